//! Restrictions: what somebody else has taken from a person, kept until a later grant gives it back.
//!
//! A seat says what is in force today, and ends when the person leaves. The list outlives the seat and
//! the account, and dates each restriction, so that the gate can tell an older grant from a later one.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::id::{DirectoryUserId, GroupId, KeyId, SpaceId};
use crate::membership::Membership;
use crate::permission::{Permission, Permissions};
use crate::role::RoleIds;
use crate::secret::Digest;
use crate::time::{Position, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Measure {
    Removal,
    Suspension,
    /// A directory's suspension. Its word on `user` holds for the user's addresses; this holds for the
    /// person, whatever address they take.
    Deactivation {
        /// None where it came to light as an admin lifted a suspension of their own.
        user: Option<DirectoryUserId>,
    },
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

    /// Whether it shuts a person out for the time being, by anybody's word.
    pub fn suspends(&self) -> bool {
        matches!(self, Self::Suspension | Self::Deactivation { .. })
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
    Directory { key: Option<KeyId> },
}

impl Imposer {
    pub fn key(self) -> Option<KeyId> {
        match self {
            Self::Person => None,
            Self::Key { id } => Some(id),
            Self::Directory { key } => key,
        }
    }

    pub fn is_a_directory(self) -> bool {
        matches!(self, Self::Directory { .. })
    }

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
    /// Set on the copy under an address that the account had given up before the restriction. Whoever
    /// had taken the address over before this time is another person.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub binds_holders_from: Option<Timestamp>,
    /// Whether it is a suspension or a deactivation of an account that still has its seat. It is then
    /// listed there, and no invitation ends it for another account.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub holds_a_seat: bool,
    /// Whether it stands for entries that a list had no room for, and so may have taken anything.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_a_merger: bool,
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
        Self {
            account,
            space,
            measure,
            lost,
            since,
            by,
            binds_holders_from: None,
            holds_a_seat: false,
            is_a_merger: false,
        }
    }

    pub fn losing(self, lost: Permissions) -> Self {
        Self { lost, ..self }
    }

    /// What it took, with the twins that a denial takes too.
    pub(crate) fn withheld(&self) -> Permissions {
        let denied = self.lost.iter().filter(|_| self.measure == Measure::Denial);
        denied.filter_map(Permission::twin).chain(self.lost.iter().cloned()).collect()
    }

    /// Takes the place of `other`, and withholds what that did too.
    pub(crate) fn take_in(&mut self, other: Self) {
        self.lost.extend(other.withheld());
        self.since = self.since.max(other.since);
        self.by = self.by.together_with(other.by);
        self.binds_holders_from = self.binds_holders_from.min(other.binds_holders_from);
    }

    /// Whether a list holds the two as one entry.
    pub fn is_same_entry(&self, other: &Self) -> bool {
        (&self.account, self.space) == (&other.account, other.space)
            && self.measure.merges_with(&other.measure)
    }

    /// Puts it in `list` in place of an older copy, unless the list has one that is as new.
    pub fn update_copy_in(self, list: &mut Vec<Self>) {
        list.retain(|copy| !copy.is_same_entry(&self) || copy.since >= self.since);
        if !list.iter().any(|copy| copy.is_same_entry(&self)) {
            list.push(self);
        }
    }

    /// Whether `key` alone imposed it, by a request.
    pub(crate) fn is_imposed_by(&self, key: Option<KeyId>) -> bool {
        key.is_some_and(|id| self.by == Imposer::Key { id })
    }

    /// Whether it is the note that a directory leaves on the address of a user that it deletes.
    pub fn is_a_directorys_deletion(&self) -> bool {
        self.account.is_none() && self.measure == Measure::Removal && self.by.is_a_directory()
    }

    pub fn holds_in(&self, space: SpaceId) -> bool {
        match &self.measure {
            Measure::Confinement { to } => !space.is_root() && !to.contains(&space),
            _ => self.space.is_root() || self.space == space,
        }
    }

    /// Whether it binds another account that has held the address since `held_since`.
    pub fn binds_holder(&self, held_since: Timestamp) -> bool {
        self.binds_holders_from <= Some(held_since)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_restriction_holds_in_its_space_and_below_and_a_confinement_outside_its_workspaces() {
        let [org, a, _] = spaces();
        let cases = [
            (org, Measure::Removal, [true, true, true]),
            (a, Measure::Removal, [false, true, false]),
            (org, Measure::Confinement { to: [a].into() }, [false, false, true]),
        ];
        for (space, measure, expected) in cases {
            let imposed = restriction("pat", space, measure, 1);
            assert_eq!(spaces().map(|it| imposed.holds_in(it)), expected);
        }
    }

    #[test]
    fn a_seat_enforces_suspensions_and_denials_and_a_members_confinement() {
        let (member, guest) =
            (Person::with_role(MEMBER), Person::stranger().after([join(spaces()[1], MEMBER)]));
        let cases = [
            (Measure::Suspension, [true, true]),
            (Measure::Denial, [true, true]),
            (Measure::Confinement { to: BTreeSet::new() }, [true, false]),
            (Measure::Removal, [false, false]),
        ];
        for (measure, expected) in cases {
            assert_eq!([&member, &guest].map(|it| measure.is_enforced_by(it.seat())), expected);
        }
    }

    #[test]
    fn a_list_has_one_entry_for_each_account_space_and_measure_and_for_each_group() {
        let [org, a, _] = spaces();
        let loss_of = |number| Measure::GroupLoss { group: group(number, org, &[], &[]).id };
        let demotion = |role| Measure::Demotion { from: [role].into() };
        let distinct = [
            restriction("pat", org, demotion(ADMIN), 1),
            restriction("sam", org, demotion(ADMIN), 1),
            restriction("pat", a, demotion(ADMIN), 1),
            restriction("pat", org, loss_of(1), 1),
            restriction("pat", org, loss_of(2), 1),
        ];
        for one in &distinct {
            assert_eq!(distinct.iter().filter(|it| it.is_same_entry(one)).count(), 1, "{one:?}");
        }
        assert!(distinct[0].is_same_entry(&restriction("pat", org, demotion(MEMBER), 2)));
        assert!(loss_of(1).merges_with(&loss_of(1)));
        assert_eq!(demotion(ADMIN).roles_named(), [ADMIN].into());
    }

    #[test]
    fn a_newer_entry_takes_the_place_of_its_copy() {
        let org = spaces()[0];
        let copy = restriction("pat", org, Measure::Denial, 2).losing(permissions(&[PAY]));
        let other = restriction("sam", org, Measure::Denial, 1);
        for (since, is_replaced) in [(1, false), (2, false), (3, true)] {
            let (mut list, new) = (
                vec![other.clone(), copy.clone()],
                restriction("pat", org, Measure::Denial, since),
            );
            new.clone().update_copy_in(&mut list);
            assert_eq!(list, [other.clone(), if is_replaced { new } else { copy.clone() }]);
        }
    }
}
