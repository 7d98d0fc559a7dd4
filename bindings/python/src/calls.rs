//! The checks. Each reads its arguments, works with the GIL released, and makes its result. Their comments are Python's
//! docstrings.

use matmend_arrays::matmend::{self, Precision};
use matmend_arrays::{Claim, Outcome, Refusal, RefusalKind, Settings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::raised;
use crate::keywords::{Keyword, Keywords, Scope};
use crate::operand::{Loans, Operand};
use crate::prepared::Prepared;
use crate::{results, scrutiny};

type Object<'py> = Bound<'py, PyAny>;

/// The keywords of a call on a product, and the memory of its arrays.
struct Call<'py> {
    keywords: Keywords<'py>,
    loans: Loans<'py>,
}

impl<'py> Call<'py> {
    fn new(options: Option<&Bound<'py, PyDict>>) -> PyResult<Self> {
        Ok(Self { keywords: Keywords::parse(options, Scope::Product)?, loans: Loans::default() })
    }

    /// The claim, its c, and the settings.
    fn read<'a>(&'a self, [a, b, c]: [&'a Object<'py>; 3]) -> PyResult<(Claim<'a>, Operand<'a>, &'a Settings)> {
        let (py, prepared) = (b.py(), b.cast::<Prepared>().ok().map(Bound::get));
        let b = prepared.map_or(b, |prepared| prepared.weights.bind(py));
        let (a, b) = (self.loans.read("a", a)?.array, self.loans.read("b", b)?.array);
        let mut claim = self.keywords.claim(&self.loans, a, b)?;
        claim.prepared = prepared.map(|prepared| prepared.probes.as_bytes(py));
        Ok((claim, self.loans.read("c", c)?, &self.keywords.settings))
    }
}

/// Tells whether c is a @ b, in about the time that it takes to read them. It stops at the first wrong entry.
///
/// The result is true if c is right. Shapes broadcast as in `numpy.matmul`. `help(matmend.Options)` has the keywords.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn verify<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let (py, call) = (a.py(), Call::new(options)?);
    let (claim, c, settings) = call.read([a, b, c])?;
    results::result(py, &py.detach(|| claim.verify(&c.array, settings)).map_err(raised)?)
}

/// As `verify`, but it counts all wrong entries of c, and lists up to `limit` of them with their true values.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn locate<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let (py, call) = (a.py(), Call::new(options)?);
    let (claim, c, settings) = call.read([a, b, c])?;
    results::result(py, &py.detach(|| claim.locate(&c.array, settings)).map_err(raised)?)
}

/// As `locate`, and it writes the true values into c.
///
/// It raises ValueError, and writes nothing, if c is read-only, shares memory with an input, or could only be copied.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn repair<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let call = Call::new(options)?;
    let (claim, operand, settings) = call.read([a, b, c])?;
    mend("c", c, operand, |c| claim.repair(&mut c.array, settings))
}

/// Mends a copy of a sparse c, whose pattern may be wrong too. It gives the copy, and the result of a `repair`.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn repair_copy<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let (py, call) = (a.py(), Call::new(options)?);
    let (claim, operand, settings) = call.read([a, b, c])?;
    if !operand.array.is_sparse() {
        return Err(PyValueError::new_err("c is not a sparse matrix: copy it, and repair the copy"));
    }
    let mended = py.detach(|| claim.repair_copy(&operand.array, settings)).map_err(raised)?;
    let result = results::result(py, &mended.outcome)?;
    Ok((operand.matrix_like(c, mended)?, result))
}

/// As `locate`, and it describes the damage: where it lies, how large it is, and its cause if one explains it.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn diagnose<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let (py, call) = (a.py(), Call::new(options)?);
    let (claim, c, settings) = call.read([a, b, c])?;
    results::diagnosis(py, py.detach(|| claim.diagnose(&c.array, settings)).map_err(raised)?)
}

/// The diagnosis of `assert_product`, and a sentence on how c was checked.
#[pyfunction]
#[pyo3(signature = (a, b, c, **options))]
pub fn scrutinise<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    c: &Object<'py>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<(Object<'py>, String)> {
    let (py, call) = (a.py(), Call::new(options)?);
    let (claim, c, settings) = call.read([a, b, c])?;
    let may_recompute = call.keywords.guarantee.is_none();
    let (diagnosis, how) =
        py.detach(|| scrutiny::scrutinise(claim, &c.array, settings, may_recompute)).map_err(raised)?;
    Ok((results::diagnosis(py, diagnosis)?, how))
}

/// Makes x the inverse of a modulo a prime, in place, and lists the entries that it changed.
///
/// It takes the keywords of `matmend.Settings`. A singular matrix raises ValueError, and leaves x as it was.
#[pyfunction]
#[pyo3(signature = (a, x, modulus, **settings))]
pub fn repair_inverse<'py>(
    a: &Object<'py>,
    x: &Object<'py>,
    modulus: &Object<'py>,
    settings: Option<&Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let (loans, settings) = (Loans::default(), Keywords::parse(settings, Scope::Inverse)?.settings);
    let prime = Keyword { name: "modulus", value: modulus }.count()?.unwrap_or_default();
    let a = loans.read("a", a)?.array;
    mend("x", x, loans.read("x", x)?, |x| matmend_arrays::repair_inverse(&a, &mut x.array, prime, &settings))
}

/// The `tolerance` that covers a sum of k terms in any order, where the default covers those of real kernels.
#[pyfunction]
#[pyo3(signature = (k, *, accumulator_bits=24, input_bits=0, truncating=false, complex=false))]
pub fn worst_tolerance(
    k: i64,
    accumulator_bits: i64,
    input_bits: i64,
    truncating: bool,
    complex: bool,
) -> PyResult<f64> {
    let tolerance = || {
        let precision = Precision::accumulator(accumulator_bits.try_into().ok()?).inputs(input_bits.try_into().ok()?);
        let precision = precision.truncating(truncating).complex(complex);
        Some(matmend::tolerance(k.try_into().ok()?, precision, matmend::Bound::WorstCase)).filter(|x| !x.is_nan())
    };
    tolerance().ok_or_else(|| PyValueError::new_err("k must not be negative, and a precision has 1 to 113 bits"))
}

/// Runs a repair of `operand`, which was read from `object`.
fn mend<'a, 'py>(
    name: &str,
    object: &Object<'py>,
    mut operand: Operand<'a>,
    repair: impl FnOnce(&mut Operand<'a>) -> Result<Outcome, Refusal> + Send,
) -> PyResult<Object<'py>> {
    if let Some(reason) = &operand.copied_because {
        return Err(PyValueError::new_err(format!("{name} {reason}, so repair could write only to a copy of it")));
    }
    let outcome = object.py().detach(|| repair(&mut operand));
    let may_have_written = match &outcome {
        Ok(outcome) => outcome.count > 0,
        Err(refusal) => {
            use RefusalKind::{Internal, Memory, NoPlace, Range, TooMany};
            matches!(refusal.kind, Range | NoPlace | TooMany | Internal | Memory)
        }
    };
    if may_have_written {
        operand.note_writing(object)?;
    }
    results::result(object.py(), &outcome.map_err(raised)?)
}
