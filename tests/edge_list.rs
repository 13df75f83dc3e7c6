//! DeepGNN's edge lists: full, condensed, detected and malformed.

mod common;

use chronoshard::reader::{Graph, Types, Value, When};
use common::{Workspace, assert_refused, convert, files_of, neighbors, options};
use std::collections::BTreeMap;

/// The files of the graph that `text` converts to.
#[track_caller]
fn graph_files(text: &str, flags: &str) -> BTreeMap<String, Vec<u8>> {
    files_of(convert(text, &format!("--watermark 99 {flags}")).graph.path())
}

#[test]
fn features_stay_with_their_edges_in_any_order_of_lines() {
    let mut lines = ["1,-1,0,1", "1,1,9,1,int32,1,90", "1,0,7,1,int32,1,70", "1,1,3,1,int32,1,30"];
    for _ in 0..lines.len() {
        lines.rotate_left(1);
        let converted = convert(lines.join("\n"), "");
        let mut found = Vec::new();
        for edge in converted.graph.node(1).unwrap().out_edges(Types::All, When::ALWAYS) {
            let value = edge.features().value(0, When::ALWAYS).unwrap();
            found.push((edge.edge_type(), edge.dst(), value.as_slice::<i32>().unwrap()[0]));
        }
        found.sort();
        assert_eq!(found, [(0, 7, 70), (1, 3, 30), (1, 9, 90)]);
    }
}

#[test]
fn each_line_may_have_times() {
    let text = "1,-1,0,1,10,30\n1,0,2,1\n1,0,3,1,15,-1\n1,0,4,1,,12,uint8,1,7\n1,0,5,1,20,20\n1,0,6,1,25,";
    let converted = convert(text, "--watermark auto");
    let at = |time| neighbors(&converted.graph, 1, When::at(time));
    assert_eq!([9, 11, 20, 29, 30].map(at), [vec![], vec![2, 4], vec![2, 3, 5], vec![2, 3, 6], vec![]]);
    assert_eq!(converted.report.instants, 1);
}

#[test]
fn every_form_of_value_is_read() {
    let text = r"0, -1, 0, 1.0, binary, 1,a\,b, float32,0, int32,2/2,5,13,7,25,-1,1024, uint8,2/0,4,10,1,2, bool,2,True,0,float,2,.1,-inf,binary,1,C:\x\\,binary,1,\,";
    let converted = convert(text, "");
    let expected = [
        Some(Value::binary(b"a,b")),
        None,
        Value::sparse(&[5, 13, 7, 25], &[-1, 1024]),
        Value::sparse(&[4, 10], &[1u8, 2]),
        Some(Value::dense(&[true, false])),
        Some(Value::dense(&[0.1, f64::NEG_INFINITY])),
        Some(Value::binary(br"C:\x\\")),
        Some(Value::binary(b",")),
    ];
    let features = converted.graph.node(0).unwrap().features();
    for (id, value) in (0..).zip(expected) {
        assert_eq!(features.value(id, When::ALWAYS), value, "feature {id}");
    }
}

#[test]
fn json_of_the_same_graph_gives_the_same_bytes() {
    let json = r#"{"node_id":1,"node_type":2,"node_weight":0.3,"created_at":5,"float_feature":{"0":[0.1,16777217,1e-45]},
        "edge":[{"dst_id":4,"edge_type":3,"weight":1.00000005960464477539063,"removed_at":8}]}"#;
    let lines = "1,-1,2,0.3,5,-1,float32,3,0.1,16777217,1e-45\n1,3,4,1.00000005960464477539063,-1,8";
    assert!(graph_files(json, "") == graph_files(lines, ""));
}

#[test]
fn a_condensed_list_equals_the_full_one() {
    let full = "0,-1,1,.5,3,9,int32,2,1,2,binary,1,a\\,b\n0,2,1,.25,3,9,uint8,2/0,4,10,1,1";
    let condensed = [
        (
            "0,-1,3,9,int32,2,1,2,binary,1,a\\,b\n0,1,3,9,uint8,2/0,4,10,1,1",
            "--default-node-type 1 --default-node-weight .5 --default_edge_type 2 --default_edge_weight .25",
        ),
        (
            "0,-1,1,.5,3,9,1,2,binary,a\\,b\n0,2,1,.25,3,9,2/0,4,10,1,1",
            "--default-node-feature-types int32,_ --default-node-feature-lens 2,1 --default-edge-feature-types uint8 --is-temporal",
        ),
        (
            "0,-1,1,.5,int32,2,1,2,binary,1,a\\,b\n0,2,1,.25,4,10,1,1",
            "--default-created-at 3 --default-removed-at 9 --default-edge-feature-types uint8 --default-edge-feature-lens 2/0",
        ),
        ("0,-1,1,.5,9,int32,2,1,2,binary,1,a\\,b\n0,2,1,.25,9,uint8,2/0,4,10,1,1", "--default-created-at 3"),
        (
            "0,-1,1,.5,3,9,int32,2,1,2,binary,1,a^,b\n0,2,1,.25,3,9,uint8,2:0,4,10,1,1",
            "--binary-escape ^ --length-delimiter :",
        ),
        ("0!-1!1!.5!3!9!int32!2!1!2!binary!1!a,b\n0!2!1!.25!3!9!uint8!2/0!4!10!1!1", "--delimiter !"),
        (
            "# made by hand\r0;-1;1;.5;3;9;int32;2;1;2;binary;1;a,b;;\r;;;\r0;2;1;.25;3;9;uint8;2/0;4;10;1;1",
            "",
        ),
    ];
    let expected = graph_files(full, "");
    for (text, flags) in condensed {
        assert!(graph_files(text, flags) == expected, "{text:?} with {flags:?} differs");
    }
}

#[test]
fn options_that_make_no_sense_are_refused() {
    for flags in [
        "--default-node-feature-types int33",
        "--default-edge-feature-lens two",
        "--default-edge-type 2147483648",
        "--default-node-weight inf",
        "--binary-escape /",
        "--length-delimiter x",
    ] {
        assert_refused("0,-1,0,1", flags, &[flags.split(' ').next().unwrap()]);
    }
}

#[test]
fn a_bad_line_is_named_or_skipped_alone() {
    let cases = [
        ("0,-1,0,1.0,binary,1,a,b", "`b` is no element type"),
        ("0,-1,0,1.0,float32,4000000000,1", "4000000000 values, but the line has 1"),
        ("0,-1,0,1.0,int8,18446744073709551615/4000000000,1", "coordinates"),
        ("0,-1,0,1.0,float32,2,1,int8,1,1", "2 values, but the line has 1"),
        (
            "0,-1,0,1.0,int8,0,float32,1,1000000000000000000000000000000000000000.0",
            "feature 1: float32 cannot hold",
        ),
        ("0,-1,0,1.0,binary,2,a,b", "must be 1"),
        ("0,-1,0,1.0,5", "ends before removed_at"),
        ("0,0,1,1.0,5.5,7", "created_at is 5.5"),
        ("0,0,1", "ends before the weight"),
        ("0,0,x,1", "`x`, which is not a number"),
        ("0,-2,1,1", "not a type"),
        ("-1,0,1,1", "not a node id"),
        ("0,0,1,nan", "not a finite"),
    ];
    for (line, fragment) in cases {
        let text = format!("7,-1,0,1\n{line}\n7,0,8,1");
        assert_refused(&text, "--watermark auto", &["line 2", fragment]);
        let report = convert(&text, "--watermark auto --skip-bad-rows").report;
        assert_eq!((report.nodes, report.edges, report.skipped_rows), (2, 1, 1), "{line}");
    }
}

#[test]
fn a_node_line_anywhere_shows_bare_edges_to_be_an_edge_list() {
    let edges = "1,0,2,1\n".repeat(5_000);
    let converted = convert(format!("{edges}1,-1,0,1"), "");
    assert_eq!(neighbors(&converted.graph, 1, When::ALWAYS), [2; 5_000]);

    let workspace = Workspace::new();
    let inputs = [workspace.write("edges", edges), workspace.write("nodes", "1,-1,0,1")];
    chronoshard::convert(inputs, workspace.path("graph"), &options("")).unwrap();
    assert_eq!(neighbors(&Graph::open(workspace.path("graph")).unwrap(), 1, When::ALWAYS), [2; 5_000]);
}

#[test]
fn bare_edges_alone_are_not_read_as_a_table() {
    let text = "1,0,2,1.0\n1,0,3,1.0\n2,0,3,1.0";
    assert_refused(text, "--watermark auto", &["--format edgelist"]);
    assert_eq!(neighbors(&convert(text, "--format edgelist").graph, 1, When::ALWAYS), [2, 3]);
}

#[test]
fn naming_columns_makes_a_table_of_what_could_be_an_edge_list() {
    let converted = convert("1,-1,2,10\n1,1,3,20", "--columns src,weight,dst,time --watermark auto");
    assert_eq!(neighbors(&converted.graph, 1, When::ALWAYS), [2, 3]);
}
