// SPDX-License-Identifier: GPL-2.0

//! The shadow of a chip's registers, and their layouts.

use kms::pure::register::{Layout, Shadow, Write};

#[test]
fn shadow_skips_known_values_and_distrusts_failed_writes() {
    let mut shadow = Shadow::<4>::default();
    let sent = |shadow: &mut Shadow<4>, value: u8, result: Result<(), ()>| {
        let mut sent = false;
        let send = |_| {
            sent = true;
            result
        };
        assert_eq!(shadow.update(Write { address: 2, value }, send), result);
        sent
    };
    assert!(sent(&mut shadow, 0, Ok(())), "nothing is known at first");
    assert!(!sent(&mut shadow, 0, Ok(())));
    assert!(sent(&mut shadow, 1, Err(())));
    assert!(
        sent(&mut shadow, 0, Ok(())),
        "the failed write may have landed"
    );
    assert!(sent(&mut shadow, 1, Err(())));
    assert!(sent(&mut shadow, 1, Ok(())), "or it may not");
    shadow.forget();
    assert!(sent(&mut shadow, 1, Ok(())));
}

#[test]
fn layout_splits_a_register_into_its_fields() {
    let layout = Layout {
        address: 0x33,
        default: 0xe4,
        text: "Tpcp 7:5:dvid 3:2:tppsd 0:0:tpcp0",
    };
    assert_eq!(layout.name(), b"Tpcp");
    let fields: Vec<(&[u8], u8)> = layout.fields(0b1010_1011).collect();
    assert_eq!(fields, [(&b"dvid"[..], 5), (b"tppsd", 2), (b"tpcp0", 1)]);
}
