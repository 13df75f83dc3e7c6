//! What the cells of an edge table become: times, ids, types and features.

mod common;

use chronoshard::reader::{Graph, TimeUnit, When};
use common::tables::{convert_files, edge_values, edges};
use common::{assert_refused, convert, neighbors};

const AUTO: &str = "--watermark auto";

/// A table whose last row is too far down for any guess to have seen it.
fn ending_with(header: &str, row: &str, last: &str) -> String {
    format!("{header}\n{}{last}", format!("{row:<200}\n").repeat(100))
}

fn last_edge(graph: &Graph) -> String {
    edges(graph).pop().unwrap()
}

#[test]
fn repeated_edges_are_kept_in_order() {
    let graph = convert("src,dst,time,weight\n1,2,10,5\n1,2,10,7\n1,2,10,7", AUTO).graph;
    assert_eq!(edges(&graph), ["1>2 [10, 11) weight 5", "1>2 [10, 11) weight 7", "1>2 [10, 11) weight 7"]);
}

#[test]
fn one_time_makes_instants_unless_they_persist() {
    let text = "1 4 30\n1 2 10\n1 3 20";
    let graph = convert(text, AUTO).graph;
    assert_eq!(
        [10, 30, 31].map(|time| neighbors(&graph, 1, When::before(time))),
        [&[][..], &[2, 3], &[2, 3, 4]]
    );
    assert_eq!(neighbors(&graph, 1, When::at(20)), [3]);
    assert_eq!(neighbors(&convert(text, "--watermark auto --persist").graph, 1, When::at(25)), [2, 3]);
    assert_refused(text, "", &["--watermark", "--static"]);
}

#[test]
fn two_times_make_spells() {
    let text = "src,dst,start,end\n1,2,5,5\n1,3,5,8\n2,1,-1,\n2,3,,-1\n";
    assert_eq!(
        edges(&convert(text, AUTO).graph),
        ["1>2 [5, 6)", "1>3 [5, 8)", "2>3 (always, -1)", "2>1 [-1, open)"]
    );
    assert_refused(format!("{text}1,4,9,6"), AUTO, &["line 6", "`6`", "before the start"]);
}

#[test]
fn fractions_are_cut_with_a_warning_or_scaled_exactly() {
    let text = "src,dst,time\n1,2,36.0\n1,3,1289241911.72836";
    let cut = convert(text, AUTO);
    assert_eq!(edges(&cut.graph), ["1>2 [36, 37)", "1>3 [1289241911, 1289241912)"]);
    assert!(
        matches!(&cut.report.warnings[..], [only] if only.contains("line 3") && only.contains("--time-scale"))
    );
    let scaled = convert(text, "--watermark auto --strict --time-scale 100000").graph;
    assert_eq!(last_edge(&scaled), "1>3 [128924191172836, 128924191172837)");
    assert_eq!(scaled.metadata().time_scale, 100_000);
    assert_refused(text, "--watermark auto --time-scale 10000000000", &["line 3", "64 bits"]);
    for time in ["NaN", "inf", "9223372036854775808"] {
        assert_refused(format!("src,dst,time\n1,2,{time}"), AUTO, &["line 2", time]);
    }
}

#[test]
fn dates_are_unix_times_in_the_coarsest_unit_that_holds_them() {
    let text =
        "src,dst,time\n1,2,2023-09-01T08:00:00Z\n1,2,2023-09-01 08:00:00\n1,2,2023-09-01T10:00:00+02:00";
    let graph = convert(text, AUTO).graph;
    assert_eq!(edges(&graph), ["1>2 [1693555200, 1693555201)"; 3]);
    assert_eq!(graph.metadata().time_unit, Some(TimeUnit::Seconds));
    let graph =
        convert(ending_with("src,dst,time", "1,2,1970-01-01 00:00:01", "1,3,1970-01-01 00:00:02.5"), AUTO)
            .graph;
    assert_eq!(graph.metadata().time_unit, Some(TimeUnit::Milliseconds));
    assert_eq!(graph.metadata().time_range, Some((1000, 2500)));
    let compact = convert("src,dst,day\n1,2,19700102", "--watermark auto --date-format %Y%m%d").graph;
    assert_eq!(edges(&compact), ["1>2 [86400, 86401)"]);
}

#[test]
fn dates_and_numbers_mix_only_in_a_given_unit() {
    let text = "src,dst,time\n1,2,1970-01-01 00:00:01\n1,3,2000";
    assert_refused(text, AUTO, &["line 3", "--time-unit"]);
    assert_eq!(
        convert(text, "--watermark auto --time-unit ms").graph.metadata().time_range,
        Some((1000, 2000))
    );
}

#[test]
fn one_date_anywhere_settles_whether_the_day_comes_first() {
    let dated = |last| ending_with("src,dst,time", "1,2,01/02/1970", last);
    assert_refused(dated("1,3,03/04/1970"), "--watermark auto --skip-bad-rows", &["line 2", "--date-format"]);
    let first_day = |text, flags| convert(text, flags).graph.metadata().time_range.unwrap().0 / 86_400;
    assert_eq!(first_day(dated("1,3,13/04/1970"), AUTO), 31);
    assert_eq!(first_day(dated("1,3,04/13/1970"), AUTO), 1);
    assert_eq!(first_day(dated(""), "--watermark auto --date-format day-first"), 31);
    assert_refused(dated("1,3,13/04/1970\n1,3,04/13/1970"), AUTO, &["line 103", "month-first"]);
}

#[test]
fn bad_rows_stop_the_run_or_are_skipped_without_trace() {
    let text = "src,dst,time\n1,2,10\n1,,11\n2,3,x\n3,4,12";
    assert_refused(text, AUTO, &["line 3", "1,,11", "--skip-bad-rows"]);
    let skipped = convert(text, "--watermark auto --skip-bad-rows");
    assert_eq!(edges(&skipped.graph), ["1>2 [10, 11)", "3>4 [12, 13)"]);
    let warnings = skipped.report.warnings.join("\n");
    assert!(skipped.report.skipped_rows == 2 && warnings.contains("line 3") && warnings.contains("line 4"));
    let graph =
        convert("src,dst,time,n\n1,2,10,5\nTotal,all,,many", "--watermark auto --skip-bad-rows").graph;
    assert_eq!((graph.metadata().keys, edge_values(&graph, "n")), (false, vec!["int64 5".into()]));
}

#[test]
fn ids_stay_exact_or_become_keys() {
    let graph = convert("src,dst\n18446744073709551615,9007199254740993", "").graph;
    assert_eq!(neighbors(&graph, u64::MAX, When::ALWAYS), [(1 << 53) + 1]);
    for other in ["007", "-7", "18446744073709551616", "zoë"] {
        let graph = convert(ending_with("src,dst", "7,7", &format!("7,{other}")), "").graph;
        assert_eq!((graph.metadata().nodes, last_edge(&graph)), (2, format!("7>{other} always")));
    }
    let graph = convert("src,dst\nb,10\n9,B", "").graph;
    assert_eq!([0, 1, 2, 3].map(|id| graph.key(id).unwrap()), ["10", "9", "B", "b"]);
}

#[test]
fn a_mark_for_a_missing_number_makes_no_node_among_numbers() {
    for id in ["NA", "nan", "1.23457E+11"] {
        assert_refused(format!("src,dst\n1,2\n3,{id}"), "", &["line 3", id]);
    }
    assert_eq!(edges(&convert("src,dst\nEU,NA", "").graph), ["EU>NA always"]);
    let warnings = convert("src,dst,weight\n1,2,\n1,2,NA", "").report.warnings;
    assert!(matches!(&warnings[..], [only] if only.contains("line 3") && only.contains("taken as 1")));
}

#[test]
fn types_are_numbers_until_one_is_text() {
    assert_eq!(last_edge(&convert("src,dst,type\n1,2,\n1,3,5", "").graph), "1>3 always type 5");
    let graph = convert(ending_with("src,dst,type", "1,2,5", "1,3,likes"), "").graph;
    assert_eq!(["5", "likes"].map(|name| graph.metadata().edge_type(name)), [Some(0), Some(1)]);
    let many: String = (0..=65_536).map(|kind| format!("1,2,t{kind}\n")).collect();
    assert_refused(format!("src,dst,type\n{many}"), "", &["65536", "--edge-type none"]);
}

#[test]
fn a_feature_takes_a_type_that_holds_its_last_row_too() {
    for (usual, last, expected) in [
        ("true", "FALSE", "bool 0"),
        ("1", "9007199254740993", "int64 9007199254740993"),
        ("1", "0.5", "float32 0.5"),
        ("0.5", "0.1234567890123", "float64 0.1234567890123"),
        ("1", "\"[1.5, 2.5]\"", "float32 1.5 2.5"),
        ("1", "02139", "text 02139"),
        ("", "\"a, \"\"b\"\"\nc\"", "text a, \"b\"\nc"),
        ("1", "", "none"),
        ("1", "NA", "none"),
        ("FR", "NA", "text NA"),
    ] {
        let graph =
            convert(ending_with("src,dst,x", &format!("1,2,{usual}"), &format!("1,3,{last}")), "").graph;
        assert_eq!(edge_values(&graph, "x").last().unwrap(), expected);
    }
}

#[test]
fn a_comma_that_may_group_thousands_is_not_taken_for_a_point() {
    assert_eq!(edges(&convert("src;dst;weight\n1;2;1,250", "").graph), ["1>2 always weight 1.25"]);
    assert_refused("src\tdst\tweight\n1\t2\t1,250", "", &["line 2", "thousands"]);
    assert_refused("src;dst;weight\n1;2;0,5\n1;2;1.250\n", "", &["line 3", "thousands"]);
}

#[test]
fn jodie_is_bipartite_with_a_trailing_vector() {
    let header = "user_id,item_id,timestamp,state_label,comma_separated_list_of_features";
    let graph = convert(format!("{header}\n0,0,30,0,3,33\n0,1,10,0,1,11"), AUTO).graph;
    assert_eq!(
        (graph.metadata().nodes, edges(&graph)),
        (3, vec!["0>2 [10, 11)".into(), "0>1 [30, 31)".into()])
    );
    assert_eq!(edge_values(&graph, "comma_separated_list_of_features"), ["float32 1 11", "float32 3 33"]);
    assert_eq!(graph.far_node_by_key("0").unwrap().node_type(When::ALWAYS), Some(1));
    assert_refused(format!("{header}\n0,0,30{}", ",1".repeat(1 << 20)), AUTO, &["line 2", "limit"]);
    assert_refused(format!("{header}\n0,0,30,0,3,x"), AUTO, &["line 2", "`x` in column 6"]);
}

#[test]
fn the_sides_of_a_bipartite_graph_never_share_a_node() {
    let graph = convert(ending_with("src,dst", "0,0", "9,0"), "--bipartite").graph;
    assert_eq!((graph.metadata().far_side_start, last_edge(&graph)), (Some(10), "9>10 always".into()));
    for text in ["src,dst\nb,b\na,b", "src,dst\n18446744073709551615,1\n1,1"] {
        let graph = convert(text, "--bipartite").graph;
        let metadata = graph.metadata();
        assert_eq!((metadata.nodes, metadata.keys, metadata.far_side_start), (3, true, Some(2)));
    }
}

#[test]
fn files_may_order_their_columns_differently() {
    let files = [("a.csv", "src,dst,x\n1,2,5"), ("b.tsv", "y\tx\ttarget\tsource\nhi\t0.5\tz\t2")];
    let graph = convert_files(&files, "").unwrap().graph;
    assert_eq!(edges(&graph), ["1>2 always", "2>z always"]);
    assert_eq!(["x", "y"].map(|name| graph.metadata().edge_feature(name)), [Some(0), Some(1)]);
    assert_eq!(edge_values(&graph, "x"), ["float32 5", "float32 0.5"]);
}

#[test]
fn files_that_do_not_belong_together_are_refused() {
    for (first, second, fragment) in [
        ("{\"node_id\":1}", "src,dst\na,b", "DeepGNN"),
        ("% sym\n1 2", "1 2", "--undirected"),
        ("time,src,dst\n5,1,2", "6,2,3", "--columns time,src,dst"),
        ("src,dst,time\n1,2,5", "src,dst,time\n1,2,2020-01-01", "--time-unit"),
    ] {
        let error = convert_files(&[("a", first), ("b", second)], AUTO).err().expect(fragment).to_string();
        assert!(error.contains(fragment), "{error}");
    }
}

#[test]
fn an_exported_table_converts_back() {
    let original = convert("src,dst,type,note,v\n=1+1,'=x,-a,@b,\"[0.1, 2]\"\n\"#c\",'d,b,\"e\nf\",", "");
    let csv = original.workspace.run("export graph --to csv").stdout;
    assert!(String::from_utf8_lossy(&csv).contains("\n'=1+1,''=x,'-a,"));
    let again = convert(csv, "").graph;
    assert!(again.node_by_key("=1+1").is_some());
    assert_eq!((again.metadata(), edges(&again)), (original.graph.metadata(), edges(&original.graph)));
    assert_eq!(edge_values(&again, "note"), ["text e\nf", "text @b"]);
}
