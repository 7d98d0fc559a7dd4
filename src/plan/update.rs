//! The plan of the two calls around an update in place, and the sketch that passes between them.
//!
//! A sketch is a checksum, a header and a body, in 64-bit words. It serves within one program, and is no stored format.

use super::batch::Order;
use super::claim::{Claim, check_writable};
use super::{Budget, Plan, triangle};
use crate::arena::{Halt, Need, item, part_mut};
use crate::exact;
use crate::float;
use crate::kernel::checksum;
use crate::matrix::{Matrix, Product, Ring, ViewMut};
use crate::search::{FaultList, Findings, Goal, Scope, Settings};
use crate::types::features::{FLOATS, GENERAL, NO_WIDE, WIDE, require};
use crate::types::{Error, ErrorKind, Fault, Guarantee, Method, Options, Report, Verdict};

/// The words before the body: the checksum, the seed, the confidence, what can be mended, the widths of the strips of
/// floats, and the identity.
const HEADER: usize = 1 + 4 + 3 + IDENTITY;
const IDENTITY: usize = 4;

pub(crate) struct UpdatePlan<'a> {
    update: Update<'a>,
    settings: Settings,
    c: &'a Matrix<'a>,
    mends: usize,
    /// What the two calls must agree on.
    identity: [u64; IDENTITY],
    pub(crate) budget: Budget<'a>,
}

#[expect(clippy::large_enum_variant, reason = "there is no heap to box a plan in")]
enum Update<'a> {
    Exact(exact::Update<'a>),
    Float(float::Update<'a>),
    /// Floats with a beta of 0. The old C has no part in that, so it is searched like any product.
    Overwrite(Plan<'a>),
}

impl<'a> UpdatePlan<'a> {
    pub(crate) fn new(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        options: &Options<'a>,
        mends: usize,
    ) -> Result<Self, Error> {
        require(GENERAL, NO_WIDE)?;
        let settings = Settings::for_product(options, Scope::All)?;
        let old = c.mirroring(product);
        let update = Product { d: Some(old), ..*product };
        update.check(&old)?;
        if product.d.is_some() {
            return Err(Error::argument(c"d is set, but the addend of an update is the old c"));
        } else if settings.guarantee != Guarantee::Probable
            || !matches!(settings.method, Method::Auto | Method::Freivalds)
        {
            return Err(Error::unsupported(c"an update is for Freivalds' method, and a probable guarantee"));
        } else if !product.is_strided(c) || product.prepared.is_some() {
            return Err(Error::unsupported(c"an update is for dense matrices that are not prepared"));
        } else if product.ring == Ring::Boolean {
            return Err(Error::unsupported(c"an update needs a residual, which a Boolean product does not have"));
        } else if c.half.is_some() {
            triangle::check(product, c, &settings)?;
        }
        let has_addend = update.useful_addend().is_some();
        let update = match Claim::general(&update, old, &settings)? {
            Claim::Exact(claim) if WIDE && c.half.is_none() => {
                if mends > 0 {
                    check_writable(product, c)?;
                }
                Update::Exact(exact::Update::new(settings.cpu, &claim, settings.confidence(), mends))
            }
            Claim::Float(claim) if FLOATS && (c.half.is_none() || claim.is_symmetric()) => match has_addend {
                true => Update::Float(float::Update::new(claim, &settings)),
                false => Update::Overwrite(Plan::of_checked(product, c, settings, options)?),
            },
            _ => return Err(Error::unsupported(
                c"an update of a triangle is for floats, a b that is a's transpose, and scalars that keep it symmetric",
            )),
        };
        let (m, n, modulus) = (c.rows(), c.cols(), if let Ring::Modular(q) = product.ring { q } else { 0 });
        let is_hermitian = old.half.is_some_and(|half| half.is_hermitian);
        let flags = [c.conjugated, has_addend, product.ring == Ring::Wrapping, is_hermitian];
        let kind = c.ty().code() << 2 | c.half.map_or(0, |half| half.stored as u32 + 1);
        let kind = flags.into_iter().fold(kind, |all, flag| all << 1 | u32::from(flag));
        let needs = match &update {
            Update::Exact(update) if WIDE => update.needs(),
            Update::Float(update) if FLOATS => update.needs(),
            Update::Overwrite(plan) => [plan.budget.least, plan.budget.own],
            _ => Default::default(),
        };
        let budget = Budget::new(needs, options).plus(Need::of::<u8>(m.saturating_add(n)));
        let budget = budget.with_threads(options.threads, product.lines());
        let plan = Self { update, settings, c, mends, identity: [m as u64, n as u64, modulus, kind.into()], budget };
        if plan.size() > isize::MAX as usize {
            Err(Error::shape(c"mends makes the sketch too large"))
        } else {
            Ok(plan)
        }
    }

    /// The plan that wrote a sketch, if that was for this product.
    pub(crate) fn resume(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        options: &Options<'a>,
        sketch: &[u8],
    ) -> Result<Self, Error> {
        require(GENERAL, NO_WIDE)?;
        let header =
            sketch.as_chunks::<8>().0.first_chunk::<HEADER>().ok_or(Error::argument(c"sketch is truncated"))?;
        let [sum, _, _, _, _, confidence, mends, widths, identity @ ..] = header.map(u64::from_ne_bytes);
        let seed = bytemuck::must_cast([1, 2, 3, 4].map(|at| item(header, at)));
        let options = Options { seed, confidence_bits: confidence.min(256) as u32, ..*options };
        let mut plan = Self::new(product, c, &options, mends.try_into().unwrap_or(usize::MAX))?;
        if let Update::Float(update) = &mut plan.update {
            update.set_widths(bytemuck::must_cast(widths));
        }
        match sketch.get(8..plan.size()) {
            Some(rest) if identity == plan.identity && checksum(plan.settings.cpu, rest) == sum => Ok(plan),
            _ => Err(Error::argument(c"sketch is truncated or damaged, or was made for another update")),
        }
    }

    /// The bytes of the sketch.
    pub(crate) fn size(&self) -> usize {
        let words = match &self.update {
            Update::Exact(update) if WIDE => update.words(),
            Update::Float(update) if FLOATS => update.words(),
            _ => 0,
        };
        words.saturating_add(HEADER).saturating_mul(8)
    }

    pub(crate) fn begin(&self, arena: &mut [u8], sketch: &mut [u8]) -> Result<Report, Error> {
        let (arena, Settings { cpu, seed, .. }) = (self.budget.open(arena)?, &self.settings);
        let report = Report::bare(Verdict::Right, self.size() as u64, Method::Freivalds, cpu.kernel());
        let too_short = Error::new(ErrorKind::Capacity { report }, c"sketch is smaller than the update's size");
        let (sum, rest) = sketch.get_mut(..self.size()).and_then(<[u8]>::split_first_chunk_mut).ok_or(too_short)?;
        let (header, body) = rest.as_chunks_mut().0.split_at_mut_checked(HEADER - 1).ok_or(too_short)?;

        let widths = if let Update::Float(update) = &self.update { update.widths() } else { [0; 2] };
        let confidence = self.settings.confidence_bits().unwrap_or(0);
        let numbers =
            [confidence.into(), self.mends as u64, bytemuck::must_cast(widths)].into_iter().chain(self.identity);
        let words = seed.as_chunks().0.iter().copied().chain(numbers.map(u64::to_ne_bytes));
        header.iter_mut().zip(words).for_each(|(slot, word)| *slot = word);
        match &self.update {
            _ if self.c.is_empty() => body.fill([0; 8]),
            Update::Exact(update) if WIDE => update.begin(seed, arena, body)?,
            Update::Float(update) if FLOATS => update.begin(arena, body)?,
            _ => {}
        }
        *sum = checksum(*cpu, rest).to_ne_bytes();
        Ok(report)
    }

    /// For the sketch that it [resumed](Self::resume). `wrong` gets a flag for each row and then each column.
    pub(crate) fn end(
        &self,
        c: &ViewMut<'_>,
        (sketch, arena): (&[u8], &mut [u8]),
        wrong: &mut dyn FnMut(&[u8]),
        list: FaultList<'_>,
    ) -> Result<Report, Error> {
        let (body, seed) = (sketch.get(8 * HEADER..self.size()).unwrap_or_default().as_chunks().0, &self.settings.seed);
        let (mut arena, m) = (self.budget.open(arena)?, self.c.rows());
        let flags = arena.zeros::<u8>(m.saturating_add(self.c.cols()))?;
        let mut findings = Findings::new(Goal::Repair(c), FaultList { capacity: list.capacity, store: list.store });
        let mut searched = None;
        match &self.update {
            _ if self.c.is_empty() => {}
            Update::Exact(update) if WIDE => update.end((seed, body), arena, flags, &mut findings)?,
            Update::Float(update) if FLOATS => update.end(arena, body, flags, &mut findings)?,
            Update::Overwrite(plan) if FLOATS => {
                let store = &mut |_: usize, &Fault { row, col, .. }: &Fault| {
                    let mirrored = self.c.half.map(|_| [col, m + row]).into_iter().flatten();
                    [row, m + col].into_iter().chain(mirrored).for_each(|line| part_mut(flags, line, 1).fill(1));
                };
                searched =
                    Some(plan.run_in((Goal::Locate, Order::Any), arena, FaultList { capacity: usize::MAX, store })?);
            }
            _ => return Err(Halt::Skipped.into()),
        }
        wrong(flags);
        let (rows, cols) = flags.split_at_checked(m).unwrap_or_default();
        let [rows, cols] = [rows, cols].map(|flags| flags.iter().filter(|&&flag| flag != 0).count());
        // An entry of a triangle is in two lines.
        let fewest = if self.c.half.is_some() { rows.div_ceil(2) } else { rows.max(cols) } as u64;
        let report = searched.map_or_else(|| findings.report(Method::Freivalds, self.settings.cpu.kernel()), Ok)?;
        let is_known = fewest == 0 && report.count == 0 || findings.count() > 0;
        Ok(if is_known {
            report
        } else {
            Report { verdict: Verdict::Mismatch, count: fewest.max(1), first: None, ..report }
        })
    }
}
