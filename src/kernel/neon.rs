//! NEON on little-endian AArch64, with `udot` where the CPU has it.
//!
//! A vector is one register, since the kernels need all 32 for their sums. NEON widens as it multiplies, where x86
//! multiplies the low halves of wide lanes: the narrowing here cancels against the widening of a load once both are
//! inlined.

use core::arch::aarch64::*;
use core::arch::asm;

use super::simd::load_short;
use super::{Packing, Simd, Task};
use crate::matrix::Word;

/// Proof that the CPU has NEON, and with `DOT` the dot products of bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neon<const DOT: bool>(());

impl<const DOT: bool> Neon<DOT> {
    /// This file is compiled only for targets that take NEON for granted.
    pub(super) fn detect() -> Option<Self> {
        (!DOT || cfg!(target_feature = "dotprod") || system_reports_dot()).then_some(Self(()))
    }

    pub(super) const fn plain(self) -> Neon<false> {
        Neon(())
    }

    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "dotprod")]
        fn enabled<T: Task, S: Simd>(simd: S, task: T) -> T::Output {
            task.vector(simd)
        }
        // Inlined, its stack frame would be added to that of the portable kernel.
        #[inline(never)]
        fn apart<T: Task, S: Simd>(simd: S, task: T) -> T::Output {
            task.vector(simd)
        }
        // SAFETY: with `DOT`, the token proves the feature.
        if DOT { unsafe { enabled(self, task) } } else { apart(self, task) }
    }
}

#[cfg(any(target_os = "linux", target_os = "android"))]
fn system_reports_dot() -> bool {
    use core::ffi::c_ulong;
    const AT_HWCAP: c_ulong = 16;
    const HWCAP_ASIMDDP: c_ulong = 1 << 20;
    unsafe extern "C" {
        safe fn getauxval(key: c_ulong) -> c_ulong;
    }
    getauxval(AT_HWCAP) & HWCAP_ASIMDDP != 0
}

/// The targets for Macs enable the feature when compiling. Those for iOS do not, as chips before the A13 lack it.
#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn system_reports_dot() -> bool {
    false
}

/// Runs intrinsics that touch no memory.
macro_rules! proven {
    ($($body:tt)*) => {
        // SAFETY: the method's token proves the feature.
        unsafe { $($body)* }
    };
}

/// A type of 16 bytes for which any bits are a value.
trait Register: Copy {}
impl Register for uint8x16_t {}
impl Register for uint16x8_t {}
impl Register for uint32x4_t {}
impl Register for uint64x2_t {}
impl Register for int16x8_t {}
impl Register for int32x4_t {}
impl Register for int64x2_t {}
impl Register for float32x4_t {}
impl Register for float64x2_t {}
impl Register for [i64; 2] {}
impl Register for [u32; 4] {}
impl Register for [u64; 2] {}
impl Register for [f64; 2] {}

#[inline(always)]
fn cast<A: Register, B: Register>(x: A) -> B {
    // SAFETY: both have 16 bytes, and any bits are a `B`.
    unsafe { core::mem::transmute_copy(&x) }
}

/// Hides from the compiler how x was made, so that it keeps x in a register and does not make it again at each use.
#[inline(always)]
fn opaque(mut x: uint8x16_t) -> uint8x16_t {
    // SAFETY: it does nothing.
    unsafe { asm!("/* {:v} */", inout(vreg) x, options(pure, nomem, nostack, preserves_flags)) };
    x
}

/// Adds to each 32-bit lane of `sum` the four products of the bytes beside it. Its intrinsic is not stable.
#[inline]
#[target_feature(enable = "dotprod")]
fn udot(mut sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
    // SAFETY: it touches only its operands, and the function has the feature.
    unsafe {
        asm!(
            "udot {sum:v}.4s, {x:v}.16b, {y:v}.16b",
            sum = inout(vreg) sum, x = in(vreg) x, y = in(vreg) y,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sum
}

/// [`udot`], with lane `LANE` of x in place of each of its lanes.
#[inline]
#[target_feature(enable = "dotprod")]
fn udot_lane<const LANE: usize>(mut sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
    // SAFETY: it touches only its operands, and the function has the feature.
    unsafe {
        asm!(
            "udot {sum:v}.4s, {y:v}.16b, {x:v}.4b[{lane}]",
            sum = inout(vreg) sum, x = in(vreg) x, y = in(vreg) y, lane = const LANE,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sum
}

impl<const DOT: bool> Simd for Neon<DOT> {
    type Vector = uint8x16_t;
    const BYTES: usize = 16;
    const REGISTERS: usize = 32;
    const BYTE_PACKING: Packing = if DOT { Packing::UnsignedQuads } else { Packing::Pairs };
    const MIXES_SIGNS: bool = false;

    #[inline(always)]
    fn zero(self) -> uint8x16_t {
        proven!(vdupq_n_u8(0))
    }

    #[inline(always)]
    fn splat_32(self, x: u32) -> uint8x16_t {
        proven!(cast(vdupq_n_u32(x)))
    }

    #[inline(always)]
    fn splat_64(self, x: u64) -> uint8x16_t {
        proven!(cast(vdupq_n_u64(x)))
    }

    /// A multiplication takes a lane of a register as its factor, so neighbours share a load and a register.
    #[inline(always)]
    unsafe fn splat_digit<W: Word>(self, digits: *const W, at: usize) -> uint8x16_t {
        let offset = at * size_of::<W>();
        // SAFETY: the caller vouches for these 16 bytes, and the token for the feature.
        unsafe {
            let lanes = cast(opaque(self.load(digits.cast::<u8>().add(offset / 16 * 16))));
            cast(vmovl_u32(match offset / 4 % 4 {
                0 => vdup_laneq_u32::<0>(lanes),
                1 => vdup_laneq_u32::<1>(lanes),
                2 => vdup_laneq_u32::<2>(lanes),
                _ => vdup_laneq_u32::<3>(lanes),
            }))
        }
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u8) -> uint8x16_t {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { vld1q_u8(from) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8, x: uint8x16_t) {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { vst1q_u8(to, x) }
    }

    #[inline(always)]
    unsafe fn load_extended<const FROM: usize, const TO: usize>(self, from: *const u8) -> uint8x16_t {
        // SAFETY: each arm reads 16·FROM/TO bytes, for which the caller vouches, and the token for the feature.
        unsafe {
            match FROM {
                8 => cast(vmovl_u8(vld1_u8(from))),
                16 => {
                    let pair = vreinterpret_u16_u32(vdup_n_u32(from.cast::<u32>().read_unaligned()));
                    cast(vmovl_u32(vreinterpret_u32_u16(vzip1_u16(pair, vdup_n_u16(0)))))
                }
                _ => cast(vmovl_u32(vreinterpret_u32_u8(vld1_u8(from)))),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_widened<Stored: Word, Lane: Word>(self, from: *const u8, count: usize) -> uint8x16_t {
        let len = count * size_of::<Stored>();
        // SAFETY: only `len` bytes are read, for which the caller vouches.
        let mut lanes = unsafe { if len == 16 { self.load(from) } else { cast(load_short(from, len)) } };
        for bytes in [1, 2, 4] {
            if (size_of::<Stored>()..size_of::<Lane>()).contains(&bytes) {
                lanes = self.interleave(bytes, lanes, self.zero())[0];
            }
        }
        lanes
    }

    #[inline(always)]
    unsafe fn load_repeated(self, bytes: usize, from: *const u8) -> uint8x16_t {
        // SAFETY: each arm reads `bytes` bytes, for which the caller vouches.
        unsafe {
            match bytes {
                4 => self.splat_32(from.cast::<u32>().read_unaligned()),
                8 => self.splat_64(from.cast::<u64>().read_unaligned()),
                _ => self.load(from),
            }
        }
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        super::prefetch(address);
    }

    #[inline(always)]
    fn and(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(vandq_u8(x, y))
    }

    #[inline(always)]
    fn or(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(vorrq_u8(x, y))
    }

    #[inline(always)]
    fn xor(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(veorq_u8(x, y))
    }

    #[inline(always)]
    fn add(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(match bytes {
            1 => vaddq_u8(x, y),
            2 => cast(vaddq_u16(cast(x), cast(y))),
            4 => cast(vaddq_u32(cast(x), cast(y))),
            _ => cast(vaddq_u64(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn add_digits(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(cast(vmovl_u32(vadd_u32(vmovn_u64(cast(x)), vmovn_u64(cast(y))))))
    }

    #[inline(always)]
    fn multiply_low(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        if bytes == 4 {
            return proven!(cast(vmulq_u32(cast(x), cast(y))));
        }
        let cross = proven!(vpaddlq_u32(vmulq_u32(cast(x), vrev64q_u32(cast(y)))));
        proven!(cast(vmlal_u32(vshlq_n_u64::<32>(cross), vmovn_u64(cast(x)), vmovn_u64(cast(y)))))
    }

    #[inline(always)]
    fn subtract(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(match bytes {
            1 => vsubq_u8(x, y),
            2 => cast(vsubq_u16(cast(x), cast(y))),
            4 => cast(vsubq_u32(cast(x), cast(y))),
            _ => cast(vsubq_u64(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn reduce_once(self, bytes: usize, x: uint8x16_t, m: uint8x16_t) -> uint8x16_t {
        let less = self.subtract(bytes, x, m);
        proven!(match bytes {
            1 => vminq_u8(x, less),
            2 => cast(vminq_u16(cast(x), cast(less))),
            4 => cast(vminq_u32(cast(x), cast(less))),
            _ => vbslq_u8(opaque(cast(vcltzq_s64(cast(less)))), x, less),
        })
    }

    #[inline(always)]
    fn multiply_halves(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(cast(vmull_u32(vmovn_u64(cast(x)), vmovn_u64(cast(y)))))
    }

    #[inline(always)]
    fn multiply_high_32(self, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        let (x, y) = (cast(x), cast(y));
        proven!(cast(vuzp2q_u32(cast(vmull_u32(vget_low_u32(x), vget_low_u32(y))), cast(vmull_high_u32(x, y)))))
    }

    #[inline(always)]
    fn split_16(self, x: uint8x16_t) -> [uint8x16_t; 2] {
        proven!([cast(vandq_u16(cast(x), vdupq_n_u16(0xFF))), cast(vshrq_n_u16::<8>(cast(x)))])
    }

    #[inline(always)]
    fn split_64(self, x: uint8x16_t) -> [uint8x16_t; 2] {
        proven!([cast(vandq_u64(cast(x), vdupq_n_u64(0xFFFF_FFFF))), cast(vshrq_n_u64::<32>(cast(x)))])
    }

    #[inline(always)]
    fn carry(self, [wrapped, high]: [uint8x16_t; 2]) -> [uint8x16_t; 3] {
        // The low halves sum to less than 2^44, so that sum is what the high halves leave of the wrapped total.
        let [first, carried] = self.split_64(self.subtract(8, wrapped, proven!(cast(vshlq_n_u64::<32>(cast(high))))));
        let [second, third] = self.split_64(self.add(8, high, carried));
        [first, second, third]
    }

    #[inline(always)]
    fn extend_32(self, x: uint8x16_t) -> [uint8x16_t; 2] {
        proven!([cast(vmovl_s32(vget_low_s32(cast(x)))), cast(vmovl_high_s32(cast(x)))])
    }

    #[inline(always)]
    fn sum_each(self, [a, b, c, d]: [uint8x16_t; 4]) -> [i64; 4] {
        let [a, b] = proven!(cast(vpaddq_s64(cast(a), cast(b))));
        let [c, d] = proven!(cast::<_, [i64; 2]>(vpaddq_s64(cast(c), cast(d))));
        [a, b, c, d]
    }

    #[inline(always)]
    fn interleave(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> [uint8x16_t; 2] {
        proven!(match bytes {
            1 => [vzip1q_u8(x, y), vzip2q_u8(x, y)],
            2 => [cast(vzip1q_u16(cast(x), cast(y))), cast(vzip2q_u16(cast(x), cast(y)))],
            4 => [cast(vzip1q_u32(cast(x), cast(y))), cast(vzip2q_u32(cast(x), cast(y)))],
            _ => [cast(vzip1q_u64(cast(x), cast(y))), cast(vzip2q_u64(cast(x), cast(y)))],
        })
    }

    #[inline(always)]
    fn interleave_quarters(self, x: uint8x16_t, y: uint8x16_t) -> [uint8x16_t; 2] {
        [x, y]
    }

    #[inline(always)]
    fn unzip(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> [uint8x16_t; 2] {
        match bytes {
            1 => proven!([vuzp1q_u8(x, y), vuzp2q_u8(x, y)]),
            4 => proven!([cast(vuzp1q_u32(cast(x), cast(y))), cast(vuzp2q_u32(cast(x), cast(y)))]),
            _ => self.interleave(8, x, y),
        }
    }

    #[inline(always)]
    unsafe fn load_halves(self, from: *const u8) -> uint8x16_t {
        let floats;
        // SAFETY: the caller vouches for the bytes. `fcvtl` is part of NEON, though its intrinsic is not stable, and
        // touches only its operands and the floating-point flags.
        unsafe {
            asm!(
                "fcvtl {floats:v}.4s, {halves:v}.4h",
                floats = lateout(vreg) floats, halves = in(vreg) vld1_u8(from),
                options(pure, nomem, nostack),
            );
        }
        floats
    }

    #[inline(always)]
    unsafe fn load_brains(self, from: *const u8) -> uint8x16_t {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { cast(vshll_n_u16::<16>(vreinterpret_u16_u8(vld1_u8(from)))) }
    }

    #[inline(always)]
    fn add_floats(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(if bytes == 4 { cast(vaddq_f32(cast(x), cast(y))) } else { cast(vaddq_f64(cast(x), cast(y))) })
    }

    #[inline(always)]
    fn mul_add_floats(self, bytes: usize, sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(match bytes {
            4 => cast(vfmaq_f32(cast(sum), cast(x), cast(y))),
            _ => cast(vfmaq_f64(cast(sum), cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn subtract_floats(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(if bytes == 4 { cast(vsubq_f32(cast(x), cast(y))) } else { cast(vsubq_f64(cast(x), cast(y))) })
    }

    #[inline(always)]
    fn abs_floats(self, bytes: usize, x: uint8x16_t) -> uint8x16_t {
        proven!(if bytes == 4 { cast(vabsq_f32(cast(x))) } else { cast(vabsq_f64(cast(x))) })
    }

    #[inline(always)]
    fn less_floats(self, bytes: usize, x: uint8x16_t, y: uint8x16_t) -> u32 {
        proven!(match bytes {
            4 => vaddvq_u32(vandq_u32(vcltq_f32(cast(x), cast(y)), cast([1, 2, 4, 8u32]))),
            _ => vaddvq_u64(vandq_u64(vcltq_f64(cast(x), cast(y)), cast([1, 2u64]))) as u32,
        })
    }

    #[inline(always)]
    fn sum_float_pairs(self, bytes: usize, x: uint8x16_t) -> [f64; 2] {
        match bytes {
            4 => proven!(cast(vaddq_f64(vcvt_f64_f32(vget_low_f32(cast(x))), vcvt_high_f64_f32(cast(x))))),
            _ => cast(x),
        }
    }

    /// A pair is lanes i and i + 4, which `smlal` and `smlal2` add to the same sum.
    #[inline(always)]
    fn dot_pairs(self, sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        let (x, y) = (cast(x), cast(y));
        proven!(cast(vmlal_high_s16(vmlal_s16(cast(sum), vget_low_s16(x), vget_low_s16(y)), x, y)))
    }

    #[inline(always)]
    unsafe fn dot_rows(
        self,
        sums: [uint8x16_t; 2],
        [x, y]: [uint8x16_t; 2],
        pairs: *const u64,
        at: usize,
    ) -> [uint8x16_t; 2] {
        // SAFETY: the caller vouches for these 16 bytes, and the token for the feature.
        unsafe {
            let lanes = cast(opaque(self.load(pairs.add(at / 2 * 2).cast())));
            let (first, second) = match at % 2 {
                0 => (vdupq_laneq_s16::<0>(lanes), vdupq_laneq_s16::<1>(lanes)),
                _ => (vdupq_laneq_s16::<4>(lanes), vdupq_laneq_s16::<5>(lanes)),
            };
            let (x, y) = (cast(x), cast(y));
            let low = vmlal_s16(cast(sums[0]), vget_low_s16(x), vget_low_s16(first));
            let high = vmlal_high_s16(cast(sums[1]), x, first);
            [cast(vmlal_s16(low, vget_low_s16(y), vget_low_s16(second))), cast(vmlal_high_s16(high, y, second))]
        }
    }

    #[inline(always)]
    unsafe fn dot_bytes(self, sum: uint8x16_t, cells: *const u32, at: usize, y: uint8x16_t) -> uint8x16_t {
        // SAFETY: the caller vouches for the four cells, and the token for the features.
        unsafe {
            let x = self.load(cells.add(at / 4 * 4).cast());
            if !DOT {
                // Narrowed to bytes, eight digits go in one multiplication.
                let pairs = vreinterpret_u16_u8(vmovn_u16(cast(x)));
                let pair = match at % 4 {
                    0 => vdup_lane_u16::<0>(pairs),
                    1 => vdup_lane_u16::<1>(pairs),
                    2 => vdup_lane_u16::<2>(pairs),
                    _ => vdup_lane_u16::<3>(pairs),
                };
                return cast(vpadalq_u16(cast(sum), vmull_u8(vreinterpret_u8_u16(pair), vmovn_u16(cast(y)))));
            }
            match at % 4 {
                0 => udot_lane::<0>(sum, x, y),
                1 => udot_lane::<1>(sum, x, y),
                2 => udot_lane::<2>(sum, x, y),
                _ => udot_lane::<3>(sum, x, y),
            }
        }
    }

    #[inline(always)]
    fn dot_unsigned(self, sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> Option<uint8x16_t> {
        if DOT { Some(proven!(udot(sum, x, y))) } else { None }
    }

    #[inline(always)]
    fn multiply(self, sum: uint8x16_t, x: uint8x16_t, y: uint8x16_t) -> uint8x16_t {
        proven!(cast(vmlal_u32(cast(sum), vmovn_u64(cast(x)), vmovn_u64(cast(y)))))
    }

    /// Keeps the total modulo 2^64, and the sum of the products' high halves.
    #[inline(always)]
    fn multiply_wide(self, [wrapped, high]: [uint8x16_t; 2], x: uint8x16_t, y: uint8x16_t) -> [uint8x16_t; 2] {
        // The compiler would multiply twice to save the addition, but fewer ports multiply than add.
        let product = opaque(proven!(cast(vmull_u32(vmovn_u64(cast(x)), vmovn_u64(cast(y))))));
        [self.add(8, wrapped, product), proven!(cast(vsraq_n_u64::<32>(cast(high), cast(product))))]
    }
}
