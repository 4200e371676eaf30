use std::any::type_name;
use std::fmt;
use std::sync::Arc;

use axum::http::StatusCode;
use jiff::tz::TimeZone;
use tower_aspects::model::facet::Messages;
use tower_aspects::model::reflect::{Path, Segment};
use tower_aspects::model::{Change, Entity, Model, Property, Violations};

use super::posted::Posted;
use super::render::Renderer;
use super::state::FormState;
use crate::http::problem::Problem;

/// An HTML form for a `T`. It displays as a whole `<form>` element, with all text escaped.
///
/// Build it the same way to show it and to read it. After a failed read it holds what was typed
/// and what is wrong, so answer by displaying it again with its [`status`](Self::status).
///
/// Name a field by its constant, so that renaming it is a compile error:
///
/// ```
/// use tower_aspects::Model;
/// use tower_aspects_distribution::forms::Form;
///
/// #[derive(Clone, Model)]
/// struct Parcel {
///     address: Address,
///     note: String,
/// }
///
/// #[derive(Clone, Model)]
/// struct Address {
///     zip: String,
/// }
///
/// let html = Form::<Parcel>::new()
///     .label_for(Parcel::ADDRESS.then(Address::ZIP), "Postcode")
///     .except_field(Parcel::NOTE)
///     .to_string();
/// assert!(html.contains("Postcode") && !html.contains("note"));
/// ```
///
/// Each such method has a twin that takes the path as text, such as `address.zip` or `tags[0]`.
///
/// # Panics
///
/// A method that takes a path panics if `T` has no such field: a misspelt [`except`](Self::except)
/// would otherwise let the field be posted. For the same reason, a method that takes a constant
/// panics if the constant leads through a list or a relation, where it names no one control.
#[derive(Clone)]
#[must_use]
pub struct Form<T> {
    state: FormState,
    base: Option<T>,
}

impl<T: Model> Default for Form<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Model> Form<T> {
    /// An empty form, but for the declared defaults.
    pub fn new() -> Self {
        Self::starting(None, false)
    }

    /// A form filled with `value`.
    pub fn showing(value: &T) -> Self {
        Self::starting(Some(value), false)
    }

    fn starting(base: Option<&T>, is_editing: bool) -> Self {
        let state = FormState::new(T::SHAPE, base.map(|base| base.view().to_value()), is_editing);
        Self { state, base: base.cloned() }
    }

    fn known<P: AsRef<str>>(path: P) -> P {
        // What lies in a row of a list or a map is named by the form, not by the type.
        let fields = path.as_ref().split('[').next().filter(|fields| !fields.is_empty());
        if let Some(Err(unknown)) = fields.map(|fields| Path::parse(T::SHAPE, fields)) {
            panic!(
                "a form of `{}` was given the path {:?}. {unknown}",
                type_name::<T>(),
                path.as_ref()
            );
        }
        path
    }

    /// Where it is posted. By default, to the page's own address.
    pub fn action(mut self, url: impl Into<String>) -> Self {
        self.state.action = Some(url.into());
        self
    }

    /// The words on its button.
    pub fn submit(mut self, words: impl Into<String>) -> Self {
        self.state.submit = words.into();
        self
    }

    /// The words for when the form took effect before and is now sent with other values. They
    /// should say that sending it once more saves these as well.
    pub fn already_sent(mut self, words: impl Into<String>) -> Self {
        self.state.already_sent = words.into();
        self
    }

    /// Adds a hidden input, such as a CSRF token. Reading ignores names that are not the model's.
    pub fn hidden(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.state.hidden.push((name.into(), value.into()));
        self
    }

    /// What its element ids begin with, where a page has several forms. By default, `form`.
    pub fn id(mut self, prefix: impl Into<String>) -> Self {
        self.state.id = prefix.into();
        self
    }

    /// The zone in which times are shown and typed. By default, UTC.
    pub fn time_zone(mut self, zone: TimeZone) -> Self {
        self.state = self.state.in_zone(zone);
        self
    }

    /// Words the violations of facets with `messages`.
    pub fn worded(mut self, messages: impl Messages + 'static) -> Self {
        self.state.messages = Arc::new(messages);
        self
    }

    /// Shows and reads only these paths.
    pub fn only(mut self, paths: impl IntoIterator<Item: Into<String>>) -> Self {
        self.state.only.extend(paths.into_iter().map(|path| Self::known(path.into())));
        self
    }

    /// Neither shows nor reads these paths.
    pub fn except(mut self, paths: impl IntoIterator<Item: Into<String>>) -> Self {
        self.state.except.extend(paths.into_iter().map(|path| Self::known(path.into())));
        self
    }

    /// Settles which variant the enum at `path` is, so that only that variant's fields are shown.
    pub fn variant(mut self, path: &str, wire_name: impl Into<String>) -> Self {
        self.state.fixed_variants.insert(Self::known(path).to_owned(), wire_name.into());
        self
    }

    /// The values to choose from, each with its label: for a relation, ids and names. Reading
    /// does not hold a post to them; that is for a facet or the facade.
    pub fn options(
        mut self,
        path: &str,
        options: impl IntoIterator<Item = (impl fmt::Display, impl Into<String>)>,
    ) -> Self {
        let options = options.into_iter().map(|(value, label)| (value.to_string(), label.into()));
        self.state.overrides(Self::known(path)).options = Some(options.collect());
        self
    }

    /// Replaces a label.
    pub fn label(mut self, path: &str, label: impl Into<String>) -> Self {
        self.state.overrides(Self::known(path)).label = Some(label.into());
        self
    }

    /// Replaces the text under a label, which is the doc comment and a hint made from the facets.
    pub fn help(mut self, path: &str, help: impl Into<String>) -> Self {
        self.state.overrides(Self::known(path)).help = Some(help.into());
        self
    }

    /// Tells browsers what to fill a control with, such as `current-password`.
    pub fn autocomplete(mut self, path: &str, token: impl Into<String>) -> Self {
        self.state.overrides(Self::known(path)).autocomplete = Some(token.into());
        self
    }

    fn path_of<V>(field: &Property<T, V>) -> String {
        assert!(
            !field.path().leaves_record(T::SHAPE),
            "a form of `{}` was given {field:?}, which leads through a list or a relation",
            type_name::<T>()
        );
        field.path().name(T::SHAPE)
    }

    /// Shows and reads only this field, and those of other calls to this method or [`only`](Self::only).
    pub fn only_field<V>(self, field: Property<T, V>) -> Self {
        self.only([Self::path_of(&field)])
    }

    /// Neither shows nor reads this field.
    pub fn except_field<V>(self, field: Property<T, V>) -> Self {
        self.except([Self::path_of(&field)])
    }

    /// Fixes an enum to one variant, such as `Order::PAYMENT.then(Payment::CARD)`, so that only that
    /// variant's fields are shown.
    ///
    /// # Panics
    ///
    /// If `variant` ends at a field.
    pub fn only_variant<V>(self, variant: Property<T, V>) -> Self {
        let Some(Segment::Variant(_)) = variant.path().segments(T::SHAPE).last() else {
            panic!("a form of `{}` was given {variant:?}, which is no variant", type_name::<T>());
        };
        let path = Self::path_of(&variant);
        let (parent, name) = path.rsplit_once('.').unwrap_or(("", &path));
        self.variant(parent, name)
    }

    /// Sets the [`options`](Self::options) of this field.
    pub fn options_for<V>(
        self,
        field: Property<T, V>,
        options: impl IntoIterator<Item = (impl fmt::Display, impl Into<String>)>,
    ) -> Self {
        self.options(&Self::path_of(&field), options)
    }

    /// Replaces the label of this field or variant.
    pub fn label_for<V>(self, field: Property<T, V>, label: impl Into<String>) -> Self {
        self.label(&Self::path_of(&field), label)
    }

    /// Replaces the [`help`](Self::help) of this field.
    pub fn help_for<V>(self, field: Property<T, V>, help: impl Into<String>) -> Self {
        self.help(&Self::path_of(&field), help)
    }

    /// Sets the [`autocomplete`](Self::autocomplete) token of this field.
    pub fn autocomplete_for<V>(self, field: Property<T, V>, token: impl Into<String>) -> Self {
        self.autocomplete(&Self::path_of(&field), token)
    }

    /// Reads a post and checks every facet of what the form shows.
    ///
    /// The error is empty when the user only asked for another row of a list, or searched its
    /// options. An email address with no dot in its domain fails once, with a question; the user
    /// answers it by sending the form again.
    pub fn read(&mut self, posted: &Posted) -> Result<T, Violations> {
        let mut value = self.base.clone().unwrap_or_else(T::blank);
        self.state.read(posted, value.slot());
        self.state.validate(posted, self.base.as_ref().map(T::view), value.view()).map(|()| value)
    }

    /// Shows why a facade refused what was read: violations beside their fields, anything else on top.
    /// If the form took effect before with other values, it asks whether to save these as well.
    pub fn refuse(&mut self, problem: &Problem) {
        self.state.refuse(problem);
    }

    /// The status to answer with: 200, 422 after violations, 409 after someone else's edit, or
    /// that of a refusal.
    pub fn status(&self) -> StatusCode {
        self.state.status
    }

    /// The error summary, hidden inputs and controls alone, for a page that writes its own `<form>`.
    /// That form may be unable to send files, so `Bytes` are typed as Base64 here.
    pub fn fields(&self) -> String {
        Renderer::fields(&self.state).into_string()
    }
}

impl<T: Entity> Form<T> {
    /// A form for the editable fields of an entity, which carries its version.
    pub fn editing(entity: &T) -> Self {
        Self::starting(Some(entity), true)
    }

    /// Reads a post as a change of only what the user changed. Build the form with
    /// [`editing`](Self::editing) from the entity as it is stored now.
    ///
    /// If that is no longer the version that the user saw, the read fails. The form then keeps what
    /// was typed, takes on the other changes, shows both values where they clash, and can be posted again.
    /// But if all that the user changed is stored already, as after a repeated post, the change is empty.
    pub fn read_change(&mut self, posted: &Posted) -> Result<Change<T>, Violations> {
        let after = self.read(posted)?;
        Ok(Change::between(&self.base.clone().unwrap_or_else(T::blank), &after))
    }
}

impl<T> fmt::Display for Form<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Renderer::form(&self.state).into_string())
    }
}
