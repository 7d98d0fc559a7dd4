//! Weights with their probes.

use matmend_arrays::{Array, Claim, Dtype, Ring, names};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyMemoryView, PyType};
use pyo3::{PyTraverseError, PyVisit};

use crate::errors::raised;
use crate::keywords::{Keywords, Scope};
use crate::operand::Loans;

/// Weights whose checks do not read them, unless c looks wrong. It stands in the place of b.
///
/// `prepare` makes one. `bytes(prepared)` may be stored, and `Prepared(weights, those_bytes)` makes it again. It can
/// also be pickled, with its weights.
#[pyclass(frozen, module = "matmend")]
pub struct Prepared {
    /// The array that was prepared, which is not copied.
    #[pyo3(get)]
    pub weights: Py<PyAny>,
    pub probes: Py<PyBytes>,
}

#[pymethods]
impl Prepared {
    /// Each check tests the bytes, and that they go with the weights.
    #[new]
    fn new(weights: Bound<'_, PyAny>, data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let probes = match data.cast::<PyBytes>() {
            Ok(bytes) => bytes.clone(),
            Err(_) => PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?,
        };
        Ok(Self { weights: weights.unbind(), probes: probes.unbind() })
    }

    fn __bytes__(&self) -> &Py<PyBytes> {
        &self.probes
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (&Py<PyAny>, &Py<PyBytes>)) {
        (py.get_type::<Self>(), (&self.weights, &self.probes))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let loans = Loans::default();
        let weights = loans.read("weights", self.weights.bind(py))?.array;
        let (dtype, shape, bytes) = (weights.dtype(), weights.shape(), self.probes.as_bytes(py).len());
        Ok(format!("<Prepared {dtype} weights of shape {}, with {bytes} bytes of probes>", names::Shape(&shape)))
    }

    /// A tensor may keep its own `Prepared` in an attribute.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.weights)
    }
}

/// Multiplies b by random probes once, so that later checks need not read it. The result stands in the place of b.
///
/// `a` and `c` say what those will hold, as a dtype or an example array. By default a holds what b does. So does c,
/// or any integers if those do not wrap. Give the keywords of the later checks here too.
#[pyfunction]
#[pyo3(signature = (b, *, a=None, c=None, **options))]
pub fn prepare<'py>(
    b: &Bound<'py, PyAny>,
    a: Option<&Bound<'py, PyAny>>,
    c: Option<&Bound<'py, PyAny>>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Prepared> {
    let (py, loans, keywords) = (b.py(), Loans::default(), Keywords::parse(options, Scope::Product)?);
    let weights = loans.read("b", b)?.array;
    let (shape, rows) = (weights.shape(), keywords.a_zero.len().max(1));
    let (k, c_shape) = match &shape[..] {
        [] => return Err(PyValueError::new_err("b is a number, but a factor needs at least one axis")),
        [k] => (*k, vec![rows]),
        [batch @ .., k, n] => (*k, [batch, &[rows, *n]].concat()),
    };
    let a = a.map_or(Ok(weights.dtype()), |a| loans.dtype("a", a))?;
    let mut claim = keywords.claim(&loans, zeros(a, &[rows, k])?, weights)?;
    claim.addend = claim.addend.map(|addend| zeros(addend.dtype(), &c_shape)).transpose()?;
    let c = zeros(c.map_or(Ok(usual_result(&claim)), |c| loans.dtype("c", c))?, &c_shape)?;
    let settings = &keywords.settings;
    let probes = py.detach(|| claim.prepare(&c, settings)).map_err(raised)?;
    Ok(Prepared { weights: b.clone().unbind(), probes: PyBytes::new(py, &probes).unbind() })
}

fn usual_result(claim: &Claim<'_>) -> Dtype {
    let wider = std::cmp::max_by_key(claim.a.dtype(), claim.b.dtype(), |dtype| (dtype.is_float(), dtype.size()));
    // What is prepared for int64 also serves a narrower c.
    if wider.is_float() || wider == Dtype::Bool || claim.ring == Ring::Wrapping { wider } else { Dtype::I64 }
}

/// Stands for an operand of which only the type matters.
fn zeros(dtype: Dtype, shape: &[usize]) -> PyResult<Array<'static>> {
    Array::zeros(dtype, shape).map_err(raised)
}
