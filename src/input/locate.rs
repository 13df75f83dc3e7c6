//! Finds the line and the text around an offset by reading the file again, so that decoding need
//! not count lines.

use super::{Source, is_line_end, line_end};
use crate::Location;
use std::io::Read;

/// About how many bytes an excerpt shows.
const EXCERPT_BYTES: usize = 120;
const READ_BYTES: u64 = 256 << 10;

impl Source {
    /// The location of each of `offsets`, which ascend. If the file can no longer be read that far,
    /// the last line reached is given, with no excerpt.
    pub fn locate(&self, offsets: &[u64]) -> Vec<Location> {
        let mut window = SlidingWindow { reader: self.open(0).ok(), text: Vec::new(), offset: 0, line: 1 };
        let mut locations = Vec::new();
        for &offset in offsets {
            let at = window.move_to(offset);
            let line = window.line + count_line_ends(&window.text, at);
            locations.push(Location::of_line(&self.name, line, excerpt(&window.text, at)));
        }
        locations
    }
}

/// A part of the text that slides forward.
struct SlidingWindow<R> {
    reader: Option<R>,
    text: Vec<u8>,
    /// The offset and the line of `text[0]`.
    offset: u64,
    line: u64,
}

impl<R: Read> SlidingWindow<R> {
    /// Takes in more than an excerpt on each side of `target`, and returns where that is in `text`.
    fn move_to(&mut self, target: u64) -> usize {
        let margin = EXCERPT_BYTES as u64 + 1;
        while self.offset + (self.text.len() as u64) < target + margin
            && let Some(reader) = &mut self.reader
        {
            // The last byte stays, since a CR ends a line only if no LF follows.
            let passed =
                (target.saturating_sub(self.offset + margin) as usize).min(self.text.len().saturating_sub(1));
            self.line += count_line_ends(&self.text, passed);
            self.offset += passed as u64;
            self.text.drain(..passed);
            if !matches!(reader.take(READ_BYTES).read_to_end(&mut self.text), Ok(1..)) {
                self.reader = None;
            }
        }
        (target.saturating_sub(self.offset) as usize).min(self.text.len())
    }
}

fn count_line_ends(text: &[u8], before: usize) -> u64 {
    let lone_returns =
        memchr::memchr_iter(b'\r', &text[..before]).filter(|at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', &text[..before]).count() + lone_returns.count()) as u64
}

/// The line that holds `text[at]`, or as much of it around there as fits.
fn excerpt(text: &[u8], at: usize) -> String {
    let first = text[..at].iter().rposition(|&byte| is_line_end(byte)).map_or(0, |end| end + 1);
    let last = line_end(text, at);
    let mut start = at.saturating_sub(EXCERPT_BYTES / 2).min(last.saturating_sub(EXCERPT_BYTES)).max(first);
    let mut end = last.min(start + EXCERPT_BYTES);
    let splits_character = |at: usize| matches!(text.get(at), Some(0x80..0xc0));
    while first < start && start < at && splits_character(start) {
        start += 1;
    }
    while at < end && end < last && splits_character(end) {
        end -= 1;
    }
    let ellipsis = |is_cut| if is_cut { "…" } else { "" };
    let shown = String::from_utf8_lossy(&text[start..end]);
    format!("{}{}{}", ellipsis(start > first), shown.trim(), ellipsis(end < last))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_shown_around_the_place_in_whole_characters() {
        let text = format!("first\n{}here{}\nlast", "€".repeat(100), "€".repeat(100));
        let shown = excerpt(text.as_bytes(), 307);
        assert!(shown.starts_with("…€") && shown.contains("€here€") && shown.ends_with("€…"), "{shown}");
        assert_eq!(excerpt(text.as_bytes(), 2), "first");
        assert_eq!(excerpt(text.as_bytes(), text.len()), "last");
    }

    #[test]
    fn lines_are_counted_across_reads_with_any_ending() {
        for ending in ["\n", "\r\n", "\r"] {
            let line = format!("abc{ending}");
            let text = line.repeat(200_000);
            let mut window =
                SlidingWindow { reader: Some(text.as_bytes()), text: Vec::new(), offset: 0, line: 1 };
            for index in [0, 1, 52_429, 199_999] {
                let at = window.move_to(index * line.len() as u64);
                assert_eq!(window.line + count_line_ends(&window.text, at), index + 1);
            }
        }
    }
}
