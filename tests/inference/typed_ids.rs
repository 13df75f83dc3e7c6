//! Ids for each node type.

use crate::common::tables::{convert_files, edges, spelled};
use crate::*;
use chronoshard::reader::{Graph, Node, When};

const PURCHASES: &str = "src,src_type,dst,dst_type / 1,user,1,item / 1,item,1,shop / 2,user,1.0,item";
const TYPED: &str = "--src-type src_type --dst-type dst_type";

fn node<'g>(graph: &'g Graph, node_type: &str, id: u64) -> Node<'g> {
    graph.node_by_type_and_id(graph.metadata().node_type(node_type).unwrap(), id).unwrap()
}

#[test]
fn equal_ids_of_different_types_are_different_nodes() {
    let converted = untold(PURCHASES, TYPED);
    let graph = &converted.graph;
    assert_eq!(edges(graph), ["item:1>shop:1 always", "user:1>item:1 always", "user:2>item:1 always"]);
    for node_type in ["user", "item", "shop"] {
        assert_eq!(node(graph, node_type, 1).node_type(When::ALWAYS), graph.metadata().node_type(node_type));
    }
    assert!(graph.metadata().node_types.iter().map(|info| info.count).eq([1, 1, 2]));
    assert!(graph.node_by_type_and_id(0, 2).is_none());
}

#[test]
fn the_command_line_finds_a_node_by_type_and_id() {
    let workspace = untold(PURCHASES, TYPED).workspace;
    let said = |arguments| {
        let output = workspace.run(arguments);
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_has_all(&said("neighbors graph item:1 --json"), &["\"dst_key\":\"shop:1\""]);
    assert_has_all(&said("neighbors graph 2 --json"), &["\"src_key\":\"user:2\""]);
    assert_has_all(&said("neighbors graph 1"), &["error", "`item:1`, `shop:1`, `user:1`"]);
}

#[test]
fn types_may_be_numbers_or_have_colons() {
    let numbered = untold("src,a,dst,b / 1,0,1,7", "--src-type a --dst-type b").graph;
    assert_eq!(numbered.node_by_type_and_id(7, 1).unwrap().node_type(When::ALWAYS), Some(7));
    let prefixed = untold("src,a,dst,b / c,x:y,y:c,x", "--src-type a --dst-type b");
    assert_eq!(prefixed.report.nodes, 2);
}

#[test]
fn types_that_are_not_used_are_pointed_out() {
    warned(PURCHASES, "", &[TYPED]);
    assert_eq!(untold(PURCHASES, "--src-type none").report.nodes, 2);
    warned("Forum.id|Person.id / 1|1", "--src 1 --dst 2", &["--bipartite"]);
}

#[test]
fn names_that_give_the_types_keep_the_ids_apart() {
    assert_edges("Forum.id|Person.id / 1|1", "", &["Forum:1>Person:1 always"]);
    let files = [("a.csv", "Forum.id|Person.id\n1|1"), ("b.csv", "Person.id|Person.id\n1|2")];
    assert_eq!(
        edges(&convert_files(&files, "--strict").unwrap().graph),
        ["Forum:1>Person:1 always", "Person:1>Person:2 always"]
    );
}

#[test]
fn tables_of_nodes_follow_the_same_rule() {
    let edges = lines(PURCHASES);
    let files =
        [("edges.csv", &*edges), ("nodes.csv", "id,type,start,size\n1,shop,5,40\n1,user,0,2\n9,user,0,3")];
    let graph = convert_files(&files, &format!("{AUTO} --strict {TYPED}")).unwrap().graph;
    let size = |node_type, id| spelled(node(&graph, node_type, id).features().value(0, When::at(5)));
    assert_eq!(
        [size("shop", 1), size("user", 1), size("item", 1), size("user", 9)],
        ["int64 40", "int64 2", "none", "int64 3"]
    );
    assert_eq!(
        node(&graph, "shop", 1).lives(When::ALWAYS).map(|life| life.spell.to_string()).collect::<Vec<_>>(),
        ["[5, open)"]
    );

    let files = [("edges.csv", &*edges), ("nodes.csv", "id,size\n1,40")];
    assert_has_all(&convert_files(&files, TYPED).err().unwrap().to_string(), &["does not give their type"]);
}

#[test]
fn types_need_both_ends_and_every_row() {
    assert_refused(PURCHASES, "--src-type src_type", &["--dst-type"]);
    assert_refused(PURCHASES, &format!("{TYPED} --bipartite"), &["--bipartite"]);
    assert_refused(&format!("{PURCHASES} / 3,,1,item"), TYPED, &["line 5", "`src_type`"]);
}

#[test]
fn types_that_differ_only_in_case_are_told_of() {
    warned(&format!("{PURCHASES} / 3,User,1,item"), TYPED, &["`User` and `user`"]);
}
