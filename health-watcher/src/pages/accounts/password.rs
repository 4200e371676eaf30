use axum::extract::Path;
use axum::response::IntoResponse;
use health_watcher_business::{Employee, LONGEST_PASSWORD, SHORTEST_PASSWORD, Staff};
use tower_aspects::model::{Id, Secret, Violation};
use tower_aspects::{Fault, Model};
use tower_aspects_distribution::forms::{Form, Posted};

use super::{employees, sign_in};
use crate::pages::State;
use crate::pages::aspects::{Notice, forget_session};
use crate::pages::frame::{Answer, FormPage};

#[derive(Clone, Model)]
struct OwnPassword {
    #[facet(min_length = 1)]
    current_password: Secret,
    #[facet(min_length = SHORTEST_PASSWORD, max_length = LONGEST_PASSWORD)]
    new_password: Secret,
    #[facet(min_length = 1, label = "New password again")]
    repeated: Secret,
}

#[derive(Clone, Model)]
struct OthersPassword {
    #[facet(min_length = SHORTEST_PASSWORD, max_length = LONGEST_PASSWORD, label = "New password")]
    password: Secret,
}

fn own_page(form: Form<OwnPassword>) -> Answer {
    let form = form
        .autocomplete_for(OwnPassword::CURRENT_PASSWORD, "current-password")
        .autocomplete_for(OwnPassword::NEW_PASSWORD, "new-password")
        .autocomplete_for(OwnPassword::REPEATED, "new-password")
        .submit("Change the password");
    FormPage::new("Change your password", "This signs you out everywhere, here too.")
        .slim()
        .show(form)
}

pub async fn show() -> Answer {
    own_page(Form::new())
}

pub async fn change(state: State, posted: Posted) -> Answer {
    let mut form = Form::new();
    if let Ok(OwnPassword { current_password, new_password, repeated }) = form.read(&posted) {
        let changed = if new_password == repeated {
            state.staff.change_password(current_password, new_password).await
        } else {
            let path = OwnPassword::REPEATED.path().name(OwnPassword::SHAPE);
            Err(Fault::from(Violation::new(path, "same", "The two new passwords differ.")).into())
        };
        match changed {
            Ok(()) => {
                return Ok((forget_session(), Notice::PasswordChanged.at(sign_in::ADDRESS))
                    .into_response());
            }
            Err(error) => form.refuse(&error.into()),
        }
    }
    own_page(form)
}

fn reset_page(employee: &Employee, form: Form<OthersPassword>) -> Answer {
    let lead =
        format!("For {} ({}), who will be signed out everywhere.", employee.name, employee.login);
    let form = form
        .autocomplete_for(OthersPassword::PASSWORD, "new-password")
        .submit("Reset the password");
    FormPage::new("Reset a password", &lead).back(employees::ADDRESS, "Employees").slim().show(form)
}

pub async fn show_reset(state: State, Path(id): Path<Id<Employee>>) -> Answer {
    reset_page(&state.staff.get_employee(id).await?, Form::new())
}

pub async fn reset(state: State, Path(id): Path<Id<Employee>>, posted: Posted) -> Answer {
    let employee = state.staff.get_employee(id).await?;
    let mut form = Form::new();
    if let Ok(OthersPassword { password }) = form.read(&posted) {
        match state.staff.reset_password(employee.login.clone(), password).await {
            Ok(()) => return Ok(Notice::PasswordReset.at(employees::ADDRESS)),
            Err(error) => form.refuse(&error.into()),
        }
    }
    reset_page(&employee, form)
}
