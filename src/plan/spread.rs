//! One machine's plan for the screen of a product that is spread over several.

use super::Budget;
use super::claim::Claim;
use crate::arena::Need;
use crate::float::Spread;
use crate::matrix::{Matrix, NO_BATCH, Product, Share, Tile, View};
use crate::search::{FaultList, Findings, Goal, Scope, Settings};
use crate::types::features::{FLOATS, NO_FLOATS, require};
use crate::types::{Error, Method, Options, Report, Verdict};

pub(crate) struct SpreadPlan<'a> {
    spread: Spread<'a>,
    settings: Settings,
    /// m and n.
    shape: [usize; 2],
    pub(crate) budget: Budget<'a>,
}

impl<'a> SpreadPlan<'a> {
    pub(crate) fn new(share: &Share<'a>, options: &Options<'_>, sum: &'a dyn Fn(&mut [f64])) -> Result<Self, Error> {
        require(FLOATS, NO_FLOATS)?;
        let settings = Settings::for_product(options, Scope::First)?;
        let Share { shape: [m, k, n], tiles: tiles @ [a, b, c], d, alpha, beta } = *share;
        if tiles.iter().map(|tile| &tile.matrix).chain(&d).any(|matrix| matrix.members() != 1) {
            return Err(NO_BATCH);
        } else if u32::try_from(m.max(k).max(n)).is_err() {
            return Err(Error::shape(c"m, k or n is 2^32 or more"));
        } else if !(a.lies_in(m, k) && b.lies_in(k, n) && c.lies_in(m, n)) {
            return Err(Error::shape(c"a tile is not dense, or its rows and cols do not rise within the whole matrix"));
        } else if d.is_some_and(|matrix| !Tile { matrix, ..c }.lies_in(m, n)) {
            return Err(Error::shape(c"d is not dense, or differs in shape from the tile of c"));
        }
        let whole = |own: Matrix<'a>, rows: usize, cols: usize| own.with_view(View::zeros(own.ty(), rows, cols));
        let factors = Product::new(whole(a.matrix, m, k), whole(b.matrix, k, n));
        let (product, c) = (Product { d: d.map(|d| whole(d, m, n)), alpha, beta, ..factors }, whole(c.matrix, m, n));
        product.check(&c)?;
        let Claim::Float(claim) = Claim::general(&product, c, &settings)? else {
            return Err(Error::unsupported(c"a spread product is screened only if it holds floats"));
        };
        let spread = Spread::new(claim, tiles, d, sum);
        let budget = Budget::new([Need::of::<u8>(m.saturating_add(n)) + spread.need(); 2], options);
        Ok(Self { spread, settings, shape: [m, n], budget })
    }

    /// How many flags it sets.
    pub(crate) const fn lines(&self) -> usize {
        self.shape[0].saturating_add(self.shape[1])
    }

    /// `suspect` gets a flag for each row and then each column.
    pub(crate) fn run(&self, arena: &mut [u8], suspect: &mut dyn FnMut(&[u8])) -> Result<Report, Error> {
        let (mut arena, store) = (self.budget.open(arena)?, &mut |_, _: &_| {});
        let mut findings = Findings::new(Goal::Locate, FaultList { capacity: 0, store });
        let flags = arena.zeros::<u8>(self.lines())?;
        if !self.shape.contains(&0) {
            self.spread.flag(&self.settings, arena, flags, &mut findings)?;
        }
        let (rows, cols) = flags.split_at_checked(self.shape[0]).unwrap_or_default();
        let [rows, cols] = [rows, cols].map(|flags| flags.iter().filter(|&&flag| flag != 0).count() as u64);
        suspect(flags);
        let method = if self.settings.method == Method::Recompute { Method::Recompute } else { Method::Freivalds };
        let report = findings.report(method, self.settings.cpu.kernel())?;
        Ok(if rows * cols > 0 { Report { verdict: Verdict::Mismatch, count: rows * cols, ..report } } else { report })
    }
}
