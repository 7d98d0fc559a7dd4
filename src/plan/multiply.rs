//! The plan of a call that computes a product.

use super::Budget;
use super::claim::check_indices;
use crate::arena::Need;
use crate::exact::multiply::{self, Output};
use crate::exact::{self, Claim};
use crate::matrix::{CsrBuffer, Matrix, Product, Ring, Type};
use crate::search::Settings;
use crate::types::features::{NO_SPARSE, SPARSE, require};
use crate::types::{Error, ErrorKind, Method, Options, Report, Verdict};

pub(crate) struct MultiplyPlan<'a> {
    /// Its C is zero.
    claim: Claim<'a>,
    settings: Settings,
    pub(crate) budget: Budget<'a>,
}

impl<'a> MultiplyPlan<'a> {
    /// For an output of that many values of that type.
    pub(crate) fn new(
        product: &Product<'a>,
        (ty, capacity): (Type, usize),
        options: &Options<'_>,
    ) -> Result<Self, Error> {
        require(SPARSE, NO_SPARSE)?;
        let (settings, c) = (Settings::new(options)?, Matrix::zeros(ty, product.a.rows(), product.b.cols()));
        product.check(&c)?;
        if ty.format.is_some() {
            return Err(Error::unsupported(c"out holds floats, but only exact products are computed"));
        } else if matches!(product.ring, Ring::Modular(q) if i128::from(q) - 1 > ty.max()) {
            return Err(Error::unsupported(c"out.value_type cannot hold every residue of the modulus"));
        }
        check_indices(product, &c, settings.cpu)?;
        let claim = exact::product_claim(product, c, &settings)?;
        let needs = if c.is_empty() { [Need(0); 2] } else { multiply::needs(&claim, &settings, capacity) };
        Ok(Self { claim, settings, budget: Budget::new(needs, options) })
    }

    /// The buffer has the plan's type and capacity.
    pub(crate) fn run(&self, buffer: &CsrBuffer<'_>, arena: &mut [u8]) -> Result<Report, Error> {
        buffer.check_rows(self.claim.c.rows())?;
        let arena = self.budget.open(arena)?;
        let (mut out, named) = (Output::new(self.settings.cpu, &self.claim, buffer), self.settings.method);
        let method = match self.claim.whole().is_empty() {
            true => Some(self.settings.named_or(Method::Recompute)),
            false => multiply::multiply(&self.claim, &self.settings, arena, &mut out)?,
        };
        let outcome = out.finish(method.unwrap_or(named));
        match outcome.map_err(|error| error.kind()) {
            Ok(report) | Err(ErrorKind::Capacity { report }) if method.is_none() => {
                let report = Report { verdict: Verdict::Mismatch, ..report };
                Err(Error::new(ErrorKind::TooMany { report }, c"the product has more nonzeros than max_faults"))
            }
            _ => outcome,
        }
    }
}
