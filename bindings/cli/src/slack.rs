//! The part of text's rounding that is no share of an entry's terms.
//!
//! With a fixed number of decimals, each number of a file is off by up to a *step*, however small it is. So entry (i, j)
//! may be off by |alpha|·(step_A·‖bⱼ‖₁ + step_B·‖aᵢ‖₁) + |beta|·step_D + step_C. A whole number of C such as 1.23457e+06
//! has a step of its own, while its neighbours are exact. And a long sum of equal terms in f32 *drifts* by a share of the
//! entry itself, which as a share of its terms would blunt the check of every sum that cancels.
//!
//! The core has no such allowance. So when it finds faults, a copy of C is mended, and the entries that this moved by no
//! more than their slack keep their true values for a second check. That one finds, describes and mends only the others.

use anyhow::Result;
use matmend_arrays::{Claim, Fault, Method, Outcome, RefusalKind, Scalar, Settings};

use crate::entry::{self, magnitude};
use crate::operands::{Lines, Operands};
use crate::tensor::{Place, Tensor};
use crate::text::digits::is_among;

pub struct Steps {
    /// Of A, B, C and the addend.
    pub fixed: [f64; 4],
    /// The magnitudes in C that lost their units, in rising order; and their digits.
    pub coarse: Vec<f64>,
    pub coarse_digits: u32,
    /// The share of its true value by which any entry may be off.
    pub drift: f64,
}

impl Steps {
    pub fn is_empty(&self) -> bool {
        self.fixed == [0.0; 4] && self.coarse.is_empty() && self.drift == 0.0
    }
}

pub struct Slack {
    steps: Steps,
    /// Its parts that follow the row, and the column. Each is empty if it is 0.
    lines: [Vec<f64>; 2],
    constant: f64,
    /// Whether A is a vector, and B.
    are_vectors: [bool; 2],
}

/// C with true values where its own differ only by their slack.
pub struct Excused {
    pub c: Tensor,
    /// Those places, and the values that they had.
    old: Vec<(Place, Scalar)>,
}

/// For each of the lines, the most that its sum with a line of the other factor moves, for a step of 1 in that.
fn reach(lines: &Lines<'_>, other: &Lines<'_>) -> Vec<f64> {
    let size = |at| Some(magnitude(lines.tensor.value(at))).filter(|size| size.is_finite()).unwrap_or(0.0);
    let (sums, largest) = (lines.fold(|sum, at| sum + size(at)), lines.fold(|most, at| most.max(size(at))));
    let terms = other.longest() as f64;
    sums.into_iter().zip(largest).map(|(sum, largest)| sum.min(terms * largest)).collect()
}

impl Slack {
    /// `None` if there is none, or C's type could not take the true values.
    pub fn new(operands: &Operands<'_>, steps: Steps) -> Option<Self> {
        if steps.is_empty() || !operands.c_holds_truth() {
            return None;
        }
        let ([of_a, of_b, of_c, of_addend], [alpha, beta]) = (steps.fixed, operands.scalars().map(magnitude));
        let [a, b] = operands.lines();
        let lines = [(&a, &b, of_b), (&b, &a, of_a)].map(|(lines, other, step)| match step > 0.0 {
            true => reach(lines, other).into_iter().map(|reach| alpha * step * reach).collect(),
            false => Vec::new(),
        });
        let constant = alpha * of_a * of_b * operands.depth() as f64 + beta * of_addend + of_c;
        Some(Self { steps, lines, constant, are_vectors: [a, b].map(|lines| lines.tensor.shape.len() == 1) })
    }

    /// Whether the value at that row and column of C's grid is within its slack of the true one.
    fn covers(&self, c: &Tensor, [row, col]: [usize; 2], found: Scalar, truth: Scalar) -> bool {
        let last = if c.shape.len() == 1 { row } else { col };
        let [i, j] = match self.are_vectors {
            [true, _] => [0, last],
            [_, true] => [last, 0],
            _ => [row % c.shape[c.shape.len() - 2], col],
        };
        let own = entry::parts(found).into_iter().filter(|&part| is_among(&self.steps.coarse, part));
        let own: f64 =
            own.map(|part| 5.0 * 10f64.powi(part.abs().log10() as i32 - self.steps.coarse_digits as i32)).sum();
        let slack = self.constant + own + self.lines[0].get(i).unwrap_or(&0.0) + self.lines[1].get(j).unwrap_or(&0.0);
        let slack = if c.dtype.is_float() { 2.0 * slack } else { slack } + self.steps.drift * magnitude(truth);
        let error = entry::distance(found, truth);
        error.is_finite() && error <= slack
    }

    /// Whether it may cover one of the faults of a check. If not, C need not be recomputed.
    pub fn may_excuse(&self, c: &Tensor, Outcome { count, faults, .. }: &Outcome) -> bool {
        let is_covered = |Fault { index, found, expected }: &Fault| {
            let (at, cols) = (index.iter().zip(&c.shape).fold(0, |at, (index, len)| at * len + index), c.grid()[1]);
            expected.is_some_and(|truth| self.covers(c, [at / cols, at % cols], *found, truth))
        };
        *count > faults.len() as u64 || faults.iter().any(is_covered)
    }

    pub fn excuse(&self, claim: &Claim<'_>, c: &Tensor, settings: &Settings) -> Result<Excused> {
        // Between an allowance and twice that, a check may or may not object. This one must find all that the next may.
        let strict = Settings {
            certain: c.dtype.is_float() || settings.certain,
            tolerance: settings.tolerance / 4.0,
            max_faults: None,
            method: Method::Auto,
            limit: 0,
            ..*settings
        };
        let mut draft = c.draft()?;
        match claim.repair(&mut c.array_mut(&mut draft)?, &strict) {
            Err(refusal) if !matches!(refusal.kind, RefusalKind::Range | RefusalKind::NoPlace) => {
                return Err(refusal.into());
            }
            _ => {}
        }
        let (size, mut old) = (c.dtype.size(), Vec::new());
        for place in c.places() {
            let (bytes, found) = (&mut draft[place.at * size..][..size], c.value(place.at));
            let truth = entry::decode(c.dtype, bytes);
            if found != truth && self.covers(c, [place.row, place.col], found, truth) {
                old.push((place, found));
            } else {
                bytes.copy_from_slice(c.stored(place.at));
                if c.is_swapped {
                    entry::swap(c.dtype, bytes);
                }
            }
        }
        Ok(Excused { c: c.with_values(draft), old })
    }
}

impl Excused {
    /// Gives the entries that were right all along their own values back.
    pub fn restore(&self, mended: &Tensor) -> Result<Tensor> {
        let (mut draft, find, size) = (mended.draft()?, mended.finder(), mended.dtype.size());
        for &(place, value) in &self.old {
            find(place).and_then(|at| entry::encode(mended.dtype, value, &mut draft[at * size..][..size]));
        }
        Ok(mended.with_values(draft))
    }
}
