//! Exports: what converts back to the same graph, what is warned of, and what is refused.

mod common;

use chronoshard::reader::{Features, Graph, Spell, Types, Value, When};
use chronoshard::{
    Builder, ErrorKind, ExportFormat, ExportOptions, NewEdge, NewNode, Observer, export, export_to_writer,
    export_with,
};
use common::{Converted, Workspace, convert};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::json;
use std::fs;
use std::ops::Range;

const COMPANY: &str = include_str!("../testdata/samples/company.json");

const TEMPORAL: &str = "--watermark 100";
const UNDIRECTED: &str = "--watermark 100 --undirected";

struct Exported {
    text: String,
    /// One on each line.
    warnings: String,
}

impl Converted {
    fn export_as(&self, options: &ExportOptions) -> Exported {
        let mut text = Vec::new();
        let summary = export_to_writer(&self.graph, &mut text, options).unwrap();
        Exported { text: String::from_utf8(text).unwrap(), warnings: summary.warnings.join("\n") }
    }

    fn export(&self, format: ExportFormat) -> Exported {
        self.export_as(&ExportOptions::new(format))
    }

    /// Everything that a query could tell about the graph.
    fn contents(&self) -> Vec<String> {
        let metadata = self.graph.metadata();
        let mut lines = vec![
            describe_features(self.graph.features()),
            format!("{:?} {:?}", metadata.node_types, metadata.edge_types),
            format!(
                "{:?} {:?} {:?}",
                metadata.node_features, metadata.edge_features, metadata.graph_features
            ),
        ];
        for node in self.graph.nodes() {
            let lives: Vec<_> = node.lives(When::ALWAYS).collect();
            lines.push(format!("{node:?} {:?} {lives:?} {}", node.key(), describe_features(node.features())));
            for edge in node.out_edges(Types::All, When::ALWAYS) {
                lines.push(format!("{edge:?} {}", describe_features(edge.features())));
            }
        }
        lines
    }
}

fn describe_features(features: Features<'_>) -> String {
    let mut text = String::new();
    for id in features.active(When::ALWAYS) {
        let spells: Vec<_> = features.spells(id, When::ALWAYS).collect();
        text += &format!("{id}: {spells:?}; ");
    }
    text
}

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines
}

const FEATURE_KEYS: [&str; 7] = [
    "float_feature",
    "double_feature",
    "float16_feature",
    "uint64_feature",
    "bool_feature",
    "sparse_int8_feature",
    "binary_feature",
];

/// An object that holds a value for one of [`FEATURE_KEYS`].
fn random_value(random: &mut Random, key: &str) -> serde_json::Value {
    match key {
        "float_feature" => json!({"values": [random.random::<f32>(), -0.0, 1e-40]}),
        "double_feature" => json!({"values": [random.random::<f64>()]}),
        "float16_feature" => json!({"values": [random.random::<f32>()]}),
        "uint64_feature" => json!({"values": [u64::MAX - random.random_range(0..2)]}),
        "bool_feature" => json!({"values": [1, 0]}),
        "sparse_int8_feature" => json!({"coordinates": [[-3, random.random_range(0..2)]], "values": [-128]}),
        "binary_feature" => json!({"values": ([" a,b ", "é\"\\n", "NaN", ",", "\\\\,"].choose(random))}),
        _ => unreachable!("{key}"),
    }
}

fn random_spell(random: &mut Random, key: &str) -> serde_json::Value {
    let mut spell = random_value(random, key);
    let start = random.random_range(0..30);
    spell["created_at"] = json!(start);
    spell["removed_at"] = json!(start + random.random_range(1..20));
    spell
}

/// Adds up to three features of any form to `owner`, as spells too if `with_spells`.
fn add_features(random: &mut Random, owner: &mut serde_json::Value, with_spells: bool) {
    let mut ids = vec![0, 1, 4];
    ids.retain(|_| random.random_bool(0.4));
    for id in ids {
        let key = FEATURE_KEYS[random.random_range(0..7) as usize];
        let is_timed = with_spells && id > 0 && random.random_bool(0.5);
        let plain = random_value(random, key);
        owner[key][id.to_string()] = if is_timed {
            json!([random_spell(random, key), random_spell(random, key)])
        } else if key.starts_with("sparse") {
            plain
        } else {
            plain["values"].clone()
        };
    }
}

const DECLARED: [u64; 3] = [0, 5, u64::MAX];
const UNDECLARED: [u64; 3] = [1, 8, 1 << 63];

/// An edge for the record of the node `host`, with its times in `times`.
fn random_edge(random: &mut Random, host: u64, times: Range<i32>, with_spells: bool) -> serde_json::Value {
    let created = random.random_range(times.clone());
    let mut edge = json!({
        "src_id": if random.random_bool(0.2) { *UNDECLARED.choose(random).unwrap() } else { host },
        "dst_id": ([DECLARED, UNDECLARED].concat().choose(random)),
        "edge_type": ([0, 0, i32::MAX].choose(random)),
        "weight": random.random::<f32>(),
        "created_at": created,
        "removed_at": if random.random_bool(0.6) { Some(random.random_range(created..=times.end)) } else { None },
    });
    add_features(random, &mut edge, with_spells);
    edge
}

fn random_node(random: &mut Random, with_spells: bool) -> serde_json::Value {
    let start = if random.random_bool(0.2) { -50 } else { random.random_range(0..20) };
    let end = if random.random_bool(0.7) { Some(start.max(0) + random.random_range(1..20)) } else { None };
    let id = *DECLARED.choose(random).unwrap();
    let node_type = random.random_range(0..2);
    let mut node = json!({"node_id": id, "node_type": node_type, "created_at": start, "removed_at": end});
    add_features(random, &mut node, with_spells);

    let edge_times = start.max(0)..end.unwrap_or(40);
    let edge_count = random.random_range(0..5);
    node["edge"] =
        (0..edge_count).map(|_| random_edge(random, id, edge_times.clone(), with_spells)).collect();
    node
}

/// JSON with overlapping lives, edges that run through several, and sources with no record.
fn random_graph(random: &mut Random, with_spells: bool) -> String {
    let mut text = String::new();
    if with_spells {
        let mut record = json!({"graph": {}});
        add_features(random, &mut record["graph"], with_spells);
        text += &format!("{record}\n");
    }
    for _ in 0..random.random_range(1..8) {
        text += &format!("{}\n", random_node(random, with_spells));
    }
    text
}

#[test]
fn random_graphs_convert_back_to_themselves() {
    for seed in 0..120 {
        let format = if seed % 2 == 0 { ExportFormat::Json } else { ExportFormat::EdgeList };
        let mut random = Random::seed_from_u64(seed);
        let input = random_graph(&mut random, format == ExportFormat::Json);
        let undirected = random.random_bool(0.2);
        let direction = if undirected { "--undirected" } else { "" };
        let time = if random.random_bool(0.2) { "--watermark -1" } else { TEMPORAL };
        let flags = format!("{time} {direction} --partitions {}", random.random_range(1..4));

        let original = convert(&input, &flags);
        let Exported { text, warnings } = original.export(format);
        assert_eq!(warnings.lines().count(), usize::from(undirected), "seed {seed}: {warnings}");
        let mut before = original.contents();
        let mut after = convert(&text, &flags).contents();
        if undirected {
            // Input order between the edges that different nodes wrote is not kept.
            before.sort();
            after.sort();
        }
        assert_eq!(before, after, "seed {seed}:\n{input}\n{text}");
    }
}

/// The declared nodes and the edges that match `when`.
fn answers(graph: &Graph, when: When) -> Vec<String> {
    let mut lines = Vec::new();
    for node in graph.nodes().filter(|node| node.is_declared() && node.is_active(when)) {
        lines.push(format!("{node:?} {:?} {:?}", node.node_type(when), node.features().value(0, when)));
    }
    lines.extend(graph.edges(Types::All, when).map(|edge| format!("{edge:?}")));
    lines
}

#[test]
fn a_window_converts_to_a_graph_that_answers_the_same_within_it() {
    for seed in 0..40 {
        let original = convert(random_graph(&mut Random::seed_from_u64(seed), true) + COMPANY, TEMPORAL);
        let mut options = ExportOptions::new(ExportFormat::Json);
        options.when = When::during(12..15);
        let window = convert(original.export_as(&options).text, TEMPORAL);
        let selected_edges = original.graph.edges(Types::All, options.when).count();
        assert_eq!(window.graph.metadata().edges as usize, selected_edges);
        for when in (12..15).map(When::at) {
            assert_eq!(answers(&original.graph, when), answers(&window.graph, when), "seed {seed}");
        }
    }
}

#[test]
fn a_tables_nodes_keep_their_type_and_have_no_beginning() {
    let table = convert("src,dst,time\n1,2,-7\n2,3,5\n", TEMPORAL);
    for format in [ExportFormat::Json, ExportFormat::EdgeList] {
        let Exported { text, warnings } = table.export(format);
        assert_eq!(convert(text, TEMPORAL).contents(), table.contents());
        assert_eq!(warnings, "");
    }
}

#[test]
fn what_a_format_cannot_hold_is_warned_of() {
    use ExportFormat::*;
    let text = |text: &str| format!(r#"{{"node_id": 7, "binary_feature": {{"0": "{text}"}}}}"#);
    let cases = [
        ("src,dst,time\na,b,1\n", Json, "text keys are left out"),
        ("src,dst,type,time\n1,2,likes,1\n", EdgeList, "names of edge types"),
        ("src,dst,time,amount\n1,2,1,9\n", Json, "names of features"),
        ("src,dst,time\n1,2,-1\n", Json, "a time of -1"),
        ("src,dst,time\n1,2,2020-01-01\n", Csv, "without their unit"),
        (COMPANY, EdgeList, "no feature spells"),
        (COMPANY, Csv, "node features are left out"),
        (COMPANY, Csv, "type, weight and lives (once, at node 42)"),
        (COMPANY, MatrixMarket, "no times"),
        (r#"{"graph": {"float_feature": {"0": [1]}}}"#, EdgeList, "graph's own features"),
        (&text(r"a\nb"), EdgeList, "line breaks"),
        (&text(r"C:\\"), EdgeList, "backslash"),
    ];
    for (input, format, expected) in cases {
        let warnings = convert(input, TEMPORAL).export(format).warnings;
        assert!(warnings.contains(expected), "{input} as {format:?}: {warnings}");
    }
}

#[test]
fn values_that_only_the_builder_can_make_are_kept_or_warned_of() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(1).removed_at(9));
    let edge = builder.add_edge(NewEdge::new(1, 2));
    let from = |start| Spell::new(Some(start), None).unwrap();
    builder.set(node, 0, Value::binary(b"\xff")).unwrap();
    for owner in [node, edge] {
        builder.activate(owner, 1, Value::dense(&[1u8]), from(2)).unwrap();
        builder.activate(owner, 1, Value::dense(&[f32::NAN]), from(4)).unwrap();
    }
    let workspace = Workspace::new();
    let report = builder.write(workspace.path("graph"), &common::temporal()).unwrap();
    let built = Converted { graph: Graph::open(workspace.path("graph")).unwrap(), report, workspace };

    let Exported { text, warnings } = built.export(ExportFormat::Json);
    assert!(warnings.contains("not UTF-8"), "{warnings}");
    assert!(warnings.contains("changes its type"), "{warnings}");
    let back = convert(text, TEMPORAL);
    let before = built.graph.node(1).unwrap().features().spells(1, When::ALWAYS);
    let after = back.graph.node(1).unwrap().features().spells(1, When::ALWAYS);
    assert!(before.eq(after));
}

const PAYMENTS: &str = "src,dst,type,weight,created_at,removed_at,note,amount,vector\n\
                        '=1+1,\"b, c\",pays,2.5,3,9,\"say \"\"hi\"\"\",-4,\"[1.5, 2.5]\"\n\
                        \"b, c\",''@x,owes,1.0,5,,'-,,\"[0.25, 4.0]\"\n";

#[test]
fn csv_has_keys_names_vectors_and_no_formulas() {
    let table = convert(PAYMENTS, TEMPORAL);
    let Exported { text, warnings } = table.export(ExportFormat::Csv);
    assert!(table.graph.node_by_key("=1+1").is_some());
    assert!(table.graph.node_by_key("'@x").is_some());
    assert_eq!(sorted_lines(&text), sorted_lines(PAYMENTS));
    assert_eq!(warnings, "");
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_converts_back_to_the_same_graph() {
    for input in [PAYMENTS, "src,dst,start,end,score\n18446744073709551615,2,-5,,0.1\n2,3,4,6,\n"] {
        let table = convert(input, TEMPORAL);
        let path = table.workspace.path("edges.parquet");
        export(&table.graph, &path, &ExportOptions::new(ExportFormat::Parquet)).unwrap();
        assert_eq!(convert(fs::read(path).unwrap(), TEMPORAL).contents(), table.contents());
    }
}

const REPEATS: &str = "src,dst,weight,time\n0,2,1,1\n0,2,3,5\n2,0,0.5,6\n1,1,2,7\n";

#[test]
fn the_aggregate_counts_edges_and_sums_their_weights() {
    let mut options = ExportOptions::new(ExportFormat::Csv);
    options.aggregate = true;
    options.when = When::before(7);
    let rows = |flags| sorted_lines(&convert(REPEATS, flags).export_as(&options).text).join(" ");
    let header = "src,dst,type,weight,created_at,removed_at,count";
    assert_eq!(rows(TEMPORAL), format!("0,2,0,4.0,,,2 2,0,0,0.5,,,1 {header}"));
    assert_eq!(rows(UNDIRECTED), format!("0,2,0,4.5,,,3 {header}"));

    options.format = ExportFormat::EdgeList;
    let merged = convert(convert(REPEATS, TEMPORAL).export_as(&options).text, "");
    let edge = merged.graph.node(0).unwrap().edge_to(2, 0, When::ALWAYS).unwrap();
    assert_eq!(edge.features().value(0, When::ALWAYS), Some(Value::dense(&[2u64])));
}

struct MatrixText {
    comments: String,
    /// The line of sizes, a colon, and the entries in order.
    entries: String,
}

fn matrix(input: &str, flags: &str) -> MatrixText {
    let text = convert(input, flags).export(ExportFormat::MatrixMarket).text;
    let (comments, mut entries): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with('%'));
    let sizes = entries.remove(0);
    entries.sort_unstable();
    MatrixText { comments: comments.join("\n"), entries: format!("{sizes}: {}", entries.join(", ")) }
}

#[test]
fn a_matrix_sums_weights_and_is_no_larger_than_a_reader_can_take() {
    assert_eq!(matrix(REPEATS, TEMPORAL).entries, "3 3 3: 1 3 4.0, 2 2 2.0, 3 1 0.5");

    let symmetric = matrix(REPEATS, UNDIRECTED);
    assert!(symmetric.comments.starts_with("%%MatrixMarket matrix coordinate real symmetric"));
    assert_eq!(symmetric.entries, "3 3 2: 2 2 2.0, 3 1 4.5");

    let renumbered = matrix("src,dst\n18446744073709551615,9\n", TEMPORAL);
    assert!(renumbered.comments.ends_with("% row 2 = node 18446744073709551615"));
    assert_eq!(renumbered.entries, "2 2 1: 2 1 1.0");
}

#[test]
fn deepgnns_folder_has_its_edges_in_order_of_removal_and_its_features_in_steps() {
    let company = convert(COMPANY, TEMPORAL);
    let output = company.workspace.path("deepgnn");
    export(&company.graph, &output, &ExportOptions::new(ExportFormat::DeepGnn)).unwrap();
    let read = |name: &str| fs::read(output.join(name)).unwrap();
    let words = |words: &[i64]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();

    assert_eq!(read("edge_0_0.timestamp"), words(&[100, 13, 15, 17, 23, 13, 19]));
    assert_eq!(read("neighbors_0_0.index"), words(&[0, 3]));
    assert_eq!(read("node_0_0.alias"), [words(&[42, 42]), 1f32.to_le_bytes().into()].concat());
    let steps = [3u32.to_le_bytes().into(), words(&[13, 20, 23, 60, 69, 73, 73]), b"microsoftxbox".into()];
    assert_eq!(read("node_features_0_0.data"), steps.concat());
    let meta: serde_json::Value = serde_json::from_slice(&read("meta.json")).unwrap();
    assert_eq!(meta["partitions"], json!({"0": {"node_weight": [1.0], "edge_weight": [4.0, 1.0]}}));
    assert_eq!(meta["edge_count_per_type"], json!([2, 1]));
}

#[test]
fn what_deepgnns_engine_would_get_wrong_is_warned_of() {
    let input = r#"{"node_id": 1, "node_weight": -1, "created_at": 2, "edge": [
        {"dst_id": 9, "removed_at": 5, "int8_feature": {"0": [1]}}, {"dst_id": 18446744073709551615},
        {"dst_id": 9, "removed_at": 7}, {"dst_id": 3, "edge_type": 1, "removed_at": 2147483648}]}"#;
    let source = convert(input, UNDIRECTED);
    let options = ExportOptions::new(ExportFormat::DeepGnn);
    let warnings = export(&source.graph, source.workspace.path("out"), &options).unwrap().warnings.join("\n");
    let expected = [
        "both directions",
        "no times for nodes",
        "negative weight",
        "signed",
        "another edge's",
        "overlapping edges",
        "2^31",
        "has the weight 0",
    ];
    for fragment in expected {
        assert!(warnings.contains(fragment), "{fragment} in {warnings}");
    }
}

#[test]
fn ids_that_a_format_pays_for_by_value_are_refused() {
    let huge_feature = r#"{"node_id": 1, "float_feature": {"2000000000": [1]}}"#;
    let huge_type = r#"{"node_id": 1, "node_type": 2000000000}"#;
    let cases = [
        (huge_feature, ExportFormat::EdgeList),
        (huge_feature, ExportFormat::DeepGnn),
        (huge_type, ExportFormat::DeepGnn),
    ];
    for (input, format) in cases {
        let source = convert(input, TEMPORAL);
        let error =
            export(&source.graph, source.workspace.path("out"), &ExportOptions::new(format)).unwrap_err();
        assert!(error.to_string().contains("2000000000"), "{error}");
        assert_eq!(fs::read_dir(source.workspace.path("")).unwrap().count(), 2);
    }
}

#[test]
fn only_force_replaces_and_never_a_graph_or_a_strangers_folder() {
    let company = convert(COMPANY, TEMPORAL);
    let root = company.workspace.path("");
    for (format, name) in [(ExportFormat::Csv, "new/edges.csv"), (ExportFormat::DeepGnn, "new/deepgnn")] {
        let mut options = ExportOptions::new(format);
        export(&company.graph, root.join(name), &options).unwrap();
        let error = export(&company.graph, root.join(name), &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        assert!(error.to_string().contains("--force"), "{error}");
        options.force = true;
        export(&company.graph, root.join(name), &options).unwrap();
        for precious in ["new", "graph", "graph/manifest.json"] {
            export(&company.graph, root.join(precious), &options).unwrap_err();
        }
    }
    assert_eq!(fs::read_dir(root.join("new")).unwrap().count(), 2);
    chronoshard::reader::verify(root.join("graph")).unwrap();
}

#[test]
fn an_interrupted_export_leaves_nothing() {
    struct Impatient;
    impl Observer for Impatient {
        fn interrupted(&self) -> bool {
            true
        }
    }
    let company = convert(COMPANY, TEMPORAL);
    let target = Workspace::new();
    for format in [ExportFormat::Json, ExportFormat::MatrixMarket, ExportFormat::DeepGnn] {
        let outcome =
            export_with(&company.graph, target.path("out"), &ExportOptions::new(format), &Impatient);
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
        assert!(common::files_of(&target.path("")).is_empty());
    }
}

#[test]
fn csv_leaves_the_type_with_no_name_empty() {
    let text = convert("src,dst,type\n1,2,calls\n1,3,\n", "").export(ExportFormat::Csv).text;
    assert_eq!(sorted_lines(&text)[..2], ["1,2,calls,1.0,,", "1,3,,1.0,,"]);
}

#[test]
fn csv_keeps_a_boolean_a_boolean() {
    let table = convert("src,dst,seen\n1,2,true\n1,3,false\n", "");
    let text = table.export(ExportFormat::Csv).text;
    assert_eq!(convert(text, "").graph.metadata().edge_features[0].forms, ["bool"]);
}
