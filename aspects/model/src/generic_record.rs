/// Makes a model of one of this crate's generic structs, which the derive does not take.
macro_rules! generic_record {
    ($type:ident<T: $bound:ident>, $role:expr, $doc:literal;
     $($at:literal $field:ident $wire:literal $of:ty, $about:literal;)*) => {
        impl<T: $bound> $type<T> {
            const FIELDS: &[Field] = &[$(Field::new(stringify!($field), $wire, $about, <$of>::SHAPE)),*];
            const DESCRIPTION: &$crate::reflect::Record = &{
                let mut record = $crate::reflect::Record::new::<Self>(stringify!($type), $doc, Self::FIELDS);
                record.role = $role;
                record
            };
        }

        impl<T: $bound> Model for $type<T> {
            const SHAPE: $crate::reflect::Shape =
                $crate::reflect::Shape::Record($crate::reflect::Described::by(|| Self::DESCRIPTION));
            type Inner = Self;

            fn blank() -> Self {
                Self { $($field: Model::blank()),* }
            }

            fn view(&self) -> $crate::reflect::View<'_> {
                $crate::reflect::View::Record(self)
            }

            fn slot(&mut self) -> $crate::reflect::Slot<'_> {
                $crate::reflect::Slot::Record(self)
            }
        }

        impl<T: $bound> $crate::reflect::Fields for $type<T> {
            fn record(&self) -> &'static $crate::reflect::Record {
                Self::DESCRIPTION
            }

            fn is_valid(&self) -> bool {
                $crate::facet::is_valid_record(self)
            }

            fn field(&self, at: usize) -> $crate::reflect::View<'_> {
                match at {
                    $($at => self.$field.view(),)*
                    _ => $crate::reflect::View::Unit,
                }
            }
        }

        impl<T: $bound> $crate::reflect::Object for $type<T> {
            fn field_mut(&mut self, at: usize) -> $crate::reflect::Slot<'_> {
                match at {
                    $($at => self.$field.slot(),)*
                    _ => $crate::reflect::Slot::Unit,
                }
            }

            fn boxed_clone(&self) -> Box<dyn $crate::reflect::Object> {
                Box::new(self.clone())
            }
        }
    };
}

pub(crate) use generic_record;
