//! Every arena from the minimum up works, and the sizes keep their promised bounds.

use fastrand::Rng;
use matmend::{ErrorKind, Method, Options, Ring};

use super::support::{Array, Case, Damage, Kind, Layout, Type};
use super::{Setup, arena_sizes};

#[test]
fn the_sizes_keep_their_bounds() {
    let sides = [0, 1, 3, 40, 700, 50_000];
    for (m, k, n) in sides.into_iter().flat_map(|m| sides.into_iter().flat_map(move |k| sides.map(|n| (m, k, n)))) {
        for (ty, ring) in [
            (Type::I8, Ring::Plain),
            (Type::I64, Ring::Plain),
            (Type::U64, Ring::Wrapping),
            (Type::U8, Ring::Modular(3)),
        ] {
            let zeros = |rows: usize, cols: usize| Array::constant(ty, (rows, cols));
            let [verify, repair] =
                arena_sizes(&Case::new(zeros(m, k), zeros(k, n), ring), &zeros(m, n), &Options::new());
            assert!(verify[0] <= repair[0], "what serves to repair must serve to verify: {m}x{k}x{n} {ty:?}");
            for ([least, full], most) in
                [(verify, (64 << 10) + 256 * (m + k + n)), (repair, (2 << 20) + 2048 * (m + k + n))]
            {
                assert!(
                    0 < least && least <= 1024 + 32 * (m + k + n) && least <= full && full <= most,
                    "{m}x{k}x{n} {ty:?}"
                );
            }
        }
    }
}

#[test]
fn every_size_works() {
    let rng = &mut Rng::with_seed(1);
    for kind in Kind::ALL {
        let (case, good) = kind.make(rng, (50, 70, 45), [Layout::Columns, Layout::Strided, Layout::Rows]);
        for (step, method) in
            (0..=20).flat_map(|step| [Method::Freivalds, Method::Recompute].map(|method| (step, method)))
        {
            let entries = Damage::Scattered.entries(rng, (50, 45));
            Setup { arena: f64::from(step) / 20.0, ..Setup::by(method) }.expect_found(rng, &case, &good, &entries);
        }
    }
}

#[test]
fn the_minimum_serves_at_every_alignment_and_less_is_refused() {
    let (case, good) = Kind::Prime61.make(&mut Rng::with_seed(2), (2, 3, 2), [Layout::Strided; 3]);
    let (options, mut memory) = (Options::new().method(Method::Freivalds), [0; 2048]);
    let [_, [least, _]] = arena_sizes(&case, &good, &options);
    for start in 0..64 {
        let mut c = Array::new(Type::U64, Layout::Strided, (2, 2), |_, _| 0);
        let mut repair = |len: usize| {
            matmend::repair(&case.product(), &mut c.matrix_mut(), &options, &mut memory[start..][..len], &mut [])
        };
        assert!(matches!(repair(least - 1).unwrap_err().kind(), ErrorKind::Arena { needed, .. } if needed == least));
        assert_eq!(repair(least).unwrap().count, 4);
        assert!(c == good);
    }
}

#[test]
fn a_product_with_few_entries_needs_next_to_nothing() {
    const LONG: usize = u32::MAX as usize;
    for (m, k, n, method) in [(LONG, 0, 0, Method::Freivalds), (0, 5, LONG, Method::Auto), (1, LONG, 1, Method::Auto)] {
        let zeros = |rows: usize, cols: usize| Array::constant(Type::I32, (rows, cols));
        let case = Case { d: Some(zeros(m, n)), ..Case::new(zeros(m, k), zeros(k, n), Ring::Wrapping) };
        let (c, options) = (zeros(m, n), Options::new().method(method));
        assert!(arena_sizes(&case, &c, &options).iter().all(|&[least, _]| least < 64));
        if m * n == 0 {
            assert_eq!(matmend::locate(&case.product(), c.matrix(), &options, &mut [0; 64], &mut []).unwrap().count, 0);
        }
    }
}
