//! An append-only file for what does not fit in memory.

use crate::disk::{Disk, DiskFile};
use crate::{Error, ErrorKind, Result};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

const WRITE_SIZE: usize = 256 << 10;

/// The error for spilled data that cannot be what was written.
pub(super) fn damaged() -> Error {
    Error::new(ErrorKind::Io, "a spill file is not as it was written; check the disk that holds it")
}

/// A file that grows at its end. Bytes once appended never change.
#[derive(Debug)]
pub(crate) struct SpillFile {
    disk: Disk,
    folder: PathBuf,
    file: OnceLock<Result<DiskFile>>,
    len: AtomicU64,
}

impl SpillFile {
    /// A file in `folder` that is not created until something is written to it.
    pub fn nameless(disk: &Disk, folder: &Path) -> Self {
        Self { disk: disk.clone(), folder: folder.into(), file: OnceLock::new(), len: AtomicU64::new(0) }
    }

    pub fn disk_file(&self) -> Result<&DiskFile> {
        let created = self.file.get_or_init(|| self.disk.create_nameless(&self.folder));
        created.as_ref().map_err(Clone::clone)
    }

    pub(super) fn len(&self) -> u64 {
        self.len.load(Ordering::Relaxed)
    }

    /// Returns where the bytes went.
    pub fn append(&self, bytes: &[u8]) -> Result<Range<u64>> {
        let start = self.len.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.disk_file()?.write_at(bytes, start)?;
        Ok(start..start + bytes.len() as u64)
    }
}

/// Gathers small appends into large writes.
///
/// It must be its file's only writer until it finishes. That is how it knows where bytes will go
/// before they are written.
#[derive(Debug)]
pub(super) struct BufferedAppender<'a> {
    file: &'a SpillFile,
    buffer_offset: u64,
    buffer: Vec<u8>,
}

impl<'a> BufferedAppender<'a> {
    pub fn new(file: &'a SpillFile) -> Self {
        Self { file, buffer_offset: file.len(), buffer: Vec::new() }
    }

    /// Where the next byte will go.
    pub fn offset(&self) -> u64 {
        self.buffer_offset + self.buffer.len() as u64
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        for part in bytes.chunks(WRITE_SIZE) {
            self.buffer.extend_from_slice(part);
            if self.buffer.len() >= WRITE_SIZE {
                self.flush()?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        let written = self.file.append(&self.buffer)?;
        debug_assert_eq!(written.start, self.buffer_offset, "the file has another writer");
        self.buffer_offset = written.end;
        self.buffer.clear();
        Ok(())
    }
}
