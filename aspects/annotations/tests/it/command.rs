//! `cargo aspects check` and the build script, on real Cargo workspaces.

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use serde_json::Value;

use crate::project::Project;

fn manifest(name: &str, dependencies: &str) -> String {
    format!("[package]\nname = '{name}'\nedition = '2024'\n[dependencies]\n{dependencies}")
}

fn run(project: &Project, program: &str, arguments: &[&str]) -> Output {
    Command::new(program)
        .args(arguments)
        .current_dir(project.path("app"))
        .env("CARGO_NET_OFFLINE", "true")
        .env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("build-scripts"))
        .output()
        .unwrap()
}

fn aspects(project: &Project, arguments: &[&str]) -> Output {
    run(project, env!("CARGO_BIN_EXE_cargo-aspects"), &[&["aspects"], arguments].concat())
}

#[track_caller]
fn assert_ends(output: &Output, status: i32, texts: &[&str]) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{said}");
    texts.iter().for_each(|text| assert!(said.contains(text), "no {text:?} in\n{said}"));
}

/// `app` depends on `routes`, which is outside its workspace and defines the annotations.
fn workspace(app: &str) -> Project {
    let routes = r#"use tower_aspects::{Annotation, annotated, rules};
        #[derive(Annotation)] #[annotation(target(function))]
        pub struct Route(#[annotation(unique)] pub &'static str);
        #[derive(Annotation)] pub struct Redirect(#[annotation(refers_to(Route.0))] pub &'static str);
        #[annotated] #[with(Route("/health"))] pub fn health() {}
        rules! {
            #[annotation(target(method))] pub attribute inline;
            #[annotation(target(method))] attribute cold;
        }"#;
    let dependencies = "web = { package = 'routes', path = '../routes' }\n[workspace]";
    Project::new(&[
        ("routes/Cargo.toml", &manifest("routes", "")),
        ("routes/src/lib.rs", routes),
        ("app/Cargo.toml", &manifest("app", dependencies)),
        ("app/src/lib.rs", &format!("use tower_aspects::annotated;\n{app}")),
    ])
}

#[test]
fn a_clean_workspace_exits_with_0() {
    let project = workspace(r#"#[annotated] #[with(web::Redirect("/health"))] #[cold] fn f() {}"#);
    assert_ends(&aspects(&project, &["check"]), 0, &["checked 2 files: 0 errors, 0 warnings"]);
}

#[test]
fn rules_from_dependencies_hold_in_every_target_and_all_violations_come_at_once() {
    let project =
        workspace("#[annotated] #[with(web::Route(\"/health\"))] fn f() {}\npub use web::*;");
    project.write(
        "app/src/main.rs",
        "#[tower_aspects::annotated] #[with(app::Route(\"/\"))] struct S;",
    );
    project.write("app/tests/it.rs", "#[inline] fn f() {}");
    let output = aspects(&project, &["check", "--manifest-path", "../app/Cargo.toml"]);
    let places =
        ["--> src/lib.rs:2:32", "first used here", "--> src/main.rs:1", "--> tests/it.rs:1"];
    assert_ends(&output, 1, &places);

    let output = aspects(&project, &["check", "--json"]);
    assert_ends(&output, 1, &[]);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 3);
    let first = &report["diagnostics"][0];
    assert_eq!((&first["rule"], &first["severity"]), (&"unique".into(), &"error".into()));
    assert_eq!(
        first["location"],
        serde_json::json!({"file": "src/lib.rs", "line": 2, "column": 32})
    );
}

#[test]
fn programs_that_are_never_linked_do_not_clash() {
    let project = workspace("");
    let program = "#[tower_aspects::annotated] #[with(web::Route(\"/\"))] fn main() {}";
    project.write("app/src/bin/one.rs", program);
    project.write("app/src/bin/two.rs", program);
    assert_ends(&aspects(&project, &["check"]), 0, &["checked 4 files"]);
}

#[test]
fn a_check_that_cannot_run_exits_with_2_and_says_why() {
    let project = workspace("");
    assert_ends(
        &aspects(&project, &["check", "--manifest-path=no/Cargo.toml"]),
        2,
        &["no/Cargo.toml"],
    );
    assert_ends(&aspects(&project, &["check", "--jsn"]), 2, &["`--jsn`", "Usage"]);
    assert_ends(&aspects(&project, &[]), 2, &["Usage"]);
}

#[test]
fn validators_in_build_rs_stop_the_build_and_the_command_reaches_them() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let dependencies =
        format!("[build-dependencies]\ntower-aspects-annotations.path = {here:?}\n[workspace]");
    let script = r#"use tower_aspects_annotations::{Checker, Site, Violation};
        fn in_schema(site: &Site<'_>) -> Vec<Violation> {
            let name = site.element().syntax().name();
            let is_known = site.read("schema.txt").unwrap().lines().any(|table| table == name);
            let violation = Violation::error(&site.annotation().span(), format!("no table {name}"));
            (!is_known).then_some(violation).into_iter().collect()
        }
        fn main() { Checker::new().validator("InSchema", in_schema).build_script() }"#;
    // The checker reads every configuration, so this package need not compile the framework.
    let library =
        "#[cfg(false)] tower_aspects::rules! { #[annotation(validator(InSchema))] attribute repr; }
        #[repr(C)] pub struct Complaints(u8);";
    let project = Project::new(&[
        ("app/Cargo.toml", &manifest("app", &dependencies)),
        ("app/build.rs", script),
        ("app/src/lib.rs", library),
        ("app/schema.txt", "Complaints"),
    ]);
    fs::copy(here.join("../../Cargo.lock"), project.path("app/Cargo.lock")).unwrap();
    let build = || run(&project, env!("CARGO"), &["check"]);
    assert_ends(&aspects(&project, &["check"]), 0, &["0 errors"]);
    assert_ends(&build(), 0, &[]);

    project.write("app/schema.txt", "Employees");
    let failure = ["error[InSchema]: no table Complaints", "--> src/lib.rs:2:11"];
    assert_ends(&build(), 101, &failure);
    assert_ends(&aspects(&project, &["check"]), 1, &failure);

    project.write("app/build.rs", "fn main() {}");
    assert_ends(&aspects(&project, &["check"]), 2, &["its build.rs did not run the checker"]);
}
