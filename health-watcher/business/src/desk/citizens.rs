use crate::{Citizens, Complaint, Desk, Draft, Error, Filed, Progress, TrackingCode};

impl Citizens for Desk {
    async fn file_complaint(&self, draft: Draft) -> Result<Filed, Error> {
        let complaint = Complaint::open(draft, TrackingCode::random()?, self.clock.now());
        let Complaint { id, code, .. } = self.complaints.add(complaint)?.into_inner();
        Ok(Filed { id, code })
    }

    async fn track_complaint(&self, code: String) -> Result<Progress, Error> {
        let code = TrackingCode::parse(&code).ok_or(Error::UnknownCode)?;
        self.complaints.first_as(Complaint::CODE.eq(code))?.ok_or(Error::UnknownCode)
    }
}
