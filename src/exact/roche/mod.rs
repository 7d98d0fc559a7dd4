//! Roche's correction (Algorithms 5 and 6): the loop that a [product] and an inverse share.
//!
//! Random probes find the r wrong rows and the wrong columns. If k entries are wrong, half of those rows have at most
//! s = 2k/r, and come back from 2s values each. More probes tell which did; those are done and are dropped. If fewer
//! than half are, the guess of k doubles. A row is taken whole or not at all, so what is still wrong is always where
//! the rows that are left cross the columns that are left.

pub(super) mod product;

use crate::algebra::poly::sparse::{Batch, Terms};
use crate::algebra::poly::{Convolver, Costs, Vectors, log};
use crate::arena::{Arena, Halt, Need, Table};
use crate::exact::claim::{Claim, Grid, Known};
use crate::exact::residual::{Prober, Probes};
use crate::field::{Field, Modulus};
use crate::kernel::{Cpu, cycles};
use crate::search::{Block, Suspects};

/// That many terms in a row are always interpolated.
const FEW_TERMS: usize = 4;
/// Each test of the columns misses with a probability of at most 2^−9.
const MOST_TRIES: usize = 8;

/// The matrix of errors, as a black box.
pub(super) trait Errors {
    /// Whether a round is cheaper with the rows as the side that has more wrong lines.
    const WANTS_MORE_ROWS: bool;

    fn transpose(&mut self);

    /// FindNonzeroRows: gives `found` the rows of a block that hold an error, when no other column does.
    fn wrong_rows(&mut self, block: Block<'_>, arena: Arena<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt>;

    /// Corrects the rows of the block that have at most `terms` errors, and gives `left` the others. Gives how many
    /// entries it corrected; or `None` if rounds are of no more use. The block has at least `terms` columns.
    fn correct(
        &mut self,
        block: Block<'_>,
        terms: usize,
        arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<Option<u64>, Halt>;

    /// The fewest terms that are worth a round, since fewer would cost about as much.
    fn fewest_terms(&self, _block: Block<'_>, _room: Need) -> usize {
        1
    }

    /// The paper's last resort, for the errors that are left in a block.
    fn fall_back(&mut self, block: Block<'_>, arena: Arena<'_>) -> Result<(), Halt>;
}

/// Each round halves the rows or doubles k, and tests each row and column at most once: fewer than 2^8 times in all.
pub(super) fn probes(cpu: Cpu, claim: &Claim<'_>, confidence: u32) -> Probes {
    let bits = confidence + 8 + log(claim.c.rows().saturating_add(claim.c.cols())) as u32;
    Probes::new(cpu, claim, bits, bits)
}

/// Gives `found` the rows of a grid that are wrong, some known entries apart. Nothing checks a row that passes again,
/// so it takes the surest rounds.
pub(super) fn wrong_rows(
    prober: &mut Prober,
    (grid, known): (Grid<'_>, &[Known]),
    arena: Arena<'_>,
    found: &mut dyn FnMut(usize),
) -> Result<(), Halt> {
    prober.wrong_rows((grid, known), prober.probes.surest(grid), arena, found)
}

/// The paper stops interpolating once its guess passes the entries that are left. A value costs as much as a few of
/// those, so here it stops once the terms pass an eighth of the columns; but not for a few terms.
pub(super) fn are_too_many(terms: usize, cols: usize) -> bool {
    terms > FEW_TERMS.max(cols / 8)
}

/// What [`run`] holds besides what the errors need.
pub(super) fn own_need(m: usize, n: usize) -> Need {
    Suspects::need(m) + Suspects::need(n)
}

/// Gives a row to which the first probes objected, if there was one.
pub(super) fn run<E: Errors>(
    errors: &mut E,
    (m, n): (usize, usize),
    mut arena: Arena<'_>,
) -> Result<Option<usize>, Halt> {
    let (mut rows, mut cols) = (Suspects::new(m, &mut arena)?, Suspects::new(n, &mut arena)?);
    rows.test(0, |rows, found| errors.wrong_rows(Block { rows, cols: cols.at(0) }, arena.scope(), found))?;
    let objection = rows.at(1).iter().next();
    cols.raise_all();
    // With the terms of the last round, if that left more than half of these rows.
    let (mut guess, mut corrected, mut too_few) = (1u64, 0, 0);
    while rows.at(1).len() > 0 {
        errors.transpose();
        // The rows that are left are wrong, so probes that show no wrong column have missed one.
        let mut tries = 0..MOST_TRIES;
        while cols.at(2).len() == 0 {
            tries.next().ok_or(Halt::Unexplained)?;
            cols.test(1, |cols, found| {
                errors.wrong_rows(Block { rows: cols, cols: rows.at(1) }, arena.scope(), found)
            })?;
        }
        cols.step_down_from(1);
        let (r, c) = (rows.at(1).len(), cols.at(1).len());
        if if E::WANTS_MORE_ROWS { c > r } else { c < r } {
            core::mem::swap(&mut rows, &mut cols);
            too_few = 0;
        } else {
            errors.transpose();
        }
        let (r, c) = (rows.at(1).len().max(1) as u64, cols.at(1).len() as u64);
        let fewest = errors.fewest_terms(Block { rows: rows.at(1), cols: cols.at(1) }, arena.room()) as u64;
        // A guess that leaves s as it was would only repeat the last round.
        let terms_for = |guess: u64| guess.saturating_sub(corrected).saturating_mul(2).div_ceil(r).max(fewest).min(c);
        while terms_for(guess) <= too_few && guess < u64::MAX {
            guess = guess.saturating_mul(2);
        }
        let terms = terms_for(guess);
        let round = rows.test(1, |rows, left| match terms > too_few {
            true => errors.correct(Block { rows, cols: cols.at(1) }, terms as usize, arena.scope(), left),
            false => Ok(None),
        });
        let Some(count) = round? else {
            errors.fall_back(Block { rows: rows.at(1), cols: cols.at(1) }, arena)?;
            break;
        };
        rows.step_down_from(1);
        (corrected, too_few) = (corrected + count, 0);
        if rows.at(1).len() as u64 > r / 2 {
            (guess, too_few) = (guess.saturating_mul(2), terms);
        }
    }
    rows.check().and(cols.check()).map(|()| objection)
}

/// A field with a different point for each row and each column.
#[derive(Clone, Copy)]
pub(super) struct Decoder {
    pub(super) vectors: Vectors,
    /// θ.
    pub(super) theta: u64,
}

impl Decoder {
    /// That of the field, for lines of that length.
    pub(super) fn outline(prime: Modulus, len: usize) -> Field {
        Field::outline(prime, Field::degree_for(prime, len as u64))
    }

    pub(super) fn new(cpu: Cpu, outline: Field) -> Self {
        let field = Field::new(outline.base, outline.degree);
        Self { vectors: Vectors::new(cpu, field), theta: field.generator() }
    }

    /// For [`Self::interpolate`].
    pub(super) fn need(cpu: Cpu, outline: Field, batch: Batch) -> Need {
        let costs = Costs::new(cpu, outline);
        let span = Terms::span(&costs, batch);
        Convolver::need(outline, span) + Terms::need(&costs, batch, span)
    }

    /// About how many cycles [`Self::interpolate`] takes.
    pub(super) fn cost(cpu: Cpu, outline: Field, batch: Batch) -> f32 {
        let costs = Costs::new(cpu, outline);
        // Many rows share the search for their roots.
        let shared = (cycles::SHARED_TERM + cycles::SHARED_PRODUCTS * costs.product) * batch.terms as f32;
        batch.rows as f32 * Terms::cost(&costs, batch).min(shared)
    }

    /// MultiSparseInterp, for rows of that many columns.
    pub(super) fn interpolate<'a>(
        &self,
        values: &Table<'_, u64>,
        cols: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Terms<'a>, Halt> {
        let batch = Batch { rows: values.rows(), terms: values.cols() / 2, exponents: cols as u64 };
        let span = Terms::span(&Costs::new(self.vectors.cpu, self.vectors.field), batch);
        Terms::interpolate(
            &mut Convolver::new(self.vectors, span, arena)?,
            values,
            (self.theta, batch.exponents),
            arena,
        )
    }
}
