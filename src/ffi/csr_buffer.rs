//! The buffer into which a call writes a sparse matrix.

use core::ffi::c_void;

use super::buffers::outputs_overlap;
use super::input;
use super::operand::{array, index_type};
use super::request::Request;
use super::structs::{are_zero, matmend_csr_buffer};
use crate::matrix::{BufferOutline, CsrBuffer, Footprint, Type, View, ViewMut};
use crate::types::Error;
use crate::types::features::{NO_SPARSE, SPARSE, require};

/// A buffer whose memory is not yet checked against that of the call.
pub(super) struct Out<'a> {
    pub(super) outline: BufferOutline,
    /// The values, the starts and the columns.
    arrays: [View<'a>; 3],
    /// How many of the request's runs come before its own.
    inputs: usize,
}

impl<'a> Out<'a> {
    /// For the rows of a request's product. Its arrays are [added](Request::add) to the request.
    ///
    /// # Safety
    /// The pointer is null, misaligned or readable. Each array that is aligned and not null has its length.
    pub(super) unsafe fn read(out: *const matmend_csr_buffer, request: &mut Request<'_>) -> Result<Self, Error> {
        // SAFETY: as the caller vouches.
        let (raw, outline) = unsafe { read(out) }?;
        let row = |data: *mut c_void, ty: Type, len: usize| {
            // SAFETY: as the caller vouches.
            unsafe { array(data, ty, len) }.ok_or(Error::argument(c"an array of out is null or not aligned"))
        };
        let arrays = [
            row(raw.values, outline.values, raw.capacity)?,
            row(raw.row_starts, outline.indices, request.product.a.rows().saturating_add(1))?,
            row(raw.columns, outline.indices, raw.capacity)?,
        ];
        let inputs = request.runs().len();
        arrays.iter().for_each(|view| request.add(Footprint::of(view)));
        Ok(Self { outline, arrays, inputs })
    }

    /// # Safety
    /// It was read with that request, whose buffers are checked. Its arrays are writable.
    pub(super) unsafe fn writable(self, request: &Request<'_>) -> Result<CsrBuffer<'a>, Error> {
        if outputs_overlap(request.runs(), self.inputs) {
            return Err(Error::overlap(c"an array of out shares memory with another, or with an operand"));
        }
        // SAFETY: as the caller vouches, and nothing else that the call reads or writes reaches them.
        let [values, starts, columns] = self.arrays.map(|view| unsafe { ViewMut::from_view(view) });
        Ok(CsrBuffer { values, starts, columns })
    }
}

/// Without a look at the arrays.
///
/// # Safety
/// The pointer is null, misaligned or readable.
pub(super) unsafe fn outline(out: *const matmend_csr_buffer) -> Result<BufferOutline, Error> {
    // SAFETY: as the caller vouches.
    unsafe { read(out) }.map(|(_, outline)| outline)
}

/// # Safety
/// As for [`outline`].
unsafe fn read(out: *const matmend_csr_buffer) -> Result<(matmend_csr_buffer, BufferOutline), Error> {
    require(SPARSE, NO_SPARSE)?;
    // SAFETY: as the caller vouches.
    let raw = unsafe { input::copied(out) }.ok_or(Error::argument(c"out is null or not aligned"))?;
    match Type::of_code(raw.value_type).zip(index_type(raw.index_type)) {
        _ if !are_zero(&raw.reserved, &raw.reserved_pointers) => {
            Err(Error::argument(c"out has a reserved field that is not zero"))
        }
        _ if u32::try_from(raw.capacity).is_err() => Err(Error::shape(c"out.capacity is 2^32 or more")),
        Some((values, indices)) => Ok((raw, BufferOutline { values, indices, capacity: raw.capacity })),
        None => {
            Err(Error::argument(c"out.value_type is not a matmend_type, or out.index_type not one of 32 or 64 bits"))
        }
    }
}
