//! A batch of records, ordered by bucket and bit-packed to about a sixth of their size.

use super::Source;
use crate::Result;
use crate::record::{Record, Records};
use chronoshard_reader::format::{
    Bounds, Column, Packer, Placement, RowLayout, TABLE_PADDING, cells_to_spell, spell_to_cells,
};
use std::ops::Range;
use zerocopy::{FromBytes, Immutable, IntoBytes};

const COLUMNS: usize = 9;

/// Set in the flags cell when the last cell is the length of the record's values, not its link.
const HAS_VALUES: u64 = 1 << 7;

#[inline(always)]
fn to_cells(record: &Record) -> [u64; COLUMNS] {
    let (start, duration) = spell_to_cells(record.start, record.end);
    let (flag, last) =
        if record.values_len == 0 { (0, record.link) } else { (HAS_VALUES, record.values_len.into()) };
    let (kind, weight, flags) =
        (record.kind.into(), record.weight.to_bits().into(), u64::from(record.flags) | flag);
    [record.node, record.other, start, duration, record.place, kind, weight, flags, last]
}

#[inline(always)]
fn from_cells([node, other, start, duration, place, kind, weight, flags, last]: [u64; COLUMNS]) -> Record {
    let (start, end) = cells_to_spell(start, duration);
    let (link, values_len) = if flags & HAS_VALUES == 0 { (last, 0) } else { (0, last as u32) };
    let (kind, weight, flags) = (kind as u32, f32::from_bits(weight as u32), (flags & !HAS_VALUES) as u32);
    Record { node, other, start, end, place, link, kind, weight, flags, values_len }
}

#[derive(Debug)]
pub(crate) struct Run {
    columns: [Column; COLUMNS],
    layout: RowLayout<COLUMNS>,
    packed: Vec<u8>,
    heap: Vec<u8>,
    /// Each bucket's first row, and one past the last.
    first_rows: Vec<u32>,
    /// The same for `heap`; empty if that is.
    first_bytes: Vec<usize>,
}

/// One worker's buffers for making runs.
#[derive(Debug, Default)]
pub(crate) struct RunPacker {
    buckets: Vec<u16>,
    next_rows: Vec<u32>,
    order: Vec<u32>,
}

impl RunPacker {
    pub(super) fn pack(&mut self, records: &Records, buckets: usize) -> Run {
        let (mut bounds, mut first_rows) = (Bounds::default(), vec![0u32; buckets + 1]);
        self.buckets.clear();
        self.buckets.extend(records.rows.iter().map(|record| {
            let bucket = Placement::of(record.node, buckets).segment;
            bounds.include(to_cells(record));
            first_rows[bucket + 1] += 1;
            bucket as u16
        }));
        for bucket in 0..buckets {
            first_rows[bucket + 1] += first_rows[bucket];
        }
        self.next_rows.clone_from(&first_rows);
        self.order.resize(records.rows.len(), 0);
        for (index, &bucket) in (0..).zip(&self.buckets) {
            let next = &mut self.next_rows[usize::from(bucket)];
            self.order[*next as usize] = index;
            *next += 1;
        }

        let columns = bounds.columns();
        let (mut packer, mut packed) = (Packer::new(&columns), Vec::new());
        packer.pack(self.order.iter().map(|&index| to_cells(&records.rows[index as usize])), &mut packed);
        packer.finish(&mut packed);

        let (mut heap, mut first_bytes) = (Vec::with_capacity(records.heap.len()), Vec::new());
        if !records.heap.is_empty() {
            first_bytes.push(0);
            for rows in first_rows.windows(2) {
                for &index in &self.order[rows[0] as usize..rows[1] as usize] {
                    heap.extend_from_slice(records.rows[index as usize].values(&records.heap));
                }
                first_bytes.push(heap.len());
            }
        }
        Run { columns, layout: RowLayout::new(&columns), packed, heap, first_rows, first_bytes }
    }
}

/// Leads each piece in a spill file.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PieceHeader {
    bases: [u64; COLUMNS],
    packed_len: u64,
    heap_len: u64,
    rows: u32,
    widths: [u8; COLUMNS],
    first_bit: u8,
    unused: [u8; 2],
}

impl Run {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.packed.capacity()
            + self.heap.capacity()
            + size_of_val(&*self.first_rows)
            + size_of_val(&*self.first_bytes)
    }

    /// The earliest place of any record.
    pub(super) fn first_place(&self) -> u64 {
        from_cells(self.columns.map(|column| column.base)).place
    }

    #[inline]
    pub(super) fn piece(&self, buckets: Range<usize>) -> Option<Piece<'_>> {
        let rows = self.first_rows[buckets.start] as usize..self.first_rows[buckets.end] as usize;
        if rows.is_empty() {
            return None;
        }
        let bits = rows.start * self.layout.row_bits()..rows.end * self.layout.row_bits();
        let heap = if self.heap.is_empty() {
            &[]
        } else {
            &self.heap[self.first_bytes[buckets.start]..self.first_bytes[buckets.end]]
        };
        let packed = &self.packed[bits.start / 8..bits.end.div_ceil(8) + TABLE_PADDING];
        Some(Piece { layout: &self.layout, packed, heap, next_bit: bits.start % 8, rows: rows.len() })
    }

    /// Hands one bucket's piece to `sink`, in the form that [`Piece::read`] takes.
    pub(super) fn write_piece(&self, bucket: usize, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let Some(piece) = self.piece(bucket..bucket + 1) else { return Ok(()) };
        let header = PieceHeader {
            bases: self.columns.map(|column| column.base),
            packed_len: piece.packed.len() as u64,
            heap_len: piece.heap.len() as u64,
            rows: piece.rows as u32,
            widths: self.columns.map(|column| column.width),
            first_bit: piece.next_bit as u8,
            unused: [0; 2],
        };
        [header.as_bytes(), piece.packed, piece.heap].into_iter().try_for_each(&mut sink)
    }
}

/// The records of one run in a range of buckets.
#[derive(Debug)]
pub(crate) struct Piece<'a> {
    layout: &'a RowLayout<COLUMNS>,
    packed: &'a [u8],
    heap: &'a [u8],
    next_bit: usize,
    /// Rows not unpacked yet.
    pub rows: usize,
}

impl Piece<'_> {
    /// Calls `visit` with each piece in `source`.
    pub(super) fn read(
        mut source: Source<'_>,
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<()> {
        while let Some(header) = source.item::<PieceHeader>()? {
            buffer.clear();
            source.append_to(header.packed_len.saturating_add(header.heap_len) as usize, buffer)?;
            let (packed, heap) = buffer.split_at(header.packed_len as usize);
            let columns: [_; COLUMNS] = std::array::from_fn(|index| Column {
                base: header.bases[index],
                width: header.widths[index],
            });
            let (next_bit, rows) = (header.first_bit.into(), header.rows as usize);
            visit(Piece { layout: &RowLayout::new(&columns), packed, heap, next_bit, rows })?;
        }
        Ok(())
    }

    /// Moves records to `out` until it has `most_rows` rows or `most_heap` bytes of values.
    #[inline]
    pub fn unpack(&mut self, out: &mut Records, most_rows: usize, most_heap: usize) {
        let (layout, packed, first_bit) = (self.layout, self.packed, self.next_bit);
        let room = self.rows.min(most_rows.saturating_sub(out.rows.len()));
        let records =
            (0..room).map(|row| from_cells(layout.row(packed, first_bit + row * layout.row_bits())));
        let before = out.rows.len();
        if self.heap.is_empty() {
            out.rows.extend(records);
        } else {
            for record in records {
                out.push(record, self.heap.split_off(..record.values_len as usize).unwrap_or_default());
                if out.heap.len() >= most_heap {
                    break;
                }
            }
        }
        let taken = out.rows.len() - before;
        self.rows -= taken;
        self.next_bit += taken * layout.row_bits();
    }
}
