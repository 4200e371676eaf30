use std::fmt;

use crate::join_point::JoinPoint;
use crate::weave::advice::{Concern, Profile};
use crate::weave::pointcut::Pointcut;

/// What is woven where. `Display` gives a line per aspect under each method.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) methods: Vec<MethodReport>,
    pub(super) warnings: Vec<String>,
}

impl Report {
    pub(crate) fn bare(points: &'static [JoinPoint]) -> Self {
        Self {
            methods: points
                .iter()
                .map(|point| MethodReport { point, aspects: Vec::new() })
                .collect(),
            warnings: Vec::new(),
        }
    }

    /// The methods or routes, in source order.
    pub fn methods(&self) -> &[MethodReport] {
        &self.methods
    }

    /// Problems of order that only some calls would meet, depending on a `cflow`. Weaving logs
    /// them, and does not fail, because such a call may never be made.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The aspects on one method or route.
#[derive(Clone, Debug)]
pub struct MethodReport {
    pub(super) point: &'static JoinPoint,
    pub(super) aspects: Vec<WovenAspect>,
}

impl MethodReport {
    /// The method or route.
    pub fn join_point(&self) -> &'static JoinPoint {
        self.point
    }

    /// Its aspects, outermost first.
    pub fn aspects(&self) -> &[WovenAspect] {
        &self.aspects
    }
}

/// One aspect on one method or route.
#[derive(Clone, Debug)]
pub struct WovenAspect {
    pub(super) profile: Profile,
    pub(super) condition: Option<(Pointcut, String)>,
}

impl WovenAspect {
    /// The aspect's name.
    pub fn name(&self) -> &str {
        &self.profile.name
    }

    /// Whether the aspect does this job.
    pub fn provides(&self, concern: Concern) -> bool {
        self.profile.provides.contains(&concern)
    }

    /// The part of its pointcut that is tested on each call, if there is one.
    pub fn condition(&self) -> Option<&str> {
        self.condition.as_ref().map(|(_, text)| text.as_str())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for MethodReport { point, aspects } in &self.methods {
            let kind = format!("{:?}", point.kind()).to_lowercase();
            writeln!(f, "{point} ({kind}{})", if point.is_internal() { ", internal" } else { "" })?;
            for aspect in aspects {
                match aspect.condition() {
                    Some(condition) => writeln!(f, "    {} when {condition}", aspect.name())?,
                    None => writeln!(f, "    {}", aspect.name())?,
                }
            }
        }
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}
