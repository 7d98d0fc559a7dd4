//! A report's count of the entries that were computed again.

use fastrand::Rng;
use matmend::{CsrBuffer, Element, Guarantee, Matrix, MatrixMut, Method, Options, Product, Report, Ring};

use super::support::{Kind, Layout, P31, Sparse};

fn by(method: Method) -> Options<'static> {
    Options::new().method(method)
}

fn dense<T: Element>(entries: &[T], rows: usize, cols: usize) -> Matrix<'_> {
    Matrix::row_major(entries, rows, cols, cols).unwrap()
}

fn verify(product: &Product<'_>, c: Matrix<'_>, options: Options<'_>) -> Report {
    let arena = &mut vec![0; matmend::verify_arena_size(product, c, &options).unwrap()];
    matmend::verify(product, c, &options, arena).unwrap()
}

fn locate(product: &Product<'_>, c: Matrix<'_>, options: Options<'_>) -> Report {
    let arena = &mut vec![0; matmend::repair_arena_size(product, c, &options).unwrap()];
    matmend::locate(product, c, &options, arena, &mut []).unwrap()
}

#[test]
fn recomputing_counts_every_entry_and_probes_only_the_suspects() {
    let rng = &mut Rng::with_seed(1);
    for (kind, (m, k, n)) in Kind::ALL.into_iter().flat_map(|kind| [(kind, (5, 6, 7)), (kind, (90, 300, 110))]) {
        let ((case, mut c), all) = (kind.make(rng, (m, k, n), [Layout::Rows; 3]), (m * n) as u64);
        let product = case.product();
        assert_eq!(verify(&product, c.matrix(), by(Method::Recompute)).recomputed, all, "{kind:?}");
        assert_eq!(locate(&product, c.matrix(), by(Method::Freivalds)).recomputed, 0, "{kind:?}");
        let chosen = verify(&product, c.matrix(), Options::new());
        assert_eq!(chosen.recomputed, if chosen.method == Method::Recompute { all } else { 0 }, "{kind:?}");

        case.spoil(rng, &mut c, &[(3, 4)]);
        assert_eq!(locate(&product, c.matrix(), by(Method::Recompute)).recomputed, all, "{kind:?}");
        assert_eq!(verify(&product, c.matrix(), by(Method::Freivalds)).recomputed, 1, "{kind:?}");
        assert!((1..=m.max(n) as u64).contains(&locate(&product, c.matrix(), by(Method::Freivalds)).recomputed));
    }
}

#[test]
fn the_named_methods_count_each_fault_and_their_last_resort() {
    let (rng, (m, k, n)) = (&mut Rng::with_seed(2), (70, 40, 80));
    let (case, mut c) = Kind::Prime31.make(rng, (m, k, n), [Layout::Rows; 3]);
    let (product, bounded) = (case.product(), |method: Method| by(method).guarantee(Guarantee::Bounded(5)));
    case.spoil(rng, &mut c, &[(3, 4), (20, 9), (61, 77)]);
    for options in [bounded(Method::Kunnemann), bounded(Method::Syndrome)] {
        assert_eq!(locate(&product, c.matrix(), options).recomputed, 3);
    }
    for method in [Method::Roche, Method::Densify] {
        assert!((3..=9).contains(&locate(&product, c.matrix(), by(method)).recomputed), "{method:?}");
    }
    let zeros = vec![0u32; m * n];
    let report = locate(&product, dense(&zeros, m, n), by(Method::Roche));
    assert!(report.method == Method::Roche && report.recomputed >= (m * n) as u64, "{report:?}");
}

#[test]
fn the_least_arena_batches_and_boolean_products_count_too() {
    let (ones, sums) = ([1i8; 40 * 40], [40i32; 3 * 40 * 40]);
    let (product, c) = (Product::new(dense(&ones, 40, 40), dense(&ones, 40, 40)), dense(&sums, 40, 40));
    let mut wrong = sums;
    wrong[41] = 0;
    let lean = matmend::locate(&product, dense(&wrong, 40, 40), &by(Method::Freivalds), &mut [0; 2000], &mut []);
    assert!((1..=40).contains(&lean.unwrap().recomputed));

    for entries in [&sums, &wrong] {
        let batch = Matrix::batched(entries, 0, (3, 40, 40), (1600, 40, 1)).unwrap();
        assert_eq!(locate(&product, batch, by(Method::Recompute)).recomputed, 3 * 1600);
    }
    assert_eq!(verify(&product.ring(Ring::Boolean), c, Options::new()).recomputed, 1600);
}

#[test]
fn floats_count_what_the_screen_does_not_pass() {
    let (rng, [m, k, n]) = (&mut Rng::with_seed(3), [200, 300, 160]);
    let mut draw = |len: usize| Vec::from_iter((0..len).map(|_| rng.f64() - 0.5));
    let (a, b, all) = (draw(m * k), draw(k * n), (m * n) as u64);
    let mut c = Vec::from_iter((0..m * n).map(|at| (0..k).map(|l| a[at / n * k + l] * b[l * n + at % n]).sum::<f64>()));
    let (starts, cols) = (Vec::from_iter((0..=m).map(|i| (i * k) as u32)), Vec::from_iter(0..k as u32).repeat(m));
    let factors = [dense(&a, m, k), Matrix::csr(&a, (m, k), &starts, &cols, 0).unwrap()];
    let products = factors.map(|a| Product::new(a, dense(&b, k, n)));
    for product in &products {
        assert_eq!(verify(product, dense(&c, m, n), by(Method::Recompute)).recomputed, all);
        assert!(verify(product, dense(&c, m, n), by(Method::Freivalds)).recomputed < all / 10);
    }
    c[7 * n + 9] += 1.0;
    for product in &products {
        assert!((1..all / 4).contains(&locate(product, dense(&c, m, n), by(Method::Freivalds)).recomputed));
        assert!((all..=2 * all).contains(&locate(product, dense(&c, m, n), by(Method::Recompute)).recomputed));
    }
}

#[test]
fn multiplying_and_inverting_count_all_that_they_compute() {
    let rng = &mut Rng::with_seed(4);
    let (case, _) = Kind::Prime31.make(rng, (9, 10, 11), [Layout::Rows; 3]);
    let (a, arena) = (Sparse::of(rng, &case.a), &mut vec![0; 1 << 22]);
    let product = Product::new(a.matrix(), case.b.matrix()).ring(case.ring);
    let (mut values, mut starts, mut cols) = ([0u32; 99], [0u32; 10], [0; 99]);
    let out = &mut CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
    assert_eq!(matmend::multiply(&product, out, &by(Method::Recompute), arena).unwrap().recomputed, 99);

    let mut entries = [0u32; 4];
    let (a, x) = (dense(&[1u32, 2, 3, 4], 2, 2), &mut MatrixMut::row_major(&mut entries, 2, 2, 2).unwrap());
    for (method, recomputed) in [(Method::Recompute, 4), (Method::Roche, 0)] {
        assert_eq!(matmend::repair_inverse(a, x, P31, &by(method), arena, &mut []).unwrap().recomputed, recomputed);
    }
}
