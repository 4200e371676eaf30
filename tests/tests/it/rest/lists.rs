//! Filters and sorts.

use serde_json::json;

use super::register::{fill, letters};
use super::site::{Site, body, on_each_site, problem};

async fn assert_lists(site: &Site, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let page = site.list(query).await;
        assert_eq!(letters(&page), *expected, "{query}");
        assert_eq!(page["totalItems"], expected.len(), "{query}");
    }
}

#[tokio::test]
async fn each_operator_holds_on_each_kind_of_field_and_filters_are_joined_by_and() {
    let cases = [
        ("", "abcdef"),
        ("id=2", "b"),
        ("id=eq:2", "b"),
        ("id=neq:2", "acdef"),
        ("id=gt:4", "ef"),
        ("id=gte:4", "def"),
        ("id=lt:3", "ab"),
        ("id=lte:3", "abc"),
        ("id=in:5;1;99", "ae"),
        ("id=nin:5;1;99", "bcdf"),
        ("id=btn:2;4", "bcd"),
        ("id=nbtn:2;4", "aef"),
        ("id=gt:1&id=lt:6&kind=neq:food", "bde"),
        ("anyOf=id=1|address.zip=11212&situation=neq:open", "ac"),
        ("reference=btn:b;c", "bc"),
        ("kind=in:animal;special", "bde"),
        ("situation=suspended", "c"),
        ("category=Food+Poisoning", "acf"),
        ("category=food+poisoning", ""),
        ("category=starts:food+p", "acf"),
        ("category=starts:poison", ""),
        ("description=contains:éclair", "cf"),
        ("closedAt=null:false", "ad"),
        ("address.street=null:true", "e"),
        ("address.zip=11212", "bc"),
        ("details.food.sick=gte:3", "af"),
        ("attendant.name=Zoe", "b"),
        ("attendant.name=null:false", "be"),
        // An absent value passes the negative tests.
        ("address.city=neq:Bronx", "bcde"),
        ("address.city=nin:Bronx;Brooklyn", "de"),
        ("details.food.sick=nbtn:1;3", "bdef"),
        // Wildcards are literal, and a backslash escapes.
        ("description=contains:%25", "b"),
        ("description=contains:_", "e"),
        (r"description=contains:\\", "d"),
        (r"description=gt\:3\;a\\b", "d"),
        ("description=note:rats_nest", "e"),
        ("description=contains:' OR 1=1 --", ""),
    ];
    on_each_site(async |site| {
        fill(site).await;
        assert_lists(site, &cases).await;
        let criteria = json!({"id": ["gt:1", "lt:6"], "kind": "neq:food", "sortBy": "-id"});
        let search = site.admin("POST", "/api/complaints/search").json(&criteria);
        assert_eq!(letters(&body(200, search.send().await)), "edb");
    })
    .await;
}

#[tokio::test]
async fn a_date_alone_is_that_whole_day_in_the_servers_zone() {
    let cases = [
        ("openedAt=2018-01-22", "bcd"),
        ("openedAt=neq:2018-01-22", "aef"),
        ("openedAt=gt:2018-01-22", "ef"),
        ("openedAt=gte:2018-01-22", "bcdef"),
        ("openedAt=lt:2018-01-22", "a"),
        ("openedAt=lte:2018-01-22", "abcd"),
        ("openedAt=btn:2018-01-21;2018-01-22", "abcd"),
        ("openedAt=nbtn:2018-01-22;2018-01-23", "a"),
        ("openedAt=in:2018-01-21;2018-01-23", "aef"),
        ("openedAt=nin:2018-01-21;2018-01-23", "bcd"),
        ("openedAt=btn:0000-01-01;9999-12-31", "abcdef"),
        ("openedAt=2018-01-22T10:00:00Z", "c"),
        ("openedAt=2018-01-22T13:00:00+03:00", "c"),
        ("openedAt=lte:2018-01-22T05:00:00-05:00", "abc"),
        ("closedAt=lte:2018-01-24", "d"),
    ];
    on_each_site(async |site| {
        fill(site).await;
        assert_lists(site, &cases).await;
    })
    .await;
}

#[tokio::test]
async fn each_field_sorts_with_absent_values_last_and_ties_by_id() {
    let cases = [
        ("sortBy=-id", "fedcba"),
        ("sortBy=-reference", "fedcba"),
        ("sortBy=kind", "acfbde"),
        ("sortBy=category", "acfbde"),
        ("sortBy=-category", "dbacfe"),
        ("sortBy=description", "bfadec"),
        ("sortBy=descriptionLength", "dbfaec"),
        ("sortBy=situation", "befcad"),
        ("sortBy=-openedAt;+id", "efdcba"),
        ("sortBy=-openedAt;%2Bid", "efdcba"),
        ("sortBy=-openedAt&sortBy=-id", "fedcba"),
        ("sortBy=closedAt", "dabcef"),
        ("sortBy=-closedAt", "adbcef"),
        ("sortBy=address.street", "cbfdae"),
        ("sortBy=address.city", "eafbcd"),
        ("sortBy=-address.zip", "ebcafd"),
        ("sortBy=-details.food.sick", "facbde"),
        ("sortBy=attendant.name", "ebacdf"),
    ];
    on_each_site(async |site| {
        fill(site).await;
        assert_lists(site, &cases).await;
        for (query, expected) in cases {
            let (mut seen, mut cursor) = (String::new(), json!(""));
            while let Some(after) = cursor.as_str() {
                let page = site.list(&format!("{query}&pageSize=2&cursor={after}")).await;
                seen += &letters(&page);
                assert!(expected.starts_with(&seen), "{query}: {seen}");
                cursor = page["nextCursor"].clone();
            }
            assert_eq!(seen, expected, "{query}");
        }
    })
    .await;
}

#[tokio::test]
async fn a_mistake_in_a_query_is_a_400_that_names_it() {
    on_each_site(async |site| {
        for (query, expected) in [
            ("situaton=open", "Did you mean situation?"),
            ("reporter.email=contains:a", "Cannot filter by \"reporter.email\""),
            ("sortBy=reporter.name", "Cannot sort by \"reporter.name\""),
            ("attendant.password=starts:a", "Cannot filter by \"attendant.password\""),
            ("situation=shut", "one of open, suspended, closed"),
            ("id=greater:1", "The operators are eq, neq, gt"),
            ("id=one", "a whole number"),
            ("id=btn:1", "btn takes two values"),
            ("openedAt=22/01/2018", "such as 2024-03-01"),
            ("description=a%00", "NUL"),
            ("pageSize=1001", "from 1 to 1000"),
            ("pageNumber=-1", "from 0"),
            ("cursor=forged", "cursor"),
        ] {
            let refusal = problem(400, site.ask(query).await);
            assert!(refusal["detail"].as_str().unwrap().contains(expected), "{query}: {refusal}");
        }
    })
    .await;
}
