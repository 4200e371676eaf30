use axum::response::{IntoResponse, Redirect, Response};
use tower_aspects::flow::{self, FlowValue};
use tower_aspects::model::json;
use tower_aspects::{Advice, Call, Model, Next, Outcome};
use tower_aspects_distribution::http::Http;

use super::cookie::Cookie;

const COOKIE: Cookie = Cookie("health_watcher_notice");

/// What the page after a form says was done. The cookie names one of these and carries no text.
#[derive(Clone, Copy, Model)]
pub enum Notice {
    Saved,
    Assigned,
    Closed,
    Suspended,
    Resumed,
    EmployeeAdded,
    PasswordReset,
    PasswordChanged,
    SignedOut,
    SessionEnded,
}

impl FlowValue for Notice {
    const FOLLOWS_SPAWN: bool = false;
}

impl Notice {
    pub fn text(&self) -> &'static str {
        match self {
            Self::Saved => "Your changes are saved.",
            Self::Assigned => "The attendant is saved.",
            Self::Closed => "Closed. The opinion can now be read with the tracking code.",
            Self::Suspended => "Suspended.",
            Self::Resumed => "Resumed, and back among the open complaints.",
            Self::EmployeeAdded => {
                "The employee is added. Give them their login and first password."
            }
            Self::PasswordReset => {
                "The password is reset, and the employee is signed out everywhere."
            }
            Self::PasswordChanged => "Your password is changed. Sign in with the new one.",
            Self::SignedOut => "You are signed out.",
            Self::SessionEnded => "Your session has ended. Sign in again to go on.",
        }
    }

    /// Sends the browser to `address`, where the notice is shown once.
    pub fn at(self, address: &str) -> Response {
        let name = self.view().to_text().unwrap_or_default();
        (COOKIE.set(&name, "; Max-Age=60"), Redirect::to(address)).into_response()
    }
}

/// Puts a waiting notice in the flow for the frame to show, and then forgets it.
pub struct Notices;

impl Advice<Http> for Notices {
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let name = COOKIE.read(call.request().headers());
        let notice =
            name.and_then(|name| json::from_slice::<Notice>(format!("\"{name}\"").as_bytes()).ok());
        let Some(notice) = notice else { return next.run(call).await };
        let response = flow::with(notice, async { next.run(call).await }).await?;
        Ok(if response.status().is_success() {
            (COOKIE.clear(), response).into_response()
        } else {
            response
        })
    }
}
