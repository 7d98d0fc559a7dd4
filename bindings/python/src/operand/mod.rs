//! Python's arrays as [`Array`]s over the same memory.

mod dlpack;
mod ndarray;
mod scipy;
mod torch;

use std::cell::RefCell;

use dlpark::python::ImportedDlpack;
use matmend_arrays::{Array, Dtype, Mended, Order};
use numpy::{PyArray1, PyArrayDescr, PyUntypedArray};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString, PyType};

pub use self::ndarray::converted;
use crate::errors::raised;
use crate::prepared::Prepared;

/// An argument, read as an array.
pub struct Operand<'a> {
    pub array: Array<'a>,
    /// Why writing to the array would not change the argument, such as "is a list".
    pub copied_because: Option<String>,
    library: Library,
}

/// Whose array it was, where that matters after the check.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Library {
    SciPy,
    Torch,
    Other,
}

impl<'a> Operand<'a> {
    const fn view(array: Array<'a>) -> Self {
        Self { array, copied_because: None, library: Library::Other }
    }

    fn copied(self, reason: String) -> Self {
        Self { copied_because: Some(reason), ..self }
    }

    /// Tells the library of `object`, from which this was read, that its entries were written.
    pub fn note_writing(&self, object: &Bound<'_, PyAny>) -> PyResult<()> {
        if self.library == Library::Torch { torch::note_writing(object) } else { Ok(()) }
    }

    /// A sparse matrix of the same class as `object`, from which this was read.
    pub fn matrix_like<'py>(&self, object: &Bound<'py, PyAny>, mended: Mended) -> PyResult<Bound<'py, PyAny>> {
        let py = object.py();
        let rows = Compressed {
            values: PyArray1::from_vec(py, mended.values).into_any(),
            starts: PyArray1::from_vec(py, mended.starts).into_any(),
            indices: PyArray1::from_vec(py, mended.columns).into_any(),
            order: Order::Rows,
        };
        match self.library {
            Library::Torch => torch::matrix_like(object, rows, mended.dtype),
            _ => scipy::matrix_like(object, rows, mended.dtype),
        }
    }
}

/// The three arrays of a sparse matrix.
struct Compressed<'py> {
    values: Bound<'py, PyAny>,
    starts: Bound<'py, PyAny>,
    indices: Bound<'py, PyAny>,
    order: Order,
}

/// Keeps the memory of one call's arrays alive, whatever other threads do to the arguments while the GIL is released.
#[derive(Default)]
pub struct Loans<'py> {
    arrays: RefCell<Vec<Bound<'py, PyUntypedArray>>>,
    tensors: RefCell<Vec<ImportedDlpack>>,
}

impl<'py> Loans<'py> {
    /// Messages call the object `name`.
    pub fn read(&self, name: &str, object: &Bound<'py, PyAny>) -> PyResult<Operand<'_>> {
        if let Ok(array) = object.cast::<PyUntypedArray>() {
            ndarray::read(self, name, array).map(Operand::view)
        } else if torch::is_tensor(object)? {
            Ok(Operand { library: Library::Torch, ..torch::read(self, name, object)? })
        } else if scipy::is_sparse(object)? {
            Ok(Operand { library: Library::SciPy, ..scipy::read(self, name, object)? })
        } else if object.hasattr(intern!(object.py(), "__dlpack__"))? {
            dlpack::read(self, name, object)
        } else if object.is_instance_of::<Prepared>() {
            Err(PyTypeError::new_err(format!("{name} is prepared, but only the right factor of a check can be")))
        } else {
            let reason = format!("is a {}", object.get_type().name()?);
            Ok(Operand::view(ndarray::read(self, name, &ndarray::converted(name, object)?)?).copied(reason))
        }
    }

    /// The type of an array; or the one that a dtype of NumPy or PyTorch, or its name, stands for.
    pub fn dtype(&self, name: &str, object: &Bound<'py, PyAny>) -> PyResult<Dtype> {
        let own = if object.is_instance_of::<PyString>() || object.get_type().fully_qualified_name()? == "torch.dtype" {
            object.str()?
        } else if object.is_instance_of::<PyType>() || object.is_instance_of::<PyArrayDescr>() {
            PyArrayDescr::new(object.py(), object)?.getattr("name")?.str()?
        } else {
            return Ok(self.read(name, object)?.array.dtype());
        };
        Dtype::named(own.to_str()?.trim_start_matches("torch.")).ok_or_else(|| unserved(name, own))
    }

    fn read_compressed(&self, name: &str, parts: &Compressed<'py>, shape: [usize; 2]) -> PyResult<Operand<'_>> {
        let Operand { array: values, copied_because, library } = self.read(name, &parts.values)?;
        let (starts, indices) = (self.read(name, &parts.starts)?.array, self.read(name, &parts.indices)?.array);
        let array = Array::compressed(values, starts, indices, shape, parts.order).map_err(raised)?;
        Ok(Operand { array, copied_because, library })
    }
}

/// A name in a module, if the program has imported that. No array of a library can exist before then.
fn if_imported<'py>(module: &Bound<'py, PyString>, name: &Bound<'py, PyString>) -> PyResult<Option<Bound<'py, PyAny>>> {
    static MODULES: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
    let module = MODULES.import(module.py(), "sys", "modules")?.get_item(module)?;
    module.map_or(Ok(None), |module| module.getattr_opt(name))
}

fn unserved(name: &str, dtype: impl std::fmt::Display) -> PyErr {
    PyTypeError::new_err(format!(
        "{name} has the dtype {dtype}, but matmend takes bool, integers of 8 to 64 bits, float16, bfloat16, float32, \
         float64, complex64 and complex128"
    ))
}
