//! Bounds the size of a refusal, whose texts may quote what the client sent.

use tower_aspects::Fault;
use tower_aspects::model::{Violation, Violations};

const MAX_TEXT_BYTES: usize = 4 << 10;
/// For all violations together, and for a business error's data.
pub(super) const MAX_DETAILS_BYTES: usize = 64 << 10;
/// The keys and punctuation around one violation.
const VIOLATION_BYTES: usize = 40;

/// The fault with its long texts cut, and with a count in place of the violations that do not fit.
pub(super) fn abridge(fault: Fault) -> Fault {
    let violations = fault.violations();
    let is_short = |text: &str| text.len() <= MAX_TEXT_BYTES;
    if is_short(fault.message())
        && violations.iter().flat_map(texts).all(is_short)
        && violations.iter().map(size).sum::<usize>() <= MAX_DETAILS_BYTES
    {
        return fault;
    }
    let mut used = 0;
    let mut listed: Violations = (violations.iter())
        .map(|each| Violation::new(cut(&each.path), cut(&each.facet), cut(&each.message)))
        .take_while(|violation| {
            used += size(violation);
            used <= MAX_DETAILS_BYTES
        })
        .collect();
    if let more @ 1.. = violations.len() - listed.len() {
        listed.push(Violation::new("", "more", format!("And {more} more.")));
    }
    // The copy has no cause, so log the original.
    fault.log();
    let abridged = Fault::with_violations(fault.kind(), cut(fault.message()), listed);
    fault.incident().map(str::to_owned).into_iter().fold(abridged, Fault::with_incident)
}

fn texts(violation: &Violation) -> [&str; 3] {
    [&violation.path, &violation.facet, &violation.message]
}

fn size(violation: &Violation) -> usize {
    VIOLATION_BYTES + texts(violation).map(str::len).iter().sum::<usize>()
}

fn cut(text: &str) -> String {
    if text.len() <= MAX_TEXT_BYTES {
        return text.to_owned();
    }
    format!("{}...", &text[..text.floor_char_boundary(MAX_TEXT_BYTES - "...".len())])
}
