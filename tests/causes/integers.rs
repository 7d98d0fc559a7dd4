//! The causes of wrong integers, in every ring.

use fastrand::Rng;
use matmend::{Cause, Diagnosis, Matrix, Options, Pattern, Product, Ring};

use super::{Grid, assert_cause, diagnose, for_seeds};

const RINGS: [Ring; 6] = [
    Ring::Plain,
    Ring::Wrapping,
    Ring::Modular(7),
    Ring::Modular(3329),
    Ring::Modular(1 << 20),
    Ring::Modular((1 << 61) - 1),
];

/// A·B, with the terms added by `step`.
fn multiply_by(a: &Grid<i128>, b: &Grid<i128>, step: impl Fn(i128, i128) -> i128) -> Grid<i128> {
    Grid::new([a.rows, b.cols], |i, j| (0..a.cols).map(|l| a.at(i, l) * b.at(l, j)).fold(0, &step))
}

fn multiply(a: &Grid<i128>, b: &Grid<i128>) -> Grid<i128> {
    multiply_by(a, b, |sum, term| sum + term)
}

/// The claim C = A·B + D, in words of 64 bits.
struct Claim {
    ring: Ring,
    a: Grid<i128>,
    b: Grid<i128>,
    d: Grid<i128>,
}

impl Claim {
    fn of(ring: Ring, [m, k, n]: [usize; 3], mut draw: impl FnMut() -> i128) -> Self {
        let [a, b, d] = [[m, k], [k, n], [m, n]].map(|shape| Grid::new(shape, |_, _| draw()));
        Self { ring, a, b, d }
    }

    fn random(rng: &mut Rng, ring: Ring) -> Self {
        let shape =
            if rng.bool() { [rng.usize(12..30); 3] } else { [rng.usize(10..30), rng.usize(12..50), rng.usize(10..30)] };
        let range = match ring {
            Ring::Modular(q) => 0..q.into(),
            Ring::Wrapping => -1 << 40..1 << 40,
            _ => -128..128,
        };
        Self::of(ring, shape, || rng.i128(range.clone()))
    }

    fn product(&self) -> Grid<i128> {
        self.reduced(&multiply(&self.a, &self.b))
    }

    fn plus_d(&self, product: &Grid<i128>) -> Grid<i128> {
        product.with(|i, j, x| x + self.d.at(i, j))
    }

    fn without_last(&self, count: usize) -> Grid<i128> {
        self.plus_d(&multiply(&self.a.with(|_, l, x| if l + count < self.a.cols { x } else { 0 }), &self.b))
    }

    fn reduced(&self, c: &Grid<i128>) -> Grid<i128> {
        c.map(|x| match self.ring {
            Ring::Modular(q) => x.rem_euclid(q.into()),
            Ring::Boolean => (x != 0).into(),
            _ => (x as i64).into(),
        })
    }

    fn diagnose(&self, c: &Grid<i128>) -> Diagnosis {
        let [a, b, d, c] = [&self.a, &self.b, &self.d, &self.reduced(c)].map(|grid| grid.map(|x| x as i64));
        diagnose(&Product::new(a.matrix(), b.matrix()).addend(d.matrix()).ring(self.ring), c.matrix(), &Options::new())
    }

    #[track_caller]
    fn assert_cause(&self, c: &Grid<i128>, cause: &str) -> Diagnosis {
        let found = self.diagnose(c);
        assert_cause(&found, cause, (self.ring, self.a.rows, self.a.cols, self.b.cols));
        found
    }
}

#[test]
fn the_common_causes_are_named_in_every_ring() {
    for_seeds(4, |rng| {
        for ring in RINGS {
            let claim @ Claim { a, b, d, .. } = &Claim::random(rng, ring);
            let scaled = |alpha: i128, beta: i128| claim.product().with(|i, j, x| x * alpha + d.at(i, j) * beta);
            claim.assert_cause(&claim.plus_d(&multiply(a, &b.misread())), "Transposed B");
            claim.assert_cause(&scaled(1, 1).miswritten(), "Transposed C");
            claim.assert_cause(&scaled(1, 0), "Addend 0");
            claim.assert_cause(&scaled(1, 3), "Addend 3");
            claim.assert_cause(&scaled(-1, 1), "Factor -1");
            claim.assert_cause(&scaled(5, 1), "Factor 5");
            let count = rng.usize(1..a.cols);
            claim.assert_cause(&claim.without_last(count), &format!("LastTerms {count}"));
        }
    });
}

#[test]
fn a_shift_and_a_montgomery_form_are_factors() {
    for_seeds(4, |rng| {
        let claim = Claim::random(rng, Ring::Plain);
        claim.assert_cause(&claim.plus_d(&claim.product().map(|x| x >> 4)), "Factor 0.0625");
        let claim = Claim::random(rng, Ring::Modular(3329));
        claim.assert_cause(&claim.plus_d(&claim.product().map(|x| x << 16)), "Factor 2285");
    });
}

#[test]
fn truth_values_have_causes() {
    for_seeds(6, |rng| {
        for ring in [Ring::Boolean, Ring::Modular(2)] {
            let claim @ Claim { a, b, .. } = &Claim::of(ring, [32; 3], || (rng.u8(..6) == 0).into());
            claim.assert_cause(&claim.plus_d(&multiply(a, &b.misread())), "Transposed B");
            // A term that changes no entry of the sample cannot be counted.
            let found = claim.diagnose(&claim.without_last(8));
            assert!(matches!(found.cause, Cause::LastTerms(5..=10)), "{ring:?}: {found}");
        }
    });
}

#[test]
fn zero_points_and_signs_are_named() {
    for_seeds(10, |rng| {
        let (k, b_zeros) = (rng.usize(4..40), Vec::from_iter((0..20).map(|_| rng.i32(1..20))));
        let (a, b) = (Grid::new([12, k], |_, _| rng.u8(..)), Grid::new([k, 20], |_, _| rng.i8(..)));
        let product = Product::new(a.matrix().with_zero_point(100), b.matrix().with_zero_points(&b_zeros));
        // How often each zero point is taken off, and how the bytes are read.
        let kernel = |[p, q]: [i128; 2], of_a: fn(u8) -> i128, of_b: fn(i8) -> i128| {
            let c = multiply(&a.map(|x| of_a(x) - 100 * p), &b.with(|_, j, y| of_b(y) - q * i128::from(b_zeros[j])));
            diagnose(&product, c.map(|x| x as i32).matrix(), &Options::new())
        };
        assert_cause(&kernel([0, 1], i128::from, i128::from), "ZeroPoint A", k);
        assert_cause(&kernel([1, 0], i128::from, i128::from), "ZeroPoint B", k);
        assert_cause(&kernel([0, 0], i128::from, i128::from), "ZeroPoint AB", k);
        assert_cause(&kernel([-1, 1], i128::from, i128::from), "ZeroPointSign A", k);
        assert_cause(&kernel([1, 1], |x| (x as i8).into(), i128::from), "Signedness A", k);
        let found = kernel([1, 1], i128::from, |y| (y as u8).into());
        assert!(found.sentence().contains(" B was read as unsigned, not signed."), "{found}");
    });
}

#[test]
fn overflows_are_named_with_their_width() {
    for_seeds(6, |rng| {
        let claim @ Claim { a, b, .. } = &Claim::of(Ring::Plain, [20, 40, 20], || rng.i128(-128..128));
        let (honest, clamp) = (claim.plus_d(&claim.product()), |x: i128| x.clamp(-32768, 32767));
        claim.assert_cause(&honest.map(clamp), "Saturated 16");
        claim.assert_cause(&honest.map(|x| x.clamp(-128, 127)), "Saturated 8");
        claim.assert_cause(&claim.plus_d(&multiply_by(a, b, |sum, term| clamp(sum + term))), "Saturated 16");
        claim.assert_cause(&claim.plus_d(&claim.product().map(|x| (x as i16).into())), "Wrapped 16");
        claim.assert_cause(&honest.map(|x| x & 0xfff), "Wrapped 12");

        let claim = Claim::of(Ring::Modular(65521), [12, 20, 12], || rng.i128(0..65521));
        claim.assert_cause(&claim.plus_d(&multiply(&claim.a, &claim.b).map(|x| (x as u32).into())), "Wrapped 32");

        let [a, b] = [[12, 30], [30, 12]].map(|shape| Grid::new(shape, |_, _| rng.i16(..)));
        let c = multiply(&a.map(i128::from), &b.map(i128::from)).map(|x| x as i32);
        let found = diagnose(&Product::new(a.matrix(), b.matrix()), c.matrix(), &Options::new());
        assert!(found.sentence().contains("no true value fits their type. The sums wrapped in int32."), "{found}");

        let (a, b) = (Grid::new([12, 32], |_, _| rng.u8(..)), Grid::new([32, 12], |_, _| rng.i8(..)));
        let c = Grid::new([12, 12], |i, j| {
            let term = |l: usize| i128::from(a.at(i, l)) * i128::from(b.at(l, j));
            let correction = (0..32).map(|l| 128 * i128::from(b.at(l, j))).sum::<i128>();
            ((0..16).map(|pair| clamp(term(2 * pair) + term(2 * pair + 1))).sum::<i128>() - correction) as i32
        });
        let found = diagnose(&Product::new(a.matrix().with_zero_point(128), b.matrix()), c.matrix(), &Options::new());
        assert!(found.sentence().contains("Sums of two terms saturated in int16."), "{found}");
    });
}

#[test]
fn sparse_integers_lose_their_last_terms_in_a_tile() {
    for_seeds(4, |rng| {
        let claim = Claim::of(Ring::Plain, [32, 70, 32], || if rng.bool() { rng.i128(-100..100) } else { 0 });
        let (values, starts, indices) = claim.a.map(|x| x as i8).compressed(|x| x != 0);
        let (a, short) = (Matrix::csr(&values, (32, 70), &starts, &indices, 0).unwrap(), claim.without_last(6));
        let c = claim.without_last(0).with(|i, j, x| if i < 16 && j >= 16 { short.at(i, j) } else { x });
        let [b, d, c] = [&claim.b, &claim.d, &c].map(|grid| grid.map(|x| x as i32));
        let found = diagnose(&Product::new(a, b.matrix()).addend(d.matrix()), c.matrix(), &Options::new());
        assert_cause(&found, "LastTerms 6", "sparse");
        assert_eq!(found.pattern, Pattern::Tile, "{found:#}");
    });
}

/// Sparse rows times sparse columns take the product of their lengths to look up.
#[test]
fn a_search_that_gives_up_names_nothing_from_its_partial_sums() {
    let (k, rng) = (5000, &mut Rng::with_seed(1));
    let claim = Claim::of(Ring::Plain, [3, k, 3], || rng.i128(1..100));
    let arrays = [&claim.a, &claim.b.transposed()].map(|own| own.map(|x| x as i8).compressed(|_| true));
    let [a, bt] = arrays.each_ref().map(|(values, starts, at)| Matrix::csr(values, (3, k), starts, at, 0).unwrap());
    let [d, c] = [&claim.d, &claim.product()].map(|grid| grid.map(|x| x as i32));
    let found = diagnose(&Product::new(a, bt.transposed()).addend(d.matrix()), c.matrix(), &Options::new());
    assert_eq!((found.pattern, found.cause), (Pattern::Everything, Cause::Unknown), "{found}");
}

#[test]
fn other_damage_has_no_cause() {
    for_seeds(120, |rng| {
        let ring =
            rng.choice([&RINGS[..], &[Ring::Plain, Ring::Plain, Ring::Boolean, Ring::Modular(2)]].concat()).unwrap();
        let shape = [rng.usize(8..20), rng.usize(2..30), rng.usize(8..20)];
        let range = if ring == Ring::Boolean { 0..2 } else { [-1..2, -128..128, 0..256][rng.usize(..3)].clone() };
        let claim = Claim::of(ring, shape, || rng.i128(range.clone()));
        let (honest, row, col) = (claim.reduced(&claim.without_last(0)), rng.usize(..8), rng.usize(..8));
        let places: [&dyn Fn(usize, usize) -> bool; 6] = [
            &|i, j| (i, j) == (row, col),
            &|i, j| (7 * i + 3 * j) % 41 == row,
            &|i, _| i == row,
            &|_, j| j == col,
            &|i, j| i / 4 == 1 && j / 4 == 1,
            &|_, _| true,
        ];
        for (place, is_wrong) in places.into_iter().enumerate() {
            let (kind, constant, bit) = (rng.u8(..6), rng.i128(600..1000), rng.u32(..32));
            let c = honest.with(|i, j, x| match kind {
                _ if !is_wrong(i, j) => x,
                0 => 0,
                1 => constant,
                2 => x + constant,
                3 => x + rng.i128(-2..3),
                4 if place < 2 => x ^ 1 << bit,
                _ => rng.i128(-constant..constant),
            });
            assert_cause(&claim.diagnose(&c), "Unknown", (ring, &range, shape, place, kind));
        }
    });
}
