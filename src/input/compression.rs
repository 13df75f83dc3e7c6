//! gzip and zstd, found by content, with any number of members or frames.

use crate::budget::Budget;
use flate2::bufread::GzDecoder;
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead, BufReader, Read};

/// Every level of zstd up to 19 fits in the first. The second is its greatest, from `--long=31`.
const WINDOW_LOGS: std::ops::RangeInclusive<u32> = 23..=31;

/// The bytes that a decompressor may remember, when `files` are read. Nothing is sorted while input is
/// read, so those that are open at once can have half of the memory.
pub(crate) fn largest_window(budget: &Budget, files: usize) -> usize {
    budget.total / 2 / files.clamp(1, budget.workers)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Compression {
    None,
    Gzip,
    /// A frame may ask for a window of up to `2^window_log` bytes.
    Zstd {
        window_log: u32,
    },
}

impl Compression {
    pub fn of(head: &[u8], largest_window: usize) -> Self {
        match head {
            [0x1f, 0x8b, ..] => Self::Gzip,
            // The second is a skippable frame, with which parallel compressors begin.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd {
                window_log: largest_window.ilog2().clamp(*WINDOW_LOGS.start(), *WINDOW_LOGS.end()),
            },
            _ => Self::None,
        }
    }

    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::None => None,
            Self::Gzip => Some("gzip"),
            Self::Zstd { .. } => Some("zstd"),
        }
    }

    pub fn decompress(self, file: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        Ok(match self {
            Self::None => Box::new(file),
            Self::Gzip => {
                Box::new(GzipMembers(Some(GzDecoder::new(BufReader::with_capacity(32 << 10, file)))))
            }
            Self::Zstd { window_log } => {
                let mut decoder = zstd::Decoder::new(file)?;
                decoder.window_log_max(window_log)?;
                Box::new(decoder)
            }
        })
    }
}

/// Reads one member after another. Tapes and block devices pad a file with zeros, which gzip itself ignores.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = match self.0.take() {
                Some(finished) if has_more => Some(GzDecoder::new(finished.into_inner())),
                _ => None,
            };
        }
        Ok(0)
    }
}

/// Returns whether anything follows the zeros.
fn skip_zeros(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = reader.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        reader.consume(zeros);
    }
}
