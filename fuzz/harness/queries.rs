//! Asks a graph every kind of question, and drops the answers.

use chronoshard::chart::StatsChart;
use chronoshard::reader::{
    Column, EdgeSampler, Features, Graph, Node, NodeSampler, Odds, Period, Rule, Strategy, Types, Weighting,
    When, Windowing,
};
use chronoshard::{ExportFormat, ExportOptions, export_to_writer};
use std::hint::black_box;

/// Keeps the compiler from skipping the work behind `answer`.
fn discard<T>(answer: T) {
    black_box(answer);
}

pub fn ask_everything(graph: &Graph) {
    let ids: Vec<u64> = graph.nodes().map(|node| node.id()).take(12).chain([0, 42, u64::MAX]).collect();
    let window = When::during(14..120);
    let whens = [
        When::ALWAYS,
        When::at(111).require_active(),
        window.rule(Rule::All),
        window.rule(Rule::Latest).dynamic_only(),
    ];
    for when in whens {
        ask_features(graph.features(), when);
        for node in ids.iter().filter_map(|&id| graph.node(id)) {
            ask_node(graph, node, when);
        }
        ask_windows(graph, when);
        ask_events(graph, when);
    }
    ask_projections(graph, &ids);
    ask_searches(graph, &ids, &whens);
    ask_batches(graph, &ids);
    for format in [ExportFormat::Json, ExportFormat::EdgeList, ExportFormat::Csv, ExportFormat::MatrixMarket]
    {
        discard(export_to_writer(graph, std::io::sink(), &ExportOptions::new(format)));
    }
}

fn ask_node(graph: &Graph, node: Node<'_>, when: When) {
    discard(node.lives(when).last());
    discard(node.out_degree(Types::Only(&[0, 2]), when));
    discard(node.key().and_then(|key| graph.node_by_key(key)));
    ask_features(node.features(), when);

    let in_edges = node.in_edges(Types::All, when).into_iter().flatten();
    for edge in node.out_edges(Types::All, when).chain(in_edges) {
        discard(edge.weight());
        discard(edge.spell());
        discard(node.edge_features(edge.dst(), edge.edge_type(), 0, when));
        ask_features(edge.features(), when);
    }
    if let Some(edge) = node.out_edges(Types::All, When::ALWAYS).next() {
        let history = node.edge_history(edge.dst(), edge.edge_type());
        discard(history.active(when));
        discard(history.value(0, when));
        discard(history.next_change(0, 14));
        discard(history.previous_change(0, 14));
    }
}

fn ask_windows(graph: &Graph, when: When) {
    let view = graph.project(Types::All, when);
    discard(view.degrees());
    for (_, snapshot) in view.snapshots().take(3) {
        discard(snapshot.edges().last());
    }
    for windowing in [Windowing::new(50).step(7), Windowing::new(Period::Months(1)).align().expanding()] {
        for (_, window) in view.windows(windowing).into_iter().flatten().take(3) {
            discard(window.edge_count());
            discard(window.degrees());
            discard(window.aggregate(Weighting::Count).map(Iterator::count));
        }
    }
    if let Ok(windowing) = view.round_windowing(4)
        && let Ok(rows) = view.stats(windowing.expanding())
    {
        discard(StatsChart::new(graph, &rows, windowing.size()).to_string());
    }
}

fn ask_events(graph: &Graph, when: When) {
    for types in [Types::All, Types::Only(&[1])] {
        let Ok(events) = graph.project(types, when).events() else { return };
        discard(events.position(111));
        discard(events.split_at_fractions(&[0.3, 1.0]));
        for edge in events.iter() {
            discard(edge.is_outgoing());
            discard(
                edge.id().and_then(|id| graph.feature_handle(id)).map(|found| graph.edge_features(found?)),
            );
            discard(graph.node_index(edge.dst()));
        }
    }
}

fn ask_features(features: Features<'_>, when: When) {
    for feature in features.active(When::ALWAYS).take(4) {
        for row in features.spells(feature, when) {
            discard(row.value.as_slice::<f32>());
            discard(row.value.as_slice::<bool>());
            discard(row.value.as_str());
            discard(row.value.dimensions());
            discard(row.value.to_f64s().last());
        }
        discard(features.next_change(feature, 14));
        discard(features.previous_change(feature, 14));
    }
}

fn ask_projections(graph: &Graph, ids: &[u64]) {
    for when in [When::ALWAYS, When::during(0..130)] {
        let projection = graph.project(Types::All, when);
        discard(projection.timestamps());
        discard(projection.matrix(Weighting::Feature(0)).map(|matrix| matrix.to_dense()));
        for (&from, &to) in ids.iter().zip(&ids[1..]) {
            discard(projection.reach(from, to));
            discard(projection.theta_reach(from, to, 3));
            discard(projection.earliest_arrival(from, to));
            discard(projection.forward_neighbors(from, 14));
        }
    }
}

fn ask_searches(graph: &Graph, ids: &[u64], whens: &[When]) {
    // One unknown node would fail a whole batch.
    let known: Vec<u64> = ids.iter().copied().filter(|&id| graph.node(id).is_some()).take(6).collect();
    let reversed: Vec<u64> = known.iter().copied().rev().collect();
    for &when in whens {
        let any_order = graph.project(Types::All, when).search().threads(1);
        let timely = any_order.time_respecting().step(1);
        for search in [any_order, any_order.theta(1), timely, timely.max_wait(5)] {
            discard(search.reaches(&known, &reversed));
            for (&from, &to) in known.iter().zip(&reversed) {
                discard(search.route(from, to));
                discard(search.reachable(from));
                discard(search.reachable_backward(to));
            }
        }
    }
}

fn ask_batches(graph: &Graph, ids: &[u64]) {
    let times = vec![111; ids.len()];
    let since = vec![14; ids.len()];
    for batch in [
        graph.batch().at(&times),
        graph.batch().before(&times).incoming(),
        graph.batch().at(&times).require_active(),
        graph.batch().before(&times).since(&since).columns(&[Column::EdgeIds, Column::Outgoing]),
        graph.batch().since(&since).excluding(&[2, 99]),
    ] {
        for strategy in [Strategy::Latest, Strategy::Uniform, Strategy::Distinct, Strategy::Weighted] {
            discard(batch.hops(ids, strategy, &[3, 2]));
        }
        discard(batch.neighbors(ids).map(|found| graph.batch().handle_values(&found.handles, 0)));
        discard(batch.node_spells(ids, 0));
        discard(batch.edge_spells(&Vec::from_iter(ids.iter().map(|&id| [id, ids[0], 0])), 0));
        discard(batch.walks(ids, 4, 0.5, 2.0));
        discard(batch.page_rank(ids, 3, 0.5, 0.01));
        discard(batch.node_features(ids, &[(0, 2), (1, 1)], &mut vec![0f32; ids.len() * 3]));
        let scalars = Vec::from_iter((0..10).map(|feature| (feature, 1)));
        discard(batch.node_features(ids, &scalars, &mut vec![0u8; ids.len() * scalars.len()]));
        discard(batch.neighbors(ids).map(|found| {
            let mut out = vec![0u8; found.handles.len() * scalars.len()];
            graph.batch().handle_features(&found.handles, &scalars, &mut out)
        }));
    }
    let nodes = NodeSampler::new(graph, Types::All, When::ALWAYS, Odds::Weighted);
    discard(nodes.draws(1).take(4).last());
    let edges = EdgeSampler::new(graph, Types::All, When::ALWAYS, Odds::Weighted);
    discard(edges.draws(graph, 1).take(4).last());
}
