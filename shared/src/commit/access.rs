//! Reads the records that somebody's access to a space rests on.

use std::collections::BTreeSet;

use super::identity::Identity;
use super::reader::{Reader, group_keys};
use crate::domain::access::{Access, Presence, Records};
use crate::domain::api_key::ApiKey;
use crate::domain::error::Result;
use crate::domain::group::Group;
use crate::domain::id::{AccountId, KeyId, Principal, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::security::MfaPolicy;
use crate::domain::space::{Kind, Space};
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
        self.access_in(who, space.id, space.kind).await
    }

    /// As [`Self::access`], for a space that is known to exist.
    pub(super) async fn access_in(
        &mut self,
        who: Principal,
        space: SpaceId,
        kind: Kind,
    ) -> Result<Access> {
        if let Some(access) = self.accesses.get(&(who.id(), space)) {
            return Ok(access.clone());
        }
        let access = match who {
            Principal::Person { id } if self.lacks_second_factor && self.me().ok() == Some(who) => {
                let access = self.person_access(id, space, kind).await?;
                access.without_second_factor(self.mfa_policy(space).await?)
            }
            Principal::Person { id } => self.person_access(id, space, kind).await?,
            Principal::Key { space: home, id } => {
                let key = match &self.identity {
                    Some(Identity::Key(key)) if key.id == id => Some((**key).clone()),
                    _ => self.live_key(home, id).await?,
                };
                match key {
                    Some(key) => Access::of_key(&key, space, kind, self.roles.catalogue()),
                    None => Access::outside(who, space, kind),
                }
            }
        };
        self.accesses.insert((who.id(), space), access.clone());
        Ok(access)
    }

    async fn person_access(
        &mut self,
        account: AccountId,
        space: SpaceId,
        kind: Kind,
    ) -> Result<Access> {
        let direct = if space.is_root() { None } else { self.membership(space, account).await? };
        let seat = self.membership(space.tenant(), account).await?;
        let groups =
            self.groups_and_roles_of(space, &Vec::from_iter(seat.iter().chain(&direct))).await?;
        let records = Records {
            seat: seat.as_ref(),
            direct: direct.as_ref(),
            groups: &groups,
            roles: &self.roles,
        };
        let mut access = Access::of_person(account, space, kind, &records);

        // What was withheld in a deleted workspace no longer limits what they may grant.
        let existing = self.existing_workspaces(&access.workspaces_withheld()).await?;
        access.forget_workspaces_but(&existing);
        Ok(access)
    }

    /// Returns the groups of `memberships`, and adds the roles of both to the book.
    pub(super) async fn groups_and_roles_of(
        &mut self,
        space: SpaceId,
        memberships: &[&Membership],
    ) -> Result<Vec<Group>> {
        // A group's roles are known only once it is read, so with groups every role is read beside them.
        let keys = Vec::from_iter(memberships.iter().flat_map(|membership| group_keys(membership)));
        if keys.is_empty() {
            let held = Vec::from_iter(memberships.iter().flat_map(|it| it.roles().clone()));
            self.load_roles(space, held).await?;
        } else {
            self.load_all_roles_and(space, keys).await?;
        }
        let mut groups = Vec::new();
        for membership in memberships {
            groups.extend(self.groups_of(membership).await?);
        }
        Ok(groups)
    }

    /// Under the policy `admins`, someone without a second factor can be in an organization and yet be
    /// shut out of the workspaces where they rank higher. This closes those in the organization's views.
    pub async fn withhold_for_second_factor(&mut self, access: &mut Access) -> Result<()> {
        let is_concerned = self.lacks_second_factor
            && access.kind == Kind::Organization
            && self.mfa_policy(access.space).await? == MfaPolicy::Admins;
        if !is_concerned {
            return Ok(());
        }
        for workspace in self.in_own_workspaces(access).await? {
            if workspace.presence == Presence::NeedsSecondFactor {
                access.withhold(workspace.space, self.roles.catalogue());
            }
        }
        Ok(())
    }

    /// `access` to an organization, reaching also the workspaces where a membership or a group gives
    /// `permission`. It serves for what is shown, and for no grant.
    pub async fn view_with(&mut self, access: &Access, permission: &str) -> Result<Access> {
        let mut view = access.clone();
        if access.is_confined() && access.space.is_root() {
            for workspace in self.in_own_workspaces(access).await? {
                view.see_into(&workspace, permission);
            }
        }
        Ok(view)
    }

    /// A person's access to each workspace where they have a membership, a group's role or an override.
    async fn in_own_workspaces(&mut self, in_the_root: &Access) -> Result<Vec<Access>> {
        let (who, root) = (in_the_root.who, in_the_root.space);
        let Some(account) = who.account() else { return Ok(Vec::new()) };
        let Some(seat) = self.membership(root, account).await? else { return Ok(Vec::new()) };

        let mut named = BTreeSet::from_iter(seat.overrides().keys().copied());
        named.extend(self.groups_of(&seat).await?.iter().flat_map(|it| it.workspace_roles.keys()));
        if seat.workspaces() > 0 {
            named.extend(
                self.workspace_memberships(root, account).await?.iter().map(Membership::space),
            );
        }
        self.unit.load(Vec::from_iter(named.iter().flat_map(|id| access_keys(who, *id)))).await?;
        let mut accesses = Vec::new();
        for workspace in self.existing_workspaces(&named).await? {
            accesses.push(self.access_in(who, workspace, Kind::Workspace).await?);
        }
        Ok(accesses)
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
