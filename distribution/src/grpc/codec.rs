use std::fmt;
use std::marker::PhantomData;

use tower_aspects::model::Violations;
use tower_aspects::model::reflect::Shape;
use tower_aspects::{Fault, Model};

use super::contract::Contract;
use super::protobuf::decode::Decoder;
use super::protobuf::error::ContractError;

/// Writes and reads one of a contract's messages outside any call, as for a queue or a file.
pub struct Codec<T> {
    contract: Contract,
    message: usize,
    model: PhantomData<fn(T) -> T>,
}

impl<T> fmt::Debug for Codec<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Codec").field(&self.contract.0.schema.messages[self.message].name).finish()
    }
}

impl Contract {
    /// The codec of a struct, or an enum with data, that some method takes or returns.
    pub fn codec<T: Model>(&self) -> Result<Codec<T>, ContractError> {
        let wanted = match T::SHAPE {
            Shape::Record(record) => Some((record.name, Some(record.type_id))),
            Shape::Enum(choices) => Some((choices.name, Some(choices.type_id))),
            _ => None,
        };
        let mut messages = self.0.schema.messages.iter();
        match messages.position(|message| Some((&*message.name, message.origin)) == wanted) {
            Some(message) => Ok(Codec { contract: self.clone(), message, model: PhantomData }),
            None => Err(ContractError(format!(
                "{} has no message of its own for {}",
                self.0.schema.package,
                std::any::type_name::<T>()
            ))),
        }
    }
}

impl<T: Model> Codec<T> {
    /// Writes `value`. This fails only for criteria that have no text.
    pub fn encode(&self, value: &T) -> Result<Vec<u8>, Fault> {
        self.contract.0.schema.encode(self.message, value.view())
    }

    /// Reads a value as a client reads a reply: with its related entities, with no limit on the
    /// length of lists, and without checking facets.
    pub fn decode(&self, bytes: &[u8]) -> Result<T, Fault> {
        let mut value = T::blank();
        let mut decoder = Decoder::for_reply(&self.contract.0.schema);
        let defects = decoder.read(self.message, bytes, value.slot())?;
        if defects.is_empty() { Ok(value) } else { Err(Violations::from_iter(defects).into()) }
    }
}
