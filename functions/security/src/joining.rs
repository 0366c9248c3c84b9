//! Joining an organization by a verified domain.

use axum::Json;
use axum::http::StatusCode;
use muster_shared::commit::Context;
use muster_shared::domain::email::Email;
use muster_shared::domain::email_domain::{self, DomainName};
use muster_shared::domain::id::{AccountId, SpaceId};
use muster_shared::domain::text::{Name, Slug};
use muster_shared::http::wire::{self, Created, Deleted, Time, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params};
use muster_shared::service::SpaceRef;
use muster_shared::service::joining::{self, JoinOutcome};
use muster_shared::service::members::Member;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Joinable {
    id: SpaceId,
    name: Name,
    slug: Slug,
    domain: DomainName,
    needs_approval: bool,
    requested: bool,
}

/// List the organizations that your verified email lets you join, or ask to
#[utoipa::path(get, path = "/api/v1/me/joinable-organizations", tag = "Domains", responses((status = 200, body = Vec<Joinable>)))]
pub async fn list_joinable_organizations(cx: Context) -> Answer<Json<Vec<Joinable>>> {
    let joinable = joining::option(&cx).await?.map(
        |joining::JoinOption { organization, domain, must_ask, has_asked }| Joinable {
            id: organization.id,
            name: organization.name,
            slug: organization.slug,
            domain: domain.name,
            needs_approval: must_ask,
            requested: has_asked,
        },
    );
    Ok(Json(Vec::from_iter(joinable)))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Joined {
    /// `joined` or `requested`.
    status: &'static str,
    organization_id: SpaceId,
    role: Option<String>,
}

impl From<Member> for Joined {
    fn from(member: Member) -> Self {
        Self {
            status: "joined",
            organization_id: member.membership.space(),
            role: member.role_names().into_iter().next(),
        }
    }
}

/// Join by your verified email's domain, or ask to. Someone who was removed can only ask
#[utoipa::path(post, path = "/join", tag = "Domains", responses((status = 201, body = Joined), (status = 202, body = Joined)))]
pub async fn join(cx: Context, at: SpaceRef) -> Answer<(StatusCode, Json<Joined>)> {
    Ok(match joining::join(&cx, &at).await? {
        JoinOutcome::Joined(member) => created(*member),
        JoinOutcome::Asked(space) => (
            StatusCode::ACCEPTED,
            Json(Joined { status: "requested", organization_id: space.id, role: None }),
        ),
    })
}

#[derive(Debug, Serialize, ToSchema)]
pub struct JoinRequest {
    user_id: AccountId,
    name: String,
    email: Option<Email>,
    created_at: Time,
    expires_at: Time,
}

impl From<email_domain::JoinRequest> for JoinRequest {
    fn from(request: email_domain::JoinRequest) -> Self {
        let (name, expires_at) =
            (request.profile.display_name().to_owned(), request.expires_at().into());
        Self {
            user_id: request.account,
            name,
            email: request.profile.email,
            created_at: request.created_at.into(),
            expires_at,
        }
    }
}

/// List the requests to join
#[utoipa::path(get, path = "/join-requests", tag = "Domains", params(PagingParams), responses((status = 200, body = Vec<JoinRequest>)))]
pub async fn list_join_requests(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<JoinRequest>>>> {
    Ok(paging.array(joining::requests(&cx, &at, &paging.request).await?))
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct Approve {
    /// By default, the domain's.
    role: Option<String>,
    role_id: Option<String>,
}

/// Approve a request
#[utoipa::path(post, path = "/join-requests/{user_id}/approve", tag = "Domains", request_body = Approve, responses((status = 201, body = Joined)))]
pub async fn approve_join_request(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<Approve>,
) -> Answer<Created<Joined>> {
    let role = wire::role(body.role.as_deref(), body.role_id.as_deref())?;
    Ok(created(joining::approve(&cx, &at, params.get("user_id", "request")?, role.as_ref()).await?))
}

/// Deny a request
#[utoipa::path(delete, path = "/join-requests/{user_id}", tag = "Domains", responses((status = 200, body = Deleted)))]
pub async fn deny_join_request(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Deleted>> {
    joining::deny(&cx, &at, params.get("user_id", "request")?).await?;
    Ok(Deleted::ANSWER)
}
