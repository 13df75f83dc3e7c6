//! A growing run of bytes whose older part moves to disk.

use super::extents::SpillExtent;
use super::{ExtentReader, SpillFile};
use crate::Result;
use std::ops::Range;
use std::sync::Arc;
use zerocopy::{Immutable, IntoBytes};

/// A spill file for spools to share, which is freed with the last of them. Only one thread at a
/// time writes to it.
#[derive(Clone, Debug)]
pub(crate) struct SpillSpace {
    file: Arc<SpillFile>,
    spool_limit: usize,
}

impl SpillSpace {
    /// `spool_limit` is what each spool may keep in memory.
    pub fn new(file: SpillFile, spool_limit: usize) -> Self {
        Self { file: Arc::new(file), spool_limit }
    }

    pub(super) fn file(&self) -> &SpillFile {
        &self.file
    }

    pub(super) fn spool_limit(&self) -> usize {
        self.spool_limit
    }

    pub fn spool(&self) -> Spool {
        Spool { space: self.clone(), spilled: Vec::new(), spilled_len: 0, tail: Vec::new() }
    }
}

/// The bytes of the `spilled` ranges of the spill file, followed by those of `tail`.
#[derive(Debug)]
pub(crate) struct Spool {
    space: SpillSpace,
    spilled: Vec<Range<u64>>,
    spilled_len: u64,
    tail: Vec<u8>,
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.spilled_len + self.tail.len() as u64
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Lets `fill` append to the bytes.
    #[inline]
    pub fn write_with(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        fill(&mut self.tail);
        if self.tail.len() > self.space.spool_limit { self.spill_tail() } else { Ok(()) }
    }

    #[inline]
    pub fn write(&mut self, item: &(impl IntoBytes + Immutable + ?Sized)) -> Result<()> {
        let bytes = item.as_bytes();
        if bytes.len() <= self.space.spool_limit {
            return self.write_with(|tail| tail.extend_from_slice(bytes));
        }
        self.spill_tail()?;
        let range = self.space.file.append(bytes)?;
        self.add_spilled(range);
        Ok(())
    }

    /// Adds zeros up to a multiple of `alignment`, which is at most 8.
    #[inline]
    pub fn align(&mut self, alignment: usize) -> Result<()> {
        match padding_after(self.len(), alignment) {
            0 => Ok(()),
            padding => self.write(&[0u8; 8][..padding]),
        }
    }

    /// Moves everything to disk and frees the memory.
    pub fn evict(&mut self) -> Result<()> {
        self.spill_tail()?;
        self.tail = Vec::new();
        Ok(())
    }

    /// Frees the memory of a spool that is complete, if part of it is on disk anyway.
    pub fn evict_if_spilled(&mut self) -> Result<()> {
        if self.spilled.is_empty() { Ok(()) } else { self.evict() }
    }

    fn spill_tail(&mut self) -> Result<()> {
        if !self.tail.is_empty() {
            let range = self.space.file.append(&self.tail)?;
            self.add_spilled(range);
            self.tail.clear();
        }
        Ok(())
    }

    fn add_spilled(&mut self, range: Range<u64>) {
        self.spilled_len += range.end - range.start;
        match self.spilled.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => self.spilled.push(range),
        }
    }

    /// Reads from the start. This can be done any number of times.
    pub fn reader(&self) -> Result<ExtentReader<'_>> {
        let mut extents = Vec::with_capacity(self.spilled.len() + 1);
        for range in &self.spilled {
            extents.push(SpillExtent::Disk(self.space.file.disk_file()?, range.clone()));
        }
        extents.push(SpillExtent::Memory(&self.tail));
        Ok(ExtentReader::new(extents))
    }

    /// Hands every byte to `sink`, in order.
    pub fn copy_to(&self, sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.reader()?.copy_rest(sink)
    }
}

/// The bytes from `len` up to a multiple of `alignment`, found without a division.
#[inline]
pub(super) fn padding_after(len: u64, alignment: usize) -> usize {
    debug_assert!(alignment.is_power_of_two());
    len.wrapping_neg() as usize & (alignment - 1)
}
