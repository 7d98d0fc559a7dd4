//! Products of integers, in the plain, wrapping, modular and Boolean rings. This file says which method takes which
//! claim, and [`Route`] chooses among those.

pub(crate) mod audit;
mod boolean;
mod bounded;
mod claim;
mod comparison;
mod freivalds;
mod inverse;
mod judge;
mod korec_wiedermann;
pub(crate) mod multiply;
pub(crate) mod narrow;
pub(crate) mod prepared;
mod random_points;
mod recompute;
mod residual;
mod roche;
mod round;
mod route;
mod sparse;
mod strassen;
#[cfg(test)]
mod tests;
pub(crate) mod tile;
mod update;
mod values;

pub(crate) use claim::Claim;
use claim::Measure;
pub(crate) use inverse::Inverse;
pub(crate) use route::Route;
#[cfg(test)]
pub(crate) use strassen::with_cut_off;
pub(crate) use update::Update;

use crate::matrix::{Matrix, Product, Ring};
use crate::search::{Scope, Settings};
use crate::types::{Error, Guarantee, Method};

/// The claim, in the orientation that is faster to probe; if the method serves its ring and the scope.
#[inline(always)]
pub(crate) fn claim<'a>(product: &Product<'a>, c: Matrix<'a>, settings: &Settings) -> Result<Claim<'a>, Error> {
    let is_densify = settings.method == Method::Densify;
    let mut claim = Claim::new(product, c, Measure { cpu: settings.cpu, values: is_densify })?;
    check(&claim, settings.method, settings.scope)?;
    if is_densify && settings.guarantee != Guarantee::Probable && claim.ring != Ring::Boolean {
        return Err(Error::unsupported(c"method is Densify, which locates only with a probable guarantee"));
    }
    if !is_densify && claim.ring != Ring::Boolean {
        residual::orient(&mut claim);
    }
    Ok(claim)
}

/// The claim that a product is zero, whose wrong entries are its nonzeros; if the method can multiply.
pub(crate) fn product_claim<'a>(
    product: &Product<'a>,
    zeros: Matrix<'a>,
    settings: &Settings,
) -> Result<Claim<'a>, Error> {
    let claim = Claim::new(product, zeros, Measure { cpu: settings.cpu, values: true })?;
    check(&claim, settings.method, Scope::All)?;
    let cancels = claim.ring != Ring::Boolean && !claim.is_nonnegative;
    match settings.method {
        Method::Freivalds => Err(Error::unsupported(c"method is Freivalds, which does not multiply")),
        Method::Densify if settings.guarantee != Guarantee::Probable && cancels => {
            Err(Error::unsupported(c"method is Densify, which is certain only if no term can be negative"))
        }
        _ => Ok(claim),
    }
}

fn check(claim: &Claim<'_>, method: Method, scope: Scope) -> Result<(), Error> {
    let is_field = || claim.ring != Ring::Wrapping && claim.has_primes();
    Err(Error::unsupported(match (method, scope) {
        (Method::Sampled | Method::KimbrelSinha | Method::KorecWiedermann | Method::KunnemannSampling, Scope::All) => {
            c"method can only verify"
        }
        (Method::Roche | Method::Densify, Scope::First) => c"method locates and repairs, but does not verify",
        (Method::Auto | Method::Recompute | Method::Densify, _) => return Ok(()),
        _ if claim.ring == Ring::Boolean => c"method needs a residual, which a Boolean product does not have",
        (Method::KorecWiedermann, _) if claim.ring != Ring::Plain => {
            c"method is Korec-Wiedermann, but ring is not plain"
        }
        (Method::Sampled | Method::KimbrelSinha | Method::Roche | Method::Kunnemann | Method::KunnemannSampling, _)
        | (Method::Syndrome, Scope::All)
            if !is_field() =>
        {
            c"method needs plain integers or a prime modulus"
        }
        _ => return Ok(()),
    }))
}
