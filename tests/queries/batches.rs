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
    let edge = |src, slot: usize| {
        let features = graph.edge_features(FeatureHandle::from_bits(result.handles[slot])).unwrap();
        ModelEdge {
            src,
            dst: result.ids[slot],
            kind: result.types[slot],
            weight: result.weights[slot] as i8,
            spell: crate::spell(result.created_at[slot], result.removed_at[slot]),
            position: number(features.value(PLAIN, When::ALWAYS).unwrap()) as usize,
        }
    };
    let mut next = 0;
    let rows = Vec::from_iter(nodes.iter().zip(&result.counts).map(|(&src, &count)| {
        let first = next;
        next += width.unwrap_or(count as usize);
        (first..first + count as usize).map(|slot| edge(src, slot)).collect()
    }));
    assert_eq!((rows.len(), next), (nodes.len(), result.ids.len()));
    rows
}

/// Calls `check` with batches of each kind, their nodes, and each node's query.
pub fn for_batches(
    model: &Model,
    graph: &Graph,
    random: &mut Random,
    check: impl Fn(Batch<'_>, &[u64], &[Query]),
) {
    let nodes = Vec::from_iter(model.nodes.keys().copied().cycle().take(3 * model.nodes.len()));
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
        let asked = || nodes.iter().zip(queries);
        let leaving = Vec::from_iter(asked().map(|(&id, &query)| model.out_edges(id, query)));
        let reaching = asked()
            .map(|(&id, &query)| model.in_edges(id, query).into_iter().map(ModelEdge::reversed).collect());
        for (batch, expected) in [(batch, leaving), (batch.incoming(), reaching.collect())] {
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
    const WANTED: &[(u32, usize)] = &[(PLAIN, 2), (9, 1), (CHANGING, 1)];
    for_small_graphs(|model, graph, random| {
        for_batches(model, graph, random, |batch, nodes, queries| {
            let check = |value: &dyn Fn(usize, u32, When) -> Option<i64>, gather: &dyn Fn(&mut [i64])| {
                let mut out = vec![-1; 4 * nodes.len()];
                gather(&mut out);
                for (index, (row, query)) in out.chunks(4).zip(queries).enumerate() {
                    let [plain, changing] =
                        [PLAIN, CHANGING].map(|id| value(index, id, query.when()).unwrap_or(0));
                    assert_eq!(row, [plain, 0, 0, changing], "{query:?}");
                }
            };
            let node = |index: usize| graph.node(nodes[index]).unwrap();
            check(&|index, id, when| node(index).features().value(id, when).map(number), &|out| {
                batch.node_features(nodes, WANTED, out).unwrap();
            });
            let types = queries.iter().enumerate().map(|(index, query)| node(index).node_type(query.when()));
            assert!(types.map(|kind| kind.unwrap_or(u32::MAX)).eq(batch.node_types(nodes).unwrap()));

            let edges = Vec::from_iter(graph.edges(Types::All, When::ALWAYS).take(nodes.len()));
            let handles = Vec::from_iter(edges.iter().map(|edge| edge.feature_handle().unwrap().to_bits()));
            check(&|index, id, when| edges[index].features().value(id, when).map(number), &|out| {
                batch.handle_features(&handles, WANTED, out).unwrap();
            });
            let triples =
                Vec::from_iter(edges.iter().map(|edge| [edge.src(), edge.dst(), edge.edge_type().into()]));
            let by_ends = |index: usize, id, when| {
                let [src, dst, kind] = triples[index];
                graph.node(src)?.edge_features(dst, kind as u32, id, when)?.value(id, when).map(number)
            };
            check(&by_ends, &|out| batch.edge_features(&triples, WANTED, out).unwrap());
        });
    });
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
    fn assert_gathers<T: Element + PartialEq + Debug, const N: usize>(
        graph: &Graph,
        feature: u32,
        expected: [T; N],
    ) {
        let mut out = [T::default(); N];
        graph.batch().node_features(&[1], &[(feature, N)], &mut out).unwrap();
        assert_eq!(out, expected);
    }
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
    assert_eq!((all.counts, all.ids, all.types), (vec![1, 0], vec![2, 0, 0, 0], vec![0, 9, 9, 9]));
    assert_eq!((all.weights, all.handles), (vec![1.0, -1.0, -1.0, -1.0], vec![u64::MAX; 4]));
    assert_eq!((all.created_at, all.removed_at), (vec![5, -1, -1, -1], vec![6, -1, -1, -1]));

    let batch = batch.columns(&[Column::RemovedAt]);
    for some in [batch.sample(&[1], Strategy::Uniform, 1), batch.neighbors(&[UNKNOWN, 1])].map(Result::unwrap)
    {
        assert_eq!((some.ids, some.removed_at), (vec![2], vec![6]));
        assert_eq!(some.weights.len() + some.types.len() + some.created_at.len() + some.handles.len(), 0);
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
