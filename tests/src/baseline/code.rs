//! Tracking codes: sixteen symbols of Crockford's alphabet, in groups of four.

const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH: usize = 19;

pub fn random() -> Result<String, getrandom::Error> {
    let (mut bytes, mut code) = ([0; 16], String::with_capacity(LENGTH));
    getrandom::fill(&mut bytes)?;
    bytes.into_iter().for_each(|byte| push(&mut code, ALPHABET[usize::from(byte % 32)]));
    Ok(code)
}

pub fn parse(typed: &str) -> Option<String> {
    let mut code = String::with_capacity(LENGTH);
    for letter in typed.chars().filter(|letter| letter.is_alphanumeric()).take(17) {
        let symbol = match letter.to_ascii_uppercase() {
            'O' => b'0',
            'I' | 'L' => b'1',
            other => u8::try_from(other).ok().filter(|byte| ALPHABET.contains(byte))?,
        };
        push(&mut code, symbol);
    }
    (code.len() == LENGTH).then_some(code)
}

fn push(code: &mut String, symbol: u8) {
    if code.len() % 5 == 4 {
        code.push('-');
    }
    code.push(symbol.into());
}
