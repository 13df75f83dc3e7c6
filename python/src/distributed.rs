//! A distributed job and its tasks, for `chronoshard.spark`.

use crate::convert::{PyOptions, to_json};
use crate::error::{Result, value_error};
use crate::frames::{PyFrame, run_with_frames};
use crate::interrupt::run_interruptibly;
use chronoshard::distributed::{Combiner, Job, Progress, Stage, Task, TaskInput};
use crossbeam_channel::{Receiver, bounded};
use pyo3::prelude::*;
use std::path::PathBuf;

/// How far the packing of messages may run ahead of Python.
const WAITING_MESSAGES: usize = 16;

/// The driver's side.
#[pyclass(name = "Job")]
pub struct PyJob {
    /// `None` once it is closed.
    job: Option<Job>,
}

/// Tasks that must all have run before the job advances again.
#[derive(IntoPyObject)]
struct PyStage {
    name: &'static str,
    orders: Vec<u8>,
    partitions: usize,
    /// The tasks that open files.
    file_tasks: Vec<usize>,
    /// The frame, the part of it and the number of each task that is given one.
    frame_tasks: Vec<(String, usize, usize)>,
}

impl From<Stage> for PyStage {
    fn from(Stage { name, orders, partitions, tasks, .. }: Stage) -> Self {
        let mut stage = Self { name, orders, partitions, file_tasks: Vec::new(), frame_tasks: Vec::new() };
        for (number, input) in tasks.into_iter().enumerate() {
            match input {
                TaskInput::Files => stage.file_tasks.push(number),
                TaskInput::Frame { name, part } => stage.frame_tasks.push((name, part, number)),
                TaskInput::Messages => {}
            }
        }
        stage
    }
}

#[derive(IntoPyObject)]
enum PyJobProgress {
    Run(PyStage),
    /// The report.
    Done(String),
}

#[pymethods]
impl PyJob {
    #[new]
    fn new(
        py: Python<'_>,
        inputs: Vec<PathBuf>,
        output: PathBuf,
        options: &PyOptions,
        frames: Vec<PyFrame>,
        task_bytes: u64,
    ) -> Result<Self> {
        let job = run_with_frames(py, &options.parsed, frames, |options, observer| {
            Job::begin(&inputs, &output, options, task_bytes, observer)
        })?;
        Ok(Self { job: Some(job) })
    }

    fn divide_frame(&mut self, name: String, rows: Vec<u64>) -> Result<()> {
        self.open_job()?.divide_frame(name, rows);
        Ok(())
    }

    fn receive(&mut self, py: Python<'_>, message: &[u8]) -> Result<()> {
        let job = self.open_job()?;
        Ok(py.detach(|| job.receive(message))?)
    }

    fn advance(&mut self, py: Python<'_>) -> Result<PyJobProgress> {
        let job = self.open_job()?;
        match run_interruptibly(py, |observer| job.advance(observer))? {
            Progress::Run(stage) => Ok(PyJobProgress::Run(stage.into())),
            Progress::Done(report) => Ok(PyJobProgress::Done(to_json(&report)?)),
        }
    }

    /// Removes the job's work and unlocks the output.
    fn close(&mut self, py: Python<'_>) {
        py.detach(|| self.job = None);
    }
}

impl PyJob {
    fn open_job(&mut self) -> Result<&mut Job> {
        self.job.as_mut().ok_or_else(|| value_error("the job is closed"))
    }
}

/// Runs one task on an executor, with the messages of `inbox` or the part of a frame that is in `frames`.
#[pyfunction]
pub fn run_task(
    py: Python<'_>,
    orders: &[u8],
    number: usize,
    machine: &PyOptions,
    inbox: &Bound<'_, PyAny>,
    frames: Vec<PyFrame>,
) -> Result<PyOutbox> {
    let mut task = py.detach(|| Task::new(orders, number, &machine.parsed))?;
    for message in inbox.try_iter()? {
        task.receive(message?.extract::<&[u8]>().map_err(PyErr::from)?)?;
    }
    let outbox = run_with_frames(py, &machine.parsed, frames, |options, _| task.run(&options.frames))?;

    // The outbox hands its messages out, and Spark wants to ask for each.
    let (sender, messages) = bounded(WAITING_MESSAGES);
    let send_all = move || {
        let sent =
            outbox.send_all(&mut |recipient, message| sender.send(Ok(Some((recipient, message)))).is_ok());
        let _ = sender.send(sent.map(|()| None));
    };
    std::thread::Builder::new().spawn(send_all).map_err(PyErr::from)?;
    Ok(PyOutbox { messages, has_ended: false })
}

type Addressed = (usize, Vec<u8>);

/// An iterator over a task's messages, each with its recipient.
#[pyclass(name = "Outbox")]
pub struct PyOutbox {
    /// `None` marks the end.
    messages: Receiver<chronoshard::Result<Option<Addressed>>>,
    has_ended: bool,
}

#[pymethods]
impl PyOutbox {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Result<Option<Addressed>> {
        if self.has_ended {
            return Ok(None);
        }
        let received = py.detach(|| self.messages.recv());
        let next = received.map_err(|_| value_error("the task failed before it had sent everything"))??;
        self.has_ended = next.is_none();
        Ok(next)
    }
}

/// Merges messages for the job on their way to it.
#[pyclass(name = "Combiner")]
pub struct PyCombiner(Combiner);

#[pymethods]
impl PyCombiner {
    #[new]
    fn new(orders: &[u8]) -> Result<Self> {
        Ok(Self(Combiner::new(orders)?))
    }

    fn absorb(&mut self, message: &[u8]) -> Result<bool> {
        Ok(self.0.absorb(message)?)
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        Ok(self.0.finish()?)
    }
}
