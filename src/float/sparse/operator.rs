//! The residual of a claim with sparse matrices, as an [`Operator`], in doubles.
//!
//! Column j has the weight 1/‖bⱼ‖. Beside the probes, each pass carries along how many terms a row has, the sum of their
//! squares, and the sum of their logarithms. So a row is gauged by its own terms: their norm gives its typical entry,
//! and their geometric mean, which no outlier can raise, keeps that in check.
//!
//! A column whose norm is too large or small to square has the weight NaN, which makes each row suspect that has a term
//! there. So does any other value that is not finite.

use bytemuck::{Pod, Zeroable, must_cast_slice, must_cast_slice_mut};

use super::{Claim, Complex, each_entry, each_place};
use crate::arena::{Arena, Halt, Need, count_up, item, part_mut, try_part, try_part_mut};
use crate::float::drowned::Drowned;
use crate::float::norms;
use crate::float::pass::Term;
use crate::float::read::{Part, larger, lesser, modulus, scaled, squared};
use crate::float::screen::probes::{Draw, direction};
use crate::float::screen::typical::{self, Placing, Sample, claimed_product};
use crate::float::screen::weights::are_borne_out;
use crate::float::screen::{Floor, Gauge, Hearing, Operator, ROUNDING, Reading, rough_log2};
use crate::float::seal::Seal;
use crate::kernel::{Cpu, Gather, Octet, Scatter, VECTORS};
use crate::matrix::{Format, Indices, Matrix, PIECE, Rows, Span, power_of_two};
use crate::search::Block;

/// The squares that lose nothing to underflow and do not overflow later.
const SQUARES: core::ops::Range<f64> = power_of_two(-900)..power_of_two(900);
/// Products of two Gaussians have a root mean square of 3.6 times their geometric mean.
const SPREAD: f64 = 4.0;

/// What an entry of C or D counts as in an empty column of B, so that its row stands out.
const STRAY: f64 = power_of_two(80);

/// Sums over the terms of a line, in the lanes of one vector.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Tally {
    /// The real parts of what the probes make of them.
    probes: [f64; VECTORS],
    /// Of those that are not zero: their squares, the binary logarithms of those, and how many they are.
    squares: f64,
    logarithms: f64,
    count: f64,
}

/// What the tally of a line is multiplied by, for each of some entries: its real part, its square, whether it is a term,
/// and the logarithm of its square.
type Factors = [[f64; PIECE]; 4];

#[inline(always)]
fn set_factors([re, im]: [&[f64; PIECE]; 2], len: usize, [real, squares, counts, logarithms]: &mut Factors) {
    for at in 0..len.min(PIECE) {
        let (square, is_term) = (re[at] * re[at] + im[at] * im[at], (re[at] != 0.0) | (im[at] != 0.0));
        (real[at], squares[at], counts[at]) = (re[at], square, if is_term { 1.0 } else { 0.0 });
        logarithms[at] = counts[at] * rough_log2(square);
    }
}

impl Tally {
    /// What each of the four [`Factors`] of an entry adds to its row, from the tally of its column.
    #[inline(always)]
    fn parts(&self) -> [Octet; 4] {
        let none = Self::default();
        bytemuck::must_cast([
            Self { probes: self.probes, ..none },
            Self { squares: self.squares, ..none },
            Self { logarithms: self.logarithms, count: self.count, ..none },
            Self { logarithms: self.count, ..none },
        ])
    }

    /// Adds the sums of some tallies times each of the four [`Factors`].
    #[inline(always)]
    fn add_sums(&mut self, sums: [Octet; 4]) {
        let [real, squares, counts, logarithms]: [Self; 4] = bytemuck::must_cast(sums);
        self.probes.iter_mut().zip(real.probes).for_each(|(own, sum)| *own += sum);
        self.squares += squares.squares;
        self.logarithms += counts.logarithms + logarithms.count;
        self.count += counts.count;
    }

    /// The square of the geometric mean.
    fn middle(&self) -> f64 {
        libm::exp2(self.logarithms / self.count)
    }
}

/// One for each line of a side.
struct Tallies<'a> {
    real: &'a mut [Tally],
    /// What the probes make of the imaginary parts; or none, for a real C.
    imaginary: &'a mut [[f64; VECTORS]],
    /// Of the real ones, from which the thresholds come.
    seal: Seal,
}

impl<'a> Tallies<'a> {
    fn need(claim: &Claim<'_>, len: usize) -> Need {
        Need::aligned_table::<Tally>(1, len) + Need::table::<[f64; VECTORS]>(claim.parts() - 1, len)
    }

    fn zeros(claim: &Claim<'_>, len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let real = arena.aligned_table::<Tally>(1, len)?.into_items();
        bytemuck::fill_zeroes(real);
        Ok(Self { real, imaginary: arena.zeros((claim.parts() - 1) * len)?, seal: Seal::default() })
    }

    /// The sums of the probes; or zeros if it has no lines, as for a D that is not there.
    fn sums(&self, line: usize) -> [Complex; VECTORS] {
        let (real, imaginary) = (self.real.get(line).copied().unwrap_or_default(), self.imaginary.get(line));
        core::array::from_fn(|p| Complex::new(real.probes[p], imaginary.map_or(0.0, |sums| sums[p])))
    }

    /// Adds some columns of a matrix times the tallies of its columns.
    fn add_product(&mut self, cpu: Cpu, (matrix, cols): (Matrix<'_>, Span), input: &Tallies<'_>) -> Result<(), Halt> {
        let mut outcome = Ok(());
        let (first, matrix) = if matrix.is_strided() { (cols.start, matrix.col_block(cols)) } else { (0, matrix) };
        let (columns, mut factors) = (input.real.get(first..).unwrap_or_default(), [[0.0; PIECE]; 4]);
        each_run(cpu, matrix, |line, is_column, places, values @ [re, im]| {
            cpu.vectorized(
                #[inline(always)]
                || set_factors(values, places.len(), &mut factors),
            );
            if is_column {
                let parts = &columns.get(line).copied().unwrap_or_default().parts();
                outcome = outcome.and(cpu.run_floats(Scatter {
                    places,
                    factors: &factors,
                    parts,
                    rows: must_cast_slice_mut(self.real),
                    parity: &mut self.seal.0,
                }));
            } else if let Some(row) = self.real.get_mut(line) {
                // Short sums of their own keep the rounding down.
                let sums = &mut [[0.0; 8]; 4];
                outcome = outcome.and(cpu.run_floats(Gather {
                    places,
                    factors: &factors,
                    columns: must_cast_slice(columns),
                    sums,
                }));
                self.seal.add_to(row, |row| row.add_sums(*sums));
            }
            for ((&place, &re), &im) in
                places.iter().zip(re).zip(im).take(if self.imaginary.is_empty() { 0 } else { PIECE })
            {
                let (i, j) = if is_column { (place as usize, line) } else { (line, place as usize) };
                self.add_imaginary((i, first + j), Complex::new(re, im), input);
            }
        });
        outcome
    }

    /// Adds what an entry makes of the probes, but for the product of the real parts.
    #[inline(always)]
    fn add_imaginary(&mut self, (i, j): (usize, usize), z: Complex, input: &Tallies<'_>) {
        let own = self.real.get_mut(i).zip(self.imaginary.get_mut(i));
        if let Some(((real, imaginary), (column, im))) = own.zip(input.real.get(j).zip(input.imaginary.get(j))) {
            self.seal.add_to(&mut real.probes, |sums| (0..VECTORS).for_each(|p| sums[p] -= z.im * im[p]));
            for p in 0..VECTORS {
                imaginary[p] += z.re * im[p] + z.im * column.probes[p];
            }
        }
    }
}

/// Sets zeros to the norms of the columns of B. They are right only if their squares are in range, but 0 only for zeros.
fn measure_columns(claim: &Claim<'_>, norms: &mut [f64], arena: Arena<'_>) -> Result<(), Halt> {
    if claim.bt.is_strided() {
        return norms::measure(claim.cpu, Term::plain(claim.bt), Indices::all(norms.len()), norms, arena).map(drop);
    }
    each_entry(claim.cpu, claim.bt, |j, _, z| {
        let square = if z == Complex::ZERO { 0.0 } else { z.norm_sqr() + f64::MIN_POSITIVE };
        norms.get_mut(j).into_iter().for_each(|sum| *sum += square);
    });
    norms.iter_mut().for_each(|norm| *norm = libm::sqrt(*norm));
    Ok(())
}

/// Replaces the norm of a column with its weight, and notes that.
fn weigh(slot: &mut f64, norm: f64, seal: &mut Seal) {
    *slot = match norm {
        0.0 => 0.0,
        _ if SQUARES.contains(&squared(norm)) => 1.0 / norm,
        _ => f64::NAN,
    };
    seal.note(&[*slot]);
}

/// An entry's size follows the caller's row, also when the screen takes that for a column. So this weighs each row of A
/// not by its norm but by its typical entry, for a unit of ‖bⱼ‖. Divided by that, an entry has a size of at least ‖bⱼ‖.
fn scale_by_rows(upright: &Claim<'_>, of_columns: &[f64], scales: &mut [f64], seal: &mut Seal) {
    let norm = |j: usize| Some(item(of_columns, j)).filter(|&norm| norm > 0.0);
    let mut sample = Sample::new(Span::all(of_columns.len()), (typical::MOST, Placing::scattered(0)), &norm);
    for (rows, scales) in Span::all(scales.len()).blocks(typical::ROWS).zip(scales.chunks_mut(typical::ROWS)) {
        let squares = sample.quartiles(upright.cpu, &claimed_product(upright), rows.into()).upper;
        for (scale, square) in scales.iter_mut().zip(squares) {
            // Only an empty row may get 0. The least number makes any other suspect.
            let typical = larger(typical::BELIEVED * libm::sqrt(square), f64::MIN_POSITIVE);
            weigh(scale, if *scale == 0.0 { 0.0 } else { typical }, seal);
        }
    }
}

/// Gives `visit` the stored entries in the order of memory, a run at a time: their line, whether that is a column,
/// their places in it, and their real and imaginary parts.
#[inline(always)]
fn each_run(cpu: Cpu, matrix: Matrix<'_>, mut visit: impl FnMut(usize, bool, &[u32], [&[f64; PIECE]; 2])) {
    let ((mut lines, is_column), [mut re, mut im]) = (Rows::as_stored(matrix), [[0.0; PIECE]; 2]);
    for line in 0..lines.matrix.rows() {
        lines.each(line, |piece| {
            let values = Matrix::new(piece.values).conjugated_if(matrix.conjugated);
            values.read(cpu, (piece.row, piece.picks), Part::Real, &mut re);
            if matrix.ty().complex {
                values.read(cpu, (piece.row, piece.picks), Part::Imaginary, &mut im);
            }
            visit(line, is_column, piece.cols, [&re, &im]);
        });
    }
}

pub(super) struct Sparse<'a> {
    claim: &'a Claim<'a>,
    floor: Floor,
    /// 0 for a column of B that is empty.
    weights: &'a [f64],
    seal: Seal,
    /// For each row of a sparse C, the fewest entries in a column that it has one in.
    neighbours: &'a [u32],
    /// If the columns are [scaled by the caller's rows](scale_by_rows): the norms of the rows of A.
    row_norms: &'a [f64],
}

impl<'a> Sparse<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        let (m, k, n) = claim.shape();
        // Without a D its tallies have no lines, but are aligned all the same.
        let lens = [n, k, m, m, claim.d.map_or(0, |_| m)];
        let tallies = lens.into_iter().fold(Need(0), |need, len| need + Tallies::need(claim, len));
        let row_norms = Need::of::<f64>(if claim.is_transposed { m } else { 0 });
        Need::of::<f64>(n) + Need::of::<u32>(m) + row_norms + tallies.max(norms::LEAST_NEED)
    }

    pub(super) fn new(claim: &'a Claim<'a>, floor: Floor, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (m, _, n) = claim.shape();
        let (weights, neighbours) = (arena.zeros::<f64>(n)?, arena.take(if !claim.c.is_strided() { m } else { 0 })?);
        measure_columns(claim, weights, arena.scope())?;
        let row_norms = arena.zeros(if claim.is_transposed && n > 1 { m } else { 0 })?;
        let mut seal = Seal::default();
        if row_norms.is_empty() {
            weights.iter_mut().for_each(|slot| weigh(slot, *slot, &mut seal));
        } else {
            measure_columns(&claim.transposed(), row_norms, arena.scope())?;
            scale_by_rows(&claim.transposed(), row_norms, weights, &mut seal);
        }
        if !claim.c.is_strided() {
            let counts = arena.scope().zeros::<u32>(n)?;
            neighbours.fill(u32::MAX);
            each_place(claim.c, |_, j| _ = count_up(counts, j));
            each_place(claim.c, |i, j| {
                part_mut(neighbours, i, 1).iter_mut().for_each(|own| *own = item(counts, j).min(*own))
            });
        }
        Ok(Self { claim, floor, weights, seal, neighbours, row_norms })
    }

    /// Whether the weights have stayed as they were made.
    pub(super) fn check(&self) -> Result<(), Halt> {
        self.seal.check(self.claim.cpu, &[self.weights])
    }

    /// Whether the entries in an empty column can be looked up. If not, a row is suspect if it has one there.
    fn has_dense_sides(&self) -> bool {
        self.claim.c.is_strided() && self.claim.d.is_none_or(|d| d.is_strided())
    }

    /// Gives `found` the rows that differ from beta·D where B has an empty column, which the probes leave out.
    pub(super) fn each_wrong_in_empty_column(&self, found: &mut dyn FnMut(usize)) {
        let (claim, drowned) = (self.claim, Drowned::new(self.claim));
        for (j, _) in self.weights.iter().enumerate().filter(|&(_, &weight)| weight == 0.0 && self.has_dense_sides()) {
            let is_wrong = |&i: &usize| !drowned.holds(claim.c.entry(i, j), claim.addend(i, j), [0.0; 2]);
            (0..claim.c.rows()).filter(is_wrong).for_each(&mut *found);
        }
    }

    /// From the tallies of a row of A·B, of C and of D. Also gives the fewest and the mean terms of its entries, and the
    /// n of their floor.
    #[inline(always)]
    fn reading(&self, i: usize, [product, claimed, addend]: [Tally; 3], residual: f64) -> (Reading, [f64; 3]) {
        let (claim, alpha) = (self.claim, self.claim.allowance.alpha);
        let width = larger(claimed.count, lesser(product.count + addend.count, 1.0));
        let (terms, depth) = (alpha * product.squares * alpha, larger(product.count / width, 1.0));
        let mut typical = terms / width;
        if width > 1.0 {
            typical = lesser(squared(SPREAD) * alpha * product.middle() * alpha * depth, typical);
        }
        // Entries whose terms have one sign are larger than the norm of those.
        if claim.d.is_none() && claimed.squares > 2.0 * terms {
            typical = larger(lesser(claimed.middle(), typical * depth), typical);
        }
        let size = self.row_norms.get(i).map_or(typical, |&norm| lesser(squared(norm), typical));
        let addends = squared(modulus(claim.beta)) * addend.squares;
        let precision = squared(Format::Double.roundoff() / claim.allowance.accumulator.roundoff());
        let steps = 2.0 + lesser(width, 2.0 * PIECE as f64) + lesser(depth, 2.0 * PIECE as f64);
        let is_sound =
            SQUARES.contains(&size) && SQUARES.contains(&product.squares) && claimed.count + addend.count < STRAY;
        let reading = Reading {
            width,
            residual,
            terms,
            claimed: claimed.squares,
            addend: addends,
            own_noise: precision * ROUNDING / 2.0 * steps * (claimed.squares + addends + terms),
            typical,
            // No entry has been seen, but each has at least one term.
            least: 0.0,
            small: [if !claim.bt.is_strided() && width > 1.0 && depth < 16.0 { width } else { 0.0 }, width],
            size: if is_sound { size } else { 0.0 },
            reach: 0.0,
        };
        let fewest = if claim.bt.is_strided() { depth } else { 1.0 };
        (
            reading,
            [fewest, depth, lesser(self.neighbours.get(i).map_or(claim.c.rows() as f64, |&count| count.into()), width)],
        )
    }
}

impl Operator for Sparse<'_> {
    fn read(
        &mut self,
        block: Block<'_>,
        draw: Draw,
        mut arena: Arena<'_>,
        hearing: &mut Hearing<'_>,
    ) -> Result<(), Halt> {
        let (claim, strip, mut arena) = (self.claim, block.cols.hull(), arena.scope());
        let ((m, k, n), cpu, mut stream) = (claim.shape(), claim.cpu, draw.stream(strip.start));
        let mut zeros = |len: usize| Tallies::zeros(claim, len, &mut arena);
        let (mut probes, mut inner, mut product) = (zeros(n)?, zeros(k)?, zeros(m)?);
        let (mut claimed, mut addend) = (zeros(m)?, zeros(claim.d.map_or(0, |_| m))?);

        let (weights, mut expected) = (try_part(self.weights, strip.start, strip.len)?, 0.0);
        for (probe, &weight) in try_part_mut(probes.real, strip.start, strip.len)?.iter_mut().zip(weights) {
            let (squares, count) = (weight * weight, f64::from(u8::from(weight != 0.0)));
            let directed = direction(stream.word()).map(|x| weight * f64::from(x));
            *probe = Tally { probes: directed, squares, logarithms: count * rough_log2(squares), count };
            probes.seal.note(&[*probe]);
            expected += count + 0.0 * weight;
        }
        inner.add_product(cpu, (claim.bt.transposed(), strip), &probes)?;
        if self.row_norms.is_empty() && !are_borne_out(claim, inner.real.iter().map(|own| own.squares).sum(), expected)
        {
            return Ok(());
        }
        product.add_product(cpu, (claim.a, Span::all(k)), &inner)?;
        let stray = if self.has_dense_sides() { 0.0 } else { STRAY };
        for (probe, _) in
            try_part_mut(probes.real, strip.start, strip.len)?.iter_mut().zip(weights).filter(|&(_, &own)| own == 0.0)
        {
            probes.seal.change(&mut probe.count, |count| *count = stray);
        }
        claimed.add_product(cpu, (claim.c, strip), &probes)?;
        claim.d.into_iter().try_for_each(|d| addend.add_product(cpu, (d, strip), &probes))?;

        let (mut shape, mut gauge) = ([0.0; 3], Gauge::default());
        for i in block.rows.iter() {
            let [of_product, of_addend, of_claimed] = [&product, &addend, &claimed].map(|own| own.sums(i));
            let residual = |p: usize| {
                (scaled(claim.alpha, of_product[p]) + scaled(claim.beta, of_addend[p]) - of_claimed[p]).norm_sqr()
            };
            let tallies = [&product, &claimed, &addend].map(|own| own.real.get(i).copied().unwrap_or_default());
            let (reading, own @ [fewest, depth, n]) =
                self.reading(i, tallies, (0..VECTORS).map(residual).sum::<f64>() / VECTORS as f64);
            if own != shape {
                (shape, gauge) = (own, self.floor.gauge([fewest, depth], n));
            }
            hearing.take_row(i, &gauge, &reading);
        }
        [probes, inner, product, claimed, addend]
            .iter()
            .try_for_each(|own| own.seal.check(cpu, &[must_cast_slice(own.real)]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::float::testing::check_operator;

    #[test]
    fn just_the_wrong_rows_are_suspect() {
        check_operator(|claim, floor, mut arena, screen| {
            let mut arena = arena.scope();
            screen(&mut Sparse::new(claim, floor, &mut arena).unwrap(), arena);
        });
    }
}
