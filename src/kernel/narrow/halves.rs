//! Contiguous rows of bytes times a vector of 16-bit *halves*, in 32-bit sums.

use core::hint::black_box;
use core::ops::Range;

#[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
use super::dsp;
use crate::arena::upset::{Step, strikes};
use crate::kernel::Cpu;
use crate::matrix::{View, Width};

/// The most terms in a sum: 256·255·2^15 < 2^31.
pub(crate) const HALVES: usize = 256;
/// Fewer rows than this do not pay for cutting a vector into halves.
const FEWEST_ROWS: usize = 8;
/// There the one kernel is SMLAD, which takes a group of halves in the order 0, 2, 1, 3.
const IS_DSP: bool = cfg!(all(target_arch = "arm", feature = "arm-dsp"));

/// A half for each of some columns of a matrix.
pub(crate) struct Halves<'a> {
    #[cfg_attr(all(target_arch = "arm", feature = "arm-dsp"), expect(dead_code, reason = "there is one kernel"))]
    cpu: Cpu,
    matrix: &'a View<'a>,
    first: usize,
    /// Groups of four, as two words so that they are aligned for those. There is one at least.
    groups: &'a mut [[i32; 2]],
    /// The exclusive or of the halves, as they were filled.
    parity: i16,
}

impl<'a> Halves<'a> {
    /// For as many whole groups of the columns from `first` on as `room` holds; `None` if this is no way to multiply
    /// them. `first` is a multiple of four.
    #[inline(always)]
    pub(crate) fn new(cpu: Cpu, matrix: &'a View<'a>, first: usize, room: &'a mut [[i32; 2]]) -> Option<Self> {
        let layout = matrix.layout();
        let suits = matrix.ty().width == Width::One && layout.col_stride == 1 && layout.row_stride != 0;
        #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
        let suits = suits && dsp::takes_halves(cpu, matrix, first);
        let groups = room.get_mut(..layout.cols.checked_sub(first)?.min(HALVES) / 4)?;
        let pays = layout.rows >= FEWEST_ROWS && !groups.is_empty();
        (suits && pays).then_some(Self { cpu, matrix, first, groups, parity: 0 })
    }

    /// Those of the matrix that it has a half for.
    pub(crate) const fn columns(&self) -> Range<usize> {
        self.first..self.first + 4 * self.groups.len()
    }

    /// Sets the halves, from a value for each of its columns in turn; and tells whether any is not zero.
    #[inline(always)]
    pub(crate) fn fill(&mut self, values: impl Iterator<Item = i16>) -> bool {
        let (mut any, mut parity) = (0, 0);
        for (half, value) in bytemuck::must_cast_slice_mut(self.groups).iter_mut().zip(values) {
            (*half, any, parity) = (value, any | value, parity ^ value);
        }
        if IS_DSP && any != 0 {
            bytemuck::must_cast_slice_mut::<_, [i16; 4]>(self.groups).iter_mut().for_each(|group| group.swap(1, 2));
        }
        self.parity = parity;
        any != 0
    }

    /// Whether no bit has flipped since they were filled.
    #[inline(always)]
    pub(crate) fn are_intact(&self) -> bool {
        // The compiler may not assume that the arena still holds what it held.
        let parity = black_box(&*self.groups).iter().fold(0, |parity, [first, second]| parity ^ first ^ second);
        (parity ^ parity >> 16) as i16 == self.parity
    }

    /// Gives `take` each row's dot product with the halves. Its caller counts them.
    #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
    #[inline(always)]
    pub(crate) fn dots(&self, mut take: impl FnMut(i32)) {
        let mut sums = [0; dsp::ROWS];
        for i in 0..if strikes(Step::Pass) { 0 } else { self.matrix.rows() } {
            if i % dsp::ROWS == 0 {
                self.set_sums(i, &mut sums);
            }
            take(sums[i % dsp::ROWS]);
        }
    }

    /// Those of the rows from `i` on, as far as there are any.
    #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
    #[inline(never)]
    fn set_sums(&self, i: usize, sums: &mut [i32; dsp::ROWS]) {
        // The last rows that go at once overlap those before.
        let start = i.min(self.matrix.rows() - dsp::ROWS);
        // SAFETY: by `new`, those rows exist and are aligned, and have a word for each group.
        unsafe { dsp::halves(self.matrix, self.matrix.address(start, self.first), self.groups, sums) };
        (start..i).for_each(|_| *sums = [sums[1], sums[2], 0]);
    }

    /// Gives `take` each row's dot product with the halves. Its caller counts them.
    #[cfg(not(all(target_arch = "arm", feature = "arm-dsp")))]
    #[inline(always)]
    pub(crate) fn dots(&self, mut take: impl FnMut(i32)) {
        #[inline(always)]
        fn dot<T: Copy + Into<i32>>(row: &[T], halves: &[i16]) -> i32 {
            row.iter().zip(halves).map(|(&entry, &half)| entry.into() * i32::from(half)).sum()
        }
        let (halves, is_signed) = (bytemuck::must_cast_slice(self.groups), self.matrix.ty().signed);
        for i in 0..if strikes(Step::Pass) { 0 } else { self.matrix.rows() } {
            let row = self.matrix.contiguous_row::<u8>(i).get(self.first..).unwrap_or_default();
            let sum = self.cpu.vectorized(
                #[inline(always)]
                || if is_signed { dot::<i8>(bytemuck::must_cast_slice(row), halves) } else { dot::<u8>(row, halves) },
            );
            take(sum);
        }
    }
}
