//! How many probes give a wanted confidence, modulo what, and at what cost.
//!
//! Let e be a row of E with eⱼ ≠ 0 modulo q, and p the least prime factor of q. Whatever the rest of v is, e·v = 0
//! fixes vⱼ modulo q / gcd(eⱼ, q), which is at least p. So a probe of b-bit numbers misses with probability at most
//! ⌈2^b / p⌉ / 2^b, and independent *rounds* multiply that.
//!
//! Over the integers each round takes several primes, whose product exceeds every possible error: so one of them does
//! not divide eⱼ.

use super::{Lanes, MOST_LIMBS, Sketch, least_need};
use crate::arena::Need;
use crate::exact::claim::{Claim, Grid, word_primes_above};
use crate::field::Modulus;
use crate::field::prime::{PRIME_32, PRIME_48, is_usual_prime, least_factor_bound};
use crate::kernel::{Cpu, LIMB_BITS, cycles};
use crate::matrix::Matrix;

/// The bits of a probe for a modulus with a small factor: the most that one signed limb holds.
const SMALL_PROBE_BITS: u32 = LIMB_BITS - 1;

/// The limbs for each bit of confidence above which a sketch may be cheaper.
const SKETCHED_LIMBS: f32 = 0.2;
/// The fewest rows and columns for which that is so, unless the modulus is a power of two.
const SKETCHED_SIDE: usize = 100;

/// Up to this length, folding the sums of a row shows beside reading it.
const SHORT_ROW: usize = 512;

/// Which probes a test takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounds {
    /// Random ones, for the whole confidence.
    All,
    /// Random ones, for that many bits at most.
    Bits(u32),
    /// The unit vector of each column, so that nothing is missed.
    Exact,
}

/// The probes of a call.
#[derive(Clone, Debug)]
pub(crate) struct Probes {
    pub(crate) cpu: Cpu,
    pub(crate) lanes: Lanes,
    probe_bits: u32,
    /// The bits of confidence that a round gives.
    worth: f32,
    /// The rounds of [`Rounds::All`].
    pub(crate) rounds: usize,
    /// Those of a sketch, if one may take their place.
    sketch_bits: Option<u32>,
}

impl Probes {
    /// A wrong row escapes [`Rounds::All`] with probability at most 2^−`bits`, and a wrong grid escapes a sketch with
    /// at most 2^−`sketch_bits`.
    pub(crate) fn new(cpu: Cpu, claim: &Claim<'_>, bits: u32, sketch_bits: u32) -> Self {
        let with = |moduli: &[Modulus], least_factor: u64| Self::modulo(cpu, moduli, least_factor, bits);
        let largest = match (claim.largest_error, claim.modulus) {
            (None, Some(modulus)) => {
                let probes = with(&[modulus], least_factor_bound(modulus));
                return Self { sketch_bits: probes.invite_a_sketch(claim, modulus).then_some(sketch_bits), ..probes };
            }
            (largest, _) => largest.unwrap_or_default(),
        };
        let mut best = with(word_primes_above(largest), 1 << 63);
        for prime in [PRIME_48, PRIME_32] {
            if largest <= i128::from(prime.largest()).into() {
                let other = with(&[prime], prime.largest() + 1);
                // Two lanes take twice the room of one, but their sums are folded in vectors.
                let is_folded_sooner = prime == PRIME_32 && claim.depth().max(claim.c.cols()) <= SHORT_ROW;
                let is_cheaper = match claim.is_sparse() {
                    true => other.cost(claim.whole(), Rounds::All) < best.cost(claim.whole(), Rounds::All),
                    false => other.total_limbs() < best.total_limbs() + usize::from(is_folded_sooner),
                };
                if is_cheaper {
                    best = other;
                }
            }
        }
        best
    }

    /// Probes with given moduli that have no prime factor below `least_factor`.
    pub(crate) fn modulo(cpu: Cpu, moduli: &[Modulus], least_factor: u64, bits: u32) -> Self {
        let probe_bits = (least_factor | 1).ilog2().max(SMALL_PROBE_BITS);
        let (worth, lanes) = (worth(probe_bits, least_factor), Lanes::new(cpu, moduli, (1 << probe_bits) - 1));
        Self { cpu, lanes, probe_bits, worth, rounds: rounds(bits, worth), sketch_bits: None }
    }

    /// The cycles that [`Self::new`] spends on a test of primality.
    pub(crate) fn setup_cost(claim: &Claim<'_>) -> f32 {
        match claim.modulus.filter(|&modulus| modulus.largest() % 2 == 0 && !is_usual_prime(modulus)) {
            Some(odd) => odd.bits() as f32 * if odd.bits() > 32 { cycles::PRIMALITY_WIDE } else { cycles::PRIMALITY },
            None => 0.0,
        }
    }

    /// Fewer cycles than any probes of a dense claim take at the usual confidence, found with no planning.
    #[inline]
    pub(crate) fn least_cost(cpu: Cpu, claim: &Claim<'_>) -> f32 {
        let (m, k, n) = claim.shape();
        let [m, k, n] = [m, k, n].map(|len| len as u32 as f32);
        let size = |matrix: &Matrix<'_>| matrix.ty().size() as u32 as f32;
        let of_b = if claim.c.members() > 1 && claim.bt.batch_stride() == 0 { 0.0 } else { size(&claim.bt) };
        cycles::LEAST_PROBING
            + if claim.c.members() > 1 { 0.0 } else { Self::setup_cost(claim) }
            + cycles::LEAST_PROBING_LINE * (m + k + n)
            + (m * k * size(&claim.a) + k * n * of_b + m * n * size(&claim.c)) * 4.0 / cpu.rates().probe
    }

    /// Whether a sketch could beat them modulo that number: a power of two, or else if each bit of confidence takes
    /// many limbs and the product is not thin.
    fn invite_a_sketch(&self, claim: &Claim<'_>, modulus: Modulus) -> bool {
        let is_dear = self.lanes.residue_limbs() as f32 > SKETCHED_LIMBS * self.worth;
        !claim.is_sparse()
            && (modulus.is_power_of_two() || is_dear && claim.c.rows().min(claim.c.cols()) >= SKETCHED_SIDE)
    }

    /// If a sketch may come first, it and the probes each get half of the chance to miss, which was 2^−`bits`.
    pub(crate) fn sharing_with_a_sketch(self, bits: u32) -> Self {
        match self.sketch_bits {
            Some(_) => Self { rounds: rounds(bits + 1, self.worth), sketch_bits: Some(bits + 1), ..self },
            None => self,
        }
    }

    /// Whether the whole confidence takes several passes.
    pub(crate) fn are_weak(&self) -> bool {
        self.rounds > MOST_LIMBS
    }

    /// The cheaper way to the whole confidence.
    pub(crate) fn surest(&self, grid: Grid<'_>) -> Rounds {
        if grid.cols.len() <= self.rounds { Rounds::Exact } else { Rounds::All }
    }

    /// The lanes of a test.
    pub(super) fn count(&self, grid: Grid<'_>, which: Rounds) -> usize {
        self.lanes.period()
            * match which {
                Rounds::All => self.rounds,
                Rounds::Bits(bits) => rounds(bits, self.worth).min(self.rounds),
                Rounds::Exact => grid.cols.len(),
            }
    }

    /// The bits that an entry of a probe may have.
    pub(crate) const fn mask(&self) -> u64 {
        (1 << self.probe_bits) - 1
    }

    /// Kernels take limbs in pairs.
    fn total_limbs(&self) -> usize {
        (self.rounds * self.lanes.period() * self.lanes.residue_limbs()).next_multiple_of(2)
    }

    /// The sketch of a grid, if it fits and beats the probes.
    pub(super) fn sketch(&self, grid: Grid<'_>, room: Need) -> Option<Sketch> {
        let sketch = Sketch::new(self.cpu, grid.claim, self.sketch_bits?, room)?;
        (sketch.cost(grid.claim) < self.cost(grid, Rounds::All)).then_some(sketch)
    }

    /// Whether a sketch may take their place, given the room.
    pub(crate) const fn may_sketch(&self) -> bool {
        self.sketch_bits.is_some()
    }

    /// The least room in which a sketch is still fast; nothing if they have none.
    pub(crate) fn least_sketch_need(&self, claim: &Claim<'_>) -> Need {
        let sketch = self.sketch_bits.and_then(|bits| Sketch::new(self.cpu, claim, bits, Need::UNLIMITED));
        sketch.map_or(Need(0), |sketch| sketch.leanest().need(claim))
    }

    /// Whether a grid is tested by a sketch.
    pub(crate) fn sketches(&self, grid: Grid<'_>, room: Need) -> bool {
        self.sketch(grid, room).is_some()
    }

    /// What any test of the claim or its transpose needs for full speed.
    pub(crate) fn full_need(&self, claim: &Claim<'_>) -> Need {
        let sketch = self.sketch(claim.whole(), Need::UNLIMITED).map_or(Need(0), |sketch| sketch.need(claim));
        self.lanes.full_need(claim, self.count(claim.whole(), Rounds::All)).max(sketch)
    }

    /// About how many cycles it takes to find that a grid is right.
    pub(crate) fn test_cost(&self, grid: Grid<'_>, room: Need) -> f32 {
        self.sketch(grid, room).map_or_else(|| self.cost(grid, Rounds::All), |sketch| sketch.cost(grid.claim))
    }

    /// About how many cycles they take for each member of a batch that they [sift](super::Prober::sift).
    fn sifting_cost(&self, claim: &Claim<'_>) -> f32 {
        let (whole, members) = (self.cost(claim.whole(), Rounds::All), claim.c.members() as f32);
        if claim.c.members() == 1 || claim.bt.batch_stride() != 0 {
            return whole;
        }
        let rest = Claim { bt: Matrix::zeros(claim.bt.ty(), claim.bt.rows(), claim.bt.cols()), ..*claim };
        let each = self.lanes.cost(rest.whole(), self.count(rest.whole(), Rounds::All));
        each + (whole - each) / members
    }

    /// Whether they are the fastest way through a batch, in that much room.
    pub(crate) fn can_sift(&self, claim: &Claim<'_>, room: Need) -> bool {
        least_need(claim) <= room
            && self.sketch(claim.whole(), room).is_none_or(|sketch| self.sifting_cost(claim) < sketch.cost(claim))
    }

    /// About how many cycles it takes to find that a member is right.
    pub(crate) fn member_cost(&self, claim: &Claim<'_>, room: Need) -> f32 {
        self.sifting_cost(claim)
            .min(self.sketch(claim.whole(), room).map_or(f32::INFINITY, |sketch| sketch.cost(claim)))
    }

    /// About how many cycles [`Prober::wrong_rows`](super::Prober::wrong_rows) takes.
    pub(crate) fn cost(&self, grid: Grid<'_>, rounds: Rounds) -> f32 {
        let count = self.count(grid, rounds);
        cycles::PROBING + cycles::DRAW * count as f32 * grid.cols.hull().len as f32 + self.lanes.cost(grid, count)
    }
}

/// −log₂ of the probability that one probe misses, rounded down.
fn worth(probe_bits: u32, least_factor: u64) -> f32 {
    let blind_values = ((1 << probe_bits) - 1) / least_factor.max(1) + 1;
    let margin = if blind_values.is_power_of_two() { 0.0 } else { 1e-4 };
    probe_bits as f32 - libm::log2f(blind_values as f32) - margin
}

fn rounds(bits: u32, worth: f32) -> usize {
    libm::ceilf(bits as f32 / worth) as usize
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    #[test]
    fn the_rounds_reach_the_confidence_in_exact_arithmetic() {
        for least_factor in (2..1100).chain([32749, 32771, 65521, 65537, (1 << 31) - 1, (1 << 61) - 1, u64::MAX - 58]) {
            let probe_bits = least_factor.ilog2().max(SMALL_PROBE_BITS);
            let blind = BigUint::from((1u64 << probe_bits).div_ceil(least_factor));
            for bits in [1, 7, 59, 60, 61, 87, 128, 256, 323] {
                let count = rounds(bits, worth(probe_bits, least_factor)) as u32;
                let reaches = |count: u32| blind.pow(count) << bits <= BigUint::from(1u8) << (probe_bits * count);
                assert!(reaches(count), "{least_factor}, {bits} bits: {count} rounds are too few");
                assert!(count < 2 || !reaches(count - 2), "{least_factor}, {bits} bits: {count} rounds are too many");
            }
        }
    }
}
