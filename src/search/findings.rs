//! Where recomputed entries go if they are wrong: each is counted, listed and mended.
//!
//! No other value is ever written to the C of a product. So whatever the probes say, a reported fault is real and a
//! written value is true.

use crate::arena::Halt;
use crate::matrix::{Indices, Triangle, ViewMut};
use crate::types::{Error, ErrorKind, Fault, Kernel, Method, Report, Scalar, Verdict};

/// What a call is to do.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'a> {
    /// Stop at the first wrong entry.
    Verify,
    /// Find them all.
    Locate,
    /// Find them all, and mend them in this view of C.
    Repair(&'a ViewMut<'a>),
}

/// Which wrong entries a call must find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    First,
    All,
}

impl Goal<'_> {
    pub(crate) const fn scope(self) -> Scope {
        if matches!(self, Self::Verify) { Scope::First } else { Scope::All }
    }
}

/// The caller's list of faults, in the Rust or the C layout.
pub(crate) struct FaultList<'a> {
    pub(crate) capacity: usize,
    /// Stores a fault in a slot below the capacity. In a batch, any of the call's threads may take a turn at it.
    pub(crate) store: &'a mut (dyn FnMut(usize, &Fault) + Send),
}

pub(crate) struct Findings<'a> {
    goal: Goal<'a>,
    list: FaultList<'a>,
    /// The call needs no more than this many.
    pub(super) limit: u64,
    listed: usize,
    count: u64,
    skipped: u64,
    recomputed: u64,
    /// The first fault; or the first that repair could not mend, if it `is_unfit`.
    first: Option<Fault>,
    /// The first fault of this window, in its coordinates, and even if it does not count; or one that repair could not
    /// mend.
    witness: Option<Fault>,
    /// Whether each fault of this window was recomputed with no arena, and none can have been lost there.
    are_confirmed: bool,
    is_unfit: bool,
    has_given_up: bool,
    window: Option<Window>,
    sharpness: Sharpness,
}

/// What the findings of some members of a batch add to those of the call.
pub(super) struct Totals {
    count: u64,
    skipped: u64,
    recomputed: u64,
    first: Option<Fault>,
    is_unfit: bool,
    has_given_up: bool,
    sharpness: Sharpness,
}

/// What a check of floats could see, and the error that it measured in what passed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sharpness {
    /// The largest single error that could have passed, as a share of its entry's size.
    pub(crate) resolution: f64,
    /// The sum of the squared errors of some entries, each as a share of a typical entry; and how many those are.
    pub(crate) squares: f64,
    pub(crate) entries: f64,
}

impl Sharpness {
    /// That of both parts of a check together.
    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            resolution: self.resolution.max(other.resolution),
            squares: self.squares + other.squares,
            entries: self.entries + other.entries,
        }
    }

    pub(crate) fn rms_error(&self) -> f64 {
        libm::sqrt(self.squares / self.entries.max(1.0))
    }
}

/// A block of C that is searched as a product of its own.
pub(crate) struct Window {
    /// Its first row and column.
    pub(crate) origin: [usize; 2],
    /// If it is a copy of a diagonal block: the entries that count.
    pub(crate) kept: Option<Triangle>,
}

impl<'a> Findings<'a> {
    pub(crate) const fn new(goal: Goal<'a>, list: FaultList<'a>) -> Self {
        let limit = if matches!(goal, Goal::Verify) { 1 } else { u64::MAX };
        Self {
            goal,
            list,
            limit,
            listed: 0,
            count: 0,
            skipped: 0,
            recomputed: 0,
            first: None,
            witness: None,
            are_confirmed: false,
            is_unfit: false,
            has_given_up: false,
            window: None,
            sharpness: Sharpness { resolution: 0.0, squares: 0.0, entries: 0.0 },
        }
    }

    /// For a search inside a method: it locates, and stops at that many.
    pub(crate) const fn up_to(limit: u64, list: FaultList<'a>) -> Self {
        Self::part(Goal::Locate, limit, list)
    }

    /// Lends `work` findings of its own, which stop at the first fault, and list and mend nothing.
    pub(crate) fn until_a_fault<R>(work: impl FnOnce(&mut Findings<'_>) -> R) -> R {
        work(&mut Findings::up_to(1, FaultList { capacity: 0, store: &mut |_, _| {} }))
    }

    /// Lends `work` findings of its own for a member of a batch, whose rows count from `first_row`, and adds them.
    pub(crate) fn in_member<R>(
        &mut self,
        goal: Goal<'_>,
        first_row: usize,
        work: impl FnOnce(&mut Findings<'_>) -> R,
    ) -> R {
        let (limit, capacity) = (self.limit, self.free_slots());
        let store = &mut |_: usize, fault: &Fault| self.list(&Fault { row: first_row + fault.row, ..*fault });
        let mut own = Findings::part(goal, limit, FaultList { capacity, store });
        let (outcome, totals) = (work(&mut own), own.totals(first_row));
        self.add(totals);
        outcome
    }

    /// For a repair that writes only after its search. Lends `search` findings of its own, which locate, and adds them.
    /// `keep` gets each fault whose true value fits C's type, with that value.
    pub(crate) fn defer_mending<R>(
        &mut self,
        keep: &mut (dyn FnMut(&Fault, Scalar) -> Result<(), Halt> + Send),
        search: impl FnOnce(&mut Findings<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut kept = Ok(());
        let store = &mut |_: usize, fault: &Fault| {
            self.list(fault);
            match fault.expected {
                Some(value) => kept = kept.and_then(|()| keep(fault, value)),
                None => self.leave(fault),
            }
        };
        let mut own = Findings::new(Goal::Locate, FaultList { capacity: usize::MAX, store });
        let (outcome, totals) = (search(&mut own), own.totals(0));
        self.add(totals);
        kept.map_err(Error::from).and(outcome)
    }

    /// Takes a fault that is counted, and that a repair cannot mend.
    pub(crate) const fn leave(&mut self, fault: &Fault) {
        if !self.is_unfit {
            (self.first, self.is_unfit) = (Some(*fault), true);
        }
    }

    /// For a part of a call, which stops at that many.
    pub(super) const fn part(goal: Goal<'a>, limit: u64, list: FaultList<'a>) -> Self {
        Self { limit, ..Self::new(goal, list) }
    }

    /// With rows that count from `first_row`.
    pub(super) fn totals(&self, first_row: usize) -> Totals {
        let Self { count, skipped, recomputed, is_unfit, has_given_up, sharpness, .. } = *self;
        let first = self.first.map(|fault| Fault { row: first_row + fault.row, ..fault });
        Totals { count, skipped, recomputed, first, is_unfit, has_given_up, sharpness }
    }

    /// Takes those of other members. The first fault is that of the first member, in whichever order they come.
    pub(super) fn add(&mut self, other: Totals) {
        let rank =
            |first: Option<Fault>, is_unfit: bool| first.map_or((2, 0), |fault| (u8::from(!is_unfit), fault.row));
        if rank(other.first, other.is_unfit) < rank(self.first, self.is_unfit) {
            (self.first, self.is_unfit) = (other.first, other.is_unfit);
        }
        self.count = self.count.saturating_add(other.count).min(self.limit);
        self.has_given_up |= other.has_given_up;
        self.count_recomputed(other.recomputed);
        self.skip(other.skipped);
        self.measure(other.sharpness);
    }

    pub(super) const fn free_slots(&self) -> usize {
        self.list.capacity - self.listed
    }

    /// Puts a fault in the next slot of the list, if it has one.
    pub(super) fn list(&mut self, fault: &Fault) {
        if self.free_slots() > 0 {
            (self.list.store)(self.listed, fault);
            self.listed += 1;
        }
    }

    /// Entries come in that block's coordinates from now on.
    pub(crate) fn look_through(&mut self, window: Window) {
        (self.window, self.witness, self.are_confirmed) = (Some(window), None, false);
    }

    fn kept(&self) -> Option<Triangle> {
        self.window.as_ref()?.kept
    }

    pub(crate) const fn goal(&self) -> Goal<'a> {
        self.goal
    }

    pub(crate) const fn count(&self) -> u64 {
        self.count
    }

    pub(crate) const fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    /// What the report will name.
    pub(crate) const fn first(&self) -> Option<Fault> {
        self.first
    }

    pub(crate) const fn witness(&self) -> Option<Fault> {
        self.witness
    }

    pub(crate) const fn are_confirmed(&self) -> bool {
        self.are_confirmed
    }

    /// Says that they [are confirmed](Self::are_confirmed), and need no second look.
    pub(crate) const fn confirm(&mut self) {
        self.are_confirmed = true;
    }

    /// Whether a repair has said that it left C wrong.
    pub(crate) const fn has_left_faults(&self) -> bool {
        self.is_unfit || self.has_given_up
    }

    /// How many more faults the call needs at most.
    pub(crate) const fn still_wanted(&self) -> u64 {
        self.limit.saturating_sub(self.count)
    }

    /// Whether the call needs no more.
    pub(crate) const fn are_complete(&self) -> bool {
        self.count >= self.limit
    }

    /// Whether the next fault would be reported, and not just counted.
    pub(crate) fn want_details(&self) -> bool {
        self.window.is_some() || self.count == 0 || self.free_slots() > 0
    }

    /// Takes `count` faults at once, when no [details](Self::want_details) are wanted. For a repair, `mend` must write
    /// their true values.
    #[inline(always)]
    pub(crate) fn record_many(&mut self, count: u64, mend: impl FnOnce(&ViewMut<'_>)) {
        self.count += count;
        if let Goal::Repair(c) = self.goal {
            mend(c);
        }
    }

    /// Gives `judge` the entries where some rows and columns cross, until the call needs no more.
    pub(crate) fn judge_each(
        &mut self,
        rows: Indices<'_>,
        cols: Indices<'_>,
        mut judge: impl FnMut(usize, usize, &mut Self),
    ) {
        for i in rows.iter().take(if cols.len() == 0 { 0 } else { usize::MAX }) {
            for j in cols.iter() {
                judge(i, j, self);
                if self.are_complete() {
                    return;
                }
            }
        }
    }

    /// Takes entries of C that were computed again, right or wrong. A second look at a verdict adds none.
    pub(crate) const fn count_recomputed(&mut self, entries: u64) {
        self.recomputed = self.recomputed.saturating_add(entries);
    }

    /// [Counts](Self::count_recomputed) the entries where that many rows and columns cross.
    pub(crate) const fn count_recomputed_grid(&mut self, rows: usize, cols: usize) {
        self.count_recomputed((rows as u64).saturating_mul(cols as u64));
    }

    pub(crate) const fn recomputed(&self) -> u64 {
        self.recomputed
    }

    /// Takes entries that cannot be judged.
    pub(crate) const fn skip(&mut self, count: u64) {
        self.skipped += count;
    }

    /// Takes one entry that cannot be judged.
    pub(crate) fn skip_entry(&mut self, row: usize, col: usize) {
        self.skip(self.kept().is_none_or(|kept| kept.holds(row, col)).into());
    }

    /// Takes the entries of a C of that shape that lie in a broken row or a broken column.
    pub(crate) fn skip_lines(&mut self, [m, n]: [usize; 2], row: &dyn Fn(usize) -> bool, col: &dyn Fn(usize) -> bool) {
        if self.kept().is_some() {
            let entries = (0..m).flat_map(|i| (0..n).map(move |j| (i, j)));
            return entries.filter(|&(i, j)| row(i) || col(j)).for_each(|(i, j)| self.skip_entry(i, j));
        }
        let [rows, cols] = [(m, row), (n, col)].map(|(len, is_broken)| (0..len).filter(|&at| !is_broken(at)).count());
        self.skip(m as u64 * n as u64 - rows as u64 * cols as u64);
    }

    /// Takes all entries of a C of that shape as skipped.
    pub(crate) fn skip_all(&mut self, rows: usize, cols: usize) {
        let all = rows as u64 * cols as u64;
        self.skip(if self.kept().is_some() { (all + rows as u64) / 2 } else { all });
    }

    /// Takes what a part of a check of floats could see.
    pub(crate) fn measure(&mut self, part: Sharpness) {
        self.sharpness = self.sharpness.join(part);
    }

    /// Takes what a search of a copy could not judge, and what it could see.
    pub(crate) fn absorb(&mut self, other: &Findings<'_>) {
        self.skip(other.skipped);
        self.measure(other.sharpness);
    }

    /// More entries are wrong than was promised, and not all are found.
    pub(crate) const fn give_up(&mut self) {
        self.has_given_up = true;
    }

    /// Takes an entry that was recomputed. None may come twice while it is wrong.
    pub(crate) fn record(&mut self, fault: &Fault) {
        let is_unfit = matches!(self.goal, Goal::Repair(_)) && fault.expected.is_none();
        if self.witness.is_none() || is_unfit {
            self.witness = Some(*fault);
        }
        if self.are_complete() || self.kept().is_some_and(|kept| !kept.holds(fault.row, fault.col)) {
            return;
        }
        let shifted = self.window.as_ref().map(|Window { origin: [i, j], .. }| Fault {
            row: i + fault.row,
            col: j + fault.col,
            ..*fault
        });
        let fault = shifted.as_ref().unwrap_or(fault);
        self.list(fault);
        self.count += 1;
        if self.first.is_none() || is_unfit && !self.is_unfit {
            (self.first, self.is_unfit) = (Some(*fault), is_unfit);
        }
        if let (Goal::Repair(c), Some(expected)) = (self.goal, &fault.expected) {
            c.store([fault.row, fault.col], expected);
        }
    }

    pub(crate) fn report(&self, method: Method, kernel: Kernel) -> Result<Report, Error> {
        let verdict = match self.goal {
            Goal::Verify | Goal::Locate if self.count > 0 => Verdict::Mismatch,
            _ if self.has_left_faults() => Verdict::Mismatch,
            _ if self.skipped > 0 => Verdict::Incomplete,
            _ if self.count > 0 => Verdict::Repaired,
            _ => Verdict::Right,
        };
        let mut report = Report::bare(verdict, self.count, method, kernel);
        (report.skipped, report.recomputed, report.first) = (self.skipped, self.recomputed, self.first);
        (report.resolution, report.rms_error) = (self.sharpness.resolution, self.sharpness.rms_error());
        match self.is_unfit {
            _ if self.has_given_up => {
                Err(Error::new(ErrorKind::TooMany { report }, c"more entries are wrong than max_faults"))
            }
            false => Ok(report),
            true if self.first.is_some_and(|fault| fault.expected.is_some()) => Err(Error::new(
                ErrorKind::Range { report },
                c"c is sparse, and stores no entry where the truth is not 0; matmend_repair_copy makes room for it",
            )),
            true => Err(Error::new(ErrorKind::Range { report }, c"a true value does not fit c's type")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::MatrixMut;

    #[test]
    fn the_first_fault_is_the_first_that_was_not_mended_or_else_the_first_of_all() {
        for (fits, first) in [([true; 4], 0), ([true, false, false, true], 1)] {
            let (mut entries, store) = ([0i8; 4], &mut |_: usize, _: &Fault| {});
            let c = MatrixMut::row_major(&mut entries, 1, 4, 4).unwrap();
            let mut findings = Findings::new(Goal::Repair(c.view().unwrap()), FaultList { capacity: 0, store });
            for (col, fits) in fits.into_iter().enumerate() {
                let expected = fits.then_some(Scalar::Integer(9));
                findings.record(&Fault { row: 0, col, found: Scalar::Integer(0), expected });
            }
            let report = match findings.report(Method::Recompute, Kernel::Portable).map_err(|error| error.kind()) {
                Ok(report) | Err(ErrorKind::Range { report }) => report,
                other => panic!("{other:?}"),
            };
            assert_eq!((report.count, report.first.unwrap().col), (4, first));
            assert_eq!(report.verdict, if first == 0 { Verdict::Repaired } else { Verdict::Mismatch });
            assert_eq!(entries, fits.map(|fits| if fits { 9 } else { 0 }));
        }
    }
}
