//! The inner loops of [narrow](crate::exact::narrow) products: small code, with a few words of stack.
//!
//! They are plain loops, which the compiler vectorises on a 64-bit target and leaves short on any other.

mod checksum;
#[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
mod dsp;
mod halves;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use checksum::checksum;
pub(crate) use halves::{HALVES, Halves};
pub(crate) use words::{Words, word_dots};

const HAS_VECTORS: bool = usize::BITS >= 64;
