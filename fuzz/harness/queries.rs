//! Asks a graph every kind of question, and drops the answers.

use chronoshard::reader::{
    EdgeSampler, Features, Graph, NodeSampler, Odds, Rule, Strategy, Types, Weighting, When,
};
use chronoshard::{ExportFormat, ExportOptions, export_to_writer};
use std::hint::black_box;

pub fn ask_everything(graph: &Graph) {
    let ids: Vec<u64> = graph.nodes().map(|node| node.id()).take(12).chain([0, 42, u64::MAX]).collect();
    let window = When::during(14..120);
    for when in [
        When::ALWAYS,
        When::at(111).require_active(),
        window.rule(Rule::All),
        window.rule(Rule::Latest).dynamic_only(),
    ] {
        ask_features(graph.features(), when);
        for node in ids.iter().filter_map(|&id| graph.node(id)) {
            black_box((
                node.lives(when).last(),
                node.out_degree(Types::Only(&[0, 2]), when),
                node.key().and_then(|key| graph.node_by_key(key)),
            ));
            ask_features(node.features(), when);
            for edge in
                node.out_edges(Types::All, when).chain(node.in_edges(Types::All, when).into_iter().flatten())
            {
                black_box((
                    edge.weight(),
                    edge.spell(),
                    node.edge_features(edge.dst(), edge.edge_type(), 0, when),
                ));
                ask_features(edge.features(), when);
            }
        }
    }
    ask_projections(graph, &ids);
    ask_batches(graph, &ids);
    for format in [ExportFormat::Json, ExportFormat::EdgeList, ExportFormat::Csv, ExportFormat::MatrixMarket]
    {
        let _ = black_box(export_to_writer(graph, std::io::sink(), &ExportOptions::new(format)));
    }
}

fn ask_features(features: Features<'_>, when: When) {
    for feature in features.active(When::ALWAYS).take(4) {
        for row in features.spells(feature, when) {
            black_box((
                row.value.as_slice::<f32>(),
                row.value.as_slice::<bool>(),
                row.value.as_str(),
                row.value.dimensions(),
                row.value.to_f64s().last(),
            ));
        }
        black_box((features.next_change(feature, 14), features.previous_change(feature, 14)));
    }
}

fn ask_projections(graph: &Graph, ids: &[u64]) {
    for projection in [When::ALWAYS, When::during(0..130)].map(|when| graph.project(Types::All, when)) {
        let _ = black_box((
            projection.timestamps(),
            projection.matrix(Weighting::Feature(0)).map(|matrix| matrix.to_dense()),
        ));
        for pair in ids.windows(2) {
            let _ =
                black_box((projection.reach(pair[0], pair[1]), projection.theta_reach(pair[0], pair[1], 3)));
            let _ = black_box((
                projection.earliest_arrival(pair[0], pair[1]),
                projection.forward_neighbors(pair[0], 14),
            ));
        }
    }
}

fn ask_batches(graph: &Graph, ids: &[u64]) {
    let times = vec![111; ids.len()];
    for batch in [graph.batch().at(&times), graph.batch().before(&times).incoming()] {
        for strategy in [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted] {
            let _ = black_box(batch.hops(ids, strategy, &[3, 2]));
        }
        let _ = black_box((
            batch.neighbors(ids),
            batch.walks(ids, 4, 0.5, 2.0),
            batch.page_rank(ids, 3, 0.5, 0.01),
        ));
        let _ = black_box(batch.node_features(ids, &[(0, 2), (1, 1)], &mut vec![0f32; ids.len() * 3]));
    }
    black_box(NodeSampler::new(graph, Types::All, When::ALWAYS, Odds::Weighted).draws(1).take(4).last());
    black_box(
        EdgeSampler::new(graph, Types::All, When::ALWAYS, Odds::Weighted).draws(graph, 1).take(4).last(),
    );
}
