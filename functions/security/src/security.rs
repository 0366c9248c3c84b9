//! `/api/v1/organizations/{id}/security`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Error, optional};
use muster_shared::domain::security;
use muster_shared::http::{Answer, Body};
use muster_shared::service::{self, SpaceRef};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Security {
    /// Who needs a second factor: `off`, `admins` or `everyone`.
    mfa: &'static str,
    /// Whether newcomers need a verified address in one of the verified domains.
    confine_to_domains: bool,
}

impl From<security::Security> for Security {
    fn from(policy: security::Security) -> Self {
        Self { mfa: policy.mfa.as_str(), confine_to_domains: policy.confine_to_domains }
    }
}

/// A field that is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
pub struct SetSecurity {
    mfa: Option<String>,
    confine_to_domains: Option<bool>,
}

/// Get the security policy
#[utoipa::path(get, path = "/security", tag = "Security", responses((status = 200, body = Security)))]
pub async fn get_security(cx: Context, at: SpaceRef) -> Answer<Json<Security>> {
    Ok(Json(service::security::get(&cx, &at).await?.into()))
}

/// Set the security policy. Requiring a second factor takes a token that shows one
#[utoipa::path(method(put, patch), path = "/security", tag = "Security", request_body = SetSecurity, responses((status = 200, body = Security)))]
pub async fn set_security(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<SetSecurity>,
) -> Answer<Json<Security>> {
    if body.mfa.is_none() && body.confine_to_domains.is_none() {
        return Err(Error::invalid("mfa", "or `confine_to_domains` is required").into());
    }
    let mfa = optional("mfa", body.mfa.as_deref())?;
    Ok(Json(service::security::set(&cx, &at, mfa, body.confine_to_domains).await?.into()))
}
