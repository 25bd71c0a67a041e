//! The shape of the source: no import cycle in any crate, and the library's layers in order.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module's path under its crate's root.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

const CRATE_ROOTS: &[&str] = &[
    "hdl/src",
    "hdl/wire/src",
    "host/files/src",
    "host/protocol/src",
    "host/python/src",
    "host/signal/src",
    "host/src",
    "host/src/bin/hitag",
    "sim/src",
    "sim/tags/src",
    "tests/src",
];
/// A file's tests come last, and begin with one of these lines.
const TEST_MARKS: &[&str] = &["mod tests {", "#[test]"];
/// From the bottom up. The modules of one layer do not use each other.
const LAYERS: &[&[&str]] = &[
    &["error", "consent", "coverage", "repeating", "talk", "uptime"],
    &["link", "marks", "serial", "secrets", "unread"],
    &["air"],
    &["findings"],
    &["family", "visits"],
    &["mu", "s", "hitag2", "records"],
    &["jobs", "families"],
    &["tag", "given_ids"],
    &["reader", "decoder"],
    &["session", "recordings"],
    &["visit_log"],
];

/// The code of each module, without its comments and its tests.
fn sources(folder: &Path, parent: &[String]) -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_parent = matches!(name.as_str(), "mod" | "lib" | "main");
        let is_apart = matches!(name.as_str(), "bin" | "tests");
        let module = if is_parent { parent.to_vec() } else { [parent, &[name]].concat() };
        if path.is_dir() && !is_apart {
            found.extend(sources(&path, &module));
        } else if path.extension().is_some_and(|extension| extension == "rs") && !is_apart {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| !TEST_MARKS.contains(line));
            // An indented import belongs to a module or a function within the file.
            let lines = lines.filter(|line| !line.starts_with("    use super::"));
            // This is the one macro that is passed on by name.
            let lines = lines.filter(|line| *line != "pub use crate::localparams;");
            let code = lines.map(|line| line.split("//").next().unwrap_or_default());
            found.insert(module, code.collect::<Vec<_>>().join("\n"));
        }
    }
    found
}

/// Every path with `::` in the code, with the braces of `use` lines multiplied out.
fn paths_in(code: &str) -> Vec<Vec<String>> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), Vec::<String>::new(), String::new());
    for character in code.chars() {
        if character.is_alphanumeric() || matches!(character, '_' | ':' | '$') {
            path.push(character);
            continue;
        }
        let whole = prefixes.last().cloned().unwrap_or_default() + &std::mem::take(&mut path);
        // Macros live at the crate's root, wherever they are written.
        let is_macro = character == '!' || whole.starts_with('$');
        if !is_macro && whole.contains("::") && (!whole.ends_with("::") || character == '*') {
            paths.push(whole.split("::").map(String::from).collect());
        }
        match character {
            '{' if whole.ends_with("::") => prefixes.push(whole),
            '}' => drop(prefixes.pop()),
            _ => {}
        }
    }
    paths
}

fn imports(root: &str) -> Imports {
    let sources = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(root), &[]);
    let resolve = |from: &Module, path: Vec<String>| {
        let mut module = from.clone();
        for name in path {
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                _ if sources.contains_key(&[&module[..], std::slice::from_ref(&name)].concat()) => {
                    module.push(name)
                }
                _ => break,
            }
        }
        (module != *from).then_some(module)
    };
    let used = |(module, code): (&Module, &String)| {
        let paths = paths_in(code).into_iter();
        (module.clone(), paths.filter_map(|path| resolve(module, path)).collect())
    };
    sources.iter().map(used).collect()
}

/// What is left when modules that use nothing, or that nothing uses, are taken away in turn.
fn in_cycles(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        imports.values_mut().for_each(|used| used.retain(|module| before.contains_key(module)));
        imports.retain(|module, used| {
            !used.is_empty() && before.values().any(|used| used.contains(module))
        });
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_crate_has_an_import_cycle() {
    let cycles = CRATE_ROOTS.iter().map(|root| (root, in_cycles(imports(root))));
    let cycles: Vec<_> = cycles.filter(|(_, modules)| !modules.is_empty()).collect();
    assert!(cycles.is_empty(), "{cycles:?}");
}

#[test]
fn a_cycle_would_be_seen() {
    let mut imports = imports("host/src");
    imports.get_mut(&vec!["link".to_owned()]).unwrap().insert(vec!["jobs".into(), "scan".into()]);
    assert!(!in_cycles(imports).is_empty());
}

#[test]
fn each_layer_uses_only_those_below_it_and_jobs_name_no_family() {
    let layer = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name)).expect(name);
    for (module, used) in imports("host/src") {
        let Some(user) = module.first() else { continue };
        for used in used.iter().filter_map(|used| used.first()).filter(|used| *used != user) {
            let names_a_family = user == "jobs" && ["mu", "s", "hitag2"].contains(&used.as_str());
            assert!(layer(used) < layer(user) && !names_a_family, "{module:?} uses {used}");
        }
    }
}

#[test]
fn the_arithmetic_knows_no_link_time_or_files() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../host/signal/src");
    for (module, code) in sources(&folder, &[]) {
        for path in paths_in(&code) {
            let is_outside = |name: &String| {
                ["io", "fs", "net", "time", "thread", "Transport"].contains(&name.as_str())
            };
            assert!(!path.iter().any(is_outside), "{module:?} uses {path:?}");
        }
    }
}
