//! Functions that only record their arguments. The calls check them.

use core::ffi::c_void;

use super::constants::*;
use super::structs::{matmend_matrix, matmend_scalar};

/// The matrix whose entry (i, j) is `data[i * ld + j]`.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_row_major(
    r#type: matmend_type,
    data: *const c_void,
    rows: usize,
    cols: usize,
    ld: usize,
) -> matmend_matrix {
    matmend_matrix { form: MATMEND_FORM_ROW_MAJOR, ..matmend_strided(r#type, data, rows, cols, ld as isize, 1) }
}

/// The matrix whose entry (i, j) is `data[i + j * ld]`.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_col_major(
    r#type: matmend_type,
    data: *const c_void,
    rows: usize,
    cols: usize,
    ld: usize,
) -> matmend_matrix {
    matmend_transposed(matmend_row_major(r#type, data, cols, rows, ld))
}

/// The matrix whose entry (i, j) is `data[i * row_stride + j * col_stride]`. A stride may be zero or negative.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_strided(
    r#type: matmend_type,
    data: *const c_void,
    rows: usize,
    cols: usize,
    row_stride: isize,
    col_stride: isize,
) -> matmend_matrix {
    matmend_matrix { r#type, data, rows, cols, row_stride, col_stride, ..matmend_matrix::ZEROED }
}

/// The same memory, with rows and columns exchanged.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_transposed(matrix: matmend_matrix) -> matmend_matrix {
    let form = match matrix.form {
        MATMEND_FORM_ROW_MAJOR => MATMEND_FORM_COL_MAJOR,
        MATMEND_FORM_COL_MAJOR => MATMEND_FORM_ROW_MAJOR,
        other => other,
    };
    let matmend_matrix { rows, cols, row_stride, col_stride, .. } = matrix;
    matmend_matrix { form, rows: cols, cols: rows, row_stride: col_stride, col_stride: row_stride, ..matrix }
}

/// A signed scalar.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_integer(value: i64) -> matmend_scalar {
    matmend_scalar { kind: MATMEND_SCALAR_INTEGER, integer: value, ..Default::default() }
}

/// An unsigned scalar.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_unsigned(value: u64) -> matmend_scalar {
    matmend_scalar { kind: MATMEND_SCALAR_UNSIGNED, integer: value as i64, ..Default::default() }
}
