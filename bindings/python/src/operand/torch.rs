//! PyTorch's tensors, which hold more than DLPack tells: lazy signs, layouts, and autograd's versions.

use matmend_arrays::{Dtype, Order};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyString};

use super::{Compressed, Loans, Operand, dlpack, if_imported, unserved};
use crate::errors::reworded;

pub fn is_tensor(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    let class = if_imported(intern!(object.py(), "torch"), intern!(object.py(), "Tensor"))?;
    class.map_or(Ok(false), |class| object.is_instance(&class))
}

pub fn read<'a, 'py>(loans: &'a Loans<'py>, name: &str, tensor: &Bound<'py, PyAny>) -> PyResult<Operand<'a>> {
    let py = tensor.py();
    let is = |flag: &Bound<'py, PyString>| tensor.getattr(flag)?.is_truthy();
    if !is(intern!(py, "is_cpu"))? {
        let device = tensor.getattr("device")?;
        let advice =
            if is(intern!(py, "is_meta"))? { "it has no entries".into() } else { format!("give {name}.cpu()") };
        return Err(PyValueError::new_err(format!(
            "{name} is on the device {device}, but matmend reads the CPU's memory: {advice}"
        )));
    } else if is(intern!(py, "is_quantized"))? {
        return Err(PyTypeError::new_err(format!("{name} is a quantized tensor: give its int_repr() and zero point")));
    } else if is(intern!(py, "is_nested"))? {
        return Err(PyTypeError::new_err(format!("{name} is a nested tensor: check each of its unbind() apart")));
    }
    let (layout, strided) =
        (tensor.getattr(intern!(py, "layout"))?, if_imported(intern!(py, "torch"), intern!(py, "strided"))?);
    if strided.is_some_and(|strided| layout.is(strided)) {
        read_strided(loans, name, tensor)
    } else {
        read_sparse(loans, name, &tensor.call_method0("detach")?, layout.str()?.to_str()?)
    }
}

fn read_strided<'a, 'py>(loans: &'a Loans<'py>, name: &str, tensor: &Bound<'py, PyAny>) -> PyResult<Operand<'a>> {
    let py = tensor.py();
    require_memory(name, tensor)?;
    // DLPack would hand over the stored entries of these two views, and drop the sign.
    if tensor.call_method0(intern!(py, "is_neg"))?.is_truthy()? {
        return Ok(read_strided(loans, name, &tensor.call_method0("resolve_neg")?)?.copied("is a negative view".into()));
    } else if tensor.call_method0(intern!(py, "is_conj"))?.is_truthy()? {
        let stored = read_strided(loans, name, &tensor.call_method0("conj")?)?;
        return Ok(Operand { array: stored.array.conjugated(), ..stored });
    }
    // DLPack's C exchange takes a tensor that requires grad. A PyTorch from before that refuses it.
    let exported = dlpack::import(name, tensor).or_else(|_| dlpack::import(name, &tensor.call_method0("detach")?))?;
    if !dlpack::is_served(&exported) {
        return Err(unserved(name, tensor.getattr("dtype")?));
    }
    dlpack::lend(loans, name, exported, true).map(Operand::view)
}

/// Some tensors on the CPU have no entries to read: fake ones, wrappers such as a `DTensor`, and those whose storage was
/// freed, as FSDP does. DLPack would give an address all the same.
fn require_memory(name: &str, tensor: &Bound<'_, PyAny>) -> PyResult<()> {
    let py = tensor.py();
    let no_memory = || format!("{name} is a tensor with no memory of its own");
    let address = tensor
        .call_method0(intern!(py, "untyped_storage"))
        .and_then(|storage| storage.call_method0(intern!(py, "data_ptr")))
        .map_err(|error| reworded(py, error, &no_memory()))?;
    if !address.is_truthy()? && tensor.call_method0("numel")?.is_truthy()? {
        return Err(PyTypeError::new_err(no_memory()));
    }
    Ok(())
}

fn read_sparse<'a, 'py>(
    loans: &'a Loans<'py>,
    name: &str,
    tensor: &Bound<'py, PyAny>,
    layout: &str,
) -> PyResult<Operand<'a>> {
    let is_matrix = layout.starts_with("torch.sparse")
        && tensor.call_method0("dim")?.eq(2)?
        && tensor.call_method0("sparse_dim")?.eq(2)?;
    if !is_matrix {
        return Err(PyTypeError::new_err(format!(
            "{name} has the layout {layout}, and is not one sparse matrix: give {name}.to_dense()"
        )));
    }
    let (starts, indices, order) = match layout {
        "torch.sparse_csr" => ("crow_indices", "col_indices", Order::Rows),
        "torch.sparse_csc" => ("ccol_indices", "row_indices", Order::Columns),
        _ => {
            let rows = tensor.call_method0("to_sparse_coo")?.call_method0("to_sparse_csr")?;
            return Ok(read(loans, name, &rows)?.copied(format!("has the layout {layout} and not CSR or CSC")));
        }
    };
    let (starts, indices) = (tensor.call_method0(starts)?, tensor.call_method0(indices)?);
    let parts = Compressed { values: tensor.call_method0("values")?, starts, indices, order };
    loans.read_compressed(name, &parts, tensor.getattr("shape")?.extract()?)
}

/// As after an operation in place under `no_grad`: a backward pass that saved the old entries fails, and does not
/// silently take the new ones.
pub fn note_writing(tensor: &Bound<'_, PyAny>) -> PyResult<()> {
    tensor.py().import("torch.autograd.graph")?.call_method1("increment_version", (tensor,)).map(drop)
}

/// The values are bytes of `dtype`. The result is in CSR, unless `like` is in CSC or COO.
pub fn matrix_like<'py>(like: &Bound<'py, PyAny>, rows: Compressed<'py>, dtype: Dtype) -> PyResult<Bound<'py, PyAny>> {
    let (py, torch) = (like.py(), like.py().import("torch")?);
    let (dtype, len) = (torch.getattr(dtype.name())?, rows.indices.len()?);
    // Bytes that number none cannot be viewed as another type.
    let values = match len {
        0 => torch.call_method1("empty", (0,))?.call_method1("to", (dtype,))?,
        _ => torch.call_method1("from_numpy", (rows.values,))?.call_method1("view", (dtype,))?,
    };
    let [starts, indices] = [rows.starts, rows.indices].map(|array| torch.call_method1("from_numpy", (array,)));
    let (arrays, keywords) = ((starts?, indices?, values, like.getattr("shape")?), [("check_invariants", false)]);
    let matrix = torch.call_method("sparse_csr_tensor", arrays, Some(&keywords.into_py_dict(py)?))?;
    match like.getattr("layout")?.str()?.to_str()? {
        "torch.sparse_csc" => matrix.call_method0("to_sparse_csc"),
        "torch.sparse_coo" => matrix.call_method0("to_sparse_coo"),
        _ => Ok(matrix),
    }
}
