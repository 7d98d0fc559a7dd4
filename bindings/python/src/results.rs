//! Outcomes as the classes of `matmend/_results.py`.

use matmend_arrays::matmend::Values;
use matmend_arrays::{Diagnosis, Fault, Outcome, Scalar, names};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyComplex, PyDict, PyRange, PyTuple};

const MODULE: &str = "matmend._results";

pub fn result<'py>(py: Python<'py>, outcome: &Outcome) -> PyResult<Bound<'py, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    CLASS.import(py, MODULE, "Result")?.call1(fields(py, outcome)?)
}

pub fn diagnosis(py: Python<'_>, diagnosis: Diagnosis) -> PyResult<Bound<'_, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (details, own) = (&diagnosis.details, PyDict::new(py));
    own.set_item("sentence", &diagnosis.sentence)?;
    own.set_item("map", details.map())?;
    own.set_item("pattern", names::pattern(details.pattern))?;
    own.set_item("values", names::values(details.values))?;
    own.set_item("bit", if let Values::Bit(bit) = details.values { Some(bit) } else { None })?;
    own.set_item("offset", number(py, if let Values::Offset(offset) = details.values { Some(offset) } else { None })?)?;
    own.set_item("cause", names::cause(details.cause))?;
    own.set_item("cause_operands", PyTuple::new(py, names::cause_operands(details.cause))?)?;
    own.set_item("cause_count", details.cause.count())?;
    own.set_item("cause_scale", number(py, details.cause.scale())?)?;
    own.set_item("largest_error", details.largest_error)?;
    own.set_item("relative_error", details.relative_error)?;
    for (name, range) in [("rows", &details.rows), ("cols", &details.cols)] {
        own.set_item(name, PyRange::new(py, range.start.try_into()?, range.end.try_into()?)?)?;
    }
    own.set_item("wrong_rows", details.wrong_lines[0])?;
    own.set_item("wrong_cols", details.wrong_lines[1])?;
    own.set_item("row_alignment", details.alignment[0])?;
    own.set_item("col_alignment", details.alignment[1])?;
    let inherited = fields(py, &diagnosis.outcome)?;
    own.set_item("_draw", Picture(diagnosis))?;
    CLASS.import(py, MODULE, "Diagnosis")?.call(inherited, Some(&own))
}

/// Those of a `Result`, in its order.
fn fields<'py>(py: Python<'py>, outcome: &Outcome) -> PyResult<Bound<'py, PyTuple>> {
    let &Outcome { verdict, count, ref faults, skipped, recomputed, resolution, rms_error, method, kernel } = outcome;
    let faults = faults.iter().map(|own| fault(py, own)).collect::<PyResult<Vec<_>>>()?;
    let (status, method, kernel) = (names::status(verdict), names::method(method), names::kernel(kernel));
    (status, count, faults, skipped, recomputed, resolution, rms_error, method, kernel).into_pyobject(py)
}

fn fault<'py>(py: Python<'py>, fault: &Fault) -> PyResult<Bound<'py, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let fields = (PyTuple::new(py, &fault.index)?, number(py, Some(fault.found))?, number(py, fault.expected)?);
    CLASS.import(py, MODULE, "Fault")?.call1(fields)
}

fn number(py: Python<'_>, scalar: Option<Scalar>) -> PyResult<Py<PyAny>> {
    match scalar {
        Some(Scalar::Integer(x)) => x.into_py_any(py),
        Some(Scalar::Unsigned(x)) => x.into_py_any(py),
        Some(Scalar::Real(x)) => x.into_py_any(py),
        Some(Scalar::Complex(real, imag)) => PyComplex::from_doubles(py, real, imag).into_py_any(py),
        _ => Ok(py.None()),
    }
}

/// Gives the PNG of a diagnosis when it is called, since most are never drawn.
#[pyclass(frozen, module = "matmend._native")]
struct Picture(Diagnosis);

#[pymethods]
impl Picture {
    fn __call__<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &py.detach(|| self.0.png()))
    }

    /// It is pickled as `functools.partial(bytes, png)`.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (py.import("functools")?.getattr("partial")?, (py.get_type::<PyBytes>(), self.__call__(py))).into_pyobject(py)
    }
}
