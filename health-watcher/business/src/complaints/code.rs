use std::fmt;

use tower_aspects::{Fault, Model};

/// Crockford's alphabet: no I, L, O or U, which are misread or misheard.
const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const SYMBOLS: usize = 16;
const PREFIX_SYMBOLS: usize = 2;

/// Eighty random bits that can be read out over the phone: `7KQ2-M9XD-04TR-B6WH`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Model)]
pub struct TrackingCode(String);

impl TrackingCode {
    /// A code that cannot be guessed.
    pub fn random() -> Result<Self, Fault> {
        let mut bytes = [0; SYMBOLS];
        getrandom::fill(&mut bytes).map_err(Fault::internal)?;
        Ok(Self::grouped(bytes.map(|byte| ALPHABET[usize::from(byte % 32)])))
    }

    /// A random code that begins with the first two symbols of this one.
    ///
    /// An import gives a whole batch one prefix, so that its codes land on a few pages of the index
    /// and not on one page each. The other seventy bits are still random.
    pub(crate) fn random_with_same_prefix(&self) -> Result<Self, Fault> {
        let Self(mut code) = Self::random()?;
        code.replace_range(..PREFIX_SYMBOLS, &self.0[..PREFIX_SYMBOLS]);
        Ok(Self(code))
    }

    /// Reads a code as a person typed it: case, dashes and spaces do not matter, O is 0, and I and
    /// L are 1.
    pub fn parse(text: &str) -> Option<Self> {
        let symbol = |typed: char| match typed.to_ascii_uppercase() {
            'O' => Some(b'0'),
            'I' | 'L' => Some(b'1'),
            other => u8::try_from(other).ok().filter(|byte| ALPHABET.contains(byte)),
        };
        let typed = text.chars().filter(|typed| typed.is_alphanumeric()).take(SYMBOLS + 1);
        typed.map(symbol).collect::<Option<Vec<_>>>()?.try_into().ok().map(Self::grouped)
    }

    fn grouped(symbols: [u8; SYMBOLS]) -> Self {
        let mut code = String::with_capacity(SYMBOLS + 3);
        for (at, symbol) in symbols.into_iter().enumerate() {
            code.extend((at > 0 && at % 4 == 0).then_some('-'));
            code.push(symbol.into());
        }
        Self(code)
    }

    /// The code as it is shown.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for TrackingCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_dashes_and_lookalikes_do_not_matter() {
        for typed in ["7KQ2-M9XD-04TR-B1WH", "7kq2m9xd04trb1wh", " 7kq2 – m9xd – O4tr – blwh\n"]
        {
            assert_eq!(TrackingCode::parse(typed).unwrap().as_str(), "7KQ2-M9XD-04TR-B1WH");
        }
    }

    #[test]
    fn neighbours_share_two_symbols_and_vary_in_every_other() {
        let first = TrackingCode::random().unwrap();
        let codes: Vec<_> =
            (0..100).map(|_| first.random_with_same_prefix().unwrap().0.into_bytes()).collect();
        let is_fixed = |at: &usize| codes.iter().all(|code| code[*at] == first.0.as_bytes()[*at]);
        assert_eq!(Vec::from_iter((0..first.0.len()).filter(is_fixed)), [0, 1, 4, 9, 14]);
    }

    #[test]
    fn a_code_of_the_wrong_length_or_alphabet_is_no_code() {
        for typed in [
            "",
            "7KQ2-M9XD-04TR-B1W",
            "7KQ2-M9XD-04TR-B1WHH",
            "UKQ2-M9XD-04TR-B1WH",
            "ÉKQ2-M9XD-04TR-B1WH",
        ] {
            assert_eq!(TrackingCode::parse(typed), None, "{typed}");
        }
    }
}
