//! Makes a stream that can be read only once into one that can be read again.
//!
//! Each batch is written to a file on its way to the reader that first asks for it. A later reader is given what
//! the file has, and then goes on with the stream. So nothing is taken from the stream before it is needed, and
//! most of the file is never read.

use super::{Frame, Stream};
use crate::disk::{Disk, DiskFile};
use crate::mutex::lock;
use crate::{Error, Result};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, SchemaRef};
use std::fs::File;
use std::io::{BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fmt, io};

/// A batch is recorded in pieces of about this size, since writing and reading one each take a copy of it.
const PIECE_BYTES: usize = 2 << 20;

pub(super) struct Recording {
    frame: Frame,
    schema: SchemaRef,
    /// `None` once it has ended.
    stream: Option<Stream>,
    /// What is left of the batch that the stream gave last, and the rows that make a piece of it.
    unrecorded: Option<(RecordBatch, usize)>,
    /// Nothing can be read past a failure, so every reader that comes so far meets it.
    failure: Option<Error>,
    writer: StreamWriter<BufWriter<DiskFile>>,
    path: PathBuf,
    /// The pieces in the file, each of them whole.
    pieces: usize,
}

impl Recording {
    pub fn begin(frame: &Frame, stream: Stream, disk: &Disk, path: &Path) -> Result<Self> {
        let schema = stream.schema();
        let file = BufWriter::new(disk.create_new(path)?);
        Ok(Self {
            writer: StreamWriter::try_new(file, &schema).map_err(file_error("write to", path))?,
            frame: frame.clone(),
            schema,
            stream: Some(stream),
            unrecorded: None,
            failure: None,
            path: path.into(),
            pieces: 0,
        })
    }

    fn advance(&mut self) -> Result<Option<RecordBatch>> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.record_piece().inspect_err(|failure| self.failure = Some(failure.clone()))
    }

    fn record_piece(&mut self) -> Result<Option<RecordBatch>> {
        let Some(piece) = self.take_piece()? else { return Ok(None) };
        let written = without_unused_text(&piece).and_then(|piece| self.writer.write(&piece));
        written.and_then(|()| self.writer.flush()).map_err(file_error("write to", &self.path))?;
        self.pieces += 1;
        Ok(Some(piece))
    }

    fn take_piece(&mut self) -> Result<Option<RecordBatch>> {
        let (batch, piece_rows) = match (self.unrecorded.take(), &mut self.stream) {
            (Some(unrecorded), _) => unrecorded,
            (None, None) => return Ok(None),
            (None, Some(stream)) => {
                let Some(batch) = self.frame.next_of(stream, &self.schema)? else {
                    self.stream = None;
                    return Ok(None);
                };
                let pieces =
                    batch.columns().iter().map(|column| bytes_of(column)).sum::<usize>() / PIECE_BYTES;
                let piece_rows = batch.num_rows().div_ceil(pieces + 1);
                (batch, piece_rows)
            }
        };
        if batch.num_rows() > piece_rows {
            self.unrecorded = Some((batch.slice(piece_rows, batch.num_rows() - piece_rows), piece_rows));
        }
        Ok(Some(batch.slice(0, piece_rows.min(batch.num_rows()))))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recording").field("pieces", &self.pieces).finish_non_exhaustive()
    }
}

/// About what the array's own rows take, though its buffers may be those of a far longer one.
fn bytes_of(array: &dyn Array) -> usize {
    const VIEW_BYTES: usize = size_of::<u128>();

    match array.data_type() {
        DataType::Utf8View => array.len() * VIEW_BYTES + array.as_string_view().total_buffer_bytes_used(),
        DataType::BinaryView => array.len() * VIEW_BYTES + array.as_binary_view().total_buffer_bytes_used(),
        // A dictionary is written once for all the pieces.
        DataType::Dictionary(..) => bytes_of(array.as_any_dictionary().keys()),
        DataType::List(_) => bytes_of_lists(array.as_list::<i32>()),
        DataType::LargeList(_) => bytes_of_lists(array.as_list::<i64>()),
        DataType::Struct(_) => array.as_struct().columns().iter().map(|field| bytes_of(field)).sum(),
        _ => array.to_data().get_slice_memory_size().unwrap_or(0),
    }
}

fn bytes_of_lists<T: arrow_array::OffsetSizeTrait>(lists: &arrow_array::GenericListArray<T>) -> usize {
    let offsets = lists.value_offsets();
    let first = offsets[0].as_usize();
    size_of_val(offsets) + bytes_of(&lists.values().slice(first, offsets[lists.len()].as_usize() - first))
}

/// A slice of views keeps the text of the whole column, all of which would be written with each piece.
fn without_unused_text(batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
    let columns = batch.columns().iter().map(compacted).collect::<Result<_, _>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(batch.schema(), columns, &options)
}

fn compacted(array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    Ok(match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        DataType::Struct(fields) if !fields.is_empty() => {
            let columns = array.as_struct().columns().iter().map(compacted).collect::<Result<_, _>>()?;
            Arc::new(arrow_array::StructArray::try_new(fields.clone(), columns, array.nulls().cloned())?)
        }
        _ => Arc::clone(array),
    })
}

fn file_error<'a>(action: &'a str, path: &'a Path) -> impl FnOnce(ArrowError) -> Error + 'a {
    move |error| match error {
        ArrowError::IoError(_, error) => Error::io(action, path)(error),
        error => Error::io(action, path)(io::Error::other(error)),
    }
}

/// One reading of a [`Recording`], from its start. It must not be used once another has begun.
pub(super) struct Replay {
    recording: Arc<Mutex<Recording>>,
    /// The pieces that had been recorded when it began; `None` if there were none.
    recorded: Option<std::iter::Take<StreamReader<BufReader<File>>>>,
    pieces_read: usize,
}

impl Replay {
    pub fn new(recording: &Arc<Mutex<Recording>>) -> Result<Self> {
        let Recording { path, pieces, .. } = &*lock(recording);
        let mut recorded = None;
        if *pieces > 0 {
            let file = File::open(path).map_err(Error::io("read back from", path))?;
            let reader =
                StreamReader::try_new_buffered(file, None).map_err(file_error("read back from", path))?;
            recorded = Some(reader.take(*pieces));
        }
        Ok(Self { recording: Arc::clone(recording), recorded, pieces_read: 0 })
    }

    pub fn next(&mut self) -> Result<Option<RecordBatch>> {
        let mut recording = lock(&self.recording);
        let piece = match self.recorded.as_mut().and_then(Iterator::next) {
            Some(piece) => Some(piece.map_err(file_error("read back from", &recording.path))?),
            None if self.pieces_read == recording.pieces => recording.advance()?,
            None => {
                return Err(Error::io("read back from", &recording.path)(
                    io::ErrorKind::UnexpectedEof.into(),
                ));
            }
        };
        self.pieces_read += usize::from(piece.is_some());
        Ok(piece)
    }
}
