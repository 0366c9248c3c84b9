//! SCIM 2.0 (RFC 7643 and 7644), for an organization's directory.

mod discovery;
pub mod filter;
mod groups;
mod patch;
mod protocol;
mod schema;
mod users;

use axum::Router;
use axum::middleware::map_response;
use axum::routing::{get, post};
use muster_shared::domain::error::Error;
use muster_shared::http::{Api, HttpError};

pub fn routes() -> Router<Api> {
    let scim = Router::new()
        .route("/Users", get(users::list).post(users::create))
        .route("/Users/.search", post(users::list))
        .route(
            "/Users/{id}",
            get(users::get).put(users::replace).patch(users::modify).delete(users::delete),
        )
        .route("/Groups", get(groups::list).post(groups::create))
        .route("/Groups/.search", post(groups::list))
        .route(
            "/Groups/{id}",
            get(groups::get).put(groups::replace).patch(groups::modify).delete(groups::delete),
        )
        .route("/.search", post(discovery::search))
        .route("/ServiceProviderConfig", get(discovery::configuration))
        .route("/{catalogue}", get(discovery::list))
        .route("/{catalogue}/{id}", get(discovery::get))
        .fallback(async || HttpError(Error::not_found("SCIM endpoint")))
        .method_not_allowed_fallback(protocol::no_method)
        .layer(map_response(protocol::as_scim));
    Router::new().nest("/scim/v2", scim)
}
