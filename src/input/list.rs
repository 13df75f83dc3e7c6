//! Expands files, folders, globs, URLs of those and `-` into the files to read, in input order.

use super::frame::{Frame, ListedFrame};
use super::lakehouse::LakehouseTable;
use crate::disk::Disk;
use crate::limits::MAX_FILES;
use crate::record::Problem;
use crate::store::{Entry, FileSystem, Remote, StoredFile, as_url};
use crate::{Error, Options, Result};
use rustc_hash::FxHashMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A regular file or a frame, which can be read any number of times.
#[derive(Clone, Debug)]
pub(crate) struct ListedFile {
    /// As the user knows it.
    pub name: String,
    /// Absolute, because a plan may be carried out from another working directory. A frame has its name, and
    /// a stored file its URL.
    pub path: PathBuf,
    pub bytes: u64,
    /// The index of the input that led to it.
    pub input: usize,
    /// How many of the last parts of its path a folder or a glob turned up; 0 if it was named.
    pub found_parts: usize,
    pub frame: Option<ListedFrame>,
    /// These two are only for a file in a store.
    pub stored: Option<StoredFile>,
    pub version: Option<String>,
}

/// The name and the path of each file that a conversion of `input` would read, for a decoder in Python. What can be
/// read only once, or is in a store, is copied to `scratch`. This is the Python package's interface, and no promise
/// to anyone else.
pub fn list_files(input: PathBuf, scratch: &Path, options: &Options) -> Result<Vec<(String, PathBuf)>> {
    let mut lister = Lister::new(options, scratch, &|_| ());
    let mut files = Vec::new();
    for file in lister.list(&[input])? {
        let path = match lister.file_system.remote(&file.path)? {
            Some(remote) => lister.download(&remote)?,
            None => file.path,
        };
        files.push((file.name, path));
    }
    Ok(files)
}

/// Lists the inputs of one run, which may come in several groups.
pub(crate) struct Lister<'a> {
    disk: Disk,
    file_system: FileSystem,
    frames: &'a [Frame],
    /// Where input that can be read only once is copied to.
    scratch: &'a Path,
    copies: usize,
    has_read_standard_input: bool,
    /// Hears what was skipped.
    note: &'a dyn Fn(&str),
    /// The table of a lakehouse whose root is each folder that has been looked at.
    tables: FxHashMap<PathBuf, Option<LakehouseTable>>,
    /// What may be wrong with reading the listed files.
    pub warnings: Vec<Problem>,
}

impl<'a> Lister<'a> {
    pub fn new(options: &'a Options, scratch: &'a Path, note: &'a dyn Fn(&str)) -> Self {
        Self {
            disk: Disk::new(options),
            file_system: FileSystem::new(options),
            frames: &options.frames,
            scratch,
            copies: 0,
            has_read_standard_input: false,
            note,
            tables: FxHashMap::default(),
            warnings: Vec::new(),
        }
    }

    /// The files of `inputs`, of which there is at least one.
    pub fn list(&mut self, inputs: &[PathBuf]) -> Result<Vec<ListedFile>> {
        let Some(first) = inputs.first() else {
            return Err(Error::usage("no input: give a file, a folder, a glob, or - for standard input"));
        };
        for _ in inputs.iter().filter(|input| is_standard_input(input)) {
            if std::mem::replace(&mut self.has_read_standard_input, true) {
                return Err(Error::usage("standard input can be read only once, but - is given twice"));
            }
        }
        let mut walk = Walk {
            lister: self,
            input: 0,
            named_parts: 0,
            files: Vec::new(),
            skipped: Vec::new(),
            ancestors: Vec::new(),
        };
        for (index, input) in inputs.iter().enumerate() {
            walk.input = index;
            walk.add_input(input)?;
        }
        let Walk { files, skipped, .. } = walk;
        if !skipped.is_empty() {
            (self.note)(&describe_skipped(&skipped));
        }
        if files.is_empty() {
            return Err(Error::input(
                format_args!("there are no input files in {}", first.display()),
                "check the path; a hidden file, or one that starts with _, is read only when it is named",
            ));
        }
        for file in files.iter().filter(|file| file.frame.is_none()) {
            self.check_against_log(file)?;
        }
        Ok(files)
    }

    /// Where to copy one more input that can be read only once.
    fn path_of_next_copy(&mut self) -> Result<PathBuf> {
        self.disk.create_folder(self.scratch)?;
        self.copies += 1;
        Ok(self.scratch.join(format!("input-{}", self.copies - 1)))
    }

    /// Returns the path of the copy.
    fn download(&mut self, remote: &Remote) -> Result<PathBuf> {
        let path = self.path_of_next_copy()?;
        remote.store.download(&remote.url, &path).map_err(Error::io("read", remote.path()))?;
        Ok(path)
    }

    /// Refuses the whole folder of a lakehouse's table. One who picks among its files may know which count.
    fn check_against_log(&mut self, file: &ListedFile) -> Result<()> {
        for (height, folder) in file.path.ancestors().enumerate().skip(1) {
            if file.stored.is_some() && as_url(folder).is_none() {
                break;
            }
            let table = self
                .tables
                .entry(folder.into())
                .or_insert_with(|| LakehouseTable::at(folder, &self.file_system));
            let Some(table) = table.as_ref().filter(|table| table.may_have_dropped(&file.path)) else {
                continue;
            };
            if height <= file.found_parts {
                return Err(Error::input(table.problem(), table.remedy()));
            }
            let warning = Problem::new(table.problem(), table.remedy());
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }
}

struct Walk<'l, 'a> {
    lister: &'l mut Lister<'a>,
    input: usize,
    /// How many leading parts of a path the current input spells out.
    named_parts: usize,
    files: Vec<ListedFile>,
    skipped: Vec<PathBuf>,
    /// The folders being walked, to notice a link that leads back into one.
    ancestors: Vec<PathBuf>,
}

impl Walk<'_, '_> {
    fn add_input(&mut self, path: &Path) -> Result<()> {
        self.named_parts = usize::MAX;
        if is_standard_input(path) {
            return self.add_copy("standard input".into(), io::stdin().lock());
        }
        if let Some(frame) = self.lister.frames.iter().find(|frame| path == frame.name()) {
            return self.add_frame(frame);
        }
        let remote = self.lister.file_system.remote(path)?;
        let path = remote.as_ref().map_or(path, Remote::path);
        let name = path.display().to_string();
        match self.lister.file_system.entry(path) {
            Ok(Entry::Folder) if self.lister.file_system.is_graph(path) => Err(Error::input(
                format_args!("{name} is a graph already"),
                "`chronoshard info` describes it, and a conversion on one machine takes it among its inputs",
            )),
            Ok(Entry::Folder) => {
                self.named_parts = count_parts(path.iter());
                self.add_folder(path)
            }
            Ok(Entry::File { bytes, version }) => self.add_file(name, path, bytes, version),
            Ok(Entry::Stream) => match &remote {
                Some(remote) => self.add_download(remote),
                None => self.add_copy(name, File::open(path).map_err(Error::io("read", path))?),
            },
            Err(_) if has_wildcard(path.as_os_str()) => self.add_glob(&name),
            Err(error) => Err(Error::io("read", path)(error)),
        }
    }

    fn add_glob(&mut self, pattern: &str) -> Result<()> {
        let mut paths = self.lister.file_system.glob(pattern)?;
        if paths.is_empty() {
            return Err(Error::input(format_args!("no file matches {pattern}"), "check the pattern"));
        }
        // `**` matches a folder and then what is in it, which must not be read twice.
        paths.dedup_by(|inner, outer| inner.starts_with(outer));
        let parts: Vec<_> = Path::new(pattern).iter().collect();
        self.named_parts = count_parts(parts.iter().copied().take_while(|part| !has_wildcard(part)));
        // A part such as `_edges*` asks for names like that, as `_edges.csv` does.
        let is_asked_for = |name: &OsStr| {
            parts.iter().any(|part| *part == name || is_hidden_or_marker(part) && matches_glob(part, name))
        };
        for path in paths {
            if path.iter().any(|name| is_hidden_or_marker(name) && !is_asked_for(name)) {
                self.skip(path);
            } else {
                self.add_found(path)?;
            }
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let real = match as_url(folder) {
            Some(url) => url.into(),
            None => fs::canonicalize(folder).map_err(Error::io("list", folder))?,
        };
        if self.ancestors.contains(&real) {
            self.skip(folder.into());
            return Ok(());
        }
        let paths = self.lister.file_system.list(folder)?;
        self.ancestors.push(real);
        for path in paths {
            if path.file_name().is_some_and(is_hidden_or_marker) {
                self.skip(path);
            } else {
                self.add_found(path)?;
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    /// Adds what a folder or a glob turned up, unless it is not data.
    fn add_found(&mut self, path: PathBuf) -> Result<()> {
        let file_system = &self.lister.file_system;
        match file_system.entry(&path).map_err(Error::io("read", &path))? {
            Entry::File { bytes, version } => {
                return self.add_file(path.display().to_string(), &path, bytes, version);
            }
            // A graph among the input is the output of an earlier run.
            Entry::Folder if !file_system.is_graph(&path) && !self.is_own_folder(&path) => {
                return self.add_folder(&path);
            }
            Entry::Stream if let Some(remote) = file_system.remote(&path)? => {
                return self.add_download(&remote);
            }
            Entry::Folder | Entry::Stream => self.skip(path),
        }
        Ok(())
    }

    fn skip(&mut self, path: PathBuf) {
        if !self.is_own_folder(&path) {
            self.skipped.push(path);
        }
    }

    /// The conversion's own hidden work folder may sit among the input.
    fn is_own_folder(&self, path: &Path) -> bool {
        let name = path.file_name();
        name.is_some_and(is_hidden_or_marker)
            && self.lister.scratch.ancestors().any(|own| own.file_name() == name)
    }

    fn add_copy(&mut self, name: String, mut stream: impl Read) -> Result<()> {
        let path = self.lister.path_of_next_copy()?;
        let bytes = self.lister.disk.save_stream(&name, &mut stream, &path)?;
        self.add_file(name, &path, bytes, None)
    }

    fn add_download(&mut self, remote: &Remote) -> Result<()> {
        let path = self.lister.download(remote)?;
        let bytes = fs::metadata(&path).map_err(Error::io("read", &path))?.len();
        self.add_file(remote.url.clone(), &path, bytes, None)
    }

    fn add_frame(&mut self, frame: &Frame) -> Result<()> {
        let copy = self.lister.path_of_next_copy()?;
        let listed = ListedFrame::new(frame, &self.lister.disk, &copy)?;
        self.push(ListedFile {
            name: frame.name().into(),
            path: frame.name().into(),
            bytes: listed.bytes(),
            input: self.input,
            found_parts: 0,
            frame: Some(listed),
            stored: None,
            version: None,
        })
    }

    fn add_file(&mut self, name: String, path: &Path, bytes: u64, version: Option<String>) -> Result<()> {
        let stored = self.lister.file_system.remote(path)?.map(StoredFile::new);
        self.push(ListedFile {
            name,
            path: absolute(path)?,
            bytes,
            input: self.input,
            found_parts: count_parts(path.iter()).saturating_sub(self.named_parts),
            frame: None,
            stored,
            version,
        })
    }

    fn push(&mut self, file: ListedFile) -> Result<()> {
        if self.files.len() == MAX_FILES {
            return Err(Error::too_many_files());
        }
        self.files.push(file);
        Ok(())
    }
}

impl Error {
    pub(crate) fn too_many_files() -> Self {
        Self::input(
            format_args!("there are more input files than the limit of {MAX_FILES}"),
            "join small files into larger ones",
        )
    }
}

/// A path that means the same from any working directory. `-` stays standard input.
pub(crate) fn absolute(path: &Path) -> Result<PathBuf> {
    if is_standard_input(path) || as_url(path).is_some() {
        return Ok(path.into());
    }
    std::path::absolute(path).map_err(Error::io("find", path))
}

/// A glob's matches leave out a leading `.`.
fn count_parts<'p>(parts: impl Iterator<Item = &'p OsStr>) -> usize {
    parts.filter(|part| *part != ".").count()
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn has_wildcard(text: &OsStr) -> bool {
    text.to_str().is_some_and(|text| text.contains(['*', '?', '[']))
}

fn matches_glob(pattern: &OsStr, name: &OsStr) -> bool {
    glob::Pattern::new(&pattern.to_string_lossy())
        .is_ok_and(|pattern| pattern.matches(&name.to_string_lossy()))
}

/// Hidden files, the markers of Hadoop and Spark, what Windows and Office leave in folders, and
/// the notes that come with a data set.
fn is_hidden_or_marker(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    let is_note = stem.eq_ignore_ascii_case("readme") || matches!(stem, "LICENSE" | "LICENCE");
    let is_marker = name.starts_with('_') && !name.contains('=');
    is_note
        || is_marker
        || name.starts_with('.')
        || name.starts_with("~$")
        || matches!(&*name, "Thumbs.db" | "desktop.ini")
}

fn describe_skipped(skipped: &[PathBuf]) -> String {
    const SHOWN: usize = 5;
    let names = skipped.iter().map(|path| path.display().to_string()).collect();
    format!("skipped as hidden or not data: {}", crate::error::abridged(names, SHOWN))
}
