//! An array as its owner has it.

#![allow(unsafe_code)]

use std::marker::PhantomData;

use crate::names::Shape;
use crate::strided::{Axis, Strided};
use crate::{Dtype, Refusal};

/// Which entries lie side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Those along the last axis, as in C; or sparse rows.
    Rows,
    /// Those along the first axis, as in Fortran; or sparse columns.
    Columns,
}

/// A borrowed array, dense or sparse, in any alignment and byte order.
#[derive(Debug)]
pub struct Array<'a> {
    pub(crate) storage: Storage,
    pub(crate) is_conjugated: bool,
    memory: PhantomData<&'a [u8]>,
}

// SAFETY: it stands for a borrow of numbers, and they are written only through `&mut Array`.
unsafe impl Send for Array<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Array<'_> {}

#[derive(Debug)]
pub(crate) enum Storage {
    Dense(Strided),
    Sparse(Box<Compressed<Strided>>),
}

impl Storage {
    /// The values first.
    pub(crate) fn arrays(&self) -> impl Iterator<Item = &Strided> {
        let (values, indices) = match self {
            Self::Dense(dense) => (dense, None),
            Self::Sparse(sparse) => (&sparse.values, Some([&sparse.starts, &sparse.indices])),
        };
        [values].into_iter().chain(indices.into_iter().flatten())
    }
}

/// Compressed sparse lines, in three arrays of one axis.
#[derive(Debug)]
pub(crate) struct Compressed<T> {
    pub(crate) values: T,
    pub(crate) starts: T,
    pub(crate) indices: T,
    pub(crate) shape: [usize; 2],
    pub(crate) order: Order,
}

impl<'a> Array<'a> {
    const fn stored_as(storage: Storage) -> Self {
        Self { storage, is_conjugated: false, memory: PhantomData }
    }

    /// The array that fills `bytes`.
    ///
    /// # Errors
    /// If the type and the shape take another number of bytes.
    pub fn packed(bytes: &'a [u8], dtype: Dtype, shape: &[usize], order: Order) -> Result<Self, Refusal> {
        let strides = packed_strides(bytes.len(), dtype, shape, order)?;
        // SAFETY: the entries fill the slice, which is borrowed for `'a`.
        unsafe { Self::from_raw(bytes.as_ptr().cast_mut(), dtype, shape, &strides, false) }
    }

    /// As [`Self::packed`], for a repair to write to.
    ///
    /// # Errors
    /// As [`Self::packed`].
    pub fn packed_mut(bytes: &'a mut [u8], dtype: Dtype, shape: &[usize], order: Order) -> Result<Self, Refusal> {
        let strides = packed_strides(bytes.len(), dtype, shape, order)?;
        // SAFETY: the entries fill the slice, which is borrowed mutably for `'a`.
        unsafe { Self::from_raw(bytes.as_mut_ptr(), dtype, shape, &strides, true) }
    }

    /// The array whose first entry is at `origin`. The strides are in bytes, and may be zero or negative.
    ///
    /// # Errors
    /// If there is not one stride for each axis, or the entries are more, or span more, than an `isize` counts.
    ///
    /// # Safety
    /// For `'a`, each entry is readable, and also writable if `is_writable`; and nothing changes it during a call but
    /// that call. Arrays may overlap: a repair tests for that before it writes.
    pub unsafe fn from_raw(
        origin: *mut u8,
        dtype: Dtype,
        shape: &[usize],
        strides: &[isize],
        is_writable: bool,
    ) -> Result<Self, Refusal> {
        if shape.len() != strides.len() {
            return Err(Refusal::shape("an array has not one stride for each axis"));
        }
        let axes = shape.iter().zip(strides).map(|(&len, &stride)| Axis { len, stride }).collect();
        // SAFETY: as the caller vouches.
        unsafe { Strided::new(origin, dtype, axes, is_writable) }.map(Storage::Dense).map(Self::stored_as)
    }

    /// Zeros that take no memory, for an operand of which only the type and the shape matter.
    ///
    /// # Errors
    /// If they are more than an `isize` counts.
    pub fn zeros(dtype: Dtype, shape: &[usize]) -> Result<Self, Refusal> {
        Strided::zeros(dtype, shape).map(Storage::Dense).map(Self::stored_as)
    }

    /// Compressed sparse rows or columns, as SciPy has them: line i has the `values` and `indices` from `starts[i]` up
    /// to `starts[i + 1]`. A line may be in any order, and entries in one place add up. The calls check the indices.
    ///
    /// # Errors
    /// If the three are not dense with one axis, or `starts` or `indices` does not hold integers.
    pub fn compressed(
        values: Self,
        starts: Self,
        indices: Self,
        shape: [usize; 2],
        order: Order,
    ) -> Result<Self, Refusal> {
        let is_conjugated = values.is_conjugated;
        let [values, starts, indices] = [values, starts, indices].map(|array| match array.storage {
            Storage::Dense(dense) if dense.axes().len() == 1 => Ok(dense),
            _ => Err(Refusal::shape("the values, starts and indices of a sparse matrix must have one axis each")),
        });
        let sparse = Compressed { values: values?, starts: starts?, indices: indices?, shape, order };
        if sparse.starts.dtype().is_float() || sparse.indices.dtype().is_float() {
            return Err(Refusal::value("the starts and indices of a sparse matrix must be integers"));
        }
        Ok(Self { is_conjugated, ..Self::stored_as(Storage::Sparse(Box::new(sparse))) })
    }

    /// The same memory, read in the byte order that this machine does not have. Of a sparse one, that is its values.
    pub fn byte_swapped(mut self) -> Self {
        match &mut self.storage {
            Storage::Dense(dense) => dense.swap_byte_order(),
            Storage::Sparse(sparse) => sparse.values.swap_byte_order(),
        }
        self
    }

    /// The same memory, with each complex entry read as its conjugate.
    pub fn conjugated(self) -> Self {
        Self { is_conjugated: !self.is_conjugated, ..self }
    }

    /// The same memory, with the last two axes exchanged if it has two.
    pub fn transposed(mut self) -> Self {
        match &mut self.storage {
            Storage::Dense(dense) => dense.transpose(),
            Storage::Sparse(sparse) => {
                sparse.shape.reverse();
                sparse.order = if sparse.order == Order::Rows { Order::Columns } else { Order::Rows };
            }
        }
        self
    }

    /// Up to that many of the first rows and columns of its first matrix, to read only. A vector counts as a row. `None`
    /// if it is sparse.
    pub fn corner(&self, rows: usize, cols: usize) -> Option<Array<'_>> {
        let Storage::Dense(dense) = &self.storage else { return None };
        Some(Array {
            is_conjugated: self.is_conjugated,
            ..Array::stored_as(Storage::Dense(dense.corner([rows, cols])))
        })
    }

    /// What it holds.
    pub fn dtype(&self) -> Dtype {
        self.values().dtype()
    }

    /// The length of each axis.
    pub fn shape(&self) -> Vec<usize> {
        match &self.storage {
            Storage::Dense(dense) => dense.axes().iter().map(|axis| axis.len).collect(),
            Storage::Sparse(sparse) => sparse.shape.to_vec(),
        }
    }

    /// Whether it is [compressed](Self::compressed).
    pub const fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Sparse(_))
    }

    /// How many entries it has; or stores, if it is sparse.
    pub fn entries(&self) -> usize {
        self.values().len()
    }

    pub(crate) fn values(&self) -> &Strided {
        match &self.storage {
            Storage::Dense(dense) => dense,
            Storage::Sparse(sparse) => &sparse.values,
        }
    }
}

/// The strides of an array that fills `len` bytes.
fn packed_strides(len: usize, dtype: Dtype, shape: &[usize], order: Order) -> Result<Vec<isize>, Refusal> {
    let (mut strides, mut bytes) = (vec![0; shape.len()], dtype.size());
    for step in 0..shape.len() {
        let axis = if order == Order::Rows { shape.len() - 1 - step } else { step };
        // Only an empty array passes the test below with a stride that does not fit, and it uses none.
        strides[axis] = bytes.try_into().unwrap_or(0);
        bytes = bytes.saturating_mul(shape[axis]);
    }
    if bytes != len {
        return Err(Refusal::shape(format!("{dtype} of shape {} takes {bytes} bytes, not {len}", Shape(shape))));
    }
    Ok(strides)
}
