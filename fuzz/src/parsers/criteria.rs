use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use tower_aspects::model::query::TimeZone;
use tower_aspects::model::{Criteria, Entity};

use super::sample::Sample;
use super::{bytes, zone};

/// Whatever a web tier accepts, it can pass on, and the backend reads the same in any zone.
pub fn check(input: &[u8]) -> bool {
    let Ok(criteria) = Criteria::<Sample>::parse(&String::from_utf8_lossy(input), &zone()) else {
        return false;
    };
    let printed = criteria.print().unwrap();
    let again = Criteria::<Sample>::parse(&printed, &TimeZone::UTC).unwrap();
    assert_eq!(again.print().unwrap(), printed);
    assert_eq!(again.query().sorts, criteria.query().sorts);
    true
}

pub fn examples() -> Vec<Vec<u8>> {
    bytes(&[
        r"text=in:a\;b;\\;gt\:3&text=contains:%C3%89&text=starts:+",
        "id=btn:1;9&int=nbtn:-128;127&big=lte:18446744073709551615&on=true",
        "real=gt:1e-7&half=neq:0.1&heat=nin:cold;hot&tree=leaf&tree.leaf.age=gte:3",
        "time=2024-03-31T02:30:00.25+01:00&time=lt:2024-10-27 02:30",
        "time=in:2024-03-31;0001-01-01&day=eq:2024-02-29",
        "time=nin:9999-12-31;2024-01-01T00:00:00Z",
        r"anyOf=up.up.id=3|kin=null:true|kin.text=a\|b",
        "sortBy=-len;+near(2.5);up.time&sortBy=heat&pageSize=1000&pageNumber=3",
        "sortBy=-id&cursor=",
    ])
}

const ORDERS: [&str; 4] = ["id", "-len;near(2.5);text", "time;-day;on", "heat;tree;up;half;big"];

/// The input is a cursor before its Base64, which would hide its structure from the fuzzer. A
/// cursor that is accepted has keys, and the cursor made from those has the same.
pub fn check_cursor(input: &[u8]) -> bool {
    let read = |order: &str, cursor: &str| {
        Criteria::<Sample>::read([("sortBy", order), ("cursor", cursor)], &TimeZone::UTC)
    };
    let cursor = BASE64_URL_SAFE_NO_PAD.encode(input);
    ORDERS.into_iter().any(|order| {
        let Ok(criteria) = read(order, &cursor) else { return false };
        let Some(keys) = criteria.query().keys_after(Sample::RECORD).unwrap() else {
            return input.is_empty();
        };
        let next = read(order, &criteria.query().cursor_after(Sample::RECORD, &keys)).unwrap();
        assert_eq!(next.query().keys_after(Sample::RECORD), Ok(Some(keys)));
        true
    })
}

pub fn cursors() -> Vec<Vec<u8>> {
    bytes(&[
        r#"["+id",["7"]]"#,
        r#"["-text()+real(2.5)+text+id",["2","0.5","a\u00e9","7"]]"#,
        r#"["+time-day+on+id",["2024-03-31T01:30:00.25Z","2024-02-29","true","7"]]"#,
        r#"["+heat+tree+up+half+big+id",["hot","leaf","3","0.1",null,"7"]]"#,
    ])
}
