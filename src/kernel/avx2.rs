//! AVX2, with FMA and F16C. `vpmaddubsw` saturates, so bytes are widened to 16 bits and go through `vpmaddwd`.

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::simd::load_short;
use super::{Packing, Simd, Task};
use crate::matrix::Word;

cpufeatures::new!(has_avx2, "avx2", "fma", "f16c");

/// The smallest page of memory, in bytes.
const PAGE: usize = 4096;

/// Proof that the CPU has AVX2.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        has_avx2::get().then_some(Self(()))
    }

    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,fma,f16c")]
        fn enabled<T: Task>(simd: Avx2, task: T) -> T::Output {
            task.vector(simd)
        }
        // SAFETY: the token proves the feature.
        unsafe { enabled(self, task) }
    }
}

/// Runs intrinsics that touch no memory.
macro_rules! proven {
    ($($body:tt)*) => {
        // SAFETY: the method's token proves the feature.
        unsafe { $($body)* }
    };
}
pub(super) use proven;

impl Simd for Avx2 {
    type Vector = __m256i;
    const BYTES: usize = 32;
    const REGISTERS: usize = 16;
    const BYTE_PACKING: Packing = Packing::Pairs;

    #[inline(always)]
    fn zero(self) -> __m256i {
        proven!(_mm256_setzero_si256())
    }

    #[inline(always)]
    fn splat_32(self, x: u32) -> __m256i {
        proven!(_mm256_set1_epi32(x as i32))
    }

    #[inline(always)]
    fn splat_64(self, x: u64) -> __m256i {
        proven!(_mm256_set1_epi64x(x as i64))
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u8) -> __m256i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8, x: __m256i) {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm256_storeu_si256(to.cast(), x) }
    }

    #[inline(always)]
    unsafe fn load_extended<const FROM: usize, const TO: usize>(self, from: *const u8) -> __m256i {
        // SAFETY: each arm reads 32·FROM/TO bytes, for which the caller vouches, and the token for the feature.
        unsafe {
            match FROM {
                8 => _mm256_cvtepu8_epi16(_mm_loadu_si128(from.cast())),
                16 => _mm256_cvtepu16_epi64(_mm_loadu_si64(from)),
                _ => _mm256_cvtepu32_epi64(_mm_loadu_si128(from.cast())),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_widened<Stored: Word, Lane: Word>(self, from: *const u8, count: usize) -> __m256i {
        let len = count * size_of::<Stored>();
        // SAFETY: only `len` bytes are read, for which the caller vouches, and the token for the feature.
        unsafe {
            let low = if len >= 16 { _mm_loadu_si128(from.cast()) } else { cast(load_short(from, len)) };
            match (size_of::<Stored>(), size_of::<Lane>()) {
                (1, 2) => _mm256_cvtepu8_epi16(low),
                (1, 4) => _mm256_cvtepu8_epi32(low),
                (1, 8) => _mm256_cvtepu8_epi64(low),
                (2, 4) => _mm256_cvtepu16_epi32(low),
                (2, 8) => _mm256_cvtepu16_epi64(low),
                (4, 8) => _mm256_cvtepu32_epi64(low),
                _ if len == 32 => self.load(from),
                _ if len > 16 => _mm256_set_m128i(cast(load_short(from.add(16), len - 16)), low),
                _ => _mm256_zextsi128_si256(low),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_repeated(self, bytes: usize, from: *const u8) -> __m256i {
        // SAFETY: each arm reads `bytes` bytes, for which the caller vouches, and the token for the feature.
        unsafe {
            match bytes {
                4 => self.splat_32(from.cast::<u32>().read_unaligned()),
                8 => self.splat_64(from.cast::<u64>().read_unaligned()),
                16 => _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast())),
                _ => self.load(from),
            }
        }
    }

    #[inline(always)]
    unsafe fn load_front(self, from: *const u8, len: usize) -> __m256i {
        let places: __m256i = cast([0, 4, 8, 12, 16, 20, 24, 28u32]);
        // SAFETY: the mask covers only whole words of those bytes, and the last two are theirs too.
        unsafe {
            let whole = self.splat_32(len as u32 & !3);
            let words = if from.addr() % PAGE <= PAGE - Self::BYTES {
                _mm256_maskload_epi32(from.cast(), _mm256_cmpgt_epi32(whole, places))
            } else {
                // QEMU faults on a lane in a missing page even if it is masked off, and AMD's manual allows that. So this
                // vector ends where the words do, and is then turned.
                let start = from.wrapping_add(len & !3).wrapping_sub(Self::BYTES);
                let mask = _mm256_cmpgt_epi32(_mm256_add_epi32(places, whole), self.splat_32(28));
                let turn = _mm256_srai_epi32::<2>(_mm256_sub_epi32(places, whole));
                _mm256_permutevar8x32_epi32(_mm256_maskload_epi32(start.cast(), mask), turn)
            };
            if len.is_multiple_of(4) {
                return words;
            }
            let last = self.splat_32(from.add(len - 2).cast::<u16>().read_unaligned().into());
            _mm256_or_si256(words, _mm256_and_si256(last, _mm256_cmpeq_epi32(whole, places)))
        }
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        proven!(_mm_prefetch::<_MM_HINT_T0>(address.cast()))
    }

    #[inline(always)]
    fn and(self, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_and_si256(x, y))
    }

    #[inline(always)]
    fn or(self, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_or_si256(x, y))
    }

    #[inline(always)]
    fn nonzero_lanes<W: Word>(self, x: __m256i) -> u64 {
        let zeros = proven!(match size_of::<W>() {
            1 => _mm256_movemask_epi8(_mm256_cmpeq_epi8(x, self.zero())),
            2 => {
                let [low, high]: [__m128i; 2] = cast(_mm256_cmpeq_epi16(x, self.zero()));
                _mm_movemask_epi8(_mm_packs_epi16(low, high))
            }
            4 => _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(x, self.zero()))),
            _ => _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(x, self.zero()))),
        });
        u64::from(zeros as u32) ^ ((1 << (32 / size_of::<W>())) - 1)
    }

    #[inline(always)]
    fn xor(self, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_xor_si256(x, y))
    }

    #[inline(always)]
    fn add(self, bytes: usize, x: __m256i, y: __m256i) -> __m256i {
        proven!(match bytes {
            1 => _mm256_add_epi8(x, y),
            2 => _mm256_add_epi16(x, y),
            4 => _mm256_add_epi32(x, y),
            _ => _mm256_add_epi64(x, y),
        })
    }

    #[inline(always)]
    fn multiply_low(self, bytes: usize, x: __m256i, y: __m256i) -> __m256i {
        if bytes == 4 {
            return proven!(_mm256_mullo_epi32(x, y));
        }
        let cross = self.multiply(self.multiply(self.zero(), x, self.split_64(y)[1]), self.split_64(x)[1], y);
        self.multiply(proven!(_mm256_slli_epi64::<32>(cross)), x, y)
    }

    #[inline(always)]
    fn subtract(self, bytes: usize, x: __m256i, y: __m256i) -> __m256i {
        proven!(match bytes {
            1 => _mm256_sub_epi8(x, y),
            2 => _mm256_sub_epi16(x, y),
            4 => _mm256_sub_epi32(x, y),
            _ => _mm256_sub_epi64(x, y),
        })
    }

    #[inline(always)]
    fn reduce_once(self, bytes: usize, x: __m256i, m: __m256i) -> __m256i {
        let less = self.subtract(bytes, x, m);
        proven!(match bytes {
            1 => _mm256_min_epu8(x, less),
            2 => _mm256_min_epu16(x, less),
            4 => _mm256_min_epu32(x, less),
            _ => cast(_mm256_blendv_pd(cast(less), cast(x), cast(less))),
        })
    }

    #[inline(always)]
    fn multiply_halves(self, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_mul_epu32(x, y))
    }

    #[inline(always)]
    fn multiply_high_32(self, x: __m256i, y: __m256i) -> __m256i {
        proven!({
            let odd = _mm256_mul_epu32(_mm256_shuffle_epi32::<0xF5>(x), _mm256_shuffle_epi32::<0xF5>(y));
            _mm256_blend_epi32::<0x55>(odd, _mm256_shuffle_epi32::<0xF5>(_mm256_mul_epu32(x, y)))
        })
    }

    #[inline(always)]
    fn split_16(self, x: __m256i) -> [__m256i; 2] {
        proven!([_mm256_and_si256(x, _mm256_set1_epi16(0xFF)), _mm256_srli_epi16::<8>(x)])
    }

    #[inline(always)]
    fn split_64(self, x: __m256i) -> [__m256i; 2] {
        proven!([_mm256_and_si256(x, self.splat_64(0xFFFF_FFFF)), _mm256_srli_epi64::<32>(x)])
    }

    #[inline(always)]
    fn carry(self, [wrapped, high]: [__m256i; 2]) -> [__m256i; 3] {
        // The low halves sum to less than 2^44, so that sum is what the high halves leave of the wrapped total.
        let [first, carried] = self.split_64(proven!(_mm256_sub_epi64(wrapped, _mm256_slli_epi64::<32>(high))));
        let [second, third] = self.split_64(self.add(8, high, carried));
        [first, second, third]
    }

    #[inline(always)]
    fn extend_32(self, x: __m256i) -> [__m256i; 2] {
        proven!([
            _mm256_cvtepi32_epi64(_mm256_castsi256_si128(x)),
            _mm256_cvtepi32_epi64(_mm256_extracti128_si256::<1>(x))
        ])
    }

    #[inline(always)]
    fn sum_each(self, [a, b, c, d]: [__m256i; 4]) -> [i64; 4] {
        let ([a, b], [c, d]) = (self.interleave(8, a, b), self.interleave(8, c, d));
        let [first, second] = self.interleave_quarters(self.add(8, a, b), self.add(8, c, d));
        cast(self.add(8, first, second))
    }

    #[inline(always)]
    fn interleave(self, bytes: usize, x: __m256i, y: __m256i) -> [__m256i; 2] {
        proven!(match bytes {
            1 => [_mm256_unpacklo_epi8(x, y), _mm256_unpackhi_epi8(x, y)],
            2 => [_mm256_unpacklo_epi16(x, y), _mm256_unpackhi_epi16(x, y)],
            4 => [_mm256_unpacklo_epi32(x, y), _mm256_unpackhi_epi32(x, y)],
            _ => [_mm256_unpacklo_epi64(x, y), _mm256_unpackhi_epi64(x, y)],
        })
    }

    #[inline(always)]
    fn interleave_quarters(self, x: __m256i, y: __m256i) -> [__m256i; 2] {
        proven!([_mm256_permute2x128_si256::<0x20>(x, y), _mm256_permute2x128_si256::<0x31>(x, y)])
    }

    #[inline(always)]
    fn unzip(self, bytes: usize, x: __m256i, y: __m256i) -> [__m256i; 2] {
        match self.interleave_quarters(x, y) {
            [x, y] if bytes == 4 => proven!([
                cast(_mm256_shuffle_ps::<0x88>(cast(x), cast(y))),
                cast(_mm256_shuffle_ps::<0xDD>(cast(x), cast(y))),
            ]),
            [x, y] => self.interleave(8, x, y),
        }
    }

    #[inline(always)]
    unsafe fn load_halves(self, from: *const u8) -> __m256i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm256_castps_si256(_mm256_cvtph_ps(_mm_loadu_si128(from.cast()))) }
    }

    #[inline(always)]
    unsafe fn load_brains(self, from: *const u8) -> __m256i {
        // SAFETY: the caller vouches for the bytes, and the token for the feature.
        unsafe { _mm256_slli_epi32::<16>(_mm256_cvtepu16_epi32(_mm_loadu_si128(from.cast()))) }
    }

    #[inline(always)]
    fn add_floats(self, bytes: usize, x: __m256i, y: __m256i) -> __m256i {
        proven!(match bytes {
            4 => cast(_mm256_add_ps(cast(x), cast(y))),
            _ => cast(_mm256_add_pd(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn mul_add_floats(self, bytes: usize, sum: __m256i, x: __m256i, y: __m256i) -> __m256i {
        proven!(match bytes {
            4 => cast(_mm256_fmadd_ps(cast(x), cast(y), cast(sum))),
            _ => cast(_mm256_fmadd_pd(cast(x), cast(y), cast(sum))),
        })
    }

    #[inline(always)]
    fn subtract_floats(self, bytes: usize, x: __m256i, y: __m256i) -> __m256i {
        proven!(match bytes {
            4 => cast(_mm256_sub_ps(cast(x), cast(y))),
            _ => cast(_mm256_sub_pd(cast(x), cast(y))),
        })
    }

    #[inline(always)]
    fn abs_floats(self, bytes: usize, x: __m256i) -> __m256i {
        proven!(_mm256_and_si256(x, if bytes == 4 { self.splat_32(u32::MAX / 2) } else { self.splat_64(u64::MAX / 2) }))
    }

    #[inline(always)]
    fn less_floats(self, bytes: usize, x: __m256i, y: __m256i) -> u32 {
        proven!(match bytes {
            4 => _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(cast(x), cast(y))) as u32,
            _ => _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(cast(x), cast(y))) as u32,
        })
    }

    #[inline(always)]
    fn sum_float_pairs(self, bytes: usize, x: __m256i) -> [f64; 2] {
        proven!({
            let x = match (bytes, cast(x)) {
                (4, x) => _mm256_add_pd(
                    _mm256_cvtps_pd(_mm256_castps256_ps128(x)),
                    _mm256_cvtps_pd(_mm256_extractf128_ps::<1>(x)),
                ),
                _ => cast(x),
            };
            cast(_mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd::<1>(x)))
        })
    }

    #[inline(always)]
    fn dot_pairs(self, sum: __m256i, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_add_epi32(sum, _mm256_madd_epi16(x, y)))
    }

    #[inline(always)]
    fn multiply(self, sum: __m256i, x: __m256i, y: __m256i) -> __m256i {
        proven!(_mm256_add_epi64(sum, _mm256_mul_epu32(x, y)))
    }

    /// Keeps the total modulo 2^64, and the sum of the products' high halves.
    #[inline(always)]
    fn multiply_wide(self, [wrapped, high]: [__m256i; 2], x: __m256i, y: __m256i) -> [__m256i; 2] {
        let product = proven!(_mm256_mul_epu32(x, y));
        [self.add(8, wrapped, product), self.add(8, high, self.split_64(product)[1])]
    }
}
