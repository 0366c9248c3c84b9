//! The console: pages for the people who invite and the people who are invited. They are rendered
//! here, on the same services and permission checks as the API, and work without scripts.

mod chrome;
mod form;
mod pages;
mod shell;
mod sign_in;
mod visitor;

use std::sync::Arc;

use axum::middleware::from_fn;
use axum::response::Redirect;
use axum::routing::{get, post};
use axum::{Extension, Router};
use muster_shared::brand::Brand;
use muster_shared::domain::error::Error;
use muster_shared::http::{Api, HttpError};
use muster_shared::settings::{BadSetting, Settings};

use crate::pages::{
    audit, directory, domains, groups, home, invitations, keys, member, members, onboarding,
    reference, roles, security, settings, webhooks,
};

#[derive(Debug)]
struct Console {
    brand: Brand,
    client_id: String,
    client_secret: Option<String>,
}

pub fn routes(settings: &Settings) -> Result<Router<Api>, BadSetting> {
    const CLIENT: &str = "MUSTER_CONSOLE_CLIENT_ID";
    let client_id =
        settings.optional(CLIENT)?.or(settings.list("MUSTER_AUDIENCE").into_iter().next());
    let console = Console {
        brand: Brand::new(settings)?,
        client_id: client_id.ok_or_else(|| BadSetting::new(CLIENT, "is missing"))?,
        client_secret: settings.optional("MUSTER_CONSOLE_CLIENT_SECRET")?,
    };
    let of_a_space = Router::new()
        .route("/", get(home::enter))
        .route("/members", get(members::show))
        .route("/members/{user_id}", get(member::show).post(member::act))
        .route("/invitations", get(invitations::show).post(invitations::act))
        .route("/roles", get(roles::show).post(roles::act))
        .route("/groups", get(groups::show).post(groups::act))
        .route("/api-keys", get(keys::show).post(keys::act))
        .route("/webhooks", get(webhooks::show).post(webhooks::act))
        .route("/audit-log", get(audit::show))
        .route("/access-review.csv", get(audit::review))
        .route("/settings", get(settings::show).post(settings::act));
    let of_an_organization = (of_a_space.clone())
        .route("/domains", get(domains::show).post(domains::act))
        .route("/directory", get(directory::show).post(directory::act))
        .route("/security", get(security::show).post(security::act));
    Ok(Router::new()
        .route("/", get(async || Redirect::to("/console")))
        .route("/onboarding", get(onboarding::show).post(onboarding::act))
        .route("/console", get(home::show).post(home::act))
        .route("/console/sign-in", get(sign_in::start))
        .route("/console/callback", get(sign_in::finish))
        .route("/console/sign-out", post(sign_in::end))
        .route("/console/ticket", post(members::ticket))
        .route("/console/reference", get(reference::show))
        .route("/console/console.css", get(chrome::stylesheet))
        .route("/console/console.js", get(chrome::script))
        .route("/console/{*rest}", get(async || HttpError(Error::not_found("page"))))
        .nest("/console/organizations/{organization_id}", of_an_organization)
        .nest("/console/workspaces/{workspace_id}", of_a_space)
        .layer(from_fn(chrome::finish_page))
        .layer(Extension(Arc::new(console))))
}
