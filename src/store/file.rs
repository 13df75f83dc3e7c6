//! An input file that is open for reading, on disk or in a store.

use super::{Entry, Remote};
use crate::mutex::lock;
use crate::{Error, ErrorKind, Result};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

/// A smaller request would take no less time.
const SMALLEST_REQUEST: usize = 64 << 10;
/// What one open file reads ahead, in all.
const READ_AHEAD: usize = 8 << 20;
const MOST_WINDOWS: usize = READ_AHEAD / SMALLEST_REQUEST;

/// A file in a store.
#[derive(Clone, Debug)]
pub(crate) struct StoredFile {
    remote: Remote,
    /// Decompressors and the Parquet crate reword a failed read as damage, so the cause is kept here.
    failure: Arc<OnceLock<String>>,
}

impl StoredFile {
    pub fn new(remote: Remote) -> Self {
        Self { remote, failure: Arc::default() }
    }

    /// The error for the first request that has failed, if any has.
    pub fn failure(&self) -> Option<Error> {
        let cause = self.failure.get()?;
        Some(Error::new(ErrorKind::Io, format_args!("cannot read {}: {cause}", self.remote.url)))
    }

    /// Fails unless it still has the size and the version that it was listed with. Each request sees the file as
    /// it is by then, so without this the parts of two versions could be taken for one.
    pub fn check_unchanged(&self, bytes: u64, version: Option<&str>) -> Result<()> {
        let Remote { store, url } = &self.remote;
        match store.entry(url).map_err(Error::io("read", self.remote.path()))? {
            Entry::File { bytes: now, version: current }
                if now == bytes && current.as_deref().zip(version).is_none_or(|(now, then)| now == then) =>
            {
                Ok(())
            }
            _ => Err(Error::input(
                format_args!("{url} changed while it was being read"),
                "convert it again once nothing is writing to it",
            )),
        }
    }

    fn fetch(&self, start: u64, length: usize) -> io::Result<Vec<u8>> {
        let fetched = match self.remote.store.read(&self.remote.url, Some(start..start + length as u64)) {
            Ok(bytes) if bytes.len() != length => Err(io::Error::other("its size is not what was listed")),
            fetched => fetched,
        };
        fetched.inspect_err(|error| drop(self.failure.set(error.to_string())))
    }
}

/// Clones share one position, as those of a [`File`] do.
#[derive(Clone, Debug)]
pub(crate) struct OpenFile {
    backing: Arc<Backing>,
    length: u64,
    position: Arc<AtomicU64>,
}

#[derive(Debug)]
enum Backing {
    Disk(File),
    /// There is a window for each place that is being read, as each column of Parquet is. The latest used is last.
    Store {
        file: StoredFile,
        windows: Mutex<VecDeque<Window>>,
    },
}

/// A part of a stored file that has been fetched.
#[derive(Debug)]
struct Window {
    start: u64,
    bytes: Vec<u8>,
}

impl Window {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl OpenFile {
    pub fn on_disk(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        Ok(Self { backing: Arc::new(Backing::Disk(file)), length, position: Arc::default() })
    }

    pub fn in_store(file: &StoredFile, length: u64) -> Self {
        let backing = Backing::Store { file: file.clone(), windows: Mutex::default() };
        Self { backing: Arc::new(backing), length, position: Arc::default() }
    }

    /// The same file, with a position of its own.
    pub fn at(&self, position: u64) -> Self {
        Self { position: Arc::new(position.into()), ..self.clone() }
    }

    pub fn position(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    fn read_stored(
        &self,
        file: &StoredFile,
        windows: &mut VecDeque<Window>,
        buffer: &mut [u8],
    ) -> io::Result<usize> {
        let position = self.position();
        let remaining = self.length.saturating_sub(position) as usize;
        if remaining == 0 || buffer.is_empty() {
            return Ok(0);
        }
        let nearby = windows.iter().rposition(|window| (window.start..=window.end()).contains(&position));
        let window = match nearby.and_then(|index| windows.remove(index)) {
            Some(window) if position < window.end() => window,
            // Requests grow for as long as reading goes straight on.
            used_up => {
                let doubled = used_up.map_or(0, |window| 2 * window.bytes.len());
                let wanted = doubled.min(READ_AHEAD / (windows.len() + 1)).max(buffer.len());
                let length = wanted.clamp(SMALLEST_REQUEST, READ_AHEAD).min(remaining);
                make_room(windows, length);
                Window { start: position, bytes: file.fetch(position, length)? }
            }
        };
        let count = (&window.bytes[(position - window.start) as usize..]).read(buffer)?;
        windows.push_back(window);
        Ok(count)
    }
}

/// Drops the windows that were used longest ago, until one of `length` bytes fits.
fn make_room(windows: &mut VecDeque<Window>, length: usize) {
    let mut held: usize = windows.iter().map(|window| window.bytes.len()).sum();
    while (held + length > READ_AHEAD || windows.len() >= MOST_WINDOWS)
        && let Some(oldest) = windows.pop_front()
    {
        held -= oldest.bytes.len();
    }
}

impl Read for OpenFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &*self.backing {
            Backing::Disk(file) => file.read_at(buffer, self.position())?,
            Backing::Store { file, windows } => self.read_stored(file, &mut lock(windows), buffer)?,
        };
        self.position.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

#[cfg(feature = "parquet")]
mod parquet_reader {
    use super::OpenFile;
    use parquet::errors::{ParquetError, Result};
    use parquet::file::reader::{ChunkReader, Length};
    use std::io::{BufReader, Read};

    impl Length for OpenFile {
        fn len(&self) -> u64 {
            self.length
        }
    }

    impl ChunkReader for OpenFile {
        type T = BufReader<Self>;

        fn get_read(&self, start: u64) -> Result<Self::T> {
            Ok(BufReader::new(self.at(start)))
        }

        fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes> {
            if start.saturating_add(length as u64) > self.length {
                return Err(ParquetError::EOF(format!("it ends before byte {start} plus {length}")));
            }
            let mut bytes = vec![0; length];
            self.at(start).read_exact(&mut bytes)?;
            Ok(bytes.into())
        }
    }
}
