//! The number-theoretic transform modulo one prime: its table, and its two directions.
//!
//! With ω of order n, entry i of the transform is the polynomial's value at ω^(i with its log₂ n bits reversed). The
//! roots for all n are powers of one another: ω = g^((p − 1)/n), for the least g that is not a square.

use crate::arena::{Arena, Halt, Need};
use crate::field::{Field, Modulus};
use crate::kernel::{Cpu, Residue, Transform};

/// Transforms of every power-of-two length up to that of the tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ntt<'a, W> {
    pub(crate) cpu: Cpu,
    pub(crate) prime: Modulus,
    /// The factors, and then their quotients.
    pub(crate) tables: &'a [W],
}

impl<'a, W: Residue> Ntt<'a, W> {
    /// Whether an odd prime has transforms of that length, which is a power of two.
    pub(crate) fn exists(prime: Modulus, len: usize) -> bool {
        len.trailing_zeros() <= prime.largest().trailing_zeros()
    }

    pub(crate) const fn need(len: usize) -> Need {
        Need::aligned_table::<W>(2, len / 2)
    }

    /// The root of unity of a transform that [exists](Self::exists).
    pub(crate) fn root(prime: Modulus, len: usize) -> u64 {
        let (field, minus_one) = (Field::residues(prime), prime.largest());
        let non_square = (2..=minus_one).find(|&g| field.pow(g, minus_one / 2) == minus_one).unwrap_or(1);
        field.pow(non_square, minus_one >> len.trailing_zeros())
    }

    /// Factor b is ω^(b with its log₂ n − 1 bits reversed). So each half of the table is the one before it, times a
    /// root of twice the order.
    pub(crate) fn new(cpu: Cpu, prime: Modulus, len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let tables = arena.aligned_table::<W>(2, len / 2)?.into_items();
        let (factors, quotients) = tables.split_at_mut_checked(len / 2).ok_or(Halt::Full)?;
        let (field, root, p) = (Field::residues(prime), Self::root(prime, len), W::truncate(prime.largest() + 1));
        factors.iter_mut().take(1).for_each(|first| *first = W::truncate(1));
        let mut done = 1;
        while let Some((known, rest @ [_, ..])) = factors.split_at_mut_checked(done) {
            let step = W::with_quotient(field.pow(root, (len / 4) as u64 >> done.trailing_zeros()), prime);
            cpu.vectorized(
                #[inline(always)]
                move || rest.iter_mut().zip(&*known).for_each(|(factor, known)| *factor = known.times(step, p)),
            );
            done *= 2;
        }
        W::quotients(cpu, prime, factors, quotients);
        Ok(Self { cpu, prime, tables })
    }

    /// Takes residues, and gives residues.
    pub(crate) fn forward(&self, data: &mut [W]) -> Result<(), Halt> {
        self.run(data, None)
    }

    /// Undoes [`Self::forward`], and multiplies by a residue.
    pub(crate) fn inverse(&self, data: &mut [W], factor: u64) -> Result<(), Halt> {
        // n·(p − 1)/n = −1.
        let one_over_len = self.prime.neg(self.prime.largest().wrapping_shr(data.len().trailing_zeros()));
        self.run(data, Some(W::with_quotient(self.prime.mul(one_over_len, factor), self.prime)))?;
        // The transposed network has evaluated at the powers of ω, and not of its inverse.
        self.cpu.vectorized(
            #[inline(always)]
            move || data.get_mut(1..).unwrap_or_default().reverse(),
        );
        Ok(())
    }

    fn run(&self, data: &mut [W], transposed: Option<[W; 2]>) -> Result<(), Halt> {
        let prime = W::truncate(self.prime.largest() + 1);
        let twiddles = self.tables.split_at_checked(self.tables.len() / 2).unwrap_or_default().into();
        Transform { prime, twiddles, data, transposed }.run(self.cpu)
    }
}
