//! Conversions: in this process, as a distributed job, and from the command line.

use crate::error::{Result, invalid};
use crate::interrupt::interruptibly;
use chronoshard::distributed::{self, Progress};
use clap::{Args, Command, FromArgMatches};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// The options of a conversion, parsed from flags so that they are defined in one place.
#[pyclass(frozen)]
pub struct Options(pub chronoshard::Options);

fn parser() -> Command {
    chronoshard::Options::augment_args(Command::new("convert").no_binary_name(true).disable_help_flag(true))
}

#[pymethods]
impl Options {
    #[new]
    fn new(flags: Vec<OsString>) -> Result<Self> {
        let parsed =
            parser().try_get_matches_from(flags).and_then(|flags| FromArgMatches::from_arg_matches(&flags));
        parsed.map(Self).map_err(|error| {
            let text = error.to_string();
            invalid(text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().trim_end())
        })
    }

    #[staticmethod]
    fn names() -> Vec<String> {
        parser().get_arguments().map(|option| option.get_id().to_string()).collect()
    }
}

pub fn to_json(report: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(report).map_err(|error| invalid(error.to_string()))
}

#[pyfunction]
pub fn convert(py: Python<'_>, inputs: Vec<PathBuf>, output: PathBuf, options: &Options) -> Result<String> {
    to_json(&interruptibly(py, |observer| chronoshard::convert_with(inputs, output, &options.0, observer))?)
}

#[pyfunction]
pub fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| chronoshard::cli::run(arguments))
}

#[pyfunction]
pub fn run_task(py: Python<'_>, folder: PathBuf, task: usize) -> Result<()> {
    Ok(py.detach(|| distributed::run_task(&folder, task))?)
}

/// `None` once it is closed.
#[pyclass]
pub struct Job(Option<distributed::Job>);

#[derive(IntoPyObject)]
enum Next {
    Stage((OsString, usize)),
    Report(String),
}

#[pymethods]
impl Job {
    #[new]
    fn new(
        py: Python<'_>,
        inputs: Vec<PathBuf>,
        output: PathBuf,
        options: &Options,
        task_bytes: u64,
    ) -> Result<Self> {
        let job = interruptibly(py, |observer| {
            distributed::Job::begin(&inputs, &output, &options.0, task_bytes, observer)
        })?;
        Ok(Self(Some(job)))
    }

    fn advance(&mut self, py: Python<'_>) -> Result<Next> {
        let job = self.0.as_mut().ok_or_else(|| invalid("the job is closed"))?;
        Ok(match interruptibly(py, |observer| job.advance(observer))? {
            Progress::Run(stage) => Next::Stage((stage.folder.into(), stage.tasks)),
            Progress::Done(report) => Next::Report(to_json(&report)?),
        })
    }

    /// Removes the job's work and unlocks the output.
    fn close(&mut self, py: Python<'_>) {
        py.detach(|| self.0 = None);
    }
}
