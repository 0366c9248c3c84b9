//! A tenant's list of the restrictions on one account or one address.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::id::{KeyId, SpaceId};
use crate::limits;
use crate::permission::Permissions;
use crate::restriction::{Imposer, Measure, Restriction};
use crate::secret::Digest;
use crate::time::Position;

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

    /// Its entries, without the copies that came from one of `addresses`. The list of an address is newer
    /// than a copy of it.
    pub fn entries_beside(&self, addresses: &[Digest]) -> Vec<Restriction> {
        let keeps_copies = self.copied_from.as_ref().is_none_or(|it| !addresses.contains(it));
        let counts = |it: &&Restriction| keeps_copies || it.account.as_ref() == Some(&self.who);
        self.restrictions.iter().filter(counts).cloned().collect()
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
    use crate::time::Timestamp;

    fn list(entries: &[Restriction]) -> RestrictionList {
        RestrictionList::empty(spaces()[0], Digest::default()).holding(entries.to_vec())
    }

    #[test]
    fn a_copy_counts_only_apart_from_the_address_that_it_came_from() {
        let [own, copy] = ["pat", "sam"].map(|it| restriction(it, spaces()[0], Measure::Loss, 1));
        let [source, other] = ["source", "other"].map(|it| Digest::of(&[it.as_bytes()]));
        let list = RestrictionList {
            who: own.account.clone().unwrap(),
            copied_from: Some(source.clone()),
            ..list(&[own.clone(), copy.clone()])
        };
        assert_eq!(list.entries_beside(&[other]), [own.clone(), copy]);
        assert_eq!(list.entries_beside(&[source]), [own]);
    }

    #[test]
    fn a_former_address_binds_only_those_who_take_it_after_the_restriction() {
        let [org, ..] = spaces();
        let (denial, removal) = (
            restriction("pat", org, Measure::Denial, 3),
            restriction("pat", org, Measure::Removal, 5),
        );
        let (anothers, pat) =
            (restriction("sam", org, Measure::Removal, 1), denial.account.clone().unwrap());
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
        let removal = restriction("pat", spaces()[0], Measure::Removal, 3);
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
        let denial = restriction("pat", org, Measure::Denial, 3);
        let pat = denial.account.clone().unwrap();
        let former = list(&[]).of_former_address(&pat, &[denial]);
        for measure in [Measure::Denial, Measure::Removal] {
            let later = former.of_former_address(&pat, &[restriction("pat", org, measure, 9)]);
            let binds = |since| later.restrictions[0].binds_holder(Timestamp(since));
            assert_eq!([2, 3].map(binds), [false, true]);
        }
    }

    #[test]
    fn a_keys_edit_of_a_role_dates_anew_what_others_took_of_it_from_its_maker() {
        let (org, key) = (spaces()[0], KeyId(crate::id::fresh()));
        let removal =
            |lost| restriction("pat", org, Measure::Removal, 1).losing(permissions(&[lost]));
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
            restriction("pat", a, Measure::Denial, 1).losing(denied.clone()),
            restriction("pat", a, Measure::Loss, 1).losing(denied),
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
                account: restriction("pat", note.space, Measure::Loss, 1).account,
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
        let loss = restriction("pat", spaces()[1], Measure::Loss, 1).losing(permissions(&[PAY]));
        let full = list(&vec![loss; limits::RESTRICTIONS + 1]);
        assert_eq!(full.restrictions[0].lost, permissions(&[PAY]));
    }

    #[test]
    fn a_directorys_deletion_replaces_its_earlier_one_and_nothing_else() {
        let by_an_admin = restriction("pat", spaces()[0], Measure::Removal, 1);
        let deleted = list(&[by_an_admin])
            .after_directory_deletion(None, at(2))
            .after_directory_deletion(None, at(3));
        let noted = Vec::from_iter(deleted.restrictions.iter().map(|it| (it.by, it.since.seq)));
        assert_eq!(noted, [(Imposer::Person, 1), (Imposer::Directory { key: None }, 3)]);
    }

    #[test]
    fn a_list_that_has_taken_in_a_format_1_record_is_kept() {
        let upgraded = RestrictionList { upgraded: [(spaces()[0], 1)].into(), ..list(&[]) };
        let restricted = list(&[restriction("pat", spaces()[0], Measure::Removal, 1)]);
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
        let filler = vec![restriction("pat", a, Measure::Denial, 9); limits::RESTRICTIONS - 1];
        assert_eq!(list(&[&filler[..], &filler[..1]].concat()).restrictions[0], filler[0]);

        for (whose, keeps_its_account) in [("pat", true), ("sam", false)] {
            let oldest = restriction(whose, a, Measure::Loss, 1).losing(permissions(&[PAY]));
            let second = Restriction {
                binds_holders_from: Some(Timestamp(2)),
                ..restriction("pat", a, Measure::Denial, 2)
            };
            let full = list(&[&filler[..], &[second, oldest]].concat()).restrictions;

            let mut merged =
                restriction("pat", org, Measure::Removal, 2).losing(permissions(&[PAY]));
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
            restriction("pat", spaces()[1], Measure::Loss, 1).losing(lost)
        };
        let most = limits::LOST_PERMISSIONS;
        for (counts, entries) in [([most - 1, 1], 2), ([most, 1], 1), ([most + 1, 1], 1)] {
            assert_eq!(list(&counts.map(losing)).restrictions.len(), entries);
        }
    }
}
