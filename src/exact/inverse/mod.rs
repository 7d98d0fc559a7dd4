//! Makes X the inverse of A modulo a prime: by Roche's [rounds] while the faults are few, or else by inverting A.
//!
//! X·A = I proves that A is invertible and X its inverse. So the rounds' changes stand only once every row, or every
//! column, has passed. Without randomness they run on fixed probes, and a proof follows.

mod mend;
mod rounds;
mod tableau;
mod trial;

use rounds::{Ending, InverseErrors};
use tableau::{Columns, Tableau};
use trial::Changes;

use super::audit;
use super::bounded::Vandermonde;
use super::claim::Claim;
use super::recompute;
use super::residual::{Elements, Prober};
use super::roche::{self, Decoder};
use crate::algebra::poly::Vectors;
use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need, item, part_mut, try_part, try_part_mut};
use crate::exact::values::read_residues;
use crate::field::{Field, Modulus};
use crate::kernel::Cpu;
use crate::matrix::{Indices, Layout, Matrix, Rows, StorageMut, View};
use crate::search::random::Stream;
use crate::search::{Findings, Settings};
use crate::types::{Fault, Guarantee, Method, Scalar};

/// The share of the arena that holds the changes.
const TRIAL_SHARE: usize = 4;
/// For a sparse A, the full arena has room to invert only if that takes no more than this.
const CHEAP_INVERSION: Need = Need(16 << 20);

/// Two square matrices of integers, of one size that is not 0.
#[derive(Clone, Copy)]
pub(crate) struct Inverse<'a> {
    pub(crate) cpu: Cpu,
    pub(crate) a: Matrix<'a>,
    pub(crate) x: Matrix<'a>,
    pub(crate) prime: Modulus,
}

impl<'a> Inverse<'a> {
    /// What serves however much is wrong.
    pub(crate) fn sure_need(&self) -> Need {
        let n = self.a.rows();
        let working = Tableau::index_need(&self.a) + Tableau::work_need(self.prime, n);
        Tableau::need(self.prime, n) + working.max(Need::of::<u64>(n).times(3))
    }

    /// What a few faults take for full speed; and what serves for any, unless A is sparse and that is much.
    pub(crate) fn full_need(&self, settings: &Settings) -> Need {
        let (n, [claim, _]) = (self.a.rows(), self.claims(self.x, false));
        let (field, few) = (Decoder::outline(self.prime, n), n.min(32));
        let probing = Elements { cpu: self.cpu, field }.needs(&claim, usize::MAX)[1];
        let decoding = Decoder::need(self.cpu, field, Batch { rows: few, terms: few, exponents: n as u64 });
        let solving = Tableau::need(self.prime, few)
            + Need::of::<u64>(n)
            + Need::table::<u64>(2 * (rounds::LANES + field.degree + few), few);
        let eliminating = Tableau::index_need(&self.a) + Tableau::work_need(self.prime, few);
        let proving = match settings.guarantee {
            Guarantee::Probable => Need(0),
            _ => self.claims(self.x, false).iter().map(recompute::least_need).fold(Need(0), Need::max),
        };
        let rounds = roche::own_need(n, n)
            + self.identity_need()
            + Changes::tried_need(&self.x, few * few)
            + solving
            + probing.max(decoding).max(eliminating).max(proving);
        let sure = self.sure_need();
        match settings.method {
            Method::Recompute => sure,
            _ => sure
                .min(if self.a.is_strided() { sure } else { CHEAP_INVERSION })
                .max(rounds + Need(rounds.0 / (TRIAL_SHARE - 1)) + Changes::need(1)),
        }
    }

    /// X·A = I and A·X = I, or the same of the transposes.
    fn claims(&self, identity: Matrix<'a>, is_transposed: bool) -> [Claim<'a>; 2] {
        let [a, x] = [self.a, self.x].map(|matrix| if is_transposed { matrix.transposed() } else { matrix });
        [(x, a), (a, x)].map(|(left, right)| Claim::modular(left, right, identity, self.prime))
    }

    fn is_dense(&self) -> bool {
        self.a.is_strided() && self.x.is_strided()
    }

    fn identity_need(&self) -> Need {
        let n = self.a.rows();
        if self.is_dense() { Need::table::<u8>(2, n) } else { Need::of::<u32>(n.saturating_add(1)) + Need::of::<u8>(n) }
    }

    /// Between dense matrices it is dense, and each row is the one above it, moved along. Else it is sparse, since a
    /// probe would read its n² zeros.
    fn identity<'b>(&self, arena: &mut Arena<'b>) -> Result<Matrix<'b>, Halt> {
        let n = self.a.rows();
        if self.is_dense() {
            let bytes = arena.zeros::<u8>(2 * n - 1)?;
            try_part_mut(bytes, n - 1, 1)?.fill(1);
            let layout = Layout { rows: n, cols: n, row_stride: -1, col_stride: 1 };
            return View::of_slice(bytes, n - 1, layout).map(Matrix::new).ok_or(Halt::Full);
        }
        let (ones, counting) = (arena.take::<u8>(n)?, arena.take::<u32>(n + 1)?);
        ones.fill(1);
        counting.iter_mut().enumerate().for_each(|(i, index)| *index = i as u32);
        Matrix::csr(ones, (n, n), counting, try_part(counting, 0, n)?, 0).map_err(|_| Halt::Spoiled)
    }

    /// Gives the method that ran, or `None` if A is singular. X has changed only if it gives a method.
    pub(crate) fn repair(
        &self,
        settings: &Settings,
        x: &StorageMut<'_>,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Option<Method>, Halt> {
        let can_invert = self.sure_need() <= arena.room();
        let ending = match settings.method {
            Method::Recompute => Ok(Ending::TooDear),
            _ => self.by_rounds(settings, (x, can_invert), arena.scope(), findings),
        };
        let method = match ending {
            Ok(Ending::Passed) => Method::Roche,
            Ok(Ending::Singular) => return Ok(None),
            // A column that the probes missed leaves its rows unexplained, and inverting A is the way out.
            Err(halt) if !can_invert && halt != Halt::Unexplained => return Err(halt),
            _ if !can_invert => return Err(Halt::Full),
            // Roche's algorithm ends so too.
            _ if self.invert(x, arena.scope(), findings)? => settings.named_or(Method::Recompute),
            _ => return Ok(None),
        };
        // Probes have had the last word on an X that the rounds left alone. Rounds with few bits may miss honestly.
        let may_have_missed = settings.guarantee == Guarantee::Probable && settings.confidence() < audit::BITS;
        let is_due = ending != Ok(Ending::Passed) || findings.count() > 0 && !may_have_missed;
        if is_due && !findings.has_left_faults() {
            let identity = self.identity(&mut arena)?;
            audit::is_right(&self.claims(identity, false)[0], settings, arena)?.then_some(()).ok_or(Halt::Spoiled)?;
        }
        Ok(Some(method))
    }

    fn by_rounds(
        &self,
        settings: &Settings,
        (x, can_invert): (&StorageMut<'_>, bool),
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Ending, Halt> {
        let (n, mut arena) = (self.a.rows(), arena.scope());
        let identity = self.identity(&mut arena)?;
        let mut trial = Changes::new(*self, x, Need(arena.room().0 / TRIAL_SHARE), &mut arena)?;
        let (seed, confidence) = match settings.guarantee {
            Guarantee::Probable => (&settings.seed, settings.confidence()),
            _ => (&[0; 32], Settings::DEFAULT_CONFIDENCE),
        };
        let probes = roche::probes(self.cpu, &self.claims(identity, false)[0], confidence);
        // Inverting takes n³ products. Auto turns to it before the rounds pass that, and Roche's method well after.
        let inverting = n as f32 * n as f32 * n as f32;
        let allowance = match settings.method {
            _ if !can_invert => f32::INFINITY,
            Method::Auto => 0.75 * inverting,
            _ => 3.0 * inverting + 1e7,
        };
        let mut errors = InverseErrors {
            inverse: *self,
            identity,
            is_transposed: false,
            prober: Prober::new(probes, seed),
            decoder: None,
            trial: &mut trial,
            is_free: settings.method == Method::Auto,
            spent: 0.0,
            allowance,
            ending: Ending::Passed,
        };
        let mut ending = roche::run(&mut errors, (n, n), arena.scope()).map(|objection| match errors.ending {
            Ending::Passed if objection.is_some() && errors.trial.len() == 0 => Ending::TooDear,
            ending => ending,
        });
        if ending == Ok(Ending::Passed) {
            let is_proven = self.prove(settings.guarantee, identity, &trial, arena);
            ending = is_proven.map(|is_proven| if is_proven { Ending::Passed } else { Ending::TooDear });
        }
        if ending == Ok(Ending::Passed) {
            mend::record(x, &mut |visit| trial.faults().for_each(visit), findings)?;
        } else {
            trial.retain(0, |_| false);
        }
        ending
    }

    /// Whether X, which has passed the probes after some changes, is the inverse as surely as was asked.
    ///
    /// Each change may have added a wrong entry to those that were promised. (A·X − I)·V = −A·E·V is zero just if E·V
    /// is, so Vandermonde probes serve as for a product.
    fn prove(
        &self,
        guarantee: Guarantee,
        identity: Matrix<'_>,
        trial: &Changes<'_>,
        mut arena: Arena<'_>,
    ) -> Result<bool, Halt> {
        if guarantee == Guarantee::Probable {
            return Ok(true);
        }
        let mut arena = arena.scope();
        let (tried, changes) = (Inverse { x: trial.tried(&mut arena)?, ..*self }, trial.len());
        let claims = [false, true].map(|is_transposed| tried.claims(identity, is_transposed)[1]);
        let whole = claims[0].whole();
        if let Guarantee::Bounded(max_faults) = guarantee {
            let t = whole.at_most(usize::try_from(max_faults).unwrap_or(usize::MAX).saturating_add(changes));
            let vandermonde = Vandermonde::new(self.cpu, &claims[0]);
            let (powers, cost) = vandermonde.split(&claims[0], t);
            if cost < recompute::cost(self.cpu, whole, arena.room()) {
                for (claim, powers) in claims.iter().zip(powers) {
                    if vandermonde.wrong_row((claim, &[]), powers, arena.scope())?.is_some() {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
        }
        Findings::until_a_fault(|found| recompute::judge(self.cpu, whole, arena, found).map(|()| found.count() == 0))
    }

    /// Records every entry of X that differs from the inverse. Gives `false` if there is none.
    fn invert(&self, target: &StorageMut<'_>, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<bool, Halt> {
        let (all, vectors) = (Indices::all(self.a.rows()), Vectors::new(self.cpu, Field::residues(self.prime)));
        // A sparse X is compared along the lines that it stores.
        let is_transposed = !self.x.has_rows();
        let [a, x] = [self.a, self.x].map(|matrix| if is_transposed { matrix.transposed() } else { matrix });
        let source = Columns { matrix: a, picks: all };
        let Some(tableau) = Tableau::new(vectors, source, &mut Stream::new(&[0; 32]), &mut arena)? else {
            return Ok(false);
        };
        findings.count_recomputed_grid(all.len(), all.len());
        let (line, truths) = (arena.take::<u64>(all.len())?, arena.take::<u64>(all.len())?);
        let faults = &mut |visit: &mut dyn FnMut(Fault)| {
            for (r, [i, _]) in tableau.places().enumerate() {
                tableau.view().read_row(r, all, line);
                tableau.places().for_each(|[pivot, col]| part_mut(truths, col, 1).fill(item(line, pivot)));
                read_residues(&mut Rows::direct(x), i, all, self.prime, line);
                for (j, (&held, &truth)) in line.iter().zip(&*truths).enumerate() {
                    if held != truth {
                        let ([row, col], found) =
                            (if is_transposed { [j, i] } else { [i, j] }, x.ty().scalar(x.integer(i, j)));
                        visit(Fault { row, col, found, expected: Some(Scalar::Unsigned(truth)) });
                    }
                }
            }
        };
        mend::record(target, faults, findings).map(|()| true)
    }
}
