//! Reports, faults and errors, as C has them.

use core::ffi::c_char;

use super::constants::*;
use super::constructors::{matmend_complex, matmend_integer, matmend_real, matmend_unsigned};
use super::structs::{matmend_fault, matmend_report, matmend_scalar};
use crate::error::{Error, ErrorKind};
use crate::options::{Kernel, Method};
use crate::report::{Fault, Report, Scalar, Verdict};

/// Static text that says what a status means. `report.detail` says more.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_status_text(status: matmend_status) -> *const c_char {
    let text = match status {
        MATMEND_OK => c"the product is right",
        MATMEND_MISMATCH => c"the product is wrong",
        MATMEND_REPAIRED => c"the product was wrong and is mended",
        MATMEND_INCOMPLETE => c"no entry is known to be wrong, but some could not be judged",
        MATMEND_ERR_ARGUMENT => c"an argument is not valid",
        MATMEND_ERR_SHAPE => c"the shapes are not valid",
        MATMEND_ERR_OVERLAP => c"memory overlaps",
        MATMEND_ERR_ARENA => c"the arena is too small",
        MATMEND_ERR_UNSUPPORTED => c"that combination is not supported",
        MATMEND_ERR_RANGE => c"a true value does not fit its type",
        MATMEND_ERR_TOO_MANY => c"more is wrong than was promised",
        MATMEND_ERR_SINGULAR => c"the matrix has no inverse",
        MATMEND_ERR_CAPACITY => c"the output buffer is too small",
        _ => c"unknown status",
    };
    text.as_ptr()
}

pub(super) fn status(outcome: &Result<Report, Error>) -> matmend_status {
    match outcome.map(|report| report.verdict).map_err(|error| error.kind()) {
        Ok(Verdict::Right) => MATMEND_OK,
        Ok(Verdict::Mismatch) => MATMEND_MISMATCH,
        Ok(Verdict::Repaired) => MATMEND_REPAIRED,
        Ok(Verdict::Incomplete) => MATMEND_INCOMPLETE,
        Err(ErrorKind::Argument) => MATMEND_ERR_ARGUMENT,
        Err(ErrorKind::Shape) => MATMEND_ERR_SHAPE,
        Err(ErrorKind::Overlap) => MATMEND_ERR_OVERLAP,
        Err(ErrorKind::Arena { .. }) => MATMEND_ERR_ARENA,
        Err(ErrorKind::Unsupported) => MATMEND_ERR_UNSUPPORTED,
        Err(ErrorKind::Range { .. }) => MATMEND_ERR_RANGE,
        Err(ErrorKind::TooMany { .. }) => MATMEND_ERR_TOO_MANY,
        Err(ErrorKind::Singular) => MATMEND_ERR_SINGULAR,
        Err(ErrorKind::Capacity { .. }) => MATMEND_ERR_CAPACITY,
    }
}

pub(super) fn report(outcome: &Result<Report, Error>) -> matmend_report {
    let (report, arena_needed) = match outcome.map_err(|error| error.kind()) {
        Ok(report)
        | Err(ErrorKind::Range { report } | ErrorKind::TooMany { report } | ErrorKind::Capacity { report }) => {
            (Some(report), 0)
        }
        Err(ErrorKind::Arena { needed }) => (None, needed),
        Err(_) => (None, 0),
    };
    matmend_report {
        count: report.map_or(0, |report| report.count),
        skipped: report.map_or(0, |report| report.skipped),
        first: report.and_then(|report| report.first).map(fault).unwrap_or_default(),
        method: match report.map_or(Method::Auto, |report| report.method) {
            Method::Auto => MATMEND_AUTO,
            Method::Recompute => MATMEND_RECOMPUTE,
            Method::Freivalds => MATMEND_FREIVALDS,
            Method::Kunnemann => MATMEND_KUNNEMANN,
            Method::Syndrome => MATMEND_SYNDROME,
            Method::Sampled => MATMEND_SAMPLED,
            Method::KimbrelSinha => MATMEND_KIMBREL_SINHA,
            Method::KorecWiedermann => MATMEND_KOREC_WIEDERMANN,
            Method::Roche => MATMEND_ROCHE,
            Method::Densify => MATMEND_DENSIFY,
        },
        kernel: match report.map_or(Kernel::Auto, |report| report.kernel) {
            Kernel::Auto => 0,
            Kernel::Portable => MATMEND_KERNEL_PORTABLE,
            Kernel::Avx2 => MATMEND_KERNEL_AVX2,
            Kernel::Avx512 => MATMEND_KERNEL_AVX512,
            Kernel::Neon => MATMEND_KERNEL_NEON,
            Kernel::ArmDsp => MATMEND_KERNEL_ARM_DSP,
        },
        arena_needed,
        detail: detail(outcome.err()),
        reserved: [0; 4],
        reserved_pointers: [core::ptr::null(); 2],
    }
}

pub(super) fn detail(error: Option<Error>) -> *const c_char {
    error.map_or(c"", |error| error.c_detail()).as_ptr()
}

pub(super) fn fault(Fault { row, col, found, expected }: Fault) -> matmend_fault {
    matmend_fault { row, col, found: scalar(found), expected: expected.map(scalar).unwrap_or_default() }
}

fn scalar(value: Scalar) -> matmend_scalar {
    match value {
        Scalar::Integer(value) => matmend_integer(value),
        Scalar::Unsigned(value) => matmend_unsigned(value),
        Scalar::Real(value) => matmend_real(value),
        Scalar::Complex(real, imag) => matmend_complex(real, imag),
    }
}
