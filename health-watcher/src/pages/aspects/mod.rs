//! What browsers need that other clients do not. Who may do what is decided on the facades.

mod cookie;
mod csrf;
mod notice;
mod sent;
mod session;

pub(crate) use csrf::{CSRF_FIELD, CheckCsrfToken, csrf_token};
pub(crate) use notice::{Notice, Notices};
pub(crate) use sent::{ReadForm, SentForm};
pub(crate) use session::{SessionCookie, Viewer, forget_session, remember_session, staff_address};
