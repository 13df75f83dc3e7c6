//! The fast path for most of a typical file's bytes: edges with the manual's keys, in its order.
//!
//! If a line ends with an array of only such edges, the array is closed early, the rest of the
//! record goes through the tape, and the edges are read from here. The shortened record can be
//! valid only if the array really was its last value, so the whole line is then valid too.

use super::record::HostNode;
use crate::decode::plain::{PlainLine, Tail};
use crate::decode::scalar::{DEFAULT_TYPE, DEFAULT_WEIGHT};
use crate::record::{DecodedBatch, EdgeRecord, InputPosition, Times};
use memchr::memmem::Finder;
use std::sync::LazyLock;

const EDGES_KEY: &[u8] = br#""edge":"#;

/// What closes the array of edges, and then the record.
pub(super) const RECORD_END: [u8; 2] = *b"]}";

static EDGES_KEY_FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(EDGES_KEY));

/// Where the first edge of `record` starts, if it is plain and the record ends like its array.
pub(super) fn find(record: &[u8]) -> Option<usize> {
    let after_key = EDGES_KEY_FINDER.find(record.strip_suffix(b"}]}")?)? + EDGES_KEY.len();
    let edges = record[after_key..].trim_ascii_start().strip_prefix(b"[")?;
    // Only its spelling matters here, so any node and position will do.
    read_edge(&mut PlainLine::new(edges, &mut Tail::default()), 0, InputPosition::default())?;
    Some(record.len() - edges.len())
}

/// Adds the edges in `text[at..end]` to the record of `host` at `position`, if every one is plain
/// and good. If not, some may have been added.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub(super) fn add(
    text: &[u8],
    at: usize,
    end: usize,
    host: HostNode,
    position: InputPosition,
    batch: &mut DecodedBatch,
) -> Option<()> {
    let HostNode { id, life } = host;
    let mut at = at;
    let mut tail = Tail::default();
    loop {
        let mut line = PlainLine::new(&text[at..], &mut tail);
        let edge = read_edge(&mut line, id, position.plus(at))?;
        if edge.src != id {
            return None;
        }
        batch.count_if_instant(edge.times);
        batch.add_edge_of(life, edge).ok()?;
        let edge_end = at + line.length()?;
        if edge_end >= end {
            return if edge_end == end { Some(()) } else { None };
        }
        take_comma(&mut line)?;
        at += line.length()?;
    }
}

/// An edge in the record of the node `host`, which is its source unless it names another.
#[inline(always)]
fn read_edge(line: &mut PlainLine<'_>, host: u64, position: InputPosition) -> Option<EdgeRecord> {
    let mut edge = EdgeRecord {
        src: host,
        dst: 0,
        kind: DEFAULT_TYPE,
        weight: DEFAULT_WEIGHT,
        times: Times::NONE,
        position,
    };
    line.take(*b"{")?;
    if take_key(line, *br#""src_id":"#) {
        edge.src = line.integer()?;
        take_comma(line)?;
    }
    if !take_key(line, *br#""dst_id":"#) {
        return None;
    }
    edge.dst = line.integer()?;

    // Each of these may be left out. A comma must be followed by one of them.
    let mut expects_key = take_comma(line).is_some();
    if expects_key && take_key(line, *br#""edge_type":"#) {
        edge.kind = line.kind()?;
        expects_key = take_comma(line).is_some();
    }
    if expects_key && take_key(line, *br#""weight":"#) {
        edge.weight = line.weight()?;
        expects_key = take_comma(line).is_some();
    }
    if expects_key && take_key(line, *br#""created_at":"#) {
        edge.times.created = line.time()?;
        expects_key = take_comma(line).is_some();
    }
    if expects_key && take_key(line, *br#""removed_at":"#) {
        edge.times.removed = line.time()?;
        expects_key = take_comma(line).is_some();
    }
    // An end of 0 is a matter for a warning.
    if expects_key || edge.times.removed == Some(0) {
        return None;
    }
    line.take(*b"}")?;
    Some(edge)
}

/// Moves past `key` and one space after it, if there is one. Says whether `key` came next.
#[inline(always)]
fn take_key<const N: usize>(line: &mut PlainLine<'_>, key: [u8; N]) -> bool {
    if line.take(key).is_none() {
        return false;
    }
    line.take(*b" ");
    true
}

#[inline(always)]
fn take_comma(line: &mut PlainLine<'_>) -> Option<()> {
    line.take(*b", ").or_else(|| line.take(*b","))
}
