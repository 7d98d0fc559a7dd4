//! The causes of wrong floats.

use fastrand::Rng;
use half::{bf16, f16};
use matmend::{Bf16, Cause, Diagnosis, F16, Guarantee, Matrix, Options, Pattern, Product, Triangle, Verdict};

use super::{Grid, assert_cause, diagnose, for_seeds};

type Z = num_complex::Complex<f64>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Type {
    Half,
    Brain,
    Single,
    Double,
    ComplexSingle,
    ComplexDouble,
}

use Type::*;

const TYPES: [Type; 6] = [Half, Brain, Single, Double, ComplexSingle, ComplexDouble];

enum Stored {
    Half(Grid<F16>),
    Brain(Grid<Bf16>),
    Single(Grid<f32>),
    Double(Grid<f64>),
    ComplexSingle(Grid<[f32; 2]>),
    ComplexDouble(Grid<[f64; 2]>),
}

impl Stored {
    fn matrix(&self) -> Matrix<'_> {
        match self {
            Self::Half(own) => own.matrix(),
            Self::Brain(own) => own.matrix(),
            Self::Single(own) => own.matrix(),
            Self::Double(own) => own.matrix(),
            Self::ComplexSingle(own) => own.matrix(),
            Self::ComplexDouble(own) => own.matrix(),
        }
    }
}

impl Type {
    fn round(self, z: Z) -> Z {
        match self {
            Half => f16::from_f32(z.re as f32).to_f64().into(),
            Brain => bf16::from_f32(z.re as f32).to_f64().into(),
            Single => f64::from(z.re as f32).into(),
            Double => z.re.into(),
            ComplexSingle => Z::new((z.re as f32).into(), (z.im as f32).into()),
            ComplexDouble => z,
        }
    }

    fn accumulator(self) -> Self {
        if matches!(self, Half | Brain) { Single } else { self }
    }

    fn store(self, grid: &Grid<Z>) -> Stored {
        match self {
            Half => Stored::Half(grid.map(|z| F16(f16::from_f32(z.re as f32).to_bits()))),
            Brain => Stored::Brain(grid.map(|z| Bf16(bf16::from_f32(z.re as f32).to_bits()))),
            Single => Stored::Single(grid.map(|z| z.re as f32)),
            Double => Stored::Double(grid.map(|z| z.re)),
            ComplexSingle => Stored::ComplexSingle(grid.map(|z| [z.re as f32, z.im as f32])),
            ComplexDouble => Stored::ComplexDouble(grid.map(|z| [z.re, z.im])),
        }
    }
}

fn gaussian(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// A·B, with each sum rounded to a type after each `step` of terms.
fn multiply(a: &Grid<Z>, b: &Grid<Z>, sums: Type, step: usize) -> Grid<Z> {
    Grid::new([a.rows, b.cols], |i, j| {
        let add = |sum: Z, l: usize| {
            let sum = sum + a.at(i, l) * b.at(l, j);
            if (l + 1).is_multiple_of(step) { sums.round(sum) } else { sum }
        };
        sums.round((0..a.cols).fold(Z::ZERO, add))
    })
}

/// The claim C = A·B + D.
#[derive(Clone)]
struct Claim {
    ty: Type,
    a: Grid<Z>,
    b: Grid<Z>,
    d: Grid<Z>,
}

impl Claim {
    fn of(ty: Type, [m, k, n]: [usize; 3], mut draw: impl FnMut() -> f64) -> Self {
        let [a, b, d] = [[m, k], [k, n], [m, n]].map(|shape| Grid::new(shape, |_, _| ty.round(Z::new(draw(), draw()))));
        Self { ty, a, b, d }
    }

    fn gaussian(rng: &mut Rng, ty: Type, shape: [usize; 3]) -> Self {
        Self::of(ty, shape, || gaussian(rng))
    }

    /// Square half of the time.
    fn random(rng: &mut Rng, ty: Type) -> Self {
        let shape =
            if rng.bool() { [rng.usize(12..30); 3] } else { [rng.usize(8..30), rng.usize(12..60), rng.usize(8..30)] };
        Self::gaussian(rng, ty, shape)
    }

    fn times(&self, a: &Grid<Z>, b: &Grid<Z>) -> Grid<Z> {
        multiply(a, b, self.ty.accumulator(), 1)
    }

    fn product(&self) -> Grid<Z> {
        self.times(&self.a, &self.b)
    }

    fn plus_d(&self, product: &Grid<Z>) -> Grid<Z> {
        product.with(|i, j, x| x + self.d.at(i, j))
    }

    fn honest(&self) -> Grid<Z> {
        self.plus_d(&self.product())
    }

    fn without_last(&self, count: usize) -> Grid<Z> {
        self.plus_d(&self.times(&self.a.with(|_, l, x| if l + count < self.a.cols { x } else { Z::ZERO }), &self.b))
    }

    fn check<R>(&self, c: &Grid<Z>, call: impl FnOnce(&Product, Matrix) -> R) -> R {
        let [a, b, d, c] = [&self.a, &self.b, &self.d, c].map(|grid| self.ty.store(grid));
        call(&Product::new(a.matrix(), b.matrix()).addend(d.matrix()), c.matrix())
    }

    fn diagnose(&self, c: &Grid<Z>) -> Diagnosis {
        self.check(c, |product, c| diagnose(product, c, &Options::new()))
    }

    #[track_caller]
    fn assert_cause(&self, c: &Grid<Z>, cause: &str) -> Diagnosis {
        let found = self.diagnose(c);
        assert_cause(&found, cause, (self.ty, self.a.rows, self.a.cols, self.b.cols));
        found
    }

    /// That the cause is one of precision, and that its option lets every entry pass.
    #[track_caller]
    fn assert_accepted(&self, c: &Grid<Z>, found: &Diagnosis) {
        let certain = Options::new().guarantee(Guarantee::Certain);
        let options = match found.cause {
            Cause::InputBits(bits) => certain.input_bits(bits),
            Cause::AccumulatorBits(bits) => certain.accumulator_bits(bits),
            _ => panic!("{:?}, k = {}: {found}", self.ty, self.a.cols),
        };
        let again = self.check(c, |product, c| diagnose(product, c, &options));
        assert_eq!(again.report.verdict, Verdict::Right, "{found} But: {again}");
    }
}

#[test]
fn a_transposed_operand_is_named_in_any_shape() {
    for_seeds(3, |rng| {
        for ty in TYPES {
            let claim @ Claim { a, b, d, .. } = &Claim::random(rng, ty);
            claim.assert_cause(&claim.plus_d(&claim.times(a, &b.misread())), "Transposed B");
            claim.assert_cause(&claim.plus_d(&claim.times(&a.misread(), b)), "Transposed A");
            claim.assert_cause(&claim.plus_d(&claim.times(a, &b.miswritten())), "Transposed B");
            claim.assert_cause(&claim.plus_d(&claim.times(&a.misread(), &b.misread())), "Transposed AB");
            claim.assert_cause(&claim.honest().miswritten(), "Transposed C");
            claim.assert_cause(&claim.plus_d(&claim.product().miswritten()), "Transposed C");
            claim.assert_cause(&claim.product().with(|i, j, x| x + d.entries[j * d.rows + i]), "Transposed D");
        }
    });
}

#[test]
fn a_conjugate_is_named() {
    for_seeds(3, |rng| {
        let claim @ Claim { a, b, .. } = &Claim::random(rng, ComplexSingle);
        claim.assert_cause(&claim.plus_d(&claim.times(&a.map(|z| z.conj()), b)), "Conjugated A");
        let adjoint =
            claim.assert_cause(&claim.plus_d(&claim.times(a, &b.misread().map(|z| z.conj()))), "Transposed B");
        assert!(adjoint.sentence().contains("B was transposed and conjugated."), "{adjoint}");
        claim.assert_cause(&claim.plus_d(&claim.product().map(|z| z * Z::new(0.5, 3.0))), "Factor 0.5+3.0i");
    });
}

#[test]
fn scales_are_named_with_their_value() {
    for_seeds(4, |rng| {
        for ty in TYPES {
            let claim = Claim::random(rng, ty);
            let scaled = |alpha: f64, beta: f64| claim.product().with(|i, j, x| x * alpha + claim.d.at(i, j) * beta);
            claim.assert_cause(&scaled(1.0, 0.0), "Addend 0");
            claim.assert_cause(&scaled(1.0, 2.0), "Addend 2");
            claim.assert_cause(&scaled(1.0, -3.5), "Addend -3.5");
            claim.assert_cause(&scaled(0.0, 1.0), "Factor 0");
            claim.assert_cause(&scaled(2.0, 1.0), "Factor 2");
            claim.assert_cause(&scaled(0.125, 1.0), "Factor 0.125");
            claim.assert_cause(&scaled(1e3, 1.0), "Factor 1000");
            claim.assert_cause(&scaled(3.0, 3.0), "ResultFactor 3");
            if ty.accumulator() == ty {
                claim.assert_cause(&scaled(1.001, 1.0), "Factor 1.001");
            }
        }
    });
}

#[test]
fn dropped_terms_are_counted_in_all_of_c_or_a_part() {
    for_seeds(3, |rng| {
        for ty in TYPES {
            let (k, is_positive) = (rng.usize(20..70), rng.bool() && ty.accumulator() == ty);
            let claim = Claim::of(ty, [24, k, 37], || if is_positive { rng.f64() } else { gaussian(rng) });
            let (count, honest) = (rng.usize(1..k), claim.honest());
            let (short, cause) = (claim.without_last(count), format!("LastTerms {count}"));
            claim.assert_cause(&short, &cause);
            let tile = honest.with(|i, j, x| if i / 8 == 1 && j / 16 == 1 { short.at(i, j) } else { x });
            assert_eq!(claim.assert_cause(&tile, &cause).pattern, Pattern::Tile);
            let edge = honest.with(|i, j, x| if j >= 32 { short.at(i, j) } else { x });
            assert_eq!(claim.assert_cause(&edge, &cause).pattern, Pattern::Edge);
        }
    });
}

#[test]
fn a_small_factor_is_named_in_sixteen_bits() {
    for_seeds(4, |rng| {
        for ty in [Half, Brain] {
            let mut claim = Claim::of(ty, [12, 40, 12], || rng.f64());
            claim.d = claim.d.map(|_| Z::ZERO);
            // The scale of attention, which is near 1/32 but not that.
            claim.assert_cause(&claim.product().map(|x| x * 0.033), "Factor 0.033");
        }
    });
}

#[test]
fn gross_mistakes_are_named_although_positive_sums_look_alike_in_sixteen_bits() {
    for_seeds(4, |rng| {
        let claim = Claim::of(Brain, [16, 256, 16], || rng.f64());
        claim.assert_cause(&claim.plus_d(&claim.product().map(|x| x * 0.5)), "Factor 0.5");
        claim.assert_cause(&claim.without_last(64), "LastTerms 64");
    });
}

#[test]
fn lost_terms_are_not_taken_for_rounding_in_sixteen_bits() {
    for_seeds(3, |rng| {
        for (ty, is_positive, k) in [
            (Brain, true, 33),
            (Brain, true, 256),
            (Half, true, 128),
            (Half, true, 700),
            (Half, false, 700),
            (Brain, false, 700),
        ] {
            let claim = Claim::of(ty, [20, k, 20], || if is_positive { rng.f64() } else { gaussian(rng) });
            for lost in [1, 4] {
                let a = claim.a.with(|_, l, x| if l < lost { Z::ZERO } else { x });
                claim.assert_cause(&claim.plus_d(&claim.times(&a, &claim.b)), "Unknown");
            }
        }
    });
}

#[test]
fn a_bias_along_the_wrong_axis_is_named() {
    for_seeds(6, |rng| {
        let claim = Claim::random(rng, Single);
        let (m, n) = (claim.d.rows, claim.d.cols);
        let [a, b, d] = [&claim.a, &claim.b, &claim.d].map(|grid| grid.map(|z| z.re as f32));
        let bias = Matrix::strided(&d.entries, 0, (m, n), (0, 1)).unwrap();
        let c = claim.product().with(|i, _, x| x.re as f32 + d.entries[i % n]);
        let found = diagnose(&Product::new(a.matrix(), b.matrix()).addend(bias), c.matrix(), &Options::new());
        assert!(found.sentence().contains("The addend was transposed: it lies along the wrong axis."), "{found}");
    });
}

#[test]
fn masks_nans_and_zeros_change_no_cause() {
    for_seeds(6, |rng| {
        let mut claim = Claim::gaussian(rng, Single, [24, 24, 24]);
        let mask = [f64::NEG_INFINITY, -1e9, f32::MIN.into()][rng.usize(..3)];
        claim.d = claim.d.with(|i, j, x| if j > i { mask.into() } else { x });
        claim.a = claim.a.with(|i, l, x| {
            if (i, l) == (9, 2) {
                f64::NAN
            } else if i == 5 {
                0.0
            } else {
                x.re.max(0.0)
            }
            .into()
        });
        let Claim { a, b, .. } = &claim;
        claim.assert_cause(&claim.plus_d(&claim.times(a, &b.misread())), "Transposed B");
        claim.assert_cause(&claim.product(), "Addend 0");
        claim.assert_cause(&claim.plus_d(&claim.product().map(|x| x * 0.3)), "Factor 0.3");
        claim.assert_cause(&claim.without_last(8), "LastTerms 8");
        let [a, b] = [a, b].map(|factor| factor.map(|z| Brain.round(z)));
        let found = claim.assert_cause(&claim.plus_d(&claim.times(&a, &b)), "InputBits 8");
        assert_eq!(found.pattern, Pattern::Scattered, "{found}");
    });
}

#[test]
fn short_arithmetic_is_named_with_an_option_that_accepts_it() {
    for_seeds(3, |rng| {
        let (k, is_positive) = (rng.usize(30..300), rng.bool());
        let mut claim = |ty| Claim::of(ty, [14, k, 18], || if is_positive { rng.f64() } else { gaussian(rng) });
        let cut = |z: Z| f64::from(f32::from_bits((z.re as f32).to_bits() & !0x1fff)).into();
        let (single, double) = (claim(Single), claim(Double));
        let inputs: [(&dyn Fn(Z) -> Z, _); 3] =
            [(&|z| Half.round(z), "InputBits 11"), (&cut, "InputBits 11"), (&|z| Brain.round(z), "InputBits 8")];
        for (short, cause) in inputs {
            let c = single.plus_d(&single.times(&single.a.map(short), &single.b.map(short)));
            if single.diagnose(&c).report.count > 8 {
                single.assert_accepted(&c, &single.assert_cause(&c, cause));
            }
        }
        let [a, b] = [&single.a, &single.b].map(|factor| factor.map(|z| Brain.round(z)));
        let cast = single.plus_d(&single.times(&a, &b).map(|z| Brain.round(z)));
        single.assert_accepted(&cast, &single.assert_cause(&cast, "InputBits 8"));
        let [a, b] = [&double.a, &double.b].map(|factor| factor.map(|z| Single.round(z)));
        for step in [1, 7, k] {
            let c = double.plus_d(&multiply(&a, &b, Single, step)).map(|z| Single.round(z));
            double.assert_accepted(&c, &double.assert_cause(&c, "AccumulatorBits 24"));
        }
        for (ty, sums, step) in [(Half, Half, 1), (Brain, Brain, 1), (Single, Half, 1), (Single, Brain, 16)] {
            let claim = Claim::of(ty, [12, 600, 12], || if is_positive { rng.f64() } else { gaussian(rng) });
            let [a, b] = [&claim.a, &claim.b].map(|factor| factor.map(|z| sums.round(z)));
            let c = claim.plus_d(&multiply(&a, &b, sums, step));
            let cause = if sums == Half { "AccumulatorBits 11" } else { "AccumulatorBits 8" };
            claim.assert_accepted(&c, &claim.assert_cause(&c, cause));
        }
    });
}

#[test]
fn noise_has_no_shape_and_its_option_accepts_it() {
    for_seeds(30, |rng| {
        let claim = Claim::gaussian(rng, Single, [rng.clone().usize(20..70), 64, 40]);
        // From where a few entries pass their allowance to where nearly all do.
        let size = 2e-5 * 100f64.powf(rng.f64());
        let c = claim.honest().with(|_, _, x| x + size * gaussian(rng));
        let found = claim.diagnose(&c);
        let is_shapeless =
            matches!(found.pattern, Pattern::Nothing | Pattern::One | Pattern::Scattered | Pattern::Everything);
        assert!(is_shapeless, "{found:#}");
        if size > 1e-4 {
            assert!(!found.sentence().contains("row"), "{found}");
            claim.assert_accepted(&c, &found);
        }
    });
}

#[test]
fn short_inputs_in_one_tile_keep_their_tile_and_hide_no_other_fault() {
    for_seeds(4, |rng| {
        let claim = Claim::gaussian(rng, Single, [32, 40, 48]);
        let [a, b] = [&claim.a, &claim.b].map(|factor| factor.map(|z| Brain.round(z)));
        let mut short = claim.plus_d(&claim.times(&a, &b));
        let tile = claim.honest().with(|i, j, x| if i / 16 == 1 && j / 16 == 2 { short.at(i, j) } else { x });
        assert_eq!(claim.assert_cause(&tile, "InputBits 8").pattern, Pattern::Tile);
        short.entries[rng.usize(..32 * 48)] += 3.0;
        claim.assert_cause(&short, "Unknown");
    });
}

#[test]
fn a_tile_that_is_partly_wrong_is_a_tile() {
    for_seeds(6, |rng| {
        let claim = Claim::gaussian(rng, Brain, [48, 200, 64]);
        let stray = |i: usize, j: usize| claim.a.at(i, 199) * claim.b.at(199, j) * 3.0;
        let c = claim.honest().with(|i, j, x| if i / 16 == 2 && j / 16 == 1 { x - stray(i, j) } else { x });
        let found = claim.assert_cause(&c, "Unknown");
        assert_eq!((found.pattern, found.alignment), (Pattern::Tile, [16, 16]), "{found:#}");
        let words = "A tile of 16 x 16 is partly wrong, in rows 32 to 47 and columns 16 to 31, aligned to its size.";
        assert!(found.sentence().starts_with(words), "{found}");
    });
}

#[test]
fn a_clamp_to_the_largest_half_is_named() {
    for_seeds(3, |rng| {
        let claim = Claim::of(Half, [16, 20, 16], || 100.0 * gaussian(rng));
        let found = claim.assert_cause(&claim.honest().map(|z| z.re.clamp(-65504.0, 65504.0).into()), "Saturated 16");
        assert!(found.sentence().contains("saturated in f16"), "{found}");
    });
}

#[test]
fn other_damage_has_no_cause() {
    for_seeds(60, |rng| {
        let (ty, data, shape) =
            (TYPES[rng.usize(..6)], rng.u8(..3), [rng.usize(8..24), rng.usize(2..40), rng.usize(8..24)]);
        let claim = Claim::of(ty, shape, || match data {
            0 => gaussian(rng),
            1 => rng.f64(),
            _ => rng.i8(-3..4).into(),
        });
        let (honest, row, col) = (claim.honest(), rng.usize(..8), rng.usize(..8));
        let places: [&dyn Fn(usize, usize) -> bool; 6] = [
            &|i, j| (i, j) == (row, col),
            &|i, j| (7 * i + 3 * j) % 41 == row,
            &|i, _| i == row,
            &|_, j| j == col,
            &|i, j| i / 4 == 1 && j / 4 == 1,
            &|_, _| true,
        ];
        for (place, is_wrong) in places.into_iter().enumerate() {
            let (kind, constant, bit) = (rng.u8(..7), 1.0 + 9.0 * rng.f64(), rng.u32(45..63));
            let c = honest.with(|i, j, x| match kind {
                _ if !is_wrong(i, j) => x,
                0 => Z::ZERO,
                1 => f64::NAN.into(),
                2 => constant.into(),
                3 => x + constant,
                4 => x + constant * gaussian(rng),
                // A whole line of flips in the exponent may truly be a factor.
                5 if place < 2 => Z::new(f64::from_bits(x.re.to_bits() ^ 1 << bit), x.im),
                _ => (constant * gaussian(rng)).into(),
            });
            assert_cause(&claim.diagnose(&c), "Unknown", (ty, data, shape, place, kind));
        }
    });
}

#[test]
fn a_small_error_with_a_structure_is_not_taken_for_rounding() {
    for_seeds(10, |rng| {
        let claim = Claim::gaussian(rng, Single, [20, 30, 25]);
        claim.assert_cause(&claim.honest().with(|_, j, x| x + claim.b.at(0, j) * 2e-3), "Unknown");
        claim.assert_cause(&claim.honest().with(|i, j, x| x + claim.a.at(i, 3) * claim.b.at(3, j) * 2e-3), "Unknown");
    });
}

#[test]
fn one_product_of_a_batch_has_its_cause() {
    for_seeds(4, |rng| {
        let (claims, odd) = ([(); 5].map(|()| Claim::gaussian(rng, Single, [12, 20, 9])), rng.usize(..5));
        let all = |part: &dyn Fn(usize, &Claim) -> Grid<Z>| {
            Vec::from_iter(claims.iter().enumerate().flat_map(|(p, own)| part(p, own).entries).map(|z| z.re as f32))
        };
        let [a, b, d] = [all(&|_, own| own.a.clone()), all(&|_, own| own.b.clone()), all(&|_, own| own.d.clone())];
        let batch = |data, rows: usize, cols: usize| {
            Matrix::batched(data, 0, (5, rows, cols), ((rows * cols) as isize, cols as isize, 1)).unwrap()
        };
        let product = Product::new(batch(&a, 12, 20), batch(&b, 20, 9)).addend(batch(&d, 12, 9));
        type Kernel = fn(&Claim) -> Grid<Z>;
        let mistakes: [(Kernel, _); 3] = [
            (|own| own.without_last(4), "LastTerms 4"),
            (|own| own.plus_d(&own.times(&own.a, &own.b.misread())), "Transposed B"),
            (|own| own.plus_d(&own.times(&own.a.map(|z| Brain.round(z)), &own.b)), "InputBits 8"),
        ];
        for (mistake, cause) in mistakes {
            let c = all(&|p, own| if p == odd { mistake(own) } else { own.honest() });
            let c = Matrix::batched(&c, 0, (5, 12, 9), (12 * 9, 9, 1)).unwrap();
            let found = diagnose(&product, c, &Options::new());
            assert_cause(&found, cause, odd);
            assert!(
                found.pattern == Pattern::Rows && found.sentence().ends_with(&format!("product {odd}.")),
                "{found}"
            );
        }
    });
}

#[test]
fn sparse_factors_in_either_order_have_causes() {
    for_seeds(8, |rng| {
        let mut claim = Claim::gaussian(rng, Single, [40, 40, 40]);
        (claim.a, claim.b) = [&claim.a, &claim.b].map(|own| own.with(|_, _, x| x * f64::from(rng.u8(..4) == 0))).into();
        let by_columns = [rng.bool(), rng.bool()];
        let arrays = [(&claim.a, by_columns[0]), (&claim.b, by_columns[1])].map(|(own, by_columns)| {
            (if by_columns { own.transposed() } else { own.clone() }).map(|z| z.re as f32).compressed(|x| x != 0.0)
        });
        let [a, b] = [0, 1].map(|side| {
            let (values, starts, indices) = &arrays[side];
            let matrix = Matrix::csr(values, (40, 40), starts, indices, 0).unwrap();
            if by_columns[side] { matrix.transposed() } else { matrix }
        });
        let (short, d) = ([&claim.a, &claim.b].map(|own| own.map(|z| Half.round(z))), claim.d.map(|z| z.re as f32));
        for (c, cause) in [
            (claim.plus_d(&claim.times(&claim.a.misread(), &claim.b)), "Transposed A"),
            (claim.product(), "Addend 0"),
            (claim.plus_d(&claim.product().map(|x| x * 7.0)), "Factor 7"),
            (claim.without_last(8), "LastTerms 8"),
            (claim.plus_d(&claim.times(&short[0], &short[1])), "InputBits 11"),
        ] {
            let (values, starts, indices) = c.map(|z| z.re as f32).compressed(|x| x != 0.0);
            let c = Matrix::csr(&values, (40, 40), &starts, &indices, 0).unwrap();
            assert_cause(&diagnose(&Product::new(a, b).addend(d.matrix()), c, &Options::new()), cause, by_columns);
        }
    });
}

#[test]
fn a_triangle_has_causes() {
    let claim = Claim::gaussian(&mut Rng::with_seed(1), Double, [20, 20, 20]);
    let (a, gram) = (claim.a.map(|z| z.re), claim.times(&claim.a.transposed(), &claim.a));
    let c = gram.with(|i, j, z| if j <= i { z.re } else { f64::NAN });
    let product = Product::new(a.matrix(), a.matrix().transposed());
    assert_cause(&diagnose(&product, c.matrix().triangle(Triangle::Lower), &Options::new()), "Transposed AB", "syrk");
}

#[test]
fn the_sizes_are_those_of_the_errors() {
    let claim = Claim::gaussian(&mut Rng::with_seed(2), Double, [16, 16, 16]);
    let (honest, c) = (claim.honest(), claim.plus_d(&claim.product().map(|x| x * 1e4)));
    let errors = c.with(|i, j, x| (x.re - honest.at(i, j).re).abs()).entries;
    let relative = errors.iter().sum::<f64>() / honest.entries.iter().map(|z| z.re.abs()).sum::<f64>();
    let found = claim.assert_cause(&c, "Factor 10000");
    assert!((found.largest_error / errors.into_iter().fold(0.0, f64::max) - 1.0).abs() < 1e-12);
    assert!((found.relative_error / relative - 1.0).abs() < 1e-12);
    let numbers = found
        .sentence()
        .split([' ', ','])
        .skip_while(|&word| word != "errors")
        .filter_map(|word| word.parse::<f64>().ok());
    let told =
        Vec::from_iter(numbers.zip([found.largest_error, relative]).map(|(own, x)| (own / x - 1.0).abs() < 0.005));
    assert_eq!(told, [true; 2], "{found}");
}

#[test]
fn two_values_are_printed_apart() {
    let (a, c) = (Matrix::row_major(&[0.3f64], 1, 1, 1).unwrap(), Matrix::row_major(&[0.090_000_000_000_013], 1, 1, 1));
    let sentence = "One entry is wrong, in row 0 and column 0: it is 0.090000000000013 and should be 0.09.";
    assert_eq!(diagnose(&Product::new(a, a), c.unwrap(), &Options::new()).sentence(), sentence);
}
