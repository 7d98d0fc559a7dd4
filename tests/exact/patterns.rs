//! Each kind of damage, at sizes where the search has to flag, split and recompute.

use fastrand::Rng;
use matmend::{Kernel, Method, Options, Ring, Verdict};

use super::support::{Array, Case, Damage, Kind, Layout, Type, random, scattered};
use super::{Setup, kernels};

#[test]
fn every_damage_in_every_ring() {
    let rng = &mut Rng::with_seed(1);
    for (kind, layout) in Kind::ALL.into_iter().zip([Layout::Rows, Layout::PaddedColumns].into_iter().cycle()) {
        let (case, good) = kind.make(rng, (270, 140, 300), [layout; 3]);
        for damage in Damage::ALL {
            let entries = damage.entries(rng, (good.rows, good.cols));
            Setup::by(Method::Freivalds).expect_found(rng, &case, &good, &entries);
        }
    }
}

/// Where recomputing is slow, splitting goes deep.
#[test]
fn scattered_faults_in_every_orientation() {
    let rng = &mut Rng::with_seed(2);
    for (at, kind) in (0..8).flat_map(|at| [(at, Kind::Int8), (at, Kind::Prime31)]) {
        let layouts = [1, 2, 4].map(|bit| if at & bit == 0 { Layout::Rows } else { Layout::Columns });
        let (case, good) = kind.make(rng, (500, 200, 700), layouts);
        let mut entries =
            [Damage::Scattered, Damage::Tile, Damage::Cross].map(|damage| damage.entries(rng, (500, 700))).concat();
        entries.sort_unstable();
        entries.dedup();
        let setup = Setup::by(Method::Auto).on(Kernel::Portable);
        let setup = if at % 3 == 0 { setup } else { Setup { arena: 0.1, ..Setup::by(Method::Freivalds) } };
        setup.expect_found(rng, &case, &good, &entries);
    }
}

/// Up to one for each row, the whole grid is peeled; with more, its blocks are. Guessed faults are listed just once.
#[test]
fn scattered_faults_on_both_sides_of_what_peeling_finds() {
    let rng = &mut Rng::with_seed(5);
    for (kind, layout) in [(Kind::Int8, Layout::Rows), (Kind::Prime31, Layout::Columns), (Kind::Prime61, Layout::Rows)]
    {
        let (case, good) = kind.make(rng, (900, 150, 1000), [layout; 3]);
        for count in [300, 900, 1500, 4000] {
            let entries = scattered(rng, (900, 1000), count);
            Setup::by(Method::Freivalds).on(Kernel::Portable).expect_found(rng, &case, &good, &entries);
        }
    }
}

/// Long rows are cut where cache lines begin, and each lane width has its own strips.
#[test]
fn sketches_of_long_rows_with_zero_points_and_an_addend() {
    let rng = &mut Rng::with_seed(3);
    for (ty, len) in [(Type::I8, 4200), (Type::U16, 2100), (Type::I32, 1100), (Type::U64, 600)] {
        for (layout, kernel) in [Layout::PaddedRows, Layout::PaddedColumns, Layout::PaddedRows]
            .into_iter()
            .zip(kernels().into_iter().cycle())
        {
            let (m, n) = if layout == Layout::PaddedRows { (70, len) } else { (len, 70) };
            let columns = random(rng, ty, Layout::Rows, (len, 2), i128::MAX);
            let case = Case {
                a: random(rng, ty, layout, (m, len), i128::MAX),
                b: Array::new(ty, layout, (len, n), |i, j| columns.get(i, j % 2)),
                d: Some(random(rng, Type::I16, Layout::Columns, (m, n), i128::MAX)),
                a_zero: (0..m).map(|_| rng.i32(..)).collect(),
                b_zero: vec![-77],
                alpha: -3,
                beta: 5,
                ring: Ring::Wrapping,
            };
            let (good, options) =
                (case.solve_periodic(ty, layout, 2), Options::new().method(Method::Freivalds).kernel(kernel));
            let mut arena = vec![0; matmend::repair_arena_size(&case.product(), good.matrix(), &options).unwrap()];
            assert_eq!(
                matmend::verify(&case.product(), good.matrix(), &options, &mut arena).unwrap().verdict,
                Verdict::Right
            );
            for (i, j) in [(0, 0), (m - 1, n - 1)] {
                let mut c = good.clone();
                c.set(i, j, c.get(i, j) ^ 1 << (ty.bits() - 1));
                assert_eq!(
                    matmend::verify(&case.product(), c.matrix(), &options, &mut arena).unwrap().verdict,
                    Verdict::Mismatch
                );
                assert_eq!(
                    matmend::repair(&case.product(), &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap().count,
                    1
                );
                assert!(c == good);
            }
        }
    }
}

#[test]
fn auto_recomputes_tiny_products_and_probes_large_ones() {
    let rng = &mut Rng::with_seed(4);
    for kind in Kind::ALL {
        for (n, method) in [(2, Method::Recompute), (700, Method::Freivalds)] {
            let (case, c) = kind.make(rng, (n, n, n), [Layout::Rows; 3]);
            let mut arena = vec![0; matmend::verify_arena_size(&case.product(), c.matrix(), &Options::new()).unwrap()];
            let report = matmend::verify(&case.product(), c.matrix(), &Options::new(), &mut arena).unwrap();
            assert_eq!((report.method, Some(&report.kernel)), (method, kernels().last()), "{kind:?} {n}");
        }
    }
}
