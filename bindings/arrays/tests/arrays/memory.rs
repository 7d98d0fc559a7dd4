//! What a repair may write to; sparse arrays, inverses, prepared factors and threads.

use matmend_arrays::{Array, Claim, Dtype, Order, RefusalKind, Settings, Verdict, repair_inverse};

use crate::model::{packed, packed_mut};

/// Part of some 32-bit integers, with strides in entries.
///
/// # Safety
/// It lies inside them.
unsafe fn part<'a>(origin: *mut i32, first: usize, shape: &[usize], strides: &[isize]) -> Array<'a> {
    let strides: Vec<isize> = strides.iter().map(|stride| 4 * stride).collect();
    // SAFETY: as the caller vouches.
    unsafe { Array::from_raw(origin.add(first).cast(), Dtype::I32, shape, &strides, true) }.unwrap()
}

#[test]
fn repair_refuses_a_c_that_it_could_only_copy() {
    let (one, mut words) = ([1i32], [0u32; 2]);
    let refusal = |b: Array<'_>, mut c: Array<'_>| {
        let refusal = Claim::new(packed(&one, Dtype::I32, &[1]), b).repair(&mut c, &Settings::default()).unwrap_err();
        assert_eq!(refusal.kind, RefusalKind::NotWritable);
        refusal.message
    };
    let b = || packed(&one, Dtype::I32, &[1]);
    assert!(refusal(b(), packed(&words[..1], Dtype::I32, &[])).contains("read-only"));
    assert!(refusal(b(), packed_mut(&mut words[..1], Dtype::I32, &[]).byte_swapped()).contains("byte-swapped"));
    let odd = &mut bytemuck::cast_slice_mut::<_, u8>(&mut words)[1..5];
    assert!(refusal(b(), packed_mut(odd, Dtype::I32, &[])).contains("misaligned"));
    assert!(
        refusal(packed(&[1f32], Dtype::F32, &[1]), packed_mut(&mut words[..1], Dtype::I32, &[])).contains("floats")
    );
    assert_eq!(words, [0; 2]);
}

#[test]
fn c_may_interleave_with_an_input_but_not_share_an_entry() {
    let mut data = [1, 2, 0, 0, 3, 4, 0, 0];
    let origin = data.as_mut_ptr();
    // SAFETY: two rows of two, from the first, second or third column.
    let block = |first: usize| unsafe { part(origin, first, &[2, 2], &[4, 1]) };
    let (settings, other) = (Settings::default(), || packed(&[1i32; 4], Dtype::I32, &[2, 2]));
    let claims = [
        ("a", Claim::new(block(0), other())),
        ("b", Claim::new(other(), block(0))),
        ("addend", Claim { addend: Some(block(0)), ..Claim::new(other(), other()) }),
    ];
    for (name, claim) in claims {
        let message = claim.repair(&mut block(1), &settings).unwrap_err().message;
        assert!(message.starts_with(&format!("c shares memory with {name},")), "{message}");
    }
    assert_eq!(Claim::new(block(0), block(0)).repair(&mut block(2), &settings).unwrap().count, 4);
    assert_eq!(data, [1, 2, 7, 10, 3, 4, 15, 22]);
}

#[test]
fn a_c_that_an_input_was_copied_from_is_refused_too() {
    let mut data = [1i32 << 24];
    let origin = data.as_mut_ptr();
    // SAFETY: it is the one entry.
    let whole = || unsafe { part(origin, 0, &[1, 1], &[1, 1]) };
    let claim = Claim::new(whole().byte_swapped(), packed(&[5i32], Dtype::I32, &[1, 1]));
    assert_eq!(claim.repair(&mut whole(), &Settings::default()).unwrap_err().kind, RefusalKind::NotWritable);
    assert_eq!(data, [1 << 24]);
}

#[test]
fn runs_that_share_entries_of_c_are_refused() {
    let mut data = [0; 3];
    let claim = Claim::new(packed(&[1i8, 10], Dtype::I8, &[2, 1, 1, 1]), packed(&[1i8, 2, 3], Dtype::I8, &[3, 1, 1]));
    // SAFETY: it is the three entries, twice.
    let mut c = unsafe { part(data.as_mut_ptr(), 0, &[2, 3, 1, 1], &[0, 1, 0, 0]) };
    assert!(claim.repair(&mut c, &Settings::default()).unwrap_err().message.contains("overlaps itself"));
    assert_eq!(data, [0; 3]);
}

#[test]
fn a_sparse_c_is_mended_in_place_or_else_in_a_copy() {
    // [[1, 2], [0, 3]] by columns, with indices of two types that the core does not take.
    let a = || {
        let (starts, rows) = (packed(&[0u8, 1, 3], Dtype::U8, &[3]), packed(&[0i16, 0, 1], Dtype::I16, &[3]));
        Array::compressed(packed(&[1i8, 2, 3], Dtype::I8, &[3]), starts, rows, [2, 2], Order::Columns).unwrap()
    };
    let (claim, settings, mut values) = (Claim::new(a(), a()), Settings::default(), [1i32, 90]);
    let (starts, columns) = (packed(&[0i32, 1, 2], Dtype::I32, &[3]), packed(&[0i32, 1], Dtype::I32, &[2]));
    let mut c =
        Array::compressed(packed_mut(&mut values, Dtype::I32, &[2]), starts, columns, [2, 2], Order::Rows).unwrap();

    let mended = claim.repair_copy(&c, &settings).unwrap();
    assert_eq!((mended.outcome.count, mended.starts, mended.columns), (2, vec![0, 2, 3], vec![0, 1, 1]));
    assert_eq!(mended.values, bytemuck::cast_slice::<i32, u8>(&[1, 8, 9]));

    let refusal = claim.repair(&mut c, &settings).unwrap_err();
    assert!(refusal.kind == RefusalKind::NoPlace && refusal.message.starts_with("entry [0, 1] "), "{refusal:?}");
    let turned = Claim::new(a().transposed(), a().transposed());
    assert_eq!(turned.locate(&c.transposed(), &settings).unwrap().faults[0].index, [1, 0]);
    assert_eq!(values, [1, 9]);
}

#[test]
fn an_inverse_is_mended_unless_it_is_its_own_matrix() {
    let (mut x, settings) = ([5, 0, 5, 3], Settings::default());
    let a = packed(&[1u8, 2, 3, 4], Dtype::U8, &[2, 2]);
    let outcome = repair_inverse(&a, &mut packed_mut(&mut x, Dtype::I32, &[2, 2]), 7, &settings).unwrap();
    assert_eq!((outcome.faults[0].index.as_slice(), x), ([0, 1].as_slice(), [5, 1, 5, 3]));

    let origin = x.as_mut_ptr();
    // SAFETY: it is the four entries.
    let whole = || unsafe { part(origin, 0, &[2, 2], &[2, 1]) };
    assert_eq!(repair_inverse(&whole(), &mut whole(), 7, &settings).unwrap_err().kind, RefusalKind::NotWritable);
}

#[test]
fn prepared_probes_stand_for_b_unless_the_call_recomputes() {
    let factor = |b| Claim::new(packed::<i8>(&[], Dtype::I8, &[0, 2]), packed(b, Dtype::I8, &[2, 1]));
    let bytes = factor(&[1i8, 2]).prepare(&packed::<i32>(&[], Dtype::I32, &[0, 1]), &Settings::default()).unwrap();

    let rotten = Claim { a: packed(&[5i8, 6], Dtype::I8, &[2]), prepared: Some(&bytes), ..factor(&[1, 3]) };
    let verify = |c: i32, certain| {
        let outcome = rotten.verify(&packed(&[c], Dtype::I32, &[1]), &Settings { certain, ..Settings::default() });
        outcome.map(|outcome| outcome.verdict).map_err(|refusal| refusal.kind)
    };
    assert_eq!([verify(17, false), verify(23, false)], [Ok(Verdict::Right), Err(RefusalKind::Changed)]);
    assert_eq!([verify(17, true), verify(23, true)], [Ok(Verdict::Mismatch), Ok(Verdict::Right)]);
}

#[test]
fn a_misaligned_b_that_is_prepared_gives_the_same_verdicts() {
    let (a, b, settings) = ([1f32, 2.0, 3.0, 4.0], [5f32, 6.0, 7.0, 8.0], Settings::default());
    let mut words = [0u32; 5];
    let odd = &mut bytemuck::cast_slice_mut::<_, u8>(&mut words)[1..17];
    odd.copy_from_slice(bytemuck::cast_slice(&b));
    let claim = Claim::new(packed(&a, Dtype::F32, &[2, 2]), packed(odd, Dtype::F32, &[2, 2]));
    let bytes = claim.prepare(&packed(&[0f32; 4], Dtype::F32, &[2, 2]), &settings).unwrap();

    let claim = Claim { prepared: Some(&bytes), ..claim };
    let verify = |c: [f32; 4]| claim.verify(&packed(&c, Dtype::F32, &[2, 2]), &settings).unwrap();
    assert_eq!(verify([19.0, 22.0, 43.0, 50.0]).verdict, Verdict::Right);
    assert_eq!(verify([19.0, 22.0, 43.0, 51.0]).faults[0].expected, Some(50.0.into()));
    assert_eq!(verify([0.0; 4]).verdict, Verdict::Mismatch);
}

#[test]
fn threads_mend_what_one_does() {
    let (m, n) = (1024, 1100);
    let (a, b): (Vec<i32>, Vec<i32>) = ((0..m as i32).collect(), (0..n as i32).collect());
    let truth: Vec<i32> = (0..m * n).map(|at| a[at / n] * b[at % n]).collect();
    for threads in [0, 1, 2, 100] {
        let mut c = truth.clone();
        [7, 500_000, m * n - 1].into_iter().for_each(|at| c[at] ^= 4);
        let claim = Claim::new(packed(&a, Dtype::I32, &[m, 1]), packed(&b, Dtype::I32, &[1, n]));
        let outcome =
            claim.repair(&mut packed_mut(&mut c, Dtype::I32, &[m, n]), &Settings { threads, ..Settings::default() });
        assert!(outcome.unwrap().count == 3 && c == truth);
    }
}
