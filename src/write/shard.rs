//! Appends sections to a shard file, and seals it.

use super::Sections;
use crate::Result;
use crate::disk::{Disk, DiskFile};
use chronoshard_reader::format::{Directory, FileEntry, HEADER};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

/// How far a shard has been written. Its file can be closed and taken up again, on any machine.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Draft {
    length: u64,
    directory: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct ShardWriter {
    file: Arc<DiskFile>,
    draft: Draft,
    /// The bytes that follow `draft.length`.
    buffer: Vec<u8>,
    /// A sync that runs beside the writing, so that little is left for the last one to wait for.
    early_sync: Option<JoinHandle<Result<()>>>,
    synced: u64,
}

const WRITE_SIZE: usize = 256 << 10;
const SYNC_EVERY: u64 = 8 << 20;

impl ShardWriter {
    /// Goes on with the file at `path`; the default draft starts a new one.
    pub fn resume(disk: &Disk, path: &Path, draft: Draft) -> Result<Self> {
        let buffer = if draft.length == 0 { HEADER.into() } else { Vec::new() };
        Ok(Self { file: disk.write(path)?.into(), draft, buffer, early_sync: None, synced: 0 })
    }

    pub fn append(&mut self, sections: Sections) -> Result<()> {
        for (entry, bytes) in sections.list {
            entry.encode(&mut self.draft.directory);
            bytes.copy_to(|part| self.write(part))?;
        }
        Ok(())
    }

    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some(fill) = bytes.split_off(..WRITE_SIZE - self.buffer.len()) {
            self.buffer.extend_from_slice(fill);
            self.flush()?;
            if self.draft.length >= self.synced + SYNC_EVERY
                && self.early_sync.as_ref().is_none_or(JoinHandle::is_finished)
            {
                self.finish_early_sync()?;
                let file = Arc::clone(&self.file);
                (self.early_sync, self.synced) =
                    (Some(std::thread::spawn(move || file.sync())), self.draft.length);
            }
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write_at(&self.buffer, self.draft.length)?;
        self.draft.length += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// The system reports a failed write to only one sync, so this one's result must not be lost.
    fn finish_early_sync(&mut self) -> Result<()> {
        self.early_sync
            .take()
            .map_or(Ok(()), |sync| sync.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    pub fn pause(mut self) -> Result<Draft> {
        self.flush()?;
        self.finish_early_sync().map(|()| self.draft)
    }

    /// Adds the directory and makes the file durable.
    pub fn seal(mut self) -> Result<FileEntry> {
        let mut directory = std::mem::take(&mut self.draft.directory);
        let checksum = Directory::seal(&mut directory, self.draft.length + self.buffer.len() as u64);
        self.write(&directory)?;
        self.flush()?;
        self.finish_early_sync()?;
        self.file.sync()?;
        Ok(FileEntry { bytes: self.draft.length, checksum })
    }
}
