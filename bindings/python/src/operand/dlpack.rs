//! Tensors that come by DLPack.

#![allow(unsafe_code)]

use dlpark::DlpackFlags;
use dlpark::ffi::{DLDataType, DLDataTypeCode as Code, DLDeviceType as Device};
use dlpark::python::{ImportedDlpack, from_dlpack};
use matmend_arrays::{Array, Dtype};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;

use super::{Loans, Operand, unserved};
use crate::errors::{raised, reworded};

/// Ordinary memory, of which a GPU's driver may have pinned some.
const HOST: [Device; 3] = [Device::CPU, Device::CUDAHOST, Device::ROCMHOST];

/// For a producer of which nothing else is known.
pub fn read<'a, 'py>(loans: &'a Loans<'py>, name: &str, object: &Bound<'py, PyAny>) -> PyResult<Operand<'a>> {
    if let Some(device) = object.getattr_opt(intern!(object.py(), "__dlpack_device__"))? {
        require_host(name, Device(device.call0()?.get_item(0)?.extract()?))?;
    }
    let tensor = import(name, object)?;
    let is_copy = tensor.flags().contains(DlpackFlags::IS_COPIED);
    // Before version 1, DLPack could not say that a tensor is read-only, and JAX's are.
    let is_writable =
        matches!(tensor, ImportedDlpack::Versioned(_)) && !tensor.flags().contains(DlpackFlags::READ_ONLY);
    let operand = Operand::view(lend(loans, name, tensor, is_writable)?);
    Ok(if is_copy { operand.copied("is exported as a copy".into()) } else { operand })
}

pub fn import(name: &str, object: &Bound<'_, PyAny>) -> PyResult<ImportedDlpack> {
    let py = object.py();
    let tensor = match from_dlpack(object.as_borrowed(), None, None) {
        // That is how the standard has a producer from before version 1 refuse the keyword `max_version`.
        Err(error) if error.is_instance_of::<PyTypeError>(py) => {
            object.call_method0("__dlpack__").and_then(|capsule| from_dlpack(capsule.as_borrowed(), None, None))
        }
        tensor => tensor,
    };
    tensor.map_err(|error| reworded(py, error, &format!("{name} cannot be read by DLPack")))
}

pub fn lend<'a>(loans: &'a Loans<'_>, name: &str, tensor: ImportedDlpack, is_writable: bool) -> PyResult<Array<'a>> {
    let broken = |cause: &dyn std::fmt::Display| PyValueError::new_err(format!("{name} is a broken tensor: {cause}"));
    let layout = tensor.validate().map_err(|error| broken(&error))?;
    require_host(name, layout.device().device_type)?;
    let DLDataType { code, bits, lanes } = layout.dtype();
    let dtype = dtype(code, bits).filter(|_| lanes == 1);
    let dtype = dtype.ok_or_else(|| unserved(name, format!("{} of DLPack, with {bits} bits", code.0)))?;

    let in_bytes = |&stride: &i64| isize::try_from(stride).ok()?.checked_mul(dtype.size() as isize);
    let strides: Option<Vec<isize>> =
        layout.strides_or_compact().map_err(|error| broken(&error))?.iter().map(in_bytes).collect();
    let shape: Option<Vec<usize>> = layout.shape().iter().map(|&len| len.try_into().ok()).collect();
    let (shape, strides) = shape.zip(strides).ok_or_else(|| broken(&"it is larger than memory"))?;
    if layout.data_ptr().is_null() && layout.num_elements() > 0 {
        return Err(broken(&"it has no memory"));
    }
    let origin = layout.data_ptr().cast::<u8>().cast_mut().wrapping_add(layout.byte_offset() as usize);
    loans.tensors.borrow_mut().push(tensor);
    // SAFETY: the producer vouches for the entries until the tensor is dropped, with `loans`.
    unsafe { Array::from_raw(origin, dtype, &shape, &strides, is_writable) }.map_err(raised)
}

fn require_host(name: &str, device: Device) -> PyResult<()> {
    if HOST.contains(&device) {
        return Ok(());
    }
    Err(PyValueError::new_err(format!(
        "{name} is on a GPU or another device (DLPack's type {}), but matmend reads the CPU's memory: copy it there",
        device.0
    )))
}

const fn dtype(code: Code, bits: u8) -> Option<Dtype> {
    Some(match (code, bits) {
        (Code::BOOL, 8) => Dtype::Bool,
        (Code::INT, 8) => Dtype::I8,
        (Code::UINT, 8) => Dtype::U8,
        (Code::INT, 16) => Dtype::I16,
        (Code::UINT, 16) => Dtype::U16,
        (Code::INT, 32) => Dtype::I32,
        (Code::UINT, 32) => Dtype::U32,
        (Code::INT, 64) => Dtype::I64,
        (Code::UINT, 64) => Dtype::U64,
        (Code::FLOAT, 16) => Dtype::F16,
        (Code::BFLOAT, 16) => Dtype::Bf16,
        (Code::FLOAT, 32) => Dtype::F32,
        (Code::FLOAT, 64) => Dtype::F64,
        (Code::COMPLEX, 64) => Dtype::Complex64,
        (Code::COMPLEX, 128) => Dtype::Complex128,
        _ => return None,
    })
}

/// Whether matmend has the tensor's type.
pub fn is_served(tensor: &ImportedDlpack) -> bool {
    tensor.validate().is_ok_and(|layout| dtype(layout.dtype().code, layout.dtype().bits).is_some())
}
