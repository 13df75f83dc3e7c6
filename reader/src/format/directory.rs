//! The frame of a shard file: a header, the sections, their directory and a footer.
//!
//! The directory stores no offsets. Sections follow one another in its order, each aligned, and
//! exactly fill the space between the header and the directory.

use super::{PackedColumn, checksum};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The first bytes of every shard file: the magic number, the version and four zero bytes.
pub const HEADER: [u8; 16] = *b"CHRSHARD\x01\0\0\0\0\0\0\0";

/// Sections start at multiples of this, with zero bytes between them.
pub const ALIGNMENT: u64 = 8;

/// The flag of a section that a reader may skip.
const OPTIONAL: u8 = 1;

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct RawEntry {
    kind: U16,
    flags: u8,
    columns: u8,
    segment: U32,
    length: U64,
    rows: U64,
    checksum: U64,
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct RawColumn {
    base: U64,
    width: u8,
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct RawFooter {
    directory_offset: U64,
    directory_checksum: U64,
}

/// One section, as the directory describes it.
#[derive(Clone, Debug, Default)]
pub struct SectionEntry {
    /// A [`SectionKind`](super::SectionKind) code.
    pub kind: u16,
    /// Whether a reader that does not know the kind may skip the section.
    pub optional: bool,
    /// The segment within the partition.
    pub segment: u32,
    /// Bytes, without the padding that aligns the next section.
    pub length: u64,
    /// Rows, or 0 for plain bytes.
    pub rows: u64,
    /// The checksum of the section's bytes.
    pub checksum: u64,
    /// The table's columns; none for plain bytes.
    pub columns: Vec<PackedColumn>,
}

impl SectionEntry {
    /// Appends this entry to a directory's bytes.
    pub fn encode(&self, directory: &mut Vec<u8>) {
        debug_assert!(self.columns.len() <= u8::MAX.into());
        debug_assert!(self.columns.iter().all(|column| column.width <= 64));
        let entry = RawEntry {
            kind: self.kind.into(),
            flags: if self.optional { OPTIONAL } else { 0 },
            columns: self.columns.len() as u8,
            segment: self.segment.into(),
            length: self.length.into(),
            rows: self.rows.into(),
            checksum: self.checksum.into(),
        };
        directory.extend_from_slice(entry.as_bytes());
        for &PackedColumn { base, width } in &self.columns {
            directory.extend_from_slice(RawColumn { base: base.into(), width }.as_bytes());
        }
    }

    /// Overwrites `self` with the entry that `directory` starts with, and returns the rest.
    fn decode<'a>(&mut self, directory: &'a [u8]) -> Option<&'a [u8]> {
        let (raw, rest) = RawEntry::ref_from_prefix(directory).ok()?;
        let (columns, rest) = <[RawColumn]>::ref_from_prefix_with_elems(rest, raw.columns.into()).ok()?;
        self.kind = raw.kind.get();
        self.optional = raw.flags & OPTIONAL != 0;
        self.segment = raw.segment.get();
        self.length = raw.length.get();
        self.rows = raw.rows.get();
        self.checksum = raw.checksum.get();
        self.columns.clear();
        self.columns
            .extend(columns.iter().map(|raw| PackedColumn { base: raw.base.get(), width: raw.width }));
        if self.columns.iter().any(|column| column.width > 64) {
            return None;
        }
        Some(rest)
    }

    /// The offset of the next section, if this one is at `offset`.
    fn next_offset(&self, offset: u64) -> Option<u64> {
        offset.checked_add(self.length)?.checked_next_multiple_of(ALIGNMENT)
    }
}

/// The list of a file's sections.
#[derive(Clone, Copy, Debug)]
pub struct Directory<'a> {
    entries: &'a [u8],
    offset: u64,
    /// Covers every section's checksum, so it identifies the file's contents.
    pub checksum: u64,
}

impl<'a> Directory<'a> {
    /// Appends the footer to encoded entries that will be written at `offset`, and returns
    /// their checksum.
    pub fn seal(entries: &mut Vec<u8>, offset: u64) -> u64 {
        let sum = checksum(entries);
        let footer = RawFooter { directory_offset: offset.into(), directory_checksum: sum.into() };
        entries.extend_from_slice(footer.as_bytes());
        sum
    }

    /// Finds and checks the directory of a whole file. An error names the part at fault and why.
    pub fn of(file: &'a [u8]) -> Result<Self, (&'static str, &'static str)> {
        if !file.starts_with(&HEADER) {
            return Err(("header", "it is not that of a version 1 shard"));
        }
        let (body, footer) = RawFooter::ref_from_suffix(file).map_err(|_| ("footer", "it is missing"))?;
        let offset = footer.directory_offset.get();
        let entries = body.get(offset as usize..).ok_or(("footer", "it points outside the file"))?;
        if checksum(entries) != footer.directory_checksum.get() {
            return Err(("directory", "its checksum does not match"));
        }
        Ok(Self { entries, offset, checksum: footer.directory_checksum.get() })
    }

    /// Calls `visit` with each section and its offset. Returns false if an entry is malformed or
    /// the sections do not exactly fill the space before the directory.
    pub fn walk<E>(&self, mut visit: impl FnMut(&SectionEntry, usize) -> Result<(), E>) -> Result<bool, E> {
        let mut unread = self.entries;
        let mut offset = HEADER.len() as u64;
        // Reused, so that opening a graph does not allocate for each section.
        let mut entry = SectionEntry::default();
        while !unread.is_empty() {
            let Some(rest) = entry.decode(unread) else { return Ok(false) };
            let Some(next_offset) = entry.next_offset(offset) else { return Ok(false) };
            if next_offset > self.offset {
                return Ok(false);
            }
            visit(&entry, offset as usize)?;
            unread = rest;
            offset = next_offset;
        }
        Ok(offset == self.offset)
    }
}
