//! An array as it came from a file.
//!
//! Its *grid* is the matrix that shows all of it: a vector is a column, and the matrices of a batch lie one below the
//! other.

use std::collections::HashMap;
use std::io::{self, Write};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};
use matmend_arrays::names::Shape;
use matmend_arrays::{Array, Dtype, Order, Refusal, Scalar};
use memmap2::MmapMut;

use crate::bytes::{Bytes, zeros};
use crate::entry;

#[derive(Clone)]
pub struct Tensor {
    pub dtype: Dtype,
    pub shape: Vec<usize>,
    pub order: Order,
    /// Whether the values are in the byte order that this machine does not have.
    pub is_swapped: bool,
    pub values: Bytes,
    /// If it is a sparse matrix.
    pub pattern: Option<Rc<Pattern>>,
}

/// Where the values of compressed lines lie. The starts rise from 0 to the number of values, and each index is in range.
pub struct Pattern {
    pub starts: Vec<i64>,
    pub indices: Vec<i64>,
}

/// A place in the grid, and the number of the value that is stored for it.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: usize,
    pub col: usize,
    pub at: usize,
}

/// The bytes of a dense array, unless they are more than can be counted.
pub fn byte_count(dtype: Dtype, shape: &[usize]) -> Result<usize> {
    let bytes = shape.iter().try_fold(dtype.size(), |bytes, &len| bytes.checked_mul(len));
    bytes.with_context(|| format!("no file can hold {dtype} of the shape {}", Shape(shape)))
}

/// The rows or columns that a file may have beyond 64 for each of its entries. Each takes memory, so without a limit a few
/// bytes of header could ask for any amount. Reading takes 8 bytes for one.
const SPARE_LINES_OF_FILE: usize = 1 << 24;
/// The same for the files of a call together, of which one may be nearly empty. A check takes hundreds of bytes for one.
pub const SPARE_LINES_OF_CALL: usize = 1 << 21;
/// The entries that a sparse matrix may be made dense with, beyond 1024 for each that it stores.
const SPARE_ENTRIES: usize = 1 << 28;

/// Refuses a shape that is out of all proportion to the entries that a file holds.
pub fn refuse_vast(shape: &[usize], entries: usize) -> Result<()> {
    refuse_more_lines(shape, entries, SPARE_LINES_OF_FILE)
}

/// Refuses more rows or columns than 64 for each entry, and `spare`.
pub fn refuse_more_lines(shape: &[usize], entries: usize, spare: usize) -> Result<()> {
    let most = entries.saturating_mul(64).saturating_add(spare);
    let lines = shape.iter().rev().skip(1).try_fold(1usize, |lines, &len| lines.checked_mul(len.max(1)));
    ensure!(
        lines.is_some_and(|lines| lines <= most) && shape.iter().all(|&len| len <= most),
        "has the shape {}, but for {entries} entries the limit is {most} rows or columns",
        Shape(shape)
    );
    Ok(())
}

fn grid(shape: &[usize]) -> [usize; 2] {
    match shape {
        [] => [1, 1],
        [len] => [*len, 1],
        [rows @ .., cols] => [rows.iter().product(), *cols],
    }
}

impl Tensor {
    /// Row by row, in this machine's byte order.
    pub fn dense(dtype: Dtype, shape: Vec<usize>, values: impl Into<Bytes>) -> Self {
        Self { dtype, shape, order: Order::Rows, is_swapped: false, values: values.into(), pattern: None }
    }

    /// Sparse rows from places in any order, which are inside the shape and name values of `source`.
    pub fn sparse(shape: [usize; 2], mut places: Vec<Place>, source: &Self) -> Result<Self> {
        refuse_vast(&shape, places.len())?;
        places.sort_unstable_by_key(|place| (place.row, place.col, place.at));
        let mut starts = vec![0; shape[0] + 1];
        places.iter().for_each(|place| starts[place.row + 1] += 1);
        (0..shape[0]).for_each(|row| starts[row + 1] += starts[row]);
        let indices = places.iter().map(|place| place.col as i64).collect();
        let values = source.gathered(vec![places.len()], places.iter().map(|place| place.at))?;
        Ok(Self { shape: shape.into(), pattern: Some(Rc::new(Pattern { starts, indices })), ..values })
    }

    /// The dense array of those of its values, row by row.
    pub fn gathered(&self, shape: Vec<usize>, values: impl Iterator<Item = usize>) -> Result<Self> {
        let mut bytes = zeros(byte_count(self.dtype, &shape)?)?;
        bytes.chunks_exact_mut(self.dtype.size()).zip(values).for_each(|(to, at)| to.copy_from_slice(self.stored(at)));
        Ok(Self { is_swapped: self.is_swapped, ..Self::dense(self.dtype, shape, bytes) })
    }

    /// How many values it stores.
    pub fn len(&self) -> usize {
        self.values.len() / self.dtype.size()
    }

    /// The rows and columns of its grid.
    pub fn grid(&self) -> [usize; 2] {
        grid(&self.shape)
    }

    /// The bytes of a value.
    pub fn stored(&self, at: usize) -> &[u8] {
        &self.values[at * self.dtype.size()..][..self.dtype.size()]
    }

    pub fn value(&self, at: usize) -> Scalar {
        if !self.is_swapped {
            return entry::decode(self.dtype, self.stored(at));
        }
        let bytes = &mut [0; 16][..self.dtype.size()];
        bytes.copy_from_slice(self.stored(at));
        entry::swap(self.dtype, bytes);
        entry::decode(self.dtype, bytes)
    }

    /// The number of a dense one's value for a place in the grid.
    pub fn at(&self, row: usize, col: usize) -> usize {
        match &self.shape[..] {
            [axes @ .., _] if self.order == Order::Columns && !axes.is_empty() => {
                // The row counts with the last of these axes running fastest, and the values with the first.
                axes.iter().rev().fold((col, row), |(at, rest), len| (at * len + rest % len, rest / len)).0
            }
            _ => row * self.grid()[1] + col,
        }
    }

    /// Those of all stored values; row by row if it is dense.
    pub fn places(&self) -> Box<dyn Iterator<Item = Place> + '_> {
        let [rows, cols] = self.grid();
        let Some(pattern) = &self.pattern else {
            let line = move |row| (0..cols).map(move |col| Place { row, col, at: self.at(row, col) });
            return Box::new((0..rows).flat_map(line));
        };
        Box::new(pattern.starts.windows(2).enumerate().flat_map(move |(line, ends)| {
            (ends[0] as usize..ends[1] as usize).map(move |at| match self.order {
                Order::Rows => Place { row: line, col: pattern.indices[at] as usize, at },
                Order::Columns => Place { row: pattern.indices[at] as usize, col: line, at },
            })
        }))
    }

    /// Finds its value for the row and column of another's place.
    pub fn finder(&self) -> impl Fn(Place) -> Option<usize> {
        let stored: Option<HashMap<_, _>> =
            self.pattern.as_ref().map(|_| self.places().map(|own| ((own.row, own.col), own.at)).collect());
        move |Place { row, col, .. }| match &stored {
            Some(stored) => stored.get(&(row, col)).copied(),
            None => Some(self.at(row, col)),
        }
    }

    /// With each value in another type.
    pub fn cast(&self, dtype: Dtype) -> Result<Self> {
        let mut bytes = zeros(byte_count(dtype, &[self.len()])?)?;
        for Place { row, col, at } in self.places() {
            let value = self.value(at);
            entry::encode(dtype, value, &mut bytes[at * dtype.size()..][..dtype.size()])
                .ok_or_else(|| anyhow!("entry [{row}, {col}] is {value}, which {dtype} cannot hold"))?;
        }
        Ok(Self { dtype, ..self.with_values(bytes) })
    }

    /// The same entries, dense and row by row, in a shape that has its grid.
    pub fn in_rows(&self, shape: &[usize]) -> Result<Self> {
        let shape = shape.to_vec();
        match (&self.pattern, self.order) {
            (None, Order::Rows) => return Ok(Self { shape, ..self.clone() }),
            (None, Order::Columns) => return self.gathered(shape, self.places().map(|place| place.at)),
            _ => self.refuse_vast_as_dense()?,
        }
        let (size, cols) = (self.dtype.size(), self.grid()[1]);
        let mut bytes = zeros(byte_count(self.dtype, &shape)?)?;
        for Place { row, col, at } in self.places() {
            let entry = &mut bytes[(row * cols + col) * size..][..size];
            let (old, new) = (entry::decode(self.dtype, entry), self.value(at));
            let ([old_re, old_im], [re, im]) = (entry::parts(old), entry::parts(new));
            let sum = match entry::integer(old).zip(entry::integer(new)) {
                Some((old, new)) if self.dtype == Dtype::Bool => entry::from_whole(old | new),
                Some((old, new)) => entry::from_whole(old + new),
                None => Some(Scalar::Complex(old_re + re, old_im + im)),
            };
            sum.and_then(|sum| entry::encode(self.dtype, sum, entry)).with_context(|| {
                format!("the terms of entry [{row}, {col}] add up to more than {} holds", self.dtype)
            })?;
        }
        Ok(Self::dense(self.dtype, shape, bytes))
    }

    /// Refuses a sparse one whose dense form would be out of all proportion to it.
    pub fn refuse_vast_as_dense(&self) -> Result<()> {
        let ([rows, cols], most) = (self.grid(), self.len().saturating_mul(1024).saturating_add(SPARE_ENTRIES));
        ensure!(rows.saturating_mul(cols) <= most, "a sparse {} is too large to be made dense", Shape(&self.shape));
        Ok(())
    }

    /// A copy of the values that a repair can write to: aligned, and in this machine's byte order.
    pub fn draft(&self) -> Result<MmapMut> {
        let mut draft = self.values.draft(self.dtype.word_size())?;
        if self.is_swapped {
            entry::swap(self.dtype, &mut draft);
        }
        Ok(draft)
    }

    /// With a [draft](Self::draft) for its values.
    pub fn with_values(&self, draft: MmapMut) -> Self {
        Self { values: draft.into(), is_swapped: false, ..self.clone() }
    }

    /// Writes the values in this machine's byte order, or in the other.
    pub fn write_values(&self, swapped: bool, to: &mut dyn Write) -> io::Result<()> {
        self.values.chunks(1 << 20).try_for_each(|chunk| {
            if swapped == self.is_swapped {
                return to.write_all(chunk);
            }
            let mut chunk = chunk.to_vec();
            entry::swap(self.dtype, &mut chunk);
            to.write_all(&chunk)
        })
    }

    pub fn array(&self) -> Result<Array<'_>, Refusal> {
        let values = Array::packed(&self.values, self.dtype, &self.shape_of_values(), self.order)?;
        self.array_of(if self.is_swapped { values.byte_swapped() } else { values })
    }

    /// With a [draft](Self::draft) for its values.
    pub fn array_mut<'a>(&'a self, draft: &'a mut [u8]) -> Result<Array<'a>, Refusal> {
        self.array_of(Array::packed_mut(draft, self.dtype, &self.shape_of_values(), self.order)?)
    }

    fn shape_of_values(&self) -> Vec<usize> {
        if self.pattern.is_some() { vec![self.len()] } else { self.shape.clone() }
    }

    fn array_of<'a>(&'a self, values: Array<'a>) -> Result<Array<'a>, Refusal> {
        let Some(pattern) = &self.pattern else { return Ok(values) };
        let [starts, indices] = [&pattern.starts, &pattern.indices]
            .map(|numbers| Array::packed(bytemuck::cast_slice(numbers), Dtype::I64, &[numbers.len()], Order::Rows));
        Array::compressed(values, starts?, indices?, self.grid(), self.order)
    }
}
