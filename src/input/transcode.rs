//! Recognises text encodings and turns them into UTF-8.

use crate::{Error, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

const BUFFER_BYTES: usize = 32 << 10;

/// The encoding that `--encoding` names.
pub(super) fn named(name: &str) -> Result<&'static Encoding> {
    // Python's spellings, such as latin-1 and utf_16_le, are not all WHATWG labels.
    let dashed = name.to_ascii_lowercase().replace('_', "-").replace("16-", "16").replace("-sig", "");
    [name, &dashed, &dashed.replace('-', "")]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            Error::usage(format_args!(
                "--encoding {name} is not known; use a name such as windows-1252, utf-16le or shift_jis"
            ))
        })
}

/// The encoding of text that starts with `head`, and the length of its byte-order mark.
pub(super) fn detect(head: &[u8], declared: Option<&'static Encoding>) -> (&'static Encoding, usize) {
    Encoding::for_bom(head).unwrap_or_else(|| (unmarked_utf16(head).or(declared).unwrap_or(UTF_8), 0))
}

/// Graph data is mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = head.as_chunks::<2>();
    let mostly = |is_ascii: fn(&&[u8; 2]) -> bool| units.iter().filter(is_ascii).count() * 2 > units.len();
    if mostly(|unit| matches!(unit, [b'\t'..=b'~', 0])) {
        Some(UTF_16LE)
    } else if mostly(|unit| matches!(unit, [0, b'\t'..=b'~'])) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Bytes that mean nothing in the file's encoding.
#[derive(Debug, thiserror::Error)]
#[error("the text is not valid {encoding} near byte {offset}")]
pub(super) struct Malformed {
    encoding: &'static str,
    offset: usize,
}

/// Reads another encoding as UTF-8, and fails rather than replace what is malformed.
pub(super) struct Transcoder<R> {
    input: BufReader<R>,
    decoder: Decoder,
    consumed: usize,
    output: Vec<u8>,
    unread: Range<usize>,
    is_finished: bool,
}

impl<R: Read> Transcoder<R> {
    pub fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input: BufReader::with_capacity(BUFFER_BYTES, input),
            decoder: encoding.new_decoder_without_bom_handling(),
            consumed: 0,
            output: vec![0; BUFFER_BYTES],
            unread: 0..0,
            is_finished: false,
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let input = self.input.fill_buf()?;
        let is_last = input.is_empty();
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(input, &mut self.output, is_last);
        self.input.consume(read);
        self.consumed += read;
        self.unread = 0..written;
        self.is_finished = is_last;
        if let DecoderResult::Malformed(..) = result {
            let malformed = Malformed { encoding: self.decoder.encoding().name(), offset: self.consumed };
            return Err(io::Error::new(io::ErrorKind::InvalidData, malformed));
        }
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && !self.is_finished {
            self.refill()?;
        }
        let length = (&self.output[self.unread.clone()]).read(buffer)?;
        self.unread.start += length;
        Ok(length)
    }
}
