//! An organization's verified domains, joining by them, and its security policy.

mod domains;
mod joining;
mod security;

use muster_shared::http::{Routes, in_organization};
use utoipa_axum::routes;

pub fn routes() -> Routes {
    let of_an_organization = Routes::default()
        .routes(routes!(security::get_security, security::set_security))
        .routes(routes!(domains::list_domains, domains::add_domain))
        .routes(routes!(domains::get_domain, domains::update_domain, domains::remove_domain))
        .routes(routes!(domains::verify_domain))
        .routes(routes!(joining::join))
        .routes(routes!(joining::list_join_requests))
        .routes(routes!(joining::approve_join_request))
        .routes(routes!(joining::deny_join_request));
    in_organization(of_an_organization).routes(routes!(joining::list_joinable_organizations))
}
