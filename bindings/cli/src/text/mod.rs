//! Numbers in text: how they are written, and how many digits they have.

pub mod digits;
pub mod numbers;
pub mod numeral;
pub mod speller;

/// The lines of a text, whichever of CR, LF and both ends them.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}

/// As much of a file's text as a message should quote.
pub fn clipped(text: &str) -> String {
    text.char_indices().nth(40).map_or_else(|| text.to_owned(), |(at, _)| format!("{}...", &text[..at]))
}
