//! DeepGNN's five-column TSV.

mod common;

use common::{assert_refused, convert, files_of};

#[test]
fn tsv_gives_the_same_bytes_as_an_edge_list() {
    let edge_list = "1,-1,2,0.1,float32,2,0.1,0.2,binary,1,say \"a:b\",bool,0,int16,2,1,-2,uint64,1,7,int64,1,8\n\
        1,0,2,0.3,float64,1,0.5,binary,1,x\\,y\n1,1,3,1\n2,-1,0,1";
    let expected = files_of(convert(edge_list, "").graph.path());
    for text in [
        "1\t2\t0.1\tf:0.1 0.2;b:say \"a:b\";;i16: 1 -2;u:7;i:8\t2,0,0.3,d:0.5;b:x,y|3,1,1\n2\t\t1",
        "node_id\tnode_type\tnode_weight\tnode_features\tneighbors\r\n\
         1\t2\t0.1\t\"f:0.1 0.2;b:say \"\"a:b\"\";f:;i16:1 -2;u64:7;i64:8\"\t2, 0, 0.3, , d:0.5;b:x,y|3, 1, 1|\r\n2\t\t1\t\t\r\n",
    ] {
        assert!(files_of(convert(text, "--strict").graph.path()) == expected, "{text}");
    }
}

#[test]
fn the_documented_label_is_dropped_with_a_warning() {
    let labelled = convert("1\t0\t1\t\t2, 0, 0.3, 1, f:0.5|3, 0, 0.3, 1", "");
    let plain = convert("1\t0\t1\t\t2,0,0.3,f:0.5|3,0,0.3", "");
    assert!(files_of(labelled.graph.path()) == files_of(plain.graph.path()));
    assert!(matches!(&labelled.report.warnings[..], [warning] if warning.contains("label")));
}

#[test]
fn a_bad_line_is_named_or_skipped_whole() {
    let cases = [
        ("2\t0\t1\tx:1", "feature 0: `x:1` does not start with a type"),
        ("2\t0\t1\t;u8:256", "feature 1: uint8 cannot hold the value 256"),
        ("2\t0\t1\t\t3,0,1|a,0,1", "neighbour 2: the destination is `a`"),
        ("\t0\t1", "id is empty"),
    ];
    for (line, fragment) in cases {
        let text = format!("1\t0\t1\tf:1\n{line}");
        assert_refused(&text, "", &["line 2", fragment]);
        let report = convert(&text, "--skip-bad-rows").report;
        assert_eq!((report.nodes, report.edges, report.skipped_rows), (1, 0, 1), "{line}");
    }
}
