//! Reads the records that somebody's access to a space rests on.

use super::identity::Identity;
use super::reader::{Reader, group_keys};
use crate::domain::access::{Access, Records};
use crate::domain::api_key::ApiKey;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, KeyId, Principal, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::space::Space;
use crate::store::Key;
use crate::store::records::{members, tenants};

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
        let records = Records {
            seat: seat.as_ref(),
            direct: direct.as_ref(),
            groups: &groups,
            roles: &self.roles,
        };
        Ok(Access::of_person(Principal::Person { id: account }, space, &records))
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

    pub async fn live_key(&mut self, space: SpaceId, id: KeyId) -> Result<Option<ApiKey>> {
        let key = self
            .unit
            .get(tenants::api_key(space, id))
            .await?
            .filter(|key| !key.is_expired(self.now));
        Ok(if self.space(space).await?.is_some() { key } else { None })
    }
}
