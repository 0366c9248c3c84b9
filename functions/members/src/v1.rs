//! `/v1/members`: an organization's members by username and number. It never touches or grants owner.

use axum::Json;
use axum::http::StatusCode;
use muster_shared::commit::Context;
use muster_shared::domain::id::AccountId;
use muster_shared::domain::role::{BuiltIn, OWNER};
use muster_shared::domain::text::Username;
use muster_shared::http::wire::{Created, Time, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Query};
use muster_shared::service::SpaceRef;
use muster_shared::service::members::{self, Member, Owners};
use serde::Serialize;
use utoipa::ToSchema;

use crate::input::{AddMember, ChangeRoles, ListParams, member_in};

#[derive(Debug, Serialize, ToSchema)]
pub struct V1Member {
    /// The account's number.
    user_id: u64,
    account_id: AccountId,
    username: Username,
    roles: Vec<String>,
    is_owner: bool,
    /// `active` or `suspended`.
    status: &'static str,
    created_at: Time,
}

impl From<Member> for V1Member {
    fn from(Member { membership, status, roles, .. }: Member) -> Self {
        Self {
            user_id: membership.profile().number,
            account_id: membership.account(),
            username: membership.profile().username.clone(),
            roles: roles.iter().map(|role| role.name.clone()).collect(),
            is_owner: membership.roles().contains(&OWNER),
            status: status.as_str(),
            created_at: membership.joined().at.into(),
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct V1Members {
    members: Vec<V1Member>,
}

/// List members
#[utoipa::path(get, path = "/v1/members", tag = "Members v1", params(ListParams, PagingParams), responses((status = 200, body = V1Members)))]
pub async fn v1_list_members(
    cx: Context,
    at: SpaceRef,
    Query(query): Query<ListParams>,
    paging: Paging,
) -> Answer<Paged<Json<V1Members>>> {
    let page = members::list(&cx, &at, &query.parse()?, &paging.request).await?.map(V1Member::from);
    Ok(paging.link(page.next, Json(V1Members { members: page.items })))
}

/// Add a member by `username`. `roles` is `["member"]` by default
#[utoipa::path(post, path = "/v1/members", tag = "Members v1", request_body = AddMember, responses((status = 201, body = V1Member)))]
pub async fn v1_add_member(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<AddMember>,
) -> Answer<Created<V1Member>> {
    let (who, mut change) = body.parse("username", Owners::OffLimits)?;
    change.roles.get_or_insert_with(|| vec![BuiltIn::Member.into()]);
    Ok(created(members::add(&cx, &at, &who, &change).await?))
}

/// Get a member
#[utoipa::path(get, path = "/v1/members/{user_id}", tag = "Members v1", responses((status = 200, body = V1Member)))]
pub async fn v1_get_member(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<V1Member>> {
    Ok(Json(members::get(&cx, &at, member_in(&params)?).await?.into()))
}

/// Replace a member's `roles`
#[utoipa::path(method(put, patch), path = "/v1/members/{user_id}", tag = "Members v1", request_body = ChangeRoles, responses((status = 200, body = V1Member)))]
pub async fn v1_change_roles(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<ChangeRoles>,
) -> Answer<Json<V1Member>> {
    let change = body.parse("roles", Owners::OffLimits)?;
    Ok(Json(members::change_roles(&cx, &at, member_in(&params)?, &change).await?.into()))
}

/// Remove a member
#[utoipa::path(delete, path = "/v1/members/{user_id}", tag = "Members v1", responses((status = 204, description = "Removed")))]
pub async fn v1_remove_member(cx: Context, at: SpaceRef, params: Params) -> Answer<StatusCode> {
    members::remove(&cx, &at, member_in(&params)?, None, Owners::OffLimits).await?;
    Ok(StatusCode::NO_CONTENT)
}
