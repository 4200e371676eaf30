//! Rules on where an annotation stands, and next to what.

use super::{Definition, Reference, Rule, RuleKind, RuleSet};
use crate::{
    finding::{Finding, either, near_miss},
    tree::{Condition, Form, Node, Target, Tree, Usage},
};

/// Checks one use of an annotation against its neighbours and enclosing items.
pub(super) struct UsageCheck<'a> {
    pub rules: &'a RuleSet,
    pub tree: &'a Tree<'a>,
    pub node: &'a Node<'a>,
    pub position: usize,
}

impl UsageCheck<'_> {
    pub fn check(&self, definition: &Definition) -> Vec<Finding> {
        let apply = |rule: &Rule| {
            self.apply(rule).into_iter().map(|it| it.declared_at(rule.span)).collect::<Vec<_>>()
        };
        let (targets, others): (Vec<_>, Vec<_>) =
            definition.rules.iter().partition(|rule| matches!(rule.kind, RuleKind::Target(_)));
        // On the wrong kind of item, the other rules would only repeat the finding.
        let misplaced: Vec<_> = targets.into_iter().flat_map(apply).collect();
        if misplaced.is_empty() { others.into_iter().flat_map(apply).collect() } else { misplaced }
    }

    fn usage(&self) -> &Usage {
        &self.node.usages[self.position]
    }

    fn apply(&self, rule: &Rule) -> Vec<Finding> {
        let outwards = || self.tree.outwards(self.node);
        let finding = match &rule.kind {
            RuleKind::Target(targets) => self.target(targets),
            RuleKind::Inside => self.needs("inside", "must be inside", rule, outwards().skip(1)),
            RuleKind::HelperOf => self.needs("inside", "has no effect without", rule, outwards()),
            RuleKind::Requires => self.needs("requires", "requires", rule, outwards().take(1)),
            RuleKind::Prohibits => return self.prohibits(rule),
            RuleKind::Above => self.order("above", rule, &self.node.usages[..self.position]),
            RuleKind::Below => self.order("below", rule, &self.node.usages[self.position + 1..]),
            RuleKind::Every(target) => return self.every(*target, rule),
            RuleKind::Once => self.once(),
            RuleKind::RequiredOn(_) | RuleKind::Repeatable | RuleKind::Validator(_) => None,
        };
        finding.into_iter().collect()
    }

    fn target(&self, targets: &[Target]) -> Option<Finding> {
        let (usage, actual) = (self.usage(), self.node.syntax.target());
        (!targets.contains(&actual)).then(|| {
            let allowed = either(targets.iter().map(|target| target.with_article()));
            let message =
                format!("`{}` belongs on {allowed}, not on this {}", usage.name(), actual.word());
            Finding::new("target", usage.span(), message)
        })
    }

    fn needs<'n>(
        &self,
        code: &str,
        verb: &str,
        rule: &Rule,
        holders: impl Iterator<Item = &'n Node<'n>>,
    ) -> Option<Finding> {
        let usage = self.usage();
        let candidates: Vec<_> = holders.flat_map(Node::direct).collect();
        let message = || format!("`{}` {verb} {}", usage.name(), listed(&rule.names));
        let missing = find_missing(&usage.condition, &rule.names, &candidates)?;
        Some(missing.explain(Finding::new(code, usage.span(), message())))
    }

    fn prohibits(&self, rule: &Rule) -> Vec<Finding> {
        let others = self.node.usages.iter().enumerate();
        let clashes = others.filter(|(position, other)| {
            let is_reported_there = *position > self.position && self.is_prohibited_by(other);
            *position != self.position && self.meets(rule, other) && !is_reported_there
        });
        let findings = clashes.map(|(position, other)| {
            let (first, second) = if position < self.position {
                (other, self.usage())
            } else {
                (self.usage(), other)
            };
            let message =
                format!("`{}` cannot be used together with `{}`", second.name(), first.name());
            Finding::new("prohibits", second.span(), message)
                .related(first.span(), format!("`{}` is here", first.name()))
        });
        findings.collect()
    }

    fn is_prohibited_by(&self, other: &Usage) -> bool {
        let mut rules = self.rules.of(&other.id, self.node.krate).flat_map(|it| &it.rules);
        rules.any(|rule| rule.kind == RuleKind::Prohibits && names(&rule.names, self.usage()))
    }

    fn order(&self, side: &str, rule: &Rule, wrong_side: &[Usage]) -> Option<Finding> {
        let other = wrong_side.iter().find(|other| self.meets(rule, other))?;
        let message = format!("`{}` must be {side} `{}`", self.usage().name(), other.name());
        let finding = Finding::new("order", self.usage().span(), message);
        Some(finding.related(other.span(), format!("`{}` is here", other.name())))
    }

    fn once(&self) -> Option<Finding> {
        let usage = self.usage();
        let mut earlier = self.node.usages[..self.position].iter();
        let first = earlier.find(|other| other.id == usage.id && self.coexists(other))?;
        let target = self.node.syntax.target().word();
        let message = format!("`{}` is on this {target} twice", usage.name());
        Some(Finding::new("once", usage.span(), message).related(first.span(), "first used here"))
    }

    fn every(&self, target: Target, rule: &Rule) -> Vec<Finding> {
        let usage = self.usage();
        let members = self.tree.descendants(self.node).into_iter();
        let findings =
            members.filter(|member| member.syntax.target() == target).filter_map(|member| {
                let candidates: Vec<_> = member.direct().collect();
                let missing = find_missing(
                    &member.condition.and(&usage.condition),
                    &rule.names,
                    &candidates,
                )?;
                let (word, name) = (target.word(), member.syntax.name());
                let message = format!("{word} `{name}` needs {}", listed(&rule.names));
                let finding = Finding::new("required", member.syntax.name_span(), message)
                    .related(usage.span(), format!("every {word} in this `{}` does", usage.name()));
                Some(missing.explain(finding))
            });
        findings.collect()
    }

    fn meets(&self, rule: &Rule, other: &Usage) -> bool {
        names(&rule.names, other) && self.coexists(other)
    }

    fn coexists(&self, other: &Usage) -> bool {
        other.form != Form::Nested
            && Condition::possible(&[&self.usage().condition, &other.condition], &[])
    }
}

/// Why none of the wanted annotations is there.
enum Missing<'a> {
    InSomeConfigurations(&'a Usage),
    Misspelt(&'a Usage, String),
    Absent,
}

fn find_missing<'a>(
    when: &Condition,
    wanted: &[Reference],
    present: &[&'a Usage],
) -> Option<Missing<'a>> {
    let found: Vec<_> = present.iter().filter(|usage| names(wanted, usage)).collect();
    let conditions: Vec<_> = found.iter().map(|usage| &usage.condition).collect();
    // A name that could not be resolved has been reported at the rule.
    if wanted.iter().any(|it| it.id.is_empty()) || !Condition::possible(&[when], &conditions) {
        return None;
    }
    let spellings: Vec<_> = wanted.iter().map(Reference::to_string).collect();
    let mut unresolved = present.iter().filter(|usage| !usage.id.contains("::"));
    let typo = unresolved.find_map(|usage| {
        let help = near_miss(&usage.name(), spellings.iter().map(String::as_str))?;
        Some(Missing::Misspelt(usage, help))
    });
    Some(
        found
            .first()
            .map(|it| Missing::InSomeConfigurations(it))
            .or(typo)
            .unwrap_or(Missing::Absent),
    )
}

impl Missing<'_> {
    fn explain(self, finding: Finding) -> Finding {
        match self {
            Self::InSomeConfigurations(usage) => {
                finding.related(usage.span(), "this is missing in some configurations")
            }
            Self::Misspelt(usage, help) => finding.related(usage.span(), "found this").help(help),
            Self::Absent => finding,
        }
    }
}

fn names(references: &[Reference], usage: &Usage) -> bool {
    !usage.id.is_empty() && references.iter().any(|reference| reference.id == usage.id)
}

fn listed(references: &[Reference]) -> String {
    either(references.iter().map(|reference| format!("`{reference}`")))
}
