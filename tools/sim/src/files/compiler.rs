// SPDX-License-Identifier: GPL-2.0

//! Compiles devicetrees and overlays, and applies one to the other.

use super::{
    devicetree::{Node, Tree},
    flat, paths, text, tool,
};
use anyhow::{bail, ensure, Context, Result};
use std::{
    fs,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

/// As source, and compiled.
pub const MAX_OVERLAY_BYTES: u64 = 1 << 20;
pub const MAX_BASE_BYTES: u64 = 4 << 20;
const MAX_OVERLAY_NODES: usize = 4096;

/// Compiles devicetree source as the kernel's build does.
fn compile(source: &str, includes: &Path, limit: u64) -> Result<Vec<u8>> {
    let scratch = tempfile::tempdir()?;
    let [file, expanded, blob, list] =
        ["dts", "i", "dtb", "d"].map(|name| scratch.path().join(name));
    fs::write(&file, source)?;
    let linux = paths::kernel_source()?;
    let folders = [
        includes.into(),
        linux.join("include"),
        linux.join("scripts/dtc/include-prefixes"),
        paths::top(),
        paths::boards(),
    ];
    tool::run("cpp", |cpp| {
        cpp.args(["-nostdinc", "-undef", "-D__DTS__"]);
        cpp.args(["-x", "assembler-with-cpp"]);
        for folder in &folders {
            cpp.arg("-I").arg(folder);
        }
        cpp.arg(&file).arg("-o").arg(&expanded)
    })?;
    tool::run("dtc", |dtc| {
        dtc.args(["-@", "-q", "-I", "dts", "-O", "dtb", "-i"]);
        dtc.arg(includes).arg("-d").arg(&list);
        dtc.arg("-o").arg(&blob).arg(&expanded)
    })?;
    // dtc takes the first byte of /dev/zero for the end of the source, and drops the rest.
    for name in String::from_utf8_lossy(&fs::read(list)?).split_whitespace() {
        let is_device = fs::metadata(name).is_ok_and(|file| file.file_type().is_char_device());
        ensure!(!is_device, "it includes {name}, which is a device");
    }
    text::read(&blob, limit).context("once compiled")
}

/// Compiles a whole tree that the simulator has written.
pub fn compile_tree(source: &str) -> Result<Vec<u8>> {
    compile(source, &paths::boards(), MAX_BASE_BYTES)
}

/// Reads a user's file, and compiles it unless it is compiled.
fn load(path: &Path, limit: u64, what: &str) -> Result<Vec<u8>> {
    let bytes = text::read(path, limit)?;
    if bytes.starts_with(&flat::MAGIC) {
        return Ok(bytes);
    }
    let source = capture::text::decode(&bytes)
        .with_context(|| format!("it is neither devicetree source nor a compiled {what}"))?;
    let folder = path.parent().filter(|folder| folder.is_dir());
    // The marker makes errors name the user's file, not our copy of it.
    let source = format!("# 1 {:?}\n{source}\n", path.display().to_string());
    compile(&source, folder.unwrap_or(Path::new(".")), limit)
}

/// Adds the devicetree sources at or below `folder` to `found`.
fn find_sources(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            find_sources(&entry.path(), found)?;
        } else if entry.path().extension().is_some_and(|end| end == "dts") {
            found.push(entry.path());
        }
    }
    Ok(())
}

/// The file of a board's devicetree that is given by its path, or by its name in the kernel.
fn locate_base(base: &str) -> Result<PathBuf> {
    if Path::new(base).exists() {
        return Ok(base.into());
    }
    let name = base.trim_end_matches(".dts").trim_end_matches(".dtb");
    let mut found = Vec::new();
    // Some boards are in both folders. The guest is an arm64 machine.
    for arch in ["arm64", "arm"] {
        let folder = paths::kernel_source()?.join(format!("arch/{arch}/boot/dts"));
        find_sources(&folder, &mut found)
            .with_context(|| format!("cannot list {}", folder.display()))?;
    }
    if let Some(path) = found.iter().find(|p| p.ends_with(format!("{name}.dts"))) {
        return Ok(path.clone());
    }
    let stems = found.iter().filter_map(|path| path.file_stem()?.to_str());
    let mut similar = Vec::from_iter(stems.filter(|stem| stem.contains(name)));
    similar.sort();
    similar.dedup();
    similar.truncate(10);
    bail!(
        "it is neither a file nor a board in the kernel's arch/arm64/boot/dts or arch/arm/boot/dts{}{}",
        if similar.is_empty() { "" } else { "; similar names: " },
        similar.join(", ")
    )
}

/// Returns the flattened tree of a real board.
pub fn base(base: &str) -> Result<Vec<u8>> {
    let blob = load(&locate_base(base)?, MAX_BASE_BYTES, "devicetree")?;
    let tree = Tree::parse(&blob)?;
    ensure!(
        fragments(&tree).next().is_none(),
        "it is an overlay, not the devicetree of a whole board"
    );
    Ok(blob)
}

/// The parts of an overlay that get applied.
fn fragments(overlay: &Tree) -> impl Iterator<Item = Node<'_>> {
    let parts = overlay.root().children();
    parts.filter(|part| part.child("__overlay__").is_some())
}

/// The labels that `overlay` names and `base` lacks: those in its fragments, and those elsewhere,
/// such as in the parameters for a Raspberry Pi's firmware.
fn missing_labels<'a>(base: &Tree, overlay: &'a Tree) -> (Vec<&'a str>, Vec<&'a str>) {
    let Some(fixups) = overlay.root().child("__fixups__") else {
        return Default::default();
    };
    let symbols = base.root().child("__symbols__");
    let applied = Vec::from_iter(fragments(overlay).map(Node::name));
    // A place is written as /node/...:property:offset.
    let is_applied = |place: &str| applied.contains(&place.split(['/', ':']).nth(1).unwrap_or(""));
    fixups
        .property_names()
        .filter(|label| !symbols.is_some_and(|symbols| symbols.has(label)))
        .partition(|label| fixups.strings(label).any(is_applied))
}

/// Applies a user's overlay to `base`. `advice` goes with an error for what `base` lacks.
pub fn apply_to(base: &[u8], overlay: &Path, advice: &str) -> Result<Vec<u8>> {
    let blob = load(overlay, MAX_OVERLAY_BYTES, "overlay")?;
    let (tree, overlay) = (Tree::parse(base)?, Tree::parse(&blob)?);
    ensure!(
        overlay.nodes().count() <= MAX_OVERLAY_NODES,
        "it has more than the limit of {MAX_OVERLAY_NODES} nodes"
    );
    ensure!(
        fragments(&overlay).next().is_some(),
        "it changes no node. An overlay starts with /dts-v1/; /plugin/; and adds to &label or &{{/}}"
    );
    let (labels, unused) = missing_labels(&tree, &overlay);
    ensure!(
        labels.is_empty() || tree.root().child("__symbols__").is_some(),
        "the base has no labels; compile it with dtc -@"
    );
    ensure!(
        labels.is_empty(),
        "the base has no label {}\n{advice}",
        labels.join(", ")
    );
    merge(base, &blob, &unused).map_err(|error| anyhow::anyhow!("{error}\n{advice}"))
}

/// Applies `overlay`, as source or compiled, to the machine. Returns the flattened tree.
pub fn apply(overlay: &Path) -> Result<Vec<u8>> {
    apply_to(
        &compile_tree("#include \"machine.dts\"")?,
        overlay,
        "An overlay starts with /plugin/; and can use the labels i2c0 to i2c15, gpio and display. \
        For one that is written for a real board, name that board with --base",
    )
}

/// Applies `overlay` without looking up the labels `unused`.
fn merge(tree: &[u8], overlay: &[u8], unused: &[&str]) -> Result<Vec<u8>> {
    let scratch = tempfile::tempdir()?;
    let [base, more, merged] =
        ["base.dtb", "overlay.dtbo", "merged.dtb"].map(|name| scratch.path().join(name));
    fs::write(&base, tree)?;
    fs::write(&more, overlay)?;
    if !unused.is_empty() {
        tool::run("fdtput", |put| {
            put.arg("-d").arg(&more).arg("/__fixups__").args(unused)
        })?;
    }
    tool::run("fdtoverlay", |apply| {
        apply.arg("-i").arg(&base).arg("-o").arg(&merged).arg(&more)
    })?;
    Ok(fs::read(merged)?)
}

/// Applies the overlay with the source `text` to the flattened tree `blob`.
pub fn extend(blob: &[u8], text: &str) -> Result<Vec<u8>> {
    merge(blob, &compile_tree(text)?, &[])
}
