//! One record's feature values as a run of bytes, so that they travel with it through every sort.

use super::{Problem, Times};
use crate::limits::{MAX_DIMENSIONS, MAX_FEATURE_ID, MAX_FEATURE_LENGTH};
use chronoshard_reader::format::{Form, Shape};
use chronoshard_reader::{ElementType, Spell, Value};
use zerocopy::little_endian::{I64, U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// Leads each value. The times it gives follow, then its bytes.
#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct Header {
    feature: U32,
    count: U32,
    dimensions: U16,
    form: u8,
    flags: u8,
}

const SPELL: u8 = 1;
const HAS_START: u8 = 2;
const HAS_END: u8 = 4;

/// A feature value as a record wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RawValue<'a> {
    pub feature: u32,
    /// `None` for a plain value, which lasts as long as its owner.
    pub times: Option<Times>,
    pub shape: Shape,
    pub bytes: &'a [u8],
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
    #[inline]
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
        let typed = if value.is_sparse() { Form::Sparse } else { Form::Dense };
        self.add(feature, times, value.element_type().map_or(Form::Binary, typed), |bytes| {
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
        for value in Values(&std::mem::take(&mut self.bytes)) {
            self.copy(value.times.and_then(|times| times.or(owner).ok()).map(Times::of), value);
        }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.has_spells = false;
    }

    #[inline]
    fn add(
        &mut self,
        feature: u32,
        times: Option<Times>,
        form: Form,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<usize, Problem>,
    ) -> Result<(), Problem> {
        let header_at = self.bytes.len();
        self.bytes.extend_from_slice(&[0; size_of::<Header>()]);
        let mut flags = 0;
        if let Some(Times { created, removed }) = times {
            flags = SPELL;
            for (time, flag) in [(created, HAS_START), (removed, HAS_END)] {
                if let Some(time) = time {
                    self.bytes.extend_from_slice(&time.to_le_bytes());
                    flags |= flag;
                }
            }
        }
        let data_at = self.bytes.len();
        let dimensions = fill(&mut self.bytes)?;
        let count = (self.bytes.len() - data_at) / (form.element_size() + dimensions * size_of::<i64>());
        if count == 0 {
            // An empty value is absent.
            self.bytes.truncate(header_at);
            return Ok(());
        }
        let no_coordinates = matches!(form, Form::Sparse(_)) && dimensions == 0;
        if feature > MAX_FEATURE_ID
            || count > MAX_FEATURE_LENGTH
            || dimensions > MAX_DIMENSIONS
            || no_coordinates
        {
            self.bytes.truncate(header_at);
            return Err(past_limits(feature, count, dimensions));
        }
        let header = Header {
            feature: feature.into(),
            count: (count as u32).into(),
            dimensions: (dimensions as u16).into(),
            form: form.code(),
            flags,
        };
        self.bytes[header_at..][..size_of::<Header>()].copy_from_slice(header.as_bytes());
        self.has_spells |= times.is_some();
        Ok(())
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
pub(crate) struct Values<'a>(pub &'a [u8]);

impl<'a> Iterator for Values<'a> {
    type Item = RawValue<'a>;

    #[inline]
    fn next(&mut self) -> Option<RawValue<'a>> {
        let (header, mut rest) = Header::ref_from_prefix(self.0).ok()?;
        let mut time = |flag: u8| {
            let (time, after) = I64::read_from_prefix(rest).ok().filter(|_| header.flags & flag != 0)?;
            rest = after;
            Some(time.get())
        };
        let times = Times { created: time(HAS_START), removed: time(HAS_END) };
        let shape = Shape {
            form: Form::from_code(header.form)?,
            count: header.count.get(),
            dimensions: header.dimensions.get(),
        };
        let (bytes, rest) = rest.split_at_checked(shape.bytes())?;
        self.0 = rest;
        Some(RawValue {
            feature: header.feature.get(),
            times: (header.flags & SPELL != 0).then_some(times),
            shape,
            bytes,
        })
    }
}
