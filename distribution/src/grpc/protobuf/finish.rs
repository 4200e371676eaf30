//! The last steps of compiling: names are checked, and numbers given out.

use std::collections::HashSet;

use super::compile::clash;
use super::error::ContractError;
use super::numbers::Numbers;
use super::schema::{Label, Layout, Member, Message, ONEOF, Schema};

impl Schema {
    /// Rejects names that protoc would reject.
    pub(crate) fn check_names(&self) -> Result<(), ContractError> {
        self.package.split('.').try_for_each(|part| identifier(part, "the package"))?;
        // Protobuf scopes an enum's values to the package, not to the enum.
        let of_enums = self.enums.iter().flat_map(|each| {
            each.values.iter().map(|value| &*value.name).chain([each.name, &each.unspecified])
        });
        let services = self.services.iter().map(|service| service.name);
        let messages = self.messages.iter().map(|message| &*message.name);
        distinct(services.chain(messages).chain(of_enums), &self.package)?;
        self.messages.iter().try_for_each(|message| {
            let oneof = (message.layout == Layout::Choice).then_some(ONEOF);
            distinct(message.members.iter().map(|member| &*member.name).chain(oneof), &message.name)
        })
    }

    /// Assigns all field numbers, keeping those in `pinned`, and returns the updated record.
    pub(crate) fn number(&mut self, pinned: &Numbers) -> Result<Numbers, ContractError> {
        let mut now = Numbers::default();
        for at in 0..self.messages.len() {
            let message = &self.messages[at];
            let members = message.members.iter();
            let declared: Vec<_> = members.map(|each| (&*each.name, self.declare(each))).collect();
            let (numbers, reserved) = now.assign(pinned, &message.name, &declared)?;
            let message = &mut self.messages[at];
            message
                .members
                .iter_mut()
                .zip(numbers)
                .for_each(|(member, number)| member.number = number);
            message.reserved = reserved;
            index(message);
        }
        for each in &mut self.enums {
            let declared: Vec<_> =
                each.values.iter().map(|value| (&*value.name, String::new())).collect();
            let (numbers, reserved) = now.assign(pinned, each.name, &declared)?;
            each.values.iter_mut().zip(numbers).for_each(|(value, number)| value.number = number);
            each.reserved = reserved;
        }
        for service in &self.services {
            for method in service.methods.iter().flatten() {
                let messages =
                    [method.request, method.response].map(|at| self.messages[at].name.clone());
                now.pin_method(format!("{}.{}", service.name, method.name), messages);
            }
        }
        now.keep_retired(pinned);
        Ok(now)
    }

    fn declare(&self, member: &Member) -> String {
        let label = match member.label {
            Label::Plain => "",
            Label::Case => "oneof ",
            Label::Required => "required ",
            Label::Defaulted | Label::Optional | Label::Deferred => "optional ",
            Label::Repeated => "repeated ",
            Label::Map => "map ",
        };
        format!("{label}{}", self.type_name(member.kind))
    }
}

fn index(message: &mut Message) {
    message.members.sort_by_key(|member| member.number);
    message.may_need_merging =
        message.layout == Layout::Choice || message.members.iter().any(Member::is_single_message);
    message.by_number =
        vec![None; message.members.last().map_or(0, |last| last.number as usize + 1)];
    for (at, member) in message.members.iter().enumerate() {
        message.by_number[member.number as usize] = u16::try_from(at).ok();
        if matches!(member.label, Label::Required | Label::Defaulted) {
            message.watched.push(at);
        }
    }
}

fn distinct<'a>(
    mut names: impl Iterator<Item = &'a str>,
    scope: &str,
) -> Result<(), ContractError> {
    let mut seen = HashSet::new();
    names.try_for_each(|name| {
        identifier(name, scope)?;
        if seen.insert(name) { Ok(()) } else { Err(clash(&format!("{scope}.{name}"))) }
    })
}

fn identifier(name: &str, scope: &str) -> Result<(), ContractError> {
    let allowed = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    if name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(allowed) {
        return Ok(());
    }
    Err(ContractError(format!(
        "`{name}`, in {scope}, is no protobuf name: use ASCII letters, digits and underscores"
    )))
}
