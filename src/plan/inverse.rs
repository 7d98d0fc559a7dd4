//! The plan of a repair of an inverse.

use super::Budget;
use super::claim::has_broken_indices;
use crate::arena::{Halt, NOTHING, Need};
use crate::exact::Inverse;
use crate::field::Modulus;
use crate::field::prime::is_prime;
use crate::matrix::{Matrix, NO_BATCH, StorageMut, ZeroPoints};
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
        } else if both.iter().any(|matrix| matrix.half.is_some()) {
            Err(Error::unsupported(c"a or x is a triangle; an inverse is repaired in whole matrices"))
        } else if both.iter().any(|matrix| matrix.members() != 1) {
            Err(NO_BATCH)
        } else if !matches!(settings.method, Method::Auto | Method::Recompute | Method::Roche) {
            Err(Error::unsupported(c"method does not repair an inverse; Roche's and recomputing do"))
        } else if has_broken_indices(&a, settings.cpu) {
            Err(Error::argument(c"a's starts do not rise within its entries, or an index is out of range"))
        } else if x.is_some_and(|x| has_broken_indices(&x, settings.cpu)) {
            Err(Error::argument(c"x's starts do not rise within its entries, or an index is out of range"))
        } else if x.and_then(|x| x.strided_view()).is_some_and(|x| x.layout().overlaps_itself()) {
            Err(Error::overlap(c"x has entries that share an address"))
        } else if x.is_some_and(|x| i128::from(prime - 1) > x.ty().max()) {
            Err(Error::unsupported(c"x's type cannot hold every residue of the prime"))
        } else {
            let inverse = Inverse { cpu: settings.cpu, a, x: both[1], prime: Modulus::new(prime) };
            let budget = Budget::new([Need(0), inverse.full_need(&settings)], options);
            Ok(Self { inverse, settings, budget })
        }
    }

    /// How little is enough depends on the damage, so this is a size that always is. But for a sparse A that may pass
    /// any memory, and is reached in steps.
    fn next_size(&self, refused: usize) -> usize {
        let sure = NOTHING.max(Need::ALIGNMENT + self.inverse.sure_need()).0;
        if self.inverse.a.is_strided() { sure } else { sure.min(self.budget.full().max(refused.saturating_mul(4))) }
    }

    pub(crate) fn run(&self, x: &StorageMut<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        let too_small = Error::arena(self.next_size(arena.len()));
        let written = match x {
            StorageMut::Strided(view) => view,
            StorageMut::Sparse(x) => &x.values(),
        };
        let mut findings =
            Findings::new(Goal::Repair(written), FaultList { capacity: list.capacity, store: list.store });
        let method = match self.budget.open(arena) {
            Err(_) if !self.budget.wants_full => return Err(too_small),
            Ok(_) if self.inverse.a.rows() == 0 => self.settings.named_or(Method::Recompute),
            arena => match self.inverse.repair(&self.settings, x, arena?, &mut findings) {
                Err(Halt::Full) => return Err(too_small),
                method => method?.ok_or(Error::new(ErrorKind::Singular, c"a has no inverse modulo the prime"))?,
            },
        };
        findings.report(method, self.settings.cpu.kernel()).map_err(|error| match error.kind() {
            kind @ ErrorKind::Range { .. } => {
                Error::new(kind, c"x is sparse, and stores no entry where the inverse is not 0; it is unchanged")
            }
            _ => error,
        })
    }
}
