//! The inner loops of [narrow](crate::narrow) products: small code, with a few words of stack.
//!
//! On a 64-bit target they are shaped for the compiler's vectoriser. On any other they are unrolled by hand, since
//! firmware is optimised for size.

mod checksum;
mod halves;
#[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
mod smlad;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use checksum::checksum;
pub(crate) use halves::{HALVES, Halves};
pub(crate) use words::word_dots;

const HAS_VECTORS: bool = usize::BITS >= 64;

/// Calls `body` for each of `len` items, four to a turn of a hot loop, unless the compiler is to vectorise it.
#[inline(always)]
fn counted(len: usize, is_hot: bool, mut body: impl FnMut()) {
    let turns = if HAS_VECTORS || !is_hot { 0 } else { len / 4 };
    for _ in 0..turns {
        super::unrolled::<4>(
            #[inline(always)]
            |_| body(),
        );
    }
    (4 * turns..len).for_each(|_| body());
}
