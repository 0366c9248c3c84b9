//! The catalogue, the caller's abilities, and a member's overrides.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::access::Access;
use muster_shared::domain::error::Error;
use muster_shared::domain::id::SpaceId;
use muster_shared::domain::membership::Overrides;
use muster_shared::domain::permission::Permission;
use muster_shared::domain::role::BuiltIn;
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params};
use muster_shared::service::{SpaceRef, checks, members};
use muster_shared::store::Page;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct CatalogueEntry {
    name: Permission,
    description: String,
    /// The built-in roles that hold it.
    roles: Vec<&'static str>,
    /// The API key scopes that include it.
    scopes: Vec<String>,
}

/// List every permission
#[utoipa::path(get, path = "/api/v1/permissions", tag = "Checks", params(PagingParams), responses((status = 200, body = Vec<CatalogueEntry>)))]
pub async fn list_permissions(
    cx: Context,
    paging: Paging,
) -> Answer<Paged<Json<Vec<CatalogueEntry>>>> {
    checks::signed_in(&cx).await?;
    let entries = cx.app.catalogue.listings().map(|(name, listing)| CatalogueEntry {
        name: name.clone(),
        description: listing.about.clone(),
        roles: BuiltIn::ALL
            .into_iter()
            .filter(|role| listing.is_held_by(*role))
            .map(BuiltIn::as_str)
            .collect(),
        scopes: listing.scopes.iter().cloned().collect(),
    });
    Ok(paging.array(Page::of_sorted("permissions", entries.collect(), &paging.request, |entry| {
        entry.name.to_string()
    })?))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Abilities {
    space_id: SpaceId,
    /// The highest role, by any path. Null for an API key.
    role: Option<String>,
    roles: Vec<String>,
    permissions: Vec<Permission>,
}

/// Get what you may do here
#[utoipa::path(get, path = "/abilities", tag = "Checks", responses((status = 200, body = Abilities)))]
pub async fn get_abilities(cx: Context, at: SpaceRef) -> Answer<Json<Abilities>> {
    let (_, access) = checks::abilities(&cx, &at).await?;
    let mut roles =
        Vec::from_iter(access.holdings.iter().map(|holding| holding.role.name_in(access.kind)));
    roles.sort();
    roles.dedup();
    Ok(Json(Abilities {
        space_id: access.space,
        role: access.highest_role().map(|role| role.name_in(access.kind)),
        roles,
        permissions: access.permissions(&cx.app.catalogue).into_iter().collect(),
    }))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct MemberPermissions {
    allow: Vec<Permission>,
    deny: Vec<Permission>,
    /// All that the member may do here, with the overrides applied.
    permissions: Vec<Permission>,
}

fn shown(
    cx: &Context,
    (Overrides { allow, deny }, access): (Overrides, Access),
) -> Json<MemberPermissions> {
    let [allow, deny, permissions] =
        [allow, deny, access.permissions(&cx.app.catalogue)].map(Vec::from_iter);
    Json(MemberPermissions { allow, deny, permissions })
}

/// Replaces both lists. Deny wins, and an owner cannot be denied.
#[derive(Debug, Deserialize, ToSchema)]
pub struct SetOverrides {
    allow: Option<Vec<String>>,
    deny: Option<Vec<String>>,
}

/// Get a member's overrides and permissions
#[utoipa::path(get, path = "/members/{user_id}/permissions", tag = "Roles", responses((status = 200, body = MemberPermissions)))]
pub async fn get_overrides(
    cx: Context,
    at: SpaceRef,
    params: Params,
) -> Answer<Json<MemberPermissions>> {
    Ok(shown(&cx, members::get_overrides(&cx, &at, params.get("user_id", "member")?).await?))
}

/// Allow or deny single permissions to a member
#[utoipa::path(put, path = "/members/{user_id}/permissions", tag = "Roles", request_body = SetOverrides, responses((status = 200, body = MemberPermissions)))]
pub async fn set_overrides(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<SetOverrides>,
) -> Answer<Json<MemberPermissions>> {
    // A misspelt or empty body must not lift a denial.
    if body.allow.is_none() && body.deny.is_none() {
        return Err(Error::invalid(
            "allow",
            "or `deny` is required; empty lists clear the overrides",
        )
        .into());
    }
    let overrides = Overrides {
        allow: cx.app.catalogue.permissions("allow", &body.allow.unwrap_or_default())?,
        deny: cx.app.catalogue.permissions("deny", &body.deny.unwrap_or_default())?,
    };
    Ok(shown(
        &cx,
        members::set_overrides(&cx, &at, params.get("user_id", "member")?, &overrides).await?,
    ))
}
