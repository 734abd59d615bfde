// SPDX-License-Identifier: GPL-2.0

//! The values of controls, as text.

use kms::pure::control::Property;

#[test]
fn values_are_read_as_users_write_them() {
    let (gain, tv) = (Property::Range(c"gain", 15), Property::TvMode(0b1001));
    for (property, text, value) in [
        (gain, "15\n", Some(15)),
        (gain, " 007\r\n", Some(7)),
        (gain, "16", None),
        (gain, "65551", None),
        (gain, "-1", None),
        (gain, "1 2", None),
        (gain, "\n", None),
        (Property::Contrast, "100", Some(100)),
        (Property::Contrast, "101", None),
        (tv, "pal\n", Some(3)),
        (tv, "NTSC", Some(0)),
        (tv, "NTSC-J", None),
        (tv, "3", None),
    ] {
        assert_eq!(property.parse(text.as_bytes()), value, "{text:?}");
    }
}
