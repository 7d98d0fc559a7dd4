//! The firmware's errors: a status and a short text, behind one pointer.

use core::ffi::c_char;
use core::ptr::NonNull;

use crate::arena::Halt;
use crate::ffi::constants::*;
use crate::ffi::operand::Defect;
use crate::matrix::prepared::Rejection;

/// It points to a constant: the status as a byte, and then the text.
#[derive(Clone, Copy)]
pub(super) struct Refusal(NonNull<u8>);

/// `refusal!(MATMEND_ERR_SHAPE, "a", "'s ld is too small")`.
macro_rules! refusal {
    ($status:expr, $($text:expr),+) => {
        const {
            const TEXT: &str = concat!($($text),+);
            Refusal::new(&const { Refusal::encode::<{ TEXT.len() + 3 }>($status, TEXT) })
        }
    };
}
pub(super) use refusal;

pub(super) const NO_WIDE: Refusal = refusal!(MATMEND_ERR_UNSUPPORTED, "the build leaves out the feature wide");
pub(super) const NO_FLOATS: Refusal = refusal!(MATMEND_ERR_UNSUPPORTED, "the build leaves out the feature floats");
pub(super) const NO_SPARSE: Refusal = refusal!(MATMEND_ERR_UNSUPPORTED, "the build leaves out the feature sparse");

impl Refusal {
    /// A second terminator keeps it out of the pool of strings, which a program links whole or not at all.
    pub(super) const fn encode<const N: usize>(status: matmend_status, text: &str) -> [u8; N] {
        let mut bytes = [0; N];
        bytes[0] = status as u8;
        bytes.split_at_mut(1).1.split_at_mut(N - 3).0.copy_from_slice(text.as_bytes());
        bytes
    }

    /// Of bytes that are [encoded](Self::encode).
    pub(super) const fn new(bytes: &'static [u8]) -> Self {
        assert!(matches!(bytes, [_, .., 0]));
        Self(NonNull::from_ref(bytes).cast())
    }

    pub(super) const fn status(self) -> matmend_status {
        // SAFETY: it points to a constant that is not empty.
        unsafe { self.0.cast::<i8>().read() as matmend_status }
    }

    pub(super) const fn detail(self) -> *const c_char {
        self.0.as_ptr().wrapping_add(1).cast()
    }
}

impl From<Halt> for Refusal {
    fn from(_: Halt) -> Self {
        refusal!(MATMEND_ERR_INTERNAL, "the check contradicted itself")
    }
}

impl From<Rejection> for Refusal {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Truncated | Rejection::Damaged => {
                refusal!(MATMEND_ERR_ARGUMENT, "prepared is truncated or damaged")
            }
            Rejection::Magic | Rejection::Version => {
                refusal!(MATMEND_ERR_ARGUMENT, "prepared is no prepared operand of this version")
            }
            Rejection::OtherB => refusal!(MATMEND_ERR_ARGUMENT, "prepared is for another shape, type or zero points"),
        }
    }
}

/// What can be wrong with an operand, in words that name it.
pub(super) struct Role {
    reserved: Refusal,
    kind: Refusal,
    layout: Refusal,
    data: Refusal,
    pub(super) zero_points: Refusal,
    pub(super) triangle: Refusal,
}

macro_rules! role {
    ($name:literal, $zero_points:literal, $triangle:expr) => {
        Role {
            reserved: refusal!(MATMEND_ERR_ARGUMENT, $name, " has a reserved field set"),
            kind: refusal!(MATMEND_ERR_ARGUMENT, $name, ".type or ", $name, ".form is wrong"),
            layout: refusal!(MATMEND_ERR_SHAPE, $name, "'s ld or ", $name, "'s strides do not fit"),
            data: refusal!(MATMEND_ERR_ARGUMENT, $name, ".data is null or not aligned"),
            zero_points: refusal!(MATMEND_ERR_ARGUMENT, $name, $zero_points),
            triangle: $triangle,
        }
    };
}

const NO_TRIANGLE: Refusal = refusal!(MATMEND_ERR_ARGUMENT, "only c may be a triangle");

/// Of A, B, C and D.
pub(super) const ROLES: &[Role; 4] = &[
    role!("a", " has both zero points, or misaligned ones", NO_TRIANGLE),
    role!("b", " has both zero points, or misaligned ones", NO_TRIANGLE),
    role!("c", " has a zero point", NO_WIDE),
    role!("d", " has a zero point", NO_TRIANGLE),
];

impl Role {
    #[inline(always)]
    pub(super) const fn refusal(&self, defect: Defect) -> Refusal {
        match defect {
            Defect::Reserved => self.reserved,
            Defect::Type | Defect::Form | Defect::GemmForm => self.kind,
            Defect::Layout(_) => self.layout,
            Defect::Null | Defect::Misaligned => self.data,
            Defect::BothZeroPoints | Defect::MisalignedZeroPoints => self.zero_points,
        }
    }
}
