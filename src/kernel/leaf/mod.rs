//! The leaves of Strassen's recursion: sums and classical products of small dense matrices, in a ring of residues.
//!
//! Every entry is reduced, so a sum of two matrices takes no wider digits than either. Leaves lie in words of 64 bits.
//! Those of A and C are row-major. One of B is cut into *panels* of [`LeafRing::panel`] columns, each row-major.

mod rules;
mod tiles;

use rules::{Long, Rule, Short, Wrapping, Wrapping256};
use tiles::{Operands, Tiled, WIDEST};

use super::{Cpu, Simd, Task, cycles};
use crate::arena::{Halt, Need};
use crate::field::Modulus;

/// The columns of a leaf, and the terms of its sums, come in multiples of this.
pub(crate) const RUN: usize = 16;

/// The residues that leaves hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeafRing {
    /// Modulo 2^32.
    Wrap32,
    /// Modulo 2^64.
    Wrap64,
    /// Modulo 2^256.
    Wrap256,
    /// Modulo a number below 2^31, in 32 bits.
    Short(Modulus),
    /// Modulo a larger one that is no power of two, in 64 bits.
    Long(Modulus),
}

/// Rows × depth times depth × columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) ring: LeafRing,
    pub(crate) rows: usize,
    /// A multiple of [`RUN`], and at most [`Self::DEEPEST`].
    pub(crate) depth: usize,
    /// Whole panels.
    pub(crate) cols: usize,
}

/// What a pass over whole leaves makes of `out`.
#[derive(Clone, Copy)]
pub(crate) enum Sum<'a> {
    /// x + y.
    Of(&'a [u64], &'a [u64]),
    /// x − y.
    Difference(&'a [u64], &'a [u64]),
    /// out + x.
    Plus(&'a [u64]),
    /// out − x.
    Minus(&'a [u64]),
    /// x − out.
    From(&'a [u64]),
}

impl LeafRing {
    /// The narrowest from whose residues those of a modulus follow.
    pub(crate) const fn of(modulus: Modulus) -> Self {
        match (modulus.is_power_of_two(), modulus.bits()) {
            (true, ..=32) => Self::Wrap32,
            (true, _) => Self::Wrap64,
            (false, ..=31) => Self::Short(modulus),
            (false, _) => Self::Long(modulus),
        }
    }

    /// Of an entry.
    pub(crate) const fn bytes(self) -> usize {
        match self {
            Self::Wrap32 | Self::Short(_) => 4,
            Self::Wrap64 | Self::Long(_) => 8,
            Self::Wrap256 => 32,
        }
    }

    /// The columns of a panel: two of the widest vectors, in the lanes in which entries are multiplied.
    pub(crate) const fn panel(self) -> usize {
        if matches!(self, Self::Wrap32) { 2 * RUN } else { RUN }
    }

    /// One pass over buffers of one length.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn set(self, cpu: Cpu, out: &mut [u64], sum: Sum<'_>) -> Result<(), Halt> {
        cpu.run_plain(Pass { ring: self, out, sum })
    }

    /// About how many cycles a term of a product takes, and how many more each entry of it.
    fn cycles(self, cpu: Cpu) -> [f32; 2] {
        let [wrap_32, wrap_64, short, long] = cpu.rates().leaves;
        match self {
            Self::Wrap32 => [1.0, cycles::LEAF_ENDS].map(|terms| terms / wrap_32),
            Self::Wrap64 => [1.0, cycles::LEAF_ENDS].map(|terms| terms / wrap_64),
            Self::Wrap256 => [cycles::TERM_OF_INTEGERS; 2],
            Self::Short(_) => [1.0, cycles::LEAF_REDUCING].map(|terms| terms / short),
            Self::Long(q) => [if q.bits() < 64 { 1.0 } else { 1.8 } / long, cycles::LEAF_LONG_ENDS],
        }
    }
}

impl Leaf {
    /// The rows of A that a tile takes then stay in the first cache, beside a panel of B.
    pub(crate) const DEEPEST: usize = 512;

    /// The words of scratch that [`Self::add_product`] takes.
    pub(crate) const fn scratch(&self) -> usize {
        tiles::scratch(if self.cols < WIDEST { self.cols } else { WIDEST })
    }

    /// Of the leaves of A, B and C.
    pub(crate) fn sizes(&self) -> [Need; 3] {
        [(self.rows, self.depth), (self.depth, self.cols), (self.rows, self.cols)]
            .map(|(rows, cols)| Need(self.ring.bytes()).times(rows).times(cols))
    }

    /// About how many cycles [`Self::add_product`] takes.
    pub(crate) fn cost(&self, cpu: Cpu) -> f32 {
        let ([term, ends], depth) = (self.ring.cycles(cpu), self.depth as f32);
        // The tiles take a row of zeros too, and the last is half empty on average.
        let (rows, cols) = (self.rows as f32 + 4.0, self.cols as f32);
        rows * (cols * (depth * term + ends) + cycles::LEAF_ROW + cycles::LEAF_STRIP * depth * term)
    }

    /// Adds A·B to C.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn add_product(
        self,
        cpu: Cpu,
        [a, b]: [&[u64]; 2],
        c: &mut [u64],
        scratch: &mut [u64],
    ) -> Result<(), Halt> {
        let operands = Operands { leaf: self, a, b, c, scratch };
        match self.ring {
            LeafRing::Wrap32 => cpu.run_plain(Tiled(Wrapping::<u32>::RULE, operands)),
            LeafRing::Wrap64 => cpu.run_plain(Tiled(Wrapping::<u64>::RULE, operands)),
            LeafRing::Wrap256 => cpu.run_plain(Widest(operands)),
            LeafRing::Short(q) => cpu.run(Tiled(Short::new(q), operands)),
            LeafRing::Long(q) if q.bits() < 64 => cpu.run(Tiled(Long::<true>::new(q), operands)),
            LeafRing::Long(q) => cpu.run(Tiled(Long::<false>::new(q), operands)),
        }
    }
}

/// A product modulo 2^256, for which no vector unit helps.
struct Widest<'a>(Operands<'a>);

impl Task for Widest<'_> {
    type Output = ();

    fn fits(&self) -> bool {
        self.0.fit()
    }

    #[inline(never)]
    fn portable(self) {
        self.0.add_dots(Wrapping256);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, _: S) {
        self.portable();
    }
}

struct Pass<'a> {
    ring: LeafRing,
    out: &'a mut [u64],
    sum: Sum<'a>,
}

impl Pass<'_> {
    #[inline(always)]
    fn in_its_ring(self) {
        match self.ring {
            LeafRing::Wrap32 => self.by(Wrapping::<u32>::RULE),
            LeafRing::Wrap64 => self.by(Wrapping::<u64>::RULE),
            LeafRing::Wrap256 => self.by(Wrapping256),
            LeafRing::Short(q) => self.by(Short::new(q)),
            LeafRing::Long(q) => self.by(Long::<false>::new(q)),
        }
    }

    #[inline(always)]
    fn by<R: Rule>(self, rule: R) {
        let out = entries_mut::<R>(self.out).iter_mut();
        let both = |x, y| entries::<R>(x).iter().zip(entries::<R>(y));
        match self.sum {
            Sum::Of(x, y) => out.zip(both(x, y)).for_each(|(out, (&x, &y))| *out = rule.add(x, y)),
            Sum::Difference(x, y) => out.zip(both(x, y)).for_each(|(out, (&x, &y))| *out = rule.subtract(x, y)),
            Sum::Plus(x) => out.zip(entries::<R>(x)).for_each(|(out, &x)| *out = rule.add(*out, x)),
            Sum::Minus(x) => out.zip(entries::<R>(x)).for_each(|(out, &x)| *out = rule.subtract(*out, x)),
            Sum::From(x) => out.zip(entries::<R>(x)).for_each(|(out, &x)| *out = rule.subtract(x, *out)),
        }
    }
}

impl Task for Pass<'_> {
    type Output = ();

    fn fits(&self) -> bool {
        let terms = match self.sum {
            Sum::Of(x, y) | Sum::Difference(x, y) => [x, y],
            Sum::Plus(x) | Sum::Minus(x) | Sum::From(x) => [x; 2],
        };
        terms.iter().all(|term| term.len() == self.out.len())
    }

    #[inline(never)]
    fn portable(self) {
        self.in_its_ring();
    }

    #[inline(always)]
    fn vector<S: Simd>(self, _: S) {
        self.in_its_ring();
    }
}

/// Leaves hold whole entries, which are no more aligned than words.
#[inline(always)]
fn entries<R: Rule>(words: &[u64]) -> &[R::Entry] {
    bytemuck::try_cast_slice(words).unwrap_or_default()
}

#[inline(always)]
fn entries_mut<R: Rule>(words: &mut [u64]) -> &mut [R::Entry] {
    bytemuck::try_cast_slice_mut(words).unwrap_or_default()
}
