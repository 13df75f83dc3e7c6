//! Puts an export in place whole, and never over something that was not meant to be replaced.

use crate::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io;
use std::path::Path;

/// An export among a graph's files could replace one of them.
pub(super) fn refuse_inside(graph: &Path, output: &Path) -> Result<()> {
    let Ok(graph) = graph.canonicalize() else { return Ok(()) };
    if [output, parent(output)].iter().any(|path| path.canonicalize().is_ok_and(|path| path == graph)) {
        return Err(refusal(output, "is in the graph's own folder; export to somewhere else"));
    }
    Ok(())
}

pub(super) fn write_file(
    path: &Path,
    force: bool,
    write: impl FnOnce(&File) -> io::Result<()>,
) -> Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(refusal(path, "is a folder; name a file to write")),
        // A pipe or a device is written to, not replaced.
        Ok(found) if !found.is_file() => {
            return File::create(path).and_then(|file| write(&file)).map_err(Error::io("write", path));
        }
        Ok(_) if !force => return Err(refusal(path, EXISTS)),
        _ => {}
    }
    let publish = || {
        let path = &through_links(path);
        fs::create_dir_all(parent(path))?;
        // Opened by hand, since a temporary file's own permissions would hide it from other users.
        let draft = hidden().make_in(parent(path), |draft| File::create_new(draft))?;
        write(draft.as_file())?;
        draft.as_file().sync_all()?;
        if force { draft.persist(path) } else { draft.persist_noclobber(path) }?;
        Ok(())
    };
    publish().map_err(Error::io("write", path))
}

/// `is_ours` tells the names of an earlier export's files, the only ones that `force` removes.
pub(super) fn write_folder(
    path: &Path,
    force: bool,
    is_ours: fn(&str) -> bool,
    write: impl FnOnce(&Path) -> io::Result<()>,
) -> Result<()> {
    if path.exists() {
        for entry in fs::read_dir(path).map_err(Error::io("write into", path))? {
            let entry = entry.map_err(Error::io("read", path))?;
            if entry.path().is_dir() || !entry.file_name().to_str().is_some_and(is_ours) {
                return Err(refusal(&entry.path(), "is not part of an export; name a new or empty folder"));
            } else if !force {
                return Err(refusal(path, EXISTS));
            }
        }
    }
    let publish = || {
        let path = &through_links(path);
        fs::create_dir_all(parent(path))?;
        let staging = hidden().tempdir_in(parent(path))?;
        let (new, old) = (staging.path().join("new"), staging.path().join("old"));
        fs::create_dir(&new)?;
        write(&new)?;
        if force && path.exists() {
            fs::rename(path, &old)?;
        }
        fs::rename(&new, path).inspect_err(|_| drop(fs::rename(&old, path)))
    };
    publish().map_err(Error::io("write", path))
}

const EXISTS: &str = "already exists; add --force to replace it";

fn refusal(path: &Path, reason: &str) -> Error {
    Error::new(ErrorKind::Io, format_args!("{} {reason}", path.display()))
}

/// A link to the output stays a link.
fn through_links(path: &Path) -> std::path::PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".chronoshard-export-");
    builder
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_failed_write_leaves_what_was_there_and_nothing_else() {
        let root = tempfile::tempdir().unwrap();
        let (file, folder) = (root.path().join("file"), root.path().join("folder"));
        write_file(&file, false, |mut file| file.write_all(b"old")).unwrap();
        write_folder(&folder, false, |_| true, |new| fs::write(new.join("part"), "old")).unwrap();

        let full = || Err(io::ErrorKind::StorageFull.into());
        write_file(&file, true, |mut file| file.write_all(b"new").and(full())).unwrap_err();
        write_folder(&folder, true, |_| true, |new| fs::write(new.join("part"), "new").and(full()))
            .unwrap_err();

        assert_eq!(fs::read(file).unwrap(), b"old");
        assert_eq!(fs::read(folder.join("part")).unwrap(), b"old");
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
    }
}
