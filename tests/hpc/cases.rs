//! Random claims, and values of C for them. Each has an addend of C's type, so that it can stand for the old C.

use fastrand::Rng;
use matmend::{Product, Ring, Scalar};

use super::oracle::{self, Entry, modulus};
use super::support::{Case, Complex, Float, Floats, Layout, P31, P61, Type, gaussian, pick, random, scales};

pub type Shape = (usize, usize, usize);

pub const MODULI: [u64; 14] =
    [2, 3, 4, 6, 12, 255, 256, 65521, P31, 1 << 32, 15015 << 20, P61, u64::MAX - 58, u64::MAX];

pub fn layout(rng: &mut Rng) -> Layout {
    pick(rng, &Layout::WRITABLE)
}

pub fn scalar(z: Complex) -> Scalar {
    if z.im == 0.0 { Scalar::Real(z.re) } else { Scalar::Complex(z.re, z.im) }
}

/// In any ring but the Boolean. For k up to some thousands the truth fits the type that comes with it.
pub fn exact(rng: &mut Rng, (m, k, n): Shape) -> (Case, Type) {
    let (ring, ty, most) = match rng.u8(..8) {
        0 => (Ring::Plain, Type::I32, [100, 1 << 20]),
        1 => (Ring::Plain, Type::I64, [1 << 25, 1 << 60]),
        2 | 3 => (Ring::Wrapping, pick(rng, &Type::ALL), [i128::MAX; 2]),
        _ => {
            let q = pick(rng, &MODULI);
            let types = Vec::from_iter(Type::ALL.into_iter().filter(|ty| ty.max() >= i128::from(q) - 1));
            (Ring::Modular(q), pick(rng, &types), [i128::MAX; 2])
        }
    };
    let (types, layouts) = ([0; 2].map(|_| pick(rng, &Type::ALL)), [0; 3].map(|_| layout(rng)));
    let [a_zero, b_zero] = [m, n].map(|len| match rng.u8(..4) {
        0 if len > 0 => Vec::from_iter((0..len).map(|_| rng.i32(-5..=5))),
        1 => vec![rng.i32(-5..=5)],
        _ => vec![0],
    });
    let [alpha, beta] = [0; 2].map(|_| match rng.u8(..3) {
        0 if ring != Ring::Plain => rng.i128(i128::from(i64::MIN)..=i128::from(u64::MAX)),
        1 => 1,
        _ => rng.i128(-3..=3),
    });
    let (a, b) =
        (random(rng, types[0], layouts[0], (m, k), most[0]), random(rng, types[1], layouts[1], (k, n), most[0]));
    (Case { a, b, d: Some(random(rng, ty, layouts[2], (m, n), most[1])), a_zero, b_zero, alpha, beta, ring }, ty)
}

/// How the factors of a float claim are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    General,
    /// B is the very memory of A, transposed.
    Symmetric,
    /// The same, with A conjugated and real scalars.
    Hermitian,
}

#[derive(Clone)]
pub struct FloatCase {
    pub case: oracle::Case,
    pub ty: Float,
    pub form: Form,
}

impl FloatCase {
    /// No honest sum overflows, though some underflow.
    pub fn new(rng: &mut Rng, (m, k, n): Shape, form: Form) -> Self {
        let ty = pick(rng, &Float::ALL);
        let others = Vec::from_iter(Float::ALL.into_iter().filter(|other| ty.is_complex() || !other.is_complex()));
        let a_type = if rng.bool() { ty } else { pick(rng, &others) };
        let b_type = if form != Form::General || rng.bool() { a_type } else { pick(rng, &others) };
        let reach = match [ty, a_type, b_type] {
            all if all.contains(&Float::F16) => 0.3,
            all if all.iter().all(|ty| ty.is_double()) => 140.0,
            _ => 15.0,
        };
        let (rows, cols, is_constant) = (scales(rng, m, reach), scales(rng, n, reach), rng.u8(..5) == 0);
        let d_scale = 10f64.powf(pick(rng, &[-1.0, 0.0, 1.0]) * reach);
        let mut matrix = |ty: Float, shape: (usize, usize), scale: &dyn Fn(usize, usize) -> f64| {
            Floats::new(ty, layout(rng), shape, |i, j| {
                scale(i, j) * if is_constant { Complex::new(0.1, 1.1) } else { gaussian(rng) }
            })
        };
        let (a, d) = (matrix(a_type, (m, k), &|i, _| rows[i]), matrix(ty, (m, n), &|_, _| d_scale));
        let b = matrix(b_type, (k, n), &|_, j| cols[j]);
        let [alpha, beta] = [0; 2].map(|_| match rng.u8(..8) {
            0 => Complex::ZERO,
            1..4 if ty.is_complex() && form != Form::Hermitian => gaussian(rng),
            1..4 => gaussian(rng).re.into(),
            _ => Complex::ONE,
        });
        let is_a_conjugated = form == Form::Hermitian || form == Form::General && rng.bool();
        let mut own = Self { case: oracle::Case { a, b, is_a_conjugated, d: Some(d), alpha, beta }, ty, form };
        own.relate();
        own
    }

    /// Gives the oracle its copy of B, after a change to A.
    pub fn relate(&mut self) {
        if let (Form::Symmetric | Form::Hermitian, a) = (self.form, &self.case.a) {
            self.case.b = Floats::new(a.ty, Layout::Rows, (a.cols, a.rows), |i, j| a.get(j, i));
        }
    }

    /// Without the addend, as an update takes it.
    pub fn update(&self) -> Product<'_> {
        let (case, a) = (&self.case, self.case.a.matrix());
        let b = if self.form == Form::General { case.b.matrix() } else { a.transposed() };
        let a = if case.is_a_conjugated { a.conjugated() } else { a };
        Product::new(a, b).alpha(scalar(case.alpha)).beta(scalar(case.beta))
    }

    pub fn product(&self) -> Product<'_> {
        self.update().addend(self.old().matrix())
    }

    pub fn old(&self) -> &Floats {
        self.case.d.as_ref().unwrap()
    }

    /// A right C: either rounded, or with each entry as far out as is allowed, all one way or at random.
    pub fn honest(&self, rng: &mut Rng, entries: &[Entry]) -> Floats {
        let (shape @ (_, n), kind) = ((self.case.a.rows, self.case.b.cols), rng.u8(..3));
        let mut c = Floats::new(self.ty, layout(rng), shape, |i, j| entries[i * n + j].truth);
        for (at, entry) in entries.iter().enumerate().filter(|(_, entry)| kind > 0 && entry.allowance.is_finite()) {
            let direction = if kind == 1 { Complex::ONE } else { direction(rng, self.ty) };
            c.set(at / n, at % n, entry.truth + direction * 0.999 * entry.allowance);
            if entry.distance(c.get(at / n, at % n)) > entry.allowance {
                c.set(at / n, at % n, entry.truth);
            }
        }
        c
    }
}

/// Of modulus 1.
pub fn direction(rng: &mut Rng, ty: Float) -> Complex {
    match gaussian(rng) {
        z if ty.is_complex() => z / modulus(z),
        z => z.re.signum().into(),
    }
}
