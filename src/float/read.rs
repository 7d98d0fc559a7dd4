//! Entries of any float type and layout, as doubles.

use super::Complex;
use super::seal::Seal;
use crate::kernel::{Cpu, keep_rolled, map_lanes};
use crate::matrix::{Format, Indices, Matrix, Real, Stored, Word, by_format, by_width};

/// What is read of each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Real,
    Imaginary,
    /// The real part and then the imaginary one.
    Both,
    Modulus,
}

impl Part {
    /// The real part, and for 1 the imaginary one.
    pub(super) const fn number(part: usize) -> Self {
        if part == 0 { Self::Real } else { Self::Imaginary }
    }
}

/// |z|, with no overflow on the way.
#[inline(always)]
pub(super) fn modulus(z: Complex) -> f64 {
    match z.norm_sqr() {
        _ if z.im == 0.0 => z.re.abs(),
        square @ 1e-290..1e290 => libm::sqrt(square),
        _ => libm::hypot(z.re, z.im),
    }
}

/// The larger of two, in one instruction. It is `y` if either is NaN.
#[inline(always)]
pub(super) fn larger(x: f64, y: f64) -> f64 {
    if x > y { x } else { y }
}

/// The lesser of two, in one instruction. It is `y` if either is NaN.
#[inline(always)]
pub(super) fn lesser(x: f64, y: f64) -> f64 {
    if x < y { x } else { y }
}

#[inline(always)]
pub(super) const fn squared(x: f64) -> f64 {
    x * x
}

/// The sum of 8 or 16 numbers, by halves: in a few vector instructions, and not one long chain.
#[inline(always)]
pub(super) fn sum_of_lanes<const N: usize>(x: [f64; N]) -> f64 {
    let x: [f64; 8] = core::array::from_fn(|at| if N > 8 { x[at] + x[(at + 8) % N] } else { x[at] });
    let x: [f64; 4] = core::array::from_fn(|at| x[at] + x[at + 4]);
    (x[0] + x[2]) + (x[1] + x[3])
}

/// Replaces each of `out` with a function of it and of its like in `other`. A compiler would unroll the plain loop so far
/// that a short slice never reached its vectors.
#[inline(always)]
pub(super) fn zip_lanes<T: Copy, U: Copy>(out: &mut [T], other: &[U], new: impl Fn(T, U) -> T) {
    let len = out.len().min(other.len());
    let ((chunks, rest), (others, other_rest)) = (out[..len].as_chunks_mut::<16>(), other[..len].as_chunks::<16>());
    for (chunk, other) in chunks.iter_mut().zip(others) {
        keep_rolled();
        let other = *other;
        *chunk = map_lanes(*chunk, |at, own| new(own, other[at]));
    }
    rest.iter_mut().zip(other_rest).for_each(|(own, &other)| *own = new(*own, other));
}

/// x·y; but a real x times an infinite y makes no NaN.
#[inline(always)]
pub(super) fn scaled(x: Complex, y: Complex) -> Complex {
    if x.im == 0.0 { y * x.re } else { x * y }
}

impl Matrix<'_> {
    /// As it lies in memory: not conjugated.
    #[inline(always)]
    pub(super) fn stored(&self, i: usize, j: usize) -> Complex {
        let (ty, format) = (self.ty(), self.format());
        let part = |imaginary: bool| {
            format.decode(by_width!(ty.width, W => self.view().part(imaginary).word::<W>(i, j).widen()))
        };
        Complex::new(part(false), if ty.complex { part(true) } else { 0.0 })
    }

    #[inline(always)]
    pub(super) fn entry(&self, i: usize, j: usize) -> Complex {
        self.conjugate(self.stored(i, j))
    }

    /// An entry; or in a triangle perhaps its mirror image, which is as large.
    #[inline(always)]
    pub(super) fn stored_like(&self, i: usize, j: usize) -> Complex {
        if self.half.is_none_or(|half| half.stored.holds(i, j)) { self.entry(i, j) } else { self.entry(j, i) }
    }

    /// From what is stored to the entry, or back.
    #[inline(always)]
    pub(super) fn conjugate(&self, z: Complex) -> Complex {
        if self.conjugated { z.conj() } else { z }
    }

    #[inline(always)]
    pub(super) fn format(&self) -> Format {
        self.ty().format.unwrap_or(Format::Double)
    }

    /// Whether it is dense, and all its rows are one.
    pub(super) const fn is_bias(&self) -> bool {
        self.is_strided() && self.half.is_none() && (self.view().layout().row_stride == 0 || self.rows() == 1)
    }

    /// Writes some entries of row `i` to the front of `out`.
    pub(super) fn read(&self, cpu: Cpu, place: (usize, Indices<'_>), part: Part, out: &mut [f64]) {
        self.read_sealed(cpu, place, part, out, None);
    }

    /// As [`Self::read`]. Any seal takes them on their way, before they are in the arena.
    pub(super) fn read_sealed(
        &self,
        cpu: Cpu,
        (i, cols): (usize, Indices<'_>),
        part: Part,
        out: &mut [f64],
        seal: Option<&mut Seal>,
    ) {
        let how = (part, seal.is_some());
        let parity =
            by_format!(self.format(), F => cpu.vectorized(#[inline(always)] || self.read_as::<F>(i, cols, how, out)));
        seal.into_iter().for_each(|seal| seal.0 ^= parity);
    }

    #[inline(always)]
    fn read_as<F: Stored>(&self, i: usize, cols: Indices<'_>, how: (Part, bool), out: &mut [f64]) -> u64 {
        let (view, sign) = (self.view(), if self.conjugated { -1.0 } else { 1.0 });
        let real = |re: F::Word| Complex::new(Real::widen(F::decode(re)), 0.0);
        let complex = |[re, im]: [F::Word; 2]| Complex::new(real(re).re, sign * real(im).re);
        let (re, im) = (view.part(false), view.part(true));
        match (cols, view.ty().complex) {
            (Indices::Span(span), is_complex) if view.has_contiguous_rows() => {
                let row = view.col_block(span).interleaved().contiguous_row::<F::Word>(i);
                match is_complex {
                    true => write(row.as_chunks().0.iter().copied().map(complex), how, out),
                    false => write(row.iter().copied().map(real), how, out),
                }
            }
            (_, true) => write(cols.iter().map(|j| complex([re.word(i, j), im.word(i, j)])), how, out),
            (_, false) => write(cols.iter().map(|j| real(re.word(i, j))), how, out),
        }
    }
}

/// Gives the parity of what it writes, if that is asked for.
#[inline(always)]
fn write(entries: impl Iterator<Item = Complex>, (part, is_sealed): (Part, bool), out: &mut [f64]) -> u64 {
    let mut parity = 0;
    let mut put = |out: &mut f64, x: f64| (*out, parity) = (x, parity ^ x.to_bits());
    // An adapter in place of these loops would not be inlined, and so not be compiled for the vector unit.
    match part {
        Part::Real if !is_sealed => {
            for (out, z) in out.iter_mut().zip(entries) {
                *out = z.re;
            }
        }
        Part::Real => {
            for (out, z) in out.iter_mut().zip(entries) {
                put(out, z.re);
            }
        }
        Part::Imaginary => {
            for (out, z) in out.iter_mut().zip(entries) {
                put(out, z.im);
            }
        }
        Part::Modulus => {
            for (out, z) in out.iter_mut().zip(entries) {
                put(out, modulus(z));
            }
        }
        Part::Both => {
            for ([re, im], z) in out.as_chunks_mut().0.iter_mut().zip(entries) {
                put(re, z.re);
                put(im, z.im);
            }
        }
    }
    parity
}
