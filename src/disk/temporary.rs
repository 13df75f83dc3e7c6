//! A folder with a random name, for work that is not to be seen until it is whole.

use super::Disk;
use crate::{Options, Result};
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Dropping it removes the folder with all that it holds.
#[derive(Debug)]
pub(crate) struct TemporaryFolder {
    disk: Disk,
    path: PathBuf,
    is_kept: bool,
}

impl TemporaryFolder {
    /// A folder that only this user can look into.
    pub fn private(disk: &Disk, parent: &Path, prefix: &str) -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(prefix).permissions(Permissions::from_mode(0o700));
        let folder = disk.step("write to", parent, || builder.tempdir_in(parent))?;
        Ok(Self { disk: disk.clone(), path: folder.keep(), is_kept: false })
    }

    /// A private folder in `--spill-dir`, or else in the system's temporary one.
    pub fn scratch(options: &Options) -> Result<Self> {
        let parent = options.spill_dir.clone().unwrap_or_else(std::env::temp_dir);
        let disk = Disk::new(options);
        disk.create_folder(&parent)?;
        Self::private(&disk, &parent, ".chronoshard-")
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Leaves the folder where it is.
    pub fn keep(mut self) -> PathBuf {
        self.is_kept = true;
        self.path.clone()
    }
}

impl Drop for TemporaryFolder {
    fn drop(&mut self) {
        if !self.is_kept {
            let _ = self.disk.remove(&self.path);
        }
    }
}
