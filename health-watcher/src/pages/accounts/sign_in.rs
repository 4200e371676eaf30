use axum::http::HeaderMap;
use axum::response::{IntoResponse, Redirect};
use health_watcher_business::Staff;
use tower_aspects::Model;
use tower_aspects::model::Secret;
use tower_aspects_distribution::forms::{Form, Posted};

use crate::pages::State;
use crate::pages::aspects::{Notice, forget_session, remember_session, staff_address};
use crate::pages::frame::{Answer, FormPage};
use crate::pages::listing::Parameters;

pub const ADDRESS: &str = "/staff/sign-in";

#[derive(Clone, Model)]
struct SignIn {
    #[facet(min_length = 1)]
    login: String,
    #[facet(min_length = 1)]
    password: Secret,
}

fn page(form: Form<SignIn>, parameters: &Parameters) -> Answer {
    let form = form
        .action(parameters.address())
        .autocomplete_for(SignIn::LOGIN, "username")
        .autocomplete_for(SignIn::PASSWORD, "current-password")
        .submit("Sign in");
    let lead = "For the department’s employees. If you forgot your password, ask an administrator to reset it.";
    FormPage::new("Staff sign-in", lead).slim().show(form)
}

pub async fn show(parameters: Parameters) -> Answer {
    page(Form::new(), &parameters)
}

pub async fn submit(
    state: State,
    parameters: Parameters,
    headers: HeaderMap,
    posted: Posted,
) -> Answer {
    let mut form = Form::new();
    if let Ok(SignIn { login, password }) = form.read(&posted) {
        match state.staff.sign_in(login, password).await {
            Ok(pass) => {
                let cookie = remember_session(&pass.token, state.secure, &headers);
                return Ok(
                    (cookie, Redirect::to(staff_address(parameters.get("next")))).into_response()
                );
            }
            Err(error) => form.refuse(&error.into()),
        }
    }
    page(form, &parameters)
}

pub async fn sign_out(state: State) -> Answer {
    state.staff.sign_out().await?;
    Ok((forget_session(), Notice::SignedOut.at(ADDRESS)).into_response())
}
