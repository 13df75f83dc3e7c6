//! An open file, each of whose operations is a step of its [`Disk`].

use super::Disk;
use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

/// A file that threads can share by reading and writing at offsets, or that one can [`Write`] in order.
#[derive(Debug)]
pub(crate) struct DiskFile {
    disk: Disk,
    file: File,
    /// Its folder, if the file has no name.
    path: PathBuf,
}

impl DiskFile {
    pub(super) fn new(disk: &Disk, file: File, path: &Path) -> Self {
        Self { disk: disk.clone(), file, path: path.into() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.disk.step("write to", &self.path, || self.file.write_all_at(bytes, offset))
    }

    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.disk.step("read back from", &self.path, || self.file.read_exact_at(bytes, offset))
    }

    pub fn len(&self) -> Result<u64> {
        self.disk.step("read back from", &self.path, || Ok(self.file.metadata()?.len()))
    }

    pub fn sync(&self) -> Result<()> {
        self.disk.step("sync", &self.path, || self.file.sync_all())
    }

    pub(super) fn try_lock(&self) -> Result<(), TryLockError> {
        #[cfg(test)]
        if let Some(errno) = self.disk.hooks.lock_errno {
            return Err(TryLockError::Error(io::Error::from_raw_os_error(errno)));
        }
        self.file.try_lock()
    }

    /// Whether its path has since been removed, or given to another file.
    pub(super) fn is_unlinked(&self) -> bool {
        let open_inode = self.file.metadata().ok().map(|metadata| metadata.ino());
        let named_inode = fs::metadata(&self.path).ok().map(|metadata| metadata.ino());
        open_inode != named_inode
    }
}

impl Write for DiskFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.disk.injected_fault("write to")?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A sync that runs on a thread of its own.
#[derive(Debug)]
#[must_use = "its error is lost unless it is waited for"]
pub(crate) struct BackgroundSync(JoinHandle<Result<()>>);

impl BackgroundSync {
    /// The name of its step.
    pub const ACTION: &str = "write back";

    pub fn start(file: &Arc<DiskFile>) -> Self {
        let file = Arc::clone(file);
        // Asked for on this thread, so that a test's steps come in the same order on every run.
        let injected = file.disk.injected_fault(Self::ACTION);
        Self(std::thread::spawn(move || {
            injected.and_then(|()| file.file.sync_all()).map_err(Error::io(Self::ACTION, &file.path))
        }))
    }

    /// Under test it never is, so that callers wait for it and their steps do not depend on timing.
    pub fn is_running(&self) -> bool {
        !cfg!(test) && !self.0.is_finished()
    }

    pub fn wait(self) -> Result<()> {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
