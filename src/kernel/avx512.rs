//! AVX-512 F, BW, DQ and VL. VNNI fuses the narrow multiplications with their sums, and IFMA the wide ones.

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::avx2::proven;
use super::simd::WIDEST;
use super::{Packing, Simd, Task};
use crate::matrix::Word;

cpufeatures::new!(has_avx512, "avx512f", "avx512bw", "avx512dq", "avx512vl");
cpufeatures::new!(has_vnni, "avx512vnni");
cpufeatures::new!(has_ifma, "avx512ifma");

/// Proof that the CPU has AVX-512, with these extensions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx512<const VNNI: bool, const IFMA: bool>(());

impl<const VNNI: bool, const IFMA: bool> Avx512<VNNI, IFMA> {
    pub(super) fn detect() -> Option<Self> {
        (has_avx512::get() && (!VNNI || has_vnni::get()) && (!IFMA || has_ifma::get())).then_some(Self(()))
    }

    /// The same proof, less the extensions.
    pub(super) const fn plain(self) -> Avx512<false, false> {
        Avx512(())
    }

    /// The lanes of x and y, of 4 or 8 bytes, at some indices; and those `step` further on.
    #[inline(always)]
    fn pick(self, bytes: usize, x: __m512i, y: __m512i, first: __m512i, step: u32) -> [__m512i; 2] {
        let second = self.add(4, first, self.splat_32(step));
        proven!(match bytes {
            4 => [_mm512_permutex2var_epi32(x, first, y), _mm512_permutex2var_epi32(x, second, y)],
            _ => [_mm512_permutex2var_epi64(x, first, y), _mm512_permutex2var_epi64(x, second, y)],
        })
    }
}

macro_rules! runs_with {
    ($token:ty, $features:literal) => {
        impl $token {
            pub(super) fn run<T: Task>(self, task: T) -> T::Output {
                #[target_feature(enable = $features)]
                fn enabled<T: Task>(simd: $token, task: T) -> T::Output {
                    task.vector(simd)
                }
                // SAFETY: the token proves the features.
                unsafe { enabled(self, task) }
            }
        }
    };
}
runs_with!(Avx512<false, false>, "avx512f,avx512bw,avx512dq,avx512vl");
runs_with!(Avx512<true, false>, "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni");
runs_with!(Avx512<true, true>, "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni,avx512ifma");

impl<const VNNI: bool, const IFMA: bool> Simd for Avx512<VNNI, IFMA> {
    type Vector = __m512i;
    const BYTES: usize = 64;
    const REGISTERS: usize = 32;
    const BYTE_PACKING: Packing = if VNNI { Packing::Quads } else { Packing::Pairs };

    #[inline(always)]
    fn zero(self) -> __m512i {
        proven!(_mm512_setzero_si512())
    }

    #[inline(always)]
    fn splat_32(self, x: u32) -> __m512i {
        proven!(_mm512_set1_epi32(x as i32))
    }

    #[inline(always)]
    fn splat_64(self, x: u64) -> __m512i {
        proven!(_mm512_set1_epi64(x as i64))
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u8) -> __m512i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm512_loadu_si512(from.cast()) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8, x: __m512i) {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm512_storeu_si512(to.cast(), x) }
    }

    #[inline(always)]
    unsafe fn load_extended<const FROM: usize, const TO: usize>(self, from: *const u8) -> __m512i {
        // SAFETY: each arm reads 64·FROM/TO bytes, for which the caller vouches, and the token for the feature.
        unsafe {
            match FROM {
                8 => _mm512_cvtepu8_epi16(_mm256_loadu_si256(from.cast())),
                16 => _mm512_cvtepu16_epi64(_mm_loadu_si128(from.cast())),
                _ => _mm512_cvtepu32_epi64(_mm256_loadu_si256(from.cast())),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_widened<Stored: Word, Lane: Word>(self, from: *const u8, count: usize) -> __m512i {
        let mask = 1u64.unbounded_shl((count * size_of::<Stored>()) as u32).wrapping_sub(1);
        // SAFETY: the mask covers only the bytes for which the caller vouches, and the token proves the feature.
        unsafe {
            match (size_of::<Stored>(), size_of::<Lane>()) {
                (1, 2) => _mm512_cvtepu8_epi16(_mm256_maskz_loadu_epi8(mask as u32, from.cast())),
                (1, 4) => _mm512_cvtepu8_epi32(_mm_maskz_loadu_epi8(mask as u16, from.cast())),
                (1, 8) if count == 8 => _mm512_cvtepu8_epi64(_mm_loadu_si64(from)),
                (1, 8) => _mm512_cvtepu8_epi64(_mm_maskz_loadu_epi8(mask as u16, from.cast())),
                (2, 4) => _mm512_cvtepu16_epi32(_mm256_maskz_loadu_epi8(mask as u32, from.cast())),
                (2, 8) => _mm512_cvtepu16_epi64(_mm_maskz_loadu_epi8(mask as u16, from.cast())),
                (4, 8) => _mm512_cvtepu32_epi64(_mm256_maskz_loadu_epi8(mask as u32, from.cast())),
                _ => _mm512_maskz_loadu_epi8(mask, from.cast()),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_repeated(self, bytes: usize, from: *const u8) -> __m512i {
        // SAFETY: each arm reads `bytes` bytes, for which the caller vouches, and the token for the feature.
        unsafe {
            match bytes {
                4 => self.splat_32(from.cast::<u32>().read_unaligned()),
                8 => self.splat_64(from.cast::<u64>().read_unaligned()),
                16 => _mm512_broadcast_i32x4(_mm_loadu_si128(from.cast())),
                32 => _mm512_broadcast_i64x4(_mm256_loadu_si256(from.cast())),
                _ => self.load(from),
            }
        }
    }

    #[inline(always)]
    fn padded(self, bytes: &[u8]) -> [u8; WIDEST] {
        let mask = if bytes.len() < WIDEST { (1 << bytes.len()) - 1 } else { u64::MAX };
        // SAFETY: the mask covers only bytes of the slice, and a vector is 64 plain bytes.
        unsafe { core::mem::transmute(_mm512_maskz_loadu_epi8(mask, bytes.as_ptr().cast())) }
    }

    #[inline(always)]
    unsafe fn load_front(self, from: *const u8, len: usize) -> __m512i {
        // SAFETY: the mask covers only those bytes.
        unsafe { _mm512_maskz_loadu_epi16(((1u64 << (len / 2 % 64)) - 1) as u32, from.cast()) }
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        proven!(_mm_prefetch::<_MM_HINT_T0>(address.cast()))
    }

    #[inline(always)]
    fn and(self, x: __m512i, y: __m512i) -> __m512i {
        proven!(_mm512_and_si512(x, y))
    }

    #[inline(always)]
    fn or(self, x: __m512i, y: __m512i) -> __m512i {
        proven!(_mm512_or_si512(x, y))
    }

    #[inline(always)]
    fn nonzero_lanes<W: Word>(self, x: __m512i) -> u64 {
        proven!(match size_of::<W>() {
            1 => _mm512_test_epi8_mask(x, x),
            2 => _mm512_test_epi16_mask(x, x).into(),
            4 => _mm512_test_epi32_mask(x, x).into(),
            _ => _mm512_test_epi64_mask(x, x).into(),
        })
    }

    #[inline(always)]
    fn xor(self, x: __m512i, y: __m512i) -> __m512i {
        proven!(_mm512_xor_si512(x, y))
    }

    #[inline(always)]
    fn add(self, bytes: usize, x: __m512i, y: __m512i) -> __m512i {
        proven!(match bytes {
            1 => _mm512_add_epi8(x, y),
            2 => _mm512_add_epi16(x, y),
            4 => _mm512_add_epi32(x, y),
            _ => _mm512_add_epi64(x, y),
        })
    }

    #[inline(always)]
    fn multiply_low(self, bytes: usize, x: __m512i, y: __m512i) -> __m512i {
        proven!(if bytes == 4 { _mm512_mullo_epi32(x, y) } else { _mm512_mullo_epi64(x, y) })
    }

    #[inline(always)]
    fn subtract(self, bytes: usize, x: __m512i, y: __m512i) -> __m512i {
        proven!(match bytes {
            1 => _mm512_sub_epi8(x, y),
            2 => _mm512_sub_epi16(x, y),
            4 => _mm512_sub_epi32(x, y),
            _ => _mm512_sub_epi64(x, y),
        })
    }

    #[inline(always)]
    fn reduce_once(self, bytes: usize, x: __m512i, m: __m512i) -> __m512i {
        let less = self.subtract(bytes, x, m);
        proven!(match bytes {
            1 => _mm512_min_epu8(x, less),
            2 => _mm512_min_epu16(x, less),
            4 => _mm512_min_epu32(x, less),
            _ => _mm512_min_epu64(x, less),
        })
    }

    #[inline(always)]
    fn multiply_halves(self, x: __m512i, y: __m512i) -> __m512i {
        proven!(_mm512_mul_epu32(x, y))
    }

    #[inline(always)]
    fn multiply_high_32(self, x: __m512i, y: __m512i) -> __m512i {
        proven!({
            let odd = _mm512_mul_epu32(_mm512_shuffle_epi32::<0xF5>(x), _mm512_shuffle_epi32::<0xF5>(y));
            _mm512_mask_shuffle_epi32::<0xF5>(odd, 0x5555, _mm512_mul_epu32(x, y))
        })
    }

    #[inline(always)]
    fn shoup_52(self, x: __m512i, [w, quotient]: [__m512i; 2], p: u64) -> Option<__m512i> {
        if !IFMA {
            return None;
        }
        proven!({
            let (estimate, low) =
                (_mm512_madd52hi_epu64(self.zero(), x, quotient), _mm512_madd52lo_epu64(self.zero(), x, w));
            let rest = _mm512_madd52lo_epu64(low, estimate, self.splat_64(p.wrapping_neg()));
            Some(_mm512_and_si512(rest, self.splat_64((1 << 52) - 1)))
        })
    }

    #[inline(always)]
    fn split_16(self, x: __m512i) -> [__m512i; 2] {
        proven!([_mm512_and_si512(x, _mm512_set1_epi16(0xFF)), _mm512_srli_epi16::<8>(x)])
    }

    #[inline(always)]
    fn split_64(self, x: __m512i) -> [__m512i; 2] {
        proven!([_mm512_and_si512(x, self.splat_64(0xFFFF_FFFF)), _mm512_srli_epi64::<32>(x)])
    }

    #[inline(always)]
    fn carry(self, [first, second]: [__m512i; 2]) -> [__m512i; 3] {
        // Both forms of the sum become low + high·2^32, with high below 2^45.
        let (low, high) = proven!(if IFMA {
            (first, _mm512_slli_epi64::<20>(second))
        } else {
            (_mm512_sub_epi64(first, _mm512_slli_epi64::<32>(second)), second)
        });
        let [first, carried] = self.split_64(low);
        let [second, third] = self.split_64(self.add(8, high, carried));
        [first, second, third]
    }

    #[inline(always)]
    fn extend_32(self, x: __m512i) -> [__m512i; 2] {
        proven!([
            _mm512_cvtepi32_epi64(_mm512_castsi512_si256(x)),
            _mm512_cvtepi32_epi64(_mm512_extracti64x4_epi64::<1>(x))
        ])
    }

    #[inline(always)]
    fn sum_each(self, [a, b, c, d]: [__m512i; 4]) -> [i64; 4] {
        let ([a, b], [c, d]) = (self.interleave(8, a, b), self.interleave(8, c, d));
        let [first, second] = self.interleave_quarters(self.add(8, a, b), self.add(8, c, d));
        let both = self.add(8, first, second);
        cast(proven!(_mm256_add_epi64(_mm512_castsi512_si256(both), _mm512_extracti64x4_epi64::<1>(both))))
    }

    #[inline(always)]
    fn interleave(self, bytes: usize, x: __m512i, y: __m512i) -> [__m512i; 2] {
        proven!(match bytes {
            1 => [_mm512_unpacklo_epi8(x, y), _mm512_unpackhi_epi8(x, y)],
            2 => [_mm512_unpacklo_epi16(x, y), _mm512_unpackhi_epi16(x, y)],
            4 => [_mm512_unpacklo_epi32(x, y), _mm512_unpackhi_epi32(x, y)],
            _ => [_mm512_unpacklo_epi64(x, y), _mm512_unpackhi_epi64(x, y)],
        })
    }

    #[inline(always)]
    fn interleave_quarters(self, x: __m512i, y: __m512i) -> [__m512i; 2] {
        proven!([
            _mm512_permutex2var_epi64(x, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), y),
            _mm512_permutex2var_epi64(x, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), y),
        ])
    }

    #[inline(always)]
    fn zip(self, bytes: usize, x: __m512i, y: __m512i) -> [__m512i; 2] {
        match bytes {
            4 => self.pick(4, x, y, cast([0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23u32]), 8),
            _ => self.pick(8, x, y, cast([0, 8, 1, 9, 2, 10, 3, 11u64]), 4),
        }
    }

    #[inline(always)]
    fn unzip(self, bytes: usize, x: __m512i, y: __m512i) -> [__m512i; 2] {
        match bytes {
            4 => self.pick(4, x, y, cast([0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30u32]), 1),
            _ => self.pick(8, x, y, cast([0, 2, 4, 6, 8, 10, 12, 14u64]), 1),
        }
    }

    #[inline(always)]
    unsafe fn load_halves(self, from: *const u8) -> __m512i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm512_castps_si512(_mm512_cvtph_ps(_mm256_loadu_si256(from.cast()))) }
    }

    #[inline(always)]
    unsafe fn load_brains(self, from: *const u8) -> __m512i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm512_slli_epi32::<16>(_mm512_cvtepu16_epi32(_mm256_loadu_si256(from.cast()))) }
    }

    #[inline(always)]
    fn add_floats(self, bytes: usize, x: __m512i, y: __m512i) -> __m512i {
        proven!(match bytes {
            4 => cast(_mm512_add_ps(cast(x), cast(y))),
            _ => cast(_mm512_add_pd(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn mul_add_floats(self, bytes: usize, sum: __m512i, x: __m512i, y: __m512i) -> __m512i {
        proven!(match bytes {
            4 => cast(_mm512_fmadd_ps(cast(x), cast(y), cast(sum))),
            _ => cast(_mm512_fmadd_pd(cast(x), cast(y), cast(sum))),
        })
    }

    #[inline(always)]
    fn subtract_floats(self, bytes: usize, x: __m512i, y: __m512i) -> __m512i {
        proven!(match bytes {
            4 => cast(_mm512_sub_ps(cast(x), cast(y))),
            _ => cast(_mm512_sub_pd(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn abs_floats(self, bytes: usize, x: __m512i) -> __m512i {
        proven!(if bytes == 4 { cast(_mm512_abs_ps(cast(x))) } else { cast(_mm512_abs_pd(cast(x))) })
    }

    #[inline(always)]
    fn less_floats(self, bytes: usize, x: __m512i, y: __m512i) -> u32 {
        proven!(match bytes {
            4 => _mm512_cmp_ps_mask::<_CMP_LT_OQ>(cast(x), cast(y)).into(),
            _ => _mm512_cmp_pd_mask::<_CMP_LT_OQ>(cast(x), cast(y)).into(),
        })
    }

    #[inline(always)]
    fn sum_float_pairs(self, bytes: usize, x: __m512i) -> [f64; 2] {
        proven!({
            let x = match (bytes, cast(x)) {
                (4, x) => _mm512_add_pd(
                    _mm512_cvtps_pd(_mm512_castps512_ps256(x)),
                    _mm512_cvtps_pd(_mm512_extractf32x8_ps::<1>(x)),
                ),
                _ => cast(x),
            };
            let x = _mm256_add_pd(_mm512_castpd512_pd256(x), _mm512_extractf64x4_pd::<1>(x));
            cast(_mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd::<1>(x)))
        })
    }

    #[inline(always)]
    fn dot_pairs(self, sum: __m512i, x: __m512i, y: __m512i) -> __m512i {
        proven!(if VNNI { _mm512_dpwssd_epi32(sum, x, y) } else { _mm512_add_epi32(sum, _mm512_madd_epi16(x, y)) })
    }

    #[inline(always)]
    unsafe fn dot_bytes(self, sum: __m512i, cells: *const u32, at: usize, y: __m512i) -> __m512i {
        // SAFETY: the caller vouches for the cell.
        let x = self.splat_32(unsafe { cells.add(at).read() });
        if VNNI { proven!(_mm512_dpbusd_epi32(sum, x, y)) } else { self.dot_pairs(sum, x, y) }
    }

    #[inline(always)]
    fn multiply(self, sum: __m512i, x: __m512i, y: __m512i) -> __m512i {
        proven!(if IFMA { _mm512_madd52lo_epu64(sum, x, y) } else { _mm512_add_epi64(sum, _mm512_mul_epu32(x, y)) })
    }

    /// With IFMA, keeps the sums of the products' low 52 bits and of the rest. Without it, keeps the total modulo 2^64
    /// and the sum of the products' high halves.
    #[inline(always)]
    fn multiply_wide(self, [first, second]: [__m512i; 2], x: __m512i, y: __m512i) -> [__m512i; 2] {
        if IFMA {
            return proven!([_mm512_madd52lo_epu64(first, x, y), _mm512_madd52hi_epu64(second, x, y)]);
        }
        let product = proven!(_mm512_mul_epu32(x, y));
        [self.add(8, first, product), self.add(8, second, self.split_64(product)[1])]
    }
}
