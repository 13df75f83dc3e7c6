//! Cuts a batch of records into a piece for each bucket, packed to about a fifth of their size.
//!
//! In memory and on disk alike, a piece is its header, its records' values, and its rows. Rows keep
//! the order that they had in the batch, and values lie end to end in that same order.

use super::ExtentReader;
use super::codec::{ROW_OVERRUN, ROW_REACH, RowCodec};
use crate::Result;
use crate::record::{Record, Records};
use chronoshard_reader::format::Placement;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// The most buckets that a batch can be cut into.
pub(super) const MAX_BUCKETS: usize = 1 << u16::BITS;

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PieceHeader {
    codec: RowCodec,
    /// The position of the first record of the batch.
    batch_position: u64,
    size: PieceSize,
}

// The padding at the end of a page must be too short to be taken for a header.
const _: () = assert!(ROW_REACH < size_of::<PieceHeader>());

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PieceSize {
    rows: u32,
    heap_len: u32,
}

impl PieceHeader {
    fn heap_len(&self) -> usize {
        self.size.heap_len as usize
    }

    fn packed_len(&self) -> usize {
        self.size.rows as usize * self.codec.row_bytes()
    }

    fn body_len(&self) -> usize {
        self.heap_len() + self.packed_len()
    }
}

/// One worker's buffers for making pieces.
#[derive(Debug, Default)]
pub(crate) struct PieceSplitter {
    bucket_of_record: Vec<u16>,
    /// These three have an entry for each bucket.
    sizes: Vec<PieceSize>,
    packed_cursors: Vec<usize>,
    heap_cursors: Vec<usize>,
    /// These two hold the pieces' rows and values, bucket after bucket.
    packed: Vec<u8>,
    heap: Vec<u8>,
}

impl PieceSplitter {
    /// Calls `take` with each bucket that gets any of `records`, and the piece for it.
    pub(super) fn split(
        &mut self,
        records: &[Record],
        heap: &[u8],
        buckets: usize,
        mut take: impl FnMut(usize, Piece<'_>),
    ) {
        debug_assert!(!heap.is_empty() || records.iter().all(|record| record.values_len == 0));
        let codec = RowCodec::fit(records, !heap.is_empty());
        self.count_buckets(records, buckets);
        self.make_room(codec.row_bytes());
        codec.pack(records, &self.bucket_of_record, &mut self.packed_cursors, &mut self.packed);
        if !heap.is_empty() {
            self.copy_values(records, heap);
        }

        let batch_position = records.first().map_or(0, |record| record.position);
        for (bucket, &size) in self.sizes.iter().enumerate() {
            if size.rows == 0 {
                continue;
            }
            let header = PieceHeader { codec, batch_position, size };
            let heap_end = self.heap_cursors[bucket];
            let packed_end = self.packed_cursors[bucket];
            let heap = &self.heap[heap_end - header.heap_len()..heap_end];
            let packed = &self.packed[packed_end - header.packed_len()..packed_end];
            take(bucket, Piece { header, heap, packed });
        }
    }

    /// Finds each record's bucket, and the size of each bucket's piece.
    fn count_buckets(&mut self, records: &[Record], buckets: usize) {
        self.sizes.clear();
        self.sizes.resize(buckets, PieceSize::default());
        self.bucket_of_record.resize(records.len(), 0);
        for (record, bucket_of_record) in records.iter().zip(&mut self.bucket_of_record) {
            let bucket = Placement::of(record.node, buckets).segment;
            *bucket_of_record = bucket as u16;
            let size = &mut self.sizes[bucket];
            size.rows += 1;
            size.heap_len += record.values_len;
        }
    }

    /// Sets each bucket's cursors to the start of its room in the buffers.
    fn make_room(&mut self, row_bytes: usize) {
        self.packed_cursors.clear();
        self.heap_cursors.clear();
        let mut packed_len = 0;
        let mut heap_len = 0;
        for size in &self.sizes {
            self.packed_cursors.push(packed_len);
            self.heap_cursors.push(heap_len);
            // Without the gap, a bucket's last row could overwrite the first of the next bucket.
            packed_len += size.rows as usize * row_bytes + ROW_OVERRUN;
            heap_len += size.heap_len as usize;
        }
        self.packed.resize(self.packed.len().max(packed_len + ROW_REACH), 0);
        self.heap.resize(self.heap.len().max(heap_len), 0);
    }

    fn copy_values(&mut self, records: &[Record], heap: &[u8]) {
        for (record, &bucket) in records.iter().zip(&self.bucket_of_record) {
            let values = record.values(heap);
            let cursor = &mut self.heap_cursors[usize::from(bucket)];
            self.heap[*cursor..][..values.len()].copy_from_slice(values);
            *cursor += values.len();
        }
    }
}

/// The records of one batch in one bucket. It shrinks as it is unpacked.
#[derive(Debug)]
pub(crate) struct Piece<'a> {
    header: PieceHeader,
    heap: &'a [u8],
    /// Starts with the rows. To unpack them, at least [`ROW_REACH`] bytes must follow.
    packed: &'a [u8],
}

impl<'a> Piece<'a> {
    fn from_body(header: PieceHeader, body: &'a [u8]) -> Self {
        debug_assert!(body.len() >= header.body_len() + ROW_REACH, "the rows are padded");
        let (heap, packed) = body.split_at(header.heap_len());
        Self { header, heap, packed }
    }

    /// The number of bytes that [`Piece::encode`] appends.
    pub(super) fn encoded_len(&self) -> usize {
        size_of::<PieceHeader>() + self.header.body_len()
    }

    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.header.as_bytes());
        out.extend_from_slice(self.heap);
        out.extend_from_slice(&self.packed[..self.header.packed_len()]);
    }

    /// Adds to `pieces` those encoded in `page`, which ends with [`ROW_REACH`] bytes of padding.
    pub(super) fn decode_page(mut page: &'a [u8], pieces: &mut Vec<Self>) {
        while let Ok((header, body)) = PieceHeader::read_from_prefix(page) {
            pieces.push(Self::from_body(header, body));
            page = &body[header.body_len()..];
        }
    }

    /// The piece that is encoded at the start of `bytes`, and what follows it. It has no padding, so it can only be
    /// encoded again.
    pub(super) fn split_off(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (header, rest) = PieceHeader::read_from_prefix(bytes).ok()?;
        let (body, rest) = rest.split_at_checked(header.body_len())?;
        let (heap, packed) = body.split_at(header.heap_len());
        Some((Self { header, heap, packed }, rest))
    }

    /// Reads the next piece into `buffer`, or returns `None` at the end.
    pub(super) fn read(reader: &mut ExtentReader<'_>, buffer: &'a mut Vec<u8>) -> Result<Option<Self>> {
        let Some(header) = reader.next_item::<PieceHeader>()? else { return Ok(None) };
        buffer.clear();
        reader.append_to(header.body_len(), buffer)?;
        buffer.extend_from_slice(&[0; ROW_REACH]);
        Ok(Some(Self::from_body(header, buffer)))
    }

    /// Which of `buckets` it was cut for, as its first row shows.
    pub(super) fn bucket(&self, buckets: usize, scratch: &mut Vec<Record>) -> usize {
        scratch.clear();
        self.header.codec.unpack(self.packed, self.header.size.rows.min(1) as usize, scratch);
        scratch.first().map_or(0, |record| Placement::of(record.node, buckets).segment)
    }

    pub(super) fn batch_position(&self) -> u64 {
        self.header.batch_position
    }

    pub fn is_empty(&self) -> bool {
        self.header.size.rows == 0
    }

    /// Moves records to `out` until it has `most_rows` rows or more than `most_heap` bytes of values.
    #[inline]
    pub fn unpack(&mut self, out: &mut Records, most_rows: usize, most_heap: usize) {
        let first_new = out.rows.len();
        let count = most_rows.saturating_sub(first_new).min(self.header.size.rows as usize);
        self.header.codec.unpack(self.packed, count, &mut out.rows);
        if !self.heap.is_empty() {
            self.move_values(out, first_new, most_heap);
        }
        let taken = out.rows.len() - first_new;
        self.header.size.rows -= taken as u32;
        self.packed = &self.packed[taken * self.header.codec.row_bytes()..];
        debug_assert!(!self.is_empty() || self.heap.is_empty(), "every value belongs to a row");
    }

    /// Gives the rows of `out` from `first_new` on their values, and takes back those that find no room.
    #[inline]
    fn move_values(&mut self, out: &mut Records, first_new: usize, most_heap: usize) {
        let mut heap_end = out.heap.len();
        let mut rows_kept = first_new;
        for record in &mut out.rows[first_new..] {
            if heap_end > most_heap {
                break;
            }
            record.values_offset = if record.values_len == 0 { 0 } else { heap_end as u64 };
            heap_end += record.values_len as usize;
            rows_kept += 1;
        }
        out.rows.truncate(rows_kept);
        // Only a damaged spill file has too few values.
        let values = self.heap.split_off(..heap_end - out.heap.len()).unwrap_or_default();
        out.heap.extend_from_slice(values);
    }
}
