//! The element types.

use std::fmt;

/// What an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Dtype {
    /// A byte, which is true unless it is zero.
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    Bf16,
    F32,
    F64,
    /// Two of `f32`.
    Complex64,
    /// Two of `f64`.
    Complex128,
}

/// Evaluates `$body` with `$T` standing for the core's type of a [`Dtype`].
macro_rules! by_dtype {
    ($dtype:expr, $T:ident => $body:expr) => {
        $crate::dtype::by_dtype!(@ $dtype, $T, $body;
            Bool: u8, I8: i8, U8: u8, I16: i16, U16: u16, I32: i32, U32: u32, I64: i64, U64: u64,
            F16: matmend::F16, Bf16: matmend::Bf16, F32: f32, F64: f64, Complex64: [f32; 2], Complex128: [f64; 2])
    };
    (@ $dtype:expr, $T:ident, $body:expr; $($variant:ident: $element:ty),*) => {
        match $dtype {
            $($crate::Dtype::$variant => {
                type $T = $element;
                $body
            })*
        }
    };
}
pub(crate) use by_dtype;

impl Dtype {
    /// Every one.
    pub const ALL: [Self; 15] = [
        Self::Bool,
        Self::I8,
        Self::U8,
        Self::I16,
        Self::U16,
        Self::I32,
        Self::U32,
        Self::I64,
        Self::U64,
        Self::F16,
        Self::Bf16,
        Self::F32,
        Self::F64,
        Self::Complex64,
        Self::Complex128,
    ];

    /// NumPy's name for it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::I8 => "int8",
            Self::U8 => "uint8",
            Self::I16 => "int16",
            Self::U16 => "uint16",
            Self::I32 => "int32",
            Self::U32 => "uint32",
            Self::I64 => "int64",
            Self::U64 => "uint64",
            Self::F16 => "float16",
            Self::Bf16 => "bfloat16",
            Self::F32 => "float32",
            Self::F64 => "float64",
            Self::Complex64 => "complex64",
            Self::Complex128 => "complex128",
        }
    }

    /// The one with that [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|dtype| dtype.name() == name)
    }

    /// The bytes of an entry.
    pub const fn size(self) -> usize {
        by_dtype!(self, T => size_of::<T>())
    }

    /// The bytes of an integer or of one part of a float: what a change of byte order reverses, and what the core
    /// wants an entry to be aligned to.
    pub const fn word_size(self) -> usize {
        if self.is_complex() { self.size() / 2 } else { self.size() }
    }

    /// Whether it is a float, real or complex.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::Bf16 | Self::F32 | Self::F64) || self.is_complex()
    }

    /// Whether it has an imaginary part.
    pub const fn is_complex(self) -> bool {
        matches!(self, Self::Complex64 | Self::Complex128)
    }

    pub(crate) const fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
