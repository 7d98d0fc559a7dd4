//! Products that are computed again in their own precision. That sum has an error of its own, which must not add to what
//! can pass.

use fastrand::Rng;
use matmend::{Guarantee, Options, Verdict};

use super::expect;
use super::honest::Terms;
use super::oracle::{Case, Declared};
use super::support::{Complex, Float, Floats, Layout, for_seeds, gaussian, kernels, pick};

/// Constant and one-signed terms round alike, so the error of a sum from the front is near its allowance there.
#[test]
fn twice_the_allowance_is_found_on_either_side_of_any_sum() {
    let rng = &mut Rng::with_seed(1);
    for (ty, k) in
        [Float::F32, Float::F64, Float::Bf16].into_iter().flat_map(|ty| [1, 2, 4, 16, 100, 3000].map(|k| (ty, k)))
    {
        for terms in Terms::ALL {
            let case = terms.layer(rng, ty, (3, k, 4)).case;
            let entries = case.entries(ty, Declared::default());
            for (at, entry) in entries.iter().enumerate() {
                let mut c = Floats::new(ty, Layout::Rows, (3, 4), |i, j| entries[i * 4 + j].truth);
                let mut step = entry.certain_floor * if rng.bool() { 1.0 } else { -1.0 };
                while entry.distance(c.get(at / 4, at % 4)) <= entry.certain_floor {
                    step *= 1.01;
                    c.set(at / 4, at % 4, entry.truth + step);
                }
                let options = Options::new().guarantee(Guarantee::Certain).kernel(pick(rng, &kernels()));
                let report = matmend::verify(&case.product(), c.matrix(), &options, &mut vec![0; 1 << 19]).unwrap();
                assert_eq!(report.verdict, Verdict::Mismatch, "{ty:?} {terms:?}, k = {k}: {report:?}");
            }
        }
    }
}

/// Large enough for several panels, copies and blocks in doubt.
#[test]
fn faults_in_any_block_of_a_thin_product() {
    for_seeds(24, |rng| {
        let (ty, shape @ (m, k, n)) =
            (pick(rng, &Float::ALL), pick(rng, &[(700, 5, 19), (11, 3, 1500), (70, 600, 40)]));
        let mut matrix = |shape| {
            let layout = pick(rng, &Layout::WRITABLE);
            Floats::new(ty, layout, shape, |_, _| gaussian(rng))
        };
        let case = Case { d: Some(matrix((m, n))), ..Case::new(matrix((m, k)), matrix((k, n))) };
        let truth = |i, j| (0..k).map(|t| case.a.get(i, t) * case.b.get(t, j)).sum::<Complex>() + case.addend((i, j));
        let (layout, options) = (pick(rng, &Layout::WRITABLE), Options::new().guarantee(Guarantee::Certain));
        let (mut c, options) = (Floats::new(ty, layout, (m, n), truth), options.kernel(pick(rng, &kernels())));
        assert_eq!(expect(&case.product(), &mut c, (&options, 1.0), &[]), 0, "{ty:?} {shape:?}");
        let wrong = [(0, 0), (rng.usize(1..m - 1), rng.usize(..n)), (m - 1, n - 1)];
        wrong.iter().for_each(|&(i, j)| c.set(i, j, truth(i, j) + 300.0));
        expect(&case.product(), &mut c, (&options, pick(rng, &[0.6, 1.0])), &wrong);
    });
}

/// The magnitudes of these terms overflow, although no partial sum does.
#[test]
fn a_huge_sum_of_magnitudes_excuses_nothing() {
    let a = Floats::new(Float::F32, Layout::Rows, (8, 3), |_, t| (if t == 1 { -3e38 } else { 3e38 }).into());
    let case = Case::new(a, Floats::new(Float::F32, Layout::Rows, (3, 16), |_, _| Complex::ONE));
    let c = Floats::new(Float::F32, Layout::Rows, (8, 16), |_, _| 2e38.into());
    let report = matmend::locate(&case.product(), c.matrix(), &Options::new(), &mut vec![0; 1 << 19], &mut []).unwrap();
    assert_eq!(report.count, 8 * 16);
}

/// Whether an entry passes at the first look or the second, and wherever its squares would leave the range.
#[test]
fn the_measured_error_follows_the_true_one() {
    let rng = &mut Rng::with_seed(2);
    for (error, scale) in [(4e-7, 1.0), (1.2e-6, 1.0), (2.5e-6, 1.0), (1.2e-6, 1e12), (1.2e-6, 1e-12)] {
        let mut factor = || Floats::new(Float::F32, Layout::Rows, (64, 64), |_, _| gaussian(rng) * scale);
        let case = Case::new(factor(), factor());
        let truth = |i, j| (0..64).map(|t| case.a.get(i, t) * case.b.get(t, j)).sum::<Complex>();
        let c = Floats::new(Float::F32, Layout::Rows, (64, 64), |i, j| truth(i, j) + 8.0 * scale * scale * error);
        let report = matmend::verify(&case.product(), c.matrix(), &Options::new(), &mut vec![0; 1 << 19]).unwrap();
        assert_eq!(report.verdict, Verdict::Right);
        assert!((error / 1.3..1.3 * error).contains(&report.rms_error), "{error:e} at {scale:e}: {report:?}");
    }
}

#[test]
fn a_faint_fault_beside_a_cluster_is_found_in_any_arena() {
    let rng = &mut Rng::with_seed(3);
    let mut factor = |shape| Floats::new(Float::F32, Layout::Rows, shape, |_, _| gaussian(rng));
    let case = Case::new(factor((80, 16)), factor((16, 16)));
    let entries = case.entries(Float::F32, Declared::default());
    let cluster = Vec::from_iter((60..64).flat_map(|i| (4..8).map(move |j| (i, j))));
    for arena in [0.0, 0.2, 0.4, 0.5, 0.6, 1.0] {
        let mut c = Floats::new(Float::F32, Layout::Rows, (80, 16), |i, j| {
            let entry = &entries[i * 16 + j];
            entry.truth + if (i, j) == (64, 4) { 1.1 * entry.allowance } else { cluster.contains(&(i, j)).into() }
        });
        let options = Options::new().guarantee(Guarantee::Certain);
        expect(&case.product(), &mut c, (&options, arena), &[&cluster[..], &[(64, 4)]].concat());
    }
}
