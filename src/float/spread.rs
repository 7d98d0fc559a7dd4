//! The [screen](super::screen) of a product whose matrices are spread over machines.
//!
//! Each machine holds a tile of each matrix, and whole vectors. What probes make of the tiles adds up, so the machines
//! need nothing from each other but sums; and since each gets the same sums, all take the same steps. They flag the
//! suspect rows, and then the suspect columns of those rows. Judging where those cross is left to the caller.

use super::drowned::Drowned;
use super::pass::{Measure, Pass, Term, Vectors};
use super::read::{Part, larger, lesser, squared};
use super::screen::probes::{Draw, Probes};
use super::screen::probing::{Inner, RowSums};
use super::screen::typical::{self, Placing, Quartiles, ROWS, Sample};
use super::screen::weights::{Addends, Evenness, Weights};
use super::screen::{FLAGGED, Floor, Hearing, Operator, Reading, Readings, Screen, rough_log2};
use super::truth::Outcome;
use super::{Claim, Complex, norms};
use crate::arena::{Arena, Halt, Need, item, part, part_mut, try_part_mut};
use crate::kernel::VECTORS;
use crate::matrix::{Indices, Layout, Matrix, Span, Tile, View, power_of_two};
use crate::search::{Block, Findings, Scope, Settings, Sharpness, Suspects};
use crate::types::Method;

/// Where two of this many adjacent lines are flagged, so are all of them and as many on either side.
const CROWD: usize = 16;
/// If at most one row in this many is flagged, widespread errors would have shown in the others.
const FEW: usize = 32;

/// Replaces some numbers with their sums over all machines.
pub(crate) type Sum<'a> = dyn Fn(&mut [f64]) + 'a;

/// This machine's part in a check.
#[derive(Clone, Copy)]
pub(crate) struct Spread<'a> {
    /// Of the whole product. Its matrices have their types and shapes, but not their entries.
    claim: Claim<'a>,
    a: Tile<'a>,
    bt: Tile<'a>,
    c: Tile<'a>,
    /// It lies where C does.
    d: Option<Matrix<'a>>,
    sum: &'a Sum<'a>,
}

impl<'a> Spread<'a> {
    pub(crate) fn new(claim: Claim<'a>, [a, b, c]: [Tile<'a>; 3], d: Option<Matrix<'a>>, sum: &'a Sum<'a>) -> Self {
        // With an alpha of 0 there are no terms to read.
        let [a, bt] = [a, b.transposed()].map(|tile| tile.columns_within(Span::all(claim.depth())));
        Self { claim, a, bt, c, d: d.filter(|_| claim.d.is_some()), sum }
    }

    fn transposed(&self) -> Self {
        let (c, d) = (self.c.transposed(), self.d.map(Matrix::transposed));
        Self { claim: self.claim.transposed(), a: self.bt, bt: self.a, c, d, sum: self.sum }
    }

    pub(crate) fn need(&self) -> Need {
        let ((m, k, n), parts) = (self.claim.shape(), self.claim.parts());
        let (lines, longest) = (m.max(n), m.max(n).max(k));
        let vectors =
            Probes::need(lines) + Need::table::<f64>(VECTORS * parts + 1, k) + RowSums::need(&self.claim, lines);
        let local = Need::table::<f64>(2 * VECTORS * parts + 4, longest);
        let held = Need::table::<f64>(4, m + n) + Suspects::need(m) + Suspects::need(n);
        held + vectors + local + Need::of::<Sampled>(lines) + norms::full_need(&self.claim)
    }

    /// Sets a flag for each row, and then each column, that may hold a fault. `findings` gets the entries outside those
    /// that cannot be judged, and how sharp the screen was. It gets no resolution if the screen vouches for nothing, so
    /// that all that is flagged must be recomputed.
    pub(crate) fn flag(
        &self,
        settings: &Settings,
        mut arena: Arena<'_>,
        flags: &mut [u8],
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let ((m, _, n), mut arena) = (self.claim.shape(), arena.scope());
        let is_finite = self.claim.has_finite_scalars();
        let takes_all = settings.method == Method::Recompute || self.claim.allowance.may_be_blind();
        flags.fill((is_finite && takes_all).into());
        if !is_finite {
            findings.skip_all(m, n);
        }
        if !is_finite || takes_all {
            return Ok(());
        }
        let (of_rows, of_cols) = (arena.zeros::<f64>(m)?, arena.take::<f64>(n)?);
        let (row_flags, col_flags) = flags.split_at_mut_checked(m).ok_or(Halt::Full)?;
        let (floor, typical) = (Floor::new(&self.claim, settings), arena.take::<[f64; 2]>(m)?);
        typical.fill([f64::INFINITY; 2]);
        self.measure(&self.bt, of_cols, arena.scope())?;
        let mut screen = Screen::new(&self.claim, floor, settings);
        Residual::new(self, floor, of_cols, Sizing::Rows(typical)).flag(&mut screen, row_flags, arena.scope())?;
        let (is_sampled, mut sharpness) = (screen.may_be_widespread(), screen.sharpness());
        let mut is_widespread = is_sampled && self.finds_sample_wrong(&screen, arena.scope())?;

        if is_widespread || row_flags.contains(&1) || !of_cols.iter().all(|&norm| norm > 0.0) {
            self.measure(&self.a, of_rows, arena.scope())?;
            findings.skip_lines([m, n], &|i| item(of_rows, i).is_nan(), &|j| item(of_cols, j).is_nan());
            widen(row_flags, of_rows);
            let suspects = row_flags.iter().filter(|&&flag| flag == 1).count();
            if suspects > 0 && !is_widespread {
                let rows = Screened { flags: row_flags, norms: of_rows, typical };
                let screen = self.flag_columns(rows, (settings, floor), (of_cols, col_flags), arena.scope())?;
                widen(col_flags, of_cols);
                let is_in_doubt = !is_sampled && suspects > m / FEW && screen.may_be_widespread();
                is_widespread = is_in_doubt && self.finds_sample_wrong(&screen, arena.scope())?;
                sharpness = if sharpness.entries > 0.0 { sharpness } else { screen.sharpness() };
            }
            if is_widespread {
                flags.iter_mut().zip(of_rows.iter().chain(&*of_cols)).for_each(|(flag, &x)| *flag = (x > 0.0).into());
            }
            self.flag_zero_lines([of_rows, of_cols], flags, arena)?;
        }
        if !is_widespread {
            findings.measure(Sharpness { resolution: floor.gauge.share, ..sharpness });
        }
        Ok(())
    }

    /// Screens the transpose of the flagged rows. The floor stays that of the rows, which is what was promised.
    fn flag_columns(
        &self,
        rows: Screened<'_>,
        (settings, floor): (&Settings, Floor),
        (norms, flags): (&[f64], &mut [u8]),
        mut arena: Arena<'_>,
    ) -> Result<Screen, Halt> {
        let (transposed, flagged) = (self.transposed(), arena.take::<f64>(rows.flags.len())?);
        for ((own, &flag), &norm) in flagged.iter_mut().zip(rows.flags).zip(rows.norms) {
            *own = if flag == 1 { norm } else { 0.0 };
        }
        let mut screen = Screen::new(&transposed.claim, floor, settings);
        // A fault must show on both sides, so one more round keeps the odds of a miss near those of the rows.
        screen.rounds += 1;
        Residual::new(&transposed, floor, flagged, Sizing::Columns { of_rows: rows.typical, norms })
            .flag(&mut screen, flags, arena)
            .map(|()| screen)
    }

    /// The norms of the rows of a factor. Only sums travel, so each goes as three squares, of which one is in range.
    fn measure(&self, tile: &Tile<'_>, out: &mut [f64], mut arena: Arena<'_>) -> Result<(), Halt> {
        const SCALES: [f64; 3] = [power_of_two(-600), 1.0, power_of_two(600)];
        let (squares, own) = (arena.zeros::<[f64; 3]>(out.len())?, arena.take::<f64>(tile.rows.len())?);
        norms::measure(self.claim.cpu, Term::plain(tile.matrix), Indices::all(own.len()), own, arena)?;
        for (&i, &mut norm) in tile.rows.iter().zip(own) {
            part_mut(squares, i as usize, 1).fill(SCALES.map(|scale| squared(scale * norm)));
        }
        (self.sum)(squares.as_flattened_mut());
        for (out, &mut [large, plain, small]) in out.iter_mut().zip(squares) {
            *out = match plain {
                ..1e-280 => libm::sqrt(small) / SCALES[2],
                ..1e280 => libm::sqrt(plain),
                _ => libm::sqrt(large) / SCALES[0],
            };
        }
        Ok(())
    }

    /// Where a row of A or a column of B is zero, the truth is beta·d, which the entry's owner knows.
    fn flag_zero_lines(&self, [rows, cols]: [&[f64]; 2], flags: &mut [u8], mut arena: Arena<'_>) -> Result<(), Halt> {
        let (has_zero_row, drowned) = (rows.contains(&0.0), Drowned::new(&self.claim));
        if !has_zero_row && !cols.contains(&0.0) {
            return Ok(());
        }
        let (counts, local) = (arena.zeros::<f64>(flags.len())?, self.local_claim());
        for (col, j) in
            self.c.cols.iter().map(|&j| j as usize).enumerate().filter(|&(_, j)| has_zero_row || item(cols, j) == 0.0)
        {
            for (row, i) in self.c.rows.iter().map(|&i| i as usize).enumerate() {
                let norms = [item(rows, i), item(cols, j)].map(|norm| lesser(f64::MAX, norm));
                if norms.contains(&0.0) && !drowned.holds(local.c.entry(row, col), local.addend(row, col), norms) {
                    [i, rows.len() + j].into_iter().for_each(|line| part_mut(counts, line, 1).fill(1.0));
                }
            }
        }
        (self.sum)(counts);
        flags.iter_mut().zip(counts).for_each(|(flag, count)| *flag |= u8::from(*count > 0.0));
        Ok(())
    }

    /// With this machine's tiles of C and D.
    fn local_claim(&self) -> Claim<'a> {
        Claim { c: self.c.matrix, d: self.d, ..self.claim }
    }

    /// Whether one of some random entries is wrong. The machines put each together, and all judge it.
    fn finds_sample_wrong(&self, screen: &Screen, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let ((m, k, n), parts) = (self.claim.shape(), self.claim.parts());
        // A row of A, a column of B, and an entry of C and of D.
        let (numbers, own) = (arena.take::<f64>((2 * k + 2) * parts)?, arena.take::<f64>(k.max(1) * parts)?);
        let which = if parts == 2 { Part::Both } else { Part::Real };
        for [i, j] in screen.samples([m, n]) {
            numbers.fill(0.0);
            let c = self.c.columns_within(Span::one(j));
            let d = self.d.map(|matrix| Tile { matrix, ..self.c }.columns_within(Span::one(j)));
            let sources = [(Some(self.a), i, 0), (Some(self.bt), j, k), (Some(c), i, 2 * k), (d, i, 2 * k + 1)];
            for (tile, line, first) in sources {
                let Some((tile, row)) = tile.and_then(|tile| Some((tile, Indices::List(tile.rows).position(line)?)))
                else {
                    continue;
                };
                tile.matrix.read(self.claim.cpu, (row, Indices::all(tile.cols.len())), which, own);
                for (&col, value) in tile.cols.iter().zip(own.chunks(parts.max(1))) {
                    let at = if first < 2 * k { first + col as usize } else { first };
                    part_mut(numbers, at * parts, parts).iter_mut().zip(value).for_each(|(out, x)| *out = *x);
                }
            }
            (self.sum)(numbers);
            let row = |first: usize, len: usize| match parts {
                2 => View::of_slice(numbers.as_chunks::<2>().0, first, Layout::row(len)),
                _ => View::of_slice(numbers, first, Layout::row(len)),
            };
            let [a, bt, c, d] =
                [(0, k), (k, k), (2 * k, 1), (2 * k + 1, 1)].map(|(first, len)| row(first, len).map(Matrix::new));
            let entry =
                Claim { a: a.ok_or(Halt::Full)?, bt: bt.ok_or(Halt::Full)?, c: c.ok_or(Halt::Full)?, d, ..self.claim };
            if matches!(entry.outcome(0, 0), Outcome::Wrong { .. }) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Flags the lines around each [crowd](CROWD), since errors there may be below the floor. Only lines whose norm is
/// positive keep a flag.
fn widen(flags: &mut [u8], norms: &[f64]) {
    const AROUND: u8 = 2;
    flags.iter_mut().zip(norms).for_each(|(flag, &norm)| *flag &= u8::from(norm > 0.0));
    for lines in Span::all(flags.len()).blocks(CROWD) {
        if part(flags, lines.start, lines.len).iter().filter(|&&flag| flag & 1 == 1).count() > 1 {
            let around =
                Span::all(lines.end() + CROWD).skip(lines.start.saturating_sub(CROWD)).meet(Span::all(flags.len()));
            part_mut(flags, around.start, around.len).iter_mut().for_each(|flag| *flag |= AROUND);
        }
    }
    flags.iter_mut().zip(norms).for_each(|(flag, &norm)| *flag = u8::from(norm > 0.0 && *flag != 0));
}

/// What is known of each row once the rows are screened.
#[derive(Clone, Copy)]
struct Screened<'r> {
    flags: &'r [u8],
    /// In A.
    norms: &'r [f64],
    /// As [`Sizing::Rows`] left them.
    typical: &'r [[f64; 2]],
}

/// An entry's size is that of its row. A column may be far larger in the other rows, or by chance small in the few
/// that are flagged; so the columns' sizes are held between bounds that the rows give.
enum Sizing<'s> {
    /// For each row, the least typical entry of any strip, for a unit of ‖bⱼ‖: at most the norm of its terms, which C
    /// cannot inflate; and as it was read. They are infinite until then.
    Rows(&'s mut [[f64; 2]]),
    /// Those, and the norms of the columns of B.
    Columns { of_rows: &'s [[f64; 2]], norms: &'s [f64] },
}

impl Sizing<'_> {
    /// For a strip of the transpose: the least weighted typical entries of its flagged rows.
    fn bounds(&self, weights: &Weights<'_>, strip: Span) -> [f64; 2] {
        let Self::Columns { of_rows, .. } = self else { return [0.0; 2] };
        (strip.start..strip.end()).filter(|&i| weights.of(i) > 0.0).fold([f64::INFINITY; 2], |least, i| {
            let own = item(of_rows, i).map(|typical| if typical.is_finite() { typical * weights.of(i) } else { 0.0 });
            [lesser(own[0], least[0]), lesser(own[1], least[1])]
        })
    }

    /// Notes the size of a row, or holds that of a column within the [bounds](Self::bounds).
    fn apply(&mut self, line: usize, reading: &mut Reading, evenness: &Evenness, bounds: [f64; 2]) {
        match self {
            Self::Rows(typical) => {
                let read = if reading.size > 0.0 { reading.size / evenness.least_norm } else { 0.0 };
                let new = [lesser(reading.terms / (reading.width * evenness.mean_norm), read), read].map(libm::sqrt);
                part_mut(typical, line, 1).as_flattened_mut().iter_mut().zip(new).for_each(|(x, y)| *x = x.min(y));
            }
            // A size of 0 may mean that numbers left the range.
            Self::Columns { norms, .. } if reading.size > 0.0 => {
                let [low, high] = bounds.map(|bound| squared(bound * lesser(item(norms, line), f64::MAX)));
                reading.size = lesser(larger(reading.size, low), high);
            }
            Self::Columns { .. } => {}
        }
    }
}

/// The residual of a spread claim, or of its transpose.
struct Residual<'s> {
    spread: &'s Spread<'s>,
    floor: Floor,
    weights: Weights<'s>,
    sizing: Sizing<'s>,
}

/// What the machines saw of a row, as sums: how many entries, that times the logarithms of the upper quartile and of the
/// least, and how many were low and small.
type Sampled = [f64; 5];

/// Whole vectors, and a weight for each of their entries.
#[derive(Clone, Copy)]
struct Input<'i> {
    vectors: &'i Vectors<'i>,
    weights: &'i [f64],
    /// The column that their first entry stands for.
    first: usize,
    /// Whether the columns with a weight of 0 must be read as zeros.
    is_masked: bool,
}

impl<'s> Residual<'s> {
    /// Of the columns whose norm is positive.
    fn new(spread: &'s Spread<'s>, floor: Floor, norms: &'s [f64], sizing: Sizing<'s>) -> Self {
        Self { spread, floor, weights: Weights::new(&spread.claim, norms, Addends::None, 1.0), sizing }
    }

    /// Flags the rows that are suspect in any strip.
    fn flag(&mut self, screen: &mut Screen, flags: &mut [u8], mut arena: Arena<'_>) -> Result<(), Halt> {
        let (mut rows, cols) = (Suspects::new(flags.len(), &mut arena)?, self.spread.claim.whole().cols.hull());
        screen.flag(self, (&mut rows, Scope::All), (cols, false), arena)?;
        rows.at(FLAGGED).iter().try_for_each(|i| try_part_mut(flags, i, 1).map(|flag| flag.fill(1)))?;
        rows.check()
    }

    /// Adds this machine's share of a multiple of a term times some vectors, and of its rows' weighted squares.
    fn add(
        &self,
        (tile, term, scale): (&Tile<'_>, Term<'_>, Complex),
        input: Input<'_>,
        (out, squares): (&mut Vectors<'_>, &mut [f64]),
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (mut vectors, weights) =
            (Vectors::zeros(VECTORS, input.vectors.parts, tile.cols.len(), &mut arena)?, arena.take(tile.cols.len())?);
        let gather = |to: &mut [f64], from: &[f64]| {
            to.iter_mut().zip(tile.cols).for_each(|(to, &j)| *to = item(from, j as usize - input.first));
        };
        (0..vectors.table.rows()).for_each(|p| gather(vectors.table.row_mut(p), input.vectors.table.row(p)));
        gather(weights, input.weights);

        let (mut sums, own) =
            (Vectors::zeros(VECTORS, out.parts, tile.rows.len(), &mut arena)?, arena.zeros(tile.rows.len())?);
        let term = Term { mask: if input.is_masked { weights } else { &[] }, ..term }
            .as_fine_as(self.spread.claim.allowance.accumulator);
        let (rows, measure) = (Indices::all(tile.rows.len()), Measure::Rows { squares: own, weights });
        Pass { term, rows, scale, vectors: &vectors, out: &mut sums, measure }.run(self.spread.claim.cpu, arena)?;

        let scatter = |to: &mut [f64], from: &[f64]| {
            tile.rows.iter().zip(from).for_each(|(&i, x)| to.get_mut(i as usize).into_iter().for_each(|sum| *sum += x));
        };
        (0..sums.table.rows()).for_each(|p| scatter(out.table.row_mut(p), sums.table.row(p)));
        scatter(squares, own);
        Ok(())
    }

    /// Sets this machine's share of what is sampled of each row.
    fn sample(&self, (tile, term): (&Tile<'_>, &Term<'_>), salt: u64, out: &mut [Sampled]) {
        let norm = |col: usize| Some(self.weights.norm(item(tile.cols, col) as usize)).filter(|&norm| norm > 0.0);
        let mut sample = Sample::new(Span::all(tile.cols.len()), (typical::MOST, Placing::scattered(salt)), &norm);
        for rows in Span::all(if sample.len() > 0 { tile.rows.len() } else { 0 }).blocks(ROWS) {
            let Quartiles { upper, least, low, small, seen } =
                sample.quartiles(self.spread.claim.cpu, term, rows.into());
            for (r, &i) in part(tile.rows, rows.start, rows.len).iter().enumerate() {
                let [upper, least, low, small, seen] = [upper, least, low, small, seen].map(|own| item(&own, r));
                let [upper, least] = [upper, least].map(|square| seen * rough_log2(square));
                part_mut(out, i as usize, 1).fill([seen, upper, least, low, small]);
            }
        }
    }
}

impl Operator for Residual<'_> {
    fn read(
        &mut self,
        block: Block<'_>,
        draw: Draw,
        mut arena: Arena<'_>,
        hearing: &mut Hearing<'_>,
    ) -> Result<(), Halt> {
        let (Spread { claim, a, bt, c, d, sum }, strip, mut arena) = (self.spread, block.cols.hull(), arena.scope());
        let ((m, k, _), evenness) = (claim.shape(), self.weights.evenness(claim.cpu, strip)?);
        if evenness.active == 0.0 {
            block.rows.iter().for_each(|i| hearing.take_row(i, &self.floor.gauge, &Default::default()));
            return Ok(());
        }
        let (mut probes, mut inner) = (Probes::new(strip.len, &mut arena)?, Inner::new(claim, k, &mut arena)?);
        let (mut sums, samples) = (RowSums::zeros(claim, m, &mut arena)?, arena.zeros::<Sampled>(m)?);
        probes.draw(claim, &self.weights, &draw, strip)?;
        let is_masked = evenness.active < strip.len as f64;
        let probes = Input { vectors: &probes.vectors, weights: probes.weights()?, first: strip.start, is_masked };

        let b = bt.transposed().columns_within(strip);
        self.add((&b, Term::plain(b.matrix), Complex::ONE), probes, (&mut inner.vectors, &mut []), arena.scope())?;
        sum(inner.vectors.table.items_mut());
        inner.hold(claim, Span::all(k));
        let input = Input { vectors: &inner.vectors, weights: inner.norms(), first: 0, is_masked: false };
        self.add((a, Term::plain(a.matrix), claim.alpha), input, (&mut sums.residuals, sums.terms), arena.scope())?;

        let (d, c) = (d.map(|matrix| Tile { matrix, ..*c }.columns_within(strip)), c.columns_within(strip));
        let product = Term { less: d.map(|d| (d.matrix, claim.beta)), ..Term::plain(c.matrix) };
        self.add((&c, product, -Complex::ONE), probes, (&mut sums.residuals, sums.claimed), arena.scope())?;
        if let Some(d) = &d {
            self.add((d, Term::plain(d.matrix), Complex::ZERO), probes, (&mut sums.residuals, sums.addends), arena)?;
        }
        self.sample((&c, &product), draw.salt(), samples);
        sums.is_difference = true;
        let addends = part_mut(sums.addends, 0, claim.d.map_or(0, |_| m));
        [sums.residuals.table.items_mut(), sums.terms, sums.claimed, addends, samples.as_flattened_mut()]
            .into_iter()
            .for_each(sum);
        // A NaN in C makes its row suspect, but must not hide the row's size.
        sums.claimed.iter_mut().for_each(|squares| *squares = squares.min(f64::INFINITY));

        let (bounds, mut readings) = (self.sizing.bounds(&self.weights, strip), Readings::EMPTY);
        for rows in Span::all(m).blocks(ROWS) {
            let own = |which: usize| {
                core::array::from_fn(|r| samples.get(rows.start + r).map_or(0.0, |own| item(own, which)))
            };
            let [seen, upper, least, low, small]: [[f64; ROWS]; 5] = core::array::from_fn(own);
            let [upper, least] = [upper, least].map(|sums| core::array::from_fn(|r| libm::exp2(sums[r] / seen[r])));
            let quartiles = Quartiles { upper, least, low, small, seen };
            sums.readings(claim, (rows, &quartiles), (evenness, inner.longest), &mut readings);
            for line in rows.start..rows.end() {
                let mut reading = readings.get(line - rows.start);
                self.sizing.apply(line, &mut reading, &evenness, bounds);
                if block.rows.position(line).is_some() {
                    hearing.take_row(line, &self.floor.gauge, &reading);
                }
            }
        }
        Ok(())
    }
}
