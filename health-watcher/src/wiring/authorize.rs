use health_watcher_business::{
    Access, Caller, Employee, Error, Staff, StaffFacade, Vault, VaultFacade,
};
use tower_aspects::flow::{self, Principal, Token};
use tower_aspects::{
    Advice, Call, Concern, Failure, Fault, FaultKind, Handle, JoinPoint, Kind, LoadLevel, Next,
    Outcome, Profile, Target,
};

/// Proves who is calling, and lets in only those whom the method's [`Access`] names. It is on the
/// facades, so pages, REST and gRPC all pass through it.
pub struct Authorize(pub Handle<VaultFacade>);

impl Authorize {
    async fn identify(&self, point: &JoinPoint) -> Result<Caller, Fault> {
        // No transport can put a caller in the flow: it is there only for code in this process.
        if let Some(known) = flow::get::<Caller>() {
            return Ok(known);
        }
        // Of the public methods, only commands care who calls: the history names them.
        let matters = point.kind() == Kind::Command || point.annotation() != Some(&Access::Anyone);
        let Some(Token(token)) = flow::get().filter(|_| matters) else {
            return Ok(Caller::Citizen);
        };
        // The level that the caller asked for is meant for its own query, not for this check.
        let signed_in = flow::without::<LoadLevel, _>(self.0.authenticate(token)).await;
        Ok(signed_in.map_err(fault)?.map_or(Caller::Citizen, Caller::Employee))
    }
}

fn admit(caller: &Caller, access: Option<&Access>) -> Result<(), Fault> {
    match (caller, access) {
        (Caller::Operator, _) | (_, Some(Access::Anyone)) => Ok(()),
        (Caller::Employee(signed_in), _) => admit_employee(&signed_in.employee, access),
        (Caller::Citizen, _) => Err(sign_in_first()),
    }
}

fn admit_employee(employee: &Employee, access: Option<&Access>) -> Result<(), Fault> {
    match access {
        Some(Access::Staff) => Ok(()),
        Some(Access::Admin) if employee.admin => Ok(()),
        _ => Err(Fault::new(FaultKind::Denied, "Only an administrator can do this.")),
    }
}

fn fault(error: Error) -> Fault {
    error.as_fault().cloned().unwrap_or_else(|| Fault::internal(error))
}

fn sign_in_first() -> Fault {
    Fault::new(
        FaultKind::Unauthenticated,
        "Sign in first: the token is missing, has expired or was ended.",
    )
}

impl<T: Target> Advice<T> for Authorize {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let caller = self.identify(call.join_point()).await?;
        admit(&caller, call.join_point().annotation())?;
        let principal = match &caller {
            Caller::Citizen => return next.run(call).await,
            Caller::Employee(signed_in) => {
                Principal(format!("employee {}", signed_in.employee.id).into())
            }
            Caller::Operator => Principal("operator".into()),
        };
        flow::with(caller, flow::with(principal, async { next.run(call).await })).await
    }

    fn profile(&self) -> Profile {
        Profile::new("Authorize").provides(Concern::AUTHORIZATION).prechecks()
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        point
            .annotation::<Access>()
            .map(drop)
            .ok_or_else(|| "it has no `#[with(Access::...)]`".to_owned())
    }
}

/// Authorization on a web tier, where only the backend can check a token. A call with invalid
/// arguments never reaches the backend, so this then checks the token with a call of its own: a
/// caller who may not call must get 401 or 403, not 422. A precheck takes the same path.
pub struct RequireToken(pub Handle<StaffFacade>);

impl<T: Target> Advice<T> for RequireToken {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        flow::get::<Token>().ok_or_else(sign_in_first)?;
        let access = call.join_point().annotation::<Access>();
        let outcome = next.run(call).await;
        if outcome.as_ref().is_err_and(|error| error.kind() == FaultKind::Invalid) {
            admit_employee(&self.0.current_employee().await.map_err(fault)?, access)?;
        }
        outcome
    }

    fn profile(&self) -> Profile {
        Profile::new("RequireToken").provides(Concern::AUTHORIZATION).prechecks()
    }
}
