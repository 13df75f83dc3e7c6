//! Lives, types and features from `--nodes`.

mod common;

use chronoshard::Error;
use chronoshard::reader::When;
use common::Converted;
use common::tables::{convert_files, edges, spelled};

fn with_nodes(nodes: &str, edges: &str, flags: &str) -> Result<Converted, Error> {
    convert_files(&[("edges.csv", edges), ("nodes.csv", nodes)], flags)
}

fn lives(converted: &Converted, id: u64) -> Vec<String> {
    converted.graph.node(id).unwrap().lives(When::ALWAYS).map(|life| life.spell.to_string()).collect()
}

fn value(converted: &Converted, id: u64, name: &str, when: When) -> String {
    let feature = converted.graph.metadata().node_feature(name).unwrap();
    spelled(converted.graph.node(id).unwrap().features().value(feature, when))
}

#[test]
fn a_table_without_times_needs_no_watermark_and_limits_no_edge() {
    let nodes = "name,type,age\nann,person,31\nacme,firm,\nzed,person,5";
    let converted = with_nodes(nodes, "src,dst\nann,acme\nann,bob", "").unwrap();
    let graph = &converted.graph;
    let metadata = graph.metadata();
    assert_eq!((metadata.nodes, metadata.watermark), (4, None));
    assert_eq!(value(&converted, graph.node_by_key("ann").unwrap().id(), "age", When::ALWAYS), "int64 31");
    let kind = |key| graph.node_by_key(key).unwrap().node_type(When::ALWAYS);
    assert_eq!([kind("acme"), kind("ann"), kind("bob")], [Some(0), metadata.node_type("person"), None]);
    let early = with_nodes("id\n1", "src,dst,time\n1,2,-5", "--watermark 0").unwrap();
    assert_eq!(edges(&early.graph), ["1>2 [-5, -4)"]);
}

#[test]
fn several_rows_for_one_node_give_feature_spells() {
    let nodes = "id,start,end,mood\n1,0,10,calm\n1,10,20,cross\n1,30,,calm";
    let converted = with_nodes(nodes, "src,dst,start,end\n1,2,5,15", "--watermark auto --strict").unwrap();
    assert_eq!(lives(&converted, 1), ["[0, 10)", "[10, 20)", "[30, open)"]);
    assert_eq!(edges(&converted.graph), ["1>2 [5, 15)"], "an edge may span rows that touch");
    let moods = [9, 10, 25, 99].map(|time| value(&converted, 1, "mood", When::at(time)));
    assert_eq!(moods, ["text calm", "text cross", "none", "text calm"]);
}

#[test]
fn one_time_column_means_from_then_on() {
    let converted =
        with_nodes("id,time,score\n1,20,7\n1,10,5", "src,dst\n1,2", "--watermark auto --strict").unwrap();
    assert_eq!(lives(&converted, 1), ["[10, 20)", "[20, open)"]);
    assert_eq!(
        [9, 19, 20].map(|time| value(&converted, 1, "score", When::at(time))),
        ["none", "int64 5", "int64 7"]
    );
    assert_eq!(edges(&converted.graph), ["1>2 [10, open)"]);
}

#[test]
fn an_edge_stays_within_its_source() {
    let nodes = "id,start,end\n1,0,10";
    let kept = with_nodes(nodes, "src,dst,time\n1,2,5", "--watermark auto --persist").unwrap();
    assert_eq!(edges(&kept.graph), ["1>2 [5, 10)"]);
    let error = with_nodes(nodes, "src,dst,time\n1,2,15", "--watermark auto").err().unwrap().to_string();
    assert!(error.contains("edges.csv, line 2") && error.contains("[0, 10)"), "{error}");
}

#[test]
fn a_bipartite_graph_needs_each_node_s_side() {
    let edges = "src,dst\n0,0";
    let error = with_nodes("id,x\n0,1", edges, "--bipartite").err().unwrap().to_string();
    assert!(error.contains("`side`"), "{error}");
    let converted = with_nodes("id,side,x\n0,1,50\n3,0,40", edges, "--bipartite").unwrap();
    assert_eq!([3, 4].map(|id| value(&converted, id, "x", When::ALWAYS)), ["int64 40", "int64 50"]);
}

#[test]
fn a_table_without_a_header_needs_names() {
    let nodes = "1,0.5,0.25\n2,1,2";
    let edges = "src,dst\n1,2";
    let error = with_nodes(nodes, edges, "").err().unwrap().to_string();
    assert!(error.contains("--node-columns"), "{error}");
    let converted = with_nodes(nodes, edges, "--node-columns id,embedding...").unwrap();
    assert_eq!(value(&converted, 1, "embedding", When::ALWAYS), "float32 0.5 0.25");
}

#[test]
fn an_untimed_edge_takes_its_sources_life_or_else_all_of_time() {
    let converted = with_nodes("id,start,end\n1,-9,-5", "src,dst\n1,2\n2,1", "--watermark auto").unwrap();
    let at = |node, time| common::neighbors(&converted.graph, node, When::at(time));
    assert_eq!([at(1, -6), at(1, -5), at(2, -99)], [vec![2], vec![], vec![1]]);
}
