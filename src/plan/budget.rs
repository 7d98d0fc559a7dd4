//! How much arena a call takes, and the one place where the caller's bytes become an [`Arena`].

use crate::arena::{Arena, NOTHING, Need, Threads};
use crate::types::{Error, ErrorKind, Options};

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    /// The least that works.
    pub(super) least: Need,
    /// For the full speed of one thread.
    pub(super) own: Need,
    /// The part of that which is held throughout. Threads need no copies of it.
    held: Need,
    /// The threads, and m + k + n, with which the share of each grows. With these a call takes no more than `own` for
    /// itself, so that how it runs does not depend on their number.
    threads: Option<(Threads<'a>, usize)>,
    /// Whether the caller would rather be refused than served slowly.
    pub(super) wants_full: bool,
}

impl<'a> Budget<'a> {
    /// For one thread, whose method needs that much at least, and for full speed.
    pub(super) fn new([least, full]: [Need; 2], options: &Options<'_>) -> Self {
        let [least, full] = [least, full].map(|need| (Need::ALIGNMENT + need).max(NOTHING));
        Self { least, own: full.max(least), held: Need(0), threads: None, wants_full: options.full_arena }
    }

    pub(super) const fn with_threads(self, threads: Threads<'a>, lines: usize) -> Self {
        Self { threads: Some((threads, lines)), ..self }
    }

    /// With something that is held throughout.
    pub(super) fn plus(self, held: Need) -> Self {
        Self { least: self.least + held, own: self.own + held, held: self.held + held, ..self }
    }

    /// With a step that needs that much by itself.
    pub(super) fn and_then(self, step: Need) -> Self {
        let step = Need::ALIGNMENT + self.held + step;
        Self { least: self.least.max(step), own: self.own.max(step), ..self }
    }

    /// The bytes for full speed.
    pub(crate) fn full(&self) -> usize {
        let working = || Need(self.own.0.saturating_sub(self.held.0));
        self.threads.map_or(self.own, |(threads, lines)| self.held + working().for_threads(&threads, lines)).0
    }

    pub(super) fn open<'s>(&'s self, bytes: &'s mut [u8]) -> Result<Arena<'s>, Error> {
        if self.wants_full && bytes.len() < self.full() {
            let detail = c"arena is smaller than full speed takes, and full_arena is set";
            Err(Error::new(ErrorKind::Arena { needed: self.full() }, detail))
        } else if bytes.len() < self.least.0 {
            Err(Error::arena(self.least.0))
        } else if let Some((threads, _)) = &self.threads {
            Ok(Arena::with_threads(bytes, self.own, threads))
        } else {
            Ok(Arena::new(bytes))
        }
    }
}
