//! One entry of any type, as bytes in this machine's order and as a number.

use bytemuck::{bytes_of, pod_read_unaligned as read};
use half::{bf16, f16};
pub use matmend_arrays::scalar::{distance, integer, parts};
use matmend_arrays::{Dtype, Scalar};

/// The number in `bytes`, which are one entry.
pub fn decode(dtype: Dtype, bytes: &[u8]) -> Scalar {
    match dtype {
        Dtype::Bool => u8::from(bytes[0] != 0).into(),
        Dtype::I8 => read::<i8>(bytes).into(),
        Dtype::U8 => read::<u8>(bytes).into(),
        Dtype::I16 => read::<i16>(bytes).into(),
        Dtype::U16 => read::<u16>(bytes).into(),
        Dtype::I32 => read::<i32>(bytes).into(),
        Dtype::U32 => read::<u32>(bytes).into(),
        Dtype::I64 => read::<i64>(bytes).into(),
        Dtype::U64 => read::<u64>(bytes).into(),
        Dtype::F16 => f16::from_bits(read(bytes)).to_f64().into(),
        Dtype::Bf16 => bf16::from_bits(read(bytes)).to_f64().into(),
        Dtype::F32 => read::<f32>(bytes).into(),
        Dtype::F64 => read::<f64>(bytes).into(),
        Dtype::Complex64 => Scalar::Complex(read::<f32>(&bytes[..4]).into(), read::<f32>(&bytes[4..]).into()),
        Dtype::Complex128 => Scalar::Complex(read(&bytes[..8]), read(&bytes[8..])),
    }
}

/// Writes a number as one entry, rounded if that is a float. `None` if the type cannot hold it.
pub fn encode(dtype: Dtype, number: Scalar, entry: &mut [u8]) -> Option<()> {
    fn fitting<T: TryFrom<i128>>(number: Scalar) -> Option<T> {
        whole(number)?.try_into().ok()
    }
    let [re, im] = parts(number);
    if im != 0.0 && !dtype.is_complex() {
        return None;
    }
    let mut put = |bytes: &[u8]| entry.copy_from_slice(bytes);
    match dtype {
        Dtype::Bool => put(&[fitting(number).filter(|&truth| truth <= 1)?]),
        Dtype::I8 => put(bytes_of::<i8>(&fitting(number)?)),
        Dtype::U8 => put(bytes_of::<u8>(&fitting(number)?)),
        Dtype::I16 => put(bytes_of::<i16>(&fitting(number)?)),
        Dtype::U16 => put(bytes_of::<u16>(&fitting(number)?)),
        Dtype::I32 => put(bytes_of::<i32>(&fitting(number)?)),
        Dtype::U32 => put(bytes_of::<u32>(&fitting(number)?)),
        Dtype::I64 => put(bytes_of::<i64>(&fitting(number)?)),
        Dtype::U64 => put(bytes_of::<u64>(&fitting(number)?)),
        Dtype::F16 => put(&f16::from_f64(re).to_ne_bytes()),
        Dtype::Bf16 => put(&bf16::from_f64(re).to_ne_bytes()),
        Dtype::F32 => put(bytes_of(&(re as f32))),
        Dtype::F64 => put(bytes_of(&re)),
        Dtype::Complex64 => put(bytes_of(&[re as f32, im as f32])),
        Dtype::Complex128 => put(bytes_of(&[re, im])),
    }
    Some(())
}

/// Its value, if that is whole. One past the range of an `i128` is that range's end.
pub fn whole(number: Scalar) -> Option<i128> {
    let [re, im] = parts(number);
    integer(number).or_else(|| (re.fract() == 0.0 && im == 0.0).then_some(re as i128))
}

/// The integer with that value, if 64 bits hold it.
pub fn from_whole(value: i128) -> Option<Scalar> {
    i64::try_from(value).map(Scalar::Integer).or(u64::try_from(value).map(Scalar::Unsigned)).ok()
}

/// Its absolute value.
pub fn magnitude(number: Scalar) -> f64 {
    let [re, im] = parts(number);
    re.hypot(im)
}

/// Turns entries into the other byte order.
pub fn swap(dtype: Dtype, entries: &mut [u8]) {
    entries.chunks_exact_mut(dtype.word_size()).for_each(<[u8]>::reverse);
}
