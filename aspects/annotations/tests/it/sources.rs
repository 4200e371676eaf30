//! Modules, imports, and source that cannot be read.

use crate::project::{Project, expect, expect_in};

const MISUSE: &str = "#[tower_aspects::facade] struct S; //~ belongs on a trait";

#[test]
fn modules_are_found_where_rustc_finds_them() {
    let root = r#"mod flat; mod nested; mod r#type;
        #[path = "elsewhere/moved.rs"] mod moved;
        mod inline { mod child; #[path = "odd.rs"] mod even; }
        #[cfg_attr(unix, path = "unix.rs")] #[cfg_attr(windows, path = "windows.rs")] mod system;
        #[cfg(test)] mod unpublished;
        mod missing; //~ cannot read missing.rs
        fn body() { #[facade] struct Local; } //~ belongs on a trait"#;
    let mut files = vec![
        ("lib.rs", root),
        ("flat.rs", "mod child; #[path = \"beside.rs\"] mod beside;"),
        ("nested/mod.rs", "mod child;"),
        ("elsewhere/moved.rs", "mod child;"),
    ];
    let leaves = "flat/child.rs beside.rs nested/child.rs type.rs elsewhere/child.rs inline/child.rs \
                  inline/odd.rs unix.rs windows.rs system.rs";
    files.extend(leaves.split(' ').map(|name| (name, MISUSE)));
    expect_in(&files);
}

#[test]
fn an_annotation_is_known_through_renames_globs_and_aliases() {
    expect(
        "mod a { #[derive(tower_aspects::Annotation)] #[annotation(target(trait))] pub struct Mark; }
        mod b { pub use super::a::Mark as Renamed; pub use crate::c::*; }
        mod c { pub use crate::b::*; pub type Alias = crate::a::Mark; }
        mod facade { use tower_aspects::facade as front; #[front] struct S; } //~ belongs on a trait
        use tower_aspects::facade;
        #[facade] struct SameNameAsAModule; //~ belongs on a trait
        #[annotated] #[with(c::Renamed)] struct A; //~ belongs on a trait
        #[annotated] #[with(b::Alias {})] struct B; //~ belongs on a trait
        fn f() { use a::{self as z}; #[annotated] #[with(z::Mark)] struct C; } //~ belongs on a trait
        mod other { use crate::*; struct Mark; #[annotated] #[with(Mark)] struct D; }
        mod circle { use self::x as y; use self::y as x; #[x] struct E; }",
    );
}

#[test]
fn unparsable_source_is_a_diagnostic_and_the_rest_is_still_checked() {
    expect_in(&[
        ("lib.rs", "mod grammar; mod bracket; mod cut; mod empty; mod circle; mod fine;"),
        ("grammar.rs", "// é\nstruct 5; //~ expected"),
        ("bracket.rs", "fn f() { //~ unbalanced"),
        ("cut.rs", "\nstruct //~ unexpected end"),
        ("empty.rs", ""),
        ("circle.rs", "#[path = \"circle.rs\"] mod again; //~ includes itself"),
        ("fine.rs", &format!("\u{feff}#!/bin/run 'it\r\n/* é */ {MISUSE}\r\n")),
    ]);
}

#[test]
fn a_file_that_is_not_text_is_a_diagnostic() {
    let project = Project::new(&[("lib.rs", "mod binary;")]);
    project.write("binary.rs", [0xff, 0xfe]);
    assert!(project.check().diagnostics()[0].message().contains("binary.rs is not UTF-8"));
    project.write("lib.rs", [0xff, 0xfe]);
    assert!(project.check().to_string().contains("lib.rs is not UTF-8"));
}

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
    let shapes =
        [("(", ")", 450), ("{", "}", 450), ("!", "", 1_900), ("1+", "", 1_900), ("||", "", 900)];
    for (open, close, depth) in shapes {
        let source = |n: usize| format!("const X: u8 = {}1{};", open.repeat(n), close.repeat(n));
        expect(&source(depth));
        expect(&format!("{} //~ nested too deeply", source(30_000)));
    }
}

#[test]
fn source_cut_at_any_point_never_panics() {
    let source = include_str!("../fixtures/fraclet/annotations.rs").replace("Fraclet", "Fraclét");
    let project = Project::new(&[]);
    let mut refused = 0;
    for (end, _) in source.char_indices().step_by(13) {
        project.write("lib.rs", &source[..end]);
        refused += usize::from(!project.check().is_ok());
    }
    assert!(refused > 50);
}
