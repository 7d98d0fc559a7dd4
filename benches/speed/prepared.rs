//! A layer at batch one, where only a prepared B makes a check cheaper than the product.

use std::cell::RefCell;
use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use matmend::{Matrix, Options, Product, Verdict};

use crate::timers::{race, timing};
use crate::{header, row};

const SIZE: usize = 4096;
const INPUT_ZERO: i32 = -5;

type Line = [i8; SIZE];
/// Σ (x + 128)·w, since VNNI takes one factor unsigned.
type Dot = fn(&[u8; SIZE], &Line) -> i32;

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "a function with target features is unsafe to call")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Dot, Line, SIZE};

    #[target_feature(enable = "avx512vnni")]
    fn vnni(x: &[u8; SIZE], w: &Line) -> i32 {
        let mut sums = [_mm512_setzero_si512(); 4];
        for (x, w) in x.as_chunks::<64>().0.chunks_exact(4).zip(w.as_chunks::<64>().0.chunks_exact(4)) {
            for at in 0..4 {
                sums[at] = _mm512_dpbusd_epi32(sums[at], cast(x[at]), cast(w[at]));
            }
        }
        cast::<_, [i32; 64]>(sums).iter().sum()
    }

    /// It widens first, since `maddubs` saturates.
    #[target_feature(enable = "avx2")]
    fn avx2(x: &[u8; SIZE], w: &Line) -> i32 {
        let mut sums = _mm256_setzero_si256();
        for (&x, &w) in x.as_chunks::<16>().0.iter().zip(w.as_chunks::<16>().0) {
            let pairs = _mm256_madd_epi16(_mm256_cvtepu8_epi16(cast(x)), _mm256_cvtepi8_epi16(cast(w)));
            sums = _mm256_add_epi32(sums, pairs);
        }
        cast::<_, [i32; 8]>(sums).iter().sum()
    }

    pub fn best() -> Option<(&'static str, Dot)> {
        if is_x86_feature_detected!("avx512vnni") {
            // SAFETY: the CPU has the feature.
            Some(("VNNI", |x, w| unsafe { vnni(x, w) }))
        } else if is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has the feature.
            Some(("AVX2", |x, w| unsafe { avx2(x, w) }))
        } else {
            None
        }
    }
}

fn best_dot() -> (&'static str, Dot) {
    #[cfg(target_arch = "x86_64")]
    if let Some(best) = x86::best() {
        return best;
    }
    ("Portable", |x, w| x.iter().zip(w).map(|(&x, &w)| i32::from(x) * i32::from(w)).sum())
}

pub fn layer_table(rng: &mut Rng) {
    let mut bytes = |len: usize| Vec::from_iter((0..len).map(|_| rng.i8(..)));
    // Lines that start at a cache line keep the product's loads whole.
    let (input, memory) = (bytes(SIZE), bytes(SIZE * SIZE + 64));
    let weights = &memory[memory.as_ptr().align_offset(64)..][..SIZE * SIZE];
    let bias = Vec::from_iter((0..SIZE).map(|_| rng.i32(-9999..=9999)));
    let (lines, (name, dot)) = (weights.as_chunks::<SIZE>().0, best_dot());
    // As in an inference library, the input's zero point goes into the bias beforehand.
    let total = |line: &Line| line.iter().map(|&w| i32::from(w)).sum::<i32>();
    let folded = Vec::from_iter(lines.iter().zip(&bias).map(|(line, bias)| bias - (128 + INPUT_ZERO) * total(line)));
    let output = RefCell::new(vec![0i32; SIZE]);
    let compute = || {
        let raised: [u8; SIZE] = std::array::from_fn(|at| input[at] as u8 ^ 0x80);
        for ((out, line), bias) in output.borrow_mut().iter_mut().zip(black_box(lines)).zip(&folded) {
            *out = dot(&raised, line) + bias;
        }
    };

    let a = Matrix::row_major(&input, 1, SIZE, SIZE).unwrap().with_zero_point(INPUT_ZERO);
    let b = Matrix::row_major(weights, SIZE, SIZE, SIZE).unwrap().transposed();
    let d = Matrix::row_major(&bias, 1, SIZE, SIZE).unwrap();
    // The bias has C's type and shape, which is all that preparing takes from C.
    let (product, options) = (Product::new(a, b).addend(d), Options::new());
    let mut prepared = vec![0; matmend::prepared_size(&product, d, &options).unwrap()];
    let mut arena = vec![0; matmend::prepare_arena_size(&product, d, &options).unwrap()];
    matmend::prepare(&product, d, &options, &mut arena, &mut prepared).unwrap();
    let product = product.prepared(&prepared);
    let arena = RefCell::new(vec![0; matmend::verify_arena_size(&product, d, &options).unwrap()]);
    let verify = || {
        let output = output.borrow();
        let c = Matrix::row_major(&output, 1, SIZE, SIZE).unwrap();
        let report = matmend::verify(black_box(&product), c, &options, &mut arena.borrow_mut()).unwrap();
        assert_eq!(report.verdict, Verdict::Right);
    };
    let after_product = Box::new(|| {
        compute();
        let start = Instant::now();
        verify();
        start.elapsed().as_secs_f64()
    });

    let [computing, warm, after] = race([timing(1, compute), timing(50, verify), after_product]);
    header(&["Product by", "Product, µs", "Verify, warm, µs", "%", "Verify, after the product, µs", "%"]);
    let figures = [computing * 1e6, warm * 1e6, 100.0 * warm / computing, after * 1e6, 100.0 * after / computing];
    row(format_args!("{name}"), figures);
}
