//! DeepGNN's JSON: its schema, its layouts, and what is said about bad records.

mod common;

use chronoshard::reader::{Types, Value, When};
use common::{assert_refused, convert, files_of, neighbors, try_convert};

const TIMED: &str = "--watermark auto";

/// Laid out as DeepGNN's manual lays out its examples, trailing commas and stray brace included.
const AS_IN_THE_MANUAL: &str = r#"
	{
	"node_id": 42,
	"binary_feature": {
		"0": [
			{"values":["microsoft"], "created_at": 13, "removed_at": 20},},
			{"values":["xbox"], "created_at": 20}
		],
	},
	"edge":[
		{"src_id": 42, "dst_id": 99, "removed_at": 15,},
		{
		"dst_id": 99,
		"created_at": 17,
		"sparse_int32_feature":{
			"0": [
				{"coordinates": [[5, 13], [7, 25]], "values": [-1, 1024], "removed_at":21},
				{"coordinates": [[4, 2], [1, 3]], "values": [2, 4], "created_at":21},
			],
			"1": {"coordinates": [13, 42], "values": [1, 1]},
		},
		},
		{"dst_id": 101, "edge_type": 1, "removed_at": 19},
	],
	"created_at": 13,
	"removed_at": 23,
}
"#;

#[test]
fn the_manuals_example_answers_as_the_manual_says() {
    let converted = convert(AS_IN_THE_MANUAL, TIMED);
    let node = converted.graph.node(42).unwrap();
    assert_eq!(neighbors(&converted.graph, 42, When::at(16)), [101]);
    assert_eq!(neighbors(&converted.graph, 42, When::at(23)), [0; 0]);
    let name = |time| node.features().value(0, When::at(time)).unwrap().as_str();
    assert_eq!([name(13), name(21)], [Some("microsoft"), Some("xbox")]);
    let on_edge =
        |id, time| node.edge_to(99, 0, When::at(time)).unwrap().features().value(id, When::at(time));
    assert_eq!(on_edge(0, 20), Value::sparse(&[5, 13, 7, 25], &[-1, 1024]));
    assert_eq!(on_edge(0, 21), Value::sparse(&[4, 2, 1, 3], &[2, 4]));
    assert_eq!(on_edge(1, 22), Value::sparse(&[13, 42], &[1, 1]));
    let [warning] = &converted.report.warnings[..] else { panic!("{:?}", converted.report.warnings) };
    assert!(warning.contains("line 6") && warning.contains("closes nothing"), "{warning}");
}

#[test]
fn only_the_ids_are_required() {
    let text = r#"{"node_id": 1}
        {"node_id": "18446744073709551615", "node_type": null, "edge": [{"dst_id": 9007199254740993}, {"src_id": 1, "dst_id": 2.0}]}"#;
    let converted = convert(text, "--strict");
    assert_eq!(neighbors(&converted.graph, 1, When::ALWAYS), [2]);
    let node = converted.graph.node(u64::MAX).unwrap();
    assert_eq!(node.node_type(When::ALWAYS), Some(0));
    let edges: Vec<_> = node.out_edges(Types::All, When::ALWAYS).collect();
    let [edge] = edges[..] else { panic!("{edges:?}") };
    assert_eq!(edge.dst(), 9007199254740993);
    assert_eq!(edge.edge_type(), 0);
    assert_eq!(edge.weight(), 1.0);
}

#[test]
fn every_form_of_value_is_read() {
    let text = r#"{"node_id": 1, "neighbor": {}, "sparse_int32_feature": {"0": {"coordinates": [], "values": []}},
        "float_feature": {"1": [], "2": [1.5], "3": [NaN, -Infinity]}, "binary_feature": {"4": "NaN", "5": "\u00e9\"\n"},
        "sparse_double_feature": {"6": {"values": [0.1], "coordinates": [7, 8, 9]}}, "uint8_feature": null,
        "bool_feature": {"2147483647": [true, 0]}}
        {"graph": {"uint64_feature": {"0": [18446744073709551615]}}}"#;
    let converted = convert(text, "--strict");
    let value = |id| converted.graph.node(1).unwrap().features().value(id, When::at(5));
    assert_eq!([value(0), value(1), value(2)], [None, None, Some(Value::dense(&[1.5f32]))]);
    assert_eq!(value(3).unwrap().as_bytes(), Value::dense(&[f32::NAN, f32::NEG_INFINITY]).as_bytes());
    assert_eq!([4, 5].map(|id| value(id).unwrap().as_str().unwrap()), ["NaN", "é\"\n"]);
    assert_eq!(value(6), Value::sparse(&[7, 8, 9], &[0.1f64]));
    assert_eq!(value(i32::MAX as u32), Some(Value::dense(&[true, false])));
    assert_eq!(converted.graph.features().value(0, When::ALWAYS), Some(Value::dense(&[u64::MAX])));
}

#[test]
fn a_feature_has_no_value_between_its_spells() {
    let text = r#"{"node_id":1,"int8_feature":{"0":[{"values":[1],"created_at":13,"removed_at":15},{"values":[2],"created_at":20}]}}"#;
    let converted = convert(text, TIMED);
    let at = |time| converted.graph.node(1).unwrap().features().value(0, When::at(time));
    assert_eq!([14, 17, 99].map(at), [Some(Value::dense(&[1i8])), None, Some(Value::dense(&[2i8]))]);
}

#[test]
fn every_layout_gives_the_same_bytes() {
    let records = [r#"{"node_id":1,"edge":[{"dst_id":2,"weight":0.1},{"dst_id":3}]}"#, r#"{"node_id":2}"#];
    let files = |text: &str| files_of(convert(text, "--strict").graph.path());
    let lines = records.join("\n");
    let array = format!("[{}]", records.join(","));
    let layouts = [
        records.concat(),
        records.join(",\r"),
        lines.replace('{', "{\r\n"),
        array.replace(',', ",\n"),
        array,
    ];
    for text in layouts {
        assert_eq!(files(&text), files(&lines), "{text}");
    }
}

#[test]
fn what_is_ignored_or_replaced_is_reported_once() {
    let cases = [
        (r#""colour": {"a": [1]}, "float_feature": {"0": [2]}"#, "`colour`"),
        (r#""node_type": 1, "node_type": 0, "float_feature": {"0": [2]}"#, "`node_type` twice"),
        (r#""int8_feature": {"0": [1]}, "float_feature": {"0": [2]}"#, "feature 0 is given twice"),
    ];
    for (keys, fragment) in cases {
        let text = format!("{{\"node_id\": 0}}\n{{\"node_id\": 1, {keys}}}\n{{\"node_id\": 2, {keys},}}");
        let converted = convert(&text, "");
        let [warning] = &converted.report.warnings[..] else { panic!("{:?}", converted.report.warnings) };
        assert!(warning.contains(fragment) && warning.contains("line 2"), "{warning}");
        let value = converted.graph.node(1).unwrap().features().value(0, When::ALWAYS);
        assert_eq!(value, Some(Value::dense(&[2f32])));
        assert_refused(&text, "--strict", &[fragment, "line 2"]);
    }
}

#[test]
fn a_bad_value_is_named_with_its_line() {
    let cases = [
        (
            r#""sparse_uint64_feature": {"3": {"coordinates": [0], "values": [1e30]}}"#,
            "feature 3: uint64 cannot hold the value 1e30",
        ),
        (r#""sparse_int8_feature": {"0": {"coordinates": [1, 2, 3], "values": [1, 2]}}"#, "3 points"),
        (
            r#""sparse_int8_feature": {"0": {"coordinates": [[1, 2], [3]], "values": [1, 2]}}"#,
            "differ in length",
        ),
        (r#""sparse_int8_feature": {"0": [1]}"#, "no coordinates"),
        (r#""float_feature": {"0": ["x"]}"#, "the text `x`"),
        (r#""float_feature": {"age": [1]}"#, "`age` is not a feature id"),
        (r#""binary_feature": {"0": ["a", "b"]}"#, "several texts"),
        (r#""node_weight": NaN"#, "not a finite"),
        (r#""node_type": 2147483648"#, "not a type"),
        (r#""created_at": 1.5"#, "created_at is 1.5"),
        (r#""edge": [{"dst_id": 18446744073709551616}]"#, "not a node id"),
        (r#""edge": [{"dst_id": "007"}]"#, "the text `007`"),
        (r#""edge": [{"dst_id": "1e3"}]"#, "the text `1e3`"),
        (r#""edge": [{"src_id": 1}]"#, "no dst_id"),
        (r#""edge": [{"dst_id": 2, "created_at": 9, "removed_at": 6}]"#, "before it is created"),
    ];
    for (keys, fragment) in cases {
        assert_refused(
            format!("{{\"node_id\": 0}}\n{{\"node_id\": 1, {keys}}}"),
            TIMED,
            &["line 2", fragment],
        );
        assert_refused(format!("{{\n\"node_id\": 1,\n{keys}\n}}"), TIMED, &["line 3", fragment]);
    }
}

#[test]
fn broken_syntax_is_named_with_its_line_and_column() {
    assert_refused(
        "{\n  \"node_id\": 1\n  \"edge\": []\n}",
        "",
        &["line 3", "column 3", "expected `,` or `}`"],
    );
    assert_refused("// nodes\n{\"node_id\": 1}", "", &["line 1", "invalid JSON"]);
    assert_refused("{'node_id': 1}", "", &["column 2", "double quotes"]);
    assert_refused("{\"node_id\": 1\n{\"node_id\": 2}", "", &["line 1", "the record stops"]);
    assert_refused("[{\"node_id\": 1},\n{\"node_id\": 2},\n", "", &["line 2", "never closed"]);
    assert_refused(r#"{"node_id": 1}, "edge": []}"#, "", &["the end of the record"]);
    assert_refused("{\"node_id\": 1}\n{\"id\": 2}", "", &["line 2", "no node_id"]);
}

#[test]
fn nesting_is_limited() {
    for opening in ["{", "{\n"] {
        let nested = |depth| {
            format!("{opening}\"node_id\":1,\"neighbor\":{}{}}}", "[".repeat(depth), "]".repeat(depth))
        };
        assert!(try_convert(nested(63), "").is_ok());
        assert_refused(nested(64), "", &["limit of 64"]);
        assert_refused(nested(1_000_000), "", &["limit of 64"]);
    }
}

#[test]
fn a_skipped_line_takes_no_neighbor_with_it() {
    let bad_lines = [
        r#"{"node_id": 9, "edge": ["#,
        r#"{"node_id": 9, "binary_feature": {"0": "open"#,
        r#"{"node_id": 9, "edge": [{"dst_id": 8}, {"dst_id": -1}]}"#,
        r#"{"node_id": 9}}"#,
        r#"{"node_id":"#,
        "stray words",
    ];
    for bad in bad_lines {
        let text = format!("{{\"node_id\": 1}}\n{bad}\n{{\"node_id\": 2}}\n{bad}\n{bad}\n{{\"node_id\": 3}}");
        let report = convert(text, "--skip-bad-rows").report;
        assert_eq!((report.nodes, report.edges, report.skipped_rows), (3, 0, 3), "{bad}");
    }
}

#[test]
fn a_broken_record_of_an_array_is_skipped_only_if_it_has_its_own_line() {
    let records = [r#"{"node_id": 1}"#, r#"{"node_id" 9}"#, r#"{"node_id": 2}"#];
    let report = convert(format!("[\n  {}\n]", records.join(",\n  ")), "--skip-bad-rows").report;
    assert_eq!((report.nodes, report.skipped_rows), (2, 1));
    assert_refused(format!("[{}]", records.join(",")), "--skip-bad-rows", &["column 28"]);
}

#[test]
fn a_record_of_edges_alone_declares_no_node() {
    let converted = convert(r#"{"edge": [{"src_id": 1, "dst_id": 2}]}"#, "");
    assert_eq!(neighbors(&converted.graph, 1, When::ALWAYS), [2]);
    assert!(!converted.graph.node(1).unwrap().is_declared());
    assert_refused(r#"{"edge": [{"dst_id": 2}]}"#, "", &["no node_id", "no src_id"]);
    assert_refused(r#"{"id": 1, "edge": [{"src_id": 1, "dst_id": 2}]}"#, "", &["no node_id"]);
}
