//! The inner loops, and the choice of an instruction set at run time.
//!
//! Each loop is a [`Task`], written twice: in plain Rust, and once for all vector units over the [`Simd`] trait. A new
//! CPU is one file that implements the trait. These compute exact integers, so all give the same answers; [`float`] has
//! the others.
//!
//! | Task | Computes | For |
//! |---|---|---|
//! | [`Along`], [`Across`] | A matrix times a few vectors, in one read of the matrix | Probes |
//! | [`Winograd`] | A block times many vectors of 31 bits | Many probes; elimination |
//! | [`Tiles`] | A product of packed blocks | Recomputing |
//! | [`Leaf`] | Sums and products of small matrices of residues | Strassen's recursion |
//! | [`Compare`] | A product, compared with C as it is made; on vector units only | Small and thin products |
//! | [`Buckets`], [`InnerProducts`] | A linear hash of the rows, and products of two such | Sketches |
//! | [`Transform`] | A number-theoretic transform | Polynomials |
//! | [`truths()`] | A bit for each entry that is not zero | Boolean products |
//! | [`gather()`] | A copy with contiguous rows | Every other layout |
//!
//! Other kernels for matrices never see a ring or a zero point. They split a biased entry into unsigned *digits*, of 8 bits
//! for the narrow widths (1 and 2 bytes) and 32 bits for the wide ones, and a probe into *limbs* of 16 bits.

#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "counted loops over registers unroll more surely than iterators")]

mod across;
mod along;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod buckets;
mod compare;
mod cpu;
pub(crate) mod cycles;
mod digits;
mod float;
mod gather;
mod inner_products;
mod leaf;
mod narrow;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod ntt;
mod pack;
mod simd;
#[cfg(test)]
mod tests;
mod tiles;
mod truths;
mod winograd;

pub(crate) use across::Across;
pub(crate) use along::Along;
pub(crate) use buckets::{Buckets, CODE_DISTANCE, CODE_LEN, GROUP_ROWS, Lookahead, Placement, residue_bits, strip_len};
pub(crate) use compare::{Blocks, Compare, Lane, Range, Rule, Test};
pub(crate) use cpu::Cpu;
use cpu::Task;
pub(crate) use digits::{Digits, LIMB_BITS, LIMB_PADDING, LONGEST_SUM};
pub(crate) use float::{
    Deviation, FloatAcross, FloatAlong, FloatCompare, FloatCopy, FloatTiles, Gather, LANE_PADDING, Margin, Octet,
    Scatter, Sets, Squares, VECTORS, can_copy, holds,
};
pub(crate) use gather::gather;
pub(crate) use inner_products::InnerProducts;
pub(crate) use leaf::{Leaf, LeafRing, RUN, Sum};
pub(crate) use narrow::{HALVES, Halves, Words, checksum, word_dots};
pub(crate) use ntt::{Residue, Transform};
pub(crate) use pack::{PANEL, Pack, Packing};
use simd::Simd;
pub(crate) use tiles::Tiles;
pub(crate) use truths::{Bits, SQUARE, transpose_bits, truths};
pub(crate) use winograd::Winograd;

/// Keeps the compiler from vectorising the loop around this, which it would do with slow gathers, rather than the short
/// loops inside. It is no instruction.
#[inline(always)]
pub(crate) fn keep_rolled() {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: it does nothing.
    unsafe {
        core::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// Each lane replaced with a function of its place and its value. Without fat LTO, as in a Rust program's usual build,
/// `core::array::from_fn` of a longer function stays a call, which has none of the kernel's vector instructions.
#[inline(always)]
pub(crate) fn map_lanes<T: Copy, const N: usize>(mut lanes: [T; N], new: impl Fn(usize, T) -> T) -> [T; N] {
    for (at, lane) in lanes.iter_mut().enumerate() {
        *lane = new(at, *lane);
    }
    lanes
}

/// Hides from the compiler how a pointer was made. It would otherwise keep each address of a tile in a variable of its
/// own, and step them all through the stack. It is no instruction.
#[inline(always)]
#[allow(unused_mut, reason = "only some targets have the barrier")]
fn opaque(mut pointer: *const u8) -> *const u8 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: it does nothing.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) pointer, options(pure, readonly, nostack, preserves_flags));
    }
    pointer
}

/// Asks for the cache line of any address.
#[inline(always)]
pub(crate) fn prefetch(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it reads nothing, and every x86-64 has it.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: it is a hint, which reads nothing and never faults.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{:x}]", in(reg) _address.addr(), options(nomem, nostack, preserves_flags));
    }
}

/// Asks for `len` bytes at any address, to be read soon.
#[inline(always)]
pub(crate) fn prefetch_bytes(address: *const u8, len: usize) {
    (0..(address.addr() % 64 + len).div_ceil(64)).for_each(|line| prefetch(address.wrapping_add(64 * line)));
}

/// The places of the bits that are set, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let place = word.trailing_zeros() as usize;
        word &= word.wrapping_sub(1);
        (place < 64).then_some(place)
    })
}

/// `(0..N).for_each(body)` for N up to 16, written out, so that what it indexes can stay in registers.
#[inline(always)]
fn unrolled<const N: usize>(mut body: impl FnMut(usize)) {
    macro_rules! each {
        ($($at:literal)*) => {$(if N > $at {
            body($at);
        })*};
    }
    const { assert!(N <= 16) };
    each!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}
