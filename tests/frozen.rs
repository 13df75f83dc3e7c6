//! Graphs in format version 1, as the release that brought their sections wrote them. They must open, whole, for ever, so
//! nothing may regenerate them. Their inputs lie beside them, for reference only.

mod common;

use chronoshard::reader::{Edge, Features, Graph, Spell, TimeUnit, Types, Value, When, f16, verify};
use common::files_of;
use std::collections::BTreeSet;
use std::path::Path;

fn open(name: &str) -> Graph {
    verify(format!("testdata/frozen-v1/{name}")).unwrap()
}

fn spell(start: i64, end: impl Into<Option<i64>>) -> Spell {
    Spell::new(Some(start), end.into()).unwrap()
}

fn table(features: Features<'_>, feature: u32) -> Vec<(Spell, Value<'_>)> {
    features.spells(feature, When::ALWAYS).map(|row| (row.spell, row.value)).collect()
}

/// Each edge's source, destination, type, weight and spell.
fn describe<'g>(edges: impl Iterator<Item = Edge<'g>>) -> Vec<(u64, u64, u32, f32, Spell)> {
    edges.map(|edge| (edge.src(), edge.dst(), edge.edge_type(), edge.weight(), edge.spell())).collect()
}

#[test]
fn between_them_they_use_every_section() {
    let names = ["typed", "keyed", "indexed-spells"];
    let sections = names.into_iter().flat_map(|name| open(name).section_sizes().unwrap());
    assert_eq!(sections.map(|(name, _)| name).collect::<BTreeSet<_>>().len(), 21);
}

/// The reader's doc tests run from its published package, so it carries copies.
#[test]
fn the_readers_sample_graphs_are_these() {
    for name in ["typed", "keyed", "indexed"] {
        let original = files_of(&Path::new("testdata/frozen-v1").join(name));
        let copy = files_of(&Path::new("reader/testdata").join(name));
        assert!(copy == original, "reader/testdata/{name} differs from the frozen graph");
    }
}

#[test]
fn the_typed_graph_has_its_nodes_and_edges() {
    let graph = open("typed");
    let metadata = graph.metadata();
    assert_eq!(metadata.format_version, 1);
    assert_eq!(metadata.partitions, 2);
    assert_eq!(metadata.nodes, 10);
    assert_eq!(metadata.edges, 46);
    assert_eq!(metadata.watermark, Some(142));
    assert_eq!(metadata.time_range, Some((1, 141)));
    assert_eq!([0, 1, 2].map(|kind| graph.edge_count(Types::Only(&[kind]))), [5, 1, 40]);

    let expected =
        [(42, 99, 0, 2.0, spell(13, 15)), (42, 99, 0, 2.0, spell(17, 23)), (42, 101, 1, 1.0, spell(13, 19))];
    assert_eq!(describe(graph.node(42).unwrap().out_edges(Types::All, When::ALWAYS)), expected);
    assert_eq!(describe(graph.node(99).unwrap().in_edges(Types::All, When::at(20)).unwrap()), expected[1..2]);
    assert_eq!(graph.node(99).unwrap().node_type(When::ALWAYS), None);

    let hub = graph.node(u64::MAX).unwrap();
    let lives: Vec<_> =
        hub.lives(When::ALWAYS).map(|life| (life.spell, life.node_type, life.weight)).collect();
    assert_eq!(lives, [(spell(-5, 100), Some(1), 0.5), (spell(100, None), Some(2), 1.0)]);
    let starts: Vec<_> = hub.out_edges(Types::All, When::at(138)).map(|edge| edge.spell().start()).collect();
    assert_eq!(starts, [100, 110, 120, 130, 136, 137, 138]);
    assert_eq!(graph.node(501).unwrap().in_degree(Types::All, When::at(139)).unwrap(), 2);
}

#[test]
fn the_typed_graph_has_its_features() {
    let graph = open("typed");
    let node = graph.node(42).unwrap();
    assert_eq!(
        table(node.features(), 0),
        [(spell(13, 20), Value::binary(b"microsoft")), (spell(20, 23), Value::binary(b"xbox"))]
    );
    assert_eq!(table(node.features(), 1), [(spell(13, 23), Value::dense(&[1.5f32, -2.5]))]);
    assert_eq!(
        table(graph.node(u64::MAX).unwrap().features(), 2),
        [(spell(-5, 100), Value::dense(&[u64::MAX]))]
    );

    let first = graph.node(99).unwrap().in_edges(Types::All, When::ALWAYS).unwrap().next().unwrap();
    let sparse = [
        (spell(13, 14), Value::sparse(&[5, 13, 7, 25], &[-1i32, 1024]).unwrap()),
        (spell(14, 15), Value::sparse(&[4, 2], &[2i32]).unwrap()),
    ];
    assert_eq!(table(first.features(), 0), sparse);
    let half = [f16::from_f32(0.5)];
    assert_eq!(
        table(node.edge_to(101, 1, When::ALWAYS).unwrap().features(), 1),
        [(spell(13, 19), Value::dense(&half))]
    );

    assert_eq!(table(graph.features(), 0), [(spell(10, 20), Value::dense(&[0.25f64]))]);
    assert_eq!(table(graph.features(), 1), [(Spell::ALWAYS, Value::binary(b"frozen"))]);
}

#[test]
fn the_keyed_graph_has_its_keys_names_and_dates() {
    const NEW_YEAR: i64 = 1_577_836_800;
    const DAY: i64 = 86_400;
    let graph = open("keyed");
    let metadata = graph.metadata();
    assert!(!metadata.directed);
    assert_eq!(metadata.time_unit, Some(TimeUnit::Seconds));
    assert_eq!([0, 1, 2].map(|id| graph.key(id).unwrap()), ["ann", "bob", "zoë"]);

    let bob = graph.node_by_key("bob").unwrap();
    let zoe = graph.node_by_key("zoë").unwrap();
    assert_eq!(bob.node_type(When::ALWAYS), metadata.node_type("robot"));
    assert_eq!(
        table(bob.features(), metadata.node_feature("age").unwrap()),
        [(Spell::ALWAYS, Value::dense(&[2i64]))]
    );

    let calls = metadata.edge_type("calls").unwrap();
    let writes = metadata.edge_type("writes").unwrap();
    let expected = [
        (2, 2, calls, 0.5, spell(NEW_YEAR + 4 * DAY, NEW_YEAR + 4 * DAY + 1)),
        (2, 1, writes, 1.0, spell(NEW_YEAR + DAY, None)),
    ];
    assert_eq!(describe(zoe.out_edges(Types::All, When::ALWAYS)), expected);
    let values_on_bobs_edges = |name| {
        let feature = metadata.edge_feature(name).unwrap();
        let edges = bob.out_edges(Types::All, When::ALWAYS);
        Vec::from_iter(edges.map(|edge| edge.features().value(feature, When::ALWAYS)))
    };
    assert_eq!(values_on_bobs_edges("note"), [Some(Value::binary(b"first")), None]);
    assert_eq!(values_on_bobs_edges("score"), [Some(Value::dense(&[1i64])), Some(Value::dense(&[2i64]))]);
}

#[test]
fn the_indexed_graph_has_its_events() {
    let graph = open("indexed-spells");
    assert_eq!((graph.metadata().edges, graph.metadata().edge_rows), (59, 60));
    // Row 7 is malformed. Every other row r starts at 100 + 7r mod 30, and has r as its feature.
    let mut expected: Vec<_> = (0..60).filter(|&row| row != 7).map(|row| (100 + row * 7 % 30, row)).collect();
    expected.sort_unstable();
    let events = graph.events().unwrap();
    assert!(events.iter().map(|edge| (edge.spell().start() as u64, edge.id().unwrap())).eq(expected));

    let features = graph.edge_features(graph.feature_handle(41).unwrap().unwrap()).unwrap();
    assert!(features.value(0, When::ALWAYS).unwrap().to_f64s().eq([41.0]));
    assert_eq!(graph.feature_handle(7).unwrap(), None);
}

/// `keyed`, after `appended.csv` was appended to it.
#[test]
fn the_graph_of_version_2_finds_keys_that_are_out_of_order() {
    let graph = verify("testdata/frozen-v2/keyed").unwrap();
    assert_eq!(graph.metadata().format_version, 2);
    assert!(graph.section_sizes().unwrap().iter().any(|&(name, _)| name == "key_order"));
    for (id, key) in (0..).zip(["ann", "bob", "zoë", "al", "cy"]) {
        assert_eq!(graph.key(id), Some(key));
        assert_eq!(graph.node_by_key(key).unwrap().id(), id);
    }
    assert!(graph.node_by_key("b").is_none());
    let edge = graph.node(3).unwrap().edge_to(1, 2, When::ALWAYS).unwrap();
    assert_eq!(edge.spell(), spell(1_580_515_200, None));
    assert_eq!(graph.metadata().edge_type("asks"), Some(2));
}
