//! API keys.

use askama::Template;
use axum::response::Response;
use muster_shared::domain::api_key::ApiKey;
use muster_shared::domain::text::within;
use muster_shared::domain::{limits, permission as may};
use muster_shared::http::Answer;
use muster_shared::service::SpaceRef;
use muster_shared::service::api_keys::{self, NewKey};

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, everything, page};
use crate::visitor::{User, Visitor};

#[derive(Template)]
#[template(path = "keys.html")]
struct Keys {
    shell: Shell,
    place: Place,
    keys: Vec<ApiKey>,
    scopes: Vec<String>,
    secret: Option<String>,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    render(&visitor, &at, None).await
}

async fn render(visitor: &Visitor, at: &SpaceRef, secret: Option<String>) -> Answer<Response> {
    let (catalogue, (shell, place)) = (&visitor.cx.app.catalogue, Place::enter(visitor, at).await?);
    let is_held = |scope: &String| {
        catalogue.in_scopes(&[scope.clone()].into()).iter().all(|name| place.may(name.as_str()))
    };
    let scopes = catalogue.all_scopes().into_iter().map(str::to_owned).filter(is_held).collect();
    page(&Keys {
        keys: api_keys::list(&visitor.cx, at, &everything()).await?.items,
        shell,
        place,
        scopes,
        secret,
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    match form.action() {
        "create" => {
            let days = form
                .optional("days")?
                .map(|days| within("days", days, limits::KEY_DAYS))
                .transpose()?;
            let new = NewKey {
                name: form.get("name")?,
                scopes: cx.app.catalogue.scopes(&form.texts("scope"))?,
                days,
            };
            render(
                &form.visitor,
                &at,
                api_keys::create(cx, &at, &new).await?.secret.map(|secret| secret.reveal()),
            )
            .await
        }
        "revoke" if !form.is_confirmed() => form.confirm(
            "Revoke this key?",
            "Whatever uses it stops working at once.",
            "Revoke key",
        ),
        "revoke" => {
            api_keys::revoke(cx, &at, form.get("id")?).await?;
            form.done(Notice::Removed)
        }
        _ => Err(Form::unknown_action().into()),
    }
}
