//! The two case studies of the AVal paper. Each rule has `RULE.pass.rs`, `RULE.fail.rs` and `RULE.snap`.

use std::{fs, path::Path};

use tower_aspects_annotations::Checker;

fn check_each_rule(study: &str, rules: usize, checker: &Checker) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(study);
    let names =
        fs::read_dir(&folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> =
        names.filter_map(|it| Some(it.strip_suffix(".fail.rs")?.to_owned())).collect();
    assert_eq!(names.len(), rules);
    for rule in names {
        let passing = checker.check_crate(folder.join(format!("{rule}.pass.rs"))).unwrap();
        assert!(passing.diagnostics().is_empty(), "{passing}");

        let failing = checker.check_crate(folder.join(format!("{rule}.fail.rs"))).unwrap();
        assert!(!failing.is_ok(), "{rule} is not enforced");
        insta::with_settings!(
            { snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true },
            { insta::assert_snapshot!(rule, failing) }
        );
    }
}

#[test]
fn fraclet_is_enforced_with_no_custom_validator() {
    check_each_rule("fraclet", 17, &Checker::new());
}

#[test]
fn jsr_181_is_enforced_with_custom_validators() {
    check_each_rule("jsr181", 23, &crate::jsr181::checker());
}
