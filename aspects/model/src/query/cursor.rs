use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use crate::reflect::query::{Key, Position, Query, QueryError, Sort};
use crate::reflect::{Described, Record, Shape, Value};

/// A cursor holds the order that it was made for, and the last row's sort keys as text.
type Content = (String, Vec<Option<String>>);

/// Identifies an order by field names, so that a cursor stays valid when a release reorders fields.
fn signature(entity: Described<Record>, order: &[Sort]) -> String {
    let sign = |sort: &Sort| if sort.descending { '-' } else { '+' };
    let function = |sort: &Sort| match sort.key {
        Key::Field(_) => String::new(),
        Key::Length(_) => "()".to_owned(),
        Key::Distance(_, from) => format!("({from})"),
    };
    let name = |sort: &Sort| sort.key.path().name(Shape::Record(entity));
    order.iter().map(|sort| format!("{}{}{}", sign(sort), name(sort), function(sort))).collect()
}

impl Query {
    /// The cursor that continues after a row with these keys, one for each of
    /// [`total_order`](Self::total_order).
    #[doc(hidden)]
    pub fn cursor_after(&self, entity: Described<Record>, keys: &[Value]) -> String {
        let keys = keys.iter().map(|key| key.view().to_text()).collect();
        let content: Content = (signature(entity, &self.total_order(&entity)), keys);
        BASE64_URL_SAFE_NO_PAD.encode(serde_json::json!(content).to_string())
    }

    /// The keys in this query's cursor, if it has one.
    #[doc(hidden)]
    pub fn keys_after(&self, entity: Described<Record>) -> Result<Option<Vec<Value>>, QueryError> {
        let cursor = match &self.position {
            Position::Cursor(cursor) if !cursor.is_empty() => cursor,
            _ => return Ok(None),
        };
        let order = self.total_order(&entity);
        let read = || {
            let bytes = BASE64_URL_SAFE_NO_PAD.decode(cursor).ok()?;
            let (made_for, keys): Content = serde_json::from_slice(&bytes).ok()?;
            let fits = made_for == signature(entity, &order)
                && keys.len() == order.len()
                && keys.last()?.is_some();
            let key = |(sort, text): (&Sort, Option<String>)| match text {
                Some(text) => Value::parse(sort.key.shape(entity), &text).ok(),
                None => Some(Value::Null),
            };
            fits.then(|| order.iter().zip(keys).map(key).collect::<Option<Vec<_>>>())?
        };
        read().map(Some).ok_or_else(|| {
            QueryError("The cursor is not a nextCursor of this list in this order. Start again without it.".to_owned())
        })
    }
}
