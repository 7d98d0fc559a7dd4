//! A product in which nearly all terms cancel, from a few reads of its factors: one round of Roche's interpolation.
//!
//! A few rows are computed to see how many nonzeros a row has. If s of them cost less than the multiplications, every
//! row is interpolated from 2s values modulo a prime that holds its entries. Random probes then tell which rows that
//! got right, and the others are computed.

use super::Output;
use crate::algebra::poly::log;
use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::exact::claim::{Claim, Known, Ledger};
use crate::exact::residual::{Elements, Prober, Probes, Rounds};
use crate::exact::roche::Decoder;
use crate::exact::sparse::Arithmetic;
use crate::exact::sparse::gustavson::Gustavson;
use crate::exact::values::rows;
use crate::field::prime::{TRANSFORM_PRIMES, WORD_PRIMES};
use crate::field::{Field, Modulus};
use crate::search::Settings;
use crate::types::{Guarantee, Method};

/// The rows that are computed first.
const SAMPLE: usize = 16;
/// The most terms that are interpolated in a row.
const MOST_TERMS: usize = 32;
/// With fewer multiplications for each stored entry, no interpolation pays.
const FEWEST_TERMS: usize = 24;

pub(super) struct Interpolation<'a> {
    claim: &'a Claim<'a>,
    elements: Elements,
    probes: Probes,
}

impl<'a> Interpolation<'a> {
    /// `None` if the method, the guarantee or the ring allows none, or there cannot be many multiplications.
    pub(super) fn new(claim: &'a Claim<'a>, settings: &Settings) -> Option<Self> {
        if settings.method != Method::Auto || settings.guarantee != Guarantee::Probable {
            return None;
        }
        let (a, b, (m, _, n)) = (claim.a, claim.bt.transposed(), claim.shape());
        let longest = b.row_bound();
        let may_pay = a.entries().saturating_mul(longest) / FEWEST_TERMS > a.entries().saturating_add(b.entries());
        let holds = |prime: &Modulus| claim.truth_bits + 2 <= prime.bits();
        let prime = match claim.modulus {
            _ if !may_pay || m < 4 * SAMPLE => None,
            _ if claim.largest_error.is_some() => {
                [Modulus::new(TRANSFORM_PRIMES[0].into()), WORD_PRIMES[0]].into_iter().find(holds)
            }
            modulus => modulus.filter(|_| claim.has_primes()),
        }?;
        let (elements, bits) =
            (Elements { cpu: settings.cpu, field: Decoder::outline(prime, n) }, settings.confidence() + log(m) as u32);
        Some(Self { claim, elements, probes: Probes::new(settings.cpu, claim, bits, bits) })
    }

    fn batch(&self, terms: usize) -> Batch {
        Batch { rows: self.claim.c.rows(), terms, exponents: self.claim.c.cols() as u64 }
    }

    fn need_for(&self, terms: usize) -> Need {
        let (batch, all) = (self.batch(terms), self.claim.c.rows().saturating_mul(terms));
        let probing = self.elements.needs(self.claim, 2 * terms)[1].max(self.probes.full_need(self.claim));
        let decoding = Decoder::need(self.elements.cpu, self.elements.field, batch);
        Ledger::need(all) + Need::of::<u8>(batch.rows) + Need::of::<u64>(all).times(2) + probing.max(decoding)
    }

    /// For as many terms as an output of that capacity calls for.
    pub(super) fn need(&self, capacity: usize) -> Need {
        self.need_for((4 + 2 * (capacity / self.claim.c.rows().max(1)).min(MOST_TERMS)).min(MOST_TERMS))
    }

    /// The cheapest number of terms that fits, if any beats computing every row.
    fn choose<A: Arithmetic>(&self, product: &mut Gustavson<'_, A>, room: Need) -> Option<usize> {
        let (whole, m, Elements { cpu, field }) = (self.claim.whole(), self.claim.c.rows(), self.elements);
        let computing: f32 = (0..m).map(|i| product.cost(i)).sum();
        let cost = |terms: usize| {
            let decoding = Decoder::cost(cpu, field, self.batch(terms));
            self.elements.cost(whole, 2 * terms) + self.probes.cost(whole, Rounds::All) + decoding
        };
        if 2.0 * cost(1) > computing {
            return None;
        }
        let counts: [usize; SAMPLE] = core::array::from_fn(|at| product.row(m / SAMPLE * at + at % 3).0.len());
        // Rows as full as the fullest of the sample are as likely outside it.
        let left = |terms: usize| counts.iter().filter(|&&count| count + 1 > terms).count() as f32 / SAMPLE as f32;
        let choices = (1..=MOST_TERMS).filter(|&terms| self.need_for(terms) <= room);
        let costed = choices.map(|terms| (Some(terms), cost(terms) + left(terms) * computing));
        costed.fold((None, 0.7 * computing), |best, choice| if choice.1 < best.1 { choice } else { best }).0
    }

    /// Gives `false`, and no row, if it does not pay.
    pub(super) fn multiply<A: Arithmetic>(
        &self,
        (arithmetic, product): (A, &mut Gustavson<'_, A>),
        seed: &[u8; 32],
        mut arena: Arena<'_>,
        out: &mut Output<'_>,
    ) -> Result<bool, Halt> {
        let Some(terms) = self.choose(product, arena.room()) else {
            return Ok(false);
        };
        let (claim, m) = (self.claim, self.claim.c.rows());
        let (mut ledger, is_left) = (Ledger::new(m * terms, &mut arena)?, arena.zeros::<u8>(m)?);
        self.interpolate(terms, &mut ledger, arena.scope())?;
        let mark = &mut |i: usize| part_mut(is_left, i, 1).fill(1);
        Prober::new(self.probes.clone(), seed).wrong_rows(
            (claim.whole(), ledger.entries()),
            Rounds::All,
            arena,
            mark,
        )?;
        let mut entries = ledger.entries().iter().peekable();
        for i in 0..m {
            while let Some(known) = entries.next_if(|known| known.place(claim)[0] == i) {
                if item(is_left, i) == 0 {
                    out.push(i, (&[known.place(claim)[1] as u32], &[known.truth()]), |x| x);
                }
            }
            if item(is_left, i) != 0 {
                out.count_recomputed(claim.c.cols() as u64);
                out.push(i, product.row(i), |x| arithmetic.wide(x));
            }
        }
        Ok(true)
    }

    /// Adds to the ledger, in order, what each row is if it has at most that many terms.
    fn interpolate(&self, terms: usize, ledger: &mut Ledger<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (claim, Elements { cpu, field: outline @ Field { base: prime, .. } }) = (self.claim, self.elements);
        let (decoder, mut values) = (Decoder::new(cpu, outline), arena.table(claim.c.rows(), 2 * terms)?);
        rows::evaluate(&decoder.vectors, claim.whole(), decoder.theta, &mut values, arena.scope())?;
        let found = decoder.interpolate(&values, claim.c.cols(), &mut arena)?;
        for i in 0..claim.c.rows() {
            for (j, residue) in found.of(i).into_iter().flatten().take_while(|term| term.1 <= prime.largest()) {
                let is_negative = claim.largest_error.is_some() && residue > prime.largest() / 2;
                let value = if is_negative { -i128::from(prime.neg(residue)) } else { residue.into() };
                ledger.push(Known::new(claim, i, j as usize, value.into()));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Cpu;
    use crate::matrix::{Matrix, Product};
    use crate::types::Kernel;

    /// A product would be right without: each row that is not interpolated is computed.
    #[test]
    fn short_rows_are_interpolated_with_their_signs() {
        let (a, b) = ([1i8, 0, 1, -1], [0i8, 5, 0, -128, 0, 0, 5, 0, 0, 127]);
        let matrix = |data, cols| Matrix::row_major(data, 2, cols, cols).unwrap();
        let product = Product::new(matrix(&a[..], 2), matrix(&b, 5));
        let (claim, cpu) = (
            &Claim::new(&product, matrix(&[0; 10], 5), crate::exact::tests::measure(true)).unwrap(),
            Cpu::choose(Kernel::Auto).unwrap(),
        );
        let elements = Elements { cpu, field: Decoder::outline(WORD_PRIMES[0], 5) };
        let mut bytes = vec![0; 1 << 20];
        let mut arena = Arena::new(&mut bytes);
        let mut ledger = Ledger::new(9, &mut arena).unwrap();
        Interpolation { claim, elements, probes: Probes::new(cpu, claim, 1, 1) }
            .interpolate(2, &mut ledger, arena)
            .unwrap();
        let entries = ledger.entries().iter().map(|known| (known.place(claim), known.truth().to_i128().unwrap()));
        assert_eq!(Vec::from_iter(entries), [([0, 1], 5), ([0, 3], -128), ([1, 3], -128), ([1, 4], -127)]);
    }
}
