//! The plans of a repair of a sparse C, in place or in a copy.
//!
//! Each locates as any [`Plan`] does, and writes only then. A mended C of integers gets the second look that a dense
//! one does, as a claim of its own, since bounds on its values have changed.

use super::claim::{Claim, check_residues};
use super::{Budget, Plan};
use crate::arena::{Arena, Halt};
use crate::exact::audit;
use crate::matrix::{BufferOutline, CsrBuffer, Matrix, Product, SparseMut};
use crate::search::{Copier, FaultList, Findings, Goal, InPlace, Scope};
use crate::types::features::{NO_SPARSE, SPARSE, require};
use crate::types::{Error, ErrorKind, Options, Report, Verdict};

/// The plan that locates, with room for the second look.
fn search<'a>(product: &'a Product<'a>, c: &'a Matrix<'a>, options: &Options<'a>) -> Result<Plan<'a>, Error> {
    require(SPARSE, NO_SPARSE)?;
    // With fewer bits it might miss honestly, and the second look would blame the hardware.
    let is_weak = c.ty().format.is_none() && (1..audit::BITS).contains(&options.confidence_bits);
    let options = if is_weak { options.confidence_bits(audit::BITS) } else { *options };
    let mut plan = Plan::new(product, c, &options, Scope::All)?;
    if let Claim::Exact(claim) = &plan.claim
        && !c.is_empty()
    {
        plan.budget = plan.budget.and_then(audit::mended_need(claim));
    }
    Ok(plan)
}

/// For a C that a repair has just left like that. Floats have the checksums of their search and of the writing.
fn look_again(plan: &Plan<'_>, c: Matrix<'_>, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
    let is_due = SPARSE && c.ty().format.is_none() && !findings.has_left_faults();
    if let Some(mended) = findings.first().filter(|_| is_due)
        && !audit::passes_mended((plan.product, c), &plan.settings, &mended, arena)?
    {
        findings.give_up();
    }
    Ok(())
}

/// Mends the values of a sparse C.
pub(crate) struct InPlacePlan<'a> {
    search: Plan<'a>,
    pub(crate) budget: Budget<'a>,
}

impl<'a> InPlacePlan<'a> {
    /// It refuses no more than locate does, whose arena is sized with this one.
    #[inline(never)]
    pub(crate) fn new(product: &'a Product<'a>, c: &'a Matrix<'a>, options: &Options<'a>) -> Result<Self, Error> {
        let search = search(product, c, options)?;
        Ok(Self { budget: search.budget.plus(InPlace::need(c)), search })
    }

    /// `c` is the plan's.
    #[inline(never)]
    pub(crate) fn run(&self, c: &SparseMut<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        let (search, values) = (&self.search, c.values());
        if search.c.members() > 1 && !search.c.is_empty() {
            return Err(Error::overlap(c"c is sparse, so all products of the batch share its entries"));
        }
        check_residues(search.product, search.c)?;
        let mut arena = self.budget.open(arena)?;
        let mut findings =
            Findings::new(Goal::Repair(&values), FaultList { capacity: list.capacity, store: list.store });

        let mut scope = arena.scope();
        let mut mender = InPlace::new(c, &mut scope)?;
        let keep = &mut |fault: &_, value| mender.take(fault, value);
        let method = findings.defer_mending(keep, |found| search.judge(scope.scope(), found))?;
        mender.finish()?.iter().for_each(|unplaced| findings.leave(unplaced));

        look_again(search, *search.c, arena, &mut findings)?;
        findings.report(method, search.settings.cpu.kernel())
    }
}

/// Writes a mended copy of a sparse C.
pub(crate) struct CopyPlan<'a> {
    search: Plan<'a>,
    pub(crate) budget: Budget<'a>,
}

impl<'a> CopyPlan<'a> {
    #[inline(never)]
    pub(crate) fn new(
        (product, c): (&'a Product<'a>, &'a Matrix<'a>),
        out: BufferOutline,
        options: &Options<'a>,
    ) -> Result<Self, Error> {
        require(SPARSE, NO_SPARSE)?;
        product.check(c)?;
        let search = search(product, c, options)?;
        check_residues(product, c)?;
        if c.sparse().is_none() && !c.is_empty() {
            Err(Error::unsupported(c"c is dense, and is mended in place by matmend_repair"))
        } else if out.values != c.ty() {
            Err(Error::unsupported(c"out.value_type differs from c's type"))
        } else if out.capacity.max(c.cols().saturating_sub(1)) as i128 > out.indices.max() {
            Err(Error::shape(c"out.index_type cannot hold out.capacity, or c's last column"))
        } else {
            let [held, to_write] = Copier::needs(c, out.capacity);
            Ok(Self { budget: search.budget.and_then(to_write).plus(held), search })
        }
    }

    /// The buffer has the plan's outline.
    #[inline(never)]
    pub(crate) fn run(&self, out: &CsrBuffer<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
        let (search, kernel) = (&self.search, self.search.settings.cpu.kernel());
        out.check_rows(search.c.rows())?;
        let mut arena = self.budget.open(arena)?;
        let mut findings =
            Findings::new(Goal::Repair(&out.values), FaultList { capacity: list.capacity, store: list.store });

        let mut scope = arena.scope();
        let mut copier = Copier::new(*search.c, out, &mut scope)?;
        let keep = &mut |fault: &_, value| copier.take(fault, value);
        let method = findings.defer_mending(keep, |found| search.judge(scope.scope(), found))?;
        let count = copier.finish(scope.scope())?;

        // A search that has given up does not know the capacity.
        if count > out.capacity() as u64 && !findings.has_given_up() {
            let report = Report::bare(Verdict::Mismatch, count, method, kernel);
            let report = Report { first: findings.first(), recomputed: findings.recomputed(), ..report };
            return Err(Error::new(ErrorKind::Capacity { report }, c"out's capacity is less than the mended c takes"));
        }
        look_again(search, out.matrix(search.c.cols()).ok_or(Halt::Skipped)?, arena, &mut findings)?;
        findings.report(method, kernel)
    }
}

/// The bytes with which both locate and repair run at full speed, whatever C's storage.
pub(crate) fn repair_arena(product: &Product<'_>, c: &Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    match SPARSE && c.sparse().is_some() {
        true => Ok(InPlacePlan::new(product, c, options)?.budget.full()),
        false => Ok(Plan::new(product, c, options, Scope::All)?.budget.full()),
    }
}
