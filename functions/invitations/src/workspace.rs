//! A workspace's invitations.

use axum::Json;
use axum::body::Bytes;
use axum::http::HeaderMap;
use muster_shared::commit::Context;
use muster_shared::domain::invitation::InvitationStatus;
use muster_shared::http::wire::{Created, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Query};
use muster_shared::service::SpaceRef;
use muster_shared::service::invitations::{self, InvitationFilter};

use crate::bulk::{Bulk, InviteMany, invite_all};
use crate::input::{Invite, ListParams, NoEmail, invitation_in};
use crate::shapes::WorkspaceInvitation;

/// Invite someone by email
#[utoipa::path(post, path = "/", tag = "Invitations", request_body = Invite, responses((status = 201, body = WorkspaceInvitation)))]
pub async fn invite(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<Invite>,
) -> Answer<Created<WorkspaceInvitation>> {
    Ok(created(invitations::create(&cx, &at, &body.parse(NoEmail::IsAMistake)?).await?))
}

/// Invite up to 500 people
#[utoipa::path(post, path = "/bulk", tag = "Invitations",
    request_body(content((InviteMany = "application/json"), (String = "text/csv"))),
    responses((status = 200, body = Bulk<WorkspaceInvitation>)))]
pub async fn invite_many(
    cx: Context,
    at: SpaceRef,
    headers: HeaderMap,
    body: Bytes,
) -> Answer<Json<Bulk<WorkspaceInvitation>>> {
    Ok(Json(invite_all(&cx, &at, &headers, &body).await?))
}

/// List invitations, oldest first. By default, the pending ones
#[utoipa::path(get, path = "/", tag = "Invitations", params(ListParams, PagingParams), responses((status = 200, body = Vec<WorkspaceInvitation>)))]
pub async fn list_invitations(
    cx: Context,
    at: SpaceRef,
    Query(query): Query<ListParams>,
    paging: Paging,
) -> Answer<Paged<Json<Vec<WorkspaceInvitation>>>> {
    let filter = query.filter(InvitationFilter::Only(InvitationStatus::Pending))?;
    Ok(paging.array(invitations::list(&cx, &at, filter, &paging.request).await?))
}

/// Get an invitation
#[utoipa::path(get, path = "/{invitation_id}", tag = "Invitations", responses((status = 200, body = WorkspaceInvitation)))]
pub async fn get_invitation(
    cx: Context,
    at: SpaceRef,
    params: Params,
) -> Answer<Json<WorkspaceInvitation>> {
    Ok(Json(invitations::get(&cx, &at, invitation_in(&params)?).await?.into()))
}

/// Cancel an invitation
#[utoipa::path(delete, path = "/{invitation_id}", tag = "Invitations", responses((status = 200, body = WorkspaceInvitation)))]
pub async fn cancel_invitation(
    cx: Context,
    at: SpaceRef,
    params: Params,
) -> Answer<Json<WorkspaceInvitation>> {
    Ok(Json(invitations::revoke(&cx, &at, invitation_in(&params)?).await?.into()))
}

/// Resend a pending or expired invitation, with new secrets and a new expiry
#[utoipa::path(post, path = "/{invitation_id}/resend", tag = "Invitations", responses((status = 200, body = WorkspaceInvitation)))]
pub async fn resend_invitation(
    cx: Context,
    at: SpaceRef,
    params: Params,
) -> Answer<Json<WorkspaceInvitation>> {
    Ok(Json(invitations::resend(&cx, &at, invitation_in(&params)?).await?.into()))
}
