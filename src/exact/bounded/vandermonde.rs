//! Verifies with about √t fixed probes from each side (Bennett, Gajulapalli, Golovnev and Warton, arXiv 2309.16176).
//!
//! The probes (xⱼ^e), for distinct nodes xⱼ and e below s, show every row with 1 to s wrong entries, since any s rows
//! of a Vandermonde matrix are independent. If s probes from the right and s′ from the left show nothing, a wrong E
//! has more than s faults in each wrong row and more than s′ in each wrong column: at least (s + 1)·(s′ + 1).
//!
//! For a small prime the nodes lie in GF(p^d), and each digit is a lane. Powers e that p divides are left out: their
//! digits are combinations of those of e/p. The same probes serve modulo any multiple q of p. An E that is not zero
//! modulo a power of p is p^i times one that is not zero modulo p and has no more faults. So the probes of all of q's
//! prime factors decide.

use core::ops::ControlFlow;

use crate::algebra::poly::{Costs, Vectors};
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid, Known};
use crate::exact::residual::{self, Lanes};
use crate::field::factor::{Factors, prime_factors};
use crate::field::{Field, Modulus};
use crate::kernel::{Cpu, cycles};

/// The probes of a claim's ring.
pub(crate) struct Vandermonde {
    cpu: Cpu,
    primes: Factors,
    /// `None` to work modulo each prime.
    modulus: Option<Modulus>,
}

/// The probes of one prime, for rows of one length.
#[derive(Clone, Copy)]
struct Family {
    /// An [outline](Field::outline).
    field: Field,
    lanes: Lanes,
}

impl Family {
    /// Whether a power has lanes of its own.
    fn counts(&self, power: usize) -> bool {
        self.field.degree == 1 || !(power as u64).is_multiple_of(self.field.base.largest().saturating_add(1))
    }

    /// The lanes of the first powers.
    fn count(&self, powers: usize) -> usize {
        let Some(others) = powers.checked_sub(1).filter(|_| self.field.degree > 1) else {
            return powers;
        };
        let left_out = others as u64 / self.field.base.largest().saturating_add(1);
        (others - left_out as usize).saturating_mul(self.field.degree).saturating_add(1)
    }
}

impl Vandermonde {
    pub(crate) fn new(cpu: Cpu, claim: &Claim<'_>) -> Self {
        let modulus = claim.modulus.filter(|_| claim.largest_error.is_none());
        let mut primes = Factors::new();
        match modulus {
            Some(q) if q.is_power_of_two() => _ = primes.push(2),
            Some(q) => primes = prime_factors(q.largest() + 1),
            None => claim.probe_primes().iter().for_each(|prime| _ = primes.push(prime.largest() + 1)),
        }
        Self { cpu, primes, modulus }
    }

    /// The most cycles that [`Self::new`] spends on factoring.
    pub(super) fn setup_cost(claim: &Claim<'_>) -> f32 {
        let composite = claim.modulus.filter(|q| !q.is_power_of_two() && q.bits() > 32 && !claim.has_primes());
        composite.map_or(0.0, |q| cycles::FACTORING_STEP * (1 << (q.bits() / 4)) as f32)
    }

    fn families(&self, len: usize) -> impl Iterator<Item = Family> {
        self.primes.iter().map(|&p| Modulus::new(p)).map(move |prime| {
            let field = Field::outline(prime, Field::degree_for(prime, len.saturating_sub(1) as u64));
            let modulus = self.modulus.unwrap_or(prime);
            Family { field, lanes: Lanes::new(self.cpu, &[modulus], prime.largest()) }
        })
    }

    /// The cheapest numbers of powers, for the claim and its transpose, that show any t faults; and about how many
    /// cycles they take.
    pub(crate) fn split(&self, claim: &Claim<'_>, t: usize) -> ([usize; 2], f32) {
        let ((m, _, n), root, transposed) = (claim.shape(), t.isqrt(), claim.transposed());
        let costed = |powers: [usize; 2]| (powers, self.cost(claim, powers[0]) + self.cost(&transposed, powers[1]));
        let ways = [costed([t.min(n), 0]), costed([0, t.min(m)])];
        ways.into_iter()
            .fold(costed([root, t / root.saturating_add(1)]), |best, way| if way.1 < best.1 { way } else { best })
    }

    fn cost(&self, claim: &Claim<'_>, powers: usize) -> f32 {
        let ((m, k, n), whole) = (claim.shape(), claim.whole());
        let of_family = |family: Family| {
            let drawing = Costs::new(self.cpu, family.field).product * powers as f32 + family.count(powers) as f32;
            // However few they are, the matrices must be read.
            let reading = cycles::READ_ENTRY * (m as f32 * (k as f32 + n as f32) + k as f32 * n as f32);
            family.lanes.cost(whole, family.count(powers))
                + reading
                + drawing * n as f32
                + cycles::EXTENSION * (family.field.degree - 1) as f32
        };
        if powers == 0 { 0.0 } else { self.families(n).map(of_family).sum() }
    }

    /// The least that it needs, and what it takes for full speed.
    pub(crate) fn needs(&self, claim: &Claim<'_>) -> [Need; 2] {
        let side = claim.c.rows().max(claim.c.cols());
        let full = self.families(side).map(|family| family.lanes.full_need(claim, usize::MAX)).fold(Need(0), Need::max);
        [residual::least_need(claim), full].map(|need| need + Need::of::<u64>(side).times(2))
    }

    /// A row that the first powers show to be wrong, some known entries apart.
    pub(crate) fn wrong_row(
        &self,
        (claim, known): (&Claim<'_>, &[Known]),
        powers: usize,
        mut arena: Arena<'_>,
    ) -> Result<Option<usize>, Halt> {
        let (whole @ Grid { cols, .. }, mut row) = (claim.whole(), None);
        let (nodes, probe) = (arena.take::<u64>(cols.len())?, arena.take::<u64>(cols.len())?);
        for family in self.families(cols.len()).filter(|_| powers > 0) {
            let field = Field::new(family.field.base, family.field.degree);
            let (vectors, mut power) = (Vectors::new(self.cpu, field), 0);
            nodes.iter_mut().zip(0..).for_each(|(node, j)| *node = field.nth(j));
            probe.fill(1);
            let mut draw = |lane: usize, digits: &mut [u64]| {
                let place = lane.saturating_sub(1) % field.degree.max(1);
                if lane > 0 && place == 0 {
                    // Of two powers in a row, p divides one at most.
                    let steps = if family.counts(power + 1) { 1 } else { 2 };
                    (0..steps).for_each(|_| vectors.mul(probe, nodes));
                    power += steps;
                }
                digits.iter_mut().zip(&*probe).for_each(|(digit, &x)| *digit = field.digit(x, place));
            };
            let mut take = |_: usize, residues: &[u64]| {
                row = whole.first_nonzero_row(residues);
                if row.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            family.lanes.apply((whole, known), family.count(powers), (&mut draw, &mut take), arena.scope())?;
            if row.is_some() {
                break;
            }
        }
        Ok(row)
    }

    /// A wrong row of the claim or of its transpose, with that; if at most t entries are wrong besides the known ones.
    pub(crate) fn wrong_line<'a>(
        &self,
        (claim, known): (&Claim<'a>, &[Known]),
        t: usize,
        mut arena: Arena<'_>,
    ) -> Result<Option<(Claim<'a>, usize)>, Halt> {
        for (claim, powers) in [*claim, claim.transposed()].into_iter().zip(self.split(claim, t).0) {
            if let Some(i) = self.wrong_row((&claim, known), powers, arena.scope())? {
                return Ok(Some((claim, i)));
            }
        }
        Ok(None)
    }
}
