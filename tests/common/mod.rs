//! Helpers that the integration tests share. Each test file uses only some of them.
#![allow(dead_code)]

pub mod tables;

use chronoshard::reader::{Graph, Types, When, verify};
use chronoshard::{Error, Options, Report, Watermark};
use clap::{Args, FromArgMatches};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// Options as the command line would parse `flags`, which are split at spaces.
pub fn options(flags: &str) -> Options {
    let command = Options::augment_args(clap::Command::new("convert").no_binary_name(true));
    Options::from_arg_matches(&command.try_get_matches_from(flags.split_whitespace()).unwrap()).unwrap()
}

/// Options that keep time and find the watermark.
pub fn temporal() -> Options {
    let mut options = Options::default();
    options.watermark = Some(Watermark::Auto);
    options
}

/// A temporary folder for one test's inputs and outputs.
pub struct Workspace(tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    /// The `chronoshard` command with `arguments`, which are split at spaces, to be run in this folder.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_chronoshard"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }
}

/// A verified graph, and the folder that it lives in.
pub struct Converted {
    pub graph: Graph,
    pub report: Report,
    pub workspace: Workspace,
}

/// Converts `content` as one file, with command-line `flags`.
pub fn try_convert(content: impl AsRef<[u8]>, flags: &str) -> Result<Converted, Error> {
    let workspace = Workspace::new();
    let output = workspace.path("graph");
    let report = chronoshard::convert([workspace.write("input", content)], &output, &options(flags));
    assert_eq!(output.exists(), report.is_ok(), "a failed run leaves no output");
    Ok(Converted { report: report?, graph: verify(output).unwrap(), workspace })
}

#[track_caller]
pub fn convert(content: impl AsRef<[u8]>, flags: &str) -> Converted {
    match try_convert(content, flags) {
        Ok(converted) => converted,
        Err(error) => panic!("{error}"),
    }
}

/// Asserts that converting `content` fails with a message that has each of `fragments`.
#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, flags: &str, fragments: &[&str]) {
    let Err(error) = try_convert(content, flags) else { panic!("the input was accepted") };
    let message = error.to_string();
    assert!(
        fragments.iter().all(|fragment| message.contains(fragment)),
        "expected {fragments:?} in: {message}"
    );
}

/// The destinations of a node's matching out-edges, in order.
pub fn neighbors(graph: &Graph, node: u64, when: When) -> Vec<u64> {
    graph.node(node).unwrap().out_edges(Types::All, when).map(|edge| edge.dst()).collect()
}

/// The name and bytes of everything in a folder.
pub fn files_of(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap()))
        .collect()
}

/// A file among the published data sets, which lie beside the checkout if anywhere. A test that calls this
/// is marked `#[ignore]`, and `./test` runs it where the folder is present.
pub fn real_data(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    assert!(path.exists(), "this test needs {}", path.display());
    path
}
