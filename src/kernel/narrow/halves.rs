//! Contiguous rows of bytes times a vector of 16-bit *halves*, in 32-bit sums.

use super::{HAS_VECTORS, counted};
use crate::kernel::Cpu;
use crate::matrix::{View, Width};
#[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
use {super::smlad, crate::options::Kernel};

/// The most terms in a sum: 256·255·2^15 < 2^31.
pub(crate) const HALVES: usize = 256;

/// Some whole groups of four halves, in the order that the kernel for a matrix takes them.
pub(crate) struct Halves<'a> {
    cpu: Cpu,
    matrix: View<'a>,
    /// Two words to a group, so that they are aligned for those.
    words: &'a mut [[i32; 2]],
}

impl<'a> Halves<'a> {
    /// For a matrix of bytes with contiguous rows of whole groups, up to [`HALVES`] long; if `room` holds a row.
    pub(crate) fn new(cpu: Cpu, matrix: View<'a>, room: &'a mut [[i32; 2]]) -> Option<Self> {
        let (ty, cols) = (matrix.ty(), matrix.cols());
        let fits = ty.width == Width::One && matrix.has_contiguous_rows() && cols % 4 == 0 && cols <= HALVES;
        Some(Self { cpu, matrix, words: room.get_mut(..cols / 4).filter(|_| fits)? })
    }

    /// Sets each half from its position, and tells whether any is not zero.
    #[inline(always)]
    pub(crate) fn fill(&mut self, value: impl Fn(usize) -> i16) -> bool {
        // SMLAD takes a group in the order 0, 2, 1, 3.
        let (swap, mut any) = (if self.takes_smlad() { 3 } else { 0 }, 0);
        for (at, half) in bytemuck::must_cast_slice_mut::<_, i16>(self.words).iter_mut().enumerate() {
            *half = value(at ^ (((at ^ at >> 1) & 1) * swap));
            any |= *half;
        }
        any != 0
    }

    #[inline(always)]
    fn takes_smlad(&self) -> bool {
        #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
        return self.cpu.kernel() == Kernel::ArmDsp && smlad::takes(&self.matrix);
        #[cfg(not(all(target_arch = "arm", feature = "arm-dsp")))]
        false
    }

    /// Gives `take` each row's index and its dot product with the halves.
    #[inline(always)]
    pub(crate) fn dots(&self, mut take: impl FnMut(usize, i64)) {
        #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
        if self.takes_smlad() {
            return smlad::dots(&self.matrix, self.words, take);
        }
        let (halves, is_signed) = (bytemuck::must_cast_slice(self.words), self.matrix.ty().signed);
        for i in 0..self.matrix.rows() {
            let row = self.matrix.contiguous_row::<u8>(i);
            let sum = self.cpu.vectorized(
                #[inline(always)]
                || if is_signed { dot::<i8>(bytemuck::must_cast_slice(row), halves) } else { dot::<u8>(row, halves) },
            );
            take(i, sum.into());
        }
    }
}

#[inline(always)]
fn dot<T: Copy + Into<i32>>(row: &[T], halves: &[i16]) -> i32 {
    let term = |entry: T, half: i16| entry.into() * i32::from(half);
    if HAS_VECTORS {
        return row.iter().zip(halves).map(|(&entry, &half)| term(entry, half)).sum();
    }
    let (mut sum, len, mut row, mut halves) = (0, row.len().min(halves.len()), row.as_ptr(), halves.as_ptr());
    counted(
        len,
        !cfg!(all(target_arch = "arm", feature = "arm-dsp")),
        #[inline(always)]
        // SAFETY: it runs no more often than either slice is long.
        || unsafe { (sum, row, halves) = (sum + term(row.read(), halves.read()), row.add(1), halves.add(1)) },
    );
    sum
}
