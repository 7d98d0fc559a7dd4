//! Accepts a prepared operand, or says what is wrong with it.

use super::{COVERED, HEADER, Header, Kind, MAGIC, field, identity};
use crate::matrix::Matrix;
use crate::types::Error;

/// Bytes that are whole, made for a B of this shape, type and zero points, and as long as their header says.
#[derive(Clone, Copy)]
pub(crate) struct Prepared<'a>(&'a [u8]);

/// Why bytes are not accepted.
#[derive(Clone, Copy)]
pub(crate) enum Rejection {
    /// They end before the header does, or before the length that it gives.
    Truncated,
    Magic,
    Version,
    Damaged,
    OtherB,
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        Self::argument(match rejection {
            Rejection::Truncated => c"prepared is truncated, or its length damaged",
            Rejection::Magic => c"prepared is damaged, or no prepared operand",
            Rejection::Version => c"prepared is damaged, or of a newer version",
            Rejection::Damaged => c"prepared is damaged",
            Rejection::OtherB => c"prepared was made for a b of another shape, type or zero points",
        })
    }
}

impl<'a> Prepared<'a> {
    /// Bytes past its own length are ignored.
    pub(crate) fn open(bytes: &'a [u8], b: &Matrix<'_>, checksum: impl Fn(&[u8]) -> u64) -> Result<Self, Rejection> {
        let own = Self(bytes);
        let whole = usize::try_from(own.long(field::LENGTH)).ok().and_then(|len| bytes.get(..len));
        let is_sound = |whole: &[u8]| checksum(whole.get(COVERED..).unwrap_or_default()) == own.long(field::CHECKSUM);
        let differs = || identity(b).into_iter().zip(field::IDENTITY..).any(|(word, at)| word != own.word(at));
        let has_header = || (1..=Kind::Floats as u32).contains(&own.word(field::KIND)) && own.header().rounds > 0;
        Err(match whole {
            _ if bytes.len() < HEADER => Rejection::Truncated,
            _ if own.word(field::MAGIC) != MAGIC => Rejection::Magic,
            _ if own.word(field::VERSION) != own.header().version() => Rejection::Version,
            None => Rejection::Truncated,
            Some(whole) if !is_sound(whole) => Rejection::Damaged,
            _ if differs() => Rejection::OtherB,
            Some(whole) if has_header() && own.header().size(b) == whole.len() => return Ok(Self(whole)),
            _ => Rejection::Damaged,
        })
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Header {
        Header {
            kind: match self.word(field::KIND) {
                1 => Kind::Words,
                2 => Kind::Residues,
                _ => Kind::Floats,
            },
            confidence: self.word(field::CONFIDENCE),
            rounds: self.word(field::ROUNDS),
            variant: self.word(field::VARIANT),
            largest: self.long(field::LARGEST),
        }
    }

    #[inline(never)]
    fn word(self, at: usize) -> u32 {
        self.0.as_chunks().0.get(at).map_or(0, |&word| u32::from_le_bytes(word))
    }

    fn long(self, at: usize) -> u64 {
        u64::from(self.word(at)) | u64::from(self.word(at + 1)) << 32
    }

    pub(crate) fn body(self) -> &'a [u8] {
        self.0.get(HEADER..).unwrap_or_default()
    }

    /// The body, for a kind that holds only numbers of 64 bits.
    pub(crate) fn longs(self) -> &'a [[u8; 8]] {
        self.body().as_chunks().0
    }
}
