//! Cuts a batch of records into a piece for each bucket, packed to about a fifth of their size.
//!
//! In memory and on disk alike, a piece is its header, its records' values, and its rows.

use super::Source;
use super::codec::{Codec, REACH, SPILL, Variation};
use crate::Result;
use crate::record::{Record, Records};
use chronoshard_reader::format::Placement;
use zerocopy::{FromBytes, Immutable, IntoBytes};

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    codec: Codec,
    /// The place of the first record of the batch.
    first_place: u64,
    rows: u32,
    heap_len: u32,
}

impl Header {
    fn body_len(&self) -> usize {
        self.heap_len as usize + self.rows as usize * self.codec.row_bytes as usize
    }
}

/// One worker's buffers for making pieces.
#[derive(Debug, Default)]
pub(crate) struct Splitter {
    bucket_of: Vec<u16>,
    /// Each bucket's rows, and bytes of values.
    sizes: Vec<(u32, u32)>,
    row_cursors: Vec<usize>,
    heap_cursors: Vec<usize>,
    packed: Vec<u8>,
    heap: Vec<u8>,
}

impl Splitter {
    /// Calls `take` with each bucket that gets any of `records`, whose values are in `heap`, and the parts of its piece.
    pub(super) fn split(
        &mut self,
        records: &[Record],
        heap: &[u8],
        buckets: usize,
        mut take: impl FnMut(usize, [&[u8]; 3]),
    ) {
        let variation = Variation::of(records);
        let codec = if heap.is_empty() { variation } else { variation.without_links() }.codec();
        self.lay_out(records, buckets, codec.row_bytes as usize);
        codec.scatter(records, &self.bucket_of, &mut self.row_cursors, &mut self.packed);
        if !heap.is_empty() {
            for (record, &bucket) in records.iter().zip(&self.bucket_of) {
                let (values, cursor) = (record.values(heap), &mut self.heap_cursors[usize::from(bucket)]);
                self.heap[*cursor..][..values.len()].copy_from_slice(values);
                *cursor += values.len();
            }
        }

        let first_place = records.first().map_or(0, |record| record.position);
        for (bucket, &(rows, heap_len)) in self.sizes.iter().enumerate().filter(|(_, size)| size.0 > 0) {
            let (rows_end, heap_end) = (self.row_cursors[bucket], self.heap_cursors[bucket]);
            let packed = &self.packed[rows_end - rows as usize * codec.row_bytes as usize..rows_end];
            let header = Header { codec, first_place, rows, heap_len };
            take(bucket, [header.as_bytes(), &self.heap[heap_end - heap_len as usize..heap_end], packed]);
        }
    }

    /// Finds each record's bucket, and sets each bucket's cursors to the start of its room.
    fn lay_out(&mut self, records: &[Record], buckets: usize, row_bytes: usize) {
        self.sizes.clear();
        self.sizes.resize(buckets, (0, 0));
        self.bucket_of.resize(records.len(), 0);
        for (record, bucket_of) in records.iter().zip(&mut self.bucket_of) {
            let bucket = Placement::of(record.node, buckets).segment;
            let (rows, heap_len) = &mut self.sizes[bucket];
            (*bucket_of, *rows, *heap_len) = (bucket as u16, *rows + 1, *heap_len + record.values_len);
        }
        let (mut rows_end, mut heap_end) = (0, 0);
        self.row_cursors.clear();
        self.heap_cursors.clear();
        for &(rows, heap_len) in &self.sizes {
            self.row_cursors.push(rows_end);
            self.heap_cursors.push(heap_end);
            rows_end += rows as usize * row_bytes + SPILL;
            heap_end += heap_len as usize;
        }
        self.packed.resize(self.packed.len().max(rows_end + REACH), 0);
        self.heap.resize(self.heap.len().max(heap_end), 0);
    }
}

/// The records of one batch in one bucket.
#[derive(Debug)]
pub(crate) struct Piece<'a> {
    header: Header,
    heap: &'a [u8],
    /// The rows not unpacked yet, and at least [`REACH`] bytes after them.
    packed: &'a [u8],
}

impl<'a> Piece<'a> {
    fn new(header: Header, body: &'a [u8]) -> Self {
        let (heap, packed) = body.split_at(header.heap_len as usize);
        Self { header, heap, packed }
    }

    /// The pieces in `page`, which ends with [`REACH`] bytes of padding.
    pub(super) fn in_page(mut page: &'a [u8]) -> impl Iterator<Item = Self> {
        const _: () = assert!(REACH < size_of::<Header>());
        std::iter::from_fn(move || {
            let (header, body) = Header::read_from_prefix(page).ok()?;
            page = &body[header.body_len()..];
            Some(Self::new(header, body))
        })
    }

    /// Calls `visit` with each piece in `source`.
    pub(super) fn read(
        mut source: Source<'_>,
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<()> {
        while let Some(header) = source.item::<Header>()? {
            buffer.clear();
            source.append_to(header.body_len(), buffer)?;
            buffer.extend_from_slice(&[0; REACH]);
            visit(Piece::new(header, buffer))?;
        }
        Ok(())
    }

    pub(super) fn first_place(&self) -> u64 {
        self.header.first_place
    }

    pub fn is_empty(&self) -> bool {
        self.header.rows == 0
    }

    /// Moves records to `out` until it has `most_rows` rows or more than `most_heap` bytes of values.
    #[inline]
    pub fn unpack(&mut self, out: &mut Records, most_rows: usize, most_heap: usize) {
        let (Header { codec, rows, .. }, start) = (&mut self.header, out.rows.len());
        codec.unpack(self.packed, most_rows.saturating_sub(start).min(*rows as usize), &mut out.rows);
        if !self.heap.is_empty() {
            let (mut heap_end, mut end) = (out.heap.len(), start);
            while let Some(record) = out.rows.get_mut(end).filter(|_| heap_end <= most_heap) {
                record.link = if record.values_len == 0 { 0 } else { heap_end as u64 };
                heap_end += record.values_len as usize;
                end += 1;
            }
            out.rows.truncate(end);
            let values = self.heap.split_off(..heap_end - out.heap.len());
            out.heap.extend_from_slice(values.unwrap_or_default());
        }
        let taken = out.rows.len() - start;
        *rows -= taken as u32;
        self.packed = &self.packed[taken * codec.row_bytes as usize..];
    }
}
