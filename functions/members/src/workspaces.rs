//! One person's access across the workspaces of an organization.

use std::collections::BTreeSet;

use axum::Json;
use axum::body::Bytes;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Code, Result};
use muster_shared::domain::id::SpaceId;
use muster_shared::domain::text::{Name, Slug};
use muster_shared::http::wire::WorkspaceGrant;
use muster_shared::http::{Answer, Paged, Paging, PagingParams, Params, from_value, parse_json};
use muster_shared::service::{SpaceRef, members};
use muster_shared::store::Page;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use crate::input::member_in;

#[derive(Debug, Serialize, ToSchema)]
pub struct WorkspaceAccess {
    workspace_id: SpaceId,
    name: Name,
    slug: Slug,
    /// The highest role there, by any path.
    role: Option<String>,
    /// The roles of their direct membership, which is what `PUT` sets.
    direct_roles: Vec<String>,
    /// Any of `direct`, `organization` and `group`.
    via: Vec<&'static str>,
    /// `active` or `suspended`.
    status: &'static str,
}

impl From<members::WorkspaceAccess> for WorkspaceAccess {
    fn from(
        members::WorkspaceAccess { workspace, direct, access }: members::WorkspaceAccess,
    ) -> Self {
        let via = BTreeSet::from_iter(
            access.holdings.iter().map(|holding| holding.path_to(workspace.id)),
        );
        Self {
            workspace_id: workspace.id,
            name: workspace.name,
            slug: workspace.slug,
            role: access.highest_role().map(|role| role.name.clone()),
            direct_roles: direct.iter().map(|role| role.name.clone()).collect(),
            via: via.into_iter().collect(),
            status: if access.is_active() { "active" } else { "suspended" },
        }
    }
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct SetWorkspaces {
    /// Every workspace that they should be a direct member of. They leave the others.
    workspaces: Vec<WorkspaceGrant>,
}

/// Show a person's access to each workspace
#[utoipa::path(get, path = "/members/{user_id}/workspaces", tag = "Members", params(PagingParams), responses((status = 200, body = Vec<WorkspaceAccess>)))]
pub async fn get_member_workspaces(
    cx: Context,
    at: SpaceRef,
    params: Params,
    paging: Paging,
) -> Answer<Paged<Json<Vec<WorkspaceAccess>>>> {
    Ok(paging.array(members::get_workspaces(&cx, &at, member_in(&params)?, &paging.request).await?))
}

/// Set a person's direct memberships of many workspaces at once
#[utoipa::path(put, path = "/members/{user_id}/workspaces", tag = "Members", request_body = SetWorkspaces, responses((status = 200, body = Vec<WorkspaceAccess>)))]
pub async fn set_member_workspaces(
    cx: Context,
    at: SpaceRef,
    params: Params,
    paging: Paging,
    body: Bytes,
) -> Answer<Paged<Json<Vec<WorkspaceAccess>>>> {
    let body = parse_json(&body)?;
    let body: SetWorkspaces =
        from_value(if body.is_array() { json!({ "workspaces": body }) } else { body })?;
    let wanted = body
        .workspaces
        .iter()
        .map(|grant| Ok((grant.workspace()?, grant.roles()?)))
        .collect::<Result<Vec<_>>>()?;
    let who = member_in(&params)?;
    members::set_workspaces(&cx, &at, who, &wanted).await?;
    Ok(paging.array(match members::get_workspaces(&cx, &at, who, &paging.request).await {
        // A guest who was left with no workspace is no longer in the organization.
        Err(error) if matches!(error.code, Code::NotFound | Code::Forbidden) => {
            Page { items: Vec::new(), next: None }
        }
        page => page?,
    }))
}
