//! Vectors modulo 2^64, and a matrix times one. A probe or a line of a factor has no high part.

use crate::arena::item;
use crate::kernel::{Cpu, Halves, Words, word_dots};
use crate::matrix::View;

#[inline(always)]
fn join(low: i32, high: i32) -> i64 {
    i64::from(low).wrapping_add(i64::from(high) << 32)
}

/// A vector to add to.
pub(super) struct Sums<'a> {
    /// The low parts, and then the high ones.
    pub(super) room: &'a mut [i32],
    len: usize,
}

impl<'a> Sums<'a> {
    /// It holds half as many entries as there are words.
    pub(super) const fn new(room: &'a mut [i32]) -> Self {
        Self { room, len: 0 }
    }

    /// Makes it `len` zeros.
    #[inline(never)]
    pub(super) fn reset(&mut self, len: usize) {
        self.len = len;
        self.room.get_mut(..2 * len).unwrap_or_default().fill(0);
    }

    /// The low parts, and then the high ones.
    pub(super) fn planes(&self) -> &[i32] {
        self.room.get(..2 * self.len).unwrap_or_default()
    }

    /// With the sum of its entries.
    #[inline(never)]
    pub(super) fn vector(&self) -> (Words<'_>, i64) {
        let (low, high) = self.planes().split_at_checked(self.len).unwrap_or_default();
        let (total, any) =
            low.iter().zip(high).fold((0, 0), |(sum, any), (&x, &y)| (join(x, y).wrapping_add(sum), any | y));
        (Words { low, high: if any == 0 { &[] } else { high } }, total)
    }

    #[inline(never)]
    pub(super) fn get(&self, i: usize) -> i64 {
        debug_assert!(i < self.len);
        join(item(self.room, i), item(self.room, self.len + i))
    }

    #[inline(never)]
    pub(super) fn add(&mut self, i: usize, term: i64) {
        debug_assert!(i < self.len);
        if let Some([low, .., high]) = self.room.get_mut(i..self.len + i + 1) {
            let sum = join(*low, *high).wrapping_add(term);
            (*low, *high) = (sum as i32, (sum.wrapping_sub((sum as i32).into()) >> 32) as i32);
        }
    }
}

/// `scale`·`matrix`·`x`.
pub(super) struct Term<'a> {
    pub(super) matrix: View<'a>,
    pub(super) x: Words<'a>,
    pub(super) scale: i64,
}

/// Multiplies matrices by vectors.
pub(super) struct Multiplier<'a> {
    pub(super) cpu: Cpu,
    /// For [`Halves`].
    pub(super) room: &'a mut [[i32; 2]],
}

impl Multiplier<'_> {
    /// Adds a term to the front of `out`. With a scale of 0 it reads nothing.
    #[inline(always)]
    pub(super) fn add(&mut self, term: &Term<'_>, out: &mut Sums<'_>) {
        let done = self.add_halves(term, out);
        add_words(self.cpu, term, done, out);
    }

    /// The same for as many columns as go faster by halves; it gives how many are done.
    #[inline(never)]
    fn add_halves(&mut self, term: &Term<'_>, out: &mut Sums<'_>) -> usize {
        let mut done = if term.scale == 0 { term.matrix.cols() } else { 0 };
        while let Some(halves) = &mut Halves::new(self.cpu, &term.matrix, done, self.room) {
            let mut scale = term.scale;
            for l in 0..limb_count(&term.x) {
                if cut(&term.x, l, halves) {
                    halves.dots(|i, dot| out.add(i, scale.wrapping_mul(dot.into())));
                }
                scale <<= 16;
            }
            done = halves.end();
        }
        done
    }
}

/// Sets the halves to limb `l` of each entry, of four that are signed; and tells whether any is not zero.
#[inline(never)]
fn cut(x: &Words<'_>, l: u32, halves: &mut Halves<'_>) -> bool {
    const HALF: u64 = 0x8000_8000_8000_8000;
    halves.fill(|j| {
        let raised = (join(item(x.low, j), x.high.get(j).copied().unwrap_or(0)) as u64).wrapping_add(HALF) ^ HALF;
        ((if l < 2 { raised as u32 } else { (raised >> 32) as u32 }) >> (16 * (l % 2))) as i16
    })
}

/// As [`Multiplier::add`], for the columns from `first` on. Rows that are all one are multiplied once.
#[inline(never)]
fn add_words(cpu: Cpu, Term { matrix, x, scale }: &Term<'_>, first: usize, out: &mut Sums<'_>) {
    let rows = matrix.rows();
    let (distinct, copies) = if matrix.layout().row_stride == 0 { (rows.min(1), rows) } else { (rows, 1) };
    word_dots(cpu, (matrix, distinct, first), x, |i, dot| {
        (i..i + copies).for_each(|i| out.add(i, dot.wrapping_mul(*scale)))
    });
}

/// No limb from this one on is other than zero.
#[inline(never)]
fn limb_count(x: &Words<'_>) -> u32 {
    match x.high.is_empty() {
        true if x.low.iter().all(|&low| i16::try_from(low).is_ok()) => 1,
        true => 3,
        false => 4,
    }
}
