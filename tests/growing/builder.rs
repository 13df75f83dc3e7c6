//! The builder's keys, names, dates, removals and edits, on an empty graph and on a stored one.

use crate::common::{Workspace, files_of, options};
use crate::contents::{assert_same, edge_list};
use chronoshard::reader::{Graph, Spell, TimeUnit, Types, Value, When, verify};
use chronoshard::{Builder, NewEdge, NewNode, Owner};

fn spell(start: i64, end: i64) -> Spell {
    Spell::new(Some(start), Some(end)).unwrap()
}

#[track_caller]
fn write(builder: &Builder, workspace: &Workspace, flags: &str) -> Graph {
    let flags = format!("--watermark auto --force {flags}");
    builder.write(workspace.path("built"), &options(&flags)).unwrap();
    verify(workspace.path("built")).unwrap()
}

#[test]
fn keys_names_and_dates_give_the_graph_that_a_table_does() {
    let mut builder = Builder::new();
    builder.use_table_defaults();
    let [bob, ann] = ["bob", "ann"].map(|key| builder.key(key));
    let [to, size] = ["to", "size"].map(|name| builder.name(name));
    builder.set_time_unit(Some(TimeUnit::Seconds));
    let edge = builder.add_edge(NewEdge::between(bob, 7).edge_type(to).at(1));
    builder.set_time_unit(Some(TimeUnit::Milliseconds));
    builder.add_snapshot(2500, [NewEdge::between(ann, bob)]);
    builder.set(edge, size, Value::dense(&[3i64])).unwrap();

    let workspace = Workspace::new();
    let rows = "src,dst,time,type,size\nbob,7,1970-01-01T00:00:01,to,3\nann,bob,1970-01-01T00:00:02.5,,\n";
    workspace.write("rows", rows);
    let (table, _) = workspace.make("rows", "table", "--watermark auto --event-index");
    assert_same(&write(&builder, &workspace, "--event-index"), &table, "");
}

#[test]
fn a_builder_that_changes_nothing_copies_its_graph() {
    let workspace = Workspace::new();
    for graph in ["testdata/frozen-v1/typed", "testdata/frozen-v1/keyed", "testdata/frozen-v2/keyed"] {
        write(&Builder::from_graph(graph), &workspace, "");
        assert!(files_of(&workspace.path("built")) == files_of(graph.as_ref()), "{graph}");
    }
}

#[test]
fn edits_overwrite_a_stored_graph_s_values_whenever_those_start() {
    let mut builder = Builder::from_graph("testdata/frozen-v1/typed");
    builder.activate(Owner::node(42), 0, Value::binary(b"new"), spell(10, 21)).unwrap();
    builder.deactivate(Owner::edge(NewEdge::new(42, 101).edge_type(1)), 1, spell(0, 100)).unwrap();
    builder.remove_edge(NewEdge::new(42, 99), 18);
    let workspace = Workspace::new();
    let graph = write(&builder, &workspace, "");

    let node = graph.node(42).unwrap();
    let rows = node.features().spells(0, When::ALWAYS).map(|row| (row.spell, row.value.as_str().unwrap()));
    assert_eq!(rows.collect::<Vec<_>>(), [(spell(10, 21), "new"), (spell(21, 23), "xbox")]);
    assert_eq!(node.edge_to(101, 1, When::ALWAYS).unwrap().features().active(When::ALWAYS).count(), 0);
    let spells = node.out_edges(Types::Only(&[0]), When::ALWAYS).map(|edge| edge.spell());
    assert_eq!(spells.collect::<Vec<_>>(), [spell(13, 15), spell(17, 18)]);
}

#[test]
fn an_edit_of_one_edge_leaves_its_twins_alone_and_takes_no_edge_id() {
    let mut builder = Builder::new();
    let first = builder.add_edge(NewEdge::new(1, 2).spell(spell(0, 9)));
    builder.remove_edge(NewEdge::new(1, 2), 8);
    builder.activate(first, 0, Value::dense(&[5u8]), spell(2, 4)).unwrap();
    builder.add_edge(NewEdge::new(1, 2).spell(spell(0, 9)));
    let workspace = Workspace::new();
    let graph = write(&builder, &workspace, "--event-index");

    let edges = graph.node(1).unwrap().out_edges(Types::All, When::ALWAYS);
    let found = edges.map(|edge| (edge.id().unwrap(), edge.features().active(When::at(3)).count()));
    assert_eq!(found.collect::<Vec<_>>(), [(0, 1), (1, 0)]);
    assert_eq!(edge_list(&graph), ["1>2 [0, 8)", "1>2 [0, 8)"]);
}

#[test]
fn a_key_gives_its_type_where_each_type_has_ids_of_its_own() {
    let workspace = Workspace::new();
    workspace.write("rows", "src,dst,time,a,b\n1,1,1,user,shop\n");
    workspace.make("rows", "graph", "--watermark auto --src-type a --dst-type b");
    let mut builder = Builder::from_graph(workspace.path("graph"));
    let [user, bank] = ["user:2", "bank:1"].map(|key| builder.key(key));
    builder.add_node(NewNode::labelled(user).weight(2.0));
    builder.add_edge(NewEdge::between(user, bank).at(2));
    let graph = write(&builder, &workspace, "");
    for (name, id) in [("user", 2), ("bank", 1), ("shop", 1)] {
        let kind = graph.metadata().node_type(name).unwrap();
        assert_eq!(graph.node_by_type_and_id(kind, id).unwrap().node_type(When::ALWAYS), Some(kind));
    }

    builder.add_edge(NewEdge::between(user, 5));
    let error = builder.write(workspace.path("other"), &options("")).unwrap_err();
    assert!(error.to_string().contains("the key `5` has no type"), "{error}");
}
