//! Following a path through scopes, imports and globs.

use std::collections::{HashSet, VecDeque};

use super::{Binding, Names, Namespace, first_segment, is_within};
use crate::rules::framework;

impl Names<'_> {
    /// As [`Self::resolve`], but a lone name may be a crate's.
    pub fn import(&self, scope: usize, path: &[String], namespace: Namespace) -> Option<String> {
        self.resolve(scope, path, namespace).or_else(|| match path {
            [name] if namespace != Namespace::Macro => Some(self.external(scope, name)),
            _ => None,
        })
    }

    pub fn resolve(&self, scope: usize, path: &[String], namespace: Namespace) -> Option<String> {
        let namespace_before =
            |rest: &[String]| if rest.is_empty() { namespace } else { Namespace::Type };
        let (first, mut rest) = path.split_first()?;
        let mut current = match first.as_str() {
            "" => {
                let name;
                (name, rest) = rest.split_first()?;
                self.external(scope, name)
            }
            "crate" => self.path(self.preludes[self.krate(scope)].root).to_owned(),
            "self" => self.path(self.lexical(scope).last()?).to_owned(),
            "super" => self.above(scope)?,
            name => match self.in_scope(scope, name, namespace_before(rest)) {
                Some(found) => found,
                None if rest.is_empty() => return None,
                None => self.external(scope, name),
            },
        };
        while let Some((name, after)) = rest.split_first() {
            rest = after;
            let namespace = namespace_before(rest);
            current = match (framework_macro(&current, name, namespace), self.modules.get(&current))
            {
                (Some(found), _) => found,
                (None, Some(module)) if name == "super" => self.above(*module)?,
                (None, Some(module)) => self.member(*module, name, namespace)?,
                (None, None) => format!("{current}::{name}"),
            };
        }
        Some(current)
    }

    pub(super) fn external(&self, scope: usize, name: &str) -> String {
        match self.preludes[self.krate(scope)].externs.get(name) {
            Some(key) if key != "alloc" && key != "core" => key.clone(),
            None if name != "alloc" && name != "core" => name.to_owned(),
            _ => "std".to_owned(),
        }
    }

    /// The scope, the blocks around it, and their module.
    pub(super) fn lexical(&self, scope: usize) -> impl Iterator<Item = usize> {
        let outer =
            |scope: &usize| self.scopes[*scope].parent.filter(|_| self.scopes[*scope].is_block);
        std::iter::successors(Some(scope), outer)
    }

    fn above(&self, scope: usize) -> Option<String> {
        let parent = self.scopes[self.lexical(scope).last()?].parent?;
        Some(self.path(self.lexical(parent).last()?).to_owned())
    }

    fn in_scope(&self, scope: usize, name: &str, namespace: Namespace) -> Option<String> {
        self.lexical(scope).find_map(|scope| self.member(scope, name, namespace)).or_else(|| {
            let mut crates = self.preludes[self.krate(scope)].macro_use.iter();
            crates
                .find_map(|key| self.unseen(key, name, namespace))
                .filter(|_| namespace == Namespace::Macro)
        })
    }

    fn member(&self, scope: usize, name: &str, namespace: Namespace) -> Option<String> {
        if !self.declared.contains(name) {
            return None;
        }
        let query = (scope, name.to_owned(), namespace);
        if let Some(answer) = self.answers.borrow().get(&query) {
            return answer.clone();
        }
        if self.in_progress.borrow().contains(&query) {
            return None;
        }
        self.in_progress.borrow_mut().push(query.clone());
        let answer = self.search(scope, name, namespace);
        self.in_progress.borrow_mut().pop();
        // A miss inside another search may only mean that a cycle was cut short.
        if answer.is_some() || self.in_progress.borrow().is_empty() {
            self.answers.borrow_mut().insert(query, answer.clone());
        }
        answer
    }

    /// Looks in `start`, then in what its globs import, nearest first.
    fn search(&self, start: usize, name: &str, namespace: Namespace) -> Option<String> {
        let mut seen = HashSet::from([start]);
        let mut waiting = VecDeque::from([start]);
        while let Some(scope) = waiting.pop_front() {
            let sees_private = is_within(self.path(start), self.path(scope));
            let bindings = self.scopes[scope].names.get(name).into_iter().flatten();
            let bindings = bindings.filter(|(_, is_public)| *is_public || sees_private);
            let own = bindings.clone().any(|(binding, _)| match binding {
                Binding::Type => namespace != Namespace::Macro,
                Binding::Value => namespace == Namespace::Any,
                Binding::Import(_) => false,
            });
            let found = own.then(|| self.child(scope, name)).or_else(|| {
                bindings.into_iter().find_map(|(binding, _)| match binding {
                    Binding::Import(path) => self.import(scope, path, namespace),
                    _ => None,
                })
            });
            if found.is_some() {
                return found;
            }
            let globs = self.scopes[scope].globs.iter().filter(|it| it.is_public || sees_private);
            for target in globs.filter_map(|glob| glob.target.as_ref()) {
                match self.modules.get(target) {
                    Some(&module) if seen.insert(module) => waiting.push_back(module),
                    _ => {}
                }
                if let Some(found) = self.unseen(target, name, namespace) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// `name` in `module`, if it is known to be there without reading the module.
    fn unseen(&self, module: &str, name: &str, namespace: Namespace) -> Option<String> {
        framework_macro(module, name, namespace).or_else(|| {
            let path = (!self.modules.contains_key(module)).then(|| format!("{module}::{name}"));
            path.filter(|path| self.foreign.contains(path))
        })
    }
}

fn framework_macro(module: &str, name: &str, namespace: Namespace) -> Option<String> {
    let is_one = namespace == Namespace::Macro
        && framework::MACROS.contains(&name)
        && framework::CRATES.contains(&first_segment(module));
    is_one.then(|| framework::id(name))
}
