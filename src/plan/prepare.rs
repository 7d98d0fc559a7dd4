//! Which kind of prepared B goes with a product: for the call that makes one, and for those that use it.

use super::Budget;
use super::claim::{self, Claim};
use crate::arena::{Arena, Halt, Need};
use crate::exact::{self, narrow};
use crate::float;
use crate::kernel::{Cpu, checksum};
use crate::matrix::prepared::{Header, Kind, Prepared, Trial, Writer};
use crate::matrix::{Matrix, Product, Ring};
use crate::search::{Findings, Scope, Settings};
use crate::types::features::{FLOATS, NO_PREPARED, PREPARED, WIDE, require};
use crate::types::{Error, ErrorKind, Guarantee, Method, Options, Report, Verdict};

const FOR_ANOTHER: Error = Error::argument(c"prepared was made for another ring, or other types or scalars");

pub(crate) struct PreparePlan<'a> {
    b: &'a Matrix<'a>,
    settings: Settings,
    claim: Claim<'a>,
    header: Header,
    pub(crate) budget: Budget<'a>,
}

impl<'a> PreparePlan<'a> {
    /// Any prepared operand that the product has already is ignored.
    pub(crate) fn new(product: &'a Product<'a>, c: &'a Matrix<'a>, options: &Options<'_>) -> Result<Self, Error> {
        require(PREPARED, NO_PREPARED)?;
        let settings = Settings::for_product(options, Scope::First)?;
        product.check_batch(c)?;
        Self::of_checked(product, c, settings, options)
    }

    /// For operands that are checked. Of the options only those that concern the arena count.
    pub(super) fn of_checked(
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        settings: Settings,
        options: &Options<'_>,
    ) -> Result<Self, Error> {
        check_preparable(product, c, &settings)?;
        let claim = match claim::narrow(product, c, &settings).filter(|claim| !claim.may_wrap[1]) {
            Some(claim) => Claim::Narrow(claim),
            None => Claim::general(product, *c, &settings)?,
        };
        let header = match &claim {
            Claim::Narrow(claim) => Some(narrow::prepared::header(claim, settings.confidence())),
            Claim::Exact(claim) if WIDE => Some(exact::prepared::header(claim, &settings)),
            Claim::Float(claim) if FLOATS => Some(float::prepared::header(claim, &settings)),
            _ => None,
        };
        let nothing = Error::argument(c"b is empty or alpha is 0, so there is nothing to prepare");
        let header = header.filter(|_| product.has_terms() && c.cols() > 0).ok_or(nothing)?;
        if header.size(&product.b) > isize::MAX as usize {
            return Err(Error::shape(c"b is too large to prepare"));
        }
        let budget = Budget::new(needs(&claim, &header, settings.cpu), options);
        Ok(Self { b: &product.b, settings, claim, header, budget })
    }

    /// The bytes of the prepared operand.
    pub(crate) fn size(&self) -> usize {
        self.header.size(self.b)
    }

    pub(crate) fn run(&self, arena: &mut [u8], out: &mut [u8]) -> Result<Report, Error> {
        let arena = self.budget.open(arena)?;
        let report = Report::bare(Verdict::Right, self.size() as u64, Method::Freivalds, self.settings.cpu.kernel());
        let too_short = Error::new(ErrorKind::Capacity { report }, c"out is smaller than the prepared operand");
        self.write(arena, out.get_mut(..self.size()).ok_or(too_short)?)?;
        Ok(report)
    }

    /// To just as many bytes as its [size](Self::size). For floats, it tells whether B bears out the stored norms.
    pub(super) fn write(&self, arena: Arena<'_>, out: &mut [u8]) -> Result<bool, Halt> {
        let (Self { settings, header, .. }, mut out) = (self, Writer::new(out, &self.header, self.b));
        let is_borne_out = match &self.claim {
            Claim::Narrow(claim) => {
                narrow::prepared::write(claim, header, &settings.seed, arena, &mut out).map(|()| true)
            }
            Claim::Exact(claim) if WIDE => {
                exact::prepared::write(claim, header, settings, arena, &mut out).map(|()| true)
            }
            Claim::Float(claim) if FLOATS => float::prepared::write(claim, header, &settings.seed, arena, &mut out),
            _ => Err(Halt::Skipped),
        }?;
        out.finish(|bytes| checksum(settings.cpu, bytes));
        Ok(is_borne_out)
    }
}

/// A prepared B that serves a product, with the claim in the form that its kind of probes takes.
#[derive(Clone)]
pub(super) struct Stored<'a> {
    prepared: Prepared<'a>,
    header: Header,
    claim: Claim<'a>,
    cpu: Cpu,
}

impl<'a> Stored<'a> {
    /// `None` if the product has no term to which it would apply. The settings get the confidence of the search that
    /// follows an objection, which is one of the claim `searched`.
    pub(super) fn open(
        bytes: &'a [u8],
        product: &'a Product<'a>,
        c: &'a Matrix<'a>,
        searched: &Claim<'a>,
        settings: &mut Settings,
    ) -> Result<Option<Self>, Error> {
        require(PREPARED, NO_PREPARED)?;
        check_preparable(product, c, settings)?;
        let prepared = Prepared::open(bytes, &product.b, |bytes| checksum(settings.cpu, bytes))?;
        let header = prepared.header();
        let claim = match (header.kind, searched) {
            _ if !product.has_terms() => return Ok(None),
            (Kind::Words, Claim::Exact(_)) => Claim::Narrow(claim::narrow(product, c, settings).ok_or(FOR_ANOTHER)?),
            (Kind::Residues, Claim::Narrow(_)) => Claim::general(product, *c, settings)?,
            _ => *searched,
        };
        let is_served = match (header.kind, &claim) {
            (Kind::Words, Claim::Narrow(claim)) => narrow::prepared::is_served(claim, &header),
            (Kind::Residues, Claim::Exact(claim)) => WIDE && exact::prepared::is_served(claim, &header),
            (Kind::Floats, Claim::Float(claim)) => FLOATS && float::prepared::is_served(claim, &header),
            _ => false,
        };
        if !is_served {
            return Err(FOR_ANOTHER);
        } else if settings.confidence_bits().is_some_and(|bits| bits > header.confidence) {
            return Err(Error::argument(c"prepared was made for fewer confidence_bits"));
        }
        settings.set_confidence(header.search_confidence());
        Ok(Some(Self { prepared, header, claim, cpu: settings.cpu }))
    }

    /// For member `p` of a batch, whose operands those are.
    pub(super) fn member(&self, p: usize, product: &Product<'a>, c: &Matrix<'a>) -> Self {
        Self { claim: self.claim.member(p, product, c), ..*self }
    }

    /// The least, and for full speed.
    pub(super) fn needs(&self) -> [Need; 2] {
        needs(&self.claim, &self.header, self.cpu)
    }

    /// What faster kernels than its own can use, given the claim that is searched.
    pub(super) fn more_need(&self, searched: &Claim<'_>) -> Need {
        match searched {
            Claim::Exact(claim) if WIDE => exact::prepared::words_need(self.cpu, claim, &self.header),
            _ => Need(0),
        }
    }

    /// Whether its probes object only to a wrong C. Those of floats object to some rounding too, and those of the narrow
    /// methods to an entry that has rightly wrapped.
    pub(super) const fn is_never_mistaken(&self) -> bool {
        match &self.claim {
            Claim::Narrow(claim) => !claim.may_wrap[0],
            Claim::Exact(_) => true,
            Claim::Float(_) => false,
        }
    }

    pub(super) fn test(
        &self,
        (searched, settings): (&Claim<'_>, &Settings),
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Trial, Halt> {
        let stored = (self.prepared, &self.header);
        if let Claim::Exact(claim) = searched
            && WIDE
            && exact::prepared::passes_words(self.cpu, claim, self.prepared, arena.scope())?
        {
            return Ok(Trial::Passed);
        }
        match &self.claim {
            Claim::Narrow(claim) => narrow::prepared::test(claim, &self.prepared, &mut arena),
            Claim::Exact(claim) if WIDE => exact::prepared::test(self.cpu, claim, stored, arena),
            Claim::Float(claim) if FLOATS => float::prepared::test(claim, stored, settings, arena, findings),
            _ => Err(Halt::Skipped),
        }
    }
}

/// To write or to use a B that is prepared so: the least, and for full speed.
fn needs(claim: &Claim<'_>, header: &Header, cpu: Cpu) -> [Need; 2] {
    match claim {
        Claim::Narrow(claim) => [narrow::need(claim); 2],
        Claim::Exact(claim) if WIDE => exact::prepared::needs(cpu, claim, header),
        Claim::Float(claim) if FLOATS => float::prepared::needs(claim),
        _ => [Need(0); 2],
    }
}

fn check_preparable(product: &Product<'_>, c: &Matrix<'_>, settings: &Settings) -> Result<(), Error> {
    if settings.guarantee != Guarantee::Probable || !matches!(settings.method, Method::Auto | Method::Freivalds) {
        Err(Error::unsupported(c"prepared is for Freivalds' method, and a probable guarantee"))
    } else if product.ring == Ring::Boolean {
        Err(Error::unsupported(c"prepared needs a residual, which a Boolean product does not have"))
    } else if c.half.is_some() || !product.is_strided(c) {
        Err(Error::unsupported(c"prepared is for dense matrices"))
    } else if product.b.batch_stride() != 0 {
        Err(Error::argument(c"prepared is one b, but b has a batch_stride"))
    } else {
        Ok(())
    }
}
