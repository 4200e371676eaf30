use std::sync::Arc;

use axum::http::request::Parts;
use axum::response::Response;
use jiff::tz::TimeZone;
use tower_aspects::model::facet::{English, Messages};
use tower_aspects::model::reflect::Record;
use tower_aspects::model::{Criteria, Entity};
use tower_aspects::{Facade, Handle};

use super::crud::{Crud, Methods};
use super::done::MAX_REMEMBERED_BYTES;
use super::resource::Resource;
use crate::forms::recent::Recent;
use crate::forms::submit_once::SubmitOnce;

type Layout = dyn Fn(&Parts, Screen) -> Response + Send + Sync;
type Hidden = dyn Fn(&Parts) -> Vec<(String, String)> + Send + Sync;

/// Pages that browse, search, create, edit and delete entities of any type, follow their relations,
/// list their violations with repairs, and undo the last change.
///
/// Everything goes through a facade, so its authorization and rules hold. A form that is
/// sent twice takes effect once, the more surely under [`SubmitOnce`]. The pages refuse a post that the browser marks as coming from another site; a sign-in
/// guard and a CSRF token are aspects for the host to weave on the [`routes`](Self::routes).
#[must_use]
pub struct Editor {
    pub(super) base: String,
    pub(super) layout: Box<Layout>,
    pub(super) hidden: Box<Hidden>,
    pub(super) zone: TimeZone,
    pub(super) messages: Arc<dyn Messages>,
    pub(super) resources: Vec<Resource>,
    /// The types that have pages of the host's, and are only checked for Problems.
    pub(super) checked: Vec<Resource>,
    pub(super) errors: Vec<String>,
    pub(super) submit_once: SubmitOnce,
    /// What the pages after recent changes need for their Undo.
    pub(super) undos: Recent<String>,
}

/// One of the editor's pages, for the host to put in its layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Screen {
    /// Plain text, to be escaped.
    pub title: String,
    /// HTML, with its own `<h1>`.
    pub body: String,
}

impl Editor {
    /// An editor under the path `base`. `layout` wraps each page; the editor sets the status.
    pub fn new(
        base: &str,
        layout: impl Fn(&Parts, Screen) -> Response + Send + Sync + 'static,
    ) -> Self {
        Self {
            base: base.trim_end_matches('/').to_owned(),
            layout: Box::new(layout),
            hidden: Box::new(|_| Vec::new()),
            zone: TimeZone::UTC,
            messages: Arc::new(English),
            resources: Vec::new(),
            checked: Vec::new(),
            errors: Vec::new(),
            submit_once: SubmitOnce::on_the_same_task(),
            undos: Recent::new(MAX_REMEMBERED_BYTES),
        }
    }

    /// Adds hidden inputs, such as a CSRF token, to every form that is posted.
    pub fn hidden(
        self,
        inputs: impl Fn(&Parts) -> Vec<(String, String)> + Send + Sync + 'static,
    ) -> Self {
        Self { hidden: Box::new(inputs), ..self }
    }

    /// The zone in which times are shown and typed. By default, UTC.
    pub fn time_zone(self, zone: TimeZone) -> Self {
        Self { zone, ..self }
    }

    /// Words the violations of facets with `messages`.
    pub fn worded(self, messages: impl Messages + 'static) -> Self {
        Self { messages: Arc::new(messages), ..self }
    }

    /// Exposes an entity type at `{base}/{slug}` through these `methods`. The slug, in words, is
    /// also its heading. [`routes`](Self::routes) fails if a method's signature does not fit.
    ///
    /// ```
    /// # use axum::response::{Html, IntoResponse};
    /// # use tower_aspects::model::{Criteria, Id, Page};
    /// # use tower_aspects::{Fault, FaultKind, Model, Weave, facade};
    /// use tower_aspects_distribution::forms::{Crud, Editor};
    ///
    /// # #[derive(Clone, Model)]
    /// # #[model(entity)]
    /// # struct Book { id: Id<Book>, version: u32, title: String }
    /// #[facade]
    /// trait Library {
    ///     #[query]
    ///     async fn catalogue(&self, criteria: Criteria<Book>) -> Result<Page<Book>, Fault>;
    ///     #[query]
    ///     async fn book(&self, id: Id<Book>) -> Result<Book, Fault>;
    ///     #[command]
    ///     async fn withdraw(&self, id: Id<Book>) -> Result<(), Fault>;
    /// }
    /// # struct Closed;
    /// # fn closed<T>() -> Result<T, Fault> { Err(Fault::new(FaultKind::Unavailable, "Closed.")) }
    /// # impl Library for Closed {
    /// #     async fn catalogue(&self, _: Criteria<Book>) -> Result<Page<Book>, Fault> { closed() }
    /// #     async fn book(&self, _: Id<Book>) -> Result<Book, Fault> { closed() }
    /// #     async fn withdraw(&self, _: Id<Book>) -> Result<(), Fault> { closed() }
    /// # }
    /// # let library = Weave::new().around::<LibraryFacade>(Closed)?;
    ///
    /// let books =
    ///     Crud::new(LibraryFacade::CATALOGUE, LibraryFacade::BOOK).delete(LibraryFacade::WITHDRAW);
    /// let editor = Editor::new("/admin", |_request, screen| Html(screen.body).into_response())
    ///     .expose_with("books", &library, books);
    /// let router: axum::Router = editor.routes()?.weave(&Weave::new())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expose_with<F: Facade>(self, slug: &str, facade: &Handle<F>, methods: Crud<F>) -> Self {
        self.add(slug, facade, methods.resolve())
    }

    /// Like [`expose_with`](Self::expose_with), but finds the facade's methods for `T` by their one
    /// parameter and the start of their names. Renaming an optional method can thus remove a page.
    ///
    /// | Method | Takes | |
    /// |---|---|---|
    /// | `list…` | `Criteria<T>` | required; returns `Page<T>` |
    /// | `get…` | `Id<T>` | required; returns `T` |
    /// | `create…`, `add…` | `T` | returns `T` or its id |
    /// | `update…`, `edit…` | `Change<T>` | |
    /// | `delete…`, `remove…` | `Id<T>` | |
    pub fn expose<T: Entity>(self, slug: &str, facade: &Handle<impl Facade>) -> Self {
        self.add(slug, facade, Methods::by_convention(facade, T::RECORD))
    }

    /// Lists on Problems the violations of the entities that meet `criteria`, and serves no other
    /// page for them. Each links to the host's own page, `{url}/{id}`.
    ///
    /// ```
    /// # use axum::response::{Html, IntoResponse};
    /// # use tower_aspects::model::{Criteria, Id, Page};
    /// # use tower_aspects::{Fault, Handle, Model, facade};
    /// # use tower_aspects_distribution::forms::{Crud, Editor};
    /// # #[derive(Clone, Model)]
    /// # #[model(entity)]
    /// # struct Loan { id: Id<Loan>, version: u32, returned: bool }
    /// # #[facade]
    /// # trait Library {
    /// #     #[query]
    /// #     async fn loans(&self, criteria: Criteria<Loan>) -> Result<Page<Loan>, Fault>;
    /// #     #[query]
    /// #     async fn loan(&self, id: Id<Loan>) -> Result<Loan, Fault>;
    /// # }
    /// # let library = Handle::<LibraryFacade>::unbound().0;
    /// # let editor = Editor::new("/admin", |_, screen| Html(screen.body).into_response());
    /// let loans = Crud::new(LibraryFacade::LOANS, LibraryFacade::LOAN);
    /// let editor = editor.check("/loans", &library, loans, Loan::RETURNED.eq(false));
    /// ```
    pub fn check<T: Entity, F: Facade>(
        mut self,
        url: &str,
        facade: &Handle<F>,
        methods: Crud<F>,
        criteria: impl Into<Criteria<T>>,
    ) -> Self {
        let slug = url.rsplit('/').next().unwrap_or_default();
        match methods.resolve() {
            _ if !slug.starts_with(|first: char| first.is_ascii_alphanumeric()) => {
                self.errors.push(format!("the address {url:?} does not end in a plain word"));
            }
            Ok(methods) if methods.record.type_id != T::RECORD.type_id => {
                self.errors.push(format!("{} lists no {}", methods.list, T::RECORD.name));
            }
            Ok(methods) => {
                let mut resource = Resource::new(slug, url.to_owned(), facade, methods);
                (resource.scope, resource.update) = (criteria.into().query().clone(), None);
                self.checked.push(resource);
            }
            Err(error) => self.errors.push(error),
        }
        self
    }

    fn add(
        mut self,
        slug: &str,
        facade: &Handle<impl Facade>,
        methods: Result<Methods, String>,
    ) -> Self {
        let is_taken =
            slug == "problems" || self.resources.iter().any(|resource| resource.slug == slug);
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
        let url = format!("{}/{slug}", self.base);
        match methods {
            _ if is_taken || slug.is_empty() || !slug.chars().all(is_word) => {
                self.errors.push(format!("the slug {slug:?} is taken, or is not a plain word"));
            }
            Ok(methods) => self.resources.push(Resource::new(slug, url, facade, methods)),
            Err(error) => self.errors.push(error),
        }
        self
    }

    pub(super) fn problems_url(&self) -> String {
        format!("{}/problems", self.base)
    }

    pub(super) fn resource_of(&self, record: &Record) -> Option<&Resource> {
        self.resources.iter().find(|resource| resource.record.type_id == record.type_id)
    }
}
