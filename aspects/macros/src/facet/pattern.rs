use regex_syntax::ast::{self, AssertionKind, Ast, ClassSetItem, GroupKind, LiteralKind};

/// Why `source` cannot be a pattern. Patterns are exported to JSON Schema and to browsers, so
/// they keep to the syntax that Rust and ECMAScript share.
pub fn problem(source: &str) -> Option<String> {
    let parsed = match ast::parse::Parser::new().parse(source) {
        Ok(parsed) => parsed,
        Err(error) => return Some(format!("bad pattern: {}", error.kind())),
    };
    if let Err(feature) = ast::visit(&parsed, Portable) {
        return Some(format!("bad pattern: JSON Schema and browsers do not read {feature}"));
    }
    let error = regex::Regex::new(source).err()?.to_string();
    let reason = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
    Some(format!("bad pattern: {reason}"))
}

struct Portable;

impl ast::Visitor for Portable {
    type Output = ();
    type Err = &'static str;

    fn finish(self) -> Result<(), Self::Err> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        use AssertionKind::{EndLine, NotWordBoundary, StartLine, WordBoundary};
        const FLAGS: &str = "flags such as `(?i)`; write `[Aa]`";
        match node {
            Ast::Flags(_) => Err(FLAGS),
            Ast::Group(group) => match &group.kind {
                GroupKind::NonCapturing(flags) if !flags.items.is_empty() => Err(FLAGS),
                GroupKind::CaptureName { starts_with_p: true, .. } => Err("`(?P<name>...)`"),
                _ => Ok(()),
            },
            Ast::Assertion(assertion) => match assertion.kind {
                StartLine | EndLine | WordBoundary | NotWordBoundary => Ok(()),
                _ => Err("this anchor; a pattern always matches the whole value"),
            },
            Ast::Literal(literal) => portable(literal),
            Ast::ClassUnicode(class) => braced(class),
            _ => Ok(()),
        }
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        match item {
            ClassSetItem::Ascii(_) => Err("classes such as `[:alpha:]`"),
            ClassSetItem::Bracketed(_) => Err("a class inside a class"),
            ClassSetItem::Literal(literal) => portable(literal),
            ClassSetItem::Range(range) => portable(&range.start).and(portable(&range.end)),
            ClassSetItem::Unicode(class) => braced(class),
            _ => Ok(()),
        }
    }

    fn visit_class_set_binary_op_pre(
        &mut self,
        _: &ast::ClassSetBinaryOp,
    ) -> Result<(), Self::Err> {
        Err("`&&`, `--` or `~~` in a class")
    }
}

fn braced(class: &ast::ClassUnicode) -> Result<(), &'static str> {
    match class.kind {
        ast::ClassUnicodeKind::OneLetter(_) => Err(r"`\pL`; write `\p{L}`"),
        _ => Ok(()),
    }
}

fn portable(literal: &ast::Literal) -> Result<(), &'static str> {
    match literal.kind {
        LiteralKind::HexBrace(ast::HexLiteralKind::X) => Err(r"`\x{...}`; write the character"),
        LiteralKind::HexFixed(ast::HexLiteralKind::UnicodeLong)
        | LiteralKind::HexBrace(ast::HexLiteralKind::UnicodeLong)
        | LiteralKind::Special(ast::SpecialLiteralKind::Bell) => {
            Err(r"`\U` or `\a`; write `\u{...}`")
        }
        LiteralKind::Superfluous if literal.c != '/' => Err("a needless backslash"),
        _ => Ok(()),
    }
}
