//! Owned sparse matrices, stored in any of the ways that the library takes.

use fastrand::Rng;
use matmend::{Bf16, Element, F16, Matrix};

use super::array::by_type;
use super::floats::by_float;
use super::{Array, Complex, Float, Floats, Layout, Type, pick};

pub const INDEX_TYPES: [Type; 4] = [Type::I32, Type::U32, Type::I64, Type::U64];

/// The values are one row of an [`Array`] or of [`Floats`].
#[derive(Clone, Debug)]
pub struct Sparse<V> {
    values: V,
    shape: (usize, usize),
    starts: Array,
    indices: Array,
    base: usize,
    by_rows: bool,
}

impl<V> Sparse<V> {
    /// By rows or by columns, with any index type and base, and each line in any order.
    fn new<T>(
        rng: &mut Rng,
        shape: (usize, usize),
        mut terms: Vec<(usize, usize, T)>,
        values: impl Fn(Vec<T>) -> V,
    ) -> Self {
        let (by_rows, base, ty) = (rng.bool(), rng.usize(..2), pick(rng, &INDEX_TYPES));
        let place = |&(i, j, _): &(usize, usize, T)| if by_rows { (i, j) } else { (j, i) };
        rng.shuffle(&mut terms);
        terms.sort_by_key(|term| place(term).0);
        let row = |len: usize, index: &dyn Fn(usize) -> usize| {
            Array::new(ty, Layout::Rows, (1, len), |_, at| (index(at) + base) as i128)
        };
        let lines = if by_rows { shape.0 } else { shape.1 };
        let starts = row(lines + 1, &|line| terms.partition_point(|term| place(term).0 < line));
        let indices = row(terms.len(), &|at| place(&terms[at]).1);
        Self { values: values(terms.into_iter().map(|term| term.2).collect()), shape, starts, indices, base, by_rows }
    }

    fn with<'a, T: Element>(&'a self, values: &'a [T]) -> Matrix<'a> {
        let (shape, len) = (if self.by_rows { self.shape } else { (self.shape.1, self.shape.0) }, self.indices.cols);
        macro_rules! csr {
            ($I:ty) => {{
                let starts = &bytemuck::cast_slice::<_, $I>(&self.starts.memory)[..self.starts.cols];
                let indices = &bytemuck::cast_slice(&self.indices.memory)[..len];
                Matrix::csr(&values[..len], shape, starts, indices, self.base).unwrap()
            }};
        }
        let stored = match self.starts.ty {
            Type::I32 => csr!(i32),
            Type::U32 => csr!(u32),
            Type::I64 => csr!(i64),
            _ => csr!(u64),
        };
        if self.by_rows { stored } else { stored.transposed() }
    }
}

fn places(rows: usize, cols: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |i| (0..cols).map(move |j| (i, j)))
}

impl Sparse<Array> {
    pub fn of_terms(rng: &mut Rng, ty: Type, shape: (usize, usize), terms: Vec<(usize, usize, i128)>) -> Self {
        Self::new(rng, shape, terms, |all| Array::new(ty, Layout::Rows, (1, all.len()), |_, at| all[at]))
    }

    /// With some zeros stored, and some entries split into two terms of their own sign.
    pub fn of(rng: &mut Rng, dense: &Array) -> Self {
        let mut terms = vec![];
        for (i, j) in places(dense.rows, dense.cols) {
            match (dense.get(i, j), rng.u8(..8)) {
                (x, 0) => terms.extend([(i, j, x / 3), (i, j, x - x / 3)]),
                (0, _) => {}
                (x, _) => terms.push((i, j, x)),
            }
        }
        Self::of_terms(rng, dense.ty, (dense.rows, dense.cols), terms)
    }

    pub fn matrix(&self) -> Matrix<'_> {
        by_type!(self.values.ty, T => self.with::<T>(bytemuck::cast_slice(&self.values.memory)))
    }
}

impl Sparse<Floats> {
    /// With some zeros stored.
    pub fn of_floats(rng: &mut Rng, dense: &Floats) -> Self {
        let all = places(dense.rows, dense.cols).map(|(i, j)| (i, j, dense.get(i, j)));
        let terms = all.filter(|term| term.2 != Complex::default() || rng.u8(..16) == 0).collect();
        let values = |all: Vec<Complex>| Floats::new(dense.ty, Layout::Rows, (1, all.len()), |_, at| all[at]);
        Self::new(rng, (dense.rows, dense.cols), terms, values)
    }

    pub fn matrix(&self) -> Matrix<'_> {
        by_float!(self.values.ty, T => self.with::<T>(bytemuck::cast_slice(&self.values.memory)))
    }
}
