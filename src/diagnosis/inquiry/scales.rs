//! A part of the result that is missing, or was multiplied by some number.

use super::arithmetic::{Arithmetic, Complex, modulus};
use super::entry::Sums;
use super::evidence::Burden;
use super::{Detail, Explanation, Inquiry, Witness};
use crate::diagnosis::Cause;
use crate::matrix::power_of_two;
use crate::types::Scalar;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Addend,
    Product,
    Both,
}

/// One equation for a scale: that it turns `from` into `to`. Both are in units of the entry's rounding.
#[derive(Clone, Copy)]
struct Equation {
    from: Complex,
    to: Complex,
}

/// Numbers near `z`, the simplest first: a power of two, and then ever more decimal digits.
fn round_numbers(z: Complex) -> impl Iterator<Item = Complex> {
    let exponent = libm::round(libm::log2(modulus(z))).clamp(-1000.0, 1000.0) as i32;
    let first_digit = libm::floor(libm::log10(modulus(z))).clamp(-290.0, 290.0) as i32;
    let decimals = (0..15).map(move |digits: i32| {
        // A power of ten is exact where its inverse is not.
        let power = (0..(digits - first_digit).abs()).fold(1.0, |power, _| power * 10.0);
        let round = |x: f64| match digits > first_digit {
            true => libm::round(x * power) / power,
            false => libm::round(x / power) * power,
        };
        Complex::new(round(z.re) + 0.0, round(z.im) + 0.0)
    });
    [Complex::new(power_of_two(exponent).copysign(z.re), 0.0)].into_iter().chain(decimals)
}

impl<A: Arithmetic> Inquiry<'_, A> {
    /// Those that the claim has. Without an addend, a factor on the result is one on the product.
    fn parts(&self) -> impl Iterator<Item = Part> + use<A> {
        let (has_addend, has_terms) = (self.claim.d.is_some(), self.claim.depth() > 0);
        let all = [(Part::Addend, has_addend), (Part::Product, has_terms), (Part::Both, has_addend && has_terms)];
        all.into_iter().filter_map(|(part, is_there)| is_there.then_some(part))
    }

    /// These need no fitting, so they can be told even if the addend is one number.
    pub(super) fn try_usual_scales(&mut self) {
        for part in self.parts() {
            // A C of zeros has a name of its own.
            let may_be_missing = part != Part::Both && self.claim.d.is_some();
            for scale in [0.0, 2.0, -1.0].into_iter().skip(usize::from(!may_be_missing)) {
                self.try_scale(part, A::scalar(Complex::new(scale, 0.0)), Burden::PLAIN);
            }
        }
    }

    /// A scale is fitted to a third of the witnesses, and must be confirmed by the others.
    pub(super) fn try_fitted_scales(&mut self) {
        let count = self.witnesses.len().div_ceil(3);
        for part in self.parts() {
            let pairs = self.witnesses.iter().take(count).map(|witness| Self::pair(part, witness));
            let in_ring = pairs.filter_map(|pair| self.claim.arithmetic.ratio(pair)).min_by_key(|&(_, open)| open);
            // In a small ring the slack of a fraction would let any value pass.
            let is_large = self.has_large_ring();
            for scale in
                [self.fit(part, count).filter(|_| is_large), in_ring.map(|(scale, _)| scale)].into_iter().flatten()
            {
                self.try_scale(part, scale, Burden { fitted: Some(count), ..Burden::PLAIN });
            }
        }
    }

    /// That part of the truth, and what C holds in its place.
    fn pair(part: Part, Witness { found, truth, .. }: &Witness<A::Value>) -> [A::Value; 2] {
        match part {
            Part::Addend => [truth.addend, *found - truth.product],
            Part::Product => [truth.product, *found - truth.addend],
            Part::Both => [truth.value(), *found],
        }
    }

    /// By least squares, over the first witnesses; and then the roundest number that fits about as well.
    fn fit(&self, part: Part, count: usize) -> Option<Scalar> {
        // A small scale shrinks the rounding of what it multiplies, so it is known to as many digits as any other.
        let pairs = self.witnesses.iter().take(count).map(|witness| Self::pair(part, witness));
        let sizes = pairs.map(|pair| pair.map(|x| modulus(A::approximate(x)))).filter(|[x, y]| (x + y).is_finite());
        let [before, after] = sizes.fold([0.0; 2], |[before, after], [from, to]| [before + from, after + to]);
        let shrinkage = if after > 0.0 && after < before { after / before } else { 1.0 };
        let equation = |witness: &Witness<A::Value>| {
            let [from, to] = Self::pair(part, witness).map(A::approximate);
            let size = modulus(A::approximate(witness.found)).max(modulus(to));
            let size = size + if part == Part::Addend { witness.truth.root } else { modulus(from) * shrinkage };
            let unit = size * self.claim.arithmetic.roundoff().max(f64::EPSILON) + if A::IS_EXACT { 0.5 } else { 0.0 };
            Some(Equation { from: from / unit, to: to / unit }).filter(|own| own.from.is_finite() && own.to.is_finite())
        };
        let equations = self.witnesses.iter().take(count).filter_map(equation);
        let weight: f64 = equations.clone().map(|own| own.from.norm_sqr()).sum();
        let best = equations.clone().map(|own| own.from.conj() * own.to).sum::<Complex>() / weight;
        let misfit = |scale: Complex| equations.clone().map(|own| (own.to - own.from * scale).norm_sqr()).sum::<f64>();
        // So few equations may fit much better than their rounding would suggest.
        let enough = 4.0 * misfit(best) + count as f64;
        let scale = round_numbers(best).find(|&scale| misfit(scale) <= enough).unwrap_or(best);
        (scale.is_finite() && scale != Complex::ZERO).then(|| A::scalar(scale))
    }

    fn try_scale(&mut self, part: Part, scale: Scalar, burden: Burden) {
        let cause = match part {
            Part::Addend => Cause::Addend(scale),
            Part::Product => Cause::Factor(scale),
            Part::Both => Cause::ResultFactor(scale),
        };
        let [re, im] = scale.parts();
        let size = modulus(Complex::new(re, im));
        self.consider(Explanation { cause, detail: Detail::None }, burden, &|own, Witness { truth, .. }| {
            let (mut sums, scaled) = (*truth, |x| own.claim.arithmetic.scaled(x, scale));
            if part != Part::Addend {
                let (product, slack) = scaled(truth.product);
                sums = Sums { product, slack, terms: size * truth.terms, root: size * truth.root, ..sums };
            }
            if part != Part::Product {
                let (addend, slack) = scaled(truth.addend);
                sums = Sums { addend, slack: sums.slack + slack, ..sums };
            }
            sums
        });
    }
}
