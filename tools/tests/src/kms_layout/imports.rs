// SPDX-License-Identifier: GPL-2.0

//! Works out which files of a crate depend on which.
//!
//! A file depends on the one that defines what it names, in a `use` or in a path, through any
//! re-exports. To declare a child, or to re-export from one, is no dependency. The arguments of macros
//! are not read.

use std::collections::{BTreeMap, BTreeSet};
use syn::{
    visit::{self, Visit},
    Ident, Item, ItemMod, ItemUse, UseTree, Visibility,
};

/// The text of each file, by its path from the crate's folder.
pub type Files = BTreeMap<String, String>;

/// The segments of a path. Those of a module start below the crate's root.
type Path = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    items: BTreeSet<String>,
    /// The path behind each imported name.
    imports: BTreeMap<String, Path>,
    globs: Vec<Path>,
    mentions: Vec<(Mention, Path)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mention {
    Use,
    ReExport,
    Code,
}

/// A module, or an item that it defines.
struct Target {
    module: Path,
    is_item: bool,
}

#[derive(Default)]
struct Crate {
    modules: BTreeMap<Path, Module>,
    /// The module that is being read.
    current: Path,
}

impl Crate {
    fn module(&mut self) -> &mut Module {
        self.modules.entry(self.current.clone()).or_default()
    }

    fn import(&mut self, kind: Mention, mut path: Path, tree: &UseTree) {
        let (last, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(kind, path, &step.tree);
            }
            UseTree::Group(group) => {
                return (group.items.iter()).for_each(|tree| self.import(kind, path.clone(), tree));
            }
            UseTree::Glob(_) => {
                self.module().globs.push(path.clone());
                return self.module().mentions.push((kind, path));
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(name) => (&name.ident, Some(name.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        let name = alias.or(path.last().cloned()).unwrap_or_default();
        self.module().imports.insert(name, path.clone());
        self.module().mentions.push((kind, path));
    }

    /// Finds `name` in `module`. `trail` stops imports that lead to each other.
    fn look_up(&self, module: &Path, name: &str, trail: &[(&Path, &str)]) -> Option<Target> {
        let here = self.modules.get(module)?;
        let target = |module, is_item| Some(Target { module, is_item });
        let child = [&module[..], &[name.into()]].concat();
        match name {
            "crate" => return target(Path::new(), false),
            "self" => return target(module.clone(), false),
            "super" => return target(module.split_last()?.1.into(), false),
            _ if self.modules.contains_key(&child) => return target(child, false),
            _ if here.items.contains(name) => return target(module.clone(), true),
            _ if trail.contains(&(module, name)) => return None,
            _ => {}
        }
        let trail = [trail, &[(module, name)]].concat();
        if let Some(path) = here.imports.get(name) {
            return self.resolve(module, path, &trail);
        }
        here.globs.iter().find_map(|glob| {
            let source = self.resolve(module, glob, &trail).filter(|t| !t.is_item)?;
            self.look_up(&source.module, name, &trail)
        })
    }

    /// Follows `path` from `module`. Returns `None` for another crate's, or a local variable.
    fn resolve(&self, module: &Path, path: &Path, trail: &[(&Path, &str)]) -> Option<Target> {
        let (first, rest) = path.split_first()?;
        let mut target = self.look_up(module, first, trail)?;
        for name in rest {
            if target.is_item {
                break;
            }
            match self.look_up(&target.module, name, trail) {
                Some(next) => target = next,
                // A macro has made it there.
                None => target.is_item = true,
            }
        }
        Some(target)
    }
}

fn name_of(item: &Item) -> Option<&Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        Item::Union(item) => Some(&item.ident),
        _ => None,
    }
}

impl Visit<'_> for Crate {
    fn visit_item(&mut self, item: &Item) {
        (self.module().items).extend(name_of(item).map(Ident::to_string));
        visit::visit_item(self, item);
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.content.is_some() {
            let file = self.module().file.clone();
            self.current.push(item.ident.to_string());
            self.module().file = file;
            visit::visit_item_mod(self, item);
            self.current.pop();
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        let kind = match item.vis {
            Visibility::Inherited => Mention::Use,
            _ => Mention::ReExport,
        };
        self.import(kind, Path::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|step| step.ident.to_string());
        (self.module().mentions).push((Mention::Code, names.collect()));
        visit::visit_path(self, path);
    }
}

/// Returns each pair of files of which the first depends on the second. `root` is the crate's own.
pub fn dependencies(files: &Files, root: &str) -> BTreeSet<(String, String)> {
    let mut all = Crate::default();
    for (file, text) in files {
        let names = file.trim_end_matches(".rs").split('/');
        all.current = names.filter(|_| file != root).map(Into::into).collect();
        all.module().file = file.clone();
        all.visit_file(&syn::parse_file(text).expect(file));
    }
    let mut pairs = BTreeSet::new();
    for (path, module) in &all.modules {
        for (kind, mention) in &module.mentions {
            let Some(target) = all.resolve(path, mention, &[]) else {
                continue;
            };
            let counts = match kind {
                Mention::Use => true,
                Mention::ReExport => !target.module.starts_with(path),
                // `pub(super)` names a module, and a variable may be called like one.
                Mention::Code => target.is_item,
            };
            let other = &all.modules[&target.module].file;
            if counts && *other != module.file {
                pairs.insert((module.file.clone(), other.clone()));
            }
        }
    }
    pairs
}

/// Returns the shortest circle through each file that is in one, as "a.rs -> b.rs -> a.rs".
pub fn circles(files: &Files, root: &str) -> Vec<String> {
    let pairs = dependencies(files, root);
    let circle = |start: &String| {
        let (mut routes, mut seen) = (vec![vec![start.as_str()]], BTreeSet::new());
        while !routes.is_empty() {
            let route = routes.remove(0);
            for (_, next) in pairs.iter().filter(|pair| route.ends_with(&[&pair.0])) {
                let longer = [&route[..], &[next]].concat();
                if next == start {
                    return Some(longer.join(" -> "));
                }
                routes.extend(seen.insert(next).then_some(longer));
            }
        }
        None
    };
    files.keys().filter_map(circle).collect()
}
