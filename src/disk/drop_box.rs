//! A folder in which the tasks of a job leave files, though they may run as another user and may be late.
//!
//! Anyone may write to it, but only who knows its random name can find it, and nobody else can list it.

use super::{Disk, TemporaryFolder, is_unsupported};
use crate::Result;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// These are the bits of the group and of all others.
const MAY_ENTER: u32 = 0o011;
const MAY_WRITE: u32 = 0o022;
const MAY_READ: u32 = 0o044;

/// Dropping it removes it with all that it holds.
#[derive(Debug)]
pub(crate) struct DropBox {
    disk: Disk,
    path: PathBuf,
}

impl DropBox {
    /// Opens one in `parent`. Others may then pass through that, and through the folders `above` it.
    pub(super) fn open(disk: &Disk, parent: &Path, above: &[&Path]) -> Result<Self> {
        disk.change_mode(parent, MAY_ENTER, MAY_READ)?;
        for folder in above {
            disk.change_mode(folder, MAY_ENTER, 0)?;
        }
        let path = TemporaryFolder::private(disk, parent, "shards-of-tasks-")?.keep();
        let drop_box = Self { disk: disk.clone(), path };
        disk.change_mode(&drop_box.path, MAY_ENTER | MAY_WRITE, 0)?;
        Ok(drop_box)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for DropBox {
    fn drop(&mut self) {
        // Under another name it gets no more files from stragglers, which would keep it from being removed.
        let closed = self.path.with_extension("closed");
        let _ = self.disk.step("remove", &self.path, || {
            fs::rename(&self.path, &closed)?;
            fs::remove_dir_all(&closed)
        });
    }
}

impl Disk {
    /// Sets and clears bits of a mode, whatever the umask. A file system with one mode for all its files may refuse.
    fn change_mode(&self, path: &Path, set: u32, cleared: u32) -> Result<()> {
        self.step("set the permissions of", path, || change_mode(path, set, cleared))
    }

    /// Copies a file to `target` in a drop box, where it appears whole and durable.
    pub fn put_in_drop_box(&self, source: &Path, target: &Path) -> Result<()> {
        let drop_box = target.parent().unwrap_or(target);
        self.step("write", target, || {
            let mut copy =
                tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(drop_box)?;
            io::copy(&mut File::open(source)?, copy.as_file_mut())?;
            copy.as_file().sync_all()?;
            // Whatever this user's umask, the one who runs the job has to be able to read the graph.
            if copy.as_file().metadata()?.uid() != fs::metadata(drop_box)?.uid() {
                change_mode(copy.path(), MAY_READ, 0)?;
            }
            // Some network file systems cannot rename a file that is open.
            Ok(copy.into_temp_path().persist(target)?)
        })
    }
}

fn change_mode(path: &Path, set: u32, cleared: u32) -> io::Result<()> {
    let mode = (fs::metadata(path)?.mode() | set) & !cleared;
    match fs::set_permissions(path, Permissions::from_mode(mode)) {
        Err(error) if is_unsupported(&error) || error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        changed => changed,
    }
}
