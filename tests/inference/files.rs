//! Folders, JSON tables, Matrix Market and compression.

use crate::common::tables::{convert_files, edge_values, edges, spelled};
use crate::common::{Workspace, convert};
use crate::*;
use chronoshard::reader::{Graph, When};
use std::io::Write;

/// Converts `inputs` in `workspace`, and returns the graph, or else what was said.
fn run(workspace: &Workspace, inputs: &str) -> Result<Graph, String> {
    let output = workspace.run(&format!("convert {inputs} -o graph --force {AUTO} --strict"));
    if output.status.success() {
        Ok(Graph::open(workspace.path("graph")).unwrap())
    } else {
        Err(String::from_utf8(output.stderr).unwrap())
    }
}

#[test]
fn partition_folders_are_columns() {
    let workspace = Workspace::new();
    workspace.write("run=7/lake/date=1970-01-02/type=buy%2Fsell/part-0.csv", "src,dst\n1,2\n");
    workspace
        .write("run=7/lake/date=1970-01-03/type=__HIVE_DEFAULT_PARTITION__/part-0.csv", "src,dst\n2,3\n");
    for inputs in
        ["run=7/lake", "run=7/lake/*/*/*.csv", "run=7/lake/date=1970-01-02 run=7/lake/date=1970-01-03"]
    {
        let graph = run(&workspace, inputs).unwrap();
        assert_eq!(edges(&graph), ["1>2 [86400, 86401) type 1", "2>3 [172800, 172801)"], "{inputs}");
        assert_eq!(
            (graph.metadata().edge_type("buy/sell"), graph.metadata().edge_features.len()),
            (Some(1), 0)
        );
    }
}

#[test]
fn a_file_s_own_time_comes_before_that_of_its_folders() {
    let files = [("day=1970-01-02/a.csv", "src,dst,time\n1,2,1970-01-02 09:30")];
    let graph = convert_files(&files, "--watermark auto --strict").unwrap().graph;
    assert_eq!(
        (edges(&graph), edge_values(&graph, "day")),
        (vec!["1>2 [120600, 120601)".into()], vec!["text 1970-01-02".into()])
    );
    let files = [("year=1970/month=1/day=2/a.csv", "1,2\n2,1")];
    assert_eq!(edges(&convert_files(&files, AUTO).unwrap().graph)[0], "1>2 [86400, 86401)");
}

#[test]
fn a_lakehouse_table_is_refused_unless_its_log_only_adds() {
    let workspace = Workspace::new();
    workspace.write("delta/a b.csv", "src,dst\n1,2\n");
    workspace.write("delta/_delta_log/00000000000000000000.json", r#"{"add":{"path":"a%20b.csv"}}"#);
    assert_eq!(run(&workspace, "delta").unwrap().metadata().edges, 1);
    workspace.write("delta/_delta_log/00000000000000000001.json", r#"{"remove":{"path":"a%20b.csv"}}"#);
    workspace.write("iceberg/data/a.csv", "src,dst\n1,2\n");
    workspace.write("iceberg/metadata/v1.metadata.json", "{}");
    workspace.write("hudi/a.csv", "src,dst\n1,2\n");
    workspace.write("hudi/.hoodie/hoodie.properties", "");
    for (input, kind) in
        [("delta", "Delta"), ("delta/*.csv", "Delta"), ("iceberg", "Iceberg"), ("hudi", "Hudi")]
    {
        assert_has_all(&run(&workspace, input).unwrap_err(), &[kind, "as Arrow"]);
    }
    assert_has_all(&run(&workspace, "iceberg/data").unwrap_err(), &["Iceberg", "only a warning"]);
}

#[test]
fn flat_records_are_a_table() {
    let [first, second] = [r#"{"src":1,"dst":2,"time":5}"#, r#"{"time":6,"dst":3,"src":2,"x":null}"#];
    for text in [
        format!("{first} / {second}"),
        format!("[{first},{second}]"),
        format!("[ / {first}, / {second} / ]"),
        format!(r#"{{"data":[{first},{second}]}}"#),
    ] {
        assert_edges(&text, "", &["1>2 [5, 6)", "2>3 [6, 7)"]);
    }
    assert_refused(&format!("[{first},{second}"), "", &["never closed"]);
    assert_refused(&format!("{first} / {{\"src\":1 \"dst\":2}}"), "", &["line 2", "invalid JSON"]);
    assert_refused(&format!(r#"{first} / {{"src":1,"src":2}}"#), "", &["line 2", "`src` twice"]);
    assert_eq!(
        warned(&format!("{first} / {{\"src\": / {second}"), "--skip-bad-rows", &["skipped"]).report.edges,
        2
    );
}

#[test]
fn nested_fields_have_dotted_names() {
    let text =
        r#"{"from":{"id":"a"},"to":{"id":"b"},"meta":{"at":5,"v":[1.5,NaN],"code":"12","tags":["x"]}}"#;
    let graph = untold(text, "--time meta.at").graph;
    assert_eq!(edges(&graph), ["a>b [5, 6)"]);
    let values = ["meta.v", "meta.code", "meta.tags"].map(|name| edge_values(&graph, name).concat());
    assert_eq!(values, ["float32 1.5 NaN", "text 12", "text [\"x\"]"]);
}

#[test]
fn a_field_that_only_late_records_have_is_kept_and_told_of() {
    let text = "{\"src\":1,\"dst\":2}\n".repeat(3000) + r#"{"src":2,"dst":3,"late":0.5}"#;
    let graph = warned(&text, "", &["line 3001", "`late`"]).graph;
    assert_eq!(edge_values(&graph, "late").pop().unwrap(), "float32 0.5");
}

#[test]
fn node_link_json_is_a_table_of_nodes_and_one_of_edges() {
    let age = |graph: &Graph, id| {
        spelled(
            graph
                .node(id)
                .unwrap()
                .features()
                .value(graph.metadata().node_feature("age").unwrap(), When::ALWAYS),
        )
    };
    for links in ["links", "edges"] {
        let text = format!(
            r#"{{"directed": false, "multigraph": false, "graph": {{}}, "nodes": [{{"age": 30, "id": "a]"}}, {{"id": "b"}}, {{"id": "c"}}],
                "{links}": [{{"time": 5, "weight": 2, "source": "a]", "target": "b"}}]}}"#
        );
        let converted = untold(&text, "");
        assert_eq!(edges(&converted.graph), ["a]>b [5, 6) weight 2"]);
        assert_eq!((converted.report.nodes, converted.graph.metadata().directed), (3, false));
        assert_eq!(age(&converted.graph, 0), "int64 30");
    }
    let by_position = r#"{"nodes": [{"name": "x", "age": 3}, {"name": "y", "age": 4}], "links": [{"source": 1, "target": 0}]}"#;
    let graph = untold(by_position, "").graph;
    assert_eq!((edges(&graph).concat(), age(&graph, 1)), ("1>0 always".into(), "int64 4".into()));
    warned(
        r#"{"graph": {"name": "g"}, "nodes": [], "links": [{"source": 1, "target": 0}]}"#,
        "",
        &["`graph`"],
    );
}

#[test]
fn a_matrix_is_read_as_its_banner_says_or_told_of() {
    let matrix = |kind: &str, body: &str| format!("%%MatrixMarket matrix coordinate {kind} / {body}");
    let short = matrix("pattern general", "3 3 2 / 1 2");
    assert_refused(&short, "", &["2 entries", "has 1", "--skip-bad-rows"]);
    assert_eq!(warned(&short, "--skip-bad-rows", &["2 entries"]).report.edges, 1);
    assert_refused(&matrix("pattern general", "3 3 1 / 1 4"), "", &["line 3", "outside"]);

    let rectangular = matrix("pattern general", "2 3 1 / 1 1");
    warned(&rectangular, "", &["2 by 3", "--bipartite"]);
    assert_eq!(untold(&rectangular, "--bipartite").report.nodes, 2);

    let hermitian = warned(&matrix("complex hermitian", "2 2 1 / 2 1 0.5 7"), "", &["imaginary"]).graph;
    assert_eq!(
        (edges(&hermitian).concat(), hermitian.metadata().directed),
        ("2>1 always weight 0.5".into(), false)
    );
    assert_eq!(edge_values(&hermitian, "imaginary"), ["int64 7"]);

    assert_eq!(convert(lines(&matrix("real general", "3 3 0")), "").report.edges, 0);
    assert_edges(&matrix("pattern general", "% target source / 2 2 1 / 1 2"), "", &["1>2 always"]);
}

#[test]
fn gzip_may_be_padded_with_zeros() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b"src,dst\n1,2\n").unwrap();
    let padded = [encoder.finish().unwrap(), vec![0; 100_000]].concat();
    assert_eq!(convert(&padded, "--strict").report.edges, 1);
    common::assert_refused([&padded[..], b"not a member"].concat(), "", &["damaged gzip"]);
}

#[test]
fn the_longest_zstd_window_is_read_if_memory_allows() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.write_all(b"src,dst\n1,2\n").unwrap();
    let mut frame = encoder.finish().unwrap();
    // The sixth byte describes the window. Asking the encoder for one of 2 GiB would allocate it.
    frame[5] = (31 - 10) << 3;
    common::assert_refused(&frame, "--memory 3G", &["4G", "--long=31"]);
    assert_eq!(convert(&frame, "--memory 4G").report.edges, 1);
}

#[test]
fn a_glob_reads_the_hidden_names_that_it_spells_out() {
    let workspace = Workspace::new();
    workspace.write("in/a/_edges.csv", "src,dst\n1,2\n");
    workspace.write("in/_temporary/_edges.csv", "src,dst\n8,9\n");
    for glob in ["in/*/_edges.csv", "in/*/_e*.csv"] {
        assert_eq!(edges(&run(&workspace, glob).unwrap()), ["1>2 always"], "{glob}");
    }
}

#[test]
fn a_partition_folder_that_all_named_files_share_is_a_column() {
    let workspace = Workspace::new();
    workspace.write("d/date=1970-01-02/type=a/e.csv", "src,dst\n1,2\n");
    workspace.write("d/date=1970-01-02/type=b/e.csv", "src,dst\n2,3\n");
    let graph = run(&workspace, "d/date=1970-01-02/type=a/e.csv d/date=1970-01-02/type=b/e.csv").unwrap();
    assert_eq!(edges(&graph), ["1>2 [86400, 86401)", "2>3 [86400, 86401) type 1"]);
}

#[test]
fn a_folder_is_an_end_only_where_the_file_lacks_one() {
    let files = [("source=web/e.csv", "user,target\na,b")];
    assert_eq!(edges(&convert_files(&files, "--strict").unwrap().graph), ["a>b always"]);
    let files = [("src=1/e.csv", "dst,weight\n2,1")];
    assert_eq!(edges(&convert_files(&files, "--strict").unwrap().graph), ["1>2 always"]);
}

#[test]
fn a_file_with_no_ends_among_files_with_them_is_told_of() {
    let files = [("a.csv", "src,dst,time,end\n1,2,3,9"), ("b.csv", "src,dst,time\n1,2,3")];
    assert_has_all(&convert_files(&files, AUTO).unwrap().report.warnings.concat(), &["b.csv", "--persist"]);
}

#[test]
fn links_that_miss_the_listed_nodes_are_told_of() {
    let text = r#"{"directed": 0, "nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}"#;
    assert!(!warned(text, "", &["not listed"]).graph.metadata().directed);
}

#[test]
fn json_of_another_shape_is_refused_with_a_way_to_reshape_it() {
    assert_refused(r#"{"src":{"0":1,"1":2},"dst":{"0":2,"1":3}}"#, "", &["orient=\"records\""]);
    assert_refused(r#"{"graph":{"nodes":[],"edges":[{"source":1,"target":2}]}}"#, "", &["jq .graph"]);
    assert_refused("[[1,2],[2,3]]", "", &["an array for each row"]);
    assert_eq!(untold(r#"{"src":1,"dst":2,"edge":"likes"}"#, "").report.edges, 1);
}
