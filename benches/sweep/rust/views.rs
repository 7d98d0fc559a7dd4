//! The driver's product, as a Rust program would describe it.

use std::slice;

use matmend::{Bf16, Element, Error, F16, Matrix, MatrixMut, Product, Ring, Scalar};

/// `matmend_matrix`, whose layout is frozen.
#[repr(C)]
pub struct RawMatrix {
    element: u32,
    _form: u32,
    zero_point: i32,
    _kinds: [u32; 3],
    data: *mut u8,
    zero_points: *const i32,
    rows: usize,
    cols: usize,
    row_stride: isize,
    col_stride: isize,
    _sparse: [usize; 4],
    _reserved: ([u64; 4], [usize; 4]),
}

/// `matmend_scalar`.
#[repr(C)]
struct RawScalar {
    kind: u32,
    _reserved: u32,
    integer: i64,
    real: f64,
    _imag: f64,
}

/// The first fields of `matmend_product`.
#[repr(C)]
pub struct RawProduct {
    a: RawMatrix,
    b: RawMatrix,
    pub c: RawMatrix,
    d: RawMatrix,
    alpha: RawScalar,
    beta: RawScalar,
    ring: u32,
    _reserved: u32,
    modulus: u64,
    prepared: *const u8,
    prepared_bytes: usize,
}

/// Calls a generic method with the type that a `matmend_type` names.
macro_rules! by_type {
    ($matrix:ident . $method:ident) => {
        by_type!($matrix.$method, i8, u8, i16, u16, i32, u32, i64, u64, F16, Bf16, f32, f64, [f32; 2], [f64; 2])
    };
    ($matrix:ident . $method:ident, $($element:ty),+) => {
        [$(RawMatrix::$method::<$element>),+][$matrix.element as usize - 1]($matrix)
    };
}

impl RawMatrix {
    pub fn lines(&self) -> usize {
        self.rows + self.cols
    }

    fn extent(&self) -> usize {
        (self.rows - 1) * self.row_stride as usize + (self.cols - 1) * self.col_stride as usize + 1
    }

    fn typed<T: Element + 'static>(&self) -> Result<Matrix<'_>, Error> {
        // SAFETY: the driver's matrices hold their extent, and only C is written, through its one view.
        let data = unsafe { slice::from_raw_parts(self.data.cast::<T>(), self.extent()) };
        Matrix::strided(data, 0, (self.rows, self.cols), (self.row_stride, self.col_stride))
    }

    fn typed_mut<T: Element + 'static>(&mut self) -> Result<MatrixMut<'_>, Error> {
        // SAFETY: the driver's C holds its extent, and shares no memory with another operand.
        let data = unsafe { slice::from_raw_parts_mut(self.data.cast::<T>(), self.extent()) };
        MatrixMut::strided(data, 0, (self.rows, self.cols), (self.row_stride, self.col_stride))
    }

    fn view(&self) -> Result<Matrix<'_>, Error> {
        let matrix = by_type!(self.typed)?;
        if self.zero_points.is_null() {
            return Ok(matrix.with_zero_point(self.zero_point));
        }
        // SAFETY: only B has them, one for each column.
        Ok(matrix.with_zero_points(unsafe { slice::from_raw_parts(self.zero_points, self.cols) }))
    }
}

impl RawScalar {
    /// The driver gives only signed integers and reals.
    fn value(&self) -> Option<Scalar> {
        [None, Some(Scalar::Integer(self.integer)), None, Some(Scalar::Real(self.real))][self.kind as usize]
    }
}

impl RawProduct {
    /// The product, and its C.
    pub fn views(&mut self) -> Result<(Product<'_>, MatrixMut<'_>), Error> {
        let ring = [Ring::Plain, Ring::Wrapping, Ring::Modular(self.modulus), Ring::Boolean][self.ring as usize];
        let mut product = Product::new(self.a.view()?, self.b.view()?).ring(ring);
        if self.d.element != 0 {
            product = product.addend(self.d.view()?);
        }
        if let (Some(alpha), Some(beta)) = (self.alpha.value(), self.beta.value()) {
            product = product.alpha(alpha).beta(beta);
        }
        if !self.prepared.is_null() {
            // SAFETY: that many bytes are readable there.
            product = product.prepared(unsafe { slice::from_raw_parts(self.prepared, self.prepared_bytes) });
        }
        let c = &mut self.c;
        Ok((product, by_type!(c.typed_mut)?))
    }
}
