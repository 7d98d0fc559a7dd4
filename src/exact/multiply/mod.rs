//! A product as compressed sparse rows. This file only chooses the method.

mod cancelling;
mod located;
mod output;

use cancelling::Interpolation;
pub(crate) use output::Output;

use super::Route;
use super::claim::Claim;
use super::sparse::densify::Densification;
use super::sparse::gustavson::Gustavson;
use super::sparse::{Arithmetic, Kind, by_arithmetic};
use crate::arena::{Arena, Halt, Need};
use crate::search::{Needs, Settings};
use crate::types::Method;

/// The least that it needs for an output of that capacity, and what it takes for full speed.
pub(crate) fn needs(claim: &Claim<'_>, settings: &Settings, capacity: usize) -> [Need; 2] {
    match settings.method {
        Method::Densify => {
            let plan = Densification::new(claim, settings, false, capacity);
            by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => plan.needs(arithmetic))
        }
        Method::Auto | Method::Recompute => {
            let least = by_arithmetic!(Kind::of(claim, 0), arithmetic => Gustavson::need(arithmetic, claim));
            let interpolation = Interpolation::new(claim, settings);
            [least, least + interpolation.map_or(Need(0), |interpolation| interpolation.need(capacity))]
        }
        _ => match Route::to_search(claim, settings, Need::UNLIMITED).needs(claim, settings) {
            Needs::Fixed(needs) => needs,
            Needs::Elastic { to_probe, ideal } => [to_probe, ideal],
        }
        .map(|need| located::need(claim, capacity, need)),
    }
}

/// For a claim whose C is zero and not empty. Gives the method that ran, or `None` if it gave up.
pub(crate) fn multiply(
    claim: &Claim<'_>,
    settings: &Settings,
    arena: Arena<'_>,
    out: &mut Output<'_>,
) -> Result<Option<Method>, Halt> {
    match settings.method {
        Method::Densify => {
            let plan = Densification::new(claim, settings, false, out.capacity());
            by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => {
                plan.run(arithmetic, settings, arena, &mut |i, cols, values| {
                    out.push(i, (cols, values), |x| arithmetic.wide(x));
                })
            })?;
            Ok(Some(Method::Densify))
        }
        Method::Auto | Method::Recompute => {
            by_arithmetic!(Kind::of(claim, 0), arithmetic => by_rows(arithmetic, claim, settings, arena, out)).map(Some)
        }
        named => Ok(located::multiply(claim, settings, arena, out)?.then_some(named)),
    }
}

fn by_rows<A: Arithmetic>(
    arithmetic: A,
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    out: &mut Output<'_>,
) -> Result<Method, Halt> {
    let mut arena = arena.scope();
    let mut product = Gustavson::new(settings.cpu, arithmetic, (claim, claim.whole().cols), &mut arena)?;
    if let Some(interpolation) = Interpolation::new(claim, settings)
        && interpolation.multiply((arithmetic, &mut product), &settings.seed, arena, out)?
    {
        return product.check().map(|()| Method::Roche);
    }
    for i in 0..claim.c.rows() {
        out.push(i, product.row(i), |x| arithmetic.wide(x));
    }
    product.check().map(|()| Method::Recompute)
}
