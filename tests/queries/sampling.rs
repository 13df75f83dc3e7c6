//! The samplers of neighbours, nodes and edges. Every seed is fixed, so no test can fail by chance.

use crate::batches::{for_batches, rows};
use crate::model::*;
use crate::{Written, sorted, spell, write};
use chronoshard::{Builder, NewEdge, NewNode};
use chronoshard_reader::{EdgeSampler, NodeSampler, Odds, Strategy, Types, When};
use rand::SeedableRng;
use std::collections::BTreeMap;

const STRATEGIES: [Strategy; 4] =
    [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted];

/// Asserts that `draws` fit `odds` by Pearson's test, and that nothing without odds was drawn.
#[track_caller]
pub fn assert_odds<T: Ord + std::fmt::Debug>(
    draws: impl IntoIterator<Item = T>,
    odds: impl IntoIterator<Item = (T, f64)>,
) {
    let mut cells: BTreeMap<T, (f64, f64)> = BTreeMap::new();
    odds.into_iter()
        .filter(|&(_, odds)| odds > 0.0)
        .for_each(|(item, odds)| cells.entry(item).or_default().0 += odds);
    for item in draws {
        cells.get_mut(&item).unwrap_or_else(|| panic!("{item:?} cannot be drawn")).1 += 1.0;
    }
    let (total_odds, drawn) = cells.values().fold((0.0, 0.0), |sum, cell| (sum.0 + cell.0, sum.1 + cell.1));
    assert_eq!(drawn > 0.0, !cells.is_empty());
    let deviation =
        |&(odds, seen): &(f64, f64)| (seen - drawn * odds / total_odds).powi(2) / (drawn * odds / total_odds);
    let (statistic, freedom) = (cells.values().map(deviation).sum::<f64>(), cells.len() as f64);
    assert!(statistic <= freedom + 6.0 * (2.0 * freedom).sqrt(), "{statistic} for {cells:?}");
}

fn check_samples(model: &Model, graph: &Written, random: &mut Random) {
    for_batches(model, graph, random, |batch, nodes, queries| {
        let matches =
            Vec::from_iter(nodes.iter().zip(queries).map(|(&id, &query)| model.out_edges(id, query)));
        for (strategy, count) in STRATEGIES.into_iter().flat_map(|strategy| [(strategy, 3), (strategy, 40)]) {
            let sampled = rows(graph, nodes, &batch.sample(nodes, strategy, count).unwrap(), Some(count));
            for (row, mut matches) in sampled.into_iter().zip(matches.clone()) {
                matches.retain(|edge| strategy != Strategy::Weighted || edge.weight > 0);
                assert!(row.iter().all(|edge| matches.contains(edge)), "seed {} {strategy:?}", model.seed);
                match strategy {
                    Strategy::Latest => {
                        matches.sort_by_key(|edge| edge.spell.start());
                        assert_eq!(row, Vec::from_iter(matches.into_iter().rev().take(count)));
                    }
                    Strategy::Distinct => {
                        assert_eq!(row.len(), count.min(matches.len()));
                        assert!(sorted(row).is_sorted_by(|a, b| a < b));
                    }
                    _ => assert_eq!(row.len(), if matches.is_empty() { 0 } else { count }),
                }
            }
        }
    });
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
        let spell = spell(dst as i64 - 1, (dst % every != 0).then_some(dst as i64));
        builder
            .add_edge(NewEdge::new(0, dst).edge_type((dst % 7 % 3) as u32).weight(weight(dst)).spell(spell));
    }
    write(builder)
}

#[test]
fn neighbours_are_drawn_with_the_right_odds() {
    let weight = |dst: u64| (dst % 11) as f32 - 2.0;
    // A short list, then hubs where blind draws win, where listing wins, and where either may.
    for (edges, every) in [(30, 2), (200, 1), (2_000, 199), (600, 13)] {
        let graph = star(edges, every, weight);
        let batch = graph.batch().when(When::at(edges as i64)).types(Types::Only(&[0, 2])).seed(edges);
        let active = || (1..=edges).filter(|dst| dst % every == 0 && dst % 7 % 3 != 1);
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
        let batch = graph.batch().when(When::at(time as i64)).types(Types::Only(&[0, 2])).seed(time);
        let active = |dst: &u64| (dst.is_multiple_of(every) || *dst == time + 1) && dst % 7 % 3 != 1;
        let odds = (1..=5_000.min(time + 1)).filter(active).map(|dst| (dst, weight(dst).into()));
        let draws = |threads| batch.threads(threads).sample(&[0; 5_000], Strategy::Weighted, 4).unwrap().ids;
        let first = draws(2);
        assert!(first == draws(1), "the kept sums must not change a sample");
        let group = |dst: u64| (dst / 1_000, dst % 11, dst % 7 % 3, active(&dst) && dst <= time + 1);
        assert_odds(first.into_iter().map(group), odds.map(|(dst, odds)| (group(dst), odds)));
    }
}

#[test]
fn one_weight_for_all_gives_equal_odds_unless_it_is_not_positive() {
    let draws = |weight| star(100, 1, |_| weight).batch().sample(&[0], Strategy::Weighted, 5_000).unwrap();
    assert_odds(draws(2.5).ids, (1..=100).map(|dst| (dst, 1.0)));
    assert_eq!((draws(0.0).counts, draws(-1.0).counts), (vec![0], vec![0]));
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let mut random = Random::seed_from_u64(1);
    let model = Model::random(2, 40, 600, 24, &mut random);
    let graph = model.write();
    let nodes = Vec::from_iter((0..11_111).map(|index| index % 41));
    let times = Vec::from_iter(nodes.iter().map(|_| model.time(&mut random)));
    let run = |threads, seed| {
        let batch = graph.batch().at(&times).threads(threads).seed(seed);
        let mut results = Vec::from(STRATEGIES.map(|strategy| batch.sample(&nodes, strategy, 3).unwrap()));
        results.extend(batch.hops(&nodes, Strategy::Uniform, &[2, 2]).unwrap());
        results.extend([batch.neighbors(&nodes).unwrap(), batch.walks(&nodes, 3, 0.5, 2.0).unwrap()]);
        results.push(batch.at(&times[..99]).page_rank(&nodes[..99], 5, 0.5, 1e-3).unwrap());
        let mut features = vec![0f32; nodes.len()];
        batch.node_features(&nodes, &[(CHANGING, 1)], &mut features).unwrap();
        (results, features, batch.degrees(&nodes).unwrap(), batch.node_types(&nodes).unwrap())
    };
    let alone = run(1, 7);
    assert!([0, 2, 5].into_iter().all(|threads| run(threads, 7) == alone));
    assert!(run(1, 8).0[1] != alone.0[1]);
}

#[test]
fn no_hop_sees_the_future() {
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, roots, queries| {
            // Padding that names a real node must still not be followed.
            let batch = batch.padding(roots[0], 0.0, 0);
            for (strategy, causal) in [(Strategy::Distinct, false), (Strategy::Latest, true)] {
                let counts = [3, 2, 2];
                let hops = if causal {
                    batch.causal_hops(roots, strategy, &counts)
                } else {
                    batch.hops(roots, strategy, &counts)
                };
                let (mut nodes, mut asked) =
                    (roots.to_vec(), Vec::from_iter(queries.iter().copied().map(Some)));
                for (hop, count) in hops.unwrap().into_iter().zip(counts) {
                    let mut onward = Vec::new();
                    for ((row, &id), query) in
                        rows(graph, &nodes, &hop, Some(count)).iter().zip(&nodes).zip(asked)
                    {
                        let matches = query.map_or(Vec::new(), |query| model.out_edges(id, query));
                        assert!(
                            row.len() == count.min(matches.len())
                                && row.iter().all(|edge| matches.contains(edge))
                        );
                        onward.extend((0..count).map(|slot| {
                            let earlier = Query {
                                until: row.get(slot)?.spell.start(),
                                types: query?.types,
                                ..Query::ALWAYS
                            };
                            if causal { Some(earlier) } else { query }
                        }));
                    }
                    (nodes, asked) = (hop.ids, onward);
                }
            }
        });
    });
}

#[test]
fn edges_of_the_whole_graph_are_drawn_with_the_right_odds() {
    let check = |model: &Model, graph: &Written, random: &mut Random| {
        for odds in [Odds::Equal, Odds::Weighted] {
            let query = model.query(random);
            let edges = model.nodes.keys().flat_map(|&id| model.written_edges(id, query));
            let chance = |edge: ModelEdge| if odds == Odds::Equal { 1.0 } else { edge.weight.into() };
            // Thousands of edges are judged in groups, so that each is drawn often enough.
            let group = |edge: ModelEdge| (edge.position % 60, query.matches(edge.spell), edge.kind);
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
        builder
            .add_node(NewNode::new(id).node_type(id as u32 % 2).weight(id as f32 - 3.0).spell(spell(0, 10)));
        builder.add_node(
            NewNode::new(id).node_type(2).weight(20.0 - id as f32).spell(spell(10, 11 + id as i64)),
        );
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
