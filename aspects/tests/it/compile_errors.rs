#[test]
fn misuse_is_reported_at_the_users_token() {
    trybuild::TestCases::new().compile_fail("tests/ui/**/*.rs");
}
