//! The on-disk types, defined once for this reader and for the converter's writer.
//!
//! `format-spec.md` describes the same bytes in prose. Nothing here is covered by the crate's
//! compatibility promise: the bytes are, these Rust names are not.

mod directory;
mod link;
mod manifest;
mod packer;
mod placement;
mod sections;
mod shape;
mod table;
mod typed_key;

pub use directory::{ALIGNMENT, Directory, HEADER, SectionEntry};
pub use link::EdgeLink;
pub use manifest::{FileEntry, Fingerprint, MANIFEST_NAME, Manifest, ShardEntry, file_name, is_graph_file};
pub use packer::{Bounds, Packer};
pub use placement::{MAX_PARTITIONS, Placement, hash_id, most_segments, scale};
pub use sections::*;
pub use shape::{Form, Shape};
pub use table::{PackedColumn, TABLE_PADDING, Table};
pub(crate) use table::{WIDEST_SHIFTED, load_word};
pub use typed_key::{split_typed_key, write_typed_key};

/// The newest format version that this release reads. It is written only for a graph that has a `key_order`.
pub const VERSION: u32 = 2;

/// The version of every other graph, which all releases read.
pub const FIRST_VERSION: u32 = 1;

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

/// The `duration` cell of a spell. No spell is empty, so 0 means open.
#[inline]
pub fn duration_of(start: i64, end: i64) -> u64 {
    if end == i64::MAX { 0 } else { end.wrapping_sub(start).cast_unsigned() }
}

/// The inverse of [`duration_of`].
#[inline]
pub fn end_of(start: i64, duration: u64) -> i64 {
    if duration == 0 { i64::MAX } else { start.wrapping_add_unsigned(duration) }
}

/// A spell as its `start` and `duration` cells.
#[inline]
pub fn spell_to_cells(start: i64, end: i64) -> (u64, u64) {
    (time_to_cell(start), duration_of(start, end))
}

/// The inverse of [`spell_to_cells`].
#[inline]
pub fn cells_to_spell(start: u64, duration: u64) -> (i64, i64) {
    let start = cell_to_time(start);
    (start, end_of(start, duration))
}
