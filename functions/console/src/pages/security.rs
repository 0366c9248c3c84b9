//! An organization's security policy.

use askama::Template;
use axum::response::Response;
use muster_shared::domain::permission as may;
use muster_shared::domain::security::Security;
use muster_shared::http::Answer;
use muster_shared::service::{SpaceRef, security};

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "security.html")]
struct SecurityPage {
    shell: Shell,
    place: Place,
    policy: Security,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let ((shell, place), policy) =
        tokio::try_join!(Place::enter(&visitor, &at), security::get(&visitor.cx, &at))?;
    place.access.require(may::SECURITY_MANAGE)?;
    page(&SecurityPage { shell, place, policy })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    if form.action() != "policy" {
        return Err(Form::unknown_action().into());
    }
    let confine = !form.text("confine").is_empty();
    security::set(&form.visitor.cx, &at, Some(form.get("mfa")?), Some(confine)).await?;
    form.done(Notice::Saved)
}
