//! The inner loops, and the choice of an instruction set at run time.
//!
//! Each loop is a [`Task`], written twice: in plain Rust, and once for all vector units over the [`Simd`] trait. A new
//! CPU is one file that implements the trait. All of them compute exact integers, so all give the same answers.
//!
//! | Task | Computes | For |
//! |---|---|---|
//! | [`Along`], [`Across`] | A matrix times a few vectors, in one read of the matrix | Probes |
//! | [`Tiles`] | A product of packed blocks | Recomputing |
//! | [`SubsetSums`] | Sums of many subsets of the rows | Sketches modulo 2^w |
//! | [`gather`] | A copy with contiguous rows | Every other layout |
//!
//! Kernels never see a ring or a zero point. They split a biased entry into unsigned *digits*, of 8 bits for the
//! narrow widths (1 and 2 bytes) and 32 bits for the wide ones, and a probe into *limbs* of 16 bits.

#![allow(unsafe_code)]

mod across;
mod along;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod cpu;
mod digits;
mod gather;
mod pack;
mod simd;
mod subset_sums;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use across::Across;
pub(crate) use along::Along;
pub(crate) use cpu::Cpu;
use cpu::Task;
pub(crate) use digits::{Digits, LIMB_BITS, LIMB_PADDING, LONGEST_SUM};
pub(crate) use gather::gather;
pub(crate) use pack::{Format, PANEL, Pack};
use simd::Simd;
pub(crate) use subset_sums::{SUBSET_ROWS, SUBSET_TABLES, Strip, SubsetSums};
pub(crate) use tiles::Tiles;
