//! The fixed-size row that is shuffled and sorted, and the heap that holds its feature values.

use super::{InputPosition, Times, Values};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{duration_of, end_of};
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_128;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A life of a node, an edge seen from its source, or the graph's own features.
#[derive(Clone, Copy, Debug, Default, PartialEq, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
pub(crate) struct Record {
    /// The node that the record is filed under.
    pub node: u64,
    /// The node at an edge's other end.
    pub other: u64,
    /// `i64::MIN` with [`Record::NO_START`].
    pub start: i64,
    /// 0 if open or with [`Record::NO_END`].
    pub duration: u64,
    /// The bits of an [`InputPosition`]. With the event index, the build step replaces an edge's by its id,
    /// which orders the same way.
    pub position: u64,
    /// Where the record's values begin in the heap that travels with it; 0 if it has none.
    pub values_offset: u64,
    pub weight: f32,
    pub kind: u32,
    pub values_len: u32,
    /// With the event index, an edge's number within its run of rows.
    pub ordinal: u16,
    /// The high half of its 32 bits, so that those order as the flags do.
    pub flags: u16,
}

// Packing and sorting treat a record as one cache line, and as one vector of eight words.
const _: () = assert!(size_of::<Record>() == 64);

impl Record {
    /// An edge that takes its start from its life.
    pub const NO_START: u16 = 1;
    /// An edge that takes its end from its life.
    pub const NO_END: u16 = 2;
    /// An edge that is already known to lie within its life.
    pub const CHECKED: u16 = 4;
    /// A life that joins those it touches or overlaps, as the rows of a node table do.
    pub const JOINS: u16 = 8;
    /// A life with no type.
    pub const UNTYPED: u16 = 16;
    /// A life that counts only if its node has no other.
    pub const FALLBACK: u16 = 32;
    /// An edge that was found to be at fault, and is about to be dropped.
    pub const REJECTED: u16 = 64;
    /// A life or the graph's values, from a stored graph. Its values have times even if they were plain.
    pub const STORED: u16 = 128;
    /// No edge, but the removal at `start` of those with its ends and type.
    pub const REMOVES: u16 = 256;
    /// No life or edge, but a value that overwrites those of its owner, and those of earlier edits.
    pub const EDITS: u16 = 512;
    /// An edit that leaves no value. Its own says only which feature, and when.
    pub const ERASES: u16 = 1024;
    /// An undirected edge whose ends are swapped for the time being.
    pub const REVERSED: u16 = 2048;

    #[inline]
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    #[inline]
    pub fn position(&self) -> InputPosition {
        InputPosition(self.position)
    }

    #[inline]
    pub fn end(&self) -> i64 {
        end_of(self.start, self.duration)
    }

    #[inline]
    pub fn times(&self) -> Times {
        Times {
            created: if self.has(Self::NO_START) { None } else { Some(self.start) },
            removed: if self.has(Self::NO_END) { None } else { Some(self.end()) },
        }
    }

    #[inline]
    pub fn spell(&self) -> Spell {
        Spell::new(Some(self.start), Some(self.end())).unwrap_or(Spell::ALWAYS)
    }

    #[inline]
    pub fn set_spell(&mut self, spell: Spell) {
        self.start = spell.start();
        self.duration = duration_of(spell.start(), spell.end());
        self.flags &= !(Self::NO_START | Self::NO_END);
    }

    /// Where the record's values are in its heap, if it has any.
    #[inline]
    pub fn values_range(&self) -> Range<usize> {
        let start = self.values_offset as usize;
        start..start + self.values_len as usize
    }

    /// A hash of what the record says, wherever it was written and however its values are laid out.
    pub fn content_hash(&self, heap: &[u8]) -> u128 {
        let what = self.flags & (Self::REMOVES | Self::EDITS | Self::ERASES | Self::UNTYPED);
        let kind_and_weight = u64::from(self.kind) << u32::BITS | u64::from(self.weight.to_bits());
        let values = Values::new(self.values(heap)).map(|value| value.hash()).fold(0, u128::wrapping_add);
        let [low, high]: [u64; 2] = zerocopy::transmute!(values);
        let start = self.start.cast_unsigned();
        xxh3_128(
            [self.node, self.other, start, self.duration, kind_and_weight, what.into(), low, high].as_bytes(),
        )
    }

    /// The record's part of `heap`.
    #[inline]
    pub fn values<'h>(&self, heap: &'h [u8]) -> &'h [u8] {
        if self.values_len == 0 { &[] } else { &heap[self.values_range()] }
    }
}

/// Records, and the heap of feature values that they point into.
#[derive(Debug, Default)]
pub(crate) struct Records {
    pub rows: Vec<Record>,
    pub heap: Vec<u8>,
}

impl Records {
    #[inline]
    pub fn push(&mut self, mut record: Record, values: &[u8]) {
        debug_assert!(u32::try_from(values.len()).is_ok(), "the budget bounds one record's values");
        if !values.is_empty() {
            record.values_offset = self.heap.len() as u64;
            record.values_len = values.len() as u32;
            self.heap.extend_from_slice(values);
        }
        self.rows.push(record);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.rows.as_slice()) + self.heap.len()
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.heap.clear();
    }
}
