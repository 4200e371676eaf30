/// A string that can be built at compile time. What does not fit is cut off.
#[derive(Clone, Copy)]
pub(super) struct ConstString {
    bytes: [u8; 400],
    len: usize,
}

impl ConstString {
    pub const EMPTY: Self = Self { bytes: [0; 400], len: 0 };

    pub const fn of(pieces: &[&str]) -> Self {
        Self::EMPTY.then(pieces)
    }

    pub const fn then(mut self, mut pieces: &[&str]) -> Self {
        while let [piece, later @ ..] = pieces {
            let mut bytes = piece.as_bytes();
            while let [byte, rest @ ..] = bytes {
                self.push(*byte);
                bytes = rest;
            }
            pieces = later;
        }
        self
    }

    /// Appends a field's or a variant's name in snake case, after an underscore unless it is first.
    pub const fn word(mut self, name: &str) -> Self {
        let (mut bytes, mut apart) = (name.as_bytes(), self.len > 0);
        while let [byte, rest @ ..] = bytes {
            if apart {
                self.push(b'_');
            }
            self.push(byte.to_ascii_lowercase());
            apart = byte.is_ascii_lowercase()
                && matches!(rest, [next, ..] if next.is_ascii_uppercase());
            bytes = rest;
        }
        self
    }

    const fn push(&mut self, byte: u8) {
        if self.len < self.bytes.len() {
            self.bytes[self.len] = byte;
            self.len += 1;
        }
    }

    pub const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => "",
        }
    }
}
