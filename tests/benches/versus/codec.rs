//! A complaint to protobuf and back.

use std::hint::black_box;

use anyhow::{Result, ensure};
use health_watcher_business::{Action, Complaint, HistoryEntry, TrackingCode};
use jiff::Timestamp;
use prost::Message;
use tests::samples::draft;
use tower_aspects::model::Id;

use crate::measure::{Session, repeat};
use crate::report::{Row, Target};

/// What prost generates from the .proto, less the attendant, which the sample lacks.
mod derived {
    use prost::Message;
    use prost_types::Timestamp;
    use tests::baseline::draft::{Address, Details, Reporter};

    #[derive(Clone, PartialEq, Message)]
    pub struct Complaint {
        #[prost(int64, tag = "1")]
        id: i64,
        #[prost(uint32, tag = "2")]
        version: u32,
        #[prost(string, tag = "3")]
        code: String,
        #[prost(int32, tag = "4")]
        kind: i32,
        #[prost(string, optional, tag = "5")]
        reference: Option<String>,
        #[prost(string, optional, tag = "6")]
        fingerprint: Option<String>,
        #[prost(string, optional, tag = "7")]
        category: Option<String>,
        #[prost(string, tag = "8")]
        description: String,
        #[prost(message, optional, tag = "9")]
        address: Option<Address>,
        #[prost(message, optional, tag = "10")]
        reporter: Option<Reporter>,
        #[prost(message, optional, tag = "11")]
        details: Option<Details>,
        #[prost(int32, tag = "12")]
        situation: i32,
        #[prost(message, optional, tag = "13")]
        opened_at: Option<Timestamp>,
        #[prost(message, optional, tag = "14")]
        closed_at: Option<Timestamp>,
        #[prost(message, optional, tag = "15")]
        opinion: Option<StringOption>,
        #[prost(message, optional, tag = "17")]
        history: Option<HistoryEntryList>,
    }

    #[derive(Clone, PartialEq, Message)]
    struct StringOption {
        #[prost(string, optional, tag = "1")]
        value: Option<String>,
    }

    #[derive(Clone, PartialEq, Message)]
    struct HistoryEntryList {
        #[prost(message, repeated, tag = "1")]
        items: Vec<HistoryEntry>,
    }

    #[derive(Clone, PartialEq, Message)]
    struct HistoryEntry {
        #[prost(message, optional, tag = "1")]
        at: Option<Timestamp>,
        #[prost(string, tag = "2")]
        actor: String,
        #[prost(int32, tag = "3")]
        action: i32,
        #[prost(string, optional, tag = "4")]
        field: Option<String>,
        #[prost(string, optional, tag = "5")]
        old_value: Option<String>,
        #[prost(string, optional, tag = "6")]
        new_value: Option<String>,
    }
}

fn just_filed() -> Result<Complaint> {
    let at = Timestamp::now();
    let mut complaint =
        Complaint::open(draft(crate::callers::DESCRIPTION), TrackingCode::random()?, at);
    (complaint.id, complaint.version) = (Id::new(123_456), 1);
    let (actor, action) = ("citizen".to_owned(), Action::Filed);
    let entry = HistoryEntry { at, actor, action, field: None, old_value: None, new_value: None };
    complaint.history.get_mut()?.push(entry);
    Ok(complaint)
}

pub fn run(session: &mut Session) -> Result<()> {
    let codec = health_watcher::contract::contract()?.codec::<Complaint>()?;
    let ours = just_filed()?;
    let bytes = codec.encode(&ours)?;
    let theirs = derived::Complaint::decode(&*bytes)?;
    ensure!(theirs.encode_to_vec() == bytes, "prost writes other bytes");
    ensure!(codec.decode(&bytes)? == ours, "the complaint did not come back");
    session.compare(
        Row { name: "encode and decode", against: "prost's derive", target: Target::Time(1.15) },
        &mut |window| repeat(window, || codec.decode(black_box(&codec.encode(black_box(&ours))?))),
        &mut |window| {
            repeat(window, || {
                derived::Complaint::decode(black_box(&*black_box(&theirs).encode_to_vec()))
            })
        },
    )
}
