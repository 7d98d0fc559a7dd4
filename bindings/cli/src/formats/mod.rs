//! Tells the formats apart, and reads and writes each by its module.

mod market;
mod npy;
mod npz;
mod raw;
mod safetensors;
mod scipy;
mod table;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use matmend_arrays::Dtype;
use matmend_arrays::names::Shape;

pub use table::{Doubt, Table};

use crate::bytes::Bytes;
use crate::locator::{Locator, Words, extension};
use crate::tensor::{Tensor, refuse_vast};
use crate::text::digits::Digits;
use crate::text::numeral::Mark;
use crate::text::speller::Speller;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Npy,
    Npz,
    Safetensors,
    Raw,
    Market,
    /// With that separator, if it is written anew.
    Table(u8),
}

/// An operand that has been read.
pub struct Input {
    pub path: PathBuf,
    pub content: Content,
}

/// What a format's reader gives.
pub struct Content {
    pub tensor: Tensor,
    pub origin: Origin,
    pub words: Words,
    /// In a file that can hold several arrays.
    pub name: Option<String>,
    /// If it is text.
    pub digits: Option<Digits>,
}

/// What it takes to write the file again, with other values and nothing lost.
pub enum Origin {
    /// The values are a part of these bytes, which are the whole file.
    Packed(Format, Bytes),
    Npz(npz::Member),
    Scipy(scipy::Kind),
    Market(market::Banner),
    Table(Table),
}

impl Content {
    const fn new(tensor: Tensor, origin: Origin, words: Words) -> Self {
        Self { tensor, origin, words, name: None, digits: None }
    }
}

impl Format {
    /// That which a path's extension stands for.
    fn named(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "safetensors" => Self::Safetensors,
            "bin" | "raw" => Self::Raw,
            "mtx" | "mm" => Self::Market,
            "csv" => Self::Table(b','),
            "tsv" => Self::Table(b'\t'),
            "txt" => Self::Table(b' '),
            _ => return None,
        })
    }

    pub const fn is_text(self) -> bool {
        matches!(self, Self::Market | Self::Table(_))
    }
}

impl Input {
    /// Reads `FILE[:NAME][:WORD]...`. An error names the file.
    pub fn read(argument: &OsStr) -> Result<Self> {
        let locator = Locator::new(argument);
        let content = read(&locator).with_context(|| locator.path.display().to_string())?;
        Ok(Self { path: locator.path, content })
    }

    /// The file, and the array's name in it.
    pub fn label(&self) -> String {
        let name = self.content.name.as_ref().map(|name| format!(":{name}"));
        format!("{}{}", self.path.display(), name.unwrap_or_default())
    }

    /// Its shape and type; or for a table, which of it was read as the numbers.
    pub fn description(&self) -> String {
        let Content { tensor, origin, .. } = &self.content;
        let Origin::Table(table) = origin else { return format!("{} of {}", Shape(&tensor.shape), tensor.dtype) };
        let mark = if table.mark == Mark::Comma { " with decimal commas" } else { "" };
        let left_out = table.left_out().map(|part| format!(", without {part}")).unwrap_or_default();
        format!("{} of {}{mark}{left_out}", Shape(&tensor.shape), tensor.dtype)
    }

    /// Whether it is a Matrix Market file with places but no values.
    pub fn is_pattern(&self) -> bool {
        matches!(&self.content.origin, Origin::Market(banner) if banner.is_pattern())
    }

    /// Whether it shares no value with another array of the same file.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|input| &input.content);
        let is_before = |one: &Content, other: &Content| match (one.words.offset, other.words.offset) {
            (start, Some(end)) => one.words.are_for_raw() && start.unwrap_or(0) + one.tensor.values.len() <= end,
            _ => false,
        };
        own.name.is_some() && other.name.is_some() && own.name != other.name
            || is_before(own, other)
            || is_before(other, own)
    }

    /// Gives text that type.
    pub fn cast(&mut self, dtype: Dtype) -> Result<()> {
        if self.content.digits.is_some() && self.content.tensor.dtype != dtype {
            self.content.tensor = self.content.tensor.cast(dtype).with_context(|| self.label())?;
        }
        Ok(())
    }

    /// The format in which a mended copy of it goes to that path; `None` for its own, with all else that its file holds.
    /// It refuses one that cannot hold the copy.
    pub fn format_for(&self, output: &Path) -> Result<Option<Format>> {
        let own = match &self.content.origin {
            Origin::Packed(format, _) => Some(*format),
            Origin::Npz(_) | Origin::Scipy(_) => Some(Format::Npz),
            Origin::Market(_) => Some(Format::Market),
            Origin::Table(_) => None,
        };
        let named = Format::named(output).filter(|&named| Some(named) != own);
        let format = named.filter(|_| extension(output) != extension(&self.path));
        let Tensor { dtype, shape, .. } = &self.content.tensor;
        match (format, &self.content.origin) {
            (None, Origin::Table(table)) => table.refuse_lossy()?,
            (Some(format), _) if format.is_text() && shape.len() > 2 => {
                bail!("text cannot keep the shape {}; write a .npy file", Shape(shape))
            }
            (Some(Format::Safetensors), _) if *dtype == Dtype::Complex128 => {
                bail!("safetensors has no {dtype}; write a .npy file")
            }
            _ => {}
        }
        if !matches!(format, None | Some(Format::Npz | Format::Market)) {
            self.content.tensor.refuse_vast_as_dense()?;
        }
        Ok(format)
    }

    /// Writes `mended` in its place, in what [`Self::format_for`] gave.
    pub fn write(&self, mended: &Tensor, format: Option<Format>, speller: &Speller<'_>, to: &mut File) -> Result<()> {
        let Content { tensor: old, origin, name, .. } = &self.content;
        let name = name.as_deref();
        let to = &mut BufWriter::with_capacity(1 << 16, to);
        let dense = || if mended.pattern.is_some() { mended.in_rows(&mended.shape) } else { Ok(mended.clone()) };
        match (format, origin) {
            (None, Origin::Packed(_, file)) => splice(file, old, mended, to)?,
            (None, Origin::Npz(member)) => member.replace(old, mended, &mut *to)?,
            (None, Origin::Scipy(kind)) => scipy::write(mended, *kind, &mut *to)?,
            (None, Origin::Market(banner)) => market::write(mended, Some(banner), speller, to)?,
            (None, Origin::Table(table)) => table.replace(old, mended, speller, to)?,
            (Some(Format::Npy), _) => npy::write(&dense()?, to)?,
            (Some(Format::Npz), _) if mended.pattern.is_some() => scipy::write(mended, scipy::Kind::Array, &mut *to)?,
            (Some(Format::Npz), _) => npz::write(name.unwrap_or("arr_0"), mended, &mut *to)?,
            (Some(Format::Safetensors), _) => safetensors::write(name.unwrap_or("c"), mended, to)?,
            (Some(Format::Raw), _) => mended.in_rows(&mended.shape)?.write_values(cfg!(target_endian = "big"), to)?,
            (Some(Format::Market), _) => market::write(mended, None, speller, to)?,
            (Some(Format::Table(separator)), _) => table::write(&dense()?, separator, speller, to)?,
        }
        Ok(to.flush()?)
    }
}

/// Writes `whole`, with the values of `new` in the place and the byte order of those of `old`.
fn splice(whole: &Bytes, old: &Tensor, new: &Tensor, to: &mut dyn Write) -> std::io::Result<()> {
    let [before, after] = whole.around(&old.values);
    to.write_all(before)?;
    new.write_values(old.is_swapped, to)?;
    to.write_all(after)
}

fn read(locator: &Locator) -> Result<Content> {
    let (file, named) = (Bytes::open(&locator.path)?, Format::named(&locator.path));
    // A dump may begin with any bytes, so the words decide before those do. An offset also gets past a header.
    let is_raw = locator.words().is_ok_and(|words| {
        let is_described = words.dtype.is_some() && words.shape.is_some();
        words.are_for_raw() && named.is_none_or(|named| !named.is_text())
            || is_described && matches!(named, None | Some(Format::Raw)) && !file.starts_with(npy::MAGIC)
    });
    let label = format!("Reading {}", locator.path.display());
    let content = match () {
        _ if is_raw => raw::read(file, locator.words()?)?,
        _ if file.is_empty() => bail!("is empty"),
        _ if file.starts_with(npy::MAGIC) || named == Some(Format::Npy) => {
            let words = locator.words()?;
            Content::new(npy::read(&file, words.dtype)?, Origin::Packed(Format::Npy, file), words)
        }
        _ if file.starts_with(npz::MAGIC) || named == Some(Format::Npz) => npz::read(file, locator, &label)?,
        _ if safetensors::is_one(&file) || named == Some(Format::Safetensors) => safetensors::read(file, locator)?,
        _ if file.starts_with(b"\x1f\x8b") => bail!("is compressed; unpack it, or give it as <(gzip -dc FILE)"),
        _ => read_text(&file, named, locator.words()?, &label)?,
    };

    let Content { tensor, origin, words, .. } = &content;
    let is_table = matches!(origin, Origin::Table(_));
    ensure!(is_raw || !words.are_for_raw(), "col-major, big-endian and offset are only for a raw dump");
    ensure!(is_table || !words.are_for_table(), "header, index and the decimal mark are only for a table");
    if let Some(shape) = words.shape.as_ref().filter(|&shape| !is_table && *shape != tensor.shape) {
        bail!("has the shape {}, not {}", Shape(&tensor.shape), Shape(shape));
    }
    refuse_vast(&tensor.shape, tensor.len())?;
    tensor.values.fetch(&label);
    Ok(content)
}

fn read_text(file: &Bytes, named: Option<Format>, words: Words, label: &str) -> Result<Content> {
    const NOT_TEXT: &str = "is in no format that matmend reads. If it is a raw dump, add its type and shape, \
        as in FILE:f32:64x128";
    // A large dump is refused by its start, before all of it is decoded.
    let is_text = |text: &str| !text.contains(|c: char| c.is_control() && !c.is_whitespace() && c != '\x1a');
    let decode = |bytes| encoding_rs::UTF_8.decode(bytes);
    ensure!(named.is_some_and(Format::is_text) || is_text(&decode(&file[..file.len().min(4096)]).0), NOT_TEXT);

    let (text, _, is_lossy) = decode(file);
    let bar = crate::progress::bar(label, text.len());
    if market::is_one(&text) || named == Some(Format::Market) {
        return market::read(&text, words, &bar);
    }
    let has_bom = encoding_rs::Encoding::for_bom(file).is_some();
    table::read(table::Text { text: text.into_owned(), has_bom, is_lossy }, words, &bar)
}

/// The type of values that are stored as `stored`, or as bytes of no type, when the words ask for `asked`. Integers may
/// stand for another type of their size, as NumPy's often do for bfloat16.
fn viewed(stored: Option<Dtype>, size: usize, asked: Option<Dtype>) -> Result<Dtype> {
    match (stored, asked) {
        (Some(stored), None) => Ok(stored),
        (None, None) if size == 2 => {
            bail!("has entries of 2 bytes and no type, as NumPy saves bfloat16. If that is what they are, add :bf16")
        }
        (None, None) => bail!("has entries of {size} bytes and no type. Add one, as in FILE:i8"),
        (Some(stored), Some(asked)) if stored != asked && (stored.is_float() || asked.size() != size) => {
            bail!("holds {stored}, not {asked}")
        }
        (_, Some(asked)) if asked.size() != size => bail!("has entries of {size} bytes, which cannot be {asked}"),
        (_, Some(asked)) => Ok(asked),
    }
}
