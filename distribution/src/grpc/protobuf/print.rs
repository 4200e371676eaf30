//! Writes a schema as a .proto file.

use std::fmt::{self, Display, Formatter};

use super::schema::{
    Enum, FieldType, Label, Layout, Member, Message, ONEOF, Reserved, Schema, Service,
    TIMESTAMP_FILE,
};

impl Display for Schema {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "// Generated from Rust facades and models. Change those, not this file.\n")?;
        writeln!(f, "syntax = \"proto3\";\n\npackage {};", self.package)?;
        if self.uses_timestamp() {
            writeln!(f, "\nimport \"{TIMESTAMP_FILE}\";")?;
        }
        self.services.iter().try_for_each(|service| self.print_service(f, service))?;
        // By name, so that moving Rust code about leaves the file as it is.
        let mut messages: Vec<_> = self.messages.iter().collect();
        messages.sort_by_key(|message| &message.name);
        messages.into_iter().try_for_each(|message| self.print_message(f, message))?;
        let mut enums: Vec<_> = self.enums.iter().collect();
        enums.sort_by_key(|enumeration| enumeration.name);
        enums.into_iter().try_for_each(|enumeration| print_enum(f, enumeration))
    }
}

impl Schema {
    fn print_service(&self, f: &mut Formatter<'_>, service: &Service) -> fmt::Result {
        writeln!(f)?;
        comment(f, "", service.doc)?;
        if let Some(error) = service.error.map(|at| &self.messages[at].name) {
            writeln!(
                f,
                "// A business error is a message {error} in the details of the google.rpc.Status."
            )?;
        }
        writeln!(f, "service {} {{", service.name)?;
        for method in service.methods.iter().flatten() {
            comment(f, "  ", method.doc)?;
            let [request, response] =
                [method.request, method.response].map(|at| &self.messages[at].name);
            write!(f, "  rpc {}({request}) returns ({response})", method.name)?;
            let options = " {\n    option idempotency_level = NO_SIDE_EFFECTS;\n  }";
            writeln!(f, "{}", if method.query { options } else { ";" })?;
        }
        writeln!(f, "}}")
    }

    fn print_message(&self, f: &mut Formatter<'_>, message: &Message) -> fmt::Result {
        writeln!(f)?;
        comment(f, "", &message.doc)?;
        if message.members.is_empty() && message.reserved.is_empty() {
            return writeln!(f, "message {} {{}}", message.name);
        }
        writeln!(f, "message {} {{", message.name)?;
        print_reserved(f, &message.reserved)?;
        let oneof = message.layout == Layout::Choice && !message.members.is_empty();
        if oneof {
            writeln!(f, "  oneof {ONEOF} {{")?;
        }
        for member in &message.members {
            self.print_member(f, if oneof { "    " } else { "  " }, member)?;
        }
        writeln!(f, "{}}}", if oneof { "  }\n" } else { "" })
    }

    fn print_member(&self, f: &mut Formatter<'_>, indent: &str, member: &Member) -> fmt::Result {
        comment(f, indent, member.doc)?;
        let of = self.type_name(member.kind);
        match member.label {
            Label::Map => write!(f, "{indent}map<string, {of}>"),
            Label::Repeated => write!(f, "{indent}repeated {of}"),
            _ if member.is_marked_optional() => write!(f, "{indent}optional {of}"),
            _ => write!(f, "{indent}{of}"),
        }?;
        write!(f, " {} = {}", member.name, member.number)?;
        if member.json_name != camel_case(&member.name) {
            write!(f, " [json_name = {:?}]", member.json_name)?;
        }
        let note = match (member.label, member.kind) {
            (Label::Required, FieldType::Date) => " // YYYY-MM-DD. Required.",
            (_, FieldType::Date) => " // YYYY-MM-DD.",
            (Label::Required, _) => " // Required.",
            (Label::Deferred, _) => " // Absent when not loaded.",
            _ => "",
        };
        writeln!(f, ";{note}")
    }
}

fn print_enum(f: &mut Formatter<'_>, enumeration: &Enum) -> fmt::Result {
    writeln!(f)?;
    comment(f, "", enumeration.doc)?;
    writeln!(f, "enum {} {{", enumeration.name)?;
    print_reserved(f, &enumeration.reserved)?;
    writeln!(f, "  {} = 0;", enumeration.unspecified)?;
    let mut values: Vec<_> = enumeration.values.iter().collect();
    values.sort_by_key(|value| value.number);
    for value in values {
        comment(f, "  ", value.doc)?;
        writeln!(f, "  {} = {};", value.name, value.number)?;
    }
    writeln!(f, "}}")
}

fn print_reserved(f: &mut Formatter<'_>, reserved: &[Reserved]) -> fmt::Result {
    for Reserved { number, name } in reserved {
        writeln!(f, "  reserved {number};")?;
        name.iter().try_for_each(|name| writeln!(f, "  reserved {name:?};"))?;
    }
    Ok(())
}

fn comment(f: &mut Formatter<'_>, indent: &str, text: &str) -> fmt::Result {
    text.lines().try_for_each(|line| writeln!(f, "{}", format!("{indent}// {line}").trim_end()))
}

/// Protoc's rule for JSON names, which unlike `heck` changes only the letter after an underscore.
pub(crate) fn camel_case(name: &str) -> String {
    let mut parts = name.split('_');
    let mut camel = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let mut letters = part.chars();
        camel.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        camel.extend(letters);
    }
    camel
}
