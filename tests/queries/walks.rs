//! node2vec walks and personalised PageRank.

use crate::batches::{for_batches, rows};
use crate::model::*;
use crate::sampling::assert_odds;
use chronoshard_reader::When;
use rand::SeedableRng;
use std::collections::BTreeMap;

#[test]
fn a_walk_takes_matching_edges_until_there_are_none() {
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, nodes, queries| {
            for (p, q) in [(1.0, 1.0), (0.25, 3.0)] {
                let walks = rows(graph, nodes, &batch.walks(nodes, 5, p, q).unwrap(), Some(5));
                for ((walk, &start), &query) in walks.iter().zip(nodes).zip(queries) {
                    let end = walk.iter().fold(start, |src, &edge| {
                        assert!(
                            edge.weight > 0
                                && model.out_edges(src, query).contains(&ModelEdge { src, ..edge })
                        );
                        edge.dst
                    });
                    assert!(
                        walk.len() == 5 || model.out_edges(end, query).iter().all(|edge| edge.weight <= 0)
                    );
                }
            }
        });
    });
}

#[test]
fn walks_have_the_odds_of_node2vec() {
    for (seed, p, q) in [(1, 1.0, 1.0), (2, 0.25, 1.0), (3, 1.0, 4.0), (4, 3.0, 0.3)] {
        let model = Model::random(seed, 7, 40, 24, &mut Random::seed_from_u64(seed));
        let query = Query { until: 18, ..Query::ALWAYS };
        let mut paths = vec![(vec![0], 1.0)];
        for _ in 0..3 {
            let extend = |(path, chance): (Vec<u64>, f64)| {
                let bias = |next: u64| match path[..] {
                    [.., previous, _] if previous == next => 1.0 / p,
                    [.., previous, _]
                        if model.out_edges(previous, query).iter().all(|edge| edge.dst != next) =>
                    {
                        1.0 / q
                    }
                    _ => 1.0,
                };
                let edges =
                    model.out_edges(path[path.len() - 1], query).into_iter().filter(|edge| edge.weight > 0);
                let odds =
                    Vec::from_iter(edges.map(|edge| (edge.dst, f64::from(edge.weight) * bias(edge.dst))));
                let total: f64 = odds.iter().map(|&(_, odds)| odds).sum();
                let longer =
                    odds.iter().map(|&(next, odds)| ([&path[..], &[next]].concat(), chance * odds / total));
                if odds.is_empty() { vec![(path.clone(), chance)] } else { longer.collect() }
            };
            paths = paths.into_iter().flat_map(extend).collect();
        }
        assert!(paths.len() > 10, "seed {seed} gives too few walks to judge");
        let walks = model.write().batch().when(When::before(18)).walks(&[0; 30_000], 3, p, q).unwrap();
        let taken =
            walks.ids.chunks(3).zip(walks.counts).map(|(ids, count)| [&[0], &ids[..count as usize]].concat());
        assert_odds(taken, paths);
    }
}

#[test]
fn page_rank_converges_on_the_power_series() {
    const ALPHA: f64 = 0.4;
    for_small_graphs(|model, graph, random| {
        let (query, starts) = (model.query(random), Vec::from_iter(model.nodes.keys().copied()));
        let lists = BTreeMap::from_iter(starts.iter().map(|&id| (id, model.out_edges(id, query))));
        let batch = graph.batch().types(query.types).when(query.when());
        let [all, top] = [starts.len(), 2].map(|count| batch.page_rank(&starts, count, ALPHA, 1e-9).unwrap());
        for (row, &start) in starts.iter().enumerate() {
            let (mut exact, mut walking) = (BTreeMap::<u64, f64>::new(), BTreeMap::from([(start, 1.0)]));
            for _ in 0..40 {
                for (id, chance) in std::mem::take(&mut walking) {
                    *exact.entry(id).or_default() += ALPHA * chance;
                    for edge in &lists[&id] {
                        *walking.entry(edge.dst).or_default() +=
                            (1.0 - ALPHA) * chance / lists[&id].len() as f64;
                    }
                }
            }
            let (first, count) = (row * starts.len(), all.counts[row] as usize);
            let (ids, scores) = (&all.ids[first..][..count], &all.weights[first..][..count]);
            assert!(scores.is_sorted_by(|a, b| a >= b));
            assert_eq!(top.ids[2 * row..][..2], all.ids[first..][..2]);
            for (id, &score) in ids.iter().zip(scores) {
                assert!((exact.remove(id).unwrap() - f64::from(score)).abs() < 1e-6, "{query:?}");
            }
            assert!(exact.values().all(|&missed| missed < 1e-6));
        }
    });
}
