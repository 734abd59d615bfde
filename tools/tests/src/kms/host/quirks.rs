// SPDX-License-Identifier: GPL-2.0

//! The module parameter that overrules the table of controllers.

use super::{
    driver::quirks::{Encoders, Quirks, Unbind},
    for_each_seed,
};
use fastrand::Rng;

/// Names of which one starts or ends another.
const DRIVERS: [&str; 4] = ["tidss", "tids", "imx-lcdif", "lcdif"];
const UNBINDS: [(&str, Unbind); 3] = [
    ("park", Unbind::Never),
    ("unbind", Unbind::WhenClosed),
    ("unplug", Unbind::Always),
];

fn any_quirks(rng: &mut Rng) -> Quirks {
    let encoders = [Encoders::Shared, Encoders::Separate, Encoders::Lent];
    Quirks {
        unbind: rng.choice(UNBINDS).unwrap().1,
        encoders: rng.choice(encoders).unwrap(),
        is_progressive_only: rng.bool(),
        ignores_adjusted_syncs: rng.bool(),
        ignores_adjusted_clock: rng.bool(),
    }
}

/// Returns good entries, and changes `quirks` by what they say of `tidss`.
fn any_entries(rng: &mut Rng, quirks: &mut Quirks) -> Vec<String> {
    let padded = |rng: &mut Rng, word| {
        let [before, after] = [(); 2].map(|()| rng.choice(["", "", " ", "\n"]).unwrap());
        format!("{before}{word}{after}")
    };
    let mut entries = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let (driver, mut unused) = (rng.choice(DRIVERS).unwrap(), Quirks::default());
        let quirks = match driver {
            "tidss" => &mut *quirks,
            _ => &mut unused,
        };
        let mut words = vec![padded(rng, driver)];
        for _ in 0..rng.usize(1..4) {
            let word = if let Some(&(word, unbind)) = UNBINDS.get(rng.usize(..4)) {
                quirks.unbind = unbind;
                word
            } else {
                quirks.encoders = Encoders::Separate;
                "clone"
            };
            words.push(padded(rng, word));
        }
        entries.push(words.join(":"));
    }
    entries
}

#[test]
fn an_unknown_controller_is_never_unbound_and_gets_no_encoder() {
    let Quirks {
        unbind, encoders, ..
    } = Quirks::default();
    assert_eq!((unbind, encoders), (Unbind::Never, Encoders::Shared));
}

#[test]
fn an_empty_parameter_changes_nothing() {
    for_each_seed(|rng| {
        let table = any_quirks(rng);
        for parameter in ["", "\n", " \t"] {
            assert_eq!(table.overruled(b"tidss", parameter.as_bytes()), Ok(table));
        }
    });
}

#[test]
fn the_last_word_on_the_named_driver_counts_and_the_rest_of_the_table_stays() {
    for_each_seed(|rng| {
        let table = any_quirks(rng);
        let mut expected = table;
        let parameter = any_entries(rng, &mut expected).join(",");
        let found = table.overruled(b"tidss", parameter.as_bytes());
        assert_eq!(found, Ok(expected), "{parameter:?}");
    });
}

#[test]
fn one_bad_entry_refuses_the_parameter_whichever_driver_it_names() {
    let (form, word) = ("must be DRIVER:WORD", "park, unbind, unplug, clone");
    for_each_seed(|rng| {
        for (entry, hint) in [
            ("", form),
            ("tidss", form),
            ("unbind", form),
            ("tidss=unbind", form),
            (":unbind", form),
            (" :unbind", form),
            ("tidss:", word),
            ("tidss::park", word),
            ("tidss:Park", word),
            ("tidss:park clone", word),
            ("vc4:unbin", word),
            ("vc4:clone:unplugs", word),
        ] {
            let mut entries = any_entries(rng, &mut Quirks::default());
            entries.insert(rng.usize(..=entries.len()), entry.into());
            let parameter = entries.join(",");
            let found = any_quirks(rng).overruled(b"tidss", parameter.as_bytes());
            let message = found.expect_err(&parameter).to_string_lossy();
            assert!(message.contains(hint), "{parameter:?}: {message}");
        }
    });
}

#[test]
fn garbled_text_never_vouches_for_a_driver_that_it_does_not_name() {
    for_each_seed(|rng| {
        let mut text = (any_entries(rng, &mut Quirks::default()).join(",")).into_bytes();
        for _ in 0..20 {
            let at = rng.usize(..=text.len());
            let end = text.len().min(at + rng.usize(..3));
            let bytes = [b':', b',', b' ', 0, rng.u8(..)];
            text.splice(at..end, rng.choice(bytes).filter(|_| rng.bool()));
            let table = any_quirks(rng);
            let [named, other] = [&b"tidss"[..], b"vc4"].map(|name| table.overruled(name, &text));
            assert_eq!(named.err(), other.err(), "{}", text.escape_ascii());
            assert_eq!(other.unwrap_or(table), table, "{}", text.escape_ascii());
        }
    });
}
