//! A tenant's custom roles.

use std::sync::Arc;

use serde_json::{Value, json};

use super::space_ref::{CurrentSpace, SpaceRef};
use super::{cleanup, holders};
use crate::commit::{Context, Edited, Reader, Tx};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Effect};
use crate::domain::error::{Code, Error, Result, field};
use crate::domain::gate::{Grantor, may_change_role};
use crate::domain::id::{self, RoleId};
use crate::domain::job::Cleanup;
use crate::domain::limits;
use crate::domain::permission::{self, Permissions};
use crate::domain::role::{CustomRole, OWNER, Role, RoleRef};
use crate::domain::rules::may_change_holders_of;
use crate::domain::text::{Message, Name};
use crate::store::records::tenants;
use crate::store::{Page, PageRequest};

#[derive(Debug, Default)]
pub struct RoleEdit {
    pub name: Option<Name>,
    pub description: Option<Option<Message>>,
    pub permissions: Option<Permissions>,
}

/// The built-in roles, then the custom ones, oldest first.
pub async fn list(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<Arc<Role>>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::ROLES_LIST)?;
    reader.load_all_roles(current.space.id).await?;
    let custom = reader.roles.custom(current.space.id.tenant()).map(|custom| &custom.role);
    let roles = cx.app.catalogue.built_in_roles().iter().chain(custom).cloned().collect();
    Page::of_sorted(&format!("roles|{}", current.space.id), roles, request, |role| {
        role.id.to_string()
    })
}

pub async fn get(cx: &Context, at: &SpaceRef, which: &RoleRef) -> Result<Arc<Role>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::ROLES_LIST)?;
    find(&mut reader, &current, which).await
}

pub async fn create(
    cx: &Context,
    at: &SpaceRef,
    name: &Name,
    edit: &RoleEdit,
) -> Result<Arc<Role>> {
    cx.create(at, |mut tx, current| async move {
        let manager = root_access(&mut tx, &current).await?;
        let blank = Role {
            id: RoleId(id::fresh()),
            name: name.to_string(),
            description: None,
            permissions: Permissions::new(),
        };
        let role = edited(&tx, &blank, edit)?;
        may_change_role(&Grantor::new(manager), tx.tenant.id, None, &role)?;
        if tx.roles.custom(tx.tenant.id).count() >= limits::ROLES_PER_TENANT {
            return Err(Error::limit_reached(limits::ROLES_PER_TENANT, "custom roles"));
        }
        let custom = CustomRole {
            tenant: tx.tenant.id,
            role: role.clone(),
            successor: None,
            created_at: tx.now,
        };
        tx.unit.put(&custom)?;
        tx.tenant.has_had_custom_roles = true;
        tx.record(draft(&custom, Action::RoleCreated).change(Value::Null, describe(&role)))?;
        tx.done(role)
    })
    .await
}

pub async fn update(
    cx: &Context,
    at: &SpaceRef,
    which: &RoleRef,
    edit: &RoleEdit,
) -> Result<Arc<Role>> {
    cx.change(at, |mut tx, current| async move {
        let manager = root_access(&mut tx, &current).await?;
        let old = editable(&mut tx, &current, &manager, which).await?;
        let role = edited(&tx, &old.role, edit)?;
        may_change_role(&Grantor::new(manager.clone()), old.tenant, Some(&old.role), &role)?;
        if role.permissions != old.role.permissions {
            if let Err(refusal) = may_change_holders_of(&manager, old.role.rank())
                && cleanup::may_be_in_use(&tx.table(), &old).await?
            {
                return Err(refusal);
            }
            holders::may_change_those_with(&mut tx, &manager, role.id).await?;
        }
        if role != old.role {
            let custom = CustomRole { role: role.clone(), ..old.clone() };
            tx.require_no_way_back(Edited::Role(&custom)).await?;
            tx.unit.put(&custom)?;
            if role.permissions != old.role.permissions {
                tx.effects.push(Effect::RoleChanged { role: role.id, name: role.name.clone() });
            }
            tx.record(
                draft(&custom, Action::RoleUpdated).change(describe(&old.role), describe(&role)),
            )?;
        }
        tx.done(role)
    })
    .await
}

/// With `reassign_to`, every holder has that role instead from this commit on.
pub async fn delete(
    cx: &Context,
    at: &SpaceRef,
    which: &RoleRef,
    reassign_to: Option<&RoleRef>,
) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        let manager = root_access(&mut tx, &current).await?;
        let old = editable(&mut tx, &current, &manager, which).await?;
        let (tenant, id) = (old.tenant, old.role.id);
        let mut draft = draft(&old, Action::RoleDeleted).change(describe(&old.role), Value::Null);
        let predecessors = tx.roles.predecessors(id);
        if let Some(wanted) = reassign_to {
            let successor = tx.role(tenant, "reassign_to", wanted).await?;
            tx.may_grant(manager.who, &successor, tenant).await?;
            may_change_holders_of(&manager, old.role.rank())?;
            holders::may_change_those_with(&mut tx, &manager, id).await?;
            if successor.id == id || successor.id == OWNER {
                return Err(Error::invalid("reassign_to", "must be another role, and not owner"));
            }
            tx.require_no_way_back(Edited::Role(&CustomRole {
                successor: Some(successor.id),
                ..old.clone()
            }))
            .await?;
            for retired in predecessors.into_iter().chain([old.clone()]) {
                tx.unit.put(&CustomRole { successor: Some(successor.id), ..retired })?;
            }
            tx.effects.push(Effect::RoleChanged { role: id, name: old.role.name.clone() });
            tx.effects
                .push(Effect::RoleChanged { role: successor.id, name: successor.name.clone() });
            tx.clean_up_after(Cleanup::ReassignRole { tenant, role: id })?;
            draft = draft.detail("reassigned_to", successor.id);
        } else if !predecessors.is_empty() || cleanup::may_be_in_use(&tx.table(), &old).await? {
            return Err(in_use());
        } else {
            tx.unit.delete(&old)?;
        }
        tx.record(draft)?;
        tx.done(())
    })
    .await
}

fn in_use() -> Error {
    let detail = "Members, groups, invitations or a default may still use this role. Add `?reassign_to=` another.";
    Error::new(Code::RoleInUse, detail)
}

/// The caller's access to the tenant's root: a role applies in all of it, so it is managed there.
async fn root_access(tx: &mut Tx, current: &CurrentSpace) -> Result<Access> {
    current.access.require(permission::ROLES_MANAGE)?;
    let root =
        tx.space(current.space.id.tenant()).await?.ok_or_else(|| current.space.kind.not_found())?;
    let manager = tx.my_access(&root).await?;
    if !manager.holds(permission::ROLES_MANAGE) {
        return Err(Error::forbidden("Roles belong to the organization. Ask one of its admins."));
    }
    tx.load_all_roles(root.id).await?;
    Ok(manager)
}

async fn find(reader: &mut Reader, current: &CurrentSpace, which: &RoleRef) -> Result<Arc<Role>> {
    reader.load_all_roles(current.space.id).await?;
    reader.roles.find(current.space.id.tenant(), which).ok_or_else(|| Error::not_found("role"))
}

async fn editable(
    tx: &mut Tx,
    current: &CurrentSpace,
    manager: &Access,
    which: &RoleRef,
) -> Result<CustomRole> {
    let role = find(tx, current, which).await?;
    if role.is_built_in() {
        return Err(Error::forbidden("A built-in role cannot be changed. Create a custom one."));
    }
    if role.rank() > manager.rank {
        return Err(Error::forbidden("You cannot change a role that ranks above yours."));
    }
    tx.unit.get(tenants::role(current.space.id, role.id)).await?.ok_or_else(Error::contended)
}

fn edited(tx: &Tx, role: &Role, edit: &RoleEdit) -> Result<Arc<Role>> {
    let role = Role {
        id: role.id,
        name: edit.name.as_ref().map_or_else(|| role.name.clone(), Name::to_string),
        description: edit.description.clone().unwrap_or_else(|| role.description.clone()),
        permissions: edit.permissions.clone().unwrap_or_else(|| role.permissions.clone()),
    };
    let as_named: RoleRef = field("name", &role.name)?;
    if matches!(as_named, RoleRef::Id(_)) && !as_named.is_built_in() {
        return Err(Error::invalid("name", "must not look like an id"));
    }
    if tx.roles.find(tx.tenant.id, &as_named).is_some_and(|other| other.id != role.id) {
        return Err(Error::new(Code::NameTaken, "Another role has that name. Choose another."));
    }
    Ok(Arc::new(role))
}

fn draft(custom: &CustomRole, action: Action) -> Draft {
    Draft::new(custom.tenant, action, "role", custom.role.id).named(&custom.role.name)
}

fn describe(role: &Role) -> Value {
    json!({ "name": role.name, "description": role.description, "permissions": role.permissions })
}
