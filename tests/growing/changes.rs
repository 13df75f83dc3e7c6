//! `--op` and `--distinct`.

use crate::assert_warns;
use crate::common::{Converted, Workspace, assert_refused, convert};
use crate::contents::edge_list;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// `rows` have blanks between.
fn log(rows: &str, flags: &str) -> Converted {
    convert(
        format!("src,dst,time,op\n{}\n", rows.replace(' ', "\n")),
        &format!("--watermark auto --op op {flags}"),
    )
}

#[test]
fn every_usual_spelling_adds_and_removes() {
    for (add, remove) in [("add", "delete"), ("INSERT", "Remove"), ("+", "-"), ("1", "0"), ("+1", "-1")] {
        let converted = log(&format!("1,2,7,{remove} 1,2,3,{add} 1,3,4,{add}"), "--strict");
        assert_eq!(edge_list(&converted.graph), ["1>2 [3, 7)", "1>3 [4, open)"]);
        assert_eq!(converted.report.watermark, Some(7));
    }
    assert_refused(
        "src,dst,time,op\n1,2,3,update\n",
        "--watermark auto --op op",
        &["line 2", "`update` in `op`"],
    );
    assert_refused("src,dst,op\n1,2,add\n", "--op op", &["need a time"]);
}

#[test]
fn ties_do_not_depend_on_the_order_of_rows() {
    for (rows, expected) in [
        ("1,2,1,+ 1,2,5,- 1,2,5,+", &["1>2 [1, 5)", "1>2 [5, open)"][..]),
        ("1,2,5,+ 1,2,5,-", &["1>2 [5, 6)"]),
        ("1,2,1,+ 1,2,5,- 1,2,5,+ 1,2,5,-", &["1>2 [1, 5)", "1>2 [5, 6)"]),
        ("1,2,1,+ 1,2,2,+ 1,2,5,-", &["1>2 [1, 5)", "1>2 [2, 5)"]),
    ] {
        let backwards = rows.rsplit(' ').collect::<Vec<_>>().join(" ");
        assert_eq!(edge_list(&log(rows, "--strict").graph), expected);
        assert_eq!(edge_list(&log(&backwards, "--strict").graph), expected);
    }
}

#[test]
fn a_removal_that_matches_nothing_is_left_out_with_a_warning() {
    let converted = log("1,2,3,+ 2,1,4,- 1,2,1,- 1,2,5,- 1,2,6,-", "");
    assert_eq!(edge_list(&converted.graph), ["1>2 [3, 5)"]);
    assert_warns(&converted.report.warnings, "line 3: the removal at 4 ends no edge");
    assert_warns(&converted.report.warnings, "(the first of 3)");
}

#[test]
fn a_removal_goes_by_type_and_in_an_undirected_graph_by_either_end() {
    let rows = "src,dst,time,type,op,weight,size\na,b,1,x,+,2,7\na,b,1,y,+,2,8\nb,a,3,x,-,,gone\n";
    let converted = convert(rows, "--watermark auto --op op --undirected --strict");
    assert_eq!(edge_list(&converted.graph), ["a>b [1, 3)", "a>b [1, open)"]);
    assert_eq!(converted.graph.metadata().edge_features[0].forms, ["int64"]);
}

#[test]
fn a_log_in_any_order_and_any_files_gives_the_edges_that_playing_it_does() {
    for seed in 0..10 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut added_at = std::collections::BTreeMap::new();
        let mut rows = Vec::new();
        let mut expected = Vec::new();
        for time in 0..400 {
            let (src, dst) = (random.random_range(0..5), random.random_range(0..5));
            if let Some(start) = added_at.remove(&(src, dst)) {
                rows.push(format!("{src},{dst},{time},0\n"));
                expected.push(format!("{src}>{dst} [{start}, {time})"));
            } else {
                rows.push(format!("{src},{dst},{time},1\n"));
                added_at.insert((src, dst), time);
            }
        }
        expected.extend(added_at.iter().map(|((src, dst), start)| format!("{src}>{dst} [{start}, open)")));
        expected.sort();

        let workspace = Workspace::new();
        rows.shuffle(&mut random);
        for (number, part) in rows.chunks(150).enumerate() {
            workspace.write(&format!("log/{number}"), format!("tail,head,time,direction\n{}", part.concat()));
        }
        let (graph, _) = workspace.make("log", "graph", "--watermark auto --op direction --strict");
        assert_eq!(edge_list(&graph), expected);
    }
}

#[test]
fn a_log_without_the_flag_gets_a_warning() {
    for (column, add, remove) in
        [("what", "add", "delete"), ("type", "+", "-"), ("op", "1", "0"), ("weight", "+1", "-1")]
    {
        let rows = format!("src,dst,time,{column}\n1,2,1,{add}\n1,2,2,{remove}\n");
        assert_warns(&convert(&rows, "--watermark auto").report.warnings, &format!("--op {column}"));
        assert_eq!(convert(&rows, "--watermark auto --op none --strict").report.edges, 2);
    }
    convert("src,dst,time,weight\n1,2,1,1\n1,3,2,-1\n", "--watermark auto --strict");
    convert("src,dst,time,label,action\n1,2,1,0,view\n1,2,2,1,buy\n", "--watermark auto --strict");
}

#[test]
fn distinct_drops_only_exact_repeats() {
    let rows = "src,dst,time,type,weight,note\n1,2,1,0,1,a\n1,2,1,0,1,a\n\
                1,2,1,0,1,b\n1,2,1,0,2,a\n1,2,1,1,1,a\n1,2,2,0,1,a\n2,1,1,0,1,a\n";
    let edges = |flags: &str| convert(rows, flags).report.edges;
    assert_eq!(edges("--watermark auto"), 7);
    assert_eq!(edges("--watermark auto --distinct"), 6);
    assert_eq!(edges("--watermark auto --distinct --undirected"), 5);
    assert_eq!(edges("--watermark -1 --distinct"), 5);
}

#[test]
fn distinct_makes_an_overlapping_append_harmless() {
    let workspace = Workspace::new();
    workspace.write("old", "src,dst,time,op,size\n1,2,1,+,7\n1,2,5,-,\n1,3,5,+,8\n");
    workspace.write("new", "src,dst,time,op,size\n1,2,1,+,7\n1,2,5,-,\n1,3,5,+,8\n1,3,9,-,\n");
    workspace.make("old", "graph", "--watermark auto --op op");
    let (graph, _) = workspace.make("new", "graph", "--append --distinct --op op");
    assert_eq!(edge_list(&graph), ["1>2 [1, 5)", "1>3 [5, 9)"]);
}

#[test]
fn pairs_that_are_filed_under_one_node_stay_apart() {
    use chronoshard::reader::format::hash_id;

    let twin = 1 ^ hash_id(2) ^ hash_id(3);
    let converted = log(&format!("1,2,1,+ {twin},3,1,+ 1,2,4,- {twin},3,6,-"), "--distinct --strict");
    let mut expected = ["1>2 [1, 4)".to_owned(), format!("{twin}>3 [1, 6)")];
    expected.sort();
    assert_eq!(edge_list(&converted.graph), expected);
}
