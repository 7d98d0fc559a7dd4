//! Residues, finite fields and polynomials.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

use super::arrays::{Array, Arrays, report, seal};
use super::buffers::Buffers;
use super::constants::*;
use super::input;
use super::structs::{matmend_domain, matmend_report};
use crate::algebra::Domain;
use crate::field::{Field, Modulus};
use crate::matrix::Footprint;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};
use crate::types::{Error, ErrorKind};

/// 1 if n is prime, for certain; else 0.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_is_prime(n: u64) -> c_int {
    crate::algebra::is_prime(n).into()
}

/// Sets `domain` to the residues of a modulus from 2 to 2^64 - 1, if `degree` is 0 or 1; or else to GF(modulus^degree),
/// for a prime. A prime can take a millisecond, and a few extensions some tens of them.
///
/// The calls on a domain give `MATMEND_OK` or an error, after which no output has changed. Of the report they set
/// `kernel`, `arena_needed`, `detail` and, where they say so, `count`. A polynomial is an array of elements, with the
/// constant first. An array that is written may share no memory with another. Times are nearly linear in the lengths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_domain_init(
    domain: *mut matmend_domain,
    modulus: u64,
    degree: u32,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = Arrays {
        inputs: [],
        outputs: [Array(domain.cast::<MaybeUninit<matmend_domain>>(), 1)],
        tables: Footprint::default(),
    };
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        arrays.call(no_arena(report), |[], [out], _| {
            let made = if degree <= 1 { Domain::new(modulus) } else { Domain::extension(modulus, degree) }?;
            let mut raw = matmend_domain {
                modulus,
                degree: degree.max(1),
                kernel: 0,
                x_to_the_degree: made.vectors.field.tail,
                generator: made.generator().unwrap_or(0),
                units: made.units().unwrap_or(0),
                seal: 0,
                reserved: [0; 2],
            };
            raw.seal = seal_of(&raw);
            out.iter_mut().for_each(|out| _ = out.write(raw));
            Ok(self::report(0, made.vectors.cpu.kernel()))
        })
    }
}

/// The size of an arena that serves every call on the domain in which no array is longer than `len`; or 0 if the domain
/// is not valid. A null arena of size 0 gets one call's own minimum in `report.arena_needed`, which for a product is
/// far less.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_domain_arena_size(domain: *const matmend_domain, len: usize) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { read(domain) }.map_or(0, |domain| domain.arena_size(len))
}

/// Sets `*result` to x to that power.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_power(
    domain: *const matmend_domain,
    x: u64,
    exponent: u64,
    result: *mut u64,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, ([], [Array(result, 1)]), no_arena(report), |domain, [], [result], _| {
            domain.power(x, exponent).map(|power| result.fill(power)).map(|()| 0)
        })
    }
}

/// Sets each `x[i]` to `x[i]` plus, minus, times or divided by `y[i]`. To divide, every `y[i]` must have an inverse.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_elementwise(
    domain: *const matmend_domain,
    operation: matmend_operation,
    x: *mut u64,
    y: *const u64,
    len: usize,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, ([Array(y, len)], [Array(x, len)]), no_arena(report), |domain, [y], [x], _| {
            match operation {
                MATMEND_ADD => domain.add(x, y),
                MATMEND_SUBTRACT => domain.subtract(x, y),
                MATMEND_MULTIPLY => domain.multiply(x, y),
                MATMEND_DIVIDE => domain.divide(x, y),
                _ => Err(Error::argument(c"operation is not a matmend_operation")),
            }
            .map(|()| 0)
        })
    }
}

/// Sets `*result` to the sum of `x[i] * y[i]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_dot(
    domain: *const matmend_domain,
    x: *const u64,
    y: *const u64,
    len: usize,
    result: *mut u64,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(
            domain,
            ([Array(x, len), Array(y, len)], [Array(result, 1)]),
            no_arena(report),
            |domain, [x, y], [result], _| domain.dot(x, y).map(|sum| result.fill(sum)).map(|()| 0),
        )
    }
}

/// Sets `out` to the first coefficients of the product of two polynomials, and to zeros past its last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_convolve(
    domain: *const matmend_domain,
    a: *const u64,
    a_len: usize,
    b: *const u64,
    b_len: usize,
    out: *mut u64,
    out_len: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let (arrays, buffers) = (
        ([Array(a, a_len), Array(b, b_len)], [Array(out, out_len)]),
        Buffers::without_faults(arena, arena_bytes, report),
    );
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, arrays, buffers, |domain, [a, b], [out], arena| domain.convolve(a, b, out, arena).map(|()| 0))
    }
}

/// Sets `count` values to the polynomial's at as many points, by a subproduct tree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_evaluate(
    domain: *const matmend_domain,
    coefficients: *const u64,
    len: usize,
    points: *const u64,
    values: *mut u64,
    count: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = ([Array(coefficients, len), Array(points, count)], [Array(values, count)]);
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(
            domain,
            arrays,
            Buffers::without_faults(arena, arena_bytes, report),
            |domain, [f, points], [values], arena| domain.evaluate(f, points, values, arena).map(|()| 0),
        )
    }
}

/// Sets `values[i]` to the polynomial's at `first * ratio^i`, by one product. A ratio without an inverse takes
/// quadratic time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_evaluate_geometric(
    domain: *const matmend_domain,
    coefficients: *const u64,
    len: usize,
    first: u64,
    ratio: u64,
    values: *mut u64,
    count: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = ([Array(coefficients, len)], [Array(values, count)]);
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, arrays, Buffers::without_faults(arena, arena_bytes, report), |domain, [f], [values], arena| {
            domain.evaluate_geometric(f, first, ratio, values, arena).map(|()| 0)
        })
    }
}

/// Finds a shortest recurrence `s[i] = c[0]*s[i-1] + ... + c[L-1]*s[i-L]` of a sequence over a field. `report.count` is
/// L. It sets the `len` words of `recurrence` to c and then zeros. c is unique if `len` is at least 2L.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_berlekamp_massey(
    domain: *const matmend_domain,
    sequence: *const u64,
    recurrence: *mut u64,
    len: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = ([Array(sequence, len)], [Array(recurrence, len)]);
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, arrays, Buffers::without_faults(arena, arena_bytes, report), |domain, [sequence], [out], arena| {
            domain.berlekamp_massey(sequence, out, arena)
        })
    }
}

/// Solves a transposed Vandermonde system over a field: sets `weights` so that `sums[i]` is the sum of
/// `weights[j] * points[j]^i`. Equal points get `MATMEND_ERR_SINGULAR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_solve_vandermonde(
    domain: *const matmend_domain,
    points: *const u64,
    sums: *const u64,
    weights: *mut u64,
    len: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = ([Array(points, len), Array(sums, len)], [Array(weights, len)]);
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(
            domain,
            arrays,
            Buffers::without_faults(arena, arena_bytes, report),
            |domain, [points, sums], [out], arena| domain.solve_vandermonde(points, sums, out, arena).map(|()| 0),
        )
    }
}

/// Finds the polynomial of at most `terms` terms, with exponents below `limit`, that has the `2 * terms` values at the
/// powers 0, 1, 2, ... of `domain.generator`; or gives `MATMEND_ERR_TOO_MANY` if there is none.
///
/// `exponents` and `coefficients` hold `terms` each, at least 1, and get `report.count` terms in order. `limit` is at
/// most `domain.units`, and should be tight: exponents are tried in turn, so the time is nearly linear in `terms` plus
/// the largest exponent, or plus `limit` if there is no such polynomial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_interpolate_sparse(
    domain: *const matmend_domain,
    values: *const u64,
    limit: u64,
    exponents: *mut u64,
    coefficients: *mut u64,
    terms: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let arrays = ([Array(values, terms.saturating_mul(2))], [Array(exponents, terms), Array(coefficients, terms)]);
    // SAFETY: the caller keeps the header's rules.
    unsafe {
        call(domain, arrays, Buffers::without_faults(arena, arena_bytes, report), |domain, [values], [e, c], arena| {
            let kind = ErrorKind::TooMany { report: self::report(0, domain.vectors.cpu.kernel()) };
            let found = domain.interpolate_sparse(values, limit, e, c, arena)?;
            found.ok_or(Error::new(kind, c"values are those of no polynomial of so few terms below limit"))
        })
    }
}

const fn no_arena(report: *mut matmend_report) -> Buffers {
    Buffers::without_faults(core::ptr::null_mut(), 0, report)
}

fn seal_of(raw: &matmend_domain) -> u64 {
    seal(&[
        raw.modulus,
        raw.degree.into(),
        raw.x_to_the_degree,
        raw.generator,
        raw.units,
        raw.reserved[0],
        raw.reserved[1],
    ])
}

/// # Safety
/// The pointer is null, misaligned or readable.
unsafe fn read(domain: *const matmend_domain) -> Result<Domain, Error> {
    require(DETERMINISTIC, NO_DETERMINISTIC)?;
    // SAFETY: as the caller vouches.
    let raw = unsafe { input::copied(domain) }.filter(|raw| raw.seal == seal_of(raw));
    let raw = raw.ok_or(Error::argument(c"domain is null, or not as matmend_domain_init left it"))?;
    let field = Field { base: Modulus::new(raw.modulus), degree: raw.degree as usize, tail: raw.x_to_the_degree };
    let kernel = input::kernel(raw.kernel)?;
    Domain::of(field, Some(raw.generator).filter(|&generator| generator != 0), kernel)
}

/// `run` gives the report's count.
///
/// # Safety
/// As for [`read`] and [`Arrays::call`].
unsafe fn call<const IN: usize, const OUT: usize>(
    domain: *const matmend_domain,
    (inputs, outputs): ([Array<u64>; IN], [Array<u64>; OUT]),
    buffers: Buffers,
    run: impl FnOnce(&Domain, [&[u64]; IN], [&mut [u64]; OUT], &mut [u8]) -> Result<usize, Error>,
) -> matmend_status {
    // SAFETY: as the caller vouches.
    unsafe {
        let (arrays, domain) = (Arrays { inputs, outputs, tables: Array(domain, 1).footprint() }, read(domain));
        arrays.call(buffers, |inputs, outputs, arena| {
            let domain = domain?;
            run(&domain, inputs, outputs, arena).map(|count| report(count, domain.vectors.cpu.kernel()))
        })
    }
}
