//! Conversions: in this process and from the command line.
//!
//! A report goes to Python as JSON, so that its fields are listed only in the two `Report` types.

use crate::error::{Exception, Result, value_error};
use crate::frames::{PyFrame, run_with_frames};
use crate::store::to_store;
use chronoshard::Options;
use clap::{Args, Command, FromArgMatches};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// The options of a conversion, parsed from flags so that they are defined in one place.
#[pyclass(name = "Options", frozen)]
pub struct PyOptions {
    pub parsed: Options,
}

#[pymethods]
impl PyOptions {
    #[new]
    fn new(flags: Vec<OsString>, storage: Py<PyAny>) -> Result<Self> {
        let matches = flag_parser().try_get_matches_from(flags).map_err(flag_error)?;
        let mut parsed = Options::from_arg_matches(&matches).map_err(flag_error)?;
        parsed.store = Some(to_store(storage));
        Ok(Self { parsed })
    }

    /// The options' names as Python's keywords, with `_` for `-`.
    #[staticmethod]
    fn names() -> Vec<String> {
        flag_parser().get_arguments().map(|option| option.get_id().to_string()).collect()
    }
}

fn flag_parser() -> Command {
    let command = Command::new("convert").no_binary_name(true).disable_help_flag(true);
    Options::augment_args(command)
}

/// Keeps the first paragraph of clap's message. The rest is the usage of a command that nobody ran.
fn flag_error(error: clap::Error) -> Exception {
    let text = error.to_string();
    let first_paragraph = text.split("\n\n").next().unwrap_or_default();
    value_error(first_paragraph.trim_start_matches("error: ").trim_end())
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| value_error(error.to_string()))
}

#[pyfunction]
pub fn convert(
    py: Python<'_>,
    inputs: Vec<PathBuf>,
    output: PathBuf,
    options: &PyOptions,
    frames: Vec<PyFrame>,
) -> Result<String> {
    let report = run_with_frames(py, &options.parsed, frames, |options, observer| {
        chronoshard::convert_with(inputs, output, options, observer)
    })?;
    to_json(&report)
}

#[pyfunction]
pub fn inspect(
    py: Python<'_>,
    inputs: Vec<PathBuf>,
    options: &PyOptions,
    frames: Vec<PyFrame>,
) -> Result<String> {
    to_json(&run_with_frames(py, &options.parsed, frames, |options, _| {
        chronoshard::inspect(inputs, options)
    })?)
}

#[pyfunction]
pub fn list_files(
    py: Python<'_>,
    input: PathBuf,
    scratch: PathBuf,
    options: &PyOptions,
) -> Result<Vec<(String, PathBuf)>> {
    Ok(py.detach(|| chronoshard::list_files(input, &scratch, &options.parsed))?)
}

/// Runs the `chronoshard` command, and returns its exit code.
#[pyfunction]
pub fn run_command(py: Python<'_>, arguments: Vec<OsString>, storage: Py<PyAny>) -> u8 {
    py.detach(|| chronoshard::cli::run_with_store(arguments, Some(to_store(storage))))
}
