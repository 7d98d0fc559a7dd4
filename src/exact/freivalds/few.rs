//! The usual damage: a few entries. They are judged one by one with no arena, so they need no [audit](super::super::audit).

use crate::exact::claim::Claim;
use crate::matrix::Indices;
use crate::search::Findings;

const MOST_LINES: usize = 3;

/// The wrong rows and the wrong columns.
pub(super) struct Few([heapless::Vec<usize, MOST_LINES>; 2]);

impl Few {
    /// If they are few. The claim is dense.
    pub(super) fn of(claim: &Claim<'_>, rows: Indices<'_>, cols: Indices<'_>) -> Option<Self> {
        let list = |lines: Indices<'_>, all: usize| {
            let mut list = heapless::Vec::new();
            lines.iter().try_for_each(|line| list.push(line).ok().filter(|()| line < all)).map(|()| list)
        };
        Some(Self([list(rows, claim.c.rows())?, list(cols, claim.c.cols())?]))
    }

    /// Judges where they cross. That is confirmed if each line has shown a fault, as it must.
    pub(super) fn judge(&self, claim: &Claim<'_>, findings: &mut Findings<'_>) {
        let (Self([rows, cols]), is_first) = (self, findings.witness().is_none());
        findings.count_recomputed_grid(rows.len(), cols.len());
        let mut unexplained = [rows, cols].map(|lines| (1u32 << lines.len()) - 1);
        for (r, &i) in rows.iter().enumerate().filter(|&(r, i)| rows.iter().take(r).all(|other| other != i)) {
            for (c, &j) in cols.iter().enumerate().filter(|&(c, j)| cols.iter().take(c).all(|other| other != j)) {
                if let Some(fault) = claim.fault(i, j, claim.truth(i, j)) {
                    findings.record(&fault);
                    unexplained = [unexplained[0] & !(1 << r), unexplained[1] & !(1 << c)];
                }
            }
        }
        if is_first && unexplained == [0; 2] {
            findings.confirm();
        }
    }
}
