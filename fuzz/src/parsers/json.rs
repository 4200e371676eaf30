use tower_aspects::Model;
use tower_aspects::model::{Change, Criteria, json, validate};

use super::sample::{self, Sample};
use super::{bytes, zone};

/// Reads the input as an entity, a patch and criteria. What is valid can be written and read back.
pub fn check(input: &[u8]) -> bool {
    let (mut entity, mut patched) = (read::<Sample>(input), sample::full());
    entity.take_if(|entity| validate(entity.view()).is_err());
    let applies = read::<Change<Sample>>(input).is_some_and(|it| it.apply(&mut patched).is_ok());
    for value in entity.iter().chain(applies.then_some(&patched)) {
        let written = String::from_utf8(json::to_vec(value.view())).unwrap();
        let again = read::<Sample>(written.as_bytes()).expect(&written);
        assert_eq!(String::from_utf8(json::to_vec(again.view())).unwrap(), written);
    }
    read::<Criteria<Sample>>(input).is_some() || entity.is_some() || applies
}

fn read<T: Model>(input: &[u8]) -> Option<T> {
    let mut value = T::blank();
    let defects = json::read(input, T::SHAPE, value.slot(), &zone()).ok()?;
    assert!(defects.len() <= json::MAX_VIOLATIONS);
    defects.is_empty().then_some(value)
}

pub fn examples() -> Vec<Vec<u8>> {
    bytes(&[
        sample::FULL,
        r#"{"text":"","on":false}"#,
        r#"{"version":2,"tree":{"leaf":{"age":1}},"up":null,"map":{"a":"hot"},"half":3e38}"#,
        r#"{"version":2,"time":"0001-01-01T00:00:00+01:00","day":"9999-12-31","real":-0.0}"#,
        r#"{"id":["gt:3","lt:9"],"on":true,"sortBy":"-len","pageSize":5}"#,
    ])
}
