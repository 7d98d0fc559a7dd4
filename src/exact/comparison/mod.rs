//! Passes a right product that is small or thin by [multiplying and comparing](Compare), with next to no set-up.
//!
//! Modulo a power of two, the low bits of the residual decide. In any other ring the lanes must hold all of it, and the
//! types seldom promise that: a bias of 32 bits could overflow a C of 32. So ranges are *presumed* and then watched.
//! With lanes of w bits:
//!
//! - |c| and |beta·d| are at most 2^(w−4);
//! - alpha times the terms of a block, and alpha times all those before it, are each at most 2^(w−5).
//!
//! Then the residual is less than 2^(w−2) in magnitude. A member that leaves a range is searched like a wrong one.
//!
//! Modulo a number of up to 31 bits whose products are too large for that, the sums are reduced as they grow. They stay
//! below 2^62. Each half of one is then weighed by at most 2^30, so the residual is below 2^62 + 3·2^60.

#[cfg(test)]
mod tests;

use core::sync::atomic::{AtomicBool, Ordering};

use super::Claim;
use crate::arena::{Arena, Halt, Need};
use crate::field::Modulus;
use crate::kernel::{Blocks, Compare, Cpu, Lane, Range, Rule, Test, cycles};
use crate::matrix::{Matrix, Ring, Span, View, Width, ZeroPoints};

/// Plain factors of wide types are compared only if they may have this many bits each.
const USUAL_BITS: u32 = 16;
/// In an arena with less room than this, the blocks lie on the stack.
const STACK_BYTES: usize = 8 << 10;
/// About as many terms take as long as probing an entry, in which the work of threads is counted.
const TERMS_FOR_AN_ENTRY: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    rule: Rule,
    blocks: Blocks,
    /// Whether it takes the transposed claim, whose C has contiguous rows.
    is_transposed: bool,
}

impl Comparison {
    /// With the narrowest lanes that serve, if any do.
    #[inline]
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>) -> Option<Self> {
        let (m, k, n) = claim.shape();
        if cpu.vector_bytes() == 0 || k == 0 || claim.ring == Ring::Boolean || claim.is_sparse() {
            return None;
        }
        let is_transposed = !claim.c.view().runs_along_rows();
        let factors = claim.a.ty().width.max(claim.bt.ty().width);
        let widest = factors.max(claim.c.ty().width).max(claim.d.as_ref().map_or(factors, |d| d.ty().width));
        let narrow = (widest <= Width::Four).then_some(if factors == Width::One { Lane::Bytes } else { Lane::Short });
        let residues = claim
            .modulus
            .filter(|q| q.bits() <= 31 && !q.is_power_of_two())
            .map(|q| Lane::Residues(q.largest() as u32 + 1));
        narrow.into_iter().chain([Lane::Long]).chain(residues).find_map(|lane| {
            let blocks = lane.blocks(cpu, if is_transposed { (n, k, m) } else { (m, k, n) });
            let mut rule = rule(claim, lane, k.min(blocks.cells * lane.depth(cpu)))?;
            if is_transposed {
                rule.ranges.swap(0, 1);
            }
            Some(Self { rule, blocks, is_transposed })
        })
    }

    /// Whether it has the unit's densest multiplications.
    pub(super) fn takes_bytes(&self) -> bool {
        self.rule.lane == Lane::Bytes
    }

    /// For full speed.
    pub(super) const fn need(&self) -> Need {
        Need::aligned_table::<u8>(1, self.blocks.bytes())
    }

    /// About how many cycles a member takes.
    #[inline]
    pub(super) fn cost(&self, cpu: Cpu, claim: &Claim<'_>) -> f32 {
        let (Self { rule: Rule { lane, .. }, blocks, .. }, rates) = (self, cpu.rates());
        let [a, bt] = if self.is_transposed { [&claim.bt, &claim.a] } else { [&claim.a, &claim.bt] };
        let (lanes, depth) = (cpu.vector_bytes() >> lane.bytes().trailing_zeros(), lane.depth(cpu));
        // For a step that is a power of two.
        let padded = |len: usize, step: usize| (len.saturating_add(step - 1) & step.wrapping_neg()) as isize as f32;
        let (m, k, n) = (padded(a.rows(), 8), padded(a.cols(), depth), padded(bt.rows(), lanes.max(1)));
        let rate = match lane {
            Lane::Bytes => rates.narrow,
            Lane::Short => 4.0 * rates.wide,
            Lane::Long => 1.5 * rates.wide,
            Lane::Residues(q) => rates.wide * if q >> 30 == 0 { 1.3 } else { 0.75 },
        };
        let reading = |view: View<'_>, is_addend: bool| {
            let layout = if is_addend && self.is_transposed { view.layout().transposed() } else { view.layout() };
            let is_in_runs = matches!(layout.col_stride, 0 | 1) || !is_addend && layout.row_stride == 1;
            let per_vector = if is_addend { lanes } else { lanes * depth } as u32 as f32;
            if is_in_runs { cycles::COMPARE_VECTOR / per_vector } else { cycles::COMPARE_PICK }
        };
        let stagings = |len: f32, block: usize| (len / block as u32 as f32).max(1.0);
        let of_b = if blocks.cells * depth < a.cols() { stagings(m, blocks.rows) } else { 1.0 };
        let addends = reading(claim.c.view(), true) + claim.d.as_ref().map_or(0.0, |d| reading(d.view(), true));
        m * k * (n / rate + reading(a.view(), false) * stagings(n, blocks.cols))
            + k * n * 2.0 * reading(bt.view(), false) * of_b
            + m * n * addends
    }

    /// How many of those members pass, from the first on.
    #[inline]
    pub(super) fn sift(&self, cpu: Cpu, claim: &Claim<'_>, members: Span, arena: Arena<'_>) -> Result<usize, Halt> {
        let (m, k, n) = claim.shape();
        match arena.workers(self.need(), m.saturating_mul(n).saturating_mul(k) / TERMS_FOR_AN_ENTRY) {
            workers @ 2.. if members.len == 1 => self.in_shares(cpu, &claim.member(members.start), workers, arena),
            _ => self.alone(cpu, claim, members, arena),
        }
    }

    /// Whether one product passes, as 0 or 1. Each worker takes a share of its longer side.
    #[inline(never)]
    fn in_shares(&self, cpu: Cpu, claim: &Claim<'_>, workers: usize, mut arena: Arena<'_>) -> Result<usize, Halt> {
        let is_wide = claim.c.cols() > claim.c.rows();
        let (tall, differs) = (if is_wide { claim.transposed() } else { *claim }, AtomicBool::new(false));
        let shares = Span::all(tall.c.rows()).blocks(tall.c.rows().div_ceil(workers.max(1)));
        arena.crew(workers).run(shares.clone().count(), &|worker, arena| {
            let rows = shares.clone().nth(worker).ok_or(Halt::Full)?;
            let (a, c, d) = (tall.a.row_block(rows), tall.c.row_block(rows), tall.d.map(|d| d.row_block(rows)));
            let mut share = Claim { a, c, d, ..tall };
            if is_wide {
                share.transpose();
            }
            if self.alone(cpu, &share, Span::one(0), arena)? != 1 {
                differs.store(true, Ordering::Relaxed);
            }
            Ok(())
        })?;
        Ok((!differs.into_inner()).into())
    }

    #[inline]
    fn alone(&self, cpu: Cpu, claim: &Claim<'_>, members: Span, mut arena: Arena<'_>) -> Result<usize, Halt> {
        let room = arena.room().0.saturating_sub(Need::aligned_table::<u8>(0, 0).0);
        match self.blocks.fitting(room) {
            Some(blocks) if room >= self.blocks.bytes().min(STACK_BYTES) => {
                self.run(cpu, claim, members, (blocks, arena.aligned_table(1, blocks.bytes())?.into_items()))
            }
            _ => self.on_the_stack(cpu, claim, members),
        }
    }

    #[inline(never)]
    fn on_the_stack(&self, cpu: Cpu, claim: &Claim<'_>, members: Span) -> Result<usize, Halt> {
        #[repr(align(64))]
        struct Room([u8; STACK_BYTES]);
        let blocks = self.blocks.fitting(STACK_BYTES).ok_or(Halt::Full)?;
        self.run(cpu, claim, members, (blocks, &mut Room([0; STACK_BYTES]).0))
    }

    fn run(&self, cpu: Cpu, claim: &Claim<'_>, members: Span, room: (Blocks, &mut [u8])) -> Result<usize, Halt> {
        let (Claim { a, bt, c, d, .. }, (blocks, room)) =
            (if self.is_transposed { &claim.transposed() } else { claim }, room);
        Compare { a, bt, c, d: d.as_ref(), rule: &self.rule, members, blocks, room }.run(cpu)
    }
}

/// The least b for which |x| ≤ 2^b.
const fn log(x: i128) -> u32 {
    u128::BITS - x.unsigned_abs().saturating_sub(1).leading_zeros()
}

/// The number of least magnitude that is congruent to x.
#[inline]
fn nearest(q: Modulus, x: i128) -> i128 {
    let residue = if x == 1 { 1 } else { q.reduce_signed(x) };
    i128::from(residue) - if residue > q.largest().div_ceil(2) { i128::from(q.largest()) + 1 } else { 0 }
}

/// For blocks of up to that many terms; if a right product with the usual values would pass.
#[inline(always)]
fn rule(claim: &Claim<'_>, lane: Lane, terms: usize) -> Option<Rule> {
    let w = 8 * lane.bytes() as u32;
    let [alpha, beta] = [claim.alpha, claim.beta].map(|x| claim.modulus.map_or(x, |q| nearest(q, x)));
    let (scalars, high_alpha) = ([alpha as u64, beta as u64], 0);
    let test = match claim.modulus {
        Some(q) if q.is_power_of_two() && q.bits() <= w => {
            let (ranges, test) = ([Range::ANY; 4], Test::of_mask(q.largest()));
            return Some(Rule { lane, scalars, high_alpha, ranges, partial_sums: Range::ANY, test });
        }
        Some(q) if q.bits() > w - 4 => return None,
        Some(q) => Test::of_divisor(q.largest() + 1, lane),
        None => Test::of_mask(u64::MAX),
    };
    let range = |matrix: &Matrix<'_>, bits: u32| Range::of_bits(bits.min(w - 2), matrix.ty().signed);
    let of_d = claim.d.as_ref().map_or(Some(Range::ANY), |d| Some(range(d, (w - 4).checked_sub(log(beta))?)))?;
    if let Lane::Residues(q) = lane {
        let entries = Range::of_bits(u32::BITS - q.leading_zeros(), false);
        let ranges = [entries, entries, range(&claim.c, w - 4), of_d];
        let high_alpha = nearest(claim.modulus?, alpha << 32) as u64;
        let has_one = |factor: &Matrix<'_>| matches!(factor.zero_points, ZeroPoints::One(_));
        let rule = Rule { lane, scalars, high_alpha, ranges, partial_sums: Range::ANY, test };
        return (has_one(&claim.a) && has_one(&claim.bt)).then_some(rule);
    }
    let of_sums = (w - 5).checked_sub(log(alpha))?;
    let of_term = of_sums.checked_sub(log(terms as i128))?;
    let [a, b] = [&claim.a, &claim.bt].map(Factor::of);
    let usual = if lane == Lane::Bytes { 8 } else { claim.modulus.map_or(USUAL_BITS, |q| q.bits()) };
    // Each gets half of the bits that are to spare, and then what the other cannot use.
    let spare = of_term.checked_sub(a.bits_if(usual) + b.bits_if(usual))?;
    let of_a = usual + spare / 2;
    let of_b = usual + spare - (a.bits_if(of_a) - a.bits_if(usual));
    let ranges = [range(&claim.a, of_a), range(&claim.bt, of_b), range(&claim.c, w - 4), of_d];
    let rule = Rule { lane, scalars, high_alpha, ranges, partial_sums: Range::of_bits(of_sums, true), test };
    (a.bits_if(of_a) + b.bits_if(of_b) <= of_term).then_some(rule)
}

/// What bounds the values of a factor.
#[derive(Clone, Copy)]
struct Factor {
    /// No stored entry passes 2 to this power in magnitude.
    type_bits: u32,
    /// The largest magnitude of a zero point.
    zero_point: u32,
}

impl Factor {
    #[inline(always)]
    fn of(matrix: &Matrix<'_>) -> Self {
        let zero_point = match matrix.zero_points {
            ZeroPoints::One(one) => one.unsigned_abs(),
            ZeroPoints::Each(each) => each.iter().fold(0, |most, x| most.max(x.unsigned_abs())),
        };
        Self { type_bits: matrix.ty().width.bits() - u32::from(matrix.ty().signed), zero_point }
    }

    /// No value passes 2 to this power in magnitude, if no stored entry passes 2^`stored`.
    #[inline(always)]
    fn bits_if(self, stored: u32) -> u32 {
        log((1 << (stored.min(self.type_bits) % 128)) + i128::from(self.zero_point))
    }
}
