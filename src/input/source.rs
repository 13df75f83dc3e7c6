//! One input file: how it is compressed and encoded, and how to read it as UTF-8.

use super::compression::Compression;
use super::frame::ListedFrame;
use super::list::ListedFile;
use super::transcode::{self, Transcoder};
use crate::record::Problem;
use crate::store::{OpenFile, StoredFile};
use crate::{Error, ErrorKind, Result};
use encoding_rs::{Encoding, UTF_8};
use serde::{Deserialize, Serialize};
use std::io::{self, Read};
use std::path::PathBuf;

/// Enough to tell formats apart, and little enough that thousands of files are planned quickly.
const HEAD_BYTES: usize = 16 << 10;

/// Enough for every signature below and for guessing UTF-16.
const SIGNATURE_BYTES: usize = 512;

/// Most binary formats have a zero among so many first bytes.
const MAGIC_BYTES: usize = 16;

/// What an Arrow file starts and ends with.
pub(crate) const ARROW_FILE_MAGIC: &[u8] = b"ARROW1";

/// What comes before each message of an Arrow stream, and so starts it.
pub(crate) const ARROW_MESSAGE_MARKER: [u8; 4] = [0xff; 4];

/// A kind of file that cannot be read.
struct Signature {
    offset: usize,
    bytes: &'static [u8],
    kind: &'static str,
    remedy: &'static str,
}

const fn signature(
    offset: usize,
    bytes: &'static [u8],
    kind: &'static str,
    remedy: &'static str,
) -> Signature {
    Signature { offset, bytes, kind, remedy }
}

const UNREADABLE: &[Signature] = &[
    signature(0, b"PK\x03\x04", "a zip archive or an xlsx workbook", "unzip it, or save the sheet as CSV"),
    signature(0, b"\xd0\xcf\x11\xe0", "an xls workbook", "save the sheet as CSV"),
    signature(4, b"1AY&SY", "compressed with bzip2", "pipe it in: bzcat FILE | chronoshard convert - ..."),
    signature(0, b"\xfd7zXZ\0", "compressed with xz", "pipe it in: xzcat FILE | chronoshard convert - ..."),
    signature(
        0,
        b"\x04\x22\x4d\x18",
        "compressed with lz4",
        "pipe it in: lz4cat FILE | chronoshard convert - ...",
    ),
    signature(0, b"7z\xbc\xaf", "a 7z archive", "extract it first"),
    signature(0, b"Rar!\x1a", "a rar archive", "extract it first"),
    signature(257, b"ustar\0", "a tar archive", "extract it first"),
    signature(257, b"ustar  \0", "a tar archive", "extract it first"),
    signature(0, b"\x1f\x8b", "compressed twice", "decompress it once first"),
    signature(0, b"\x93NUMPY", "a NumPy array", "save it as CSV or Parquet"),
    signature(0, b"FEA1\0", "a Feather file of version 1", "save it as version 2, which is the default"),
    signature(0, b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    signature(0, b"\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"),
];

/// The ways to store a table by column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Columnar {
    Parquet,
    /// In the file format or the stream format.
    ArrowIpc,
    Frame,
}

impl Columnar {
    fn of(opening: &[u8]) -> Option<Self> {
        // Text may start with these letters too, but has no control characters.
        let is_binary = opening.iter().any(|&byte| byte < b'\t' || byte == 0x15);
        if is_binary && opening.starts_with(b"PAR1") {
            Some(Self::Parquet)
        } else if is_binary
            && (opening.starts_with(ARROW_FILE_MAGIC) || opening.starts_with(&ARROW_MESSAGE_MARKER))
        {
            Some(Self::ArrowIpc)
        } else {
            None
        }
    }

    /// With its article.
    pub fn description(self) -> &'static str {
        match self {
            Self::Parquet => "a Parquet file",
            Self::ArrowIpc => "an Arrow file",
            Self::Frame => "a frame",
        }
    }
}

/// A file, with what its first bytes showed, or a frame. It holds no input file open.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Source {
    /// As the user knows it.
    pub name: String,
    pub path: PathBuf,
    /// The size on disk.
    pub bytes: u64,
    /// `None` for text. Nothing else may be read as text.
    pub columnar: Option<Columnar>,
    /// The batches of a [`Columnar::Frame`]. They do not travel with a plan.
    #[serde(skip)]
    pub frame: Option<ListedFrame>,
    /// For a file in a store, which does not travel with a plan either.
    #[serde(skip)]
    pub stored: Option<StoredFile>,
    /// What its store said of its contents when it was listed.
    version: Option<String>,
    /// The bytes that its reader may hold at once.
    pub largest_window: usize,
    compression: Compression,
    /// The encoding's name, unless it is UTF-8.
    encoding: Option<String>,
    /// The length of the byte-order mark, which offsets do not count.
    mark_length: u64,
}

/// The first part of a file's text.
#[derive(Debug, Default)]
pub(crate) struct Head {
    /// It may stop in the middle of a line or a character.
    pub text: Vec<u8>,
    pub is_whole_file: bool,
}

/// A file's text as UTF-8. Text that was UTF-8 already has not been validated.
pub(crate) struct TextReader {
    text: Box<dyn Read + Send>,
    file: OpenFile,
}

impl TextReader {
    /// How far into the file on disk reading has come.
    pub fn disk_position(&self) -> u64 {
        self.file.position()
    }
}

impl Read for TextReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.text.read(buffer)
    }
}

impl Source {
    /// Stands for a stored graph, which is not read as a file.
    pub fn of_graph(name: &str) -> Self {
        Self {
            name: name.into(),
            path: name.into(),
            bytes: 0,
            columnar: None,
            frame: None,
            stored: None,
            version: None,
            largest_window: 0,
            compression: Compression::None,
            encoding: None,
            mark_length: 0,
        }
    }

    /// Finds out how the file is stored, and reads its head if it is text. `encoding` is that of
    /// text with no byte-order mark.
    pub fn probe(listed: &ListedFile, encoding: Option<&str>, largest_window: usize) -> Result<(Self, Head)> {
        let declared = encoding.map(transcode::named).transpose()?;
        let mut source = Self {
            name: listed.name.clone(),
            path: listed.path.clone(),
            bytes: listed.bytes,
            columnar: None,
            frame: listed.frame.clone(),
            stored: listed.stored.clone(),
            version: listed.version.clone(),
            largest_window,
            compression: Compression::None,
            encoding: None,
            mark_length: 0,
        };
        if listed.frame.is_some() {
            source.columnar = Some(Columnar::Frame);
            return Ok((source, Head::default()));
        }
        // Each layer that is found changes what the head reads as.
        let mut head = source.head(HEAD_BYTES)?;
        source.compression = Compression::of(&head.text, largest_window);
        if source.compression != Compression::None {
            head = source.head(HEAD_BYTES)?;
        }
        let opening = &head.text[..head.text.len().min(SIGNATURE_BYTES)];
        source.refuse_unreadable(opening)?;
        source.columnar = Columnar::of(opening);
        if let Some(columnar) = source.columnar {
            if source.compression != Compression::None {
                let format = if columnar == Columnar::Parquet { "Parquet" } else { "Arrow" };
                return Err(source.refusal(&format!("a compressed {format} file"), "decompress it first"));
            }
            return Ok((source, Head::default()));
        }
        let (encoding, mark_length) = transcode::detect(opening, declared);
        if encoding != UTF_8 {
            source.encoding = Some(encoding.name().into());
        }
        source.mark_length = mark_length as u64;
        if encoding != UTF_8 || mark_length != 0 {
            head = source.head(HEAD_BYTES)?;
        }
        if head.text.iter().take(MAGIC_BYTES).any(|&byte| byte == 0) {
            return Err(source.refusal("not text", "give JSON, an edge list, a table, Parquet or Arrow"));
        }
        Ok((source, head))
    }

    /// Up to `length` bytes from the start of the text.
    pub fn head(&self, length: usize) -> Result<Head> {
        let text = self.read_at(0, length)?;
        Ok(Head { is_whole_file: text.len() < length, text })
    }

    /// Up to `length` bytes of the text from `offset`.
    pub fn read_at(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut text = Vec::with_capacity(length);
        self.open(offset)?.take(length as u64).read_to_end(&mut text).map_err(|error| self.failure(error))?;
        Ok(text)
    }

    /// The length of the text, if it lies on disk as it is, so that reading can start anywhere in it.
    pub fn seekable_length(&self) -> Option<u64> {
        let is_plain =
            self.compression == Compression::None && self.encoding.is_none() && self.columnar.is_none();
        if is_plain { Some(self.bytes.saturating_sub(self.mark_length)) } else { None }
    }

    /// Reads the text from `offset` on.
    pub fn open(&self, offset: u64) -> Result<TextReader> {
        self.open_layers(offset).map_err(|error| self.failure(error))
    }

    /// Opens the file as it is stored.
    pub fn open_file(&self) -> io::Result<OpenFile> {
        match &self.stored {
            Some(stored) => Ok(OpenFile::in_store(stored, self.bytes)),
            None => OpenFile::on_disk(&self.path),
        }
    }

    /// Fails if it is in a store, and has been replaced there since it was listed.
    pub fn check_unchanged(&self) -> Result<()> {
        self.stored
            .as_ref()
            .map_or(Ok(()), |stored| stored.check_unchanged(self.bytes, self.version.as_deref()))
    }

    /// The error for a request to its store that has failed, whatever its reader made of that.
    pub fn store_failure(&self) -> Option<Error> {
        self.stored.as_ref()?.failure()
    }

    fn open_layers(&self, offset: u64) -> io::Result<TextReader> {
        let file = self.open_file()?;
        if self.seekable_length().is_some() {
            let file = file.at(self.mark_length + offset);
            return Ok(TextReader { text: Box::new(file.clone()), file });
        }
        let mut text = self.compression.decompress(file.clone())?;
        io::copy(&mut text.by_ref().take(self.mark_length), &mut io::sink())?;
        if let Some(encoding) = self.encoding.as_ref().and_then(|name| Encoding::for_label(name.as_bytes())) {
            text = Box::new(Transcoder::new(text, encoding));
        }
        io::copy(&mut text.by_ref().take(offset), &mut io::sink())?;
        Ok(TextReader { text, file })
    }

    /// Explains a failed read, which the system, the decompressor or the transcoder may have reported.
    pub fn failure(&self, error: io::Error) -> Error {
        if let Some(failure) = self.store_failure() {
            return failure;
        }
        let name = &self.name;
        if error.get_ref().is_some_and(|cause| cause.is::<transcode::Malformed>()) {
            return Error::input(format_args!("{name}: {error}"), "name the file's encoding with --encoding");
        }
        let (Some(format), None) = (self.compression.name(), error.raw_os_error()) else {
            return Error::new(ErrorKind::Io, format_args!("cannot read {name}: {error}"));
        };
        if error.to_string().contains("too much memory") {
            return self.refusal(
                "compressed with a zstd window that does not fit in memory",
                "give --memory twice the window for each worker that reads such a file, which is 4G for \
                 --long=31, or decompress it first with zstd -d --long=31",
            );
        }
        let state = if error.kind() == io::ErrorKind::UnexpectedEof { "truncated" } else { "damaged" };
        self.refusal(&format!("a {state} {format} file ({error})"), "fetch or compress it again")
    }

    /// The error for a problem at `offset` in the text.
    pub fn error_at(&self, offset: usize, problem: &Problem) -> Error {
        Error::at(self.locate(&[offset as u64]).remove(0), problem.found(), problem.remedy())
    }

    fn refuse_unreadable(&self, opening: &[u8]) -> Result<()> {
        for signature in UNREADABLE {
            if opening.get(signature.offset..).is_some_and(|rest| rest.starts_with(signature.bytes)) {
                return Err(self.refusal(signature.kind, signature.remedy));
            }
        }
        Ok(())
    }

    fn refusal(&self, kind: &str, remedy: &str) -> Error {
        Error::input(format_args!("{} is {kind}", self.name), remedy)
    }
}
