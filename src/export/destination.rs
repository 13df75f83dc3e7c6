//! Puts an export in place whole, and never over something that was not meant to be replaced.
//!
//! An export is written in a private folder beside its path, synced, and renamed. It takes over the
//! permissions of what it replaces.

use crate::disk::{Disk, DiskFile, TemporaryFolder, list_folder};
use crate::{Error, ErrorKind, Result};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

const ALREADY_EXISTS: &str = "already exists; add --force to replace it";

/// An export among a graph's files could replace one of them.
pub(super) fn refuse_inside(graph: &Path, output: &Path) -> Result<()> {
    let Ok(graph) = graph.canonicalize() else { return Ok(()) };
    if through_links(output) == graph || through_links(parent_of(output)) == graph {
        return Err(refusal(output, "is in the graph's own folder; export to somewhere else"));
    }
    Ok(())
}

pub(super) fn write_file(
    disk: &Disk,
    path: &Path,
    force: bool,
    write: impl FnOnce(&mut DiskFile) -> io::Result<()>,
) -> Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(refusal(path, "is a folder; name a file to write")),
        // A pipe or a device is written to, not replaced.
        Ok(found) if !found.is_file() => {
            return write(&mut disk.open_stream(path)?).map_err(Error::io("write", path));
        }
        Ok(_) if !force => return Err(refusal(path, ALREADY_EXISTS)),
        _ => {}
    }
    let target = through_links(path);
    let staging = create_staging(disk, &target)?;
    let draft = staging.path().join("new");

    let mut file = disk.create_new(&draft)?;
    write(&mut file).map_err(Error::io("write", path))?;
    keep_access(disk, &target, &draft)?;
    file.sync()?;
    drop(file);

    if force {
        disk.rename(&draft, &target)?;
    } else {
        disk.rename_without_replacing(&draft, &target)?;
    }
    disk.sync_folder(parent_of(&target))
}

/// The folder of an export while it is being written.
#[derive(Debug)]
pub(super) struct ExportFolder {
    disk: Disk,
    path: PathBuf,
}

impl ExportFolder {
    /// The caller syncs what it writes.
    pub fn create_file(&self, name: impl AsRef<Path>) -> io::Result<DiskFile> {
        self.disk.create_new(&self.path.join(name)).map_err(io::Error::other)
    }
}

/// `is_ours` tells the names of an earlier export's files, the only ones that `force` removes.
pub(super) fn write_folder(
    disk: &Disk,
    path: &Path,
    force: bool,
    is_ours: fn(&str) -> bool,
    write: impl FnOnce(&ExportFolder) -> io::Result<()>,
) -> Result<()> {
    if path.exists() {
        check_folder_replaceable(path, force, is_ours)?;
    }
    let target = through_links(path);
    let staging = create_staging(disk, &target)?;
    let draft = staging.path().join("new");

    disk.create_folder(&draft)?;
    write(&ExportFolder { disk: disk.clone(), path: draft.clone() }).map_err(Error::io("write", path))?;
    for file in list_folder(&draft)? {
        keep_access(disk, &target.join(file.file_name().unwrap_or_default()), &file)?;
    }
    keep_access(disk, &target, &draft)?;
    disk.sync_folder(&draft)?;

    if !(force && target.exists()) {
        disk.rename(&draft, &target)?;
        return disk.sync_folder(parent_of(&target));
    }
    // No rename replaces a folder that has files in it, so the old one moves aside first.
    let old = staging.path().join("old");
    disk.rename(&target, &old)?;
    if let Err(error) = disk.rename(&draft, &target) {
        if disk.rename(&old, &target).is_err() {
            staging.keep();
            let message = format_args!("{error}; the earlier export is now in {}", old.display());
            return Err(Error::new(ErrorKind::Io, message));
        }
        return Err(error);
    }
    disk.sync_folder(parent_of(&target))
}

fn check_folder_replaceable(folder: &Path, force: bool, is_ours: fn(&str) -> bool) -> Result<()> {
    let entries = list_folder(folder)?;
    for entry in &entries {
        let name = entry.file_name().and_then(|name| name.to_str());
        if entry.is_dir() || !name.is_some_and(is_ours) {
            return Err(refusal(entry, "is not part of an export; name a new or empty folder"));
        }
    }
    if entries.is_empty() || force { Ok(()) } else { Err(refusal(folder, ALREADY_EXISTS)) }
}

fn create_staging(disk: &Disk, target: &Path) -> Result<TemporaryFolder> {
    let parent = parent_of(target);
    disk.create_folder(parent)?;
    TemporaryFolder::private(disk, parent, ".chronoshard-export-")
}

/// Gives `draft` the permissions of what it is to replace, if anything.
fn keep_access(disk: &Disk, replaced: &Path, draft: &Path) -> Result<()> {
    match fs::metadata(replaced) {
        Ok(metadata) => disk.copy_access(&metadata, draft),
        Err(_) => Ok(()),
    }
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::new(ErrorKind::Io, format_args!("{} {reason}", path.display()))
}

/// A link to the output stays a link.
fn through_links(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn parent_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_hooks::{AfterFault, DiskFault};
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;

    /// Writes `text` at `path`, replacing what is there.
    type WriteExport = fn(&Disk, &Path, &str) -> Result<()>;

    fn export_file(disk: &Disk, path: &Path, text: &str) -> Result<()> {
        write_file(disk, path, true, |file| file.write_all(text.as_bytes()))
    }

    fn export_folder(disk: &Disk, path: &Path, text: &str) -> Result<()> {
        write_folder(
            disk,
            path,
            true,
            |_| true,
            |folder| folder.create_file("part")?.write_all(text.as_bytes()),
        )
    }

    /// Fails each step of replacing an export, whose text lands in `text_file`. Returns the steps.
    fn fail_each_step(export: WriteExport, text_file: &str) -> Vec<String> {
        let mut actions = Vec::new();
        loop {
            let root = tempfile::tempdir().unwrap();
            let output = root.path().join("out");
            export(&Disk::default(), &output, "old").unwrap();

            let fault = DiskFault::new(actions.len(), AfterFault::Recover);
            let outcome = export(&fault.disk(), &output, "new");
            let text = fs::read_to_string(root.path().join(text_file)).unwrap();
            let Some(action) = fault.failed_action() else {
                assert!(outcome.is_ok() && text == "new");
                return actions;
            };
            if action == "remove" {
                assert!(outcome.is_ok() && text == "new", "clearing up is not part of the export");
            } else {
                let is_in_place =
                    actions.last().is_some_and(|last| last == "put in place") && action == "sync";
                assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Io);
                assert_eq!(text, if is_in_place { "new" } else { "old" }, "{action} after {actions:?}");
                assert_eq!(list_folder(root.path()).unwrap(), [output]);
            }
            actions.push(action.to_owned());
        }
    }

    #[test]
    fn a_file_is_the_old_or_the_new_and_its_name_is_synced() {
        let actions = fail_each_step(export_file, "out");
        assert_eq!(actions[actions.len() - 4..], ["sync", "put in place", "sync", "remove"]);
    }

    #[test]
    fn a_folder_is_the_old_or_the_new_and_its_name_is_synced() {
        let actions = fail_each_step(export_folder, "out/part");
        assert_eq!(actions[actions.len() - 5..], ["sync", "put in place", "put in place", "sync", "remove"]);
    }

    #[test]
    fn what_is_replaced_keeps_its_permissions() {
        let root = tempfile::tempdir().unwrap();
        let path = |name: &str| root.path().join(name);
        let export_both = |text: &str| {
            export_file(&Disk::default(), &path("file"), text).unwrap();
            export_folder(&Disk::default(), &path("folder"), text).unwrap();
        };
        let modes = [("file", 0o600), ("folder", 0o710), ("folder/part", 0o640)];
        export_both("old");
        for (name, mode) in modes {
            fs::set_permissions(path(name), fs::Permissions::from_mode(mode)).unwrap();
        }
        export_both("new");
        for (name, mode) in modes {
            assert_eq!(fs::metadata(path(name)).unwrap().permissions().mode() & 0o777, mode, "{name}");
        }
    }
}
