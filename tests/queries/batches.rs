//! Batched neighbours and features.

use crate::model::*;
use crate::{Written, instants, write};
use chronoshard::{Builder, NewNode};
use chronoshard_reader::{
    Batch, Column, Element, Error, FeatureHandle, Graph, Neighbors, Strategy, Types, Value, When, f16,
};
use rand::RngExt;
use std::fmt::Debug;

const UNKNOWN: u64 = 777;

/// The edges in each row of `result`, whose rows are `width` slots wide or else as long as their counts.
pub fn rows(graph: &Graph, nodes: &[u64], result: &Neighbors, width: Option<usize>) -> Vec<Vec<ModelEdge>> {
    let mut rows = Vec::new();
    let mut row_start = 0;
    for (&src, &count) in nodes.iter().zip(&result.counts) {
        let slots = row_start..row_start + count as usize;
        row_start += width.unwrap_or(slots.len());
        rows.push(slots.map(|slot| edge_in_slot(graph, result, src, slot)).collect());
    }
    assert_eq!(rows.len(), nodes.len());
    assert_eq!(row_start, result.ids.len());
    rows
}

fn edge_in_slot(graph: &Graph, result: &Neighbors, src: u64, slot: usize) -> ModelEdge {
    let features = graph.edge_features(FeatureHandle::from_bits(result.handles[slot])).unwrap();
    ModelEdge {
        src,
        dst: result.ids[slot],
        edge_type: result.types[slot],
        weight: result.weights[slot] as i8,
        spell: crate::spell(result.created_at[slot], result.removed_at[slot]),
        position: number(features.value(PLAIN, When::ALWAYS).unwrap()) as usize,
    }
}

/// Calls `check` with batches of each kind, their nodes, and each node's query.
pub fn for_batches(
    model: &Model,
    graph: &Graph,
    random: &mut Random,
    check: impl Fn(Batch<'_>, &[u64], &[Query]),
) {
    let nodes = model.ids().repeat(3);
    let times = Vec::from_iter(nodes.iter().map(|_| model.time(random)));
    let base = Query { types: model.query(random).types, ..Query::ALWAYS };
    let batch = graph.batch().seed(random.random());
    let at = Vec::from_iter(times.iter().map(|&time| Query { from: time, until: time + 1, ..base }));
    let before = Vec::from_iter(times.iter().map(|&until| Query { until, ..base }));
    check(batch.types(base.types).at(&times), &nodes, &at);
    check(batch.types(base.types).before(&times), &nodes, &before);
    for query in (0..4).map(|_| model.query(random)) {
        check(batch.types(query.types).when(query.when()), &nodes, &vec![query; nodes.len()]);
    }
}

fn check_neighbors(model: &Model, graph: &Written, random: &mut Random) {
    for_batches(model, graph, random, |batch, nodes, queries| {
        let mut leaving = Vec::new();
        let mut reaching = Vec::new();
        for (&id, &query) in nodes.iter().zip(queries) {
            leaving.push(model.out_edges(id, query));
            reaching.push(model.in_edges(id, query).into_iter().map(ModelEdge::reversed).collect());
        }
        for (batch, expected) in [(batch, leaving), (batch.incoming(), reaching)] {
            let found = batch.neighbors(nodes).unwrap();
            assert_eq!(rows(graph, nodes, &found, None), expected, "seed {}", model.seed);
            assert_eq!(batch.degrees(nodes).unwrap(), found.counts);
        }
    });
}

#[test]
fn neighbors_and_degrees_match_brute_force() {
    for_small_graphs(check_neighbors);
    for_long_lists(check_neighbors);
}

#[test]
fn gathered_features_and_types_are_those_of_single_queries() {
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, nodes, queries| {
            check_gathered_nodes(graph, batch, nodes, queries);
            check_gathered_edges(graph, batch, queries);
        });
    });
}

/// A value that needs padding, a feature that nothing has, and a value that fits.
const GATHERED: &[(u32, usize)] = &[(PLAIN, 2), (9, 1), (CHANGING, 1)];
const GATHERED_WIDTH: usize = 4;

/// Asserts that each row of `out` holds what `value_of` gives for its index, a feature and its time.
#[track_caller]
fn assert_gathered(out: &[i64], queries: &[Query], value_of: impl Fn(usize, u32, When) -> Option<i64>) {
    for (index, (row, query)) in out.chunks(GATHERED_WIDTH).zip(queries).enumerate() {
        let plain = value_of(index, PLAIN, query.when()).unwrap_or(0);
        let changing = value_of(index, CHANGING, query.when()).unwrap_or(0);
        assert_eq!(row, [plain, 0, 0, changing], "{query:?}");
    }
}

fn check_gathered_nodes(graph: &Graph, batch: Batch<'_>, ids: &[u64], queries: &[Query]) {
    let nodes = Vec::from_iter(ids.iter().map(|&id| graph.node(id).unwrap()));
    let mut out = vec![-1; GATHERED_WIDTH * ids.len()];
    batch.node_features(ids, GATHERED, &mut out).unwrap();
    assert_gathered(&out, queries, |index, feature, when| {
        nodes[index].features().value(feature, when).map(number)
    });

    let types =
        nodes.iter().zip(queries).map(|(node, query)| node.node_type(query.when()).unwrap_or(u32::MAX));
    assert_eq!(batch.node_types(ids).unwrap(), Vec::from_iter(types));
}

fn check_gathered_edges(graph: &Graph, batch: Batch<'_>, queries: &[Query]) {
    let edges = Vec::from_iter(graph.edges(Types::All, When::ALWAYS).take(queries.len()));
    let mut out = vec![-1; GATHERED_WIDTH * queries.len()];

    let handles = Vec::from_iter(edges.iter().map(|edge| edge.feature_handle().unwrap().to_bits()));
    batch.handle_features(&handles, GATHERED, &mut out).unwrap();
    assert_gathered(&out, queries, |index, feature, when| {
        edges[index].features().value(feature, when).map(number)
    });

    out.fill(-1);
    let ends = Vec::from_iter(edges.iter().map(|edge| [edge.src(), edge.dst(), edge.edge_type().into()]));
    batch.edge_features(&ends, GATHERED, &mut out).unwrap();
    assert_gathered(&out, queries, |index, feature, when| {
        let edge = edges[index];
        let features = graph.node(edge.src())?.edge_features(edge.dst(), edge.edge_type(), feature, when)?;
        features.value(feature, when).map(number)
    });
}

#[track_caller]
fn assert_gathers<T: Element + PartialEq + Debug, const N: usize>(
    graph: &Graph,
    feature: u32,
    expected: [T; N],
) {
    let mut out = [T::default(); N];
    graph.batch().node_features(&[1], &[(feature, N)], &mut out).unwrap();
    assert_eq!(out, expected);
}

#[test]
fn gathered_elements_are_converted_cut_and_padded() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(1));
    builder.set(node, 0, Value::dense(&[-1.75f32, 300.5, f32::NAN])).unwrap();
    builder.set(node, 1, Value::dense(&[(1u64 << 60) + 1, u64::MAX])).unwrap();
    builder.set(node, 2, Value::binary(b"A")).unwrap();
    builder.set(node, 3, Value::sparse(&[4], &[1f32]).unwrap()).unwrap();
    let graph = write(builder);
    assert_gathers(&graph, 0, [-1.75f64, 300.5]);
    assert_gathers(&graph, 0, [f16::from_f32(-1.75)]);
    assert_gathers(&graph, 0, [-1i8, 127, 0, 0]);
    assert_gathers(&graph, 1, [(1i64 << 60) + 1, i64::MAX]);
    assert_gathers(&graph, 1, [true, true, false]);
    assert_gathers(&graph, 2, [65f32, 0.0]);
    assert!(matches!(
        graph.batch().node_features(&[1], &[(3, 1)], &mut [0f32]),
        Err(Error::InvalidArgument(_))
    ));
}

#[test]
fn only_the_columns_asked_for_are_filled_and_short_rows_are_padded() {
    let graph = write(instants([(1, 2, 5)]));
    let batch = graph.batch().padding(0, -1.0, 9);
    let all = batch.sample(&[1, UNKNOWN], Strategy::Latest, 2).unwrap();
    assert_eq!(all.counts, [1, 0]);
    assert_eq!(all.ids, [2, 0, 0, 0]);
    assert_eq!(all.types, [0, 9, 9, 9]);
    assert_eq!(all.weights, [1.0, -1.0, -1.0, -1.0]);
    assert_eq!(all.handles, [u64::MAX; 4]);
    assert_eq!(all.created_at, [5, -1, -1, -1]);
    assert_eq!(all.removed_at, [6, -1, -1, -1]);

    let batch = batch.columns(&[Column::RemovedAt]);
    let sampled = batch.sample(&[1], Strategy::Uniform, 1).unwrap();
    let listed = batch.neighbors(&[UNKNOWN, 1]).unwrap();
    for some in [sampled, listed] {
        assert_eq!(some.ids, [2]);
        assert_eq!(some.removed_at, [6]);
        assert!(some.weights.is_empty());
        assert!(some.types.is_empty());
        assert!(some.created_at.is_empty());
        assert!(some.handles.is_empty());
    }
}

#[test]
fn unknown_owners_get_zeros() {
    for_small_graphs(|_, graph, _| {
        let mut out = [[7i64]; 3];
        graph.batch().node_features(&[UNKNOWN], &[(PLAIN, 1)], &mut out[0]).unwrap();
        graph.batch().edge_features(&[[0, 1, u64::MAX]], &[(PLAIN, 1)], &mut out[1]).unwrap();
        graph.batch().handle_features(&[u64::MAX], &[(PLAIN, 1)], &mut out[2]).unwrap();
        assert_eq!(out, [[0]; 3]);
    });
}

#[test]
fn senseless_batches_are_refused_and_empty_ones_are_not() {
    let graph = write(instants([(1, 2, 5)]));
    let batch = graph.batch();
    let refusals = [
        batch.at(&[1, 2]).neighbors(&[1]).err(),
        batch.before(&[]).node_types(&[1]).err(),
        batch.node_features(&[1], &[(0, 2)], &mut [0f32; 3]).err(),
        batch.node_features(&[1, 2], &[(0, usize::MAX), (1, 2)], &mut [0f32; 2]).err(),
        batch.sample(&[1], Strategy::Uniform, 1 << 40).err(),
        batch.sample(&[1, 2], Strategy::Uniform, usize::MAX).err(),
        batch.hops(&[1], Strategy::Uniform, &[1_000; 9]).err(),
        batch.walks(&[1], usize::MAX, 1.0, 1.0).err(),
        batch.walks(&[1], 5, 0.0, 1.0).err(),
        batch.walks(&[1], 5, 1.0, f64::NAN).err(),
        batch.page_rank(&[1], 5, 0.0, 1e-4).err(),
        batch.page_rank(&[1], 5, 0.5, 0.0).err(),
    ];
    for (index, refusal) in refusals.into_iter().enumerate() {
        assert!(matches!(refusal, Some(Error::InvalidArgument(_))), "{index}: {refusal:?}");
    }
    assert_eq!(
        batch.threads(usize::MAX).sample(&[], Strategy::Uniform, usize::MAX).unwrap(),
        Neighbors::default()
    );
    assert_eq!(batch.neighbors(&[]).unwrap(), Neighbors::default());
    assert_eq!(batch.hops(&[1], Strategy::Latest, &[0, 3]).unwrap()[0].counts, [0]);
    assert_eq!(batch.walks(&[1], 0, 2.0, 2.0).unwrap().counts, [0]);
    batch.node_features::<f32>(&[1], &[], &mut []).unwrap();
}
