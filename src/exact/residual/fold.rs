//! Between residues and the kernels: cuts a vector into limbs, and folds the sums of digits times limbs into residues.

use crate::arena::{Table, item, part};
use crate::field::{HalfWord, Modulus, Shoup};
use crate::kernel::{Cpu, Digits, LIMB_BITS};

/// Narrow sums lie within ±2^12·2^8·2^15, so adding this makes them unsigned.
const LIFT: u64 = 1 << 35;

/// Fewer rows are folded sooner one by one.
const FEWEST_ROWS: usize = 8;

/// The limbs of any residue.
pub(super) const fn residue_limbs(modulus: Modulus) -> usize {
    modulus.bits().div_ceil(LIMB_BITS) as usize
}

/// The limbs, signed or not, of any number up to `largest`. Two signed ones end at 0x7FFF7FFF, not at 2^31 − 1.
pub(super) fn limbs(largest: u64) -> usize {
    1 + [0x7FFF, 0x7FFF_7FFF, 0x7FFF_7FFF_7FFF, 0x7FFF_7FFF_7FFF_7FFF]
        .into_iter()
        .filter(|&most| largest > most)
        .count()
}

/// Writes `count` limbs of each value to consecutive rows of `limbs`, from row `first`, and pads them with zeros.
///
/// A value is a residue that fits the limbs, or less than 2^15. Signed limbs stand for the numbers from −0x80008000…
/// to 0x7FFF7FFF…, which hold the value or else the value less the modulus.
#[inline(always)]
pub(super) fn cut(
    values: &[u64],
    modulus: Modulus,
    signed: bool,
    limbs: &mut Table<'_, u16>,
    (first, count): (usize, usize),
) {
    let all = u64::MAX >> (u64::BITS - LIMB_BITS * count as u32);
    let halves = if signed { 0x8000_8000_8000_8000 & all } else { 0 };
    let wrapped = halves.wrapping_sub(modulus.largest()).wrapping_sub(1);
    for l in 0..count {
        let (row, padding) = limbs.row_mut(first + l).split_at_mut_checked(values.len()).unwrap_or_default();
        for (limb, &x) in row.iter_mut().zip(values) {
            let raised = x.wrapping_add(if x > all - halves { wrapped } else { halves });
            *limb = ((raised ^ halves) >> (LIMB_BITS * l as u32)) as u16;
        }
        padding.fill(0);
    }
}

/// The sum of fewer than 2^32 values, as a residue.
#[inline(always)]
pub(super) fn total(values: &[u64], modulus: Modulus) -> u64 {
    let (low, high) = values.iter().fold((0, 0), |(low, high), x| (low + (x & 0xFFFF_FFFF), high + (x >> 32)));
    modulus.reduce(u128::from(low) + (u128::from(high) << 32))
}

/// Folds the sums of one lane, with one reduction for each row. Those of a limb lie side by side, with the digits of
/// a row as neighbours.
pub(super) struct Fold {
    modulus: Modulus,
    /// For each digit and limb: where its sum is, and the scale times its place value, [scaled](Modulus::scaled).
    terms: [(usize, u64); 8],
    count: usize,
    digits: usize,
    lift: u64,
    /// What each row gets besides its sums, scaled too.
    constant: u64,
    /// For a modulus below 2^32: each weight as it is, and times 2^32.
    halves: Option<(HalfWord, [[Shoup; 2]; 4])>,
}

impl Fold {
    /// `scale` and `constant` are residues, and the sums of each limb are `pitch` after those of the last.
    pub(super) fn new(
        modulus: Modulus,
        (digits, limbs): (Digits, usize),
        pitch: usize,
        scale: u64,
        constant: u64,
    ) -> Self {
        let (mut terms, mut weights) = ([(0, 0); 8], 0);
        let mut halves =
            HalfWord::new(modulus).filter(|_| !modulus.is_power_of_two()).map(|q| (q, [[Shoup::default(); 2]; 4]));
        let places = (0..digits.count).flat_map(|d| (0..limbs).map(move |l| (d, l)));
        for (t, (term, (d, l))) in terms.iter_mut().zip(places).enumerate() {
            let digit_weight = if d == 0 { scale } else { modulus.mul(scale, 1 << digits.bits) };
            let weight = if l == 0 { digit_weight } else { modulus.mul(digit_weight, 1 << (LIMB_BITS * l as u32)) };
            *term = (d + l * pitch, modulus.scaled(weight));
            if let Some((q, halves)) = &mut halves {
                halves[t % 4] = [weight, modulus.mul(weight, 1 << 32)].map(|weight| q.shoup(weight));
            }
            weights = modulus.add(weights, weight);
        }
        let lift = if digits.are_narrow() { LIFT } else { 0 };
        let constant = modulus.scaled(modulus.mul_add(modulus.neg(weights), lift, constant));
        Self { modulus, terms, count: digits.count * limbs, digits: digits.count, lift, constant, halves }
    }

    /// [`Self::add`] for the first rows, which go in vectors if the modulus is short or a power of two.
    pub(super) fn add_run(&self, cpu: Cpu, sums: &[i64], out: &mut [u64]) {
        if self.modulus.is_power_of_two() && out.len() >= FEWEST_ROWS {
            return self.add_wrapping(cpu, sums, out);
        }
        let Some((q, halves)) = self.halves.as_ref().filter(|_| cpu.vector_bytes() > 0 && out.len() >= FEWEST_ROWS)
        else {
            return self.add(sums, 0..out.len(), out);
        };
        let (q, constant) = (*q, self.modulus.reduce_scaled(self.constant.into()));
        cpu.vectorized(
            #[inline(always)]
            || {
                // Each term is below 4q, so four of them and two residues fit a word with room to spare.
                for (&(at, _), &weights) in self.terms.iter().zip(halves).take(self.count) {
                    self.add_column(
                        sums,
                        at,
                        out,
                        #[inline(always)]
                        |sum| q.times_word(sum, weights),
                    );
                }
                out.iter_mut().for_each(|out| *out = q.reduce(out.wrapping_add(constant)));
            },
        );
    }

    /// [`Self::add_run`] modulo a power of two.
    fn add_wrapping(&self, cpu: Cpu, sums: &[i64], out: &mut [u64]) {
        cpu.vectorized(
            #[inline(always)]
            || {
                for &(at, weight) in self.terms.iter().take(self.count) {
                    self.add_column(
                        sums,
                        at,
                        out,
                        #[inline(always)]
                        |sum| sum.wrapping_mul(weight),
                    );
                }
                let (constant, mask) = (self.constant, self.modulus.largest());
                out.iter_mut().for_each(|out| *out = out.wrapping_add(constant) & mask);
            },
        );
    }

    /// Adds what `weigh` makes of the lifted sum of each row, for the digit and limb whose first sum is at `at`.
    #[inline(always)]
    fn add_column(&self, sums: &[i64], at: usize, out: &mut [u64], weigh: impl Fn(u64) -> u64) {
        let (lift, run) = (self.lift, part(sums, if self.digits == 1 { at } else { at & !1 }, out.len() * self.digits));
        let add = |out: &mut u64, sum: i64| *out = out.wrapping_add(weigh((sum as u64).wrapping_add(lift)));
        match (self.digits, at % 2) {
            (1, _) => out.iter_mut().zip(run).for_each(|(out, &sum)| add(out, sum)),
            (_, 0) => out.iter_mut().zip(run.as_chunks().0).for_each(|(out, &[sum, _])| add(out, sum)),
            _ => out.iter_mut().zip(run.as_chunks().0).for_each(|(out, &[_, sum])| add(out, sum)),
        }
    }

    /// Adds to each residue of `out` the value of the sums of its row.
    #[inline(always)]
    pub(super) fn add(&self, sums: &[i64], rows: impl Iterator<Item = usize>, out: &mut [u64]) {
        match self.count {
            ..=2 => self.add_terms::<2>(sums, rows, out),
            3..=4 => self.add_terms::<4>(sums, rows, out),
            _ => self.add_terms::<8>(sums, rows, out),
        }
    }

    /// A sum is below 2^60, so eight of them times their weights, and two residues, stay below q·2^64.
    #[inline(always)]
    fn add_terms<const N: usize>(&self, sums: &[i64], rows: impl Iterator<Item = usize>, out: &mut [u64]) {
        // Slices of one length share one check of the index.
        let len = sums.len().saturating_sub(self.terms.iter().fold(0, |last, &(at, _)| at.max(last)));
        let columns: [&[i64]; N] = core::array::from_fn(|t| part(sums, self.terms[t].0, len));
        let (modulus, len) = (self.modulus, columns.iter().fold(len, |len, column| len.min(column.len())));
        for (out, at) in out.iter_mut().zip(rows.map(|r| r * self.digits).take_while(|&at| at < len)) {
            let mut total = u128::from(modulus.scaled(*out)) + u128::from(self.constant);
            for (column, &(_, weight)) in columns.iter().zip(&self.terms) {
                total += u128::from((item(column, at) as u64).wrapping_add(self.lift)) * u128::from(weight);
            }
            *out = modulus.reduce_scaled(total);
        }
    }
}
