//! What browsers need that other clients do not. Who may do what is decided on the facades.

mod cookie;
mod csrf;
mod notice;
mod session;

pub(crate) use csrf::{CSRF_FIELD, CheckCsrfToken, csrf_token, is_own_form};
pub(crate) use notice::{Notice, Notices};
pub(crate) use session::{
    LOGIN_FIELD, PASSWORD_FIELD, SessionCookie, TICKET_FIELD, Viewer, forget_session, issue_ticket,
    remember_session, staff_address,
};
