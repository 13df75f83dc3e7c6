//! Cuts a file's text into chunks of whole records.

use super::source::{Source, TextReader};
use crate::Error;
use crate::budget::Budget;
use crate::record::{InputPosition, Problem};
use std::io::{self, Read};

/// Tells where one format's records end.
pub(crate) trait Framing: Send {
    /// The last offset in `text`, above 0, that has only whole records before it.
    ///
    /// `text` starts at a record. Its first `seen` bytes were shown to the call before, which found
    /// no boundary, so they need no second scan. When `seen` is 0 the text is new.
    fn last_boundary(&mut self, text: &[u8], seen: usize) -> Option<usize>;

    /// Whether `text`, which starts at a record and runs to where the file was cut for another
    /// machine, ends inside one. That happens only where a record's end can be mistaken.
    fn ends_inside_record(&mut self, _text: &[u8]) -> bool {
        false
    }

    /// What else, besides its length, could explain a record that never seems to end.
    fn advice(&self) -> &'static str {
        "check the file's format and line endings"
    }
}

/// Whole records in a buffer that is reused.
#[derive(Debug, Default)]
pub(crate) struct Text {
    /// Initialised beyond `length`, so that refilling it clears nothing.
    buffer: Vec<u8>,
    length: usize,
    /// Where the text starts in its file's.
    pub offset: u64,
    /// How many bytes of the first line came before the text.
    pub column: u64,
    /// Whether the file ends with it.
    pub ends_file: bool,
    /// The bytes on disk that it accounts for.
    pub disk_bytes: u64,
}

impl Text {
    /// The room after the text, for parsers that load whole vectors.
    pub const PADDING: usize = 64;

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// The text, then at least [`Text::PADDING`] bytes of anything.
    #[inline]
    pub fn padded_mut(&mut self) -> &mut [u8] {
        &mut self.buffer
    }

    /// Frees the buffer if one long record made it larger than `usual`.
    pub fn release_if_over(&mut self, usual: usize) {
        if self.buffer.len() > usual + Self::PADDING {
            *self = Self::default();
        }
    }

    fn room_until(&mut self, end: usize) -> &mut [u8] {
        if self.buffer.len() < end + Self::PADDING {
            self.buffer.resize(end + Self::PADDING, 0);
        }
        &mut self.buffer[self.length..end]
    }
}

/// Why no chunk could be cut at [`Cutter::offset`].
#[derive(Debug)]
pub(crate) enum CutError {
    /// The record there is past a limit.
    TooLong(Problem),
    /// The part that was asked for ends inside a record.
    InsideRecord,
    Read(Error),
}

pub(crate) struct Cutter {
    source: Source,
    reader: io::Take<TextReader>,
    framing: Box<dyn Framing>,
    budget: Budget,
    /// What was read beyond the last chunk.
    carried: Vec<u8>,
    offset: u64,
    column: u64,
    disk_position: u64,
    reaches_file_end: bool,
    is_finished: bool,
}

impl Cutter {
    /// Reads the text from `start`, which is where a record starts, up to `end` or the file's end.
    pub fn new(
        source: &Source,
        start: u64,
        end: Option<u64>,
        framing: Box<dyn Framing>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        Ok(Self {
            source: source.clone(),
            reader: source.open(start)?.take(end.map_or(u64::MAX, |end| end - start)),
            framing,
            budget: *budget,
            carried: Vec::new(),
            offset: start,
            column: 0,
            disk_position: if source.seekable_length().is_some() { start } else { 0 },
            reaches_file_end: end.is_none(),
            is_finished: false,
        })
    }

    /// Where the next chunk starts.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Refills `text`, or returns false at the end. Calls `before_growing` once before `text` grows
    /// past [`Budget::large_chunk`]. After an error there are no more chunks.
    pub fn next(&mut self, text: &mut Text, before_growing: &mut dyn FnMut()) -> Result<bool, CutError> {
        text.release_if_over(self.budget.large_chunk);
        if self.is_finished {
            return Ok(false);
        }
        let boundary = self.fill(text, before_growing).inspect_err(|_| self.is_finished = true)?;
        self.carried.clear();
        self.carried.extend_from_slice(&text.bytes()[boundary..]);
        text.length = boundary;
        text.offset = self.offset;
        text.column = self.column;
        text.ends_file = self.is_finished && self.reaches_file_end;
        self.offset += boundary as u64;
        self.column = match memchr::memrchr2(b'\n', b'\r', text.bytes()) {
            Some(line_end) => (boundary - line_end - 1) as u64,
            None => self.column + boundary as u64,
        };
        let disk_position = self.reader.get_ref().disk_position();
        text.disk_bytes = disk_position.saturating_sub(self.disk_position);
        self.disk_position = disk_position;
        Ok(boundary > 0)
    }

    /// Reads until `text` holds a whole record, and returns where its last one ends.
    fn fill(&mut self, text: &mut Text, before_growing: &mut dyn FnMut()) -> Result<usize, CutError> {
        let Budget { chunk, large_chunk, record, .. } = self.budget;
        text.length = 0;
        text.room_until(self.carried.len()).copy_from_slice(&self.carried);
        text.length = self.carried.len();
        let mut seen = 0;
        loop {
            let goal = (text.length + chunk).min(record + 1);
            if goal > large_chunk && text.length <= large_chunk {
                before_growing();
            }
            self.read_until(text, goal).map_err(|error| CutError::Read(self.source.failure(error)))?;
            if self.offset + text.length as u64 > InputPosition::MAX_OFFSET {
                let problem = Problem::new("the file's text is past the limit of 16 TiB", "split the file");
                return Err(CutError::TooLong(problem));
            }
            if self.is_finished {
                let is_cut = !self.reaches_file_end && self.framing.ends_inside_record(text.bytes());
                return if is_cut { Err(CutError::InsideRecord) } else { Ok(text.length) };
            }
            if let Some(boundary) = self.framing.last_boundary(text.bytes(), seen) {
                return Ok(boundary);
            }
            if text.length > record {
                return Err(CutError::TooLong(self.too_long()));
            }
            seen = text.length;
        }
    }

    fn read_until(&mut self, text: &mut Text, goal: usize) -> io::Result<()> {
        while text.length < goal && !self.is_finished {
            match self.reader.read(text.room_until(goal)) {
                Ok(0) => self.is_finished = true,
                Ok(length) => text.length += length,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn too_long(&self) -> Problem {
        Problem::new(
            format_args!("the record is longer than the limit of {} MiB", self.budget.record >> 20),
            format_args!(
                "{}; or raise --memory: one record may take a sixteenth of it, up to 512 MiB",
                self.framing.advice()
            ),
        )
    }
}
