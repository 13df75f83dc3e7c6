//! Queries on damaged shards may be wrong, but must return, with results of the promised shape.

use crate::model::*;
use chronoshard_reader::{EdgeSampler, Graph, NodeSampler, Odds, Strategy, Weighting};
use rand::{RngExt, SeedableRng};
use std::fs;

fn ask_everything(graph: &Graph, nodes: &[u64], query: Query) {
    let (types, when) = (query.types, query.when());
    let (view, batch) = (graph.project(types, when), graph.batch().types(types).when(when));
    for &id in nodes {
        let searches = [
            view.reach(nodes[0], id),
            view.earliest_arrival(nodes[0], id),
            view.theta_reach(nodes[0], id, 1),
        ];
        for route in searches.into_iter().flatten().flatten() {
            assert_eq!(route.steps.last().map_or(nodes[0], |step| step.edge.dst()), id);
        }
        assert_eq!(view.forward_neighbors(id, 9).is_ok(), graph.node(id).is_some());
    }
    assert!(view.timestamps().is_sorted());
    let matrix = view.matrix(Weighting::Feature(CHANGING)).unwrap();
    assert_eq!(matrix.to_dense().unwrap().len(), matrix.ids.len().pow(2));

    let listed = batch.incoming().neighbors(nodes).unwrap();
    assert_eq!(listed.counts.iter().sum::<u64>() as usize, listed.ids.len());
    assert_eq!(batch.degrees(nodes).unwrap().len(), batch.node_types(nodes).unwrap().len());
    batch.node_features(nodes, &[(CHANGING, 1)], &mut vec![0f32; nodes.len()]).unwrap();
    batch.handle_features(&listed.handles, &[(CHANGING, 1)], &mut vec![0i64; listed.ids.len()]).unwrap();
    let strategies = [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted];
    let samples = strategies.map(|strategy| batch.causal_hops(nodes, strategy, &[4, 2]).unwrap().remove(0));
    for rows in samples
        .into_iter()
        .chain([batch.walks(nodes, 4, 2.0, 0.5).unwrap(), batch.page_rank(nodes, 4, 0.5, 0.01).unwrap()])
    {
        assert!(rows.ids.len() == 4 * nodes.len() && rows.counts.iter().all(|&count| count <= 4));
    }
    assert!(NodeSampler::new(graph, types, when, Odds::Weighted).draws(1).take(9).count() <= 9);
    assert!(EdgeSampler::new(graph, types, when, Odds::Weighted).draws(graph, 1).take(9).count() <= 9);
}

#[test]
fn every_query_returns_on_damaged_bytes() {
    let mut opened = 0;
    for seed in [1, 4, 5, 8] {
        let mut random = Random::seed_from_u64(seed);
        let model = Model::random(seed, 4, 400, 24, &mut random);
        let (original, copy) = (model.write(), tempfile::tempdir().unwrap());
        for _ in 0..60 {
            for file in fs::read_dir(original.path()).unwrap().map(Result::unwrap) {
                let mut bytes = fs::read(file.path()).unwrap();
                if file.file_name().to_string_lossy().starts_with("part-") {
                    // The node tables come first and are small, so early bytes are hit more often.
                    for reach in [512, 512, 4_096, 4_096, usize::MAX, usize::MAX] {
                        let at = random.random_range(0..reach.min(bytes.len()));
                        bytes[at..]
                            .iter_mut()
                            .take(random.random_range(1..9))
                            .for_each(|byte| *byte = random.random());
                    }
                }
                fs::write(copy.path().join(file.file_name()), bytes).unwrap();
            }
            if let Ok(graph) = Graph::open(copy.path()) {
                ask_everything(
                    &graph,
                    &Vec::from_iter(model.nodes.keys().copied()),
                    model.query(&mut random),
                );
                opened += 1;
            }
        }
    }
    assert!(opened > 60, "only {opened} damaged graphs could be opened");
}
