//! The narrow methods, which a host takes in its least arena and for a prepared operand.

use super::Campaign;
use super::exact::{Case, EVERY_DAMAGE, Integer};
use crate::{Options, Ring};

fn both_ways<T: Integer, U: Integer>(campaign: &mut Campaign, name: &str, case: Case<T, U>) {
    let (bytes, lean) = (case.prepared(), (Options::new(), true));
    case.run(campaign, (name, case.product()), lean, &EVERY_DAMAGE);
    case.run(campaign, (&format!("{name}, prepared"), case.product().prepared(&bytes)), lean, &EVERY_DAMAGE);
}

#[test]
fn quantised_layers() {
    let mut campaign = Campaign::default();
    both_ways(&mut campaign, "int8", Case::<i8, i32>::new([37, 45, 70], Ring::Plain, -128..128, 1));
    both_ways(&mut campaign, "uint8, two rows", Case::<u8, u32>::new([3, 64, 20], Ring::Plain, 0..256, 1));
    campaign.conclude("Narrow methods");
}
