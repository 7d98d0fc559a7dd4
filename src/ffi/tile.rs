//! The steps of a check whose matrices are spread over machines.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::input::{self, Reading};
use super::operand;
use super::request::Request;
use super::structs::{matmend_matrix, matmend_options, matmend_product, matmend_report};
use crate::api;
use crate::matrix::{Footprint, Matrix, ViewMut};
use crate::plan::{TilePlan, draw_probes};
use crate::types::Error;
use crate::types::features::{GENERAL, NO_WIDE, require};

/// Fills x with rows `first`, `first` + 1, ... of an endless table of random probes, one in each column, which depends
/// only on the seed. So each machine can draw just the rows that it needs.
///
/// For `MATMEND_F64` each entry has a random sign and a magnitude from 1 to 2, and `modulus` is 0. For `MATMEND_U64` it
/// is a residue of `modulus`, with 0 for 2^64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_draw_probes(
    x: *const matmend_matrix,
    modulus: u64,
    first: u64,
    options: *const matmend_options,
    report: *mut matmend_report,
) -> matmend_status {
    let (buffers, mut matrix) = (Buffers::without_faults(core::ptr::null_mut(), 0, report), Matrix::BLANK);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let mut read = || {
            require(GENERAL, NO_WIDE)?;
            let raw = input::copied(x).ok_or(Error::argument(c"x is null or not aligned"))?;
            operand::single(&raw, &operand::X, [true; 2], &mut matrix)?;
            match matrix.is_strided() && matrix.half.is_none() {
                true => Ok(input::options(options)?),
                false => Err(Error::unsupported(c"x is sparse, or a triangle")),
            }
        };
        let options = read();
        buffers.call(&[matrix.strided_view().as_ref().map(Footprint::of).unwrap_or_default()], || {
            let options = options?;
            draw_probes(&ViewMut::from_view(matrix.view()), modulus, first, &options)
        })
    }
}

/// The size of an arena in which `matmend_sketch` runs at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_sketch_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { Request::read(product, options, Reading::All) }.ask(api::sketch_arena_size).unwrap_or(0)
}

/// Adds alpha*A*B to C, where A is a dense tile and B a few probes: so C is a sketch of the tile, and those of all the
/// tiles of a matrix add up to the matrix times the probes. The tile is read once for about five probes.
///
/// For floats C holds `MATMEND_F64` or `MATMEND_CF64`, and all arithmetic is in doubles. `norms` is null, or has a
/// number for each row of A, which becomes its hypot with that row's Euclidean norm: NaN once an entry is not finite,
/// and infinite if only the norm overflows. For integers C holds `MATMEND_U64` residues, in the modular or the wrapping
/// ring, and `norms` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_sketch(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    norms: *mut f64,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let request = Request::read(product, options, if norms.is_null() { Reading::All } else { Reading::AlwaysA });
        request.serve(&buffers, |arena, _| {
            let (plan, c) = (TilePlan::new(&request.product, request.c, &request.options)?, request.writable_c()?);
            if !norms.is_aligned() {
                return Err(Error::argument(c"norms is not aligned"));
            }
            let len = if norms.is_null() { 0 } else { request.c.rows().saturating_mul(size_of::<f64>()) };
            let norms = bytemuck::try_cast_slice_mut(request.output(norms.cast(), len, &buffers)?).ok();
            plan.run(&c, norms.filter(|_| len > 0), arena)
        })
    }
}
