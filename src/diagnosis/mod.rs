//! What the damage looks like: its shape, its size, what the wrong values have in common, and its cause.
//!
//! A locate gives each fault to a [`Tally`], which keeps a count for each line and for each cell of a map. So it takes
//! memory for m + n, however many entries are wrong, and however long a batch is. It also keeps a few of the faults, on
//! which an [inquiry] then tries the usual mistakes.

mod cause;
mod inquiry;
mod pattern;
mod sample;
mod tally;
mod text;
mod values;
mod words;

use core::fmt;
use core::ops::Range;

pub use cause::{Cause, Operands};
pub(crate) use inquiry::Case;
pub(crate) use tally::Tally;
use text::Text;

use crate::types::{Report, Scalar};

/// The bytes that hold a sentence, and a map, with a terminator.
pub(crate) const SENTENCE: usize = 320;
pub(crate) const MAP: usize = 960;

/// Where the wrong entries lie. A line or a tile counts as whole if nine tenths of it are wrong, since a bug leaves
/// some entries right by chance. Lines or a tile are also named if an eighth of them is wrong, and half of C is clean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Nowhere.
    #[default]
    Nothing,
    /// In one entry.
    One,
    /// In some rows.
    Rows,
    /// In some columns.
    Columns,
    /// In whole rows and whole columns.
    Cross,
    /// In one rectangle.
    Tile,
    /// In the last rows, or columns, or both, that blocks of a power of two leave over.
    Edge,
    /// Everywhere.
    Everything,
    /// In none of these, or wherever noise happened to pass the allowance.
    Scattered,
}

/// What all the wrong values have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// None of these.
    #[default]
    Various,
    /// They are zero.
    Zero,
    /// They are NaN.
    Nan,
    /// They are infinite, or some are and the rest NaN.
    Infinite,
    /// This one bit of each is flipped, from 0 for the lowest. An imaginary part's bits follow the real part's.
    Bit(u32),
    /// Each is the truth plus this; for floats, within a hundredth.
    Offset(Scalar),
    /// No true value fits C's type.
    Overflow,
}

/// A description of the damage. It displays as its sentence, and with `{:#}` also its map.
/// [`diagnose`](crate::diagnose) has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Diagnosis {
    /// That of the locate.
    pub report: Report,
    /// Where the wrong entries lie.
    pub pattern: Pattern,
    /// What they have in common.
    pub values: Values,
    /// The mistake that explains them.
    pub cause: Cause,
    /// The largest distance of a wrong entry from its truth, in the ring. It leaves out values that are not finite, and
    /// truths that do not fit C's type.
    pub largest_error: f64,
    /// The sum of those distances, over that of the magnitudes of their truths; 0 if there are none.
    pub relative_error: f64,
    /// From the first wrong row to the last.
    pub rows: Range<usize>,
    /// From the first wrong column to the last.
    pub cols: Range<usize>,
    /// How many rows, and how many columns, hold a wrong entry.
    pub wrong_lines: [usize; 2],
    /// For its rows and its columns. Of a tile: its own side if it starts at a multiple of that, and else the largest
    /// power of two that divides its start. Of an edge: that power, or 0 if this side has none. Otherwise 0.
    pub alignment: [usize; 2],
    pub(crate) sentence: Text<SENTENCE>,
    pub(crate) map: Text<MAP>,
}

impl Diagnosis {
    /// Such as "A tile of 16 x 16 is wrong, in rows 32 to 47 and columns 0 to 15, aligned to its size; all are zero."
    pub fn sentence(&self) -> &str {
        self.sentence.as_str()
    }

    /// A picture of C in up to 16 lines of 48 cells, and a legend.
    pub fn map(&self) -> &str {
        self.map.as_str()
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.sentence())?;
        if f.alternate() { write!(f, "\n{}", self.map()) } else { Ok(()) }
    }
}
