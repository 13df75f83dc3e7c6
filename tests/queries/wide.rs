//! A gather of many single numbers, against the same features gathered one at a time.

use crate::{Written, spell, write_with};
use chronoshard::{Builder, NewEdge, NewNode, Owner};
use chronoshard_reader::{Batch, Element, Rule, Value, When, f16};
use std::fmt::Debug;

const NODES: u64 = 300;
const FEATURES: u32 = 30;

/// Runs of several types, broken by every kind of feature that cannot be in one.
fn set_features(builder: &mut Builder, owner: Owner, number: u64, start: i64) {
    for feature in 0..FEATURES {
        let value = number * 100 + u64::from(feature);
        let mut set = |value: Value<'_>| builder.set(owner, feature, value).unwrap();
        match feature {
            4 if number % 50 == 3 => {}
            7 => {}
            9 => set(Value::dense(&[value as f32, -1.0])),
            10..=12 => set(Value::dense(&[value as f64 + 0.5])),
            13 | 14 => set(Value::dense(&[-value.cast_signed()])),
            15 | 16 => set(Value::dense(&[value as u8])),
            17 => set(Value::dense(&[number.is_multiple_of(3)])),
            18 => set(Value::dense(&[f16::from_f32(number as f32)])),
            19 => set(Value::binary(&[number as u8])),
            // It outlasts an edge.
            20 => builder
                .add_spell(owner, 20, Value::dense(&[value as f32]), (Some(start), Some(start + 20)))
                .unwrap(),
            _ => set(Value::dense(&[value as f32])),
        }
    }
}

fn wide_graph() -> Written {
    let mut builder = Builder::new();
    for id in 0..NODES {
        let start = (id % 10).cast_signed();
        let node = builder.add_node(NewNode::new(id).spell(spell(start, start + 30)));
        set_features(&mut builder, node, id, start);
        for step in 0..4 {
            let edge = builder.add_edge(NewEdge::new(id, id + step % 3).spell(spell(start + 2, start + 9)));
            set_features(&mut builder, edge, 4 * id + step, start + 2);
        }
    }
    write_with(builder, |options| options.partitions = Some(2))
}

/// `gather` fills a row for each of `items`.
fn assert_same_as_one_by_one<T: Element + PartialEq + Debug>(
    items: usize,
    gather: impl Fn(&[(u32, usize)], &mut [T]) -> chronoshard_reader::Result<()>,
) {
    let in_order: Vec<_> = (0..FEATURES + 2).map(|feature| (feature, 1)).collect();
    let shuffled = [3, 2, 22, 23, 24, 9, 1, 1, 11, 12, 13, u32::MAX].map(|feature| (feature, 1));
    let with_lengths = [&in_order[1..12], &[(9, 3), (0, 2), (5, 0)], &in_order[25..]].concat();
    for features in [&in_order[..], &shuffled, &with_lengths] {
        let mut expected = vec![Vec::new(); items];
        for &(feature, length) in features.iter().filter(|&&(_, length)| length > 0) {
            let mut column = vec![T::default(); items * length];
            gather(&[(feature, length)], &mut column).unwrap();
            for (row, value) in expected.iter_mut().zip(column.chunks(length)) {
                row.extend_from_slice(value);
            }
        }
        let expected = expected.concat();
        // Every element has to be written, so none starts as zero.
        let filler = *expected.iter().find(|&&element| element != T::default()).unwrap();
        let mut found = vec![filler; expected.len()];
        gather(features, &mut found).unwrap();
        assert!(found == expected, "{features:?}");
    }
}

fn assert_every_owner_agrees<T: Element + PartialEq + Debug>(batch: Batch<'_>, ids: &[u64], handles: &[u64]) {
    let edges: Vec<_> = (0..).zip(ids).map(|(index, &id)| [id, id + index % 4, 0]).collect();
    assert_same_as_one_by_one::<T>(ids.len(), |features, out| batch.node_features(ids, features, out));
    assert_same_as_one_by_one::<T>(ids.len(), |features, out| batch.edge_features(&edges, features, out));
    assert_same_as_one_by_one::<T>(ids.len(), |features, out| batch.handle_features(handles, features, out));
}

#[test]
fn many_scalars_at_once_are_what_each_is_alone() {
    const ITEMS: u64 = 1500;

    let graph = wide_graph();
    // Some nodes are only an edge's end, and some are unknown.
    let ids: Vec<_> = (0..ITEMS).map(|index| index * 7 % (NODES + 5)).collect();
    let times: Vec<_> = (0..ITEMS).map(|index| (index % 43).cast_signed()).collect();
    let mut handles = graph.batch().neighbors(&ids).unwrap().handles;
    handles.truncate(ids.len());
    handles[5] = u64::MAX;

    let batch = graph.batch().threads(3);
    assert_every_owner_agrees::<i32>(batch, &ids, &handles);
    for batch in [
        batch.at(&times),
        batch.before(&times).require_active(),
        batch.when(When::during(5..9).rule(Rule::All)),
        batch.when(When::during(4..12).rule(Rule::Earliest).require_active()),
    ] {
        assert_every_owner_agrees::<f32>(batch, &ids, &handles);
    }
}

#[test]
fn a_run_of_scalars_has_the_values_that_were_set() {
    let graph = wide_graph();
    let features: Vec<_> = (5..=14).map(|feature| (feature, 1)).collect();
    let mut row = [1f64; 10];
    graph.batch().node_features(&[42], &features, &mut row).unwrap();
    assert_eq!(row, [4205.0, 4206.0, 0.0, 4208.0, 4209.0, 4210.5, 4211.5, 4212.5, -4213.0, -4214.0]);

    graph.batch().when(When::ALWAYS.dynamic_only()).node_features(&[42], &features, &mut row).unwrap();
    assert_eq!(row, [0.0; 10]);
}
