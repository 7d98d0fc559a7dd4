//! One row of sums, which gives its nonzeros back in order and in a time that follows their number.
//!
//! A bit marks each column that was touched, and a list holds the words of those bits. Two more levels of bits put that
//! list in order, so nothing is compared. Once a row has taken more terms than it has columns, marks are given up, and
//! all of it is read.

use super::Arithmetic;
use super::packed::Row;
use crate::arena::{Arena, Halt, Need, part};
use crate::kernel::ones;

pub(super) struct Accumulator<'a, A: Arithmetic> {
    arithmetic: A,
    sums: &'a mut [A::Value],
    marks: [&'a mut [u64]; 3],
    /// Since it was last drained.
    terms: usize,
    /// How many words of the first marks are not zero. They are listed in `cols`, until the row is drained.
    words: usize,
    cols: &'a mut [u32],
    values: &'a mut [A::Value],
}

/// The words of each level of marks.
fn mark_lens(width: usize) -> [usize; 3] {
    [6, 12, 18].map(|bits| width.div_ceil(1 << bits))
}

#[inline(always)]
fn mark(marks: &mut [u64], at: usize) {
    marks.get_mut(at / 64).into_iter().for_each(|word| *word |= 1 << (at % 64));
}

/// The marks of one word, which it clears.
#[inline(always)]
fn take_marks(marks: &mut [u64], at: usize) -> impl Iterator<Item = usize> + use<> {
    ones(marks.get_mut(at).map_or(0, core::mem::take)).map(move |bit| 64 * at + bit)
}

impl<'a, A: Arithmetic> Accumulator<'a, A> {
    pub(super) fn need(width: usize) -> Need {
        let marks = mark_lens(width).into_iter().fold(Need(0), |need, len| need + Need::of::<u64>(len));
        marks + Need::of::<A::Value>(width.saturating_add(1)).times(2) + Need::of::<u32>(width.saturating_add(1))
    }

    pub(super) fn new(arithmetic: A, width: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let [first, second, third] = mark_lens(width);
        let marks = [arena.zeros(first)?, arena.zeros(second)?, arena.zeros(third)?];
        let (cols, values) = (arena.take(width + 1)?, arena.take(width + 1)?);
        Ok(Self { arithmetic, sums: arena.zeros(width)?, marks, terms: 0, words: 0, cols, values })
    }

    /// Adds a multiple of a row.
    #[inline(always)]
    pub(super) fn add(&mut self, factor: A::Value, (cols, values): Row<'_, A::Value>) {
        let (arithmetic, sums, first, list) = (self.arithmetic, &mut *self.sums, &mut *self.marks[0], &mut *self.cols);
        self.terms = self.terms.saturating_add(values.len());
        if cols.len() != values.len() {
            sums.iter_mut().zip(values).for_each(|(sum, &x)| *sum = arithmetic.mul_add(*sum, factor, x));
            self.terms = usize::MAX;
        } else if self.terms >= sums.len() {
            for (&col, &x) in cols.iter().zip(values) {
                sums.get_mut(col as usize).into_iter().for_each(|sum| *sum = arithmetic.mul_add(*sum, factor, x));
            }
        } else {
            for (&col, &x) in cols.iter().zip(values) {
                if let (Some(sum), Some(word)) = (sums.get_mut(col as usize), first.get_mut(col as usize / 64)) {
                    let before = core::mem::replace(word, *word | 1 << (col % 64));
                    *sum = arithmetic.mul_add(*sum, factor, x);
                    if let Some(next) = list.get_mut(self.words).filter(|_| before == 0) {
                        (*next, self.words) = (col / 64, self.words + 1);
                    }
                }
            }
        }
    }

    /// The columns and values of the sums that are not zero. All are zero afterwards.
    #[inline(always)]
    pub(super) fn drain(&mut self) -> (&mut [u32], &[A::Value]) {
        let (arithmetic, sums, cols, values) = (self.arithmetic, &mut *self.sums, &mut *self.cols, &mut *self.values);
        let ([first, second, third], width, mut len) = (self.marks.each_mut().map(|marks| &mut **marks), sums.len(), 0);
        for &word in part(cols, 0, if self.terms < width { self.words } else { 0 }) {
            mark(second, word as usize);
            mark(third, word as usize / 64);
        }
        let mut take = |col: usize| {
            let sum = arithmetic.settle(sums.get_mut(col).map(core::mem::take).unwrap_or_default());
            if let (true, Some(own), Some(value)) = (sum != A::Value::default(), cols.get_mut(len), values.get_mut(len))
            {
                (*own, *value, len) = (col as u32, sum, len + 1);
            }
        };
        if self.terms >= width {
            (0..width).for_each(take);
            first.fill(0);
        } else if self.words > 0 {
            for top in 0..third.len() {
                for middle in take_marks(third, top) {
                    for word in take_marks(second, middle) {
                        take_marks(first, word).for_each(&mut take);
                    }
                }
            }
        }
        (self.terms, self.words) = (0, 0);
        (self.cols.get_mut(..len).unwrap_or_default(), part(self.values, 0, len))
    }
}
