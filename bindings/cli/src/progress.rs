//! What shows on a terminal while a large file is read or checked. Elsewhere, indicatif draws nothing.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::report::printable;

/// Less than this is done before anyone could read a bar.
const LARGE: usize = 16 << 20;

fn styled(bytes: usize, template: &str) -> ProgressBar {
    match ProgressStyle::with_template(template) {
        Ok(style) if bytes >= LARGE => {
            ProgressBar::new(bytes as u64).with_style(style).with_finish(ProgressFinish::AndClear)
        }
        _ => ProgressBar::hidden(),
    }
}

/// For going through that many bytes. It is cleared when dropped.
pub fn bar(label: &str, bytes: usize) -> ProgressBar {
    styled(bytes, "{msg} {wide_bar} {bytes} of {total_bytes}").with_message(printable(label))
}

/// For work on that many bytes, whose length is not known.
pub fn spinner(label: &str, bytes: usize) -> ProgressBar {
    let spinner = styled(bytes, "{spinner} {msg} {elapsed}").with_message(printable(label));
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(100));
    }
    spinner
}
