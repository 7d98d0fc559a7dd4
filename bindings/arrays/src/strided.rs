//! Dense entries at any strides, and the copies of them that the core sometimes needs.

#![allow(unsafe_code)]

use std::sync::Arc;

use memmap2::MmapMut;

use crate::{Dtype, Refusal, RefusalKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Axis {
    pub(crate) len: usize,
    /// In bytes. It is 0 if no step along it leads to another entry.
    pub(crate) stride: isize,
}

/// Each entry is readable for as long as this is used: an [`Array`](crate::Array) has the lifetime.
#[derive(Clone, Debug)]
pub(crate) struct Strided {
    origin: *mut u8,
    dtype: Dtype,
    axes: Vec<Axis>,
    is_writable: bool,
    is_swapped: bool,
    /// What holds the entries, if they are a copy.
    copy: Option<Arc<MmapMut>>,
}

impl Strided {
    /// # Safety
    /// As for [`Array::from_raw`](crate::Array::from_raw).
    pub(crate) unsafe fn new(
        origin: *mut u8,
        dtype: Dtype,
        mut axes: Vec<Axis>,
        is_writable: bool,
    ) -> Result<Self, Refusal> {
        let is_empty = axes.iter().any(|axis| axis.len == 0);
        let (mut entries, mut span) = (1usize, dtype.size());
        for axis in &mut axes {
            axis.stride = if is_empty || axis.len == 1 { 0 } else { axis.stride };
            entries = entries.saturating_mul(axis.len.max(1));
            span = span.saturating_add(axis.len.saturating_sub(1).saturating_mul(axis.stride.unsigned_abs()));
        }
        if entries.max(span) > isize::MAX as usize {
            return Err(Refusal::shape("an array has more entries than memory has addresses"));
        }
        // An empty array may come with any pointer, but a slice needs one that is aligned and not null.
        let origin = if is_empty { std::ptr::dangling_mut::<u128>().cast() } else { origin };
        Ok(Self { origin, dtype, axes, is_writable, is_swapped: false, copy: None })
    }

    pub(crate) const fn origin(&self) -> *mut u8 {
        self.origin
    }

    pub(crate) const fn dtype(&self) -> Dtype {
        self.dtype
    }

    pub(crate) fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub(crate) fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    pub(crate) const fn swap_byte_order(&mut self) {
        self.is_swapped = !self.is_swapped && self.dtype.word_size() > 1;
    }

    pub(crate) fn transpose(&mut self) {
        if let [.., rows, cols] = self.axes.as_mut_slice() {
            std::mem::swap(rows, cols);
        }
    }

    /// To read only: the first entries along each axis, at most that many along the last two and one along the others.
    pub(crate) fn corner(&self, [rows, cols]: [usize; 2]) -> Self {
        let mut corner = Self { is_writable: false, ..self.clone() };
        for (axis, most) in corner.axes.iter_mut().rev().zip([cols, rows].into_iter().chain(std::iter::repeat(1))) {
            axis.len = axis.len.min(most);
            axis.stride = if axis.len > 1 { axis.stride } else { 0 };
        }
        corner
    }

    /// Why the core cannot read it where it lies, if it cannot.
    pub(crate) fn flaw(&self) -> Option<&'static str> {
        let is_aligned = self.origin.addr().is_multiple_of(self.dtype.word_size())
            && self.axes.iter().all(|axis| axis.stride.unsigned_abs().is_multiple_of(self.dtype.size()));
        match () {
            _ if self.is_swapped => Some("is byte-swapped"),
            _ if !is_aligned => Some("is misaligned"),
            _ => None,
        }
    }

    pub(crate) const fn is_writable(&self) -> bool {
        self.is_writable
    }

    /// Whether its entries are a slice, if it has one axis.
    pub(crate) fn is_slice(&self) -> bool {
        self.axes.iter().all(|axis| axis.len <= 1 || axis.stride == self.dtype.size() as isize)
    }

    /// Whether the addresses from its lowest byte to its highest meet those of another.
    pub(crate) fn hull_meets(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|array| {
            let reaches = || array.axes.iter().map(|axis| axis.len.saturating_sub(1) as isize * axis.stride);
            let (back, forth): (isize, isize) = (reaches().map(|x| x.min(0)).sum(), reaches().map(|x| x.max(0)).sum());
            let size = if array.len() == 0 { 0 } else { array.dtype.size() };
            array.origin.wrapping_offset(back).addr()..array.origin.wrapping_offset(forth).wrapping_add(size).addr()
        });
        own.start.max(other.start) < own.end.min(other.end)
    }

    /// Whether each stride passes the reach of all smaller ones, so that no two entries have one address.
    pub(crate) fn is_nested(&self) -> bool {
        let mut axes: Vec<Axis> = self.axes.iter().copied().filter(|axis| axis.len > 1).collect();
        axes.sort_by_key(|axis| axis.stride.unsigned_abs());
        let reach = axes.iter().try_fold(self.dtype.size(), |reach, axis| {
            let step = axis.stride.unsigned_abs();
            (step >= reach).then(|| reach + (axis.len - 1) * step)
        });
        reach.is_some() || self.len() == 0
    }

    /// Zeros that take no memory.
    pub(crate) fn zeros(dtype: Dtype, shape: &[usize]) -> Result<Self, Refusal> {
        static ZERO: u128 = 0;
        let axes = shape.iter().map(|&len| Axis { len, stride: 0 }).collect();
        // SAFETY: every entry is that one, which is as large as any type and is never written.
        unsafe { Self::new((&raw const ZERO).cast_mut().cast(), dtype, axes, false) }
    }

    /// An aligned copy in this machine's byte order.
    pub(crate) fn native_copy(&self) -> Result<Self, Refusal> {
        self.copy_as(self.dtype, |from, to| {
            to.copy_from_slice(from);
            match self.dtype.word_size() {
                _ if !self.is_swapped => {}
                2 => bytemuck::cast_slice_mut(to).iter_mut().for_each(|word: &mut u16| *word = word.swap_bytes()),
                4 => bytemuck::cast_slice_mut(to).iter_mut().for_each(|word: &mut u32| *word = word.swap_bytes()),
                _ => bytemuck::cast_slice_mut(to).iter_mut().for_each(|word: &mut u64| *word = word.swap_bytes()),
            }
        })
    }

    /// A copy of a readable array of one axis that is a [slice](Self::is_slice), even if it repeats one entry.
    pub(crate) fn slice_copy(&self) -> Result<Self, Refusal> {
        self.copy_along(&[0], self.dtype, |from, to| to.copy_from_slice(from))
    }

    /// Its integers, each converted to a `T`, which is the type of `dtype`.
    pub(crate) fn converted<T: bytemuck::Pod>(
        &self,
        dtype: Dtype,
        mut convert: impl FnMut(i128) -> T,
    ) -> Result<Self, Refusal> {
        self.copy_as(dtype, |from, to| {
            for (entry, out) in from.chunks_exact(self.dtype.size()).zip(bytemuck::cast_slice_mut(to)) {
                *out = convert(self.integer(entry));
            }
        })
    }

    fn integer(&self, entry: &[u8]) -> i128 {
        let push = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        let is_big_endian = self.is_swapped != cfg!(target_endian = "big");
        let bits = if is_big_endian { entry.iter().fold(0, push) } else { entry.iter().rev().fold(0, push) };
        let spare = 64 - 8 * entry.len();
        match self.dtype {
            Dtype::Bool => (bits != 0).into(),
            dtype if dtype.is_signed_integer() => ((bits << spare) as i64 >> spare).into(),
            _ => bits.into(),
        }
    }

    /// A [copy](Self::copy_along) that keeps the order of the axes in memory, and in which an axis along which the
    /// entries repeat takes no room.
    fn copy_as(&self, dtype: Dtype, fill: impl FnMut(&[u8], &mut [u8])) -> Result<Self, Refusal> {
        let mut order: Vec<usize> = (0..self.axes.len()).filter(|&at| self.axes[at].stride != 0).collect();
        order.sort_by_key(|&at| self.axes[at].stride.unsigned_abs());
        self.copy_along(&order, dtype, fill)
    }

    /// An array of `dtype` that is packed along those axes, the innermost first. `fill` writes some adjacent entries of
    /// it at a time, from as many of these.
    fn copy_along(
        &self,
        order: &[usize],
        dtype: Dtype,
        mut fill: impl FnMut(&[u8], &mut [u8]),
    ) -> Result<Self, Refusal> {
        let (mut axes, mut bytes) = (self.axes.clone(), if self.len() == 0 { 0 } else { dtype.size() });
        for &at in order {
            axes[at].stride = bytes as isize;
            bytes = bytes.saturating_mul(axes[at].len);
        }
        let mut copy = pages(bytes)?;

        let mut outer: Vec<Axis> = order.iter().map(|&at| self.axes[at]).collect();
        let is_adjacent = outer.first().is_some_and(|axis| axis.stride == self.dtype.size() as isize);
        let adjacent = if is_adjacent { outer.remove(0).len } else { 1 };
        for (piece, to) in copy.chunks_exact_mut(adjacent * dtype.size()).enumerate() {
            let (_, offset) = outer.iter().fold((piece, 0), |(rest, offset), axis| {
                (rest / axis.len, offset + (rest % axis.len) as isize * axis.stride)
            });
            // SAFETY: they are adjacent entries of this array.
            fill(unsafe { std::slice::from_raw_parts(self.origin.offset(offset), adjacent * self.dtype.size()) }, to);
        }
        let copy = Arc::new(copy);
        let origin = copy.as_ptr().cast_mut().cast();
        Ok(Self { origin, dtype, axes, is_writable: false, is_swapped: false, copy: Some(copy) })
    }

    pub(crate) const fn is_copy(&self) -> bool {
        self.copy.is_some()
    }
}

/// Fresh memory for a copy. Most of the time of a large one would go to the faults of small pages.
fn pages(bytes: usize) -> Result<MmapMut, Refusal> {
    let no_room = |_| Refusal::new(RefusalKind::Memory, format!("there is no room for a copy of {bytes} bytes"));
    let pages = MmapMut::map_anon(bytes).map_err(no_room)?;
    // It is only advice, which a kernel without huge pages refuses.
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    Ok(pages)
}
