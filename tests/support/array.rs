//! Owned matrices whose type and layout are chosen at run time.

use matmend::{Matrix, MatrixMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
}

macro_rules! by_type {
    ($ty:expr, $T:ident => $body:expr) => {
        by_type!($ty, $T, $body, I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64)
    };
    ($ty:expr, $T:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $ty {
            $(Type::$variant => {
                type $T = $rust;
                $body
            })*
        }
    };
}

pub(super) use by_type;

impl Type {
    pub const ALL: [Self; 8] = [Self::I8, Self::U8, Self::I16, Self::U16, Self::I32, Self::U32, Self::I64, Self::U64];

    pub fn bits(self) -> u32 {
        by_type!(self, T => T::BITS)
    }

    pub fn min(self) -> i128 {
        by_type!(self, T => T::MIN.into())
    }

    pub fn max(self) -> i128 {
        by_type!(self, T => T::MAX.into())
    }

    /// The value of this type with the same low bits.
    pub fn wrap(self, x: i128) -> i128 {
        by_type!(self, T => (x as T).into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Rows,
    Columns,
    PaddedRows,
    PaddedColumns,
    /// No stride is 1.
    Strided,
    /// Both strides are negative.
    Reversed,
    /// One row, repeated.
    RowVector,
    /// One column, repeated.
    ColumnVector,
}

impl Layout {
    /// Where entry (0, 0) is, the strides, and the length of the memory.
    pub fn place(self, (rows, cols): (usize, usize)) -> (usize, (isize, isize), usize) {
        let (m, n) = (rows as isize, cols as isize);
        let (first, strides, len) = match self {
            Self::Rows => (0, (n, 1), m * n),
            Self::Columns => (0, (1, m), m * n),
            Self::PaddedRows => (3, (n + 5, 1), m * (n + 5) + 3),
            Self::PaddedColumns => (1, (1, m + 2), n * (m + 2) + 1),
            Self::Strided => (1, (6 * n, 3), 6 * m * n + 1),
            Self::Reversed => ((m * n - 1).max(0), (-n, -1), m * n),
            Self::RowVector => (0, (0, 1), n),
            Self::ColumnVector => (0, (1, 0), m),
        };
        (first as usize, strides, len as usize)
    }

    /// Those in which every entry has its own address.
    pub const WRITABLE: [Self; 6] =
        [Self::Rows, Self::Columns, Self::PaddedRows, Self::PaddedColumns, Self::Strided, Self::Reversed];
}

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub ty: Type,
    pub rows: usize,
    pub cols: usize,
    first: usize,
    strides: (isize, isize),
    /// Padding included, so that comparing two arrays compares that too.
    pub memory: Vec<u64>,
}

impl Array {
    pub fn new(
        ty: Type,
        layout: Layout,
        (rows, cols): (usize, usize),
        mut entry: impl FnMut(usize, usize) -> i128,
    ) -> Self {
        let (first, strides, len) = layout.place((rows, cols));
        let memory = vec![0x7F7F_7F7F_7F7F_7F7F; (len * ty.bits() as usize).div_ceil(64)];
        let mut array = Self { ty, rows, cols, first, strides, memory };
        if strides.0.abs() < strides.1.abs() {
            (0..cols).for_each(|j| (0..rows).for_each(|i| array.set(i, j, entry(i, j))));
        } else {
            (0..rows).for_each(|i| (0..cols).for_each(|j| array.set(i, j, entry(i, j))));
        }
        array
    }

    /// Of any size, in one word of memory.
    pub fn constant(ty: Type, (rows, cols): (usize, usize)) -> Self {
        Self { ty, rows, cols, first: 0, strides: (0, 0), memory: vec![0] }
    }

    fn offset(&self, i: usize, j: usize) -> usize {
        assert!(i < self.rows && j < self.cols);
        self.first.wrapping_add_signed(i as isize * self.strides.0 + j as isize * self.strides.1)
    }

    pub fn get(&self, i: usize, j: usize) -> i128 {
        by_type!(self.ty, T => bytemuck::cast_slice::<_, T>(&self.memory)[self.offset(i, j)].into())
    }

    /// Stores the low bits.
    pub fn set(&mut self, i: usize, j: usize, x: i128) {
        let offset = self.offset(i, j);
        by_type!(self.ty, T => bytemuck::cast_slice_mut::<_, T>(&mut self.memory)[offset] = x as T);
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let (first, shape, strides) = (self.first, (self.rows, self.cols), self.strides);
        by_type!(self.ty, T => Matrix::strided::<T>(bytemuck::cast_slice(&self.memory), first, shape, strides)).unwrap()
    }

    pub fn matrix_mut(&mut self) -> MatrixMut<'_> {
        let (first, shape, strides) = (self.first, (self.rows, self.cols), self.strides);
        let memory = &mut self.memory;
        by_type!(self.ty, T => MatrixMut::strided::<T>(bytemuck::cast_slice_mut(memory), first, shape, strides))
            .unwrap()
    }
}
