//! No two modules of a crate import each other, directly or through others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::visit::Visit;

type ModulePath = Vec<String>;
type Graph = BTreeMap<ModulePath, BTreeSet<ModulePath>>;

/// Every path that a file spells out, with its imports flattened.
#[derive(Default)]
struct Paths {
    all: Vec<ModulePath>,
    prefix: ModulePath,
    /// The names that it imports, each with its path.
    imports: Vec<(String, ModulePath)>,
}

impl Visit<'_> for Paths {
    fn visit_use_tree(&mut self, tree: &syn::UseTree) {
        let name = match tree {
            syn::UseTree::Path(path) => {
                self.prefix.push(path.ident.to_string());
                self.visit_use_tree(&path.tree);
                self.prefix.pop();
                return;
            }
            syn::UseTree::Group(group) => {
                for item in &group.items {
                    self.visit_use_tree(item);
                }
                return;
            }
            syn::UseTree::Name(name) => name.ident.to_string(),
            syn::UseTree::Rename(rename) => rename.ident.to_string(),
            syn::UseTree::Glob(_) => "*".into(),
        };
        let path = [&self.prefix[..], std::slice::from_ref(&name)].concat();
        self.all.push(path.clone());
        self.imports.push((name, path));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.all.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }

    /// Inline modules are tests, or lists of exports.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

fn read_modules(folder: &Path, module: &[String], modules: &mut BTreeMap<ModulePath, Paths>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let name = if matches!(stem, "mod" | "lib") {
            module.into()
        } else {
            [module, &[stem.into()]].concat()
        };
        if path.is_dir() {
            read_modules(&path, &name, modules);
        } else {
            let file = syn::parse_file(&std::fs::read_to_string(&path).unwrap()).unwrap();
            modules.entry(name).or_default().visit_file(&file);
        }
    }
}

/// The module that defines what `path` names when it is written in `from`.
fn resolve(modules: &BTreeMap<ModulePath, Paths>, from: &[String], path: &[String]) -> ModulePath {
    let mut module = from.to_vec();
    for segment in path {
        let child = [&module[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            _ if modules.contains_key(&child) => module = child,
            _ if module == from => break,
            _ => {
                let import = modules[&module].imports.iter().find(|(name, _)| name == segment);
                return import.map_or(module.clone(), |(_, path)| resolve(modules, &module, path));
            }
        }
    }
    module
}

/// Which modules use which of their siblings. A module stands for all that is inside it.
fn imports(crate_folder: &str) -> Graph {
    let mut modules = BTreeMap::new();
    read_modules(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join(crate_folder).join("src"),
        &[],
        &mut modules,
    );
    let mut graph = Graph::new();
    for (from, paths) in &modules {
        for to in paths.all.iter().map(|path| resolve(&modules, from, path)) {
            if let Some(fork) = from.iter().zip(&to).position(|(one, other)| one != other) {
                graph.entry(from[..=fork].into()).or_default().insert(to[..=fork].into());
            }
        }
    }
    graph
}

#[test]
fn imports_have_no_cycles() {
    for crate_folder in
        ["runtime/engine", "runtime/tables", "macros/frontend", "macros/reports", "macros/backend"]
    {
        let mut graph = imports(crate_folder);
        assert!(!graph.is_empty());
        // What is left when the modules that use none of the others are taken away, again and again.
        while let Some(leaf) =
            graph.keys().find(|from| graph[*from].iter().all(|to| !graph.contains_key(to)))
        {
            graph.remove(&leaf.clone());
        }
        let names: Vec<String> = graph.keys().map(|module| module.join("::")).collect();
        assert!(names.is_empty(), "in {crate_folder}, there is a cycle among {names:?}");
    }
}
