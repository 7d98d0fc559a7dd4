//! Reports, faults and errors, as C has them.

use core::ffi::c_char;
use core::mem::MaybeUninit;

use super::constants::*;
use super::structs::{matmend_fault, matmend_report, matmend_scalar};
use crate::types::{Error, ErrorKind, Fault, Kernel, Method, Report, Scalar, Verdict};

/// The library's version, such as "0.1.0". The macros give the header's.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Static text that says what a status means. `report.detail` says more.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_status_text(status: matmend_status) -> *const c_char {
    // A second terminator keeps each out of the pool of strings, which firmware links whole or not at all.
    let text = match status {
        MATMEND_OK => "the product is right\0\0",
        MATMEND_MISMATCH => "the product is wrong\0\0",
        MATMEND_REPAIRED => "the product was wrong and is mended\0\0",
        MATMEND_INCOMPLETE => "no entry is known to be wrong, but some could not be judged\0\0",
        MATMEND_ERR_ARGUMENT => "an argument is not valid\0\0",
        MATMEND_ERR_SHAPE => "the shapes are not valid\0\0",
        MATMEND_ERR_OVERLAP => "memory overlaps\0\0",
        MATMEND_ERR_ARENA => "the arena is too small\0\0",
        MATMEND_ERR_UNSUPPORTED => "that combination is not supported\0\0",
        MATMEND_ERR_RANGE => "a true value does not fit its type or pattern\0\0",
        MATMEND_ERR_TOO_MANY => "more is wrong than was promised\0\0",
        MATMEND_ERR_SINGULAR => "the matrix has no inverse\0\0",
        MATMEND_ERR_CAPACITY => "the output buffer is too small\0\0",
        MATMEND_ERR_CHANGED => "the weights changed since they were prepared\0\0",
        MATMEND_ERR_INTERNAL => "the check contradicted itself\0\0",
        _ => "unknown status\0\0",
    };
    text.as_ptr().cast()
}

pub(super) fn status(outcome: &Result<Report, Error>) -> matmend_status {
    match outcome.as_ref().map(|report| report.verdict).map_err(Error::kind) {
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
        Err(ErrorKind::Changed) => MATMEND_ERR_CHANGED,
        Err(ErrorKind::Internal) => MATMEND_ERR_INTERNAL,
        // Only a `Workspace` has these, and C has none.
        #[cfg(feature = "alloc")]
        Err(ErrorKind::Memory) => MATMEND_ERR_UNSUPPORTED,
        #[cfg(feature = "std")]
        Err(ErrorKind::Entropy) => MATMEND_ERR_UNSUPPORTED,
    }
}

pub(super) fn report(outcome: &Result<Report, Error>, out: &mut MaybeUninit<matmend_report>) {
    *out = MaybeUninit::zeroed();
    // SAFETY: zeros are a report.
    let out = unsafe { out.assume_init_mut() };
    out.detail = detail(outcome.as_ref().err());
    let outcome = outcome.as_ref().map_err(Error::kind);
    let report = match &outcome {
        &Ok(report) => report,
        Err(ErrorKind::Range { report } | ErrorKind::TooMany { report } | ErrorKind::Capacity { report }) => report,
        &Err(ErrorKind::Arena { needed }) => return out.arena_needed = needed,
        Err(_) => return,
    };
    (out.count, out.skipped, out.recomputed) = (report.count, report.skipped, report.recomputed);
    (out.resolution, out.rms_error) = (report.resolution, report.rms_error);
    if let Some(first) = &report.first {
        fault(first, &mut out.first);
    }
    out.method = match report.method {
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
        Method::KunnemannSampling => MATMEND_KUNNEMANN_SAMPLING,
    };
    out.kernel = kernel(report.kernel);
}

pub(super) const fn kernel(kernel: Kernel) -> matmend_kernel {
    match kernel {
        Kernel::Auto => 0,
        Kernel::Portable => MATMEND_KERNEL_PORTABLE,
        Kernel::Avx2 => MATMEND_KERNEL_AVX2,
        Kernel::Avx512 => MATMEND_KERNEL_AVX512,
        Kernel::Neon => MATMEND_KERNEL_NEON,
        Kernel::ArmDsp => MATMEND_KERNEL_ARM_DSP,
    }
}

pub(super) fn detail(error: Option<&Error>) -> *const c_char {
    error.map_or(c"".as_ptr(), |error| error.detail.as_ptr())
}

/// Into one that is zeroed.
pub(super) fn fault(fault: &Fault, out: &mut matmend_fault) {
    (out.row, out.col) = (fault.row, fault.col);
    scalar(&fault.found, &mut out.found);
    if let Some(expected) = &fault.expected {
        scalar(expected, &mut out.expected);
    }
}

/// Into one that is zeroed.
pub(super) fn scalar(value: &Scalar, out: &mut matmend_scalar) {
    match *value {
        Scalar::Integer(x) => (out.kind, out.integer) = (MATMEND_SCALAR_INTEGER, x),
        Scalar::Unsigned(x) => (out.kind, out.integer) = (MATMEND_SCALAR_UNSIGNED, x as i64),
        Scalar::Real(x) => (out.kind, out.real) = (MATMEND_SCALAR_REAL, x),
        Scalar::Complex(re, im) => (out.kind, out.real, out.imag) = (MATMEND_SCALAR_COMPLEX, re, im),
    }
}
