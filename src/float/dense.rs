//! The residual of a dense claim, as an [`Operator`]. B may be prepared, and C one triangle of a symmetric matrix.

use super::norms::{self, Norms};
use super::pass::{self, Term};
use super::read::{Part, modulus, squared};
use super::screen::probes::Draw;
use super::screen::probing::{self, Cuts, Origin, Probing, RowSums};
use super::screen::typical::{self, Quartiles, ROWS, Sample};
use super::screen::weights::{Addends, Evenness, Weights};
use super::screen::{Floor, Operator, Reading, Visit};
use super::{Claim, prepared};
use crate::arena::{Arena, Full, Need, part, part_mut};
use crate::matrix::{Indices, PIECE, Span};
use crate::search::Block;

/// The rows of D that are looked at beforehand, spread from the first to the last.
const PILOT_ROWS: usize = 4;
/// An addend at least this large, in a column that also has one a thousand times smaller, is taken for a mask.
const MASK: f64 = 1e4;

pub(super) struct Dense<'a> {
    pub(super) claim: &'a Claim<'a>,
    floor: Floor,
    pub(super) norms: Norms<'a>,
    addend: Addend<'a>,
    /// A typical entry of alpha·A·B over the norm of its column, from the first block that is read. It matters only
    /// with an addend; and it must not change, since it decides which columns are set apart.
    unit: Option<f64>,
    /// Whether uniform weights have served so far.
    is_even: bool,
    /// Whether any column that was read has been set apart.
    pub(super) sets_apart: bool,
    stored: Option<prepared::Body<'a>>,
}

/// What a few rows tell of D. Nothing but speed rests on it, unless D is a bias.
struct Addend<'a> {
    /// For each column, the least |beta·d|; or nothing if there is no D.
    least: &'a mut [f64],
    is_bias: bool,
    /// Whether many columns are masked in some rows and not in others.
    has_ragged_mask: bool,
    /// The mean of the |beta·d| that are finite.
    mean: f64,
}

impl<'a> Addend<'a> {
    fn new(claim: &Claim<'_>, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let ((m, _, n), beta) = (claim.shape(), modulus(claim.beta));
        let Some(d) = claim.d.filter(|d| d.triangle.is_none()) else {
            return Ok(Self { least: &mut [], is_bias: false, has_ragged_mask: false, mean: 0.0 });
        };
        let (least, mut ragged, mut sum) = (arena.take::<f64>(n)?, 0, 0.0);
        let count = if d.is_bias() { 1 } else { PILOT_ROWS };
        for cols in Span::all(n).blocks(PIECE) {
            let (least, mut most, mut row) = (part_mut(least, cols.start, cols.len), [0f64; PIECE], [0.0; PIECE]);
            least.fill(f64::INFINITY);
            for i in (0..count).map(|at| (m.saturating_sub(1) as u64 * at as u64 / (PILOT_ROWS as u64 - 1)) as usize) {
                d.read(claim.cpu, (i, cols.into()), Part::Modulus, &mut row);
                for ((least, most), x) in
                    least.iter_mut().zip(&mut most).zip(row.map(|x| (beta * x).min(f64::INFINITY)))
                {
                    (*least, *most, sum) = (least.min(x), most.max(x), sum + if x < MASK * MASK { x } else { 0.0 });
                }
            }
            ragged += least.iter().zip(most).filter(|&(&least, most)| most >= MASK && most > 1e3 * least).count();
        }
        Ok(Self { least, is_bias: d.is_bias(), has_ragged_mask: 8 * ragged > n, mean: sum / (count * n) as f64 })
    }

    fn of_columns(&self) -> Addends<'_> {
        match self.is_bias {
            _ if self.least.is_empty() => Addends::None,
            true => Addends::Bias(self.least),
            false => Addends::Sampled(self.least),
        }
    }
}

impl<'a> Dense<'a> {
    /// What it holds between tests.
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Norms::need(claim) + Need::of::<f64>(claim.d.map_or(0, |d| d.view.cols()))
    }

    pub(super) fn new(claim: &'a Claim<'a>, floor: Floor, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let (norms, addend) = (Norms::new(claim, arena)?, Addend::new(claim, arena)?);
        Ok(Self { claim, floor, norms, addend, unit: None, is_even: true, sets_apart: false, stored: None })
    }

    /// Takes its probes, and all that it needs of B, from a prepared operand.
    pub(super) fn with_stored(self, stored: prepared::Body<'a>) -> Self {
        stored.read_norms(self.norms.cols);
        Self { stored: Some(stored), ..self }
    }

    pub(super) const fn has_ragged_mask(&self) -> bool {
        self.addend.has_ragged_mask
    }

    /// For columns that have been read. Stored probes were weighted without knowing any addend.
    pub(super) fn weights(&self) -> Weights<'_> {
        weights(self.claim, self.norms.cols, self.stored.is_none().then_some(&self.addend), self.unit)
    }
}

fn weights<'w>(claim: &Claim<'_>, norms: &'w [f64], addend: Option<&'w Addend<'_>>, unit: Option<f64>) -> Weights<'w> {
    Weights::new(claim, norms, addend.map_or(Addends::None, Addend::of_columns), unit.unwrap_or(1.0))
}

/// C − beta·D.
fn claimed_product<'t>(claim: &Claim<'t>) -> Term<'t> {
    Term { less: claim.d.map(|d| (d, claim.beta)), ..Term::plain(claim.c) }
}

/// The median over a few rows of their typical entry, for a unit of ‖bⱼ‖.
fn unit(claim: &Claim<'_>, norms: &[f64], Block { rows, cols }: Block<'_>) -> f64 {
    let mut sample = Sample::new(cols.hull(), typical::MOST, &|j| norms.get(j).copied().filter(|&norm| norm > 0.0));
    let spread: [u32; ROWS] = core::array::from_fn(|r| rows.get((rows.len() - 1) / (ROWS - 1) * r) as u32);
    let squares = sample.quartiles(claim, &claimed_product(claim), Indices::List(&spread)).upper;
    let is_median = |square: &&f64| squares.iter().filter(|other| other > square).count() <= ROWS / 2;
    libm::sqrt(squares.iter().filter(is_median).fold(f64::MAX, |least, square| square.min(least)))
}

/// Whether uniform weights serve about as well as any. Others take a second read of B; but where the floor is tight and
/// there are many rows, the narrower strips that uneven columns need would cost more.
fn is_even_enough(floor: &Floor, evenness: &Evenness, Block { rows, cols }: Block<'_>) -> bool {
    let [least, mean] = evenness.scales;
    let needed = if floor.is_tight && rows.len() > cols.len() {
        0.85
    } else if floor.is_tight {
        0.7
    } else {
        0.6
    };
    evenness.active == cols.len() as f64 && least >= squared(needed) * mean && (1e-12..1e12).contains(&mean)
}

impl Operator for Dense<'_> {
    fn read(&mut self, block: Block<'_>, draw: Draw, mut arena: Arena<'_>, visit: &mut Visit<'_>) -> Result<(), Full> {
        let (claim, strip, cpu) = (self.claim, block.cols.hull(), self.claim.cpu);
        let (cuts, mut arena) = (Cuts::fit(claim, [block.rows.len(), strip.len], arena.room()), arena.scope());
        let origin = self.stored.map_or(Origin::Drawn(draw), |stored| stored.origin(strip, draw.round));
        let mut probing = Probing::new(claim, (strip, origin), cuts, &mut arena)?;

        // The first read of B gives its norms, and B·v as well if the weights turn out to be uniform.
        let is_guessed = self.norms.lack(strip) && self.is_even && cuts.depth == claim.depth();
        if is_guessed {
            let squares = part_mut(self.norms.cols, strip.start, strip.len);
            squares.fill(0.0);
            probing.hold_inner(Span::all(claim.depth()), Some(squares), arena.scope())?;
            norms::from_squares(cpu, Term::plain(claim.bt), strip.into(), squares, arena.scope())?;
        } else {
            self.norms.complete(claim, Block { rows: Indices::all(0), ..block }, arena.scope())?;
        }
        if claim.d.is_some() && self.unit.is_none() {
            self.unit = Some(unit(claim, self.norms.cols, block));
        }
        let weights = weights(claim, self.norms.cols, self.stored.is_none().then_some(&self.addend), self.unit);
        let uniform = is_guessed.then(|| weights.uniform().evenness(cpu, strip));
        let evenness = uniform.filter(|own| is_even_enough(&self.floor, own, block)).unwrap_or_else(|| {
            self.is_even &= !is_guessed;
            let active = if self.stored.is_some() { strip } else { weights.trim(strip) };
            let evenness = weights.evenness(cpu, active);
            probing.weigh(active, weights, &evenness);
            evenness
        });

        self.sets_apart |= evenness.active < strip.len as f64;

        let is_small = strip.len < 512 && !self.floor.is_tight;
        let mut sample = Sample::of_plain(strip, if is_small { typical::MOST / 2 } else { typical::MOST }, &weights);
        let mut second = None;
        let largest_norm =
            part(self.norms.cols, strip.start, strip.len).iter().take(16).fold(0f64, |most, &x| most.max(x));
        let is_loud = self.addend.mean > 2.0 * self.unit.unwrap_or(0.0) * largest_norm;
        let as_difference = is_loud && !self.addend.is_bias && !self.floor.is_tight && !self.addend.has_ragged_mask;
        for rows in block.rows.blocks(cuts.rows) {
            let mut arena = arena.scope();
            let mut sums = RowSums::zeros(claim, rows.len(), &mut arena)?;
            // A single strip has no use for the norms of the rows.
            let norms = Some(&mut *self.norms.rows).filter(|_| strip.len < claim.c.view.cols());
            probing.add_product((rows, norms), &mut sums, arena.scope())?;
            probing.add_claimed((rows, as_difference), &mut sums, arena)?;
            let product = claimed_product(claim);
            for positions in Span::all(rows.len()).blocks(ROWS) {
                let ahead = Span { start: positions.end() + ROWS, len: ROWS }.meet(Span::all(rows.len()));
                if ahead.len > 0 {
                    sample.foresee(&product, rows.part(ahead));
                }
                let read = |quartiles: &Quartiles| {
                    cpu.vectorized(
                        #[inline(always)]
                        || sums.readings(claim, (positions, quartiles), &evenness, probing.inner.longest),
                    )
                };
                let quartiles = sample.quartiles(claim, &product, rows.part(positions));
                let mut readings = read(&quartiles);
                // A row may just have been unlucky in its sample, which a tight floor has no room for.
                let is_low = |own: &Reading| 1.25 * own.typical * own.width < own.terms.min(own.claimed);
                if self.floor.is_tight && strip.len >= 2 * typical::MOST && readings.iter().any(is_low) {
                    let second = second.get_or_insert_with(|| sample.others(strip, &weights));
                    readings = read(&quartiles.mean(&second.quartiles(claim, &product, rows.part(positions))));
                }
                rows.part(positions)
                    .iter()
                    .zip(&readings)
                    .for_each(|(i, reading)| visit(i, &self.floor.gauge, reading));
            }
        }
        Ok(())
    }
}

/// About how many cycles it takes to read a block once.
pub(super) fn cost(claim: &Claim<'_>, Block { rows, cols }: Block<'_>, room: Need) -> f32 {
    let (cols, all, cpu) = (cols.hull(), Span::all(claim.depth()), claim.cpu);
    let cuts = Cuts::fit(claim, [rows.len(), cols.len], room);
    let reads_of_b = if cuts.depth < all.len { rows.len().div_ceil(cuts.rows.max(1)) + 1 } else { 1 };
    let reads_of_c = if claim.d.is_some_and(|d| !d.is_bias()) { 2.0 } else { 1.0 };
    let passes = reads_of_b as f32 * pass::cost(cpu, &probing::term(claim, claim.bt.transposed(), cols), all.into(), 1)
        + reads_of_c * pass::cost(cpu, &probing::term(claim, claim.c, cols), rows, 1)
        + pass::cost(cpu, &probing::term(claim, claim.a, all), rows, claim.bt.view.ty().parts());
    1500.0 + passes + 100.0 * rows.len() as f32 + 30.0 * cols.len as f32
}
