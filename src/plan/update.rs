//! The two calls around an update in place: checks their arguments, and keeps the sketch that passes between them.
//!
//! A sketch is a checksum, a header and a body, in 64-bit words. It serves within one program, and is no stored format.

use super::general::{Claim, General};
use super::{Job, check_writable, triangle};
use crate::arena::{Arena, Halt, NOTHING, Need, Threads, item, part_mut};
use crate::kernel::checksum;
use crate::matrix::{Matrix, Product, Ring, ViewMut};
use crate::search::{FaultList, Findings, Goal, Scope, Settings};
use crate::types::features::{FLOATS, GENERAL, NO_WIDE, WIDE, require};
use crate::types::{Error, ErrorKind, Fault, Guarantee, Method, Options, Report, Verdict};
use crate::{exact, float};

/// The words before the body: the checksum, the seed, the confidence, what can be mended, the widths of the strips of
/// floats, and the identity.
const HEADER: usize = 1 + 4 + 3 + IDENTITY;
const IDENTITY: usize = 4;

pub(crate) struct UpdateJob<'a> {
    update: Update<'a>,
    settings: Settings,
    threads: Threads<'a>,
    mends: usize,
    /// m + n, and m + k + n.
    lines: [usize; 2],
    /// What the two calls must agree on.
    identity: [u64; IDENTITY],
}

enum Update<'a> {
    Exact(exact::Update<'a>),
    Float(float::Update<'a>),
    /// Floats with a beta of 0. The old C has no part in that, so it is searched like any product.
    Overwrite(Product<'a>, Matrix<'a>),
}

impl<'a> UpdateJob<'a> {
    #[inline(always)]
    pub(crate) fn new(
        product: &Product<'a>,
        c: Matrix<'a>,
        options: &Options<'a>,
        mends: usize,
    ) -> Result<Self, Error> {
        require(GENERAL, NO_WIDE)?;
        let settings = Settings::for_product(options, Scope::All)?;
        let (c, has_d) = (c.mirroring(product), product.d.is_some());
        let product = Product { d: Some(c), ..*product };
        product.check(&c)?;
        if has_d {
            return Err(Error::argument(c"d is set, but the addend of an update is the old c"));
        } else if settings.guarantee != Guarantee::Probable
            || !matches!(settings.method, Method::Auto | Method::Freivalds)
        {
            return Err(Error::unsupported(c"an update is for Freivalds' method, and a probable guarantee"));
        } else if [product.a, product.b, c].iter().any(|matrix| matrix.sparse.is_some()) || product.prepared.is_some() {
            return Err(Error::unsupported(c"an update is for dense matrices that are not prepared"));
        } else if product.ring == Ring::Boolean {
            return Err(Error::unsupported(c"an update needs a residual, which a Boolean product does not have"));
        } else if c.triangle.is_some() {
            triangle::check(&product, &c, &settings)?;
        }
        let update = match General::new(&product, c, &settings)?.claim {
            Claim::Exact(claim) if WIDE && c.triangle.is_none() => {
                if mends > 0 {
                    check_writable(&product, &c)?;
                }
                Update::Exact(exact::Update::new(settings.cpu, &claim, settings.confidence(), mends))
            }
            Claim::Float(claim) if FLOATS && (c.triangle.is_none() || claim.is_symmetric()) => {
                match product.useful_addend() {
                    Some(_) => Update::Float(float::Update::new(claim, &settings)),
                    None => Update::Overwrite(Product { d: None, ..product }, c),
                }
            }
            _ => return Err(Error::unsupported(
                c"an update of a triangle is for floats, a b that is a's transpose, and scalars that keep it symmetric",
            )),
        };
        let (m, n, modulus) = (c.view.rows(), c.view.cols(), if let Ring::Modular(q) = product.ring { q } else { 0 });
        let flags = [c.conjugated, product.useful_addend().is_some(), product.ring == Ring::Wrapping, c.is_hermitian];
        let kind = flags
            .into_iter()
            .fold(c.view.ty().code() << 2 | c.triangle.map_or(0, |own| own as u32 + 1), |all, flag| {
                all << 1 | u32::from(flag)
            });
        let (lines, identity) = (
            [0, product.a.view.cols()].map(|k| m.saturating_add(n).saturating_add(k)),
            [m as u64, n as u64, modulus, kind.into()],
        );
        let job = Self { update, settings, threads: options.threads, mends, lines, identity };
        if job.size() > isize::MAX as usize { Err(Error::shape(c"mends makes the sketch too large")) } else { Ok(job) }
    }

    /// The job that wrote a sketch, if that was for this product.
    #[inline(always)]
    pub(crate) fn resume(
        product: &Product<'a>,
        c: Matrix<'a>,
        options: &Options<'a>,
        sketch: &[u8],
    ) -> Result<Self, Error> {
        require(GENERAL, NO_WIDE)?;
        let header =
            sketch.as_chunks::<8>().0.first_chunk::<HEADER>().ok_or(Error::argument(c"sketch is truncated"))?;
        let [sum, _, _, _, _, confidence, mends, widths, identity @ ..] = header.map(u64::from_ne_bytes);
        let seed = bytemuck::must_cast([1, 2, 3, 4].map(|at| item(header, at)));
        let options = Options { seed, confidence_bits: confidence.min(256) as u32, ..*options };
        let mut job = Self::new(product, c, &options, mends.try_into().unwrap_or(usize::MAX))?;
        if let Update::Float(update) = &mut job.update {
            update.set_widths(bytemuck::must_cast(widths));
        }
        match sketch.get(8..job.size()) {
            Some(rest) if identity == job.identity && checksum(job.settings.cpu, rest) == sum => Ok(job),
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

    /// The least, and for the full speed of one thread.
    fn arenas(&self) -> [Need; 2] {
        let needs = match &self.update {
            Update::Exact(update) if WIDE => update.needs(),
            Update::Float(update) if FLOATS => update.needs(),
            Update::Overwrite(product, c) if FLOATS => Job::with(product, c, self.settings, Threads::One)
                .map_or([Need::UNLIMITED; 2], |job| [job.least_arena(), job.own_arena()]),
            _ => Default::default(),
        };
        needs.map(|need| NOTHING + Need::of::<u8>(self.lines[0]) + need)
    }

    pub(crate) fn full_arena(&self) -> usize {
        self.arenas()[1].for_threads(&self.threads, self.lines[1]).0
    }

    fn work<R>(&self, arena: &mut [u8], work: impl FnOnce(Arena<'_>) -> Result<R, Halt>) -> Result<R, Error> {
        let [least, own] = self.arenas();
        let outcome =
            if arena.len() < least.0 { Err(Halt::Full) } else { work(Arena::with_threads(arena, own, &self.threads)) };
        outcome.map_err(|_| Error::arena(least.0))
    }

    fn is_empty(&self) -> bool {
        self.identity[0] == 0 || self.identity[1] == 0
    }

    pub(crate) fn begin(&self, arena: &mut [u8], sketch: &mut [u8]) -> Result<Report, Error> {
        let report = Report::bare(Verdict::Right, self.size() as u64, Method::Freivalds, self.settings.cpu.kernel());
        let seed = &self.settings.seed;
        let too_short = Error::new(ErrorKind::Capacity { report }, c"sketch is smaller than the update's size");
        let words = self.work(arena, |arena| {
            let Some((header, body)) =
                sketch.get_mut(..self.size()).and_then(|own| own.as_chunks_mut().0.split_first_chunk_mut::<HEADER>())
            else {
                return Ok(None);
            };
            let widths = if let Update::Float(update) = &self.update { update.widths() } else { [0; 2] };
            let confidence = self.settings.confidence_bits().unwrap_or(0);
            let rest =
                [confidence.into(), self.mends as u64, bytemuck::must_cast(widths)].into_iter().chain(self.identity);
            let words = seed.as_chunks().0.iter().copied().chain(rest.map(u64::to_ne_bytes));
            header.iter_mut().skip(1).zip(words).for_each(|(slot, word)| *slot = word);
            match &self.update {
                _ if self.is_empty() => body.fill([0; 8]),
                Update::Exact(update) if WIDE => update.begin(seed, arena, body)?,
                Update::Float(update) if FLOATS => update.begin(arena, body)?,
                _ => {}
            }
            Ok(Some(self.size()))
        })?;
        let (sum, rest) = words.and_then(|size| sketch.get_mut(..size)?.split_first_chunk_mut()).ok_or(too_short)?;
        *sum = checksum(self.settings.cpu, rest).to_ne_bytes();
        Ok(report)
    }

    /// For the sketch that it [resumed](Self::resume). `wrong` gets a flag for each row and then each column, if it has
    /// room for any.
    pub(crate) fn end(
        &self,
        c: &ViewMut<'_>,
        (sketch, arena): (&[u8], &mut [u8]),
        wrong: &mut dyn FnMut(&[u8]),
        list: FaultList<'_>,
    ) -> Result<Report, Error> {
        let (body, seed) = (sketch.get(8 * HEADER..self.size()).unwrap_or_default().as_chunks().0, &self.settings.seed);
        let mut findings = Findings::new(Goal::Repair(c), FaultList { capacity: list.capacity, store: list.store });
        let mut searched = None;
        let lines = self.work(arena, |mut arena| {
            let flags = arena.zeros::<u8>(self.lines[0])?;
            match &self.update {
                _ if self.is_empty() => {}
                Update::Exact(update) if WIDE => update.end((seed, body), arena, flags, &mut findings)?,
                Update::Float(update) if FLOATS => update.end(arena, body, flags, &mut findings)?,
                Update::Overwrite(product, c) if FLOATS => {
                    searched = Some(self.flag_faults((product, c), arena, flags)?)
                }
                _ => {}
            }
            wrong(flags);
            let (rows, cols) = flags.split_at_checked(c.view().rows()).unwrap_or_default();
            let [rows, cols] = [rows, cols].map(|flags| flags.iter().filter(|&&flag| flag != 0).count());
            // An entry of a triangle is in two lines.
            Ok(if self.identity[3] >> 4 & 3 != 0 { rows.div_ceil(2) } else { rows.max(cols) })
        })?;
        let report = searched.unwrap_or_else(|| findings.report(Method::Freivalds, self.settings.cpu.kernel()))?;
        let is_known = lines == 0 || findings.count() > 0;
        Ok(if is_known {
            report
        } else {
            Report { verdict: Verdict::Mismatch, count: lines as u64, first: None, ..report }
        })
    }

    /// Locates the faults of a product that has no addend, and sets the flags of their lines.
    fn flag_faults(
        &self,
        (product, c): (&Product<'_>, &Matrix<'_>),
        arena: Arena<'_>,
        flags: &mut [u8],
    ) -> Result<Result<Report, Error>, Halt> {
        let m = c.view.rows();
        let store = &mut |_: usize, &Fault { row, col, .. }: &Fault| {
            let mirrored = c.triangle.map(|_| [col, m + row]).into_iter().flatten();
            [row, m + col].into_iter().chain(mirrored).for_each(|line| part_mut(flags, line, 1).fill(1));
        };
        let mut findings = Findings::new(Goal::Locate, FaultList { capacity: usize::MAX, store });
        let job = Job::with(product, c, self.settings, Threads::One).map_err(|_| Halt::Full)?;
        let method = job.search_stored(arena, &mut findings)?;
        Ok(findings.report(method, self.settings.cpu.kernel()))
    }
}
