//! Says where broken JSON is, and finds the way past it.

use crate::input::{Text, is_line_end, line_end};

/// The column of `at`, counting characters from 1.
pub(super) fn column(text: &Text, at: usize) -> u64 {
    let before = &text.bytes()[..at];
    let characters = |bytes: &[u8]| bytes.iter().filter(|byte| !matches!(byte, 0x80..0xc0)).count() as u64;
    1 + match before.iter().rposition(|&byte| is_line_end(byte)) {
        Some(end) => characters(&before[end + 1..]),
        None => text.column + characters(before),
    }
}

/// Whether only blanks come before `at` on its line.
pub(super) fn begins_line(text: &Text, at: usize) -> bool {
    let before = text.bytes()[..at].iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
    before.map_or(text.column == 0, |&byte| is_line_end(byte))
}

/// Where to go on after the broken record at `start`: the next line that opens an object and is
/// indented no deeper, or else follows a closed one. It is sought from the record's start, since a
/// line that stops short draws the parser into its good neighbours.
pub(super) fn next_likely_record(text: &[u8], start: usize) -> usize {
    if text[start] != b'{' {
        return line_end(text, start);
    }
    let indent = |at: usize| text[..at].iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    let deepest = indent(start);
    let opens_record = |&at: &usize| {
        let blanks = indent(at);
        is_line_end(text[at - blanks - 1])
            && (blanks <= deepest || text[..at].trim_ascii_end().ends_with(b"}"))
    };
    memchr::memchr_iter(b'{', &text[start + 1..])
        .map(|at| start + 1 + at)
        .find(opens_record)
        .unwrap_or(text.len())
}
