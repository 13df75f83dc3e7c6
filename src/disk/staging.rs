//! Builds a graph out of sight and publishes it in one rename.
//!
//! A new folder is staged beside its place and renamed into it. An existing folder is staged
//! within: shards are named after their contents, so the new ones go in beside the old, and the
//! manifest's rename switches from one graph to the other.

use super::{Disk, DiskFile};
use crate::{Error, ErrorKind, Options, Result};
use chronoshard_reader::format::{MANIFEST_NAME, Manifest, checksum, file_name, is_graph_file};
use std::fs::{self, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

const STAGING: &str = ".chronoshard-staging";

/// The sole right to write one output folder. Dropping it removes whatever was not published.
#[derive(Debug)]
pub(crate) struct Staging {
    disk: Disk,
    output: PathBuf,
    in_place: bool,
    spill: PathBuf,
    lock: Lock,
    /// Declared last, so that it is dropped once the lock's folder is gone.
    _parents: CreatedFolders,
}

impl Staging {
    pub fn begin(output: &Path, options: &Options) -> Result<Self> {
        let disk = Disk::new(options);
        let output = std::path::absolute(output).map_err(Error::io("write to", output))?;
        let in_place = fs::symlink_metadata(&output).is_ok();
        let mut beside = std::ffi::OsString::from(".");
        beside.extend([output.file_name().unwrap_or_default(), STAGING.as_ref()]);
        let beside = output.with_file_name(beside);
        let mut parents = CreatedFolders(missing_parents(&output).collect(), disk.clone());
        let was_left_unfinished = output.join(STAGING).exists() && !output.join(MANIFEST_NAME).exists();

        let lock = if in_place {
            if beside.exists() {
                drop(Lock::take(&beside, &output, &disk)?);
            }
            check_replaceable(&output, options.force)?;
            let lock = Lock::take(&output.join(STAGING), &output, &disk)?;
            // Another conversion may have published between the check and the lock.
            check_replaceable(&output, options.force)?;
            lock
        } else {
            Lock::take(&beside, &output, &disk)?
        };
        let chosen = options
            .spill_dir
            .as_deref()
            .map(|folder| std::path::absolute(folder).map_err(Error::io("write to", folder)));
        let spill = match chosen.transpose()?.filter(|folder| !folder.starts_with(&output)) {
            // Named after the output, so that a rerun finds what a killed run left.
            Some(folder) => {
                folder.join(format!("{STAGING}-{:016x}", checksum(output.as_os_str().as_encoded_bytes())))
            }
            None => lock.work().join("spill"),
        };
        parents.0.splice(..0, missing_parents(&spill).filter(|folder| !folder.starts_with(lock.work())));
        let staging = Self { disk, output, in_place, spill, lock, _parents: parents };
        for folder in [&staging.graph(), &staging.spill] {
            staging.disk.remove(folder)?;
            staging.disk.create_folder(folder)?;
        }
        if was_left_unfinished {
            staging.remove_unlisted_shards()?;
        }
        Ok(staging)
    }

    /// Where the graph's files wait, under their final names.
    pub fn graph(&self) -> PathBuf {
        self.lock.work().join("graph")
    }

    /// Where anything else may be put for as long as the conversion lasts.
    pub fn spill(&self) -> &Path {
        &self.spill
    }

    /// Publishes the files that `manifest` lists, which must already be synced.
    pub fn publish(&self, manifest: &Manifest) -> Result<()> {
        let (disk, staged) = (&self.disk, self.graph());
        let file = disk.write(&staged.join(MANIFEST_NAME))?;
        file.write_at(&manifest.encode(), 0)?;
        file.sync()?;
        if !self.in_place {
            disk.sync_folder(&staged)?;
            disk.rename(&staged, &self.output)?;
            return disk.sync_folder(self.output.parent().unwrap_or(&self.output));
        }
        let move_in = |name: &str| disk.rename(&staged.join(name), &self.output.join(name));
        let switched = file_names(manifest)
            .iter()
            .try_for_each(|name| move_in(name))
            .and_then(|()| disk.sync_folder(&self.output))
            .and_then(|()| move_in(MANIFEST_NAME));
        if switched.is_ok() {
            // Until the switch is durable, a crash can bring back the old manifest.
            disk.sync_folder(&self.output)?;
        }
        switched.and(self.remove_unlisted_shards())
    }

    fn remove_unlisted_shards(&self) -> Result<()> {
        let mut listed = match Manifest::read(&self.output) {
            Ok(manifest) => file_names(&manifest),
            Err(chronoshard_reader::Error::NotAGraph { .. }) => Vec::new(),
            Err(_) => return Ok(()),
        };
        listed.sort_unstable();
        let names = names_in(&self.output)?;
        let mut unlisted =
            names.iter().filter(|name| is_graph_file(name) && listed.binary_search(name).is_err());
        unlisted.try_for_each(|name| self.disk.remove(&self.output.join(name)))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next run.
        let _ = self.disk.remove(&self.spill);
    }
}

fn file_names(manifest: &Manifest) -> Vec<String> {
    manifest.files().map(|(partition, file)| file_name(partition, file.checksum)).collect()
}

fn names_in(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into())).collect());
    names.map_err(Error::io("list", folder))
}

fn check_replaceable(output: &Path, force: bool) -> Result<()> {
    let refuse = |why: &str| Err(Error::new(ErrorKind::Io, format_args!("{} {why}", output.display())));
    if !output.is_dir() {
        return refuse("exists and is not a folder; choose another output");
    }
    let names = names_in(output)?;
    // An empty folder, or one in which a killed run left only its own files.
    if names.iter().all(|name| name == STAGING || is_graph_file(name))
        && (names.is_empty() || names.iter().any(|name| name == STAGING))
    {
        return Ok(());
    }
    let is_graph = match Manifest::read(output) {
        Ok(_) | Err(chronoshard_reader::Error::NewerVersion { .. }) => true,
        Err(chronoshard_reader::Error::NotAGraph { .. }) => {
            names.iter().any(|name| is_graph_file(name))
                && names.iter().all(|name| is_graph_file(name) || [MANIFEST_NAME, STAGING].contains(&&**name))
        }
        Err(_) => names.iter().any(|name| is_graph_file(name)),
    };
    match (is_graph, force) {
        (true, true) => Ok(()),
        (true, false) => refuse("already holds a graph; add --force to replace it"),
        (false, _) => refuse(
            "holds files that are not a graph, so it is never overwritten; choose a new or empty folder",
        ),
    }
}

/// A staging folder, held through a lock that the system releases when the process ends.
#[derive(Debug)]
struct Lock {
    disk: Disk,
    folder: PathBuf,
    _file: DiskFile,
}

impl Lock {
    fn take(folder: &Path, output: &Path, disk: &Disk) -> Result<Self> {
        let path = folder.join("lock");
        loop {
            disk.create_folder(folder)?;
            let file = match disk.write(&path) {
                Ok(file) => file,
                // Its last holder has just removed the folder.
                Err(_) if !folder.exists() => continue,
                Err(error) => {
                    let _ = disk.remove_if_empty(folder);
                    return Err(error);
                }
            };
            match file.file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    let message = format_args!(
                        "another conversion is writing {}; wait for it, or choose another output",
                        output.display()
                    );
                    return Err(Error::new(ErrorKind::Io, message));
                }
                Err(TryLockError::Error(error)) => return Err(Error::io("lock", &path)(error)),
            }
            // A lock on a file that its last holder has unlinked keeps nobody out.
            let inode =
                |metadata: std::io::Result<fs::Metadata>| metadata.ok().map(|metadata| metadata.ino());
            if inode(file.file.metadata()) == inode(fs::metadata(&path)) {
                let lock = Self { disk: disk.clone(), folder: folder.into(), _file: file };
                disk.remove(&lock.work())?;
                return Ok(lock);
            }
        }
    }

    fn work(&self) -> PathBuf {
        self.folder.join("work")
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // The work goes first: once the lock file is gone, the folder may be another run's.
        let _ = (self.disk.remove(&self.work()))
            .and_then(|()| self.disk.remove(&self.folder.join("lock")))
            .and_then(|()| self.disk.remove_if_empty(&self.folder));
    }
}

/// Parents that did not exist, innermost first. Those that end up empty are taken away again.
#[derive(Debug)]
struct CreatedFolders(Vec<PathBuf>, Disk);

fn missing_parents(path: &Path) -> impl Iterator<Item = PathBuf> {
    path.ancestors().skip(1).take_while(|folder| !folder.exists()).map(Into::into)
}

impl Drop for CreatedFolders {
    fn drop(&mut self) {
        let _ = self.0.iter().try_for_each(|folder| self.1.remove_if_empty(folder));
    }
}
