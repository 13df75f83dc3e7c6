//! Runs the steps as tasks on many machines that share a file system. It is release 1's interface.
//!
//! A [`Job`] hands out one [`Stage`] after another. A scheduler calls [`run_task`] for every task of the stage,
//! anywhere and as often as it likes, and then asks for the next. The tasks are those of [`tasks`](crate::tasks),
//! and their messages wait in files: `STAGE/TASK/RECIPIENT` holds each after its length.

use super::messages::garbled;
use super::orders::{from_json, to_json};
use crate::disk::DropBox;
use crate::tasks::{self, Task, TaskInput};
use crate::{Error, Observer, Options, Report, Result};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

const ORDERS: &str = "orders";
/// Holds the [`Senders`] whose messages the stage's tasks read, if there are any.
const SENDERS: &str = "senders";

/// A conversion in progress. It holds the output's lock, and dropping it removes its work.
#[derive(Debug)]
pub struct Job {
    /// Declared first, so that their folders are closed before the job removes its own.
    running: Option<OpenStage>,
    finished: Option<OpenStage>,
    job: tasks::Job,
}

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

/// What [`Job::advance`] came to.
#[derive(Debug)]
pub enum Progress {
    /// Run every task of this stage, then advance again.
    Run(Stage),
    /// The graph is published.
    Done(Report),
}

#[derive(Debug)]
struct OpenStage {
    senders: Senders,
    /// The recipient that stands for the job.
    job_address: usize,
    _folder: DropBox,
}

/// The tasks of one stage.
#[derive(Debug, Serialize, Deserialize)]
struct Senders {
    folder: PathBuf,
    tasks: usize,
}

impl Job {
    /// Plans a conversion whose reading tasks take about `task_bytes` of input each. Every machine
    /// must see the inputs and the output under the same absolute paths.
    pub fn begin(
        inputs: &[PathBuf],
        output: &Path,
        options: &Options,
        task_bytes: u64,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let job = tasks::Job::begin(inputs, output, options, task_bytes, observer)?;
        Ok(Self { running: None, finished: None, job })
    }

    /// Gathers the results of the last stage, and says what comes next.
    pub fn advance(&mut self, observer: &dyn Observer) -> Result<Progress> {
        self.finished = self.running.take();
        if let Some(stage) = &self.finished {
            stage.senders.deliver(stage.job_address, |message| self.job.receive(message))?;
        }
        match self.job.advance(observer)? {
            tasks::Progress::Run(stage) => self.open(&stage).map(Progress::Run),
            tasks::Progress::Done(report) => {
                self.finished = None;
                Ok(Progress::Done(report))
            }
        }
    }

    fn open(&mut self, stage: &tasks::Stage) -> Result<Stage> {
        let drop_box = self.job.open_drop_box()?;
        let folder = drop_box.path().to_owned();
        let reads_messages = stage.tasks.contains(&TaskInput::Messages);
        let earlier = self.finished.as_ref().filter(|_| reads_messages).map(|stage| &stage.senders);
        for (name, contents) in [(ORDERS, &stage.orders), (SENDERS, &to_json(&earlier)?)] {
            let path = folder.join(name);
            fs::write(&path, contents).map_err(Error::io("write", &path))?;
        }
        let senders = Senders { folder: folder.clone(), tasks: stage.tasks.len() };
        self.running = Some(OpenStage { senders, job_address: stage.partitions, _folder: drop_box });
        Ok(Stage { name: stage.name, folder, tasks: stage.tasks.len() })
    }
}

impl Senders {
    /// Every task that has done its work has sent something to everyone.
    fn deliver(&self, recipient: usize, mut receive: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        for task in 0..self.tasks {
            let path = self.folder.join(task.to_string()).join(recipient.to_string());
            let mut file = BufReader::new(File::open(&path).map_err(Error::io("read", &path))?);
            while let Some(message) = read_message(&mut file).map_err(Error::io("read", &path))? {
                receive(&message)?;
            }
        }
        Ok(())
    }
}

/// Runs one task of the stage in `folder`.
///
/// It works in a folder of its own, which the first attempt to finish renames into place. So one that is retried,
/// duplicated or killed does no harm. Bad input is a result for the job to report; an error here is worth retrying.
pub fn run_task(folder: &Path, task: usize) -> Result<()> {
    let read = |name| fs::read(folder.join(name)).map_err(Error::io("read", folder));
    let orders = read(ORDERS)?;
    let senders: Option<Senders> = from_json(&read(SENDERS)?)?;
    let attempt = tempfile::tempdir_in(folder).map_err(Error::io("write to", folder))?;

    let machine = Options { spill_dir: Some(attempt.path().into()), ..Options::default() };
    let mut work = Task::new(&orders, task, &machine)?;
    if let Some(senders) = senders {
        senders.deliver(task, |message| work.receive(message))?;
    }
    let mut written = Ok(());
    let sent = work.run(&[])?.send_all(&mut |recipient, message| {
        written = append_message(&attempt.path().join(recipient.to_string()), &message);
        written.is_ok()
    });
    written.map_err(Error::io("write to", folder))?;
    sent?;

    let target = folder.join(task.to_string());
    match fs::rename(attempt.path(), &target) {
        Err(error) if !target.exists() => Err(Error::io("write", &target)(error)),
        _ => Ok(()),
    }
}

fn append_message(path: &Path, message: &[u8]) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    file.write_all(&(message.len() as u64).to_le_bytes())?;
    file.write_all(message)
}

fn read_message(file: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    if file.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut length = [0; 8];
    file.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    let mut message = Vec::new();
    if file.take(length).read_to_end(&mut message)? as u64 != length {
        return Err(io::Error::other(garbled()));
    }
    Ok(Some(message))
}
