//! `/api/v1/organizations`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::space::Kind;
use muster_shared::http::wire::{Created, Deleted, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams};
use muster_shared::service::{SpaceRef, space_list, spaces};

use crate::wire::{CreateSpace, Organization, UpdateSpace, Workspace};

/// List your organizations
#[utoipa::path(get, path = "/api/v1/organizations", tag = "Organizations", params(PagingParams), responses((status = 200, body = Vec<Organization>)))]
pub async fn list_organizations(
    cx: Context,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Organization>>>> {
    Ok(paging.array(space_list::mine(&cx, Kind::Organization, &paging.request).await?))
}

/// Create an organization, and become its owner
#[utoipa::path(post, path = "/api/v1/organizations", tag = "Organizations", request_body = CreateSpace, responses((status = 201, body = Organization)))]
pub async fn create_organization(
    cx: Context,
    Body(body): Body<CreateSpace>,
) -> Answer<Created<Organization>> {
    Ok(created(spaces::create(&cx, &body.parse(Kind::Organization)?).await?))
}

/// Get an organization
#[utoipa::path(get, path = "/api/v1/organizations/{organization_id}", tag = "Organizations", responses((status = 200, body = Organization)))]
pub async fn get_organization(cx: Context, at: SpaceRef) -> Answer<Json<Organization>> {
    Ok(Json(spaces::get(&cx, &at).await?.into()))
}

/// Update an organization
#[utoipa::path(method(put, patch), path = "/api/v1/organizations/{organization_id}", tag = "Organizations", request_body = UpdateSpace, responses((status = 200, body = Organization)))]
pub async fn update_organization(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<UpdateSpace>,
) -> Answer<Json<Organization>> {
    Ok(Json(spaces::update(&cx, &at, &body.parse()?).await?.into()))
}

/// Delete an organization with all that it holds
#[utoipa::path(delete, path = "/api/v1/organizations/{organization_id}", tag = "Organizations", responses((status = 200, body = Deleted)))]
pub async fn delete_organization(cx: Context, at: SpaceRef) -> Answer<Json<Deleted>> {
    spaces::delete(&cx, &at).await?;
    Ok(Deleted::ANSWER)
}

/// List the organization's workspaces that you can enter
#[utoipa::path(get, path = "/api/v1/organizations/{organization_id}/workspaces", tag = "Organizations", params(PagingParams), responses((status = 200, body = Vec<Workspace>)))]
pub async fn list_organization_workspaces(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Workspace>>>> {
    Ok(paging.array(space_list::of_organization(&cx, &at, &paging.request).await?))
}
