//! The memory that reading a column takes, found from the headers of its pages before any is loaded.

use crate::mutex::lock;
use crate::store::OpenFile;
use crate::table::columnar::guard::Damage;
use bytes::Bytes;
use parquet::basic::Type;
use parquet::column::page::PageReader;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use std::io::{BufRead, BufReader};
use std::sync::{Arc, Mutex};

/// A dictionary of short texts takes about this many times its page, since each entry has a handle.
const TEXT_DICTIONARY_GROWTH: usize = 4;

/// The number that the format gives this kind of page.
const DICTIONARY_PAGE: usize = 2;

/// In bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ColumnMemory {
    /// For as long as the column is open: its dictionary and one page.
    pub held: usize,
    /// While a page is loaded: that too, both as it is stored and decompressed.
    pub peak: usize,
}

impl ColumnMemory {
    /// A bound that costs no reading: as if the column were one page.
    pub fn at_most(chunk: &ColumnChunkMetaData) -> Self {
        let bytes = chunk.uncompressed_size().max(0) as usize;
        let held = bytes.saturating_mul(dictionary_growth(chunk));
        Self { held, peak: held.saturating_mul(3) }
    }

    pub fn measure(file: &Arc<OpenFile>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self, Damage> {
        let watched = Arc::new(WatchedFile { file: Arc::clone(file), largest: Mutex::default() });
        let mut pages = SerializedPageReader::new(Arc::clone(&watched), chunk, rows, None)?;
        while pages.peek_next_page()?.is_some() {
            pages.skip_next_page()?;
        }
        let largest = *lock(&watched.largest);
        let held = largest.dictionary * dictionary_growth(chunk) + largest.data;
        Ok(Self { held, peak: held + largest.loading })
    }
}

fn dictionary_growth(chunk: &ColumnChunkMetaData) -> usize {
    let has_text = matches!(chunk.column_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
    if has_text { TEXT_DICTIONARY_GROWTH } else { 1 }
}

/// The largest page of each kind, in bytes once it is decompressed.
#[derive(Clone, Copy, Default)]
struct LargestPages {
    dictionary: usize,
    data: usize,
    /// Of either kind, with its compressed bytes.
    loading: usize,
}

/// The Parquet crate finds each page's header, but keeps the sizes in it to itself. This reads them as it passes.
struct WatchedFile {
    file: Arc<OpenFile>,
    largest: Mutex<LargestPages>,
}

impl Length for WatchedFile {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for WatchedFile {
    type T = BufReader<OpenFile>;

    /// While pages are only peeked at and skipped, `start` is always that of a header.
    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        let mut reader = self.file.get_read(start)?;
        if let Some([kind, decompressed, stored]) = leading_fields(reader.fill_buf()?) {
            let largest = &mut *lock(&self.largest);
            largest.loading = largest.loading.max(decompressed + stored);
            let of_kind = if kind == DICTIONARY_PAGE { &mut largest.dictionary } else { &mut largest.data };
            *of_kind = decompressed.max(*of_kind);
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        self.file.get_bytes(start, length)
    }
}

/// A header starts with the page's kind and its two sizes, in Thrift's compact protocol.
fn leading_fields(mut header: &[u8]) -> Option<[usize; 3]> {
    /// Says that the next field in order follows, and is a 32-bit integer.
    const NEXT_INTEGER: u8 = 0x15;
    const LONGEST_INTEGER: usize = 5;

    let mut fields = [0; 3];
    for field in &mut fields {
        header = header.strip_prefix(&[NEXT_INTEGER])?;
        let last = header.iter().take(LONGEST_INTEGER).position(|&byte| byte < 0x80)?;
        let groups = header.split_off(..=last)?;
        let zigzag = groups.iter().rev().fold(0, |high, &group| high << 7 | usize::from(group & 0x7f));
        *field = zigzag >> 1;
    }
    Some(fields)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sizes_are_read_from_a_header_that_pyarrow_wrote() {
        let header = b"\x15\x04\x15\x80\x98\x80\x01\x15\xec\x98\x80\x01\x4c\x15";
        assert_eq!(leading_fields(header), Some([DICTIONARY_PAGE, 1_050_112, 1_050_166]));
        assert_eq!(leading_fields(&header[..9]), None);
    }
}
