//! What browsers need that other clients do not. Who may do what is decided on the facades.

mod cookie;
mod csrf;
mod headers;
mod notice;
mod sent;
mod session;

pub(super) use csrf::{CSRF_FIELD, CheckCsrfToken, SameOrigin, csrf_token};
pub(super) use headers::SecurityHeaders;
pub(super) use notice::{Notice, Notices};
pub(super) use sent::{ReadForm, SentForm};
pub(super) use session::{SessionCookie, Viewer, forget_session, remember_session, staff_address};
