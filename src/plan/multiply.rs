//! One call that computes a product: checks its arguments, sizes the arena, and hands over.

use super::check_indices;
use crate::arena::{Arena, NOTHING};
use crate::exact::multiply::{self, Output};
use crate::exact::{self, Claim};
use crate::matrix::{CsrBuffer, Matrix, Product, Ring, Type, View};
use crate::search::Settings;
use crate::types::features::{NO_SPARSE, SPARSE, require};
use crate::types::{Error, ErrorKind, Method, Options, Report, Verdict};

pub(crate) struct MultiplyJob<'a> {
    /// Its C is zero.
    claim: Claim<'a>,
    settings: Settings,
    capacity: usize,
}

impl<'a> MultiplyJob<'a> {
    /// For an output of that many values of that type.
    #[inline(always)]
    pub(crate) fn new(
        product: &Product<'a>,
        (ty, capacity): (Type, usize),
        options: &Options<'_>,
    ) -> Result<Self, Error> {
        require(SPARSE, NO_SPARSE)?;
        let (settings, c) =
            (Settings::new(options)?, Matrix::new(View::zeros(ty, product.a.view.rows(), product.b.view.cols())));
        product.check(&c)?;
        if ty.format.is_some() {
            return Err(Error::unsupported(c"out holds floats, but only exact products are computed"));
        } else if matches!(product.ring, Ring::Modular(q) if i128::from(q) - 1 > ty.max()) {
            return Err(Error::unsupported(c"out.value_type cannot hold every residue of the modulus"));
        }
        check_indices(product, &c, settings.cpu)?;
        Ok(Self { claim: exact::product_claim(product, c, &settings)?, settings, capacity })
    }

    /// The least, and for full speed.
    pub(crate) fn arenas(&self) -> [usize; 2] {
        match self.claim.whole().is_empty() {
            true => [NOTHING.0; 2],
            false => multiply::needs(&self.claim, &self.settings, self.capacity).map(|need| (NOTHING + need).0),
        }
    }

    /// The buffer has the job's type and capacity.
    pub(crate) fn run(&self, buffer: &CsrBuffer<'_>, arena: &mut [u8]) -> Result<Report, Error> {
        let [needed, _] = self.arenas();
        if buffer.starts.view().cols() != self.claim.c.rows() + 1 {
            return Err(Error::shape(c"out.row_starts does not hold one more than a.rows"));
        } else if arena.len() < needed {
            return Err(Error::arena(needed));
        }
        let (mut out, named) = (Output::new(self.settings.cpu, &self.claim, buffer), self.settings.method);
        let method = match self.claim.whole().is_empty() {
            true => Some(if named == Method::Auto { Method::Recompute } else { named }),
            false => multiply::multiply(&self.claim, &self.settings, Arena::new(arena), &mut out)
                .map_err(|_| Error::arena(needed))?,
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
