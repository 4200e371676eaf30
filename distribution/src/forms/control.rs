//! The element that fits a value, with the constraints that a browser can check.

use maud::{Markup, html};
use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Fields, Record, Shape, View};

use super::html::hidden;
use super::names::SECRET;
use super::node::Node;
use super::state::FormState;
use super::values::{FormValues, is_stored_file, to_input_text};

/// Text that may be longer than this gets a textarea.
const MAX_INPUT_LENGTH: i128 = 300;

/// The values to choose from, with their labels, if they can be listed.
pub(super) fn options(state: &FormState, node: &Node) -> Option<Vec<(String, String)>> {
    if let Some(given) = state.overrides.get(&node.path).and_then(|it| it.options.clone()) {
        return Some(given);
    }
    let listed = |kind| match node.fixed(kind) {
        Some(View::List(list)) => {
            Some(list.items().map(|it| to_input_text(it, &state.zone)).collect::<Vec<_>>())
        }
        _ => None,
    };
    let all: Vec<_> = match (node.shape.inner(), listed(Kind::ValidValues)) {
        (Shape::Secret, _) => return None,
        (Shape::Enum(choices), _) => {
            choices.variants.iter().map(|it| (it.wire_name.to_owned(), it.label())).collect()
        }
        (_, Some(values)) => values.into_iter().map(|value| (value.clone(), value)).collect(),
        (Shape::Bool, _) => vec![("true".into(), "Yes".into()), ("false".into(), "No".into())],
        _ => return None,
    };
    let is_in = |kind, value: &String| listed(kind).map(|values| values.contains(value));
    let is_allowed = |(value, _): &(String, String)| {
        [Kind::ValidValues, Kind::ValidVariants].iter().all(|it| is_in(*it, value) != Some(false))
            && [Kind::InvalidValues, Kind::InvalidVariants]
                .iter()
                .all(|it| is_in(*it, value) != Some(true))
    };
    let names = listed(Kind::ValidValues).zip(listed(Kind::ValidValuesNames));
    let named = |(value, label): (String, String)| {
        let name = names
            .as_ref()
            .and_then(|(values, names)| names.get(values.iter().position(|it| *it == value)?));
        (value, name.cloned().unwrap_or(label))
    };
    Some(all.into_iter().filter(is_allowed).map(named).collect())
}

/// The text to show for `value`: its option's label, or the title of the entity that it refers to.
pub(super) fn label_of(
    state: &FormState,
    node: &Node,
    options: &[(String, String)],
    value: &str,
) -> String {
    let titled = |view: View<'_>| match view {
        View::Ref(id, Some(entity)) if id.to_string() == value => Some(title(entity)),
        _ => None,
    };
    let stored = || match state.stored(&node.path)? {
        View::List(list) => list.items().find_map(titled),
        one => titled(one),
    };
    let is_id = matches!(node.shape.inner(), Shape::Ref(_) | Shape::Id(_));
    if let Some(bytes) = state.shown.file(value) {
        return format!("a file of {} bytes", bytes.len());
    }
    let listed = options.iter().find(|option| option.0 == value).map(|option| option.1.clone());
    listed
        .or_else(stored)
        .unwrap_or_else(|| if is_id { format!("#{value}") } else { value.to_owned() })
}

/// The position of the field that names an entity: `name`, `title` or else its first text.
pub(super) fn title_field(record: &Record) -> Option<usize> {
    let texts = || {
        (0..record.fields.len()).filter(|&at| {
            matches!(record.fields[at].shape, Shape::Text | Shape::Option(Shape::Text))
        })
    };
    texts()
        .find(|&at| matches!(record.fields[at].name, "name" | "title"))
        .or_else(|| texts().next())
}

pub(super) fn title(entity: &dyn Fields) -> String {
    match title_field(entity.record()).map(|at| entity.field(at)) {
        Some(View::Text(text)) if !text.trim().is_empty() => text.chars().take(200).collect(),
        _ => format!("{} #{}", entity.record().label(), entity.identity().unwrap_or_default().0),
    }
}

/// The attributes that every control has, whatever its element.
pub(super) struct Attributes<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub described_by: Option<&'a str>,
    pub aria_invalid: Option<&'static str>,
    pub autocomplete: Option<&'a str>,
    pub is_required: bool,
    pub aria_required: Option<&'static str>,
}

/// The attributes that a browser validates a value with.
#[derive(Default)]
struct Constraints {
    min: Option<String>,
    max: Option<String>,
    min_length: Option<i128>,
    /// Not `maxlength`, at which a browser drops the end of a paste without a word.
    max_length: Option<i128>,
    pattern: Option<String>,
    step: Option<String>,
}

pub(super) fn checkbox(common: &Attributes<'_>, is_ticked: bool) -> Markup {
    html! {
        input type="checkbox" id=(common.id) name=(common.name)
            aria-describedby=[common.described_by] aria-invalid=[common.aria_invalid]
            autocomplete=[common.autocomplete] value="true" checked[is_ticked];
    }
}

/// The control for bytes, which is always empty, and a checkbox that keeps the stored ones. The
/// checkbox comes second, so that a new file wins. Without `can_upload`, bytes are typed as Base64.
pub(super) fn file(
    state: &FormState,
    values: &FormValues,
    common: &Attributes<'_>,
    can_upload: bool,
) -> Markup {
    let typed = values.all(common.name);
    let kept = typed.iter().map(String::as_str).find(|text| state.shown.file(text).is_some());
    let stored = kept.or(state.shown.first(common.name));
    let stored = stored.and_then(|key| Some((key, state.shown.file(key)?)));
    let common = Attributes {
        is_required: common.is_required && stored.is_none(),
        aria_required: None,
        ..*common
    };
    html! {
        @if can_upload {
            (input("file", &common, None, &Constraints::default()))
        } @else {
            (textarea(&common, "", &Constraints::default()))
        }
        @if let Some((key, bytes)) = stored {
            label class="ta-option" {
                input type="checkbox" name=(common.name) value=(key) checked[kept.is_some()];
                span { "Keep the stored file of " (bytes.len()) " bytes, unless a new one is given" }
            }
        }
    }
}

/// Whether a file was sent with the control of this name.
pub(super) fn has_upload(values: &FormValues, name: &str) -> bool {
    values.all(name).iter().any(|text| !is_stored_file(text))
}

/// The input, textarea or select of one value. With `is_validated`, the browser checks its facets.
pub(super) fn single(
    state: &FormState,
    node: &Node,
    value: &str,
    common: &Attributes<'_>,
    is_validated: bool,
) -> Markup {
    if let Some(options) = options(state, node) {
        return select(state, node, &options, value, common);
    }
    let shape = node.shape.required();
    let checks = if is_validated { constraints(state, node) } else { Constraints::default() };
    let has = |kind| node.fixed(kind).is_some();
    let is_long = matches!(node.fixed(Kind::MaxLength), Some(View::Int(most)) if most > MAX_INPUT_LENGTH)
        || matches!(node.shape, Shape::Deferred(_));
    let is_prose = is_long && ![Kind::Email, Kind::Url, Kind::Pattern].into_iter().any(has);
    let kind = match shape {
        Shape::Secret => {
            return html! { (input("password", common, None, &checks)) (hidden(SECRET, common.name)) };
        }
        // An input would drop the line breaks.
        Shape::Text if is_prose || value.contains('\n') => {
            let checks = if has(Kind::Pattern) { Constraints::default() } else { checks };
            return textarea(common, value, &checks);
        }
        Shape::Text if has(Kind::Email) && is_validated => "email",
        Shape::Text if has(Kind::Url) && is_validated => "url",
        Shape::Text => "text",
        // Date and number inputs hide a value that they cannot parse. Show such a value in a text
        // input, so that the user can correct it.
        Shape::Date if value.is_empty() || value.parse::<jiff::civil::Date>().is_ok() => "date",
        Shape::Time if value.is_empty() || value.parse::<jiff::civil::DateTime>().is_ok() => {
            "datetime-local"
        }
        _ if value.is_empty() || value.parse::<f64>().is_ok_and(f64::is_finite) => "number",
        _ => "text",
    };
    let step = match (kind, shape, node.fixed(Kind::FractionDigits)) {
        ("datetime-local", ..) => Some("1".to_owned()),
        ("number", _, Some(View::Int(digits @ 0..=6)))
            if is_validated && min_is_a_step(node, digits) =>
        {
            Some((1.0 / 10_f64.powi(digits as i32)).to_string())
        }
        ("number", Shape::F32 | Shape::F64, _) => Some("any".to_owned()),
        _ => None,
    };
    let fits_checks = kind != "text" || matches!(shape, Shape::Text);
    let checks = if fits_checks { checks } else { Constraints::default() };
    input(kind, common, Some(value), &Constraints { step, ..checks })
}

fn input(kind: &str, common: &Attributes<'_>, value: Option<&str>, checks: &Constraints) -> Markup {
    html! {
        input type=(kind) id=(common.id) name=(common.name)
            aria-describedby=[common.described_by] aria-invalid=[common.aria_invalid]
            autocomplete=[common.autocomplete]
            required[common.is_required] aria-required=[common.aria_required]
            value=[value] min=[&checks.min] max=[&checks.max]
            minlength=[checks.min_length] data-max-length=[checks.max_length]
            pattern=[&checks.pattern] step=[&checks.step];
    }
}

fn textarea(common: &Attributes<'_>, value: &str, checks: &Constraints) -> Markup {
    html! {
        textarea rows="6" id=(common.id) name=(common.name)
            aria-describedby=[common.described_by] aria-invalid=[common.aria_invalid]
            autocomplete=[common.autocomplete]
            required[common.is_required] aria-required=[common.aria_required]
            minlength=[checks.min_length] data-max-length=[checks.max_length]
        {
            // Parsers drop a line break right after the tag. This one protects a value that starts
            // with one.
            "\n" (value)
        }
    }
}

/// Browsers count steps from `min`, so `step` is right only if `min` is a multiple of it.
fn min_is_a_step(node: &Node, digits: i128) -> bool {
    let least = node.fixed(Kind::Min).or(node.fixed(Kind::MinExclusive)).and_then(View::to_text);
    least.is_some_and(|least| least.split('.').nth(1).unwrap_or_default().len() as i128 <= digits)
}

fn select(
    state: &FormState,
    node: &Node,
    options: &[(String, String)],
    value: &str,
    common: &Attributes<'_>,
) -> Markup {
    let is_required = node.is_required() && !node.is_part;
    let empty = (value.is_empty() || !is_required)
        .then(|| (String::new(), if is_required { "Choose\u{2026}" } else { "None" }.to_owned()));
    // Keep a value that is no longer offered as an option, or saving would silently replace it.
    let is_unlisted = !value.is_empty() && options.iter().all(|option| option.0 != value);
    let unlisted = is_unlisted.then(|| (value.to_owned(), label_of(state, node, options, value)));
    html! {
        select id=(common.id) name=(common.name)
            aria-describedby=[common.described_by] aria-invalid=[common.aria_invalid]
            autocomplete=[common.autocomplete]
            required[common.is_required] aria-required=[common.aria_required]
        {
            @for (option, label) in empty.iter().chain(&unlisted).chain(options) {
                option value=(option) selected[option == value] { (label) }
            }
        }
    }
}

fn constraints(state: &FormState, node: &Node) -> Constraints {
    let shape = node.shape.required();
    let bound = |closed, open, inward: i128| match (node.fixed(closed), node.fixed(open), shape) {
        (None, Some(View::Int(bound)), Shape::Int(_)) => Some((bound + inward).to_string()),
        // HTML has no exclusive bounds, so the browser accepts the bound itself and the server
        // rejects it.
        (closed, open, _) => closed.or(open).map(|bound| to_input_text(bound, &state.zone)),
    };
    let is_text = matches!(shape, Shape::Text | Shape::Secret);
    let count = |kind| match node.fixed(kind) {
        Some(View::Int(count)) if is_text => Some(count),
        _ => None,
    };
    let unsigned = matches!(shape, Shape::Int(kind) if !kind.signed).then(|| "0".to_owned());
    let pattern = node.field.and_then(|(field, _)| field.facets.anchored_pattern());
    Constraints {
        min: bound(Kind::Min, Kind::MinExclusive, 1).or(unsigned),
        max: bound(Kind::Max, Kind::MaxExclusive, -1),
        min_length: count(Kind::MinLength).filter(|least| *least > 1),
        max_length: count(Kind::MaxLength),
        pattern: pattern.map(|pattern| escape_for_v_flag(&pattern)),
        step: None,
    }
}

/// Browsers read a pattern with the `v` flag, under which more characters need a backslash in a class.
fn escape_for_v_flag(pattern: &str) -> String {
    let (mut escaped, mut letters) = (String::new(), pattern.chars().peekable());
    let (mut in_class, mut can_range) = (false, false);
    while let Some(letter) = letters.next() {
        let is_range = in_class && letter == '-' && can_range && letters.peek() != Some(&']');
        if in_class && !is_range && "(){}/|-&!#$%*+,.:;<=>?@^`~".contains(letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
        can_range = true;
        match letter {
            '\\' => escaped.extend(letters.next()),
            '[' if !in_class => {
                escaped.extend(letters.next_if_eq(&'^'));
                (in_class, can_range) = (true, false);
            }
            ']' => in_class = false,
            _ if is_range => {
                // The end of a range cannot begin another.
                let end = letters.next_if(char::is_ascii_alphanumeric);
                can_range = end.is_none();
                escaped.extend(end);
            }
            _ => {}
        }
    }
    escaped
}
