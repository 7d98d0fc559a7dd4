//! The archives of `scipy.sparse.save_npz`: CSR, CSC, COO, BSR and DIA.

use std::io::{Seek, Write};
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use matmend_arrays::{Dtype, Order};
use zip::{CompressionMethod, ZipWriter};

use super::npz::{self, Archive};
use super::{Content, Origin, npy};
use crate::entry;
use crate::locator::Words;
use crate::tensor::{Pattern, Place, Tensor, refuse_vast};

/// Which of SciPy's classes it is loaded as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Array,
    Matrix,
}

pub fn is_one(archive: &Archive<'_>) -> bool {
    ["format", "shape", "data"].iter().all(|name| has(archive, name))
}

fn has(archive: &Archive<'_>, name: &str) -> bool {
    archive.names.iter().any(|own| own == name)
}

/// Row by row.
fn array(archive: &mut Archive<'_>, name: &str, asked: Option<Dtype>) -> Result<Tensor> {
    let tensor = archive.bytes(name).and_then(|bytes| npy::read(&bytes, asked));
    tensor.and_then(|tensor| tensor.in_rows(&tensor.shape)).with_context(|| name.to_owned())
}

fn integers<T: TryFrom<i128>>(archive: &mut Archive<'_>, name: &str) -> Result<Vec<T>> {
    let tensor = array(archive, name, None)?;
    let all = (0..tensor.len()).map(|at| entry::integer(tensor.value(at))?.try_into().ok());
    all.collect::<Option<_>>().with_context(|| format!("{name} has a number that is no index"))
}

pub fn read(archive: &mut Archive<'_>, words: Words) -> Result<Content> {
    let format = archive.bytes("format")?;
    // It is a string of bytes, or of UTF-32.
    let format: Vec<u8> = format[npy::Header::read(&format)?.len..].iter().copied().filter(|&byte| byte != 0).collect();
    let (shape, data) = (integers::<usize>(archive, "shape")?, array(archive, "data", words.dtype)?);
    refuse_vast(&shape, data.len())?;
    let grid = match &shape[..] {
        [] => bail!("has a shape with no axis"),
        [rows @ .., cols] => [rows.iter().product(), *cols],
    };
    let matrix = match &format[..] {
        b"csr" => compressed(archive, grid, Order::Rows, data)?,
        b"csc" => compressed(archive, grid, Order::Columns, data)?,
        b"coo" => Tensor::sparse(grid, coordinates(archive, &shape, data.len())?, &data)?,
        b"bsr" => Tensor::sparse(grid, blocks(archive, grid, &data.shape)?, &data)?,
        b"dia" => Tensor::sparse(grid, diagonals(archive, grid, &data.shape)?, &data)?,
        _ => bail!(
            "has the sparse format '{}', which save_npz does not write",
            crate::text::clipped(&String::from_utf8_lossy(&format))
        ),
    };
    // A check takes nothing sparse but a matrix.
    let tensor = if shape.len() == 2 { matrix } else { matrix.in_rows(&shape)? };
    let kind = if has(archive, "_is_array") { Kind::Array } else { Kind::Matrix };
    Ok(Content::new(tensor, Origin::Scipy(kind), words))
}

/// Of `lines` lines of `len` places, with up to `stored` values.
fn pattern(archive: &mut Archive<'_>, [lines, len]: [usize; 2], stored: usize) -> Result<Pattern> {
    let (starts, mut indices) = (integers::<i64>(archive, "indptr")?, integers::<i64>(archive, "indices")?);
    ensure!(starts.len() == lines + 1, "indptr has {} numbers, but its shape takes {}", starts.len(), lines + 1);
    ensure!(starts[0] == 0 && starts.is_sorted(), "indptr does not rise from 0");
    let (promised, held) = (starts[lines], stored.min(indices.len()));
    ensure!(promised <= held as i64, "indptr promises {promised} entries, but there are {held}");
    indices.truncate(promised as usize);
    if let Some(index) = indices.iter().find(|index| !(0..len as i64).contains(index)) {
        bail!("indices has {index}, which is outside its shape");
    }
    Ok(Pattern { starts, indices })
}

fn compressed(archive: &mut Archive<'_>, [rows, cols]: [usize; 2], order: Order, data: Tensor) -> Result<Tensor> {
    let pattern = pattern(archive, if order == Order::Rows { [rows, cols] } else { [cols, rows] }, data.len())?;
    let values = data.values.part(0, pattern.indices.len() * data.dtype.size()).context("data ends too soon")?;
    Ok(Tensor { shape: vec![rows, cols], order, values, pattern: Some(Rc::new(pattern)), ..data })
}

fn coordinates(archive: &mut Archive<'_>, shape: &[usize], count: usize) -> Result<Vec<Place>> {
    // Axis by axis.
    let all: Vec<usize> = match has(archive, "coords") {
        true => integers(archive, "coords")?,
        false => [integers(archive, "row")?, integers(archive, "col")?].concat(),
    };
    ensure!(all.len() == count * shape.len(), "has {} coordinates for {count} entries", all.len());
    let place = |at: usize| {
        let (mut row, mut col) = (0, 0);
        for (axis, &len) in shape.iter().enumerate() {
            let index = all[axis * count + at];
            ensure!(index < len, "has the coordinate {index}, which is outside its shape");
            if axis + 1 == shape.len() { col = index } else { row = row * len + index }
        }
        Ok(Place { row, col, at })
    };
    (0..count).map(place).collect()
}

fn blocks(archive: &mut Archive<'_>, [rows, cols]: [usize; 2], data: &[usize]) -> Result<Vec<Place>> {
    let &[count, height @ (1..), width @ (1..)] = data else { bail!("data is not a list of blocks") };
    ensure!(rows.is_multiple_of(height) && cols.is_multiple_of(width), "its blocks do not tile its shape");
    let Pattern { starts, indices } = pattern(archive, [rows / height, cols / width], count)?;
    let mut places = Vec::new();
    for (line, ends) in starts.windows(2).enumerate() {
        for (&index, block) in indices[ends[0] as usize..ends[1] as usize].iter().zip(ends[0] as usize..) {
            places.extend((0..height * width).map(|inner| Place {
                row: line * height + inner / width,
                col: index as usize * width + inner % width,
                at: block * height * width + inner,
            }));
        }
    }
    Ok(places)
}

/// Each line of `data` is a diagonal, and has each value in the column where it belongs.
fn diagonals(archive: &mut Archive<'_>, [rows, cols]: [usize; 2], data: &[usize]) -> Result<Vec<Place>> {
    let offsets = integers::<isize>(archive, "offsets")?;
    let &[count, len] = data else { bail!("data is not a list of diagonals") };
    ensure!(count == offsets.len(), "has {count} diagonals, but {} offsets", offsets.len());
    let diagonal = |(line, offset): (usize, isize)| {
        (0..len.min(cols)).filter_map(move |col| {
            let row = col.checked_add_signed(offset.checked_neg()?).filter(|&row| row < rows)?;
            Some(Place { row, col, at: line * len + col })
        })
    };
    Ok(offsets.into_iter().enumerate().flat_map(diagonal).collect())
}

/// Sparse rows as CSR. What was made dense, for its number of axes, is COO.
pub fn write(tensor: &Tensor, kind: Kind, to: impl Write + Seek) -> Result<()> {
    let mut zip = ZipWriter::new(to);
    let mut put = |name: &str, tensor: Tensor| {
        npz::start(&mut zip, name, CompressionMethod::Deflated, tensor.values.len())?;
        npy::write(&tensor, &mut zip)
    };
    let list = |numbers: &[i64]| Tensor::dense(Dtype::I64, vec![numbers.len()], bytemuck::cast_slice(numbers).to_vec());
    put("shape", list(&tensor.shape.iter().map(|&len| len as i64).collect::<Vec<_>>()))?;
    if kind == Kind::Array {
        put("_is_array", Tensor::dense(Dtype::Bool, Vec::new(), vec![1]))?;
    }
    let format = if let Some(pattern) = &tensor.pattern {
        put("indptr", list(&pattern.starts))?;
        put("indices", list(&pattern.indices))?;
        put("data", Tensor { shape: vec![tensor.len()], pattern: None, ..tensor.clone() })?;
        "csr"
    } else {
        let stored: Vec<_> = (0..tensor.len()).filter(|&at| entry::magnitude(tensor.value(at)) != 0.0).collect();
        let along = |axis: usize| {
            let step: usize = tensor.shape[axis + 1..].iter().product();
            stored.iter().map(move |at| (at / step % tensor.shape[axis]) as i64)
        };
        let coordinates: Vec<_> = (0..tensor.shape.len()).flat_map(along).collect();
        put("coords", Tensor { shape: vec![tensor.shape.len(), stored.len()], ..list(&coordinates) })?;
        put("data", tensor.gathered(vec![stored.len()], stored.iter().copied())?)?;
        "coo"
    };
    npz::start(&mut zip, "format", CompressionMethod::Deflated, 0)?;
    npy::write_header("|S3", &[], Order::Rows, &mut zip)?;
    zip.write_all(format.as_bytes())?;
    zip.finish()?;
    Ok(())
}
