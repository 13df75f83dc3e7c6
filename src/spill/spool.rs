//! A growing run of bytes whose older part moves to disk.

use super::file::Extent;
use super::{Source, SpillFile};
use crate::Result;
use std::ops::Range;
use std::sync::Arc;
use zerocopy::{Immutable, IntoBytes};

/// Makes spools that share one spill file, which is freed with the last of them.
#[derive(Clone, Debug)]
pub(crate) struct Scratch {
    file: Arc<SpillFile>,
    /// What one spool may keep in memory.
    pub limit: usize,
}

impl Scratch {
    pub fn new(file: SpillFile, limit: usize) -> Self {
        Self { file: Arc::new(file), limit }
    }

    pub(super) fn file(&self) -> &SpillFile {
        &self.file
    }

    pub fn spool(&self) -> Spool {
        Spool { scratch: self.clone(), spilled: Vec::new(), spilled_len: 0, tail: Vec::new() }
    }
}

#[derive(Debug)]
pub(crate) struct Spool {
    scratch: Scratch,
    spilled: Vec<Range<u64>>,
    spilled_len: u64,
    tail: Vec<u8>,
}

impl Spool {
    pub fn len(&self) -> u64 {
        self.spilled_len + self.tail.len() as u64
    }

    /// Lets `fill` append to the bytes.
    #[inline]
    pub fn write_with(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        fill(&mut self.tail);
        if self.tail.len() > self.scratch.limit { self.spill() } else { Ok(()) }
    }

    #[inline]
    pub fn write(&mut self, item: &(impl IntoBytes + Immutable + ?Sized)) -> Result<()> {
        let bytes = item.as_bytes();
        if bytes.len() <= self.scratch.limit {
            return self.write_with(|tail| tail.extend_from_slice(bytes));
        }
        self.spill()?;
        self.scratch.file.append(bytes).map(|range| self.add_spilled(range))
    }

    /// Adds zeros up to a multiple of `alignment`, a power of two no greater than 8.
    #[inline]
    pub fn align(&mut self, alignment: usize) -> Result<()> {
        match self.len().wrapping_neg() as usize & (alignment - 1) {
            0 => Ok(()),
            padding => self.write(&[0u8; 8][..padding]),
        }
    }

    /// Moves everything to disk and frees the memory.
    pub fn evict(&mut self) -> Result<()> {
        self.spill()?;
        self.tail = Vec::new();
        Ok(())
    }

    /// Frees the memory of a spool that is complete, if part of it is on disk anyway.
    pub fn settle(&mut self) -> Result<()> {
        if self.spilled.is_empty() { Ok(()) } else { self.evict() }
    }

    fn spill(&mut self) -> Result<()> {
        if !self.tail.is_empty() {
            let range = self.scratch.file.append(&self.tail)?;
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
    pub fn source(&self) -> Result<Source<'_>> {
        let on_disk =
            self.spilled.iter().map(|range| Ok(Extent::Disk(self.scratch.file.file()?, range.clone())));
        Ok(Source::new(on_disk.chain([Ok(Extent::Memory(&self.tail))]).collect::<Result<_>>()?))
    }

    /// Hands every byte to `sink`, in order.
    pub fn copy_to(&self, sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.source()?.copy_rest(sink)
    }
}
