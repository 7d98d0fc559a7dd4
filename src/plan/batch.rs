//! A batch: one plan, and many pointers.
//!
//! A B that the members share is not probed for each. If their rows are evenly spaced they are [stacked](Matrix::stacked)
//! into tall products, as high as the arena allows. If not, floats have B prepared once, into the arena;
//! and integers are [sifted](Plan::sift) by probes that meet B once for each run.
//!
//! What is then judged is cut into *runs*, by its shape alone. Each run is judged alike in any thread's arena, so no
//! verdict depends on the threads.

use super::Plan;
use super::prepare::{PreparePlan, Stored};
use crate::arena::{Arena, Halt, Need};
use crate::matrix::{Matrix, Product, Span};
use crate::search::{Findings, Goal, Scope, Settings};
use crate::types::features::{FLOATS, PREPARED};
use crate::types::{Error, ErrorKind, Method, Options};

/// The entries that a run reads at least. They pay for a fast path's set-up, and for waking a thread.
const RUN_ENTRIES: usize = 1 << 17;
/// The arena that a row of a stack gets at least: four times what probes need.
const BYTES_PER_ROW: usize = 128;
/// With this many entries in B, stored probes are faster even than recomputing a member of one row.
const DEAR_TO_MULTIPLY: usize = 1 << 15;
/// Preparing takes about as long as that many probings of B.
const READS_TO_PREPARE: usize = 4;

/// The order in which the faults of different members may be listed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Any,
    /// No fault's row lies [`most_rows`] or more before that of an earlier one.
    Rising,
}

pub(super) fn shares_a_factor(product: &Product<'_>, c: &Matrix<'_>) -> bool {
    c.members() > 1 && !c.is_empty() && (product.a.batch_stride() == 0 || product.b.batch_stride() == 0)
}

/// Whether the products of a batch could use one probing of their B.
pub(super) fn shares_b(product: &Product<'_>, c: &Matrix<'_>, settings: &Settings) -> bool {
    c.members() > 1 && product.b.batch_stride() == 0 && settings.has_plain_method() && c.half.is_none() && !c.is_empty()
}

/// The most rows that are judged as one product. In a stack that high, B is at most an eighth of what is read.
pub(super) fn most_rows(product: &Product<'_>) -> usize {
    product.lines().saturating_mul(2).saturating_add(512)
}

/// How the members of a batch are to be judged.
#[derive(Clone, Copy)]
struct Manner {
    #[cfg_attr(not(target_has_atomic = "ptr"), expect(dead_code, reason = "one thread keeps every order"))]
    order: Order,
    /// Whether a member that a prepared operand passes is right, with no further search.
    trusts_stored: bool,
}

impl Plan<'_> {
    /// Finds the faults of every member. Gives the method that ran, which is recomputing only if none took another.
    #[inline(never)]
    pub(super) fn judge_batch(
        &self,
        order: Order,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Error> {
        let mut manner = Manner { order, trusts_stored: true };
        if self.c.is_empty() || self.c.members() == 0 {
            return Ok(self.settings.named_or(Method::Recompute));
        } else if self.stored.is_some() && self.must_find_all(findings.goal()) {
            // Stored probes have the confidence of one test. That shows whether some member is wrong, but not each.
            let (method, count) = Findings::until_a_fault(|found| {
                let method = self.judge_parts(manner, arena.scope(), found)?;
                findings.count_recomputed(found.recomputed());
                Ok::<_, Error>((method, found.count()))
            })?;
            if count == 0 {
                return Ok(method);
            }
            manner.trusts_stored = false;
        }
        self.judge_parts(manner, arena, findings)
    }

    /// Whether each member's test must keep a share of the confidence. To verify, one wrong member must show; and the
    /// odds of floats are those of each fault.
    fn must_find_all(&self, goal: Goal<'_>) -> bool {
        goal.scope() == Scope::All && self.c.ty().format.is_none()
    }

    /// With which all members together miss no more often than one product would have.
    fn for_each_member(&self, settings: Settings, goal: Goal<'_>) -> Settings {
        if self.must_find_all(goal) { settings.surer(self.c.members()) } else { settings }
    }

    /// The whole stacks, and then what they leave over; or all members one by one.
    fn judge_parts(&self, manner: Manner, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let (count, height) = (self.c.members(), self.stack_height(arena.room()));
        let whole = count - count.checked_rem(height).unwrap_or(0);
        let mut method = self.settings.named_or(Method::Recompute);
        for members in [Span::all(whole), Span::all(count).skip(whole)] {
            if members.len > 0 && !findings.are_complete() {
                let own = self.judge_part((members, height.min(members.len)), manner, arena.scope(), findings)?;
                method = method.join(own);
            }
        }
        Ok(method)
    }

    /// How many members make a stack; 1 if they do not stack.
    fn stack_height(&self, room: Need) -> usize {
        let (count, pair) = (self.c.members(), Span::all(2));
        let stacks = || self.product.stacked(pair, 2).is_some() && self.c.stacked(pair, 2).is_some();
        if !shares_b(self.product, self.c, &self.settings) || !stacks() {
            return 1;
        }
        let rows = most_rows(self.product).min(room.0 / BYTES_PER_ROW).min(u32::MAX as usize);
        let most = rows.checked_div(self.c.rows()).unwrap_or(0).max(1);
        // The last stack is about as high as the others.
        count.div_ceil(count.div_ceil(most).max(1))
    }

    /// Some members, in stacks of that height if the arena has room for one.
    fn judge_part(
        &self,
        (members, height): (Span, usize),
        manner: Manner,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Error> {
        let operands = (height > 1).then(|| self.product.stacked(members, height).zip(self.c.stacked(members, height)));
        let tall = operands
            .as_ref()
            .and_then(Option::as_ref)
            .and_then(|(product, c)| self.for_stacks(product, c, arena.room()));
        let (mut plan, first, height, units) = match tall {
            Some(plan) => (plan, members.start, height, Span::all(members.len / height.max(1))),
            None => (self.clone(), 0, 1, members),
        };
        let bytes = if height == 1 { self.prepare_b(members.len, &mut arena)? } else { None };
        plan.settings = self.for_each_member(plan.settings, findings.goal());
        plan.fit(arena.room());
        let open = |bytes| {
            let stored = Stored::open(bytes, self.product, self.c, &self.claim, &mut { self.settings });
            stored.ok().flatten().ok_or(Halt::Spoiled)
        };
        if let Some(bytes) = bytes {
            plan.stored = Some(open(bytes)?);
        }
        let outcome = Units { plan: &plan, c: self.c, first, height, manner }.judge(units, arena, findings);
        match (bytes, outcome) {
            (None, _) => outcome,
            // B cannot change during a call, so the probes have.
            (_, Err(error)) if error.kind() == ErrorKind::Changed => Err(Halt::Spoiled.into()),
            // Their checksum shows a bit that flipped while they waited in the arena.
            (Some(bytes), _) => open(bytes).map_err(Error::from).and(outcome),
        }
    }

    /// The plan for these stacks of the batch, if it works in that room.
    fn for_stacks<'s>(&self, product: &'s Product<'s>, c: &'s Matrix<'s>, room: Need) -> Option<Plan<'s>> {
        let mut settings = self.settings;
        if self.stored.is_some() {
            // The prepared operand sets it again.
            settings.set_confidence(0);
        }
        Plan::of_checked(product, c, settings, &Options::new()).ok().filter(|plan| plan.budget.least <= room)
    }

    /// Prepares a shared B of floats at the front of the arena, if that pays for so many members and leaves room to work.
    #[inline(never)]
    fn prepare_b<'s>(&self, members: usize, arena: &mut Arena<'s>) -> Result<Option<&'s [u8]>, Halt> {
        let Product { a, b, .. } = self.product;
        let suits = FLOATS && PREPARED && self.c.ty().format.is_some() && self.stored.is_none();
        // Stored probes cost more than fresh ones for each entry of A and C, so B must be the larger part.
        let is_dear = self.sifting_method() == Method::Freivalds || b.entries() >= DEAR_TO_MULTIPLY;
        let is_large = is_dear && b.entries() >= a.entries().saturating_add(self.c.entries());
        if !(suits && is_large && members > READS_TO_PREPARE && shares_b(self.product, self.c, &self.settings)) {
            return Ok(None);
        }
        let plan = PreparePlan::of_checked(self.product, self.c, self.settings, &Options::new());
        let fits = |plan: &PreparePlan<'_>| {
            Need::of::<u8>(plan.size()) + plan.budget.least.max(self.budget.least).times(2) <= arena.room()
        };
        let Some(plan) = plan.ok().filter(fits) else { return Ok(None) };
        let bytes = arena.take(plan.size())?;
        let is_borne_out = plan.write(arena.scope(), bytes)?;
        Ok(is_borne_out.then_some(bytes))
    }
}

/// The members of a plan. Each is a *unit*: one member of the call's batch, or a stack of them.
struct Units<'a> {
    plan: &'a Plan<'a>,
    /// The call's.
    c: &'a Matrix<'a>,
    /// Unit u stands for `height` members of that, from `first` + u·`height` on.
    first: usize,
    height: usize,
    manner: Manner,
}

impl Units<'_> {
    fn judge(&self, units: Span, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let run = self.run_len();
        #[cfg(target_has_atomic = "ptr")]
        if let workers @ 2.. = self.workers(units.len.div_ceil(run.max(1)), &arena) {
            let shared = crate::search::SharedFindings::new(findings, units, run);
            arena.in_copies(workers, &|mut own| {
                shared.work(&mut |run, found| self.judge_run(run, own.scope(), found))
            })?;
            return shared.finish();
        }
        let mut method = Method::Recompute;
        for run in units.blocks(run) {
            if findings.are_complete() {
                break;
            }
            method = method.join(self.judge_run(run, arena.scope(), findings)?);
        }
        Ok(method)
    }

    /// The units of a run. A fast path may read a shared factor once for each run, so that must be a small part of it;
    /// unless stacks or stored probes have seen to that.
    fn run_len(&self) -> usize {
        let (mut shared, mut own) = (0usize, self.plan.c.entries());
        for factor in [&self.plan.product.a, &self.plan.product.b] {
            let sum = if factor.batch_stride() == 0 { &mut shared } else { &mut own };
            *sum = sum.saturating_add(factor.entries());
        }
        let is_spared = self.height > 1 || self.plan.stored.is_some();
        RUN_ENTRIES.max(if is_spared { 0 } else { shared.saturating_mul(8) }).div_ceil(own.max(1))
    }

    /// How many threads take runs of their own. With 1, they work together on each unit that is large enough.
    #[cfg(target_has_atomic = "ptr")]
    fn workers(&self, runs: usize, arena: &Arena<'_>) -> usize {
        let (Plan { product, c, .. }, copies) = (self.plan, arena.copies());
        let are_better_within =
            runs < copies && product.lines() >= super::check::THREADED_LINES && product.is_strided(c);
        if self.manner.order == Order::Rising || are_better_within { 1 } else { copies.min(runs) }
    }

    fn judge_run(&self, mut rest: Span, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let mut method = Method::Recompute;
        while rest.len > 0 && !findings.are_complete() {
            let passed = self.plan.sift(rest, arena.scope(), findings)?;
            if passed > rest.len {
                return Err(Halt::Spoiled.into());
            } else if passed > 0 {
                (rest, method) = (rest.skip(passed), method.join(self.plan.sifting_method()));
            }
            if rest.len > 0 {
                (rest, method) = (rest.skip(1), method.join(self.search(rest.start, arena.scope(), findings)?));
            }
        }
        Ok(method)
    }

    fn search(&self, unit: usize, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let members = Span { start: self.first + unit * self.height, len: self.height };
        let (product, c) = (self.plan.product.member(unit), self.plan.c.member(unit));
        let goal = match findings.goal() {
            Goal::Repair(all) => Goal::Repair(&all.stack(self.c, members).ok_or(Halt::Skipped)?),
            other => other,
        };
        let plan = self.plan.member(unit, &product, &c);
        findings.in_member(goal, members.start * self.c.rows(), |own| match plan.judge(arena.scope(), own)? {
            _ if !self.manner.trusts_stored && own.count() == 0 => Ok(plan.search(arena, own)?),
            method => Ok(method),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::FaultList;
    use crate::types::Fault;

    #[test]
    fn the_chances_of_all_members_to_miss_add_up_to_that_of_the_call() {
        for count in [2, 3, 65_536, usize::MAX] {
            let c = Matrix::batched(&[1u8], 0, (count, 1, 1), (0, 0, 0)).unwrap();
            let product = Product::new(c, c);
            let plan = Plan::new(&product, &c, &Options::new().confidence_bits(20), Scope::All).unwrap();
            let [to_verify, to_locate] =
                [Goal::Verify, Goal::Locate].map(|goal| plan.for_each_member(plan.settings, goal).confidence());
            assert!(to_verify == 20 && 1u128 << (to_locate - 20) >= count as u128, "{count}");
        }
    }

    /// To get there from the first member would take minutes.
    #[test]
    #[cfg(target_pointer_width = "64")]
    fn a_row_past_2_to_the_32_is_named() {
        let (count, mut listed) = (1 << 40, Fault::default());
        let (a, b) = (Matrix::row_major(&[1i8, 2, 3], 3, 1, 1).unwrap(), Matrix::row_major(&[2i8], 1, 1, 1).unwrap());
        let (product, c) = (Product::new(a, b), Matrix::batched(&[2i32, 4, 7], 0, (count, 3, 1), (0, 1, 1)).unwrap());
        let plan = Plan::new(&product, &c, &Options::new(), Scope::All).unwrap();
        let store = &mut |_: usize, fault: &Fault| listed = *fault;
        let mut findings = Findings::new(Goal::Locate, FaultList { capacity: 2, store });
        let manner = Manner { order: Order::Any, trusts_stored: true };
        let method =
            plan.judge_part((Span::all(count).skip(count - 2), 1), manner, Arena::new(&mut [0; 4096]), &mut findings);
        let report = findings.report(method.unwrap(), plan.settings.cpu.kernel()).unwrap();
        assert_eq!((report.count, report.first.unwrap().row, listed.row), (2, 3 * count - 4, 3 * count - 1));
    }
}
