//! The pages that only read: a list, and one entity.

use axum::http::StatusCode;
use tower_aspects::Fault;
use tower_aspects::model::query::{DEFAULT_PAGE_SIZE, Filter, Position, PublicField, Query, Test};
use tower_aspects::model::reflect::{Object, Path, Record, Shape};

use super::exposed::Rows;
use super::visit::{Answer, Visit, action, notice};
use crate::forms::control::{title, title_field};
use crate::forms::html::{Text, attribute, hidden, link, when};
use crate::http::Problem;

const SEARCH: &str = "q";
const LONGEST_SEARCH: usize = 200;
const MOST_COLUMNS: usize = 4;

impl Visit {
    pub async fn list(&self) -> Answer {
        self.list_after("").await
    }

    /// The list, under a notice. Any parameter but the search is read as criteria.
    pub async fn list_after(&self, notice: &str) -> Answer {
        let model = self.model();
        let (searches, pairs): (Vec<_>, Vec<_>) =
            self.parameters().partition(|pair| pair.0 == SEARCH);
        let search = searches.first().map_or("", |pair| pair.1.trim());
        let query = self.query(pairs, search)?;
        let (size, position) = (query.size.unwrap_or(DEFAULT_PAGE_SIZE), query.position.clone());
        let is_narrowed = !query.filters.is_empty();
        let rows = model.page(query).await?;
        let add = model
            .create
            .map(|_| action(&format!("{}/new", model.url), "", &format!("Add {}", model.noun())));
        let all = is_narrowed.then(|| link(&model.url, "Show all"));
        let actions: String = add.into_iter().chain(all).collect();
        let table = match (rows.entities.is_empty(), is_narrowed) {
            (false, _) => self.table(&rows.entities),
            (true, true) => "<p>Nothing matches. Try fewer words, or show all.</p>".to_owned(),
            (true, false) => format!(
                "<p>There is nothing here yet.{}</p>",
                when(model.create.is_some(), " Add the first with the button above."),
            ),
        };
        let content = format!(
            r#"{notice}{}<div class="ta-actions">{actions}</div>{table}{}"#,
            self.search_form(search),
            self.pager(&rows, &position, size.into()),
        );
        self.answer(StatusCode::OK, model.heading(), &content)
    }

    fn query(&self, mut pairs: Vec<(String, String)>, search: &str) -> Result<Query, Problem> {
        let record = self.model().record;
        if search.chars().count() > LONGEST_SEARCH || search.contains('\0') {
            let detail = format!("A search is text of at most {LONGEST_SEARCH} characters.");
            return Err(Problem::new(StatusCode::BAD_REQUEST, detail));
        }
        let by_title = title_field(&record).map(|at| &record.fields[at].query).filter(|it| it.sort);
        if pairs.iter().all(|pair| pair.0 != "sortBy") {
            pairs.extend(by_title.map(|title| ("sortBy".to_owned(), title.name.to_owned())));
        }
        let mut query = Query::read(record, pairs, &self.editor.zone).map_err(Fault::from)?;
        if !search.is_empty() {
            let holds =
                |at| Filter::Test(Path::default().join(&[at]), Test::Contains(search.to_owned()));
            let mut tests: Vec<_> = searchable(&record).map(holds).collect();
            query.filters.push(if tests.len() == 1 { tests.remove(0) } else { Filter::Any(tests) });
        }
        Ok(query)
    }

    fn search_form(&self, search: &str) -> String {
        if searchable(&self.model().record).next().is_none() {
            return String::new();
        }
        let kept = self
            .parameters()
            .filter(|pair| ![SEARCH, "pageNumber", "cursor"].contains(&pair.0.as_str()));
        format!(
            r#"<form class="ta-search" role="search"{}>{}<label>Search <input type="search" name="{SEARCH}" maxlength="{LONGEST_SEARCH}"{}></label><button class="ta-button ta-quiet">Search</button></form>"#,
            attribute("action", &self.model().url),
            kept.map(|(name, value)| hidden(&name, &value)).collect::<String>(),
            attribute("value", search),
        )
    }

    /// The list's own address, back on its first page, with one parameter set.
    fn url_with(&self, name: &str, value: &str) -> String {
        let kept = self
            .parameters()
            .filter(|pair| ![name, "pageNumber", "cursor"].contains(&pair.0.as_str()));
        let mut query = form_urlencoded::Serializer::new(String::new());
        format!(
            "{}?{}",
            self.model().url,
            query.extend_pairs(kept).append_pair(name, value).finish()
        )
    }

    fn table(&self, entities: &[Box<dyn Object>]) -> String {
        let (model, record) = (self.model(), self.model().record.get());
        let (id, version) = record.identity().unwrap_or_default();
        let first = title_field(record).unwrap_or(id);
        let is_short = |at: &usize| match record.fields[*at].shape {
            _ if [id, version, first].contains(at) => false,
            Shape::Deferred(_) => false,
            shape => match shape.required() {
                Shape::Enum(choices) => choices.is_plain(),
                Shape::List(_) | Shape::Map(_) | Shape::Record(_) | Shape::Secret => false,
                _ => true,
            },
        };
        let others: Vec<_> =
            (0..record.fields.len()).filter(is_short).take(MOST_COLUMNS - 1).collect();
        let sorted = self.parameters().find(|pair| pair.0 == "sortBy").map(|pair| pair.1);
        let heading = |at: &usize| {
            let (label, query) = (record.fields[*at].label(), &record.fields[*at].query);
            let is_ascending = sorted
                .as_deref()
                .map_or(*at == first, |by| by.trim_start_matches('+') == query.name);
            let by = format!("{}{}", if is_ascending { '-' } else { '+' }, query.name);
            let words = if query.sort {
                link(&self.url_with("sortBy", &by), &label)
            } else {
                Text(label).to_string()
            };
            format!(r#"<th scope="col">{words}</th>"#)
        };
        let rows = entities.iter().map(|entity| {
            let cell = |at: &usize| {
                format!("<td>{}</td>", self.editor.field(&record.fields[*at], entity.field(*at)))
            };
            let name =
                link(&model.url_of(entity.identity().unwrap_or_default().0), &title(&**entity));
            format!("<tr><td>{name}</td>{}</tr>", others.iter().map(cell).collect::<String>())
        });
        format!(
            r#"<table class="ta-table"><thead><tr>{}</tr></thead><tbody>{}</tbody></table>"#,
            [first].iter().chain(&others).map(heading).collect::<String>(),
            rows.collect::<String>(),
        )
    }

    fn pager(&self, rows: &Rows, position: &Position, size: u64) -> String {
        let page =
            |number: u64, words| link(&self.url_with("pageNumber", &number.to_string()), words);
        let parts = match (position, rows.total, &rows.next_cursor) {
            (&Position::Number(number), Some(total @ 1..), _) => {
                let pages = total.div_ceil(size.max(1));
                let previous = (number > 0).then(|| page(number.min(pages) - 1, "Previous"));
                let here = format!(
                    "<span>{total} in all, page {} of {pages}</span>",
                    number.saturating_add(1)
                );
                let next = (number < pages - 1).then(|| page(number + 1, "Next"));
                previous.into_iter().chain([here]).chain(next).collect()
            }
            (_, _, Some(cursor)) => link(&self.url_with("cursor", cursor), "Next"),
            _ => return String::new(),
        };
        format!(r#"<nav class="ta-actions" aria-label="Pages">{parts}</nav>"#)
    }

    pub async fn show(&self, id: i64) -> Answer {
        let (model, entity) = (self.model(), self.model().get(id).await?);
        let is_new =
            self.parameters().any(|pair| pair.0 == "added") && entity.identity() == Some((id, 1));
        let undo = model
            .delete
            .map(|_| action(&format!("{}/delete", model.url_of(id)), "ta-quiet", "Undo"));
        self.show_after(&*entity, when(is_new, &notice("Added.", &undo.unwrap_or_default())))
    }

    pub fn show_after(&self, entity: &dyn Object, notice: &str) -> Answer {
        let (model, id) = (self.model(), entity.identity().unwrap_or_default().0);
        let edit = model.update.map(|_| action(&format!("{}/edit", model.url_of(id)), "", "Edit"));
        let delete = model
            .delete
            .map(|_| action(&format!("{}/delete", model.url_of(id)), "ta-quiet", "Delete"));
        let content = format!(
            r#"{notice}{}{}<div class="ta-actions">{}</div>"#,
            self.editor.values(entity),
            self.referrers(id),
            edit.into_iter().chain(delete).collect::<String>(),
        );
        self.answer(StatusCode::OK, title(entity), &content)
    }

    /// Links to the lists of what refers to an entity, where those can be filtered by it.
    pub fn referrers(&self, id: i64) -> String {
        let (own, mut links) = (self.model(), String::new());
        for other in &self.editor.models {
            let filters = PublicField::filters(other.record);
            for field in other.record.fields {
                let name = format!("{}.id", field.query.name);
                let is_ours = matches!(field.shape.inner(), Shape::Ref(it) if it.type_id == own.record.type_id);
                if is_ours && filters.iter().any(|filter| filter.name == name) {
                    let words = format!(
                        "{} with this under \u{201c}{}\u{201d}",
                        other.heading(),
                        field.label()
                    );
                    links += &format!(
                        "<li>{}</li>",
                        link(&format!("{}?{name}={id}", other.url), &words)
                    );
                }
            }
        }
        when(!links.is_empty(), &format!(r#"<ul class="ta-related">{links}</ul>"#)).to_owned()
    }
}

fn searchable(record: &Record) -> impl Iterator<Item = usize> {
    (0..record.fields.len()).filter(|&at| {
        record.fields[at].query.filter && matches!(record.fields[at].shape.required(), Shape::Text)
    })
}
