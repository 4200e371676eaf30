use std::fmt;

use crate::join_point::{JoinPoint, Kind};
use crate::weave::advice::Profile;
use crate::weave::order;
use crate::weave::pointcut::{Pointcut, RuntimeCondition};
use crate::weave::report::{MethodReport, Report, WovenAspect};

/// Why a weave cannot work. It lists every problem, not only the first.
#[derive(Clone, PartialEq, Eq)]
pub struct WeaveError(Vec<String>);

impl fmt::Display for WeaveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the aspects cannot be woven:")?;
        self.0.iter().try_for_each(|problem| write!(f, "\n- {problem}"))
    }
}

/// As `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for WeaveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for WeaveError {}

/// Resolves pointcuts and gathers problems while a weave is built, from the inside out.
pub struct Plan {
    report: Report,
    known: Vec<&'static JoinPoint>,
    problems: Vec<String>,
}

impl Plan {
    pub(super) fn new(report: Report, beside: &[&'static JoinPoint]) -> Self {
        let own = report.methods.iter().map(|method| method.point);
        let others = beside
            .iter()
            .copied()
            .filter(|point| !own.clone().any(|own| std::ptr::eq(own, *point)));
        Self { known: own.clone().chain(others).collect(), report, problems: Vec::new() }
    }

    /// Adds an aspect outside those added so far, and returns when it applies at each join point.
    pub(super) fn add(
        &mut self,
        pointcut: &Pointcut,
        profile: Profile,
        accepts: &dyn Fn(&JoinPoint) -> Result<(), String>,
    ) -> Box<[RuntimeCondition]> {
        // An absent `Option` of advice has no name.
        if profile.name.is_empty() {
            return self.report.methods.iter().map(|_| RuntimeCondition::Never).collect();
        }
        self.check_matches(pointcut, &profile.name);
        let resolve = |method: &mut MethodReport| {
            let resolved = pointcut.resolve(method.point);
            let condition = match &resolved {
                RuntimeCondition::Never => return resolved,
                RuntimeCondition::Always => None,
                RuntimeCondition::When(condition) => {
                    Some((condition.clone(), condition.to_string()))
                }
            };
            if let Err(reason) = accepts(method.point) {
                self.problems.push(format!(
                    "{} cannot be woven on {}: {reason}",
                    profile.name, method.point
                ));
            }
            method.aspects.insert(0, WovenAspect { profile: profile.clone(), condition });
            resolved
        };
        self.report.methods.iter_mut().map(resolve).collect()
    }

    fn check_matches(&mut self, pointcut: &Pointcut, aspect: &str) {
        let before = self.problems.len();
        for leaf in pointcut.leaves() {
            let Some(pattern) = &leaf.pattern else { continue };
            if !self.known.iter().any(|point| leaf.matches(point)) {
                let (text, nearest) = (&leaf.text, self.nearest(pattern));
                self.problems.push(format!(
                    "{text}, in the pointcut of {aspect}, matches nothing. The nearest are {nearest}. \
                     Join points of another facade or router are made known with `Weave::beside`"
                ));
            }
        }
        // Routes that are known for the sake of a cflow do not count as matches of a facade's weave.
        let is_route = |point: &JoinPoint| point.kind() == Kind::Route;
        let on_routes = self.known.first().is_some_and(|own| is_route(own));
        let mut candidates = self.known.iter().filter(|point| is_route(point) == on_routes);
        if self.problems.len() == before
            && candidates.all(|point| matches!(pointcut.resolve(point), RuntimeCondition::Never))
        {
            self.problems.push(format!("{pointcut}, the pointcut of {aspect}, matches nothing"));
        }
    }

    fn nearest(&self, pattern: &str) -> String {
        let distance = |point: &JoinPoint| {
            let name =
                if pattern.contains("::") { point.to_string() } else { point.name().to_owned() };
            // Against a pattern, only as much of the name counts as the pattern spells.
            let spelt = pattern
                .split('*')
                .next()
                .filter(|head| head.len() < pattern.len() && !head.is_empty());
            match spelt {
                Some(head) => strsim::damerau_levenshtein(
                    head,
                    &name.chars().take(head.len()).collect::<String>(),
                ),
                None => strsim::damerau_levenshtein(pattern, &name),
            }
        };
        let mut points = self.known.clone();
        points.sort_by_cached_key(|point| distance(point));
        points.iter().take(3).map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn finish(mut self) -> Result<Report, WeaveError> {
        self.problems.extend(order::problems(&self.report.methods));
        if !self.problems.is_empty() {
            return Err(WeaveError(self.problems));
        }
        let warnings = order::warnings(&self.report.methods);
        for new in warnings.iter().filter(|warning| !self.report.warnings.contains(warning)) {
            tracing::warn!("{new}");
        }
        Ok(Report { warnings, ..self.report })
    }
}
