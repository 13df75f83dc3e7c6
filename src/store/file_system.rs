//! One way to list and look at paths and URLs alike.

use super::{Entry, Remote, Store, as_url, join_url, no_store};
use crate::disk::list_folder;
use crate::{Error, Options, Result};
use chronoshard_reader::format::{MANIFEST_NAME, Manifest};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// It remembers what a store's listings have said, since every question to a store is a request.
#[derive(Debug)]
pub(crate) struct FileSystem {
    store: Option<Arc<dyn Store>>,
    seen: RefCell<FxHashMap<PathBuf, Entry>>,
    /// The folders all of whose entries have been seen.
    listed: RefCell<FxHashSet<PathBuf>>,
}

impl FileSystem {
    pub fn new(options: &Options) -> Self {
        Self { store: options.store.clone(), seen: RefCell::default(), listed: RefCell::default() }
    }

    /// `None` if `path` is no URL.
    pub fn remote(&self, path: &Path) -> Result<Option<Remote>> {
        Remote::at(path, self.store.as_ref())
    }

    /// For a URL that has been admitted already.
    fn store_of<'p>(&self, path: &'p Path) -> Result<Option<(&dyn Store, &'p str)>> {
        match (as_url(path), &self.store) {
            (Some(url), Some(store)) => Ok(Some((&**store, url))),
            (Some(url), None) => Err(no_store(url)),
            (None, _) => Ok(None),
        }
    }

    pub fn entry(&self, path: &Path) -> io::Result<Entry> {
        let Some((store, url)) = self.store_of(path).map_err(io::Error::other)? else {
            let found = fs::metadata(path)?;
            return Ok(match found.file_type() {
                kind if kind.is_dir() => Entry::Folder,
                kind if kind.is_file() => Entry::File { bytes: found.len(), version: None },
                _ => Entry::Stream,
            });
        };
        if let Some(entry) = self.seen.borrow().get(path) {
            return Ok(entry.clone());
        }
        if path.parent().is_some_and(|folder| self.listed.borrow().contains(folder)) {
            return Err(io::ErrorKind::NotFound.into());
        }
        store.entry(url)
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        matches!(self.entry(path), Ok(Entry::Folder))
    }

    /// The paths in `folder`, sorted.
    pub fn list(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let Some((store, url)) = self.store_of(folder)? else { return list_folder(folder) };
        let children = store.children(url).map_err(Error::io("list", folder))?;
        self.listed.borrow_mut().insert(folder.into());
        Ok(self.remember(children))
    }

    /// The paths that match `pattern`, sorted.
    pub fn glob(&self, pattern: &str) -> Result<Vec<PathBuf>> {
        let failure = Error::io("list", Path::new(pattern));
        if let Some((store, _)) = self.store_of(Path::new(pattern))? {
            return Ok(self.remember(store.matches(pattern).map_err(failure)?));
        }
        let like_a_shell =
            glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let matches = glob::glob_with(pattern, like_a_shell).map_err(|error| {
            Error::usage(format_args!("{pattern} is neither a file nor a glob: {}", error.msg))
        })?;
        let mut paths = matches.collect::<Result<Vec<_>, _>>().map_err(|error| failure(error.into()))?;
        paths.sort();
        Ok(paths)
    }

    fn remember(&self, entries: Vec<(String, Entry)>) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for (url, entry) in entries {
            paths.push(PathBuf::from(&url));
            self.seen.borrow_mut().insert(url.into(), entry);
        }
        paths.sort();
        paths
    }

    /// For a small file, which is fetched whole if it is in a store.
    pub fn open(&self, path: &Path) -> io::Result<Box<dyn Read>> {
        Ok(match self.store_of(path).map_err(io::Error::other)? {
            Some((store, url)) => Box::new(Cursor::new(store.read(url, None)?)),
            None => Box::new(BufReader::new(File::open(path)?)),
        })
    }

    /// Whether `folder` holds a graph's manifest.
    pub fn is_graph(&self, folder: &Path) -> bool {
        let Ok(Some((store, url))) = self.store_of(folder) else { return Manifest::read(folder).is_ok() };
        let manifest = store.read(&join_url(url, MANIFEST_NAME), None);
        manifest.is_ok_and(|bytes| Manifest::decode(&bytes, folder).is_ok())
    }
}
