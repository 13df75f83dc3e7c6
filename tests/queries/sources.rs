//! The examples and stated rules of the documents that define the queries.

use crate::{instants, sorted, spell, write, write_with};
use chronoshard::{Builder, NewEdge, NewNode};
use chronoshard_reader::{Rule, Types, Value, Weighting, When};

#[test]
fn deepgnn_node_42() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(42).spell(spell(13, 23)));
    builder.activate(node, 0, Value::binary(b"microsoft"), spell(13, 20)).unwrap();
    builder.activate(node, 0, Value::binary(b"xbox"), spell(20, 23)).unwrap();
    for (dst, edge_type, start, end) in [(99, 0, 13, 15), (99, 0, 17, 23), (101, 1, 13, 19)] {
        builder.add_edge(NewEdge::new(42, dst).edge_type(edge_type).spell(spell(start, end)));
    }
    let graph = write(builder);
    assert_eq!(graph.batch().types(Types::Only(&[0, 1])).at(&[16]).neighbors(&[42]).unwrap().ids, [101]);
    let text = |time| graph.node(42).unwrap().features().value(0, When::at(time)).unwrap().as_str();
    assert_eq!(text(13), Some("microsoft"));
    assert_eq!(text(21), Some("xbox"));
}

#[test]
fn statnet_attributes_are_independent_of_their_owner_unless_asked() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(1).spell(spell(0, 10)));
    builder.set(node, 0, Value::binary(b"plain")).unwrap();
    builder.activate(node, 1, Value::binary(b"a"), spell(5, 30)).unwrap();
    builder.activate(node, 1, Value::binary(b"b"), spell(12, 15)).unwrap();
    builder.deactivate(node, 1, spell(20, 25)).unwrap();
    let graph = write(builder);
    let features = graph.node(1).unwrap().features();
    let table = |when| {
        Vec::from_iter(
            features.spells(1, when).map(|row| format!("{} {}", row.spell, row.value.as_str().unwrap())),
        )
    };

    assert_eq!(table(When::ALWAYS), ["[5, 12) a", "[12, 15) b", "[15, 20) a", "[25, 30) a"]);
    assert_eq!(table(When::at(13)), ["[12, 15) b"]);
    assert_eq!(table(When::during(13..26).rule(Rule::Earliest)), ["[12, 15) b"]);
    assert_eq!(table(When::during(13..26).rule(Rule::Latest)), ["[25, 30) a"]);
    assert!(table(When::at(22)).is_empty());
    assert!(table(When::at(13).require_active()).is_empty());
    assert!(features.active(When::at(6)).eq([0, 1]));
    assert!(features.active(When::at(6).dynamic_only()).eq([1]));
    assert_eq!(features.next_change(1, 16).map(|change| (change.time, change.value)), Some((20, None)));
    assert!(features.next_change(1, 30).is_none());
    assert!(features.previous_change(1, 5).is_none());
}

#[test]
fn a_closed_interval_is_one_tick_longer_than_its_ends_differ() {
    let graph = write(instants([(1, 2, 4), (2, 3, 2), (1, 3, 5)]));
    let view = graph.project(Types::All, When::during(2..=4));
    assert_eq!(view.nodes().count(), 3);
    assert_eq!(view.edges().count(), 2);
    assert!(view.reach(1, 3).unwrap().is_some());
    assert!(view.earliest_arrival(1, 3).unwrap().is_none());
    assert!(view.theta_reach(1, 3, 2).unwrap().is_none());
    assert!(view.theta_reach(1, 3, 3).unwrap().is_some());
    assert!(view.theta_reach(1, 3, 4).is_err());
}

#[test]
fn evolving_graphs_five_edges_among_three_letters() {
    let [a, b, c] = [0, 1, 2];
    let edges = [(a, b, 1), (b, a, 2), (c, a, 3), (c, b, 4), (a, b, 5)];
    let graph = write_with(instants(edges), |options| options.undirected = true);
    let whole = graph.project(Types::All, When::ALWAYS);
    assert_eq!(whole.nodes().count(), 3);
    assert_eq!(whole.edges().count(), 5);
    assert_eq!(graph.timestamps(), [1, 2, 3, 4, 5]);

    let links = whole.aggregate(Weighting::Count).unwrap().map(|link| (link.src, link.dst, link.count));
    assert_eq!(sorted(links), [(a, b, 3), (a, c, 1), (b, c, 1)]);
    assert_eq!(whole.forward_neighbors(a, 2).unwrap(), [(b, 2), (a, 3), (a, 5)]);
    assert!(whole.forward_neighbors(a, 4).unwrap().is_empty());

    let snapshots = whole.snapshots().skip(2).take(2);
    let matrices =
        snapshots.map(|(_, snapshot)| snapshot.matrix(Weighting::Presence).unwrap().to_dense().unwrap());
    let expected = [[0, 0, 1, 0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 0, 1, 0, 1, 0]];
    assert_eq!(Vec::from_iter(matrices), expected.map(|cells| cells.map(f64::from)));
}
