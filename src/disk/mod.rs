//! Every change that this crate makes to the file system goes through [`Disk`] or a [`DiskFile`], so
//! that tests can fail each in turn. Input files are read without it.
//!
//! Nothing here is durable until it is synced: a file's bytes by [`DiskFile::sync`], and its name by
//! [`Disk::sync_folder`].

mod drop_box;
mod file;
mod lock;
mod staging;
mod temporary;

pub(crate) use drop_box::DropBox;
pub(crate) use file::{BackgroundSync, DiskFile};
pub(crate) use staging::{OutputContents, Staging, file_sizes};
pub(crate) use temporary::TemporaryFolder;

use crate::{Error, Options, Result};
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(crate) struct Disk {
    #[cfg(test)]
    hooks: crate::test_hooks::TestHooks,
}

impl Disk {
    pub fn new(#[cfg_attr(not(test), expect(unused_variables))] options: &Options) -> Self {
        Self {
            #[cfg(test)]
            hooks: options.test_hooks.clone(),
        }
    }

    /// Fails if a test has chosen this step to fail.
    fn injected_fault(
        &self,
        #[cfg_attr(not(test), expect(unused_variables))] action: &str,
    ) -> io::Result<()> {
        #[cfg(test)]
        if let Some(fault) = &self.hooks.fault {
            fault.take_step(action)?;
        }
        Ok(())
    }

    /// Takes one step, whose error reads "cannot `action` `path`".
    fn step<T>(&self, action: &str, path: &Path, act: impl FnOnce() -> io::Result<T>) -> Result<T> {
        self.injected_fault(action).and_then(|()| act()).map_err(Error::io(action, path))
    }

    fn open(&self, action: &str, path: &Path, open: impl FnOnce() -> io::Result<File>) -> Result<DiskFile> {
        let file = self.step(action, path, open)?;
        Ok(DiskFile::new(self, file, path))
    }

    pub fn open_for_reading(&self, path: &Path) -> Result<DiskFile> {
        self.open("open", path, || File::open(path))
    }

    /// Creates the file if need be, and keeps what it holds.
    pub fn open_for_writing(&self, path: &Path) -> Result<DiskFile> {
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        self.open("create", path, open)
    }

    /// Opens a pipe or a device for writing.
    pub fn open_stream(&self, path: &Path) -> Result<DiskFile> {
        self.open("write", path, || File::options().write(true).open(path))
    }

    /// Fails if the file exists.
    pub fn create_new(&self, path: &Path) -> Result<DiskFile> {
        self.open("create", path, || File::create_new(path))
    }

    /// A file in `folder` with no name, which vanishes however the process ends.
    pub fn create_nameless(&self, folder: &Path) -> Result<DiskFile> {
        self.open("create a spill file in", folder, || tempfile::tempfile_in(folder))
    }

    /// Creates the folder and its parents, unless they exist.
    pub fn create_folder(&self, path: &Path) -> Result<()> {
        self.step("create", path, || fs::create_dir_all(path))
    }

    /// Returns false if the folder exists. Of several processes that try at once, only one gets true.
    fn try_create_folder(&self, path: &Path) -> Result<bool> {
        self.step("create", path, || match fs::create_dir(path) {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
            Err(error) => Err(error),
        })
    }

    /// Writes all of `stream`, which the user knows as `name`, to a new file. Returns its length.
    pub fn save_stream(&self, name: &str, stream: &mut impl io::Read, path: &Path) -> Result<u64> {
        self.step(&format!("copy {name} to"), path, || io::copy(stream, &mut File::create(path)?))
    }

    /// Gives `path` the group and the permissions of `model`, so that it is open to nobody new.
    pub fn copy_access(&self, model: &Metadata, path: &Path) -> Result<()> {
        const ACCESS_BITS: u32 = 0o777;
        const GROUP_BITS: u32 = 0o070;
        self.step("set the permissions of", path, || {
            let current = fs::metadata(path)?;
            let mut mode = (current.mode() & !ACCESS_BITS) | (model.mode() & ACCESS_BITS);
            if current.gid() != model.gid()
                && std::os::unix::fs::chown(path, None, Some(model.gid())).is_err()
            {
                mode &= !GROUP_BITS;
            }
            // A file system with one mode for all its files may refuse even to set that one.
            if mode == current.mode() {
                Ok(())
            } else {
                fs::set_permissions(path, Permissions::from_mode(mode))
            }
        })
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.step("put in place", to, || fs::rename(from, to))
    }

    /// Renames a file, unless `to` exists. Then the file is removed instead.
    pub fn rename_without_replacing(&self, from: &Path, to: &Path) -> Result<()> {
        self.step("put in place", to, || Ok(tempfile::TempPath::try_from_path(from)?.persist_noclobber(to)?))
    }

    /// Makes the names in a folder durable, where the file system has a way to.
    pub fn sync_folder(&self, path: &Path) -> Result<()> {
        self.step("sync", path, || {
            let folder = match File::open(path) {
                Ok(folder) => folder,
                // A folder can be open to writing and closed to reading.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Ok(()),
                Err(error) => return Err(error),
            };
            let synced = folder.sync_all();
            #[cfg(test)]
            let synced =
                self.hooks.folder_sync_errno.map_or(synced, |errno| Err(io::Error::from_raw_os_error(errno)));
            match synced {
                Err(error) if is_unsupported(&error) => Ok(()),
                synced => synced,
            }
        })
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

    /// Fails if the folder is not empty.
    fn remove_empty_folder(&self, folder: &Path) -> Result<()> {
        self.step("remove", folder, || fs::remove_dir(folder))
    }
}

/// Whether the file system lacks an operation. SMB mounts say so with `EINVAL`.
fn is_unsupported(error: &io::Error) -> bool {
    let errnos = [libc::EINVAL, libc::ENOSYS, libc::ENOTSUP, libc::EOPNOTSUPP];
    error.raw_os_error().is_some_and(|errno| errnos.contains(&errno))
}

/// The paths in `folder`, sorted.
pub(crate) fn list_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(Error::io("list", folder))? {
        paths.push(entry.map_err(Error::io("list", folder))?.path());
    }
    paths.sort();
    Ok(paths)
}
