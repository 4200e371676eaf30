//! Complaints as CSV, a page at a time.

pub mod fields;
pub mod formula;
mod rows;

use anyhow::anyhow;
use futures_util::stream::{self, Stream, StreamExt, TryStreamExt};
use health_watcher_business::{Complaint, Error, StaffFacade};
use tower_aspects::flow::{self, Deadline, Flow};
use tower_aspects::model::Criteria;
use tower_aspects::model::reflect::View;
use tower_aspects::{Fault, Handle, LoadLevel, Model};

use fields::Field;

/// Sent before a download, this makes Excel read it as UTF-8.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The header and every complaint that meets the criteria, in pieces.
///
/// The first page is fetched before this returns, so a refusal comes before any byte does.
pub async fn complaints(
    staff: Handle<StaffFacade>,
    criteria: Criteria<Complaint>,
) -> Result<impl Stream<Item = Result<Vec<u8>, Error>> + Send + 'static, Error> {
    matching(staff, String::new(), criteria).await
}

/// Like [`complaints`], of those that a search for `text` finds.
pub async fn matching(
    staff: Handle<StaffFacade>,
    text: String,
    criteria: Criteria<Complaint>,
) -> Result<impl Stream<Item = Result<Vec<u8>, Error>> + Send + 'static, Error> {
    // A download is polled after its request's handler has returned, and may outlast its deadline.
    let level = LoadLevel::SHALLOW.with(Complaint::OPINION).with(Complaint::ATTENDANT);
    let caller = flow::without::<Deadline, _>(async { Flow::current() }).await.with(level);
    let mut rows = rows::matching(staff, caller, text, criteria).await?.fuse();
    let first = rows.try_next().await?;

    let fields = fields::of(Complaint::SHAPE);
    let header =
        fields.iter().map(|field| field.path.as_str()).collect::<Vec<_>>().join(",") + "\r\n";
    let pieces = stream::iter(first.map(Ok)).chain(rows).ready_chunks(100).map(move |complaints| {
        let mut writer =
            csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
        for complaint in complaints {
            write_row(&mut writer, &complaint?, &fields).map_err(Fault::internal)?;
        }
        Ok(writer.into_inner().map_err(|error| Fault::internal(error.into_error()))?)
    });
    Ok(stream::iter([Ok(header.into_bytes())]).chain(pieces))
}

fn write_row(
    writer: &mut csv::Writer<Vec<u8>>,
    complaint: &Complaint,
    fields: &[Field],
) -> anyhow::Result<()> {
    for field in fields {
        match field.steps.get(complaint.view()) {
            View::Text(text) => writer.write_field(formula::escape(text).as_bytes())?,
            View::Unloaded => {
                return Err(anyhow!("{} was not loaded, and would be lost", field.path));
            }
            other => writer.write_field(other.to_text().unwrap_or_default())?,
        }
    }
    Ok(writer.write_record(None::<&[u8]>)?)
}
