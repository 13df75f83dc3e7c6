//! Prints what queries cost: on a hub against a small node, and on a graph against one ten times
//! its size. `cargo bench --bench queries [EDGES]`, where the smaller graph has 200,000 by default.

use chronoshard::{Builder, NewEdge, NewNode, Options, Watermark};
use chronoshard_reader::{Column, Graph, Projection, Spell, Strategy, Types, Value, When, Windowing};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What one kind of query takes.
struct Timing {
    name: &'static str,
    nanoseconds: f64,
}

/// The timings on one graph.
struct GraphTimings {
    edges: i64,
    timings: Vec<Timing>,
}

const QUERIES: usize = 200_000;
const SPAN: i64 = 100_000_000;

fn main() -> Result<()> {
    let edges = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(200_000);
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph");
    for (title, open_edges) in [("instants", 0), ("short spells and 20 open", 20)] {
        let small = time_hub(&write(hub(1_000, open_edges), &path)?)?;
        let large = time_hub(&write(hub(1_000_000, open_edges), &path)?)?;
        print_table(&format!("One node, {title}"), &small, &large);
    }
    let small = time_graph(&write(heavy_tailed(edges)?, &path)?)?;
    let large = time_graph(&write(heavy_tailed(10 * edges)?, &path)?)?;
    print_table("Random nodes and times", &small, &large);
    let small = time_windows(&write(events(edges), &path)?)?;
    let large = time_windows(&write(events(10 * edges), &path)?)?;
    print_table("Windows of instants, for each edge", &small, &large);
    Ok(())
}

fn print_table(title: &str, small: &GraphTimings, large: &GraphTimings) {
    println!("\n{title:<36}{:>10} edges{:>10} edges   ratio", small.edges, large.edges);
    for (small, large) in small.timings.iter().zip(&large.timings) {
        let ratio = large.nanoseconds / small.nanoseconds;
        println!(
            "  {:<34}{:>13.0} ns{:>13.0} ns{ratio:>8.1}",
            small.name, small.nanoseconds, large.nanoseconds
        );
    }
}

fn write(builder: Builder, path: &Path) -> Result<Graph> {
    let mut options = Options::default();
    options.watermark = Some(Watermark::Auto);
    options.force = true;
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
        let length = if open_edges == 0 {
            Some(1)
        } else if time % (edges / open_edges) == 0 {
            None
        } else {
            Some(1 + time % 5)
        };
        builder.add_edge(NewEdge::new(0, 1 + time as u64 % 999).spell(spell(time, length)));
    }
    builder
}

/// Twenty edges a node, of three types and half of them open, with a plain and a changing feature.
fn heavy_tailed(edges: i64) -> Result<Builder> {
    let mut builder = Builder::new();
    let mut random = Random::seed_from_u64(7);
    let nodes = edges / 20;
    for id in 0..nodes {
        let node = builder.add_node(NewNode::new(id as u64));
        builder.set(node, 0, Value::dense(&[id as f32; 16]))?;
        for third in 0..3 {
            builder.activate(node, 1, Value::dense(&[third as f32; 2]), spell(third * SPAN / 3, None))?;
        }
    }
    for _ in 0..edges {
        let src = skewed_id(nodes, &mut random);
        let dst = skewed_id(nodes, &mut random);
        let length = if random.random_bool(0.5) { Some(random.random_range(1..SPAN / 10)) } else { None };
        let edge = NewEdge::new(src, dst)
            .edge_type(random.random_range(0..3))
            .weight(random.random_range(0.01..10.0));
        builder.add_edge(edge.spell(spell(random.random_range(0..SPAN), length)));
    }
    Ok(builder)
}

/// Twenty instants a node.
fn events(edges: i64) -> Builder {
    let mut builder = Builder::new();
    let mut random = Random::seed_from_u64(7);
    for _ in 0..edges {
        let edge = NewEdge::new(skewed_id(edges / 20, &mut random), skewed_id(edges / 20, &mut random));
        builder.add_edge(edge.spell(spell(random.random_range(0..SPAN), Some(1))));
    }
    builder
}

/// One of `nodes` ids, where the low ones are far likelier.
fn skewed_id(nodes: i64, random: &mut Random) -> u64 {
    (nodes as f64 * random.random::<f64>().powi(3)) as u64
}

/// The best of five calls of `run`, each of which makes `queries` queries.
fn time<T>(
    name: &'static str,
    queries: usize,
    mut run: impl FnMut() -> chronoshard_reader::Result<T>,
) -> Result<Timing> {
    let mut best = f64::INFINITY;
    for _ in 0..5 {
        let start = Instant::now();
        black_box(run()?);
        best = best.min(start.elapsed().as_nanos() as f64);
    }
    Ok(Timing { name, nanoseconds: best / queries as f64 })
}

/// Lists each node's neighbours with a call of its own.
fn one_by_one(graph: &Graph, nodes: &[u64], times: &[i64]) -> u64 {
    let mut sum = 0;
    for (&id, &time) in nodes.iter().zip(times) {
        let Some(node) = graph.node(id) else { continue };
        sum += node.out_edges(Types::All, When::at(time)).map(|edge| edge.dst()).sum::<u64>();
    }
    sum
}

fn time_hub(graph: &Graph) -> Result<GraphTimings> {
    let edges = graph.metadata().edges as i64;
    let mut random = Random::seed_from_u64(1);
    let nodes = vec![0; QUERIES];
    let times: Vec<i64> = (0..QUERIES).map(|_| random.random_range(0..edges)).collect();
    let batch = graph.batch().threads(1).columns(&[]);
    let at = batch.at(&times);
    let before = batch.before(&times);
    let timings = vec![
        time("edges at t", QUERIES, || Ok(one_by_one(graph, &nodes, &times)))?,
        time("last 10 at t", QUERIES, || at.sample(&nodes, Strategy::Latest, 10))?,
        time("last 10 before t", QUERIES, || before.sample(&nodes, Strategy::Latest, 10))?,
        time("uniform 10 at t", QUERIES, || at.sample(&nodes, Strategy::Uniform, 10))?,
        time("uniform 10 before t", QUERIES, || before.sample(&nodes, Strategy::Uniform, 10))?,
    ];
    Ok(GraphTimings { edges, timings })
}

fn time_graph(graph: &Graph) -> Result<GraphTimings> {
    let mut random = Random::seed_from_u64(1);
    let nodes: Vec<u64> = (0..QUERIES).map(|_| random.random_range(0..graph.metadata().nodes)).collect();
    let times: Vec<i64> = (0..QUERIES).map(|_| random.random_range(0..SPAN)).collect();
    let all_cores = graph.batch().at(&times).columns(&[Column::Weights, Column::Types]);
    let batch = all_cores.threads(1);
    let mut plain = vec![0f32; 16 * QUERIES];
    let mut changing = vec![0f32; 2 * QUERIES];
    let timings = vec![
        time("open", 1, || Graph::open(graph.path()))?,
        time("edges at t, one by one", QUERIES, || Ok(one_by_one(graph, &nodes, &times)))?,
        time("degrees", QUERIES, || batch.degrees(&nodes))?,
        time("neighbors", QUERIES, || batch.neighbors(&nodes))?,
        time("last 10", QUERIES, || batch.sample(&nodes, Strategy::Latest, 10))?,
        time("uniform 10", QUERIES, || batch.sample(&nodes, Strategy::Uniform, 10))?,
        time("weighted 10", QUERIES, || batch.sample(&nodes, Strategy::Weighted, 10))?,
        time("weighted 10, all cores", QUERIES, || all_cores.sample(&nodes, Strategy::Weighted, 10))?,
        time("plain feature of 16", QUERIES, || batch.node_features(&nodes, &[(0, 16)], &mut plain))?,
        time("changing feature of 2", QUERIES, || batch.node_features(&nodes, &[(1, 2)], &mut changing))?,
    ];
    Ok(GraphTimings { edges: graph.metadata().edges as i64, timings })
}

/// Each run opens the graph again, and so pays for its own sweep.
fn time_windows(graph: &Graph) -> Result<GraphTimings> {
    let edges = graph.metadata().edges as usize;
    let step = SPAN as u64 / 1000;
    let rolling = Windowing::new(10 * step).step(step);
    let on_whole_graph = |name, ask: &dyn Fn(Projection<'_, '_>) -> chronoshard_reader::Result<usize>| {
        time(name, edges, || ask(Graph::open(graph.path())?.project(Types::All, When::ALWAYS)))
    };
    let timings = vec![
        on_whole_graph("the sweep alone", &|view| Ok(view.narrow(When::at(0)).edge_count()))?,
        on_whole_graph("edges of every snapshot", &|view| {
            Ok(view
                .snapshots()
                .flat_map(|(_, snapshot)| snapshot.edges())
                .map(|edge| edge.dst() as usize)
                .sum())
        })?,
        on_whole_graph("degrees of 1,000 rolling windows", &|view| {
            Ok(view.windows(rolling)?.map(|(_, window)| window.degrees().nodes.len()).sum())
        })?,
        on_whole_graph("stats of 1,000 rolling windows", &|view| Ok(view.stats(rolling)?.len()))?,
    ];
    Ok(GraphTimings { edges: edges as i64, timings })
}
