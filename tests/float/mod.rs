//! Float products through the Rust API, against the oracle.

mod direct;
pub(super) mod honest;
mod in_practice;
pub(super) mod layer;
mod low_precision;
mod masks;
mod not_finite;
pub(super) mod oracle;
mod orders;
mod outliers;
mod random_claims;
mod regions;
mod reports;
mod roundings;
mod shapes;
mod widespread;

use std::collections::BTreeSet;

use matmend::{Fault, Options, Product, Verdict};

use super::support::{self, Floats};

/// Verify, locate and repair, in an arena from the least (0) to the full size (1). All must find just those entries.
/// Gives how many were skipped.
fn expect(product: &Product<'_>, c: &mut Floats, (options, arena): (&Options, f64), wrong: &[(usize, usize)]) -> u64 {
    let least = match matmend::locate(product, c.matrix(), options, &mut [], &mut []).unwrap_err().kind() {
        matmend::ErrorKind::Arena { needed, .. } => needed as f64,
        other => panic!("{other:?}"),
    };
    let full = matmend::repair_arena_size(product, c.matrix(), options).unwrap() as f64;
    let arena = &mut vec![0xFF; (least * (full / least).powf(arena)).round() as usize + 1][1..];
    let (mut faults, before) = (vec![Fault::default(); wrong.len()], c.clone());

    let verified = matmend::verify(product, c.matrix(), options, arena).unwrap();
    assert_eq!(verified.verdict == Verdict::Mismatch, !wrong.is_empty(), "{verified:?} {options:?}");
    assert!(verified.first.is_none_or(|fault| wrong.contains(&(fault.row, fault.col))), "{verified:?}");
    let located = matmend::locate(product, c.matrix(), options, arena, &mut faults).unwrap();
    assert_eq!(located.count, wrong.len() as u64, "{located:?} {options:?}");
    assert_eq!(BTreeSet::from_iter(faults.iter().map(|fault| (fault.row, fault.col))), wrong.iter().copied().collect());
    let repaired = matmend::repair(product, &mut c.matrix_mut(), options, arena, &mut []).unwrap();
    assert_eq!((repaired.count, repaired.skipped), (located.count, located.skipped));
    assert_eq!(repaired.verdict == Verdict::Incomplete, repaired.skipped > 0);

    let [mut untouched, mut original] = [c.clone(), before];
    for &(i, j) in wrong {
        untouched.set(i, j, Default::default());
        original.set(i, j, Default::default());
    }
    assert!(untouched == original, "repair wrote to a right entry, or to padding");
    assert_eq!(located.verdict == Verdict::Right, located.count + located.skipped == 0);
    located.skipped
}
