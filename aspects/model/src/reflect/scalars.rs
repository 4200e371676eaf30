use std::io::Write;

use jiff::Timestamp;
use jiff::civil::Date;

use super::model::Model;
use super::shape::{IntKind, Shape};
use super::slot::{IntSlot, Mismatch, Slot};
use super::view::View;

macro_rules! scalar {
    ($type:ty, $shape:expr, $blank:expr, $slot:ident, |$this:ident| $view:expr) => {
        impl Model for $type {
            const SHAPE: Shape = $shape;
            type Inner = Self;

            #[inline]
            fn blank() -> Self {
                $blank
            }

            #[inline]
            fn view(&self) -> View<'_> {
                let $this = self;
                $view
            }

            #[inline]
            fn slot(&mut self) -> Slot<'_> {
                Slot::$slot(self)
            }
        }
    };
}

scalar!(bool, Shape::Bool, false, Bool, |this| View::Bool(*this));
scalar!(f32, Shape::F32, 0.0, F32, |this| View::Float(widen(*this)));
scalar!(f64, Shape::F64, 0.0, F64, |this| View::Float(*this));
scalar!(String, Shape::Text, String::new(), Text, |this| View::Text(this));
scalar!(Timestamp, Shape::Time, Timestamp::UNIX_EPOCH, Time, |this| View::Time(*this));
scalar!(Date, Shape::Date, Date::constant(1970, 1, 1), Date, |this| View::Date(*this));

/// Widens by decimal digits, so that `1.1_f32` shows and compares as 1.1, not 1.100000023841858.
fn widen(value: f32) -> f64 {
    let mut buffer = [0; 24];
    let mut free = &mut buffer[..];
    let _ = write!(free, "{value:e}");
    let length = 24 - free.len();
    let decimal = str::from_utf8(&buffer[..length]).ok().and_then(|text| text.parse::<f64>().ok());
    decimal.filter(|wide| *wide as f32 == value).unwrap_or(value.into())
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        scalar!(
            $type,
            Shape::Int(IntKind { bits: <$type>::BITS, signed: <$type>::MIN != 0 }),
            0,
            Int,
            |this| View::Int((*this).into())
        );

        impl IntSlot for $type {
            #[inline]
            fn set(&mut self, value: i128) -> Result<(), Mismatch> {
                *self = value.try_into().map_err(|_| Mismatch::range(Self::MIN.into(), Self::MAX.into()))?;
                Ok(())
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 u8 u16 u32 u64);

impl Mismatch {
    pub(super) fn range(min: i128, max: i128) -> Self {
        Self(format!("Must be a whole number from {min} to {max}."))
    }
}

impl Model for () {
    const SHAPE: Shape = Shape::Unit;
    type Inner = Self;

    fn blank() -> Self {}

    fn view(&self) -> View<'_> {
        View::Unit
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Unit
    }
}
