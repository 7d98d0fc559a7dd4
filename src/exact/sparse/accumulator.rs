//! One row of sums, which gives its nonzeros back in order and in a time that follows their number.
//!
//! A list holds each column whose sum was zero when a term came, so adding a term takes no branch. A short list has an
//! [`Order`], and a long one is sorted through three levels of bits. Once a row has taken as many terms as it has
//! columns, the list is given up, and all of it is read.

use core::mem::{replace, take};

use super::Arithmetic;
use super::order::Order;
use super::packed::{Row, add_row};
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::kernel::{keep_rolled, ones};

pub(super) struct Accumulator<'a, A: Arithmetic> {
    arithmetic: A,
    sums: &'a mut [A::Value],
    marks: [&'a mut [u64]; 3],
    /// Since it was last drained, but no more than there are sums.
    terms: usize,
    /// The length of the list, which lies in `cols` until the row is drained. Where terms cancel, it has repeats.
    listed: usize,
    order: Order,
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
    ones(marks.get_mut(at).map_or(0, take)).map(move |bit| 64 * at + bit)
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
        Ok(Self { arithmetic, sums: arena.zeros(width)?, marks, terms: 0, listed: 0, order: Order::NEW, cols, values })
    }

    /// Whether the columns of the last row came in the same order as those of the row before.
    #[inline(always)]
    pub(super) const fn are_rows_alike(&self) -> bool {
        self.order.was_kept
    }

    /// Adds a multiple of a row.
    #[inline(always)]
    pub(super) fn add(&mut self, factor: A::Value, row: Row<'_, A::Value>) {
        self.add_all([(factor, row)]);
    }

    /// Adds a multiple of each of some rows.
    #[inline(always)]
    pub(super) fn add_all<'r>(&mut self, rows: impl IntoIterator<Item = (A::Value, Row<'r, A::Value>)>) {
        let (arithmetic, sums, list) = (self.arithmetic, &mut *self.sums, &mut *self.cols);
        let (mut terms, mut listed) = (self.terms, self.listed);
        for (factor, (cols, values)) in rows {
            // A full row has as many values as there are sums.
            terms = (terms + values.len()).min(sums.len());
            if terms < sums.len() {
                for (&col, &x) in cols.iter().zip(values) {
                    let Some(sum) = sums.get_mut(col as usize) else { break };
                    let Some(next) = list.get_mut(listed) else { break };
                    let before = replace(sum, arithmetic.mul_add(*sum, factor, x));
                    (*next, listed) = (col, listed + usize::from(before == A::Value::default()));
                }
            } else {
                add_row(arithmetic, factor, (cols, values), sums);
            }
        }
        (self.terms, self.listed) = (terms, listed);
    }

    /// The columns and values of the sums that are not zero. All are zero afterwards.
    #[inline(always)]
    pub(super) fn drain(&mut self) -> (&mut [u32], &[A::Value]) {
        let (arithmetic, sums, cols, values) = (self.arithmetic, &mut *self.sums, &mut *self.cols, &mut *self.values);
        let ([first, second, third], width) = (self.marks.each_mut().map(|marks| &mut **marks), sums.len());
        let (is_whole, listed) = (take(&mut self.terms) >= width, take(&mut self.listed));
        let mut take_sum = |col: usize| arithmetic.settle(sums.get_mut(col).map(take).unwrap_or_default());
        let mut len = 0;
        let list = part_mut(cols, 0, if is_whole { 0 } else { listed });
        if let Some(sorted) = self.order.sort(list).filter(|_| !is_whole) {
            let mut has_zero = false;
            for ((&col, own), value) in sorted.iter().zip(&mut *list).zip(&mut *values) {
                keep_rolled();
                (*own, *value) = (col, take_sum(col as usize));
                has_zero |= *value == A::Value::default();
            }
            len = if has_zero { drop_zeros(list, values) } else { list.len() };
        } else {
            mark_all(list, [first, second, third]);
            let mut put = |col: usize| {
                let sum = take_sum(col);
                if let (true, Some(own), Some(value)) =
                    (sum != A::Value::default(), cols.get_mut(len), values.get_mut(len))
                {
                    (*own, *value, len) = (col as u32, sum, len + 1);
                }
            };
            if is_whole {
                (0..width).for_each(put);
            } else {
                for top in 0..third.len() {
                    for middle in take_marks(third, top) {
                        for word in take_marks(second, middle) {
                            take_marks(first, word).for_each(&mut put);
                        }
                    }
                }
            }
        }
        (self.cols.get_mut(..len).unwrap_or_default(), part(self.values, 0, len))
    }
}

/// Marks the columns of a list at each level. The list is used up.
#[inline(always)]
fn mark_all(list: &mut [u32], [first, second, third]: [&mut [u64]; 3]) {
    // Its front becomes a list of the words that have a mark.
    let mut words = 0;
    for at in 0..list.len() {
        let Some(&col) = list.get(at) else { break };
        if let (Some(word), Some(next)) = (first.get_mut(col as usize / 64), list.get_mut(words)) {
            (*next, words) = (col / 64, words + usize::from(replace(word, *word | 1 << (col % 64)) == 0));
        }
    }
    for &word in list.iter().take(words) {
        mark(second, word as usize);
        mark(third, word as usize / 64);
    }
}

/// Moves the entries that are not zero to the front, and gives how many they are.
#[inline(always)]
fn drop_zeros<V: Copy + Default + Eq>(cols: &mut [u32], values: &mut [V]) -> usize {
    (0..cols.len().min(values.len())).fold(0, |len, at| {
        let (Some(&col), Some(&x)) = (cols.get(at), values.get(at)) else { return len };
        if let (Some(own), Some(value)) = (cols.get_mut(len), values.get_mut(len)) {
            (*own, *value) = (col, x);
        }
        len + usize::from(x != V::default())
    })
}
