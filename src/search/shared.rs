//! The findings of a batch, while several threads judge its members.
//!
//! Each thread takes the next *run* of members, judges it into findings of its own, and adds those to the call's. It
//! holds the lock only for that, and to list a fault. So a spin lock serves, which needs no operating system and cannot
//! panic.
//!
//! Runs are taken in order and each is finished, and what is added up does not depend on its order. So neither do the
//! verdict, the count and the first fault. The list is in the order in which faults are found.

use spin::mutex::SpinMutex;

use super::{FaultList, Findings};
use crate::arena::Halt;
use crate::matrix::Span;
use crate::types::{Error, ErrorKind, Fault, Method};

pub(crate) struct SharedFindings<'s, 'a>(SpinMutex<State<'s, 'a>>);

struct State<'s, 'a> {
    findings: &'s mut Findings<'a>,
    /// The members that no thread has taken, and how many make a run.
    rest: Span,
    run: usize,
    /// The members whose findings are still to be added.
    due: usize,
    outcome: Result<Method, Error>,
}

impl<'s, 'a> SharedFindings<'s, 'a> {
    pub(crate) const fn new(findings: &'s mut Findings<'a>, members: Span, run: usize) -> Self {
        Self(SpinMutex::new(State { findings, rest: members, run, due: members.len, outcome: Ok(Method::Recompute) }))
    }

    /// What each thread does: gives `judge` one run after another, until the call needs no more.
    pub(crate) fn work(&self, judge: &mut dyn FnMut(Span, &mut Findings<'_>) -> Result<Method, Error>) {
        let store = &mut |_: usize, fault: &Fault| self.0.lock().findings.list(fault);
        loop {
            let mut state = self.0.lock();
            let is_wanted = state.outcome.is_ok() && !state.findings.are_complete();
            let Some(run) = state.rest.blocks(state.run).next().filter(|_| is_wanted) else { return };
            state.rest = state.rest.skip(run.len);
            let (goal, limit, capacity) = (state.findings.goal(), state.findings.limit, state.findings.free_slots());
            drop(state);

            let mut own = Findings::part(goal, limit, FaultList { capacity, store });
            let outcome = judge(run, &mut own);

            let mut state = self.0.lock();
            state.findings.add(own.totals(0));
            state.due -= run.len;
            state.outcome = match (state.outcome, outcome) {
                (Ok(all), Ok(own)) => Ok(all.join(own)),
                // A sign of bad hardware outranks every other error.
                (Err(error), _) if error.kind() == ErrorKind::Internal => Err(error),
                (_, Err(error)) | (Err(error), _) => Err(error),
            };
        }
    }

    /// The method that ran, once all threads are done. A member that none has judged is no right one.
    pub(crate) fn finish(self) -> Result<Method, Error> {
        let State { findings, due, outcome, .. } = self.0.into_inner();
        outcome
            .and_then(|method| if due == 0 || findings.are_complete() { Ok(method) } else { Err(Halt::Skipped.into()) })
    }
}
