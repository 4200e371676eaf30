use axum::extract::Request;
use axum::http::Method;
use axum::response::{IntoResponse, Redirect, Response};
use health_watcher_business::{Employee, Staff, StaffFacade};
use tower_aspects::flow::{self, FlowValue, Token};
use tower_aspects::model::Secret;
use tower_aspects::{Advice, Call, Failure, Fault, FaultKind, Handle, Next, Outcome};
use tower_aspects_distribution::http::{Http, Problem};

use super::cookie::{Cookie, SetCookie};
use super::{Notice, SentForm};
use crate::pages::QUEUE_ADDRESS;
use crate::pages::listing::Parameters;

const COOKIE: Cookie = Cookie("health_watcher_session");

/// The employee that a page is drawn for. It grants nothing: the facade checks each call's token.
#[derive(Clone)]
pub struct Viewer {
    pub employee: Employee,
}

impl FlowValue for Viewer {
    const FOLLOWS_SPAWN: bool = true;
}

pub fn remember_session(token: &Secret, secure: bool) -> SetCookie {
    COOKIE.set(token.expose(), if secure { "; Secure" } else { "" })
}

pub fn forget_session() -> SetCookie {
    COOKIE.clear()
}

/// `asked` if it is one of the staff's pages, else the queue: a link cannot lead off the site.
pub fn staff_address(asked: &str) -> &str {
    let is_ours = asked.starts_with("/staff/") && asked.bytes().all(|byte| byte.is_ascii_graphic());
    if is_ours { asked } else { QUEUE_ADDRESS }
}

/// Makes the session cookie the flow's token, and sends whoever has no good one to sign in.
pub struct SessionCookie {
    staff: Handle<StaffFacade>,
}

impl SessionCookie {
    pub fn new(staff: &Handle<StaffFacade>) -> Self {
        Self { staff: staff.clone() }
    }
}

impl Advice<Http> for SessionCookie {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let sign_in = sign_in_address(call.request());
        let Some(token) = COOKIE.read(call.request().headers()).map(|token| Token(token.into()))
        else {
            return unless_text_is_lost(Redirect::to(&sign_in).into_response());
        };
        let signed_in = async {
            let employee = self.staff.current_employee().await.map_err(Problem::from)?;
            flow::with(Viewer { employee }, async { next.run(call).await }).await
        };
        match flow::with(token, signed_in).await {
            Err(failed) if failed.kind() == FaultKind::Unauthenticated => {
                unless_text_is_lost(ended(&sign_in))
            }
            outcome => outcome,
        }
    }
}

/// A redirect would drop what was typed. The error page shows it.
fn unless_text_is_lost(redirect: Response) -> Outcome<Http> {
    let text = "Your session ended before this form was sent, so nothing was saved.";
    match SentForm::prose() {
        Some(_) => Err(Fault::new(FaultKind::Unauthenticated, text).into()),
        None => Ok(redirect),
    }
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
