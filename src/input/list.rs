//! Expands files, folders, globs and `-` into the files to read, in input order.

use crate::disk::Disk;
use crate::limits::MAX_FILES;
use crate::{Error, Result};
use chronoshard_reader::format::Manifest;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A regular file that can be read any number of times.
#[derive(Debug)]
pub(crate) struct Listed {
    /// As the user knows it.
    pub name: String,
    pub path: PathBuf,
    pub bytes: u64,
}

/// Lists `inputs`. Standard input and pipes are copied into `scratch`. `note` is told what was skipped.
pub(crate) fn list(
    inputs: &[PathBuf],
    disk: &Disk,
    scratch: &Path,
    note: &dyn Fn(&str),
) -> Result<Vec<Listed>> {
    if inputs.is_empty() {
        return Err(Error::usage("no input: give a file, a folder, a glob, or - for standard input"));
    }
    if inputs.iter().filter(|input| is_standard_input(input)).count() > 1 {
        return Err(Error::usage("standard input can be read only once, but - is given twice"));
    }
    let mut listing =
        Listing { disk, scratch, files: Vec::new(), skipped: Vec::new(), ancestors: Vec::new() };
    for input in inputs {
        listing.add_input(input)?;
    }
    if !listing.skipped.is_empty() {
        note(&describe_skipped(&listing.skipped));
    }
    if listing.files.is_empty() {
        return Err(Error::input(
            format_args!("there are no input files in {}", inputs[0].display()),
            "check the path; a hidden file, or one that starts with _, is read only when it is named",
        ));
    }
    Ok(listing.files)
}

struct Listing<'a> {
    disk: &'a Disk,
    scratch: &'a Path,
    files: Vec<Listed>,
    skipped: Vec<PathBuf>,
    /// The folders being walked, to notice a link that leads back into one.
    ancestors: Vec<PathBuf>,
}

impl Listing<'_> {
    fn add_input(&mut self, path: &Path) -> Result<()> {
        if is_standard_input(path) {
            return self.add_copy("standard input".into(), io::stdin().lock());
        }
        match (fs::metadata(path), path.to_str().filter(|text| text.contains(['*', '?', '[']))) {
            (Ok(found), _) if found.is_dir() && Manifest::read(path).is_ok() => Err(Error::input(
                format_args!("{} is a graph already", path.display()),
                "to convert it again, write it out first with `chronoshard export`",
            )),
            (Ok(found), _) if found.is_dir() => self.add_folder(path),
            (Ok(found), _) if found.is_file() => self.add_file(path.display().to_string(), path, found.len()),
            (Ok(_), _) => {
                self.add_copy(path.display().to_string(), File::open(path).map_err(Error::io("read", path))?)
            }
            (Err(_), Some(pattern)) => self.add_glob(pattern),
            (Err(error), None) => Err(Error::io("read", path)(error)),
        }
    }

    fn add_glob(&mut self, pattern: &str) -> Result<()> {
        let like_a_shell =
            glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let mut paths = glob::glob_with(pattern, like_a_shell)
            .map_err(|error| {
                Error::usage(format_args!("{pattern} is neither a file nor a glob: {}", error.msg))
            })?
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| Error::io("list", Path::new(pattern))(error.into()))?;
        if paths.is_empty() {
            return Err(Error::input(format_args!("no file matches {pattern}"), "check the pattern"));
        }
        // `**` matches a folder and then what is in it, which must not be read twice.
        paths.sort();
        paths.dedup_by(|inner, outer| inner.starts_with(outer));
        let is_spelled_out = |name: &OsStr| Path::new(pattern).iter().any(|part| part == name);
        for path in paths {
            if path.iter().any(|name| is_hidden_or_marker(name) && !is_spelled_out(name)) {
                self.skipped.push(path);
            } else {
                self.add_found(path)?;
            }
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let real = fs::canonicalize(folder).map_err(Error::io("list", folder))?;
        if self.ancestors.contains(&real) {
            self.skipped.push(folder.into());
            return Ok(());
        }
        let mut paths = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>())
            .map_err(Error::io("list", folder))?;
        paths.sort();
        self.ancestors.push(real);
        paths.into_iter().try_for_each(|path| self.add_found(path))?;
        self.ancestors.pop();
        Ok(())
    }

    /// Adds what a folder or a glob turned up, unless it is not data.
    fn add_found(&mut self, path: PathBuf) -> Result<()> {
        if !path.file_name().is_some_and(is_hidden_or_marker) {
            let found = fs::metadata(&path).map_err(Error::io("read", &path))?;
            // A graph among the input is the output of an earlier run.
            if found.is_dir() && Manifest::read(&path).is_err() {
                return self.add_folder(&path);
            }
            if found.is_file() {
                return self.add_file(path.display().to_string(), &path, found.len());
            }
        }
        // The conversion's own work folder may sit among the input.
        if !self.scratch.ancestors().any(|own| own.file_name() == path.file_name()) {
            self.skipped.push(path);
        }
        Ok(())
    }

    fn add_copy(&mut self, name: String, mut stream: impl Read) -> Result<()> {
        let path = self.scratch.join(format!("input-{}", self.files.len()));
        self.disk.create_folder(self.scratch)?;
        let bytes = self.disk.save_stream(&name, &mut stream, &path)?;
        self.add_file(name, &path, bytes)
    }

    fn add_file(&mut self, name: String, path: &Path, bytes: u64) -> Result<()> {
        if self.files.len() == MAX_FILES {
            return Err(Error::input(
                format_args!("there are more input files than the limit of {MAX_FILES}"),
                "join small files into larger ones",
            ));
        }
        // Absolute, because a plan may be carried out from another working directory.
        let path = std::path::absolute(path).map_err(Error::io("read", path))?;
        self.files.push(Listed { name, path, bytes });
        Ok(())
    }
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Hidden files, the markers of Hadoop and Spark, what Windows and Office leave in folders, and
/// the notes that come with a data set.
fn is_hidden_or_marker(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    let is_note = stem.eq_ignore_ascii_case("readme") || matches!(stem, "LICENSE" | "LICENCE");
    is_note
        || name.starts_with(['.', '_'])
        || name.starts_with("~$")
        || matches!(&*name, "Thumbs.db" | "desktop.ini")
}

fn describe_skipped(skipped: &[PathBuf]) -> String {
    const SHOWN: usize = 5;
    let names: Vec<_> = skipped.iter().take(SHOWN).map(|path| path.display().to_string()).collect();
    let more = match skipped.len().saturating_sub(SHOWN) {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    format!("skipped as hidden or not data: {}{more}", names.join(", "))
}
