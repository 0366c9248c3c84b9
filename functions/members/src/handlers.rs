//! The member routes of workspaces and of organizations, which differ only in a member's [`Shape`].
//!
//! `routes!` cannot take a generic handler, so the routes are listed here by hand. An annotation
//! cannot name a type parameter either: it says `MemberFields`, and [`documented_as`] puts the
//! shape in its place.

use axum::Json;
use axum::routing::{get, post, put};
use muster_shared::commit::Context;
use muster_shared::domain::error::unless_blank;
use muster_shared::http::wire::{Created, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Query, Routes};
use muster_shared::service::SpaceRef;
use muster_shared::service::members::{self, Owners};
use serde::Serialize;
use utoipa::{OpenApi, ToSchema};

use crate::document::documented_as;
use crate::input::{
    AddMember, ChangeRoles, ListParams, RemoveParams, Suspend, Transfer, member_in,
};
use crate::shapes::{MemberFields, Removed, Shape};

pub fn member_routes<M: Shape>() -> Routes {
    #[derive(OpenApi)]
    #[openapi(paths(
        list_members,
        add_member,
        get_member,
        change_role,
        remove_member,
        suspend_member
    ))]
    struct Operations;

    let member =
        get(get_member::<M>).put(change_role::<M>).patch(change_role::<M>).delete(remove_member);
    Routes::with_openapi(documented_as::<M>(Operations::openapi()))
        .route("/members", get(list_members::<M>).post(add_member::<M>))
        .route("/members/{user_id}", member)
        .route("/members/{user_id}/suspend", put(suspend_member::<M>).patch(suspend_member::<M>))
}

pub fn ownership_routes<M: Shape>() -> Routes {
    #[derive(OpenApi)]
    #[openapi(paths(transfer_ownership))]
    struct Operations;

    Routes::with_openapi(documented_as::<M>(Operations::openapi()))
        .route("/transfer-ownership", post(transfer_ownership::<M>))
}

/// List members, in the order of joining unless sorted
#[utoipa::path(get, path = "/members", tag = "Members", params(ListParams, PagingParams),
    responses((status = 200, body = Vec<MemberFields>)))]
async fn list_members<M: Shape>(
    cx: Context,
    at: SpaceRef,
    Query(query): Query<ListParams>,
    paging: Paging,
) -> Answer<Paged<Json<Vec<M>>>> {
    Ok(paging.array(members::list(&cx, &at, &query.parse()?, &paging.request).await?))
}

/// Add someone who already has an account
#[utoipa::path(post, path = "/members", tag = "Members", request_body = AddMember,
    responses((status = 201, body = MemberFields)))]
async fn add_member<M: Shape>(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<AddMember>,
) -> Answer<Created<M>> {
    let (who, roles) = body.parse(M::ACCOUNT_FIELD, Owners::Included)?;
    Ok(created(members::add(&cx, &at, &who, &roles).await?))
}

/// Get a member
#[utoipa::path(get, path = "/members/{user_id}", tag = "Members",
    responses((status = 200, body = MemberFields)))]
async fn get_member<M: Shape>(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<M>> {
    Ok(Json(members::get(&cx, &at, member_in(&params)?).await?.into()))
}

/// Change a member's role
#[utoipa::path(method(put, patch), path = "/members/{user_id}", tag = "Members",
    request_body = ChangeRoles, responses((status = 200, body = MemberFields)))]
async fn change_role<M: Shape>(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<ChangeRoles>,
) -> Answer<Json<M>> {
    let change = body.parse("role", Owners::Included)?;
    Ok(Json(members::change_roles(&cx, &at, member_in(&params)?, &change).await?.into()))
}

/// Remove a member. Their access ends with this request
#[utoipa::path(delete, path = "/members/{user_id}", tag = "Members", params(RemoveParams),
    responses((status = 200, body = Removed)))]
async fn remove_member(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Query(query): Query<RemoveParams>,
    Body(body): Body<RemoveParams>,
) -> Answer<Json<Removed>> {
    let (who, transfer_to) = (member_in(&params)?, query.or(body)?);
    Ok(Json(members::remove(&cx, &at, who, transfer_to, Owners::Included).await?.into()))
}

/// Suspend or reactivate a member
#[utoipa::path(method(put, patch), path = "/members/{user_id}/suspend", tag = "Members",
    request_body = Suspend, responses((status = 200, body = MemberFields)))]
async fn suspend_member<M: Shape>(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<Suspend>,
) -> Answer<Json<M>> {
    let who = member_in(&params)?;
    let reason = unless_blank("reason", body.reason.as_deref())?;
    let member = members::set_suspended(&cx, &at, who, body.suspended, reason.as_ref()).await?;
    Ok(Json(member.into()))
}

/// Make another member an owner, and yourself an admin. Answers with the new owner
#[utoipa::path(post, path = "/transfer-ownership", tag = "Members", request_body = Transfer,
    responses((status = 200, body = MemberFields)))]
async fn transfer_ownership<M: Shape>(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<Transfer>,
) -> Answer<Json<M>> {
    Ok(Json(members::transfer_ownership(&cx, &at, body.parse()?).await?.into()))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Left {
    #[schema(example = "left")]
    status: &'static str,
    message: String,
}

/// Leave
#[utoipa::path(post, path = "/leave", tag = "Members", responses((status = 200, body = Left)))]
pub async fn leave(cx: Context, at: SpaceRef) -> Answer<Json<Left>> {
    members::leave(&cx, &at).await?;
    Ok(Json(Left {
        status: "left",
        message: format!("You have left the {} successfully", at.kind.as_str()),
    }))
}
