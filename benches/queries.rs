//! Prints what queries cost: on a hub against a small node, and on a graph against one ten times
//! its size. `cargo bench --bench queries [EDGES]`, where the smaller graph has 200,000 by default.

use chronoshard::{Builder, NewEdge, NewNode, Options, Watermark};
use chronoshard_reader::{Column, Graph, Spell, Strategy, Types, Value, When};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Nanoseconds for each query, by name.
type Timings = Vec<(&'static str, f64)>;

const QUERIES: usize = 200_000;
const SPAN: i64 = 100_000_000;

fn main() -> Result<()> {
    let edges = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(200_000);
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph");
    for (title, open_edges) in [("instants", 0), ("short spells and 20 open", 20)] {
        let [small, large] =
            [1_000, 1_000_000].map(|edges| time_hub(&write(hub(edges, open_edges), &path)?, edges));
        print_table(&format!("One node, {title}"), [1_000, 1_000_000], small?, large?);
    }
    let [small, large] = [edges, 10 * edges].map(|edges| time_graph(&write(heavy_tailed(edges)?, &path)?));
    print_table("Random nodes and times", [edges, 10 * edges], small?, large?);
    Ok(())
}

fn print_table(title: &str, edges: [i64; 2], small: Timings, large: Timings) {
    println!("\n{title:<36}{:>10} edges{:>10} edges   ratio", edges[0], edges[1]);
    for ((name, small), (_, large)) in small.into_iter().zip(large) {
        println!("  {name:<34}{small:>13.0} ns{large:>13.0} ns{:>8.1}", large / small);
    }
}

fn write(builder: Builder, path: &Path) -> Result<Graph> {
    let mut options = Options::default();
    (options.watermark, options.force) = (Some(Watermark::Auto), true);
    builder.write(path, &options)?;
    Ok(Graph::open(path)?)
}

fn spell(start: i64, length: Option<i64>) -> Spell {
    Spell::new(Some(start), length.map(|length| start + length)).expect("no length is negative")
}

/// Node 0 gains an edge at each tick, so a query has the same answer size whatever `edges` is.
fn hub(edges: i64, open_edges: i64) -> Builder {
    let mut builder = Builder::new();
    for time in 0..edges {
        let length = match open_edges {
            0 => Some(1),
            _ => (time % (edges / open_edges) != 0).then_some(1 + time % 5),
        };
        builder.add_edge(NewEdge::new(0, 1 + time as u64 % 999).spell(spell(time, length)));
    }
    builder
}

/// Twenty edges a node, of three types and half of them open, with a plain and a changing feature.
fn heavy_tailed(edges: i64) -> Result<Builder> {
    let (mut builder, mut random, nodes) = (Builder::new(), Random::seed_from_u64(7), edges / 20);
    for id in 0..nodes {
        let node = builder.add_node(NewNode::new(id as u64));
        builder.set(node, 0, Value::dense(&[id as f32; 16]))?;
        for third in 0..3 {
            builder.activate(node, 1, Value::dense(&[third as f32; 2]), spell(third * SPAN / 3, None))?;
        }
    }
    for _ in 0..edges {
        let [src, dst] = [(); 2].map(|()| (nodes as f64 * random.random::<f64>().powi(3)) as u64);
        let length = random.random_bool(0.5).then(|| random.random_range(1..SPAN / 10));
        let edge = NewEdge::new(src, dst)
            .edge_type(random.random_range(0..3))
            .weight(random.random_range(0.01..10.0));
        builder.add_edge(edge.spell(spell(random.random_range(0..SPAN), length)));
    }
    Ok(builder)
}

/// The best of five runs, for each of `queries`.
fn time<T>(queries: usize, mut run: impl FnMut() -> chronoshard_reader::Result<T>) -> Result<f64> {
    (0..5).try_fold(f64::INFINITY, |best, _| {
        let start = Instant::now();
        black_box(run()?);
        Ok(best.min(start.elapsed().as_nanos() as f64 / queries as f64))
    })
}

/// Lists each node's neighbours with a call of its own.
fn one_by_one(graph: &Graph, nodes: &[u64], times: &[i64]) -> u64 {
    let found = nodes.iter().zip(times).filter_map(|(&id, &time)| Some((graph.node(id)?, When::at(time))));
    found.map(|(node, when)| node.out_edges(Types::All, when).map(|edge| edge.dst()).sum::<u64>()).sum()
}

fn time_hub(graph: &Graph, edges: i64) -> Result<Timings> {
    let (mut random, nodes) = (Random::seed_from_u64(1), vec![0; QUERIES]);
    let times: Vec<i64> = (0..QUERIES).map(|_| random.random_range(0..edges)).collect();
    let batch = graph.batch().threads(1).columns(&[]);
    let (at, before) = (batch.at(&times), batch.before(&times));
    Ok(vec![
        ("edges at t", time(QUERIES, || Ok(one_by_one(graph, &nodes, &times)))?),
        ("last 10 at t", time(QUERIES, || at.sample(&nodes, Strategy::Latest, 10))?),
        ("last 10 before t", time(QUERIES, || before.sample(&nodes, Strategy::Latest, 10))?),
        ("uniform 10 at t", time(QUERIES, || at.sample(&nodes, Strategy::Uniform, 10))?),
        ("uniform 10 before t", time(QUERIES, || before.sample(&nodes, Strategy::Uniform, 10))?),
    ])
}

fn time_graph(graph: &Graph) -> Result<Timings> {
    let mut random = Random::seed_from_u64(1);
    let nodes: Vec<u64> = (0..QUERIES).map(|_| random.random_range(0..graph.metadata().nodes)).collect();
    let times: Vec<i64> = (0..QUERIES).map(|_| random.random_range(0..SPAN)).collect();
    let all_cores = graph.batch().at(&times).columns(&[Column::Weights, Column::Types]);
    let (batch, mut out) = (all_cores.threads(1), vec![0f32; 16 * QUERIES]);
    Ok(vec![
        ("open", time(1, || Graph::open(graph.path()))?),
        ("edges at t, one by one", time(QUERIES, || Ok(one_by_one(graph, &nodes, &times)))?),
        ("degrees", time(QUERIES, || batch.degrees(&nodes))?),
        ("neighbors", time(QUERIES, || batch.neighbors(&nodes))?),
        ("last 10", time(QUERIES, || batch.sample(&nodes, Strategy::Latest, 10))?),
        ("uniform 10", time(QUERIES, || batch.sample(&nodes, Strategy::Uniform, 10))?),
        ("weighted 10", time(QUERIES, || batch.sample(&nodes, Strategy::Weighted, 10))?),
        ("weighted 10, all cores", time(QUERIES, || all_cores.sample(&nodes, Strategy::Weighted, 10))?),
        ("plain feature of 16", time(QUERIES, || batch.node_features(&nodes, &[(0, 16)], &mut out))?),
        (
            "changing feature of 2",
            time(QUERIES, || batch.node_features(&nodes, &[(1, 2)], &mut out[..2 * QUERIES]))?,
        ),
    ])
}
