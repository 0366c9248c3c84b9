//! Reads what decisions rest on: spaces, memberships, groups and roles. Nothing outlives a request.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use uuid::Uuid;

use super::context::{Caller, Context};
use super::identity::Identity;
use crate::domain::access::{Access, Facts};
use crate::domain::error::{Code, Result};
use crate::domain::group::Group;
use crate::domain::id::{AccountId, GroupId, Principal, RoleId, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::role::{Role, RoleBook, RoleRef, unknown_role};
use crate::domain::security::MfaPolicy;
use crate::domain::space::Space;
use crate::domain::tenant::Tenant;
use crate::domain::time::Timestamp;
use crate::store::records::{members, tenants};
use crate::store::{Key, Table, Unit};

#[derive(Debug)]
pub struct Reader {
    pub cx: Context,
    pub unit: Unit,
    pub roles: RoleBook,
    pub now: Timestamp,
    pub(super) identity: Option<Identity>,
    /// Whether the caller is a person who has shown no second factor.
    pub(super) lacks_second_factor: bool,
    pub(super) accesses: HashMap<(Uuid, SpaceId), Access>,
    all_roles_of: BTreeSet<SpaceId>,
}

/// All that the access of `who` to `space` rests on, groups and custom roles aside.
pub fn access_keys(who: Principal, space: SpaceId) -> Vec<Key> {
    let mut keys = vec![tenants::head(space).key, tenants::space(space).key];
    match who {
        Principal::Person { id } => keys.extend(members::keys(space, id)),
        Principal::Key { space, id } => {
            keys.extend([tenants::api_key(space, id).key, tenants::space(space).key])
        }
    }
    keys
}

impl Reader {
    pub fn new(cx: &Context) -> Self {
        Self {
            cx: cx.clone(),
            unit: Unit::new(&cx.app.table),
            roles: RoleBook::new(cx.app.catalogue.clone()),
            now: cx.now(),
            identity: None,
            lacks_second_factor: matches!(&cx.caller, Caller::Person(person) if !person.second_factor),
            accesses: HashMap::new(),
            all_roles_of: BTreeSet::new(),
        }
    }

    pub fn table(&self) -> Table {
        self.cx.app.table.clone()
    }

    pub fn me(&self) -> Result<Principal> {
        self.cx.caller.principal()
    }

    /// The tenant of `space`, unless it is deleted.
    pub async fn tenant(&mut self, space: SpaceId) -> Result<Option<Tenant>> {
        Ok(self.unit.get(tenants::head(space)).await?.filter(|tenant| !tenant.deleted))
    }

    pub async fn mfa_policy(&mut self, space: SpaceId) -> Result<MfaPolicy> {
        Ok(self.tenant(space).await?.map(|tenant| tenant.security.mfa).unwrap_or_default())
    }

    /// A space, unless it or its organization is deleted.
    pub async fn space(&mut self, id: SpaceId) -> Result<Option<Space>> {
        if !id.is_root() {
            self.unit.load([tenants::head(id).key, tenants::space(id).key]).await?;
            if self.tenant(id).await?.is_none() {
                return Ok(None);
            }
        }
        self.unit.get(tenants::space(id)).await
    }

    /// The membership of `account` in `space`, if it is in force, active or suspended.
    pub async fn membership(
        &mut self,
        space: SpaceId,
        account: AccountId,
    ) -> Result<Option<Membership>> {
        self.unit.load(members::keys(space, account)).await?;
        let seat = self.unit.get(members::seat(space, account)).await?;
        if space.is_root() {
            return Ok(seat.filter(Membership::is_live));
        }
        let membership = self.unit.get(members::membership(space, account)).await?;
        Ok(membership
            .filter(|membership| membership.status_under(seat.as_ref()) != Status::Removed))
    }

    pub async fn my_access(&mut self, space: &Space) -> Result<Access> {
        self.identify([]).await?;
        self.access(self.me()?, space).await
    }

    pub async fn access_of(&mut self, account: AccountId, space: &Space) -> Result<Access> {
        self.access(Principal::Person { id: account }, space).await
    }

    pub async fn access(&mut self, who: Principal, space: &Space) -> Result<Access> {
        if let Some(access) = self.accesses.get(&(who.id(), space.id)) {
            return Ok(access.clone());
        }
        let access = match who {
            Principal::Person { id } if self.lacks_second_factor && self.me().ok() == Some(who) => {
                self.person_access(id, space)
                    .await?
                    .without_second_factor(self.mfa_policy(space.id).await?)
            }
            Principal::Person { id } => self.person_access(id, space).await?,
            Principal::Key { space: home, id } => {
                let key = match &self.identity {
                    Some(Identity::Key(key)) if key.id == id => Some((**key).clone()),
                    _ => self.live_key(home, id).await?,
                };
                match key {
                    Some(key) => Access::of_key(&key, space, self.roles.catalogue()),
                    None => Access::outside(who, space),
                }
            }
        };
        self.accesses.insert((who.id(), space.id), access.clone());
        Ok(access)
    }

    async fn person_access(&mut self, account: AccountId, space: &Space) -> Result<Access> {
        let direct =
            if space.id.is_root() { None } else { self.membership(space.id, account).await? };
        let mut seat = self.membership(space.id.tenant(), account).await?;
        if let Some(seat) = seat.as_mut().filter(|_| space.id.is_root()) {
            self.forget_deleted_workspaces(seat).await?;
        }
        let memberships: Vec<&Membership> = seat.iter().chain(&direct).collect();

        // A group's roles are known only once it is read, so with groups every role is read beside them.
        if memberships.iter().any(|membership| !membership.groups.is_empty()) {
            let keys: Vec<Key> =
                memberships.iter().flat_map(|membership| group_keys(membership)).collect();
            self.load_all_roles_and(space.id, keys).await?;
        } else {
            let held =
                Vec::from_iter(memberships.iter().flat_map(|membership| membership.roles.clone()));
            self.load_roles(space.id, held).await?;
        }
        let mut groups = Vec::new();
        for membership in memberships {
            groups.extend(self.groups_of(membership).await?);
        }
        let facts = Facts {
            seat: seat.as_ref(),
            direct: direct.as_ref(),
            groups: &groups,
            roles: &self.roles,
        };
        Ok(Access::of_person(Principal::Person { id: account }, space, &facts))
    }

    /// Drops from a seat the overrides and suspensions in workspaces that no longer exist.
    pub async fn forget_deleted_workspaces(&mut self, seat: &mut Membership) -> Result<()> {
        let named = Vec::from_iter(
            seat.overrides.keys().chain(&seat.suspended_in).copied().filter(|id| !id.is_root()),
        );
        self.unit.load(named.iter().map(|id| tenants::space(*id).key)).await?;
        for id in named {
            if self.space(id).await?.is_none() {
                seat.overrides.remove(&id);
                seat.suspended_in.remove(&id);
            }
        }
        Ok(())
    }

    /// The groups of a membership that still exist.
    pub async fn groups_of(&mut self, membership: &Membership) -> Result<Vec<Group>> {
        self.groups(membership.space, &membership.groups).await
    }

    /// The groups behind those of `ids` that still exist.
    pub(super) async fn groups(
        &mut self,
        space: SpaceId,
        ids: &BTreeSet<GroupId>,
    ) -> Result<Vec<Group>> {
        self.unit.load(Vec::from_iter(ids.iter().map(|id| tenants::group(space, *id).key))).await?;
        let mut groups = Vec::new();
        for id in ids {
            groups.extend(self.unit.get(tenants::group(space, *id)).await?);
        }
        Ok(groups)
    }

    /// Where those of `ids` lie that the book does not know yet.
    pub fn role_keys<'a>(
        &self,
        space: SpaceId,
        ids: impl IntoIterator<Item = &'a RoleId>,
    ) -> Vec<Key> {
        let unknown = ids.into_iter().filter(|id| !self.roles.knows(**id));
        unknown.map(|id| tenants::role(space, *id).key).collect()
    }

    /// Adds the roles behind `ids` to the book.
    pub async fn load_roles(&mut self, space: SpaceId, mut ids: Vec<RoleId>) -> Result<()> {
        let tenant = space.tenant();
        ids.retain(|id| !self.roles.knows(*id) && !self.all_roles_of.contains(&tenant));
        while !ids.is_empty() {
            self.unit.load(self.role_keys(tenant, &ids)).await?;
            for id in BTreeSet::from_iter(std::mem::take(&mut ids)) {
                if let Some(custom) = self.unit.get(tenants::role(tenant, id)).await? {
                    ids.extend(custom.successor.filter(|next| !self.roles.knows(*next)));
                    self.roles.add(custom);
                }
            }
        }
        Ok(())
    }

    pub async fn load_all_roles(&mut self, space: SpaceId) -> Result<()> {
        self.load_all_roles_and(space, Vec::new()).await
    }

    async fn load_all_roles_and(&mut self, space: SpaceId, also: Vec<Key>) -> Result<()> {
        let (table, range) = (self.table(), tenants::roles(space));
        let has_some = self.tenant(space).await?.is_some_and(|tenant| tenant.has_had_custom_roles);
        let wanted = self.all_roles_of.insert(space.tenant()) && has_some;
        let query = async { if wanted { table.all_items(&range).await } else { Ok(Vec::new()) } };
        let (items, ()) = tokio::try_join!(query, self.unit.load(also))?;
        for item in items {
            self.roles.add(self.unit.adopt(item)?);
        }
        Ok(())
    }

    /// The role that a stored id stands for today.
    pub async fn stored_role(&mut self, space: SpaceId, id: RoleId) -> Result<Option<Arc<Role>>> {
        self.load_roles(space, vec![id]).await?;
        Ok(self.roles.get(id).cloned())
    }

    /// The role that a request names in `field`.
    pub async fn role(
        &mut self,
        space: SpaceId,
        field: &str,
        wanted: &RoleRef,
    ) -> Result<Arc<Role>> {
        if !wanted.is_built_in() {
            self.load_all_roles(space).await?;
        }
        self.roles.find(space.tenant(), wanted).ok_or_else(|| unknown_role(field))
    }

    pub async fn role_or_default(
        &mut self,
        space: &Space,
        field: &str,
        wanted: Option<&RoleRef>,
    ) -> Result<Arc<Role>> {
        match wanted {
            Some(wanted) => self.role(space.id, field, wanted).await,
            None => self
                .stored_role(space.id, space.default_role)
                .await?
                .ok_or_else(|| unknown_role(field)),
        }
    }

    /// Notes that the caller was active in `space`, if the last note is old. It stays off the commit
    /// path, and a failure costs only the note.
    pub async fn stamp(&mut self, space: SpaceId) {
        if let Err(error) = self.try_stamp(space).await
            && error.code != Code::Contended
        {
            tracing::warn!(%error, "could not note the caller's activity");
        }
    }

    async fn try_stamp(&mut self, space: SpaceId) -> Result<()> {
        let stale_before = self.now.plus_seconds(-self.cx.app.stamp_seconds);
        let is_stale = |stamp: Option<Timestamp>| stamp.is_none_or(|at| at < stale_before);
        match self.identity.clone() {
            Some(Identity::Person(account)) => {
                for space in BTreeSet::from([space.tenant(), space]) {
                    let membership = self.membership(space, account.id).await?;
                    if let Some(membership) =
                        membership.filter(|membership| is_stale(membership.last_active))
                    {
                        self.unit.put(&Membership { last_active: Some(self.now), ..membership })?;
                    }
                }
            }
            Some(Identity::Key(key)) => {
                let stored = self.unit.get(tenants::api_key(key.space, key.id)).await?;
                if let Some(mut key) = stored.filter(|key| is_stale(key.last_used_at)) {
                    key.last_used_at = Some(self.now);
                    self.unit.put(&key)?;
                }
            }
            None => {}
        }
        self.unit.commit().await
    }
}

pub fn group_keys(membership: &Membership) -> Vec<Key> {
    membership.groups.iter().map(|id| tenants::group(membership.space, *id).key).collect()
}
