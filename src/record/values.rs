//! One record's feature values as a run of bytes, so that they travel with it through every sort.
//!
//! Each value is a header, the times that it gives, and its bytes. No value is empty. Single numbers for
//! neighbouring features, as a table's columns give them, may share one header as a *run*.

use super::{Problem, Times};
use crate::limits::{MAX_DIMENSIONS, MAX_FEATURE_ID, MAX_FEATURE_LENGTH};
use chronoshard_reader::format::{Form, Shape};
use chronoshard_reader::{ElementType, Spell, Value};
use std::ops::Range;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};
use zerocopy::little_endian::{I64, U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct ValueHeader {
    feature: U32,
    count: U32,
    dimensions: U16,
    form: u8,
    flags: u8,
}

const IS_SPELL: u8 = 1;
const HAS_START: u8 = 2;
const HAS_END: u8 = 4;
/// Each of its elements is a plain value of its own, for one feature after another.
const IS_RUN: u8 = 8;

/// A feature value as a record wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RawValue<'a> {
    pub feature: u32,
    /// `None` for a plain value, which lasts as long as its owner.
    pub times: Option<Times>,
    pub shape: Shape,
    pub bytes: &'a [u8],
}

impl RawValue<'_> {
    pub(super) fn hash(&self) -> u128 {
        let [form, count, dimensions] = self.shape.cells();
        let times = self.times.unwrap_or_default();
        let start = times.created.unwrap_or(i64::MIN).cast_unsigned();
        let end = times.removed.unwrap_or(i64::MAX).cast_unsigned();
        let seed = xxh3_64([self.feature.into(), form, count, dimensions, start, end].as_bytes());
        xxh3_128_with_seed(self.bytes, seed)
    }

    /// The value's spell, if its owner lasts for `owner`.
    #[inline]
    pub fn spell(&self, owner: Spell) -> Result<Spell, Problem> {
        let Some(times) = self.times else { return Ok(owner) };
        times.or(owner).map_err(|problem| problem.within(format_args!("a value of feature {}", self.feature)))
    }
}

/// Collects the values of the record being decoded.
#[derive(Debug, Default)]
pub(crate) struct ValueWriter {
    pub(super) bytes: Vec<u8>,
    /// Whether any value was written as a spell.
    pub(super) has_spells: bool,
}

impl ValueWriter {
    /// Adds a dense value, whose elements `fill` appends. `times` is `None` for a plain value.
    #[inline]
    pub fn dense(
        &mut self,
        feature: u32,
        times: Option<Times>,
        element: ElementType,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        self.add(feature, times, Form::Dense(element), |bytes| fill(bytes).map(|()| 0))
    }

    /// Adds a plain value for each element that `fill` appends, to the features from `first` on. Those must be
    /// within the limits. After a `None`, the record has to be given up.
    #[inline(always)]
    pub fn scalars(
        &mut self,
        first: u32,
        element: ElementType,
        fill: impl FnOnce(&mut Vec<u8>) -> Option<()>,
    ) -> Option<()> {
        let header_offset = self.bytes.len();
        self.bytes.extend_from_slice(&[0; size_of::<ValueHeader>()]);
        fill(&mut self.bytes)?;
        let (header, elements) = self.bytes[header_offset..].split_at_mut(size_of::<ValueHeader>());
        // Sizes are powers of two, and a shift is far quicker than a division.
        let count = (elements.len() >> element.size().trailing_zeros()) as u32;
        debug_assert!(first + count.saturating_sub(1) <= MAX_FEATURE_ID);
        let run = ValueHeader {
            feature: first.into(),
            count: count.into(),
            dimensions: 0.into(),
            form: Form::Dense(element).code(),
            flags: IS_RUN,
        };
        header.copy_from_slice(run.as_bytes());
        if count == 0 {
            self.bytes.truncate(header_offset);
        }
        Some(())
    }

    /// Adds a sparse value. `fill` appends every point's coordinates as `i64`, then one element
    /// for each point, and returns the number of coordinates in a point.
    pub fn sparse(
        &mut self,
        feature: u32,
        times: Option<Times>,
        element: ElementType,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<usize, Problem>,
    ) -> Result<(), Problem> {
        self.add(feature, times, Form::Sparse(element), fill)
    }

    /// Adds a binary value, whose bytes `fill` appends.
    #[inline(always)]
    pub fn binary(
        &mut self,
        feature: u32,
        times: Option<Times>,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        self.add(feature, times, Form::Binary, |bytes| fill(bytes).map(|()| 0))
    }

    /// Adds a value that is already typed.
    pub fn typed(&mut self, feature: u32, times: Option<Times>, value: Value<'_>) -> Result<(), Problem> {
        let form = match value.element_type() {
            Some(element) if value.is_sparse() => Form::Sparse(element),
            Some(element) => Form::Dense(element),
            None => Form::Binary,
        };
        self.add(feature, times, form, |bytes| {
            bytes.extend_from_slice(value.coordinates().as_bytes());
            bytes.extend_from_slice(value.as_bytes());
            Ok(value.dimensions())
        })
    }

    /// Adds a value that another writer has accepted, with new times.
    pub fn copy(&mut self, times: Option<Times>, value: RawValue<'_>) {
        let copied = self.add(value.feature, times, value.shape.form, |bytes| {
            bytes.extend_from_slice(value.bytes);
            Ok(value.shape.dimensions.into())
        });
        debug_assert!(copied.is_ok());
    }

    /// Gives every value that is a spell the times it leaves to `owner`, which must not turn it backwards.
    pub(super) fn give_times(&mut self, owner: Spell) {
        let written = std::mem::take(&mut self.bytes);
        for value in Values::new(&written) {
            let spell = value.times.and_then(|times| times.or(owner).ok());
            self.copy(spell.map(Times::of), value);
        }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.has_spells = false;
    }

    /// `fill` appends the value's bytes, and returns the number of coordinates in each point.
    #[inline(always)]
    fn add(
        &mut self,
        feature: u32,
        times: Option<Times>,
        form: Form,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<usize, Problem>,
    ) -> Result<(), Problem> {
        let header_offset = self.bytes.len();
        self.bytes.extend_from_slice(&[0; size_of::<ValueHeader>()]);
        let flags = self.push_times(times);
        let data_offset = self.bytes.len();
        let dimensions = fill(&mut self.bytes)?;
        let point_size = form.element_size() + dimensions * size_of::<i64>();
        let count = (self.bytes.len() - data_offset) / point_size;
        if count == 0 {
            // An empty value is absent.
            self.bytes.truncate(header_offset);
            return Ok(());
        }
        let no_coordinates = matches!(form, Form::Sparse(_)) && dimensions == 0;
        if feature > MAX_FEATURE_ID
            || count > MAX_FEATURE_LENGTH
            || dimensions > MAX_DIMENSIONS
            || no_coordinates
        {
            self.bytes.truncate(header_offset);
            return Err(past_limits(feature, count, dimensions));
        }
        let header = ValueHeader {
            feature: feature.into(),
            count: (count as u32).into(),
            dimensions: (dimensions as u16).into(),
            form: form.code(),
            flags,
        };
        self.bytes[header_offset..][..size_of::<ValueHeader>()].copy_from_slice(header.as_bytes());
        self.has_spells |= times.is_some();
        Ok(())
    }

    /// Appends the times that are given, and returns the flags that say which.
    #[inline]
    fn push_times(&mut self, times: Option<Times>) -> u8 {
        let Some(times) = times else { return 0 };
        let mut flags = IS_SPELL;
        if let Some(created) = times.created {
            self.bytes.extend_from_slice(&created.to_le_bytes());
            flags |= HAS_START;
        }
        if let Some(removed) = times.removed {
            self.bytes.extend_from_slice(&removed.to_le_bytes());
            flags |= HAS_END;
        }
        flags
    }
}

#[cold]
fn past_limits(feature: u32, count: usize, dimensions: usize) -> Problem {
    if feature > MAX_FEATURE_ID {
        Problem::new(
            format_args!("feature id {feature} is past the limit of {MAX_FEATURE_ID}"),
            "use a smaller id",
        )
    } else if count > MAX_FEATURE_LENGTH {
        Problem::new(
            format_args!("a value has {count} elements, past the limit of {MAX_FEATURE_LENGTH}"),
            "split it into several features",
        )
    } else {
        Problem::new(
            format_args!("a sparse value has {dimensions} coordinates for each point"),
            format_args!("give each point 1 to {MAX_DIMENSIONS}"),
        )
    }
}

/// The values in the bytes that a [`ValueWriter`] made, in the order they were added.
#[derive(Clone, Debug)]
pub(crate) struct Values<'a> {
    unread: &'a [u8],
    /// The features of the run that `unread` starts inside, if any, and the form of their values.
    run_features: Range<u32>,
    run_form: Form,
}

impl<'a> Values<'a> {
    /// What comes before a plain value, or a run of them.
    pub const HEADER_SIZE: usize = size_of::<ValueHeader>();

    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { unread: bytes, run_features: 0..0, run_form: Form::Binary }
    }

    #[inline]
    fn next_of_run(&mut self) -> Option<RawValue<'a>> {
        let feature = self.run_features.next()?;
        let shape = Shape { form: self.run_form, count: 1, dimensions: 0 };
        Some(RawValue { feature, times: None, shape, bytes: self.unread.split_off(..shape.bytes())? })
    }

    /// The number of bytes after the last value returned.
    #[inline]
    pub fn unread_len(&self) -> usize {
        self.unread.len()
    }
}

impl<'a> Iterator for Values<'a> {
    type Item = RawValue<'a>;

    #[inline]
    fn next(&mut self) -> Option<RawValue<'a>> {
        if !self.run_features.is_empty() {
            return self.next_of_run();
        }
        let (header, mut rest) = ValueHeader::ref_from_prefix(self.unread).ok()?;
        if header.flags & IS_RUN != 0 {
            let first = header.feature.get();
            self.run_features = first..first.checked_add(header.count.get())?;
            self.run_form = Form::from_code(header.form)?;
            self.unread = rest;
            return self.next_of_run();
        }
        let created = if header.flags & HAS_START != 0 { take_time(&mut rest) } else { None };
        let removed = if header.flags & HAS_END != 0 { take_time(&mut rest) } else { None };
        let times = if header.flags & IS_SPELL != 0 { Some(Times { created, removed }) } else { None };
        let shape = Shape {
            form: Form::from_code(header.form)?,
            count: header.count.get(),
            dimensions: header.dimensions.get(),
        };
        let (bytes, rest) = rest.split_at_checked(shape.bytes())?;
        self.unread = rest;
        Some(RawValue { feature: header.feature.get(), times, shape, bytes })
    }
}

#[inline]
fn take_time(bytes: &mut &[u8]) -> Option<i64> {
    let (time, rest) = I64::read_from_prefix(bytes).ok()?;
    *bytes = rest;
    Some(time.get())
}
