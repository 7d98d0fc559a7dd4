//! Finds a table's numbers among its titles, its header and its labels.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use super::records::Row;
use crate::locator::Words;
use crate::text::numeral::Numeral;

pub struct Layout {
    /// The rows above the numbers.
    pub above: usize,
    /// The cells before them in each row.
    pub before: usize,
    /// The cells of each row, with those.
    pub width: usize,
    /// Whether a row above them names the columns.
    pub has_header: bool,
    /// Whether that has a name for all but one, as after R's `write.table` with row names.
    pub lacks_a_name: bool,
}

/// The commonest, and of those the one that `rank` puts first.
fn mode(items: impl Iterator<Item = usize>, rank: impl Fn(usize) -> isize) -> Option<usize> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(item, count)| (count, -rank(item))).map(|(item, _)| item)
}

/// Whether the cells count up from `first`.
pub fn count_from<'a>(first: usize, cells: impl IntoIterator<Item = &'a str>) -> bool {
    cells.into_iter().zip(first..).all(|(cell, number)| cell == number.to_string())
}

fn are_numbering<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    count_from(0, cells.clone()) || count_from(1, cells)
}

impl Layout {
    /// From the first rows of a table.
    pub fn new(text: &str, sample: &[Row], words: &Words) -> Result<Self> {
        let rows: Vec<Vec<&str>> = sample.iter().map(Row::cells).collect();
        let first_number = |cells: &[&str]| cells.iter().position(|cell| Numeral::is_one(cell));
        let numeric = || rows.iter().filter_map(|cells| Some((cells.len(), first_number(cells)?)));
        let nothing = || match sample.first() {
            Some(row) => format!(
                "holds no numbers: line {} is '{}'",
                row.line(text),
                crate::text::clipped(text[row.span.clone()].trim())
            ),
            None => "holds no numbers".into(),
        };
        let width = mode(numeric().map(|(len, _)| len), |len| -(len as isize)).with_context(nothing)?;
        let labels = numeric().filter(|&(len, _)| len == width).map(|(_, labels)| labels);
        let mut before = mode(labels, |labels| labels as isize).unwrap_or(0);

        // A title has no number, or begins with a word and does not fit the table.
        let is_title = |cells: &[&str]| first_number(cells).is_none_or(|at| at > 0 && cells.len() != width);
        let mut above = rows.iter().take_while(|cells| is_title(cells)).count();
        let mut header = above.checked_sub(1).map(|last| &rows[last]).filter(|cells| cells.len() + 1 >= width);
        if let [first, below @ ..] = &rows[above..]
            && header.is_none_or(|cells| cells.len() < width)
            && words.header.unwrap_or_else(|| is_numbered_header(first, below, before, width))
        {
            (header, above) = (Some(first), above + 1);
        }

        // A column that has a name but only empty cells is one of missing numbers, not a margin.
        let is_missing = |at: &usize| {
            let is_empty =
                |(row, cells): (&Row, &Vec<&str>)| *at < row.len() && cells.get(*at).is_none_or(|cell| cell.is_empty());
            header.and_then(|names| names.get(*at)).is_some_and(|name| !name.is_empty())
                && sample.iter().zip(&rows).skip(above).all(is_empty)
        };
        if let Some((at, row)) = (0..before).chain([width]).find(is_missing).zip(sample.get(above)) {
            bail!(
                "line {}: cell {} is empty, as all below it are. If they stand for NaN, write nan",
                row.line(text),
                at + 1
            );
        }

        let has_empty_corner = header.is_some_and(|cells| matches!(cells.get(before), Some(&("" | "Unnamed: 0"))));
        // R puts row names in quotes, even if they are numbers.
        let has_quoted_names = sample[above..].iter().all(|row| {
            let (line, name) =
                (text[row.span.clone()].trim(), row.cells().first().is_some_and(|cell| cell.parse::<u64>().is_ok()));
            name && line.starts_with('"') && line.matches('"').count() == 2
        });
        if before + 1 < width && words.index.unwrap_or(has_empty_corner || has_quoted_names) {
            before = if words.index.is_some() && !has_empty_corner { before.max(1) } else { before + 1 };
        }
        let lacks_a_name = header.is_some_and(|cells| cells.len() + 1 == width);
        Ok(Self { above, before, width, has_header: header.is_some_and(|cells| cells.len() == width), lacks_a_name })
    }
}

/// Whether a first row that has numbers is plainly a header all the same, as those of pandas are unless they are just
/// 0, 1, 2….
fn is_numbered_header(first: &[&str], below: &[Vec<&str>], labels: usize, width: usize) -> bool {
    let column = |at: usize| below.iter().map(move |cells| cells.get(at).copied().unwrap_or(""));
    match first.get(labels..).unwrap_or_default() {
        _ if below.is_empty() => false,
        _ if first.len() + 1 == width => count_from(0, first.iter().copied()),
        _ if labels > 0 && first[..labels.min(first.len())].ends_with(&[""]) => {
            column(labels - 1).all(|label| !label.is_empty())
        }
        ["", names @ ..] => are_numbering(names.iter().copied()) || are_numbering(column(labels)),
        [corner, names @ ..] if !Numeral::is_one(corner) => are_numbering(names.iter().copied()),
        _ => false,
    }
}
