//! Owned float matrices, whose type and layout are chosen at run time.

use fastrand::Rng;
use half::{bf16, f16};
use matmend::{Bf16, F16, Matrix, MatrixMut};

use super::{Layout, pick};

pub type Complex = num_complex::Complex<f64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Float {
    F16,
    Bf16,
    F32,
    F64,
    Cf32,
    Cf64,
}

macro_rules! by_float {
    ($ty:expr, $T:ident => $body:expr) => {
        by_float!($ty, $T, $body, F16 F16, Bf16 Bf16, F32 f32, F64 f64, Cf32 [f32; 2], Cf64 [f64; 2])
    };
    ($ty:expr, $T:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $ty {
            $(Float::$variant => {
                type $T = $rust;
                $body
            })*
        }
    };
}

pub(super) use by_float;

impl Float {
    pub const ALL: [Self; 6] = [Self::F16, Self::Bf16, Self::F32, Self::F64, Self::Cf32, Self::Cf64];

    pub fn is_complex(self) -> bool {
        matches!(self, Self::Cf32 | Self::Cf64)
    }

    pub fn is_double(self) -> bool {
        matches!(self, Self::F64 | Self::Cf64)
    }

    pub fn largest(self) -> f64 {
        match self {
            Self::F16 => f16::MAX.into(),
            Self::Bf16 => bf16::MAX.into(),
            Self::F32 | Self::Cf32 => f32::MAX.into(),
            Self::F64 | Self::Cf64 => f64::MAX,
        }
    }

    /// The unit roundoff, and the least normal number.
    pub fn limits(self) -> (f64, f64) {
        let (epsilon, least) = match self {
            Self::F16 => (f16::EPSILON.into(), f16::MIN_POSITIVE.into()),
            Self::Bf16 => (bf16::EPSILON.into(), bf16::MIN_POSITIVE.into()),
            Self::F32 | Self::Cf32 => (f32::EPSILON.into(), f32::MIN_POSITIVE.into()),
            Self::F64 | Self::Cf64 => (f64::EPSILON, f64::MIN_POSITIVE),
        };
        (epsilon / 2.0, least)
    }
}

pub fn gaussian(rng: &mut Rng) -> Complex {
    let (length, angle) = ((-2.0 * (1.0 - rng.f64()).ln()).sqrt(), rng.f64() * std::f64::consts::TAU);
    Complex::new(length * angle.cos(), length * angle.sin())
}

#[derive(Clone, Debug, PartialEq)]
pub struct Floats {
    pub ty: Float,
    pub rows: usize,
    pub cols: usize,
    first: usize,
    strides: (isize, isize),
    /// Padding included. It is full of NaN.
    pub memory: Vec<[u64; 2]>,
}

impl Floats {
    /// A real type drops imaginary parts.
    pub fn new(
        ty: Float,
        layout: Layout,
        (rows, cols): (usize, usize),
        mut entry: impl FnMut(usize, usize) -> Complex,
    ) -> Self {
        let (first, strides, len) = layout.place((rows, cols));
        let memory = vec![[u64::MAX; 2]; (len * by_float!(ty, T => size_of::<T>())).div_ceil(16)];
        let mut floats = Self { ty, rows, cols, first, strides, memory };
        for at in 0..rows * cols {
            let (i, j) =
                if strides.0.abs() < strides.1.abs() { (at % rows, at / rows) } else { (at / cols, at % cols) };
            floats.set(i, j, entry(i, j));
        }
        floats
    }

    fn offset(&self, i: usize, j: usize) -> usize {
        assert!(i < self.rows && j < self.cols);
        self.first.wrapping_add_signed(i as isize * self.strides.0 + j as isize * self.strides.1)
    }

    fn item<T: bytemuck::Pod>(&self, i: usize, j: usize) -> T {
        bytemuck::cast_slice(&self.memory)[self.offset(i, j)]
    }

    fn store<T: bytemuck::Pod>(&mut self, i: usize, j: usize, item: T) {
        let offset = self.offset(i, j);
        bytemuck::cast_slice_mut(&mut self.memory)[offset] = item;
    }

    pub fn get(&self, i: usize, j: usize) -> Complex {
        let [re, im] = match self.ty {
            Float::F16 => [f16::from_bits(self.item(i, j)).into(), 0.0],
            Float::Bf16 => [bf16::from_bits(self.item(i, j)).into(), 0.0],
            Float::F32 => [self.item::<f32>(i, j).into(), 0.0],
            Float::F64 => [self.item(i, j), 0.0],
            Float::Cf32 => self.item::<[f32; 2]>(i, j).map(f64::from),
            Float::Cf64 => self.item(i, j),
        };
        Complex::new(re, im)
    }

    pub fn set(&mut self, i: usize, j: usize, Complex { re, im }: Complex) {
        match self.ty {
            Float::F16 => self.store(i, j, f16::from_f64(re).to_bits()),
            Float::Bf16 => self.store(i, j, bf16::from_f64(re).to_bits()),
            Float::F32 => self.store(i, j, re as f32),
            Float::F64 => self.store(i, j, re),
            Float::Cf32 => self.store(i, j, [re as f32, im as f32]),
            Float::Cf64 => self.store(i, j, [re, im]),
        }
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let (first, shape, strides) = (self.first, (self.rows, self.cols), self.strides);
        by_float!(self.ty, T => Matrix::strided::<T>(bytemuck::cast_slice(&self.memory), first, shape, strides))
            .unwrap()
    }

    pub fn matrix_mut(&mut self) -> MatrixMut<'_> {
        let (first, shape, strides) = (self.first, (self.rows, self.cols), self.strides);
        let memory = &mut self.memory;
        by_float!(self.ty, T => MatrixMut::strided::<T>(bytemuck::cast_slice_mut(memory), first, shape, strides))
            .unwrap()
    }
}

/// A [`repeating_product`] that is quick to make.
pub fn gaussian_product(rng: &mut Rng, ty: Float, shape: (usize, usize, usize), layout: Layout) -> [Floats; 3] {
    repeating_product(rng, (ty, layout), shape, 7)
}

/// Gaussian A and B and their rounded product. The columns of B repeat with that period, so that C comes cheaply.
pub fn repeating_product(
    rng: &mut Rng,
    (ty, layout): (Float, Layout),
    (m, k, n): (usize, usize, usize),
    period: usize,
) -> [Floats; 3] {
    let a = Floats::new(ty, layout, (m, k), |_, _| gaussian(rng));
    let columns = Floats::new(ty, Layout::Columns, (k, period), |_, _| gaussian(rng));
    let by_rows = Vec::from_iter((0..k).flat_map(|t| (0..period).map(move |j| (t, j))).map(|(t, j)| columns.get(t, j)));
    let mut sums = vec![Complex::ZERO; m * period];
    for (i, sums) in sums.chunks_mut(period).enumerate() {
        for (x, row) in (0..k).map(|t| a.get(i, t)).zip(by_rows.chunks(period)) {
            sums.iter_mut().zip(row).for_each(|(sum, y)| *sum += x * y);
        }
    }
    let sums = Floats::new(Float::Cf64, Layout::Rows, (m, period), |i, j| sums[i * period + j]);
    let repeated = |first: &Floats| Floats::new(ty, layout, (first.rows, n), |i, j| first.get(i, j % period));
    [a, repeated(&columns), repeated(&sums)]
}

/// A scale for each line: 1, wild, partly 0, or one common and extreme one.
pub fn scales(rng: &mut Rng, len: usize, reach: f64) -> Vec<f64> {
    let (kind, common) = (rng.u8(..6), 10f64.powf(pick(rng, &[-1.4, 1.0]) * reach));
    let scale = |_| match kind {
        0 => 10f64.powf(reach * (2.0 * rng.f64() - 1.0)),
        1 => f64::from(rng.bool()),
        2 => common,
        _ => 1.0,
    };
    (0..len).map(scale).collect()
}
