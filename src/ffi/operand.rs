//! A `matmend_matrix` becomes a view: the one place where a C caller's data pointers are trusted.

use core::ffi::{CStr, c_void};

use super::constants::*;
use super::structs::{are_zero, matmend_matrix};
use crate::matrix::{Batch, Flaw, Layout, Matrix, NO_BATCH, Sparse, Triangle, Type, View, Width, ZeroPoints};
use crate::types::Error;
use crate::types::features::{NO_SPARSE, SPARSE, require};

/// What can be wrong with any operand. Each front end has its own words for these.
#[derive(Clone, Copy)]
pub(super) enum Defect {
    Reserved,
    Type,
    Form,
    GemmForm,
    Layout(Flaw),
    Null,
    Misaligned,
    BothZeroPoints,
    MisalignedZeroPoints,
}

/// What can be wrong with an operand, in words that name it.
pub(super) struct Role {
    reserved: &'static CStr,
    ty: &'static CStr,
    form: &'static CStr,
    size: &'static CStr,
    pitch: &'static CStr,
    extent: &'static CStr,
    null: &'static CStr,
    misaligned: &'static CStr,
    both_zero_points: &'static CStr,
    misaligned_zero_points: &'static CStr,
    index_type: &'static CStr,
    entries: &'static CStr,
    arrays: &'static CStr,
    batch_extent: &'static CStr,
    sparse_batch: &'static CStr,
}

impl Role {
    const fn refusal(&self, defect: Defect) -> Error {
        match defect {
            Defect::Reserved => Error::argument(self.reserved),
            Defect::Type => Error::argument(self.ty),
            Defect::Form => Error::argument(self.form),
            Defect::GemmForm => Error::argument(c"matmend_gemm_product got an unknown layout, trans_a or trans_b"),
            Defect::Layout(Flaw::Size) => Error::shape(self.size),
            Defect::Layout(Flaw::Pitch) => Error::shape(self.pitch),
            Defect::Layout(Flaw::Extent) => Error::shape(self.extent),
            Defect::Null => Error::argument(self.null),
            Defect::Misaligned => Error::argument(self.misaligned),
            Defect::BothZeroPoints => Error::argument(self.both_zero_points),
            Defect::MisalignedZeroPoints => Error::argument(self.misaligned_zero_points),
        }
    }
}

macro_rules! role {
    ($name:literal) => {
        Role {
            reserved: role!($name, " has a reserved field set, a conjugated above 1, or an unknown triangle"),
            ty: role!($name, ".type is unknown: it is not a matmend_type"),
            form: role!($name, ".form is wrong: unknown, or at odds with its strides or indices"),
            size: role!($name, ".rows or .cols is huge: negative, or 2^32 or more"),
            pitch: role!($name, "'s ld is too small for a row (row-major) or column (column-major)"),
            extent: role!($name, "'s strides are huge, and reach past the address space"),
            null: role!($name, ".data is null"),
            misaligned: role!($name, ".data is not aligned for its type"),
            both_zero_points: role!($name, " has both zero points: zero_point and zero_points"),
            misaligned_zero_points: role!($name, ".zero_points is not aligned for int32_t"),
            index_type: role!($name, ".index_type is not an integer of 32 or 64 bits, or its index_base not 0 or 1"),
            entries: role!($name, ".entries is 2^32 or more"),
            arrays: role!($name, "'s values, starts or indices are null or not aligned"),
            batch_extent: role!($name, ".batch_stride or batch is huge, and reaches past the address space"),
            sparse_batch: role!($name, " is sparse, and has a batch_stride; a batch can only share it"),
        }
    };
    ($name:literal, $cause:expr) => {
        match CStr::from_bytes_with_nul(concat!($name, $cause, "\0").as_bytes()) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    };
}

pub(super) static A: Role = role!("a");
pub(super) static B: Role = role!("b");
pub(super) static C: Role = role!("c");
pub(super) static D: Role = role!("d");
pub(super) static X: Role = role!("x");

/// The form that `matmend_gemm_product` records for an enumerator that it does not know.
pub(super) const BAD_GEMM_FORM: matmend_form = u32::MAX;

/// Sets `out` to the view that `raw` describes, with `lines` zero points if it has a list of them. Unless it `is_read`,
/// only its type and shape count; and its zero points, if those are read.
///
/// # Safety
/// What is read of its entries and zero points is readable, and stays as it is for `'a` but for repair's writes.
pub(super) unsafe fn matrix<'a>(
    raw: &matmend_matrix,
    role: &Role,
    lines: usize,
    [is_read, reads_zero_points]: [bool; 2],
    out: &mut Matrix<'a>,
) -> Result<(), Error> {
    let refusal = |defect| role.refusal(defect);
    let (ty, layout) = shape(raw).map_err(refusal)?;
    // SAFETY: as the caller vouches.
    let zero_points = unsafe { zero_points(raw, lines, reads_zero_points) }.map_err(refusal)?;
    *out = if raw.is_sparse() {
        require(SPARSE, NO_SPARSE)?;
        // SAFETY: as the caller vouches.
        unsafe { sparse(raw, ty, role, is_read) }?.unwrap_or(Matrix::zeros(ty, raw.rows, raw.cols))
    } else {
        // SAFETY: as the caller vouches.
        Matrix::new(unsafe { dense(raw, (ty, layout), is_read) }.map_err(refusal)?)
    };
    (out.zero_points, out.conjugated) = (zero_points, raw.conjugated == 1);
    if raw.triangle != 0 {
        *out = out.triangle(if raw.triangle == MATMEND_UPPER { Triangle::Upper } else { Triangle::Lower });
    }
    Ok(())
}

/// [`matrix`], for a call that has no product, and so no batch. A list of zero points is taken as empty.
///
/// # Safety
/// As for [`matrix`].
pub(super) unsafe fn single(
    raw: &matmend_matrix,
    role: &Role,
    reads: [bool; 2],
    out: &mut Matrix<'_>,
) -> Result<(), Error> {
    // SAFETY: as the caller vouches.
    unsafe { matrix(raw, role, 0, reads, out) }.and(require(raw.batch_stride == 0, NO_BATCH))
}

/// Makes `out`, which is the [`matrix`] of `raw`, the first of `count` members.
///
/// # Safety
/// If its entries are read, those of every member are as for [`matrix`].
pub(super) unsafe fn batch(raw: &matmend_matrix, role: &Role, count: usize, out: &mut Matrix<'_>) -> Result<(), Error> {
    if raw.is_sparse() && raw.batch_stride != 0 {
        return Err(Error::unsupported(role.sparse_batch));
    }
    // One that is not read stands in memory of the library's, which has no further members.
    let first = out.strided_view().filter(|view| view.origin() == raw.data.cast());
    let (stride, layout) = first.map_or((0, Layout::row(0)), |view| (raw.batch_stride, view.layout()));
    let (batch, _) = Batch::new(count, stride, layout, out.ty()).map_err(|_| Error::shape(role.batch_extent))?;
    // SAFETY: the reach is checked, and the caller vouches for the memory.
    *out = unsafe { out.with_batch(batch) };
    Ok(())
}

/// # Safety
/// If it has a list of them and that `is_read`, it has `lines` of them for `'a`.
#[inline]
pub(super) unsafe fn zero_points<'a>(
    raw: &matmend_matrix,
    lines: usize,
    is_read: bool,
) -> Result<ZeroPoints<'a>, Defect> {
    match (raw.zero_point, raw.zero_points) {
        (one, each) if each.is_null() => Ok(ZeroPoints::One(one)),
        (0, each) if !each.is_aligned() => Err(Defect::MisalignedZeroPoints),
        // SAFETY: it is aligned and not null, and the caller vouches for its length.
        (0, each) if is_read => Ok(ZeroPoints::Each(unsafe { core::slice::from_raw_parts(each, lines) })),
        // Never read; it only says that there are some.
        (0, _) => Ok(ZeroPoints::One(1)),
        _ => Err(Defect::BothZeroPoints),
    }
}

/// The entries of one that is not sparse; or zeros, unless it `is_read`.
///
/// # Safety
/// The type and layout are its [`shape`]. If it is read, its entries are as for [`matrix`].
#[inline]
pub(super) unsafe fn dense<'a>(
    raw: &matmend_matrix,
    (ty, layout): (Type, Layout),
    is_read: bool,
) -> Result<View<'a>, Defect> {
    if (raw.index_type, raw.entries, raw.index_base) != (0, 0, 0) || !are_zero(&[], &[raw.starts, raw.indices]) {
        Err(Defect::Form)
    } else if !is_read || layout.is_empty() {
        Ok(View::zeros(ty, raw.rows, raw.cols))
    } else if raw.data.is_null() {
        Err(Defect::Null)
    } else if raw.data.addr() & (alignment(ty) - 1) != 0 {
        Err(Defect::Misaligned)
    } else {
        // SAFETY: the layout's reach and the alignment are checked, and the caller vouches for the memory.
        Ok(unsafe { View::from_raw(raw.data.cast(), ty, layout) })
    }
}

/// `None` if it is not read, or has no entry to read and no starts.
///
/// # Safety
/// As for [`matrix`].
unsafe fn sparse<'a>(raw: &matmend_matrix, ty: Type, role: &Role, is_read: bool) -> Result<Option<Matrix<'a>>, Error> {
    let index_type =
        index_type(raw.index_type).filter(|_| raw.index_base <= 1).ok_or(Error::argument(role.index_type))?;
    let is_by_rows = raw.form == MATMEND_FORM_CSR;
    if u32::try_from(raw.entries).is_err() {
        return Err(Error::shape(role.entries));
    } else if !is_read || raw.starts.is_null() && raw.rows.min(raw.cols) == 0 {
        return Ok(None);
    }
    let lines = if is_by_rows { raw.rows } else { raw.cols };
    // SAFETY: as the caller vouches.
    let arrays = || unsafe {
        Some([
            array(raw.data, ty, raw.entries)?,
            array(raw.starts, index_type, lines.saturating_add(1))?,
            array(raw.indices, index_type, raw.entries)?,
        ])
    };
    let sparse =
        arrays().and_then(|arrays| Sparse::new(arrays, raw.index_base as u8)).ok_or(Error::argument(role.arrays))?;
    Ok(Some(if is_by_rows { sparse.into_matrix(raw.cols) } else { sparse.into_matrix(raw.rows).transposed() }))
}

/// As one row, unless it has elements and is null, misaligned or larger than any object.
///
/// # Safety
/// Otherwise it has that many.
pub(super) unsafe fn array<'a>(data: *const c_void, ty: Type, len: usize) -> Option<View<'a>> {
    let is_valid = !data.is_null()
        && data.addr() & (alignment(ty) - 1) == 0
        && len.saturating_mul(ty.size()) <= isize::MAX as usize;
    // SAFETY: as the caller vouches.
    (len == 0 || is_valid).then(|| unsafe { View::from_raw(data.cast(), ty, Layout::row(len)) })
}

pub(super) fn index_type(code: matmend_type) -> Option<Type> {
    Type::of_code(code).filter(|ty| ty.format.is_none() && ty.width >= Width::Four)
}

fn alignment(ty: Type) -> usize {
    ty.width.bytes().min(align_of::<u64>())
}

/// Its type, and a layout whose reach is checked.
#[inline]
pub(super) fn shape(raw: &matmend_matrix) -> Result<(Type, Layout), Defect> {
    if raw.conjugated > 1 || raw.triangle > MATMEND_LOWER || !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Defect::Reserved);
    }
    let ty = Type::of_code(raw.r#type).ok_or(Defect::Type)?;
    let matmend_matrix { rows, cols, row_stride, col_stride, .. } = *raw;
    let layout = match raw.form {
        MATMEND_FORM_STRIDED => Ok(Layout { rows, cols, row_stride, col_stride }),
        MATMEND_FORM_ROW_MAJOR if col_stride == 1 => Layout::row_major(rows, cols, row_stride as usize),
        MATMEND_FORM_COL_MAJOR if row_stride == 1 => Layout::col_major(rows, cols, col_stride as usize),
        _ if raw.is_sparse() && (row_stride, col_stride) == (0, 0) => Ok(Layout { rows, cols, row_stride, col_stride }),
        BAD_GEMM_FORM => return Err(Defect::GemmForm),
        _ => return Err(Defect::Form),
    };
    layout.and_then(|layout| layout.reach(ty).map(|_| (ty, layout))).map_err(Defect::Layout)
}
