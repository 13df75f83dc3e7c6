//! A batch of rows, by column.

use super::arrow::ArrowRows;
use super::column::ColumnBatch;
use crate::Result;
use crate::table::Cells;
use crate::table::value::Cell;

#[derive(Debug, Default)]
pub(crate) struct RowBatch {
    pub(super) count: usize,
    pub(super) columns: Vec<ColumnBatch>,
    has_gaps: bool,
    /// The rows, if they are not in `columns` yet. Workers take turns at a reader, but load side by side.
    unloaded: Option<ArrowRows>,
}

pub(crate) struct BatchRow<'a> {
    batch: &'a RowBatch,
    index: usize,
}

impl RowBatch {
    /// Has `fill` append `count` rows to each of `width` empty columns. A column that it leaves is all nulls.
    pub(super) fn refill(
        &mut self,
        count: usize,
        width: usize,
        mut fill: impl FnMut(usize, &mut ColumnBatch) -> Result<()>,
    ) -> Result<()> {
        self.count = 0;
        self.unloaded = None;
        self.columns.resize_with(width, ColumnBatch::default);
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.clear();
            fill(index, column)?;
        }
        self.count = count;
        self.has_gaps = self.columns.iter().any(|column| !column.rows_with_gaps.is_empty());
        Ok(())
    }

    pub(super) fn refill_later(&mut self, rows: ArrowRows) {
        self.count = 0;
        self.unloaded = Some(rows);
    }

    /// Does what the reader left to be done. Until then the batch may have no rows.
    pub fn load(&mut self) -> Result<()> {
        self.unloaded.take().map_or(Ok(()), |rows| rows.load_into(self))
    }

    /// The memory that a row takes, on average.
    pub(super) fn row_bytes(&self) -> usize {
        self.columns.iter().map(ColumnBatch::bytes).sum::<usize>().div_ceil(self.count.max(1))
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<BatchRow<'_>> {
        if index < self.count { Some(BatchRow { batch: self, index }) } else { None }
    }

    /// The numbers of a column, if each row has one, and it is a whole number from 0 up.
    pub fn naturals(&self, column: usize) -> Option<&[u64]> {
        self.columns.get(column)?.naturals()
    }
}

impl Cells for BatchRow<'_> {
    fn count(&self) -> usize {
        self.batch.columns.len()
    }

    #[inline(always)]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.batch.columns.get(column).map_or(Cell::Empty, |column| column.cell(self.index))
    }

    #[inline]
    fn list_with_gap(&self) -> Option<usize> {
        if !self.batch.has_gaps {
            return None;
        }
        self.batch.columns.iter().position(|column| column.rows_with_gaps.binary_search(&self.index).is_ok())
    }
}
