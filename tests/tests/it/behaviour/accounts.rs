use health_watcher_business::*;
use tests::deployment::{Deployment, PASSWORD};
use tower_aspects::FaultKind;
use tower_aspects::flow::{Token, with};
use tower_aspects::model::Change;

use super::{kind, refusal, scenarios};

scenarios! {
    a_token_ends_at_sign_out_a_new_password_or_deactivation,
    logins_are_unique_and_the_last_administrator_stays,
}

async fn a_token_ends_at_sign_out_a_new_password_or_deactivation(app: &Deployment) {
    const NEW: &str = "another long password";
    let staff = &app.facades.staff;
    let sign_in = async |password: &str| {
        staff.sign_in(" Clerk ".into(), password.into()).await.map(|pass| Token(pass.token))
    };
    let who = async |token: &Token| with(token.clone(), staff.current_employee()).await;

    let (first, second) = (app.employee("clerk", false).await, sign_in(PASSWORD).await.unwrap());
    // Not through the second delivery, which would find the token already ended.
    with(first.clone(), app.backend.facades.staff.sign_out()).await.unwrap();
    assert_eq!(kind(who(&first).await), FaultKind::Unauthenticated);
    let clerk = who(&second).await.unwrap();

    let change = async |current: &str| {
        with(second.clone(), staff.change_password(current.into(), NEW.into())).await
    };
    assert_eq!(refusal(change("a guess").await), (FaultKind::Invalid, "currentPassword".into()));
    change(PASSWORD).await.unwrap();
    assert_eq!(kind(who(&second).await), FaultKind::Unauthenticated);
    assert_eq!(sign_in(PASSWORD).await, Err(Error::WrongCredentials));

    let third = sign_in(NEW).await.unwrap();
    staff.update_employee(Change::new(clerk.id, 1).set(Employee::ACTIVE, false)).await.unwrap();
    assert_eq!(sign_in(NEW).await, Err(Error::WrongCredentials));
    staff.update_employee(Change::new(clerk.id, 2).set(Employee::ACTIVE, true)).await.unwrap();
    assert_eq!(kind(who(&third).await), FaultKind::Unauthenticated);
}

async fn logins_are_unique_and_the_last_administrator_stays(app: &Deployment) {
    let staff = &app.facades.staff;
    let twin = NewEmployee {
        login: "ADMIN".into(),
        name: "Twin".into(),
        password: PASSWORD.into(),
        admin: true,
    };
    assert_eq!(refusal(staff.add_employee(twin).await), (FaultKind::Duplicate, "login".into()));

    let me = staff.current_employee().await.unwrap();
    let step_down = |field| Change::new(me.id, me.version).set(field, false);
    for field in [Employee::ADMIN, Employee::ACTIVE] {
        assert_eq!(staff.update_employee(step_down(field)).await, Err(Error::LastAdmin));
    }
    assert_eq!(staff.current_employee().await.unwrap(), me);

    let deputy = app.employee("deputy", true).await;
    with(deputy, staff.update_employee(step_down(Employee::ADMIN))).await.unwrap();
    assert_eq!(kind(staff.get_employee(me.id).await), FaultKind::Denied);
}
