//! Searching without case, whatever the database's locale: each character of the needle becomes
//! the class of all characters that fold to it.

use std::fmt::Write;
use std::sync::LazyLock;

use crate::backend::sql::statement::{Cell, Dialect, Sql};

/// Pairs of a folded character and another that folds to it, in order.
static UNFOLDED: LazyLock<Vec<(char, char)>> = LazyLock::new(|| {
    // No later plane has cased letters.
    let cased = ('\0'..='\u{1FFFF}').filter_map(|letter| {
        let mut folded = letter.to_lowercase();
        folded.next().filter(|first| *first != letter && folded.len() == 0).zip(Some(letter))
    });
    let mut pairs: Vec<_> = cased.collect();
    pairs.sort_unstable();
    pairs
});

fn class(folded: char) -> impl Iterator<Item = char> {
    let first = UNFOLDED.partition_point(|(known, _)| *known < folded);
    let others = UNFOLDED[first..].iter().take_while(move |(known, _)| *known == folded);
    [folded].into_iter().chain(others.map(|(_, letter)| *letter))
}

pub(super) fn contains(
    sql: &mut Sql<'_>,
    dialect: Dialect,
    text: &str,
    needle: &str,
    anchored: bool,
) {
    // LIKE folds only ASCII, but is several times as fast, so it rules most rows out first.
    match dialect {
        Dialect::Sqlite => sql.push("(").push(text),
        Dialect::Postgres => sql.push("(lower(").push(text).push(" COLLATE \"C\")"),
    };
    sql.push(" LIKE ").bind(Cell::Text(like_pattern(needle, anchored).into())).push(" ESCAPE '!'");
    if !needle.chars().all(is_plain) {
        let (operator, pattern) = match dialect {
            Dialect::Sqlite => (" GLOB ", glob(needle, anchored)),
            Dialect::Postgres => (" COLLATE \"C\" ~ ", regex(needle, anchored)),
        };
        // U+0130 is the only letter that folds to two characters.
        sql.push(" AND replace(").push(text).push(", '\u{130}', 'i\u{307}')");
        sql.push(operator).bind(Cell::Text(pattern.into()));
    }
    sql.push(")");
}

/// Whether folding ASCII alone finds every character that folds to this one.
fn is_plain(folded: char) -> bool {
    !matches!(folded, 'i' | '\u{307}') && class(folded).skip(1).all(|other| other.is_ascii())
}

/// A `LIKE` pattern with a wildcard in place of each character that ASCII folding cannot match.
fn like_pattern(needle: &str, anchored: bool) -> String {
    let mut pattern = String::from(if anchored { "" } else { "%" });
    for folded in needle.chars() {
        pattern.extend("%_!".contains(folded).then_some('!'));
        pattern.push(if is_plain(folded) { folded } else { '%' });
    }
    pattern + "%"
}

fn glob(needle: &str, anchored: bool) -> String {
    let mut pattern = String::from(if anchored { "" } else { "*" });
    for folded in needle.chars() {
        if "*?[".contains(folded) || class(folded).nth(1).is_some() {
            pattern.extend(['['].into_iter().chain(class(folded)).chain([']']));
        } else {
            pattern.push(folded);
        }
    }
    pattern + "*"
}

fn regex(needle: &str, anchored: bool) -> String {
    let mut pattern = String::from(if anchored { "^" } else { "" });
    for folded in needle.chars() {
        pattern.push('[');
        class(folded).for_each(|letter| _ = write!(pattern, "\\U{:08X}", u32::from(letter)));
        pattern.push(']');
    }
    pattern
}

#[cfg(test)]
mod tests {
    use super::class;

    #[test]
    fn every_character_is_in_the_class_of_its_folded_form_and_of_no_other() {
        for letter in ('\0'..=char::MAX).filter(|letter| *letter != '\u{130}') {
            let mut folded = letter.to_lowercase();
            let first = folded.next().unwrap();
            assert_eq!(folded.next(), None, "{letter:?} folds to several characters");
            if first != letter {
                assert!(class(first).any(|member| member == letter), "{letter:?}");
                assert!(first.to_lowercase().eq([first]), "{letter:?} folds twice");
            }
        }
    }
}
