//! The truth of a float claim in exact arithmetic, and its allowance and floor as the manual defines them.

use matmend::{Bound, Precision, Product, Scalar};
use num_bigint::BigInt;

use crate::support::{Complex, Float, Floats};

/// mantissa·2^exponent.
#[derive(Clone, Default)]
struct Exact(BigInt, i32);

impl Exact {
    fn new(x: f64) -> Self {
        let (exponent, fraction) = ((x.to_bits() >> 52 & 0x7FF) as i32, (x.to_bits() & ((1 << 52) - 1)) as i64);
        let mantissa = (fraction | i64::from(exponent > 0) << 52) * x.signum() as i64;
        if x == 0.0 { Self::default() } else { Self(mantissa.into(), exponent.max(1) - 1075) }
    }

    fn add_product(&mut self, x: &Self, y: &Self) {
        let least = self.1.min(x.1 + y.1);
        *self = Self((std::mem::take(&mut self.0) << (self.1 - least)) + ((&x.0 * &y.0) << (x.1 + y.1 - least)), least);
    }

    fn rounded(&self) -> f64 {
        let cut = self.0.bits().saturating_sub(120) as i32;
        libm::ldexp(i128::try_from(&self.0 >> cut).unwrap() as f64, self.1 + cut)
    }
}

/// Adds x·y to a complex sum.
fn add_product(sum: &mut [Exact; 2], x: Complex, [re, im]: &[Exact; 2]) {
    for (part, factor, other) in [(0, x.re, re), (0, -x.im, im), (1, x.re, im), (1, x.im, re)] {
        if factor != 0.0 && other.0 != BigInt::ZERO {
            sum[part].add_product(&Exact::new(factor), other);
        }
    }
}

fn exact(z: Complex) -> [Exact; 2] {
    [z.re, z.im].map(Exact::new)
}

pub fn modulus(z: Complex) -> f64 {
    z.re.hypot(z.im)
}

#[derive(Clone, Debug)]
pub struct Case {
    pub a: Floats,
    pub b: Floats,
    pub is_a_conjugated: bool,
    pub d: Option<Floats>,
    pub alpha: Complex,
    pub beta: Complex,
}

#[derive(Clone)]
pub struct Entry {
    exact: [Exact; 2],
    pub truth: Complex,
    pub allowance: f64,
    pub floor: f64,
}

impl Entry {
    pub fn distance(&self, found: Complex) -> f64 {
        if !found.is_finite() {
            return f64::INFINITY;
        }
        let mut difference = self.exact.clone();
        add_product(&mut difference, -Complex::ONE, &exact(found));
        difference[0].rounded().hypot(difference[1].rounded())
    }
}

impl Case {
    pub fn new(a: Floats, b: Floats) -> Self {
        Self { a, b, is_a_conjugated: false, d: None, alpha: Complex::ONE, beta: Complex::ONE }
    }

    pub fn product(&self) -> Product<'_> {
        let scalar = |z: Complex| if z.im == 0.0 { Scalar::Real(z.re) } else { Scalar::Complex(z.re, z.im) };
        let a = if self.is_a_conjugated { self.a.matrix().conjugated() } else { self.a.matrix() };
        let product = Product::new(a, self.b.matrix()).alpha(scalar(self.alpha));
        self.d.as_ref().map_or(product, |d| product.addend(d.matrix()).beta(scalar(self.beta)))
    }

    /// Row by row, for a C of that type. A tolerance of 0 is the default.
    pub fn entries(&self, ty: Float, tolerance: f64) -> Vec<Entry> {
        let (k, n, is_double) = (self.a.cols, self.b.cols, self.a.ty.is_double() && self.b.ty.is_double());
        let ((u, least), (u_c, least_c)) = (if is_double { Float::F64 } else { Float::F32 }.limits(), ty.limits());
        let precision = Precision::accumulator(if is_double { 53 } else { 24 }).complex(ty.is_complex());
        let default = matmend::tolerance(k, precision, Bound::WorstCase);
        let (tolerance, alpha) = (if tolerance == 0.0 { default } else { tolerance }, modulus(self.alpha));
        let (d, beta) = (
            self.d.as_ref().filter(|_| self.beta != Complex::ZERO),
            if self.d.is_some() { modulus(self.beta) } else { 1.0 },
        );

        let mut entries: Vec<Entry> = vec![];
        for i in 0..self.a.rows {
            let mut row_norm: f64 = 0.0;
            for j in 0..n {
                let (mut dot, mut terms, mut ones, mut norms) = (<[Exact; 2]>::default(), 0.0, 0.0, [0f64; 2]);
                for t in 0..if alpha == 0.0 { 0 } else { k } {
                    let (x, y) = (self.a.get(i, t), self.b.get(t, j));
                    add_product(&mut dot, if self.is_a_conjugated { x.conj() } else { x }, &exact(y));
                    let (x, y) = (modulus(x), modulus(y));
                    (terms, ones, norms) = (terms + x * y, ones + x + y, [norms[0].hypot(x), norms[1].hypot(y)]);
                }
                let (mut sum, d) = (<[Exact; 2]>::default(), d.map_or(Complex::ZERO, |d| d.get(i, j)));
                add_product(&mut sum, self.alpha, &dot);
                add_product(&mut sum, self.beta, &exact(d));
                let (truth, addend) = (Complex::new(sum[0].rounded(), sum[1].rounded()), beta * modulus(d));
                let rest =
                    u_c * modulus(truth) + least * (alpha.max(1.0) * (2.0 * k as f64 + ones) + beta + 2.0) + least_c;
                let wider = tolerance.max(default) + 16.0 * (n as f64).sqrt() * u;
                let floor = 4.0 * (wider * (alpha * norms[0] * norms[1] + addend) + rest);
                entries.push(Entry {
                    exact: sum,
                    truth,
                    allowance: tolerance * (alpha * terms + addend) + rest,
                    floor,
                });
                row_norm = row_norm.hypot(modulus(truth) + addend);
            }
            if d.is_some() || u_c > u {
                entries[i * n..].iter_mut().for_each(|entry| entry.floor += 16.0 * u_c * row_norm);
            }
        }
        entries
    }
}
