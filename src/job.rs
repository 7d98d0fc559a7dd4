//! One call: checks its arguments, sizes the arena, and hands over to the exact or the floating methods.

use crate::arena::{Arena, Full, Need};
use crate::error::Error;
use crate::findings::{FaultList, Findings, Goal, Scope};
use crate::kernel::Cpu;
use crate::matrix::{Matrix, View};
use crate::options::{Guarantee, Method, Options, Settings};
use crate::product::{Product, Ring};
use crate::report::{Limits, Report};
use crate::{exact, float};

/// The least arena is never empty, so that a call without one only asks for its size.
pub(crate) const NOTHING: Need = Need(Need::ALIGNMENT.0 + Need::of::<u8>(1).0);
/// Recomputing this many entries one by one reads A and B at most as many times, which is still linear.
const FEW_ENTRIES: usize = 4;

/// A claim and options that go together.
pub(crate) struct Job<'a> {
    claim: Claim<'a>,
    settings: Settings<'a>,
    scope: Scope,
    c: View<'a>,
    is_c_sparse: bool,
    /// m + k + n.
    lines: usize,
}

enum Claim<'a> {
    Exact(exact::Claim<'a>),
    Float(float::Claim<'a>),
}

impl<'a> Job<'a> {
    pub(crate) fn new(product: &Product<'a>, c: Matrix<'a>, options: &'a Options, scope: Scope) -> Result<Self, Error> {
        let settings = Settings::for_product(options)?;
        product.check(c)?;
        check_indices(product, c, settings.cpu)?;
        let claim = match c.view.ty().format {
            None => Claim::Exact(exact::claim(product, c, &settings, scope)?),
            Some(_) if matches!(settings.guarantee, Guarantee::Bounded(_)) => {
                return Err(Error::unsupported(c"guarantee is bounded, but the matrices hold floats"));
            }
            Some(_) if !matches!(settings.method, Method::Auto | Method::Recompute | Method::Freivalds) => {
                return Err(Error::unsupported(c"method is for integers, but the matrices hold floats"));
            }
            Some(format) => Claim::Float(float::Claim::new(product, c, format, &settings)?),
        };
        let lines = c.view.rows().saturating_add(product.a.view.cols()).saturating_add(c.view.cols());
        Ok(Self { claim, settings, scope, c: c.view, is_c_sparse: c.sparse.is_some(), lines })
    }

    /// A bound that the API promises.
    fn promised(&self, fixed: usize, per_line: usize) -> Need {
        Need(fixed) + Need(self.lines).times(per_line)
    }

    /// The least and the full size, where a method does not make do with what it gets.
    fn fixed_arenas(&self) -> Option<[Need; 2]> {
        match &self.claim {
            Claim::Exact(claim) if !self.c.layout().is_empty() => {
                Some(exact::fixed_needs(claim, &self.settings, self.scope)?.map(|need| NOTHING + need))
            }
            Claim::Float(claim) if !self.c.layout().is_empty() => Some([NOTHING + float::sparse_need(claim)?; 2]),
            _ => None,
        }
    }

    /// It does not depend on what [`Method::Auto`] will choose, so that probes are a choice for all but tiny products.
    fn least_arena(&self) -> Need {
        if let Some([least, _]) = self.fixed_arenas() {
            return least;
        }
        let for_probes = || match &self.claim {
            Claim::Exact(claim) => Need::ALIGNMENT + exact::least_need(claim, self.scope),
            Claim::Float(claim) => Need::ALIGNMENT + float::least_need(claim),
        };
        match self.settings.method {
            _ if self.c.layout().is_empty() => NOTHING,
            Method::Auto if self.c.rows().saturating_mul(self.c.cols()) <= FEW_ENTRIES => NOTHING,
            Method::Auto => for_probes().min(self.promised(1 << 10, 32)),
            Method::Freivalds => for_probes(),
            _ => NOTHING,
        }
    }

    /// Probes and recomputing make do with what they get, so the promised bounds are simply imposed.
    pub(crate) fn full_arena(&self) -> usize {
        if let Some([_, full]) = self.fixed_arenas() {
            return full.0;
        }
        let need = match &self.claim {
            _ if self.c.layout().is_empty() => Need(0),
            Claim::Exact(claim) => exact::full_need(claim, &self.settings, self.scope),
            Claim::Float(claim) => float::full_need(claim, &self.settings),
        };
        let promised = match (self.settings.guarantee, self.scope) {
            (Guarantee::Bounded(t), _) => {
                let faults = self.c.rows().saturating_mul(self.c.cols()).min(t.try_into().unwrap_or(usize::MAX));
                self.promised(2 << 20, 2048) + Need(faults).times(1024)
            }
            (_, Scope::First) => self.promised(64 << 10, 256),
            (_, Scope::All) => self.promised(2 << 20, 2048),
        };
        (Need::ALIGNMENT + need).min(promised).max(self.least_arena()).0
    }

    /// The goal has the job's scope.
    pub(crate) fn run(&self, goal: Goal<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        if matches!(goal, Goal::Repair(_)) {
            self.check_writable()?;
        }
        let needed = self.least_arena().0;
        let too_small = Error::arena(needed);
        if arena.len() < needed {
            return Err(too_small);
        }
        let (arena, mut findings) =
            (Arena::new(arena), Findings::new(goal, FaultList { capacity: list.capacity, store: list.store }));
        let method = match &self.claim {
            _ if self.c.layout().is_empty() => Ok(match self.settings.method {
                Method::Auto => Method::Recompute,
                named => named,
            }),
            Claim::Exact(claim) => exact::search(claim, &self.settings, arena, &mut findings),
            Claim::Float(claim) => float::search(claim, &self.settings, arena, &mut findings),
        };
        findings.report(method.map_err(|Full| too_small)?, self.settings.cpu.kernel())
    }

    pub(crate) fn limits(&self, row: usize, col: usize) -> Result<Limits, Error> {
        match &self.claim {
            _ if row >= self.c.rows() || col >= self.c.cols() => Err(Error::argument(c"row or col lies outside c")),
            Claim::Exact(_) => Ok(Limits { allowance: 0.0, floor: 0.0 }),
            Claim::Float(claim) if claim.is_sparse() => {
                Err(Error::unsupported(c"limits are given only for dense floats"))
            }
            Claim::Float(claim) => Ok(float::limits(claim, row, col)),
        }
    }

    fn check_writable(&self) -> Result<(), Error> {
        match self.claim {
            _ if self.is_c_sparse => Err(Error::unsupported(c"c is sparse, and cannot be mended in place")),
            _ if self.c.layout().overlaps_itself() => Err(Error::overlap(c"c has entries that share an address")),
            Claim::Exact(exact::Claim { ring: Ring::Modular(q), .. }) if i128::from(q - 1) > self.c.ty().max() => {
                Err(Error::unsupported(c"c's type cannot hold every residue of the modulus"))
            }
            _ => Ok(()),
        }
    }
}

/// Those of each sparse matrix that a call reads.
pub(crate) fn check_indices(product: &Product<'_>, c: Matrix<'_>, cpu: Cpu) -> Result<(), Error> {
    let [a, b] = product.factors();
    let operands = [
        (Some(a), c"a's starts do not rise within its entries, or an index is out of range"),
        (Some(b), c"b's starts do not rise within its entries, or an index is out of range"),
        (Some(c), c"c's starts do not rise within its entries, or an index is out of range"),
        (product.useful_addend(), c"d's starts do not rise within its entries, or an index is out of range"),
    ];
    let is_broken = |matrix: Matrix<'_>| {
        matrix.sparse.is_some()
            && !cpu.vectorized(
                #[inline(always)]
                || matrix.has_sound_indices(),
            )
    };
    operands
        .into_iter()
        .find(|(matrix, _)| matrix.is_some_and(is_broken))
        .map_or(Ok(()), |(_, detail)| Err(Error::argument(detail)))
}
