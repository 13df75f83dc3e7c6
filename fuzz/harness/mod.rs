//! What each fuzz target does with its bytes. The ordinary tests replay findings through it too.

pub mod damage;
pub mod queries;

use chronoshard::reader::{Graph, verify};
use chronoshard::{ErrorKind, Options};
use clap::{Args, FromArgMatches};
use damage::testdata;
use std::fs;
use std::path::Path;

/// The last byte of a decoder's input picks one of these, and one of its format's own.
const COMMON_FLAGS: [&str; 4] = [
    "--watermark auto",
    "--watermark 5 --skip-bad-rows",
    "--watermark -1 --undirected",
    "--watermark auto --strict",
];

fn format_flags(target: &str) -> &'static [&'static str] {
    match target {
        "json" => &["--format json", ""],
        "edge_list" => &[
            "--format edgelist",
            "",
            "--format edgelist --default-node-type 1 --default-edge-type 0 --default-edge-weight 2",
        ],
        "tsv" => &["--format tsv", ""],
        "table" => &[
            "--format table",
            "",
            "--bipartite --persist",
            "--columns src,dst,time,end,note --time-scale 1000",
            "--date-format %d/%m/%Y",
            "--event-index --distinct --partitions 2",
            "--op op --event-index",
        ],
        "arrow" => &["--format arrow", "--time-scale 100", "--bipartite"],
        "parquet" => &["--format parquet", "--time-scale 100", "--bipartite"],
        "schema" => &["", "--event-index"],
        _ => panic!("there is no target {target}"),
    }
}

fn chosen_flags(target: &str, choice: usize) -> String {
    let common = COMMON_FLAGS[choice % COMMON_FLAGS.len()];
    let own_choices = format_flags(target);
    let own = own_choices[choice / COMMON_FLAGS.len() % own_choices.len()];
    format!("{common} {own} --workers 1 --memory 128M")
}

/// Runs one input through the target of that name. It panics only if the product is at fault.
pub fn run(target: &str, data: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    if target == "reader" {
        read_forged_graph(data, folder);
    } else if let Some((&choice, text)) = data.split_last() {
        let options = parse_flags(&chosen_flags(target, choice.into()));
        match target {
            "schema" => convert_by_schema(text, options, folder),
            _ => convert_text(text, &options, folder),
        }
    }
}

fn parse_flags(flags: &str) -> Options {
    let command = Options::augment_args(clap::Command::new("convert").no_binary_name(true));
    let arguments = command.try_get_matches_from(flags.split_whitespace()).unwrap();
    Options::from_arg_matches(&arguments).unwrap()
}

/// Queries a forged graph, and then gives it to the converter as input.
fn read_forged_graph(script: &[u8], folder: &Path) {
    let forged = folder.join("forged");
    fs::create_dir(&forged).unwrap();
    damage::forge(script, &forged);
    let _ = verify(&forged);
    if let Ok(graph) = Graph::open(&forged) {
        queries::ask_everything(&graph);
        let options = parse_flags("--watermark auto --workers 1 --memory 128M");
        let _ = convert(&[&forged], &options, folder);
    }
}

fn convert_text(text: &[u8], options: &Options, folder: &Path) {
    let input = folder.join("input");
    fs::write(&input, text).unwrap();
    if let Ok(inspection) = chronoshard::inspect([&input], options) {
        assert_safe_to_show(&inspection.schema);
    }
    assert_ne!(convert(&[&input], options, folder), Err(ErrorKind::Graph));
}

/// Converts the tables of the sample shop as `schema` says.
fn convert_by_schema(schema: &[u8], mut options: Options, folder: &Path) {
    // Without these, which a backslash could spell too, a schema names no file outside `folder`.
    let may_leave_folder =
        schema.contains(&b'/') || schema.contains(&b'\\') || schema.windows(2).any(|pair| pair == b"..");
    if may_leave_folder {
        return;
    }
    for table in ["users.csv", "purchases.csv", "follows.csv"] {
        // `fs::copy` fails if the fuzzer's alarm interrupts it.
        let rows = fs::read(testdata("samples/shop").join(table)).unwrap();
        fs::write(folder.join(table), rows).unwrap();
    }
    let path = folder.join("schema.toml");
    fs::write(&path, schema).unwrap();
    options.table.schema = Some(path);
    assert_ne!(convert(&[], &options, folder), Err(ErrorKind::Graph));
}

/// Any input gives either a graph that verifies or an error that is safe to show.
fn convert(inputs: &[&Path], options: &Options, folder: &Path) -> Result<(), ErrorKind> {
    let output = folder.join("graph");
    match chronoshard::convert(inputs, &output, options) {
        Ok(report) => {
            assert_eq!(verify(&output).unwrap().metadata().edges, report.edges);
            Ok(())
        }
        Err(error) => {
            assert!(!output.exists(), "{error}");
            assert_safe_to_show(&error.to_string());
            Err(error.kind())
        }
    }
}

fn assert_safe_to_show(text: &str) {
    let mut characters = text.chars();
    assert!(characters.all(|character| character == '\n' || !character.is_control()), "{text:?}");
}
