//! The fast path for most of a typical file's bytes: edges with the manual's keys, in its order.
//!
//! If a line ends with an array of only such edges, the array is closed early, the rest of the
//! record goes through the tape, and the edges are read from here. The shortened record can be
//! valid only if the array really was its last value, so the whole line is then valid too.

use crate::decode::plain::{PlainLine, Tail};
use crate::limits::MAX_TYPE;
use crate::record::{Batch, EdgeRecord, InputPosition, Times};
use chronoshard_reader::Spell;
use memchr::memmem::Finder;
use std::sync::LazyLock;

const KEY: &[u8] = br#""edge":"#;

static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(KEY));

/// Where the first edge of `record` starts, if it is plain and the record ends like its array.
pub(super) fn find(record: &[u8]) -> Option<usize> {
    let after_key = FINDER.find(record.strip_suffix(b"}]}")?)? + KEY.len();
    let edges = record[after_key..].trim_ascii_start().strip_prefix(b"[")?;
    edge(&mut PlainLine::new(edges, &mut Tail::default()), 0, InputPosition::default())
        .map(|_| record.len() - edges.len())
}

/// Adds the edges in `text[at..end]` to the record of `node` at `position`, if every one is plain
/// and good. If not, some may have been added.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub(super) fn add(
    text: &[u8],
    at: usize,
    end: usize,
    node: u64,
    life: Spell,
    position: InputPosition,
    batch: &mut Batch,
) -> Option<()> {
    let (mut at, mut tail) = (at, Tail::default());
    loop {
        let mut line = PlainLine::new(&text[at..], &mut tail);
        let edge = edge(&mut line, node, position.plus(at)).filter(|edge| edge.src == node)?;
        batch.count_if_instant(edge.times);
        batch.add_edge_of(life, edge).ok()?;
        if at + line.length()? >= end {
            return (at + line.length()? == end).then_some(());
        }
        comma(&mut line)?;
        at += line.length()?;
    }
}

#[inline(always)]
fn edge(line: &mut PlainLine<'_>, node: u64, position: InputPosition) -> Option<EdgeRecord> {
    let mut edge = EdgeRecord { src: node, dst: 0, kind: 0, weight: 1.0, times: Times::NONE, position };
    line.take(*b"{")?;
    if key(line, *br#""src_id":"#) {
        edge.src = line.integer()?;
        comma(line)?;
    }
    key(line, *br#""dst_id":"#).then_some(())?;
    edge.dst = line.integer()?;

    // Each of these may be left out. A comma must be followed by one of them.
    let mut has_more = comma(line).is_some();
    macro_rules! optional {
        ($key:literal, $read:expr) => {
            if has_more && key(line, *$key) {
                $read;
                has_more = comma(line).is_some();
            }
        };
    }
    optional!(br#""edge_type":"#, edge.kind = line.integer().filter(|&kind| kind <= MAX_TYPE.into())? as u32);
    optional!(br#""weight":"#, edge.weight = line.weight()?);
    optional!(br#""created_at":"#, edge.times.created = line.time()?);
    optional!(br#""removed_at":"#, edge.times.removed = line.time()?);
    line.take(*b"}").filter(|()| !has_more).map(|()| edge)
}

#[inline(always)]
fn key<const N: usize>(line: &mut PlainLine<'_>, text: [u8; N]) -> bool {
    line.take(text).map(|()| line.take(*b" ")).is_some()
}

#[inline(always)]
fn comma(line: &mut PlainLine<'_>) -> Option<()> {
    line.take(*b", ").or_else(|| line.take(*b","))
}
