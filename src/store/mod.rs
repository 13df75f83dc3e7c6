//! Files at URLs. This crate has no client for any store: the program that hosts it lends it a [`Store`].
//!
//! A URL travels as a path, and has lost its secrets by the time that anything shows or keeps it.

mod file;
mod file_system;
mod publication;

pub(crate) use file::{OpenFile, StoredFile};
pub(crate) use file_system::FileSystem;
pub(crate) use publication::{Publication, upload_graph_file};

use crate::{Error, Options, Result};
use std::fmt::Debug;
use std::io;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What is at a path or a URL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    /// A file of which any part can be read.
    File {
        /// Its size.
        bytes: u64,
        /// Something that changes when its contents do, such as an ETag, if the store has that.
        version: Option<String>,
    },
    /// Something that can only be read from start to end, as a pipe or a web page can.
    Stream,
    /// A folder, or a prefix of some objects' names.
    Folder,
}

/// The stores that URLs name. No answer comes from a cache, no error holds a secret, and what is absent is
/// [`io::ErrorKind::NotFound`]. Every URL given is one from [`Store::admit`], or lies above or below one.
pub trait Store: Debug + Send + Sync + RefUnwindSafe {
    /// Keeps the secrets of `url` to itself, and returns what stands for it from now on.
    fn admit(&self, url: &str) -> io::Result<String>;

    /// What is at `url`.
    fn entry(&self, url: &str) -> io::Result<Entry>;

    /// The URLs in a folder, in any order.
    fn children(&self, url: &str) -> io::Result<Vec<(String, Entry)>>;

    /// The URLs that match a glob, in any order.
    fn matches(&self, pattern: &str) -> io::Result<Vec<(String, Entry)>>;

    /// A part of a file, or all of a file or a stream.
    fn read(&self, url: &str, part: Option<Range<u64>>) -> io::Result<Vec<u8>>;

    /// Copies a file or a stream to a local file.
    fn download(&self, url: &str, target: &Path) -> io::Result<()>;

    /// Copies a local file to `url`, where it appears whole or not at all.
    fn upload(&self, source: &Path, url: &str) -> io::Result<()>;

    /// As [`Store::upload`], but fails unless `url` is still `old`, as far as the store can see to that.
    fn write_if_unchanged(&self, url: &str, contents: &[u8], old: Option<&Entry>) -> io::Result<()>;

    /// Removes one or more files of one folder.
    fn remove(&self, urls: &[String]) -> io::Result<()>;

    /// Copies an export, which is a file or a folder, to `url`. Only with `force` may something be there.
    fn export(&self, source: &Path, url: &str, force: bool) -> io::Result<()>;

    /// The folder of a checked copy of the graph at `url`, in `cache` or else in the user's usual one.
    fn fetch_graph(&self, url: &str, cache: Option<&Path>) -> io::Result<PathBuf>;
}

/// `path` as text, if it starts with a scheme and `://`, after any of fsspec's `protocol::`. One letter is a drive.
pub(crate) fn as_url(path: &Path) -> Option<&str> {
    let text = path.to_str()?;
    let (before, _) = text.split_once("://")?;
    let is_word = |word: &str| {
        word.len() > 1
            && word.starts_with(|first: char| first.is_ascii_alphabetic())
            && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "+.-_".contains(letter))
    };
    if before.split("::").all(is_word) { Some(text) } else { None }
}

/// The URL of `name` in the folder `url`. The path of one of fsspec's chains is that of its first URL.
pub(crate) fn join_url(url: &str, name: &str) -> String {
    let path_start = url.find("://").unwrap_or_default();
    let path_end = url[path_start..].find("::").map_or(url.len(), |length| path_start + length);
    let (folder, rest) = url.split_at(path_end);
    // An address of IPv6 has two colons too.
    let (folder, rest) = if rest.contains("://") { (folder, rest) } else { (url, "") };
    let separator = if folder.ends_with('/') { "" } else { "/" };
    format!("{folder}{separator}{name}{rest}")
}

/// A URL without its secrets, and the store to ask for it.
#[derive(Clone, Debug)]
pub(crate) struct Remote {
    pub store: Arc<dyn Store>,
    pub url: String,
}

impl Remote {
    /// `None` if `path` is no URL.
    pub fn at(path: &Path, store: Option<&Arc<dyn Store>>) -> Result<Option<Self>> {
        let Some(url) = as_url(path) else { return Ok(None) };
        let Some(store) = store else { return Err(no_store(url)) };
        let url = store.admit(url).map_err(Error::usage)?;
        Ok(Some(Self { store: Arc::clone(store), url }))
    }

    pub fn child(&self, name: &str) -> Self {
        Self { store: Arc::clone(&self.store), url: join_url(&self.url, name) }
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.url)
    }

    /// A local copy of the graph that is here. See [`Store::fetch_graph`].
    pub fn fetch_graph(&self, cache: Option<&Path>) -> Result<PathBuf> {
        self.store.fetch_graph(&self.url, cache).map_err(|error| {
            let is_damaged = error.kind() == io::ErrorKind::InvalidData;
            Error::new(if is_damaged { crate::ErrorKind::Graph } else { crate::ErrorKind::Io }, error)
        })
    }
}

/// `path` as it may be shown: a URL without its secrets, or else itself.
pub(crate) fn admit(path: &Path, options: &Options) -> Result<PathBuf> {
    Ok(Remote::at(path, options.store.as_ref())?.map_or_else(|| path.into(), |remote| remote.url.into()))
}

/// It shows only the scheme, since the rest may hold a secret.
fn no_store(url: &str) -> Error {
    let scheme = url.split("://").next().unwrap_or_default();
    Error::usage(format_args!(
        "{scheme}://... is a URL, and this program reads and writes only paths; use the `chronoshard` command \
         of the Python package, which pip installs and which takes URLs, or copy the files to a folder"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_has_a_scheme_and_a_path_that_only_looks_like_one_is_a_path() {
        for url in ["s3://bucket/a", "hdfs:///a", "simplecache::s3://bucket", "zip://a.csv::s3://b/c.zip"] {
            assert_eq!(as_url(Path::new(url)), Some(url));
        }
        for path in ["edges.csv", "s3:/bucket", "./s3://bucket", "/a/b://c", "c://a", "time=12://a"] {
            assert_eq!(as_url(Path::new(path)), None, "{path}");
        }
    }

    #[test]
    fn a_name_is_joined_to_the_first_url_of_a_chain() {
        assert_eq!(join_url("s3://bucket/a/", "b"), "s3://bucket/a/b");
        assert_eq!(join_url("simplecache::s3://bucket", "b"), "simplecache::s3://bucket/b");
        assert_eq!(join_url("zip://a::s3://bucket/c.zip", "b"), "zip://a/b::s3://bucket/c.zip");
        assert_eq!(join_url("http://[::1]:80/a", "b"), "http://[::1]:80/a/b");
    }
}
