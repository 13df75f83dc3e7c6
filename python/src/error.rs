//! The crates' errors as Python's exceptions.

use chronoshard::{ErrorKind, reader};
use pyo3::exceptions::{PyKeyError, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::{PyErr, import_exception};

import_exception!(chronoshard._errors, InputError);
import_exception!(chronoshard._errors, GraphError);

/// An exception that `?` can make from an error of either crate, which the orphan rule denies to `PyErr`.
pub struct Exception(PyErr);

pub type Result<T> = std::result::Result<T, Exception>;

pub fn value_error(message: impl Into<String>) -> Exception {
    Exception(PyValueError::new_err(message.into()))
}

impl From<chronoshard::Error> for Exception {
    fn from(error: chronoshard::Error) -> Self {
        let message = error.to_string();
        Self(match error.kind() {
            ErrorKind::Input => {
                let file = error.location().map(|location| location.file.clone());
                let line = error.location().map(|location| location.line);
                InputError::new_err((message, file, line))
            }
            ErrorKind::Io => PyOSError::new_err(message),
            ErrorKind::Graph => GraphError::new_err(message),
            ErrorKind::Interrupted => PyKeyboardInterrupt::new_err(()),
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<reader::Error> for Exception {
    fn from(error: reader::Error) -> Self {
        match error {
            reader::Error::UnknownNode(_) => Self(PyKeyError::new_err(error.to_string())),
            reader::Error::NoInEdges => value_error(error.to_string()),
            reader::Error::NoEventIndex => value_error(format!("{error}, or event_index=True in Python")),
            _ => chronoshard::Error::from(error).into(),
        }
    }
}

impl From<PyErr> for Exception {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Exception> for PyErr {
    fn from(exception: Exception) -> Self {
        exception.0
    }
}
