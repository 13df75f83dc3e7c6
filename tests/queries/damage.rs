//! Queries on damaged shards may be wrong, but must return, with results of the promised shape.

use crate::model::*;
use chronoshard_reader::{
    Batch, EdgeSampler, Graph, Neighbors, NodeSampler, Odds, Projection, Strategy, Weighting,
};
use rand::{RngExt, SeedableRng};
use std::fs;
use std::path::Path;

fn ask_everything(graph: &Graph, nodes: &[u64], query: Query) {
    let types = query.types;
    let when = query.when();
    ask_projection(graph, graph.project(types, when), nodes);
    ask_batch(graph.batch().types(types).when(when), nodes);
    assert!(NodeSampler::new(graph, types, when, Odds::Weighted).draws(1).take(9).count() <= 9);
    assert!(EdgeSampler::new(graph, types, when, Odds::Weighted).draws(graph, 1).take(9).count() <= 9);
}

fn ask_projection(graph: &Graph, view: Projection<'_, '_>, nodes: &[u64]) {
    let from = nodes[0];
    for &to in nodes {
        for search in [view.reach(from, to), view.earliest_arrival(from, to), view.theta_reach(from, to, 1)] {
            if let Ok(Some(route)) = search {
                assert_eq!(route.steps.last().map_or(from, |step| step.edge.dst()), to);
            }
        }
        let timely = view.search().time_respecting().step(1);
        for search in [view.search(), timely, timely.max_wait(2)] {
            if let Ok(Some(route)) = search.route(from, to) {
                assert_eq!(route.steps.first().map_or(to, |step| step.edge.src()), from);
            }
            for reached in [search.reachable(to), search.reachable_backward(to)].into_iter().flatten() {
                assert_eq!(reached.nodes[0], to);
            }
        }
        assert_eq!(view.forward_neighbors(to, 9).is_ok(), graph.node(to).is_some());
    }
    assert!(view.timestamps().is_sorted());
    let matrix = view.matrix(Weighting::Feature(CHANGING)).unwrap();
    assert_eq!(matrix.to_dense().unwrap().len(), matrix.ids.len().pow(2));
}

fn ask_batch(batch: Batch<'_>, nodes: &[u64]) {
    let listed = batch.incoming().neighbors(nodes).unwrap();
    assert_eq!(listed.counts.iter().sum::<u64>() as usize, listed.ids.len());
    assert_eq!(batch.degrees(nodes).unwrap().len(), batch.node_types(nodes).unwrap().len());
    batch.node_features(nodes, &[(CHANGING, 1)], &mut vec![0f32; nodes.len()]).unwrap();
    // A damaged in-edge can give a handle that is no edge's.
    if let Err(error) =
        batch.handle_features(&listed.handles, &[(CHANGING, 1)], &mut vec![0i64; listed.ids.len()])
    {
        assert!(error.to_string().contains("is not the handle"), "{error}");
    }

    for strategy in [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted] {
        let hops = batch.causal_hops(nodes, strategy, &[4, 2]).unwrap();
        assert_shape(&hops[0], nodes.len(), 4);
    }
    assert_shape(&batch.walks(nodes, 4, 2.0, 0.5).unwrap(), nodes.len(), 4);
    assert_shape(&batch.page_rank(nodes, 4, 0.5, 0.01).unwrap(), nodes.len(), 4);
}

#[track_caller]
fn assert_shape(result: &Neighbors, rows: usize, width: usize) {
    assert_eq!(result.ids.len(), rows * width);
    assert!(result.counts.iter().all(|&count| count <= width as u64));
}

/// Copies a graph, and overwrites a few short stretches of each partition's file.
fn copy_damaged(original: &Path, copy: &Path, random: &mut Random) {
    for (name, mut bytes) in crate::common::files_of(original) {
        if name.starts_with("part-") {
            // The node tables come first and are small, so early bytes are hit more often.
            for reach in [512, 512, 4_096, 4_096, usize::MAX, usize::MAX] {
                let start = random.random_range(0..reach.min(bytes.len()));
                let length = random.random_range(1..9);
                for byte in bytes[start..].iter_mut().take(length) {
                    *byte = random.random();
                }
            }
        }
        fs::write(copy.join(name), bytes).unwrap();
    }
}

#[test]
fn every_query_returns_on_damaged_bytes() {
    let mut opened = 0;
    for seed in [1, 4, 5, 8] {
        let mut random = Random::seed_from_u64(seed);
        let model = Model::random(seed, GraphSize { nodes: 4, edges: 400, horizon: 24 }, &mut random);
        let original = model.write();
        let copy = tempfile::tempdir().unwrap();
        for _ in 0..60 {
            copy_damaged(original.path(), copy.path(), &mut random);
            if let Ok(graph) = Graph::open(copy.path()) {
                ask_everything(&graph, &model.ids(), model.query(&mut random));
                opened += 1;
            }
        }
    }
    assert!(opened > 60, "only {opened} damaged graphs could be opened");
}
