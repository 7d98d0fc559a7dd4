//! Collects numerals into the first of integers, doubles and complex numbers that holds them all.

use anyhow::{Result, ensure};
use matmend_arrays::Dtype;

use super::digits::Digits;
use super::numeral::Numeral;
use crate::tensor::Tensor;

#[derive(Default)]
pub struct Numbers {
    /// The doubles of the real parts, or of both parts once one number is complex.
    floats: Vec<u8>,
    is_complex: bool,
    /// The low 64 bits of each, while all are whole.
    integers: Vec<u8>,
    has_fraction: bool,
    least: i128,
    most: i128,
    digits: Digits,
}

impl Numbers {
    pub fn push(&mut self, numeral: Numeral) -> Result<()> {
        let [re, im] = numeral.parts();
        if matches!(numeral, Numeral::Complex(..)) && !self.is_complex {
            self.floats = self.floats.chunks_exact(8).flat_map(|re| re.iter().copied().chain([0; 8])).collect();
            self.is_complex = true;
        }
        self.floats.try_reserve(16)?;
        self.floats.extend(re.value.to_ne_bytes());
        if self.is_complex {
            self.floats.extend(im.value.to_ne_bytes());
        }
        match re.whole.filter(|_| !self.has_fraction && !self.is_complex) {
            Some(whole) => {
                (self.least, self.most) = (self.least.min(whole), self.most.max(whole));
                self.integers.try_reserve(8)?;
                self.integers.extend((whole as u64).to_ne_bytes());
            }
            None => (self.has_fraction, self.integers) = (true, Vec::new()),
        }
        self.digits.count(numeral);
        Ok(())
    }

    /// Them as a vector, and their digits. `asked` is the type that they will be given later.
    pub fn finish(self, asked: Option<Dtype>) -> Result<(Tensor, Digits)> {
        let Self { least, most, .. } = self;
        let (dtype, bytes) = match () {
            _ if self.is_complex => (Dtype::Complex128, self.floats),
            _ if self.has_fraction || asked.is_some_and(Dtype::is_float) => (Dtype::F64, self.floats),
            _ if least >= i64::MIN.into() && most <= i64::MAX.into() => (Dtype::I64, self.integers),
            _ => {
                ensure!(
                    least >= 0 && most <= u64::MAX.into(),
                    "its whole numbers run from {least} to {}, which no type of 64 bits holds. To round them, add :f64",
                    if most == i128::MAX { "more than 10^38".into() } else { most.to_string() }
                );
                (Dtype::U64, self.integers)
            }
        };
        Ok((Tensor::dense(dtype, vec![bytes.len() / dtype.size()], bytes), self.digits))
    }
}
