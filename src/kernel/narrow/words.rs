//! Rows of up to 32 bits times a vector of words, modulo 2^64, in any layout.

use super::{HAS_VECTORS, counted};
use crate::kernel::Cpu;
use crate::matrix::{Element, Sealed, Span, View, Width};

/// The rows that are summed across at once.
const BAND: usize = 64;

/// A row's address and stride, and the two parts of a vector.
type Dot = unsafe fn(Cpu, *const u8, isize, [&[i32]; 2]) -> i64;

/// Gives `take` each row's index and its dot product with `low` + 2^32·`high`. Each of those has an entry for each
/// column, or `high` has none.
#[inline(always)]
pub(crate) fn word_dots(cpu: Cpu, matrix: &View<'_>, [low, high]: [&[i32]; 2], mut take: impl FnMut(usize, i64)) {
    macro_rules! by_type {
        ($function:ident) => {
            match (matrix.ty().width, matrix.ty().signed) {
                (Width::One, true) => $function::<i8>,
                (Width::One, false) => $function::<u8>,
                (Width::Two, true) => $function::<i16>,
                (Width::Two, false) => $function::<u16>,
                (_, true) => $function::<i32>,
                (_, false) => $function::<u32>,
            }
        };
    }
    let (layout, ty) = (matrix.layout(), matrix.ty());
    let fits = ty.width <= Width::Four && low.len() == layout.cols && (high.is_empty() || high.len() == layout.cols);
    debug_assert!(fits);
    let mut rows = Span::all(if fits { layout.rows } else { 0 });
    while HAS_VECTORS && layout.row_stride == 1 && rows.len >= BAND {
        // SAFETY: it has the matrix's type, those rows are adjacent, and the lengths are checked.
        let sums = unsafe { (by_type!(band) as Band)(cpu, matrix, rows.start, [low, high]) };
        (rows.start..).zip(sums).for_each(|(i, sum)| take(i, sum));
        rows = rows.skip(BAND);
    }
    let dot: Dot = by_type!(row);
    for i in rows.start..rows.end() {
        // SAFETY: it has the matrix's type, and the lengths are checked.
        take(i, unsafe { dot(cpu, matrix.address(i, 0), layout.col_stride, [low, high]) });
    }
}

type Band = unsafe fn(Cpu, &View<'_>, usize, [&[i32]; 2]) -> [i64; BAND];

/// # Safety
/// The matrix has [`BAND`] adjacent rows of `T`s from `first` on, each as long as `low`.
unsafe fn band<T: Element + Into<i64>>(
    cpu: Cpu,
    matrix: &View<'_>,
    first: usize,
    [low, high]: [&[i32]; 2],
) -> [i64; BAND] {
    cpu.vectorized(
        #[inline(always)]
        || {
            let mut sums = [0i64; BAND];
            for (j, &low) in low.iter().enumerate() {
                let factor = i64::from(low).wrapping_add(high.get(j).map_or(0, |&high| i64::from(high) << 32));
                // SAFETY: as the caller vouches.
                let entries = unsafe { &*matrix.address(first, j).cast::<[T; BAND]>() };
                for (sum, &entry) in sums.iter_mut().zip(entries) {
                    *sum = sum.wrapping_add(entry.into().wrapping_mul(factor));
                }
            }
            sums
        },
    )
}

/// # Safety
/// As for [`dot`], with `HIGH` unless that part is empty.
unsafe fn row<T: Element + Into<i64>>(cpu: Cpu, row: *const u8, stride: isize, [low, high]: [&[i32]; 2]) -> i64 {
    let row = row.cast::<T>();
    cpu.vectorized(
        #[inline(always)]
        // SAFETY: as the caller vouches.
        || unsafe {
            match (high.is_empty(), stride) {
                (false, 1) if HAS_VECTORS || size_of::<T>() == 1 => dot::<T, true>(row, 1, low, high.as_ptr()),
                (true, 1) if HAS_VECTORS => dot::<T, false>(row, 1, low, high.as_ptr()),
                _ => {
                    let mut sum = 0i64;
                    for part in [high, low] {
                        sum = (sum << 32).wrapping_add(dot::<T, false>(row, stride, part, high.as_ptr()));
                    }
                    sum
                }
            }
        },
    )
}

/// # Safety
/// As many entries as `low` has are readable from `row` on, `stride` apart; and with `HIGH` as many in `high`.
#[inline(always)]
unsafe fn dot<T: Element + Into<i64>, const HIGH: bool>(
    mut row: *const T,
    stride: isize,
    low: &[i32],
    mut high: *const i32,
) -> i64 {
    let (mut sum, mut upper, len, mut low) = (0i64, 0i32, low.len(), low.as_ptr());
    // Bytes and accumulators are most of the work.
    let is_hot = size_of::<T>() == 1 || T::TYPE == i32::TYPE;
    counted(
        len,
        is_hot,
        #[inline(always)]
        // SAFETY: as the caller vouches. It runs `len` times.
        || unsafe {
            let entry: i64 = row.read().into();
            sum = sum.wrapping_add(entry.wrapping_mul(low.read().into()));
            if HIGH {
                upper = upper.wrapping_add((entry as i32).wrapping_mul(high.read()));
                high = high.add(1);
            }
            (row, low) = (row.wrapping_offset(if HIGH { 1 } else { stride }), low.add(1));
        },
    );
    sum.wrapping_add(i64::from(upper) << 32)
}
