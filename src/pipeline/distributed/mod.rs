//! Runs the steps as tasks on many machines that share a file system.
//!
//! A [`Job`] hands out one [`Stage`] after another. A scheduler, such as Spark, calls [`run_task`]
//! for every task of the stage, anywhere and as often as it likes, and then asks for the next.
//! This is the Python package's interface to the steps, and no promise to anyone else.

mod job;
mod task;

pub use job::{Job, Progress};
pub use task::run_task;

use super::layout::Layout;
use crate::decode::Span;
use crate::{Error, Options, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Tasks that can run side by side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// `survey`, `scatter`, `build` or `index`.
    pub name: &'static str,
    /// The folder to give to [`run_task`].
    pub folder: PathBuf,
    /// The tasks are numbered from 0 up to this.
    pub tasks: usize,
}

/// What every task of a stage is told, in the stage's folder.
#[derive(Debug, Serialize, Deserialize)]
struct Orders {
    options: Options,
    work: Work,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Work {
    /// A task for each list of spans.
    Survey(Vec<Vec<Span>>),
    Scatter(Vec<Vec<Span>>),
    /// A task for each partition, which reads from every task of the stage before.
    Build(Layout, Earlier),
    Index(Layout, Earlier),
}

/// A finished stage.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Earlier {
    folder: PathBuf,
    tasks: usize,
}

const ORDERS: &str = "orders.json";
const PLAN: &str = "plan.json";

/// The files that a task leaves in its stage's folder.
#[derive(Clone, Copy, Debug)]
enum Product {
    Result,
    Shuffle,
    Draft,
}

impl Product {
    fn path(self, folder: &Path, task: usize) -> PathBuf {
        folder.join(format!("{task}.{self:?}").to_lowercase())
    }
}

impl Earlier {
    fn shuffles(&self) -> Vec<PathBuf> {
        (0..self.tasks).map(|task| Product::Shuffle.path(&self.folder, task)).collect()
    }

    fn result<T: DeserializeOwned>(&self, task: usize) -> Result<T> {
        read_json(&Product::Result.path(&self.folder, task))
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let read = || Ok(serde_json::from_reader(std::io::BufReader::new(std::fs::File::open(path)?))?);
    read().map_err(Error::io("read", path))
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let write = || {
        let mut file = std::io::BufWriter::new(std::fs::File::create(path)?);
        serde_json::to_writer(&mut file, value)?;
        file.into_inner()?.sync_all()
    };
    write().map_err(Error::io("write", path))
}
