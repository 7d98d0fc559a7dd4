//! Which kind of prepared B goes with a product: for the call that makes one, and for those that use it.

use super::{General, Job};
use crate::arena::{Arena, Halt, Need};
use crate::exact::narrow;
use crate::kernel::checksum;
use crate::matrix::prepared::{Kind, Plan, Prepared, Writer};
use crate::matrix::{Matrix, Product, Ring};
use crate::search::{Scope, Settings};
use crate::types::features::{NO_PREPARED, NO_WIDE, PREPARED, SPARSE, WIDE, require};
use crate::types::{Error, ErrorKind, Guarantee, Method, Options, Report, Verdict};

/// A fault is lost if the stored probes miss it, or the search after their objection does. With this many more bits
/// than they have, the search adds next to nothing to their odds. For floats it is one more round.
const SEARCH_MARGIN: u32 = 9;
/// No operand is prepared for more: 256 bits, in whole rounds of floats.
const MOST_CONFIDENCE: u32 = 261;

pub(crate) struct PrepareJob<'a> {
    job: Job<'a>,
    plan: Plan,
}

impl<'a> PrepareJob<'a> {
    /// The product has no prepared operand.
    #[inline(always)]
    pub(crate) fn new(product: &'a Product<'a>, c: &'a Matrix<'a>, options: &Options<'a>) -> Result<Self, Error> {
        require(PREPARED, NO_PREPARED)?;
        let job = Job::new(product, c, options, Scope::First)?;
        check_preparable(product, c, &job.settings)?;
        let plan = match &job.narrow {
            _ if !product.has_terms() || c.view.cols() == 0 => None,
            Some(claim) if !claim.may_wrap[1] => Some(narrow::prepared::plan(claim, &job.settings)),
            _ => job.general.as_ref().and_then(|general| general.plan(&job.settings)),
        };
        let plan = plan.ok_or(Error::argument(c"b is empty or alpha is 0, so there is nothing to prepare"))?;
        if plan.size(&product.b) > isize::MAX as usize {
            return Err(Error::shape(c"b is too large to prepare"));
        }
        Ok(Self { job, plan })
    }

    /// The bytes of the prepared operand.
    pub(crate) fn size(&self) -> usize {
        self.plan.size(&self.job.product.b)
    }

    pub(crate) fn full_arena(&self) -> usize {
        let general = self.job.general.as_ref().filter(|_| self.plan.kind != Kind::Words);
        let full = general.map_or(Need(0), |general| general.prepared_needs(self.job.settings.cpu, &self.plan)[1]);
        (Need::ALIGNMENT + full).max(self.job.prepared_arena(&self.plan)).0
    }

    pub(crate) fn run(&self, arena: &mut [u8], out: &mut [u8]) -> Result<Report, Error> {
        let (Self { job, plan }, size) = (self, self.size());
        let (settings, needed) = (&job.settings, job.prepared_arena(plan).0);
        let report = Report::bare(Verdict::Right, size as u64, Method::Freivalds, settings.cpu.kernel());
        if arena.len() < needed {
            return Err(Error::arena(needed));
        }
        let too_short = Error::new(ErrorKind::Capacity { report }, c"out is smaller than the prepared operand");
        let (arena, mut out) =
            (Arena::new(arena), Writer::new(out.get_mut(..size).ok_or(too_short)?, plan, &job.product.b));
        match (&job.narrow, job.general.as_ref()) {
            (Some(claim), _) if plan.kind == Kind::Words => {
                narrow::prepared::write(claim, plan, &settings.seed, arena, &mut out)
            }
            (_, general) => {
                general.ok_or(Halt::Full).and_then(|general| general.write(plan, settings, arena, &mut out))
            }
        }
        .map_err(|_| Error::arena(needed))?;
        out.finish(|bytes| checksum(settings.cpu, bytes));
        Ok(report)
    }
}

fn check_preparable(product: &Product<'_>, c: &Matrix<'_>, settings: &Settings) -> Result<(), Error> {
    let is_sparse = |matrix: &Matrix<'_>| matrix.sparse.is_some();
    if settings.guarantee != Guarantee::Probable || !matches!(settings.method, Method::Auto | Method::Freivalds) {
        Err(Error::unsupported(c"prepared is for Freivalds' method, and a probable guarantee"))
    } else if WIDE && product.ring == Ring::Boolean {
        Err(Error::unsupported(c"prepared needs a residual, which a Boolean product does not have"))
    } else if c.stored_triangle().is_some()
        || SPARSE && [&product.a, &product.b, c].into_iter().chain(&product.d).any(is_sparse)
    {
        Err(Error::unsupported(c"prepared is for dense matrices"))
    } else {
        Ok(())
    }
}

/// The prepared B of a product, with the forms of its claim; `None` if it has no term to which that would apply.
/// It gives the settings the confidence of the search that follows an objection.
#[inline(never)]
pub(super) fn accept<'a>(
    bytes: &'a [u8],
    (product, c): (&Product<'_>, &Matrix<'_>),
    settings: &mut Settings,
    forms: (Option<&narrow::Claim<'_>>, Option<&General<'_>>),
) -> Result<Option<Prepared<'a>>, Error> {
    check_preparable(product, c, settings)?;
    let prepared = Prepared::open(bytes, &product.b, |bytes| checksum(settings.cpu, bytes))?;
    let plan = prepared.plan();
    let is_served = match forms {
        _ if !product.has_terms() => return Ok(None),
        (Some(claim), _) if plan.kind == Kind::Words => narrow::prepared::is_served(claim, &plan),
        (_, Some(general)) => general.is_served(&plan),
        (_, None) if plan.kind == Kind::Residues => return Err(NO_WIDE),
        (_, None) => false,
    };
    if !is_served {
        Err(Error::argument(c"prepared was made for another ring, or other types or scalars"))
    } else if settings.confidence_bits().is_some_and(|bits| bits > plan.confidence) {
        Err(Error::argument(c"prepared was made for fewer confidence_bits"))
    } else {
        settings.set_confidence(plan.confidence.min(MOST_CONFIDENCE) + SEARCH_MARGIN);
        Ok(Some(prepared))
    }
}
