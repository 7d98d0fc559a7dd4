//! Shapes whose products and sums do not fit a `usize` of 32 bits, or of 64. A stride of zero lets them take no memory.
//! Tests have overflow checks, so arithmetic that would wrap in a release build fails here.

use matmend::algebra::{Domain, Ntt};
use matmend::{Bf16, CsrBuffer, Element, Error, ErrorKind, Guarantee, Matrix, Method, Options, Product, Report, Ring};

const SIDES: [usize; 6] = [1, 70_000, 1 << 26, 1 << 30, 1 << 31, u32::MAX as usize];
const RINGS: [Ring; 5] = [Ring::Plain, Ring::Wrapping, Ring::Modular(2), Ring::Modular(2147483647), Ring::Boolean];
const METHODS: [Method; 11] = [
    Method::Auto,
    Method::Recompute,
    Method::Freivalds,
    Method::Kunnemann,
    Method::Syndrome,
    Method::Sampled,
    Method::KimbrelSinha,
    Method::KorecWiedermann,
    Method::Roche,
    Method::Densify,
    Method::KunnemannSampling,
];

fn repeated<T: Element>(value: &[T; 1], rows: usize, cols: usize) -> Matrix<'_> {
    Matrix::strided(value, 0, (rows, cols), (0, 0)).unwrap()
}

fn shapes() -> impl Iterator<Item = [usize; 3]> {
    SIDES.into_iter().flat_map(|m| SIDES.into_iter().flat_map(move |k| SIDES.map(|n| [m, k, n])))
}

fn all_options() -> impl Iterator<Item = Options<'static>> {
    let guarantees = [Guarantee::Probable, Guarantee::Certain, Guarantee::Bounded(3), Guarantee::Bounded(1 << 32)];
    METHODS.into_iter().flat_map(move |method| guarantees.map(|own| Options::new().method(method).guarantee(own)))
}

/// A call without an arena is refused as its sizing is, or else asks for no more than the full size.
fn assert_agree(full: Result<usize, Error>, without_arena: Result<Report, Error>) {
    match (full, without_arena.unwrap_err().kind()) {
        (Ok(full), ErrorKind::Arena { needed, .. }) => assert!(needed <= full, "{needed} > {full}"),
        (full, kind) => assert_eq!(full.map_err(|error| error.kind()), Err(kind)),
    }
}

fn size_checks<T: Element + Default>(rings: &[Ring]) {
    let zero = &[T::default()];
    for ([m, k, n], &ring) in shapes().flat_map(|shape| rings.iter().map(move |ring| (shape, ring))) {
        let (product, c) = (Product::new(repeated(zero, m, k), repeated(zero, k, n)).ring(ring), repeated(zero, m, n));
        for options in all_options() {
            let verified = matmend::verify(&product, c, &options, &mut []);
            assert_agree(matmend::verify_arena_size(&product, c, &options), verified);
            let located = matmend::locate(&product, c, &options, &mut [], &mut []);
            assert_agree(matmend::repair_arena_size(&product, c, &options), located);
        }
    }
}

#[test]
fn checks_of_integers() {
    size_checks::<i8>(&RINGS[..2]);
    size_checks::<u64>(&RINGS);
}

#[test]
fn checks_of_floats() {
    size_checks::<Bf16>(&[Ring::Plain]);
    size_checks::<f32>(&[Ring::Plain]);
    size_checks::<f64>(&[Ring::Plain]);
}

#[test]
fn updates_and_prepared_operands_of_floats() {
    let (zero, fine) = (&[Bf16::default()], Options::new().resolution(1e-9).confidence_bits(256));
    for ([m, k, n], options) in shapes().flat_map(|shape| [(shape, Options::new()), (shape, fine)]) {
        let (product, c) = (Product::new(repeated(zero, m, k), repeated(zero, k, n)), repeated(zero, m, n));
        let sizes = [
            (matmend::update_size(&product, c, &options, 0), m.max(n)),
            (matmend::update_arena_size(&product, c, &options, 0), m.max(n)),
            (matmend::prepared_size(&product, c, &options), k.max(n)),
            (matmend::prepare_arena_size(&product, c, &options), n),
        ];
        for (size, lines) in sizes {
            assert!(size.ok().is_none_or(|size| size >= lines.saturating_mul(8)), "{size:?} for {m} × {k} × {n}");
        }
    }
}

#[test]
fn sparse_products() {
    for (k, n) in SIDES.into_iter().flat_map(|k| SIDES.map(|n| (k, n))) {
        let row = |len: usize| Matrix::csr(&[1i32], (1, len), &[0u32, 1], &[0], 0).unwrap();
        // A row times a column or a dense B, and a column times a row.
        let factors = [
            (row(k), row(k).transposed(), (1, 1)),
            (row(k), repeated(&[1i32], k, n), (1, n)),
            (row(k).transposed(), row(n), (k, n)),
        ];
        for ((a, b, (rows, cols)), ring) in factors.into_iter().flat_map(|each| RINGS.map(|ring| (each, ring))) {
            let (product, c) = (Product::new(a, b).ring(ring), repeated(&[1i32], rows, cols));
            for options in all_options() {
                let located = matmend::locate(&product, c, &options, &mut [], &mut []);
                assert_agree(matmend::repair_arena_size(&product, c, &options), located);
                if rows == 1 {
                    let (mut values, mut starts, mut columns) = ([0i32; 4], [0u64; 2], [0u64; 4]);
                    let mut out = CsrBuffer::new(&mut values, &mut starts, &mut columns).unwrap();
                    let full = matmend::multiply_arena_size(&product, &out, &options);
                    assert_agree(full, matmend::multiply(&product, &mut out, &options, &mut []));
                }
            }
        }
    }
}

#[test]
fn inverses_ask_for_a_word_a_row_at_least() {
    for (n, prime) in SIDES.into_iter().flat_map(|n| [(n, 2), (n, 2147483647)]) {
        let size = matmend::repair_inverse_arena_size(repeated(&[0u32], n, n), prime, &Options::new()).unwrap();
        assert!(size >= n.saturating_mul(8), "{size} for {n}");
    }
}

#[test]
fn the_algebra_asks_for_a_word_an_element_at_least() {
    let domains = [Domain::new(998244353), Domain::new(u64::MAX), Domain::extension(2, 8)].map(Result::unwrap);
    for len in SIDES.into_iter().chain([usize::MAX / 2, usize::MAX]) {
        assert!(domains.iter().all(|domain| domain.arena_size(len) >= len.saturating_mul(8)), "{len}");
        assert!(Ntt::<u64>::memory_size(len) >= len.saturating_mul(4), "{len}");
    }
}
