//! NumPy's arrays, and whatever NumPy can make one of.

#![allow(unsafe_code)]

use matmend_arrays::{Array, Dtype};
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NPY_ARRAY_WRITEABLE};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::{Loans, if_imported, unserved};
use crate::errors::{raised, reworded};

pub fn read<'a, 'py>(loans: &'a Loans<'py>, name: &str, array: &Bound<'py, PyUntypedArray>) -> PyResult<Array<'a>> {
    if is_masked(array)? {
        return Err(PyTypeError::new_err(format!(
            "{name} is a masked array, and matmend knows no masks: give {name}.filled(0) or {name}.data"
        )));
    }
    let descriptor = array.dtype();
    let dtype = dtype(&descriptor)?.ok_or_else(|| unserved(name, &descriptor))?;
    loans.arrays.borrow_mut().push(array.clone());
    // SAFETY: NumPy vouches for the entries while the array lives, which `loans` sees to.
    let view = unsafe {
        let fields = &*_PyArray_GET_ITEM_DATA(array.as_array_ptr());
        let is_writable = fields.flags & NPY_ARRAY_WRITEABLE != 0;
        Array::from_raw(fields.data.cast(), dtype, array.shape(), array.strides(), is_writable).map_err(raised)?
    };
    Ok(if descriptor.is_native_byteorder() == Some(false) { view.byte_swapped() } else { view })
}

/// What `numpy.asarray` makes of a list, a number, a data frame or the like.
pub fn converted<'py>(name: &str, object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyUntypedArray>> {
    static AS_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let py = object.py();
    let array = AS_ARRAY.import(py, "numpy", "asarray")?.call1((object,));
    let array: Bound<'py, PyUntypedArray> =
        array.map_err(|error| reworded(py, error, &format!("{name} is not an array")))?.cast_into()?;
    if array.dtype().has_object() {
        let class = object.get_type().name()?;
        return Err(PyTypeError::new_err(format!("{name} is a {class} that is no array of numbers of up to 64 bits")));
    }
    Ok(array)
}

fn is_masked(array: &Bound<'_, PyUntypedArray>) -> PyResult<bool> {
    if array.is_exact_instance_of::<PyUntypedArray>() {
        return Ok(false);
    }
    let class = if_imported(intern!(array.py(), "numpy.ma"), intern!(array.py(), "MaskedArray"))?;
    class.map_or(Ok(false), |class| array.is_instance(&class))
}

fn dtype(descriptor: &Bound<'_, PyArrayDescr>) -> PyResult<Option<Dtype>> {
    /// NumPy's `NPY_USERDEF`. The types of ml_dtypes are numbered from here, and their kinds say nothing.
    const FIRST_EXTENSION: i32 = 256;
    if descriptor.num() >= FIRST_EXTENSION {
        return Ok((descriptor.typeobj().name()? == "bfloat16").then_some(Dtype::Bf16));
    }
    Ok(Some(match (descriptor.kind(), descriptor.itemsize()) {
        (b'b', 1) => Dtype::Bool,
        (b'i', 1) => Dtype::I8,
        (b'u', 1) => Dtype::U8,
        (b'i', 2) => Dtype::I16,
        (b'u', 2) => Dtype::U16,
        (b'i', 4) => Dtype::I32,
        (b'u', 4) => Dtype::U32,
        (b'i', 8) => Dtype::I64,
        (b'u', 8) => Dtype::U64,
        (b'f', 2) => Dtype::F16,
        (b'f', 4) => Dtype::F32,
        (b'f', 8) => Dtype::F64,
        (b'c', 8) => Dtype::Complex64,
        (b'c', 16) => Dtype::Complex128,
        _ => return Ok(None),
    }))
}
