use std::fmt;

use jiff::Timestamp;
use tower_aspects::Fault;
use tower_aspects::flow::{FlowValue, IdempotencyKey};

/// The name of one showing of a form, by which [`SubmitOnce`](super::SubmitOnce) knows a repeat.
///
/// That aspect puts one in the flow, and a [`Form`](super::Form) carries it unasked. A hand-written
/// form needs one hidden input:
///
/// ```
/// use tower_aspects_distribution::forms::FormKey;
///
/// let input = format!(r#"<input type="hidden" name="{}" value="{}">"#, FormKey::NAME, FormKey::random()?);
/// # Ok::<(), tower_aspects::Fault>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormKey(String);

/// A key is the second in which it was made and then 128 random bits, all in hexadecimal.
const TIME_DIGITS: usize = 10;
const DIGITS: usize = TIME_DIGITS + 32;

impl FlowValue for FormKey {
    const FOLLOWS_SPAWN: bool = false;
}

impl FormKey {
    /// The name of the hidden input.
    pub const NAME: &str = "_key";

    /// A new key that cannot be guessed. It displays as hexadecimal digits.
    ///
    /// # Errors
    ///
    /// If the system has no randomness.
    pub fn random() -> Result<Self, Fault> {
        let (now, random) = (Timestamp::now().as_second().max(0), IdempotencyKey::random()?);
        Ok(Self(format!("{now:0TIME_DIGITS$x}{}", random.as_str())))
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let is_key = text.len() == DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_key.then(|| Self(text.to_owned()))
    }

    /// Whether it was made within a day of now. Servers' clocks differ, so it may be a little ahead.
    pub(super) fn is_recent(&self) -> bool {
        let made = i64::from_str_radix(&self.0[..TIME_DIGITS], 16).unwrap_or_default();
        Timestamp::now().as_second().abs_diff(made) < 24 * 3600
    }
}

impl fmt::Display for FormKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
