//! A sparse C that is mended, in place and in a copy. Its numbers are so small that floats hold them exactly.

use super::{Campaign, Judgement};
use crate::{CsrBuffer, Element, ErrorKind, Matrix, MatrixMut, Method, Options, Product, Ring, Verdict};

const SIDE: usize = 18;

trait Number: Element + Default + From<u16> + Into<f64> {}
impl<T: Element + Default + From<u16> + Into<f64>> Number for T {}

/// Compressed rows of a square matrix.
#[derive(Clone)]
struct Lines<T> {
    values: Vec<T>,
    starts: Vec<u32>,
    indices: Vec<u32>,
}

impl<T: Number> Lines<T> {
    /// With the terms that are given for each entry. Every other line runs backwards.
    fn new(terms: impl Fn(usize, usize) -> Vec<u16>) -> Self {
        let mut lines = Self { values: Vec::new(), starts: vec![0], indices: Vec::new() };
        for i in 0..SIDE {
            for j in (0..SIDE).map(|j| if i % 2 == 0 { j } else { SIDE - 1 - j }) {
                lines.values.extend(terms(i, j).into_iter().map(T::from));
                lines.indices.resize(lines.values.len(), j as u32);
            }
            lines.starts.push(lines.values.len() as u32);
        }
        lines
    }

    fn matrix(&self) -> Matrix<'_> {
        Matrix::csr(&self.values, (SIDE, SIDE), &self.starts, &self.indices, 0).unwrap()
    }

    /// Whether a repair has said so, and has left these entries.
    fn judge(&self, verdict: Verdict, truth: impl Fn(usize, usize) -> u16) -> Judgement {
        let mut sums = vec![0.0; SIDE * SIDE];
        for (i, ends) in self.starts.windows(2).enumerate() {
            for at in ends[0] as usize..ends[1] as usize {
                let j = self.indices.get(at).map(|&j| j as usize).filter(|&j| j < SIDE).ok_or("a broken index")?;
                sums[i * SIDE + j] += self.values[at].into();
            }
        }
        match (verdict, (0..SIDE * SIDE).filter(|&at| sums[at] != f64::from(truth(at / SIDE, at % SIDE))).count()) {
            (Verdict::Repaired, 0) => Ok(()),
            (verdict, wrong) => Err(format!("{verdict:?}, with {wrong} entries wrong")),
        }
    }
}

fn factor(i: usize, j: usize) -> u16 {
    if (i * 5 + j * 3).is_multiple_of(7) { 1 + (i + 2 * j) as u16 % 9 } else { 0 }
}

/// What C stores for an entry. Some are in two pieces, and some zeros are stored.
fn stored(at: usize, truth: u16, damage: Damage) -> Vec<u16> {
    match (damage, truth) {
        (Damage::Bare, _) if !at.is_multiple_of(9) => vec![],
        (Damage::Missing, _) if at.is_multiple_of(11) => vec![],
        (_, 0) if at.is_multiple_of(23) => vec![77],
        _ if at.is_multiple_of(13) => vec![0, 0],
        (_, 0) => vec![],
        _ if at.is_multiple_of(5) => vec![truth + 70, 7],
        _ if at.is_multiple_of(3) => vec![truth - 1, 1],
        _ => vec![truth],
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    /// Each wrong entry has a place.
    Values,
    Missing,
    /// So much is missing that a repair in place must sweep its journal.
    Bare,
}

fn run<T: Number>(campaign: &mut Campaign, name: &str, ring: Ring, method: Method) {
    let factors = Lines::<T>::new(|i, j| Vec::from_iter(Some(factor(i, j)).filter(|&x| x > 0)));
    let (product, options) =
        (Product::new(factors.matrix(), factors.matrix()).ring(ring), Options::new().method(method));
    let is_boolean = ring == Ring::Boolean;
    let sum = |i: usize, j: usize| (0..SIDE).map(|l| factor(i, l) * factor(l, j)).sum::<u16>();
    let truth = |i: usize, j: usize| if is_boolean { sum(i, j).min(1) } else { sum(i, j) };

    for (damage, is_by_rows) in
        [(Damage::Values, true), (Damage::Values, false), (Damage::Missing, false), (Damage::Bare, true)]
    {
        let name = format!("{name}, {method:?}, {damage:?}, by rows: {is_by_rows}");
        let truth_in_line =
            |line: usize, index: usize| if is_by_rows { truth(line, index) } else { truth(index, line) };
        let wrong = Lines::<T>::new(|i, j| match stored(i * SIDE + j, truth_in_line(i, j), damage) {
            // Any other true value is right too, and stays.
            terms if is_boolean && terms.len() == 2 && terms[1] == 7 => vec![0],
            terms => terms,
        });
        let c = if is_by_rows { wrong.matrix() } else { wrong.matrix().transposed() };

        let bytes = crate::repair_arena_size(&product, c, &options).unwrap();
        campaign.run(&format!("repair {name}"), bytes, |arena| {
            let mut own = wrong.clone();
            let lines = MatrixMut::csr(&mut own.values, (SIDE, SIDE), &own.starts, &own.indices, 0)?;
            let c = &mut if is_by_rows { lines } else { lines.transposed() };
            match crate::repair(&product, c, &options, arena, &mut []) {
                Err(error) if damage != Damage::Values && matches!(error.kind(), ErrorKind::Range { .. }) => Ok(Ok(())),
                outcome => Ok(own.judge(outcome?.verdict, truth_in_line)),
            }
        });

        let room = || Lines::<T>::new(|_, _| vec![77; 3]);
        let Lines { values, starts, indices } = &mut room();
        let out = CsrBuffer::new(values, starts, indices).unwrap();
        let bytes = crate::repair_copy_arena_size(&product, c, &out, &options).unwrap();
        campaign.run(&format!("copy {name}"), bytes, |arena| {
            let mut own = room();
            let out = &mut CsrBuffer::new(&mut own.values, &mut own.starts, &mut own.indices)?;
            let verdict = crate::repair_copy(&product, c, out, &options, arena, &mut [])?.verdict;
            Ok(own.judge(verdict, truth))
        });
    }
}

#[test]
fn sparse_results() {
    let mut campaign = Campaign::default();
    for method in [Method::Auto, Method::Recompute] {
        run::<u32>(&mut campaign, "integers", Ring::Plain, method);
        run::<f64>(&mut campaign, "floats", Ring::Plain, method);
    }
    run::<u32>(&mut campaign, "integers", Ring::Modular((1 << 31) - 1), Method::Roche);
    run::<u32>(&mut campaign, "Boolean", Ring::Boolean, Method::Auto);
    campaign.conclude("Mending a sparse C");
}
