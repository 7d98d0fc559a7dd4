//! Owned sparse matrices, stored in any of the ways that the library takes.

use fastrand::Rng;
use matmend::{Bf16, CsrBuffer, Element, F16, Matrix, MatrixMut};

use super::array::by_type;
use super::floats::by_float;
use super::{Array, Complex, Float, Floats, Layout, Type, pick};

pub const INDEX_TYPES: [Type; 4] = [Type::I32, Type::U32, Type::I64, Type::U64];

/// The values are one row of an [`Array`] or of [`Floats`].
#[derive(Clone, Debug)]
pub struct Sparse<V> {
    values: V,
    pattern: Pattern,
}

#[derive(Clone, Debug)]
struct Pattern {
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
        Self {
            values: values(terms.into_iter().map(|term| term.2).collect()),
            pattern: Pattern { shape, starts, indices, base, by_rows },
        }
    }

    /// Sparse rows from 0, with room for as many entries as there are values.
    fn blank(rng: &mut Rng, shape: (usize, usize), values: V, capacity: usize) -> Self {
        let ty = pick(rng, &INDEX_TYPES);
        let [starts, indices] = [shape.0 + 1, capacity].map(|len| Array::new(ty, Layout::Rows, (1, len), |_, _| 77));
        Self { values, pattern: Pattern { shape, starts, indices, base: 0, by_rows: true } }
    }

    /// The row, the column and the position of each term, as they are stored.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let Pattern { starts, indices, base, by_rows, .. } = &self.pattern;
        let read = move |array: &Array, at: usize| array.get(0, at) as usize - base;
        let line = move |line: usize| (read(starts, line)..read(starts, line + 1)).map(move |at| (line, at));
        (0..starts.cols - 1).flat_map(line).map(move |(line, at)| match by_rows {
            true => (line, read(indices, at), at),
            false => (read(indices, at), line, at),
        })
    }
}

/// Evaluates `$body` with `$I` standing for an index type.
macro_rules! by_index {
    ($ty:expr, $I:ident => $body:expr) => {
        by_index!($ty, $I, $body, I32 i32, U32 u32, I64 i64, U64 u64)
    };
    ($ty:expr, $I:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $ty {
            $(Type::$variant => {
                type $I = $rust;
                $body
            })*
            other => panic!("{other:?}"),
        }
    };
}

impl Pattern {
    /// The lines, and their length.
    fn stored_shape(&self) -> (usize, usize) {
        if self.by_rows { self.shape } else { (self.shape.1, self.shape.0) }
    }

    fn arrays<I: bytemuck::Pod>(&self) -> [&[I]; 2] {
        [&self.starts, &self.indices].map(|array| &bytemuck::cast_slice(&array.memory)[..array.cols])
    }

    fn matrix<'a, T: Element>(&'a self, values: &'a [T]) -> Matrix<'a> {
        let stored = by_index!(self.starts.ty, I => {
            let [starts, indices] = self.arrays::<I>();
            Matrix::csr(&values[..indices.len()], self.stored_shape(), starts, indices, self.base).unwrap()
        });
        if self.by_rows { stored } else { stored.transposed() }
    }

    fn matrix_mut<'a, T: Element>(&'a self, values: &'a mut [T]) -> MatrixMut<'a> {
        let stored = by_index!(self.starts.ty, I => {
            let [starts, indices] = self.arrays::<I>();
            MatrixMut::csr(&mut values[..indices.len()], self.stored_shape(), starts, indices, self.base).unwrap()
        });
        if self.by_rows { stored } else { stored.transposed() }
    }

    fn buffer<'a, T: Element>(&'a mut self, values: &'a mut [T]) -> CsrBuffer<'a> {
        by_index!(self.starts.ty, I => {
            let [starts, indices] = [&mut self.starts, &mut self.indices]
                .map(|array| &mut bytemuck::cast_slice_mut::<_, I>(&mut array.memory)[..array.cols]);
            CsrBuffer::new(&mut values[..indices.len()], starts, indices).unwrap()
        })
    }
}

/// What a repair needs of a sparse C, of integers or of floats.
pub trait Mendable: Clone {
    /// An integer, or the [`bits`] of a float. The default is 0.
    type Value: Copy + Default + PartialEq + std::fmt::Debug;

    /// The row, the column and the value of each, as they are stored.
    fn terms(&self) -> Vec<(usize, usize, Self::Value)>;
    fn as_matrix(&self) -> Matrix<'_>;
    fn as_matrix_mut(&mut self) -> MatrixMut<'_>;
    /// One of the same type and shape, which holds noise until it is written as a [buffer](Self::buffer).
    fn room(&self, rng: &mut Rng, capacity: usize) -> Self;
    fn buffer(&mut self) -> CsrBuffer<'_>;
}

pub fn bits(z: Complex) -> [u64; 2] {
    [z.re.to_bits(), z.im.to_bits()]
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
        by_type!(self.values.ty, T => self.pattern.matrix::<T>(bytemuck::cast_slice(&self.values.memory)))
    }
}

impl Mendable for Sparse<Array> {
    type Value = i128;

    fn terms(&self) -> Vec<(usize, usize, i128)> {
        self.places().map(|(i, j, at)| (i, j, self.values.get(0, at))).collect()
    }

    fn as_matrix(&self) -> Matrix<'_> {
        self.matrix()
    }

    fn as_matrix_mut(&mut self) -> MatrixMut<'_> {
        by_type!(self.values.ty, T => self.pattern.matrix_mut::<T>(bytemuck::cast_slice_mut(&mut self.values.memory)))
    }

    fn room(&self, rng: &mut Rng, capacity: usize) -> Self {
        let values = Array::new(self.values.ty, Layout::Rows, (1, capacity), |_, _| 77);
        Self::blank(rng, self.pattern.shape, values, capacity)
    }

    fn buffer(&mut self) -> CsrBuffer<'_> {
        by_type!(self.values.ty, T => self.pattern.buffer::<T>(bytemuck::cast_slice_mut(&mut self.values.memory)))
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
        by_float!(self.values.ty, T => self.pattern.matrix::<T>(bytemuck::cast_slice(&self.values.memory)))
    }
}

impl Mendable for Sparse<Floats> {
    type Value = [u64; 2];

    fn terms(&self) -> Vec<(usize, usize, [u64; 2])> {
        self.places().map(|(i, j, at)| (i, j, bits(self.values.get(0, at)))).collect()
    }

    fn as_matrix(&self) -> Matrix<'_> {
        self.matrix()
    }

    fn as_matrix_mut(&mut self) -> MatrixMut<'_> {
        by_float!(self.values.ty, T => self.pattern.matrix_mut::<T>(bytemuck::cast_slice_mut(&mut self.values.memory)))
    }

    fn room(&self, rng: &mut Rng, capacity: usize) -> Self {
        let values = Floats::new(self.values.ty, Layout::Rows, (1, capacity), |_, _| 77.0.into());
        Self::blank(rng, self.pattern.shape, values, capacity)
    }

    fn buffer(&mut self) -> CsrBuffer<'_> {
        by_float!(self.values.ty, T => self.pattern.buffer::<T>(bytemuck::cast_slice_mut(&mut self.values.memory)))
    }
}
