use std::fmt;
use std::marker::PhantomData;

use super::criteria::{Condition, Order};
use crate::reflect::model::Model;
use crate::reflect::query::{Filter, Key, Sort, Test};
use crate::reflect::{Path, Value};

/// A typed path from a `T` to a `V`. The derive makes one constant per field and per variant with
/// data, so a renamed field is a compile error: `Customer::ADDRESS.then(Address::ZIP)`.
pub struct Property<T, V>(Path, PhantomData<fn(T) -> V>);

impl<T, V> Clone for Property<T, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T: Model, V> fmt::Debug for Property<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.name(T::SHAPE))
    }
}

impl<T, V> Property<T, V> {
    #[doc(hidden)]
    pub const fn at(steps: &'static [usize]) -> Self {
        Self(Path::of(steps), PhantomData)
    }

    /// The untyped path.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

fn operand<V: Model>(value: impl Into<V>) -> Value {
    value.into().view().to_value()
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $name:ident $test:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(self, value: impl Into<V::Inner>) -> Condition<T> {
            self.test(Test::$test(operand(value)))
        }
    )*};
}

impl<T, V: Model> Property<T, V> {
    /// Goes on into an embedded model, a variant or a relation.
    pub fn then<U>(self, next: Property<V::Inner, U>) -> Property<T, U> {
        Property(self.0.join(next.0.steps()), PhantomData)
    }

    fn test(self, test: Test) -> Condition<T> {
        Condition::new(Filter::Test(self.0, test))
    }

    comparisons! {
        /// Equal to `value`, with all of a variant's data. For the variant alone, go on to its
        /// constant and ask whether it is [`present`](Self::present).
        eq Eq
        /// Not equal to `value`, or absent.
        neq Neq
        /// Greater than `value`.
        gt Gt
        /// At least `value`.
        gte Gte
        /// Less than `value`.
        lt Lt
        /// At most `value`.
        lte Lte
    }

    /// One of `values`.
    pub fn one_of(self, values: impl IntoIterator<Item: Into<V::Inner>>) -> Condition<T> {
        self.test(Test::In(values.into_iter().map(operand).collect()))
    }

    /// None of `values`, or absent.
    pub fn none_of(self, values: impl IntoIterator<Item: Into<V::Inner>>) -> Condition<T> {
        self.test(Test::NotIn(values.into_iter().map(operand).collect()))
    }

    /// From `low` to `high`, both included.
    pub fn between(self, low: impl Into<V::Inner>, high: impl Into<V::Inner>) -> Condition<T> {
        self.test(Test::Between(operand(low), operand(high)))
    }

    /// Below `low`, above `high`, or absent.
    pub fn not_between(self, low: impl Into<V::Inner>, high: impl Into<V::Inner>) -> Condition<T> {
        self.test(Test::NotBetween(operand(low), operand(high)))
    }

    /// Absent.
    pub fn absent(self) -> Condition<T> {
        self.test(Test::Null(true))
    }

    /// Present.
    pub fn present(self) -> Condition<T> {
        self.test(Test::Null(false))
    }

    /// Smallest first, absent values last.
    pub fn ascending(self) -> Order<T> {
        Order::new(Sort { key: Key::Field(self.0), descending: false })
    }

    /// Largest first, absent values last.
    pub fn descending(self) -> Order<T> {
        Order::new(Sort { key: Key::Field(self.0), descending: true })
    }
}

impl<T, V: Model<Inner = String>> Property<T, V> {
    /// Holds `text`, ignoring case.
    pub fn contains(self, text: impl Into<String>) -> Condition<T> {
        self.test(Test::Contains(text.into()))
    }

    /// Begins with `text`, ignoring case.
    pub fn starts(self, text: impl Into<String>) -> Condition<T> {
        self.test(Test::Starts(text.into()))
    }
}
