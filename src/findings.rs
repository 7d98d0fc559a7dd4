//! Where recomputed entries go: each is compared with C, and a wrong one is counted, listed and mended.
//!
//! Nothing else writes to C. So whatever the probes say, a reported fault is real and a written value is true.

use crate::claim::Claim;
use crate::error::{Error, ErrorKind};
use crate::field::Wide;
use crate::matrix::{Indices, ViewMut};
use crate::options::{Kernel, Method};
use crate::product::Ring;
use crate::report::{Fault, Report, Scalar, Verdict};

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

/// The caller's list of faults, in the Rust or the C layout.
pub(crate) struct FaultList<'a> {
    pub(crate) capacity: usize,
    /// Stores a fault in a slot below the capacity.
    pub(crate) store: &'a mut dyn FnMut(usize, Fault),
}

pub(crate) struct Findings<'a> {
    goal: Goal<'a>,
    list: FaultList<'a>,
    count: u64,
    first: Option<Fault>,
    /// The first entry that repair could not mend.
    unfit: Option<Fault>,
}

impl<'a> Findings<'a> {
    pub(crate) const fn new(goal: Goal<'a>, list: FaultList<'a>) -> Self {
        Self { goal, list, count: 0, first: None, unfit: None }
    }

    pub(crate) const fn goal(&self) -> Goal<'a> {
        self.goal
    }

    /// Whether the call needs no more.
    pub(crate) const fn are_complete(&self) -> bool {
        matches!(self.goal, Goal::Verify) && self.count > 0
    }

    /// Whether the next fault would be reported, and not just counted.
    pub(crate) const fn want_details(&self) -> bool {
        self.count == 0 || self.count < self.list.capacity as u64
    }

    /// Takes the truth of an entry, in the claim's own orientation. No entry may come twice while it is wrong.
    #[inline(always)]
    pub(crate) fn judge(&mut self, claim: &Claim<'_>, i: usize, j: usize, truth: Wide) {
        if let Some(fault) = fault(claim, i, j, truth) {
            self.record(fault);
        }
    }

    /// Takes `count` faults in some columns of row `i` at once, when no [details](Self::want_details) are wanted.
    /// `mended` has the bits that those columns should hold.
    #[inline(always)]
    pub(crate) fn record_row(
        &mut self,
        claim: &Claim<'_>,
        (i, cols): (usize, Indices<'_>),
        mended: &[u64],
        count: u64,
    ) {
        self.count += count;
        if let Goal::Repair(c) = self.goal {
            c.oriented(claim.flipped).write_row(i, cols, mended);
        }
    }

    fn record(&mut self, fault: Fault) {
        if self.are_complete() {
            return;
        }
        if self.count < self.list.capacity as u64 {
            (self.list.store)(self.count as usize, fault);
        }
        self.count += 1;
        self.first.get_or_insert(fault);
        match (self.goal, fault.expected) {
            (Goal::Repair(c), Some(expected)) => c.set(fault.row, fault.col, expected.value() as u64),
            (Goal::Repair(_), None) => _ = self.unfit.get_or_insert(fault),
            _ => {}
        }
    }

    pub(crate) fn report(self, method: Method, kernel: Kernel) -> Result<Report, Error> {
        let verdict = match self.goal {
            _ if self.count == 0 => Verdict::Right,
            Goal::Repair(_) if self.unfit.is_none() => Verdict::Repaired,
            _ => Verdict::Mismatch,
        };
        let report = Report { verdict, count: self.count, first: self.unfit.or(self.first), method, kernel };
        match self.unfit {
            None => Ok(report),
            Some(_) => Err(Error::new(ErrorKind::Range { report }, c"a true value does not fit c's type")),
        }
    }
}

/// Entry (i, j) in the caller's orientation, if it is wrong.
#[inline(always)]
pub(crate) fn fault(claim: &Claim<'_>, i: usize, j: usize, truth: Wide) -> Option<Fault> {
    let (ty, found) = (claim.c.ty(), claim.c.get(i, j));
    let typed = |value: i128| if ty.signed { Scalar::Integer(value as i64) } else { Scalar::Unsigned(value as u64) };
    let expected = match claim.modulus {
        None if truth == found.into() => return None,
        None => truth.to_i128().filter(|truth| (ty.min()..=ty.max()).contains(truth)).map(typed),
        Some(modulus) => match modulus.reduce_wide(truth) {
            residue if found == residue.into() || modulus.reduce_signed(found) == residue => return None,
            residue if claim.ring == Ring::Wrapping => Some(typed(ty.value(residue))),
            residue => Some(Scalar::Unsigned(residue)),
        },
    };
    let (row, col) = if claim.flipped { (j, i) } else { (i, j) };
    Some(Fault { row, col, found: typed(found), expected })
}
