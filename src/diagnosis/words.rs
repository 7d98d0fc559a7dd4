//! A diagnosis as one sentence.

use super::pattern::Lines;
use super::{Diagnosis, Pattern, SENTENCE, Text, Values};

const NOUNS: [&str; 2] = ["row", "column"];

type Sentence = Text<SENTENCE>;

/// For a C of `stored` entries, whose lines count from `base`.
pub(super) fn sentence(diagnosis: &Diagnosis, lines: &[Lines; 2], stored: u64, base: usize) -> Sentence {
    let (mut text, report) = (Sentence::EMPTY, &diagnosis.report);
    place(&mut text, diagnosis, lines, (stored, base));
    match (diagnosis.values, report.first.filter(|_| report.count == 1)) {
        (values, Some(fault)) => {
            text.words(": it is ").scalar(fault.found);
            match fault.expected {
                Some(expected) => text.words(" and should be ").scalar(expected),
                None => text.words(", and the truth does not fit its type"),
            };
            if let Values::Bit(bit) = values {
                text.words("; bit ").number(bit.into()).words(" is flipped");
            }
        }
        (Values::Various, _) => {}
        (Values::Zero, _) => _ = text.words("; all are zero"),
        (Values::Nan, _) => _ = text.words("; all are NaN"),
        (Values::Infinite, _) => _ = text.words("; none is finite"),
        (Values::Bit(bit), _) => _ = text.words("; bit ").number(bit.into()).words(" of each is flipped"),
        (Values::Offset(offset), _) => _ = text.words("; each is off by ").scalar(offset),
        (Values::Overflow, _) => _ = text.words("; no true value fits their type"),
    }
    text.byte(b'.');
    if report.skipped > 0 {
        text.byte(b' ').number(report.skipped).words(" could not be judged.");
    }
    text
}

/// Adds which products of a batch, of `m` rows each, the wrong rows lie in.
pub(super) fn name_products(text: &mut Sentence, rows: &Lines, m: usize, base: usize) {
    let product = |row: usize| (row / m.max(1)) as u64 + base as u64;
    match [rows.span.start, rows.span.end.saturating_sub(1)].map(product) {
        _ if rows.wrong == 0 => {}
        [first, last] if first == last => _ = text.words(" That is in product ").number(first).byte(b'.'),
        [first, last] => _ = text.words(" That is among products ").number(first).words(" to ").number(last).byte(b'.'),
    }
}

/// What is wrong, and where.
fn place(text: &mut Sentence, diagnosis: &Diagnosis, lines: &[Lines; 2], (stored, base): (u64, usize)) {
    let (count, [rows, cols]) = (diagnosis.report.count, lines);
    let (sides, sizes) = (|| lines.iter().zip(NOUNS), [rows.span.len(), cols.span.len()]);
    let span = |text: &mut Sentence, (lines, noun): (&Lines, &str)| {
        let is_one = lines.span.len() == 1;
        text.words(noun).words(if is_one { " " } else { "s " }).number(lines.span.start as u64 + base as u64);
        if !is_one {
            text.words(" to ").number(lines.span.end as u64 + base as u64 - 1);
        }
    };
    let spans = |text: &mut Sentence| {
        span(text, (rows, NOUNS[0]));
        span(text.words(" and "), (cols, NOUNS[1]));
    };
    match diagnosis.pattern {
        Pattern::Nothing => _ = text.words("No entry is wrong"),
        Pattern::One => spans(text.words("One entry is wrong, in ")),
        Pattern::Everything if count == stored => _ = text.words("Every entry is wrong"),
        Pattern::Everything => {
            _ = text.words("Nearly every entry is wrong, ").number(count).words(" of ").number(stored)
        }
        Pattern::Rows | Pattern::Columns => {
            for (lines, noun) in sides().filter(|(lines, _)| lines.whole > 0) {
                text.count(lines.whole, if noun == NOUNS[0] { "whole row" } else { "whole column" });
                text.words(if lines.whole == 1 { " is wrong, " } else { " are wrong, " });
                span(text.words(if lines.whole < lines.span.len() { "among " } else { "" }), (lines, noun));
            }
        }
        Pattern::Cross => {
            text.count(rows.whole, "whole row").words(" and ").count(cols.whole, "whole column").words(" are wrong");
        }
        Pattern::Edge => {
            let edges = sides().zip(diagnosis.alignment).filter(|&(_, block)| block > 0);
            for (((lines, noun), block), lead) in edges.zip(["The ragged edge is wrong: the last ", ", and the last "])
            {
                text.words(lead).count(lines.whole, noun).words(", past a multiple of ").number(block as u64);
            }
        }
        Pattern::Tile => {
            spans(
                text.words("A tile of ")
                    .number(sizes[0] as u64)
                    .words(" x ")
                    .number(sizes[1] as u64)
                    .words(" is wrong, in "),
            );
            match diagnosis.alignment {
                own if own == sizes => text.words(", aligned to its size"),
                [1, 1] => text.words(", not aligned"),
                [down, across] => text.words(", aligned to ").number(down as u64).words(" x ").number(across as u64),
            };
        }
        Pattern::Scattered => {
            text.number(count).words(" scattered entries are wrong, in ").count(rows.wrong, NOUNS[0]);
            text.words(" and ").count(cols.wrong, NOUNS[1]);
        }
    }
}
