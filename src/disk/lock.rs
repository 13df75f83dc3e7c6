//! Keeps two conversions from staging in the same folder.
//!
//! A staging folder holds a lock file and a work folder. Whoever has the `flock` on the file owns
//! the work folder, and the system releases that however the process ends. On a file system with no
//! locks, whoever creates a claim folder and then the work folder owns them. That too keeps rivals out,
//! even those whose `flock` works, but it cannot tell them from a run that was killed, whose folder the
//! user then has to remove.

use super::{Disk, DiskFile};
use crate::{Error, ErrorKind, Result};
use std::fs::TryLockError;
use std::path::{Path, PathBuf};

const LOCK_FILE: &str = "lock";
const WORK_FOLDER: &str = "work";
const CLAIM_FOLDER: &str = "claim";

/// Dropping it removes the staging folder.
#[derive(Debug)]
pub(super) struct StagingLock {
    disk: Disk,
    folder: PathBuf,
    /// `None` only while it is being dropped.
    file: Option<DiskFile>,
    has_claim: bool,
}

impl StagingLock {
    /// Takes the staging `folder` of `output`, with an empty work folder in it.
    pub fn take(disk: &Disk, folder: &Path, output: &Path) -> Result<Self> {
        loop {
            let Some(file) = open_lock_file(disk, folder)? else { continue };
            match file.try_lock() {
                // A lock on a file that its last holder has unlinked keeps nobody out.
                Ok(()) if file.is_unlinked() => {}
                Ok(()) if folder.join(CLAIM_FOLDER).exists() => return Err(claimed(folder, output)),
                Ok(()) => {
                    let lock = Self {
                        disk: disk.clone(),
                        folder: folder.into(),
                        file: Some(file),
                        has_claim: false,
                    };
                    disk.remove(&lock.work_folder())?;
                    disk.create_folder(&lock.work_folder())?;
                    return Ok(lock);
                }
                Err(TryLockError::WouldBlock) => {
                    return Err(refusal(output, "; wait for it, or choose another output"));
                }
                Err(TryLockError::Error(_)) => return Self::take_without_flock(disk, folder, file, output),
            }
        }
    }

    fn take_without_flock(disk: &Disk, folder: &Path, file: DiskFile, output: &Path) -> Result<Self> {
        match claim(disk, folder) {
            Ok(true) => {
                Ok(Self { disk: disk.clone(), folder: folder.into(), file: Some(file), has_claim: true })
            }
            Ok(false) => Err(claimed(folder, output)),
            Err(error) => {
                let _ = release(disk, folder, Some(file));
                Err(error)
            }
        }
    }

    pub fn work_folder(&self) -> PathBuf {
        self.folder.join(WORK_FOLDER)
    }
}

impl Drop for StagingLock {
    fn drop(&mut self) {
        // The work goes first: once the lock file is gone, the folder may be another run's. What
        // cannot be removed now is removed by the next run.
        let is_cleared = self.disk.remove(&self.work_folder()).is_ok()
            && (!self.has_claim || self.disk.remove(&self.folder.join(CLAIM_FOLDER)).is_ok());
        if is_cleared {
            let _ = release(&self.disk, &self.folder, self.file.take());
        }
    }
}

/// Returns whether both folders were made. The claim comes first, so no rival takes the work for a dead run's.
fn claim(disk: &Disk, folder: &Path) -> Result<bool> {
    if !disk.try_create_folder(&folder.join(CLAIM_FOLDER))? {
        return Ok(false);
    }
    let has_work = disk.try_create_folder(&folder.join(WORK_FOLDER));
    if !matches!(has_work, Ok(true)) {
        disk.remove(&folder.join(CLAIM_FOLDER))?;
    }
    has_work
}

fn claimed(folder: &Path, output: &Path) -> Error {
    let advice = format!(
        ", or was killed: this file system has no locks to tell which. If none is running, remove {}",
        folder.display()
    );
    refusal(output, &advice)
}

/// Returns `None` if the folder's last holder has just removed it.
fn open_lock_file(disk: &Disk, folder: &Path) -> Result<Option<DiskFile>> {
    disk.create_folder(folder)?;
    match disk.open_for_writing(&folder.join(LOCK_FILE)) {
        Ok(file) => Ok(Some(file)),
        Err(_) if !folder.exists() => Ok(None),
        Err(error) => {
            let _ = disk.remove_empty_folder(folder);
            Err(error)
        }
    }
}

fn release(disk: &Disk, folder: &Path, lock_file: Option<DiskFile>) -> Result<()> {
    disk.remove(&folder.join(LOCK_FILE))?;
    // NFS keeps a removed file in its folder, under another name, until it is closed.
    drop(lock_file);
    disk.remove_empty_folder(folder)
}

fn refusal(output: &Path, advice: &str) -> Error {
    Error::new(ErrorKind::Io, format_args!("another conversion is writing {}{advice}", output.display()))
}
