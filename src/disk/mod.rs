//! Every change to the file system goes through [`Disk`], so that tests can fail each in turn.

mod staging;

pub(crate) use staging::Staging;

use crate::{Error, Options, Result};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(crate) struct Disk {
    #[cfg(test)]
    fault: Option<std::sync::Arc<crate::test_hooks::DiskFault>>,
}

/// A file that is read and written by position, so that threads can share it.
#[derive(Debug)]
pub(crate) struct DiskFile {
    disk: Disk,
    file: File,
    path: PathBuf,
}

impl Disk {
    pub fn new(#[cfg_attr(not(test), expect(unused_variables))] options: &Options) -> Self {
        Self {
            #[cfg(test)]
            fault: options.test_hooks.fault.clone(),
        }
    }

    fn step<T>(&self, action: &str, path: &Path, act: impl FnOnce() -> io::Result<T>) -> Result<T> {
        #[cfg(test)]
        if self.fault.as_ref().is_some_and(|fault| fault.strikes()) {
            return Err(Error::io(action, path)(io::ErrorKind::StorageFull.into()));
        }
        act().map_err(Error::io(action, path))
    }

    fn wrap(&self, file: File, path: &Path) -> DiskFile {
        DiskFile { disk: self.clone(), file, path: path.into() }
    }

    /// Opens `path` for writing, and creates it if need be.
    pub fn write(&self, path: &Path) -> Result<DiskFile> {
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        Ok(self.wrap(self.step("create", path, open)?, path))
    }

    pub fn read(&self, path: &Path) -> Result<DiskFile> {
        Ok(self.wrap(self.step("open", path, || File::open(path))?, path))
    }

    /// A file in `folder` with no name, which vanishes however the process ends.
    pub fn temporary(&self, folder: &Path) -> Result<DiskFile> {
        Ok(self.wrap(self.step("create a spill file in", folder, || tempfile::tempfile_in(folder))?, folder))
    }

    pub fn create_folder(&self, path: &Path) -> Result<()> {
        self.step("create", path, || fs::create_dir_all(path))
    }

    pub fn copy(&self, from: &Path, to: &Path) -> Result<()> {
        self.step("write", to, || fs::copy(from, to).map(drop))
    }

    /// Writes all of `stream`, which the user knows as `name`, to a new file. Returns its length.
    pub fn save_stream(&self, name: &str, stream: &mut impl io::Read, path: &Path) -> Result<u64> {
        self.step(&format!("copy {name} to"), path, || io::copy(stream, &mut File::create(path)?))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.step("put in place", to, || fs::rename(from, to))
    }

    pub fn sync_folder(&self, path: &Path) -> Result<()> {
        self.step("sync", path, || File::open(path)?.sync_all())
    }

    /// Removes a file or a whole folder, if it is there.
    pub fn remove(&self, path: &Path) -> Result<()> {
        self.step("remove", path, || match fs::symlink_metadata(path) {
            Ok(found) if found.is_dir() => fs::remove_dir_all(path),
            Ok(_) => fs::remove_file(path),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(error),
        })
    }

    pub fn remove_if_empty(&self, folder: &Path) -> Result<()> {
        self.step("remove", folder, || fs::remove_dir(folder))
    }
}

impl DiskFile {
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
}
