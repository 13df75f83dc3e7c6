//! Builds a graph out of sight and publishes it in one rename.
//!
//! A new folder is staged beside its path and renamed to it. An existing folder is staged within:
//! shards are named after their contents, so the new ones go in beside the old, and the manifest's
//! rename switches from one graph to the other. Either way, a manifest never becomes visible before
//! the files that it lists are durable.
//!
//! A graph for a URL is staged in a temporary folder, from which a [`Publication`] uploads it.

use super::lock::StagingLock;
use super::{Disk, DropBox, TemporaryFolder, list_folder};
use crate::store::{Publication, Remote};
use crate::{Error, ErrorKind, Observer, Options, Result};
use chronoshard_reader::Error::{NewerVersion, NotAGraph};
use chronoshard_reader::format::{MANIFEST_NAME, Manifest, checksum, file_name, is_graph_file};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const STAGING_NAME: &str = ".chronoshard-staging";

/// The sole right to write one output folder. Dropping it removes whatever was not published.
#[derive(Debug)]
pub(crate) struct Staging {
    disk: Disk,
    output: PathBuf,
    output_existed: bool,
    spill_folder: PathBuf,
    lock: StagingLock,
    /// These two are declared last, so that they are dropped once the lock's folder is gone.
    new_parents: NewParents,
    /// For a URL. `output` is then in the temporary folder, and never comes to exist.
    remote: Option<(Publication, TemporaryFolder)>,
}

impl Staging {
    pub fn begin(output: &Path, options: &Options) -> Result<Self> {
        let Some(remote) = Remote::at(output, options.store.as_ref())? else {
            return Self::begin_in_folder(output, options);
        };
        let publication = Publication::begin(remote, options.force || options.append)?;
        let scratch = TemporaryFolder::scratch(options)?;
        let mut staging = Self::begin_in_folder(&scratch.path().join("graph"), options)?;
        staging.remote = Some((publication, scratch));
        Ok(staging)
    }

    fn begin_in_folder(output: &Path, options: &Options) -> Result<Self> {
        let disk = Disk::new(options);
        let output = absolute(output)?;
        let output_existed = std::fs::symlink_metadata(&output).is_ok();
        let was_left_unfinished = output.join(STAGING_NAME).exists() && !output.join(MANIFEST_NAME).exists();

        let mut new_parents = NewParents { disk: disk.clone(), folders: Vec::new() };
        new_parents.note_missing_above(&output);
        let lock = if output_existed {
            lock_existing(&disk, &output, options.force || options.append)?
        } else {
            StagingLock::take(&disk, &staging_beside(&output), &output)?
        };
        let spill_folder = choose_spill_folder(options, &output, &lock)?;

        let mut staging =
            Self { disk, output, output_existed, spill_folder, lock, new_parents, remote: None };
        staging.new_parents.note_missing_above(&staging.spill_folder);
        staging.disk.create_folder(&staging.graph_folder())?;
        staging.disk.remove(&staging.spill_folder)?;
        staging.disk.create_folder(&staging.spill_folder)?;
        if was_left_unfinished {
            staging.remove_unlisted_shards()?;
        }
        Ok(staging)
    }

    /// Where the graph's files wait, under their final names.
    pub fn graph_folder(&self) -> PathBuf {
        self.lock.work_folder().join("graph")
    }

    /// Where anything else may be put for as long as the conversion lasts.
    pub fn spill_folder(&self) -> &Path {
        &self.spill_folder
    }

    /// The output's URL, without its secrets, if it is in a store.
    pub fn url(&self) -> Option<&str> {
        self.remote.as_ref().map(|(publication, _)| publication.url())
    }

    /// A place for other processes to leave files, from which they can be renamed into the graph's folder.
    pub fn open_drop_box(&self) -> Result<DropBox> {
        let work = self.lock.work_folder();
        let made_here =
            self.new_parents.folders.iter().map(PathBuf::as_path).filter(|made| work.starts_with(made));
        DropBox::open(&self.disk, &work, &made_here.chain(work.parent()).collect::<Vec<_>>())
    }

    /// Publishes the files that `manifest` lists, which must already be synced.
    pub fn publish(&self, manifest: &Manifest, observer: &dyn Observer) -> Result<()> {
        if let Some((publication, _)) = &self.remote {
            return publication.publish(manifest, &self.graph_folder(), observer);
        }
        self.write_manifest(manifest)?;
        if self.output_existed { self.publish_within(manifest) } else { self.publish_whole_folder() }
    }

    fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        let file = self.disk.create_new(&self.graph_folder().join(MANIFEST_NAME))?;
        file.write_at(&manifest.encode(), 0)?;
        file.sync()
    }

    fn publish_whole_folder(&self) -> Result<()> {
        let staged = self.graph_folder();
        self.disk.sync_folder(&staged)?;
        self.disk.rename(&staged, &self.output)?;
        self.disk.sync_folder(self.output.parent().unwrap_or(&self.output))
    }

    fn publish_within(&self, manifest: &Manifest) -> Result<()> {
        if let Err(error) = self.switch_to(manifest) {
            // The old manifest still stands, so this takes out the new shards.
            let _ = self.remove_unlisted_shards();
            return Err(error);
        }
        // Until the switch is durable, a crash can bring back the old manifest, which needs its shards.
        self.disk.sync_folder(&self.output)?;
        self.remove_unlisted_shards()
    }

    fn switch_to(&self, manifest: &Manifest) -> Result<()> {
        let staged = self.graph_folder();
        for name in file_sizes(manifest).into_keys() {
            self.disk.rename(&staged.join(&name), &self.output.join(&name))?;
        }
        self.disk.sync_folder(&self.output)?;
        self.disk.rename(&staged.join(MANIFEST_NAME), &self.output.join(MANIFEST_NAME))
    }

    fn remove_unlisted_shards(&self) -> Result<()> {
        let listed = match Manifest::read(&self.output) {
            Ok(manifest) => file_sizes(&manifest),
            Err(NotAGraph { .. }) => BTreeMap::new(),
            // There is no telling which shards a manifest that cannot be read needs.
            Err(_) => return Ok(()),
        };
        for name in names_in(&self.output)? {
            if is_graph_file(&name) && !listed.contains_key(&name) {
                self.disk.remove(&self.output.join(name))?;
            }
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next run.
        let _ = self.disk.remove(&self.spill_folder);
    }
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(Error::io("write to", path))
}

/// Where a folder that does not exist yet is staged.
fn staging_beside(output: &Path) -> PathBuf {
    let mut name = OsString::from(".");
    name.push(output.file_name().unwrap_or_default());
    name.push(STAGING_NAME);
    output.with_file_name(name)
}

fn lock_existing(disk: &Disk, output: &Path, force: bool) -> Result<StagingLock> {
    // A run that began before the folder existed is either still going, or left this to clear away.
    let beside = staging_beside(output);
    if beside.exists() {
        drop(StagingLock::take(disk, &beside, output)?);
    }
    check_replaceable(output, force)?;
    let lock = StagingLock::take(disk, &output.join(STAGING_NAME), output)?;
    // Another conversion may have published between the check and the lock.
    check_replaceable(output, force)?;
    Ok(lock)
}

fn choose_spill_folder(options: &Options, output: &Path, lock: &StagingLock) -> Result<PathBuf> {
    if let Some(chosen) = &options.spill_dir {
        let chosen = absolute(chosen)?;
        if !chosen.starts_with(output) {
            // Named after the output, so that a rerun finds what a killed run left.
            let output_hash = checksum(output.as_os_str().as_encoded_bytes());
            return Ok(chosen.join(format!("{STAGING_NAME}-{output_hash:016x}")));
        }
    }
    Ok(lock.work_folder().join("spill"))
}

/// The size of each file that `manifest` lists, by name.
pub(crate) fn file_sizes(manifest: &Manifest) -> BTreeMap<String, u64> {
    manifest.files().map(|(partition, file)| (file_name(partition, file.checksum), file.bytes)).collect()
}

fn names_in(folder: &Path) -> Result<Vec<String>> {
    let paths = list_folder(folder)?;
    Ok(paths.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy().into()).collect())
}

/// What an existing output holds.
pub(crate) enum OutputContents {
    /// It is empty, or has only the files of a run that was killed.
    Nothing,
    /// A graph, which may be damaged.
    Graph,
    Other,
    NotAFolder,
}

impl OutputContents {
    pub fn check_replaceable(self, output: &Path, force: bool) -> Result<()> {
        let reason = match self {
            Self::Nothing => return Ok(()),
            Self::Graph if force => return Ok(()),
            Self::Graph => "already holds a graph; add --force to replace it, or --append to add to it",
            Self::Other => {
                "holds files that are not a graph, so it is never overwritten; choose a new or empty folder"
            }
            Self::NotAFolder => "exists and is not a folder; choose another output",
        };
        Err(Error::new(ErrorKind::Io, format_args!("{} {reason}", output.display())))
    }
}

fn inspect_output(output: &Path) -> Result<OutputContents> {
    let names = names_in(output)?;
    let has_shards = names.iter().any(|name| is_graph_file(name));
    let has_staging = names.iter().any(|name| name == STAGING_NAME);
    let has_manifest = names.iter().any(|name| name == MANIFEST_NAME);
    let has_other_files =
        names.iter().any(|name| !is_graph_file(name) && name != STAGING_NAME && name != MANIFEST_NAME);

    if names.is_empty() || (has_staging && !has_manifest && !has_other_files) {
        return Ok(OutputContents::Nothing);
    }
    let is_graph = match Manifest::read(output) {
        Ok(_) | Err(NewerVersion { .. }) => true,
        Err(NotAGraph { .. }) => has_shards && !has_other_files,
        Err(_) => has_shards,
    };
    Ok(if is_graph { OutputContents::Graph } else { OutputContents::Other })
}

fn check_replaceable(output: &Path, force: bool) -> Result<()> {
    let contents = if output.is_dir() { inspect_output(output)? } else { OutputContents::NotAFolder };
    contents.check_replaceable(output, force)
}

/// Folders that exist only for this conversion's sake. Those that end up empty are removed again.
#[derive(Debug)]
struct NewParents {
    disk: Disk,
    /// Each comes after its own parent.
    folders: Vec<PathBuf>,
}

impl NewParents {
    /// Call it before `path` is created.
    fn note_missing_above(&mut self, path: &Path) {
        let missing: Vec<_> = path.ancestors().skip(1).take_while(|folder| !folder.exists()).collect();
        self.folders.extend(missing.into_iter().rev().map(PathBuf::from));
    }
}

impl Drop for NewParents {
    fn drop(&mut self) {
        for folder in self.folders.iter().rev() {
            let _ = self.disk.remove_empty_folder(folder);
        }
    }
}
