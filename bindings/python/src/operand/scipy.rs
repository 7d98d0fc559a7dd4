//! SciPy's sparse arrays and matrices.

use matmend_arrays::{Dtype, Order};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;

use super::{Compressed, Loans, Operand, if_imported};

pub fn is_sparse(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    let test = if_imported(intern!(object.py(), "scipy.sparse"), intern!(object.py(), "issparse"))?;
    test.map_or(Ok(false), |test| test.call1((object,))?.is_truthy())
}

pub fn read<'a, 'py>(loans: &'a Loans<'py>, name: &str, matrix: &Bound<'py, PyAny>) -> PyResult<Operand<'a>> {
    let py = matrix.py();
    let shape = match matrix.getattr(intern!(py, "shape"))?.extract::<Vec<usize>>()?[..] {
        [rows, cols] => [rows, cols],
        // As a dense one it takes no more room than the check's own vectors.
        [_] => return Ok(loans.read(name, &matrix.call_method0("toarray")?)?.copied("is a sparse vector".into())),
        _ => return Err(PyValueError::new_err(format!("{name} is sparse with more than two axes: give one matrix"))),
    };
    let read_as = |matrix: &Bound<'py, PyAny>, order| {
        let values = matrix.getattr(intern!(py, "data"))?;
        let (starts, indices) = (matrix.getattr(intern!(py, "indptr"))?, matrix.getattr(intern!(py, "indices"))?);
        loans.read_compressed(name, &Compressed { values, starts, indices, order }, shape)
    };
    match matrix.getattr(intern!(py, "format"))?.extract()? {
        "csr" => read_as(matrix, Order::Rows),
        "csc" => read_as(matrix, Order::Columns),
        format => {
            let reason = format!("is in {} form and not CSR or CSC", format.to_uppercase());
            Ok(read_as(&matrix.call_method0("tocsr")?, Order::Rows)?.copied(reason))
        }
    }
}

/// The values are bytes of `dtype`.
pub fn matrix_like<'py>(like: &Bound<'py, PyAny>, rows: Compressed<'py>, dtype: Dtype) -> PyResult<Bound<'py, PyAny>> {
    let arrays = (rows.values.call_method1("view", (dtype.name(),))?, rows.indices, rows.starts);
    let matrix = like.py().import("scipy.sparse")?.call_method1("csr_array", (arrays, like.getattr("shape")?))?;
    like.get_type().call1((matrix,))
}
