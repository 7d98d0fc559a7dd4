//! One call: checks its options, chooses the method, and sizes the arena.

use crate::arena::{Arena, Full, Need};
use crate::claim::Claim;
use crate::error::{Error, ErrorKind};
use crate::findings::{FaultList, Findings, Goal};
use crate::kernel::Cpu;
use crate::matrix::Matrix;
use crate::options::{Guarantee, Method, Options};
use crate::product::{Product, Ring};
use crate::report::Report;
use crate::residual::{self, Prober, Probes};
use crate::{recompute, repair, verify};

/// No probe pays for itself against a recomputation of fewer cycles.
const LEAST_PROBE_COST: f32 = 1500.0;

/// Which wrong entries a call must find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    First,
    All,
}

/// A claim and options that go together.
pub(crate) struct Job<'a> {
    claim: Claim<'a>,
    cpu: Cpu,
    /// [`Method::Auto`] only if there is a choice.
    method: Method,
    confidence: u32,
    seed: &'a [u8; 32],
}

impl<'a> Job<'a> {
    pub(crate) fn new(product: &Product<'a>, c: Matrix<'a>, options: &'a Options) -> Result<Self, Error> {
        let confidence = match options.confidence_bits {
            0 => Options::DEFAULT_CONFIDENCE,
            bits @ ..=Options::MOST_CONFIDENCE => bits,
            _ => return Err(Error::argument(c"confidence_bits is more than 256")),
        };
        let claim = residual::oriented(Claim::new(product, c)?);
        let method = match (options.guarantee, options.method) {
            (Guarantee::Probable, method) => method,
            (Guarantee::Certain, Method::Auto | Method::Recompute) => Method::Recompute,
            (Guarantee::Certain, Method::Freivalds) => {
                return Err(Error::unsupported(c"method is Freivalds, which cannot give a certain guarantee"));
            }
        };
        let cpu =
            Cpu::choose(options.kernel).ok_or(Error::unsupported(c"kernel needs instructions that this CPU lacks"))?;
        Ok(Self { claim, cpu, method, confidence, seed: &options.seed })
    }

    /// It does not depend on what [`Method::Auto`] will choose, so that probes are always a choice.
    fn least_arena(&self, scope: Scope) -> Need {
        Need::ALIGNMENT
            + match (self.method, scope) {
                (Method::Recompute, _) => Need::of::<u8>(1),
                (_, Scope::First) => residual::least_need(&self.claim),
                (_, Scope::All) => repair::least_need(&self.claim),
            }
    }

    /// Every method makes do with what it gets, so the bounds that the API promises are simply imposed.
    pub(crate) fn full_arena(&self, scope: Scope) -> usize {
        let need = match (self.choose(scope, Need::UNLIMITED), scope) {
            (None, _) => recompute::full_need(self.cpu, self.claim.whole()),
            (Some(probes), Scope::First) => probes.full_need(&self.claim),
            (Some(probes), Scope::All) => repair::full_need(&probes, &self.claim),
        };
        let (m, k, n) = self.claim.shape();
        let (fixed, per_line) = if scope == Scope::First { (64 << 10, 256) } else { (2 << 20, 2048) };
        let promised = Need(fixed) + (Need(m) + Need(k) + Need(n)).times(per_line);
        (Need::ALIGNMENT + need).min(promised).max(self.least_arena(scope)).0
    }

    /// The probes to use, or `None` to recompute.
    fn choose(&self, scope: Scope, room: Need) -> Option<Probes> {
        let whole = self.claim.whole();
        let to_beat = match self.method {
            Method::Recompute => return None,
            Method::Freivalds => None,
            Method::Auto => Some(recompute::cost(self.cpu, whole, room)),
        };
        if to_beat.is_some_and(|cost| cost < LEAST_PROBE_COST + Probes::setup_cost(&self.claim)) {
            return None;
        }
        let probes = match scope {
            Scope::First => verify::probes(self.cpu, &self.claim, self.confidence),
            Scope::All => repair::probes(self.cpu, &self.claim, self.confidence),
        };
        to_beat.is_none_or(|cost| probes.test_cost(whole, room) < cost).then_some(probes)
    }

    pub(crate) fn run(&self, goal: Goal<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        if matches!(goal, Goal::Repair(_)) {
            self.check_writable()?;
        }
        let scope = if matches!(goal, Goal::Verify) { Scope::First } else { Scope::All };
        let needed = self.least_arena(scope).0;
        let too_small = Error::new(ErrorKind::Arena { needed }, c"arena is smaller than the minimum");
        if arena.len() < needed {
            return Err(too_small);
        }
        let mut findings = Findings::new(goal, FaultList { capacity: list.capacity, store: list.store });
        let method = self.search(scope, Arena::new(arena), &mut findings).map_err(|Full| too_small)?;
        findings.report(method, self.cpu.kernel())
    }

    fn search(&self, scope: Scope, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Full> {
        let Some(probes) = self.choose(scope, arena.room()) else {
            return recompute::judge(self.cpu, self.claim.whole(), arena, findings).map(|()| Method::Recompute);
        };
        let mut prober = Prober::new(probes, self.seed);
        match scope {
            Scope::First => verify::freivalds(&mut prober, &self.claim, arena, findings)?,
            Scope::All => repair::freivalds(&mut prober, &self.claim, arena, findings)?,
        }
        Ok(Method::Freivalds)
    }

    fn check_writable(&self) -> Result<(), Error> {
        let c = self.claim.c;
        match self.claim.ring {
            _ if c.layout().overlaps_itself() => Err(Error::overlap(c"c has entries that share an address")),
            Ring::Modular(q) if i128::from(q - 1) > c.ty().max() => {
                Err(Error::unsupported(c"c's type cannot hold every residue of the modulus"))
            }
            _ => Ok(()),
        }
    }
}
