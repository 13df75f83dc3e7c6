//! Many runs of bytes that grow side by side within one limit.
//!
//! Past the limit, every list's bytes go to disk behind a link to its bytes from the time before.
//! So the memory needed depends on the number of lists, and not on how much they hold.

use super::file::Extent;
use super::{Scratch, Source};
use crate::Result;
use zerocopy::IntoBytes;

/// All lists together may keep this many spools' worth in memory.
const SPOOLS_IN_MEMORY: usize = 4;

/// Where a link and the bytes after it start and end; both 0 for none.
type Link = [u64; 2];

/// Names one of [`Lists`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct List(usize);

#[derive(Debug, Default)]
struct Contents {
    last_on_disk: Link,
    tail: Vec<u8>,
    length: u64,
}

#[derive(Debug)]
pub(crate) struct Lists {
    scratch: Scratch,
    contents: Vec<Contents>,
    in_memory: usize,
}

impl Lists {
    pub fn new(scratch: &Scratch) -> Self {
        Self { scratch: scratch.clone(), contents: Vec::new(), in_memory: 0 }
    }

    pub fn add(&mut self) -> List {
        self.contents.push(Contents::default());
        List(self.contents.len() - 1)
    }

    /// Appends `bytes` after zeros up to a multiple of `alignment`, a power of two, and returns their offset.
    #[inline]
    pub fn append(&mut self, list: List, alignment: usize, bytes: &[u8]) -> Result<u64> {
        let Contents { tail, length, .. } = &mut self.contents[list.0];
        let padding = length.wrapping_neg() as usize & (alignment - 1);
        tail.resize(tail.len() + padding, 0);
        tail.extend_from_slice(bytes);
        let offset = *length + padding as u64;
        *length = offset + bytes.len() as u64;
        self.in_memory += padding + bytes.len();
        if self.in_memory > self.scratch.limit * SPOOLS_IN_MEMORY {
            self.evict()?;
        }
        Ok(offset)
    }

    /// A scratch's file has one writer at a time, so where the buffer will go is known beforehand.
    fn evict(&mut self) -> Result<()> {
        let (file, mut buffer) = (self.scratch.file(), Vec::new());
        for contents in self.contents.iter_mut().filter(|contents| !contents.tail.is_empty()) {
            let start = file.len() + buffer.len() as u64;
            buffer.extend_from_slice(contents.last_on_disk.as_bytes());
            file.append_through(&mut buffer, &std::mem::take(&mut contents.tail))?;
            contents.last_on_disk = [start, file.len() + buffer.len() as u64];
        }
        self.in_memory = 0;
        file.append(&buffer).map(drop)
    }

    /// Empties `list` into `read`.
    pub fn take(&mut self, list: List, read: impl FnOnce(Source<'_>) -> Result<()>) -> Result<()> {
        let Contents { last_on_disk: mut link, tail, .. } = std::mem::take(&mut self.contents[list.0]);
        let mut extents = vec![Extent::Memory(&tail)];
        while link != Link::default() {
            let (file, [start, end]) = (self.scratch.file().file()?, link);
            extents.push(Extent::Disk(file, start + size_of::<Link>() as u64..end));
            file.read_at(link.as_mut_bytes(), start)?;
        }
        extents.reverse();
        read(Source::new(extents))
    }
}
