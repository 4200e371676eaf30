use super::computed::{Function, SortKey};
use super::operand;
use super::public::public_name;
use crate::reflect::query::{Filter, Key, Position, Query, QueryError, Sort, Test};
use crate::reflect::{Described, Path, Record, Segment, Shape};

impl Query {
    /// The pairs that [`read`](Self::read) takes for this query. It fails on a secret value, on a variant's data and on
    /// a computed sort key that the model does not register.
    pub fn pairs(&self, entity: Described<Record>) -> Result<Vec<(String, String)>, QueryError> {
        let root = Shape::Record(entity);
        let mut pairs = Vec::new();
        for filter in &self.filters {
            let mut tests = Vec::new();
            flatten(filter, &mut tests);
            // An empty list has no text. `nin` of one always holds, and `in` never does.
            if tests
                .iter()
                .any(|(_, test)| matches!(test, Test::NotIn(values) if values.is_empty()))
            {
                continue;
            }
            tests.retain(|(_, test)| !matches!(test, Test::In(values) if values.is_empty()));
            if let (Filter::Test(..), [(path, test)]) = (filter, tests.as_slice()) {
                pairs.push(pair(root, path, test, false)?);
                continue;
            }
            let choices = tests.iter().map(|(path, test)| {
                pair(root, path, test, true).map(|(name, text)| format!("{name}={text}"))
            });
            pairs.push(("anyOf".to_owned(), choices.collect::<Result<Vec<_>, _>>()?.join("|")));
        }
        if !self.sorts.is_empty() {
            let keys = self.sorts.iter().map(|sort| sort_key(root, sort));
            pairs.push(("sortBy".to_owned(), keys.collect::<Result<Vec<_>, _>>()?.join(";")));
        }
        pairs.extend(self.size.map(|size| ("pageSize".to_owned(), size.to_string())));
        match &self.position {
            Position::Number(0) => {}
            Position::Number(number) => pairs.push(("pageNumber".to_owned(), number.to_string())),
            Position::Cursor(cursor) => pairs.push(("cursor".to_owned(), cursor.clone())),
        }
        Ok(pairs)
    }

    /// The query string that [`parse`](Self::parse) takes for this query.
    pub fn print(&self, entity: Described<Record>) -> Result<String, QueryError> {
        Ok(form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.pairs(entity)?)
            .finish())
    }
}

fn flatten<'a>(filter: &'a Filter, tests: &mut Vec<(&'a Path, &'a Test)>) {
    match filter {
        Filter::Test(path, test) => tests.push((path, test)),
        Filter::Any(choices) => choices.iter().for_each(|choice| flatten(choice, tests)),
    }
}

fn names(root: Shape, path: &Path) -> Vec<&'static str> {
    path.segments(root).map(public_name).collect()
}

fn pair(
    root: Shape,
    path: &Path,
    test: &Test,
    in_choice: bool,
) -> Result<(String, String), QueryError> {
    let name = names(root, path).join(".");
    match operand::write(test, in_choice) {
        Some(text) => Ok((name, text)),
        None => Err(QueryError(format!("The filter on {name} has a value that cannot be sent."))),
    }
}

fn sort_key(root: Shape, sort: &Sort) -> Result<String, QueryError> {
    let (mut names, sign) = (names(root, sort.key.path()), if sort.descending { '-' } else { '+' });
    let (function, argument) = match sort.key {
        Key::Field(_) => return Ok(format!("{sign}{}", names.join("."))),
        Key::Length(_) => (Function::Length, String::new()),
        Key::Distance(_, from) => (Function::Distance, format!("({from})")),
    };
    let key = match sort.key.path().segments(root).last() {
        Some(Segment::Field(field)) => SortKey::on(field).find(|key| key.function == function),
        _ => None,
    };
    let Some(key) = key else {
        let field = names.join(".");
        return Err(QueryError(format!("To send this order, register a SortKey on {field}.")));
    };
    names.pop();
    names.push(key.name);
    Ok(format!("{sign}{}{argument}", names.join(".")))
}
