//! Small and thin products are computed again in their own precision, and compared with C on the way.
//!
//! That takes about the time of a GEMM, and operands that lie as the kernel reads them are not copied. The result is
//! one more honest product. So a C within [a margin](super::allowance::Allowance::margin) of it is within twice its
//! allowance of the truth, and passes. Nothing is called wrong here: a block in doubt is [recomputed](recompute) in
//! doubles.

mod copies;

use copies::{Copies, Operands, Reading, Taken};

use super::ledger::Ledger;
use super::norms::{self, Norms};
use super::read::squared;
use super::regions::{Grid, Regions};
use super::screen::ROUNDING;
use super::{Claim, recompute};
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::kernel::{Deviation, FloatCompare, cycles};
use crate::matrix::{Format, Real, Span};
use crate::search::{Block, Findings, Scope, Sharpness};

/// The columns of B that all rows meet in turn take from this many bytes to twice as many. They stay in the second cache.
const PANEL_BYTES: usize = 64 << 10;
/// The terms of the rows and columns that one thread takes at a time.
const SHARE: usize = 1 << 23;
/// The rows that are left in doubt together.
const DOUBTED_ROWS: usize = 64;
/// Operands of more bytes than this come from beyond the near caches.
const NEAR_BYTES: usize = 768 << 10;

/// How a claim meets the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Direct {
    /// The type of the arithmetic: the narrowest that holds each operand, and is as fine as the accumulator.
    real: Format,
    /// Whether the lanes of a vector lie in a column of C. The kernel then gets the transpose of the claim.
    is_transposed: bool,
    /// For A, B, C and D, as the kernel has them.
    readings: [Reading; 4],
    /// The most rows and columns that the kernel gets at a time.
    block: [usize; 2],
}

impl Direct {
    /// The fastest way that fits the room, and about how many cycles it takes; if the kernel can vouch for the claim.
    pub(super) fn best(claim: &Claim<'_>, room: Need) -> Option<(Self, f32)> {
        let Claim { a, bt, c, d, alpha, beta, allowance, .. } = claim;
        let all = [a, bt, c, d.as_ref().unwrap_or(c)];
        let has_doubles = all.iter().any(|matrix| matrix.format() == Format::Double);
        let real = if has_doubles { Format::Double } else { allowance.accumulator };
        // The margin has no room for a scalar that loses digits, nor for factors of it that underflow.
        let is_plain = |scalar: &super::Complex| scalar.im == 0.0 && (1e-20..1e20).contains(&scalar.re.abs());
        let has_plain_scalars = is_plain(alpha) && (d.is_none() || is_plain(beta));
        if !has_plain_scalars || c.half.is_some() || !allowance.has_margin() || allowance.may_be_blind() {
            return None;
        }
        let way = |is_transposed: bool| {
            let operands = Operands::new(claim, is_transposed);
            Self::fit(&operands, (real, is_transposed), room).map(|own| (own, own.cost(claim, &operands)))
        };
        let first = way(!c.view().runs_along_rows());
        // The other way has to copy C, which pays only to fill the lanes, or to spare a larger copy.
        match first {
            Some((own, _)) if own.block[1] >= 16 && own.readings[1] == Reading::InPlace => first,
            _ => first.into_iter().chain(way(c.view().runs_along_rows())).min_by(|x, y| x.1.total_cmp(&y.1)),
        }
    }

    fn fit(operands: &Operands<'_>, (real, is_transposed): (Format, bool), room: Need) -> Option<Self> {
        let ([m, k, n], size) = (operands.shape(), real.width().bytes());
        let room = Need(room.0.checked_sub(size_of::<Outcome>())?);
        let (mut readings, widest) =
            (operands.readings(real), (PANEL_BYTES >> k.saturating_mul(size).max(1).ilog2()).max(32));
        let has_copies_of_c = readings[2] != Reading::InPlace || readings[3] != Reading::InPlace;
        let is_in_place = readings[0] == Reading::InPlace && !has_copies_of_c;
        let mut block =
            [if is_in_place { m } else { m.min(32) }, n.min(if has_copies_of_c { widest.min(128) } else { widest })];
        if readings[1] == Reading::InPlace && operands.is_worth_packing(block[1]) {
            let packed = [readings[0], Reading::Copied, readings[2], readings[3]];
            readings = if Copies::need(operands, packed, block, real) <= room { packed } else { readings };
        }
        while Copies::need(operands, readings, block, real) > room {
            block = match block {
                [rows, cols] if cols > 32 => [rows, (cols / 2).next_multiple_of(32)],
                [rows, cols] if rows > 8 && !is_in_place => [(rows / 2).next_multiple_of(8), cols],
                [rows, cols] if cols > 16 => [rows, 16],
                _ => return None,
            };
        }
        Some(Self { real, is_transposed, readings, block })
    }

    fn cost(&self, claim: &Claim<'_>, operands: &Operands<'_>) -> f32 {
        let ([m, k, n], size) = (operands.shape(), self.real.width().bytes());
        let (lanes, per_cycle) =
            ((claim.cpu.float_bytes() / size.max(1)).max(1), claim.cpu.rates().float * 8.0 / size as f32);
        let tiles = m.div_ceil(8) as f32 * n.div_ceil(lanes) as f32;
        let panels = n.div_ceil(self.block[1].max(1)) as f32;
        let [of_a, of_b, of_c, of_d] = operands.copying(self.readings, lanes);
        tiles
            * (cycles::DIRECT_TILE * if claim.d.is_some() { 2.0 } else { 1.0 }
                + (8 * lanes) as f32 * k as f32 / per_cycle)
            + panels * of_a
            + of_b
            + of_c
            + of_d
    }

    /// What it needs for full speed, with a wrong C too.
    pub(super) fn full_need(&self, claim: &Claim<'_>, scope: Scope) -> Need {
        let grid = if scope == Scope::All { Grid::fine(claim).need().times(4) } else { Need(0) };
        let judging = norms::full_need(claim).max(recompute::full_need(claim, claim.whole()));
        Norms::need(claim) + grid + judging.max(self.need(claim))
    }

    /// What a thread needs to compare a block.
    fn need(&self, claim: &Claim<'_>) -> Need {
        if self.readings == [Reading::InPlace; 4] {
            return Need::of::<Outcome>(1);
        }
        Need::of::<Outcome>(1)
            + Copies::need(&Operands::new(claim, self.is_transposed), self.readings, self.block, self.real)
    }

    /// How many of those members of a batch pass, from the first on.
    pub(super) fn sift(
        &self,
        claim: &Claim<'_>,
        members: Span,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<usize, Halt> {
        let whole @ [rows, cols] = self.whole(claim);
        if rows.len.saturating_mul(cols.len).saturating_mul(claim.depth()) > SHARE || self.need(claim) > arena.room() {
            // The search loses less to a fault, has threads, and is planned again for a small arena.
            return Ok(0);
        }
        let (passed, deviation) = self.compare(claim, members, whole, arena)?;
        if passed > 0 {
            findings.count_recomputed_grid(passed.saturating_mul(rows.len), cols.len);
            findings.measure(self.sharpness(claim, deviation, passed as f64 * rows.len as f64 * cols.len as f64));
        }
        Ok(passed)
    }

    /// Whether every entry passes. If not, `findings` may have got how sharp some parts were.
    pub(super) fn passes(
        &self,
        claim: &Claim<'_>,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<bool, Halt> {
        self.next_in_doubt(claim, &mut self.shares(claim), arena, findings).map(|doubted| doubted.is_none())
    }

    /// Judges every entry.
    #[inline(never)]
    pub(super) fn search(
        &self,
        claim: &Claim<'_>,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let mut shares = self.shares(claim);
        let mut doubted = self.next_in_doubt(claim, &mut shares, arena.scope(), findings)?;
        if doubted.is_none() {
            return Ok(());
        }
        // With too little room for norms, entries in doubt go one by one.
        let (scope, work) = (findings.goal().scope(), self.need(claim).max(norms::LEAST_NEED));
        let spare = arena.room().0.checked_sub((Norms::need(claim) + work).0).map(Need);
        let mut norms = spare.map(|_| Norms::new(claim, &mut arena)).transpose()?;
        let grid = spare.map(|spare| (Grid::fit(claim, scope, spare), spare));
        let grid = grid.filter(|(grid, spare)| scope == Scope::All && grid.need() <= *spare);
        let faint = claim.allowance.resolution();
        let regions = grid.map(|(grid, _)| Regions::new(grid, faint, &mut arena)).transpose()?;
        let is_whole_due = scope == Scope::All && regions.is_none();
        let ledger = &mut Ledger::new(claim, findings, regions);
        let mut judge = |block: Block<'_>, arena: Arena<'_>, ledger: &mut Ledger<'_, '_>| match &mut norms {
            Some(norms) => recompute::judge(claim, norms, block, arena, ledger),
            None => {
                recompute::judge_each(claim, block, ledger, &|_, _| true);
                Ok(())
            }
        };

        if is_whole_due {
            // With no room to grow regions around the faults, only this finds all that lies near them.
            judge(claim.whole(), arena.scope(), ledger)?;
            doubted = None;
        }
        while let Some([rows, cols]) = doubted.filter(|_| !ledger.is_complete()) {
            let mut pieces = rows.blocks(DOUBTED_ROWS).map(|rows| [rows, cols]);
            while let Some(piece) = self.first_in_doubt(claim, &mut pieces, (1, arena.scope()), ledger.findings)? {
                let [rows, cols] = if self.is_transposed { [piece[1], piece[0]] } else { piece };
                let block = Block { rows: rows.into(), cols: cols.into() };
                if !ledger.doubt(block) {
                    judge(block, arena.scope(), ledger)?;
                }
                if ledger.is_complete() {
                    return Ok(());
                }
            }
            doubted = self.next_in_doubt(claim, &mut shares, arena.scope(), ledger.findings)?;
        }
        while let Some(block) = ledger.next_region()? {
            judge(block, arena.scope(), ledger)?;
        }
        norms.map_or(Ok(()), |norms| norms.skip_broken_lines(ledger.findings))
    }

    /// The rows and the columns of C, as the kernel has them.
    fn whole(&self, claim: &Claim<'_>) -> [Span; 2] {
        let (m, _, n) = claim.shape();
        if self.is_transposed { [n, m] } else { [m, n] }.map(Span::all)
    }

    /// Blocks of about a [`SHARE`] each, or of so many rows that a copy of B pays.
    fn shares(&self, claim: &Claim<'_>) -> impl Iterator<Item = [Span; 2]> + Clone + use<> {
        let ([rows, cols], width) = (self.whole(claim), (self.block[1] / claim.parts()).max(1));
        let height = (SHARE / width.saturating_mul(claim.depth()).max(1)).next_multiple_of(DOUBTED_ROWS);
        let height = height.max(if self.readings[1] == Reading::InPlace { DOUBTED_ROWS } else { 16 * DOUBTED_ROWS });
        cols.blocks(width).flat_map(move |cols| rows.blocks(height).map(move |rows| [rows, cols]))
    }

    /// As [`Self::first_in_doubt`], on as many threads as pay.
    fn next_in_doubt(
        &self,
        claim: &Claim<'_>,
        shares: &mut (impl Iterator<Item = [Span; 2]> + Clone + Sync),
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Option<[Span; 2]>, Halt> {
        let (m, k, n) = claim.shape();
        let workers = arena.workers(self.need(claim), m.saturating_mul(n).saturating_mul(k) / 64);
        self.first_in_doubt(claim, shares, (workers, arena), findings)
    }

    /// Takes blocks up to the first that does not pass, and gives that. `findings` counts the others, and gets how
    /// sharp they were.
    fn first_in_doubt(
        &self,
        claim: &Claim<'_>,
        blocks: &mut (impl Iterator<Item = [Span; 2]> + Clone + Sync),
        (workers, mut arena): (usize, Arena<'_>),
        findings: &mut Findings<'_>,
    ) -> Result<Option<[Span; 2]>, Halt> {
        let mut crew = arena.crew(workers);
        while let count @ 1.. = blocks.clone().take(workers).count() {
            crew.run(count, &|worker, mut arena| {
                let (block, outcome) = (blocks.clone().nth(worker).ok_or(Halt::Full)?, arena.zeros::<Outcome>(1)?);
                let (passed, deviation) = self.compare(claim, Span::one(0), block, arena)?;
                try_part_mut(outcome, 0, 1)?.fill(Outcome { mark: passed as u64 * Outcome::PASSED, deviation });
                Ok(())
            })?;
            for (worker, block @ [rows, cols]) in blocks.by_ref().take(count).enumerate() {
                let &mut [Outcome { mark: Outcome::PASSED, deviation }] = crew.arena(worker).take(1)? else {
                    return Ok(Some(block));
                };
                findings.count_recomputed_grid(rows.len, cols.len);
                findings.measure(self.sharpness(claim, deviation, rows.len as f64 * cols.len as f64));
            }
        }
        Ok(None)
    }

    /// How many of some members pass in a block, from the first on; and what those were measured to be.
    fn compare(
        &self,
        claim: &Claim<'_>,
        members: Span,
        block: [Span; 2],
        arena: Arena<'_>,
    ) -> Result<(usize, Deviation), Halt> {
        match self.real {
            Format::Double => self.compare_in::<f64>(claim, members, block, arena),
            _ => self.compare_in::<f32>(claim, members, block, arena),
        }
    }

    #[inline(never)]
    fn compare_in<R: Real>(
        &self,
        claim: &Claim<'_>,
        members: Span,
        [rows, cols]: [Span; 2],
        mut arena: Arena<'_>,
    ) -> Result<(usize, Deviation), Halt> {
        let operands = &Operands::new(claim, self.is_transposed);
        let (margin, width) = (&claim.allowance.margin().map(R::round), self.block[1] >> (claim.parts() / 2));
        let is_far = operands.bytes().saturating_mul(claim.c.members()) > NEAR_BYTES;
        let (alpha, beta) = (R::round(claim.alpha.re), R::round(claim.beta.re));
        let compare = |([a, b, c], d): Taken<'_>, count: usize| {
            let passed = &mut Default::default();
            claim.cpu.run_floats(FloatCompare { a, b, c, d, count, alpha, beta, margin, is_far, passed })?;
            Ok(*passed)
        };
        let is_one_block = rows.len <= self.block[0] && cols.len <= width;
        if is_one_block && self.readings == [Reading::InPlace; 4] && [rows, cols] == self.whole(claim) {
            return compare(operands.in_place(members.start), members.len);
        }
        let (mut copies, mut total) =
            (Copies::<R>::new(operands, self.readings, self.block, &mut arena)?, Deviation::default());
        for run in members.blocks(if is_one_block && copies.serves_all(operands) { members.len } else { 1 }) {
            let mut own = Deviation::default();
            for cols in cols.blocks(width) {
                for rows in rows.blocks(self.block[0]) {
                    let (passed, deviation) =
                        compare(copies.series(claim.cpu, operands, (run.start, [rows, cols]))?, run.len)?;
                    if passed < run.len {
                        return Ok((run.start - members.start + passed, total.plus(deviation)));
                    }
                    own = own.plus(deviation);
                }
            }
            total = total.plus(own);
        }
        Ok((members.len, total))
    }

    /// Of that many entries that passed. A product that agrees to the bit is as far from the truth as the kernel's own.
    fn sharpness(&self, claim: &Claim<'_>, Deviation { errors, sums }: Deviation, entries: f64) -> Sharpness {
        let own = ROUNDING * (claim.depth() as f64 / 2.0 + 1.0) * squared(self.real.roundoff());
        match errors / (squared(claim.allowance.alpha) * sums) {
            // Under a mask the product is lost in the rounding, and there is nothing to measure.
            square @ ..1.0 if sums.is_normal() => {
                Sharpness { squares: square.max(own) * entries, entries, ..claim.sharpness() }
            }
            _ => claim.sharpness(),
        }
    }
}

/// What a thread leaves in its arena.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Outcome {
    mark: u64,
    deviation: Deviation,
}

impl Outcome {
    /// The mark of a block that passed. That of any other is 0, which no flipped bit turns into this.
    const PASSED: u64 = 0x5555_5555_5555_5555;
}

/// No verdict shows whether a right product was left in doubt, since it is then just recomputed in doubles.
#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::kernel::Cpu;
    use crate::matrix::{Bf16, Element, Matrix, Product};
    use crate::search::Settings;
    use crate::types::Options;

    /// From the back, and so not in the kernel's order; with a causal mask or a bias.
    fn assert_passes<T: Element>(rng: &mut Rng, cpu: Cpu, store: fn([f32; 2]) -> T, load: fn(T) -> [f32; 2]) {
        let ([m, k, n], is_masked) = ([0; 3].map(|_| rng.usize(1..50)), rng.bool() && !T::TYPE.complex);
        let mut draw = |len: usize| Vec::from_iter((0..len).map(|_| store([rng.f32() - 0.5, rng.f32() - 0.5])));
        let (a, b, bias) = (draw(m * k), draw(k * n), draw(n));
        let mask = |at: usize| store([if at % n > at / n { f32::NEG_INFINITY } else { 0.0 }, 0.0]);
        let d = Vec::from_iter((0..m * n).map(|at| if is_masked { mask(at) } else { bias[at % n] }));
        let c = Vec::from_iter((0..m * n).map(|at| {
            let terms = (0..k).rev().map(|t| [load(a[at / n * k + t]), load(b[at % n * k + t])]);
            let [re, im] = terms.fold([0.0; 2], |[re, im], [[p, q], [r, s]]| [re + p * r - q * s, im + p * s + q * r]);
            store([re + load(d[at])[0], im + load(d[at])[1]])
        }));
        let [a, b] = [Matrix::row_major(&a, m, k, k), Matrix::col_major(&b, k, n, k)].map(Result::unwrap);
        let [c, d] = [&c, &d].map(|own| Matrix::row_major(own, m, n, n).unwrap());
        let settings = Settings::for_product(&Options::new().kernel(cpu.kernel()), Scope::First).unwrap();
        let claim = Claim::new(&Product::new(a, b).addend(d), c, c.format(), &settings).unwrap();
        let (direct, _) = Direct::best(&claim, Need::UNLIMITED).unwrap();
        let bytes = &mut vec![0xA5; (direct.need(&claim) + Need::ALIGNMENT).0];
        let passes = Findings::until_a_fault(|findings| direct.passes(&claim, Arena::new(bytes), findings));
        assert_eq!(passes, Ok(true), "{cpu:?} {m}x{k}x{n}, masked: {is_masked}");
    }

    #[test]
    fn honest_products_leave_no_doubt() {
        let rng = &mut Rng::with_seed(1);
        for cpu in Cpu::available().flat_map(|cpu| [cpu; 40]) {
            assert_passes(rng, cpu, |[x, _]| x, |x| [x, 0.0]);
            assert_passes(rng, cpu, |z| z, |z| z);
            let store = |[x, _]: [f32; 2]| Bf16(half::bf16::from_f32(x).to_bits());
            assert_passes(rng, cpu, store, |Bf16(bits)| [half::bf16::from_bits(bits).into(), 0.0]);
        }
    }
}
