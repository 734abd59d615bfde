// SPDX-License-Identifier: GPL-2.0

use super::imports::{circles, dependencies, Files};
use proc_macro2::{TokenStream, TokenTree};
use std::{fs, path::Path};

const ROOT: &str = "kms.rs";
const SAFE_MODULES: [&str; 2] = ["pure", "transmitter"];

fn kms() -> Files {
    sources("drivers/kms")
}

fn sources(folder: &str) -> Files {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(folder);
    let (mut queue, mut files) = (vec![top.clone()], Files::new());
    while let Some(path) = queue.pop() {
        let name = path.strip_prefix(&top).unwrap().to_str().unwrap();
        if let Ok(entries) = fs::read_dir(&path) {
            queue.extend(entries.map(|entry| entry.unwrap().path()));
        } else if name.ends_with(".rs") && !name.ends_with("_generated.rs") {
            files.insert(name.into(), fs::read_to_string(&path).unwrap());
        }
    }
    files
}

/// Returns the crate with `code` at the end of `file`.
fn kms_with(file: &str, code: &str) -> Files {
    let mut files = kms();
    *files.get_mut(file).expect(file) += code;
    files
}

fn has_unsafe(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_unsafe(group.stream()),
        TokenTree::Ident(ident) => ident == "unsafe",
        _ => false,
    })
}

/// Returns the files that have `unsafe` and must not.
fn offenders(mut files: Files) -> Vec<String> {
    files.retain(|name, text| {
        let module = name.split(['/', '.']).next().unwrap();
        SAFE_MODULES.contains(&module) && has_unsafe(text.parse().expect(name))
    });
    files.into_keys().collect()
}

#[test]
fn the_imports_form_no_circle() {
    let circles = circles(&kms(), ROOT);
    assert!(circles.is_empty(), "{}", circles.join("\n"));
}

#[test]
fn a_planted_circle_is_found_however_it_is_spelt() {
    let circle = "pure/retry.rs -> pure/power.rs -> pure/retry.rs".to_owned();
    for code in [
        "use super::power::Supplies;",
        "use crate::pure::{link, power::{self as stages}};",
        "pub use super::power::*;",
        "fn f() { use super::power::Supplies as _; }",
        "fn f(_: impl crate::pure::power::Supplies) {}",
        "use crate::pure; fn f(_: impl pure::power::Supplies) {}",
        "use super::*; fn f(_: impl power::Supplies) {}",
        "mod inner { use super::super::power::Supplies; }",
    ] {
        let found = circles(&kms_with("pure/retry.rs", code), ROOT);
        assert!(found.contains(&circle), "{code}: {found:?}");
    }
}

#[test]
fn a_parent_that_only_re_exports_is_in_no_circle_and_hides_none() {
    let files = |parent: &str, b: &str| {
        let files = [
            (ROOT, "mod p;".into()),
            (
                "p.rs",
                format!("mod a; mod b; pub use a::A; pub use b::*; {parent}"),
            ),
            ("p/a.rs", "use super::B; pub(super) struct A(B);".into()),
            ("p/b.rs", format!("pub struct B; {b}")),
        ];
        Files::from(files.map(|(name, text)| (name.into(), text)))
    };
    assert_eq!(
        Vec::from_iter(dependencies(&files("", ""), ROOT)),
        [("p/a.rs".into(), "p/b.rs".into())]
    );
    assert_eq!(
        circles(&files("", "use crate::p::A;"), ROOT)[0],
        "p/a.rs -> p/b.rs -> p/a.rs"
    );
    assert_eq!(
        circles(&files("pub struct P(A);", "use super::P;"), ROOT)[0],
        "p.rs -> p/a.rs -> p/b.rs -> p.rs"
    );
}

#[test]
fn decisions_are_made_without_unsafe() {
    assert_eq!(offenders(kms()), [""; 0]);
}

#[test]
fn planted_unsafe_is_found_in_code_and_not_in_words() {
    for file in ["pure/link.rs", "transmitter.rs", "transmitter/hpd.rs"] {
        for code in [
            "fn f() { unsafe { g() } }",
            "unsafe impl Send for T {}",
            "m! { unsafe fn f() {} }",
        ] {
            assert_eq!(offenders(kms_with(file, code)), [file]);
        }
        let words = "/// unsafe\n#[forbid(unsafe_code)] const S: &str = \"unsafe\";";
        assert_eq!(offenders(kms_with(file, words)), [""; 0]);
    }
}

#[test]
fn only_compat_tells_kernels_apart() {
    let mut files = sources("drivers");
    files.retain(|_, text| text.contains("LACKS_") || text.contains("LINUX_VERSION"));
    assert!(files.contains_key("compat/drm/shapes.rs"));
    files.retain(|name, _| !name.starts_with("compat/"));
    assert_eq!(Vec::from_iter(files.into_keys()), [""; 0]);
}
