//! Tables in Arrow: IPC files and frames. Either is one span, whose batches are cut to the size of a chunk.

mod ipc;
mod leaves;
mod load;

use super::guard::{damage, damaged, guarded};
use super::meaning::declared_column;
use super::{FIRST_BATCH_ROWS, RowBatch, next_batch_rows};
use crate::input::{Columnar, FrameBatches, ListedFrame, Source};
use crate::record::InputPosition;
use crate::table::DeclaredColumn;
use crate::{Error, Result};
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use ipc::IpcReader;
use leaves::Leaf;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    let schema = match frame_of(source)? {
        Some(frame) => frame.schema(),
        None => IpcReader::open(source)?.schema(),
    };
    Ok(leaves::of(&schema).into_iter().map(|leaf| declared_column(leaf.name, leaf.meaning)).collect())
}

pub(super) fn first_rows(source: &Source, wanted: &[bool], mut count: usize) -> Result<Vec<RowBatch>> {
    let mut reader = ArrowReader::open(source, wanted, 0)?;
    let mut batches = Vec::new();
    while count > 0
        && let Some(rows) = reader.take(count)?
    {
        count -= rows.range.len();
        let mut batch = RowBatch::default();
        rows.load_into(&mut batch)?;
        batches.push(batch);
    }
    Ok(batches)
}

/// `None` for a file.
fn frame_of(source: &Source) -> Result<Option<&ListedFrame>> {
    if source.columnar == Some(Columnar::Frame) && source.frame.is_none() {
        return Err(Error::usage(format_args!("{} is a frame of another process", source.name)));
    }
    Ok(source.frame.as_ref())
}

enum ArrowBatches {
    File(Box<IpcReader>),
    Frame(FrameBatches),
}

impl ArrowBatches {
    fn open(source: &Source) -> Result<(Self, SchemaRef)> {
        if let Some(frame) = frame_of(source)? {
            return Ok((Self::Frame(frame.open()?), frame.schema()));
        }
        let reader = IpcReader::open(source)?;
        let schema = reader.schema();
        Ok((Self::File(reader.into()), schema))
    }

    /// A batch, and the part of the source's size that it accounts for.
    fn next(&mut self) -> Result<Option<(RecordBatch, u64)>> {
        match self {
            Self::File(reader) => reader.next(),
            Self::Frame(batches) => batches.next(),
        }
    }
}

/// What a reader shares with the rows that it hands out.
#[derive(Debug)]
struct TableShape {
    source: Source,
    /// `None` for a column that is not wanted.
    leaves: Vec<Option<Leaf>>,
    /// What a row of the last batch to be loaded took; 0 until one has been.
    row_bytes: AtomicUsize,
}

/// Some rows of a batch, still in Arrow's layout.
#[derive(Debug)]
pub(super) struct ArrowRows {
    shape: Arc<TableShape>,
    batch: Arc<RecordBatch>,
    range: Range<usize>,
}

impl ArrowRows {
    pub fn load_into(self, batch: &mut RowBatch) -> Result<()> {
        let TableShape { source, leaves, row_bytes } = &*self.shape;
        batch.refill(self.range.len(), leaves.len(), |index, column| match &leaves[index] {
            Some(leaf) => guarded(source, || load::load(&self.batch, leaf, self.range.clone(), column)),
            None => Ok(()),
        })?;
        row_bytes.store(batch.row_bytes().max(1), Ordering::Relaxed);
        Ok(())
    }
}

pub(super) struct ArrowReader {
    shape: Arc<TableShape>,
    batches: ArrowBatches,
    /// What is left of the batch that is being cut up.
    unread: Option<ArrowRows>,
    /// The part of the source's size that has been read, and not yet told of.
    untold_bytes: u64,
    next_row: u64,
    chunk_rows: usize,
    chunk_bytes: usize,
}

impl ArrowReader {
    /// Columns past the end of `wanted` are wanted.
    pub fn open(source: &Source, wanted: &[bool], chunk_bytes: usize) -> Result<Self> {
        let (batches, schema) = ArrowBatches::open(source)?;
        let mut leaves = Vec::new();
        for (index, leaf) in leaves::of(&schema).into_iter().enumerate() {
            leaves.push(if wanted.get(index) == Some(&false) { None } else { Some(leaf) });
        }
        Ok(Self {
            shape: Arc::new(TableShape { source: source.clone(), leaves, row_bytes: AtomicUsize::new(0) }),
            batches,
            unread: None,
            untold_bytes: 0,
            next_row: 0,
            chunk_rows: FIRST_BATCH_ROWS,
            chunk_bytes,
        })
    }

    /// For a task's part of a frame, which starts at `row` of the whole.
    pub fn counting_from(self, row: u64) -> Self {
        Self { next_row: row, ..self }
    }

    pub fn next_row(&self) -> u64 {
        self.next_row
    }

    /// Gives `batch` its next rows to load, and returns the bytes that it accounts for, or `None` at the end.
    pub fn next(&mut self, batch: &mut RowBatch) -> Result<Option<u64>> {
        if let row_bytes @ 1.. = self.shape.row_bytes.load(Ordering::Relaxed) {
            self.chunk_rows = next_batch_rows(self.chunk_rows, row_bytes, self.chunk_bytes);
        }
        let Some(rows) = self.take(self.chunk_rows)? else { return Ok(None) };
        let unread_rows = rows.batch.num_rows() - rows.range.start;
        let share = (u128::from(self.untold_bytes) * rows.range.len() as u128 / unread_rows as u128) as u64;
        self.untold_bytes -= share;
        batch.refill_later(rows);
        Ok(Some(share))
    }

    /// From 1 to `most` rows, all of one batch.
    fn take(&mut self, most: usize) -> Result<Option<ArrowRows>> {
        let Some(mut rows) = self.unread.take().map_or_else(|| self.read_batch(), |rows| Ok(Some(rows)))?
        else {
            return Ok(None);
        };
        if rows.range.len() > most {
            let cut = rows.range.start + most;
            let batch = Arc::clone(&rows.batch);
            self.unread =
                Some(ArrowRows { shape: Arc::clone(&self.shape), batch, range: cut..rows.range.end });
            rows.range.end = cut;
        }
        self.next_row += rows.range.len() as u64;
        Ok(Some(rows))
    }

    /// All of the next batch that has any rows.
    fn read_batch(&mut self) -> Result<Option<ArrowRows>> {
        while let Some((batch, bytes)) = self.batches.next()? {
            self.untold_bytes += bytes;
            let rows = batch.num_rows();
            if rows as u64 > InputPosition::MAX_OFFSET - self.next_row {
                return Err(damaged(&self.shape.source, damage("a row count")));
            }
            if rows > 0 {
                return Ok(Some(ArrowRows {
                    shape: Arc::clone(&self.shape),
                    batch: batch.into(),
                    range: 0..rows,
                }));
            }
        }
        Ok(None)
    }
}
