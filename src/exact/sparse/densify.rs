//! The product of Abboud, Bringmann, Fischer and Künnemann, whose time follows its input and its output.
//!
//! **Halving** (Algorithms 3 and 4). Rows of A are merged in pairs, and those again, down to one. The support of each
//! level's product, given to both halves of every group, covers that of the next. Where terms can cancel, a group is
//! several random combinations of its rows, each of which keeps a nonzero with probability at least 1/2 (Lemma 3.13).
//! The paper recurses on each of them; one support serves them all here, so their number adds and does not multiply.
//!
//! **Recovery** (Algorithm 1). For the groups with about d columns in that cover, the columns of B are hashed into 4d
//! buckets, and the product with that is dense. An entry that is alone in its bucket is read off it. Hashes follow each
//! other until every entry was alone once: random ones, or those of [`hashing::isolating`]. That product is
//! split into a [heavy] and a light part.
//!
//! The right-hand side less C is one product too, [alpha·A, beta·I, −I] times B, D and C on top of each other.

use super::Arithmetic;
use super::accumulator::Accumulator;
use super::gustavson::{Columns, window};
use super::hashing::{self, Support};
use super::heavy::{self, Degrees, Heavy};
use super::packed::{Packed, add_row};
use crate::algebra::poly::log;
use crate::arena::{Arena, Halt, Need, count_up, item, part, part_mut, try_part_mut};
use crate::exact::claim::Claim;
use crate::field::prime::least_factor_bound;
use crate::kernel::{Cpu, RUN};
use crate::matrix::{Indices, Matrix, Ring, Rows, Span, Window};
use crate::search::Settings;
use crate::search::random::Stream;
use crate::types::Guarantee;

/// Each hash leaves an entry alone in its bucket with a probability of at least 1/2, or else half of all entries.
const MOST_HASHES: usize = 400;

/// What is known of a pair of the support: nothing yet; that it is alone in its bucket of this hash; or its values.
const PENDING: u8 = 1;
const DUE: u8 = 2;
const KNOWN: u8 = 0;

/// Takes the columns, in order, and the values of the nonzeros of a row.
pub(crate) type Sink<'a, V> = dyn FnMut(usize, &[u32], &[V]) + 'a;

/// What is multiplied, and how.
#[derive(Clone, Copy)]
pub(crate) struct Densification<'a> {
    pub(crate) claim: &'a Claim<'a>,
    /// Whether to take C off.
    pub(crate) is_residual: bool,
    /// The most nonzeros that are held at a time, in an arena of up to the full size. With more, the rows go in blocks.
    pub(crate) capacity: usize,
    /// Whether nothing cancels, so that sums of rows serve and no randomness is needed.
    pub(crate) is_certain: bool,
}

impl<'a> Densification<'a> {
    pub(crate) fn new(claim: &'a Claim<'a>, settings: &Settings, is_residual: bool, capacity: usize) -> Self {
        let is_certain = claim.ring == Ring::Boolean || settings.guarantee != Guarantee::Probable;
        Self {
            claim,
            is_residual,
            capacity: claim.whole().at_most(capacity.saturating_add(claim.c.cols())),
            is_certain,
        }
    }

    /// The bits to keep free above the integers: for a sum of all rows, or so that a combination is worth 16 bits.
    pub(crate) fn spare_bits(&self) -> u32 {
        if self.is_certain { log(self.claim.c.rows()) as u32 } else { 16 }
    }

    /// The matrices below B, each with its scalar.
    fn addends(&self) -> [Option<(Matrix<'a>, i128)>; 2] {
        [self.claim.d.map(|d| (d, self.claim.beta)), self.is_residual.then_some((self.claim.c, -1))]
    }

    /// The rows and the entries of the right factor.
    fn right_size(&self) -> (usize, usize) {
        let ((m, k, _), addends) = (self.claim.shape(), self.addends().into_iter().flatten());
        addends.fold((k, self.claim.bt.entries()), |(rows, entries), (x, _)| {
            (rows.saturating_add(m), entries.saturating_add(x.entries()))
        })
    }

    fn least_need<A: Arithmetic>(&self) -> Need {
        let ((m, _, n), (rows, entries), pairs) = (self.claim.shape(), self.right_size(), self.capacity);
        let matrices = [Some(self.claim.a), Some(self.claim.bt.transposed())]
            .into_iter()
            .chain(self.addends().map(|x| x.map(|x| x.0)));
        matrices.flatten().fold(Columns::need(n), |need, matrix| need + Rows::need(&matrix))
            + Packed::<A>::need(rows, entries, n)
            + Accumulator::<A>::need(rows)
            + Support::need(m, pairs).times(2)
            + Need::of::<u8>(pairs)
            + Need::of::<[A::Value; 2]>(pairs)
            + Need::of::<u32>(n).times(2)
            + Need::of::<A::Value>(n)
            + if self.is_certain { hashing::isolating_need(pairs, n) } else { Need(0) }
    }

    /// The least, and with room for the heavy parts of its products. With less, more of their indices are light.
    pub(crate) fn needs<A: Arithmetic>(&self, arithmetic: A) -> [Need; 2] {
        let ((m, k, n), least) = (self.claim.shape(), self.least_need::<A>());
        let heavy = Need::of::<u32>(m) + heavy::need(arithmetic, [m, k], self.claim.a.entries(), self.capacity);
        [least, if m.min(k).min(n) < RUN { least } else { least + heavy }]
    }

    /// With a larger capacity, as far as the room has any beyond the full size.
    fn enlarged<A: Arithmetic>(mut self, arithmetic: A, room: Need) -> Self {
        loop {
            let larger = Self { capacity: self.claim.whole().at_most(self.capacity.saturating_mul(2)), ..self };
            if larger.capacity == self.capacity || larger.needs(arithmetic)[1] > room {
                return self;
            }
            self = larger;
        }
    }

    /// How many random combinations a group takes, so that none of the fewer than 2·m·n pairs is lost.
    fn combinations<A: Arithmetic>(&self, confidence: u32) -> u32 {
        let worth = match self.claim.modulus.map(|q| (least_factor_bound(q) | 1).ilog2()) {
            // A random word is within 2^−64 of uniform modulo the least prime factor.
            Some(bits) => bits - u32::from(bits > 31),
            // An error has fewer trailing zeros than bits.
            None => (8 * size_of::<A::Value>() as u32).saturating_sub(self.claim.truth_bits).min(u64::BITS),
        };
        (confidence + 1 + (log(self.claim.c.rows()) + log(self.claim.c.cols())) as u32).div_ceil(worth.max(1))
    }

    /// Gives `sink` every row, in order.
    pub(crate) fn run<A: Arithmetic>(
        &self,
        arithmetic: A,
        settings: &Settings,
        mut arena: Arena<'_>,
        sink: &mut Sink<'_, A::Value>,
    ) -> Result<(), Halt> {
        let capacity = self.enlarged(arithmetic, arena.room()).capacity;
        let (arena, (m, _, n), (rows, entries)) = (&mut arena.scope(), self.claim.shape(), self.right_size());
        let mut rows_of = |x: Option<(Matrix<'a>, i128)>| {
            x.map(|(x, scale)| window(x, arena).map(|x| (x, arithmetic.of(scale)))).transpose()
        };
        let [d, c] = self.addends();
        let mut right = [rows_of(Some((self.claim.bt.transposed(), self.claim.alpha)))?, rows_of(d)?, rows_of(c)?];
        let columns =
            Columns::new(&mut right.each_mut().map(|x| x.as_mut().map(|x| &mut x.0)), Indices::all(n), n, arena)?;
        let width = columns.all.len();
        let factors = Factors {
            cpu: settings.cpu,
            arithmetic,
            a: Rows::new(self.claim.a, arena)?,
            right,
            hashed: Packed::new(arithmetic, (rows, entries, width), arena)?,
            merged: Accumulator::new(arithmetic, rows, arena)?,
            sums: arena.take(width)?,
            columns,
        };
        let mut halving = Halving {
            factors,
            stream: (!self.is_certain).then(|| Stream::new(&settings.seed)),
            combinations: if self.is_certain { 1 } else { self.combinations::<A>(settings.confidence()) },
            support: Support::new(m, capacity, arena)?,
            next: Support::new(m, capacity, arena)?,
            states: arena.take(capacity)?,
            values: arena.take(capacity)?,
            hash: arena.take(width)?,
            counts: arena.take(width)?,
        };
        let (mut rest, mut height) = (Span::all(m), m);
        while rest.len > 0 {
            let block = Span { len: rest.len.min(height), ..rest };
            if halving.multiply(block, arena.scope(), sink)? {
                (rest, height) = (rest.skip(block.len), block.len.saturating_mul(2));
            } else if block.len > 1 {
                height = block.len.div_ceil(2);
            } else {
                return Err(Halt::Spoiled);
            }
        }
        let Factors { a, right, .. } = &halving.factors;
        right.iter().flatten().map(|(window, _)| &window.rows).chain([a]).try_for_each(Rows::check)
    }
}

/// The two factors, and room for one row of their hashed product.
struct Factors<'a, A: Arithmetic> {
    cpu: Cpu,
    arithmetic: A,
    a: Rows<'a>,
    /// B with alpha, D with beta, and C with −1.
    right: [Option<(Window<'a>, A::Value)>; 3],
    columns: Columns<'a>,
    hashed: Packed<'a, A>,
    merged: Accumulator<'a, A>,
    sums: &'a mut [A::Value],
}

impl<A: Arithmetic> Factors<'_, A> {
    /// Adds up the columns of each bucket. Of D and C only a block of rows takes part.
    fn hash(&mut self, hash: &[u32], buckets: usize, block: Span) {
        let Self { arithmetic, right, columns, hashed, .. } = self;
        hashed.clear(buckets);
        for (at, (window, scale)) in right.iter_mut().flatten().enumerate() {
            for l in Indices::from(if at == 0 { Span::all(window.rows.matrix.rows()) } else { block }).iter() {
                hashed.push(window.rows.len(l), |row| {
                    columns.each(*arithmetic, (window, l), |j, x| {
                        row.add(item(hash, j as usize), arithmetic.mul(*scale, x))
                    })
                });
            }
        }
    }

    /// Counts some rows of A as one.
    fn count(&mut self, rows: Span, degrees: &mut Degrees<'_>) {
        degrees.begin_row();
        for i in rows.start..rows.end() {
            let zero_point = i128::from(self.a.matrix.zero_points.get(i));
            self.a.each_integer(i, |l, x| {
                if x != zero_point {
                    degrees.count(l);
                }
            });
        }
    }

    /// Sets the sums to a combination of some rows of the block, times the hashed right factor; but for the terms that
    /// a heavy part keeps. The coefficients are random if there is a stream, and else 1.
    fn row(&mut self, (block, rows): (Span, Span), stream: Option<&mut Stream>, mut heavy: Option<&mut Heavy<'_, A>>) {
        let Self { cpu, arithmetic, a, right, hashed, merged, sums, .. } = self;
        let (arithmetic, depth, addends) = (*arithmetic, a.matrix.cols(), right.iter().flatten().count() - 1);
        // One row is its own best combination.
        let mut stream = stream.filter(|_| rows.len > 1);
        for i in rows.start..rows.end() {
            let coefficient = arithmetic.of(stream.as_mut().map_or(1, |stream| stream.word().into()));
            let zero_point = i128::from(a.matrix.zero_points.get(i));
            a.each_integer(i, |l, x| merged.add(coefficient, (&[l as u32], &[arithmetic.of(x - zero_point)])));
            for at in (0..addends).map(|addend| depth + addend * block.len + i - block.start) {
                merged.add(coefficient, (&[at as u32], &[arithmetic.of(1)]));
            }
        }
        let sums = part_mut(sums, 0, hashed.width);
        sums.fill(A::Value::default());
        cpu.vectorized(
            #[inline(always)]
            || {
                let (inner, factors) = merged.drain();
                for (&l, &factor) in inner.iter().zip(factors) {
                    if !heavy.as_mut().is_some_and(|heavy| heavy.keep(l, factor)) {
                        add_row(arithmetic, factor, hashed.row(l as usize), sums);
                    }
                }
            },
        );
    }
}

/// One product of Algorithm 1: the halves of 2^level rows of a block, in the groups of a class.
#[derive(Clone, Copy)]
struct Round {
    block: Span,
    level: usize,
    class: u32,
}

impl Round {
    /// Those of a half. The two halves of group g have the numbers 2g and 2g + 1.
    fn rows(self, half: usize) -> Span {
        let [start, end] = [half, half + 1].map(|half| ((half as u64) << self.level).min(self.block.len as u64));
        Span { start: self.block.start + start as usize, len: (end - start) as usize }
    }
}

struct Halving<'a, A: Arithmetic> {
    factors: Factors<'a, A>,
    /// `None` for the deterministic version.
    stream: Option<Stream>,
    combinations: u32,
    /// That of the level above.
    support: Support<'a>,
    next: Support<'a>,
    /// For each pair of the support: how far it is, and its entry in each half of its group.
    /// Above the last level that is any combination that is not zero.
    states: &'a mut [u8],
    values: &'a mut [[A::Value; 2]],
    hash: &'a mut [u32],
    counts: &'a mut [u32],
}

impl<A: Arithmetic> Halving<'_, A> {
    /// Gives `false`, and no row, if the block has more nonzeros than there is room for. One row never has.
    fn multiply(&mut self, block: Span, mut arena: Arena<'_>, sink: &mut Sink<'_, A::Value>) -> Result<bool, Halt> {
        // Above the one group of all rows, any column may hold a nonzero.
        let width = self.hash.len();
        self.support.cols.iter_mut().take(width).zip(0..).for_each(|(col, j)| *col = j);
        part_mut(self.support.starts, 1, 1).fill(width);
        self.support.groups = 1;
        for level in (1..=log(block.len)).rev() {
            self.recover(block, level, arena.scope())?;
            if !self.descend() {
                return Ok(false);
            }
        }
        self.recover(block, 0, arena)?;
        for (at, i) in (block.start..block.end()).enumerate() {
            let entries = self.support.columns(at / 2).iter().zip(part(
                self.values,
                self.support.pairs(at / 2).start,
                self.support.pairs(at / 2).len,
            ));
            let nonzeros = entries.map(|(&j, values)| (j, values[at % 2])).filter(|&(_, x)| x != A::Value::default());
            let slots = self.counts.iter_mut().zip(&mut *self.factors.sums);
            let len = slots.zip(nonzeros).map(|((col, value), entry)| (*col, *value) = entry).count();
            self.factors.columns.restore(part_mut(self.counts, 0, len));
            sink(i, part(self.counts, 0, len), part(self.factors.sums, 0, len));
        }
        Ok(true)
    }

    /// The nonzeros of each half become the support. Gives `false` if they do not fit.
    fn descend(&mut self) -> bool {
        let (support, next, mut len) = (&self.support, &mut self.next, 0);
        next.groups = (2 * support.groups).min(next.starts.len().saturating_sub(1));
        for half in 0..next.groups {
            let entries = support
                .columns(half / 2)
                .iter()
                .zip(self.values.get(support.pairs(half / 2).start..).unwrap_or_default());
            for (&j, _) in entries.filter(|(_, values)| values[half % 2] != A::Value::default()) {
                let Some(col) = next.cols.get_mut(len) else { return false };
                (*col, len) = (j, len + 1);
            }
            part_mut(next.starts, half + 1, 1).fill(len);
        }
        core::mem::swap(&mut self.support, &mut self.next);
        true
    }

    /// Algorithm 1: sets the values of every pair, for halves of 2^level rows.
    fn recover(&mut self, block: Span, level: usize, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (width, pairs) = (self.hash.len(), item(self.support.starts, self.support.groups));
        part_mut(self.states, 0, pairs).fill(PENDING);
        part_mut(self.values, 0, pairs).fill([A::Value::default(); 2]);
        for class in 0..=log(width) as u32 {
            let (buckets, mut hashes) = ((4usize << class).min(width), 0..MOST_HASHES);
            while self.support.class(class).any(|group| self.has(group, PENDING)) {
                hashes.next().ok_or(Halt::Skipped)?;
                match &mut self.stream {
                    _ if buckets == width => self.hash.iter_mut().zip(0..).for_each(|(hash, j)| *hash = j),
                    Some(stream) => self.hash.fill_with(|| stream.below(buckets) as u32),
                    None => hashing::isolating(&self.support, (class, self.states), self.hash, arena.scope())?,
                }
                self.factors.hash(self.hash, buckets, block);
                self.mark_due(class);
                let round = Round { block, level, class };
                if !self.read_off_in_batches(round, arena.scope())? {
                    self.read_off_by_rows(round);
                }
                let states = part_mut(self.states, 0, pairs);
                states.iter_mut().for_each(|state| *state = if *state == PENDING { PENDING } else { KNOWN });
            }
        }
        Ok(())
    }

    fn has(&self, group: usize, state: u8) -> bool {
        part(self.states, self.support.pairs(group).start, self.support.pairs(group).len).contains(&state)
    }

    /// Marks the pending pairs of a class that are alone in their buckets.
    fn mark_due(&mut self, class: u32) {
        let (counts, bucket) =
            (part_mut(self.counts, 0, self.factors.hashed.width), |j: &u32| item(self.hash, *j as usize) as usize);
        for group in self.support.class(class) {
            let (pairs, cols) = (self.support.pairs(group), self.support.columns(group));
            counts.fill(0);
            cols.iter().for_each(|j| _ = count_up(counts, bucket(j)));
            for (j, state) in cols.iter().zip(part_mut(self.states, pairs.start, pairs.len)) {
                *state = if *state == PENDING && item(counts, bucket(j)) == 1 { DUE } else { *state };
            }
        }
    }

    /// Whether a half is a row of the round's product.
    fn is_due(&self, round: Round, half: usize) -> bool {
        let is_in_class = self.support.pairs(half / 2).len.checked_ilog2() == Some(round.class);
        is_in_class && round.rows(half).len > 0 && self.has(half / 2, DUE)
    }

    /// With every index light.
    fn read_off_by_rows(&mut self, round: Round) {
        for half in 0..2 * self.support.groups {
            if !self.is_due(round, half) {
                continue;
            }
            let rows = round.rows(half);
            for _ in 0..if rows.len > 1 { self.combinations } else { 1 } {
                self.factors.row((round.block, rows), self.stream.as_mut(), None);
                if self.read_off(half) {
                    break;
                }
            }
        }
    }

    /// With a heavy part. Gives `false`, and does nothing, if none pays or fits.
    fn read_off_in_batches(&mut self, round: Round, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let (buckets, all) = (self.factors.hashed.width, 0..2 * self.support.groups);
        let due = all.filter(|&half| self.is_due(round, half));
        let count = if buckets < RUN { 0 } else { due.clone().count() };
        if count < RUN || Need::of::<u32>(count) > arena.room() {
            return Ok(false);
        }
        let halves = arena.take::<u32>(count)?;
        halves.iter_mut().zip(due).for_each(|(own, half)| *own = half as u32);
        let Some(mut degrees) = Degrees::new(self.factors.a.matrix.cols(), &mut arena)? else { return Ok(false) };
        halves.iter().for_each(|&half| self.factors.count(round.rows(half as usize), &mut degrees));
        let Factors { cpu, arithmetic, hashed, .. } = &self.factors;
        let Some(mut heavy) = degrees.split((*cpu, *arithmetic), hashed, &mut arena)? else { return Ok(false) };
        for batch in halves.chunks(heavy.height().max(1)) {
            for _ in 0..if round.level > 0 { self.combinations } else { 1 } {
                heavy.clear();
                for &half in batch {
                    self.factors.row((round.block, round.rows(half as usize)), self.stream.as_mut(), Some(&mut heavy));
                    heavy.end_row(try_part_mut(self.factors.sums, 0, buckets)?)?;
                }
                heavy.multiply(&self.factors.hashed, try_part_mut(self.factors.sums, 0, buckets)?)?;
                let mut are_done = true;
                for (r, &half) in batch.iter().enumerate() {
                    heavy.get_row(r, try_part_mut(self.factors.sums, 0, buckets)?)?;
                    are_done &= self.read_off(half as usize);
                }
                if are_done {
                    break;
                }
            }
        }
        Ok(true)
    }

    /// Takes from the sums the values of a half's due pairs that are still zero. Gives whether none is left so.
    fn read_off(&mut self, half: usize) -> bool {
        let (pairs, cols, zero) = (self.support.pairs(half / 2), self.support.columns(half / 2), A::Value::default());
        let (states, values) =
            (part(self.states, pairs.start, pairs.len), part_mut(self.values, pairs.start, pairs.len));
        let (sums, mut is_done) = (part(self.factors.sums, 0, self.factors.hashed.width), true);
        for ((&j, _), values) in cols.iter().zip(states).zip(values).filter(|&((_, &state), _)| state == DUE) {
            let (value, sum) = (&mut values[half % 2], item(sums, item(self.hash, j as usize) as usize));
            *value = if *value == zero { self.factors.arithmetic.settle(sum) } else { *value };
            is_done &= *value != zero;
        }
        is_done
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::sparse::arithmetic::Words;
    use crate::matrix::Product;
    use crate::types::Options;

    #[test]
    fn the_combinations_keep_every_pair() {
        let (m, n, settings) = (64, 1024, Settings::new(&Options::new()).unwrap());
        let ones = |shape| Matrix::strided(&[1u64], 0, shape, (0, 0)).unwrap();
        // The bits that one is worth. A word loses as many as an error has, and there each is 2^39.
        for (ring, worth) in
            [(Ring::Modular(6), 1), (Ring::Modular(65521), 15), (Ring::Modular((1 << 61) - 1), 59), (Ring::Plain, 24)]
        {
            let product = Product::new(ones((m, 1)), ones((1, n))).alpha(1i64 << 39).ring(ring);
            let claim = Claim::new(&product, ones((m, n)), crate::exact::tests::measure(true)).unwrap();
            for bits in 1..=256 {
                let count = Densification::new(&claim, &settings, true, 0).combinations::<Words>(bits);
                assert_eq!(count, (bits + (2 * m * n).ilog2()).div_ceil(worth), "{ring:?}, {bits} bits");
            }
        }
    }
}
