//! What decoders produce and the pipeline carries: records, their feature values and their faults.

mod batch;
mod diagnostics;
mod element;
mod values;

pub(crate) use batch::{Batch, EdgeRecord, NodeRecord};
pub(crate) use diagnostics::{Diagnostics, WarningKind};
pub(crate) use element::{Number, push_element};
pub(crate) use values::{RawValue, ValueWriter, Values};

use chronoshard_reader::Spell;
use chronoshard_reader::format::{duration_of, end_of};
use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// A position in the input. Places order as the input does, so they break ties and pick the first
/// error whichever worker meets them; the line is worked out only when one has to be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct InputPosition(pub u64);

impl InputPosition {
    const OFFSET_BITS: u32 = 44;
    pub const MAX_OFFSET: u64 = (1 << Self::OFFSET_BITS) - 1;

    /// `offset` counts bytes of the file's UTF-8 text, or rows if it is not text.
    #[inline]
    pub fn new(file: usize, offset: u64) -> Self {
        Self((file as u64) << Self::OFFSET_BITS | offset)
    }

    pub fn file(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize
    }

    pub fn offset(self) -> u64 {
        self.0 & Self::MAX_OFFSET
    }

    #[inline]
    pub fn plus(self, offset: usize) -> Self {
        Self(self.0 + offset as u64)
    }
}

/// What is wrong with a record and what to do about it. Boxed, to keep hot results small.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Problem(Box<(String, String)>);

impl Problem {
    #[cold]
    pub fn new(found: impl Display, remedy: impl Display) -> Self {
        Self(Box::new((found.to_string(), remedy.to_string())))
    }

    pub fn found(&self) -> &str {
        &self.0.0
    }

    pub fn remedy(&self) -> &str {
        &self.0.1
    }

    /// Says which part of the record the problem is in, as in "feature 3: ...".
    #[cold]
    pub fn within(self, part: impl Display) -> Self {
        Self::new(format_args!("{part}: {}", self.found()), self.remedy())
    }

    pub fn at(self, position: InputPosition) -> Fault {
        Fault { position, problem: self }
    }
}

/// A problem and its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fault {
    pub position: InputPosition,
    pub problem: Problem,
}

/// The times that a record or a feature value gives; `None` is "not given".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Times {
    pub created: Option<i64>,
    pub removed: Option<i64>,
}

impl Times {
    pub const NONE: Self = Self { created: None, removed: None };
    /// Stated to be unbounded, which is not "not given" and is no reason to need a watermark.
    pub const ALWAYS: Self = Self { created: Some(i64::MIN), removed: Some(i64::MAX) };

    #[inline]
    pub fn instant(time: i64) -> Self {
        Self { created: Some(time), removed: Some(time) }
    }

    pub fn of(spell: Spell) -> Self {
        Self { created: Some(spell.start()), removed: Some(spell.end()) }
    }

    /// The spell that results when `default` supplies what is not given.
    #[inline]
    pub fn or(self, default: Spell) -> Result<Spell, Problem> {
        let (start, end) = (self.created.unwrap_or(default.start()), self.removed.unwrap_or(default.end()));
        Spell::new(Some(start), Some(end))
            .filter(|_| end != i64::MIN)
            .ok_or_else(|| self.backwards(start, end))
    }

    #[cold]
    fn backwards(self, start: i64, end: i64) -> Problem {
        if start == i64::MAX || end == i64::MIN {
            return Problem::new("a time is at the very end of the 64-bit range", "use a time within it");
        }
        let note = |given: Option<i64>| if given.is_some() { "" } else { " (by default)" };
        Problem::new(
            format_args!(
                "it is removed at {end}{}, before it is created at {start}{}",
                note(self.removed),
                note(self.created)
            ),
            "give an end that is not before the start",
        )
    }
}

/// A life of a node, an edge seen from one end, or the graph's own features. One cache line.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, zerocopy::FromBytes, zerocopy::IntoBytes, zerocopy::Immutable,
)]
#[repr(C, align(64))]
pub(crate) struct Record {
    /// The node that the record is filed under.
    pub node: u64,
    /// An edge's other end.
    pub other: u64,
    /// `i64::MIN` with [`Record::NO_START`].
    pub start: i64,
    /// 0 if open or with [`Record::NO_END`].
    pub duration: u64,
    pub position: u64,
    /// Where the record's values begin in the heap that travels with it. An in-edge has no
    /// values, and keeps its link to the out-edge here.
    pub link: u64,
    pub weight: f32,
    pub kind: u32,
    pub values_len: u32,
    pub flags: u32,
}

impl Record {
    pub const NO_START: u32 = 1;
    pub const NO_END: u32 = 2;
    /// An edge that is already known to lie within its life.
    pub const CHECKED: u32 = 4;
    /// A life that joins those it touches or overlaps, as the rows of a node table do.
    pub const JOINS: u32 = 8;
    /// A life with no type.
    pub const UNTYPED: u32 = 16;
    /// A life that counts only if its node has no other.
    pub const FALLBACK: u32 = 32;

    #[inline]
    pub fn has(&self, flag: u32) -> bool {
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
            created: (!self.has(Self::NO_START)).then_some(self.start),
            removed: (!self.has(Self::NO_END)).then_some(self.end()),
        }
    }

    #[inline]
    pub fn spell(&self) -> Spell {
        Spell::new(Some(self.start), Some(self.end())).unwrap_or(Spell::ALWAYS)
    }

    #[inline]
    pub fn set_spell(&mut self, spell: Spell) {
        (self.start, self.duration) = (spell.start(), duration_of(spell.start(), spell.end()));
        self.flags &= !(Self::NO_START | Self::NO_END);
    }

    /// The record's part of `heap`.
    #[inline]
    pub fn values<'h>(&self, heap: &'h [u8]) -> &'h [u8] {
        if self.values_len == 0 { &[] } else { &heap[self.link as usize..][..self.values_len as usize] }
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
        if !values.is_empty() {
            (record.link, record.values_len) = (self.heap.len() as u64, values.len() as u32);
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
