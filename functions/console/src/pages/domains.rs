//! An organization's domains, and the requests to join by them.

use askama::Template;
use axum::response::Response;
use muster_shared::domain::email_domain::{EmailDomain, JoinRequest};
use muster_shared::http::Answer;
use muster_shared::service::domains::{self, DomainEdit};
use muster_shared::service::{SpaceRef, joining};

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, everything, if_allowed, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "domains.html")]
struct Domains {
    shell: Shell,
    domains: Vec<EmailDomain>,
    requests: Vec<JoinRequest>,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (cx, all) = (&visitor.cx, everything());
    let ((shell, _), domains) =
        tokio::try_join!(Place::enter(&visitor, &at), domains::list(cx, &at, &all))?;
    let requests = if_allowed(joining::requests(cx, &at, &all).await)?;
    page(&Domains { shell, domains: domains.items, requests })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    let edit = DomainEdit { joining: form.optional("joining")?, role: form.optional("role")? };
    match form.action() {
        "add" => drop(domains::claim(cx, &at, &form.get("domain")?, edit).await?),
        "verify" => drop(domains::verify(cx, &at, &form.get("domain")?).await?),
        "save" => drop(domains::update(cx, &at, &form.get("domain")?, edit).await?),
        "remove" if !form.is_confirmed() => {
            return form.confirm(
                "Remove this domain?",
                "Nobody more can join by it. Those who did stay.",
                "Remove domain",
            );
        }
        "remove" => domains::remove(cx, &at, &form.get("domain")?).await?,
        "approve" => drop(joining::approve(cx, &at, form.get("user")?, None).await?),
        "deny" => joining::deny(cx, &at, form.get("user")?).await?,
        _ => return Err(Form::unknown_action().into()),
    }
    form.done(Notice::Saved)
}
