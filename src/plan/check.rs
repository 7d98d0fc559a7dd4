//! The plan of a check: verify, locate or repair.

use super::batch::{self, Order};
use super::claim::{self, Claim};
use super::prepare::Stored;
use super::{Budget, triangle};
use crate::arena::{Arena, Halt, NOTHING, Need};
use crate::exact::{self, narrow};
use crate::float;
use crate::matrix::prepared::Trial;
use crate::matrix::{Matrix, Product, Span};
use crate::search::{FaultList, Findings, Goal, Needs, Scope, Settings};
use crate::types::features::{FLOATS, GENERAL, NO_WIDE, PREPARED, WIDE};
use crate::types::{Error, ErrorKind, Guarantee, Kernel, Limits, Method, Options, Report};

/// Recomputing this many entries one by one reads A and B at most as many times, which is still linear.
const FEW_ENTRIES: usize = 4;
/// The least m + k + n for which the narrow methods are only a last resort.
const LARGE_LINES: usize = 512;
/// What the API promises that the narrow methods take, for each of those lines.
const NARROW_LINE_BYTES: usize = 16;
/// The least m + k + n for which threads may be worth waking.
pub(super) const THREADED_LINES: usize = 512;

#[derive(Clone)]
pub(crate) struct Plan<'a> {
    pub(super) product: &'a Product<'a>,
    pub(super) c: &'a Matrix<'a>,
    pub(super) settings: Settings,
    pub(super) claim: Claim<'a>,
    /// The best, given room.
    route: Route,
    /// What the search needs at least, and what its route needs for full speed.
    needs: [Need; 2],
    /// The prepared B; unless the product has no term to which it would apply.
    pub(super) stored: Option<Stored<'a>>,
    pub(crate) budget: Budget<'a>,
}

/// The method, for a claim that has a choice.
#[derive(Clone)]
enum Route {
    /// C is empty, or the narrow methods choose as they go.
    None,
    Exact(exact::Route),
    Float(float::Route),
}

impl<'a> Plan<'a> {
    #[inline(always)]
    pub(crate) fn new(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        options: &Options<'a>,
        scope: Scope,
    ) -> Result<Self, Error> {
        let mut settings = Settings::for_product(options, scope)?;
        product.check_batch(c)?;
        if c.half.is_some() {
            triangle::check(product, c, &settings)?;
            // A diagonal block is searched for every fault, so even verify takes the arena for that.
            settings.scope = Scope::All;
        }
        claim::check_indices(product, c, settings.cpu)?;
        Self::of_checked(product, c, settings, options)
    }

    /// For operands that are checked. Of the options only those that concern the arena count.
    pub(super) fn of_checked(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        settings: Settings,
        options: &Options<'a>,
    ) -> Result<Self, Error> {
        // Only the narrow methods have kernels for the DSP extension.
        let prefers_narrow = !WIDE || settings.cpu.kernel() == Kernel::ArmDsp;
        let claim = match prefers_narrow.then(|| narrow_search(product, c, &settings)).flatten() {
            Some(claim) => Claim::Narrow(claim),
            None => Claim::general(product, *c, &settings)?,
        };
        // It is filled in where it lies: moving its parts would take a tenth of the time of a small product.
        let (needs, budget) = ([Need(0); 2], Budget::new([Need(0); 2], options));
        let mut plan = Self { product, c, settings, claim, route: Route::None, needs, stored: None, budget };
        if let Some(bytes) = product.prepared {
            plan.stored = Stored::open(bytes, product, c, &plan.claim, &mut plan.settings)?;
        }
        plan.choose(options)?;
        Ok(plan)
    }

    /// Sets the route, and what that needs.
    #[inline(always)]
    fn choose(&mut self, options: &Options<'a>) -> Result<(), Error> {
        let Self { product, c, settings, claim, stored, .. } = &*self;
        let (route, needs) = match claim {
            _ if c.is_empty() => (Route::None, Needs::Fixed([Need(0); 2])),
            Claim::Exact(claim) if WIDE => {
                let route = exact::Route::choose(claim, settings, Need::UNLIMITED);
                let needs = route.needs(claim, settings);
                (Route::Exact(route), needs)
            }
            Claim::Float(claim) if FLOATS => {
                let route = float::Route::choose(claim, settings, Need::UNLIMITED);
                (Route::Float(route), route.needs(claim, settings))
            }
            Claim::Narrow(claim) => (Route::None, Needs::Fixed([narrow::need(claim); 2])),
            _ => return Err(NO_WIDE),
        };
        let bounds = ArenaBounds::new(product, settings);
        let (needs, most) = match needs {
            Needs::Fixed(needs) => (needs, Need::UNLIMITED),
            Needs::Elastic { to_probe, ideal } => ([bounds.least(to_probe), ideal], bounds.full()),
        };
        let [least, full] = stored.as_ref().filter(|_| !c.is_empty()).map_or([Need(0); 2], Stored::needs);
        let full = stored.as_ref().map_or(full, |stored| full.max(stored.more_need(claim)));
        let copies = c.half.map_or(Need(0), |_| triangle::full_need(product, c));
        let [least, full] = [least.max(needs[0]), full.max(needs[1]).min(most)];
        // How a shared factor is best served depends on the length of the batch. The arena must not, so every way gets
        // what is promised for one product, and makes do with that.
        let full = if GENERAL && batch::shares_a_factor(product, c) { full.max(bounds.full()) } else { full };
        let mut budget = Budget::new([least, full.max(least) + copies], options);
        // Integers come out the same in any arena, so one thread may use more than was promised.
        if (bounds.lines >= THREADED_LINES || c.members() > 1)
            && (options.threads.count() > 1 || c.ty().format.is_some())
        {
            budget = budget.with_threads(options.threads, bounds.lines);
        }
        (self.route, self.needs, self.budget) = (route, needs, budget);
        Ok(())
    }

    /// The goal has the plan's scope.
    pub(crate) fn run(&self, goal: Goal<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        if matches!(goal, Goal::Repair(_)) {
            claim::check_writable(self.product, self.c)?;
        }
        let budget = if arena.len() < self.budget.least.0 { &self.leanest_budget() } else { &self.budget };
        self.run_in((goal, Order::Any), budget.open(arena)?, list)
    }

    /// The budget, with the least of the narrow methods if that is less. Only a small arena pays for their claim.
    pub(super) fn leanest_budget(&self) -> Budget<'a> {
        let mut budget = self.budget;
        if let Some(claim) = narrow_search(self.product, self.c, &self.settings) {
            let least = narrow::need(&claim).max(self.stored.as_ref().map_or(Need(0), |stored| stored.needs()[0]));
            // On a vector unit they are several times as slow, so a large product asks for all that is promised.
            let lines = self.product.lines();
            let is_large = WIDE && self.settings.cpu.vector_bytes() > 0 && lines >= LARGE_LINES;
            let least = if is_large { least.max(Need(lines).times(NARROW_LINE_BYTES)) } else { least };
            budget.least = budget.least.min(NOTHING.max(Need::ALIGNMENT + least));
        }
        budget
    }

    pub(super) fn run_in(
        &self,
        (goal, order): (Goal<'_>, Order),
        mut arena: Arena<'_>,
        list: FaultList<'_>,
    ) -> Result<Report, Error> {
        let mut findings = Findings::new(goal, FaultList { capacity: list.capacity, store: list.store });
        let method = match self.c.members() {
            1 if self.sift(Span::one(0), arena.scope(), &mut findings)? == 1 => self.sifting_method(),
            1 => self.judge(arena, &mut findings)?,
            _ if GENERAL => self.judge_batch(order, arena, &mut findings)?,
            _ => return Err(NO_WIDE),
        };
        findings.report(method, self.settings.cpu.kernel())
    }

    /// How many of those members, from the first on, a fast path passes as right.
    #[inline(always)]
    pub(super) fn sift(&self, members: Span, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<usize, Halt> {
        let settings = &self.settings;
        match (&self.claim, &self.route) {
            _ if self.stored.is_some() || self.c.half.is_some() => Ok(0),
            (Claim::Exact(claim), Route::Exact(route)) if WIDE => route.sift(claim, settings, members, arena, findings),
            (Claim::Float(claim), Route::Float(route)) if FLOATS => route.sift(claim, members, arena, findings),
            _ => Ok(0),
        }
    }

    /// What a report says of members that were [sifted](Self::sift).
    pub(super) fn sifting_method(&self) -> Method {
        let probes =
            matches!(self.route, Route::Exact(exact::Route::Freivalds(_)) | Route::Float(float::Route::Screen));
        self.settings.named_or(if probes { Method::Freivalds } else { Method::Recompute })
    }

    /// Chooses the method for its present settings and that room, once and for all members.
    pub(super) fn fit(&mut self, room: Need) {
        let lean = (room < self.needs[0]).then(|| narrow_search(self.product, self.c, &self.settings)).flatten();
        self.claim = lean.map_or(self.claim, Claim::Narrow);
        self.route = match &self.claim {
            Claim::Exact(claim) if WIDE => Route::Exact(exact::Route::choose(claim, &self.settings, room)),
            Claim::Float(claim) if FLOATS => Route::Float(float::Route::choose(claim, &self.settings, room)),
            _ => Route::None,
        };
        self.needs = [Need(0); 2];
    }

    /// The same plan for member `p` alone, whose operands those are.
    pub(super) fn member(&self, p: usize, product: &'a Product<'a>, c: &'a Matrix<'a>) -> Self {
        let stored = self.stored.as_ref().map(|stored| stored.member(p, product, c));
        Self { product, c, claim: self.claim.member(p, product, c), route: self.route.clone(), stored, ..*self }
    }

    /// Finds the faults of one product. Gives the method that ran.
    pub(super) fn judge(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let trial = match self.stored.as_ref().filter(|_| PREPARED && !self.c.is_empty()) {
            Some(stored) => stored.test((&self.claim, &self.settings), arena.scope(), findings)?,
            None => Trial::Objected,
        };
        Ok(match (trial, self.c.half) {
            (Trial::Changed, _) => {
                return Err(Error::new(ErrorKind::Changed, c"the weights changed: b is not what was prepared"));
            }
            (Trial::Passed, _) => Method::Freivalds,
            _ if self.c.is_empty() => self.settings.named_or(Method::Recompute),
            (_, Some(half)) if GENERAL => triangle::search(self, half.stored, arena, findings)?,
            _ if self.stored.as_ref().is_some_and(Stored::is_never_mistaken) => self.explain(arena, findings)?,
            _ => self.search(arena, findings)?,
        })
    }

    /// After prepared probes have shown that C is wrong. A search that misses the fault is followed by recomputing.
    #[inline(never)]
    fn explain(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Halt> {
        let method = self.search(arena.scope(), findings)?;
        if findings.count() > 0 {
            return Ok(method);
        }
        let (product, settings) = (Product { prepared: None, ..*self.product }, self.settings.recomputing());
        let plan = Plan::of_checked(&product, self.c, settings, &Options::new()).map_err(|_| Halt::Skipped)?;
        let method = plan.search(arena, findings)?;
        if findings.count() > 0 { Ok(method) } else { Err(Halt::Unexplained) }
    }

    /// For a C that is all stored, and not empty. Gives the method that ran.
    pub(super) fn search(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Halt> {
        let (settings, room, [least, ideal]) = (&self.settings, arena.room(), self.needs);
        let is_cramped = room < ideal;
        let lean = (room < least).then(|| narrow_search(self.product, self.c, settings)).flatten();
        match (lean.map(Claim::Narrow).as_ref().unwrap_or(&self.claim), &self.route) {
            (Claim::Narrow(claim), _) => narrow::search(claim, settings, &mut arena, findings),
            (Claim::Exact(claim), Route::Exact(route)) if WIDE => {
                let route = if is_cramped { &exact::Route::choose(claim, settings, room) } else { route };
                route.search(claim, settings, arena, findings)
            }
            (Claim::Float(claim), &Route::Float(route)) if FLOATS => {
                let route = if is_cramped { float::Route::choose(claim, settings, room) } else { route };
                route.search(claim, settings, arena, findings)
            }
            _ => Err(Halt::Skipped),
        }
    }

    /// The claim whose entries have limits; `None` for integers.
    pub(super) fn limited(&self) -> Result<Option<&float::Claim<'a>>, Error> {
        match &self.claim {
            Claim::Float(claim) if claim.is_sparse() || claim.is_triangle() => {
                Err(Error::unsupported(c"limits are given only for dense floats, and no triangle"))
            }
            Claim::Float(claim) if FLOATS => Ok(Some(claim)),
            _ => Ok(None),
        }
    }

    pub(crate) fn limits(&self, row: usize, col: usize) -> Result<Limits, Error> {
        if row >= self.c.members() * self.c.rows() || col >= self.c.cols() {
            return Err(Error::argument(c"row or col lies outside c"));
        }
        let exact = Limits { allowance: 0.0, floor: 0.0 };
        let (p, i) = self.place(row);
        Ok(self.limited()?.map_or(exact, |claim| float::limits(&claim.member(p), &self.settings, i, col)))
    }

    /// The member that a row of a batch lies in, and its row there.
    pub(super) fn place(&self, row: usize) -> (usize, usize) {
        let rows = self.c.rows().max(1);
        (row / rows, row % rows)
    }
}

/// The narrow claim, if it is fit to search with. One that wraps would have all its rows recomputed.
fn narrow_search<'a>(product: &'a Product<'a>, c: &'a Matrix<'a>, settings: &Settings) -> Option<narrow::Claim<'a>> {
    claim::narrow(product, c, settings).filter(|claim| !claim.may_wrap[0])
}

/// The bounds on an arena that the API promises. They are simply imposed on methods that make do with what they get.
struct ArenaBounds<'s> {
    settings: &'s Settings,
    /// m + k + n.
    lines: usize,
    /// m·n.
    entries: usize,
}

impl<'s> ArenaBounds<'s> {
    fn new(product: &Product<'_>, settings: &'s Settings) -> Self {
        Self { settings, lines: product.lines(), entries: product.a.rows().saturating_mul(product.b.cols()) }
    }

    /// What is left of a promised size, at the worst alignment.
    fn bound(&self, fixed: usize, per_line: usize) -> Need {
        Need(fixed - Need::ALIGNMENT.0) + Need(self.lines).times(per_line)
    }

    /// It does not depend on what [`Method::Auto`] chooses, so that probes are a choice for all but tiny products.
    fn least(&self, to_probe: Need) -> Need {
        match self.settings.method {
            Method::Auto if self.entries > FEW_ENTRIES => to_probe.min(self.bound(1 << 10, 32)),
            Method::Freivalds => to_probe,
            _ => Need(0),
        }
    }

    fn full(&self) -> Need {
        match (self.settings.guarantee, self.settings.scope) {
            (Guarantee::Bounded(t), _) => {
                self.bound(2 << 20, 2048) + Need(self.entries.min(t.try_into().unwrap_or(usize::MAX))).times(1024)
            }
            (_, Scope::First) => self.bound(64 << 10, 256),
            (_, Scope::All) => self.bound(2 << 20, 2048),
        }
    }
}
