//! The member routes of workspaces and of organizations, which differ only in the shape of a member.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::http::Answer;
use muster_shared::service::{SpaceRef, members};
use serde::Serialize;
use utoipa::ToSchema;

/// `$names` is the field that the family usually names a newcomer by.
macro_rules! family {
    ($family:ident, $shape:ident, $names:literal) => {
        pub mod $family {
            use axum::Json;
            use muster_shared::domain::error::unless_blank;
            use muster_shared::http::wire::{Created, created};
            use muster_shared::http::{Body, Paged, Paging, PagingParams, Params, Query, Routes};
            use muster_shared::service::members::{self, Owners};
            use muster_shared::service::SpaceRef;
            use muster_shared::commit::Context;
            use muster_shared::http::Answer;
            use utoipa_axum::routes;

            use crate::input::{AddMember, ChangeRoles, ListParams, RemoveParams, Suspend, Transfer, member_in};
            use crate::shapes::{Removed, $shape};

            pub fn members() -> Routes {
                Routes::default()
                    .routes(routes!(list_members, add_member))
                    .routes(routes!(get_member, change_role, remove_member))
                    .routes(routes!(suspend_member))
            }

            pub fn ownership() -> Routes {
                Routes::default().routes(routes!(transfer_ownership))
            }

            /// List members, in the order of joining unless sorted
            #[utoipa::path(get, path = "/members", tag = "Members", params(ListParams, PagingParams),
                responses((status = 200, body = Vec<$shape>)))]
            async fn list_members(
                cx: Context,
                at: SpaceRef,
                Query(query): Query<ListParams>,
                paging: Paging,
            ) -> Answer<Paged<Json<Vec<$shape>>>> {
                Ok(paging.array(members::list(&cx, &at, &query.parse()?, &paging.request).await?))
            }

            /// Add someone who already has an account
            #[utoipa::path(post, path = "/members", tag = "Members", request_body = AddMember,
                responses((status = 201, body = $shape)))]
            async fn add_member(
                cx: Context,
                at: SpaceRef,
                Body(body): Body<AddMember>,
            ) -> Answer<Created<$shape>> {
                let (who, roles) = body.parse($names, Owners::Included)?;
                Ok(created(members::add(&cx, &at, &who, &roles).await?))
            }

            /// Get a member
            #[utoipa::path(get, path = "/members/{user_id}", tag = "Members",
                responses((status = 200, body = $shape)))]
            async fn get_member(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<$shape>> {
                Ok(Json(members::get(&cx, &at, member_in(&params)?).await?.into()))
            }

            /// Change a member's role
            #[utoipa::path(method(put, patch), path = "/members/{user_id}", tag = "Members",
                request_body = ChangeRoles, responses((status = 200, body = $shape)))]
            async fn change_role(
                cx: Context,
                at: SpaceRef,
                params: Params,
                Body(body): Body<ChangeRoles>,
            ) -> Answer<Json<$shape>> {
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
                let (who, heir) = (member_in(&params)?, query.or(body)?);
                Ok(Json(members::remove(&cx, &at, who, heir, Owners::Included).await?.into()))
            }

            /// Suspend or reactivate a member
            #[utoipa::path(method(put, patch), path = "/members/{user_id}/suspend", tag = "Members",
                request_body = Suspend, responses((status = 200, body = $shape)))]
            async fn suspend_member(
                cx: Context,
                at: SpaceRef,
                params: Params,
                Body(body): Body<Suspend>,
            ) -> Answer<Json<$shape>> {
                let (who, reason) = (member_in(&params)?, unless_blank("reason", body.reason.as_deref())?);
                let member = members::set_suspended(&cx, &at, who, body.suspended, reason.as_ref());
                Ok(Json(member.await?.into()))
            }

            /// Make another member an owner, and yourself an admin. Answers with the new owner
            #[utoipa::path(post, path = "/transfer-ownership", tag = "Members", request_body = Transfer,
                responses((status = 200, body = $shape)))]
            async fn transfer_ownership(
                cx: Context,
                at: SpaceRef,
                Body(body): Body<Transfer>,
            ) -> Answer<Json<$shape>> {
                Ok(Json(members::transfer_ownership(&cx, &at, body.parse()?).await?.into()))
            }
        }
    };
}

family!(workspace, WorkspaceMember, "account_id");
family!(organization, OrganizationMember, "email");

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
