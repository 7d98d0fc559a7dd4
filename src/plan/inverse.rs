//! The plan of a repair of an inverse.

use super::Budget;
use crate::arena::{Halt, NOTHING, Need};
use crate::exact::Inverse;
use crate::field::Modulus;
use crate::field::prime::is_prime;
use crate::matrix::{Matrix, NO_BATCH, ViewMut, ZeroPoints};
use crate::search::{FaultList, Findings, Goal, Settings};
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};
use crate::types::{Error, ErrorKind, Method, Options, Report};

pub(crate) struct InversePlan<'a> {
    inverse: Inverse<'a>,
    settings: Settings,
    pub(crate) budget: Budget<'a>,
}

impl<'a> InversePlan<'a> {
    /// Without an `x`, it only gives the arena's size.
    pub(crate) fn new(a: Matrix<'a>, x: Option<Matrix<'a>>, prime: u64, options: &Options<'_>) -> Result<Self, Error> {
        require(DETERMINISTIC, NO_DETERMINISTIC)?;
        let (settings, n) = (Settings::new(options)?, a.rows());
        let both = [a, x.unwrap_or(a)];
        if !is_prime(prime) {
            Err(Error::argument(c"prime is not a prime"))
        } else if a.cols() != n {
            Err(Error::shape(c"a.cols differs from a.rows"))
        } else if x.is_some_and(|x| (x.rows(), x.cols()) != (n, n)) {
            Err(Error::shape(c"x.rows or x.cols differs from a.rows"))
        } else if both.iter().any(|matrix| !matches!(matrix.zero_points, ZeroPoints::One(0))) {
            Err(Error::argument(c"a or x has a zero point; an inverse has none"))
        } else if both.iter().any(|matrix| matrix.ty().format.is_some()) {
            Err(Error::unsupported(c"a or x holds floats; an inverse is modulo a prime"))
        } else if both.iter().any(|matrix| !matrix.is_strided() || matrix.half.is_some()) {
            Err(Error::unsupported(c"a or x is sparse or a triangle; an inverse is repaired in dense matrices"))
        } else if both.iter().any(|matrix| matrix.members() != 1) {
            Err(NO_BATCH)
        } else if !matches!(settings.method, Method::Auto | Method::Recompute | Method::Roche) {
            Err(Error::unsupported(c"method does not repair an inverse; Roche's and recomputing do"))
        } else if x.is_some_and(|x| x.view().layout().overlaps_itself()) {
            Err(Error::overlap(c"x has entries that share an address"))
        } else if x.is_some_and(|x| i128::from(prime - 1) > x.ty().max()) {
            Err(Error::unsupported(c"x's type cannot hold every residue of the prime"))
        } else {
            let inverse = Inverse { cpu: settings.cpu, a: a.view(), x: both[1].view(), prime: Modulus::new(prime) };
            let budget = Budget::new([Need(0), inverse.full_need(&settings).max(inverse.sure_need())], options);
            Ok(Self { inverse, settings, budget })
        }
    }

    pub(crate) fn run(&self, x: &ViewMut<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        // How little is enough depends on the damage. This much always is.
        let too_small = Error::arena(NOTHING.max(Need::ALIGNMENT + self.inverse.sure_need()).0);
        let mut findings = Findings::new(Goal::Repair(x), FaultList { capacity: list.capacity, store: list.store });
        let method = match self.budget.open(arena) {
            Err(_) if !self.budget.wants_full => return Err(too_small),
            Ok(_) if self.inverse.a.rows() == 0 => self.settings.named_or(Method::Recompute),
            arena => match self.inverse.repair(&self.settings, x, arena?, &mut findings) {
                Err(Halt::Full) => return Err(too_small),
                method => method?.ok_or(Error::new(ErrorKind::Singular, c"a has no inverse modulo the prime"))?,
            },
        };
        findings.report(method, self.settings.cpu.kernel())
    }
}
