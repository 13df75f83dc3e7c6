//! A table that also knows where its rows lie, so that they can be loaded ahead of their use.

use crate::format::{Column, RowLayout, TABLE_PADDING, Table};
use bytes::Bytes;
use std::ops::{Deref, Range};

#[derive(Debug, Default)]
pub(crate) struct MappedTable<const N: usize> {
    table: Table<N>,
    pub bytes: Bytes,
    pub row_bits: usize,
}

impl<const N: usize> MappedTable<N> {
    /// As [`Table::new`].
    pub fn new(bytes: Bytes, rows: u64, columns: &[Column]) -> Option<Self> {
        let row_bits = RowLayout::<N>::new(columns).row_bits();
        Some(Self { table: Table::new(bytes.clone(), rows, columns)?, bytes, row_bits })
    }

    /// The bytes that reading `rows` touches; none if they are out of range.
    #[inline(always)]
    pub fn bytes_of(&self, rows: Range<usize>) -> &[u8] {
        let byte = |row: usize| row.wrapping_mul(self.row_bits) / 8;
        self.bytes.get(byte(rows.start)..byte(rows.end) + TABLE_PADDING).unwrap_or_default()
    }
}

impl<const N: usize> Deref for MappedTable<N> {
    type Target = Table<N>;

    #[inline(always)]
    fn deref(&self) -> &Table<N> {
        &self.table
    }
}
