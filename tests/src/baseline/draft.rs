//! What a citizen files. One set of types serves JSON and protobuf, so nothing is converted.
#![allow(missing_docs, reason = "the .proto documents each field")]

use prost::{Message, Oneof};
use serde::Deserialize;

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Draft {
    #[prost(string, tag = "1")]
    pub description: String,
    #[prost(message, optional, tag = "2")]
    pub address: Option<Address>,
    #[prost(message, optional, tag = "3")]
    pub details: Option<Details>,
    #[prost(message, optional, tag = "4")]
    pub reporter: Option<Reporter>,
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Address {
    #[prost(string, optional, tag = "1")]
    pub street: Option<String>,
    #[prost(string, optional, tag = "2")]
    pub complement: Option<String>,
    #[prost(string, optional, tag = "3")]
    pub neighborhood: Option<String>,
    #[prost(string, optional, tag = "4")]
    pub city: Option<String>,
    #[prost(string, optional, tag = "5")]
    pub state: Option<String>,
    #[prost(string, optional, tag = "6")]
    pub zip: Option<String>,
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Reporter {
    #[prost(string, optional, tag = "1")]
    pub name: Option<String>,
    #[prost(string, optional, tag = "2")]
    pub email: Option<String>,
    #[prost(string, optional, tag = "3")]
    pub phone: Option<String>,
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(transparent)]
pub struct Details {
    #[prost(oneof = "Variant", tags = "1, 2, 3")]
    pub variant: Option<Variant>,
}

#[derive(Clone, PartialEq, Deserialize, Oneof)]
#[serde(rename_all = "camelCase")]
pub enum Variant {
    #[prost(message, tag = "1")]
    Food(Food),
    #[prost(message, tag = "2")]
    Animal(Animal),
    #[prost(message, tag = "3")]
    Special(Special),
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Food {
    #[prost(string, optional, tag = "1")]
    pub establishment: Option<String>,
    #[prost(string, optional, tag = "2")]
    pub meal: Option<String>,
    #[prost(uint32, optional, tag = "3")]
    pub eaters: Option<u32>,
    #[prost(uint32, optional, tag = "4")]
    pub sick: Option<u32>,
    #[prost(uint32, optional, tag = "5")]
    pub hospitalized: Option<u32>,
    #[prost(uint32, optional, tag = "6")]
    pub deaths: Option<u32>,
    #[prost(string, optional, tag = "7")]
    pub treated_at: Option<String>,
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Animal {
    #[prost(string, optional, tag = "1")]
    pub animal: Option<String>,
    #[prost(uint32, optional, tag = "2")]
    pub quantity: Option<u32>,
    #[prost(string, optional, tag = "3")]
    pub seen_on: Option<String>,
}

#[derive(Clone, PartialEq, Deserialize, Message)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Special {
    #[prost(uint32, optional, tag = "1")]
    pub age: Option<u32>,
    #[prost(string, optional, tag = "2")]
    pub schooling: Option<String>,
    #[prost(string, optional, tag = "3")]
    pub occupation: Option<String>,
}
