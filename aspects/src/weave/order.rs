//! Checks that each aspect is inside those that its profile names.

use crate::weave::report::{MethodReport, WovenAspect};

/// Every combination of a method's `cflow`s is tried, so there must be a limit.
const MAX_CFLOWS: usize = 8;

/// What is wrong even for a call to which every aspect applies.
pub(super) fn problems(methods: &[MethodReport]) -> Vec<String> {
    grouped(methods, |aspects| misplaced(&Vec::from_iter(aspects)))
}

/// What is wrong for a call that some `cflow` leaves without an aspect.
pub(super) fn warnings(methods: &[MethodReport]) -> Vec<String> {
    grouped(methods, |aspects| {
        let conditions = aspects.iter().filter_map(|aspect| aspect.condition.as_ref());
        let mut cflows: Vec<_> = conditions.flat_map(|(pointcut, _)| pointcut.cflows()).collect();
        cflows.sort();
        cflows.dedup();
        cflows.truncate(MAX_CFLOWS);
        let mut found = Vec::new();
        for combination in 0..1_usize << cflows.len() {
            let chosen = cflows.iter().enumerate().filter(|(at, _)| combination >> at & 1 == 1);
            let inside: Vec<_> = chosen.map(|(_, cflow)| cflow).collect();
            let applied = aspects.iter().filter(|aspect| {
                aspect.condition.as_ref().is_none_or(|(pointcut, _)| pointcut.holds_inside(&inside))
            });
            found.extend(misplaced(&Vec::from_iter(applied)));
        }
        found.sort();
        found.dedup();
        let cflows = cflows.join(" and ");
        found.iter().map(|problem| format!("depending on {cflows}, {problem}")).collect()
    })
}

/// Each problem once, with the methods that have it.
fn grouped(methods: &[MethodReport], check: impl Fn(&[WovenAspect]) -> Vec<String>) -> Vec<String> {
    let mut all: Vec<(String, Vec<String>)> = Vec::new();
    for method in methods {
        for problem in check(&method.aspects) {
            match all.iter_mut().find(|(known, _)| *known == problem) {
                Some((_, points)) => points.push(method.point.to_string()),
                None => all.push((problem, vec![method.point.to_string()])),
            }
        }
    }
    all.iter().map(|(problem, points)| format!("{problem} (on {})", points.join(", "))).collect()
}

fn misplaced(aspects: &[&WovenAspect]) -> Vec<String> {
    let mut problems = Vec::new();
    for (at, WovenAspect { profile, .. }) in aspects.iter().enumerate() {
        let name = &profile.name;
        for &concern in &profile.inside {
            if aspects[..at].iter().any(|outer| outer.provides(concern)) {
                continue;
            } else if let Some(inner) = aspects[at + 1..].iter().find(|one| one.provides(concern)) {
                problems.push(format!("{} must be outside {name}: list it earlier", inner.name()));
            } else if profile.requires.contains(&concern) {
                problems.push(format!("{name} needs {} outside it, and there is none", concern.0));
            }
        }
    }
    problems
}
