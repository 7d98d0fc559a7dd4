//! Tables of numbers, as NumPy, pandas, R and spreadsheets save them.

mod layout;
mod records;

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;
use matmend_arrays::Dtype;

use self::layout::{Layout, count_from};
use self::records::{Row, SAMPLE, rows};
use super::{Content, Origin};
use crate::locator::Words;
use crate::tensor::Tensor;
use crate::text::clipped;
use crate::text::numbers::Numbers;
use crate::text::numeral::{Mark, Numeral};
use crate::text::speller::Speller;

/// A file as text.
pub struct Text {
    pub text: String,
    pub has_bom: bool,
    /// Whether some of its bytes are not in it.
    pub is_lossy: bool,
}

pub struct Table {
    text: Text,
    separator: u8,
    pub mark: Mark,
    layout: Layout,
    /// The rows and columns of its numbers.
    pub grid: [usize; 2],
    /// Whether the first of those rows may be a header, and the first of those columns an index.
    pub doubts: [Doubt; 2],
    /// The line of that row.
    pub first_line: usize,
}

/// Whether a line of numbers that count up is a part of the matrix. The shapes of the other operands often tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    None,
    /// Nothing in the file tells.
    Open,
    /// It is written otherwise than the rest, and so most likely no part.
    Leaning,
}

pub fn read(text: Text, words: Words, bar: &ProgressBar) -> Result<Content> {
    let all = text.text.as_str();
    let separator = records::separator(all, words.mark);
    let layout = Layout::new(all, &rows(all, separator).take(SAMPLE).collect::<Vec<_>>(), &words)?;
    let body = || rows(all, separator).skip(layout.above);
    let mark = match words.mark {
        Some(mark) => mark,
        None if separator != b';' && !all.contains(if separator == b',' { '"' } else { ',' }) => Mark::Point,
        None => records::mark(all, body(), layout.before)?,
    };

    let first = body().next().context("has a header, but no numbers below it")?;
    let (mut numbers, mut first_column) = (Numbers::default(), Vec::new());
    for row in body() {
        let cells = row.cells();
        take(&cells, &layout, mark, &mut numbers).with_context(|| format!("line {}", row.line(all)))?;
        first_column.push(cells[layout.before].parse::<usize>().ok());
        bar.set_position(row.span.end as u64);
    }
    let (grid @ [rows, cols], first_line) = ([first_column.len(), layout.width - layout.before], first.line(all));
    let (values, digits) = numbers.finish(words.dtype)?;

    let may_be_header = words.header.is_none()
        && !layout.has_header
        && rows > 1
        && count_from(0, first.cells().into_iter().skip(layout.before));
    let counts_from = |first: usize| first_column.iter().zip(first..).all(|(&own, number)| own == Some(number));
    let may_be_index = words.index.is_none() && cols > 1 && (counts_from(0) || counts_from(1));
    // pandas gives each float a point, so there only its numbering is plain.
    let doubt = |may_be: bool, len: usize, is_likely: bool| match () {
        _ if !may_be => Doubt::None,
        _ if len >= 3 && (is_likely || digits.plains == len) => Doubt::Leaning,
        _ => Doubt::Open,
    };
    let doubts = [doubt(may_be_header, cols, false), doubt(may_be_index, rows, layout.lacks_a_name && cols > 2)];

    let table = Table { text, separator, mark, layout, grid, doubts, first_line };
    let tensor = Tensor { shape: grid.into(), ..values };
    Ok(Content { digits: Some(digits), ..Content::new(tensor, Origin::Table(table), words) })
}

fn take(cells: &[&str], layout: &Layout, mark: Mark, numbers: &mut Numbers) -> Result<()> {
    for (cell, column) in cells.iter().zip(1..).skip(layout.before) {
        match Numeral::parse(cell, mark) {
            Some(numeral) => numbers.push(numeral)?,
            None if cell.is_empty() => bail!("cell {column} is empty. If it stands for NaN, write nan"),
            None if Numeral::is_one(cell) => {
                bail!("cell {column} is '{}', with another decimal mark than the rest", clipped(cell))
            }
            None => bail!("cell {column} is '{}', which is not a number", clipped(cell)),
        }
    }
    ensure!(cells.len() == layout.width, "it ends at cell {}, but other rows at cell {}", cells.len(), layout.width);
    Ok(())
}

impl Table {
    /// Takes the first row, or the first column, of its numbers for no part of the matrix.
    pub fn leave_out(&mut self, [row, column]: [usize; 2]) {
        self.layout.above += row;
        self.layout.before += column;
        self.grid = [self.grid[0] - row, self.grid[1] - column];
    }

    /// What of it is no part of the matrix, comments aside.
    pub fn left_out(&self) -> Option<String> {
        let first = |count: usize, name: &str| match count {
            0 => None,
            1 => Some(format!("its first {name}")),
            _ => Some(format!("its first {count} {name}s")),
        };
        let parts: Vec<_> =
            first(self.layout.above, "row").into_iter().chain(first(self.layout.before, "column")).collect();
        (!parts.is_empty()).then(|| parts.join(" and "))
    }

    /// Where its numbers are. The label of the last row shows one of totals.
    pub fn extent(&self) -> Option<String> {
        let (first, last, text) = (self.body().next()?, self.body().last()?, &self.text.text);
        let label = last.cells().into_iter().take(self.layout.before).find(|label| !label.is_empty());
        let label = label.map(|label| format!(" ('{}')", clipped(label))).unwrap_or_default();
        let Layout { before, width, .. } = self.layout;
        Some(format!("in cells {} to {width} of lines {} to {}{label}", before + 1, first.line(text), last.line(text)))
    }

    /// Whether it is two columns of integers, whose rows would also be numbers with a decimal comma.
    pub fn may_be_one_column(&self) -> bool {
        let is_number = |row: Row| Numeral::parse(self.text.text[row.span].trim(), Mark::Comma).is_some();
        self.separator == b',' && self.layout.width == 2 && self.body().all(is_number)
    }

    fn body(&self) -> impl Iterator<Item = Row> {
        rows(&self.text.text, self.separator).skip(self.layout.above)
    }

    /// Refuses one that [`Self::replace`] could not write without loss.
    pub fn refuse_lossy(&self) -> Result<()> {
        ensure!(
            !self.text.is_lossy,
            "C has labels that are not in UTF-8, which a copy would lose; save it in UTF-8, or write another format"
        );
        Ok(())
    }

    /// Writes its text again, with each cell replaced in which `new` differs from `old`, which was read from it.
    pub fn replace(&self, old: &Tensor, new: &Tensor, speller: &Speller<'_>, to: &mut dyn Write) -> Result<()> {
        let (text, cols, mut written) = (self.text.text.as_str(), self.grid[1], 0);
        to.write_all(if self.text.has_bom { "\u{feff}" } else { "" }.as_bytes())?;
        for (row, first) in self.body().zip((0..).step_by(cols)) {
            let differs = |at: usize| old.stored(at) != new.stored(at);
            if !(first..first + cols).any(differs) {
                continue;
            }
            // Numbers are in the text as they are in the cells, which labels with quotes are not; so go from the right.
            let (cells, mut end, mut changes) = (row.cells(), row.span.end, Vec::new());
            for (cell, at) in cells.iter().rev().zip((first..first + cols).rev()) {
                end = row.span.start + text[row.span.start..end].rfind(cell).context("a number is split by quotes")?;
                if differs(at) {
                    changes.push((end..end + cell.len(), self.cell(new, at, cell, speller)));
                }
            }
            for (span, mut cell) in changes.into_iter().rev() {
                if cell.contains(char::from(self.separator)) && !text[..span.start].trim_end_matches(' ').ends_with('"')
                {
                    cell = format!("\"{cell}\"");
                }
                write!(to, "{}{cell}", &text[written..span.start])?;
                written = span.end;
            }
        }
        Ok(to.write_all(&text.as_bytes()[written..])?)
    }

    /// A mended value, in the manner of the cell that it replaces.
    fn cell(&self, new: &Tensor, at: usize, old: &str, speller: &Speller<'_>) -> String {
        let mut cell = speller.spell(new.value(at), true);
        if matches!(Numeral::parse(old, self.mark), Some(Numeral::Truth(_))) && new.dtype == Dtype::Bool {
            let words = if old.contains('E') { ["FALSE", "TRUE"] } else { ["False", "True"] };
            cell = words[usize::from(cell == "1")].into();
        } else if new.dtype.is_complex() && old.ends_with('i') {
            cell = cell.replace('(', "").replace("j)", "i");
        }
        if self.mark == Mark::Comma { cell.replace('.', ",") } else { cell }
    }
}

/// A dense one, with nothing but its numbers.
pub fn write(tensor: &Tensor, separator: u8, speller: &Speller<'_>, to: &mut dyn Write) -> Result<()> {
    let cols = tensor.grid()[1];
    for place in tensor.places() {
        let value = tensor.value(place.at);
        let cell = match tensor.dtype {
            Dtype::Bool => if tensor.stored(place.at) == [0] { "False" } else { "True" }.into(),
            _ => speller.spell(value, speller.is_mended(place, value)),
        };
        write!(to, "{cell}{}", if place.col + 1 == cols { '\n' } else { separator.into() })?;
    }
    Ok(())
}
