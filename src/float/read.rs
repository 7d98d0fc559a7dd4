//! Entries of any float type and layout, as doubles.

use super::Complex;
use crate::kernel::Cpu;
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
    pub(super) fn read(&self, cpu: Cpu, (i, cols): (usize, Indices<'_>), part: Part, out: &mut [f64]) {
        by_format!(self.format(), F => cpu.vectorized(#[inline(always)] || self.read_as::<F>(i, cols, part, out)));
    }

    #[inline(always)]
    fn read_as<F: Stored>(&self, i: usize, cols: Indices<'_>, part: Part, out: &mut [f64]) {
        let (view, sign) = (self.view(), if self.conjugated { -1.0 } else { 1.0 });
        let real = |re: F::Word| Complex::new(Real::widen(F::decode(re)), 0.0);
        let complex = |[re, im]: [F::Word; 2]| Complex::new(real(re).re, sign * real(im).re);
        let (re, im) = (view.part(false), view.part(true));
        match (cols, view.ty().complex) {
            (Indices::Span(span), is_complex) if view.has_contiguous_rows() => {
                let row = view.col_block(span).interleaved().contiguous_row::<F::Word>(i);
                match is_complex {
                    true => write(row.as_chunks().0.iter().copied().map(complex), part, out),
                    false => write(row.iter().copied().map(real), part, out),
                }
            }
            (_, true) => write(cols.iter().map(|j| complex([re.word(i, j), im.word(i, j)])), part, out),
            (_, false) => write(cols.iter().map(|j| real(re.word(i, j))), part, out),
        }
    }
}

#[inline(always)]
fn write(entries: impl Iterator<Item = Complex>, part: Part, out: &mut [f64]) {
    match part {
        Part::Real => out.iter_mut().zip(entries).for_each(|(out, z)| *out = z.re),
        Part::Imaginary => out.iter_mut().zip(entries).for_each(|(out, z)| *out = z.im),
        Part::Both => out.as_chunks_mut().0.iter_mut().zip(entries).for_each(|(out, z)| *out = [z.re, z.im]),
        Part::Modulus => out.iter_mut().zip(entries).for_each(|(out, z)| *out = modulus(z)),
    }
}
