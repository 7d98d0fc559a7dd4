//! A batch: one plan, and many pointers.

use super::Plan;
use crate::arena::Arena;
use crate::matrix::Span;
use crate::search::{Findings, Goal};
use crate::types::{Error, Method};

impl Plan<'_> {
    /// Judges every member. Gives the method that ran, which is recomputing only if no member took another.
    #[inline(never)]
    pub(super) fn judge_batch(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let (mut rest, mut method) = (Span::all(self.c.members()), self.settings.named_or(Method::Recompute));
        while rest.len > 0 && !self.c.is_empty() && !findings.are_complete() {
            let (passed, ran) = match self.sift(rest, arena.scope(), findings)? {
                0 => (1, self.judge_member(rest.start, arena.scope(), findings)?),
                passed => (passed, self.sifting_method()),
            };
            (rest, method) = (rest.skip(passed), if ran == Method::Recompute { method } else { ran });
        }
        Ok(method)
    }

    fn judge_member(&self, p: usize, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Error> {
        let (product, c) = (self.product.member(p), self.c.member(p));
        let goal = match findings.goal() {
            Goal::Repair(all) => Goal::Repair(&all.member(self.c, p)),
            other => other,
        };
        findings.in_member(goal, p * c.rows(), |own| self.member(p, &product, &c).judge(arena, own))
    }
}
