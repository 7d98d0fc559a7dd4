//! `matmend._native`, the calls of the Python package. It reads Python's arrays and keywords for `matmend_arrays`, and
//! gives its outcomes as the classes of `matmend/_results.py`. `matmend/_native.pyi` has the types.

mod calls;
mod errors;
mod keywords;
mod operand;
mod prepared;
mod results;
mod scrutiny;

/// The calls of matmend. Import them from the package.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{diagnose, locate, repair, repair_copy, repair_inverse, scrutinise, verify, worst_tolerance};
    #[pymodule_export]
    use crate::prepared::{Prepared, prepare};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
