//! A claim in owned arrays, and its oracle: the definition, in big integers.

use std::panic::RefUnwindSafe;

use fastrand::Rng;
use matmend::{Matrix, Product, Ring, Scalar};
use num_bigint::BigInt;

use super::{Array, Layout, Type};

pub const P31: u64 = (1 << 31) - 1;
pub const P61: u64 = (1 << 61) - 1;

/// The right-hand side of a claim. A list of zero points with one entry stands for the whole matrix.
#[derive(Clone, Debug)]
pub struct Case {
    pub a: Array,
    pub b: Array,
    pub d: Option<Array>,
    pub a_zero: Vec<i32>,
    pub b_zero: Vec<i32>,
    pub alpha: i128,
    pub beta: i128,
    pub ring: Ring,
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Runs a check for each seed below `count`, times `MATMEND_ROUNDS` if that is set.
pub fn for_seeds(count: u64, check: impl Fn(&mut Rng) + RefUnwindSafe) {
    for seed in 0..count * std::env::var("MATMEND_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap()) {
        assert!(std::panic::catch_unwind(|| check(&mut Rng::with_seed(seed))).is_ok(), "seed {seed}");
    }
}

/// Uniform over the type's values of magnitude at most `most`.
pub fn random(rng: &mut Rng, ty: Type, layout: Layout, shape: (usize, usize), most: i128) -> Array {
    Array::new(ty, layout, shape, |_, _| rng.i128(ty.min().max(-most)..=ty.max().min(most)))
}

impl Case {
    pub fn new(a: Array, b: Array, ring: Ring) -> Self {
        Self { a, b, d: None, a_zero: vec![0], b_zero: vec![0], alpha: 1, beta: 1, ring }
    }

    pub fn product(&self) -> Product<'_> {
        fn factor<'a>(array: &'a Array, zero_points: &'a [i32]) -> Matrix<'a> {
            match zero_points {
                [one] => array.matrix().with_zero_point(*one),
                each => array.matrix().with_zero_points(each),
            }
        }
        let scalar = |x: i128| i64::try_from(x).map_or(Scalar::Unsigned(x as u64), Scalar::Integer);
        let product = Product::new(factor(&self.a, &self.a_zero), factor(&self.b, &self.b_zero));
        let product = product.alpha(scalar(self.alpha)).ring(self.ring);
        self.d.as_ref().map_or(product, |d| product.addend(d.matrix()).beta(scalar(self.beta)))
    }

    /// What entry (i, j) of a C of that type should be.
    pub fn truth(&self, ty: Type, i: usize, j: usize) -> BigInt {
        if self.ring == Ring::Boolean {
            let [a_zero, b_zero] = [(&self.a_zero, i), (&self.b_zero, j)].map(|(all, at)| all[at % all.len()].into());
            let has_path = (0..self.a.cols).any(|t| self.a.get(i, t) != a_zero && self.b.get(t, j) != b_zero);
            let has_addend = self.d.as_ref().is_some_and(|d| d.get(i, j) != 0);
            return u8::from(self.alpha != 0 && has_path || self.beta != 0 && has_addend).into();
        }
        self.finish(ty, i, j, self.dot(i, j))
    }

    fn dot(&self, i: usize, j: usize) -> BigInt {
        let zero = |all: &[i32], at: usize| i128::from(all[at % all.len()]);
        let (a_zero, b_zero) = (zero(&self.a_zero, i), zero(&self.b_zero, j));
        let (mut big, mut small) = (BigInt::ZERO, 0i128);
        for t in 0..self.a.cols {
            let (x, y) = (self.a.get(i, t) - a_zero, self.b.get(t, j) - b_zero);
            match x.checked_mul(y).and_then(|term| term.checked_add(small)) {
                Some(sum) => small = sum,
                None => big += BigInt::from(x) * y + std::mem::take(&mut small),
            }
        }
        big + small
    }

    fn finish(&self, ty: Type, i: usize, j: usize, dot: BigInt) -> BigInt {
        let value = dot * self.alpha + BigInt::from(self.d.as_ref().map_or(0, |d| d.get(i, j))) * self.beta;
        let residue = |x: BigInt, q: i128| (x % q + q) % q;
        match self.ring {
            Ring::Modular(q) => residue(value, q.into()),
            Ring::Wrapping => residue(value - ty.min(), 1 << ty.bits()) + ty.min(),
            _ => value,
        }
    }

    /// The true C, which must fit the type.
    pub fn solve(&self, ty: Type, layout: Layout) -> Array {
        self.solve_periodic(ty, layout, self.b.cols)
    }

    /// The same in quadratic time, if the columns of B and their zero points repeat with a short period.
    pub fn solve_periodic(&self, ty: Type, layout: Layout, period: usize) -> Array {
        let (m, n, period) = (self.a.rows, self.b.cols, period.min(self.b.cols));
        let dots: Vec<BigInt> = (0..m * period).map(|at| self.dot(at / period, at % period)).collect();
        let fitted = |i: usize, j: usize| {
            let value = i128::try_from(self.finish(ty, i, j, dots[i * period + j % period].clone())).ok();
            value.filter(|&x| ty.wrap(x) == x).expect("the truth fits C's type")
        };
        let repeats = |d: &Array| (0..m).all(|i| (period..n).all(|j| d.get(i, j) == d.get(i, j - period)));
        if self.d.as_ref().is_none_or(repeats) {
            let first = Array::new(ty, Layout::Rows, (m, period), fitted);
            Array::new(ty, layout, (m, n), |i, j| first.get(i, j % period))
        } else {
            Array::new(ty, layout, (m, n), fitted)
        }
    }

    /// Changes those entries of a true C to wrong values: by a flipped bit, or to another residue.
    pub fn spoil(&self, rng: &mut Rng, c: &mut Array, entries: &[(usize, usize)]) {
        for &(i, j) in entries {
            let wrong = match self.ring {
                Ring::Modular(q) => (c.get(i, j) + i128::from(rng.u64(1..q))) % i128::from(q),
                _ => c.get(i, j) ^ 1 << rng.u32(..c.ty.bits()),
            };
            c.set(i, j, wrong);
        }
    }
}

/// The products that the speed targets name, and a few more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// With zero points and a bias, into `i32`.
    Int8,
    Prime31,
    Prime61,
    Wrapping32,
    Wrapping64,
    /// GF(3), in bytes.
    Ternary,
}

impl Kind {
    pub const ALL: [Self; 6] =
        [Self::Int8, Self::Prime31, Self::Prime61, Self::Wrapping32, Self::Wrapping64, Self::Ternary];

    /// A claim and its true C, with the layouts of A, B and C. The columns of B repeat, so that C comes cheaply.
    pub fn make(self, rng: &mut Rng, (m, k, n): (usize, usize, usize), layouts: [Layout; 3]) -> (Case, Array) {
        const PERIOD: usize = 3;
        let (ty, c_type, ring) = match self {
            Self::Int8 => (Type::I8, Type::I32, Ring::Plain),
            Self::Prime31 => (Type::U32, Type::U32, Ring::Modular(P31)),
            Self::Prime61 => (Type::U64, Type::U64, Ring::Modular(P61)),
            Self::Wrapping32 => (Type::U32, Type::U32, Ring::Wrapping),
            Self::Wrapping64 => (Type::I64, Type::I64, Ring::Wrapping),
            Self::Ternary => (Type::U8, Type::U8, Ring::Modular(3)),
        };
        let most = if let Ring::Modular(q) = ring { i128::from(q) - 1 } else { i128::MAX };
        let mut periodic = |ty: Type, layout: Layout, rows: usize, most: i128| {
            let first = random(rng, ty, Layout::Rows, (rows, PERIOD), most);
            move |shape: (usize, usize)| Array::new(ty, layout, shape, |i, j| first.get(i % rows, j % PERIOD))
        };
        let (b, bias) = (periodic(ty, layouts[1], k, most)((k, n)), periodic(Type::I32, Layout::RowVector, 1, 9999));
        let mut case = Case::new(random(rng, ty, layouts[0], (m, k), most), b, ring);
        if self == Self::Int8 {
            case = Case { d: Some(bias((m, n))), a_zero: vec![-5], b_zero: vec![3], ..case };
        }
        let c = case.solve_periodic(c_type, layouts[2], PERIOD);
        (case, c)
    }
}
