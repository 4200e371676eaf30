//! The pages that only read: a list, and one entity.

use axum::http::StatusCode;
use maud::{Markup, Render, html};
use tower_aspects::model::query::{DEFAULT_PAGE_SIZE, Filter, Position, PublicField, Query, Test};
use tower_aspects::model::reflect::{Object, Path, Record, Shape};
use tower_aspects::{Fault, FaultKind};

use super::context::{ADDED, PageResult, RequestContext, action, notice};
use super::resource::EntityPage;
use crate::forms::control::{title, title_field};
use crate::forms::html::{hidden, link};
use crate::http::problem::Problem;

const SEARCH: &str = "q";
const MAX_SEARCH_LENGTH: usize = 200;
const MAX_COLUMNS: usize = 4;

impl RequestContext {
    pub async fn list(&self) -> PageResult {
        self.list_after(Markup::default()).await
    }

    /// The list page, with `notice` on top. Query parameters other than the search are read as
    /// criteria.
    pub async fn list_after(&self, notice: Markup) -> PageResult {
        let resource = self.resource();
        let (searches, pairs): (Vec<_>, Vec<_>) =
            self.parameters().partition(|pair| pair.0 == SEARCH);
        let search = searches.first().map_or("", |pair| pair.1.trim());
        let query = self.query(pairs, search)?;
        let (size, position) = (query.size.unwrap_or(DEFAULT_PAGE_SIZE), query.position.clone());
        let is_narrowed = !query.filters.is_empty();
        let rows = resource.page(query).await?;
        let content = html! {
            (notice)
            (self.search_form(search))
            div class="ta-actions" {
                @if resource.create.is_some() {
                    @let words = format!("Add {}", resource.noun());
                    (action(&format!("{}/new", resource.url), "", &words))
                }
                @if is_narrowed { (link(&resource.url, "Show all")) }
            }
            @if !rows.entities.is_empty() {
                (self.table(&rows.entities))
            } @else if is_narrowed {
                p { "Nothing matches. Try fewer words, or show all." }
            } @else {
                p {
                    "There is nothing here yet."
                    @if resource.create.is_some() { " Add the first with the button above." }
                }
            }
            (self.pager(&rows, &position, size.into()))
        };
        self.respond(StatusCode::OK, resource.heading(), content)
    }

    fn query(&self, mut pairs: Vec<(String, String)>, search: &str) -> Result<Query, Problem> {
        let record = self.resource().record;
        if search.chars().count() > MAX_SEARCH_LENGTH || search.contains('\0') {
            let detail = format!("A search is text of at most {MAX_SEARCH_LENGTH} characters.");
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

    fn search_form(&self, search: &str) -> Markup {
        if searchable(&self.resource().record).next().is_none() {
            return Markup::default();
        }
        let kept = self
            .parameters()
            .filter(|pair| ![SEARCH, "pageNumber", "cursor"].contains(&pair.0.as_str()));
        html! {
            form class="ta-search" role="search" action=(self.resource().url) {
                @for (name, value) in kept { (hidden(&name, &value)) }
                label {
                    "Search "
                    input type="search" name=(SEARCH) maxlength=(MAX_SEARCH_LENGTH) value=(search);
                }
                button class="ta-button ta-quiet" { "Search" }
            }
        }
    }

    /// The list's current URL with one parameter replaced, and without its page number or cursor.
    fn url_with(&self, name: &str, value: &str) -> String {
        let kept = self
            .parameters()
            .filter(|pair| ![name, "pageNumber", "cursor"].contains(&pair.0.as_str()));
        let mut query = form_urlencoded::Serializer::new(String::new());
        format!(
            "{}?{}",
            self.resource().url,
            query.extend_pairs(kept).append_pair(name, value).finish()
        )
    }

    fn table(&self, entities: &[Box<dyn Object>]) -> Markup {
        let (resource, record) = (self.resource(), self.resource().record.get());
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
            (0..record.fields.len()).filter(is_short).take(MAX_COLUMNS - 1).collect();
        let sorted = self.parameters().find(|pair| pair.0 == "sortBy").map(|pair| pair.1);
        let heading = |at: &usize| {
            let (label, query) = (record.fields[*at].label(), &record.fields[*at].query);
            let is_ascending = sorted
                .as_deref()
                .map_or(*at == first, |by| by.trim_start_matches('+') == query.name);
            let by = format!("{}{}", if is_ascending { '-' } else { '+' }, query.name);
            if query.sort { link(&self.url_with("sortBy", &by), &label) } else { label.render() }
        };
        html! {
            table class="ta-table" {
                thead {
                    tr { @for at in [first].iter().chain(&others) { th scope="col" { (heading(at)) } } }
                }
                tbody {
                    @for entity in entities {
                        @let url = resource.url_of(entity.identity().unwrap_or_default().0);
                        tr {
                            td { (link(&url, &title(&**entity))) }
                            @for &at in &others {
                                td { (self.editor.field(&record.fields[at], entity.field(at))) }
                            }
                        }
                    }
                }
            }
        }
    }

    fn pager(&self, rows: &EntityPage, position: &Position, size: u64) -> Markup {
        let page =
            |number: u64, words| link(&self.url_with("pageNumber", &number.to_string()), words);
        let parts = match (position, rows.total, &rows.next_cursor) {
            (&Position::Number(number), Some(total @ 1..), _) => {
                let pages = total.div_ceil(size.max(1));
                html! {
                    @if number > 0 { (page(number.min(pages) - 1, "Previous")) }
                    span { (total) " in all, page " (number.saturating_add(1)) " of " (pages) }
                    @if number < pages - 1 { (page(number + 1, "Next")) }
                }
            }
            (_, _, Some(cursor)) => link(&self.url_with("cursor", cursor), "Next"),
            _ => return Markup::default(),
        };
        html! { nav class="ta-actions" aria-label="Pages" { (parts) } }
    }

    pub async fn show(&self, id: i64) -> PageResult {
        let (resource, is_added) = (self.resource(), self.parts.uri.query() == Some(ADDED));
        let entity = match resource.get(id).await {
            // Back leads here after the addition was undone.
            Err(problem) if is_added && problem.kind() == FaultKind::NotFound => {
                return self.list_after(self.gone()).await;
            }
            found => found?,
        };
        let is_new = is_added && entity.identity() == Some((id, 1));
        let undo = resource
            .delete
            .map(|_| action(&format!("{}/delete", resource.url_of(id)), "ta-quiet", "Undo"));
        self.show_after(&*entity, if is_new { notice("Added.", undo) } else { Markup::default() })
    }

    pub fn show_after(&self, entity: &dyn Object, notice: Markup) -> PageResult {
        let (resource, id) = (self.resource(), entity.identity().unwrap_or_default().0);
        let url = resource.url_of(id);
        let content = html! {
            (notice)
            (self.editor.values(entity))
            (self.referrers(id))
            div class="ta-actions" {
                @if resource.update.is_some() { (action(&format!("{url}/edit"), "", "Edit")) }
                @if resource.delete.is_some() {
                    (action(&format!("{url}/delete"), "ta-quiet", "Delete"))
                }
            }
        };
        self.respond(StatusCode::OK, title(entity), content)
    }

    /// Links to the lists of entities that refer to this one, for each relation that is filterable.
    pub fn referrers(&self, id: i64) -> Markup {
        let (own, mut links) = (self.resource(), Vec::new());
        for other in &self.editor.resources {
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
                    links.push(link(&format!("{}?{name}={id}", other.url), &words));
                }
            }
        }
        html! {
            @if !links.is_empty() { ul class="ta-related" { @for link in links { li { (link) } } } }
        }
    }
}

fn searchable(record: &Record) -> impl Iterator<Item = usize> {
    (0..record.fields.len()).filter(|&at| {
        record.fields[at].query.filter && matches!(record.fields[at].shape.required(), Shape::Text)
    })
}
