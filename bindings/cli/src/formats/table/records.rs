//! Cuts a table into rows of cells, and finds which separator and decimal mark it has.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, bail};

use crate::text::numeral::{Mark, Numeral};
use crate::text::{clipped, lines};

/// The rows from which the separator and the layout are told.
pub const SAMPLE: usize = 100;
/// Stands for any run of spaces and tabs.
pub const SPACES: u8 = b' ';

/// A row that is neither empty nor a comment.
pub struct Row {
    /// Its bytes in the text.
    pub span: Range<usize>,
    record: csv::StringRecord,
    separator: u8,
}

impl Row {
    /// Without the empty ones at its end.
    pub fn cells(&self) -> Vec<&str> {
        let all = self.record.iter().map(|cell| cell.trim().trim_matches('"'));
        let mut cells: Vec<_> = all.filter(|cell| self.separator != SPACES || !cell.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }

    /// Its cells, with the empty ones at its end.
    pub fn len(&self) -> usize {
        if self.separator == SPACES { self.cells().len() } else { self.record.len() }
    }

    /// Whether it has only empty cells, or is a comment. Some rows only begin as one does: with a spreadsheet's error, such
    /// as #DIV/0!, or with a label such as #1 or "% of all" before their numbers.
    fn is_void(&self, text: &str) -> bool {
        if !text[self.span.clone()].trim_start().starts_with(['#', '%']) {
            return self.record.iter().all(|cell| cell.trim().is_empty());
        }
        let cells = self.cells();
        let Some((&first, rest)) = cells.split_first() else { return true };
        let is_error = first == "#N/A" || first.ends_with(['!', '?']) && !first.contains(char::is_lowercase);
        let is_data_left_out = first.get(1..).is_some_and(|cell| cell.starts_with(' ') && Numeral::is_one(cell.trim()));
        let is_label = self.separator != SPACES && !is_data_left_out;
        !(is_error || is_label && !rest.is_empty() && rest.iter().all(|cell| Numeral::is_one(cell)))
    }

    /// The number of its line, from 1.
    pub fn line(&self, text: &str) -> usize {
        lines(&text[..self.span.start]).count()
    }
}

/// The rows of a text.
pub fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let bytes: Cow<'_, [u8]> = match separator == SPACES && text.contains('\t') {
        true => text.replace('\t', " ").into_bytes().into(),
        false => text.as_bytes().into(),
    };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(std::io::Cursor::new(bytes));
    let all = std::iter::from_fn(move || {
        let (after, mut record) = (reader.position().byte() as usize, csv::StringRecord::new());
        // Rows of any length from text in memory cannot fail.
        reader.read_record(&mut record).unwrap_or(false).then(|| {
            let start = text.len() - text[after..].trim_start_matches(['\r', '\n']).len();
            Row { span: start..reader.position().byte() as usize, record, separator }
        })
    });
    all.filter(|row| !row.is_void(text))
}

/// The first separator that makes enough rows a run of several numbers, after any labels. Commas and spaces come last,
/// since numbers and labels have them too.
pub fn separator(text: &str, mark: Option<Mark>) -> u8 {
    let score = |separator: u8| {
        let (mut whole_rows, mut numbers) = (0, 0);
        for row in rows(text, separator).take(SAMPLE) {
            let cells = row.cells();
            let are_numbers: Vec<bool> = cells.iter().map(|cell| Numeral::is_one(cell)).collect();
            whole_rows += usize::from(cells.len() > 1 && are_numbers.is_sorted() && are_numbers.contains(&true));
            numbers += are_numbers.iter().filter(|&&is_number| is_number).count();
        }
        (whole_rows, numbers)
    };
    let order = if mark == Some(Mark::Comma) { *b"\t;| ," } else { *b"\t;|, " };
    let scores = order.map(|separator| (score(separator), separator));
    let ((most, _), fallback) = scores.iter().rev().copied().max_by_key(|&(score, _)| score).unwrap_or_default();
    let first = scores.iter().find(|((whole_rows, _), _)| 2 * whole_rows > most);
    match first.map_or(fallback, |&(_, separator)| separator) {
        b',' if mark != Some(Mark::Point) && is_one_column(text, mark) => b';',
        separator => separator,
    }
}

/// Whether rows such as 1,25 are one column with decimal commas, and not two of integers. Unless the mark is given, that
/// takes a row that no integers are written as, such as 0,05 or -0,5.
fn is_one_column(text: &str, mark: Option<Mark>) -> bool {
    let mut is_shown = mark.is_some();
    for row in rows(text, b';').take(SAMPLE) {
        let line = text[row.span].trim();
        match line.split_once(',') {
            Some((units, fraction)) if Numeral::parse(line, Mark::Comma).is_some() && !line.contains('.') => {
                is_shown |=
                    units == "-0" || fraction.len() > 1 && fraction.starts_with('0') && !units.starts_with("00");
            }
            Some(_) => return false,
            None => {}
        }
    }
    is_shown
}

/// The decimal mark of the first of these rows' numbers that can have only one. `skipped` cells of each are labels.
pub fn mark(text: &str, rows: impl Iterator<Item = Row>, skipped: usize) -> Result<Mark> {
    let (mut doubtful, mut has_plain) = (None, false);
    for row in rows {
        for cell in row.cells().into_iter().skip(skipped) {
            if !cell.contains([',', '.']) {
                has_plain = true;
                continue;
            }
            match [Mark::Point, Mark::Comma].map(|mark| Numeral::parse(cell, mark).is_some()) {
                [true, false] => return Ok(Mark::Point),
                [false, true] => return Ok(Mark::Comma),
                [true, true] if doubtful.is_none() => doubtful = Some((cell.to_owned(), row.line(text), row.separator)),
                _ => {}
            }
        }
    }
    match doubtful {
        // A point stands between thousands only where semicolons separate, and numbers below 1000 have none.
        Some((cell, line, separator)) if cell.contains(',') || separator == b';' && has_plain => bail!(
            "line {line}: '{}' may have three decimals, or be in thousands. Add :decimal-comma or :decimal-point",
            clipped(&cell)
        ),
        _ => Ok(Mark::Point),
    }
}
