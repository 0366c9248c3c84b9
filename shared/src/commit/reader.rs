//! Reads what decisions rest on: spaces, memberships, groups and roles. Nothing outlives a request.

use std::collections::{BTreeSet, HashMap};

use uuid::Uuid;

use super::context::{Caller, Context};
use super::identity::Identity;
use crate::domain::access::Access;
use crate::domain::email::Email;
use crate::domain::email_domain::{DomainName, EmailDomain};
use crate::domain::error::Result;
use crate::domain::group::Group;
use crate::domain::id::{AccountId, GroupId, Principal, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::role_book::RoleBook;
use crate::domain::security::MfaPolicy;
use crate::domain::space::Space;
use crate::domain::tenant::Tenant;
use crate::domain::time::Timestamp;
use crate::store::records::{domains, members, tenants};
use crate::store::{Key, Table, Unit};

#[derive(Debug)]
pub struct Reader {
    pub cx: Context,
    pub unit: Unit,
    pub roles: RoleBook,
    pub now: Timestamp,
    pub(crate) identity: Option<Identity>,
    /// Whether the caller is a person who has shown no second factor.
    pub(crate) lacks_second_factor: bool,
    pub(crate) accesses: HashMap<(Uuid, SpaceId), Access>,
    pub(super) all_roles_of: BTreeSet<SpaceId>,
    /// For a tenant and an account: every workspace that has a record of them, once that is known.
    pub(super) workspaces_of: HashMap<(SpaceId, AccountId), BTreeSet<SpaceId>>,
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
            workspaces_of: HashMap::new(),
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
        Ok(membership.filter(|membership| seat.is_some_and(|seat| membership.rests_on(&seat))))
    }

    /// Every membership, live or not, that `account` has of the workspaces of an organization.
    pub async fn workspace_memberships(
        &mut self,
        tenant: SpaceId,
        account: AccountId,
    ) -> Result<Vec<Membership>> {
        if !self.workspaces_of.contains_key(&(tenant, account)) {
            let items = self.table().all_items(&members::workspaces_in(tenant, account)).await?;
            let adopt = |item| self.unit.adopt::<Membership>(item).map(|found| found.space());
            let found = items.into_iter().map(adopt).collect::<Result<_>>()?;
            self.workspaces_of.insert((tenant, account), found);
        }
        let mut memberships = Vec::new();
        for space in self.workspaces_of.get(&(tenant, account)).cloned().unwrap_or_default() {
            memberships.extend(self.unit.get(members::membership(space, account)).await?);
        }
        Ok(memberships)
    }

    /// Those of `ids` that are workspaces of an organization, and have not been deleted.
    pub async fn existing_workspaces(
        &mut self,
        ids: &BTreeSet<SpaceId>,
    ) -> Result<BTreeSet<SpaceId>> {
        let named = Vec::from_iter(ids.iter().copied().filter(|id| !id.is_root()));
        self.unit.load(Vec::from_iter(named.iter().map(|id| tenants::space(*id).key))).await?;
        let mut existing = BTreeSet::new();
        for id in named {
            existing.extend(self.space(id).await?.map(|space| space.id));
        }
        Ok(existing)
    }

    pub async fn is_in_a_verified_domain(
        &mut self,
        tenant: SpaceId,
        email: Option<&Email>,
    ) -> Result<bool> {
        Ok(self.verified_domain(tenant, email).await?.is_some())
    }

    pub async fn verified_domain(
        &mut self,
        tenant: SpaceId,
        email: Option<&Email>,
    ) -> Result<Option<EmailDomain>> {
        let Some(email) = email else { return Ok(None) };
        let domain = self.unit.get(domains::domain(tenant, &DomainName::of(email))).await?;
        Ok(domain.filter(|domain| domain.verified_at.is_some()))
    }

    /// The groups of a membership that still exist.
    pub async fn groups_of(&mut self, membership: &Membership) -> Result<Vec<Group>> {
        self.groups(membership.space(), membership.groups()).await
    }

    /// Those of `ids` that have not been deleted.
    pub async fn existing_groups(
        &mut self,
        space: SpaceId,
        ids: &BTreeSet<GroupId>,
    ) -> Result<BTreeSet<GroupId>> {
        Ok(self.groups(space, ids).await?.iter().map(|group| group.id).collect())
    }

    /// The groups behind those of `ids` that still exist.
    pub(crate) async fn groups(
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
}

pub fn group_keys(membership: &Membership) -> Vec<Key> {
    membership.groups().iter().map(|id| tenants::group(membership.space(), *id).key).collect()
}
