//! Refusals as Python's exceptions.

use matmend_arrays::{Outcome, Refusal, RefusalKind};
use pyo3::exceptions::{PyException, PyMemoryError, PyOverflowError, PyTypeError, PyValueError};
use pyo3::import_exception;
use pyo3::prelude::*;

use crate::results;

import_exception!(matmend._errors, InternalError);
import_exception!(matmend._errors, UnfinishedError);
import_exception!(matmend._errors, WeightsChangedError);

pub fn raised(Refusal { kind, message, outcome }: Refusal) -> PyErr {
    match kind {
        RefusalKind::Shape { transposed } => {
            let hint = match transposed {
                [false, false] => "",
                [true, false] => "; they would fit if a were transposed",
                [false, true] => "; they would fit if b were transposed",
                [true, true] => "; they would fit if a and b were transposed",
            };
            PyValueError::new_err(message + hint)
        }
        RefusalKind::Value | RefusalKind::Unsupported | RefusalKind::NotWritable | RefusalKind::Singular => {
            PyValueError::new_err(message)
        }
        RefusalKind::Range | RefusalKind::TooMany => unfinished(message, outcome.as_deref()),
        RefusalKind::NoPlace => unfinished(message + "; matmend.repair_copy makes room", outcome.as_deref()),
        RefusalKind::Changed => WeightsChangedError::new_err(message),
        RefusalKind::Internal => InternalError::new_err(message),
        RefusalKind::Memory => PyMemoryError::new_err(message),
    }
}

fn unfinished(message: String, outcome: Option<&Outcome>) -> PyErr {
    let error = UnfinishedError::new_err(message);
    let noted = Python::attach(|py| {
        error.value(py).setattr("result", outcome.map(|outcome| results::result(py, outcome)).transpose()?)
    });
    noted.err().unwrap_or(error)
}

/// What another library raised over an argument, as a `ValueError` or a `TypeError` that starts with `context`.
pub fn reworded(py: Python<'_>, error: PyErr, context: &str) -> PyErr {
    if !error.is_instance_of::<PyException>(py) || error.is_instance_of::<PyMemoryError>(py) {
        return error;
    }
    // PyTorch's messages go on with a stack of C++ frames.
    let cause = error.value(py).to_string();
    let message = format!("{context}: {}", cause.lines().next().unwrap_or_default());
    let is_value = error.is_instance_of::<PyValueError>(py) || error.is_instance_of::<PyOverflowError>(py);
    if is_value { PyValueError::new_err(message) } else { PyTypeError::new_err(message) }
}
