//! The calls for a product that is spread over machines: they draw probes, and add what a tile makes of them.

use super::Budget;
use super::claim::{Claim, check_writable};
use crate::arena::Halt;
use crate::exact;
use crate::field::Modulus;
use crate::float;
use crate::matrix::{Format, Matrix, Product, Ring, Type, ViewMut, Width};
use crate::search::random::{Stream, signed_magnitude};
use crate::search::{Scope, Settings};
use crate::types::features::{FLOATS, GENERAL, NO_WIDE, WIDE, require};
use crate::types::{Error, Method, Options, Report, Verdict};

const WORDS: Type = Type::integer(Width::Eight, false);

pub(crate) struct TilePlan<'a> {
    claim: Claim<'a>,
    /// The tile and the probes.
    factors: [Matrix<'a>; 2],
    settings: Settings,
    pub(crate) budget: Budget<'a>,
}

fn done(settings: &Settings) -> Report {
    Report::bare(Verdict::Right, 0, Method::Freivalds, settings.cpu.kernel())
}

impl<'a> TilePlan<'a> {
    pub(crate) fn new(product: &Product<'a>, c: Matrix<'a>, options: &Options<'a>) -> Result<Self, Error> {
        require(GENERAL, NO_WIDE)?;
        let settings = Settings::for_product(&Options::new().kernel(options.kernel), Scope::First)?;
        product.check(&c)?;
        let (ty, is_plain) = (c.ty(), |matrix: &Matrix<'_>| matrix.is_strided() && matrix.half.is_none());
        if product.d.is_some() || product.prepared.is_some() || ![product.a, product.b, c].iter().all(is_plain) {
            return Err(Error::unsupported(c"a sketch is of dense matrices, with no d, triangle or prepared operand"));
        } else if ty.format != Some(Format::Double)
            && (ty != WORDS || !matches!(product.ring, Ring::Modular(_) | Ring::Wrapping))
        {
            return Err(Error::unsupported(
                c"c of a sketch must hold doubles; or uint64_t, in a modular or wrapping ring",
            ));
        }
        check_writable(product, &c)?;
        let claim = match Claim::general(product, c, &settings)? {
            Claim::Exact(claim) if claim.flipped => Claim::Exact(claim.transposed()),
            claim => claim,
        };
        let needs = match &claim {
            Claim::Exact(claim) if WIDE => claim.modulus.map(|modulus| exact::tile::needs(claim, modulus)),
            Claim::Float(claim) if FLOATS => Some(float::tile::needs(claim, &product.a)),
            _ => None,
        };
        let lines = product.a.rows().saturating_add(product.a.cols());
        let budget = Budget::new(needs.unwrap_or_default(), options).with_threads(options.threads, lines);
        Ok(Self { claim, factors: [product.a, product.b], settings, budget })
    }

    pub(crate) fn run(&self, c: &ViewMut<'_>, norms: Option<&mut [f64]>, arena: &mut [u8]) -> Result<Report, Error> {
        if norms.as_ref().is_some_and(|norms| norms.len() != c.view().rows() || c.view().ty() == WORDS) {
            return Err(Error::argument(c"norms is for floats, and holds one for each row of a"));
        }
        let arena = self.budget.open(arena)?;
        match &self.claim {
            Claim::Exact(claim @ exact::Claim { modulus: Some(modulus), .. }) if WIDE => {
                exact::tile::add(self.settings.cpu, claim, *modulus, c, arena)
            }
            Claim::Float(claim) if FLOATS => float::tile::add(claim, self.factors.each_ref(), (c, norms), arena),
            _ => Err(Halt::Skipped),
        }?;
        Ok(done(&self.settings))
    }
}

/// Entry (r, p) of the seed's table comes from 128 bits of stream p, from bit 128·r on. A modulus of 0 is 2^64.
pub(crate) fn draw_probes(x: &ViewMut<'_>, modulus: u64, first: u64, options: &Options<'_>) -> Result<Report, Error> {
    let (settings, view) = (Settings::new(options)?, x.view());
    let is_float = view.ty() == Type::float(Format::Double, false);
    if !is_float && view.ty() != WORDS {
        return Err(Error::unsupported(c"x must hold real doubles or uint64_t"));
    } else if modulus == 1 || is_float && modulus != 0 {
        return Err(Error::argument(c"modulus is 1, or is set for floats"));
    } else if view.layout().overlaps_itself() {
        return Err(Error::overlap(c"x has entries that share an address"));
    }
    for p in 0..view.cols() {
        let (mut stream, modulus) = (Stream::numbered(&settings.seed, p as u64), Modulus::new(modulus));
        stream.seek(4 * u128::from(first));
        for r in 0..view.rows() {
            let [low, high] = [stream.word(), stream.word()];
            x.set(
                r,
                p,
                if is_float {
                    signed_magnitude(low).to_bits()
                } else {
                    modulus.reduce(u128::from(high) << 64 | u128::from(low))
                },
            );
        }
    }
    Ok(done(&settings))
}
