//! Dumps that hold nothing but their entries, after any offset.

use anyhow::{Result, bail};
use matmend_arrays::Order;
use matmend_arrays::names::Shape;

use super::{Content, Format, Origin};
use crate::bytes::Bytes;
use crate::locator::Words;
use crate::tensor::{Tensor, byte_count};

pub fn read(file: Bytes, words: Words) -> Result<Content> {
    let (Some(dtype), Some(shape)) = (words.dtype, words.shape.clone()) else {
        bail!("col-major, big-endian and offset are for a raw dump, which needs a type and a shape: FILE:f32:64x128")
    };
    let len = byte_count(dtype, &shape)?;
    // Bytes that are left over most likely mean a wrong type or shape. With an offset, the array is a part of the file.
    let values = file.part(words.offset.unwrap_or(0), len).filter(|_| words.offset.is_some() || file.len() == len);
    let Some(values) = values else {
        let offset = words.offset.map(|offset| format!(" after the first {offset}")).unwrap_or_default();
        bail!("has {} bytes, but {dtype} of the shape {} takes {len}{offset}", file.len(), Shape(&shape))
    };
    let tensor = Tensor {
        order: if words.is_col_major { Order::Columns } else { Order::Rows },
        is_swapped: words.is_big_endian != cfg!(target_endian = "big"),
        ..Tensor::dense(dtype, shape, values)
    };
    Ok(Content::new(tensor, Origin::Packed(Format::Raw, file), words))
}
