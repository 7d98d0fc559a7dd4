//! Hands the faults of X to the findings, which mend all of them or none.
//!
//! No entry is sure by itself, so what is written must be open to a second look at all of X. A sparse X that has no
//! place for some true value therefore stays as it is, and its faults are only listed.

use crate::arena::Halt;
use crate::matrix::{Rows, SparseMut, StorageMut};
use crate::search::Findings;
use crate::types::{Fault, Scalar};

/// Gives each fault to a visitor, as often as it is asked while X stays as it is.
pub(super) type Faults<'a> = dyn FnMut(&mut dyn FnMut(Fault)) + 'a;

/// Each fault takes a few reads of one line of a sparse X, and no arena.
pub(super) fn record(x: &StorageMut<'_>, faults: &mut Faults<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
    let StorageMut::Sparse(x) = x else {
        faults(&mut |fault| findings.record(&fault));
        return Ok(());
    };
    let mut unplaced = None;
    faults(&mut |fault| {
        let is_stored = || x.matrix().sum_of_terms([fault.row, fault.col], &|_| 1) > 0;
        unplaced = unplaced.or_else(|| (!is_stored()).then_some(fault));
    });
    let keep = &mut |fault: &Fault, value: Scalar| if unplaced.is_none() { write(x, fault, value) } else { Ok(()) };
    let recorded = findings.defer_mending(keep, |found| {
        faults(&mut |fault| found.record(&fault));
        Ok(())
    });
    unplaced.iter().for_each(|fault| findings.leave(fault));
    recorded.map_err(|_| Halt::Spoiled)
}

/// The first term of the entry becomes the value, and any others 0.
fn write(x: &SparseMut<'_>, &Fault { row, col, .. }: &Fault, value: Scalar) -> Result<(), Halt> {
    let ((mut lines, is_transposed), mut unwritten) = (Rows::as_stored(x.matrix()), Some(value));
    let (line, index) = if is_transposed { (col, row) } else { (row, col) };
    lines.each(line, |piece| {
        for (_, position) in piece.cols.iter().zip(piece.picks.iter()).filter(|&(&own, _)| own as usize == index) {
            x.values().store([0, position], &unwritten.take().unwrap_or(Scalar::Integer(0)));
        }
    });
    unwritten.map_or(Ok(()), |_| Err(Halt::Spoiled))
}
