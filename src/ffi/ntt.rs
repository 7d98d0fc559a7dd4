//! The number-theoretic transform.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use super::arrays::{Array, Arrays, report, seal};
use super::buffers::Buffers;
use super::constants::*;
use super::input;
use super::structs::{matmend_ntt, matmend_report};
use crate::algebra::{Ntt, NttWord, poly};
use crate::field::Modulus;
use crate::matrix::Footprint;
use crate::types::Error;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC};

/// The bytes that the tables of a transform take, at any alignment: about as many as its data. 0 unless the type is
/// `MATMEND_U32` or `MATMEND_U64`.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_ntt_memory_size(r#type: matmend_type, length: usize) -> usize {
    match r#type {
        MATMEND_U32 => Ntt::<u32>::memory_size(length),
        MATMEND_U64 => Ntt::<u64>::memory_size(length),
        _ => 0,
    }
}

/// Sets `ntt` to the cyclic transform of `length` words of a type, modulo an odd prime that fits it. The length is a
/// power of two that divides prime - 1. The tables go into `memory`, which must then stay as it is.
///
/// Vector instructions take primes below 2^30 in `MATMEND_U32`, and below 2^50 in `MATMEND_U64`. Statuses and reports
/// are as for a `matmend_domain`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_ntt_init(
    ntt: *mut matmend_ntt,
    r#type: matmend_type,
    prime: u64,
    length: usize,
    memory: *mut c_void,
    memory_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let outputs = [Array(ntt.cast::<MaybeUninit<matmend_ntt>>(), 1)];
    let arrays = Arrays { inputs: [], outputs, tables: Footprint::default() };
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        arrays.call(Buffers::without_faults(memory, memory_bytes, report), |[], [out], memory| {
            let (tables, root) = match (r#type, u32::try_from(prime)) {
                (MATMEND_U32, Ok(prime)) => tables_and_root(Ntt::new(prime, length, memory)?),
                (MATMEND_U64, _) => tables_and_root(Ntt::new(prime, length, memory)?),
                _ => return Err(Error::argument(c"type is not MATMEND_U32 or MATMEND_U64, or prime does not fit it")),
            };
            let mut raw = matmend_ntt { r#type, kernel: 0, prime, root, seal: 0, reserved: [0; 2], length, tables };
            raw.seal = seal_of(&raw);
            out.iter_mut().for_each(|out| _ = out.write(raw));
            Ok(self::report(0, input::kernel(0)?.cpu()?.kernel()))
        })
    }
}

/// Replaces the coefficients of a polynomial, each below the prime, with its values: entry i is that at `root^j`, where
/// j is i with its log2(length) bits reversed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_ntt_forward(
    ntt: *const matmend_ntt,
    data: *mut c_void,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(ntt, Step::Forward, data, report) }
}

/// Undoes `matmend_ntt_forward`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_ntt_inverse(
    ntt: *const matmend_ntt,
    data: *mut c_void,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(ntt, Step::Inverse, data, report) }
}

/// Multiplies each word of `data` by that of `factor`. Of two transforms, that gives the transform of the cyclic
/// product.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_ntt_multiply(
    ntt: *const matmend_ntt,
    data: *mut c_void,
    factor: *const c_void,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(ntt, Step::Multiply(factor), data, report) }
}

#[derive(Clone, Copy)]
enum Step {
    Forward,
    Inverse,
    Multiply(*const c_void),
}

fn tables_and_root<T: NttWord>(ntt: Ntt<'_, T>) -> (*const c_void, u64) {
    (ntt.inner.tables.as_ptr().cast(), ntt.root().widen())
}

fn seal_of(raw: &matmend_ntt) -> u64 {
    let (length, tables) = (raw.length as u64, raw.tables.addr() as u64);
    seal(&[raw.r#type.into(), raw.prime, raw.root, length, tables, raw.reserved[0], raw.reserved[1]])
}

/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn call(ntt: *const matmend_ntt, step: Step, data: *mut c_void, report: *mut matmend_report) -> matmend_status {
    let buffers = Buffers::without_faults(core::ptr::null_mut(), 0, report);
    // SAFETY: as the caller vouches.
    unsafe {
        match input::copied(ntt).filter(|raw| raw.seal == seal_of(raw)) {
            Some(raw) if raw.r#type == MATMEND_U32 => call_on::<u32>((ntt, &raw), step, data, buffers),
            Some(raw) => call_on::<u64>((ntt, &raw), step, data, buffers),
            None if !DETERMINISTIC => buffers.call(&[], || Err(NO_DETERMINISTIC)),
            None => buffers.call(&[], || Err(Error::argument(c"ntt is null, or not as matmend_ntt_init left it"))),
        }
    }
}

/// # Safety
/// As for [`call`], and `raw` is as `matmend_ntt_init` left it, for words of that type.
unsafe fn call_on<T: NttWord>(
    (ntt, raw): (*const matmend_ntt, &matmend_ntt),
    step: Step,
    data: *mut c_void,
    buffers: Buffers,
) -> matmend_status {
    let (len, tables) = (raw.length, Array(raw.tables.cast::<T>(), raw.length / 2 * 2));
    let factor =
        if let Step::Multiply(factor) = step { Array(factor.cast(), len) } else { Array(core::ptr::null(), 0) };
    let arrays =
        Arrays { inputs: [factor, tables], outputs: [Array(data.cast::<T>(), len)], tables: Array(ntt, 1).footprint() };
    // SAFETY: as the caller vouches.
    unsafe {
        arrays.call(buffers, |[factor, tables], [data], _| {
            let cpu = input::kernel(raw.kernel)?.cpu()?;
            let ntt = Ntt { inner: poly::Ntt { cpu, prime: Modulus::new(raw.prime), tables }, len };
            match step {
                Step::Forward => ntt.forward(data),
                Step::Inverse => ntt.inverse(data),
                Step::Multiply(_) => ntt.multiply(data, factor),
            }
            .map(|()| report(0, cpu.kernel()))
        })
    }
}
