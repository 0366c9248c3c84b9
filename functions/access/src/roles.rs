//! `{space}/roles`.

use std::sync::Arc;

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Error, Result, optional, unless_blank};
use muster_shared::domain::id::RoleId;
use muster_shared::domain::permission::Permission;
use muster_shared::domain::role;
use muster_shared::domain::text::Message;
use muster_shared::http::wire::{Created, Deleted, clearable, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Query, present};
use muster_shared::service::SpaceRef;
use muster_shared::service::roles::{self, RoleEdit};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

#[derive(Debug, Serialize, ToSchema)]
pub struct Role {
    id: RoleId,
    name: String,
    description: Option<Message>,
    built_in: bool,
    /// From 1, a viewer's, to 4, an owner's.
    rank: u8,
    permissions: Vec<Permission>,
}

impl From<Arc<role::Role>> for Role {
    fn from(role: Arc<role::Role>) -> Self {
        let (built_in, rank) = (role.is_built_in(), role.rank().0);
        let role::Role { id, name, description, permissions } = Arc::unwrap_or_clone(role);
        Self {
            id,
            name,
            description,
            built_in,
            rank,
            permissions: permissions.into_iter().collect(),
        }
    }
}

/// Creating takes `name` and `permissions`. In an update, a field that is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
pub struct EditRole {
    name: Option<String>,
    #[serde(default, deserialize_with = "present")]
    description: Option<Option<String>>,
    permissions: Option<Vec<String>>,
}

impl EditRole {
    fn parse(self, cx: &Context) -> Result<RoleEdit> {
        Ok(RoleEdit {
            name: optional("name", self.name.as_deref())?,
            description: clearable("description", &self.description)?,
            permissions: self
                .permissions
                .map(|names| cx.app.catalogue.permissions("permissions", &names))
                .transpose()?,
        })
    }
}

/// List the built-in roles and the tenant's custom ones
#[utoipa::path(get, path = "/roles", tag = "Roles", params(PagingParams), responses((status = 200, body = Vec<Role>)))]
pub async fn list_roles(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Role>>>> {
    Ok(paging.array(roles::list(&cx, &at, &paging.request).await?))
}

/// Create a custom role, for use anywhere in the tenant
#[utoipa::path(post, path = "/roles", tag = "Roles", request_body = EditRole, responses((status = 201, body = Role)))]
pub async fn create_role(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<EditRole>,
) -> Answer<Created<Role>> {
    let edit = body.parse(&cx)?;
    let name = edit.name.as_ref().ok_or_else(|| Error::invalid("name", "is required"))?;
    edit.permissions.as_ref().ok_or_else(|| Error::invalid("permissions", "is required"))?;
    Ok(created(roles::create(&cx, &at, name, &edit).await?))
}

/// Get a role by its id or name
#[utoipa::path(get, path = "/roles/{role_id}", tag = "Roles", responses((status = 200, body = Role)))]
pub async fn get_role(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Role>> {
    Ok(Json(roles::get(&cx, &at, &params.get("role_id", "role")?).await?.into()))
}

/// Rename a custom role or change its permissions
#[utoipa::path(method(put, patch), path = "/roles/{role_id}", tag = "Roles", request_body = EditRole, responses((status = 200, body = Role)))]
pub async fn update_role(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<EditRole>,
) -> Answer<Json<Role>> {
    Ok(Json(
        roles::update(&cx, &at, &params.get("role_id", "role")?, &body.parse(&cx)?).await?.into(),
    ))
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DeleteParams {
    /// The name or id of the role that its holders get instead. Required if the role is in use.
    reassign_to: Option<String>,
}

/// Delete a custom role
#[utoipa::path(delete, path = "/roles/{role_id}", tag = "Roles", params(DeleteParams), responses((status = 200, body = Deleted)))]
pub async fn delete_role(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Query(query): Query<DeleteParams>,
) -> Answer<Json<Deleted>> {
    let successor = unless_blank("reassign_to", query.reassign_to.as_deref())?;
    roles::delete(&cx, &at, &params.get("role_id", "role")?, successor.as_ref()).await?;
    Ok(Deleted::ANSWER)
}
