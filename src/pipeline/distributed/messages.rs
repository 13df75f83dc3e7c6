//! What the job and its tasks tell each other, through files in each stage's folder.
//!
//! The job writes its files before any task starts. A task renames its files into place, its result
//! last. So no file is ever read while it is being written.

use crate::decode::Span;
use crate::disk::Disk;
use crate::pipeline::layout::GraphLayout;
use crate::spill::ShuffleReader;
use crate::{Error, Options, Result, Watermark};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Holds the [`StageOrders`].
pub(super) const ORDERS_FILE: &str = "orders.json";
/// Holds the plan, in the stages that read the input.
pub(super) const PLAN_FILE: &str = "plan.json";

pub(super) fn result_file(task: usize) -> String {
    format!("{task}.result")
}

pub(super) fn shuffle_file(task: usize) -> String {
    format!("{task}.shuffle")
}

/// What every task of a stage is told.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StageOrders {
    pub settings: TaskSettings,
    pub work: StageWork,
}

/// The options that tasks act on. The others have already gone into the plan or the layout, or
/// concern only the job.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct TaskSettings {
    /// Where these two are `None`, each machine takes its own default.
    memory: Option<u64>,
    workers: Option<usize>,
    spill_dir: Option<PathBuf>,
    partitions: Option<u32>,
    watermark: Option<Watermark>,
    skip_bad_rows: bool,
    strict: bool,
    event_index: bool,
}

impl TaskSettings {
    pub fn of(options: &Options) -> Self {
        let Options {
            memory,
            workers,
            ref spill_dir,
            partitions,
            watermark,
            skip_bad_rows,
            strict,
            event_index,
            ..
        } = *options;
        Self {
            memory,
            workers,
            spill_dir: spill_dir.clone(),
            partitions,
            watermark,
            skip_bad_rows,
            strict,
            event_index,
        }
    }

    pub fn apply_to(self, defaults: Options) -> Options {
        let Self { memory, workers, spill_dir, partitions, watermark, skip_bad_rows, strict, event_index } =
            self;
        Options {
            memory,
            workers,
            spill_dir,
            partitions,
            watermark,
            skip_bad_rows,
            strict,
            event_index,
            ..defaults
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum StageWork {
    /// These two have a task for each list of spans.
    Survey {
        spans: Vec<Vec<Span>>,
    },
    Scatter {
        spans: Vec<Vec<Span>>,
    },
    /// These two have a task for each partition, which reads from every task of the stage before.
    Build {
        layout: GraphLayout,
        scattered: FinishedStage,
    },
    Index {
        layout: GraphLayout,
        built: FinishedStage,
    },
}

impl StageWork {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Survey { .. } => "survey",
            Self::Scatter { .. } => "scatter",
            Self::Build { .. } => "build",
            Self::Index { .. } => "index",
        }
    }

    pub fn task_count(&self) -> usize {
        match self {
            Self::Survey { spans } | Self::Scatter { spans } => spans.len(),
            Self::Build { layout, .. } | Self::Index { layout, .. } => layout.partitions as usize,
        }
    }
}

/// Where the files of a stage are, once all its tasks have run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FinishedStage {
    pub folder: PathBuf,
    pub tasks: usize,
}

impl FinishedStage {
    pub fn result<T: DeserializeOwned>(&self, task: usize) -> Result<T> {
        read_json(&self.folder.join(result_file(task)))
    }

    /// The shuffles of all the tasks, as one.
    pub fn shuffle(&self, buckets: usize, disk: &Disk) -> ShuffleReader {
        let paths = (0..self.tasks).map(|task| self.folder.join(shuffle_file(task))).collect();
        ShuffleReader::of_files(buckets, disk, paths)
    }
}

pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    serde_json::from_reader(BufReader::new(file)).map_err(io::Error::from).map_err(Error::io("read", path))
}

/// Writes a new file and makes it durable.
pub(super) fn write_json(disk: &Disk, path: &Path, value: &impl Serialize) -> Result<()> {
    let mut writer = BufWriter::new(disk.create_new(path)?);
    serde_json::to_writer(&mut writer, value).map_err(io::Error::from).map_err(Error::io("write", path))?;
    writer.flush().map_err(Error::io("write", path))?;
    writer.get_ref().sync()
}
