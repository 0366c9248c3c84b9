//! `{space}/groups`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Error, Result, each, optional};
use muster_shared::domain::id::{GroupId, RoleId, SpaceId};
use muster_shared::domain::text::Name;
use muster_shared::http::wire::{Created, Deleted, Time, WorkspaceGrant, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params};
use muster_shared::service::SpaceRef;
use muster_shared::service::groups::{self, GroupEdit, GroupView};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Group {
    id: GroupId,
    space_id: SpaceId,
    name: Name,
    roles: Vec<String>,
    role_ids: Vec<RoleId>,
    workspaces: Vec<GroupWorkspace>,
    member_count: u32,
    created_at: Time,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct GroupWorkspace {
    workspace_id: SpaceId,
    role: String,
    role_id: RoleId,
}

impl From<GroupView> for Group {
    fn from(GroupView { group, roles, workspace_roles }: GroupView) -> Self {
        let workspaces = workspace_roles.into_iter();
        Self {
            id: group.id,
            space_id: group.space,
            name: group.name,
            roles: roles.iter().map(|role| role.name.clone()).collect(),
            role_ids: roles.iter().map(|role| role.id).collect(),
            workspaces: workspaces
                .map(|(workspace_id, role)| GroupWorkspace {
                    workspace_id,
                    role: role.name.clone(),
                    role_id: role.id,
                })
                .collect(),
            member_count: group.member_count,
            created_at: group.created_at.into(),
        }
    }
}

/// Creating takes a `name`. In an update, a field that is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
pub struct EditGroup {
    name: Option<String>,
    /// Held by the group's members in the whole space. Never owner.
    roles: Option<Vec<String>>,
    /// For an organization's group: a role in chosen workspaces.
    workspaces: Option<Vec<WorkspaceGrant>>,
}

impl EditGroup {
    fn parse(self) -> Result<GroupEdit> {
        let grant = |grant: &WorkspaceGrant| {
            Ok((
                grant.workspace()?,
                grant.one_role()?.ok_or_else(|| {
                    Error::invalid("workspaces", "must give each workspace a role")
                })?,
            ))
        };
        Ok(GroupEdit {
            name: optional("name", self.name.as_deref())?,
            roles: self.roles.map(|roles| each("roles", &roles)).transpose()?,
            workspaces: self
                .workspaces
                .map(|grants| grants.iter().map(grant).collect())
                .transpose()?,
        })
    }
}

fn group_in(params: &Params) -> Result<GroupId> {
    params.get("group_id", "group")
}

/// List groups. For a group's members, filter the member list by `group`
#[utoipa::path(get, path = "/groups", tag = "Groups", params(PagingParams), responses((status = 200, body = Vec<Group>)))]
pub async fn list_groups(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Group>>>> {
    Ok(paging.array(groups::list(&cx, &at, &paging.request).await?))
}

/// Create a group
#[utoipa::path(post, path = "/groups", tag = "Groups", request_body = EditGroup, responses((status = 201, body = Group)))]
pub async fn create_group(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<EditGroup>,
) -> Answer<Created<Group>> {
    let edit = body.parse()?;
    let name = edit.name.as_ref().ok_or_else(|| Error::invalid("name", "is required"))?;
    Ok(created(groups::create(&cx, &at, name, &edit).await?))
}

/// Get a group
#[utoipa::path(get, path = "/groups/{group_id}", tag = "Groups", responses((status = 200, body = Group)))]
pub async fn get_group(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Group>> {
    Ok(Json(groups::get(&cx, &at, group_in(&params)?).await?.into()))
}

/// Rename a group or change what it carries
#[utoipa::path(method(put, patch), path = "/groups/{group_id}", tag = "Groups", request_body = EditGroup, responses((status = 200, body = Group)))]
pub async fn update_group(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<EditGroup>,
) -> Answer<Json<Group>> {
    Ok(Json(groups::update(&cx, &at, group_in(&params)?, &body.parse()?).await?.into()))
}

/// Delete a group
#[utoipa::path(delete, path = "/groups/{group_id}", tag = "Groups", responses((status = 200, body = Deleted)))]
pub async fn delete_group(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Deleted>> {
    groups::delete(&cx, &at, group_in(&params)?).await?;
    Ok(Deleted::ANSWER)
}

/// Put a member in a group
#[utoipa::path(put, path = "/groups/{group_id}/members/{user_id}", tag = "Groups", responses((status = 200, body = Group)))]
pub async fn add_to_group(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Group>> {
    Ok(Json(
        groups::set_member(&cx, &at, group_in(&params)?, params.get("user_id", "member")?, true)
            .await?
            .into(),
    ))
}

/// Take a member out of a group
#[utoipa::path(delete, path = "/groups/{group_id}/members/{user_id}", tag = "Groups", responses((status = 200, body = Group)))]
pub async fn remove_from_group(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Group>> {
    Ok(Json(
        groups::set_member(&cx, &at, group_in(&params)?, params.get("user_id", "member")?, false)
            .await?
            .into(),
    ))
}
