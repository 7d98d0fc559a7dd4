//! Each method's probes, against the count of tests in docs/guarantees.md. Modulo 2 a probe is worth one bit.

use super::freivalds::{repair, verify};
use super::{Claim, roche};
use crate::field::Modulus;
use crate::kernel::Cpu;
use crate::matrix::Matrix;
use crate::types::Kernel;

#[test]
fn all_the_tests_of_a_call_together_keep_its_confidence() {
    let cpu = Cpu::choose(Kernel::Portable).unwrap();
    let zeros = |rows, cols| Matrix::strided(&[0u8], 0, (rows, cols), (0, 0)).unwrap();
    for (m, n) in [(1, 1), (1, 9), (3, 2), (64, 64), (65, 1000), (100_000, 7)] {
        let claim = Claim::modular(zeros(m, 3), zeros(3, n), zeros(m, n), Modulus::new(2));
        for bits in [1, 20, 60, 256] {
            // A sketch may take half of the chance, and seven of them the same half.
            let (rounds, tests): (_, [usize; 3]) = (
                [verify::probes, repair::probes, roche::probes].map(|probes| probes(cpu, &claim, bits).rounds),
                [2, 2 * (4 * m * n).max(7), (m + n) << 8],
            );
            for (rounds, tests) in rounds.into_iter().zip(tests) {
                let least = bits as usize + tests.next_power_of_two().ilog2() as usize;
                assert!(
                    (least..=least + 2).contains(&rounds),
                    "{rounds} for {tests} tests of {m} × {n} at {bits} bits"
                );
            }
        }
    }
}

/// For [`Claim::new`](super::Claim::new), on any CPU.
pub(super) fn measure(values: bool) -> super::Measure {
    super::Measure { cpu: Cpu::choose(Kernel::Auto).unwrap(), values }
}
