//! Which exception each failure becomes.

use std::fmt::Display;
use std::io;

use blmac_api::text::with_parameters;
use blmac_api::{Failure, FailureKind};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::{PyErr, create_exception};

create_exception!(blmac, Error, PyRuntimeError, "A job could not be run, though its arguments were right.");
create_exception!(blmac, BoardError, Error, "No board could be reached, or none gave checked results.");
create_exception!(blmac, ServiceError, Error, "blmacd is not running, is at a limit, or ended the job.");

/// A shared message, with its advice spelled as Python spells it.
pub fn reworded(message: impl Display) -> String {
    with_parameters(&message.to_string(), "True")
}

pub fn invalid(message: impl Display) -> PyErr {
    PyValueError::new_err(reworded(message))
}

pub fn of_file(error: blmac_formats::Error) -> PyErr {
    match error.kind() {
        // PyO3 picks FileNotFoundError and its like from the kind.
        blmac_formats::ErrorKind::Io(kind) => io::Error::new(kind, error.to_string()).into(),
        _ => invalid(error),
    }
}

pub fn of_job(failure: Failure) -> PyErr {
    match failure.kind {
        FailureKind::Invalid | FailureKind::TooLarge | FailureKind::NotFound => invalid(failure),
        FailureKind::NoBoard => BoardError::new_err(failure.message),
        FailureKind::Unreachable => {
            ServiceError::new_err(format!("{failure}. With device=\"sim\" or a port, no blmacd is needed"))
        }
        FailureKind::Busy | FailureKind::Cancelled | FailureKind::Stopping => {
            ServiceError::new_err(failure.message)
        }
        _ => Error::new_err(failure.message),
    }
}
