//! The truth of a float claim in exact arithmetic, and its allowance and floor as the manual defines them.

use std::f64::consts::SQRT_2;

use matmend::{Options, Product, Scalar};
use num_bigint::BigInt;

use super::support::{Complex, Float, Floats};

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

fn norm(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers.into_iter().fold(0.0, f64::hypot)
}

/// The options that the oracle knows. Zeros are the defaults.
#[derive(Clone, Copy, Debug, Default)]
pub struct Declared {
    pub tolerance: f64,
    pub roundings: u32,
    pub input_bits: u32,
    pub resolution: f64,
}

impl Declared {
    pub fn tolerance(tolerance: f64) -> Self {
        Self { tolerance, ..Self::default() }
    }

    fn roundings(self) -> f64 {
        if self.roundings == 0 { 8.0 } else { self.roundings.into() }
    }

    pub fn set_in(self, options: Options<'_>) -> Options<'_> {
        let Self { tolerance, roundings, input_bits, resolution } = self;
        options.tolerance(tolerance).roundings(roundings).input_bits(input_bits).resolution(resolution)
    }
}

/// The factors of the terms of one real sum.
type Pairs = Vec<[f64; 2]>;

/// R, without alpha and the addend.
fn sum_of_partial_sums(pairs: &Pairs) -> f64 {
    let in_order = |terms: &[f64], lanes: usize| {
        let (mut sums, mut total) = ([0.0; 64], 0.0);
        for (sum, term) in terms.chunks(lanes).flat_map(|group| group.iter().enumerate()) {
            sums[sum] += term;
            total += f64::abs(sums[sum]);
        }
        total
    };
    let forward = Vec::from_iter(pairs.iter().map(|[x, y]| x * y));
    let backward = Vec::from_iter(forward.iter().rev().copied());
    let orders = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64].into_iter();
    orders.flat_map(|lanes| [in_order(&forward, lanes), in_order(&backward, lanes)]).fold(0.0, f64::max)
}

fn largest_partial_sum(pairs: &Pairs, stride: usize) -> f64 {
    let (mut sum, mut largest) = (0.0, 0f64);
    for group in pairs.chunks_exact(stride) {
        sum += group.iter().map(|[x, y]| x * y).sum::<f64>();
        largest = largest.max(f64::abs(sum));
    }
    largest
}

/// With that many bits of significand, made whole by `round`.
pub fn shortened(x: f64, bits: u32, round: fn(f64) -> f64) -> f64 {
    let (fraction, exponent) = libm::frexp(x);
    libm::ldexp(round(libm::ldexp(fraction, bits as i32)), exponent - bits as i32)
}

/// The most that the sum moves when its factors are rounded to nearest, or cut toward zero.
fn input_error(pairs: &Pairs, bits: u32) -> f64 {
    let moved = |round: fn(f64) -> f64| {
        pairs.iter().map(|&[x, y]| shortened(x, bits, round) * shortened(y, bits, round) - x * y).sum::<f64>().abs()
    };
    moved(f64::round_ties_even).max(moved(f64::round)).max(moved(f64::trunc))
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
    /// η, which is a part of the allowance.
    pub underflow: f64,
    pub floor: f64,
    /// The floor of a check that recomputes.
    pub certain_floor: f64,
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

    /// Without alpha there are no terms.
    fn depth(&self) -> usize {
        if self.alpha == Complex::ZERO { 0 } else { self.a.cols }
    }

    fn factors(&self, (i, j): (usize, usize)) -> impl Iterator<Item = [Complex; 2]> {
        let of_a = move |t| if self.is_a_conjugated { self.a.get(i, t).conj() } else { self.a.get(i, t) };
        (0..self.depth()).map(move |t| [of_a(t), self.b.get(t, j)])
    }

    /// dᵢⱼ, or 0 where it is not read.
    pub fn addend(&self, (i, j): (usize, usize)) -> Complex {
        self.d.as_ref().filter(|_| self.beta != Complex::ZERO).map_or(Complex::ZERO, |d| d.get(i, j))
    }

    /// For a C of that type, as all that follows.
    fn accumulator(&self, ty: Float) -> Float {
        let doubles = [self.a.ty, self.b.ty, ty].into_iter().filter(|ty| ty.is_double()).count();
        if doubles >= 2 { Float::F64 } else { Float::F32 }
    }

    pub fn is_narrow(&self, ty: Float) -> bool {
        ty.limits().0 > self.accumulator(ty).limits().0
    }

    /// v, or 0 if rounding to that many bits changes neither factor.
    fn input_roundoff(&self, declared: Declared) -> f64 {
        let v = 0.5f64.powi(declared.input_bits as i32);
        if declared.input_bits > 0 && v > self.a.ty.limits().0.min(self.b.ty.limits().0) { v } else { 0.0 }
    }

    /// The floor over the size.
    pub fn share(&self, ty: Float, declared: Declared) -> f64 {
        let (k, n, u) = (self.a.cols as f64, self.b.cols as f64, self.accumulator(ty).limits().0);
        let of_output = if self.is_narrow(ty) { 64.0 * ty.limits().0 } else { 0.0 };
        let of_options = 64.0 * self.input_roundoff(declared) + 2.0 * declared.tolerance * k.sqrt();
        let usual = 4.0 * (k + 8.0 * n.sqrt()) * u + of_output + of_options;
        f64::min(if declared.resolution > 0.0 { declared.resolution } else { usual }, 0.5)
    }

    /// Q.
    pub fn root(&self, at: (usize, usize)) -> f64 {
        modulus(self.alpha) * norm(self.factors(at).map(|[x, y]| modulus(x) * modulus(y)))
    }

    /// The real sums that make up an entry.
    fn real_sums(&self, at: (usize, usize)) -> Vec<Pairs> {
        if !self.a.ty.is_complex() && !self.b.ty.is_complex() {
            return vec![self.factors(at).map(|[x, y]| [x.re, y.re]).collect()];
        }
        let re = self.factors(at).flat_map(|[x, y]| [[x.re, y.re], [-x.im, y.im]]).collect();
        vec![re, self.factors(at).flat_map(|[x, y]| [[x.re, y.im], [x.im, y.re]]).collect()]
    }

    /// η.
    fn underflow(&self, ty: Float, declared: Declared, at: (usize, usize)) -> f64 {
        let (scale, least) = (modulus(self.alpha).max(1.0), self.accumulator(ty).limits().1);
        let beta = if self.d.is_some() { modulus(self.beta) } else { 1.0 };
        let lines: f64 = self.factors(at).map(|[x, y]| least * modulus(x) + least * modulus(y)).sum();
        let of_output = match ty {
            Float::F16 => SQRT_2 * 0.5f64.powi(25) * (1.0 + (declared.roundings() - 1.0) * scale),
            _ => ty.limits().1,
        };
        scale * (2.0 * self.a.cols as f64 * least + lines) + least * (beta + 2.0) + of_output
    }

    /// s, for an entry whose truth has that modulus.
    pub fn allowance(&self, ty: Float, declared: Declared, at: (usize, usize), truth: f64) -> f64 {
        let (k, u, u_c) = (self.a.cols as f64, self.accumulator(ty).limits().0, ty.limits().0);
        let (alpha, addend, sums) =
            (modulus(self.alpha), modulus(self.beta) * modulus(self.addend(at)), self.real_sums(at));
        let magnitude = alpha * self.factors(at).map(|[x, y]| modulus(x) * modulus(y)).sum::<f64>() + addend;
        let (root, whole) = (self.root(at), alpha * modulus(self.factors(at).map(|[x, y]| x * y).sum()));

        let of_sums = if declared.tolerance > 0.0 {
            declared.tolerance * magnitude
        } else {
            let wide = if ty.is_complex() { 2.0 * SQRT_2 * u } else { u };
            let alike = u * alpha * sums.iter().map(sum_of_partial_sums).sum::<f64>() + wide * k * addend;
            f64::min((k + 3.0) * wide * magnitude, (k.sqrt() + 3.0) * wide * magnitude + alike)
        };
        let of_inputs = match self.input_roundoff(declared) {
            0.0 => 0.0,
            v => 4.0 * v * (root + whole) + alpha * norm(sums.iter().map(|sum| input_error(sum, declared.input_bits))),
        };
        let of_parts = if self.is_narrow(ty) && declared.roundings() > 1.0 {
            let stride = self.depth().div_ceil(16).next_power_of_two().min(128) * sums.len();
            let peak = sums.iter().map(|sum| alpha * largest_partial_sum(sum, stride)).fold(whole, f64::max);
            declared.roundings() * u_c * (addend + root.max(peak))
        } else {
            0.0
        };
        of_sums + of_inputs + of_parts + u_c * truth + self.underflow(ty, declared, at)
    }

    /// Row by row.
    pub fn entries(&self, ty: Float, declared: Declared) -> Vec<Entry> {
        let n = self.b.cols;
        let norms = Vec::from_iter((0..n).map(|j| norm((0..self.depth()).map(|t| modulus(self.b.get(t, j))))));
        let rounded = |sum: &[Exact; 2]| Complex::new(sum[0].rounded(), sum[1].rounded());
        let mut entries = vec![];
        for i in 0..self.a.rows {
            let products = Vec::from_iter((0..n).map(|j| {
                let [mut dot, mut product] = <[[Exact; 2]; 2]>::default();
                self.factors((i, j)).for_each(|[x, y]| add_product(&mut dot, x, &exact(y)));
                add_product(&mut product, self.alpha, &dot);
                product
            }));
            let scaled = (0..n).filter(|&j| norms[j] > 0.0).map(|j| modulus(rounded(&products[j])) / norms[j]);
            let mut scaled = Vec::from_iter(scaled);
            scaled.sort_by(|x, y| y.total_cmp(x));
            let bulk = scaled.get(scaled.len().div_ceil(32)).copied();
            scaled.retain(|&x| bulk.is_none_or(|bulk| x <= 4.0 * bulk));
            let typical = norm(scaled.iter().copied()) / (scaled.len().max(1) as f64).sqrt();
            for (j, mut sum) in products.into_iter().enumerate() {
                add_product(&mut sum, self.beta, &exact(self.addend((i, j))));
                let (truth, addend) = (rounded(&sum), modulus(self.beta) * modulus(self.addend((i, j))));
                let allowance = self.allowance(ty, declared, (i, j), modulus(truth));
                let size = modulus(truth).max(addend).max(self.root((i, j))).max(typical * norms[j]);
                let underflow = self.underflow(ty, declared, (i, j));
                // The library's own sums are in doubles, and may underflow as the caller's did.
                let own = if self.accumulator(ty).is_double() { 2.5 * underflow } else { 0.0 };
                let certain_floor = (allowance * if declared.tolerance > 0.0 { 4.0 } else { 2.0 }).max(allowance + own);
                let floor = certain_floor.max(self.share(ty, declared) * size);
                entries.push(Entry { exact: sum, truth, allowance, underflow, floor, certain_floor });
            }
        }
        entries
    }
}
