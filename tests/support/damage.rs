//! Where real bugs and upsets spoil a product.

use std::collections::BTreeSet;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    One,
    Row,
    Column,
    /// A row and a column.
    Cross,
    /// 16 × 16.
    Tile,
    /// Eight columns.
    Band,
    /// About max(m, n) entries.
    Scattered,
    /// One entry in a hundred.
    Sprinkled,
    Everything,
}

/// Exactly that many entries of an m × n matrix, in order.
pub fn scattered(rng: &mut Rng, (m, n): (usize, usize), count: usize) -> Vec<(usize, usize)> {
    let mut entries = BTreeSet::new();
    while entries.len() < count.min(m * n) {
        entries.insert((rng.usize(..m), rng.usize(..n)));
    }
    Vec::from_iter(entries)
}

impl Damage {
    pub const ALL: [Self; 9] = [
        Self::One,
        Self::Row,
        Self::Column,
        Self::Cross,
        Self::Tile,
        Self::Band,
        Self::Scattered,
        Self::Sprinkled,
        Self::Everything,
    ];

    /// Distinct entries of an m × n matrix that is not empty, in order.
    pub fn entries(self, rng: &mut Rng, (m, n): (usize, usize)) -> Vec<(usize, usize)> {
        let (i, j) = (rng.usize(..m), rng.usize(..n));
        let block = |top: usize, left: usize, rows: usize, cols: usize| {
            (top..m.min(top + rows)).flat_map(move |i| (left..n.min(left + cols)).map(move |j| (i, j)))
        };
        let distinct = |entries: &mut dyn Iterator<Item = (usize, usize)>| Vec::from_iter(BTreeSet::from_iter(entries));
        let mut random = |count: usize| distinct(&mut (0..count).map(|_| (rng.usize(..m), rng.usize(..n))));
        match self {
            Self::One => vec![(i, j)],
            Self::Row => block(i, 0, 1, n).collect(),
            Self::Column => block(0, j, m, 1).collect(),
            Self::Cross => distinct(&mut block(i, 0, 1, n).chain(block(0, j, m, 1))),
            Self::Tile => block(i, j, 16, 16).collect(),
            Self::Band => block(0, j, m, 8).collect(),
            Self::Scattered => random(m.max(n)),
            Self::Sprinkled => random((m * n).div_ceil(100)),
            Self::Everything => block(0, 0, m, n).collect(),
        }
    }
}
