//! Python's frames as the converter's, by way of Arrow's C stream interface.
//!
//! A frame's batches are always fetched on the thread that started the conversion, since what makes them may be
//! tied to it, as a cursor of SQLite is. An exception that is raised there ends the conversion.

use crate::error::Result;
use crate::interrupt::{Caller, run_with_caller};
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use chronoshard::{Frame, Observer, Options};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator};
use std::collections::VecDeque;
use std::ffi::CStr;
use std::sync::Arc;

type ArrowResult<T> = std::result::Result<T, ArrowError>;

pub const STREAM_CAPSULE: &CStr = c"arrow_array_stream";

/// Small batches are fetched together, up to either of these, since changing threads takes time.
const MOST_FETCHED_BATCHES: usize = 256;
const MOST_FETCHED_BYTES: usize = 1 << 20;

/// A `chronoshard._frames.Frame`.
#[derive(FromPyObject)]
pub struct PyFrame {
    name: String,
    /// Called for an iterable of one or more objects that have `__arrow_c_stream__`.
    pieces: Py<PyAny>,
    /// Known only of a frame that can be read again.
    rows: Option<u64>,
}

/// As [`run_interruptibly`](crate::interrupt::run_interruptibly), for `work` whose options have `frames` too.
pub fn run_with_frames<T: Send>(
    py: Python<'_>,
    options: &Options,
    frames: Vec<PyFrame>,
    work: impl FnOnce(&Options, &dyn Observer) -> chronoshard::Result<T> + Send,
) -> Result<T> {
    run_with_caller(py, |observer, caller| {
        let mut options = options.clone();
        options.frames.extend(frames.into_iter().map(|frame| frame.fetched_by(caller.clone())));
        work(&options, observer)
    })
}

impl PyFrame {
    fn fetched_by(self, caller: Caller) -> Frame {
        let pieces = Arc::new(self.pieces);
        let open = move || FrameReader::open(Arc::clone(&pieces), caller.clone());
        match self.rows {
            Some(rows) => Frame::repeatable(self.name, open).with_rows(rows),
            None => match open() {
                Ok(reader) => Frame::once(self.name, reader),
                // The converter tells of the failure when it comes to the frame.
                Err(error) => {
                    let message = error.to_string();
                    Frame::repeatable(self.name, move || Err::<FrameReader, _>(failure(&message)))
                }
            },
        }
    }
}

fn failure(message: &str) -> ArrowError {
    ArrowError::ExternalError(message.into())
}

/// One reading of a frame, for the converter's threads.
struct FrameReader {
    caller: Caller,
    schema: SchemaRef,
    /// `None` once there is no more to fetch.
    pieces: Option<Pieces>,
    fetched: VecDeque<ArrowResult<RecordBatch>>,
    /// It starts at 1, since most readings want only the first rows.
    fetch_size: usize,
}

impl FrameReader {
    fn open(pieces: Arc<Py<PyAny>>, caller: Caller) -> ArrowResult<Self> {
        let opened = caller.run(move || {
            Python::attach(|py| {
                let rest = pieces.bind(py).call0()?.try_iter()?.unbind();
                let first = next_stream(&rest)?.unwrap_or_else(|| Err(failure("it has no columns")));
                Ok(first.map(|current| Pieces { current, rest }))
            })
        });
        let pieces = opened.ok_or_else(|| failure("interrupted"))??;
        let schema = pieces.current.schema();
        Ok(Self { caller, schema, pieces: Some(pieces), fetched: VecDeque::new(), fetch_size: 1 })
    }

    fn fetch(&mut self) {
        let Some(mut pieces) = self.pieces.take() else { return };
        let most = self.fetch_size;
        self.fetch_size = (2 * most).min(MOST_FETCHED_BATCHES);
        let fetched = self.caller.run(move || {
            let mut batches = VecDeque::new();
            let mut bytes = 0;
            while batches.len() < most && bytes < MOST_FETCHED_BYTES {
                let batch = pieces.next()?;
                let Some(Ok(good)) = &batch else {
                    batches.extend(batch);
                    return Ok((None, batches));
                };
                bytes += good.get_array_memory_size();
                batches.extend(batch);
            }
            Ok((Some(pieces), batches))
        });
        (self.pieces, self.fetched) = fetched.unwrap_or_else(|| (None, [Err(failure("interrupted"))].into()));
    }
}

impl Iterator for FrameReader {
    type Item = ArrowResult<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.fetched.is_empty() {
            self.fetch();
        }
        self.fetched.pop_front()
    }
}

impl RecordBatchReader for FrameReader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}

/// The streams of a frame's pieces, end to end.
struct Pieces {
    current: RecordBatchStreamReader,
    rest: Py<PyIterator>,
}

impl Pieces {
    fn next(&mut self) -> PyResult<Option<ArrowResult<RecordBatch>>> {
        loop {
            if let Some(batch) = self.current.next() {
                return Ok(Some(batch));
            }
            match next_stream(&self.rest)? {
                Some(Ok(stream)) => self.current = stream,
                Some(Err(error)) => return Ok(Some(Err(error))),
                None => return Ok(None),
            }
        }
    }
}

#[allow(unsafe_code)]
fn next_stream(pieces: &Py<PyIterator>) -> PyResult<Option<ArrowResult<RecordBatchStreamReader>>> {
    Python::attach(|py| {
        let Some(piece) = pieces.bind(py).clone().next().transpose()? else { return Ok(None) };
        let capsule = piece.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let pointer = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
        // SAFETY: by Arrow's protocol a capsule of this name points to an `ArrowArrayStream`, which a consumer may
        // move out if it leaves a released one behind, as `from_raw` does. The capsule lives until then.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
        Ok(Some(RecordBatchStreamReader::try_new(stream)))
    })
}
