//! C ← alpha·A·B + beta·C in place, from what some probes made of the old C on each side.
//!
//! Those name the wrong rows and columns. If the wrong columns are few, each wrong row has only that many unknown
//! errors, and one equation for each probe; and the same with rows and columns exchanged.
//!
//! Where C is so thin that a [copy] is no larger than that sketch, the copy is kept. It gives the same residuals, and
//! lets a right product pass by a [comparison](Comparison).

mod copy;
mod solve;

use core::ops::ControlFlow;

use super::Claim;
use super::claim::Grid;
use super::comparison::Comparison;
use super::prepared::probes;
use super::residual::{self, Probes, Rounds};
use crate::arena::{Arena, Halt, Need, item, part, part_mut};
use crate::field::Wide;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Matrix, Span};
use crate::search::random::Stream;
use crate::search::{Findings, spare_bits};

/// The words of a copy that is kept even if the sketch would be smaller.
const SMALL_COPY: usize = 512;

pub(crate) struct Update<'a> {
    /// In the caller's orientation, and without its D, which was C.
    claim: Claim<'a>,
    /// 0 if the old C is not read.
    beta: i128,
    probes: Probes,
    /// The most wrong rows, or columns, that can be mended.
    mends: usize,
}

/// The probes and the sketch of the rows, or of the columns.
struct Side<'a> {
    claim: Claim<'a>,
    seed: &'a [u8; 32],
    /// For each lane, −C·v of the old C; or nothing if beta is 0, or the claim has the old C as its D.
    old: &'a [[u8; 8]],
}

impl<'a> Update<'a> {
    /// For a claim whose D is its C, unless beta is 0. Each of m + n lines must show if it is wrong.
    pub(crate) fn new(cpu: Cpu, claim: &Claim<'a>, confidence: u32, mends: usize) -> Self {
        let (claim, lines) =
            (if claim.flipped { claim.transposed() } else { *claim }, [claim.c.rows(), claim.c.cols()]);
        let probes = probes(cpu, &claim, confidence + spare_bits(lines[0].max(lines[1])));
        let beta = if claim.d.is_some() { claim.beta } else { 0 };
        Self { claim: Claim { d: None, ..claim }, beta, probes, mends: mends.min(lines[0]).min(lines[1]) }
    }

    /// Those that test, and those of that many more rounds.
    fn lanes(&self, more: usize) -> usize {
        self.probes.rounds.saturating_add(more).saturating_mul(self.probes.lanes.period())
    }

    fn words_of(&self, lines: usize) -> usize {
        if self.beta == 0 { 0 } else { self.lanes(self.mends).saturating_mul(lines) }
    }

    /// What the probes of both sides make of the old C.
    fn probed_words(&self) -> usize {
        self.words_of(self.claim.c.rows().saturating_add(self.claim.c.cols()))
    }

    fn keeps_a_copy(&self) -> bool {
        self.beta != 0 && copy::words(&self.claim.c) <= self.probed_words().max(SMALL_COPY)
    }

    /// The words of the sketch.
    pub(crate) fn words(&self) -> usize {
        if self.keeps_a_copy() { copy::words(&self.claim.c) } else { self.probed_words() }
    }

    /// For a claim that has its D, if it has any: the comparison, if that beats the probes.
    fn comparison(&self, claim: &Claim<'_>) -> Option<Comparison> {
        let cpu = self.probes.cpu;
        Comparison::new(cpu, claim).filter(|own| own.cost(cpu, claim) < self.probes.cost(claim.whole(), Rounds::All))
    }

    /// The least, and for full speed.
    pub(crate) fn needs(&self) -> [Need; 2] {
        let ((m, _, n), lanes) = (self.claim.shape(), self.lanes(self.mends));
        let system = Need::table::<u64>(lanes * usize::from(self.mends > 0), m.max(n).saturating_add(self.mends));
        let held = system + Need::of::<u32>(m) + Need::of::<u32>(n);
        let held = held + if self.keeps_a_copy() { copy::need(&self.claim.c) } else { Need(0) };
        let comparing = Comparison::new(self.probes.cpu, &self.claim).map_or(Need(0), |comparison| comparison.need());
        let full = self.probes.lanes.full_need(&self.claim, lanes).max(comparing);
        [residual::least_need(&self.claim), full].map(|work| held + work)
    }

    /// Gives `see` each probe of the first lanes, and `take` what some rows of a side make of it.
    fn apply(
        &self,
        (grid, seed, count): (Grid<'_>, &[u8; 32], usize),
        see: &mut dyn FnMut(usize, &[u64]),
        take: &mut dyn FnMut(usize, &[u64]),
        arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let mut stream = Stream::numbered(seed, grid.claim.flipped.into());
        let mut draw = |lane: usize, probe: &mut [u64]| {
            stream.fill(probe);
            probe.iter_mut().for_each(|x| *x &= self.probes.mask());
            see(lane, probe);
        };
        let mut take = |lane: usize, residues: &[u64]| {
            take(lane, residues);
            ControlFlow::Continue(())
        };
        self.probes.lanes.apply((grid, &[]), count, (&mut draw, &mut take), arena)
    }

    pub(crate) fn begin(&self, seed: &[u8; 32], mut arena: Arena<'_>, sketch: &mut [[u8; 8]]) -> Result<(), Halt> {
        if self.keeps_a_copy() {
            return copy::write(self.claim.c.view(), sketch);
        }
        let none = |factor: Matrix<'a>| Matrix::zeros(factor.ty(), factor.rows(), 0);
        let (old, mut sketch) =
            (Claim { a: none(self.claim.a), bt: none(self.claim.bt), ..self.claim }, sketch.iter_mut());
        for claim in [old, old.transposed()].iter().filter(|_| self.beta != 0) {
            let mut write =
                |_, residues: &[u64]| residues.iter().zip(&mut sketch).for_each(|(x, word)| *word = x.to_ne_bytes());
            self.apply((claim.whole(), seed, self.lanes(self.mends)), &mut |_, _| {}, &mut write, arena.scope())?;
        }
        Ok(())
    }

    /// Gives the residual of a row in a lane, from what it has without the old C.
    fn residual<'s>(&self, side: &Side<'s>, lane: usize) -> impl Fn(usize, u64) -> u64 + use<'s> {
        let (modulus, old) =
            (self.probes.lanes.modulus(lane), side.old.get(lane * side.claim.c.rows()..).unwrap_or_default());
        let factor = modulus.reduce_signed(-self.beta);
        move |i, partial| old.get(i).map_or(partial, |&x| modulus.mul_add(factor, u64::from_ne_bytes(x), partial))
    }

    /// Sets the flag of each row and column that is wrong. If it can, it gives `findings` every wrong entry.
    pub(crate) fn end(
        &self,
        (seed, sketch): (&[u8; 32], &[[u8; 8]]),
        mut arena: Arena<'_>,
        wrong: &mut [u8],
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let mut arena = arena.scope();
        let old = self.keeps_a_copy().then(|| copy::read(&self.claim.c, sketch, &mut arena)).transpose()?;
        let claim = Claim { d: old, ..self.claim };
        if let Some(comparison) = (old.is_some() || self.beta == 0).then(|| self.comparison(&claim)).flatten()
            && comparison.sift(self.probes.cpu, &claim, Span::one(0), arena.scope())? == 1
        {
            findings.count_recomputed_grid(claim.c.rows(), claim.c.cols());
            return Ok(());
        }
        let (of_rows, of_cols) = match old {
            Some(_) => Default::default(),
            None => sketch.split_at_checked(self.words_of(self.claim.c.rows())).ok_or(Halt::Full)?,
        };
        let sides = [Side { claim, seed, old: of_rows }, Side { claim: claim.transposed(), seed, old: of_cols }];
        self.search(&sides, arena, wrong, findings)?;
        if old.is_none_or(|old| copy::is_intact(&old, sketch)) { Ok(()) } else { Err(Halt::Spoiled) }
    }

    /// [`Self::end`], by the probes of the rows and of the columns.
    fn search(
        &self,
        sides: &[Side<'_>; 2],
        mut arena: Arena<'_>,
        wrong: &mut [u8],
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let (mut lines, (rows, cols)) =
            ([Indices::all(0); 2], wrong.split_at_mut_checked(self.claim.c.rows()).ok_or(Halt::Full)?);
        for ((side, flags), lines) in sides.iter().zip([rows, cols]).zip(&mut lines) {
            if !self.objects(side, &mut |i| part_mut(flags, i, 1).fill(1), arena.scope())? {
                return Ok(());
            }
            *lines = Indices::select(flags.iter().map(|&flag| flag != 0).enumerate(), arena.take(flags.len())?);
            if lines.len() == 0 {
                return Err(Halt::Spoiled);
            }
        }
        let (side, lines) = match (lines, sides) {
            ([rows, cols], [side, _]) if cols.len() <= rows.len() => (side, [rows, cols]),
            ([rows, cols], [_, side]) => (side, [cols, rows]),
        };
        self.mend(side, lines, arena.scope(), findings)?;
        // The errors solve the equations of these very probes, so on sound hardware they pass.
        let is_mended = findings.count() > 0 && !findings.has_left_faults();
        if is_mended && self.objects(side, &mut |_| {}, arena)? { Err(Halt::Spoiled) } else { Ok(()) }
    }

    /// Gives `flag` the lines of a side that are wrong, and tells whether there were any.
    fn objects(&self, side: &Side<'_>, flag: &mut dyn FnMut(usize), arena: Arena<'_>) -> Result<bool, Halt> {
        let mut has_flagged = false;
        let mut take = |lane: usize, partial: &[u64]| {
            let residual = self.residual(side, lane);
            for (i, _) in partial.iter().enumerate().filter(|&(i, &partial)| residual(i, partial) != 0) {
                has_flagged = true;
                flag(i);
            }
        };
        self.apply((side.claim.whole(), side.seed, self.lanes(0)), &mut |_, _| {}, &mut take, arena)?;
        Ok(has_flagged)
    }

    /// Solves for the errors where the wrong lines of a side cross the others, unless those are too many.
    fn mend(
        &self,
        side: &Side<'_>,
        [rows, cols]: [Indices<'_>; 2],
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let (unknowns, period) = (cols.len(), self.probes.lanes.period());
        if unknowns > self.mends {
            return Ok(());
        }
        // The equations of each modulus lie together. Each has its coefficients, and a right-hand side for each row.
        let (count, height) = (self.lanes(unknowns), self.probes.rounds + unknowns);
        let mut system = arena.table::<u64>(count, unknowns + rows.len())?;
        let place = |lane: usize| lane % period.max(1) * height + lane / period.max(1);
        let shared = core::cell::Cell::from_mut(system.items_mut()).as_slice_of_cells();
        let equation = |lane: usize| part(shared, place(lane) * (unknowns + rows.len()), unknowns + rows.len());
        let mut see = |lane: usize, probe: &[u64]| {
            let modulus = self.probes.lanes.modulus(lane);
            equation(lane).iter().zip(cols.iter()).for_each(|(x, j)| x.set(modulus.reduce_word(item(probe, j))));
        };
        let mut take = |lane: usize, partial: &[u64]| {
            let sides = equation(lane).iter().skip(unknowns).zip(rows.iter()).zip(partial);
            let residual = self.residual(side, lane);
            sides.for_each(|((x, i), &partial)| x.set(residual(i, partial)));
        };
        self.apply((Grid { rows, ..side.claim.whole() }, side.seed, count), &mut see, &mut take, arena)?;
        if (0..period)
            .all(|at| solve::reduce(self.probes.lanes.modulus(at), &mut system.rows_mut(at * height, height), unknowns))
        {
            for (r, c) in (0..rows.len()).flat_map(|r| (0..unknowns).map(move |c| (r, c))) {
                let errors = |at: usize| item(system.row(at * height + c), unknowns + r);
                self.judge(&side.claim, [rows.get(r), cols.get(c)], &errors, findings);
            }
        }
        Ok(())
    }

    /// An entry, from its error modulo each modulus. Over the integers, those leave at most one value of C's type.
    fn judge(&self, claim: &Claim<'_>, [i, j]: [usize; 2], errors: &dyn Fn(usize) -> u64, findings: &mut Findings<'_>) {
        let (found, ty, lanes) = (claim.c.integer(i, j), claim.c.ty(), &self.probes.lanes);
        let is_true = |&truth: &i128| {
            (claim.modulus.is_some() || (ty.min()..=ty.max()).contains(&truth))
                && (0..lanes.period()).all(|at| lanes.modulus(at).reduce_signed(truth - found) == errors(at))
        };
        let mut candidates =
            (-2..=1).map(|turns| found + i128::from(errors(0)) + turns * (i128::from(lanes.modulus(0).largest()) + 1));
        claim.judge(i, j, Wide::from(candidates.find(is_true).unwrap_or(i128::MAX)), findings);
    }
}
