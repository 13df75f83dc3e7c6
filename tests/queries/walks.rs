//! node2vec walks and personalised PageRank.

use crate::batches::{for_batches, rows};
use crate::model::*;
use crate::sampling::assert_odds;
use chronoshard_reader::When;
use rand::SeedableRng;
use std::collections::BTreeMap;

/// The edges that a walk can take from `src`.
fn walkable_edges(model: &Model, src: u64, query: Query) -> Vec<ModelEdge> {
    model.out_edges(src, query).into_iter().filter(|edge| edge.weight > 0).collect()
}

#[test]
fn a_walk_takes_matching_edges_until_there_are_none() {
    const LENGTH: usize = 5;
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, nodes, queries| {
            for (p, q) in [(1.0, 1.0), (0.25, 3.0)] {
                let walks = rows(graph, nodes, &batch.walks(nodes, LENGTH, p, q).unwrap(), Some(LENGTH));
                for ((walk, &start), &query) in walks.iter().zip(nodes).zip(queries) {
                    let mut at = start;
                    for &edge in walk {
                        assert!(walkable_edges(model, at, query).contains(&ModelEdge { src: at, ..edge }));
                        at = edge.dst;
                    }
                    assert!(walk.len() == LENGTH || walkable_edges(model, at, query).is_empty());
                }
            }
        });
    });
}

/// The nodes of a walk, with the chance of taking it.
struct PossibleWalk {
    nodes: Vec<u64>,
    chance: f64,
}

/// The definition of node2vec's walks.
struct Node2Vec<'a> {
    model: &'a Model,
    query: Query,
    p: f64,
    q: f64,
}

impl Node2Vec<'_> {
    fn bias(&self, walk: &PossibleWalk, next: u64) -> f64 {
        let [.., previous, _] = walk.nodes[..] else { return 1.0 };
        if next == previous {
            1.0 / self.p
        } else if self.model.out_edges(previous, self.query).iter().any(|edge| edge.dst == next) {
            1.0
        } else {
            1.0 / self.q
        }
    }

    /// Every walk one step longer, or `walk` itself at a dead end.
    fn extend(&self, walk: PossibleWalk) -> Vec<PossibleWalk> {
        let edges = walkable_edges(self.model, *walk.nodes.last().unwrap(), self.query);
        if edges.is_empty() {
            return vec![walk];
        }
        let odds = |edge: &ModelEdge| f64::from(edge.weight) * self.bias(&walk, edge.dst);
        let total: f64 = edges.iter().map(odds).sum();
        let longer = edges.iter().map(|edge| PossibleWalk {
            nodes: [&walk.nodes[..], &[edge.dst]].concat(),
            chance: walk.chance * odds(edge) / total,
        });
        longer.collect()
    }
}

#[test]
fn walks_have_the_odds_of_node2vec() {
    const LENGTH: usize = 3;
    let size = GraphSize { nodes: 7, edges: 40, horizon: 24 };
    for (seed, p, q) in [(1, 1.0, 1.0), (2, 0.25, 1.0), (3, 1.0, 4.0), (4, 3.0, 0.3)] {
        let model = Model::random(seed, size, &mut Random::seed_from_u64(seed));
        let node2vec = Node2Vec { model: &model, query: Query { until: 18, ..Query::ALWAYS }, p, q };
        let mut possible = vec![PossibleWalk { nodes: vec![0], chance: 1.0 }];
        for _ in 0..LENGTH {
            possible = possible.into_iter().flat_map(|walk| node2vec.extend(walk)).collect();
        }
        assert!(possible.len() > 10, "seed {seed} gives too few walks to judge");

        let walks = model.write().batch().when(When::before(18)).walks(&[0; 30_000], LENGTH, p, q).unwrap();
        let rows = walks.ids.chunks(LENGTH).zip(walks.counts);
        let taken = rows.map(|(ids, count)| [&[0], &ids[..count as usize]].concat());
        assert_odds(taken, possible.into_iter().map(|walk| (walk.nodes, walk.chance)));
    }
}

const ALPHA: f64 = 0.4;

/// The chance that a walk from `start` ends at each node, summed over its first 40 steps.
fn power_series(out_edges: &BTreeMap<u64, Vec<ModelEdge>>, start: u64) -> BTreeMap<u64, f64> {
    let mut ended = BTreeMap::new();
    let mut walking = BTreeMap::from([(start, 1.0)]);
    for _ in 0..40 {
        for (id, chance) in std::mem::take(&mut walking) {
            *ended.entry(id).or_default() += ALPHA * chance;
            let edges = &out_edges[&id];
            for edge in edges {
                *walking.entry(edge.dst).or_default() += (1.0 - ALPHA) * chance / edges.len() as f64;
            }
        }
    }
    ended
}

#[test]
fn page_rank_converges_on_the_power_series() {
    for_small_graphs(|model, graph, random| {
        let query = model.query(random);
        let starts = model.ids();
        let out_edges = BTreeMap::from_iter(starts.iter().map(|&id| (id, model.out_edges(id, query))));
        let batch = graph.batch().types(query.types).when(query.when());
        let all = batch.page_rank(&starts, starts.len(), ALPHA, 1e-9).unwrap();
        let top = batch.page_rank(&starts, 2, ALPHA, 1e-9).unwrap();
        for (row, &start) in starts.iter().enumerate() {
            let first = row * starts.len();
            let slots = first..first + all.counts[row] as usize;
            assert!(all.weights[slots.clone()].is_sorted_by(|higher, lower| higher >= lower));
            assert_eq!(top.ids[2 * row..][..2], all.ids[first..][..2]);

            let mut unranked = power_series(&out_edges, start);
            for slot in slots {
                let exact = unranked.remove(&all.ids[slot]).unwrap();
                assert!((exact - f64::from(all.weights[slot])).abs() < 1e-6, "{query:?}");
            }
            assert!(unranked.values().all(|&score| score < 1e-6));
        }
    });
}
