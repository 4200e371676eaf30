use tower_aspects::facade;
use tower_aspects::model::{Change, Criteria, Date, Id, Page, Secret};

use crate::Error;
use crate::access::Access;
use crate::accounts::model::{
    Employee, LOGIN_LIMIT, LONGEST_PASSWORD, NewEmployee, Pass, SHORTEST_PASSWORD,
};
use crate::complaints::model::{Complaint, Decision};
use crate::complaints::record::ComplaintRecord;
use crate::imported::Imported;
use crate::limits::TEXT_LIMIT;
use crate::surveillance::model::Dashboard;

/// The most complaints that one call can act on.
const MAX_BATCH: usize = 1_000;

/// What the department's employees do.
#[facade]
pub trait Staff {
    /// Exchanges a login and password for a token, which lasts twelve hours.
    #[workflow]
    #[with(Access::Anyone)]
    async fn sign_in(
        &self,
        #[facet(max_length = LOGIN_LIMIT)] login: String,
        #[facet(max_length = LONGEST_PASSWORD)] password: Secret,
    ) -> Result<Pass, Error>;

    /// Ends the caller's token.
    #[command]
    #[with(Access::Staff)]
    async fn sign_out(&self) -> Result<(), Error>;

    /// The employee who is calling.
    #[query]
    #[with(Access::Staff)]
    async fn current_employee(&self) -> Result<Employee, Error>;

    /// Changes the caller's password, and ends all their tokens.
    #[workflow]
    #[with(Access::Staff)]
    async fn change_password(
        &self,
        #[facet(max_length = LONGEST_PASSWORD)] current_password: Secret,
        #[facet(min_length = SHORTEST_PASSWORD, max_length = LONGEST_PASSWORD)]
        new_password: Secret,
    ) -> Result<(), Error>;

    /// Lists complaints.
    #[query]
    #[with(Access::Staff)]
    async fn list_complaints(
        &self,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error>;

    /// Lists the complaints that have this number or tracking code, or mention this text.
    #[query]
    #[with(Access::Staff)]
    async fn search_complaints(
        &self,
        #[facet(max_length = 200)] text: String,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error>;

    /// The numbers of all the complaints that `search_complaints` finds, in its order.
    #[query]
    #[with(Access::Staff)]
    async fn search_complaint_ids(
        &self,
        #[facet(max_length = 200)] text: String,
        criteria: Criteria<Complaint>,
    ) -> Result<Vec<Id<Complaint>>, Error>;

    /// A complaint with its history.
    #[query]
    #[with(Access::Staff)]
    async fn get_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error>;

    /// Edits or assigns a complaint that is not closed.
    #[command]
    #[with(Access::Staff)]
    async fn update_complaint(&self, change: Change<Complaint>) -> Result<Complaint, Error>;

    /// Edits or assigns several complaints: all of them, or none.
    #[command]
    #[with(Access::Staff)]
    async fn update_complaints(
        &self,
        #[facet(max_cardinality = MAX_BATCH)] changes: Vec<Change<Complaint>>,
    ) -> Result<(), Error>;

    /// Closes a complaint with the department's opinion.
    #[command]
    #[with(Access::Staff)]
    async fn close_complaint(
        &self,
        id: Id<Complaint>,
        #[facet(min_length = 1, not_blank, max_length = TEXT_LIMIT)] opinion: String,
    ) -> Result<Complaint, Error>;

    /// Sets an open complaint aside.
    #[command]
    #[with(Access::Staff)]
    async fn suspend_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error>;

    /// Takes a suspended complaint up again.
    #[command]
    #[with(Access::Staff)]
    async fn resume_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error>;

    /// Closes, suspends or resumes several complaints: all of them, or none.
    #[command]
    #[with(Access::Staff)]
    async fn decide_complaints(
        &self,
        #[facet(max_cardinality = MAX_BATCH, duplicate_free)] ids: Vec<Id<Complaint>>,
        decision: Decision,
    ) -> Result<(), Error>;

    /// Stores complaints from another system, and says what became of each. An empty code is
    /// replaced by a new one.
    #[command]
    #[with(Access::Admin)]
    async fn import_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error>;

    /// What `import_complaints` would answer.
    #[query]
    #[with(Access::Admin)]
    async fn preview_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error>;

    /// The department's figures up to the end of a day, by default today.
    #[query]
    #[with(Access::Staff)]
    async fn dashboard(&self, until: Option<Date>) -> Result<Dashboard, Error>;

    /// The employees who can be assigned a complaint, by name.
    #[query]
    #[with(Access::Staff)]
    async fn list_attendants(&self) -> Result<Vec<Employee>, Error>;

    /// Lists employees.
    #[query]
    #[with(Access::Admin)]
    async fn list_employees(&self, criteria: Criteria<Employee>) -> Result<Page<Employee>, Error>;

    /// One employee.
    #[query]
    #[with(Access::Admin)]
    async fn get_employee(&self, id: Id<Employee>) -> Result<Employee, Error>;

    /// Adds an employee.
    #[workflow]
    #[with(Access::Admin)]
    async fn add_employee(&self, employee: NewEmployee) -> Result<Employee, Error>;

    /// Renames, promotes or deactivates an employee. Deactivation ends their tokens.
    #[command]
    #[with(Access::Admin)]
    async fn update_employee(&self, change: Change<Employee>) -> Result<Employee, Error>;

    /// Gives an employee a new password, and ends all their tokens.
    #[workflow]
    #[with(Access::Admin)]
    async fn reset_password(
        &self,
        #[facet(max_length = LOGIN_LIMIT)] login: String,
        #[facet(min_length = SHORTEST_PASSWORD, max_length = LONGEST_PASSWORD)] password: Secret,
    ) -> Result<(), Error>;
}
