//! A field with a different point for each entry of C, or of each tile of it.

use crate::exact::claim::{Claim, Grid};
use crate::field::{Field, Modulus};
use crate::matrix::Span;

/// The tiles of a claim, and the size of their field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiling {
    /// An [outline](Field::outline).
    pub(crate) field: Field,
    rows: usize,
    cols: usize,
}

impl Tiling {
    /// A unit for each entry. Two tiles cost less than an extension of the prime; more come only where no field that
    /// fits a word is large enough.
    pub(crate) fn new(claim: &Claim<'_>, prime: Modulus) -> Self {
        let entries = claim.c.rows() as u64 * claim.c.cols() as u64;
        let degree = if entries / 2 < prime.largest() { 1 } else { Field::degree_for(prime, entries) };
        let field = Field::outline(prime, degree);
        Self::within(claim, field, field.units())
    }

    /// Tiles of at most that many entries.
    pub(crate) fn within(claim: &Claim<'_>, field: Field, entries: u64) -> Self {
        let rows = (claim.c.rows() as u64).min(entries).max(1);
        Self { field, rows: rows as usize, cols: (claim.c.cols() as u64).min(entries / rows) as usize }
    }

    /// The first, which is as large as any.
    pub(crate) fn first<'a>(&self, claim: &'a Claim<'a>) -> Grid<'a> {
        Grid { claim, rows: Span::all(self.rows).into(), cols: Span::all(self.cols).into() }
    }

    pub(crate) fn count(&self, claim: &Claim<'_>) -> f32 {
        claim.c.rows().div_ceil(self.rows.max(1)) as f32 * claim.c.cols().div_ceil(self.cols.max(1)) as f32
    }

    pub(crate) fn tiles<'a>(self, claim: &'a Claim<'a>) -> impl Iterator<Item = Grid<'a>> {
        let Grid { rows, cols, .. } = claim.whole();
        rows.blocks(self.rows).flat_map(move |rows| cols.blocks(self.cols).map(move |cols| Grid { claim, rows, cols }))
    }
}
