//! What a call found.

use core::fmt;

use crate::types::{Kernel, Method};

/// A number that goes in or comes out: alpha, beta, or an entry of C.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scalar {
    /// A value of a signed type.
    Integer(i64),
    /// A value of an unsigned type, or a residue.
    Unsigned(u64),
    /// A float.
    Real(f64),
    /// A complex number: its real and its imaginary part.
    Complex(f64, f64),
}

impl Scalar {
    pub(crate) const fn integer(self) -> Option<i128> {
        match self {
            Self::Integer(x) => Some(x as i128),
            Self::Unsigned(x) => Some(x as i128),
            Self::Real(_) | Self::Complex(..) => None,
        }
    }

    /// The real and the imaginary part, rounded.
    pub(crate) const fn parts(self) -> [f64; 2] {
        match self {
            Self::Integer(x) => [x as f64, 0.0],
            Self::Unsigned(x) => [x as f64, 0.0],
            Self::Real(x) => [x, 0.0],
            Self::Complex(re, im) => [re, im],
        }
    }

    pub(crate) const fn is_zero(self) -> bool {
        match self {
            Self::Integer(x) => x == 0,
            Self::Unsigned(x) => x == 0,
            Self::Real(x) => x == 0.0,
            Self::Complex(re, im) => re == 0.0 && im == 0.0,
        }
    }
}

macro_rules! scalar_from {
    ($variant:ident: $($number:ty),*) => {$(
        impl From<$number> for Scalar {
            fn from(x: $number) -> Self {
                Self::$variant(x.into())
            }
        }
    )*};
}
scalar_from!(Integer: i8, i16, i32, i64);
scalar_from!(Unsigned: u8, u16, u32, u64);
scalar_from!(Real: f32, f64);

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(x) => x.fmt(f),
            Self::Unsigned(x) => x.fmt(f),
            Self::Real(x) => fmt::Debug::fmt(x, f),
            Self::Complex(re, im) => write!(f, "{re:?}{im:+?}i"),
        }
    }
}

/// A wrong entry of C. It was recomputed, so it is wrong for certain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// Its row, from 0. In [a batch](crate::Matrix::batched), row i of product p is p·m + i.
    pub row: usize,
    /// Its column, from 0.
    pub col: usize,
    /// What C held.
    pub found: Scalar,
    /// The true value, or `None` if C's type cannot hold it. A residue is always given, and is unsigned.
    /// A float is rounded to C's type.
    pub expected: Option<Scalar>,
}

/// A placeholder, to fill a list with before a call.
impl Default for Fault {
    fn default() -> Self {
        Self { row: 0, col: 0, found: Scalar::Integer(0), expected: None }
    }
}

/// Whether C is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No entry is wrong.
    Right,
    /// C is wrong, and was left alone.
    Mismatch,
    /// C was wrong and is right now.
    Repaired,
    /// No entry that was judged is wrong, or is any longer; but some were [skipped](Report::skipped).
    Incomplete,
}

/// The outcome of a check.
///
/// ```
/// use matmend::{Matrix, Options, Product, Scalar, Verdict};
///
/// let (a, b) = (Matrix::row_major(&[2.0, f64::NAN], 2, 1, 1)?, Matrix::row_major(&[3.0], 1, 1, 1)?);
/// let c = Matrix::row_major(&[7.0, 0.0], 2, 1, 1)?;
/// let report = matmend::locate(&Product::new(a, b), c, &Options::new(), &mut [0; 2048], &mut [])?;
/// assert_eq!((report.verdict, report.count, report.skipped), (Verdict::Mismatch, 1, 1));
///
/// let fault = report.first.unwrap();
/// assert_eq!((fault.row, fault.col, fault.found, fault.expected), (0, 0, 7.0.into(), Some(Scalar::Real(6.0))));
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "a wrong product is an `Ok` report: look at its verdict"]
pub struct Report {
    /// Whether C is right.
    pub verdict: Verdict,
    /// How many entries are, or were, wrong. [`verify`](crate::verify) stops at one. For
    /// [`multiply`](crate::multiply), the nonzeros.
    pub count: u64,
    /// One wrong entry: every mismatch has its witness.
    pub first: Option<Fault>,
    /// Float entries that could not be judged: a term is not finite, their sum may have overflowed, or the check was
    /// blind to them. It is partial when verify stops at a fault.
    pub skipped: u64,
    /// The entries of C that the call computed again to reach its verdict: none if probes passed it, and m·n if it
    /// recomputed everything. An entry counts each time, and a verify that stops at a fault counts all of the block that
    /// it had begun. The second look at a verdict does not count.
    pub recomputed: u64,
    /// The largest single error that could have passed, as a share of its entry's size. From 1 on, the check was blind.
    /// It is 0 for integers.
    pub resolution: f64,
    /// The root mean square of the errors in what passed, as a share of a typical entry. It is 0 for integers.
    pub rms_error: f64,
    /// The method that ran; never [`Method::Auto`].
    pub method: Method,
    /// The kernels that ran; never [`Kernel::Auto`].
    pub kernel: Kernel,
}

impl Report {
    /// One that has no fault to show, and nothing to say of floats.
    pub(crate) const fn bare(verdict: Verdict, count: u64, method: Method, kernel: Kernel) -> Self {
        Self { verdict, count, first: None, skipped: 0, recomputed: 0, resolution: 0.0, rms_error: 0.0, method, kernel }
    }
}

/// What a check can see of one entry's error. Both are 0 for integers, and infinite for an entry that may be skipped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// An entry within this of the truth is never reported.
    pub allowance: f64,
    /// One that is off by more than this is found.
    pub floor: f64,
}
