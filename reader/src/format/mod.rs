//! The on-disk types, defined once for this reader and for the converter's writer.
//!
//! `format-spec.md` describes the same bytes in prose. Nothing here is covered by the crate's
//! compatibility promise: the bytes are, these Rust names are not.

mod directory;
mod manifest;
mod placement;
mod sections;
mod shape;
mod table;

pub use directory::{ALIGNMENT, Directory, HEADER, SectionEntry};
pub use manifest::{FileEntry, MANIFEST_NAME, Manifest, ShardEntry, file_name, is_graph_file};
pub use placement::{MAX_PARTITIONS, Placement, hash_id, most_segments, scale};
pub use sections::*;
pub use shape::{Form, Shape};
pub use table::{Bounds, Column, Packer, RowLayout, TABLE_PADDING, Table};

/// The format version that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// The checksum of sections, directories and the manifest.
pub fn checksum(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

/// Maps a time to a cell, keeping order, so that nearby times need few bits.
#[inline]
pub fn time_to_cell(time: i64) -> u64 {
    time.cast_unsigned() ^ (1 << 63)
}

/// The inverse of [`time_to_cell`].
#[inline]
pub fn cell_to_time(cell: u64) -> i64 {
    (cell ^ (1 << 63)).cast_signed()
}

/// A spell as its `start` and `duration` cells. No spell is empty, so duration 0 means open.
#[inline]
pub fn spell_to_cells(start: i64, end: i64) -> (u64, u64) {
    let duration = if end == i64::MAX { 0 } else { end.wrapping_sub(start).cast_unsigned() };
    (time_to_cell(start), duration)
}

/// The inverse of [`spell_to_cells`].
#[inline]
pub fn cells_to_spell(start: u64, duration: u64) -> (i64, i64) {
    let start = cell_to_time(start);
    let end = if duration == 0 { i64::MAX } else { start.wrapping_add_unsigned(duration) };
    (start, end)
}
