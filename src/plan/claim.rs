//! A product and its C, in the form that one family of methods takes; and what several calls ask of their operands.

use crate::exact::{self, narrow};
use crate::float;
use crate::kernel::Cpu;
use crate::matrix::{Matrix, Product, Ring};
use crate::search::Settings;
use crate::types::features::{FLOATS, NO_FLOATS, NO_WIDE, SPARSE, WIDE, require};
use crate::types::{Error, Guarantee};

/// A variant whose feature is off is never made. Each use of one tests the feature again, so that its code is dropped.
#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    Narrow(narrow::Claim<'a>),
    Exact(exact::Claim<'a>),
    Float(float::Claim<'a>),
}

impl<'a> Claim<'a> {
    /// For the methods that take every type, of a product that is [checked](Product::check).
    #[inline(always)]
    pub(super) fn general(product: &Product<'a>, c: Matrix<'a>, settings: &Settings) -> Result<Self, Error> {
        match c.ty().format {
            None => require(WIDE, NO_WIDE).and_then(|()| exact::claim(product, c, settings)).map(Self::Exact),
            Some(_) if !FLOATS => Err(NO_FLOATS),
            Some(_) if matches!(settings.guarantee, Guarantee::Bounded(_)) => {
                Err(Error::unsupported(c"guarantee is bounded, but the matrices hold floats"))
            }
            Some(_) if !settings.has_plain_method() => {
                Err(Error::unsupported(c"method is for integers, but the matrices hold floats"))
            }
            Some(format) => float::Claim::new(product, c, format, settings).map(Self::Float),
        }
    }

    /// That of member `p` of a batch, whose operands those are.
    pub(super) fn member(&self, p: usize, product: &Product<'a>, c: &Matrix<'a>) -> Self {
        match *self {
            Self::Narrow(mut claim) => {
                let d = product.d.as_ref().unwrap_or(c);
                let views = [product.a.view(), product.b.view().transposed(), c.view(), d.view()];
                claim.operands.iter_mut().zip(views).for_each(|(operand, view)| operand.view = view);
                Self::Narrow(claim)
            }
            Self::Exact(ref claim) => Self::Exact(claim.member(p)),
            Self::Float(ref claim) => Self::Float(claim.member(p)),
        }
    }
}

/// The claim for the narrow methods, if the operands and the options suit them.
pub(super) fn narrow<'a>(
    product: &'a Product<'a>,
    c: &'a Matrix<'a>,
    settings: &Settings,
) -> Option<narrow::Claim<'a>> {
    let is_bounded = matches!(settings.guarantee, Guarantee::Bounded(_));
    let suits = settings.has_plain_method() && !is_bounded && c.ty().format.is_none();
    suits.then(|| narrow::Claim::new(product, c, settings.cpu)).flatten()
}

pub(super) fn check_writable(product: &Product<'_>, c: &Matrix<'_>) -> Result<(), Error> {
    c.writable_view()?;
    if c.overlaps_itself() {
        return Err(Error::overlap(match c.members() {
            1 => c"c has entries that share an address",
            _ => c"c has entries that share an address, in one product of the batch or in two",
        }));
    }
    check_residues(product, c)
}

/// A repair may have to write any residue.
pub(super) fn check_residues(product: &Product<'_>, c: &Matrix<'_>) -> Result<(), Error> {
    match product.ring {
        Ring::Modular(q) if i128::from(q) - 1 > c.ty().max() => {
            Err(Error::unsupported(c"c's type cannot hold every residue of the modulus"))
        }
        _ => Ok(()),
    }
}

pub(super) fn has_broken_indices(matrix: &Matrix<'_>, cpu: Cpu) -> bool {
    SPARSE
        && matrix.sparse().is_some()
        && !cpu.vectorized(
            #[inline(always)]
            || matrix.has_sound_indices(),
        )
}

/// Those of each sparse matrix that a call reads.
pub(super) fn check_indices(product: &Product<'_>, c: &Matrix<'_>, cpu: Cpu) -> Result<(), Error> {
    let [a, b] = [&product.a, &product.b].map(|factor| product.has_terms().then_some(factor));
    let operands = [
        (a, c"a's starts do not rise within its entries, or an index is out of range"),
        (b, c"b's starts do not rise within its entries, or an index is out of range"),
        (Some(c), c"c's starts do not rise within its entries, or an index is out of range"),
        (product.useful_addend(), c"d's starts do not rise within its entries, or an index is out of range"),
    ];
    let broken = operands.into_iter().find(|(matrix, _)| matrix.is_some_and(|matrix| has_broken_indices(matrix, cpu)));
    broken.map_or(Ok(()), |(_, detail)| Err(Error::argument(detail)))
}
