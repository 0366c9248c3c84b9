//! Creating, reading, changing and deleting organizations and workspaces.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::space_ref::{CurrentSpace, SpaceRef};
use crate::commit::{Context, Reader, Tx, retrying};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Effect};
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::SpaceId;
use crate::domain::job::Cleanup;
use crate::domain::membership::Membership;
use crate::domain::role::{Role, RoleRef};
use crate::domain::space::{Kind, Space, SpaceName, SpaceSettings};
use crate::domain::tenant::Tenant;
use crate::domain::text::{Name, Slug, WebUrl};
use crate::domain::{limits, permission};
use crate::store::records::{accounts, tenants};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpaceView {
    pub space: Space,
    pub default_role: Option<Arc<Role>>,
    /// The caller's highest role here.
    pub role: Option<Arc<Role>>,
    pub settings: Map<String, Value>,
    /// Only for a tenant's root.
    pub tenant: Option<Tenant>,
}

#[derive(Debug, Default)]
pub struct SpaceChange {
    pub name: Option<Name>,
    pub slug: Option<Slug>,
    pub avatar_url: Option<Option<WebUrl>>,
    pub default_role: Option<RoleRef>,
    pub settings: Option<Map<String, Value>>,
}

#[derive(Debug)]
pub struct NewSpace {
    pub kind: Kind,
    pub name: Name,
    pub slug: Slug,
    pub personal: bool,
    pub organization: Option<SpaceName>,
    /// The optional fields.
    pub rest: SpaceChange,
}

pub async fn create(cx: &Context, new: &NewSpace) -> Result<SpaceView> {
    let Some(organization) = &new.organization else { return found_tenant(cx, new).await };
    let at = SpaceRef::new(Kind::Organization, organization.clone());
    let also = |_| vec![tenants::by_slug(new.kind, &new.slug).key];
    cx.changes_in(&at)
        .create(0, also, |mut tx, current| async move {
            current.access.require(permission::PROJECTS_CREATE)?;
            let id = tx.tenant.next_workspace()?;
            if tx.me()?.account().is_none() && !current.access.reaches(id) {
                return Err(Error::forbidden(
                    "This key is confined to some workspaces, and cannot make others.",
                ));
            }
            let view = establish(&mut tx, id, new).await?;
            tx.done(view)
        })
        .await
}

async fn found_tenant(cx: &Context, new: &NewSpace) -> Result<SpaceView> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let slug = tenants::by_slug(new.kind, &new.slug).key;
        reader.identify(cx.replay_keys(0)?.into_iter().chain([slug])).await?;
        let mut account = reader.my_account().await?;
        if let Some(view) = reader.replayed(0).await? {
            return Ok(view);
        }
        if account.tenants_created >= limits::TENANTS_PER_ACCOUNT {
            let of_what = "organizations and stand-alone workspaces created by one account";
            return Err(Error::limit_reached(limits::TENANTS_PER_ACCOUNT, of_what));
        }
        account.tenants_created += 1;
        reader.unit.put(&account)?;

        let id = SpaceId::new_tenant();
        // Staged before anything reads it, so that the commit fails if the id is already in use.
        let tenant = Tenant::new(id, new.kind, new.personal, account.id);
        reader.unit.put(&tenant)?;
        let mut tx = Tx::founding(reader, tenant);
        let view = establish(&mut tx, id, new).await?;
        tx.keep_for_replay(0, &view)?;
        tx.commit().await?;
        Ok(view)
    })
    .await
}

/// Stages a new space, with the person who makes it as its owner.
async fn establish(tx: &mut Tx, id: SpaceId, new: &NewSpace) -> Result<SpaceView> {
    require_free(tx, new.kind, &new.slug).await?;
    let mut space = Space::new(id, new.kind, new.name.clone(), new.slug.clone(), tx.now);
    tx.unit.put(&space)?;
    if let Some(creator) = tx.me()?.account() {
        let basis = if id.is_root() { Basis::OwnAct } else { Basis::Request(tx.me()?) };
        tx.apply(creator, &Change::Found { space: id }, basis).await?;
        space = tx.unit.get(tenants::space(id)).await?.unwrap_or(space);
    }
    let current = CurrentSpace { access: tx.my_access(&space).await?, space };
    let space = apply(tx, &current, &new.rest).await?;
    let after = describe(tx, &space);
    tx.record(draft(&space, Action::OrganizationCreated).change(Value::Null, after))?;
    view_after(tx, space).await
}

pub async fn get(cx: &Context, at: &SpaceRef) -> Result<SpaceView> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require_view()?;
    reader.view(current.space).await
}

pub async fn update(cx: &Context, at: &SpaceRef, change: &SpaceChange) -> Result<SpaceView> {
    cx.change(at, |mut tx, current| async move {
        current.access.require_or_project_twin(permission::PROJECTS_UPDATE)?;
        // The answer shows the space. A key's scope to write it covers that, unless it is denied.
        if current.access.who.account().is_some() || current.access.is_denied(permission::VIEW) {
            current.access.require_view()?;
        }
        let old = tx.view(current.space.clone()).await?;
        let mut space = apply(&mut tx, &current, change).await?;
        if space.default_role != current.space.default_role {
            current.access.require(permission::SETTINGS_UPDATE)?;
        }
        let (mut before, mut after) = (describe(&tx, &current.space), describe(&tx, &space));
        let action = if before == after {
            Action::OrganizationSettingsUpdated
        } else {
            Action::OrganizationUpdated
        };
        if let Some(settings) =
            change.settings.as_ref().filter(|settings| **settings != old.settings)
        {
            (before["settings"], after["settings"]) =
                (changed(&old.settings, settings), changed(settings, &old.settings));
        } else if before == after {
            return tx.done(old);
        }
        space.updated_at = tx.now;
        tx.unit.put(&space)?;
        tx.record(draft(&space, action).change(before, after))?;
        let view = view_after(&mut tx, space).await?;
        tx.done(view)
    })
    .await
}

/// Stages `change`, and returns the space as it then is.
async fn apply(tx: &mut Tx, current: &CurrentSpace, change: &SpaceChange) -> Result<Space> {
    let mut space = current.space.clone();
    if let Some(slug) = change.slug.as_ref().filter(|slug| **slug != space.slug) {
        require_free(tx, space.kind, slug).await?;
        space.slug = slug.clone();
    }
    if let Some(wanted) = &change.default_role {
        let role = tx.role(space.id, "default_role", wanted).await?;
        if role.id != space.default_role {
            tx.may_grant(current.access.who, &role, space.id).await?;
        }
        space.default_role = role.id;
    }
    if let Some(values) = &change.settings {
        let settings = SpaceSettings::new(space.id, values)?;
        space.settings_bytes = settings.json.len();
        if tx
            .unit
            .get(tenants::settings(space.id))
            .await?
            .is_none_or(|old| old.json != settings.json)
        {
            tx.unit.put(&settings)?;
        }
    }
    space.name = change.name.clone().unwrap_or(space.name);
    space.avatar_url = change.avatar_url.clone().unwrap_or(space.avatar_url);
    if space != current.space {
        tx.unit.put(&space)?;
    }
    Ok(space)
}

/// Access ends with this commit. What the space held is swept afterwards.
pub async fn delete(cx: &Context, at: &SpaceRef) -> Result<()> {
    cx.change(at, |mut tx, CurrentSpace { space, access }| async move {
        access.require_or_project_twin(permission::PROJECTS_DELETE)?;
        require_no_denial_to_end(&mut tx, &access).await?;
        tx.unit.delete(&space)?;
        if space.id.is_root() {
            tx.tenant.deleted = true;
            let creator = accounts::account(tx.tenant.created_by);
            if let Some(mut creator) = tx.unit.get(creator).await? {
                creator.tenants_created = creator.tenants_created.saturating_sub(1);
                tx.unit.put(&creator)?;
            }
            tx.clean_up_after(Cleanup::SweepTenant { tenant: space.id })?;
        } else {
            tx.tenant.workspaces = tx.tenant.workspaces.saturating_sub(1);
            tx.clean_up_after(Cleanup::SweepWorkspace { workspace: space.id })?;
        }
        tx.effects.push(Effect::SpaceDeleted { space: space.id });
        let before = describe(&tx, &space);
        tx.record(draft(&space, Action::OrganizationDeleted).change(before, Value::Null))?;
        tx.done(())
    })
    .await
}

/// A denial ends with its workspace, whose entries and invitations stay in the organization's views. So
/// whoever has those closed to them there does not delete it, nor does their key.
async fn require_no_denial_to_end(tx: &mut Tx, access: &Access) -> Result<()> {
    let (workspace, person) = (access.space, tx.identify([]).await?.person_behind());
    let seat = tx.membership(workspace.tenant(), person).await?.filter(|_| !workspace.is_root());
    let is_closed = |seat: Membership| {
        let denied = seat.overrides().get(&workspace).map(|it| &it.deny);
        let views = [permission::AUDIT_VIEW, permission::INVITATIONS_LIST];
        seat.is_suspended_in(workspace)
            || denied.is_some_and(|denied| views.iter().any(|it| denied.contains(*it)))
    };
    if seat.is_some_and(is_closed) {
        return Err(Error::forbidden(
            "Deleting it would end a restriction on whoever is behind this request. Ask another admin.",
        ));
    }
    Ok(())
}

impl Reader {
    pub(super) async fn view(&mut self, space: Space) -> Result<SpaceView> {
        let settings = match space.settings_bytes {
            0 => None,
            _ => self.unit.get(tenants::settings(space.id)).await?,
        };
        Ok(SpaceView {
            default_role: self.stored_role(space.id, space.default_role).await?,
            role: self.my_access(&space).await?.highest_role().cloned(),
            settings: settings.map(|settings| settings.values()).transpose()?.unwrap_or_default(),
            tenant: if space.id.is_root() { self.tenant(space.id).await? } else { None },
            space,
        })
    }
}

async fn view_after(tx: &mut Tx, space: Space) -> Result<SpaceView> {
    let view = tx.view(space).await?;
    Ok(SpaceView { tenant: view.tenant.as_ref().map(|_| tx.tenant.clone()), ..view })
}

async fn require_free(reader: &mut Reader, kind: Kind, slug: &Slug) -> Result<()> {
    match reader.unit.get(tenants::by_slug(kind, slug)).await? {
        Some(_) => {
            Err(Error::new(Code::SlugTaken, format!("The slug `{slug}` is taken. Choose another.")))
        }
        None => Ok(()),
    }
}

pub(super) fn draft(space: &Space, action: Action) -> Draft {
    Draft::new(space.id, action.in_a(space.kind), space.kind.as_str(), space.id).named(&space.name)
}

fn describe(reader: &Reader, space: &Space) -> Value {
    let default_role = reader.roles.get(space.default_role).map(|role| role.name_in(space.kind));
    json!({ "name": space.name, "slug": space.slug, "avatar_url": space.avatar_url, "default_role": default_role })
}

/// The values in `these` that differ in `those`, or only their size if they would bloat the log.
fn changed(these: &Map<String, Value>, those: &Map<String, Value>) -> Value {
    let differing = these.iter().filter(|(key, value)| those.get(*key) != Some(value));
    let values =
        Value::Object(differing.map(|(key, value)| (key.clone(), value.clone())).collect());
    match values.to_string().len() {
        bytes if bytes > limits::ACTIVITY_DETAILS_BYTES => json!(format!("{bytes} bytes")),
        _ => values,
    }
}
