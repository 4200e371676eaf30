//! In every crate, neither the top-level modules nor the sub-folders of a folder import each other
//! in a circle.

mod modules;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;
use std::process::Command;

use modules::{Crate, Segments};
use serde_json::Value;

/// For each module, the siblings that it imports, with the imports as `file: path`.
type Graph = BTreeMap<Segments, BTreeMap<Segments, BTreeSet<String>>>;

fn sibling_imports(code: &Crate, base: &Path) -> Graph {
    let mut graph = Graph::new();
    for (name, module) in &code.modules {
        let file = module.file.strip_prefix(base).unwrap().display();
        for path in &module.paths {
            for target in code.reached(name, path) {
                // A module and its own ancestors may use each other.
                let Some(fork) = name.iter().zip(&target).position(|(a, b)| a != b) else {
                    continue;
                };
                let (from, to) = (name[..=fork].to_vec(), target[..=fork].to_vec());
                if fork == 0 || (code.modules[&from].is_folder && code.modules[&to].is_folder) {
                    let imports = graph.entry(from).or_default().entry(to).or_default();
                    imports.insert(format!("{file}: {}", path.join("::")));
                }
            }
        }
    }
    graph
}

/// The shortest way from `start` back to itself, with `start` at both ends.
fn shortest_circle<'a>(graph: &'a Graph, start: &'a Segments) -> Option<Vec<&'a Segments>> {
    let (mut ways, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(way) = ways.pop_front() {
        for next in graph.get(way[way.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            } else if seen.insert(next) {
                ways.push_back(longer);
            }
        }
    }
    None
}

/// Describes the circles in the crate that starts at `root`. Files are named from `base`.
fn circles(name: &str, root: &Path, base: &Path) -> String {
    let graph = sibling_imports(&Crate::read(name, root), base);
    let (mut report, mut reported) = (String::new(), BTreeSet::new());
    for circle in graph.keys().filter_map(|start| shortest_circle(&graph, start)) {
        if !reported.insert(BTreeSet::from_iter(circle.clone())) {
            continue;
        }
        let names: Vec<_> = circle.iter().map(|module| module.join("::")).collect();
        report += &format!("{name}: {}\n", names.join(" -> "));
        for (step, target) in circle.windows(2).zip(&names[1..]) {
            for import in &graph[step[0]][step[1]] {
                report += &format!("  {import} (in {target})\n");
            }
        }
    }
    report
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    let arguments = ["metadata", "--no-deps", "--format-version=1"];
    let output = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let workspace: Value = serde_json::from_slice(&output.stdout).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let base = text(&workspace["workspace_root"]);

    let mut report = String::new();
    for package in workspace["packages"].as_array().unwrap() {
        let sources = Path::new(&text(&package["manifest_path"])).with_file_name("src");
        let targets = package["targets"].as_array().unwrap().iter();
        let roots = targets.map(|target| text(&target["src_path"]));
        let roots: Vec<_> = roots.filter(|root| Path::new(root).starts_with(&sources)).collect();
        assert!(!roots.is_empty(), "no crate starts in {sources:?}");
        for root in roots {
            report += &circles(&text(&package["name"]), root.as_ref(), base.as_ref());
        }
    }
    assert!(report.is_empty(), "these modules import each other in a circle:\n{report}");
}

fn circles_in(files: &[(&str, &str)]) -> String {
    let directory = tempfile::tempdir().unwrap();
    for (name, code) in files {
        let file = directory.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, code).unwrap();
    }
    circles("shop", &directory.path().join("lib.rs"), directory.path()).replace('\\', "/")
}

#[test]
fn a_circle_is_reported_with_its_files_and_imports() {
    let report = circles_in(&[
        ("lib.rs", "mod a; mod b; mod c; mod d;"),
        ("a/mod.rs", "mod inner; pub struct A;"),
        ("a/inner.rs", "use crate::{b::B, d::D};"),
        ("b.rs", "pub struct B; fn f() { super::c::run() }"),
        ("c.rs", "use crate::a::A; pub fn run() {}"),
        ("d.rs", "pub struct D;"),
    ]);
    let expected = [
        "shop: a -> b -> c -> a",
        "  a/inner.rs: crate::b::B (in b)",
        "  b.rs: super::c::run (in c)",
        "  c.rs: crate::a::A (in a)",
    ];
    assert_eq!(Vec::from_iter(report.lines()), expected);
}

#[test]
fn a_circle_is_found_however_the_import_is_written() {
    for (root, import) in [
        ("pub use a::A;", "use crate::A;"),
        ("pub use a::A as Renamed;", "fn f(_: Vec<crate::Renamed>) {}"),
        ("pub use a::*;", "use crate::A;"),
        ("pub use a::*;", "use crate::GeneratedByAMacro;"),
        ("use a::A;", "use super::*;"),
        ("pub mod old { pub use crate::a::A; }", "use crate::old::A;"),
        ("extern crate self as shop;", "use shop::a::A;"),
        ("", "use crate::a::{self};"),
        ("", "pub use crate::a::A; fn f(_: A) {}"),
        ("", "fn f() { use crate::a::A; }"),
        ("", "fn f() { vec![(1, crate::a::A)]; }"),
        ("", "#[with(crate::a::A)] struct Marked;"),
    ] {
        let report = circles_in(&[
            ("lib.rs", &format!("mod a; mod b; {root}")),
            ("a.rs", "use crate::b::B; pub struct A;"),
            ("b.rs", &format!("pub struct B; {import}")),
        ]);
        assert!(report.starts_with("shop: a -> b -> a\n"), "{root} {import}\n{report}");
    }
}

#[test]
fn sub_folders_are_checked_at_any_depth() {
    let report = circles_in(&[
        ("lib.rs", "mod top;"),
        ("top/mod.rs", "mod a; mod b; use a::A;"),
        ("top/a/mod.rs", "use super::b::B; pub struct A;"),
        ("top/b/mod.rs", "use super::A; pub struct B;"),
    ]);
    assert!(report.starts_with("shop: top::a -> top::b -> top::a\n"), "{report}");
}

#[test]
fn files_of_one_folder_unit_tests_doc_links_and_re_exports_make_no_circle() {
    let report = circles_in(&[
        ("lib.rs", "mod a; mod b; mod c; pub use a::*; pub use c::*;"),
        ("a/mod.rs", "mod x; mod y; use crate::b::B; pub struct A;"),
        ("a/x.rs", "use super::{A, y::Y}; pub struct X;"),
        ("a/y.rs", "use super::x::X; pub struct Y;"),
        ("b.rs", "use crate::C; /** [crate::A] */ struct B; #[cfg(test)] mod t { use crate::A; }"),
        ("c.rs", "pub struct C; pub use crate::b::B as Released;"),
    ]);
    assert_eq!(report, "");
}
