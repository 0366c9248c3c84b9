//! `/openapi.json`, generated from the handlers of every function.

mod conventions;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use muster_shared::http::{Api, Routes};
use serde_json::Value;

type MakeRoutes = fn() -> Routes;

/// The API's functions, by the names of their binaries.
pub const FUNCTIONS: [(&str, MakeRoutes); 8] = [
    ("spaces", muster_spaces::routes),
    ("members", muster_members::routes),
    ("invitations", muster_invitations::routes),
    ("access", muster_access::routes),
    ("audit", muster_audit::routes),
    ("events", muster_events::routes),
    ("security", muster_security::routes),
    ("webhooks", muster_webhooks::routes),
];

/// The paths that are no part of the document, with their functions.
pub const UNDOCUMENTED: &[(&str, &str)] = &[
    ("/openapi.json", "openapi"),
    ("/{*rest}", "openapi"),
    ("/scim/v2/{*rest}", "scim"),
    ("/", "console"),
    ("/onboarding", "console"),
    ("/console", "console"),
    ("/console/{*rest}", "console"),
];

/// The routes of all [`FUNCTIONS`].
pub fn every_route() -> Routes {
    FUNCTIONS.into_iter().fold(Routes::default(), |all, (_, routes)| all.merge(routes()))
}

/// [`document`] as a file, since building it would double a cold start. A test keeps the two alike.
pub const DOCUMENT: &str = include_str!("../openapi.json");

pub fn document() -> Value {
    conventions::apply(serde_json::json!(every_route().into_openapi()))
}

pub fn routes() -> Router<Api> {
    Router::new()
        .route("/openapi.json", get(async || ([(CONTENT_TYPE, "application/json")], DOCUMENT)))
}
