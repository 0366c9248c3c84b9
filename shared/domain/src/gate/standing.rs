//! What the gate is told of a person, and of their tenant.

use std::collections::{BTreeMap, BTreeSet};

use super::change::Change;
use crate::access::{Access, Records};
use crate::account::Profile;
use crate::email::Email;
use crate::group::Group;
use crate::id::{AccountId, GroupId, SpaceId};
use crate::kind::Kind;
use crate::membership::Membership;
use crate::restriction::{Measure, Restriction};
use crate::role_book::RoleBook;
use crate::secret::Digest;
use crate::tenant::Tenant;
use crate::time::{Position, Timestamp};

/// All that one tenant knows about one person's access.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    pub account: AccountId,
    pub profile: Profile,
    /// The address that can admit them: see [`crate::account::Account::admitting_email`].
    pub admitting_email: Option<Email>,
    pub signed_in: Timestamp,
    /// Their seat and their memberships of the workspaces at stake, ended ones included.
    pub memberships: BTreeMap<SpaceId, Membership>,
    /// Those on their account, and those on the address that they have proved.
    pub restrictions: Vec<Restriction>,
    /// Whether the tenant's directory has deactivated them.
    pub deactivated: bool,
    /// Whether they have proved an address in one of the tenant's verified domains.
    pub in_verified_domain: bool,
    /// Other accounts with their address. Only the one behind the change need be here.
    pub other_accounts: BTreeSet<AccountId>,
}

/// The rest of the tenant, at the moment of a change.
#[derive(Clone, Copy, Debug)]
pub struct TenantState<'a> {
    pub head: &'a Tenant,
    /// The workspaces at stake that exist: see [`Standing::workspaces_named`].
    pub workspaces: &'a BTreeSet<SpaceId>,
    pub roles: &'a RoleBook,
    /// The existing groups that the standing or the change names.
    pub groups: &'a [Group],
    /// The place in the log that the change will take.
    pub position: Position,
}

impl Standing {
    /// Someone of whom the tenant knows nothing.
    pub fn stranger(account: AccountId, profile: Profile, signed_in: Timestamp) -> Self {
        Self {
            account,
            admitting_email: profile.email.clone().filter(|_| profile.email_verified),
            profile,
            signed_in,
            memberships: BTreeMap::new(),
            restrictions: Vec::new(),
            deactivated: false,
            in_verified_domain: false,
            other_accounts: BTreeSet::new(),
        }
    }

    /// Their seat, unless it has ended.
    pub fn seat(&self) -> Option<&Membership> {
        self.memberships.values().find(|it| it.space.is_root() && it.is_live())
    }

    /// Their membership of `space`, active or suspended. In an organization it may be a guest's.
    pub fn membership(&self, space: SpaceId) -> Option<&Membership> {
        let seat = self.seat()?;
        self.memberships.get(&space).filter(|membership| membership.rests_on(seat))
    }

    pub fn is_member_of(&self, space: SpaceId) -> bool {
        self.membership(space).is_some_and(Membership::is_counted)
    }

    pub fn access(&self, tenant: &TenantState<'_>, space: SpaceId) -> Access {
        let records = Records {
            seat: self.seat(),
            direct: self.membership(space).filter(|_| !space.is_root()),
            groups: tenant.groups,
            roles: tenant.roles,
        };
        Access::of_person(self.account, space, tenant.kind_of(space), &records)
    }

    /// The workspaces in which this standing differs from any other workspace, its groups aside.
    pub fn workspaces_named(&self) -> BTreeSet<SpaceId> {
        let on_the_seat = self.seat().into_iter().flat_map(|seat| {
            seat.managed.iter().chain(seat.overrides.keys()).chain(&seat.suspended_in)
        });
        let restricted = self.restrictions.iter().map(|restriction| &restriction.space);
        // A confinement in the list may be carried over to a new seat.
        let confined_to = self.restrictions.iter().filter_map(|it| match &it.measure {
            Measure::Confinement { to } => Some(to),
            _ => None,
        });
        let named = self
            .memberships
            .keys()
            .chain(on_the_seat)
            .chain(restricted)
            .chain(confined_to.flatten());
        named.copied().filter(|space| !space.is_root()).collect()
    }

    /// Whether deciding `change` takes all their workspaces and groups. Lifting the organization's denial
    /// does, since it gives back the twin of a permission wherever they hold that.
    pub fn is_at_stake_everywhere(&self, change: &Change) -> bool {
        let lifts_a_denial = match (change, self.seat()) {
            (Change::SetOverrides { space, overrides }, Some(seat)) if space.is_root() => {
                seat.overrides.get(space).is_some_and(|it| !it.deny.is_subset(&overrides.deny))
            }
            _ => false,
        };
        lifts_a_denial || change.concerns_every_workspace()
    }

    /// Whether it can matter to `change` that it is made by their own hand.
    pub fn minds_own_hand(&self, change: &Change) -> bool {
        !self.restrictions.is_empty()
            || matches!(change, Change::SetOverrides { .. })
            || (self.deactivated && matches!(change, Change::Reactivate { .. }))
    }

    /// Whether `account` is this person's. The restrictions still name one that is gone.
    pub(super) fn includes(&self, account: AccountId) -> bool {
        self.is_known_as(&account.digest())
    }

    /// Whether `who` is the digest of an account of theirs, or of their address.
    pub(super) fn is_known_as(&self, who: &Digest) -> bool {
        let accounts = self.other_accounts.iter().chain([&self.account]).map(|id| id.digest());
        let address = self.profile.email.iter().map(Email::digest);
        let restricted = self.restrictions.iter().filter_map(|it| it.account.clone());
        accounts.chain(address).chain(restricted).any(|it| it == *who)
    }

    pub(super) fn is_own(&self, restriction: &Restriction) -> bool {
        restriction.account == Some(self.account.digest())
    }
}

impl TenantState<'_> {
    pub(super) fn root(&self) -> SpaceId {
        self.head.id
    }

    pub(super) fn kind_of(&self, space: SpaceId) -> Kind {
        if space.is_root() { self.head.kind } else { Kind::Workspace }
    }

    pub(super) fn group(&self, id: GroupId) -> Option<&Group> {
        self.groups.iter().find(|group| group.id == id)
    }

    /// The root, the workspaces at stake, and one that stands for all the rest.
    pub(super) fn spaces_to_compare(&self) -> BTreeSet<SpaceId> {
        let any_other =
            (self.head.kind == Kind::Organization).then(|| self.root().any_other_workspace());
        self.workspaces.iter().copied().chain([self.root()]).chain(any_other).collect()
    }

    pub(super) fn has_space(&self, space: SpaceId) -> bool {
        space == self.root() || self.workspaces.contains(&space)
    }
}
