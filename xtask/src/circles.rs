//! A test that no files of a crate import each other in a circle.
//!
//! A file imports what its private `use` items and its `crate::` and `super::` paths name. A re-export is followed to
//! the file that defines the item. Comments and the `tests` module at the end of a file do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// For each module, such as `crate::glm::refit`, the paths that it names, and whether each is a re-export.
type Modules = BTreeMap<String, Vec<(String, bool)>>;

fn paths_in(source: &str) -> Vec<(String, bool)> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut lines = source.lines().map(|line| line.split("//").next().unwrap().trim());
    let mut paths = Vec::new();
    while let Some(line) = lines.next() {
        let is_visibility = |text: &str| text.starts_with("pub") && text.matches(' ').count() == 1;
        let item = line.split_once("use ").filter(|(p, _)| p.is_empty() || is_visibility(p));
        let Some((visibility, tree)) = item else {
            let words = line.split(|c: char| !c.is_alphanumeric() && !"_:$".contains(c));
            let inline = words.filter(|w| w.starts_with("crate::") || w.starts_with("super::"));
            paths.extend(inline.map(|path| (path.to_owned(), false)));
            continue;
        };
        let (mut tree, mut prefixes) = (tree.to_owned(), Vec::new());
        while !tree.contains(';') {
            tree += lines.next().expect("a `use` item ends with a semicolon");
        }
        for piece in tree.split_inclusive(['{', '}', ',', ';']) {
            let name = piece.trim_start().split([' ', '{', '}', ',', ';']).next().unwrap();
            if piece.ends_with('{') {
                prefixes.push(name);
            } else if !name.is_empty() {
                paths.push((prefixes.concat() + name, !visibility.is_empty()));
            }
            prefixes.pop_if(|_| piece.ends_with('}'));
        }
    }
    paths
}

/// The module that defines what `path` names in `module`, unless that is in another crate.
fn resolve(modules: &Modules, module: &str, path: &str, hops: usize) -> Option<String> {
    let mut at = module.to_owned();
    for (position, name) in path.split("::").enumerate() {
        match name {
            "crate" => at = name.into(),
            "super" => at.truncate(at.rfind("::")?),
            "self" => {}
            _ if modules.contains_key(&format!("{at}::{name}")) => at = format!("{at}::{name}"),
            _ if position == 0 => return None,
            _ => {
                let mut known = modules.get(&at)?.iter().map(|(path, _)| path);
                let source = known.find(|path| path.rsplit("::").next() == Some(name));
                let Some(source) = source else { break };
                return resolve(modules, &at, source, hops.checked_sub(1)?);
            }
        }
    }
    Some(at)
}

/// Each largest set of modules that all lead to each other.
fn circles(modules: &Modules) -> BTreeSet<Vec<&String>> {
    let reached_from = |start: &String| {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start.clone()]);
        while let Some(module) = pending.pop() {
            let imports = modules.get(&module).into_iter().flatten().filter(|(_, is_pub)| !is_pub);
            let targets = imports.filter_map(|(path, _)| resolve(modules, &module, path, 8));
            pending.extend(targets.filter(|target| reached.insert(target.clone())));
        }
        reached
    };
    let reach = BTreeMap::from_iter(modules.keys().map(|module| (module, reached_from(module))));
    let circle_of = |a| {
        Vec::from_iter(modules.keys().filter(|b| reach[a].contains(*b) && reach[b].contains(a)))
    };
    modules.keys().map(circle_of).filter(|circle| circle.len() > 1).collect()
}

fn read(folder: &Path, module: &str, modules: &mut Modules) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = match path.file_stem().unwrap().to_str().unwrap() {
            "bin" | "main" => continue,
            "lib" | "mod" => module.to_owned(),
            stem => format!("{module}::{stem}"),
        };
        if path.is_dir() {
            read(&path, &name, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(name, paths_in(&fs::read_to_string(path).unwrap()));
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut found = BTreeSet::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../crates")).unwrap() {
        let (entry, mut modules) = (entry.unwrap(), Modules::new());
        if entry.path().is_dir() {
            read(&entry.path().join("src"), "crate", &mut modules);
        }
        found.extend(circles(&modules).iter().map(|c| format!("{:?}: {c:?}\n", entry.file_name())));
    }
    assert!(found.is_empty(), "these modules import each other:\n{}", String::from_iter(found));
}

#[test]
fn a_circle_is_found_through_a_re_export_and_not_through_a_comment() {
    let sources = [
        ("crate", "pub use a::A;"),
        ("crate::a", "use crate::{\n    b::{self, B as Other},\n    c::C,\n};"),
        ("crate::b", "fn f(_: super::A) {}"),
        ("crate::c", "/// Unlike [`crate::A`].\nuse std::fmt;"),
    ];
    let modules = Modules::from_iter(sources.map(|(name, text)| (name.into(), paths_in(text))));
    assert_eq!(Vec::from_iter(circles(&modules)), [["crate::a", "crate::b"]]);
}
