//! The checked-in record of every number that was ever given out.

use std::collections::BTreeMap;
use std::fmt;

use super::error::ContractError;
use super::schema::Reserved;

/// Protobuf reserves field numbers from this one on.
const LIMIT: u32 = 19_000;
const HEADING: &str = "\
# The field numbers of a gRPC contract. A removed field's number stays here so that it is never used again.
# When you rename a type or a field in Rust, rename it here too, and it keeps its number.
";

#[derive(Clone, Default)]
pub(crate) struct Numbers {
    /// By message or enum.
    pins: BTreeMap<String, Vec<Pin>>,
    /// `Service.Method`, and the messages that it takes and returns.
    methods: BTreeMap<String, [String; 2]>,
}

#[derive(Clone)]
struct Pin {
    name: String,
    number: u32,
    /// Such as `optional string`. Empty for an enum's value.
    declared: String,
    removed: bool,
}

/// The parts of a declaration that decide wire compatibility: its type, and whether it is repeated.
fn layout(declared: &str) -> (Option<&str>, Option<&str>) {
    let mut words = declared.rsplit(' ');
    (words.next(), words.next().filter(|label| matches!(*label, "repeated" | "map")))
}

impl Numbers {
    pub fn parse(text: &str) -> Result<Self, ContractError> {
        let mut numbers = Self::default();
        for (at, line) in text.lines().enumerate() {
            numbers.read_line(line).map_err(|problem| {
                ContractError(format!("line {} of the field numbers, `{line}`, {problem}", at + 1))
            })?;
        }
        Ok(numbers)
    }

    fn read_line(&mut self, line: &str) -> Result<(), &'static str> {
        const FORM: &str = "is not of the form `Message.field = 1 string`";
        let words: Vec<_> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        match words[..] {
            [] => {}
            ["rpc", name, request, response] => {
                self.methods.insert(name.to_owned(), [request.to_owned(), response.to_owned()]);
            }
            [path, "=", number, ref rest @ ..] => {
                let (owner, name) = path.split_once('.').ok_or(FORM)?;
                let number = number.parse().ok().filter(|number| (1..LIMIT).contains(number));
                let number = number.ok_or("needs a number from 1 to 18999")?;
                let declared = rest.strip_suffix(&["(removed)"]);
                let (removed, declared) = (declared.is_some(), declared.unwrap_or(rest).join(" "));
                let pins = self.pins.entry(owner.to_owned()).or_default();
                if pins.iter().any(|pin| pin.number == number) {
                    return Err("uses a number twice; give the newer field a free one");
                }
                pins.push(Pin { name: name.to_owned(), number, declared, removed });
            }
            _ => return Err(FORM),
        }
        Ok(())
    }

    /// The messages pinned for a method.
    pub fn method(&self, name: &str) -> Option<&[String; 2]> {
        self.methods.get(name)
    }

    /// Whether a method has this message.
    pub fn has_method_with(&self, message: &str) -> bool {
        self.methods.values().flatten().any(|pinned| pinned == message)
    }

    pub fn pin_method(&mut self, name: String, messages: [String; 2]) {
        self.methods.insert(name, messages);
    }

    /// Numbers the members of `owner`, given as names and declarations. Those in `earlier` keep
    /// their numbers, and the rest take the next free ones.
    pub fn assign(
        &mut self,
        earlier: &Self,
        owner: &str,
        members: &[(&str, String)],
    ) -> Result<(Vec<u32>, Vec<Reserved>), ContractError> {
        let mut pins = earlier.pins.get(owner).cloned().unwrap_or_default();
        pins.iter_mut().for_each(|pin| pin.removed = true);
        let mut numbers = Vec::new();
        for (name, declared) in members {
            let fits = |pin: &Pin| pin.name == *name && layout(&pin.declared) == layout(declared);
            let number = match pins.iter().position(fits) {
                Some(at) => pins.remove(at).number,
                None => pins.iter().map(|pin| pin.number).max().unwrap_or(0) + 1,
            };
            if number >= LIMIT {
                return Err(ContractError(format!("`{owner}` has run out of field numbers")));
            }
            let (name, declared) = ((*name).to_owned(), declared.clone());
            pins.push(Pin { name, number, declared, removed: false });
            numbers.push(number);
        }
        pins.sort_by_key(|pin| pin.number);
        let mut named: Vec<_> = members.iter().map(|(name, _)| *name).collect();
        let reserved = pins.iter().filter(|pin| pin.removed).map(|pin| {
            let name = (!named.contains(&&*pin.name)).then(|| pin.name.clone());
            named.push(&pin.name);
            Reserved { number: pin.number, name }
        });
        let reserved = reserved.collect();
        self.pins.insert(owner.to_owned(), pins);
        Ok((numbers, reserved))
    }

    /// Keeps the numbers of types that have left the contract, in case they come back.
    pub fn keep_retired(&mut self, earlier: &Self) {
        for (owner, pins) in &earlier.pins {
            let retired = || pins.iter().map(|pin| Pin { removed: true, ..pin.clone() }).collect();
            self.pins.entry(owner.clone()).or_insert_with(retired);
        }
    }

    /// The changes that would break a peer built from `earlier`.
    pub fn breaks(&self, earlier: &Self) -> Vec<String> {
        let mut breaks = Vec::new();
        for name in earlier.methods.keys().filter(|name| !self.methods.contains_key(*name)) {
            breaks.push(format!("the method {name} is gone"));
        }
        let in_use = |numbers: &Self, owner: &str| -> Vec<Pin> {
            let pins = numbers.pins.get(owner).into_iter().flatten();
            pins.filter(|pin| !pin.removed).cloned().collect()
        };
        let required = |pin: &Pin| pin.declared.starts_with("required ");
        for owner in self.pins.keys() {
            let (before, now) = (in_use(earlier, owner), in_use(self, owner));
            let is_new = before.is_empty() && !earlier.has_method_with(owner);
            if is_new || (now.is_empty() && !self.has_method_with(owner)) {
                continue;
            }
            for old in &before {
                let Pin { name, declared: was, .. } = old;
                match now.iter().find(|pin| pin.name == *name) {
                    Some(Pin { declared, .. }) if declared != was => {
                        breaks.push(format!("{owner}.{name} was `{was}` and is now `{declared}`"));
                    }
                    None if required(old) => {
                        breaks.push(format!("{owner}.{name} is gone, and older peers require it"));
                    }
                    _ => {}
                }
            }
            for new in now.iter().filter(|new| before.iter().all(|old| old.name != new.name)) {
                if required(new) {
                    breaks.push(format!(
                        "{owner}.{} is new and required, and older peers do not send it; make it an Option or give it a default",
                        new.name
                    ));
                }
            }
        }
        breaks
    }
}

impl fmt::Display for Numbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADING}")?;
        for (name, [request, response]) in &self.methods {
            writeln!(f, "rpc {name} {request} {response}")?;
        }
        for (owner, pins) in self.pins.iter().filter(|(_, pins)| !pins.is_empty()) {
            writeln!(f)?;
            for Pin { name, number, declared, removed } in pins {
                let gap = if declared.is_empty() { "" } else { " " };
                let removed = if *removed { " (removed)" } else { "" };
                writeln!(f, "{owner}.{name} = {number}{gap}{declared}{removed}")?;
            }
        }
        Ok(())
    }
}
