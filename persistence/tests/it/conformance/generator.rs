//! Random models and criteria. Values come from small pools, so that they often tie.

use tower_aspects::model::query::{Filter, Grouping, Key, Sort, Test};
use tower_aspects::model::reflect::{Path, Segment, Shape, Slot, Value};
use tower_aspects::model::{Criteria, Date, Model, Timestamp};

use super::catalogue::Product;

const TEXTS: &[&str] = &[
    "", "a", "A", "ab", "B", "b a", "É", "é", "e", "Z", "10", "9", "1e3", "100%", "a_b", "a\\b",
    "*", "[a]", "?", "]", "^a-z", "'", "\"", "İ", "i", "I", "\u{307}", "ΑΣ", "σ", "ς", "ẞ", "ß",
    "\u{212A}", "k", "😀", "\u{FFFD}", "𐐀", "𐐨", "a\nb", " ", ".", "$", "null",
];
const FLOATS: &[f64] = &[0.0, -0.0, 1.0, -1.5, 0.1, 0.3, 2.5, 1e30, 1e-30, 16_777_216.0];
const NANOSECONDS: &[i128] = &[0, 999, 1_000, -1, -1_001, 2_000_000_000, 1_700_000_000_123_456_789];

pub struct Generator {
    pub rng: fastrand::Rng,
    /// What relations choose from.
    pub categories: Vec<i64>,
    paths: Vec<Path>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut paths = Vec::new();
        find_paths(Product::SHAPE, &Path::default(), &mut paths);
        Self { rng: fastrand::Rng::with_seed(seed), categories: Vec::new(), paths }
    }

    pub fn pick<T: Clone>(&mut self, pool: &[T]) -> T {
        pool[self.rng.usize(..pool.len())].clone()
    }

    pub fn model<T: Model>(&mut self) -> T {
        let mut model = T::blank();
        self.fill(T::SHAPE, model.slot(), 0);
        model
    }

    pub fn fill(&mut self, shape: Shape, slot: Slot<'_>, depth: usize) {
        match (shape, slot) {
            (_, Slot::Option(inner)) if self.rng.u8(..3) == 0 => inner.clear(),
            (Shape::Option(shape), Slot::Option(inner))
            | (Shape::Deferred(shape), Slot::Deferred(inner)) => {
                self.fill(*shape, inner.fill(), depth);
            }
            (Shape::List(shape), Slot::List(list)) => {
                if self.rng.bool() {
                    list.clear();
                }
                (depth..self.rng.usize(..4))
                    .for_each(|_| self.fill(*shape, list.push(), depth + 1));
            }
            (Shape::Map(shape), Slot::Map(map)) => {
                let key = self.pick(TEXTS).to_owned();
                self.fill(*shape, map.insert(key), depth);
            }
            (Shape::Record(record), Slot::Record(object)) => {
                for (at, field) in record.fields.iter().enumerate() {
                    self.fill(field.shape, object.field_mut(at), depth);
                }
            }
            (Shape::Enum(choices), Slot::Enum(choice)) => {
                let at = self.rng.usize(..choices.variants.len());
                choice.select(at);
                self.fill(choices.variants[at].shape, choice.payload_mut(), depth);
            }
            (shape, slot) => slot.assign(self.scalar(shape).view()).unwrap(),
        }
    }

    fn time(&mut self) -> Timestamp {
        Timestamp::from_nanosecond(self.pick(NANOSECONDS)).unwrap()
    }

    fn scalar(&mut self, shape: Shape) -> Value {
        match shape.inner() {
            Shape::Bool => Value::Bool(self.rng.bool()),
            Shape::Int(kind) => Value::Int(self.pick(&[
                0,
                1,
                2,
                3,
                10,
                kind.min(),
                kind.max().min(i64::MAX.into()),
            ])),
            Shape::F32 | Shape::F64 => Value::Float(self.pick(FLOATS)),
            Shape::Text | Shape::Secret if self.rng.u8(..4) > 0 => {
                Value::Text(self.pick(TEXTS).into())
            }
            Shape::Text | Shape::Secret => {
                Value::Text([self.pick(TEXTS), self.pick(TEXTS)].concat())
            }
            Shape::Bytes => Value::Bytes(self.pick(&[
                vec![],
                vec![0],
                vec![0, 255],
                vec![255],
                vec![97],
                vec![1],
            ])),
            Shape::Time => Value::Time(self.time()),
            Shape::Date => {
                let year = self.pick(&[0, 1, 999, 1999, 2000, 2024, 9999]);
                Value::Date(Date::constant(year, 2, self.pick(&[1, 28])))
            }
            Shape::Id(_) => Value::Id(self.rng.i64(0..12)),
            Shape::Ref(_) => Value::Id(self.categories[self.rng.usize(..self.categories.len())]),
            Shape::Enum(choices) => {
                Value::variant(choices.get(), self.rng.usize(..choices.variants.len())).unwrap()
            }
            _ => Value::Unit,
        }
    }

    fn operand(&mut self, shape: Shape) -> Value {
        match shape {
            Shape::Int(kind) if self.rng.u8(..8) == 0 => Value::Int(kind.max()),
            _ => self.scalar(shape),
        }
    }

    fn path(&mut self, fits: impl Fn(&Path, Shape) -> bool) -> (Path, Shape) {
        loop {
            let path = self.paths[self.rng.usize(..self.paths.len())].clone();
            let shape = path.shape(Product::SHAPE).inner();
            if fits(&path, shape) {
                return (path, shape);
            }
        }
    }

    pub fn filter(&mut self) -> Filter {
        if self.rng.u8(..8) == 0 {
            return Filter::Any((0..self.rng.u8(..4)).map(|_| self.filter()).collect());
        }
        let (path, shape) = self.path(|_, _| true);
        let (a, b) = (self.operand(shape), self.operand(shape));
        let several = (0..self.rng.u8(..9)).map(|_| self.operand(shape)).collect();
        let choices = match shape {
            Shape::Record(_) | Shape::Unit => 1,
            Shape::Text => 17,
            _ => 11,
        };
        let test = match self.rng.u8(..choices) {
            0 => Test::Null(self.rng.bool()),
            1 => Test::Eq(a),
            2 => Test::Neq(a),
            3 => Test::Gt(a),
            4 => Test::Gte(a),
            5 => Test::Lt(a),
            6 => Test::Lte(a),
            7 => Test::In(several),
            8 => Test::NotIn(several),
            9 => Test::Between(a, b),
            10 => Test::NotBetween(a, b),
            11..14 => Test::Contains(self.pick(TEXTS).into()),
            _ => Test::Starts(self.pick(TEXTS).into()),
        };
        Filter::Test(path, test)
    }

    fn sort(&mut self) -> Sort {
        let (path, shape) = self.path(|_, shape| is_ordered(shape));
        let key = match (shape, self.rng.u8(..3)) {
            (Shape::Text, 0) => Key::Length(path),
            (Shape::Int(_) | Shape::F32 | Shape::F64, 0) => Key::Distance(path, self.pick(FLOATS)),
            _ => Key::Field(path),
        };
        Sort { key, descending: self.rng.bool() }
    }

    pub fn criteria(&mut self, most_filters: u8) -> Criteria<Product> {
        let mut criteria = Criteria::new();
        if let Slot::Criteria(query) = criteria.slot() {
            query.filters = (0..self.rng.u8(..=most_filters)).map(|_| self.filter()).collect();
            query.sorts = (0..self.rng.u8(..4)).map(|_| self.sort()).collect();
        }
        criteria
    }

    pub fn grouping(&mut self) -> Grouping {
        let (path, shape) = self.path(|path, shape| {
            let is_list = matches!(path.shape(Product::SHAPE).required(), Shape::List(_));
            is_ordered(shape) && !is_list && !path.leaves_record(Product::SHAPE)
        });
        match (shape, self.rng.bool()) {
            (Shape::Text, true) => Grouping::Folded(path),
            (Shape::Time, true) => {
                let mut starts: Vec<_> = (0..self.rng.u8(..6)).map(|_| self.time()).collect();
                starts.sort();
                Grouping::Period(path, starts)
            }
            (Shape::Time, false) => Grouping::Elapsed(
                path,
                Product::SOLD.path().clone(),
                vec![i64::MIN, -2, 0, 2, 3, i64::MAX],
            ),
            _ => Grouping::Value(path),
        }
    }
}

fn is_ordered(shape: Shape) -> bool {
    !matches!(shape, Shape::Record(_) | Shape::Unit | Shape::Secret)
}

/// Every path of up to four steps that does not lead into JSON.
fn find_paths(shape: Shape, here: &Path, found: &mut Vec<Path>) {
    for (at, segment) in Segment::under(shape).enumerate() {
        let is_dull =
            here.steps().len() > 1 && ["version", "updatedAt"].contains(&segment.wire_name());
        if here.steps().len() < 4
            && !is_dull
            && !["extras", "replies"].contains(&segment.wire_name())
        {
            found.push(here.join(&[at]));
            find_paths(segment.shape(), &here.join(&[at]), found);
        }
    }
}
