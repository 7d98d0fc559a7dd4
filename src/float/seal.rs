//! A guard for numbers that wait in the arena, and on which a verdict or a mended value rests.
//!
//! Each is noted as it is put there, and again after its last use. The two notes cancel unless a bit has flipped
//! meanwhile. Only bits are compared, so no rounding, NaN or underflow can raise a false alarm.

use core::hint::black_box;
use core::slice::from_ref;

use bytemuck::Pod;

use crate::arena::Halt;
use crate::kernel::Cpu;

/// The exclusive or of all that was noted.
#[derive(Clone, Copy, Default)]
pub(super) struct Seal(pub(super) u64);

impl Seal {
    /// The size of a `T` is a multiple of eight bytes.
    #[inline(always)]
    pub(super) fn note<T: Pod>(&mut self, items: &[T]) {
        let words = bytemuck::must_cast_slice::<T, [u8; 8]>(items);
        self.0 = words.iter().fold(self.0, |all, &word| all ^ u64::from_ne_bytes(word));
    }

    /// Changes an item, and follows that.
    #[inline(always)]
    pub(super) fn change<T: Pod>(&mut self, item: &mut T, change: impl FnOnce(&mut T)) {
        self.note(from_ref(item));
        change(item);
        self.note(from_ref(item));
    }

    /// As [`Self::change`], for sums that may add two NaNs. A compiler may compute such a sum once for each use, with
    /// different bits; so it is read back.
    #[inline(always)]
    pub(super) fn add_to<T: Pod>(&mut self, item: &mut T, add: impl FnOnce(&mut T)) {
        self.note(from_ref(item));
        add(item);
        self.note(from_ref(black_box(item)));
    }

    /// With many more numbers noted.
    pub(super) fn with(self, cpu: Cpu, slices: &[&[f64]]) -> Self {
        cpu.vectorized(
            #[inline(always)]
            move || {
                let mut seal = self;
                slices.iter().for_each(|numbers| seal.note(numbers));
                seal
            },
        )
    }

    /// Whether these are just the numbers that were put there.
    pub(super) fn check(self, cpu: Cpu, slices: &[&[f64]]) -> Result<(), Halt> {
        self.with(cpu, slices).close()
    }

    /// Whether all has been noted twice, and was the same both times.
    pub(super) const fn close(self) -> Result<(), Halt> {
        if self.0 == 0 { Ok(()) } else { Err(Halt::Spoiled) }
    }
}
