use std::collections::{BTreeMap, HashMap};

use super::model::Model;
use super::shape::Shape;
use super::slot::{ListMut, MapMut, Optional, Slot};
use super::view::{List, Map, View};

/// Binary data. A `Vec<u8>` is a list of numbers instead.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bytes(pub Vec<u8>);

impl Model for Bytes {
    const SHAPE: Shape = Shape::Bytes;
    type Inner = Self;

    fn blank() -> Self {
        Self::default()
    }

    fn view(&self) -> View<'_> {
        View::Bytes(&self.0)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Bytes(&mut self.0)
    }
}

impl<T: Model> Model for Box<T> {
    const SHAPE: Shape = T::SHAPE;
    type Inner = T::Inner;

    fn blank() -> Self {
        Self::new(T::blank())
    }

    fn view(&self) -> View<'_> {
        T::view(self)
    }

    fn slot(&mut self) -> Slot<'_> {
        T::slot(self)
    }
}

const ONE_NULL: &str = "an Option cannot hold an Option, a Deferred or (): JSON and SQL have one \
    kind of null. Use an enum, a bool, or Deferred<Option<T>>";

impl<T: Model> Model for Option<T> {
    const SHAPE: Shape = match T::SHAPE {
        Shape::Option(_) | Shape::Deferred(_) | Shape::Unit => panic!("{}", ONE_NULL),
        _ => Shape::Option(&T::SHAPE),
    };
    const PARTS: &'static [super::Part] = T::PARTS;
    type Inner = T::Inner;

    fn blank() -> Self {
        None
    }

    #[inline]
    fn view(&self) -> View<'_> {
        self.as_ref().map_or(View::Null, T::view)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Option(self)
    }

    #[inline]
    fn slot_to_fill(&mut self) -> Slot<'_> {
        self.get_or_insert_with(T::blank).slot()
    }
}

impl<T: Model> Optional for Option<T> {
    fn clear(&mut self) {
        *self = None;
    }

    fn fill(&mut self) -> Slot<'_> {
        self.get_or_insert_with(T::blank).slot()
    }

    fn present(&mut self) -> Option<Slot<'_>> {
        self.as_mut().map(T::slot)
    }
}

impl<T: Model> Model for Vec<T> {
    const SHAPE: Shape = Shape::List(&T::SHAPE);
    type Inner = T::Inner;

    fn blank() -> Self {
        Self::new()
    }

    fn view(&self) -> View<'_> {
        View::List(self)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::List(self)
    }
}

impl<T: Model> List for Vec<T> {
    fn len(&self) -> usize {
        self.len()
    }

    fn item(&self, at: usize) -> View<'_> {
        self[at].view()
    }
}

impl<T: Model> ListMut for Vec<T> {
    fn clear(&mut self) {
        self.clear();
    }

    fn push(&mut self) -> Slot<'_> {
        self.push_mut(T::blank()).slot()
    }

    fn slot(&mut self, at: usize) -> Slot<'_> {
        self[at].slot()
    }
}

macro_rules! maps {
    ($($map:ident)*) => {$(
        impl<T: Model> Model for $map<String, T> {
            const SHAPE: Shape = Shape::Map(&T::SHAPE);
            type Inner = Self;

            fn blank() -> Self {
                Self::new()
            }

            fn view(&self) -> View<'_> {
                View::Map(self)
            }

            fn slot(&mut self) -> Slot<'_> {
                Slot::Map(self)
            }
        }

        impl<T: Model> Map for $map<String, T> {
            fn entries(&self) -> Vec<(&str, View<'_>)> {
                let mut entries: Vec<_> = self.iter().map(|(key, value)| (key.as_str(), value.view())).collect();
                entries.sort_by_key(|(key, _)| *key);
                entries
            }

            fn all(&self, test: &mut dyn FnMut(&str, View<'_>) -> bool) -> bool {
                self.iter().all(|(key, value)| test(key, value.view()))
            }
        }

        impl<T: Model> MapMut for $map<String, T> {
            fn clear(&mut self) {
                self.clear();
            }

            fn keys(&self) -> Vec<String> {
                self.keys().cloned().collect()
            }

            fn entry(&mut self, key: &str) -> Slot<'_> {
                self.entry(key.to_owned()).or_insert_with(T::blank).slot()
            }

            fn insert(&mut self, key: String) -> Slot<'_> {
                self.entry(key).and_modify(|old| *old = T::blank()).or_insert_with(T::blank).slot()
            }
        }
    )*};
}

maps!(BTreeMap HashMap);
