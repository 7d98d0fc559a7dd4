//! No report, and no byte that a call writes, depends on the threads; not even on a pool that misbehaves.

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use matmend::{Fault, Guarantee, MatrixMut, Method, Options, Pool, Product, Report, Scalar, Triangle, Verdict};

use super::cases::{direction, layout};
use super::support::{Array, Damage, Float, Floats, Kind, Layout, gaussian, gaussian_product, pick, scattered};
use super::{Bytes, all_entries, options};

#[derive(Clone, Copy, Debug)]
enum Manner {
    Parallel,
    Idle,
    Twice,
    Reversed,
}

struct Counted {
    threads: usize,
    manner: Manner,
    calls: AtomicUsize,
}

impl Pool for Counted {
    fn threads(&self) -> usize {
        self.threads
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        assert!((2..=self.threads).contains(&count));
        self.calls.fetch_add(1, Ordering::Relaxed);
        match self.manner {
            Manner::Parallel => std::thread::scope(|scope| (0..count).for_each(|at| _ = scope.spawn(move || task(at)))),
            Manner::Idle => {}
            Manner::Twice => (0..count).chain(0..count).for_each(task),
            Manner::Reversed => (0..count).rev().for_each(task),
        }
    }
}

/// Gives what `run` makes without a pool. It must make the same with each, and use all that have several threads.
#[track_caller]
fn alike<T: PartialEq>(options: Options<'_>, run: impl Fn(&Options<'_>) -> T) -> T {
    use Manner::*;
    let alone = run(&options);
    for (threads, manner) in
        [(1, Parallel), (2, Parallel), (3, Parallel), (7, Parallel), (4, Idle), (2, Twice), (5, Reversed)]
    {
        let pool = Counted { threads, manner, calls: AtomicUsize::new(0) };
        assert!(run(&options.pool(&pool)) == alone, "{threads} threads differ: {manner:?} {options:?}");
        assert_eq!(pool.calls.into_inner() > 0, threads > 1, "{threads} threads: {options:?}");
    }
    #[cfg(feature = "rayon")]
    {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(pool.install(|| matmend::Rayon.threads()), 3);
        assert!(run(&options.pool(&matmend::Rayon)) == alone, "rayon differs: {options:?}");
    }
    alone
}

/// The reports of verify, locate and repair, and the list.
fn check(product: &Product<'_>, mut c: MatrixMut<'_>, options: &Options<'_>) -> ([Report; 3], Vec<Fault>) {
    let (view, mut faults) = (c.as_matrix(), vec![Fault::default(); 500]);
    let mut arena = Bytes::new(matmend::verify_arena_size(product, view, options).unwrap());
    let verified = matmend::verify(product, view, options, arena.get()).unwrap();
    let mut arena = Bytes::new(matmend::repair_arena_size(product, view, options).unwrap());
    let located = matmend::locate(product, view, options, arena.get(), &mut faults).unwrap();
    ([verified, located, matmend::repair(product, &mut c, options, arena.get(), &mut []).unwrap()], faults)
}

/// The sketch of the old C, and the report and flags for the new one.
fn update(
    product: &Product<'_>,
    [old, mut c]: [MatrixMut<'_>; 2],
    lines: usize,
    options: &Options<'_>,
) -> (Bytes, Report, Vec<bool>) {
    let (old, mut flags) = (old.as_matrix(), vec![false; lines]);
    let mut sketch = Bytes::new(matmend::update_size(product, old, options, 2).unwrap());
    let mut arena = Bytes::new(matmend::update_arena_size(product, old, options, 2).unwrap());
    matmend::begin_update(product, old, options, 2, arena.get(), sketch.get()).unwrap();
    let report = matmend::end_update(product, &mut c, options, arena.get(), sketch.get(), &mut flags, &mut []);
    (sketch, report.unwrap(), flags)
}

#[test]
fn exact_products() {
    let rng = &mut Rng::with_seed(1);
    for (at, kind) in Kind::ALL.into_iter().enumerate() {
        let (shape @ (m, _, n), layouts) = ((521, 64, 270), [0; 3].map(|_| layout(rng)));
        let (case, good) = kind.make(rng, shape, layouts);
        let damaged = if at % 2 == 0 { (Method::Auto, Damage::Cross) } else { (Method::Recompute, Damage::Scattered) };
        for (method, damage) in [(Method::Freivalds, None), (damaged.0, Some(damaged.1))] {
            let (wrong, mut bad) = (damage.map_or(vec![], |damage| damage.entries(rng, (m, n))), good.clone());
            case.spoil(rng, &mut bad, &wrong);
            let (([.., repaired], _), c) = alike(Options::new().method(method), |options| {
                let mut c = bad.clone();
                (check(&case.product(), c.matrix_mut(), options), c)
            });
            assert!(repaired.count == wrong.len() as u64 && c == good, "{kind:?} {repaired:?}");
        }
    }
}

#[test]
fn bounded_checks_and_exact_triangles() {
    let (rng, n) = (&mut Rng::with_seed(7), 800);
    for (kind, stored) in [(Kind::Prime31, None), (Kind::Int8, Some(Triangle::Upper))] {
        let layouts = [0; 3].map(|_| layout(rng));
        let (case, good) = kind.make(rng, (n, 24, n), layouts);
        let mut bad = good.clone();
        case.spoil(rng, &mut bad, &[(3, 3), (5, n - 1)]);
        let bounded = Options::new().guarantee(Guarantee::Bounded(2)).method(Method::Syndrome);
        let (([.., repaired], _), c) = alike(stored.map_or(bounded, |_| Options::new()), |options| {
            let mut c = bad.clone();
            let view = if let Some(stored) = stored { c.matrix_mut().triangle(stored) } else { c.matrix_mut() };
            (check(&case.product(), view, options), c)
        });
        assert!(repaired.count == 2 && c == good, "{kind:?} {repaired:?}");
    }
}

#[test]
fn exact_updates() {
    let rng = &mut Rng::with_seed(2);
    for kind in [Kind::Prime61, Kind::Wrapping32, Kind::Ternary] {
        let (shape @ (m, _, n), layouts) = ((450, 20, 333), [0; 3].map(|_| layout(rng)));
        // With the product as the old C, a beta of −1 leaves zeros.
        let (case, old) = kind.make(rng, shape, layouts);
        let (product, good) =
            (case.product().beta(Scalar::Integer(-1)), Array::new(old.ty, layouts[2], (m, n), |_, _| 0));
        let (wrong, mut bad) = (scattered(rng, (m, n), 2), good.clone());
        case.spoil(rng, &mut bad, &wrong);
        let ((_, report, _), c) = alike(Options::new(), |options| {
            let mut c = bad.clone();
            (update(&product, [old.clone().matrix_mut(), c.matrix_mut()], m + n, options), c)
        });
        assert!(report.count == 2 && c == good, "{kind:?} {report:?}");
    }
}

#[test]
fn floats_with_errors_between_the_allowance_and_the_floor() {
    let (rng, mut undecided) = (&mut Rng::with_seed(3), 0);
    for (at, layout) in Layout::WRITABLE.into_iter().enumerate() {
        let (ty, shape @ (m, _, n)) = (Float::ALL[(at + 2) % 6], [(403, 330, 331), (40, 600, 1100)][at % 2]);
        let ([a, b, mut bad], wrong) = (gaussian_product(rng, ty, shape, layout), scattered(rng, (m, n), 100));
        let product = Product::new(a.matrix(), b.matrix());
        for &(i, j) in &wrong {
            let limits = matmend::entry_limits(&product, bad.matrix(), &Options::new(), i, j).unwrap();
            let size = limits.allowance * (limits.floor / limits.allowance).powf(rng.f64().powi(3));
            bad.set(i, j, bad.get(i, j) + direction(rng, ty) * size);
        }
        let certain = Some(Options::new().guarantee(Guarantee::Certain)).filter(|_| at == 0);
        for options in [Options::new().method(Method::Freivalds)].into_iter().chain(certain) {
            let (([.., repaired], _), _) = alike(options, |options| {
                let mut c = bad.clone();
                (check(&product, c.matrix_mut(), options), c)
            });
            undecided += usize::from((1..100).contains(&repaired.count));
        }
    }
    assert!(undecided >= 3, "the errors are not where the verdict turns");
}

/// Sketches show every bit of the passes, which a verdict seldom does.
#[test]
fn float_sketches_and_norms() {
    let rng = &mut Rng::with_seed(4);
    for (at, layout) in Layout::WRITABLE.into_iter().cycle().take(9).enumerate() {
        let (ty, (m, k)) = (pick(rng, &Float::ALL), [(401, 523), (37, 4500), (4500, 37)][at / 3]);
        let (tile, options) = (Floats::new(ty, layout, (m, k), |_, _| gaussian(rng)), options(rng));
        let [probes, start] =
            [k, m].map(|rows| Floats::new(Float::Cf64, Layout::Rows, (rows, 6), |_, _| gaussian(rng)));
        let product = Product::new(tile.matrix(), probes.matrix()).alpha(Scalar::Complex(0.3, 0.7));
        alike(options, |options| {
            let (mut c, mut norms) = (start.clone(), vec![0.5; m]);
            let mut arena = Bytes::new(matmend::sketch_arena_size(&product, c.matrix(), options).unwrap());
            matmend::sketch(&product, &mut c.matrix_mut(), options, arena.get(), Some(&mut norms)).unwrap();
            (c, norms)
        });
    }
}

#[test]
fn float_triangles_and_their_updates() {
    let (rng, n) = (&mut Rng::with_seed(5), 1030);
    for (ty, layout, stored) in
        [(Float::F32, Layout::Rows, Triangle::Lower), (Float::F64, Layout::Columns, Triangle::Lower)]
    {
        let a = Floats::new(ty, layout, (n, 1), |_, _| gaussian(rng));
        let old = Floats::new(ty, layout, (n, n), |_, _| rng.f64().into());
        let mut new = old.clone();
        all_entries(n, n).for_each(|(i, j)| new.set(i, j, old.get(i, j) + a.get(i, 0) * a.get(j, 0)));
        new.set(n - 1, 5, 1e6.into());
        let product = Product::new(a.matrix(), a.matrix().transposed());
        let (_, report, flags) = alike(Options::new(), |options| {
            let (mut old, mut new) = (old.clone(), new.clone());
            update(&product, [old.matrix_mut(), new.matrix_mut()].map(|c| c.triangle(stored)), 2 * n, options)
        });
        assert_eq!((report.verdict, report.count, flags[5], flags[n - 1]), (Verdict::Mismatch, 1, true, true));
        let ([.., repaired], _) = alike(Options::new().method(Method::Freivalds), |options| {
            check(&product.addend(old.matrix()), new.clone().matrix_mut().triangle(stored), options)
        });
        assert_eq!((repaired.verdict, repaired.count), (Verdict::Repaired, 1));
    }
}

#[test]
fn every_arena_from_the_least_up_serves_a_pool() {
    let (rng, shape) = (&mut Rng::with_seed(6), (400, 340, 400));
    let ([a, b, c], (case, exact)) =
        (gaussian_product(rng, Float::F32, shape, Layout::Rows), Kind::Wrapping32.make(rng, shape, [Layout::Rows; 3]));
    let pool = Counted { threads: 3, manner: Manner::Reversed, calls: AtomicUsize::new(0) };
    for (product, c) in [(Product::new(a.matrix(), b.matrix()), c.matrix()), (case.product(), exact.matrix())] {
        let options = Options::new().pool(&pool);
        let least = super::least(matmend::verify(&product, c, &options, &mut []));
        let full = matmend::verify_arena_size(&product, c, &options).unwrap();
        for size in (least..full).step_by((full - least) / 60) {
            assert_eq!(matmend::verify(&product, c, &options, Bytes::new(size).get()).unwrap().verdict, Verdict::Right);
        }
        assert!(pool.calls.swap(0, Ordering::Relaxed) > 0);
    }
}
