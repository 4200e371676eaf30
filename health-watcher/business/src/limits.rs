/// The most characters in a description or an opinion.
pub const TEXT_LIMIT: usize = 4_000;
