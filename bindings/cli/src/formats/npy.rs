//! NumPy's `.npy`. npyz reads and writes the header, and the values stay where they are.

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};
use matmend_arrays::names::Shape;
use matmend_arrays::{Dtype, Order};
use npyz::{DType, Endianness, NpyHeader, TypeStr, WriteOptions, WriterBuilder};

use crate::bytes::Bytes;
use crate::tensor::{Tensor, byte_count};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The most bytes before the values. NumPy's own limit is 10,000.
pub const LONGEST_HEADER: usize = 10_240;

/// NumPy's codes, without their byte order. bfloat16 has none: ml_dtypes saves it as two bytes of no type.
const CODES: [(Dtype, &str); 14] = [
    (Dtype::Bool, "b1"),
    (Dtype::I8, "i1"),
    (Dtype::U8, "u1"),
    (Dtype::I16, "i2"),
    (Dtype::U16, "u2"),
    (Dtype::I32, "i4"),
    (Dtype::U32, "u4"),
    (Dtype::I64, "i8"),
    (Dtype::U64, "u8"),
    (Dtype::F16, "f2"),
    (Dtype::F32, "f4"),
    (Dtype::F64, "f8"),
    (Dtype::Complex64, "c8"),
    (Dtype::Complex128, "c16"),
];

/// What a header says.
pub struct Header {
    code: TypeStr,
    shape: Vec<usize>,
    order: Order,
    /// Where the values start.
    pub len: usize,
}

impl Header {
    /// From the start of a file.
    pub fn read(start: &[u8]) -> Result<Self> {
        ensure!(start.starts_with(MAGIC), "does not begin as a .npy file does");
        let len = match start[MAGIC.len()..] {
            [1, _, low, high, ..] => 10 + usize::from(u16::from_le_bytes([low, high])),
            [_, _, a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]) as usize).saturating_add(12),
            _ => bail!("ends inside its header"),
        };
        ensure!(len <= LONGEST_HEADER, "has a header of {len} bytes, and the limit is {LONGEST_HEADER}");
        let text = start.get(..len).context("ends inside its header")?;
        refuse_what_npyz_cannot_bear(&text[10..])?;

        let header = NpyHeader::from_reader(text).context("has a broken header")?;
        let DType::Plain(code) = header.dtype() else { bail!("holds records, not plain numbers") };
        let shape = header.shape().iter().map(|&len| usize::try_from(len)).collect::<Result<_, _>>()?;
        let order = if header.order() == npyz::Order::C { Order::Rows } else { Order::Columns };
        Ok(Self { code, shape, order, len })
    }

    /// The bytes of an entry.
    fn size(&self) -> Result<usize> {
        ensure!(!self.code.uses_pickled_array(), "holds pickled Python objects, not plain numbers");
        self.code.num_bytes().context("has entries that no file can hold")
    }

    /// Refuses a file of `len` bytes unless it ends where the values do.
    pub fn refuse_other_length(&self, len: u64) -> Result<()> {
        let bytes = self.shape.iter().fold(self.size()? as u128, |bytes, &len| bytes.saturating_mul(len as u128));
        let (held, shape) = (len.saturating_sub(self.len as u64), Shape(&self.shape));
        ensure!(bytes == held.into(), "its header promises {bytes} bytes for the shape {shape}, but it holds {held}");
        Ok(())
    }
}

/// npyz multiplies the axes without a test for overflow, and its parser takes time exponential in the depth of brackets.
/// The header of plain numbers has two that open.
fn refuse_what_npyz_cannot_bear(text: &[u8]) -> Result<()> {
    let text = String::from_utf8_lossy(text);
    ensure!(text.matches(['(', '[', '{']).count() <= 3, "holds records, not plain numbers");
    let shape = text.split_once('(').and_then(|(_, rest)| rest.split_once(')')).map_or("", |(shape, _)| shape);
    let mut axes = shape.split(',').map(str::trim).filter(|len| !len.is_empty());
    let entries = axes.try_fold(1u64, |entries, len| entries.checked_mul(len.parse::<u64>().ok()?.max(1)));
    ensure!(entries.is_some(), "its header has the shape ({shape}), which no file can hold");
    Ok(())
}

pub fn read(file: &Bytes, asked: Option<Dtype>) -> Result<Tensor> {
    let header = Header::read(file)?;
    header.refuse_other_length(file.len() as u64)?;
    let code = header.code.to_string();
    let stored = CODES.iter().find(|(_, own)| code.get(1..) == Some(own)).map(|&(dtype, _)| dtype);
    ensure!(stored.is_some() || code.contains('V'), "holds NumPy's type '{code}', which matmend does not multiply");
    let dtype = super::viewed(stored, header.size()?, asked)?;

    let values = file.part(header.len, byte_count(dtype, &header.shape)?).context("ends too soon")?;
    let is_swapped = ![Endianness::of_machine(), Endianness::Irrelevant].contains(&header.code.endianness());
    Ok(Tensor { order: header.order, is_swapped, ..Tensor::dense(dtype, header.shape, values) })
}

/// For values of the type with that code.
pub fn write_header(code: &str, shape: &[usize], order: Order, to: &mut dyn Write) -> Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&len| len as u64).collect();
    let order = if order == Order::Rows { npyz::Order::C } else { npyz::Order::Fortran };
    let dtype = DType::Plain(code.parse()?);
    WriteOptions::new_header_only().dtype(dtype).shape(&shape).order(order).writer(to).write_header_only()?;
    Ok(())
}

/// A dense one.
pub fn write(tensor: &Tensor, to: &mut dyn Write) -> Result<()> {
    let code = CODES.iter().find(|&&(dtype, _)| dtype == tensor.dtype).map_or("V2", |&(_, code)| code);
    write_header(&format!("{}{code}", Endianness::of_machine().to_str()), &tensor.shape, tensor.order, to)?;
    Ok(tensor.write_values(false, to)?)
}
