//! Roles, as a matrix of permissions.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use muster_shared::domain::catalogue::Catalogue;
use muster_shared::domain::error::Result;
use muster_shared::domain::permission;
use muster_shared::domain::role::{Role, RoleRef};
use muster_shared::http::Answer;
use muster_shared::service::SpaceRef;
use muster_shared::service::roles::{self, RoleEdit};

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, everything, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "roles.html")]
struct Roles {
    shell: Shell,
    place: Place,
    catalogue: Arc<Catalogue>,
    roles: Vec<Arc<Role>>,
    grantable: Vec<Arc<Role>>,
    /// Roles belong to the tenant, so this is false in an organization's workspace.
    may_manage: bool,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (shell, place) = Place::enter(&visitor, &at).await?;
    let (roles, grantable) = (
        roles::list(&visitor.cx, &at, &everything()).await?.items,
        place.grantable(&visitor).await?,
    );
    let may_manage = place.may(permission::ROLES_MANAGE) && place.space.id.is_root();
    page(&Roles {
        shell,
        place,
        catalogue: visitor.cx.app.catalogue.clone(),
        roles,
        grantable,
        may_manage,
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    let edit = || -> Result<_> {
        let permissions = cx.app.catalogue.permissions("permission", &form.texts("permission"))?;
        Ok(RoleEdit {
            name: Some(form.get("name")?),
            description: None,
            permissions: Some(permissions),
        })
    };
    match form.action() {
        "create" => {
            roles::create(cx, &at, &form.get("name")?, &edit()?).await?;
            form.done(Notice::Created)
        }
        "save" => {
            roles::update(cx, &at, &form.get("id")?, &edit()?).await?;
            form.done(Notice::Saved)
        }
        "delete" if !form.is_confirmed() => form.confirm(
            "Delete this role?",
            &format!("Whoever holds it becomes {} at once.", form.text("successor")),
            "Delete role",
        ),
        "delete" => {
            roles::delete(cx, &at, &form.get("id")?, Some(&form.get::<RoleRef>("successor")?))
                .await?;
            form.done(Notice::Removed)
        }
        _ => Err(Form::unknown_action().into()),
    }
}
