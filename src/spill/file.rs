//! An append-only file, and buffered reading of what it and memory hold.

use crate::Result;
use crate::disk::{Disk, DiskFile};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use zerocopy::{FromBytes, IntoBytes};

const READ_SIZE: u64 = 64 << 10;
const WRITE_SIZE: usize = 256 << 10;

/// A nameless file that is not created until something is written to it.
#[derive(Debug)]
pub(crate) struct SpillFile {
    disk: Disk,
    folder: PathBuf,
    file: OnceLock<Result<DiskFile>>,
    end: AtomicU64,
}

impl SpillFile {
    pub fn new(disk: &Disk, folder: &Path) -> Self {
        Self { disk: disk.clone(), folder: folder.into(), file: OnceLock::new(), end: AtomicU64::new(0) }
    }

    /// Appends to an empty file that others can open by name.
    pub fn named(file: DiskFile) -> Self {
        Self { file: Ok(file).into(), ..Self::new(&Disk::default(), Path::new("")) }
    }

    pub fn file(&self) -> Result<&DiskFile> {
        self.file.get_or_init(|| self.disk.temporary(&self.folder)).as_ref().map_err(Clone::clone)
    }

    pub fn len(&self) -> u64 {
        self.end.load(Ordering::Relaxed)
    }

    /// Appends `bytes` by way of `buffer`, which holds what is not yet worth a write of its own.
    pub fn append_through(&self, buffer: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        for part in bytes.chunks(WRITE_SIZE) {
            buffer.extend_from_slice(part);
            if buffer.len() >= WRITE_SIZE {
                self.append(buffer)?;
                buffer.clear();
            }
        }
        Ok(())
    }

    pub fn append(&self, bytes: &[u8]) -> Result<Range<u64>> {
        let start = self.end.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file()?.write_at(bytes, start)?;
        Ok(start..start + bytes.len() as u64)
    }
}

/// Some bytes, wherever they are.
#[derive(Clone, Debug)]
pub(super) enum Extent<'a> {
    Memory(&'a [u8]),
    Disk(&'a DiskFile, Range<u64>),
}

/// Reads a series of extents as one stream.
#[derive(Debug)]
pub(crate) struct Source<'a> {
    /// What has not been read yet, last first.
    extents: Vec<Extent<'a>>,
    memory: &'a [u8],
    buffer: Vec<u8>,
    /// The part of `buffer` that has not been handed out.
    buffered: Range<usize>,
    remaining: u64,
}

impl<'a> Source<'a> {
    pub(super) fn new(mut extents: Vec<Extent<'a>>) -> Self {
        let length = |extent: &Extent<'_>| match extent {
            Extent::Memory(bytes) => bytes.len() as u64,
            Extent::Disk(_, range) => range.end - range.start,
        };
        extents.retain(|extent| length(extent) > 0);
        extents.reverse();
        Self {
            remaining: extents.iter().map(length).sum(),
            extents,
            memory: &[],
            buffer: Vec::new(),
            buffered: 0..0,
        }
    }

    /// The next bytes, at most `most` of them; none at the end.
    #[inline]
    pub fn take(&mut self, most: usize) -> Result<&[u8]> {
        if self.memory.is_empty() && self.buffered.is_empty() {
            self.refill()?;
        }
        let taken = if self.memory.is_empty() {
            let start = self.buffered.start;
            self.buffered.start += most.min(self.buffered.len());
            &self.buffer[start..self.buffered.start]
        } else {
            self.memory.split_off(..most.min(self.memory.len())).unwrap_or_default()
        };
        self.remaining -= taken.len() as u64;
        Ok(taken)
    }

    fn refill(&mut self) -> Result<()> {
        match self.extents.pop() {
            Some(Extent::Memory(bytes)) => self.memory = bytes,
            Some(Extent::Disk(file, range)) => {
                let length = READ_SIZE.min(range.end - range.start);
                self.buffer.resize(length as usize, 0);
                file.read_at(&mut self.buffer, range.start)?;
                self.buffered = 0..self.buffer.len();
                if range.start + length < range.end {
                    self.extents.push(Extent::Disk(file, range.start + length..range.end));
                }
            }
            None => {}
        }
        Ok(())
    }

    /// Hands the next `length` bytes to `sink`, in as many parts as it takes.
    #[inline]
    pub fn copy(&mut self, mut length: usize, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if length as u64 > self.remaining {
            return Err(super::shuffle::damaged());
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
    pub fn item<T: FromBytes + IntoBytes>(&mut self) -> Result<Option<T>> {
        if let Ok((item, rest)) = T::read_from_prefix(self.memory) {
            self.memory = rest;
            self.remaining -= size_of::<T>() as u64;
            return Ok(Some(item));
        }
        if self.remaining == 0 {
            return Ok(None);
        }
        let (mut item, mut filled) = (T::new_zeroed(), 0);
        self.copy(size_of::<T>(), |bytes| {
            item.as_mut_bytes()[filled..][..bytes.len()].copy_from_slice(bytes);
            filled += bytes.len();
            Ok(())
        })?;
        Ok(Some(item))
    }
}
