//! One call: checks its arguments, sizes the arena, and hands over to the methods.

mod diagnose;
mod general;
mod inverse;
mod multiply;
mod prepare;
mod spread;
mod tile;
mod triangle;
mod update;

use general::General;
pub(crate) use inverse::InverseJob;
pub(crate) use multiply::MultiplyJob;
pub(crate) use prepare::PrepareJob;
pub(crate) use spread::SpreadJob;
pub(crate) use tile::{TileJob, draw_probes};
pub(crate) use update::UpdateJob;

use crate::arena::{Arena, Halt, NOTHING, Need, Threads};
use crate::exact::narrow;
use crate::float;
use crate::kernel::Cpu;
use crate::matrix::prepared::{Kind, Plan, Prepared, Trial};
use crate::matrix::{Matrix, Product, Ring};
use crate::search::{FaultList, Findings, Goal, Scope, Settings};
use crate::types::features::{FLOATS, NO_FLOATS, NO_PREPARED, NO_WIDE, PREPARED, SPARSE, WIDE};
use crate::types::{Error, ErrorKind, Guarantee, Kernel, Limits, Method, Options, Report};

/// A claim and options that go together. It has one of the two forms of the claim, or both.
pub(crate) struct Job<'a> {
    settings: Settings,
    product: &'a Product<'a>,
    c: &'a Matrix<'a>,
    narrow: Option<narrow::Claim<'a>>,
    general: Option<General<'a>>,
    threads: Option<Threads<'a>>,
    /// Unless the product has no term to which it would apply.
    prepared: Option<Prepared<'a>>,
}

/// The method that ran, unless the call was refused or its arena is too small.
type Ending = Result<Result<Method, Error>, Halt>;

const CHANGED: Error = Error::new(ErrorKind::Changed, c"the weights changed: b is not what was prepared");

impl<'a> Job<'a> {
    #[inline(always)]
    pub(crate) fn new(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        options: &Options<'a>,
        scope: Scope,
    ) -> Result<Self, Error> {
        let settings = Settings::for_product(options, scope)?;
        product.check(c)?;
        if c.stored_triangle().is_none() {
            return Self::with(product, c, settings, options.threads);
        }
        triangle::check(product, c, &settings)?;
        // A diagonal block is searched for every fault, so even verify takes the arena for that.
        Self::with(product, c, settings.with_scope(Scope::All), options.threads)
    }

    /// For a product that is [checked](Product::check).
    #[inline(always)]
    fn with(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        mut settings: Settings,
        pool: Threads<'a>,
    ) -> Result<Self, Error> {
        check_indices(product, c, settings.cpu)?;
        let (is_float, mut general) = (c.view.ty().format.is_some(), None);
        let is_plain_method = matches!(settings.method, Method::Auto | Method::Recompute | Method::Freivalds)
            && !matches!(settings.guarantee, Guarantee::Bounded(_));
        let narrow = if is_plain_method && !is_float { narrow::Claim::new(product, c, settings.cpu) } else { None };
        if WIDE || FLOATS && is_float {
            general = Some(General::new(product, *c, &settings)?);
        } else if narrow.is_none() {
            return Err(if is_float { NO_FLOATS } else { NO_WIDE });
        }
        let prepared = match product.prepared {
            Some(_) if !PREPARED => return Err(NO_PREPARED),
            Some(bytes) => prepare::accept(bytes, (product, c), &mut settings, (narrow.as_ref(), general.as_ref()))?,
            None => None,
        };
        let threads = Some(pool);
        Ok(Self { settings, product, c, narrow, general, threads, prepared })
    }

    /// The narrow form, if it is fit to search with; and the arena that it takes. A product that wraps has all its rows
    /// recomputed there, so that is left to the general methods if there are any.
    fn narrow_search(&self) -> Option<(&narrow::Claim<'a>, Need)> {
        let claim = self.narrow.as_ref().filter(|claim| !claim.may_wrap[0])?;
        Some((claim, Need::ALIGNMENT + narrow::need(claim)))
    }

    fn least_arena(&self) -> Need {
        if self.c.view.layout().is_empty() {
            return NOTHING;
        }
        if self.general.as_ref().is_none() {
            return self.narrow_search().map_or(NOTHING, |(_, need)| need);
        }
        let general = self.general.as_ref().map(|general| general.least_arena(&self.settings));
        let to_search = general.into_iter().chain(self.narrow_search().map(|(_, need)| need)).min();
        to_search
            .unwrap_or(NOTHING)
            .max(self.prepared.map_or(NOTHING, |prepared| self.prepared_arena(&prepared.plan())))
    }

    /// The least, to write or to use a B that is prepared so.
    fn prepared_arena(&self, plan: &Plan) -> Need {
        Need::ALIGNMENT
            + match (&self.narrow, self.general.as_ref()) {
                (Some(claim), _) if plan.kind == Kind::Words => narrow::need(claim),
                (_, general) => general.map_or(Need(0), |general| general.prepared_needs(self.settings.cpu, plan)[0]),
            }
    }

    pub(crate) fn full_arena(&self) -> usize {
        let own = self.own_arena();
        self.large().map_or(own, |(general, threads)| own.for_threads(threads, general.lines)).0
    }

    /// The general form and the threads, if those may be worth waking.
    fn large(&self) -> Option<(&General<'a>, &Threads<'a>)> {
        self.general.as_ref().filter(|general| general.is_large()).zip(self.threads.as_ref())
    }

    /// For the full speed of one thread.
    fn own_arena(&self) -> Need {
        let plan = self.prepared.map(Prepared::plan).filter(|plan| plan.kind != Kind::Words);
        let full = match self.general.as_ref() {
            Some(general) if !self.c.view.layout().is_empty() => general.full_arena(&self.settings, plan.as_ref()),
            _ => NOTHING,
        };
        let narrow = self.narrow_search().filter(|_| self.prefers_narrow()).map_or(NOTHING, |(_, need)| need);
        full.max(narrow).max(self.least_arena())
            + self.c.stored_triangle().map_or(Need(0), |_| triangle::full_need(self))
    }

    /// Only the narrow methods have kernels for that unit.
    fn prefers_narrow(&self) -> bool {
        self.settings.cpu.kernel() == Kernel::ArmDsp
    }

    /// Gives `finish` the outcome, which is put together only once the stack is short again. The goal has the job's scope.
    #[inline(always)]
    pub(crate) fn run<R>(
        &self,
        goal: Goal<'_>,
        arena: &mut [u8],
        list: FaultList<'_>,
        finish: impl FnOnce(&Result<Report, Error>) -> R,
    ) -> R {
        let mut findings = Findings::new(goal, FaultList { capacity: list.capacity, store: list.store });
        let ending = self.search(arena, &mut findings);
        self.conclude(ending, &findings, finish)
    }

    #[inline(never)]
    fn conclude<R>(
        &self,
        ending: Ending,
        findings: &Findings<'_>,
        finish: impl FnOnce(&Result<Report, Error>) -> R,
    ) -> R {
        finish(&match ending {
            Ok(Ok(method)) => findings.report(method, self.settings.cpu.kernel()),
            Ok(Err(refusal)) => Err(refusal.into()),
            Err(Halt::Full) => Err(Error::arena(self.least_arena().0)),
            Err(halt) => Err(halt.into()),
        })
    }

    #[inline(always)]
    fn search(&self, arena: &mut [u8], findings: &mut Findings<'_>) -> Ending {
        if matches!(findings.goal(), Goal::Repair(_))
            && let Err(obstacle) = check_writable(self.product, self.c)
        {
            return Ok(Err(obstacle));
        } else if arena.len() < self.least_arena().0 {
            return Err(Halt::Full);
        }
        let mut arena = match self.large() {
            Some((_, threads)) if threads.count() > 1 || self.c.view.ty().format.is_some() => {
                Arena::with_threads(arena, self.own_arena(), threads)
            }
            _ => Arena::new(arena),
        };
        let (settings, general) = (&self.settings, self.general.as_ref());
        if self.c.view.layout().is_empty() {
            return Ok(Ok(if settings.method == Method::Auto { Method::Recompute } else { settings.method }));
        }
        if let Some(prepared) = self.prepared.as_ref().filter(|_| PREPARED) {
            let trial = match (&self.narrow, general) {
                (Some(claim), _) if general.is_none() || prepared.plan().kind == Kind::Words => {
                    narrow::prepared::test(claim, prepared, &mut arena)?
                }
                _ => {
                    general.ok_or(Halt::Full)?.test(settings, (*prepared, &prepared.plan()), arena.scope(), findings)?
                }
            };
            match trial {
                Trial::Passed => return Ok(Ok(Method::Freivalds)),
                Trial::Changed => return Ok(Err(CHANGED)),
                Trial::Objected => {}
            }
        }
        self.search_stored(arena, findings).map(Ok)
    }

    /// For a C that is not empty, without any prepared operand.
    #[inline(always)]
    fn search_stored(&self, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Halt> {
        match self.c.stored_triangle() {
            Some(stored) => triangle::search(self, stored, arena, findings),
            None => self.search_whole(arena, findings),
        }
    }

    /// For a C that is all stored, and not empty.
    #[inline(always)]
    fn search_whole(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Halt> {
        let (settings, general, room) = (&self.settings, self.general.as_ref(), arena.room() + Need::ALIGNMENT);
        let prefers_it = |need: Need, general: &General<'_>| {
            need <= room && (self.prefers_narrow() || room < general.least_arena(settings))
        };
        match self.narrow_search() {
            Some((claim, need)) if general.is_none_or(|general| prefers_it(need, general)) => {
                narrow::search(claim, settings, &mut arena, findings)
            }
            _ => general.ok_or(Halt::Full)?.search(settings, arena, findings),
        }
    }

    pub(crate) fn limits(&self, row: usize, col: usize) -> Result<Limits, Error> {
        if row >= self.c.view.rows() || col >= self.c.view.cols() {
            return Err(Error::argument(c"row or col lies outside c"));
        }
        let claim = self.general.as_ref().map_or(Ok(None), General::limited)?;
        Ok(claim.map_or(Limits { allowance: 0.0, floor: 0.0 }, |claim| float::limits(claim, &self.settings, row, col)))
    }
}

fn check_writable(product: &Product<'_>, c: &Matrix<'_>) -> Result<(), Error> {
    match product.ring {
        _ if SPARSE && c.sparse.is_some() => Err(Error::unsupported(c"c is sparse, and cannot be mended in place")),
        _ if c.view.layout().overlaps_itself() => Err(Error::overlap(c"c has entries that share an address")),
        Ring::Modular(q) if WIDE && i128::from(q) - 1 > c.view.ty().max() => {
            Err(Error::unsupported(c"c's type cannot hold every residue of the modulus"))
        }
        _ => Ok(()),
    }
}

/// Those of each sparse matrix that a call reads.
fn check_indices(product: &Product<'_>, c: &Matrix<'_>, cpu: Cpu) -> Result<(), Error> {
    if !SPARSE {
        return Ok(());
    }
    let [a, b] = product.factors();
    let operands = [
        (Some(a), c"a's starts do not rise within its entries, or an index is out of range"),
        (Some(b), c"b's starts do not rise within its entries, or an index is out of range"),
        (Some(*c), c"c's starts do not rise within its entries, or an index is out of range"),
        (product.useful_addend(), c"d's starts do not rise within its entries, or an index is out of range"),
    ];
    let is_broken = |matrix: Matrix<'_>| {
        matrix.sparse.is_some()
            && !cpu.vectorized(
                #[inline(always)]
                || matrix.has_sound_indices(),
            )
    };
    operands
        .into_iter()
        .find(|(matrix, _)| matrix.is_some_and(is_broken))
        .map_or(Ok(()), |(_, detail)| Err(Error::argument(detail)))
}
