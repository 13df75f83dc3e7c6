//! The fast path, for edge lines that have every column and no features.
//!
//! It stops at any line that it cannot add, and leaves the general path to read that line or say what is wrong.

use crate::decode::plain::{PlainLine, Tail};
use crate::record::{DecodedBatch, EdgeRecord, InputPosition, Times};

/// Adds the lines from `text[at]` on for as long as they are plain, and returns where it stopped.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub(super) fn decode_plain(
    text: &[u8],
    at: usize,
    delimiter: u8,
    start: InputPosition,
    batch: &mut DecodedBatch,
) -> usize {
    let mut at = at;
    let mut tail = Tail::default();
    while let Some((edge, length)) =
        read_edge(PlainLine::new(&text[at..], &mut tail), delimiter, start.plus(at))
        && batch.add_edge(edge).is_ok()
    {
        batch.count_if_instant(edge.times);
        at += length;
    }
    at
}

/// The line's edge and length.
#[inline(always)]
fn read_edge(mut line: PlainLine<'_>, delimiter: u8, position: InputPosition) -> Option<(EdgeRecord, usize)> {
    let src = line.integer()?;
    line.take([delimiter])?;
    let kind = line.kind()?;
    line.take([delimiter])?;
    let dst = line.integer()?;
    line.take([delimiter])?;
    let weight = line.weight()?;
    let mut times = Times::NONE;
    if line.take([delimiter]).is_some() {
        times.created = line.time()?;
        line.take([delimiter])?;
        times.removed = line.time()?;
        // That is a matter for a warning.
        if times.removed == Some(0) {
            return None;
        }
    }
    let length = line.end()?;
    Some((EdgeRecord { src, dst, kind, weight, times, position }, length))
}
