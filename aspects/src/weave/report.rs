use std::fmt;

use crate::join_point::JoinPoint;
use crate::weave::advice::{Concern, Profile};

/// What is woven where. `Display` gives a line per aspect under each method.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) methods: Vec<MethodReport>,
}

impl Report {
    pub(crate) fn bare(points: &'static [JoinPoint]) -> Self {
        Self {
            methods: points
                .iter()
                .map(|point| MethodReport { point, aspects: Vec::new() })
                .collect(),
        }
    }

    /// The methods or routes, in source order.
    pub fn methods(&self) -> &[MethodReport] {
        &self.methods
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
    pub(super) condition: Option<String>,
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
        self.condition.as_deref()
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
        Ok(())
    }
}
