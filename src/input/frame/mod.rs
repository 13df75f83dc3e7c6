//! Tables that a program gives as Arrow batches, and how each is made one that can be read again.

mod recording;

use crate::disk::Disk;
use crate::mutex::lock;
use crate::{Error, Result};
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use recording::{Recording, Replay};
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

type Stream = Box<dyn RecordBatchReader + Send>;

/// A table that a program gives as Arrow batches, in the types of the `arrow` crates of version 60.
///
/// Add it to [`Options::frames`](crate::Options::frames), and give its name wherever a path would go: among the
/// inputs, or as the table of nodes. It is read as a Parquet file of the same rows would be.
///
/// ```
/// use arrow_array::{ArrayRef, Int64Array, RecordBatch, RecordBatchIterator};
/// use chronoshard::{Frame, Options};
/// use std::sync::Arc;
///
/// # let folder = tempfile::tempdir()?;
/// # let output = folder.path().join("graph");
/// let ids = |ids: Vec<i64>| Arc::new(Int64Array::from(ids)) as ArrayRef;
/// let batch = RecordBatch::try_from_iter([("src", ids(vec![1, 2])), ("dst", ids(vec![2, 3]))])?;
/// let schema = batch.schema();
///
/// let mut options = Options::default();
/// options.frames.push(Frame::once("<calls>", RecordBatchIterator::new([Ok(batch)], schema)));
/// assert_eq!(chronoshard::convert(["<calls>"], &output, &options)?.edges, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Frame {
    name: String,
    rows: Option<u64>,
    origin: Arc<Mutex<Origin>>,
}

enum Origin {
    Repeatable(Box<dyn FnMut() -> Result<Stream, ArrowError> + Send>),
    /// `None` once it has been taken.
    Once(Option<Stream>),
}

impl Frame {
    /// A stream that can be read only once, and so serves one conversion. A conversion may need its rows again,
    /// so they are written to the spill folder as they pass.
    pub fn once(name: impl Into<String>, batches: impl RecordBatchReader + Send + 'static) -> Self {
        Self::new(name.into(), Origin::Once(Some(Box::new(batches))))
    }

    /// A table that is never copied. `open` is called a few times, mostly for the first rows alone, and has to
    /// give the same rows in the same order each time.
    pub fn repeatable<R: RecordBatchReader + Send + 'static>(
        name: impl Into<String>,
        mut open: impl FnMut() -> Result<R, ArrowError> + Send + 'static,
    ) -> Self {
        Self::new(name.into(), Origin::Repeatable(Box::new(move || Ok(Box::new(open()?)))))
    }

    /// Says how many rows to expect, so that progress can be shown.
    #[must_use]
    pub fn with_rows(self, rows: u64) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// The path that stands for it among the inputs, and by which messages cite it.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn new(name: String, origin: Origin) -> Self {
        Self { name, rows: None, origin: Arc::new(Mutex::new(origin)) }
    }

    fn open(&self) -> Result<Stream> {
        match &mut *lock(&self.origin) {
            Origin::Repeatable(open) => open().map_err(|error| self.failure(error)),
            Origin::Once(stream) => stream.take().ok_or_else(|| {
                Error::usage(format_args!("{} can be read only once, and has been read already", self.name))
            }),
        }
    }

    /// The next batch of `stream`, which has to have the columns of `schema`.
    fn next_of(&self, stream: &mut Stream, schema: &SchemaRef) -> Result<Option<RecordBatch>> {
        let batch = stream.next().transpose().map_err(|error| self.failure(error))?;
        let Some(found) = batch.as_ref().map(|batch| batch.schema_ref().fields()) else { return Ok(None) };
        let is_alike = found.len() == schema.fields().len()
            && std::iter::zip(found, schema.fields())
                .all(|(found, first)| found.name() == first.name() && found.data_type() == first.data_type());
        if !is_alike {
            return Err(Error::input(
                format_args!("the columns of {} change their names or types from batch to batch", self.name),
                "cast the batches to one schema, or give them as separate frames",
            ));
        }
        Ok(batch)
    }

    fn failure(&self, error: ArrowError) -> Error {
        Error::input(
            format_args!("cannot read {}: {error}", self.name),
            "see that whatever makes the frame can run to its end, and that its columns have Arrow's own types",
        )
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A frame that can be read any number of times, by one reader after another.
#[derive(Clone, Debug)]
pub(crate) struct ListedFrame {
    frame: Frame,
    schema: SchemaRef,
    /// `None` if the frame is repeatable by itself.
    recording: Option<Arc<Mutex<Recording>>>,
}

impl ListedFrame {
    /// A frame that can be read only once is recorded in a new file at `path`, as far as it is read.
    pub fn new(frame: &Frame, disk: &Disk, path: &Path) -> Result<Self> {
        if matches!(*lock(&frame.origin), Origin::Repeatable(_)) {
            return Self::of_repeatable(frame);
        }
        let stream = frame.open()?;
        let schema = stream.schema();
        let recording = Recording::begin(frame, stream, disk, path)?;
        Ok(Self { frame: frame.clone(), schema, recording: Some(Arc::new(Mutex::new(recording))) })
    }

    pub fn of_repeatable(frame: &Frame) -> Result<Self> {
        Ok(Self { frame: frame.clone(), schema: frame.open()?.schema(), recording: None })
    }

    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    /// A size to weigh its progress against that of files; 0 if its rows are not known.
    pub fn bytes(&self) -> u64 {
        self.frame.rows.map_or(0, |rows| self.bytes_of(rows))
    }

    fn bytes_of(&self, rows: u64) -> u64 {
        rows.saturating_mul((self.schema.fields().len() * size_of::<u64>()) as u64)
    }

    /// Reads it from the start.
    pub fn open(&self) -> Result<FrameBatches> {
        let feed = match &self.recording {
            Some(recording) => FrameFeed::Recorded(Replay::new(recording)?.into()),
            None => FrameFeed::Direct(self.frame.open()?),
        };
        Ok(FrameBatches { listed: self.clone(), feed })
    }
}

/// One reading of a frame.
pub(crate) struct FrameBatches {
    listed: ListedFrame,
    feed: FrameFeed,
}

enum FrameFeed {
    Direct(Stream),
    Recorded(Box<Replay>),
}

impl FrameBatches {
    /// The next batch, and its part of [`ListedFrame::bytes`].
    pub fn next(&mut self) -> Result<Option<(RecordBatch, u64)>> {
        let ListedFrame { frame, schema, .. } = &self.listed;
        let batch = match &mut self.feed {
            FrameFeed::Direct(stream) => frame.next_of(stream, schema)?,
            FrameFeed::Recorded(replay) => replay.next()?,
        };
        let Some(batch) = batch else { return Ok(None) };
        let bytes = if frame.rows.is_some() { self.listed.bytes_of(batch.num_rows() as u64) } else { 0 };
        Ok(Some((batch, bytes)))
    }
}
