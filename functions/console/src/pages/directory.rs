//! Directory sync: how to connect one over SCIM, and whom it has provisioned.

use askama::Template;
use axum::response::Response;
use muster_shared::domain::api_key::ApiKey;
use muster_shared::domain::membership::Status;
use muster_shared::domain::permission as may;
use muster_shared::http::Answer;
use muster_shared::service::SpaceRef;
use muster_shared::service::api_keys::{self, NewKey};
use muster_shared::service::directory::{self, Provisioned};

use crate::form::Form;
use crate::shell::{Place, Shell, everything, if_allowed, page};
use crate::visitor::{User, Visitor};

const SCOPE: &str = "scim";

#[derive(Template)]
#[template(path = "directory.html")]
struct Directory {
    shell: Shell,
    place: Place,
    scim_url: String,
    keys: Vec<ApiKey>,
    secret: Option<String>,
    people: Vec<Provisioned>,
    next: Option<String>,
}

impl Directory {
    /// A badge's class and its words.
    fn badge(&self, Provisioned { user, seat }: &Provisioned) -> (&'static str, &'static str) {
        match seat.as_ref().map(|seat| seat.status()) {
            Some(Status::Active) => ("active", "Member"),
            _ if !user.description.active => ("suspended", "Deactivated"),
            Some(_) => ("suspended", "Suspended here"),
            None if user.accounts().next().is_some() => ("removed", "Not a member"),
            None => ("pending", "Yet to sign in"),
        }
    }
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    render(&visitor, &at, None).await
}

async fn render(visitor: &Visitor, at: &SpaceRef, secret: Option<String>) -> Answer<Response> {
    let (cx, request) = (&visitor.cx, visitor.page());
    let ((shell, place), people) =
        tokio::try_join!(Place::enter(visitor, at), directory::provisioned(cx, at, &request))?;
    let mut keys = if_allowed(api_keys::list(cx, at, &everything()).await)?;
    keys.retain(|key| key.scopes.contains(SCOPE) && !key.is_expired(cx.now()));
    page(&Directory {
        shell,
        place,
        scim_url: format!("{}/scim/v2", visitor.base_url),
        keys,
        secret,
        people: people.items,
        next: visitor.next_page(people.next),
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    if form.action() != "create" {
        return Err(Form::unknown_action().into());
    }
    let new = NewKey { name: form.get("name")?, scopes: [SCOPE.into()].into(), days: None };
    let secret = api_keys::create(&form.visitor.cx, &at, &new).await?.secret;
    render(&form.visitor, &at, secret.map(|secret| secret.reveal())).await
}
