use axum::extract::Request;
use axum::http::header::ORIGIN;
use axum::http::{HeaderMap, Method};
use axum::response::{IntoResponse, Redirect, Response};
use health_watcher_business::{Employee, Staff, StaffFacade};
use tower_aspects::flow::{self, FlowValue, Token};
use tower_aspects::model::Secret;
use tower_aspects::{Advice, Call, Failure, Fault, FaultKind, Handle, Next, Outcome};
use tower_aspects_distribution::forms::Posted;
use tower_aspects_distribution::http::{Http, Problem};

use super::Notice;
use super::cookie::{Cookie, SetCookie};
use super::csrf::CameWithPassword;
use crate::pages::QUEUE_ADDRESS;
use crate::pages::listing::Parameters;

const COOKIE: Cookie = Cookie("health_watcher_session");
/// Has the value of [`TICKET_FIELD`] until that is used. The answer to a form that signs in need not
/// be a redirect, so the browser's history may keep the password, and could send it again.
const TICKET: Cookie = Cookie("health_watcher_ticket");

/// The fields with which a form that outlasted its session signs in again.
pub const LOGIN_FIELD: &str = "_login";
pub const PASSWORD_FIELD: &str = "_password";
pub const TICKET_FIELD: &str = "_ticket";
/// nginx allows 4 KiB for all the headers of a response, and this goes into one.
const MAX_ADDRESS_LENGTH: usize = 3000;

/// The employee that a page is drawn for. It grants nothing: the facade checks each call's token.
#[derive(Clone)]
pub struct Viewer {
    pub employee: Employee,
}

impl FlowValue for Viewer {
    const FOLLOWS_SPAWN: bool = true;
}

/// `secure` says that this server speaks TLS.
pub fn remember_session(token: &Secret, secure: bool, request: &HeaderMap) -> SetCookie {
    // Behind a proxy that ends TLS, only the browser knows that it uses HTTPS.
    let https = request.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    COOKIE.set(token.expose(), if secure || https { "; Secure" } else { "" })
}

/// Lets a form whose [`TICKET_FIELD`] has this value sign in once.
pub fn issue_ticket(ticket: &str) -> SetCookie {
    TICKET.set(ticket, "")
}

pub fn forget_session() -> SetCookie {
    COOKIE.clear()
}

/// `asked` if it is one of the staff's pages, else the queue: a link cannot lead off the site.
pub fn staff_address(asked: &str) -> &str {
    let is_ours = asked.starts_with("/staff/") && asked.bytes().all(|byte| byte.is_ascii_graphic());
    if is_ours && asked.len() <= MAX_ADDRESS_LENGTH { asked } else { QUEUE_ADDRESS }
}

/// Makes the session cookie the flow's token, and sends whoever has no good one to sign in.
///
/// A posted form is not sent away: its error page keeps it, and posts it again with a login and a
/// password. This aspect then starts a session and lets the form through.
pub struct SessionCookie {
    staff: Handle<StaffFacade>,
    secure: bool,
}

impl SessionCookie {
    pub fn new(staff: &Handle<StaffFacade>, secure: bool) -> Self {
        Self { staff: staff.clone(), secure }
    }

    async fn run(&self, token: Token, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let signed_in = async {
            let employee = self.staff.current_employee().await.map_err(Problem::from)?;
            flow::with(Viewer { employee }, async { next.run(call).await }).await
        };
        flow::with(token, signed_in).await
    }
}

impl Advice<Http> for SessionCookie {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let (posted, headers) =
            (flow::get::<Posted>().unwrap_or_default(), call.request().headers());
        let has_ticket = TICKET
            .read(headers)
            .is_some_and(|own| !own.is_empty() && posted.get(TICKET_FIELD) == Some(own));
        let credentials = posted.get(LOGIN_FIELD).zip(posted.get(PASSWORD_FIELD));
        let (token, new_cookie) = match credentials.filter(|_| has_ticket) {
            Some((login, password)) => {
                let headers = headers.clone();
                let pass = self.staff.sign_in(login.to_owned(), password.into()).await;
                let token = pass.map_err(Problem::from)?.token;
                (Some(Token(token.clone())), Some(remember_session(&token, self.secure, &headers)))
            }
            None => (COOKIE.read(headers).map(|token| Token(token.into())), None),
        };
        let (sign_in, is_kept) =
            (sign_in_address(call.request()), is_worth_keeping(call.request()));
        let lost = || {
            let text = "Your session ended before this form was sent, so nothing was saved.";
            Err(Fault::new(FaultKind::Unauthenticated, text).into())
        };
        let Some(token) = token else {
            return if is_kept { lost() } else { Ok(Redirect::to(&sign_in).into_response()) };
        };
        let run = Box::pin(self.run(token, call, next));
        if let Some(cookie) = new_cookie {
            return Ok(
                (cookie, TICKET.clear(), flow::with(CameWithPassword, run).await).into_response()
            );
        }
        match run.await {
            Err(failed) if failed.kind() == FaultKind::Unauthenticated => {
                if is_kept {
                    lost()
                } else {
                    Ok(ended(&sign_in))
                }
            }
            outcome => outcome,
        }
    }
}

/// Whether the request is a form with anything but passwords in it.
fn is_worth_keeping(request: &Request) -> bool {
    let path = request.uri().path();
    request.method() == Method::POST && !path.ends_with("/password") && path != "/staff/sign-out"
}

fn ended(sign_in: &str) -> Response {
    (forget_session(), Notice::SessionEnded.at(sign_in)).into_response()
}

fn sign_in_address(request: &Request) -> String {
    let sign_in = Parameters::at("/staff/sign-in");
    match request.uri().path_and_query().filter(|_| request.method() == Method::GET) {
        Some(asked) => sign_in.with("next", asked).address(),
        None => sign_in.address(),
    }
}
