//! Selections of rows or columns.

use crate::arena::{Halt, item, part, part_mut, try_item, try_part};

/// Consecutive indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Span {
    /// 0, 1, …, `len` − 1.
    pub(crate) const fn all(len: usize) -> Self {
        Self { start: 0, len }
    }

    pub(crate) const fn one(start: usize) -> Self {
        Self { start, len: 1 }
    }

    pub(crate) const fn end(self) -> usize {
        self.start + self.len
    }

    /// Those that are in both.
    pub(crate) fn meet(self, other: Self) -> Self {
        let start = self.start.max(other.start);
        Self { start, len: self.end().min(other.end()).saturating_sub(start) }
    }

    /// All but the first `count`.
    pub(crate) const fn skip(self, count: usize) -> Self {
        Self { start: self.start + count, len: self.len - count }
    }

    /// Consecutive pieces of `len` indices; the last may be shorter.
    #[inline]
    pub(crate) fn blocks(self, len: usize) -> impl Iterator<Item = Self> + Clone {
        let (mut rest, len) = (self, len.max(1));
        core::iter::from_fn(move || {
            let block = Self { start: rest.start, len: rest.len.min(len) };
            rest = rest.skip(block.len);
            (block.len > 0).then_some(block)
        })
    }
}

/// Increasing indices.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Indices<'a> {
    Span(Span),
    List(&'a [u32]),
}

impl<'a> Indices<'a> {
    pub(crate) const fn all(len: usize) -> Self {
        Self::Span(Span::all(len))
    }

    /// The indices that come with `true`, kept in `room`; as a span if they fill one, since a span is read faster.
    #[inline]
    pub(crate) fn select(candidates: impl Iterator<Item = (usize, bool)>, room: &'a mut [u32]) -> Self {
        let mut len = 0;
        for (i, is_chosen) in candidates {
            part_mut(room, len, 1).fill(i as u32);
            len += usize::from(is_chosen);
        }
        Self::of(room.get(..len).unwrap_or(room))
    }

    /// As a span if they fill one.
    #[inline]
    pub(crate) fn of(list: &'a [u32]) -> Self {
        let hull = Self::List(list).hull();
        if hull.len == list.len() { Self::Span(hull) } else { Self::List(list) }
    }

    pub(crate) const fn len(self) -> usize {
        match self {
            Self::Span(span) => span.len,
            Self::List(list) => list.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(self, position: usize) -> usize {
        match self {
            Self::Span(span) => span.start + position,
            Self::List(list) => item(list, position) as usize,
        }
    }

    /// [`Self::get`], or the end of the call.
    #[inline(always)]
    pub(crate) fn try_get(self, position: usize) -> Result<usize, Halt> {
        match self {
            Self::Span(_) => Ok(self.get(position)),
            Self::List(list) => try_item(list, position).map(|index| index as usize),
        }
    }

    #[inline(always)]
    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |position| match self {
            Self::Span(span) => span.start + position,
            Self::List(list) => list.get(position).map_or(0, |&index| index as usize),
        })
    }

    /// Where an index is among them.
    #[inline]
    pub(crate) fn position(self, index: usize) -> Option<usize> {
        Some(self.count_below(index)).filter(|&position| position < self.len() && self.get(position) == index)
    }

    /// Those at the given positions.
    #[inline]
    pub(crate) fn part(self, positions: Span) -> Self {
        match self {
            Self::Span(span) => Self::Span(Span { start: span.start + positions.start, len: positions.len }),
            Self::List(list) => Self::List(part(list, positions.start, positions.len)),
        }
    }

    /// [`Self::part`], or the end of the call.
    #[inline(always)]
    pub(crate) fn try_part(self, positions: Span) -> Result<Self, Halt> {
        match self {
            Self::Span(_) => Ok(self.part(positions)),
            Self::List(list) => try_part(list, positions.start, positions.len).map(Self::List),
        }
    }

    /// All but the first `count`.
    #[inline]
    pub(crate) fn skip(self, count: usize) -> Self {
        self.part(Span::all(self.len()).skip(count))
    }

    /// Consecutive pieces of `len` indices; the last may be shorter.
    #[inline]
    pub(crate) fn blocks(self, len: usize) -> impl Iterator<Item = Self> + Clone {
        Span::all(self.len()).blocks(len).map(move |positions| match self {
            Self::Span(_) => self.part(positions),
            Self::List(list) => Self::List(list.get(positions.start..positions.end()).unwrap_or_default()),
        })
    }

    /// Whether they are several, and so close that reading all of their hull across memory beats picking entries.
    pub(crate) fn are_worth_a_sweep(self) -> bool {
        const SPARSEST: usize = 12;
        self.len() > 1 && self.hull().len / SPARSEST <= self.len()
    }

    /// How many of the first ones fit a span of `len`; at least one. There must be some.
    pub(crate) fn count_within(self, len: usize) -> usize {
        self.count_below(self.get(0).saturating_add(len)).max(1)
    }

    /// The positions of those that lie in a span.
    pub(crate) fn within(self, span: Span) -> Span {
        Span::all(self.count_below(span.end())).skip(self.count_below(span.start))
    }

    /// How many are less than `limit`.
    fn count_below(self, limit: usize) -> usize {
        match self {
            Self::Span(span) => limit.saturating_sub(span.start).min(span.len),
            Self::List(list) => list.partition_point(|&i| (i as usize) < limit),
        }
    }

    /// The shortest span that holds them all.
    pub(crate) fn hull(self) -> Span {
        match self {
            Self::Span(span) => span,
            Self::List(list) => match (list.first(), list.last()) {
                (Some(&least), Some(&most)) => {
                    Span { start: least as usize, len: most.saturating_sub(least) as usize + 1 }
                }
                _ => Span::all(0),
            },
        }
    }
}

impl From<Span> for Indices<'_> {
    fn from(span: Span) -> Self {
        Self::Span(span)
    }
}
