//! Types that meet, and the rings that they imply.

use matmend_arrays::{Array, Claim, Dtype, Order, RefusalKind, Ring, Settings, Verdict};

use crate::model::packed;

fn verdict(claim: &Claim<'_>, c: &Array<'_>) -> Verdict {
    claim.verify(c, &Settings::default()).unwrap().verdict
}

#[test]
fn each_type_is_read_in_both_byte_orders_at_any_address() {
    for dtype in Dtype::ALL {
        // 1 and 2, with the high byte first.
        let [one, two] = match dtype {
            Dtype::Bool => [1, 0],
            Dtype::F16 => [0x3c00, 0x4000],
            Dtype::Bf16 => [0x3f80, 0x4000],
            Dtype::F32 | Dtype::Complex64 => [0x3f80_0000, 0x4000_0000],
            Dtype::F64 | Dtype::Complex128 => [0x3ff << 52, 0x400 << 52],
            _ => [1, 2],
        }
        .map(|bits: u64| {
            let mut bytes = [&[0], &bits.to_be_bytes()[8 - dtype.word_size()..]].concat();
            bytes.resize(1 + dtype.size(), 0);
            bytes
        });
        let array = |bytes, shape| {
            let array = Array::packed(&<Vec<u8>>::as_slice(bytes)[1..], dtype, shape, Order::Rows).unwrap();
            if cfg!(target_endian = "little") { array.byte_swapped() } else { array }
        };
        let claim = Claim::new(array(&one, &[1]), array(&two, &[1]));
        assert_eq!(
            [&two, &one].map(|c| verdict(&claim, &array(c, &[]))),
            [Verdict::Right, Verdict::Mismatch],
            "{dtype}"
        );
        assert_eq!(Dtype::named(dtype.name()), Some(dtype));
    }
}

#[test]
fn integers_beside_floats_take_the_precision_of_c() {
    let (a, third) = ([-3i16, 1000], 1.0 / 3.0);
    let (singles, doubles) = ([third as f32; 2], [third; 2]);
    let claim = |b| Claim::new(packed(&a, Dtype::I16, &[2]), b);
    let near = 997.0 * third * (1.0 + 1e-7);
    assert_eq!(
        verdict(&claim(packed(&singles, Dtype::F32, &[2])), &packed(&[near as f32], Dtype::F32, &[])),
        Verdict::Right
    );
    let precise = claim(packed(&doubles, Dtype::F64, &[2]));
    assert_eq!(verdict(&precise, &packed(&[near], Dtype::F64, &[])), Verdict::Mismatch);
    assert_eq!(verdict(&precise, &packed(&[997.0 * third], Dtype::F64, &[])), Verdict::Right);

    let halves = Claim::new(packed(&[0.5f32, 1.5], Dtype::F32, &[2]), packed(&[u32::MAX, 1], Dtype::U32, &[2]));
    let verdicts = [1 << 31, 1 << 30].map(|c: i64| verdict(&halves, &packed(&[c + 1], Dtype::I64, &[])));
    assert_eq!(verdicts, [Verdict::Right, Verdict::Mismatch]);
}

#[test]
fn bools_multiply_in_the_boolean_ring_and_counts_must_be_asked_for() {
    let claim = |dtype, ring| Claim {
        ring,
        ..Claim::new(packed(&[1u8; 2], dtype, &[2]), packed(&[1u8; 2], Dtype::Bool, &[2]))
    };
    let one = |dtype| packed(&[1u8], dtype, &[]);
    assert_eq!(verdict(&claim(Dtype::Bool, Ring::Plain), &one(Dtype::Bool)), Verdict::Right);
    assert_eq!(verdict(&claim(Dtype::Bool, Ring::Boolean), &one(Dtype::U8)), Verdict::Right);
    assert_eq!(verdict(&claim(Dtype::U8, Ring::Plain), &one(Dtype::U8)), Verdict::Mismatch);
    let refusal = claim(Dtype::Bool, Ring::Plain).verify(&one(Dtype::U8), &Settings::default()).unwrap_err();
    assert_eq!(refusal.kind, RefusalKind::Unsupported);
}

#[test]
fn a_conjugated_factor_is_read_so() {
    let z = || packed(&[3f64, 4.0], Dtype::Complex128, &[1]);
    let c = packed(&[25f64, 0.0], Dtype::Complex128, &[]);
    assert_eq!([z().conjugated(), z()].map(|a| verdict(&Claim::new(a, z()), &c)), [Verdict::Right, Verdict::Mismatch]);
}

#[test]
fn arrays_that_do_not_fit_their_bytes_and_options_that_clash_are_refused() {
    for shape in [&[3][..], &[usize::MAX, 2], &[0]] {
        assert!(Array::packed(&[0; 8], Dtype::F32, shape, Order::Rows).unwrap_err().message.contains("not 8"));
    }
    assert!(Array::packed(&[], Dtype::F32, &[usize::MAX, 0, 2], Order::Rows).is_err());
    let one = || packed(&[1u8], Dtype::U8, &[1, 1]);
    let settings = Settings { certain: true, max_faults: Some(1), ..Settings::default() };
    assert_eq!(Claim::new(one(), one()).verify(&one(), &settings).unwrap_err().kind, RefusalKind::Value);
}
