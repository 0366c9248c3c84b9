//! `/api/v1/workspaces`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::space::Kind;
use muster_shared::http::wire::{Created, Deleted, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams};
use muster_shared::service::{SpaceRef, space_list, spaces};

use crate::wire::{CreateSpace, UpdateSpace, Workspace};

/// List your workspaces, including those reached through an organization
#[utoipa::path(get, path = "/api/v1/workspaces", tag = "Workspaces", params(PagingParams), responses((status = 200, body = Vec<Workspace>)))]
pub async fn list_workspaces(cx: Context, paging: Paging) -> Answer<Paged<Json<Vec<Workspace>>>> {
    Ok(paging.array(space_list::mine(&cx, Kind::Workspace, &paging.request).await?))
}

/// Create a workspace, and become its owner
#[utoipa::path(post, path = "/api/v1/workspaces", tag = "Workspaces", request_body = CreateSpace, responses((status = 201, body = Workspace)))]
pub async fn create_workspace(
    cx: Context,
    Body(body): Body<CreateSpace>,
) -> Answer<Created<Workspace>> {
    Ok(created(spaces::create(&cx, &body.parse(Kind::Workspace)?).await?))
}

/// Get a workspace
#[utoipa::path(get, path = "/api/v1/workspaces/{workspace_id}", tag = "Workspaces", responses((status = 200, body = Workspace)))]
pub async fn get_workspace(cx: Context, at: SpaceRef) -> Answer<Json<Workspace>> {
    Ok(Json(spaces::get(&cx, &at).await?.into()))
}

/// Update a workspace
#[utoipa::path(method(put, patch), path = "/api/v1/workspaces/{workspace_id}", tag = "Workspaces", request_body = UpdateSpace, responses((status = 200, body = Workspace)))]
pub async fn update_workspace(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<UpdateSpace>,
) -> Answer<Json<Workspace>> {
    Ok(Json(spaces::update(&cx, &at, &body.parse()?).await?.into()))
}

/// Delete a workspace with all that it holds
#[utoipa::path(delete, path = "/api/v1/workspaces/{workspace_id}", tag = "Workspaces", responses((status = 200, body = Deleted)))]
pub async fn delete_workspace(cx: Context, at: SpaceRef) -> Answer<Json<Deleted>> {
    spaces::delete(&cx, &at).await?;
    Ok(Deleted::ANSWER)
}
