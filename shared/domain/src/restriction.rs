//! Restrictions: what somebody else has taken from a person, kept until a later grant gives it back.
//!
//! A seat says what is in force today, and ends when the person leaves. The list outlives the seat and
//! the account, and dates each restriction, so that the gate can tell an older grant from a later one.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::id::{GroupId, KeyId, SpaceId};
use crate::limits;
use crate::membership::Membership;
use crate::permission::Permissions;
use crate::role::RoleIds;
use crate::secret::Digest;
use crate::time::{Position, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Measure {
    Removal,
    Suspension,
    Denial,
    Confinement {
        to: BTreeSet<SpaceId>,
    },
    Demotion {
        from: RoleIds,
    },
    GroupLoss {
        group: GroupId,
    },
    /// Permissions that went some other way, or that a partial return has not brought back.
    Loss,
}

impl Measure {
    /// Whether a seat enforces it, for as long as the seat lasts.
    pub fn is_on_the_seat(&self) -> bool {
        matches!(self, Self::Suspension | Self::Denial | Self::Confinement { .. })
    }

    /// A guest has no roles to confine, so their confinement waits in the list until they have some.
    pub fn is_enforced_by(&self, seat: &Membership) -> bool {
        match self {
            Self::Confinement { .. } => seat.is_counted(),
            _ => self.is_on_the_seat(),
        }
    }

    pub fn roles_named(&self) -> RoleIds {
        if let Self::Demotion { from } = self { from.clone() } else { RoleIds::new() }
    }

    /// Whether a person's list holds the two as one entry, where they are in one space.
    pub fn merges_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::GroupLoss { .. }, Self::GroupLoss { .. }) => self == other,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Imposer {
    Person,
    Key { id: KeyId },
    Directory,
}

impl Imposer {
    /// A key or a directory may take back what it alone imposed, so what two imposed counts as a person's.
    pub(crate) fn together_with(self, other: Self) -> Self {
        if self == other { self } else { Self::Person }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Restriction {
    /// The digest of the account that it was imposed on. None if only an address was known.
    pub account: Option<Digest>,
    /// One in an organization holds in its workspaces too.
    pub space: SpaceId,
    pub measure: Measure,
    /// What it took, less what has been given back.
    pub lost: Permissions,
    pub since: Position,
    pub by: Imposer,
    /// Set on the copy that is kept under an address which the account had given up by then.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub under_former_address: bool,
}

impl Restriction {
    pub fn new(
        account: Option<Digest>,
        space: SpaceId,
        measure: Measure,
        since: Position,
        by: Imposer,
    ) -> Self {
        let lost = Permissions::new();
        Self { account, space, measure, lost, since, by, under_former_address: false }
    }

    pub fn losing(self, lost: Permissions) -> Self {
        Self { lost, ..self }
    }

    /// Takes the place of `other`, and withholds what that did too.
    pub(crate) fn take_in(&mut self, other: Self) {
        self.lost.extend(other.lost);
        self.since = self.since.max(other.since);
        self.by = self.by.together_with(other.by);
    }

    /// Whether a list holds the two as one entry.
    pub fn is_same_entry(&self, other: &Self) -> bool {
        (&self.account, self.space) == (&other.account, other.space)
            && self.measure.merges_with(&other.measure)
    }

    pub fn holds_in(&self, space: SpaceId) -> bool {
        match &self.measure {
            Measure::Confinement { to } => !space.is_root() && !to.contains(&space),
            _ => self.space.is_root() || self.space == space,
        }
    }

    /// Whether it binds another account that has held the address since `held_since`. Whoever had
    /// already taken over a former address is another person.
    pub fn binds_holder(&self, held_since: Timestamp) -> bool {
        !self.under_former_address || held_since >= self.since.at
    }
}

/// The restrictions that a tenant keeps under one account or one address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RestrictionList {
    pub tenant: SpaceId,
    /// The digest of the account's id or of the address, so that nothing personal outlives an erasure.
    pub who: Digest,
    pub restrictions: Vec<Restriction>,
    /// For each space, the log position of the format 1 record that this list has taken in.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub upgraded: BTreeMap<SpaceId, u64>,
}

impl RestrictionList {
    pub fn empty(tenant: SpaceId, who: Digest) -> Self {
        Self { tenant, who, restrictions: Vec::new(), upgraded: BTreeMap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.restrictions.is_empty() && self.upgraded.is_empty()
    }

    /// The list of an address whose user the directory has deleted, whether or not anybody holds it.
    pub fn after_directory_deletion(&self, position: Position) -> Self {
        let removal =
            Restriction::new(None, self.tenant, Measure::Removal, position, Imposer::Directory);
        let is_an_earlier_one =
            |it: &&Restriction| Restriction { since: position, ..(*it).clone() } == removal;
        let others = self.restrictions.iter().filter(|it| !is_an_earlier_one(it)).cloned();
        self.holding(others.chain([removal.clone()]).collect())
    }

    /// The list of an address that `account` has given up, with `theirs` as its entries of that account.
    pub fn of_former_address(&self, account: &Digest, theirs: &[Restriction]) -> Self {
        let (earlier, mut entries): (Vec<_>, Vec<_>) =
            self.restrictions.iter().cloned().partition(|it| it.account.as_ref() == Some(account));
        entries.extend(theirs.iter().map(|entry| {
            let came_while_held =
                earlier.iter().any(|it| it.is_same_entry(entry) && !it.under_former_address);
            Restriction { under_former_address: !came_while_held, ..entry.clone() }
        }));
        self.holding(entries)
    }

    /// This list with `restrictions` as its entries. Where those would outgrow an item, the oldest
    /// become one removal from the tenant, which refuses all that they did and some more.
    pub fn holding(&self, mut restrictions: Vec<Restriction>) -> Self {
        let is_too_long = |list: &[Restriction]| {
            list.len() > limits::RESTRICTIONS
                || list.iter().map(|it| it.lost.len()).sum::<usize>() > limits::LOST_PERMISSIONS
        };
        restrictions.sort_by_key(|restriction| restriction.since);
        while restrictions.len() > 1 && is_too_long(&restrictions) {
            let oldest = restrictions.remove(0);
            let merged = &mut restrictions[0];
            merged.lost.extend(oldest.lost);
            merged.account.take_if(|account| oldest.account.as_ref() != Some(account));
            merged.under_former_address &= oldest.under_former_address;
            (merged.space, merged.measure, merged.by) =
                (self.tenant, Measure::Removal, Imposer::Person);
        }
        Self { restrictions, ..self.clone() }
    }
}
