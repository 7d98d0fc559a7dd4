//! The arrays that a product is written to.

use super::{Element, Index, Layout, ViewMut};
use crate::types::Error;

/// Room for a matrix as compressed sparse rows, with indices from 0. [`multiply`](crate::multiply) has an example.
#[derive(Debug)]
#[must_use]
pub struct CsrBuffer<'a> {
    /// Each is one row, and the first and last have one length.
    pub(crate) values: ViewMut<'a>,
    pub(crate) starts: ViewMut<'a>,
    pub(crate) columns: ViewMut<'a>,
}

impl<'a> CsrBuffer<'a> {
    /// `values` and `columns` have one length, the *capacity*, which is below 2^32. `row_starts` has one more than the
    /// product has rows.
    pub fn new<T: Element, I: Index>(
        values: &'a mut [T],
        row_starts: &'a mut [I],
        columns: &'a mut [I],
    ) -> Result<Self, Error> {
        fn row<T: Element>(data: &mut [T]) -> Result<ViewMut<'_>, Error> {
            let layout = Layout::row(data.len());
            ViewMut::of_slice(data, 0, layout).ok_or(Error::shape(c"an array of out has 2^32 entries or more"))
        }
        if values.len() != columns.len() {
            return Err(Error::shape(c"out.columns differs in length from out.values"));
        }
        Ok(Self { values: row(values)?, starts: row(row_starts)?, columns: row(columns)? })
    }
}
