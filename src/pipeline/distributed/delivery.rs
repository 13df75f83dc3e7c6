//! How finished shards get from the tasks to the output. It is all that tasks write outside their own machines.

use crate::disk::{Disk, DropBox, Staging};
use crate::store::{Remote, upload_graph_file};
use crate::{Error, ErrorKind, Options, Result};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Where tasks put their shards. Every attempt has the same bytes under the same name, and a shard appears whole.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Destination {
    /// The graph's own URL. Shards count for nothing there until the manifest lists them.
    Store(PathBuf),
    DropBox(PathBuf),
}

impl Destination {
    /// Copies the shard `name` from the task's `folder`.
    pub fn deliver(&self, folder: &Path, name: &str, options: &Options) -> Result<()> {
        match self {
            Self::Store(url) => {
                let remote = Remote::at(url, options.store.as_ref())?.ok_or_else(super::messages::garbled)?;
                upload_graph_file(&remote, folder, name)
            }
            Self::DropBox(drop_box) => {
                Disk::new(options).put_in_drop_box(&folder.join(name), &drop_box.join(name))
            }
        }
    }

    /// So that a task need not do its work to find that it cannot deliver it.
    pub fn check_reachable(&self) -> Result<()> {
        let Self::DropBox(drop_box) = self else { return Ok(()) };
        let Err(error) = std::fs::metadata(drop_box) else { return Ok(()) };
        Err(Error::new(
            ErrorKind::Io,
            format_args!(
                "a task cannot reach {}: {error}; give a URL as the output, or a folder that every machine has \
                 under that path and that the tasks' user may enter",
                drop_box.display()
            ),
        ))
    }
}

/// The job's side.
#[derive(Debug)]
pub(super) enum Delivery {
    Store(PathBuf),
    DropBox(DropBox),
}

impl Delivery {
    pub fn open(staging: &Staging) -> Result<Self> {
        match staging.url() {
            Some(url) => Ok(Self::Store(url.into())),
            None => staging.open_drop_box().map(Self::DropBox),
        }
    }

    pub fn destination(&self) -> Destination {
        match self {
            Self::Store(url) => Destination::Store(url.clone()),
            Self::DropBox(folder) => Destination::DropBox(folder.path().into()),
        }
    }

    /// Stages a shard that a task has delivered. One in a store is where it belongs already.
    pub fn collect(&self, name: &str, staging: &Staging, disk: &Disk) -> Result<()> {
        match self {
            Self::Store(_) => Ok(()),
            Self::DropBox(folder) => {
                disk.rename(&folder.path().join(name), &staging.graph_folder().join(name))
            }
        }
    }
}
