//! Watermarks, static graphs, lives and their errors.

mod common;

use chronoshard::reader::{Error, Graph, Spell, Types, Value, When};
use chronoshard::{Builder, NewEdge, NewNode, Owner};
use common::{Workspace, assert_refused, convert, neighbors};

const TIMED: &str = "1,-1,0,1,10,20\n1,0,2,1,12,15\n1,0,3,1,11,-1\n";

fn spell(start: i64, end: i64) -> Spell {
    Spell::new(Some(start), Some(end)).unwrap()
}

#[test]
fn times_need_a_watermark_and_the_error_names_every_way_on() {
    assert_refused(TIMED, "", &["line 1", "--watermark auto", "--watermark N", "--static"]);
    assert_eq!(convert("1,-1,0,1\n1,0,2,1\n", "").graph.metadata().watermark, None);
}

#[test]
fn the_automatic_watermark_is_the_latest_time_written() {
    assert_eq!(convert(TIMED, "--watermark auto").graph.metadata().watermark, Some(20));
    assert_eq!(convert("1,-1,0,1\n1,0,2,1,7,7\n", "--watermark auto").graph.metadata().watermark, Some(7));
}

#[test]
fn data_after_the_watermark_is_kept_with_a_warning() {
    let converted = convert(TIMED, "--watermark 0");
    assert_eq!(neighbors(&converted.graph, 1, When::at(19)), [3]);
    assert_eq!(
        converted.report.warnings,
        ["the input has times up to 20, later than the watermark 0; the watermark drops nothing"]
    );
    assert_refused(TIMED, "--watermark 0 --strict", &["up to 20"]);
}

#[test]
fn a_static_graph_is_always_active_and_keeps_last_values() {
    let input = r#"{"node_id":1,"node_type":4,"created_at":30,"int8_feature":{"0":[{"values":[2],"created_at":40},{"values":[1]}]}}
{"node_id":1,"node_type":3,"created_at":5,"removed_at":9,"edge":[{"dst_id":7,"created_at":8},{"dst_id":6,"created_at":1}]}"#;
    let converted = convert(input, "--watermark -1");
    let node = converted.graph.node(1).unwrap();
    let lives: Vec<_> = node.lives(When::ALWAYS).map(|life| (life.spell, life.node_type)).collect();
    assert_eq!(lives, [(Spell::ALWAYS, Some(4))]);
    assert_eq!(neighbors(&converted.graph, 1, When::at(-99)), [7, 6]);
    assert_eq!(node.features().value(0, When::at(-99)), Some(Value::dense(&[2i8])));
    assert_eq!(converted.report.warnings, [""; 0]);
}

#[test]
fn an_edge_outside_its_life_shows_both_spells() {
    assert_refused(
        "1,0,2,1,12,25\n1,-1,0,1,10,20\n",
        "--watermark auto",
        &["line 1", "[12, 25)", "[10, 20)", "1,0,2,1,12,25"],
    );
    let json = r#"{"node_id":1,"created_at":10,"removed_at":20,"edge":[{"dst_id":2,"created_at":30}]}"#;
    assert_refused(json, "--watermark auto", &["[30, open)", "[10, 20)"]);
}

#[test]
fn of_many_edges_outside_their_lives_the_first_in_the_input_is_shown() {
    let input: String = (0..3000)
        .rev()
        .map(|node| format!("{node},-1,0,1,10,20\n{node},0,2,1,5,{}\n", 15 + node % 3))
        .collect();
    assert_refused(input, "--watermark auto --workers 4", &["line 2:", "edge 2999 -> 2"]);
}

#[test]
fn overlapping_lives_warn_once_with_a_count() {
    let input = "1,-1,0,1,0,10\n2,-1,0,1\n1,-1,1,1,5,7\n2,-1,0,1\n";
    let warnings = convert(input, "--watermark auto").report.warnings;
    assert_eq!(warnings.len(), 1);
    for fragment in ["line 3", "[0, 10) and [5, 7)", "first of 2"] {
        assert!(warnings[0].contains(fragment), "{}", warnings[0]);
    }
    assert_refused(input, "--watermark auto --strict", &["line 3", "overlapping"]);
}

#[test]
fn the_whole_range_of_time_is_exact() {
    let early = i64::MIN + 1;
    let late = i64::MAX - 2;
    let converted = convert(
        format!("1,-1,0,1,{early},-1\n1,0,2,1,{early},{late}\n1,0,3,1,{late},{late}\n"),
        "--watermark auto",
    );
    let at = |time| neighbors(&converted.graph, 1, When::at(time));
    assert!(at(early - 1).is_empty());
    assert_eq!(at(early), [2]);
    assert_eq!(at(late - 1), [2]);
    assert_eq!(at(late), [3]);
    assert!(at(late + 1).is_empty());
    assert_refused(format!("1,-1,0,1,{},-1\n", i64::MAX), "--watermark auto", &["64-bit range"]);
}

#[test]
fn large_ids_types_and_feature_ids_cost_nothing() {
    let input =
        r#"{"node_id":18446744073709551615,"node_type":2147483647,"int8_feature":{"2147483647":[1]}}"#;
    let converted = convert(input, "");
    assert!(converted.report.bytes < 1024);
    assert_eq!(converted.graph.node_count(Types::Only(&[2147483647])), 1);
}

#[test]
fn too_many_distinct_types_or_features_are_refused() {
    let types: String = (0..=65_536).map(|kind| format!("1,{kind},2,1\n")).collect();
    assert_refused(types, "--format edgelist", &["65536 distinct"]);
    let features: String =
        (0..=16_384).map(|id| format!("{{\"node_id\":{id},\"int8_feature\":{{\"{id}\":[1]}}}}\n")).collect();
    assert_refused(features, "", &["16384 distinct"]);
}

#[test]
fn a_feature_that_every_edge_has_costs_only_its_values() {
    let input: String = (0..5000)
        .map(|index| format!("{},0,{},1,float32,2,1,2,int8,1,3\n", index % 70, index % 90))
        .collect();
    let sizes = convert(input, "--format edgelist").graph.section_sizes().unwrap();
    let size = |name| sizes.iter().find(|(section, _)| *section == name).map(|&(_, bytes)| bytes);
    assert_eq!(size("edge_values"), Some(5000 * 9));
    assert_eq!(size("edge_spells"), None);
}

#[test]
fn without_in_edges_every_node_is_still_there() {
    let converted = convert(TIMED, "--watermark auto --no-in-edges");
    assert_eq!(converted.report.nodes, 3);
    assert!(matches!(
        converted.graph.node(3).unwrap().in_degree(Types::All, When::ALWAYS),
        Err(Error::NoInEdges)
    ));
}

#[test]
fn an_undirected_edge_is_counted_once_and_seen_from_both_ends_in_input_order() {
    let converted = convert(
        "2,0,1,1,int8,1,5\n1,0,3,1,int8,1,6\n1,0,1,1,int8,1,7\n4,0,1,1,int8,1,8\n",
        "--format edgelist --undirected -p 3",
    );
    let edges = converted.graph.node(1).unwrap().out_edges(Types::All, When::ALWAYS);
    let seen: Vec<_> = edges
        .map(|edge| (edge.dst(), edge.features().value(0, When::ALWAYS).unwrap().as_bytes()[0]))
        .collect();
    assert_eq!(seen, [(2, 5), (3, 6), (1, 7), (4, 8)]);
    assert_eq!(converted.report.edges, 4);
}

#[test]
fn later_builder_calls_overwrite_earlier_ones_across_a_nodes_lives() {
    let mut builder = Builder::new();
    let first = builder.add_node(NewNode::new(1).spell(spell(0, 10)));
    let second = builder.add_node(NewNode::new(1).spell(spell(10, 20)));
    let edge = builder.add_edge(NewEdge::new(1, 2).created_at(12));
    builder.activate(second, 0, Value::binary(b"a"), spell(8, 14)).unwrap();
    builder.activate(first, 0, Value::binary(b"b"), spell(2, 11)).unwrap();
    builder.deactivate(first, 0, spell(4, 5)).unwrap();
    builder.set(edge, 3, Value::dense(&[1u8])).unwrap();
    builder.set(edge, 3, Value::dense(&[2u8])).unwrap();
    builder.set(Owner::GRAPH, 0, Value::binary(b"g")).unwrap();
    let workspace = Workspace::new();
    builder.write(workspace.path("graph"), &common::temporal()).unwrap();

    let graph = Graph::open(workspace.path("graph")).unwrap();
    let node = graph.node(1).unwrap();
    let table: Vec<_> =
        node.features().spells(0, When::ALWAYS).map(|row| (row.spell, row.value.as_str().unwrap())).collect();
    assert_eq!(table, [(spell(2, 4), "b"), (spell(5, 11), "b"), (spell(11, 14), "a")]);
    let row = node.edge_to(2, 0, When::ALWAYS).unwrap().features().spells(3, When::ALWAYS).next().unwrap();
    assert_eq!(row.spell, spell(12, 20));
    assert_eq!(row.value, Value::dense(&[2u8]));
    assert_eq!(graph.features().value(0, When::at(-5)), Some(Value::binary(b"g")));
}

#[test]
fn the_builder_refuses_what_text_input_would() {
    for (edge, fragment) in [
        (NewEdge::new(1, 2).weight(f32::NAN), "weight"),
        (NewEdge::new(1, 2).edge_type(u32::MAX), "limit"),
        (NewEdge::new(1, 2).created_at(5).removed_at(4), "before"),
    ] {
        let mut builder = Builder::new();
        builder.add_node(NewNode::new(1));
        builder.add_edge(edge);
        let error = builder.write(Workspace::new().path("graph"), &common::temporal()).unwrap_err();
        assert!(error.to_string().contains(fragment), "{error}");
        assert_eq!(error.location().unwrap().line, 2);
    }
}

#[test]
fn a_static_edge_keeps_the_value_that_would_be_last_in_time() {
    let values = r#""binary_feature":{"0":[{"values":"first","created_at":10},{"values":"second"}]}"#;
    for (node, edge) in [("", r#""created_at":10,"#), (r#""created_at":10,"#, "")] {
        let converted = convert(
            format!(r#"{{"node_id":1,{node}"edge":[{{"dst_id":2,{edge}{values}}}]}}"#),
            "--watermark -1",
        );
        let features = converted.graph.edges(Types::All, When::ALWAYS).next().unwrap().features();
        assert_eq!(features.value(0, When::ALWAYS), Some(Value::binary(b"second")));
    }
}

#[test]
fn a_long_value_that_shows_again_and_again_is_stored_once() {
    let long = "x".repeat(10_000);
    let short_values: String = (1..1000)
        .step_by(2)
        .map(|time| format!(r#",{{"values":"y","created_at":{time},"removed_at":{time}}}"#))
        .collect();
    let input = format!(r#"{{"node_id":1,"binary_feature":{{"0":[{{"values":"{long}"}}{short_values}]}}}}"#);
    let converted = convert(input, "--watermark auto");
    let at = |time| {
        converted.graph.node(1).unwrap().features().value(0, When::at(time)).unwrap().as_str().unwrap()
    };
    assert_eq!([at(0), at(777), at(778)], [&long, "y", &long]);
    assert!(converted.report.bytes < 20_000);
}

#[test]
fn an_input_with_nothing_to_keep_does_not_pass_in_silence() {
    assert_refused(
        "src,dst,time\n1,2,x\n",
        "--watermark auto --skip-bad-rows",
        &["line 2", "every row is bad"],
    );
    assert_eq!(convert("", "").report.warnings, ["the input has no nodes and no edges"]);
}
