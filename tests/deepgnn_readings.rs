//! Input that DeepGNN reads otherwise than we do, or reads although it is irregular.

mod common;

use chronoshard::reader::When;
use common::{assert_refused, convert, files_of, neighbors, options};

const TIMED: &str = "--watermark 9";

/// Asserts that `text` gives one warning, with `fragment`, and the same graph as `plain`.
#[track_caller]
fn assert_read_as(text: &str, plain: &str, flags: &str, fragment: &str) {
    let converted = convert(text, flags);
    let warnings = &converted.report.warnings;
    assert!(matches!(&warnings[..], [warning] if warning.contains(fragment)), "{warnings:?}");
    assert!(files_of(converted.graph.path()) == files_of(convert(plain, flags).graph.path()), "{text}");
    assert_refused(text, &format!("{flags} --strict"), &[fragment, "line 1"]);
}

#[test]
fn an_end_of_zero_is_a_time_where_it_can_be_one() {
    let writers: [fn(i64, i64) -> String; 5] = [
        |start, end| format!("1,0,2,1,{start},{end}\n1,0,3,1,4,5\n3,-1,0,1"),
        |start, end| format!("1,-1,0,1,{start},{end}"),
        |start, end| format!(r#"{{"node_id": 1, "created_at": {start}, "removed_at": {end}}}"#),
        |start, end| {
            format!(
                r#"{{"node_id": 1, "edge": [{{"dst_id": 2, "created_at": {start}, "removed_at": {end}}}]}}"#
            )
        },
        |start, end| {
            let spell = format!(r#"{{"values": [1], "created_at": {start}, "removed_at": {end}}}"#);
            format!(r#"{{"node_id": 1, "int8_feature": {{"0": [{spell}]}}}}"#)
        },
    ];
    for write in writers {
        assert_read_as(&write(0, 0), &write(0, 1), TIMED, "read as the time 0");
        assert_read_as(&write(3, 0), &write(3, -1), TIMED, "counts as not given");
        let as_deepgnn = convert(write(0, 0), "--watermark 9 --as-deepgnn --strict");
        assert!(files_of(as_deepgnn.graph.path()) == files_of(convert(write(0, -1), TIMED).graph.path()));
    }
    assert_refused("1,-1,0,1,0,0\n1,0,2,1,4,5", TIMED, &["--as-deepgnn"]);
}

#[test]
fn json_values_are_cast_as_numpy_casts_them() {
    let cases = [
        ("float", r#"["1.5", 2]"#, "[1.5, 2]", "in quotes"),
        ("int8", "[[1, 2], [[3], 4]]", "[1, 2, 3, 4]", "end to end"),
        ("uint64", "[-1]", "[18446744073709551615]", "stored as 18446744073709551615"),
        ("uint8", "[-128, 255.5]", "[128, 255]", "stored as 128"),
        ("int16", "[-1.9]", "[-1]", "stored as -1"),
    ];
    let record = |name, values| format!(r#"{{"node_id": 1, "{name}_feature": {{"0": {values}}}}}"#);
    for (name, values, plain, fragment) in cases {
        assert_read_as(&record(name, values), &record(name, plain), "", fragment);
    }
    for (name, values) in [("uint8", "[-129]"), ("int8", "[128]"), ("bool", "[0.5]"), ("int32", "[NaN]")] {
        assert_refused(record(name, values), "", &["cannot hold"]);
    }
}

#[test]
fn what_deepgnn_passes_over_is_passed_over_with_a_warning() {
    let tsv = "--format tsv";
    assert_read_as("1\t0\t1\tf:1\t2,0,1\tmore", "1\t0\t1\tf:1\t2,0,1", tsv, "more than five columns");
    assert_read_as("1\t0\t1\tNULL;bin:text", "1\t0\t1\t;b:text", tsv, "`NULL` is not type:values");
    assert_read_as("1\t0\t1\t\t2,0", "1\t0\t1\t\t2,0,1", tsv, "an empty weight");
    assert_read_as("1,-1,0,1,int8,1,5,,more", "1,-1,0,1,int8,1,5", "", "the rest of the line is ignored");
}

#[test]
fn numpys_codes_name_types() {
    let coded = convert("1,-1,0,1,f4,1,2,half,1,3,<u2,1,4,l,1,5", "--strict");
    let named = convert("1,-1,0,1,float32,1,2,float16,1,3,uint16,1,4,int64,1,5", "");
    assert!(files_of(coded.graph.path()) == files_of(named.graph.path()));
}

#[test]
fn a_records_edges_are_sorted_only_on_request() {
    let json = r#"{"node_id": 1, "edge": [{"dst_id": 9}, {"dst_id": 4}, {"dst_id": 7, "removed_at": 3}]}"#;
    let order = |text, flags| neighbors(&convert(text, flags).graph, 1, When::ALWAYS);
    assert_eq!(order(json, TIMED), [9, 4, 7]);
    assert_eq!(order(json, "--watermark 9 --as-deepgnn"), [9, 4, 7]);
    assert_eq!(order(json, "--watermark 9 --deepgnn-order"), [7, 4, 9]);
    assert_eq!(order("1\t0\t1\t\t9,0,1|4,0,1", "--format tsv --deepgnn-order"), [4, 9]);
}

#[test]
fn as_deepgnn_drops_times_without_a_watermark() {
    let report = convert(r#"{"node_id": 1, "removed_at": 3}"#, "--as-deepgnn").report;
    assert_eq!(report.watermark, None);
    assert!(matches!(&report.warnings[..], [warning] if warning.contains("they are dropped")));
}

#[test]
fn as_deepgnn_keeps_the_times_of_a_graph_that_is_appended_to() {
    let base = convert("1,-1,0,1\n1,0,2,1,3,5", TIMED);
    let more = base.workspace.write("more", "7,-1,0,1\n7,0,3,1,12,0");
    let report = chronoshard::convert([more], base.graph.path(), &options("--append --as-deepgnn")).unwrap();
    assert_eq!((report.edges, report.watermark), (2, Some(12)));
}
