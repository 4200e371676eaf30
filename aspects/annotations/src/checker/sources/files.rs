//! Source text, and the way back to it from a span.

use std::{
    collections::HashMap,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use crate::finding::Finding;

/// Brackets nest at most 500 deep, and one expression or type has at most 2,000 operators.
const MAX_DEPTH: usize = 10_000;
const BRACKET_DEPTH: usize = 20;
const OPERATOR_DEPTH: usize = 5;

struct File {
    /// Absent for the framework's own rules.
    path: Option<PathBuf>,
    name: String,
    text: String,
}

pub(in crate::checker) struct Files {
    base: PathBuf,
    files: Vec<File>,
    /// proc-macro2 gives each string that it lexes a name of its own.
    by_span: HashMap<String, usize>,
}

pub(in crate::checker) struct Excerpt<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub bytes: Range<usize>,
    pub line: usize,
    pub column: usize,
}

impl Files {
    pub fn new(base: &Path) -> Self {
        Self { base: base.to_owned(), files: Vec::new(), by_span: HashMap::new() }
    }

    /// If the file cannot be read, the finding points at `declaration`.
    pub fn parse(&mut self, path: &Path, declaration: Span) -> Result<syn::File, Vec<Finding>> {
        let name = self.name(path);
        let bytes = fs::read(path).map_err(|error| {
            vec![Finding::new("module", declaration, format!("cannot read {name}: {error}"))]
        })?;
        let text = String::from_utf8(bytes).map_err(|error| {
            vec![Finding::new("syntax", declaration, format!("{name} is not UTF-8: {error}"))]
        })?;
        let failed = |span, message: &str| vec![Finding::new("syntax", span, message)];
        let tokens = self.lex(Some(path), name, without_preamble(text)).map_err(|span| {
            failed(span, "unbalanced bracket, unterminated literal or stray character")
        })?;
        let end = shallow_end(tokens.clone())
            .map_err(|span| failed(span, "this is nested too deeply to be checked"))?;
        syn::parse2(tokens).map_err(|errors| {
            // An error at the end of the file has no span of its own.
            let known =
                |span: Span| if self.by_span.contains_key(&span.file()) { span } else { end };
            let findings = Finding::each_of("syntax", errors);
            findings.map(|finding| Finding { span: known(finding.span), ..finding }).collect()
        })
    }

    pub fn lex(
        &mut self,
        path: Option<&Path>,
        name: String,
        text: String,
    ) -> Result<TokenStream, Span> {
        let tokens = text.parse::<TokenStream>().map_err(|error| error.span());
        let span = match &tokens {
            Ok(tokens) => tokens.clone().into_iter().next().map(|token| token.span()),
            Err(span) => Some(*span),
        };
        self.by_span.extend(span.map(|span| (span.file(), self.files.len())));
        self.files.push(File { path: path.map(Path::to_owned), name, text });
        tokens
    }

    pub fn name(&self, path: &Path) -> String {
        path.strip_prefix(&self.base).unwrap_or(path).display().to_string()
    }

    pub fn excerpt(&self, span: Span) -> Excerpt<'_> {
        let Some(file) = self.by_span.get(&span.file()).map(|index| &self.files[*index]) else {
            return Excerpt { name: "Cargo.toml", text: "", bytes: 0..0, line: 1, column: 1 };
        };
        let (start, bytes) = (span.start(), span.byte_range());
        let File { name, text, .. } = file;
        Excerpt { name, text, bytes, line: start.line, column: start.column + 1 }
    }

    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().filter_map(|file| file.path.clone())
    }

    pub fn count(&self) -> usize {
        self.paths().count()
    }

    pub fn lines(&self) -> usize {
        let real = self.files.iter().filter(|file| file.path.is_some());
        real.map(|file| file.text.lines().count()).sum()
    }
}

/// Drops a byte-order mark and turns a shebang into a comment, so that lines keep their numbers.
fn without_preamble(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with('[')) {
        text.replace_range(..2, "//");
    }
    text
}

/// The span of the last token, or of the first at which the parser might exhaust its stack.
fn shallow_end(tokens: TokenStream) -> Result<Span, Span> {
    let mut end = Span::call_site();
    let mut waiting = vec![(tokens, 0, false)];
    while let Some((tokens, outer, in_macro)) = waiting.pop() {
        let (mut run, mut after_name, mut after_macro_name) = (0, false, false);
        for token in tokens {
            if outer == 0 {
                end = token.span();
            }
            if outer + run > MAX_DEPTH {
                return Err(token.span());
            }
            match &token {
                TokenTree::Group(group) => {
                    let depth = outer + run + BRACKET_DEPTH;
                    waiting.push((group.stream(), depth, in_macro || after_macro_name));
                    run = if group.delimiter() == Delimiter::Brace { 0 } else { run };
                }
                TokenTree::Punct(it) if matches!(it.as_char(), ';' | ',' | '#') => run = 0,
                TokenTree::Punct(_) if !in_macro => run += OPERATOR_DEPTH,
                _ => {}
            }
            after_macro_name =
                after_name && matches!(&token, TokenTree::Punct(it) if it.as_char() == '!');
            after_name = matches!(token, TokenTree::Ident(_));
        }
    }
    Ok(end)
}
