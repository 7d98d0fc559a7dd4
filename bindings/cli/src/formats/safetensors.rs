//! `.safetensors`. The crate of that name reads and checks the header, and the values stay where they are.

use std::io::Write;

use anyhow::{Context, Result, anyhow};
use matmend_arrays::Dtype;
use safetensors::tensor::{Metadata, TensorInfo};
use safetensors::{Dtype as Code, SafeTensorError, SafeTensors};

use super::{Content, Format, Origin};
use crate::bytes::Bytes;
use crate::locator::Locator;
use crate::tensor::Tensor;

const CODES: [(Dtype, Code); 14] = [
    (Dtype::Bool, Code::BOOL),
    (Dtype::I8, Code::I8),
    (Dtype::U8, Code::U8),
    (Dtype::I16, Code::I16),
    (Dtype::U16, Code::U16),
    (Dtype::I32, Code::I32),
    (Dtype::U32, Code::U32),
    (Dtype::I64, Code::I64),
    (Dtype::U64, Code::U64),
    (Dtype::F16, Code::F16),
    (Dtype::Bf16, Code::BF16),
    (Dtype::F32, Code::F32),
    (Dtype::F64, Code::F64),
    (Dtype::Complex64, Code::C64),
];
/// The values are little-endian.
const IS_SWAPPED: bool = cfg!(target_endian = "big");

/// It begins with the length of its header, in 8 bytes, and that is JSON.
pub fn is_one(file: &[u8]) -> bool {
    file.get(4..9) == Some(b"\0\0\0\0{")
}

pub fn read(file: Bytes, locator: &Locator) -> Result<Content> {
    let (header_len, metadata) = SafeTensors::read_metadata(&file).map_err(|error| match error {
        SafeTensorError::MetadataIncompleteBuffer => anyhow!("does not hold the bytes that its header promises"),
        other => anyhow!("has a broken safetensors header: {other}"),
    })?;
    let names = metadata.offset_keys();
    let (chosen, words) = locator.choose(&names)?;
    let name = &names[chosen];
    let TensorInfo { dtype: code, shape, data_offsets: (start, end) } = metadata.info(name).context("lost a name")?;
    let (stored, _) = CODES
        .into_iter()
        .find(|(_, own)| own == code)
        .with_context(|| format!("{name} holds {code}, which matmend does not multiply"))?;
    let dtype = super::viewed(Some(stored), stored.size(), words.dtype).with_context(|| name.clone())?;
    let values = file.part(8 + header_len + start, end - start).context("ends too soon")?;
    let tensor = Tensor { is_swapped: IS_SWAPPED, ..Tensor::dense(dtype, shape.clone(), values) };
    Ok(Content { name: Some(name.clone()), ..Content::new(tensor, Origin::Packed(Format::Safetensors, file), words) })
}

/// A file of one tensor.
pub fn write(name: &str, tensor: &Tensor, to: &mut dyn Write) -> Result<()> {
    let tensor = tensor.in_rows(&tensor.shape)?;
    let (_, dtype) = CODES.into_iter().find(|&(own, _)| own == tensor.dtype).context("safetensors lacks the type")?;
    let info = TensorInfo { dtype, shape: tensor.shape.clone(), data_offsets: (0, tensor.values.len()) };
    let mut header = serde_json::to_vec(&Metadata::new(None, vec![(name.to_owned(), info)])?)?;
    header.resize(header.len().next_multiple_of(8), b' ');
    to.write_all(&(header.len() as u64).to_le_bytes())?;
    to.write_all(&header)?;
    Ok(tensor.write_values(IS_SWAPPED, to)?)
}
