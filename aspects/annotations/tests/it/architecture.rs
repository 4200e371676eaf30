//! "This module may not name that path."

use crate::project::expect;

#[test]
fn a_forbidden_crate_is_found_however_it_is_named() {
    expect(
        r#"rules! { deny diesel, http: "business code knows no database"; }
        use diesel::prelude::*; //~ `diesel` may not be named here; business code knows no database
        use diesel as db; //~ `diesel`
        extern crate http as web; //~ `http`
        #[derive(Debug, diesel::Queryable)] //~ `diesel`
        struct Row(Vec<::diesel::Text>); //~ `diesel`
        diesel::table! { rows (id) {} } //~ `diesel`
        fn run() { println!("{}", http::StatusCode::OK); db::sql(); } //~ `http`
        /// Not diesel::sql.
        fn innocent(http: u8) -> u8 { let diesel = "diesel::sql"; assert!(http != 0); http }
        mod own { mod http { pub struct Request; } fn f(_: http::Request) {} }"#,
    );
}

#[test]
fn a_rule_binds_the_modules_that_it_names() {
    expect(
        "rules! { deny crate::store in crate::domain except crate::domain::glue; }
        mod store { pub use diesel::Connection; pub fn open() {} }
        pub use store::open as connect;
        mod domain {
            fn direct(_: super::store::Connection) {} //~ `crate::store`
            fn renamed() { crate::connect() } //~ `crate::store`
            mod glue { use crate::store; }
            mod deep { use crate::*; fn f() { connect() } } //~ `crate::store`
        }
        mod domain_events { use crate::store; }",
    );
}

#[test]
fn a_warning_does_not_fail_the_check() {
    let report = expect(
        "mod desk {
            tower_aspects::rules! { warn std::thread::sleep, std::println, std::mem::forget; }
            use std::thread;
            fn wait() { thread::sleep(pause); thread::yield_now(); } //~ `std::thread::sleep`
            fn say() { println!(); core::mem::forget(1); } //~ `std::println` //~ `std::mem::forget`
        }
        fn outside() { std::thread::sleep(pause) }",
    );
    assert!(report.is_ok());
}

#[test]
fn a_rule_about_a_module_that_does_not_exist_is_an_error() {
    expect(
        "mod domain {}
        rules! { deny diesel in crate::domian; } //~ did you mean `domain`?
        rules! { deny diesel in domian; } //~ did you mean `domain`?",
    );
}
