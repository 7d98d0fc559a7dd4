//! The claim C = alpha·A·B + beta·D for floats, put in one form.

use super::Complex;
use super::allowance::{Allowance, Formats};
use super::read::{modulus, scaled};
use crate::kernel::Cpu;
use crate::matrix::{Format, Indices, Matrix, Product, Ring, Span};
use crate::search::{Block, Settings};
use crate::types::features::SPARSE;
use crate::types::{Error, Scalar};

/// B is kept transposed, so that the two factors are alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim<'a> {
    pub(super) a: Matrix<'a>,
    pub(super) bt: Matrix<'a>,
    pub(super) c: Matrix<'a>,
    pub(super) d: Option<Matrix<'a>>,
    pub(super) alpha: Complex,
    pub(super) beta: Complex,
    pub(super) allowance: Allowance,
    pub(super) cpu: Cpu,
    /// Whether its rows are the caller's columns.
    pub(super) is_transposed: bool,
}

impl<'a> Claim<'a> {
    /// `format` is that of C.
    #[inline(always)]
    pub(crate) fn new(
        product: &Product<'a>,
        c: Matrix<'a>,
        format: Format,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (types, is_complex) =
            ([&product.a, &product.b, product.d.as_ref().unwrap_or(&c)].map(Matrix::ty), c.ty().complex);
        let scalars = [product.alpha, product.beta];
        if product.ring != Ring::Plain {
            return Err(Error::unsupported(c"ring is not plain, but the matrices hold floats"));
        } else if !is_complex && types.iter().any(|ty| ty.complex) {
            return Err(Error::unsupported(c"a, b or d is complex, but c is real"));
        } else if !is_complex && scalars.iter().any(|scalar| matches!(scalar, Some(Scalar::Complex(..)))) {
            return Err(Error::unsupported(c"alpha or beta is complex, but c is real"));
        }
        let [alpha, beta] =
            scalars.map(|scalar| scalar.map_or([1.0, 0.0], Scalar::parts)).map(|[re, im]| Complex::new(re, im));
        // As in BLAS, an empty sum is not multiplied by alpha.
        let alpha = if product.a.cols() == 0 { Complex::ZERO } else { alpha };
        let formats = Formats {
            factors: [product.a.format(), product.b.format()],
            addend: product.useful_addend().map(|d| d.format()),
            output: format,
            is_complex,
        };
        let allowance = Allowance::new(product.a.cols(), [alpha, beta], formats, &settings.floats);
        let [a, bt] = product.factors();
        let c = c.mirroring(product);
        let d = product.useful_addend().map(|d| d.with_half(c.half));
        Ok(Self { a, bt, c, d, alpha, beta, allowance, cpu: settings.cpu, is_transposed: false })
    }

    /// The claim of product `p` of a batch. All but the pointers holds for every member.
    #[inline(always)]
    pub(crate) fn member(&self, p: usize) -> Self {
        let d = self.d.as_ref().map(|d| d.member(p));
        Self { a: self.a.member(p), bt: self.bt.member(p), c: self.c.member(p), d, ..*self }
    }

    /// Cᵀ = alpha·Bᵀ·Aᵀ + beta·Dᵀ. Its entries have the same allowances, but not the same floors.
    pub(super) fn transposed(&self) -> Self {
        let (c, d) = (self.c.transposed(), self.d.map(Matrix::transposed));
        let mut allowance = self.allowance;
        allowance.flushed.reverse();
        Self { a: self.bt, bt: self.a, c, d, allowance, is_transposed: !self.is_transposed, ..*self }
    }

    /// The claim of some rows and columns of a dense C that is all stored.
    pub(super) fn block(&self, rows: Span, cols: Span) -> Self {
        let (c, d) = (self.c.block([rows, cols]), self.d.map(|d| d.block([rows, cols])));
        Self { a: self.a.row_block(rows), bt: self.bt.row_block(cols), c, d, ..*self }
    }

    /// beta·dᵢⱼ, for a dense D.
    #[inline(always)]
    pub(super) fn addend(&self, i: usize, j: usize) -> Complex {
        self.d.map_or(Complex::ZERO, |d| scaled(self.beta, d.entry(i, j)))
    }

    /// Whether A·B may have imaginary parts.
    pub(super) const fn has_complex_terms(&self) -> bool {
        self.a.ty().complex || self.bt.ty().complex
    }

    /// Whether some matrix is not strided, so that the claim is read entry by entry.
    pub(crate) fn is_sparse(&self) -> bool {
        let all = [&self.a, &self.bt, &self.c, self.d.as_ref().unwrap_or(&self.c)];
        SPARSE && !all.into_iter().all(Matrix::is_strided)
    }

    pub(crate) const fn is_triangle(&self) -> bool {
        self.c.half.is_some()
    }

    /// Whether the right-hand side is its own transpose, or conjugate transpose, if D is.
    pub(crate) fn is_symmetric(&self) -> bool {
        let are_alike = self.a.ty() == self.bt.ty() && self.a.view().is_same(&self.bt.view());
        (self.depth() == 0 || self.a.rows() == 0 || are_alike)
            && (self.c.half.is_none_or(|half| !half.is_hermitian) || self.alpha.im == 0.0 && self.beta.im == 0.0)
    }

    /// If not, no term is finite.
    pub(super) fn has_finite_scalars(&self) -> bool {
        modulus(self.alpha).is_finite() && modulus(self.beta).is_finite()
    }

    /// m, k and n.
    pub(super) const fn shape(&self) -> (usize, usize, usize) {
        (self.c.rows(), self.depth(), self.c.cols())
    }

    /// k, or 0 if alpha is.
    pub(super) const fn depth(&self) -> usize {
        self.a.cols()
    }

    /// Those of an entry of C: 1 or 2.
    pub(super) const fn parts(&self) -> usize {
        self.c.ty().parts()
    }

    pub(super) const fn whole(&self) -> Block<'static> {
        Block { rows: Indices::all(self.c.rows()), cols: Indices::all(self.c.cols()) }
    }
}
