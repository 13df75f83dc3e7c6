//! Says where broken JSON is, and finds the way past it.

use super::framing::blanks_before;
use crate::input::{Text, is_line_end, line_end};
use std::ops::Range;

/// The column of `at`, counting characters from 1.
pub(crate) fn column(text: &Text, at: usize) -> u64 {
    let before = &text.bytes()[..at];
    let characters_before = match before.iter().rposition(|&byte| is_line_end(byte)) {
        Some(end) => count_characters(&before[end + 1..]),
        // The line began in an earlier chunk.
        None => text.column + count_characters(before),
    };
    characters_before + 1
}

fn count_characters(utf8: &[u8]) -> u64 {
    const CONTINUATION_BYTES: Range<u8> = 0x80..0xc0;
    utf8.iter().filter(|&byte| !CONTINUATION_BYTES.contains(byte)).count() as u64
}

/// Whether only blanks come before `at` on its line.
pub(crate) fn begins_line(text: &Text, at: usize) -> bool {
    let bytes = text.bytes();
    match bytes[..at - blanks_before(bytes, at)].last() {
        Some(&byte) => is_line_end(byte),
        None => text.column == 0,
    }
}

/// Where to go on after the broken record at `start`: the next line that opens an object and is
/// indented no deeper, or else follows a closed one. It is sought from the record's start, since a
/// line that stops short draws the parser into its good neighbours.
pub(crate) fn next_likely_record(text: &[u8], start: usize) -> usize {
    if text[start] != b'{' {
        return line_end(text, start);
    }
    let broken_indent = blanks_before(text, start);
    for offset in memchr::memchr_iter(b'{', &text[start + 1..]) {
        let brace = start + 1 + offset;
        let indent = blanks_before(text, brace);
        // The broken record's own brace comes earlier, so some byte precedes the blanks.
        if !is_line_end(text[brace - indent - 1]) {
            continue;
        }
        if indent <= broken_indent || text[..brace].trim_ascii_end().ends_with(b"}") {
            return brace;
        }
    }
    text.len()
}
