//! What each fuzz target does with its bytes. The ordinary tests replay findings through it too.

pub mod damage;
pub mod queries;

use chronoshard::reader::{Graph, verify};
use chronoshard::{ErrorKind, Options};
use clap::{Args, FromArgMatches};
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
        ],
        "arrow" => &["--format arrow", "--time-scale 100", "--bipartite"],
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
    if target == "reader" {
        damage::forge(data, folder.path());
        let _ = verify(folder.path());
        if let Ok(graph) = Graph::open(folder.path()) {
            queries::ask_everything(&graph);
        }
    } else if let Some((&choice, text)) = data.split_last() {
        convert(text, &chosen_flags(target, choice.into()), folder.path());
    }
}

/// Any input gives either a graph that verifies or an error that is safe to show.
fn convert(text: &[u8], flags: &str, folder: &Path) {
    let input = folder.join("input");
    let output = folder.join("graph");
    std::fs::write(&input, text).unwrap();
    let command = Options::augment_args(clap::Command::new("convert").no_binary_name(true));
    let arguments = command.try_get_matches_from(flags.split_whitespace()).unwrap();
    let options = Options::from_arg_matches(&arguments).unwrap();
    match chronoshard::convert([&input], &output, &options) {
        Ok(report) => assert_eq!(verify(&output).unwrap().metadata().edges, report.edges),
        Err(error) => {
            assert!(error.kind() != ErrorKind::Graph, "{error}");
            assert!(!output.exists(), "{error}");
            let message = error.to_string();
            let mut characters = message.chars();
            assert!(characters.all(|character| character == '\n' || !character.is_control()), "{error:?}");
        }
    }
}
