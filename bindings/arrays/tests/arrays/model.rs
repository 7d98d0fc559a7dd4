//! Arrays of small integers in any layout, and `numpy.matmul` by its definition.

use fastrand::Rng;
use matmend_arrays::{Array, Dtype, Order};

/// 32-bit integers, somewhere in bytes of their own.
pub struct Model {
    pub shape: Vec<usize>,
    words: Vec<u64>,
    first: usize,
    strides: Vec<isize>,
    is_swapped: bool,
}

impl Model {
    /// Zeros, with axes in any order and direction, and with gaps. An awkward one may also be misaligned, be
    /// byte-swapped, or repeat its entries along an axis.
    pub fn new(rng: &mut Rng, shape: &[usize], is_awkward: bool) -> Self {
        let mut order: Vec<usize> = (0..shape.len()).rev().collect();
        let is_plain = rng.bool();
        if !is_plain {
            rng.shuffle(&mut order);
        }
        let mut odd = || is_awkward && rng.u8(..5) == 0;
        let (mut first, mut bytes, is_swapped) = (usize::from(odd()), 4 + usize::from(odd()), odd());
        let mut strides = vec![0; shape.len()];
        for axis in order {
            if is_awkward && rng.u8(..8) == 0 {
                continue;
            }
            let is_reversed = !is_plain && rng.u8(..4) == 0;
            strides[axis] = if is_reversed { -(bytes as isize) } else { bytes as isize };
            first += if is_reversed { bytes * shape[axis].saturating_sub(1) } else { 0 };
            bytes *= shape[axis].max(1) + usize::from(!is_plain && rng.bool());
        }
        Self { shape: shape.to_vec(), words: vec![0; bytes / 8 + 2], first, strides, is_swapped }
    }

    pub fn random(rng: &mut Rng, shape: &[usize]) -> Self {
        let mut model = Self::new(rng, shape, true);
        indices(shape).iter().for_each(|index| model.set(index, rng.i32(-99..99)));
        model
    }

    fn place(&self, index: &[usize]) -> std::ops::Range<usize> {
        let offset: isize = index.iter().zip(&self.strides).map(|(&at, stride)| at as isize * stride).sum();
        let start = self.first.checked_add_signed(offset).unwrap();
        start..start + 4
    }

    /// The index may have more axes, and any place along an axis of length 1.
    pub fn get(&self, index: &[usize]) -> i32 {
        let own = index[index.len() - self.shape.len()..].iter().zip(&self.shape);
        let index: Vec<usize> = own.map(|(&at, &len)| if len == 1 { 0 } else { at }).collect();
        let entry: i32 = bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&self.words)[self.place(&index)]);
        if self.is_swapped { entry.swap_bytes() } else { entry }
    }

    pub fn set(&mut self, index: &[usize], value: i32) {
        let (place, entry) = (self.place(index), if self.is_swapped { value.swap_bytes() } else { value });
        bytemuck::cast_slice_mut(&mut self.words)[place].copy_from_slice(&entry.to_ne_bytes());
    }

    pub fn array(&mut self) -> Array<'_> {
        let origin = self.words.as_mut_ptr().cast::<u8>().wrapping_add(self.first);
        // SAFETY: the entries lie in the words, which are borrowed mutably.
        let array = unsafe { Array::from_raw(origin, Dtype::I32, &self.shape, &self.strides, true) }.unwrap();
        if self.is_swapped { array.byte_swapped() } else { array }
    }
}

/// Every index of a shape, in order.
pub fn indices(shape: &[usize]) -> Vec<Vec<usize>> {
    shape.iter().fold(vec![vec![]], |fronts, &len| {
        fronts.iter().flat_map(|front| (0..len).map(move |at| [front.as_slice(), &[at]].concat())).collect()
    })
}

/// One entry of `a @ b`.
pub fn entry(a: &Model, b: &Model, index: &[usize]) -> i32 {
    let (index, col) = index.split_at(index.len() - usize::from(b.shape.len() > 1));
    let (batch, row) = index.split_at(index.len() - usize::from(a.shape.len() > 1));
    let term = |l: usize| a.get(&[batch, row, &[l]].concat()) * b.get(&[batch, &[l], col].concat());
    (0..*a.shape.last().unwrap()).map(term).sum()
}

/// By rows.
pub fn packed<'a, T: bytemuck::Pod>(values: &'a [T], dtype: Dtype, shape: &[usize]) -> Array<'a> {
    Array::packed(bytemuck::cast_slice(values), dtype, shape, Order::Rows).unwrap()
}

pub fn packed_mut<'a, T: bytemuck::Pod>(values: &'a mut [T], dtype: Dtype, shape: &[usize]) -> Array<'a> {
    Array::packed_mut(bytemuck::cast_slice_mut(values), dtype, shape, Order::Rows).unwrap()
}
