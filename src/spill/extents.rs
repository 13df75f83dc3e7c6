//! Reads bytes that lie partly on disk and partly in memory as one stream.

use super::file::damaged;
use crate::Result;
use crate::disk::DiskFile;
use std::ops::Range;
use zerocopy::{FromBytes, IntoBytes};

const READ_SIZE: u64 = 64 << 10;

/// Some bytes, wherever they are.
#[derive(Clone, Debug)]
pub(super) enum SpillExtent<'a> {
    Memory(&'a [u8]),
    Disk(&'a DiskFile, Range<u64>),
}

impl SpillExtent<'_> {
    fn len(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Disk(_, range) => range.end - range.start,
        }
    }
}

/// Reads a series of extents in order. Of `memory` and `buffered`, at most one is not empty.
#[derive(Debug)]
pub(crate) struct ExtentReader<'a> {
    /// What has not been reached yet, last first.
    extents: Vec<SpillExtent<'a>>,
    /// The rest of the current extent, if it is in memory.
    memory: &'a [u8],
    buffer: Vec<u8>,
    /// The part of `buffer` that has not been handed out.
    buffered: Range<usize>,
    remaining: u64,
}

impl<'a> ExtentReader<'a> {
    pub(super) fn new(mut extents: Vec<SpillExtent<'a>>) -> Self {
        extents.retain(|extent| extent.len() > 0);
        extents.reverse();
        let remaining = extents.iter().map(SpillExtent::len).sum();
        Self { extents, memory: &[], buffer: Vec::new(), buffered: 0..0, remaining }
    }

    /// The next bytes, at most `most` of them; none at the end.
    #[inline]
    fn take(&mut self, most: usize) -> Result<&[u8]> {
        if self.memory.is_empty() && self.buffered.is_empty() {
            self.refill()?;
        }
        let taken = if self.memory.is_empty() {
            let start = self.buffered.start;
            self.buffered.start += most.min(self.buffered.len());
            &self.buffer[start..self.buffered.start]
        } else {
            let (taken, rest) = self.memory.split_at(most.min(self.memory.len()));
            self.memory = rest;
            taken
        };
        self.remaining -= taken.len() as u64;
        Ok(taken)
    }

    fn refill(&mut self) -> Result<()> {
        match self.extents.pop() {
            Some(SpillExtent::Memory(bytes)) => self.memory = bytes,
            Some(SpillExtent::Disk(file, range)) => {
                let length = READ_SIZE.min(range.end - range.start);
                self.buffer.resize(length as usize, 0);
                file.read_at(&mut self.buffer, range.start)?;
                self.buffered = 0..self.buffer.len();
                let unread = range.start + length..range.end;
                if !unread.is_empty() {
                    self.extents.push(SpillExtent::Disk(file, unread));
                }
            }
            None => {}
        }
        Ok(())
    }

    /// Hands the next `length` bytes to `sink`, in as many parts as it takes.
    #[inline]
    fn copy(&mut self, mut length: usize, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if length as u64 > self.remaining {
            return Err(damaged());
        }
        while length > 0 {
            let bytes = self.take(length)?;
            length -= bytes.len();
            sink(bytes)?;
        }
        Ok(())
    }

    /// Hands all that is left to `sink`.
    pub fn copy_rest(mut self, sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.copy(self.remaining as usize, sink)
    }

    /// Appends the next `length` bytes to `out`.
    #[inline]
    pub fn append_to(&mut self, length: usize, out: &mut Vec<u8>) -> Result<()> {
        self.copy(length, |bytes| {
            out.extend_from_slice(bytes);
            Ok(())
        })
    }

    /// The next item, or `None` at the end.
    #[inline]
    pub fn next_item<T: FromBytes + IntoBytes>(&mut self) -> Result<Option<T>> {
        if let Ok((item, rest)) = T::read_from_prefix(self.memory) {
            self.memory = rest;
            self.remaining -= size_of::<T>() as u64;
            return Ok(Some(item));
        }
        if self.remaining == 0 {
            return Ok(None);
        }
        // The item is on disk, or straddles two extents.
        let mut item = T::new_zeroed();
        let mut filled = 0;
        self.copy(size_of::<T>(), |bytes| {
            item.as_mut_bytes()[filled..][..bytes.len()].copy_from_slice(bytes);
            filled += bytes.len();
            Ok(())
        })?;
        Ok(Some(item))
    }
}
