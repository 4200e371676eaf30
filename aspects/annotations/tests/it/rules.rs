//! The rule language, beyond what the case studies show.

use tower_aspects_annotations::{Checker, Site, Violation};

use crate::project::{Project, expect};

#[test]
fn a_facade_method_has_exactly_one_kind() {
    expect(
        "#[facade] trait Staff {
            #[query] #[internal] async fn fine(&self, #[facet(min = 1)] n: u32);
            #[query]
            #[command] //~ `command` cannot be used together with `query`
            async fn both(&self);
            async fn neither(&self); //~ method `neither` needs `query`, `command` or `workflow`
            #[comand] async fn misspelt(&self); //~ did you mean `command`?
            #[query] #[query] async fn twice(&self); //~ twice
            #[query(fast)] async fn argument(&self); //~ `query` takes no arguments
        }
        impl Staff for Desk {
            #[query] async fn fine(&self) {} //~ has no effect without `facade`
        }",
    );
}

#[test]
fn a_required_annotation_is_missed_at_the_method_that_lacks_it() {
    expect(
        "#[derive(Annotation)]
        #[annotation(target(method), required_on(method in facade))]
        enum Access { Anyone, Staff }
        use Access::*;
        const OPEN: Access = Access::Anyone;
        #[facade] trait Desk {
            #[query] #[with(Access::Staff)] async fn by_path(&self);
            #[query] #[with(Anyone)] async fn by_glob(&self);
            #[query] #[with(OPEN)] async fn by_constant(&self);
            #[query] async fn open(&self); //~ method `open` needs `Access`
            #[query] #[with(Access::Staf)] async fn slip(&self); //~ did you mean `Staff`?
            #[query] #[with(Access::Staff, Access::Anyone)] async fn two(&self); //~ twice
            #[query] #[cfg_attr(unix, with(Access::Staff))] async fn unix(&self); //~ needs `Access`
        }
        trait NoFacade { fn free(&self); }",
    );
}

#[test]
fn a_wrong_item_key_or_type_is_an_error_at_that_token() {
    let source = r#"#[derive(Annotation)] #[annotation(target(struct))]
        struct Cached { seconds: u32, #[annotation(default = "")] region: &'static str }
        #[annotated] #[with(Cached { seconds: 1 })] enum A {} //~ belongs on a struct, not on this enum
        #[annotated] #[with(Cached { secnds: 1 })] struct B; //~ did you mean `seconds`?
        #[annotated] #[with(Cached { seconds: 1, seconds: 2 })] struct C; //~ given twice
        #[annotated] #[with(Cached { seconds: "1" })] struct D; //~ takes an integer, not a string
        #[annotated] #[with(Cached { region: "eu" })] struct E; //~ needs a value for `seconds`
        #[annotated] #[with(Cachd)] struct F; //~ did you mean `Cached`?
        #[annotated] #[with(42)] struct G; //~ expected an annotation"#;
    let report = expect(source);
    let tokens = ["Cached {", "secnds", "seconds: 2", "\"1\"", "Cached {", "Cachd", "42"];
    for (diagnostic, token) in report.diagnostics().iter().zip(tokens) {
        let line = source.lines().nth(diagnostic.location().line() - 1).unwrap();
        assert!(line[diagnostic.location().column() - 1..].starts_with(token), "{diagnostic}");
    }
}

#[test]
fn the_order_of_attributes_is_checked() {
    expect(
        "rules! { #[annotation(above(tracing::instrument), below(cache::memoize))] attribute retry::retry; }
        use {cache::memoize, retry::retry, tracing::instrument};
        #[memoize] #[retry] #[instrument] fn fine() {}
        #[instrument] #[retry] fn late() {} //~ `retry` must be above `instrument`
        #[retry] #[memoize] fn early() {} //~ `retry` must be below `memoize`
        #[with(Anything::new())] #[annotated] struct Carrier; //~ `with` must be below `annotated` //~ cannot find",
    );
}

#[test]
fn rules_attach_to_attributes_of_other_crates() {
    expect(
        r#"rules! {
            #[annotation(target(function), once)]
            attribute tracing::instrument {
                #[annotation(unique, matches = "[a-z_]+")] name: Option<String>,
                skip_all: Option<bool>,
                fields: Option<Tokens>,
            }
            attribute web::get(#[annotation(matches = "/.*")] String);
            #[annotation(requires(serde::Serialize))] attribute serde { rename: Option<String>, .. }
        }
        use tracing::instrument as traced;
        #[traced(name = "a", skip_all, fields(x = %y))] fn fine() {}
        #[tracing::instrument(name = "a")] fn again() {} //~ must be unique
        #[traced(name = "B")] fn upper() {} //~ must match
        #[traced(nme = "c")] fn unknown() {} //~ did you mean `name`?
        #[traced(name = "d", name = "e")] fn repeated() {} //~ given twice
        #[traced(name = 1)] fn number() {} //~ takes a string //~ must match
        mod glob { use tracing::*; #[instrument] struct S; } //~ belongs on a function
        mod other { use metrics::instrument; #[instrument] struct S; }
        #[web::get("home")] fn home() {} //~ must match
        #[derive(serde::Serialize)] #[serde(rename = "x", default)] struct Fine;
        #[derive(Debug)] #[serde(default)] struct Lone; //~ requires `serde::Serialize`"#,
    );
}

#[test]
fn an_attribute_of_the_same_name_from_another_macro_is_left_alone() {
    expect(
        "#[derive(clap::Parser, Model)] #[command(version)] struct Cli { #[command(flatten)] a: A }
        #[derive(facet::Facet)] #[facet(transparent)] struct Other(u8);
        mod canister { use ic_cdk::query; #[query] fn get() {} }",
    );
}

#[test]
fn rules_hold_in_every_configuration_and_only_in_possible_ones() {
    expect(
        r#"#[derive(Annotation)] struct Route(#[annotation(unique)] &'static str);
        #[facade] trait Desk {
            #[cfg_attr(feature = "a", query)] #[cfg_attr(not(feature = "a"), command)] fn either();
            #[cfg_attr(feature = "a", query)] fn sometimes(); //~ needs `query`
            #[query] #[cfg_attr(test, cfg_attr(unix, command))] fn nested(); //~ together
            #[cfg(unix)] #[query] #[with(Route("a"))] fn unix();
            #[cfg(windows)] #[query] #[with(Route("a"))] fn windows();
            #[cfg(test)] #[query] #[with(Route("a"))] fn clash(); //~ must be unique
        }"#,
    );
}

#[test]
fn values_are_followed_through_constants_and_defaults_or_said_to_be_unchecked() {
    let report = expect(
        r#"#[derive(Annotation)] #[annotation(repeatable)]
        struct Queue { #[annotation(unique, default = "main")] name: &'static str }
        mod names { pub const MAIN: &str = "main"; pub const LOOP: &str = LOOP; }
        #[annotated]
        #[with(Queue)]
        #[with(Queue { name: names::MAIN })] //~ must be unique, but is "main"
        #[with(Queue { name: concat!("ma", "in") })] //~ cannot tell
        #[with(Queue { name: names::LOOP })] //~ cannot tell
        #[with(Queue::named("side").durable())] //~ cannot tell
        struct Worker;"#,
    );
    assert_eq!(report.diagnostics()[0].related()[0].location().line(), 5);
}

#[test]
fn a_pattern_matches_the_whole_value_and_a_url_is_absolute() {
    expect(
        r#"#[derive(Annotation)] #[annotation(repeatable)] struct Tag(#[annotation(matches = "a|b")] &'static str);
        #[derive(Annotation)] struct Links(#[annotation(url)] &'static [&'static str]);
        #[annotated] #[with(Tag("a"), Tag("ab"))] //~ but is "ab"
        #[with(Links(&["https://example.org/é?x=1#y", "file:///etc/schema", "http://[::1]:80",
            "http://", //~ absolute URL
            "localhost:80", //~ absolute URL
            "https://example.org/a b", //~ absolute URL
        ]))] struct S;"#,
    );
}

#[test]
fn a_rule_that_cannot_work_is_an_error_at_the_rule() {
    expect(
        r#"#[derive(Annotation)] struct Service { name: &'static str }
        #[derive(Annotation)] #[annotation(insde(Service))] struct A; //~ did you mean `inside`?
        #[derive(Annotation)] #[annotation(inside(Servce))] struct B; //~ did you mean `Service`?
        #[derive(Annotation)] #[annotation(target(class))] struct C; //~ unknown target `class`
        #[derive(Annotation)] struct D(#[annotation(matches = "(")] &'static str); //~ unclosed group
        #[derive(Annotation)] struct E(#[annotation(refers_to(Service.nam))] &'static str); //~ did you mean `name`?
        #[derive(Annotation)] struct F(#[annotation(default = 1)] u8); //~ only a named field
        #[derive(Annotation)] #[annotation(validator(Absent))] struct G; //~ not registered
        #[annotated] #[with(G)] struct Uses;"#,
    );
}

#[test]
fn a_validator_sees_the_annotations_of_the_whole_program() {
    let project = Project::new(&[(
        "lib.rs",
        "#[derive(tower_aspects::Annotation)] #[annotation(validator(Budget))] struct Weight(u32);
        #[tower_aspects::annotated] #[with(Weight(2))] struct A;
        mod inner { use super::Weight as W; #[tower_aspects::annotated] #[with(W(3))] struct B; }",
    )]);
    let list = |site: &Site<'_>| {
        let weights = site.annotations().filter(|it| it.name() == "Weight");
        let seen = weights
            .map(|it| format!("{}={}", it.element().syntax().name(), it.value("0").unwrap()));
        vec![Violation::warning(&site.annotation().span(), seen.collect::<Vec<_>>().join(" "))]
    };
    let report =
        Checker::new().validator("Budget", list).check_crate(project.path("lib.rs")).unwrap();
    let messages: Vec<_> = report.diagnostics().iter().map(|it| it.message()).collect();
    assert_eq!(messages, ["A=2 B=3", "A=2 B=3"]);
    assert!(report.is_ok());
}
