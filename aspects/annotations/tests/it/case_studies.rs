//! The two case studies of the AVal paper. Each rule has `RULE.pass.rs`, `RULE.fail.rs` and `RULE.snap`.

use std::path::Path;

use tower_aspects_annotations::Checker;

/// Lists a study's rules, and has rustc compile the passing program of each.
macro_rules! study {
    ($study:ident: $($rule:ident)*) => {
        #[allow(dead_code, clippy::duplicate_mod)]
        mod $study {
            pub const RULES: &[&str] = &[$(stringify!($rule)),*];
            $(mod $rule {
                include!(concat!("../fixtures/", stringify!($study), "/", stringify!($rule), ".pass.rs"));
            })*
        }
    };
}

study! { fraclet:
    attribute_is_a_field attribute_is_inside_a_component attribute_is_not_a_binding
    binding_cardinality_is_known binding_contingency_is_known binding_is_a_field
    binding_is_inside_a_component binding_is_not_an_attribute binding_names_an_interface
    component_is_a_struct controller_is_inside_a_component imported_interfaces_obey_their_own_rules
    imports_need_a_component interface_cardinality_is_known interface_contingency_is_known
    interface_is_a_trait interface_name_is_unique
}

study! { jsr181:
    bean_has_a_default_constructor bean_has_no_finalizer bean_is_an_outer_item bean_is_not_generic
    bean_is_public endpoint_has_no_service_name endpoint_is_public endpoint_names_no_other_endpoint
    handler_chain_file_exists handler_chain_is_in_its_file one_way_cannot_fail
    one_way_has_only_input_parameters one_way_is_an_operation one_way_returns_nothing
    operation_is_a_method operation_is_inside_a_service operation_is_public
    operation_uses_types_that_can_be_sent param_is_a_parameter param_is_inside_an_operation
    result_belongs_to_an_operation service_is_an_impl_or_a_trait wsdl_location_is_a_url
}

fn check_each_rule(study: &str, rules: &[&str], checker: &Checker) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(study);
    for &rule in rules {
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
    check_each_rule("fraclet", fraclet::RULES, &Checker::new());
}

#[test]
fn jsr_181_is_enforced_with_custom_validators() {
    check_each_rule("jsr181", jsr181::RULES, &crate::jsr181::checker());
}
