//! Finding a table's delimiter, header and columns.

mod common;

use chronoshard::ErrorKind;
use common::tables::{edges, notes};
use common::{assert_refused, convert, try_convert};

const AUTO: &str = "--watermark auto";
const TWO_EDGES: [&str; 2] = ["1>2 [10, 11)", "2>3 [20, 21)"];

#[test]
fn every_punctuation_gives_the_same_graph() {
    for text in [
        "src,dst,time\n1,2,10\n2,3,20\n",
        "src\tdst\ttime\r\n1\t2\t10\r\n2\t3\t20",
        "src;dst;time\r1;2;10,0\r2;3;20,0\r",
        "src | dst | time\n1 | 2 | 10\n2 | 3 | 20\n",
        "  src   dst time\n  1 \t 2    10  \n  2 3 20\n",
        "\"src\",\"dst\",\"time\"\n\"1\",\"2\",\"10\"\n\"2\", \"3\", \"20\"\n",
        "src,dst,time,\n1,2,10,\n,,,\n\n2,3,20.0,\n",
        "sep=;\nCalls from May to June;;\n;;\nsrc;dst;time\n1;2;10\n2;3;20\n",
        "Calls from May\n\nsrc dst time\n1 2 10\n2 3 20\n",
        "Calls, 2024\n1,2,10\n2,3,20\n",
        "src,dst,time\n1,2,10\n# a remark\n#5,6,15\n\u{feff}src,dst,time\n2,3,20\n",
        ",src,dst,time\n0,1,2,10\n1,2.0,3,20\n",
        "# Columns: time src dst\n10 1 2\n20 2 3\n",
        "# a, b\n\n1 2 10\n2\t3 20\n",
        "1, 2, 10\n2, 3, 20\n",
        "```csv\nsrc,dst,time\n1,2,10\n2,3,20\n```",
    ] {
        assert_eq!(edges(&convert(text, AUTO).graph), TWO_EDGES, "{text}");
    }
}

#[test]
fn usual_names_are_found_in_any_order_and_case() {
    for header in [
        "UNIXTS,DST,SRC",
        "ts,i,u",
        "time,j,i",
        "Timestamp,Target,Source",
        "day,destination,origin",
        "start_minute,to_vertex_id,from_vertex_id",
        "created_utc,ToNodeId,FromNodeId",
        "DateTime,Recipient,Actor",
        "timestamp,movieId,userId",
        "timestamps,j,i",
        "ts,subreddit,user",
        "timestamp,token_address,user_address",
        "TIMESTAMP,TARGETID,USERID",
        "t,id2,id1",
    ] {
        assert_eq!(edges(&convert(format!("{header}\n10,2,1\n20,3,2"), AUTO).graph), TWO_EDGES, "{header}");
    }
    for header in ["SOURCE_SUBREDDIT,TARGET_SUBREDDIT,TIMESTAMP", "user1,user2,t", "head,tail,timestamp"] {
        assert_eq!(edges(&convert(format!("{header}\n1,2,10\n2,3,20"), AUTO).graph), TWO_EDGES, "{header}");
    }
}

#[test]
fn network_dynamic_runs_from_tail_to_head() {
    let text = "\"onset\",\"terminus\",\"tail\",\"head\"\n1,2,10,11\n-Inf,Inf,11,12";
    assert_eq!(edges(&convert(text, AUTO).graph), ["10>11 [1, 2)", "11>12 always"]);
}

#[test]
fn flags_pick_columns_by_name_or_position() {
    let text = "when,whom,who,junk\n10,2,1,x\n20,3,2,y";
    for flags in ["--src WHO --dst whom --time when", "--src 3 --dst 2 --time 1", "--columns time,dst,src,_"]
    {
        assert_eq!(edges(&convert(text, &format!("{AUTO} {flags}")).graph), TWO_EDGES, "{flags}");
    }
    assert_eq!(edges(&convert("10 1 2\n20 2 3", "--watermark auto --time 1").graph), TWO_EDGES);
    assert_refused(text, AUTO, &["`when`, `whom`, `who`, `junk`", "--src"]);
    assert_refused("vertex_id,age\n1,30", "", &["--nodes"]);
    assert_refused(text, "--columns src,dst", &["2 names", "4 columns"]);
    assert_refused("from,to,ts\n1,2,3", "--time when", &["no column `when`", "`from`, `to`, `ts`"]);
}

#[test]
fn a_doubtful_name_is_not_guessed_at() {
    assert_refused("src,dst,time,timestamp\n1,2,3,4", AUTO, &["`time` and `timestamp`", "--time"]);
    assert_refused("src,dst,a,a\n1,2,3,4", "", &["two columns named `a`"]);
    assert_refused("1 2 30", "--src 2 --dst 1", &["--time 3"]);
    let text = "src,dst,seen\n1,2,2023-09-01";
    assert_refused(text, "", &["--time seen", "--time none"]);
    assert_eq!(convert(text, "--time none").graph.metadata().edge_feature("seen"), Some(0));
}

#[test]
fn a_time_under_a_made_up_or_unusual_name_is_not_dropped() {
    assert_refused("V1,V2,V3\n1,2,10", AUTO, &["--time V3"]);
    assert_refused("src,dst,first_seen,last_seen\n1,2,5,9", AUTO, &["--time first_seen"]);
    let gephi = "Source;Target;Interval\n1;2;\"<[2000.0, 2005.0]>\"";
    assert_refused(gephi, AUTO, &["Gephi", "`Interval`", "--time none"]);
    assert_eq!(edges(&convert(gephi, "--time none").graph), ["1>2 always"]);
    assert_eq!(edges(&convert("src,dst,f1,f2\n1,2,5,9", "").graph), ["1>2 always"]);
}

#[test]
fn half_of_a_time_is_not_taken_for_all_of_it() {
    assert_refused("src,dst,date,time\n1,2,20200101,1030", AUTO, &["--time time", "--time date"]);
    assert_refused("src,dst,year,week\n1,2,2020,3", AUTO, &["`year` and `week`"]);
    let contacts = ",contact_time,day,id1,id2\n0,10,1,1,2\n1,20,1,2,3";
    assert_refused(contacts, AUTO, &["--time contact_time"]);
    assert_eq!(edges(&convert(contacts, "--watermark auto --time contact_time").graph), TWO_EDGES);
    assert_eq!(convert("src,dst,time,day\n1,2,1600000000,3", AUTO).report.edges, 1);
}

#[test]
fn a_column_that_may_end_the_edges_is_used_or_pointed_out() {
    assert_eq!(edges(&convert("src,dst,start,finish\n1,2,5,9", AUTO).graph), ["1>2 [5, 9)"]);
    let warnings = |text, flags| convert(text, flags).report.warnings.concat();
    assert!(warnings("src,dst,onset,offset\n1,2,5,9", AUTO).contains("--end offset"));
    assert!(warnings("src,dst,start,duration\n1,2,5,9", AUTO).contains("--duration duration"));
    assert_eq!(warnings("src,dst,onset,offset\n1,2,5,9", "--watermark auto --end none"), "");
}

#[test]
fn the_numbers_that_data_frames_add_are_not_read_as_edges() {
    assert_refused("0,1,2\n5,6,1600000000", AUTO, &["pandas", "--columns"]);
    assert_eq!(convert("0,1,2\n5,6,7", AUTO).report.edges, 2);
    let written_by_r = "src dst time\n1 1 2 10\n2 2 3 20";
    assert_refused(written_by_r, AUTO, &["--columns _,src,dst,time"]);
    assert_eq!(edges(&convert(written_by_r, "--watermark auto --columns _,src,dst,time").graph), TWO_EDGES);
}

#[test]
fn times_that_a_spreadsheet_shortened_are_refused_with_the_cause() {
    assert_refused("src,dst,time\n1,2,1.69356E+12", AUTO, &["line 2", "rounded"]);
    assert_eq!(edges(&convert("src,dst,time\n1,2,1.6E+09", AUTO).graph), ["1>2 [1600000000, 1600000001)"]);
    assert_refused("src,dst,time\n1,2,13/2/20", "--watermark auto --date-format day-first", &["%d/%m/%y"]);
}

#[test]
fn other_graph_formats_are_refused_by_name() {
    for (text, name) in [
        ("*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2", "Pajek"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 6", "DIMACS"),
        ("<?xml version=\"1.0\"?>\n<graphml>", "GraphML"),
        ("Creator \"me\"\ngraph\n[\nnode", "GML"),
        ("digraph calls {\n1 -> 2;\n}", "DOT"),
        ("<!DOCTYPE html>\n<p>Not found", "web page"),
        ("version https://git-lfs.github.com/spec/v1\nsize 1", "git lfs pull"),
        ("%%MatrixMarket matrix array real general\n1 2\n1\n2", "dense"),
        ("%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 5", "half"),
    ] {
        assert_refused(text, "--watermark auto --skip-bad-rows", &[name]);
    }
    assert_eq!(convert("graph theory 1\nc graph 2", AUTO).report.edges, 2);
}

#[test]
fn movielens_ratings_with_double_colons_convert_as_documented() {
    let flags = "--watermark auto --delimiter : --columns src,_,dst,_,rating,_,time";
    assert_eq!(edges(&convert("1::2::5::10\n2::3::4::20", flags).graph), TWO_EDGES);
}

#[test]
fn without_a_header_the_usual_orders_are_assumed() {
    assert_eq!(edges(&convert("# a, b\n\n1 2 3", AUTO).graph), ["1>2 [3, 4)"]);
    assert_eq!(edges(&convert("1 2\n2 3", "").graph), ["1>2 always", "2>3 always"]);
    assert_eq!(edges(&convert("ann bob\nbob cy", "").graph), ["ann>bob always", "bob>cy always"]);
    assert_eq!(edges(&convert("6,2,-4,1289241911", AUTO).graph), ["6>2 [1289241911, 1289241912) weight -4"]);
}

#[test]
fn a_doubtful_order_is_refused_with_the_likelier_one() {
    let rows = |row: fn(usize) -> String| (0..40).map(row).collect::<Vec<_>>().join("\n");
    for (text, advice) in [
        ("32520 1467 1591\n32560 1513 1591\n32700 1591 1467".into(), "--columns time,src,dst"),
        (rows(|n| format!("{} {} {}", n * 20, n * 7 % 11, n * 3 % 11)), "--columns time,src,dst"),
        ("2023-09-01,1,2".into(), "--columns time,src,dst"),
        ("1 2 0.5\n2 3 0.25".into(), "--columns src,dst,weight"),
        (rows(|n| format!("{n} {} {}", n + 1, n * 3 % 5 + 1)), "src,dst,weight or src,dst,type"),
        ("1 2 likes\n3 4 knows".into(), "--columns src,dst,type"),
        ("ann likes bob\nbob knows ann".into(), "--columns src,type,dst"),
        ("1 2 1600000000 5".into(), "--columns src,dst,time,weight"),
        ("1 2 1600000000 1600000060".into(), "--columns src,dst,time,end"),
        ("1 2 2020-01-01 10:00:00".into(), "separate columns"),
        ("1 2 3 4 5".into(), "name them with --columns"),
        ("who,whom\nann,bob".into(), "--columns src,dst"),
    ] {
        assert_refused(text, AUTO, &[advice]);
    }
}

#[test]
fn bare_deepgnn_edge_lines_are_not_read_as_a_table() {
    for text in ["1,0,2,1.0\n2,0,3,0.5", "1,1,2,1\n2,3,3,1", "1,0,2,5\n2,0,3,7", "1,0,2,1,5,9"] {
        assert_refused(text, AUTO, &["--columns", "--format edgelist"]);
    }
}

#[test]
fn node_lines_under_a_header_are_not_read_as_edges() {
    let text = "src,type,dst,weight\n1,-1,0,1\n1,0,2,1";
    assert_refused(text, "", &["node lines", "--format table"]);
    assert_eq!(convert(format!("#{text}"), "").report.edges, 1);
    assert_eq!(convert(text, "--format table").report.edges, 2);
}

#[test]
fn comments_tell_the_family() {
    let konect = convert("% sym positive\n% 1 2 2\n1 2 7", "").graph;
    assert_eq!((edges(&konect), konect.metadata().directed), (vec!["1>2 always weight 7".into()], false));
    assert!(convert("% asym unweighted\n1 2 1 10", AUTO).graph.metadata().directed);
    assert_refused("% bip unweighted\n1 1", "", &["--bipartite"]);
    assert_eq!(edges(&convert("# Nodes: 2\n# FromNodeId\tToNodeId\n1\t2", "").graph), ["1>2 always"]);
    assert!(notes("# Undirected graph: x.txt\n1\t2", "").concat().contains("add --undirected"));
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3";
    assert_eq!(edges(&convert(matrix, "").graph), ["1>2 always", "2>3 always"]);
}

#[test]
fn gephi_says_the_direction_in_its_type_column() {
    let text = "Source,Target,Type,timeset,Weight\n1,2,Undirected,,2\n";
    let graph = convert(text, "").graph;
    assert_eq!((edges(&graph), graph.metadata().directed), (vec!["1>2 always weight 2".into()], false));
    assert_refused(format!("{text}2,3,Directed,,1"), "", &["line 3", "--edge-type none"]);
}

#[test]
fn a_row_that_starts_like_a_comment_is_not_dropped_silently() {
    let text = "src,dst,time\ngo,#rust,1\n#rust,go,2";
    assert_refused(text, AUTO, &["line 3", "--comments none"]);
    assert_eq!(convert(text, "--watermark auto --comments none").report.edges, 2);
    assert_eq!(convert(text, "--watermark auto --comments #").report.edges, 1);
}

#[test]
fn broken_rows_are_not_misread() {
    assert_refused("src,dst,time\n1,2,10\n1,2", AUTO, &["line 3", "2 cells", "3 columns"]);
    assert_refused("src,dst,time\n0,1,2,10\n1,2,3,20", AUTO, &["line 2", "4 cells"]);
    assert_refused("src,dst,note\n1,2,\"a\"b", "", &["line 2", "closing quote"]);
    assert_refused("\"src,dst\n1,2", "", &["line 1", "quote"]);
    assert_refused("src,dst,time\n1,2,9:30", AUTO, &["line 2", "no date"]);
    // Skipping these would leave the rest of the file in doubt.
    assert_refused("src,dst\n1,2\ndst,src\n3,4", "--skip-bad-rows", &["line 3", "another order"]);
    assert_refused("src,dst,note\n1,2,a\n2,3,\"b\n3,4,c", "--skip-bad-rows", &["line 3", "quote"]);
}

#[test]
fn the_mapping_is_always_told() {
    assert_eq!(
        notes(",u,i,ts,label\n0,1,2,3,x", AUTO),
        [
            "input: src = `u`, dst = `i`, time = `ts`; features `label`; skipped column 1",
            "edge features: `label` is text"
        ]
    );
    assert_eq!(
        notes("0 5 3", "--watermark auto --bipartite"),
        [
            "input: src = column 1, dst = column 2, time = column 3",
            "bipartite: sources keep their ids, and destination n becomes node 1 + n"
        ]
    );
}

#[test]
fn a_surprise_far_down_is_told_too() {
    let text = format!("user,item,n\n{}1,x,many", "1,2,3\n".repeat(5_000));
    assert!(convert(&text, "").report.warnings.concat().contains("line 5002: `many` is not a number"));
    let notes = notes(&text, "").join("\n");
    for fragment in ["text keys such as `x`", "going by all rows, edge features: `n` is text"] {
        assert!(notes.contains(fragment), "{notes}");
    }
}

#[test]
fn a_flag_that_cannot_apply_is_a_usage_error() {
    for (text, flags) in [
        ("{\"node_id\":1}", "--src a"),
        ("{\"node_id\":1}", "--bipartite"),
        ("src,dst\n1,2", "--persist"),
        ("src,dst\n1,2", "--time-scale 10"),
        ("src,dst\n1,2", "--node-columns id"),
        ("src,dst\n1,2", "--src dst --dst dst"),
        ("src,dst,start,end\n1,2,3,4", "--persist"),
        ("src,dst,time\n1,2,3", "--time-scale 0"),
        ("src,dst,time\n1,2,3", "--date-format day-first"),
        ("src,dst,time\n1,2,2020-01-01", "--date-format iso"),
    ] {
        let error = try_convert(text, &format!("{AUTO} {flags}")).err().expect(flags);
        assert_eq!(error.kind(), ErrorKind::Usage, "{flags}: {error}");
    }
}
