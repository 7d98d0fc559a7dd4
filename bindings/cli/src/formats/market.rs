//! Matrix Market files.
//!
//! The crates that read them give only values. A check also needs the digits that each was written with, and a message
//! needs the line; so the format's few rules are here, over the numerals that tables have too.

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;
use matmend_arrays::{Dtype, Order, Scalar};

use super::{Content, Origin};
use crate::entry;
use crate::locator::Words;
use crate::tensor::{Place, Tensor, refuse_vast};
use crate::text::clipped;
use crate::text::numbers::Numbers;
use crate::text::numeral::{Mark, Numeral, Real};
use crate::text::speller::Speller;

const MAGIC: &str = "%%MatrixMarket";

/// What comes before the sizes.
pub struct Banner {
    is_sparse: bool,
    field: Field,
    symmetry: Symmetry,
    comments: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Real,
    Integer,
    Complex,
    Pattern,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

pub fn is_one(text: &str) -> bool {
    text.trim_start().get(..MAGIC.len()).is_some_and(|start| start.eq_ignore_ascii_case(MAGIC))
}

impl Banner {
    fn new(line: &str) -> Result<Self> {
        let line = line.to_lowercase();
        let ["%%matrixmarket", "matrix", layout, field, symmetry] = line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            bail!("it is not a banner such as '{MAGIC} matrix coordinate real general'")
        };
        let is_sparse = match layout {
            "coordinate" => true,
            "array" => false,
            _ => bail!("'{}' is neither coordinate nor array", clipped(layout)),
        };
        let field = match field {
            "real" | "double" => Field::Real,
            "integer" | "unsigned-integer" => Field::Integer,
            "complex" => Field::Complex,
            "pattern" if is_sparse => Field::Pattern,
            _ => bail!("'{}' is not real, integer, complex or, with coordinates, pattern", clipped(field)),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => bail!("'{}' is not general, symmetric, skew-symmetric or hermitian", clipped(symmetry)),
        };
        Ok(Self { is_sparse, field, symmetry, comments: String::new() })
    }

    /// Whether the file has places but no values.
    pub fn is_pattern(&self) -> bool {
        self.field == Field::Pattern
    }

    /// The shape and the number of entries that a line promises, in a file of `len` bytes.
    fn sizes(&self, line: &str, len: usize) -> Result<([usize; 2], usize)> {
        let sizes: Option<Vec<usize>> = line.split_whitespace().map(|size| size.parse().ok()).collect();
        let (rows, cols, count) = match (sizes.as_deref(), self.is_sparse) {
            (Some(&[rows, cols, count]), true) => (rows, cols, count as u128),
            (Some(&[rows, cols]), false) => match (rows as u128, self.symmetry) {
                (n, Symmetry::General) => (rows, cols, n * cols as u128),
                (n, Symmetry::Skew) => (rows, cols, n * n.saturating_sub(1) / 2),
                (n, _) => (rows, cols, n * (n + 1) / 2),
            },
            (_, true) => bail!("'{}' is not the numbers of rows, columns and entries", clipped(line)),
            (_, false) => bail!("'{}' is not the numbers of rows and columns", clipped(line)),
        };
        ensure!(self.symmetry == Symmetry::General || rows == cols, "{rows} x {cols} is not square, so not symmetric");
        ensure!(count <= len as u128 / 2, "it promises {count} entries, which the file's {len} bytes cannot hold");
        refuse_vast(&[rows, cols], count as usize)?;
        Ok(([rows, cols], count as usize))
    }

    /// The number on the rest of an entry's line.
    fn value<'a>(&self, words: &mut impl Iterator<Item = &'a str>) -> Result<Numeral> {
        let mut real = || {
            let word = words.next().context("a value is missing")?;
            Real::parse(word, Mark::Point)
                .filter(|_| !word.contains(','))
                .with_context(|| format!("'{}' is not a number", clipped(word)))
        };
        let value = match self.field {
            Field::Pattern => Numeral::Truth(true),
            Field::Complex => Numeral::Complex(real()?, real()?),
            Field::Real => Numeral::Real(real()?),
            Field::Integer => {
                let real = real()?;
                ensure!(real.value.fract() == 0.0, "{} is not an integer, as the banner says", real.value);
                Numeral::Real(real)
            }
        };
        ensure!(words.next().is_none(), "it has more numbers than the banner says");
        Ok(value)
    }
}

/// The entries so far, and those that they stand for in the other triangle.
struct Entries<'a> {
    banner: &'a Banner,
    shape: [usize; 2],
    numbers: Numbers,
    places: Vec<Place>,
    /// Of an array: the row and the column of the next value.
    next: [usize; 2],
    /// Whether there is one above the diagonal, and one below.
    triangles: [bool; 2],
}

impl Entries<'_> {
    /// The row at which an array's column starts.
    fn top(&self, col: usize) -> usize {
        match self.banner.symmetry {
            Symmetry::General => 0,
            Symmetry::Skew => col + 1,
            _ => col,
        }
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let (mut words, &Banner { is_sparse, symmetry, .. }) = (line.split_whitespace(), self.banner);
        let [mut row, mut col] = self.next;
        if is_sparse {
            let mut index = |name: &str, len: usize| {
                let word = words.next().with_context(|| format!("the {name} is missing"))?;
                let index = word.parse::<usize>().ok().filter(|index| (1..=len).contains(index));
                index
                    .map(|index| index - 1)
                    .with_context(|| format!("'{}' is not a {name} from 1 to {len}", clipped(word)))
            };
            (row, col) = (index("row", self.shape[0])?, index("column", self.shape[1])?);
        } else {
            self.next = if row + 1 < self.shape[0] { [row + 1, col] } else { [self.top(col + 1), col + 1] };
        }
        let value = self.banner.value(&mut words)?;
        self.put(row, col, value)?;
        if symmetry == Symmetry::Skew && row == col {
            ensure!(value.is_zero(), "a skew-symmetric matrix has only zeros on its diagonal");
        } else if symmetry != Symmetry::General && row != col {
            self.triangles[usize::from(row > col)] = true;
            let mirrored = match symmetry {
                Symmetry::Skew => value.negated(),
                Symmetry::Hermitian => value.conjugated(),
                _ => value,
            };
            self.put(col, row, mirrored)?;
        }
        Ok(())
    }

    fn put(&mut self, row: usize, col: usize, value: Numeral) -> Result<()> {
        if !self.is_packed() {
            self.places.push(Place { row, col, at: self.places.len() });
        }
        self.numbers.push(value)
    }

    /// Whether the values come column by column, with none left out.
    fn is_packed(&self) -> bool {
        !self.banner.is_sparse && self.banner.symmetry == Symmetry::General
    }
}

pub fn read(text: &str, words: Words, bar: &ProgressBar) -> Result<Content> {
    let at_line = |number: usize| move || format!("line {number}");
    let all = crate::text::lines(text).map(str::trim).zip(1..);
    let mut lines = all.filter(|(line, _)| !line.is_empty());
    let (first, number) = lines.next().context("is empty")?;
    let mut banner = Banner::new(first).with_context(at_line(number))?;
    let (shape, count) = loop {
        match lines.next().context("ends before the line with its sizes")? {
            (line, _) if line.starts_with('%') => banner.comments.extend([line, "\n"]),
            (line, number) => break banner.sizes(line, text.len()).with_context(at_line(number))?,
        }
    };

    let (numbers, places) = Default::default();
    let mut entries = Entries { banner: &banner, shape, numbers, places, next: [0; 2], triangles: [false; 2] };
    entries.next[0] = entries.top(0);
    let mut taken = 0;
    for (line, number) in lines.filter(|(line, _)| !line.starts_with('%')) {
        ensure!(taken < count, "line {number}: there are more entries than the {count} that the header promises");
        entries.take(line).with_context(at_line(number))?;
        taken += 1;
        if taken.is_multiple_of(1 << 16) {
            bar.set_position((line.as_ptr().addr() - text.as_ptr().addr()) as u64);
        }
    }
    ensure!(taken == count, "its header promises {count} entries, but it ends after {taken}");
    if entries.triangles == [true; 2] {
        refuse_both_triangles(&entries.places)?;
    }

    let is_packed = entries.is_packed();
    let (values, digits) = entries.numbers.finish(words.dtype)?;
    let tensor = match () {
        _ if is_packed => Tensor { shape: shape.into(), order: Order::Columns, ..values },
        _ if banner.is_sparse => Tensor::sparse(shape, entries.places, &values)?,
        _ => Tensor::sparse(shape, entries.places, &values)?.in_rows(&shape)?,
    };
    Ok(Content { digits: Some(digits), ..Content::new(tensor, Origin::Market(banner), words) })
}

/// A symmetric file that lists an entry and its mirror image may mean their sum, or just one of them.
fn refuse_both_triangles(places: &[Place]) -> Result<()> {
    // Off the diagonal, each entry is followed by its image.
    let listed: std::collections::BTreeSet<_> =
        places.iter().filter(|place| place.row != place.col).step_by(2).map(|place| (place.row, place.col)).collect();
    match listed.iter().find(|&&(row, col)| listed.contains(&(col, row))) {
        Some((row, col)) => bail!(
            "its banner says that one triangle stands for both, but it has the entries {0} {1} and {1} {0}",
            row + 1,
            col + 1
        ),
        None => Ok(()),
    }
}

/// As a general matrix, with the comments of the file that it came from.
pub fn write(tensor: &Tensor, old: Option<&Banner>, speller: &Speller<'_>, to: &mut dyn Write) -> Result<()> {
    let (is_sparse, [rows, cols]) = (tensor.pattern.is_some(), tensor.grid());
    let is_signed = |at| entry::integer(tensor.value(at)).is_some_and(|value| value <= i64::MAX.into());
    let field = match tensor.dtype {
        Dtype::Bool if is_sparse => "pattern",
        dtype if dtype.is_complex() => "complex",
        dtype if dtype.is_float() || old.is_some_and(|old| old.field == Field::Real) => "real",
        _ if (0..tensor.len()).all(is_signed) => "integer",
        _ => "unsigned-integer",
    };
    writeln!(to, "{MAGIC} matrix {} {field} general", if is_sparse { "coordinate" } else { "array" })?;
    to.write_all(old.map_or("", |old| &old.comments).as_bytes())?;

    let places: Vec<Place> = match is_sparse {
        true => tensor.places().filter(|place| field != "pattern" || tensor.stored(place.at) != [0]).collect(),
        false => {
            let column = |col| (0..rows).map(move |row| Place { row, col, at: tensor.at(row, col) });
            (0..cols).flat_map(column).collect()
        }
    };
    writeln!(to, "{rows} {cols}{}", if is_sparse { format!(" {}", places.len()) } else { String::new() })?;
    for place in places {
        let mut words =
            if is_sparse { vec![(place.row + 1).to_string(), (place.col + 1).to_string()] } else { Vec::new() };
        let value = tensor.value(place.at);
        let is_mended = speller.is_mended(place, value);
        match value {
            _ if field == "pattern" => {}
            Scalar::Complex(re, im) => words.extend([re, im].map(|part| speller.spell(part.into(), is_mended))),
            _ => words.push(speller.spell(value, is_mended)),
        }
        writeln!(to, "{}", words.join(" "))?;
    }
    Ok(())
}
