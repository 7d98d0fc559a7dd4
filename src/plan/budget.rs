//! How much arena a call takes, and the one place where the caller's bytes become an [`Arena`].

use crate::arena::{Arena, NOTHING, Need, Threads};
use crate::types::{Error, ErrorKind, Options};

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    /// The least that works.
    pub(super) least: Need,
    /// For the full speed of one thread. A call uses no more, so that how it runs does not depend on the excess.
    pub(super) own: Need,
    threads: Threads<'a>,
    /// m + k + n, with which the share of each thread grows.
    lines: usize,
    /// Whether the caller would rather be refused than served slowly.
    pub(super) wants_full: bool,
}

impl<'a> Budget<'a> {
    /// For one thread, whose method needs that much at least, and for full speed.
    pub(super) fn new([least, full]: [Need; 2], options: &Options<'_>) -> Self {
        let [least, full] = [least, full].map(|need| (Need::ALIGNMENT + need).max(NOTHING));
        Self { least, own: full.max(least), threads: Threads::One, lines: 0, wants_full: options.full_arena }
    }

    pub(super) const fn with_threads(self, threads: Threads<'a>, lines: usize) -> Self {
        Self { threads, lines, ..self }
    }

    /// With something that is held throughout.
    pub(super) fn plus(self, held: Need) -> Self {
        Self { least: self.least + held, own: self.own + held, ..self }
    }

    /// The bytes for full speed.
    pub(crate) fn full(&self) -> usize {
        self.own.for_threads(&self.threads, self.lines).0
    }

    pub(super) fn open<'s>(&'s self, bytes: &'s mut [u8]) -> Result<Arena<'s>, Error> {
        if self.wants_full && bytes.len() < self.full() {
            let detail = c"arena is smaller than full speed takes, and full_arena is set";
            Err(Error::new(ErrorKind::Arena { needed: self.full() }, detail))
        } else if bytes.len() < self.least.0 {
            Err(Error::arena(self.least.0))
        } else {
            let len = bytes.len().min(self.full());
            Ok(Arena::with_threads(bytes.get_mut(..len).unwrap_or_default(), self.own, &self.threads))
        }
    }
}
