//! The samplers of neighbours, nodes and edges. Every seed is fixed, so no test can fail by chance.

use crate::batches::{for_batches, rows};
use crate::model::*;
use crate::{Written, sorted, spell, write};
use chronoshard::{Builder, NewEdge, NewNode};
use chronoshard_reader::{Batch, EdgeSampler, Graph, Neighbors, NodeSampler, Odds, Strategy, Types, When};
use rand::SeedableRng;
use std::collections::BTreeMap;

const STRATEGIES: [Strategy; 4] =
    [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted];

/// One outcome in Pearson's test.
#[derive(Debug, Default)]
struct Outcome {
    odds: f64,
    times_drawn: f64,
}

/// Asserts that `draws` fit `odds` by Pearson's test, and that nothing without odds was drawn.
#[track_caller]
pub fn assert_odds<T: Ord + std::fmt::Debug>(
    draws: impl IntoIterator<Item = T>,
    odds: impl IntoIterator<Item = (T, f64)>,
) {
    let mut outcomes: BTreeMap<T, Outcome> = BTreeMap::new();
    for (item, odds) in odds {
        if odds > 0.0 {
            outcomes.entry(item).or_default().odds += odds;
        }
    }
    for item in draws {
        let Some(outcome) = outcomes.get_mut(&item) else { panic!("{item:?} cannot be drawn") };
        outcome.times_drawn += 1.0;
    }
    let total_odds: f64 = outcomes.values().map(|outcome| outcome.odds).sum();
    let total_draws: f64 = outcomes.values().map(|outcome| outcome.times_drawn).sum();
    assert_eq!(total_draws > 0.0, !outcomes.is_empty());

    let mut statistic = 0.0;
    for outcome in outcomes.values() {
        let expected = total_draws * outcome.odds / total_odds;
        statistic += (outcome.times_drawn - expected).powi(2) / expected;
    }
    let freedom = outcomes.len() as f64;
    let standard_deviation = (2.0 * freedom).sqrt();
    assert!(statistic <= freedom + 6.0 * standard_deviation, "{statistic} for {outcomes:?}");
}

fn check_samples(model: &Model, graph: &Written, random: &mut Random) {
    for_batches(model, graph, random, |batch, nodes, queries| {
        let matches =
            Vec::from_iter(nodes.iter().zip(queries).map(|(&id, &query)| model.out_edges(id, query)));
        for strategy in STRATEGIES {
            for count in [3, 40] {
                let sampled = batch.sample(nodes, strategy, count).unwrap();
                for (row, matches) in rows(graph, nodes, &sampled, Some(count)).into_iter().zip(&matches) {
                    check_row(row, matches.clone(), strategy, count, model.seed);
                }
            }
        }
    });
}

fn check_row(row: Vec<ModelEdge>, mut matches: Vec<ModelEdge>, strategy: Strategy, count: usize, seed: u64) {
    if strategy == Strategy::Weighted {
        matches.retain(|edge| edge.weight > 0);
    }
    assert!(row.iter().all(|edge| matches.contains(edge)), "seed {seed} {strategy:?}");
    match strategy {
        Strategy::Latest => {
            matches.sort_by_key(|edge| edge.spell.start());
            assert_eq!(row, Vec::from_iter(matches.into_iter().rev().take(count)));
        }
        Strategy::Distinct => {
            assert_eq!(row.len(), count.min(matches.len()));
            assert!(sorted(row).is_sorted_by(|earlier, later| earlier < later));
        }
        _ => assert_eq!(row.len(), if matches.is_empty() { 0 } else { count }),
    }
}

#[test]
fn samples_hold_only_matching_edges_and_as_many_as_there_can_be() {
    for_small_graphs(check_samples);
    for_long_lists(check_samples);
}

/// Node 0 with an edge to each of `1..=edges`. At time `edges` one in `every` is still active.
fn star(edges: u64, every: u64, weight: impl Fn(u64) -> f32) -> Written {
    let mut builder = Builder::new();
    for dst in 1..=edges {
        let start = dst as i64 - 1;
        let spell = if dst.is_multiple_of(every) { spell(start, None) } else { spell(start, start + 1) };
        builder.add_edge(NewEdge::new(0, dst).edge_type(star_type(dst)).weight(weight(dst)).spell(spell));
    }
    write(builder)
}

/// The type of a star's edge to `dst`.
fn star_type(dst: u64) -> u32 {
    (dst % 7 % 3) as u32
}

/// Two of a star's three types, so that the wanted rows are not all together.
const STAR_TYPES: Types<'static> = Types::Only(&[0, 2]);

#[test]
fn neighbours_are_drawn_with_the_right_odds() {
    let weight = |dst: u64| (dst % 11) as f32 - 2.0;
    // A short list, then hubs where blind draws win, where listing wins, and where either may.
    for (edges, every) in [(30, 2), (200, 1), (2_000, 199), (600, 13)] {
        let graph = star(edges, every, weight);
        let batch = graph.batch().when(When::at(edges as i64)).types(STAR_TYPES).seed(edges);
        let active = || (1..=edges).filter(|&dst| dst % every == 0 && STAR_TYPES.contains(star_type(dst)));
        let draws = |strategy| batch.sample(&[0; 6_000], strategy, 3).unwrap().ids;
        assert_odds(draws(Strategy::Weighted), active().map(|dst| (dst, weight(dst).into())));
        for strategy in [Strategy::Uniform, Strategy::Distinct] {
            let ids = draws(strategy);
            for slot in 0..3 {
                assert_odds(ids.iter().copied().skip(slot).step_by(3), active().map(|dst| (dst, 1.0)));
            }
            if active().count() < 40 {
                let pairs = active().flat_map(|a| active().map(move |b| (a, b)));
                let possible = pairs.filter(|(a, b)| a != b || strategy == Strategy::Uniform);
                assert_odds(ids.chunks(3).map(|row| (row[0], row[2])), possible.map(|pair| (pair, 1.0)));
            }
        }
    }
}

#[test]
fn a_hub_with_many_matches_is_drawn_by_weight() {
    let plain: fn(u64) -> f32 = |dst| (dst % 11) as f32 * (1 + dst / 1_000) as f32 - 2.0;
    // An edge that has ended takes nearly every blind draw, and swallows the later sums.
    let lopsided: fn(u64) -> f32 = |dst| if dst == 7 { 1e30 } else { (dst % 11) as f32 };
    for (weight, every, time) in
        [(plain, 1, 5_000), (plain, 2, 3_001), (plain, 5, 4_444), (lopsided, 2, 5_000)]
    {
        let graph = star(5_000, every, weight);
        let batch = graph.batch().when(When::at(time as i64)).types(STAR_TYPES).seed(time);
        let matches = |dst: u64| {
            let is_newest = dst == time + 1;
            let is_open = dst <= time && dst.is_multiple_of(every);
            (is_newest || is_open) && STAR_TYPES.contains(star_type(dst))
        };
        let odds = (1..=5_000).filter(|&dst| matches(dst)).map(|dst| (dst, weight(dst).into()));
        let draws = |threads| batch.threads(threads).sample(&[0; 5_000], Strategy::Weighted, 4).unwrap().ids;
        let first = draws(2);
        assert!(first == draws(1), "the kept sums must not change a sample");
        // Edges are judged in groups of like weight and type, so that each is drawn often enough.
        let group = |dst: u64| (dst / 1_000, dst % 11, star_type(dst), matches(dst));
        assert_odds(first.into_iter().map(group), odds.map(|(dst, odds)| (group(dst), odds)));
    }
}

#[test]
fn one_weight_for_all_gives_equal_odds_unless_it_is_not_positive() {
    let draws = |weight| star(100, 1, |_| weight).batch().sample(&[0], Strategy::Weighted, 5_000).unwrap();
    assert_odds(draws(2.5).ids, (1..=100).map(|dst| (dst, 1.0)));
    assert_eq!(draws(0.0).counts, [0]);
    assert_eq!(draws(-1.0).counts, [0]);
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let mut random = Random::seed_from_u64(1);
    let model = Model::random(2, GraphSize { nodes: 40, edges: 600, horizon: 24 }, &mut random);
    let graph = model.write();
    let nodes = Vec::from_iter((0..11_111).map(|index| index % 41));
    let times = Vec::from_iter(nodes.iter().map(|_| model.time(&mut random)));
    let answers = |threads, seed| BatchAnswers::of(graph.batch().threads(threads).seed(seed), &nodes, &times);
    let alone = answers(1, 7);
    for threads in [0, 2, 5] {
        assert!(answers(threads, 7) == alone, "{threads} threads");
    }
    let uniform = STRATEGIES.iter().position(|&strategy| strategy == Strategy::Uniform).unwrap();
    assert!(answers(1, 8).samples[uniform] != alone.samples[uniform]);
}

/// The result of every query that is spread over threads.
#[derive(PartialEq)]
struct BatchAnswers {
    samples: [Neighbors; STRATEGIES.len()],
    hops: Vec<Neighbors>,
    neighbors: Neighbors,
    walks: Neighbors,
    ranks: Neighbors,
    features: Vec<f32>,
    degrees: Vec<u64>,
    node_types: Vec<u32>,
}

impl BatchAnswers {
    fn of(batch: Batch<'_>, nodes: &[u64], times: &[i64]) -> Self {
        let batch = batch.at(times);
        let mut features = vec![0f32; nodes.len()];
        batch.node_features(nodes, &[(CHANGING, 1)], &mut features).unwrap();
        Self {
            samples: STRATEGIES.map(|strategy| batch.sample(nodes, strategy, 3).unwrap()),
            hops: batch.hops(nodes, Strategy::Uniform, &[2, 2]).unwrap(),
            neighbors: batch.neighbors(nodes).unwrap(),
            walks: batch.walks(nodes, 3, 0.5, 2.0).unwrap(),
            ranks: batch.at(&times[..99]).page_rank(&nodes[..99], 5, 0.5, 1e-3).unwrap(),
            features,
            degrees: batch.degrees(nodes).unwrap(),
            node_types: batch.node_types(nodes).unwrap(),
        }
    }
}

#[test]
fn no_hop_sees_the_future() {
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, roots, queries| {
            // Padding that names a real node must still not be followed.
            let batch = batch.padding(roots[0], 0.0, 0);

            let hops = batch.hops(roots, Strategy::Distinct, &HOP_COUNTS).unwrap();
            check_hops(model, graph, roots, queries, hops, |query, _| query);

            let hops = batch.causal_hops(roots, Strategy::Latest, &HOP_COUNTS).unwrap();
            check_hops(model, graph, roots, queries, hops, |query, edge| Query {
                until: edge.spell.start(),
                types: query.types,
                ..Query::ALWAYS
            });
        });
    });
}

const HOP_COUNTS: [usize; 3] = [3, 2, 2];

/// `onward` gives the query that follows an edge, from the one that found it.
fn check_hops(
    model: &Model,
    graph: &Graph,
    roots: &[u64],
    root_queries: &[Query],
    hops: Vec<Neighbors>,
    onward: impl Fn(Query, &ModelEdge) -> Query,
) {
    let mut nodes = roots.to_vec();
    // `None` for a padded slot.
    let mut queries = Vec::from_iter(root_queries.iter().copied().map(Some));
    for (hop, count) in hops.into_iter().zip(HOP_COUNTS) {
        let mut next_queries = Vec::new();
        for (index, row) in rows(graph, &nodes, &hop, Some(count)).iter().enumerate() {
            if let Some(query) = queries[index] {
                let matches = model.out_edges(nodes[index], query);
                assert_eq!(row.len(), count.min(matches.len()));
                assert!(row.iter().all(|edge| matches.contains(edge)));
                next_queries.extend(row.iter().map(|edge| Some(onward(query, edge))));
            } else {
                assert!(row.is_empty());
            }
            next_queries.resize((index + 1) * count, None);
        }
        nodes = hop.ids;
        queries = next_queries;
    }
}

#[test]
fn edges_of_the_whole_graph_are_drawn_with_the_right_odds() {
    let check = |model: &Model, graph: &Written, random: &mut Random| {
        for odds in [Odds::Equal, Odds::Weighted] {
            let query = model.query(random);
            let edges = model.nodes.keys().flat_map(|&id| model.written_edges(id, query));
            let chance = |edge: ModelEdge| if odds == Odds::Equal { 1.0 } else { edge.weight.into() };
            // Thousands of edges are judged in groups, so that each is drawn often enough.
            let group = |edge: ModelEdge| (edge.position % 60, query.matches(edge.spell), edge.edge_type);
            let sampler = EdgeSampler::new(graph, query.types, query.when(), odds);
            let draws = sampler.draws(graph, model.seed).take(5_000).map(ModelEdge::of).map(group);
            assert_odds(draws, edges.map(|edge| (group(edge), chance(edge))));
        }
    };
    for_small_graphs(check);
    for_long_lists(check);
}

#[test]
fn nodes_are_drawn_by_the_type_and_weight_of_their_life() {
    let mut builder = Builder::new();
    for id in 0..20 {
        let first_life = NewNode::new(id).node_type(id as u32 % 2).weight(id as f32 - 3.0);
        builder.add_node(first_life.spell(spell(0, 10)));
        let second_life = NewNode::new(id).node_type(2).weight(20.0 - id as f32);
        builder.add_node(second_life.spell(spell(10, 11 + id as i64)));
    }
    let graph = write(builder);
    let draws =
        |types, when, odds| Vec::from_iter(NodeSampler::new(&graph, types, when, odds).draws(3).take(9_000));
    let odd = (1..20).step_by(2).map(|id| ((id, Some(1)), id as f64 - 3.0));
    assert_odds(draws(Types::Only(&[1]), When::ALWAYS, Odds::Weighted), odd);
    assert_odds(
        draws(Types::All, When::at(15), Odds::Weighted),
        (5..20).map(|id| ((id, Some(2)), 20.0 - id as f64)),
    );
    assert_odds(draws(Types::All, When::ALWAYS, Odds::Equal), (0..20).map(|id| ((id, Some(2)), 1.0)));
    assert!(draws(Types::Only(&[2]), When::at(5), Odds::Equal).is_empty());
}
