//! Restrictions: what somebody else has taken from a person, kept until a later grant gives it back.
//!
//! A seat says what is in force today, and ends when the person leaves. The list outlives the seat and
//! the account, and dates each restriction, so that the gate can tell an older grant from a later one.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::id::{DirectoryUserId, GroupId, KeyId, SpaceId};
use crate::limits;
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
    }

    /// Whether a list holds the two as one entry.
    pub fn is_same_entry(&self, other: &Self) -> bool {
        (&self.account, self.space) == (&other.account, other.space)
            && self.measure.merges_with(&other.measure)
    }

    /// Whether `key` alone imposed it, by a request.
    pub(crate) fn is_imposed_by(&self, key: Option<KeyId>) -> bool {
        key.is_some_and(|id| self.by == Imposer::Key { id })
    }

    /// Whether it is the note that a directory leaves on the address of a user that it deletes.
    pub fn is_a_directorys_deletion(&self) -> bool {
        self.account.is_none()
            && self.measure == Measure::Removal
            && matches!(self.by, Imposer::Directory { .. })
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

/// The restrictions that a tenant keeps under one account or one address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RestrictionList {
    pub tenant: SpaceId,
    /// The digest of the account's id or of the address, so that nothing personal outlives an erasure.
    pub who: Digest,
    pub restrictions: Vec<Restriction>,
    /// On an account's list that holds other accounts' entries: the address that they came from. They
    /// count once the account has given that address up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copied_from: Option<Digest>,
    /// For each space, the log position of the format 1 record that this list has taken in, or 0 for
    /// one that it has yet to.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub upgraded: BTreeMap<SpaceId, u64>,
}

impl RestrictionList {
    pub fn empty(tenant: SpaceId, who: Digest) -> Self {
        Self { tenant, who, restrictions: Vec::new(), copied_from: None, upgraded: BTreeMap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.restrictions.is_empty() && self.upgraded.is_empty()
    }

    pub fn note_exclusion_in(&mut self, space: SpaceId) {
        self.upgraded.entry(space).or_insert(0);
    }

    pub fn spaces_with_unread_exclusions(&self) -> impl Iterator<Item = SpaceId> {
        self.upgraded.iter().filter(|(_, seq)| **seq == 0).map(|(space, _)| *space)
    }

    /// The list of an address whose user the directory has deleted, whether or not anybody holds it.
    pub fn after_directory_deletion(&self, key: Option<KeyId>, position: Position) -> Self {
        let removal = Restriction::new(
            None,
            self.tenant,
            Measure::Removal,
            position,
            Imposer::Directory { key },
        );
        let others = self.restrictions.iter().filter(|it| !it.is_a_directorys_deletion());
        self.holding(others.cloned().chain([removal]).collect())
    }

    /// This list once its person's own hand, such as their `key`, has added `gained` to a role or a
    /// group. An invitation or a directory may be waiting to give them that, so no grant from before
    /// `position` gives it back.
    pub fn after_own_edit(
        &self,
        key: Option<KeyId>,
        gained: &Permissions,
        position: Position,
    ) -> Self {
        let mut list = self.clone();
        for entry in list.restrictions.iter_mut().filter(|it| !it.is_imposed_by(key)) {
            if !entry.withheld().is_disjoint(gained) {
                (entry.since, entry.by) = (position, Imposer::Person);
            }
        }
        list
    }

    /// The list of an address that `account` has given up, with `theirs` as its entries of that account.
    pub fn of_former_address(&self, account: &Digest, theirs: &[Restriction]) -> Self {
        let (earlier, mut entries): (Vec<_>, Vec<_>) =
            self.restrictions.iter().cloned().partition(|it| it.account.as_ref() == Some(account));
        entries.extend(theirs.iter().map(|entry| {
            // An entry binds whom its earlier form did, and whom those did that it may have taken in.
            let is_gone = |old: &Restriction| !theirs.iter().any(|it| it.is_same_entry(old));
            let forerunners = earlier.iter().filter(|it| it.is_same_entry(entry) || is_gone(it));
            let binds_holders_from =
                forerunners.map(|it| it.binds_holders_from).fold(Some(entry.since.at), Option::min);
            Restriction { binds_holders_from, ..entry.clone() }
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
            merged.is_a_merger = true;
            merged.lost = &merged.withheld() | &oldest.withheld();
            merged.account.take_if(|account| oldest.account.as_ref() != Some(account));
            merged.binds_holders_from = merged.binds_holders_from.min(oldest.binds_holders_from);
            (merged.space, merged.measure, merged.by) =
                (self.tenant, Measure::Removal, Imposer::Person);
        }
        Self { restrictions, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn entry(who: &str, space: SpaceId, measure: Measure, since: u64) -> Restriction {
        Restriction::new(
            Some(Digest::of(&[who.as_bytes()])),
            space,
            measure,
            at(since),
            Imposer::Person,
        )
    }

    fn list(entries: &[Restriction]) -> RestrictionList {
        RestrictionList::empty(spaces()[0], Digest::default()).holding(entries.to_vec())
    }

    #[test]
    fn a_restriction_holds_in_its_space_and_below_and_a_confinement_outside_its_workspaces() {
        let [org, a, _] = spaces();
        let cases = [
            (org, Measure::Removal, [true, true, true]),
            (a, Measure::Removal, [false, true, false]),
            (org, Measure::Confinement { to: [a].into() }, [false, false, true]),
        ];
        for (space, measure, expected) in cases {
            let restriction = entry("pat", space, measure, 1);
            assert_eq!(spaces().map(|it| restriction.holds_in(it)), expected);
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
            entry("pat", org, demotion(ADMIN), 1),
            entry("sam", org, demotion(ADMIN), 1),
            entry("pat", a, demotion(ADMIN), 1),
            entry("pat", org, loss_of(1), 1),
            entry("pat", org, loss_of(2), 1),
        ];
        for one in &distinct {
            assert_eq!(distinct.iter().filter(|it| it.is_same_entry(one)).count(), 1, "{one:?}");
        }
        assert!(distinct[0].is_same_entry(&entry("pat", org, demotion(MEMBER), 2)));
        assert!(loss_of(1).merges_with(&loss_of(1)));
        assert_eq!(demotion(ADMIN).roles_named(), [ADMIN].into());
    }

    #[test]
    fn a_former_address_binds_only_those_who_take_it_after_the_restriction() {
        let [org, ..] = spaces();
        let (denial, removal) =
            (entry("pat", org, Measure::Denial, 3), entry("pat", org, Measure::Removal, 5));
        let (anothers, pat) =
            (entry("sam", org, Measure::Removal, 1), denial.account.clone().unwrap());
        let mut former = list(&[anothers, denial.clone()]);
        for _ in 0..2 {
            former = former.of_former_address(&pat, &[denial.clone(), removal.clone()]);
            let binds = |since| {
                Vec::from_iter(
                    former.restrictions.iter().map(|it| it.binds_holder(Timestamp(since))),
                )
            };
            assert_eq!(binds(0), [true, true, false]);
            assert_eq!(binds(5), [true, true, true]);
        }
    }

    #[test]
    fn what_remains_of_a_restriction_binds_whom_the_whole_did() {
        let removal = entry("pat", spaces()[0], Measure::Removal, 3);
        let (pat, rest) = (
            removal.account.clone().unwrap(),
            Restriction { measure: Measure::Loss, ..removal.clone() },
        );
        let former = list(&[removal]).of_former_address(&pat, &[rest]);
        assert!(former.restrictions[0].binds_holder(Timestamp(0)));
    }

    #[test]
    fn an_entry_under_a_former_address_binds_whom_it_did_and_whom_those_that_it_replaced_did() {
        let org = spaces()[0];
        let denial = entry("pat", org, Measure::Denial, 3);
        let pat = denial.account.clone().unwrap();
        let former = list(&[]).of_former_address(&pat, &[denial]);
        for measure in [Measure::Denial, Measure::Removal] {
            let later = former.of_former_address(&pat, &[entry("pat", org, measure, 9)]);
            let binds = |since| later.restrictions[0].binds_holder(Timestamp(since));
            assert_eq!([2, 3].map(binds), [false, true]);
        }
    }

    #[test]
    fn a_keys_edit_of_a_role_dates_anew_what_others_took_of_it_from_its_maker() {
        let (org, key) = (spaces()[0], KeyId(crate::id::fresh()));
        let removal = |lost| entry("pat", org, Measure::Removal, 1).losing(permissions(&[lost]));
        let its_own = Restriction { by: Imposer::Key { id: key }, ..removal(PAY) };
        let edited = list(&[removal(PAY), removal(CREATE), its_own]).after_own_edit(
            Some(key),
            &permissions(&[PAY]),
            at(9),
        );
        assert_eq!(Vec::from_iter(edited.restrictions.iter().map(|it| it.since.seq)), [9, 1, 1]);
    }

    #[test]
    fn an_own_edit_dates_anew_a_denial_of_the_twin() {
        let [_, a, _] = spaces();
        let denied = permissions(&[crate::permission::DELETE]);
        let before = list(&[
            entry("pat", a, Measure::Denial, 1).losing(denied.clone()),
            entry("pat", a, Measure::Loss, 1).losing(denied),
        ]);
        let dates = |gained| {
            let edited = before.after_own_edit(None, &permissions(gained), at(9));
            Vec::from_iter(edited.restrictions.iter().map(|it| it.since.seq))
        };
        assert_eq!(dates(&[crate::permission::PROJECTS_DELETE]), [9, 1]);
    }

    #[test]
    fn a_directorys_deletion_is_its_removal_of_no_account() {
        let note = list(&[]).after_directory_deletion(None, at(1)).restrictions.remove(0);
        let others = [
            Restriction {
                account: entry("pat", note.space, Measure::Loss, 1).account,
                ..note.clone()
            },
            Restriction { measure: Measure::Loss, ..note.clone() },
            Restriction { by: Imposer::Person, ..note.clone() },
        ];
        assert!(note.is_a_directorys_deletion());
        assert_eq!(others.map(|it| it.is_a_directorys_deletion()), [false; 3]);
    }

    #[test]
    fn merged_entries_withhold_what_both_took() {
        let loss = entry("pat", spaces()[1], Measure::Loss, 1).losing(permissions(&[PAY]));
        let full = list(&vec![loss; limits::RESTRICTIONS + 1]);
        assert_eq!(full.restrictions[0].lost, permissions(&[PAY]));
    }

    #[test]
    fn a_directorys_deletion_replaces_its_earlier_one_and_nothing_else() {
        let by_an_admin = entry("pat", spaces()[0], Measure::Removal, 1);
        let deleted = list(&[by_an_admin])
            .after_directory_deletion(None, at(2))
            .after_directory_deletion(None, at(3));
        let noted = Vec::from_iter(deleted.restrictions.iter().map(|it| (it.by, it.since.seq)));
        assert_eq!(noted, [(Imposer::Person, 1), (Imposer::Directory { key: None }, 3)]);
    }

    #[test]
    fn a_list_that_has_taken_in_a_format_1_record_is_kept() {
        let upgraded = RestrictionList { upgraded: [(spaces()[0], 1)].into(), ..list(&[]) };
        let restricted = list(&[entry("pat", spaces()[0], Measure::Removal, 1)]);
        assert_eq!([list(&[]), upgraded, restricted].map(|it| it.is_empty()), [true, false, false]);
    }

    #[test]
    fn a_format_1_record_is_unread_until_the_list_has_taken_it_in() {
        let [_, a, b] = spaces();
        let mut list = RestrictionList { upgraded: [(a, 1)].into(), ..list(&[]) };
        list.note_exclusion_in(a);
        list.note_exclusion_in(b);
        assert_eq!(Vec::from_iter(list.spaces_with_unread_exclusions()), [b]);
    }

    #[test]
    fn the_oldest_entries_of_a_full_list_become_one_removal_from_the_tenant() {
        let [org, a, _] = spaces();
        let filler = vec![entry("pat", a, Measure::Denial, 9); limits::RESTRICTIONS - 1];
        assert_eq!(list(&[&filler[..], &filler[..1]].concat()).restrictions[0], filler[0]);

        for (whose, keeps_its_account) in [("pat", true), ("sam", false)] {
            let oldest = entry(whose, a, Measure::Loss, 1).losing(permissions(&[PAY]));
            let second = Restriction {
                binds_holders_from: Some(Timestamp(2)),
                ..entry("pat", a, Measure::Denial, 2)
            };
            let full = list(&[&filler[..], &[second, oldest]].concat()).restrictions;

            let mut merged = entry("pat", org, Measure::Removal, 2).losing(permissions(&[PAY]));
            merged.account.take_if(|_| !keeps_its_account);
            merged.is_a_merger = true;
            assert_eq!((full.len(), &full[0]), (limits::RESTRICTIONS, &merged));
        }
    }

    #[test]
    fn a_list_is_also_full_when_too_much_was_lost() {
        let losing = |count: usize| {
            let names = Vec::from_iter((0..count).map(|number| format!("a.{number}")));
            let lost = serde_json::from_value(names.into()).unwrap();
            entry("pat", spaces()[1], Measure::Loss, 1).losing(lost)
        };
        let most = limits::LOST_PERMISSIONS;
        for (counts, entries) in [([most - 1, 1], 2), ([most, 1], 1), ([most + 1, 1], 1)] {
            assert_eq!(list(&counts.map(losing)).restrictions.len(), entries);
        }
    }
}
