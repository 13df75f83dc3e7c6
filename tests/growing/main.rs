//! Graphs that are made from other graphs: stored graphs as input, appending, removals and the builder.

#[path = "../common/mod.rs"]
mod common;

mod append;
mod builder;
mod changes;
mod contents;
mod random;
mod stored;

use chronoshard::Report;
use chronoshard::reader::{Graph, verify};
use common::{Workspace, options};

impl Workspace {
    /// Converts the `inputs`, whose names have blanks between, to the graph `output`.
    fn try_make(&self, inputs: &str, output: &str, flags: &str) -> chronoshard::Result<Report> {
        let mut options = options(flags);
        options.table.nodes = options.table.nodes.map(|nodes| self.path("").join(nodes));
        let inputs = inputs.split_whitespace().map(|name| self.path(name));
        chronoshard::convert(inputs, self.path(output), &options)
    }

    /// The graph, verified, and the warnings.
    #[track_caller]
    fn make(&self, inputs: &str, output: &str, flags: &str) -> (Graph, Vec<String>) {
        match self.try_make(inputs, output, flags) {
            Ok(report) => (verify(self.path(output)).unwrap(), report.warnings),
            Err(error) => panic!("{error}"),
        }
    }

    /// Asserts that the conversion fails with `fragment` in its message, and leaves the output as it was.
    #[track_caller]
    fn assert_refuses(&self, inputs: &str, output: &str, flags: &str, fragment: &str) {
        let files =
            || if self.path(output).exists() { Some(common::files_of(&self.path(output))) } else { None };
        let before = files();
        let message = self.try_make(inputs, output, flags).expect_err("it was accepted").to_string();
        assert!(message.contains(fragment), "expected `{fragment}` in: {message}");
        assert!(files() == before);
    }
}

#[track_caller]
fn assert_warns(warnings: &[String], fragment: &str) {
    assert!(matches!(warnings, [only] if only.contains(fragment)), "expected `{fragment}` in {warnings:?}");
}
