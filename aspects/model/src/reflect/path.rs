use std::borrow::Cow;
use std::fmt;

use super::record::{Field, Variant};
use super::shape::Shape;
use super::slot::{Mismatch, Slot};
use super::view::{Fields, View};

/// A way from a model to one of its parts. Each step is the position of a field or a variant;
/// options, lists and relations are passed through.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path(Cow<'static, [usize]>);

/// What one step of a [`Path`] names.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Segment {
    /// A field.
    Field(&'static Field),
    /// The data of a variant, which is absent while the enum is another variant.
    Variant(&'static Variant),
}

impl Segment {
    /// What a step can name after arriving at `shape`, in order.
    pub fn under(shape: Shape) -> impl Iterator<Item = Self> {
        let (fields, variants): (&[_], &[_]) = match shape.inner() {
            Shape::Record(record) | Shape::Ref(record) => (record.get().fields, &[]),
            Shape::Enum(choices) if !choices.is_plain() => (&[], choices.get().variants),
            _ => (&[], &[]),
        };
        fields.iter().map(Self::Field).chain(variants.iter().map(Self::Variant))
    }

    /// The name in JSON, forms and paths.
    pub fn wire_name(self) -> &'static str {
        match self {
            Self::Field(field) => field.wire_name,
            Self::Variant(variant) => variant.wire_name,
        }
    }

    /// The type that the step arrives at.
    pub fn shape(self) -> Shape {
        match self {
            Self::Field(field) => field.shape,
            Self::Variant(variant) => variant.shape,
        }
    }
}

/// A path names something that is not there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownField {
    name: String,
    choices: Vec<&'static str>,
}

impl fmt::Display for UnknownField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "There is no field {:?} here.", self.name)?;
        if !self.choices.is_empty() {
            write!(f, " The fields are {}.", self.choices.join(", "))?;
        }
        Ok(())
    }
}

impl std::error::Error for UnknownField {}

impl Path {
    pub(crate) const fn of(steps: &'static [usize]) -> Self {
        Self(Cow::Borrowed(steps))
    }

    /// Reads wire names joined by dots, such as `details.food.sick`.
    pub fn parse(root: Shape, text: &str) -> Result<Self, UnknownField> {
        let mut shape = root;
        let step = |name: &str| {
            let found =
                Segment::under(shape).enumerate().find(|(_, segment)| segment.wire_name() == name);
            let (at, segment) = found.ok_or_else(|| UnknownField {
                name: name.chars().take(100).collect(),
                choices: Segment::under(shape).map(Segment::wire_name).collect(),
            })?;
            shape = segment.shape();
            Ok(at)
        };
        text.split('.').map(step).collect::<Result<_, _>>().map(Self)
    }

    /// The positions.
    pub fn steps(&self) -> &[usize] {
        &self.0
    }

    /// This path, followed by `steps`.
    #[must_use]
    pub fn join(&self, steps: &[usize]) -> Self {
        Self([self.steps(), steps].concat().into())
    }

    /// What each step names, starting from `root`.
    pub fn segments(&self, root: Shape) -> impl Iterator<Item = Segment> {
        self.0.iter().scan(root, |shape, &at| {
            let segment = Segment::under(*shape).nth(at)?;
            *shape = segment.shape();
            Some(segment)
        })
    }

    /// The type at the end.
    pub fn shape(&self, root: Shape) -> Shape {
        self.segments(root).last().map_or(root, Segment::shape)
    }

    /// The text that [`parse`](Self::parse) reads.
    pub fn name(&self, root: Shape) -> String {
        self.segments(root).map(Segment::wire_name).collect::<Vec<_>>().join(".")
    }

    /// Whether the path goes on through a list or a relation.
    pub fn leaves_record(&self, root: Shape) -> bool {
        let mut passed = self.segments(root).take(self.0.len().saturating_sub(1));
        passed.any(|segment| matches!(segment.shape().required(), Shape::List(_) | Shape::Ref(_)))
    }

    /// The value at the end: `Null` if something on the way is absent or is a list, `Unloaded` if
    /// it was not loaded.
    pub fn get<'a>(&self, root: View<'a>) -> View<'a> {
        self.0.iter().fold(root, |view, &at| match view {
            View::Record(fields) | View::Ref(_, Some(fields)) => fields.field(at),
            View::Enum(choice) if choice.selected() == at => choice.payload(),
            View::Unloaded | View::Ref(_, None) => View::Unloaded,
            _ => View::Null,
        })
    }

    /// The slot at the end, filling options and selecting variants on the way. `None` if the path
    /// goes on through a list or a relation.
    pub fn slot<'a>(&self, root: Slot<'a>) -> Option<Slot<'a>> {
        self.0.iter().try_fold(root, |slot, &at| match slot.filled() {
            Slot::Record(object) => Some(object.field_mut(at)),
            Slot::Enum(choice) => {
                choice.select(at);
                Some(choice.payload_mut())
            }
            _ => None,
        })
    }

    /// Stores a copy of `value` at the end.
    pub fn set(&self, root: Slot<'_>, value: View<'_>) -> Result<(), Mismatch> {
        let slot = self
            .slot(root)
            .ok_or_else(|| Mismatch("Cannot be set through a list or a relation.".to_owned()))?;
        slot.assign(value)
    }

    /// The innermost paths at which two values of one type differ. An entity's id and version are
    /// left out, and so is whatever is not loaded in `after`.
    pub fn differences(before: &dyn Fields, after: &dyn Fields) -> Vec<Self> {
        let mut found = Vec::new();
        differ(View::Record(before), View::Record(after), &mut Vec::new(), &mut found);
        if let Some((id, version)) = after.record().identity() {
            found.retain(|path| path.steps() != [id] && path.steps() != [version]);
        }
        found
    }
}

fn differ(before: View<'_>, after: View<'_>, here: &mut Vec<usize>, found: &mut Vec<Path>) {
    let mut descend = |at, before, after| {
        here.push(at);
        differ(before, after, here, found);
        here.pop();
    };
    match (before, after) {
        (_, View::Unloaded) => {}
        (View::Record(a), View::Record(b)) => {
            (0..a.record().fields.len()).for_each(|at| descend(at, a.field(at), b.field(at)));
        }
        (View::Enum(a), View::Enum(b)) if a.selected() == b.selected() => {
            descend(a.selected(), a.payload(), b.payload());
        }
        (a, b) if a == b => {}
        _ => found.push(Path(here.clone().into())),
    }
}
