//! Sums that end too early, as when a kernel forgets what its blocks of k leave over.

use core::ops::RangeInclusive;

use super::arithmetic::Arithmetic;
use super::entry::{Line, Reading, Sums};
use super::evidence::{Burden, USUAL};
use super::{Detail, Explanation, Inquiry, Witness};
use crate::diagnosis::Cause;

/// The most witnesses that a cut is sought with.
const WALKERS: usize = 8;
/// How often a cut is sought again, and how many are tried of those that the walk cannot tell apart.
const WALKS: usize = 8;
const TIES: usize = 32;

/// A witness whose terms are taken off one by one, from the last.
struct Walker<'w, 'a, V> {
    witness: &'w Witness<V>,
    lines: [Line<'a>; 2],
    /// Of the terms that are left, and the index of the last of those.
    sum: V,
    next: Option<usize>,
    /// The square of its distance from C, in units of its tolerance.
    misfit: f64,
    unit: f64,
}

/// The number with the most factors of two. Where terms are zero or absent, several cuts give the same sums.
fn roundest(cuts: &RangeInclusive<usize>) -> usize {
    let mut rounded = (0..usize::BITS).rev().map(|shift| cuts.end() >> shift << shift);
    rounded.find(|cut| cuts.contains(cut)).unwrap_or(*cuts.end())
}

impl<A: Arithmetic> Inquiry<'_, A> {
    pub(super) fn try_last_terms(&mut self) {
        let mut end = self.claim.depth();
        // As a rule the first witness alone shows that no cut will do.
        if self.is_settled() || self.best_cuts(1, end).is_none() {
            return;
        }
        // Small integers fit some cuts by chance, which the witnesses that had no part in the walk then refute.
        for _ in 0..if A::IS_EXACT { WALKS } else { 1 } {
            let Some(cuts) = self.best_cuts(WALKERS, end).filter(|_| !self.is_settled()) else { return };
            if self.is_coarse() {
                self.try_cut(self.closest_cut_near(roundest(&cuts)));
            } else if !self.is_binary() {
                self.try_cut(roundest(&cuts));
            }
            for kept in cuts.clone().rev().take(TIES) {
                // Truth values often stay as they are if more terms go. So the fewest come first, rounded up a little.
                if self.is_binary() {
                    self.try_cut(roundest(&(kept.saturating_sub((self.claim.depth() - kept) / 2).max(1)..=kept)));
                }
                self.try_cut(kept);
            }
            end = *cuts.start();
        }
    }

    fn try_cut(&mut self, kept: usize) {
        let k = self.claim.depth();
        let explanation = Explanation { cause: Cause::LastTerms((k - kept) as u32), detail: Detail::None };
        // Any of k cuts might have fitted, so it takes that much more evidence.
        let burden = Burden { bits: USUAL + libm::log2(k as f64), fitted: Some(1), needs_controls: false };
        self.consider(explanation, burden, &|own, witness| own.first_terms(witness, kept));
    }

    fn first_terms(&self, witness: &Witness<A::Value>, kept: usize) -> Sums<A::Value> {
        self.claim.sums_by(witness, &mut |sum, l, [x, y]| if l < kept { sum + A::times(x, y) } else { sum })
    }

    /// That cut or one beside it. A coarse C may round a small term away in each walker, but hardly in every witness.
    fn closest_cut_near(&self, kept: usize) -> usize {
        let miss = |own: &Witness<A::Value>, kept| {
            self.claim.arithmetic.distance(own.found, self.first_terms(own, kept).value())
        };
        let cuts = [kept, kept.saturating_sub(1), kept.saturating_add(1)].into_iter();
        let misses = |kept| (self.witnesses.iter().map(|own| miss(own, kept)).sum::<f64>(), kept);
        let closest =
            cuts.filter(|kept| (1..self.claim.depth()).contains(kept)).map(misses).min_by(|x, y| x.0.total_cmp(&y.0));
        closest.map_or(kept, |(_, kept)| kept)
    }

    /// The numbers of terms to keep, from 1 to below `end`, that bring the first witnesses closest to C; if that is
    /// close enough.
    fn best_cuts(&self, count: usize, end: usize) -> Option<RangeInclusive<usize>> {
        let (claim, mut walkers) = (&self.claim, heapless::Vec::<Walker<'_, '_, A::Value>, WALKERS>::new());
        let misfit = |walker: &Walker<'_, '_, A::Value>| {
            let value = claim.with_sum(&walker.witness.truth, walker.sum).value();
            let miss = claim.arithmetic.distance(walker.witness.found, value) / walker.unit;
            miss * miss
        };
        for witness in self.witnesses.iter().take(count) {
            let lines = claim.lines(witness.place, [Reading::RIGHT; 2]);
            let (next, unit) = (claim.index_before(&lines, claim.depth()), self.tolerance(&witness.truth));
            let unit = if unit > 0.0 { unit } else { 0.25 };
            let walker = Walker { witness, lines, sum: witness.truth.sum, next, misfit: 0.0, unit };
            _ = walkers.push(Walker { misfit: misfit(&walker), ..walker });
        }
        let highest = |walkers: &[Walker<'_, '_, A::Value>]| walkers.iter().filter_map(|own| own.next).max();
        let (mut best, mut least, mut next) = (None::<RangeInclusive<usize>>, walkers.len() as f64, highest(&walkers));
        while let Some(l @ 1..) = next {
            for walker in walkers.iter_mut().filter(|walker| walker.next == next) {
                (walker.sum, walker.next) =
                    (walker.sum - claim.term(&walker.lines, l), claim.index_before(&walker.lines, l));
                walker.misfit = misfit(walker);
            }
            next = highest(&walkers);
            let (lowest, all) = (next.map_or(1, |next| next + 1), walkers.iter().map(|own| own.misfit).sum::<f64>());
            match &best {
                _ if l >= end => {}
                _ if all < least => (best, least) = (Some(lowest..=l), all),
                Some(cuts) if all == least && *cuts.start() == l + 1 => best = Some(lowest..=*cuts.end()),
                _ => {}
            }
        }
        best
    }
}
