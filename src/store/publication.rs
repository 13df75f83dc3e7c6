//! Publishes a graph in a store, which has no lock and no rename of a folder.
//!
//! Shards are named after their contents, so the new ones go in beside the old. Writing the manifest switches from
//! one graph to the other, and is done only if the manifest is still the one that was there at the start. That
//! write dooms every rival that has begun, and only then are files removed. A run that fails removes nothing: a
//! rival with the same input has shards of the same names.

use super::{Entry, Remote};
use crate::disk::{OutputContents, file_sizes};
use crate::mutex::lock;
use crate::pipeline::workers;
use crate::{Error, ErrorKind, Observer, Result};
use chronoshard_reader::Error::NotAGraph;
use chronoshard_reader::format::{MANIFEST_NAME, Manifest, is_graph_file};
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Mutex;

/// A store that can only write a file bit by bit is given it under such a name first.
const UNFINISHED_PREFIX: &str = ".chronoshard-upload-";
const UPLOADS_AT_ONCE: usize = 4;

/// The intent to replace what a URL held when the conversion began.
#[derive(Debug)]
pub(crate) struct Publication {
    folder: Remote,
    old_manifest: Option<StoredManifest>,
}

#[derive(Debug)]
struct StoredManifest {
    entry: Entry,
    bytes: Vec<u8>,
}

impl Publication {
    pub fn begin(folder: Remote, force: bool) -> Result<Self> {
        let publication = Self { old_manifest: read_manifest(&folder)?, folder };
        publication.contents()?.check_replaceable(publication.folder.path(), force)?;
        Ok(publication)
    }

    pub fn url(&self) -> &str {
        &self.folder.url
    }

    fn contents(&self) -> Result<OutputContents> {
        if matches!(self.folder.store.entry(self.url()), Ok(Entry::File { .. })) {
            return Ok(OutputContents::NotAFolder);
        }
        let files = self.list()?;
        let has_other_files = files.keys().any(|name| !is_own_file(name) && name != MANIFEST_NAME);
        Ok(match &self.old_manifest {
            None if has_other_files => OutputContents::Other,
            None => OutputContents::Nothing,
            Some(manifest) => match Manifest::decode(&manifest.bytes, self.folder.path()) {
                Err(NotAGraph { .. }) if has_other_files || !files.keys().any(|name| is_graph_file(name)) => {
                    OutputContents::Other
                }
                _ => OutputContents::Graph,
            },
        })
    }

    /// By name.
    fn list(&self) -> Result<BTreeMap<String, Entry>> {
        let children = if_present(self.folder.store.children(self.url()));
        let children = children.map_err(Error::io("list", self.folder.path()))?.unwrap_or_default();
        let name_of = |url: &str| url.rsplit('/').next().unwrap_or_default().to_owned();
        Ok(children.into_iter().map(|(url, entry)| (name_of(&url), entry)).collect())
    }

    /// Uploads the files of `manifest` that are in `staged`. Tasks must have uploaded the others.
    pub fn publish(&self, manifest: &Manifest, staged: &Path, observer: &dyn Observer) -> Result<()> {
        let needed = file_sizes(manifest);
        self.upload(needed.keys().filter(|name| staged.join(name).exists()).collect(), staged, observer)?;

        let present = self.list()?;
        let current = read_manifest(&self.folder)?;
        let bytes = manifest.encode();
        let is_published = current.as_ref().is_some_and(|current| current.bytes == bytes);
        if !is_published && !self.is_old(current.as_ref()) {
            return Err(self.lost_to_rival());
        }
        for (name, &size) in &needed {
            check_arrived(&self.folder.child(name), present.get(name), size)?;
        }
        // To write the same manifest again would doom no rival, so it would not be safe to remove anything.
        if is_published {
            return Ok(());
        }
        if observer.interrupted() {
            return Err(Error::interrupted());
        }
        self.switch_to(&bytes, current.as_ref())?;

        let unlisted = present.keys().filter(|&name| is_own_file(name) && !needed.contains_key(name));
        let unlisted: Vec<_> = unlisted.map(|name| self.folder.child(name).url).collect();
        if !unlisted.is_empty()
            && let Err(error) = self.folder.store.remove(&unlisted)
        {
            let note = format!("the files of the old graph are still in {}: {error}", self.url());
            crate::observer::escaped_notes(observer)(&note);
        }
        Ok(())
    }

    fn upload(&self, names: Vec<&String>, staged: &Path, observer: &dyn Observer) -> Result<()> {
        let waiting = Mutex::new(names);
        let next = || lock(&waiting).pop();
        let outcomes = workers::on_each(UPLOADS_AT_ONCE, || {
            while let Some(name) = next() {
                if observer.interrupted() {
                    return Err(Error::interrupted());
                }
                upload_graph_file(&self.folder, staged, name).inspect_err(|_| lock(&waiting).clear())?;
            }
            Ok(())
        });
        outcomes.into_iter().collect()
    }

    fn switch_to(&self, bytes: &[u8], old: Option<&StoredManifest>) -> Result<()> {
        let target = self.folder.child(MANIFEST_NAME);
        let written = target.store.write_if_unchanged(&target.url, bytes, old.map(|old| &old.entry));
        let Err(error) = written else { return Ok(()) };
        match read_manifest(&self.folder) {
            // The write took effect and its answer was lost, so the client's second try met the condition no more.
            Ok(Some(current)) if current.bytes == bytes => Ok(()),
            Ok(current) if !self.is_old(current.as_ref()) && current.is_some() => Err(self.lost_to_rival()),
            _ => Err(Error::io("write", target.path())(error)),
        }
    }

    fn is_old(&self, current: Option<&StoredManifest>) -> bool {
        current.map(|manifest| &manifest.bytes) == self.old_manifest.as_ref().map(|manifest| &manifest.bytes)
    }

    fn lost_to_rival(&self) -> Error {
        let url = self.url();
        Error::new(
            ErrorKind::Io,
            format_args!(
                "another conversion wrote {url} meanwhile, and its graph is kept; convert again to replace it"
            ),
        )
    }
}

/// Uploads the file `name` from `staged` to the graph's `folder`.
pub(crate) fn upload_graph_file(folder: &Remote, staged: &Path, name: &str) -> Result<()> {
    let target = folder.child(name);
    target.store.upload(&staged.join(name), &target.url).map_err(Error::io("upload", target.path()))
}

fn check_arrived(file: &Remote, found: Option<&Entry>, size: u64) -> Result<()> {
    match found {
        Some(&Entry::File { bytes, .. }) if bytes == size => Ok(()),
        Some(Entry::Stream) => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Io,
            format_args!("{} was uploaded, but the store does not list it whole; convert again", file.url),
        )),
    }
}

fn is_own_file(name: &str) -> bool {
    is_graph_file(name) || name.starts_with(UNFINISHED_PREFIX)
}

/// The entry is read first. If the manifest changes in between, a write on the entry's condition then fails.
fn read_manifest(folder: &Remote) -> Result<Option<StoredManifest>> {
    let Remote { store, url } = folder.child(MANIFEST_NAME);
    let read =
        store.entry(&url).and_then(|entry| Ok(StoredManifest { entry, bytes: store.read(&url, None)? }));
    if_present(read).map_err(Error::io("read", Path::new(&url)))
}

fn if_present<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
