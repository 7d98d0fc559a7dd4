//! The methods that take all types: those for exact rings, and those for floats. This file sizes their arenas.

use crate::arena::{Arena, Halt, NOTHING, Need};
use crate::kernel::Cpu;
use crate::matrix::prepared::{Kind, Plan, Prepared, Trial, Writer};
use crate::matrix::{Matrix, Product};
use crate::search::{Findings, Scope, Settings};
use crate::types::features::{FLOATS, NO_FLOATS, NO_WIDE, WIDE, require};
use crate::types::{Error, Guarantee, Method};
use crate::{exact, float};

/// Recomputing this many entries one by one reads A and B at most as many times, which is still linear.
const FEW_ENTRIES: usize = 4;

pub(super) struct General<'a> {
    pub(super) claim: Claim<'a>,
    /// m + k + n.
    pub(super) lines: usize,
    /// m·n.
    entries: usize,
}

pub(super) enum Claim<'a> {
    Exact(exact::Claim<'a>),
    Float(float::Claim<'a>),
}

/// Evaluates one of two expressions, by the kind of claim. One whose feature is off is never compiled in.
macro_rules! by_claim {
    ($general:expr, $claim:ident => $exact:expr, $float:expr) => {
        match &$general.claim {
            Claim::Exact($claim) if WIDE => Some($exact),
            Claim::Float($claim) if FLOATS => Some($float),
            _ => None,
        }
    };
}

impl<'a> General<'a> {
    pub(super) fn new(product: &Product<'a>, c: Matrix<'a>, settings: &Settings) -> Result<Self, Error> {
        let claim = match c.view.ty().format {
            None => {
                require(WIDE, NO_WIDE)?;
                Claim::Exact(exact::claim(product, c, settings, settings.scope)?)
            }
            Some(_) if !FLOATS => return Err(NO_FLOATS),
            Some(_) if matches!(settings.guarantee, Guarantee::Bounded(_)) => {
                return Err(Error::unsupported(c"guarantee is bounded, but the matrices hold floats"));
            }
            Some(_) if !matches!(settings.method, Method::Auto | Method::Recompute | Method::Freivalds) => {
                return Err(Error::unsupported(c"method is for integers, but the matrices hold floats"));
            }
            Some(format) => Claim::Float(float::Claim::new(product, c, format, settings)?),
        };
        let (m, n) = (c.view.rows(), c.view.cols());
        Ok(Self {
            claim,
            lines: m.saturating_add(product.a.view.cols()).saturating_add(n),
            entries: m.saturating_mul(n),
        })
    }

    /// A bound that the API promises.
    fn promised(&self, fixed: usize, per_line: usize) -> Need {
        Need(fixed) + Need(self.lines).times(per_line)
    }

    /// The least and the full size, where a method does not make do with what it gets.
    fn fixed_arenas(&self, settings: &Settings) -> Option<[Need; 2]> {
        let needs = by_claim!(self, claim => exact::fixed_needs(claim, settings, settings.scope)?, [float::sparse_need(claim)?; 2]);
        Some(needs?.map(|need| NOTHING + need))
    }

    /// For a C that is not empty. It does not depend on what [`Method::Auto`] will choose, so that probes are a choice
    /// for all but tiny products.
    pub(super) fn least_arena(&self, settings: &Settings) -> Need {
        if let Some([least, _]) = self.fixed_arenas(settings) {
            return least;
        }
        let for_probes = || {
            Need::ALIGNMENT
                + by_claim!(self, claim => exact::least_need(claim, settings.scope), float::least_need(claim))
                    .unwrap_or_default()
        };
        match settings.method {
            Method::Auto if self.entries <= FEW_ENTRIES => NOTHING,
            Method::Auto => for_probes().min(self.promised(1 << 10, 32)),
            Method::Freivalds => for_probes(),
            _ => NOTHING,
        }
    }

    /// Probes and recomputing make do with what they get, so the promised bounds are simply imposed.
    pub(super) fn full_arena(&self, settings: &Settings, plan: Option<&Plan>) -> Need {
        if let Some([_, full]) = self.fixed_arenas(settings) {
            return full;
        }
        let need = by_claim!(self, claim => exact::full_need(claim, settings, settings.scope), float::full_need(claim, settings));
        let need = need.max(plan.map(|plan| self.prepared_needs(settings.cpu, plan)[1])).unwrap_or_default();
        let promised = match (settings.guarantee, settings.scope) {
            (Guarantee::Bounded(t), _) => {
                self.promised(2 << 20, 2048) + Need(self.entries.min(t.try_into().unwrap_or(usize::MAX))).times(1024)
            }
            (_, Scope::First) => self.promised(64 << 10, 256),
            (_, Scope::All) => self.promised(2 << 20, 2048),
        };
        (Need::ALIGNMENT + need).min(promised).max(self.least_arena(settings))
    }

    /// For a C that is not empty. Gives the method that ran.
    pub(super) fn search(
        &self,
        settings: &Settings,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Halt> {
        by_claim!(self, claim => exact::search(claim, settings, arena, findings)?, float::search(claim, settings, arena, findings)?)
            .ok_or(Halt::Full)
    }

    /// Whether threads may be worth waking. Floats then round alike in every arena from the full size up.
    pub(super) const fn is_large(&self) -> bool {
        self.lines >= 512
    }

    /// For a C of one triangle: whether it is shown to be right, all at once.
    pub(super) fn passes_mirrored(
        &self,
        settings: &Settings,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<bool, Halt> {
        by_claim!(self, _claim => false, float::passes_mirrored(_claim, settings, arena, findings)?).ok_or(Halt::Full)
    }

    /// The claim whose entries have limits; `None` for integers.
    pub(super) fn limited(&self) -> Result<Option<&float::Claim<'a>>, Error> {
        match &self.claim {
            Claim::Float(claim) if claim.is_sparse() || claim.is_triangle() => {
                Err(Error::unsupported(c"limits are given only for dense floats, and no triangle"))
            }
            Claim::Float(claim) if FLOATS => Ok(Some(claim)),
            _ => Ok(None),
        }
    }

    /// How its B is prepared.
    pub(super) fn plan(&self, settings: &Settings) -> Option<Plan> {
        by_claim!(self, claim => exact::prepared::plan(claim, settings), float::prepared::plan(claim, settings))
    }

    /// Whether a B that was prepared so serves.
    pub(super) fn is_served(&self, plan: &Plan) -> bool {
        by_claim!(self, claim =>
            plan.kind == Kind::Residues && exact::prepared::is_served(claim, plan),
            plan.kind == Kind::Floats && float::prepared::is_served(claim, plan)
        ) == Some(true)
    }

    /// To write or to use such a B: the least, and for full speed.
    pub(super) fn prepared_needs(&self, cpu: Cpu, plan: &Plan) -> [Need; 2] {
        by_claim!(self, claim => exact::prepared::needs(cpu, claim, plan), float::prepared::needs(claim))
            .unwrap_or_default()
    }

    pub(super) fn write(
        &self,
        plan: &Plan,
        settings: &Settings,
        arena: Arena<'_>,
        out: &mut Writer<'_>,
    ) -> Result<(), Halt> {
        by_claim!(self, claim =>
            exact::prepared::write(claim, plan, settings, arena, out)?,
            float::prepared::write(claim, plan, &settings.seed, arena, out)?
        )
        .ok_or(Halt::Full)
    }

    pub(super) fn test(
        &self,
        settings: &Settings,
        prepared: (Prepared<'_>, &Plan),
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Trial, Halt> {
        by_claim!(self, claim =>
            exact::prepared::test(settings.cpu, claim, prepared, arena)?,
            float::prepared::test(claim, prepared, settings, arena, findings)?
        )
        .ok_or(Halt::Full)
    }
}
