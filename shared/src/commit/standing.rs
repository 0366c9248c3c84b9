//! Reads a person's standing, and all else that the gate needs to decide a change to it.

use std::collections::BTreeSet;

use super::access::access_keys;
use super::reader::Reader;
use super::restrictions::Lists;
use crate::domain::account::Account;
use crate::domain::directory::DirectoryUser;
use crate::domain::email::Email;
use crate::domain::email_domain::DomainName;
use crate::domain::error::{Error, Result};
use crate::domain::gate::{
    self, Authority, Basis, Change, Decision, Standing, TenantState, format_1,
};
use crate::domain::group::Group;
use crate::domain::id::{AccountId, Principal, SpaceId};
use crate::domain::restriction::Restriction;
use crate::domain::tenant::Tenant;
use crate::store::Key;
use crate::store::records::{
    accounts, directory, domains, invitations, members, restrictions, tenants,
};

/// What deciding a change in `spaces` reads first, for an account that has proved `address`. A use
/// case that knows these early reads them in a round trip that it makes anyway.
pub fn standing_keys(
    head: &Tenant,
    account: AccountId,
    address: Option<&Email>,
    spaces: &[SpaceId],
) -> Vec<Key> {
    let tenant = head.id;
    let mut keys = vec![accounts::account(account).key, members::seat(tenant, account).key];
    keys.extend(spaces.iter().map(|space| members::membership(*space, account).key));
    keys.extend(spaces.iter().map(|space| tenants::space(*space).key));

    for who in address.map(Email::digest).into_iter().chain([account.digest()]) {
        keys.push(restrictions::list(tenant, &who).key);
        if head.has_format_1_records() {
            keys.extend(
                spaces.iter().chain([&tenant]).map(|id| restrictions::exclusion(*id, &who).key),
            );
        }
    }
    if head.directory_users > 0 {
        keys.extend(directory::pointers_to(tenant, account, address).into_iter().map(|at| at.key));
    }
    if let Some(address) = address {
        keys.push(invitations::recipient(tenant, address).key);
        if head.security.confine_to_domains {
            keys.push(domains::domain(tenant, &DomainName::of(address)).key);
        }
    }
    keys
}

/// A standing, with all else that deciding one change to it takes.
#[derive(Debug)]
pub(super) struct Reading {
    pub standing: Standing,
    pub lists: Lists,
    pub workspaces: BTreeSet<SpaceId>,
    pub groups: Vec<Group>,
}

impl Reader {
    /// Whether the gate would let `change` through for `account`, which need not be stored.
    pub async fn would_allow(
        &mut self,
        head: &Tenant,
        account: &Account,
        change: &Change,
        basis: Basis<'_>,
    ) -> Result<()> {
        self.judge(head, account.id, Some(account), change, basis).await.map(drop)
    }

    /// Returns the gate's decision, and the lists that the restrictions were read from. `account` is None
    /// if it has been erased.
    pub(super) async fn judge(
        &mut self,
        head: &Tenant,
        id: AccountId,
        account: Option<&Account>,
        change: &Change,
        basis: Basis<'_>,
    ) -> Result<(Decision, Lists)> {
        let reading = self.read_standing(head, id, account, change, basis).await?;
        let grantor = match basis.principal() {
            Some(who) => Some(self.grantor(who, head.id, reading.workspaces.clone()).await?),
            None => None,
        };
        let tenant = self.tenant_state(head, &reading.workspaces, &reading.groups);
        let decision =
            gate::decide(&tenant, &reading.standing, change, &Authority { basis, grantor })?;
        Ok((decision, reading.lists))
    }

    async fn read_standing(
        &mut self,
        head: &Tenant,
        id: AccountId,
        account: Option<&Account>,
        change: &Change,
        basis: Basis<'_>,
    ) -> Result<Reading> {
        let address = account.and_then(Account::proved_email);
        self.unit.load(standing_keys(head, id, address, &change.spaces())).await?;
        let mut lists = self.restriction_lists(head.id, id, account).await?;
        let mut standing = self.seat_and_restrictions(head, id, account, &lists).await?;

        let users = self.directory_word(head, id, account, basis).await?;
        standing.deactivated = users.is_deactivated;

        let is_a_way_in = matches!(change, Change::Join { .. } | Change::JoinGroup { .. });
        let their_own = users.all.iter().filter(|_| basis.is_self_service());
        for user in
            Vec::from_iter(basis.user().into_iter().chain(their_own).filter(|_| is_a_way_in))
        {
            for restriction in self.on_the_rest_of(user, id, address).await? {
                restriction.update_copy_in(&mut standing.restrictions);
            }
        }

        if !standing.is_member_of(head.id) {
            let mut deletions = self.deletions_of_former_addresses(head, &lists).await?;
            deletions.retain(|it| !standing.restrictions.contains(it));
            standing.restrictions.extend(deletions);
        }

        standing.in_verified_domain = head.security.confine_to_domains
            && self.is_in_a_verified_domain(head.id, address).await?;

        let mut named = self.workspaces_named(&standing, change).await?;
        named.extend(lists.spaces_with_unread_exclusions());
        self.add_memberships(&mut standing, &named, basis).await?;
        let groups = self.groups_at_stake(head, &standing, change).await?;
        let is_at_stake = |group: &&Group| {
            standing.is_at_stake_everywhere(change)
                || change.group_named() == Some((group.space, group.id))
        };
        named.extend(groups.iter().filter(is_at_stake).flat_map(|it| it.workspace_roles.keys()));

        let workspaces = self.existing_workspaces(&named).await?;
        standing.restrictions.retain(|it| it.space == head.id || workspaces.contains(&it.space));
        let mut exclusions = Vec::new();
        if head.has_format_1_records() {
            let spaces = workspaces.iter().copied().chain([head.id]).collect();
            exclusions = self.new_exclusions(&mut lists, &spaces).await?;
        }
        let tenant = self.tenant_state(head, &workspaces, &groups);
        format_1::upgrade(&tenant, &mut standing, &exclusions, users.linked.as_ref());

        if let Some(account) = account.filter(|_| standing.minds_own_hand(change)) {
            let maker = self.maker_behind(basis).await?.filter(|maker| maker.is(account));
            standing.other_accounts.extend(maker.map(|it| it.account).filter(|it| *it != id));
        }
        Ok(Reading { standing, lists, workspaces, groups })
    }

    pub(super) fn tenant_state<'a>(
        &'a self,
        head: &'a Tenant,
        workspaces: &'a BTreeSet<SpaceId>,
        groups: &'a [Group],
    ) -> TenantState<'a> {
        TenantState {
            head,
            workspaces,
            roles: &self.roles,
            groups,
            position: head.log.next(self.now),
        }
    }

    async fn seat_and_restrictions(
        &mut self,
        head: &Tenant,
        id: AccountId,
        account: Option<&Account>,
        lists: &Lists,
    ) -> Result<Standing> {
        let seat = self.unit.get(members::seat(head.id, id)).await?;
        let mut standing = match (account, &seat) {
            (Some(account), _) => {
                Standing::stranger(id, account.profile.clone(), account.last_sign_in())
            }
            (None, Some(seat)) => Standing::stranger(id, seat.profile().clone(), seat.signed_in()),
            (None, None) => return Err(Error::not_found("account")),
        };
        standing.admitting_email = account.and_then(Account::admitting_email).cloned();
        standing.memberships.extend(seat.map(|seat| (head.id, seat)));
        standing.restrictions = lists.restrictions();
        Ok(standing)
    }

    /// To a directory, a user is one person. This is what was imposed on its other linked accounts, and
    /// on any other account under whichever of its addresses is not `address`.
    async fn on_the_rest_of(
        &mut self,
        user: &DirectoryUser,
        account: AccountId,
        address: Option<&Email>,
    ) -> Result<Vec<Restriction>> {
        let addresses = user.description.addresses().into_iter().filter(|it| Some(it) != address);
        let accounts = user.account_digests().filter(|it| *it != account.digest());
        let whose = Vec::from_iter(accounts.chain(addresses.map(|it| it.digest())));
        let lists = self.lists_under(user.organization, &whose).await?;
        let sources = Vec::from_iter(user.description.addresses().iter().map(Email::digest));
        let mut found = Vec::from_iter(lists.iter().flat_map(|it| it.entries_beside(&sources)));
        found.retain(|it| {
            it.binds_holders_from.is_none()
                && it.account.as_ref().is_some_and(|it| *it != account.digest())
        });
        Ok(found)
    }

    /// Reads all of a standing, whatever workspaces and groups it has. An erasure concerns as much.
    pub(super) async fn read_whole_standing(
        &mut self,
        head: &Tenant,
        id: AccountId,
    ) -> Result<Reading> {
        let account = self.unit.get(accounts::account(id)).await?;
        self.read_standing(
            head,
            id,
            account.as_ref(),
            &Change::Erase { tenant: head.id },
            Basis::OwnAct,
        )
        .await
    }

    /// The workspaces that the standing or the change singles out.
    async fn workspaces_named(
        &mut self,
        standing: &Standing,
        change: &Change,
    ) -> Result<BTreeSet<SpaceId>> {
        let mut named = &standing.workspaces_named() | &change.workspaces_named();
        if let Some(seat) = standing.seat().filter(|seat| seat.workspaces() > 0)
            && standing.is_at_stake_everywhere(change)
        {
            let all = self.workspace_memberships(seat.space(), standing.account).await?;
            named.extend(all.iter().filter(|it| it.is_live()).map(|it| it.space()));
        }
        Ok(named)
    }

    /// Adds their memberships of `workspaces`. The grantor's are read in the same round trip.
    async fn add_memberships(
        &mut self,
        standing: &mut Standing,
        workspaces: &BTreeSet<SpaceId>,
        basis: Basis<'_>,
    ) -> Result<()> {
        let account = standing.account;
        let people = Vec::from_iter(
            basis.principal().into_iter().chain([Principal::Person { id: account }]),
        );
        let keys =
            workspaces.iter().flat_map(|id| people.iter().flat_map(|who| access_keys(*who, *id)));
        self.unit.load(Vec::from_iter(keys)).await?;
        for workspace in self.existing_workspaces(workspaces).await? {
            let membership = self.unit.get(members::membership(workspace, account)).await?;
            standing.memberships.extend(membership.map(|it| (workspace, it)));
        }
        Ok(())
    }

    /// The person's groups and the one that the change names. It adds every role at stake to the book.
    async fn groups_at_stake(
        &mut self,
        head: &Tenant,
        standing: &Standing,
        change: &Change,
    ) -> Result<Vec<Group>> {
        let mut groups = self
            .groups_and_roles_of(head.id, &Vec::from_iter(standing.memberships.values()))
            .await?;
        if let Some((space, id)) = change.group_named()
            && groups.iter().all(|group| group.id != id)
        {
            groups.extend(self.unit.get(tenants::group(space, id)).await?);
        }

        let mut roles = change.roles_named();
        roles.extend(groups.iter().flat_map(Group::all_roles));
        roles.extend(standing.restrictions.iter().flat_map(|it| it.measure.roles_named()));
        self.load_roles(head.id, Vec::from_iter(roles)).await?;
        Ok(groups)
    }
}
