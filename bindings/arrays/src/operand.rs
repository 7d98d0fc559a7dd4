//! An array as the core reads it: aligned, in this machine's byte order, and of floats if another operand is.

#![allow(unsafe_code)]

use std::borrow::Cow;

use matmend::{Matrix, MatrixMut};

use crate::array::{Compressed, Storage};
use crate::broadcast::Placement;
use crate::dtype::by_dtype;
use crate::strided::Strided;
use crate::{Array, Dtype, Order, Refusal, RefusalKind};

/// What becomes of integers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Integers {
    Kept,
    /// f32 if that holds each of them, and else f64.
    Singles,
    Doubles,
}

impl Integers {
    /// The core does not mix integers and floats. The types of the factors set the precision that it expects of the
    /// sums, so integers take that of c where they can.
    pub(crate) fn beside(c: Dtype, mut inputs: impl Iterator<Item = Dtype>) -> Self {
        match c {
            _ if c.is_float() && c.word_size() < 8 => Self::Singles,
            _ if c.is_float() || inputs.any(Dtype::is_float) => Self::Doubles,
            _ => Self::Kept,
        }
    }
}

pub(crate) struct Operand<'a> {
    source: &'a Storage,
    form: Form<'a>,
    pub(crate) is_conjugated: bool,
}

enum Form<'a> {
    Dense(Cow<'a, Strided>),
    /// Three slices, of which the starts and the indices have one type of 32 or 64 bits.
    Sparse(Box<Compressed<Cow<'a, Strided>>>),
}

/// Evaluates `$body` with `$I` standing for the type of a sparse operand's indices.
macro_rules! by_index {
    ($sparse:expr, $I:ident => $body:expr) => {
        by_index!(@ $sparse, $I, $body; Dtype::I32 => i32, Dtype::U32 => u32, Dtype::U64 => u64, _ => i64)
    };
    (@ $sparse:expr, $I:ident, $body:expr; $($dtype:pat => $index:ty),*) => {
        match $sparse.indices.dtype() {
            $($dtype => {
                type $I = $index;
                $body
            })*
        }
    };
}

impl<'a> Operand<'a> {
    pub(crate) fn of(array: &'a Array<'_>, integers: Integers) -> Result<Self, Refusal> {
        let form = match &array.storage {
            Storage::Dense(dense) => Form::Dense(readable(dense, integers)?),
            Storage::Sparse(sparse) => {
                let Compressed { values, starts, indices, shape, order } = &**sparse;
                let is_served = starts.dtype() == indices.dtype() && indices.dtype().size() >= 4;
                let index_slice = |array: &'a Strided| match is_served {
                    true => sliced(readable(array, Integers::Kept)?),
                    false => sliced(Cow::Owned(array.converted(Dtype::I64, |index| index as i64)?)),
                };
                let (starts, indices) = (index_slice(starts)?, index_slice(indices)?);
                let values = sliced(readable(values, integers)?)?;
                Form::Sparse(Box::new(Compressed { values, starts, indices, shape: *shape, order: *order }))
            }
        };
        Ok(Self { source: &array.storage, form, is_conjugated: array.is_conjugated })
    }

    /// Zeros of the same type and shape, if the array is one dense matrix that is misaligned or byte-swapped.
    pub(crate) fn zeros_for(array: &'a Array<'_>, integers: Integers) -> Option<Self> {
        let Storage::Dense(dense) = &array.storage else { return None };
        let keeps_its_type = integers == Integers::Kept || dense.dtype().is_float();
        if !keeps_its_type || dense.axes().len() > 2 || dense.flaw().is_none() {
            return None;
        }
        let form = Form::Dense(Cow::Owned(Strided::zeros(dense.dtype(), &array.shape()).ok()?));
        Some(Self { source: &array.storage, form, is_conjugated: array.is_conjugated })
    }

    /// One that a repair may write, which is never a copy. The refusal calls it `name`.
    pub(crate) fn writable(array: &'a mut Array<'_>, name: &str, integers: Integers) -> Result<Self, Refusal> {
        let values = array.values();
        let flaw = match () {
            _ if !values.is_writable() => Some("is read-only"),
            _ if integers != Integers::Kept && !values.dtype().is_float() => Some("holds integers beside floats"),
            _ if array.is_sparse() && !values.is_slice() => Some("has gaps between its values"),
            _ => values.flaw(),
        };
        match flaw {
            Some(flaw) => Err(not_writable(format!("{name} {flaw}, so repair cannot write to it; give it a copy"))),
            None => Self::of(array, integers),
        }
    }

    pub(crate) fn values(&self) -> &Strided {
        match &self.form {
            Form::Dense(dense) => dense,
            Form::Sparse(sparse) => &sparse.values,
        }
    }

    pub(crate) fn dense(&self) -> Option<&Strided> {
        if let Form::Dense(dense) = &self.form { Some(dense) } else { None }
    }

    /// Some of its matrices. A sparse operand is just one.
    ///
    /// # Safety
    /// If it is dense, each entry that the placement names is one of its own.
    pub(crate) unsafe fn matrix(&self, place: &Placement) -> Result<Matrix<'_>, Refusal> {
        let matrix = by_dtype!(self.values().dtype(), T => match &self.form {
            // SAFETY: they are its entries, which are aligned and readable while it is borrowed.
            Form::Dense(dense) => unsafe {
                Matrix::from_raw_parts(dense.origin().cast::<T>().wrapping_offset(place.first), place.shape, place.strides)?
            },
            Form::Sparse(sparse) => {
                // SAFETY: each is a slice of that type.
                let rows = by_index!(sparse, I => unsafe {
                    let [starts, indices] = [&sparse.starts, &sparse.indices].map(|array| &*slice::<I>(array));
                    Matrix::csr(&*slice::<T>(&sparse.values), sparse.lines(), starts, indices, 0)?
                });
                if sparse.order == Order::Rows { rows } else { rows.transposed() }
            }
        });
        Ok(if self.is_conjugated { matrix.conjugated() } else { matrix })
    }

    /// As [`Self::matrix`].
    ///
    /// # Safety
    /// Also, it is [writable](Self::writable), and nothing else reaches those entries while the result lives.
    pub(crate) unsafe fn matrix_mut(&self, place: &Placement) -> Result<MatrixMut<'_>, Refusal> {
        debug_assert!(self.values().is_writable() && !self.values().is_copy());
        let matrix = by_dtype!(self.values().dtype(), T => match &self.form {
            // SAFETY: they are its entries, which are aligned; the caller vouches for the rest.
            Form::Dense(dense) => unsafe {
                let origin = dense.origin().cast::<T>().wrapping_offset(place.first);
                MatrixMut::from_raw_parts(origin, place.shape, place.strides)?
            },
            Form::Sparse(sparse) => {
                // SAFETY: each is a slice of that type; the caller vouches for the rest.
                let rows = by_index!(sparse, I => unsafe {
                    let [starts, indices] = [&sparse.starts, &sparse.indices].map(|array| &*slice::<I>(array));
                    MatrixMut::csr(&mut *slice::<T>(&sparse.values), sparse.lines(), starts, indices, 0)?
                });
                if sparse.order == Order::Rows { rows } else { rows.transposed() }
            }
        });
        Ok(if self.is_conjugated { matrix.conjugated() } else { matrix })
    }

    /// How many entries it stores in each row, or each column, if it is sparse. Broken indices give wrong counts.
    pub(crate) fn line_lengths(&self, lines: Order) -> Option<Vec<u32>> {
        let Form::Sparse(sparse) = &self.form else { return None };
        let mut lengths = vec![0u32; sparse.shape[usize::from(lines == Order::Columns)]];
        by_index!(sparse, I => {
            // SAFETY: each is a slice of that type.
            let [starts, indices] = [&sparse.starts, &sparse.indices].map(|array| unsafe { &*slice::<I>(array) });
            let place = |index: &I| usize::try_from(*index).unwrap_or(usize::MAX);
            if sparse.order == lines {
                for (length, ends) in lengths.iter_mut().zip(starts.windows(2)) {
                    *length = place(&ends[1]).wrapping_sub(place(&ends[0])) as u32;
                }
            } else {
                for index in indices.iter().take(starts.last().map_or(0, place)) {
                    lengths.get_mut(place(index)).into_iter().for_each(|length| *length = length.wrapping_add(1));
                }
            }
        });
        Some(lengths)
    }

    /// Whether it is sparse, and its values share memory with its starts or indices.
    pub(crate) fn has_values_in_its_indices(&self) -> bool {
        self.source.arrays().skip(1).any(|indices| indices.hull_meets(self.values()))
    }

    /// Whether some of the caller's array lies between the first and the last value of `c`. If not, they share none.
    pub(crate) fn may_meet(&self, c: &Self) -> bool {
        self.source.arrays().any(|array| array.hull_meets(c.values()))
    }

    /// Whether some of it is a copy, so that its matrices do not tell where the caller's array lies.
    pub(crate) fn is_copied(&self) -> bool {
        match &self.form {
            Form::Dense(dense) => dense.is_copy(),
            Form::Sparse(sparse) => [&sparse.values, &sparse.starts, &sparse.indices].iter().any(|part| part.is_copy()),
        }
    }
}

impl<T> Compressed<T> {
    /// How many lines it has, and how long they are.
    const fn lines(&self) -> (usize, usize) {
        let [rows, cols] = self.shape;
        if matches!(self.order, Order::Rows) { (rows, cols) } else { (cols, rows) }
    }
}

pub(crate) fn not_writable(message: impl Into<String>) -> Refusal {
    Refusal::new(RefusalKind::NotWritable, message)
}

fn readable(array: &Strided, integers: Integers) -> Result<Cow<'_, Strided>, Refusal> {
    if integers == Integers::Kept || array.dtype().is_float() {
        return Ok(if array.flaw().is_some() { Cow::Owned(array.native_copy()?) } else { Cow::Borrowed(array) });
    }
    if integers == Integers::Singles {
        let mut is_exact = true;
        let singles = array.converted(Dtype::F32, |integer| {
            is_exact &= integer.unsigned_abs() <= 1 << f32::MANTISSA_DIGITS;
            integer as i32 as f32
        })?;
        if is_exact {
            return Ok(Cow::Owned(singles));
        }
    }
    array.converted(Dtype::F64, |integer| integer as f64).map(Cow::Owned)
}

/// A readable array of one axis, with its entries side by side.
fn sliced(array: Cow<'_, Strided>) -> Result<Cow<'_, Strided>, Refusal> {
    if array.is_slice() { Ok(array) } else { array.slice_copy().map(Cow::Owned) }
}

fn slice<T>(array: &Strided) -> *mut [T] {
    std::ptr::slice_from_raw_parts_mut(array.origin().cast(), array.len())
}
