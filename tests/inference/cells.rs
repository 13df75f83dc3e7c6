//! What a cell means.

use crate::common::convert;
use crate::common::tables::{convert_files, edge_values, edges};
use crate::*;

/// So many that the rows after them are beyond every sample.
const FAR: usize = 4000;

#[test]
fn a_row_that_starts_like_a_comment_never_vanishes() {
    assert_refused("src,dst,time / 1,2,10 / #N/A,3,11", "", &["line 3", "#N/A"]);
    assert_refused("time,src,dst / 10,1,2 / #VALUE!,3,4", "", &["line 3", "#VALUE!"]);
    let text = "c,d,1 / % change,b,2 / # of items,b,3";
    warned(text, "", &["line 2", "the first of 2", "--comments none"]);
    assert_eq!(untold(text, "--comments none").report.edges, 3);
    warned("time,src,dst / 10,1,2 / #11,3,4", "", &["line 3", "--comments '#'"]);
    untold("src,dst,time / 1,2,10 / # taken, as it were, on trust / # done", "");
}

#[test]
fn every_spelling_of_a_whole_number_is_one_id() {
    let converted = untold("src,dst / 1.00,1 / 1.000000000000000000e+00,1.0", "");
    assert_eq!((edges(&converted.graph), converted.report.nodes), (vec!["1>1 always".into(); 2], 1));
    assert!(!converted.graph.metadata().keys);
}

#[test]
fn an_id_does_not_depend_on_other_rows() {
    let text = format!("src,dst / {}ann,7.0", "7,7.0\n".repeat(FAR));
    assert_eq!(warned(&text, "", &["`ann`", "text keys"]).report.nodes, 2);
}

#[test]
fn a_skipped_row_changes_nothing() {
    let text = "src,dst,time / 1,2,10 / x,40,9223372036854775807 / 2,3,11";
    let converted = warned(text, "--skip-bad-rows", &["skipped 1 bad row"]);
    assert_eq!(converted.graph.metadata(), untold("src,dst,time / 1,2,10 / 2,3,11", "").graph.metadata());
}

#[test]
fn one_id_that_makes_keys_of_all_is_told_of() {
    let text = "src,dst / 1,2 / 2,10 / 10,-1";
    let converted = warned(text, "", &["line 4", "`-1`", "--missing"]);
    let asked = converted.workspace.run("neighbors graph 3");
    assert_has_all(&String::from_utf8_lossy(&asked.stderr), &["warning", "no node has the key `3`"]);
    assert!(!warned(text, "--missing -1 --skip-bad-rows", &["skipped"]).graph.metadata().keys);
    untold("user,genre / 1,rock / 2,jazz", "");
}

#[test]
fn a_mark_that_may_group_thousands_is_told_of() {
    let text = "src;dst;weight / 1;2;900 / 2;3;1.250 / 3;4;1,250";
    warned(text, "", &["line 3", "`1.250`", "--decimal"]);
    assert_edges(
        text,
        "--decimal comma",
        &["1>2 always weight 900", "2>3 always weight 1250", "3>4 always weight 1.25"],
    );
}

#[test]
fn decimal_commas_do_not_depend_on_where_files_are_split() {
    let header = "src\tdst\tweight\tx\n";
    let ambiguous = format!("1\t2\t1,250\t1,250\n{}", "2\t3\t1\t1\n".repeat(FAR));
    let telling = "3\t4\t0,5\t0,5\n";
    let whole = convert(format!("{header}{ambiguous}{telling}"), "--strict").graph;
    let files = [("a", format!("{header}{ambiguous}")), ("b", format!("{header}{telling}"))];
    let split = convert_files(&files, "--strict").unwrap().graph;
    assert_eq!((whole.metadata(), edges(&whole)), (split.metadata(), edges(&split)));
    assert_eq!(edges(&whole)[0], "1>2 always weight 1.25");
    assert_eq!(edge_values(&whole, "x")[0], "float32 1.25");
}

#[test]
fn one_cell_that_makes_text_of_numbers_is_shown() {
    for (cell, shown) in
        [("n.a.", "`n.a.`"), ("#DIV/0!", "`#DIV/0!`"), ("$12.50", "`$12.50`"), ("\"1,250.50\"", "`1,250.50`")]
    {
        for before in [1, FAR] {
            let text = format!("src,dst,amount / {}2,3,{cell}", "1,2,1\n".repeat(before));
            warned(&text, "", &[&format!("line {}", before + 2), shown, "`amount`"]);
        }
    }
    let mended = untold("src,dst,amount / 1,2,n.a. / 2,3,\"1,250.50\"", "--missing n.a. --decimal point");
    assert_eq!(edge_values(&mended.graph, "amount"), ["none", "float32 1250.5"]);
}

#[test]
fn text_is_never_gathered_as_floats() {
    let graph = untold("src,dst,note / 1,2,one", "").graph;
    let error = graph.batch().edge_features(&[[1, 2, 0]], &[(0, 1)], &mut [0f32]).unwrap_err();
    assert_has_all(&error.to_string(), &["`note`", "text"]);
    let mut bytes = [0u8; 3];
    graph.batch().edge_features(&[[1, 2, 0]], &[(0, 3)], &mut bytes).unwrap();
    assert_eq!(&bytes, b"one");
}

#[test]
fn numbers_with_commas_between_are_a_vector() {
    let graph = untold("src\tdst\tv / 1\t2\t0.5,1.5,2.5 / 2\t3\t1,5", "").graph;
    assert_eq!(edge_values(&graph, "v"), ["float32 0.5 1.5 2.5", "float32 1 5"]);
    assert_eq!(edge_values(&untold("src\tdst\tv / 1\t2\t1,250,000", "").graph, "v"), ["text 1,250,000"]);
}

#[test]
fn quotes_that_spark_escapes_are_read_or_told_of() {
    let row = r#"1,2,5,"say \"hi\"""#;
    assert_eq!(
        edge_values(&untold(&format!("src,dst,time,note / {row}"), "").graph, "note"),
        ["text say \"hi\""]
    );
    let late = format!("src,dst,time,note / {}{row}", "1,2,5,plain\n".repeat(FAR));
    assert_refused(&late, "", &["--quote-escape backslash"]);
    assert_eq!(untold(&late, "--quote-escape backslash").report.edges, FAR as u64 + 1);
}

#[test]
fn exported_text_converts_back_as_text_or_the_export_warns() {
    let texts = r#"{"src":1,"dst":2,"a":"12","b":"NA","c":"true"}"#;
    let export = untold(texts, "").workspace.run("export graph --to csv");
    let again = convert(&export.stdout, "--strict").graph;
    assert_eq!(
        ["a", "b", "c"].map(|name| edge_values(&again, name).concat()),
        ["text 12", "text NA", "text true"]
    );
    let export = untold(r#"{"src":1,"dst":2,"a":"[1, 2]"}"#, "").workspace.run("export graph --to csv");
    assert_has_all(&String::from_utf8_lossy(&export.stderr), &["looks like a vector"]);
}

#[test]
fn a_code_that_is_read_as_a_whole_number_is_told_of() {
    warned("src,dst / ab,250.0 / V45,cd / ef,250", "", &["line 2", "`250.0`", "\"text\""]);
}

#[test]
fn a_row_that_equals_a_header_of_numbers_is_an_edge() {
    assert_eq!(untold("0,1,2 / 5,6,7 / 0,1,2 ", "--header 1 --columns src,dst,time").report.edges, 2);
}

#[test]
fn a_header_that_is_mostly_numbers_is_skipped_when_it_comes_again() {
    let text = ",0,1,2 / 0,5,6,100 / ,0,1,2 / 1,7,8,101 / 2,7,8,102";
    assert_eq!(untold(text, "--header 1 --columns _,src,dst,time").report.edges, 3);
}

#[test]
fn a_point_in_a_time_shows_the_decimal_mark_on_either_path() {
    let metadata = |padding: &str| {
        let edges = format!("src;dst;time\n{}5;6;7.0{padding}\n8;9;10\n", "5;6;100\n".repeat(FAR));
        let files = [("edges.csv", &*edges), ("nodes.csv", "id;x\n5;1,250\n6;2,500\n")];
        convert_files(&files, AUTO).unwrap().graph.metadata().clone()
    };
    assert_eq!(metadata(""), metadata(" "));
}
