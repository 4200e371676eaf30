//! Architecture rules: which modules may not name which paths.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::{Ident, ext::IdentExt};

use super::{
    Program,
    names::{Namespace, is_within, written},
    reader::Mention,
};
use crate::{
    finding::{Finding, near_miss},
    rules::{Boundary, Reference},
};

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Import,
    Macro,
    Code,
}

impl Program<'_> {
    pub(super) fn resolve_boundaries(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        let mut boundaries = std::mem::take(&mut self.boundaries);
        for (scope, Boundary { forbidden, within, except, .. }) in &mut boundaries {
            let modules = within.iter_mut().chain(except).map(|path| (path, true));
            for (path, is_module) in forbidden.iter_mut().map(|path| (path, false)).chain(modules) {
                let id = self.names.import(*scope, &written(&path.path), Namespace::Any);
                match id.filter(|id| !is_module || self.names.is_read(id)) {
                    Some(id) => path.id = id,
                    None => findings.push(self.not_found(*scope, path)),
                }
            }
        }
        self.boundaries = boundaries;
        findings
    }

    fn not_found(&self, scope: usize, path: &Reference) -> Finding {
        let mut segments = written(&path.path);
        let name = segments.pop().unwrap_or_default();
        let module = self.names.resolve(scope, &segments, Namespace::Type);
        let members = self.names.members(module.as_deref().unwrap_or(self.names.path(scope)));
        let message = format!("this rule names `{path}`, which does not exist");
        Finding::new("definition", path.span(), message).help(near_miss(&name, members))
    }

    pub(super) fn check_boundaries(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (scope, mention) in &self.mentions {
            let applicable =
                self.boundaries.iter().filter(|(home, it)| self.binds(it, *home, *scope));
            let applicable: Vec<_> = applicable.map(|(_, boundary)| boundary).collect();
            if applicable.is_empty() {
                continue;
            }
            for (path, position) in self.paths(*scope, mention) {
                let crossed = |it: &&Boundary| self.crossing(it, *scope, &path, position);
                findings.extend(applicable.iter().filter_map(crossed));
            }
        }
        findings
    }

    fn binds(&self, boundary: &Boundary, home: usize, scope: usize) -> bool {
        let here = self.names.path(scope);
        let covers = |modules: &[Reference]| modules.iter().any(|it| is_within(here, &it.id));
        let by_default = boundary.within.is_empty() && is_within(here, self.names.path(home));
        (by_default || covers(&boundary.within)) && !covers(&boundary.except)
    }

    fn paths(&self, scope: usize, mention: &Mention<'_>) -> Vec<(Vec<Ident>, Position)> {
        let idents = |path: &syn::Path| path.segments.iter().map(|it| it.ident.clone()).collect();
        let mut paths = Vec::new();
        match mention {
            Mention::Path(path) => paths.push((idents(path), Position::Code)),
            Mention::Import(path) => {
                paths.push((path.iter().copied().cloned().collect(), Position::Import));
            }
            Mention::Macro(it) if self.is_framework_macro(scope, &it.path, "rules") => {}
            Mention::Macro(it) => {
                paths.push((idents(&it.path), Position::Macro));
                scan(&it.tokens, &mut paths);
            }
            Mention::Tokens(tokens) => scan(tokens, &mut paths),
        }
        paths
    }

    /// Each prefix is tried, since a forbidden module may re-export what lives elsewhere.
    fn crossing(
        &self,
        boundary: &Boundary,
        scope: usize,
        path: &[Ident],
        position: Position,
    ) -> Option<Finding> {
        let segments: Vec<_> = path.iter().map(|it| it.unraw().to_string()).collect();
        let here = self.names.path(scope);
        let (length, forbidden) = (1..=segments.len()).find_map(|length| {
            let prefix = &segments[..length];
            let id = match position {
                _ if length < segments.len() => self.names.import(scope, prefix, Namespace::Type),
                Position::Import => self.names.import(scope, prefix, Namespace::Any),
                Position::Code => self.names.resolve(scope, prefix, Namespace::Any),
                Position::Macro => (self.names.resolve(scope, prefix, Namespace::Macro))
                    .or_else(|| Some(format!("std::{}", prefix.join("::")))),
            }?;
            // A module may always name its own items.
            let mut forbidden = boundary.forbidden.iter().filter(|it| !is_within(here, &it.id));
            Some((length, forbidden.find(|it| is_within(&id, &it.id))?))
        })?;
        // The import has its own finding and is the place to fix, so do not report each use too.
        if length == 1
            && position != Position::Import
            && self.names.is_imported(scope, &segments[0])
        {
            return None;
        }
        let (first, last) = (path[0].span(), path[length - 1].span());
        let span =
            if position == Position::Import { last } else { first.join(last).unwrap_or(last) };
        let message = format!("`{forbidden}` may not be named here");
        let finding = Finding::new("architecture", span, message).declared_at(forbidden.span());
        Some(finding.help(boundary.reason.clone()).warning(boundary.is_warning))
    }
}

/// Finds `a::b` and `a!` among tokens that only a macro understands.
fn scan(tokens: &TokenStream, found: &mut Vec<(Vec<Ident>, Position)>) {
    let mut path: Vec<Ident> = Vec::new();
    let mut colons = 0;
    let mut finish = |path: &mut Vec<Ident>, position| {
        let path = std::mem::take(path);
        if path.len() > 1 || position == Position::Macro {
            found.push((path, position));
        }
    };
    let mut groups = Vec::new();
    for token in tokens.clone() {
        match token {
            TokenTree::Punct(it) if it.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(ident) => {
                if colons != 2 {
                    finish(&mut path, Position::Code);
                }
                path.push(ident);
            }
            TokenTree::Punct(it) if it.as_char() == '!' && it.spacing() == Spacing::Alone => {
                finish(&mut path, Position::Macro);
            }
            other => {
                finish(&mut path, Position::Code);
                if let TokenTree::Group(group) = other {
                    groups.push(group.stream());
                }
            }
        }
        colons = 0;
    }
    finish(&mut path, Position::Code);
    groups.iter().for_each(|group| scan(group, found));
}
