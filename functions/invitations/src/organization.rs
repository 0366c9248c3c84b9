//! An organization's invitations, those to its workspaces included.

use axum::Json;
use axum::body::Bytes;
use axum::http::{HeaderMap, StatusCode};
use muster_shared::commit::Context;
use muster_shared::http::wire::{Created, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Query, Routes};
use muster_shared::service::SpaceRef;
use muster_shared::service::invitations::{self, InvitationFilter};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::bulk::{Bulk, InviteMany, invite_all};
use crate::input::{Invite, ListParams, NoEmail, invitation_in};
use crate::shapes::{Invitation, Invitations};

pub fn routes() -> Routes {
    Routes::default()
        .routes(routes!(invite, list_invitations))
        .routes(routes!(invite_many))
        .routes(routes!(clean_up_invitations))
        .routes(routes!(get_invitation, revoke_invitation))
        .routes(routes!(resend_invitation))
}

/// Invite to the organization or to chosen workspaces, for one email or for anyone
#[utoipa::path(post, path = "/", tag = "Invitations", request_body = Invite, responses((status = 201, body = Invitation)))]
async fn invite(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<Invite>,
) -> Answer<Created<Invitation>> {
    Ok(created(invitations::create(&cx, &at, &body.parse(NoEmail::IsOpen)?).await?))
}

/// Invite up to 500 people
#[utoipa::path(post, path = "/bulk", tag = "Invitations",
    request_body(content((InviteMany = "application/json"), (String = "text/csv"))),
    responses((status = 200, body = Bulk<Invitation>)))]
async fn invite_many(
    cx: Context,
    at: SpaceRef,
    headers: HeaderMap,
    body: Bytes,
) -> Answer<Json<Bulk<Invitation>>> {
    Ok(Json(invite_all(&cx, &at, &headers, &body).await?))
}

/// List invitations, oldest first. By default, all but the expired
#[utoipa::path(get, path = "/", tag = "Invitations", params(ListParams, PagingParams), responses((status = 200, body = Invitations)))]
async fn list_invitations(
    cx: Context,
    at: SpaceRef,
    Query(query): Query<ListParams>,
    paging: Paging,
) -> Answer<Paged<Json<Invitations>>> {
    let filter = query.filter(InvitationFilter::AllButExpired)?;
    let page = invitations::list(&cx, &at, filter, &paging.request).await?.map(Invitation::from);
    let is_whole = page.next.is_none() && paging.request.cursor.is_none();
    let total =
        if is_whole { page.items.len() } else { invitations::count(&cx, &at, filter).await? };
    Ok(paging.link(page.next, Json(Invitations { invitations: page.items, total })))
}

/// Get an invitation
#[utoipa::path(get, path = "/{invitation_id}", tag = "Invitations", responses((status = 200, body = Invitation)))]
async fn get_invitation(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Invitation>> {
    Ok(Json(invitations::get(&cx, &at, invitation_in(&params)?).await?.into()))
}

/// Revoke an invitation
#[utoipa::path(delete, path = "/{invitation_id}", tag = "Invitations", responses((status = 204, description = "Revoked")))]
async fn revoke_invitation(cx: Context, at: SpaceRef, params: Params) -> Answer<StatusCode> {
    invitations::revoke(&cx, &at, invitation_in(&params)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Resend a pending or expired invitation, with new secrets and a new expiry. `message` tells the outcome
#[utoipa::path(post, path = "/{invitation_id}/resend", tag = "Invitations", responses((status = 200, body = Invitation)))]
async fn resend_invitation(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Invitation>> {
    let view = invitations::resend(&cx, &at, invitation_in(&params)?).await?;
    let outcome = match view.invitation.terms.email {
        Some(_) => "Invitation email resent successfully",
        None => "Invitation renewed with a new link",
    };
    let mut invitation = Invitation::from(view);
    invitation.fields.message = Some(outcome.into());
    Ok(Json(invitation))
}

#[derive(Debug, Serialize, ToSchema)]
struct CleanedUp {
    deleted_count: usize,
    /// One request deletes up to 1,000. If this is true, send another.
    has_more: bool,
}

/// Delete the expired, revoked and declined invitations
#[utoipa::path(delete, path = "/cleanup", tag = "Invitations", responses((status = 200, body = CleanedUp)))]
async fn clean_up_invitations(cx: Context, at: SpaceRef) -> Answer<Json<CleanedUp>> {
    let invitations::CleanedUp { deleted: deleted_count, has_more } =
        invitations::clean_up(&cx, &at).await?;
    Ok(Json(CleanedUp { deleted_count, has_more }))
}
