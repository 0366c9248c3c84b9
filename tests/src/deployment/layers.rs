//! The library's imports point one way, with no circle among its files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::*;

/// Lowest first. The domain is a crate of its own, which the compiler keeps below them all.
const LAYERS: [&str; 4] = ["store", "commit", "service", "http"];

/// A module's path from its crate's root.
type Module = Vec<String>;

fn sources(folder: &Path, parent: &Module, found: &mut BTreeMap<Module, String>) {
    for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let module = [parent.clone(), vec![name.to_owned()]].concat();
        if file.is_dir() {
            sources(&file, &module, found);
        } else if !["lib", "tests"].contains(&name) {
            let module = if name == "mod" { parent.clone() } else { module };
            found.insert(module, std::fs::read_to_string(&file).unwrap());
        }
    }
}

/// The paths that a `use` names. Its braces are not nested.
fn paths(statement: &str) -> Vec<Module> {
    let (prefix, names) = statement.split_once('{').unwrap_or(("", statement));
    let path = |name: &str| {
        let name = name.split_whitespace().next()?.trim_end_matches('}');
        Some(format!("{prefix}{name}").split("::").map(str::to_owned).collect())
    };
    names.split(',').filter_map(path).collect()
}

/// For each file of a crate, the files that it imports from.
fn imports(crate_folder: &str) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut files = BTreeMap::new();
    sources(&repository().join(crate_folder).join("src"), &Module::new(), &mut files);
    let file_of = |from: &Module, path: Module| {
        let path = match path[0].as_str() {
            "crate" => path[1..].to_vec(),
            "super" => [&from[..from.len() - 1], &path[1..]].concat(),
            "self" => [from, &path[1..]].concat(),
            _ => [from, &path[..]].concat(),
        };
        (1..=path.len())
            .rev()
            .map(|length| path[..length].to_vec())
            .find(|it| files.contains_key(it))
    };
    let imported = |(module, source): (&Module, &String)| {
        let statements = source.split("#[cfg(test)]").next().unwrap().split(';');
        let used = statements.filter_map(|it| it.rsplit_once("\nuse ").or(it.rsplit_once(" use ")));
        let used = used.flat_map(|(_, statement)| paths(statement));
        let others = used.filter_map(|path| file_of(module, path)).filter(|it| it != module);
        (module.clone(), others.collect())
    };
    files.iter().map(imported).collect()
}

#[test]
fn no_file_of_the_library_imports_itself_through_others() {
    for crate_folder in ["shared", "shared/domain"] {
        let mut left = imports(crate_folder);
        assert!(left.values().map(BTreeSet::len).sum::<usize>() > 100, "imports were not found");
        loop {
            let before = left.clone();
            left.retain(|module, imported| {
                imported.iter().any(|it| before.contains_key(it))
                    && before.values().any(|others| others.contains(module))
            });
            if left.len() == before.len() {
                break;
            }
        }
        assert_eq!(Vec::from_iter(left.keys().map(|it| it.join("::"))), [""; 0]);
    }
}

#[test]
fn no_layer_imports_from_one_above_it() {
    let layer = |module: &Module| LAYERS.iter().position(|name| *name == module[0]);
    for (module, imported) in imports("shared").iter().filter(|(module, _)| layer(module).is_some())
    {
        for other in imported {
            assert!(layer(other) <= layer(module), "{module:?} imports {other:?}");
        }
    }
}
