//! The stored format of a prepared operand: some probes v, and B·v for each. `docs/prepared.md` defines it.
//!
//! This layer knows the header and the sizes. Each kind's body belongs to the methods that use it.

mod read;
mod write;

pub(crate) use read::Prepared;
#[cfg(feature = "capi")]
pub(crate) use read::Rejection;
pub(crate) use write::Writer;

use crate::matrix::{Matrix, ZeroPoints};

const MAGIC: u32 = u32::from_le_bytes(*b"MMPB");
/// The newest. Only floats have changed since the first, so the other kinds are still written in that.
const VERSION: u32 = 2;
/// The bytes of the header.
const HEADER: usize = 64;
/// The checksum covers the bytes from here on.
const COVERED: usize = 16;
/// The vectors of a round for floats.
pub(crate) const FLOAT_VECTORS: usize = 5;

/// The header, in 32-bit words.
mod field {
    pub(super) const MAGIC: usize = 0;
    pub(super) const VERSION: usize = 1;
    /// Two words, as the length and the largest residue are.
    pub(super) const CHECKSUM: usize = 2;
    pub(super) const LENGTH: usize = 4;
    /// Four words.
    pub(super) const IDENTITY: usize = 6;
    pub(super) const KIND: usize = 10;
    pub(super) const CONFIDENCE: usize = 11;
    pub(super) const ROUNDS: usize = 12;
    pub(super) const VARIANT: usize = 13;
    pub(super) const LARGEST: usize = 14;
}

/// What the probes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Of 32 bits, modulo 2^64: for narrow products.
    Words = 1,
    /// Residues of the ring's modulus, or of some primes.
    Residues = 2,
    Floats = 3,
}

/// How an operand is prepared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) kind: Kind,
    /// In bits.
    pub(crate) confidence: u32,
    pub(crate) rounds: u32,
    /// For residues, the moduli of a round; for floats, the bits of the accumulator.
    pub(crate) variant: u32,
    /// For residues of the ring's modulus, the largest; for floats, the columns of a strip; and else 0.
    pub(crate) largest: u64,
}

impl Header {
    /// That of the search that follows an objection. A fault is lost if the stored probes miss it, or that search does.
    /// With nine bits more than they have, which for floats is one round, it adds next to nothing to their odds.
    pub(crate) fn search_confidence(&self) -> u32 {
        // No operand is prepared for more: 256 bits, in whole rounds of floats.
        const MOST: u32 = 261;
        self.confidence.min(MOST) + 9
    }

    /// For floats; but those of version 1 have no strips.
    pub(crate) fn strip_width(&self) -> Option<usize> {
        let has_strips = self.kind == Kind::Floats && self.largest > 0;
        has_strips.then(|| self.largest.try_into().unwrap_or(usize::MAX))
    }

    fn version(&self) -> u32 {
        if self.strip_width().is_some() { VERSION } else { 1 }
    }

    /// The bytes of it all; `usize::MAX` if no object is that large.
    pub(crate) fn size(&self, b: &Matrix<'_>) -> usize {
        let (k, n, rounds) = (b.rows(), b.cols(), self.rounds as usize);
        // In units of eight bytes.
        let (fixed, count, each) = match self.kind {
            Kind::Words => (0, rounds, k.saturating_add(n / 2 + n % 2 + 1)),
            Kind::Residues => (0, rounds.saturating_mul(self.variant as usize), k.saturating_add(n)),
            Kind::Floats => {
                let (fixed, strips) = self.strip_width().map_or((3, 1), |width| (1, n.div_ceil(width.max(1))));
                let each = k.saturating_mul(b.ty().parts()).saturating_mul(strips).saturating_add(n);
                (n.saturating_add(fixed), rounds.saturating_mul(FLOAT_VECTORS), each)
            }
        };
        count.saturating_mul(each).saturating_add(fixed).saturating_mul(8).saturating_add(HEADER)
    }
}

/// What the stored probes make of a product.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trial {
    Passed,
    /// C may be wrong, and B is as it was.
    Objected,
    /// B is not what was prepared.
    Changed,
}

/// What can be known of B without reading it: k, n, its type, and a digest of its zero points.
fn identity(b: &Matrix<'_>) -> [u32; 4] {
    let (ty, n) = (b.ty(), b.cols());
    let digest = match b.zero_points {
        ZeroPoints::One(0) => 0,
        points => (0..n).fold(0u32, |digest, j| digest.wrapping_mul(0x9E37_79B5).wrapping_add(points.get(j) as u32)),
    };
    [b.rows() as u32, n as u32, ty.code() | u32::from(b.conjugated && ty.complex) << 8, digest]
}
