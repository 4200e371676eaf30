use askama::Template;
use axum::extract::Path;
use health_watcher_business::{Employee, NewEmployee, Staff};
use tower_aspects::model::{Criteria, Id};
use tower_aspects_distribution::forms::{Form, Posted};

use crate::pages::State;
use crate::pages::aspects::Notice;
use crate::pages::frame::{Answer, FormPage, page};
use crate::pages::listing::{Pager, Parameters};

pub const ADDRESS: &str = "/staff/employees";

#[derive(Template)]
#[template(path = "accounts/employees.html")]
struct Employees {
    pager: Pager,
    employees: Vec<Employee>,
}

pub async fn list(state: State, parameters: Parameters) -> Answer {
    let criteria =
        Criteria::new().sort(Employee::ACTIVE.descending()).sort(Employee::NAME.ascending());
    let found = state.staff.list_employees(parameters.numbered(criteria)?).await?;
    page("Employees", &Employees { pager: Pager::new(&found, &parameters), employees: found.items })
}

fn new_page(form: Form<NewEmployee>) -> Answer {
    let form = form
        .autocomplete_for(NewEmployee::LOGIN, "off")
        .autocomplete_for(NewEmployee::PASSWORD, "new-password");
    FormPage::new("Add an employee", "They can change the password once they have signed in.")
        .back(ADDRESS, "Employees")
        .slim()
        .show(form.submit("Add the employee"))
}

pub async fn blank(state: State) -> Answer {
    // Check access now, so that a user who may not add employees does not fill in the form for
    // nothing.
    state.staff.list_employees(Criteria::new().page_size(1).cursor("")).await?;
    new_page(Form::new())
}

pub async fn add(state: State, posted: Posted) -> Answer {
    let mut form = Form::new();
    if let Ok(employee) = form.read(&posted) {
        match state.staff.add_employee(employee).await {
            Ok(_) => return Ok(Notice::EmployeeAdded.at(ADDRESS)),
            Err(error) => form.refuse(&error.into()),
        }
    }
    new_page(form)
}

fn edit_page(employee: &Employee, form: Form<Employee>) -> Answer {
    let lead = format!(
        "Signs in as {}. Deactivating the account signs them out everywhere.",
        employee.login
    );
    FormPage::new(&employee.name, &lead).back(ADDRESS, "Employees").slim().show(form.submit("Save"))
}

pub async fn edit(state: State, Path(id): Path<Id<Employee>>) -> Answer {
    let employee = state.staff.get_employee(id).await?;
    edit_page(&employee, Form::editing(&employee))
}

pub async fn save(state: State, Path(id): Path<Id<Employee>>, posted: Posted) -> Answer {
    let employee = state.staff.get_employee(id).await?;
    let mut form = Form::editing(&employee);
    if let Ok(change) = form.read_change(&posted) {
        // The change is empty if this post repeats one that another server has saved.
        let saved = match change.fields() {
            [] => Ok(()),
            _ => state.staff.update_employee(change).await.map(drop),
        };
        match saved {
            Ok(()) => return Ok(Notice::Saved.at(ADDRESS)),
            Err(error) => form.refuse(&error.into()),
        }
    }
    edit_page(&employee, form)
}
