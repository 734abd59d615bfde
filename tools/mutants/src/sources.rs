// SPDX-License-Identifier: GPL-2.0

//! Finds the files that a module's host tests are made of, and copies them.

use anyhow::{Context, Result};
use std::{
    fs,
    ops::Range,
    path::{Path, PathBuf},
};
use syn::{spanned::Spanned, Attribute, Expr, Item, Lit};

pub const TESTS: &str = "tools/tests/src";

/// Bytes of a file.
pub type Span = Range<usize>;

pub fn span(node: &impl Spanned) -> Span {
    node.span().byte_range()
}

pub struct Source {
    /// From the top of the checkout.
    pub path: PathBuf,
    pub text: String,
    pub is_driver: bool,
}

/// Returns the folders of `drivers` that have host tests: each chip's, and `kms`.
pub fn modules(top: &Path) -> Result<Vec<String>> {
    let mut modules = Vec::new();
    for entry in fs::read_dir(top.join("drivers"))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if top.join(TESTS).join(&name).join("host.rs").exists() {
            modules.push(name);
        }
    }
    modules.sort();
    Ok(modules)
}

fn has(attributes: &[Attribute], name: &str) -> bool {
    attributes.iter().any(|found| found.path().is_ident(name))
}

fn path_of(attributes: &[Attribute]) -> Option<String> {
    let attribute = attributes.iter().find(|a| a.path().is_ident("path"))?;
    match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit {
            lit: Lit::Str(path),
            ..
        }) => Some(path.value()),
        _ => None,
    }
}

/// Lists the files of the modules in `items`. `#[path]` starts from `base`, a name from `folder`.
fn module_files(items: &[&Item], base: &Path, folder: &Path, files: &mut Vec<PathBuf>) {
    for item in items {
        let Item::Mod(module) = item else { continue };
        let path = path_of(&module.attrs).map(|path| base.join(path));
        let named = folder.join(module.ident.to_string());
        if let Some((_, items)) = &module.content {
            let folder = path.unwrap_or(named);
            module_files(&Vec::from_iter(items), &folder, &folder, files);
        } else {
            files.push(path.unwrap_or(named.with_extension("rs")));
        }
    }
}

/// Reads the crate of tests, less the other modules and the boot tests, which are slow to compile.
pub fn read(top: &Path, module: &str) -> Result<Vec<Source>> {
    let root = Path::new(TESTS).join("lib.rs");
    let host = Path::new(TESTS).join(module).join("host");
    let (mut queue, mut sources) = (vec![top.join(&root)], Vec::new());
    while let Some(file) = queue.pop() {
        let file = fs::canonicalize(&file).with_context(|| file.display().to_string())?;
        let path = file.strip_prefix(top)?.to_owned();
        let mut text = fs::read_to_string(&file)?;
        let syntax = syn::parse_file(&text).with_context(|| path.display().to_string())?;
        let is_driver = path.starts_with(Path::new("drivers").join(module));
        let is_host = path.with_extension("").starts_with(&host);
        let (unwanted, items): (Vec<_>, Vec<_>) =
            syntax.items.iter().partition(|item| match item {
                Item::Mod(inner) => {
                    path == root && has(&inner.attrs, "cfg") && inner.ident != module
                }
                Item::Fn(function) => !is_host && has(&function.attrs, "test"),
                _ => false,
            });
        let base = file.parent().unwrap_or(top);
        let own = file.with_extension("");
        let folder = if path == root { base } else { &own };
        module_files(&items, base, folder, &mut queue);
        for item in unwanted.into_iter().rev() {
            let lines = text[span(item)].matches('\n').count();
            text.replace_range(span(item), &"\n".repeat(lines));
        }
        sources.push(Source {
            path,
            text,
            is_driver,
        });
    }
    sources.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(sources)
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (kind, name) = (entry.file_type()?, entry.file_name());
        if kind.is_file() {
            fs::write(to.join(name), fs::read(entry.path())?)?;
        } else if kind.is_dir() && name != "target" {
            copy_folder(&entry.path(), &to.join(name))?;
        }
    }
    Ok(())
}

/// Lays `sources` out below `to`, among the files that they may include.
pub fn copy(top: &Path, sources: &[Source], to: &Path) -> Result<()> {
    for folder in ["drivers", "tools"] {
        copy_folder(&top.join(folder), &to.join(folder))?;
    }
    for source in sources {
        fs::write(to.join(&source.path), &source.text)?;
    }
    Ok(())
}
