//! Compares the true value of an entry with C.

use super::Claim;
use crate::field::Wide;
use crate::matrix::Ring;
use crate::search::Findings;
use crate::types::{Fault, Scalar};

impl Claim<'_> {
    /// Records entry (i, j) if it is wrong.
    #[inline(always)]
    pub(super) fn judge(&self, i: usize, j: usize, truth: Wide, findings: &mut Findings<'_>) {
        if let Some(fault) = self.fault(i, j, truth) {
            findings.record(&fault);
        }
    }

    /// Entry (i, j) in the caller's orientation, if it is wrong.
    #[inline(always)]
    pub(super) fn fault(&self, i: usize, j: usize, truth: Wide) -> Option<Fault> {
        self.fault_of([i, j], self.c.integer(i, j), truth)
    }

    /// Entry (i, j) in the caller's orientation, if C is wrong to hold `found` there.
    #[inline(always)]
    pub(super) fn fault_of(&self, [i, j]: [usize; 2], found: i128, truth: Wide) -> Option<Fault> {
        let ty = self.c.ty();
        let typed = |value: i128| ty.scalar(value);
        let expected = match self.modulus {
            None if truth == if self.ring == Ring::Boolean { i128::from(found != 0) } else { found }.into() => {
                return None;
            }
            None => truth.to_i128().filter(|truth| (ty.min()..=ty.max()).contains(truth)).map(typed),
            Some(modulus) => match modulus.reduce_wide(truth) {
                residue if found == residue.into() || modulus.reduce_signed(found) == residue => return None,
                residue if self.ring == Ring::Wrapping => Some(typed(ty.value(residue))),
                residue => Some(Scalar::Unsigned(residue)),
            },
        };
        let [row, col] = self.flip([i, j]);
        Some(Fault { row, col, found: typed(found), expected })
    }
}
