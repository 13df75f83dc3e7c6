//! A table is converted rightly, or the user is told.

#[path = "../common/mod.rs"]
mod common;

mod cells;
mod columns;
mod files;
mod random_layouts;
mod saved_forms;
mod schemas;
mod times;
mod typed_ids;

use common::tables::edges;
use common::{Converted, try_convert};

const AUTO: &str = "--watermark auto";

/// Rows with ` / ` between, as text with a line for each.
fn lines(rows: &str) -> String {
    rows.replace(" / ", "\n") + "\n"
}

/// The text of `count` rows.
fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| row(index) + "\n").collect()
}

/// A number below `limit` that looks random, and is the same on every run.
fn scattered(index: usize, salt: usize, limit: usize) -> usize {
    (chronoshard::reader::format::hash_id((index * 1000 + salt) as u64) % limit as u64) as usize
}

/// Converts with `--strict`, so that nothing is warned of.
#[track_caller]
fn untold(text: &str, flags: &str) -> Converted {
    common::convert(lines(text), &format!("{AUTO} --strict {flags}"))
}

#[track_caller]
fn assert_edges(text: &str, flags: &str, expected: &[&str]) {
    assert_eq!(edges(&untold(text, flags).graph), expected, "{text}");
}

#[track_caller]
fn assert_has_all(message: &str, fragments: &[&str]) {
    assert!(
        fragments.iter().all(|fragment| message.contains(fragment)),
        "expected {fragments:?} in: {message}"
    );
}

/// Converts, and asserts that the warnings have each of `fragments`.
#[track_caller]
fn warned(text: &str, flags: &str, fragments: &[&str]) -> Converted {
    let converted = common::convert(lines(text), &format!("{AUTO} {flags}"));
    assert_has_all(&converted.report.warnings.join("\n"), fragments);
    converted
}

#[track_caller]
fn refusal(text: &str, flags: &str) -> String {
    match try_convert(lines(text), &format!("{AUTO} {flags}")) {
        Ok(_) => panic!("the input was accepted: {text}"),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn assert_refused(text: &str, flags: &str, fragments: &[&str]) {
    assert_has_all(&refusal(text, flags), fragments);
}
