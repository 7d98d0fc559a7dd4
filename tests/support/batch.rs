//! Batches that lie anywhere in one row of an [`Array`] or of [`Floats`].

use fastrand::Rng;
use matmend::{Bf16, F16, Matrix, MatrixMut};

use super::array::by_type;
use super::floats::by_float;
use super::{Array, Float, Floats, Type};

/// Where the entries of a batch lie. Its axes are the members, the rows and the columns.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub shape: [usize; 3],
    pub strides: [isize; 3],
    first: usize,
    /// The elements of its memory.
    pub len: usize,
}

impl Placement {
    /// `order` has the axes from the innermost out; one that it leaves out gets the stride 0. Each axis has that much
    /// padding after it, and runs backwards if told to.
    pub fn new(shape: [usize; 3], order: &[usize], padding: [usize; 3], reversed: [bool; 3]) -> Self {
        let (mut strides, mut first, mut len) = ([0; 3], 0, 1);
        for &axis in order {
            strides[axis] = if reversed[axis] { -(len as isize) } else { len as isize };
            first += if reversed[axis] { len * shape[axis].saturating_sub(1) } else { 0 };
            len = len * shape[axis] + padding[axis];
        }
        Self { shape, strides, first, len }
    }

    pub fn dense(shape: [usize; 3], order: &[usize]) -> Self {
        Self::new(shape, order, [0; 3], [false; 3])
    }

    /// Row-major half of the time, and else in any order, with padding and reversals. The `repeated` axes get the
    /// stride 0.
    pub fn random(rng: &mut Rng, shape: [usize; 3], repeated: &[usize]) -> Self {
        let mut order = Vec::from_iter([2, 1, 0].into_iter().filter(|axis| !repeated.contains(axis)));
        if rng.bool() {
            return Self::dense(shape, &order);
        }
        rng.shuffle(&mut order);
        Self::new(shape, &order, [0; 3].map(|_| rng.usize(..6).saturating_sub(3)), [0; 3].map(|_| rng.u8(..4) == 0))
    }

    pub fn at(&self, place: [usize; 3]) -> usize {
        self.first.wrapping_add_signed((0..3).map(|axis| place[axis] as isize * self.strides[axis]).sum())
    }

    pub fn places(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [count, rows, cols] = self.shape;
        (0..count * rows * cols).map(move |at| [at / cols / rows, at / cols % rows, at % cols])
    }
}

macro_rules! batches_of {
    ($owner:ty, $by:ident) => {
        impl $owner {
            pub fn batch(&self, at: &Placement) -> Matrix<'_> {
                let (first, shape, strides) = (at.first, at.shape.into(), at.strides.into());
                $by!(self.ty, T => Matrix::batched::<T>(bytemuck::cast_slice(&self.memory), first, shape, strides))
                    .unwrap()
            }

            pub fn batch_mut(&mut self, at: &Placement) -> MatrixMut<'_> {
                let (first, shape, strides) = (at.first, at.shape.into(), at.strides.into());
                let memory = &mut self.memory;
                $by!(self.ty, T => MatrixMut::batched::<T>(bytemuck::cast_slice_mut(memory), first, shape, strides))
                    .unwrap()
            }
        }
    };
}

batches_of!(Array, by_type);
batches_of!(Floats, by_float);
