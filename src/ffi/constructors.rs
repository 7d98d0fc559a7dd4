//! Functions that only record their arguments. The calls check them.

use core::ffi::{c_int, c_void};

use super::constants::*;
use super::operand::BAD_GEMM_FORM;
use super::structs::{matmend_matrix, matmend_product, matmend_scalar};

/// The matrix whose entry (i, j) is `data[i * ld + j]`.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_row_major(
    r#type: matmend_type,
    data: *const c_void,
    rows: usize,
    cols: usize,
    ld: usize,
) -> matmend_matrix {
    let mut own = matmend_strided(r#type, data, rows, cols, ld as isize, 1);
    own.form = MATMEND_FORM_ROW_MAJOR;
    own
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
    let mut own = matmend_strided(r#type, data, rows, cols, 1, ld as isize);
    own.form = MATMEND_FORM_COL_MAJOR;
    own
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
    // Clearing it all at once takes less flash than setting each field.
    let mut own = matmend_matrix::ZEROED;
    (own.r#type, own.data, own.rows, own.cols) = (r#type, data, rows, cols);
    (own.row_stride, own.col_stride) = (row_stride, col_stride);
    own
}

/// Compressed sparse rows: row i has the entries from `row_starts[i]` up to `row_starts[i + 1]` of `values` and
/// `columns`, which hold `entries` each. Indices are integers of 32 or 64 bits, and count from `index_base`, which is 0
/// or 1. `matmend_transposed` gives sparse columns.
///
/// A row may be in any order, and hold zeros. Entries in one place are separate terms. The calls check the indices.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_csr(
    r#type: matmend_type,
    values: *const c_void,
    rows: usize,
    cols: usize,
    entries: usize,
    index_type: matmend_type,
    row_starts: *const c_void,
    columns: *const c_void,
    index_base: usize,
) -> matmend_matrix {
    let (form, dense) = (MATMEND_FORM_CSR, matmend_strided(r#type, values, rows, cols, 0, 0));
    matmend_matrix { form, index_type, starts: row_starts, indices: columns, entries, index_base, ..dense }
}

/// The same memory, with rows and columns exchanged.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_transposed(matrix: matmend_matrix) -> matmend_matrix {
    let form = match matrix.form {
        MATMEND_FORM_ROW_MAJOR => MATMEND_FORM_COL_MAJOR,
        MATMEND_FORM_COL_MAJOR => MATMEND_FORM_ROW_MAJOR,
        MATMEND_FORM_CSR => MATMEND_FORM_CSC,
        MATMEND_FORM_CSC => MATMEND_FORM_CSR,
        other => other,
    };
    let triangle = match matrix.triangle {
        MATMEND_UPPER => MATMEND_LOWER,
        MATMEND_LOWER => MATMEND_UPPER,
        other => other,
    };
    let matmend_matrix { rows, cols, row_stride, col_stride, .. } = matrix;
    matmend_matrix { form, triangle, rows: cols, cols: rows, row_stride: col_stride, col_stride: row_stride, ..matrix }
}

/// The same memory, with each complex entry read as its conjugate. Other entries stay as they are.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_conjugated(matrix: matmend_matrix) -> matmend_matrix {
    matmend_matrix { conjugated: matrix.conjugated ^ 1, ..matrix }
}

/// For a square C, as `syrk` and `herk` leave it: only that triangle is stored. The other is never read or written, and
/// D is read only where C is.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_triangle(matrix: matmend_matrix, stored: matmend_triangle_kind) -> matmend_matrix {
    matmend_matrix { triangle: stored, ..matrix }
}

/// The claim of a call to `cblas_?gemm`, from its arguments and enumerators: 101 or 102 for the layout, and 111, 112 or
/// 113 for no transpose, a transpose or a conjugate transpose. `old_c` is a copy of C from before the call, laid out
/// like `c`; it may be null if beta is 0.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_gemm_product(
    r#type: matmend_type,
    layout: c_int,
    trans_a: c_int,
    trans_b: c_int,
    m: usize,
    n: usize,
    k: usize,
    alpha: matmend_scalar,
    a: *const c_void,
    lda: usize,
    b: *const c_void,
    ldb: usize,
    beta: matmend_scalar,
    old_c: *const c_void,
    c: *mut c_void,
    ldc: usize,
) -> matmend_product {
    let operand = |trans: c_int, data: *const c_void, rows: usize, cols: usize, ld: usize| match (layout, trans) {
        (101, 111) | (102, 112) => matmend_row_major(r#type, data, rows, cols, ld),
        (102, 111) | (101, 112) => matmend_col_major(r#type, data, rows, cols, ld),
        (102, 113) => matmend_conjugated(matmend_row_major(r#type, data, rows, cols, ld)),
        (101, 113) => matmend_conjugated(matmend_col_major(r#type, data, rows, cols, ld)),
        _ => matmend_matrix { r#type, form: BAD_GEMM_FORM, ..matmend_matrix::ZEROED },
    };
    matmend_product {
        a: operand(trans_a, a, m, k, lda),
        b: operand(trans_b, b, k, n, ldb),
        c: operand(111, c, m, n, ldc),
        d: if old_c.is_null() { matmend_matrix::ZEROED } else { operand(111, old_c, m, n, ldc) },
        alpha,
        beta,
        ring: MATMEND_PLAIN,
        reserved_flags: 0,
        modulus: 0,
        prepared: core::ptr::null(),
        prepared_bytes: 0,
        reserved: [0; 4],
        batch: 0,
        reserved_pointers: [core::ptr::null(); 3],
    }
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

/// A scalar for floats.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_real(value: f64) -> matmend_scalar {
    matmend_scalar { kind: MATMEND_SCALAR_REAL, real: value, ..Default::default() }
}

/// A scalar for a complex C.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_complex(real: f64, imag: f64) -> matmend_scalar {
    matmend_scalar { kind: MATMEND_SCALAR_COMPLEX, real, imag, ..Default::default() }
}
