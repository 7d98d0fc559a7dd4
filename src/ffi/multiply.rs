//! The calls that compute a product.

use core::ffi::c_void;

use super::buffers::{Buffers, outputs_overlap};
use super::constants::*;
use super::input::{self, Reading};
use super::operand::{array, index_type};
use super::request::Request;
use super::structs::{are_zero, matmend_csr_buffer, matmend_options, matmend_product, matmend_report};
use crate::matrix::{CsrBuffer, Footprint, Type, View, ViewMut};
use crate::plan::MultiplyPlan;
use crate::types::Error;
use crate::types::features::{NO_SPARSE, SPARSE, require};

/// The size of an arena in which `matmend_multiply` runs at full speed, or 0 if an argument is not valid. Of `out` only
/// the types and the capacity count. It reads the operands.
///
/// It grows with m + k + n, the operands' entries and the capacity; and for a bounded method with `max_faults`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_multiply_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
    out: *const matmend_csr_buffer,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    let (request, out) = unsafe { (Request::read(product, options, Reading::AllButC), read(out)) };
    let size = request.ask(|product, _, options| {
        let (raw, [ty, _]) = out?;
        Ok(MultiplyPlan::new(product, (ty, raw.capacity), options)?.budget.full())
    });
    size.unwrap_or(0)
}

/// Computes a product of integers, in any ring, as compressed sparse rows: from 0, with sorted columns and no explicit
/// zeros. `product.c` is not used; `out.value_type` stands for its type. `report.count` is the number of nonzeros.
///
/// After `MATMEND_ERR_CAPACITY` that count is the capacity that it takes, and after `MATMEND_ERR_RANGE` `report.first`
/// is an entry whose value or index does not fit; the buffer then holds nothing of use. For `MATMEND_BOUNDED`,
/// `max_faults` bounds the nonzeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_multiply(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    out: *const matmend_csr_buffer,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let mut request = Request::read(product, options, Reading::AllButC);
        let (views, inputs) = (read(out).and_then(|out| arrays(out, request.product.a.rows())), request.runs().len());
        views.iter().flatten().for_each(|view| request.add(Footprint::of(view)));
        request.serve(&buffers, |arena, _| {
            let views @ [values, ..] = views?;
            let plan = MultiplyPlan::new(&request.product, (values.ty(), values.cols()), &request.options)?;
            if outputs_overlap(request.runs(), inputs) {
                return Err(Error::overlap(c"an array of out shares memory with another, or with an operand"));
            }
            let [values, starts, columns] = views.map(|view| ViewMut::from_view(view));
            plan.run(&CsrBuffer { values, starts, columns }, arena)
        })
    }
}

/// With the types of its values and of its indices.
///
/// # Safety
/// The pointer is null, misaligned or readable.
unsafe fn read(out: *const matmend_csr_buffer) -> Result<(matmend_csr_buffer, [Type; 2]), Error> {
    require(SPARSE, NO_SPARSE)?;
    // SAFETY: as the caller vouches.
    let raw = unsafe { input::copied(out) }.ok_or(Error::argument(c"out is null or not aligned"))?;
    let types = Type::of_code(raw.value_type).zip(index_type(raw.index_type));
    match types {
        _ if !are_zero(&raw.reserved, &raw.reserved_pointers) => {
            Err(Error::argument(c"out has a reserved field that is not zero"))
        }
        _ if u32::try_from(raw.capacity).is_err() => Err(Error::shape(c"out.capacity is 2^32 or more")),
        Some(types) => Ok((raw, types.into())),
        None => {
            Err(Error::argument(c"out.value_type is not a matmend_type, or out.index_type not one of 32 or 64 bits"))
        }
    }
}

/// The values, the starts and the columns.
///
/// # Safety
/// Each array that is aligned and not null has its length.
unsafe fn arrays<'a>(
    (raw, [values, indices]): (matmend_csr_buffer, [Type; 2]),
    rows: usize,
) -> Result<[View<'a>; 3], Error> {
    let row = |data: *mut c_void, ty: Type, len: usize| {
        // SAFETY: as the caller vouches.
        unsafe { array(data, ty, len) }.ok_or(Error::argument(c"an array of out is null or not aligned"))
    };
    Ok([
        row(raw.values, values, raw.capacity)?,
        row(raw.row_starts, indices, rows.saturating_add(1))?,
        row(raw.columns, indices, raw.capacity)?,
    ])
}
