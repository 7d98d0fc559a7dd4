//! What is kept of the old C. It starts with the norms of the rows of A and the columns of B. For the rows, and then
//! for the columns, it has the [`Scales`] of the crossing lines; and for each round, strip and line a *record*: its
//! five sums, its norm and its quartile, in the accumulator's type.

use super::threshold;
use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::float::Claim;
use crate::float::pass::Vectors;
use crate::float::read::{Part, larger, lesser, modulus, zip_lanes};
use crate::float::screen::typical::ROWS;
use crate::float::screen::weights::{Addends, Weights};
use crate::float::screen::{self, NARROWEST, rough_log2};
use crate::float::seal::Seal;
use crate::kernel::VECTORS;
use crate::matrix::{Format, PIECE, Span};
use crate::search::Settings;

/// The records of each side take at most one part in this many of C, unless they are those of a single strip.
const SHARE: usize = 17;
/// No column has a scale below this many times what may underflow. Its weight would make that drown the others.
const ABOVE_UNDERFLOW: f64 = 256.0;
/// The old C sets the scale of a column only where it is this many times the product.
const DOMINANT: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Contents {
    pub(super) rounds: u32,
    /// For each side: how many lines it has, how long they are, and how wide its strips are.
    pub(super) sides: [[usize; 3]; 2],
    is_symmetric: bool,
    format: Format,
    /// The numbers in a record.
    numbers: usize,
}

impl Contents {
    pub(super) fn new(claim: &Claim<'_>, rounds: u32, settings: &Settings) -> Self {
        let ((m, _, n), format, numbers) = (claim.shape(), claim.allowance.accumulator, VECTORS * claim.parts() + 2);
        let affordable =
            (SHARE * rounds as usize * numbers * format.width().bytes()).div_ceil(claim.c.ty().size().max(1));
        let sharp = threshold::widest(claim, Some(settings.floats.resolution).filter(|&share| share > 0.0));
        let width = |len: usize| {
            let even = screen::first_strip(Span::all(len), sharp.max(NARROWEST)).len;
            even.max(len.div_ceil((len / affordable.max(1)).max(1))).max(1)
        };
        Self { rounds, sides: [[m, n, width(n)], [n, m, width(m)]], is_symmetric: claim.is_triangle(), format, numbers }
    }

    pub(super) const fn sides(&self) -> usize {
        if self.is_symmetric { 1 } else { 2 }
    }

    pub(super) fn strips(&self, side: usize) -> impl Iterator<Item = Span> + use<> {
        let [_, len, width] = self.sides[side % 2];
        Span::all(len).blocks(width)
    }

    fn record_bytes(&self) -> usize {
        self.numbers * self.format.width().bytes()
    }

    /// The words of a side's scales, and of its records.
    fn words_of(&self, side: usize) -> [usize; 2] {
        let [lines, len, width] = self.sides[side % 2];
        let records = lines.saturating_mul(len.div_ceil(width.max(1))).saturating_mul(self.rounds as usize);
        [len.saturating_mul(2), records.saturating_mul(self.record_bytes()).div_ceil(8)]
    }

    fn words_before(&self, side: usize) -> usize {
        let [m, n, _] = self.sides[0];
        (0..side).flat_map(|side| self.words_of(side)).fold(m.saturating_add(n), usize::saturating_add)
    }

    /// The words that hold the norms of a side's lines.
    pub(super) fn norms(&self, side: usize) -> Span {
        Span { start: if side == 0 { 0 } else { self.sides[0][0] }, len: self.sides[side % 2][0] }
    }

    pub(super) fn words(&self) -> usize {
        self.words_before(self.sides())
    }

    /// The words that hold a side's scales.
    pub(super) fn scales(&self, side: usize) -> Span {
        Span { start: self.words_before(side), len: self.words_of(side)[0] }
    }

    /// Those of some lines, in a round and a strip.
    pub(super) fn records(&self, side: usize, (round, strip): (u32, usize), lines: Span) -> Records {
        let [count, len, width] = self.sides[side % 2];
        let before = (round as usize * len.div_ceil(width.max(1)) + strip) * count;
        let start = 8 * self.scales(side).end() + before * self.record_bytes();
        Records { start, lines: count, first: lines.start, format: self.format, numbers: self.numbers }
    }
}

/// Those of a strip in a round, from one line on. They lie number by number: first one sum of each line, and so on.
#[derive(Clone, Copy)]
pub(super) struct Records {
    /// In bytes.
    start: usize,
    lines: usize,
    first: usize,
    format: Format,
    numbers: usize,
}

impl Records {
    /// Takes the sums of each line, and its norm and quartile.
    pub(super) fn store(&self, sketch: &mut [[u8; 8]], sums: &Vectors<'_>, norms: [&[f64]; 2]) -> Result<(), Halt> {
        let all = (0..sums.table.rows()).map(|p| sums.table.row(p)).chain(norms);
        for (number, values) in all.enumerate() {
            let bytes = self.bytes(number, sums.table.cols());
            let bytes = try_part_mut(sketch.as_flattened_mut(), bytes.start, bytes.len)?;
            match (self.format, try_part(values, 0, sums.table.cols())?) {
                (Format::Double, values) => zip_lanes(bytes.as_chunks_mut().0, values, |_, x| x.to_ne_bytes()),
                (_, values) => zip_lanes(bytes.as_chunks_mut().0, values, |_, x| (x as f32).to_ne_bytes()),
            }
        }
        Ok(())
    }

    /// Adds the sums of each line to some vectors.
    pub(super) fn add_probes(&self, sketch: &[[u8; 8]], sums: &mut Vectors<'_>) -> Result<(), Halt> {
        (0..sums.table.rows()).try_for_each(|p| self.add(sketch, p, sums.table.try_row_mut(p)?))
    }

    /// The norms and the quartiles of up to [`ROWS`] of the lines.
    pub(super) fn norms(&self, sketch: &[[u8; 8]], lines: Span) -> Result<[[f64; ROWS]; 2], Halt> {
        let (own, mut norms) = (Self { first: self.first + lines.start, ..*self }, [[0.0; ROWS]; 2]);
        for (number, norms) in (self.numbers - 2..).zip(&mut norms) {
            own.add(sketch, number, try_part_mut(norms, 0, lines.len)?)?;
        }
        Ok(norms)
    }

    /// Adds one number of each line.
    fn add(&self, sketch: &[[u8; 8]], number: usize, out: &mut [f64]) -> Result<(), Halt> {
        let bytes = self.bytes(number, out.len());
        let bytes = try_part(sketch.as_flattened(), bytes.start, bytes.len)?;
        match self.format {
            Format::Double => zip_lanes(out, bytes.as_chunks().0, |sum, x| sum + f64::from_ne_bytes(x)),
            _ => zip_lanes(out, bytes.as_chunks().0, |sum, x| sum + f64::from(f32::from_ne_bytes(x))),
        }
        Ok(())
    }

    /// Where one number of that many lines lies.
    fn bytes(&self, number: usize, lines: usize) -> Span {
        let size = self.format.width().bytes();
        Span { start: self.start + (number * self.lines + self.first) * size, len: lines * size }
    }
}

/// What the weights of a side come from. They are fixed before the update, and make a typical weighted entry about 1.
pub(super) struct Scales<'a> {
    /// For each column a typical entry of the product, which is NaN if B is not finite there; and one of the old C,
    /// times beta.
    products: &'a [f64],
    addends: &'a [f64],
    seal: Seal,
}

impl<'a> Scales<'a> {
    pub(super) const fn need(cols: usize) -> Need {
        Need::of::<f64>(cols.saturating_mul(2))
    }

    /// From the norms of the rows of A and of the columns of B. A column of zeros counts as one of the usual scale,
    /// since it cannot be judged apart.
    pub(super) fn measure(claim: &Claim<'_>, [rows, cols]: [&[f64]; 2], arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (products, addends, mut seal) =
            (arena.take::<f64>(cols.len())?, arena.take::<f64>(cols.len())?, Seal::default());
        let beta = modulus(claim.beta);
        for (cols, addends) in Span::all(cols.len()).blocks(PIECE).zip(addends.chunks_mut(PIECE)) {
            let mut sizes = [[0.0; PIECE]; 4];
            for (at, sizes) in sizes.iter_mut().enumerate() {
                let i = rows.len() / 4 * at;
                match claim.c.half {
                    None => claim.c.read(claim.cpu, (i, cols.into()), Part::Modulus, sizes),
                    Some(_) => {
                        (cols.start..cols.end()).zip(sizes).for_each(|(j, x)| *x = modulus(claim.c.stored_like(i, j)))
                    }
                }
            }
            let size = |row: usize, at: usize| Some(beta * sizes[row][at]).filter(|x| x.is_finite()).unwrap_or(0.0);
            for (at, addend) in (0..PIECE).zip(addends) {
                // A middle one, so that a large diagonal does not count.
                *addend = lesser(larger(size(0, at), size(1, at)), larger(size(2, at), size(3, at)));
            }
        }
        let unit = middle(rows).map(|norm| claim.allowance.alpha * norm / libm::sqrt(claim.depth() as f64));
        let usual = unit.zip(middle(cols)).map(|(unit, norm)| unit * norm).or(middle(addends)).unwrap_or(1.0);
        for (product, &norm) in products.iter_mut().zip(cols) {
            let own = unit.filter(|_| norm > 0.0).map_or(usual, |unit| unit * norm);
            *product = if norm.is_nan() { norm } else { own.clamp(f64::MIN_POSITIVE, f64::MAX) };
            seal.note(&[*product]);
        }
        let least = DOMINANT * ABOVE_UNDERFLOW * claim.allowance.least_underflow;
        for addend in &mut *addends {
            *addend = larger(*addend, least);
            seal.note(&[*addend]);
        }
        Ok(Self { products, addends, seal })
    }

    pub(super) fn store(&self, words: Span, sketch: &mut [[u8; 8]]) -> Result<(), Halt> {
        store(self.products.iter().chain(self.addends), words, sketch)
    }

    pub(super) fn load(words: Span, sketch: &[[u8; 8]], arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (products, addends) = load(words, sketch, arena)?.split_at_checked(words.len / 2).ok_or(Halt::Full)?;
        let mut seal = Seal::default();
        seal.note(try_part(sketch, words.start, words.len)?);
        Ok(Self { products, addends, seal })
    }

    /// Whether they have stayed as they were made. One that has grown hides its column.
    pub(super) fn check(&self, claim: &Claim<'_>) -> Result<(), Halt> {
        self.seal.check(claim.cpu, &[self.products, self.addends])
    }

    pub(super) fn weights(&self, claim: &Claim<'_>) -> Weights<'a> {
        Weights::new(claim, self.products, Addends::Bias(self.addends), DOMINANT)
    }
}

pub(super) fn store<'n>(
    numbers: impl Iterator<Item = &'n f64>,
    words: Span,
    sketch: &mut [[u8; 8]],
) -> Result<(), Halt> {
    try_part_mut(sketch, words.start, words.len)?.iter_mut().zip(numbers).for_each(|(word, x)| *word = x.to_ne_bytes());
    Ok(())
}

pub(super) fn load<'a>(words: Span, sketch: &[[u8; 8]], arena: &mut Arena<'a>) -> Result<&'a [f64], Halt> {
    let (numbers, words) = (arena.take::<f64>(words.len)?, try_part(sketch, words.start, words.len)?);
    numbers.iter_mut().zip(words).for_each(|(x, &word)| *x = f64::from_ne_bytes(word));
    Ok(numbers)
}

/// The geometric mean of those that are normal numbers, if any are.
fn middle(sizes: &[f64]) -> Option<f64> {
    let normal = sizes.iter().filter(|size| size.is_normal());
    let (count, logarithms) = normal.fold((0.0, 0.0), |(count, sum), &size| (count + 1.0, sum + rough_log2(size)));
    (count > 0.0).then(|| libm::exp2(logarithms / count))
}
