//! Lets a command that reads a graph, or writes one file, be given URLs. It then works on local copies.

use crate::disk::{Disk, TemporaryFolder};
use crate::store::{Remote, Store};
use crate::{Error, ErrorKind, Result};
use std::path::PathBuf;
use std::sync::Arc;

/// The copies that last as long as one command.
pub(super) struct LocalCopies<'a> {
    store: Option<&'a Arc<dyn Store>>,
    scratch: Option<TemporaryFolder>,
    upload: Option<PendingUpload>,
}

struct PendingUpload {
    source: PathBuf,
    target: Remote,
    force: bool,
}

impl<'a> LocalCopies<'a> {
    pub fn new(store: Option<&'a Arc<dyn Store>>) -> Self {
        Self { store, scratch: None, upload: None }
    }

    /// Replaces the URL of a graph with its folder in the cache.
    pub fn of_graph(&self, dir: &mut PathBuf) -> Result<()> {
        if let Some(remote) = Remote::at(dir, self.store)? {
            *dir = remote.fetch_graph(None)?;
        }
        Ok(())
    }

    /// As [`Self::of_graph`], but all of it comes from the store.
    pub fn of_graph_uncached(&mut self, dir: &mut PathBuf) -> Result<()> {
        if let Some(remote) = Remote::at(dir, self.store)? {
            *dir = remote.fetch_graph(Some(&self.new_scratch()?))?;
        }
        Ok(())
    }

    /// Replaces the URL of an output with a path of the same name, which [`Self::finish`] uploads.
    pub fn of_output(&mut self, output: Option<&mut PathBuf>, force: bool) -> Result<()> {
        let Some(output) = output else { return Ok(()) };
        let Some(target) = Remote::at(output, self.store)? else { return Ok(()) };
        *output = self.new_scratch()?.join(target.path().file_name().unwrap_or("output".as_ref()));
        self.upload = Some(PendingUpload { source: output.clone(), target, force });
        Ok(())
    }

    fn new_scratch(&mut self) -> Result<PathBuf> {
        debug_assert!(self.scratch.is_none(), "no command needs two");
        let scratch = TemporaryFolder::private(&Disk::default(), &std::env::temp_dir(), "chronoshard-")?;
        Ok(self.scratch.insert(scratch).path().into())
    }

    pub fn finish(self) -> Result<()> {
        let Some(PendingUpload { source, target, force }) = &self.upload else { return Ok(()) };
        target.store.export(source, &target.url, *force).map_err(|error| Error::new(ErrorKind::Io, error))
    }
}
