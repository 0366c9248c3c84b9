//! `/api/v1/operator`: what the deployer's own backend may set.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::Error;
use muster_shared::domain::id::SpaceId;
use muster_shared::domain::space::Space;
use muster_shared::domain::text::{Name, Slug, within};
use muster_shared::domain::{limits, tenant};
use muster_shared::http::{Answer, Body, Params, present};
use muster_shared::service::operator;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Tenant {
    id: SpaceId,
    /// `organization` or `workspace`.
    kind: &'static str,
    name: Name,
    slug: Slug,
    seat_limit: Option<u32>,
    /// Members, guests and the suspended.
    seats_used: u32,
}

impl From<(Space, tenant::Tenant)> for Tenant {
    fn from((Space { id, kind, name, slug, .. }, tenant): (Space, tenant::Tenant)) -> Self {
        Self {
            id,
            kind: kind.as_str(),
            name,
            slug,
            seat_limit: tenant.seat_limit,
            seats_used: tenant.seats_used,
        }
    }
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct SetSeatLimit {
    /// Null lifts the limit. One below the seats in use removes nobody.
    #[serde(default, deserialize_with = "present")]
    #[schema(required = true, minimum = 0, maximum = 250_000)]
    seat_limit: Option<Option<i64>>,
}

/// Get a tenant's seats
#[utoipa::path(get, path = "/api/v1/operator/tenants/{tenant_id}", tag = "Operator", responses((status = 200, body = Tenant)))]
pub async fn get_tenant(cx: Context, params: Params) -> Answer<Json<Tenant>> {
    Ok(Json(operator::tenant(&cx, &params.get("tenant_id", "tenant")?).await?.into()))
}

/// Set a tenant's seat limit
#[utoipa::path(put, path = "/api/v1/operator/tenants/{tenant_id}", tag = "Operator", request_body = SetSeatLimit, responses((status = 200, body = Tenant)))]
pub async fn set_seat_limit(
    cx: Context,
    params: Params,
    Body(body): Body<SetSeatLimit>,
) -> Answer<Json<Tenant>> {
    let limit = body.seat_limit.ok_or_else(|| {
        Error::invalid("seat_limit", "is required: a number, or null for no limit")
    })?;
    let limit = limit
        .map(|limit| within("seat_limit", limit, 0..=limits::MEMBERS_PER_TENANT.into()))
        .transpose()?;
    Ok(Json(
        operator::set_seat_limit(&cx, &params.get("tenant_id", "tenant")?, limit).await?.into(),
    ))
}
