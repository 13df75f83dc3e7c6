//! Lines, which end in LF, CRLF or a lone CR. A CRLF counts as an end and an empty line, so a chunk
//! may stop between the two.

use super::Framing;

#[inline(always)]
pub(crate) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Where the line that holds `text[from]` ends, before its line ending.
#[inline]
pub(crate) fn line_end(text: &[u8], from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |length| from + length)
}

/// The offset and text of each line that is not blank.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> + Clone {
    let mut next = 0;
    memchr::memchr2_iter(b'\n', b'\r', text)
        .chain([text.len()])
        .map(move |end| {
            let start = std::mem::replace(&mut next, end + 1);
            (start, &text[start..end])
        })
        .filter(|(_, line)| !line.trim_ascii_start().is_empty())
}

/// The framing of formats in which every line is a record.
pub(crate) struct Lines;

impl Framing for Lines {
    fn last_boundary(&mut self, text: &[u8], seen: usize) -> Option<usize> {
        memchr::memrchr2(b'\n', b'\r', &text[seen..]).map(|end| seen + end + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_ending_splits_and_blank_lines_are_dropped() {
        let found: Vec<_> = lines(b"a\r\nb\r \n\nc d").collect();
        assert_eq!(found, [(0, &b"a"[..]), (3, b"b"), (8, b"c d")]);
    }
}
