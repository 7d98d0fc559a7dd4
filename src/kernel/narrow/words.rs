//! Rows of up to 32 bits times a vector of words, modulo 2^64, in any layout.

use super::HAS_VECTORS;
use crate::arena::upset::{Step, strikes};
use crate::kernel::Cpu;
use crate::matrix::{Span, View, Width};

/// The rows that vector units sum across at once.
const BAND: usize = 64;

/// The vector `low` + 2^32·`high`. Both parts are signed, so a 32-bit CPU multiplies and adds each in one instruction.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a> {
    pub(crate) low: &'a [i32],
    /// As long as `low`; or empty, for zeros.
    pub(crate) high: &'a [i32],
}

impl Words<'_> {
    pub(crate) const fn has_len(&self, len: usize) -> bool {
        self.low.len() == len && (self.high.is_empty() || self.high.len() == len)
    }
}

/// Evaluates `$body` with `$entry` standing for the type of a matrix's entries.
macro_rules! by_type {
    ($matrix:expr, $entry:ident => $body:expr) => {
        match ($matrix.ty().width, $matrix.ty().signed) {
            (Width::One, true) => $crate::matrix::by_width!(@ $entry = i8, $body),
            (Width::One, false) => $crate::matrix::by_width!(@ $entry = u8, $body),
            (Width::Two, true) => $crate::matrix::by_width!(@ $entry = i16, $body),
            (Width::Two, false) => $crate::matrix::by_width!(@ $entry = u16, $body),
            (_, true) => $crate::matrix::by_width!(@ $entry = i32, $body),
            (_, false) => $crate::matrix::by_width!(@ $entry = u32, $body),
        }
    };
}

/// Gives `take` the dot product of each of the first `rows` rows with a vector that is as long, both from column `first`
/// on. It gives none if those do not fit, or there is no such column; so its caller counts them.
#[inline(always)]
pub(crate) fn word_dots(
    cpu: Cpu,
    (matrix, rows, first): (&View<'_>, usize, usize),
    x: &Words<'_>,
    mut take: impl FnMut(i64),
) {
    let fits =
        matrix.ty().width <= Width::Four && rows <= matrix.rows() && first < matrix.cols() && x.has_len(matrix.cols());
    let mut rows = Span::all(if fits && !strikes(Step::Pass) { rows } else { 0 });
    while HAS_VECTORS && matrix.layout().row_stride == 1 && rows.len >= BAND {
        // SAFETY: it has the matrix's type, those rows are adjacent, and the lengths are checked.
        let sums = by_type!(matrix, T => unsafe { band::<T>(cpu, matrix, [rows.start, first], x) });
        sums.into_iter().for_each(&mut take);
        rows = rows.skip(BAND);
    }
    for i in rows.start..rows.end() {
        // SAFETY: the row exists, and the lengths are checked.
        take(unsafe { row(cpu, matrix, [i, first], x) });
    }
}

/// # Safety
/// The matrix has [`BAND`] adjacent rows of `T`s from row `i` on, each as long as the vector.
unsafe fn band<T: Copy + Into<i64>>(cpu: Cpu, matrix: &View<'_>, [i, first]: [usize; 2], x: &Words<'_>) -> [i64; BAND] {
    cpu.vectorized(
        #[inline(always)]
        || {
            let mut sums = [0i64; BAND];
            for (j, &low) in x.low.iter().enumerate().skip(first) {
                let factor = i64::from(low).wrapping_add(x.high.get(j).map_or(0, |&high| i64::from(high) << 32));
                // SAFETY: as the caller vouches.
                let entries = unsafe { &*matrix.address(i, j).cast::<[T; BAND]>() };
                for (sum, &entry) in sums.iter_mut().zip(entries) {
                    *sum = sum.wrapping_add(entry.into().wrapping_mul(factor));
                }
            }
            sums
        },
    )
}

/// # Safety
/// The matrix has a row `i` that is as long as the vector, and longer than `first`.
#[inline(always)]
unsafe fn row(cpu: Cpu, matrix: &View<'_>, [i, first]: [usize; 2], x: &Words<'_>) -> i64 {
    let (entries, stride, len) = (matrix.address(i, first), matrix.layout().col_stride, x.low.len() - first);
    let (low, high) = (x.low.as_ptr().wrapping_add(first), x.high.as_ptr().wrapping_add(first));
    // SAFETY: as the caller vouches. `high` is read only if it is not empty.
    unsafe {
        #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
        match (super::dsp::takes_run(cpu, matrix, len), matrix.ty().width, x.high.is_empty()) {
            (true, Width::One, false) => return super::dsp::bytes(entries, matrix.ty().signed, [low, high], len),
            (true, Width::Four, true) if matrix.ty().signed => return super::dsp::words(entries.cast(), low, len),
            _ => {}
        }
        if HAS_VECTORS && stride == 1 {
            return by_type!(matrix, T => cpu.vectorized(#[inline(always)] || match x.high.is_empty() {
                true => dot::<T>(entries, 1, low, len),
                false => both::<T>(entries, [low, high], len),
            }));
        }
        let sum = strided(matrix, entries, low, len);
        if x.high.is_empty() { sum } else { sum.wrapping_add(strided(matrix, entries, high, len) << 32) }
    }
}

/// # Safety
/// As for [`dot`], with the matrix's type and stride.
#[inline(never)]
unsafe fn strided(matrix: &View<'_>, entries: *const u8, x: *const i32, len: usize) -> i64 {
    // SAFETY: as the caller vouches.
    by_type!(matrix, T => unsafe { dot::<T>(entries, matrix.layout().col_stride, x, len) })
}

/// # Safety
/// That many entries are readable, `stride` apart, and as many words.
#[inline(always)]
unsafe fn dot<T: Copy + Into<i64>>(entries: *const u8, stride: isize, x: *const i32, len: usize) -> i64 {
    (0..len).fold(0, |sum, j| {
        // SAFETY: as the caller vouches.
        let (entry, word) = unsafe { (entries.cast::<T>().offset(j as isize * stride).read(), x.add(j).read()) };
        sum.wrapping_add(entry.into().wrapping_mul(word.into()))
    })
}

/// # Safety
/// That many adjacent entries are readable, and as many words of each part.
#[inline(always)]
unsafe fn both<T: Copy + Into<i64>>(entries: *const u8, [low, high]: [*const i32; 2], len: usize) -> i64 {
    let (mut sum, mut upper) = (0i64, 0i32);
    for j in 0..len {
        // SAFETY: as the caller vouches.
        let (entry, low, high) =
            unsafe { (entries.cast::<T>().add(j).read().into(), low.add(j).read(), high.add(j).read()) };
        sum = sum.wrapping_add(entry.wrapping_mul(low.into()));
        upper = upper.wrapping_add((entry as i32).wrapping_mul(high));
    }
    sum.wrapping_add(i64::from(upper) << 32)
}
