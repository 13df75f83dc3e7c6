//! Many runs of bytes that grow side by side within one limit.
//!
//! Past the limit, each list's bytes go to disk as a block, which starts by saying where the list's
//! previous block is. So the memory needed depends on the number of lists, and not on how much
//! they hold.

use super::extents::SpillExtent;
use super::file::BufferedAppender;
use super::spool::padding_after;
use super::{ExtentReader, SpillSpace};
use crate::Result;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// All lists together may keep this many spools' worth in memory.
const SPOOLS_IN_MEMORY: usize = 4;

/// Where a block is in the spill file.
#[derive(Clone, Copy, Debug, Default, PartialEq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct BlockAddress {
    start: u64,
    end: u64,
}

impl BlockAddress {
    const NONE: Self = Self { start: 0, end: 0 };
}

/// Names one of [`ByteLists`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListId(usize);

#[derive(Debug, Default)]
struct ByteList {
    last_block: BlockAddress,
    /// What follows the last block.
    tail: Vec<u8>,
    len: u64,
}

#[derive(Debug)]
pub(crate) struct ByteLists {
    space: SpillSpace,
    lists: Vec<ByteList>,
    bytes_in_memory: usize,
}

impl ByteLists {
    pub fn new(space: &SpillSpace) -> Self {
        Self { space: space.clone(), lists: Vec::new(), bytes_in_memory: 0 }
    }

    pub fn add_list(&mut self) -> ListId {
        self.lists.push(ByteList::default());
        ListId(self.lists.len() - 1)
    }

    /// Appends zeros up to a multiple of `alignment` and then `bytes`, whose offset it returns.
    #[inline]
    pub fn append(&mut self, id: ListId, alignment: usize, bytes: &[u8]) -> Result<u64> {
        let list = &mut self.lists[id.0];
        let padding = padding_after(list.len, alignment);
        list.tail.resize(list.tail.len() + padding, 0);
        list.tail.extend_from_slice(bytes);
        let offset = list.len + padding as u64;
        self.count_growth(id, padding + bytes.len())?;
        Ok(offset)
    }

    /// Appends what `fill` does.
    #[inline]
    pub fn append_with(&mut self, id: ListId, fill: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let tail = &mut self.lists[id.0].tail;
        let length_before = tail.len();
        fill(tail);
        let growth = tail.len() - length_before;
        self.count_growth(id, growth)
    }

    #[inline]
    fn count_growth(&mut self, id: ListId, growth: usize) -> Result<()> {
        self.lists[id.0].len += growth as u64;
        self.bytes_in_memory += growth;
        if self.bytes_in_memory > self.space.spool_limit() * SPOOLS_IN_MEMORY {
            self.evict()?;
        }
        Ok(())
    }

    fn evict(&mut self) -> Result<()> {
        let mut appender = BufferedAppender::new(self.space.file());
        for list in &mut self.lists {
            if list.tail.is_empty() {
                continue;
            }
            let start = appender.offset();
            appender.append(list.last_block.as_bytes())?;
            appender.append(&list.tail)?;
            list.tail = Vec::new();
            list.last_block = BlockAddress { start, end: appender.offset() };
        }
        self.bytes_in_memory = 0;
        appender.finish()
    }

    /// Empties a list into `read`.
    pub fn take(&mut self, id: ListId, read: impl FnOnce(ExtentReader<'_>) -> Result<()>) -> Result<()> {
        read(self.reader(id)?)?;
        self.lists[id.0] = ByteList::default();
        Ok(())
    }

    pub fn reader(&self, id: ListId) -> Result<ExtentReader<'_>> {
        let list = &self.lists[id.0];
        let mut extents = vec![SpillExtent::Memory(&list.tail)];
        let mut block = list.last_block;
        while block != BlockAddress::NONE {
            let file = self.space.file().disk_file()?;
            let BlockAddress { start, end } = block;
            extents.push(SpillExtent::Disk(file, start + size_of::<BlockAddress>() as u64..end));
            file.read_at(block.as_mut_bytes(), start)?;
        }
        extents.reverse();
        Ok(ExtentReader::new(extents))
    }
}
