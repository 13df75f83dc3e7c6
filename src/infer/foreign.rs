//! Text in formats that are not read, whose lines would otherwise pass for the rows of a table.

use crate::input::lines;
use crate::{Error, Result};

const EXPORT_EDGES: &str = "export its edges as CSV, which Gephi, igraph and NetworkX can do";

/// Refuses `text`, the head of `file`, if it starts as such a format does.
pub(super) fn refuse(file: &str, text: &[u8]) -> Result<()> {
    let Some((kind, remedy)) = recognise(text) else { return Ok(()) };
    Err(Error::input(
        format_args!("{file} looks like {kind}"),
        format_args!("{remedy}; if it is a table after all, add --format table"),
    ))
}

fn recognise(text: &[u8]) -> Option<(&'static str, &'static str)> {
    let is_remark = |line: &[u8]| matches!(line, [b'#' | b'%', ..] | [b'c'] | [b'c', b' ', ..]);
    let (start, first) = lines(text).find(|(_, line)| !is_remark(line))?;
    let opening = String::from_utf8_lossy(&text[start..text.len().min(start + 256)]).to_ascii_lowercase();
    let words: Vec<_> = opening.split_ascii_whitespace().take(4).collect();
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    Some(match words[..] {
        ["version", url, ..] if url.starts_with("https://git-lfs") => {
            ("a Git LFS pointer", "fetch the data with `git lfs pull`")
        }
        ["<!doctype", "html" | "html>", ..] | ["<html" | "<html>", ..] => {
            ("a web page", "download the file itself, not the page that shows it")
        }
        ["<?xml" | "<graphml" | "<graphml>" | "<gexf" | "<gexf>", ..] => {
            ("XML, such as GraphML or GEXF", EXPORT_EDGES)
        }
        ["*vertices" | "*network", ..] => ("a Pajek network", EXPORT_EDGES),
        ["graph", "[", ..] => ("GML", EXPORT_EDGES),
        ["creator", name, ..] if name.starts_with('"') && opening.contains("\ngraph") => {
            ("GML", EXPORT_EDGES)
        }
        ["graph" | "digraph" | "strict", ..] if first.trim_ascii_end().ends_with(b"{") => {
            ("Graphviz's DOT", EXPORT_EDGES)
        }
        ["p", "sp" | "edge" | "max", nodes, edges] if is_count(nodes) && is_count(edges) => (
            "a DIMACS graph",
            "keep only its edge lines, and name their columns, as in --columns _,src,dst,weight",
        ),
        _ => return None,
    })
}
