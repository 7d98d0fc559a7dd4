//! The arrays of an algebra call become slices: the one place where their pointers are trusted.

use super::buffers::{Buffers, initialised, outputs_overlap};
use super::constants::*;
use crate::matrix::Footprint;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};
use crate::types::{Error, Kernel, Method, Report, Verdict};

/// An array that a call reads, and perhaps writes.
#[derive(Clone, Copy)]
pub(super) struct Array<T>(pub(super) *const T, pub(super) usize);

impl<T> Array<T> {
    pub(super) fn footprint(&self) -> Footprint {
        Footprint::bytes(self.0.addr(), if self.0.is_null() { 0 } else { self.1.saturating_mul(size_of::<T>()) })
    }

    /// Its start, or any aligned address if it is empty.
    fn start(&self) -> Result<*mut T, Error> {
        match self.1 {
            0 => Ok(core::ptr::dangling_mut()),
            _ if self.0.is_null() || !self.0.is_aligned() => {
                Err(Error::argument(c"an array or result is null or not aligned"))
            }
            len if len.saturating_mul(size_of::<T>()) > isize::MAX as usize => {
                Err(Error::argument(c"a length is larger than any object"))
            }
            _ => Ok(self.0.cast_mut()),
        }
    }
}

/// The arrays of one call.
pub(super) struct Arrays<T, const IN: usize, const OUT: usize> {
    pub(super) inputs: [Array<T>; IN],
    pub(super) outputs: [Array<T>; OUT],
    /// What else it reads.
    pub(super) tables: Footprint,
}

/// What an algebra call reports.
pub(super) const fn report(count: usize, kernel: Kernel) -> Report {
    Report::bare(Verdict::Right, count as u64, Method::Auto, kernel)
}

impl<T, const IN: usize, const OUT: usize> Arrays<T, IN, OUT> {
    /// Gives `run` the slices and the arena, if nothing that is written overlaps; and fills the report.
    ///
    /// # Safety
    /// Each array that is aligned and not null is readable for its length, and each output writable; and so are the
    /// buffers. Any bits are a `T`.
    pub(super) unsafe fn call<'a>(
        &self,
        buffers: Buffers,
        run: impl FnOnce([&[T]; IN], [&mut [T]; OUT], &'a mut [u8]) -> Result<Report, Error>,
    ) -> matmend_status {
        const { assert!(IN + OUT <= 3) };
        let mut all = [self.tables; 4];
        all.iter_mut()
            .rev()
            .zip(self.outputs.iter().chain(&self.inputs))
            .for_each(|(slot, array)| *slot = array.footprint());
        let checked = || {
            require(DETERMINISTIC, NO_DETERMINISTIC)?;
            self.outputs.iter().chain(&self.inputs).try_for_each(|array| array.start().map(|_| ()))?;
            if outputs_overlap(&all, all.len() - OUT) {
                return Err(Error::overlap(c"an array that is written shares memory with another, or with the tables"));
            }
            let start = |array: &Array<T>| array.start().unwrap_or(core::ptr::dangling_mut());
            // SAFETY: as the caller vouches. Each start is checked, and the outputs share no memory.
            unsafe {
                let inputs = self.inputs.each_ref().map(|array| core::slice::from_raw_parts(start(array), array.1));
                let outputs = self.outputs.each_ref().map(|array| initialised(start(array), array.1));
                buffers.lend(&all, |arena, _| run(inputs, outputs, arena))
            }
        };
        // SAFETY: as the caller vouches.
        unsafe { buffers.call(&all, checked) }
    }
}

/// A word that changes with each of these, by which a call knows a struct that it did not make.
pub(super) fn seal(words: &[u64]) -> u64 {
    words.iter().fold(0x6D61_746D_656E_6421, |seal: u64, word| {
        (seal ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
    })
}
