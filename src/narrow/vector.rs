//! Vectors modulo 2^64, and a matrix times one.
//!
//! An entry is *low* + 2^32·*high*, both signed. A 32-bit CPU multiplies and adds each in one instruction, and a probe
//! or a row of a factor has no high part.

use crate::arena::{Arena, Full, Need, item, part};
use crate::kernel::{Cpu, HALVES, Halves, word_dots};
use crate::matrix::{Span, View};

/// Fewer rows than this do not pay for cutting a vector into halves.
const FEWEST_ROWS: usize = 8;

/// A vector to read. `high` is as long as `low`, or empty.
#[derive(Clone, Copy)]
pub(super) struct Vector<'a> {
    pub(super) low: &'a [i32],
    pub(super) high: &'a [i32],
}

impl Vector<'_> {
    /// The sum of the entries.
    pub(super) fn total(&self) -> i64 {
        let sum = |plane: &[i32]| plane.iter().fold(0i64, |sum, &x| sum.wrapping_add(x.into()));
        sum(self.low).wrapping_add(sum(self.high) << 32)
    }

    /// Limb `l` of entry j, of four that are signed.
    #[inline(always)]
    fn limb(&self, j: usize, l: u32) -> i16 {
        const HALF: u64 = 0x8000_8000_8000_8000;
        let x = join(item(self.low, j), self.high.get(j).copied().unwrap_or(0)) as u64;
        let raised = x.wrapping_add(HALF) ^ HALF;
        ((if l < 2 { raised as u32 } else { (raised >> 32) as u32 }) >> (16 * (l % 2))) as i16
    }
}

#[inline(always)]
fn join(low: i32, high: i32) -> i64 {
    i64::from(low).wrapping_add(i64::from(high) << 32)
}

/// A vector to add to.
pub(super) struct Sums<'a> {
    /// The low parts, and then the high ones.
    planes: &'a mut [i32],
    len: usize,
}

impl<'a> Sums<'a> {
    pub(super) const fn need(capacity: usize) -> Need {
        Need::table::<i32>(2, capacity)
    }

    pub(super) fn new(capacity: usize, arena: &mut Arena<'a>) -> Result<Self, Full> {
        Ok(Self { planes: arena.take(capacity.saturating_mul(2))?, len: 0 })
    }

    /// Makes it `len` zeros, up to its capacity.
    pub(super) fn reset(&mut self, len: usize) {
        self.len = len;
        self.planes.iter_mut().take(2 * len).for_each(|x| *x = 0);
    }

    /// All its memory, to use for something else.
    pub(super) fn room(&mut self) -> &mut [i32] {
        self.planes
    }

    /// The low parts, and then the high ones.
    pub(super) fn planes(&self) -> &[i32] {
        part(self.planes, 0, 2 * self.len)
    }

    pub(super) fn vector(&self) -> Vector<'_> {
        let (low, high) = self.planes().split_at_checked(self.len).unwrap_or_default();
        Vector { low, high: if high.iter().all(|&x| x == 0) { &[] } else { high } }
    }

    #[inline(never)]
    pub(super) fn get(&self, i: usize) -> i64 {
        debug_assert!(i < self.len);
        self.planes.get(i).zip(self.planes.get(self.len + i)).map_or(0, |(&low, &high)| join(low, high))
    }

    #[inline(never)]
    pub(super) fn add(&mut self, i: usize, term: i64) {
        debug_assert!(i < self.len);
        if let Some([low, .., high]) = self.planes.get_mut(i..self.len + i + 1) {
            let sum = join(*low, *high).wrapping_add(term);
            (*low, *high) = (sum as i32, (sum.wrapping_sub((sum as i32).into()) >> 32) as i32);
        }
    }
}

/// Multiplies matrices by vectors.
pub(super) struct Multiplier<'a> {
    cpu: Cpu,
    room: &'a mut [[i32; 2]],
}

impl<'a> Multiplier<'a> {
    /// For rows up to that long.
    pub(super) fn need(cols: usize) -> Need {
        Need::of::<[i32; 2]>(cols.min(HALVES) / 4)
    }

    pub(super) fn new(cpu: Cpu, cols: usize, arena: &mut Arena<'a>) -> Result<Self, Full> {
        Ok(Self { cpu, room: arena.take(cols.min(HALVES) / 4)? })
    }

    /// Adds `scale`·`matrix`·`x` to the front of `out`.
    #[inline(always)]
    pub(super) fn add(&mut self, matrix: &View<'_>, x: &Vector<'_>, scale: &i64, out: &mut Sums<'_>) {
        let done = self.add_halves(matrix, x, scale, out);
        add_words(self.cpu, (matrix, done), x, scale, out);
    }

    /// The same for as many columns as go faster by halves; it gives how many those are.
    #[inline(never)]
    fn add_halves(&mut self, matrix: &View<'_>, x: &Vector<'_>, scale: &i64, out: &mut Sums<'_>) -> usize {
        let mut done = 0;
        while matrix.cols() - done >= 4 && matrix.rows() >= FEWEST_ROWS && matrix.layout().row_stride != 0 {
            let cols = Span { start: done, len: (matrix.cols() - done).min(HALVES) & !3 };
            let Some(mut halves) = Halves::new(self.cpu, matrix.col_block(cols), self.room) else {
                break;
            };
            let mut scale = *scale;
            for l in 0..limb_count(x) {
                if halves.fill(|j| x.limb(done + j, l)) {
                    halves.dots(|i, dot| out.add(i, dot.wrapping_mul(scale)));
                }
                scale <<= 16;
            }
            done = cols.end();
        }
        done
    }
}

/// As [`Multiplier::add`], for the columns from `first` on. Rows that are all one are multiplied once.
#[inline(never)]
fn add_words(cpu: Cpu, (matrix, first): (&View<'_>, usize), x: &Vector<'_>, scale: &i64, out: &mut Sums<'_>) {
    let (rows, cols) = (matrix.rows(), Span::all(matrix.cols()).skip(first));
    let (distinct, copies) = if matrix.layout().row_stride == 0 { (rows.min(1), rows) } else { (rows, 1) };
    let matrix = matrix.row_block(Span::all(if cols.len == 0 { 0 } else { distinct })).col_block(cols);
    let x = [x.low, x.high].map(|part| part.get(first..).unwrap_or_default());
    word_dots(cpu, &matrix, x, |i, dot| (i..i + copies).for_each(|i| out.add(i, dot.wrapping_mul(*scale))));
}

/// No limb from this one on is other than zero.
fn limb_count(x: &Vector<'_>) -> u32 {
    match x.high.is_empty() {
        true if x.low.iter().all(|&low| i16::try_from(low).is_ok()) => 1,
        true => 3,
        false => 4,
    }
}
