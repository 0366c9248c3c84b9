//! Reads a person's restrictions from under their account and their address, and writes them back.

use std::collections::BTreeSet;

use super::reader::Reader;
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::gate::format_1::Exclusion;
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::restriction::Restriction;
use crate::domain::restriction_list::RestrictionList;
use crate::domain::secret::Digest;
use crate::domain::tenant::Tenant;
use crate::domain::time::Timestamp;
use crate::store::records::restrictions;

/// The stored lists that one person's restrictions come from.
#[derive(Debug)]
pub(super) struct Lists {
    of_account: RestrictionList,
    /// That of their present address, and since when they have had it.
    of_address: Option<(RestrictionList, Timestamp)>,
    former_addresses: Vec<Digest>,
}

impl Lists {
    /// The account's own list is the one that counts for it. Its address adds what was imposed on other
    /// accounts, and so do the copies of what bound it under an address that it has given up.
    pub fn restrictions(&self) -> Vec<Restriction> {
        let mut all = self.of_account.entries_beside(self.address().cloned().as_slice());
        if let Some((list, held_since)) = &self.of_address {
            let binds = |it: &&Restriction| !self.is_own(it) && it.binds_holder(*held_since);
            let entries = Vec::from_iter(list.restrictions.iter().filter(binds).cloned());
            let is_outdated = |copy: &Restriction| {
                entries.iter().any(|it| it.is_same_entry(copy) && it.since >= copy.since)
            };
            all.retain(|copy| !is_outdated(copy));
            all.extend(entries);
        }
        all
    }

    fn address(&self) -> Option<&Digest> {
        self.of_address.as_ref().map(|(list, _)| &list.who)
    }

    pub fn spaces_with_unread_exclusions(&self) -> BTreeSet<SpaceId> {
        let lists = self.of_address.iter().map(|(list, _)| list).chain([&self.of_account]);
        lists.flat_map(RestrictionList::spaces_with_unread_exclusions).collect()
    }

    fn is_own(&self, restriction: &Restriction) -> bool {
        restriction.account.as_ref() == Some(&self.of_account.who)
    }

    fn each(&mut self) -> impl Iterator<Item = &mut RestrictionList> {
        self.of_address.iter_mut().map(|(list, _)| list).chain([&mut self.of_account])
    }
}

impl Reader {
    pub async fn restriction_list(
        &mut self,
        tenant: SpaceId,
        who: &Digest,
    ) -> Result<RestrictionList> {
        let stored = self.unit.get(restrictions::list(tenant, who)).await?;
        Ok(stored.unwrap_or_else(|| RestrictionList::empty(tenant, who.clone())))
    }

    /// The list under each of `whose`, read in one round trip.
    pub(super) async fn lists_under(
        &mut self,
        tenant: SpaceId,
        whose: &[Digest],
    ) -> Result<Vec<RestrictionList>> {
        let keys = whose.iter().map(|who| restrictions::list(tenant, who).key);
        self.unit.load(Vec::from_iter(keys)).await?;
        let mut lists = Vec::new();
        for who in whose {
            lists.push(self.restriction_list(tenant, who).await?);
        }
        Ok(lists)
    }

    pub(super) async fn restriction_lists(
        &mut self,
        tenant: SpaceId,
        id: AccountId,
        account: Option<&Account>,
    ) -> Result<Lists> {
        let address = account.and_then(Account::proved_email).map(Email::digest);
        let of_address = match address.as_ref().zip(account) {
            Some((address, account)) => {
                Some((self.restriction_list(tenant, address).await?, account.has_address_since()))
            }
            None => None,
        };
        let former_addresses = account.map(Account::former_addresses).unwrap_or_default();
        let of_account = self.restriction_list(tenant, &id.digest()).await?;
        Ok(Lists { of_account, of_address, former_addresses })
    }

    /// What a directory's deletions left under the addresses that the person has given up. A deletion
    /// removes the members that it finds, so this matters only for someone who is not one.
    pub(super) async fn deletions_of_former_addresses(
        &mut self,
        head: &Tenant,
        lists: &Lists,
    ) -> Result<Vec<Restriction>> {
        let former = self.lists_under(head.id, &lists.former_addresses).await?;
        let entries = former.into_iter().flat_map(|list| list.restrictions);
        Ok(entries.filter(Restriction::is_a_directorys_deletion).collect())
    }

    /// The format 1 records in `spaces` that `lists` have not taken in yet. They count as taken in
    /// once `lists` are written.
    pub(super) async fn new_exclusions(
        &mut self,
        lists: &mut Lists,
        spaces: &BTreeSet<SpaceId>,
    ) -> Result<Vec<Exclusion>> {
        let whose = Vec::from_iter(lists.each().map(|list| list.who.clone()));
        let keys = whose
            .iter()
            .flat_map(|who| spaces.iter().map(|id| restrictions::exclusion(*id, who).key));
        self.unit.load(Vec::from_iter(keys)).await?;

        let mut exclusions = Vec::new();
        for list in Vec::from_iter(lists.each()) {
            for space in spaces {
                let stored = self.unit.get(restrictions::exclusion(*space, &list.who)).await?;
                let Some(exclusion) = stored else { continue };
                let seq = exclusion.ending.position.seq;
                if list.upgraded.insert(*space, seq) != Some(seq) {
                    exclusions.push(exclusion);
                }
            }
        }
        Ok(exclusions)
    }

    /// Stages `restrictions` in place of those that `lists` gave. Returns whether there was room for the
    /// copy under each former address.
    pub(super) async fn put_restrictions(
        &mut self,
        lists: &Lists,
        restrictions: &[Restriction],
    ) -> Result<bool> {
        /// What the rest of a change can take. A former address's copy gives way to that.
        const RESERVED: usize = 40;
        let own = Vec::from_iter(restrictions.iter().filter(|it| lists.is_own(it)).cloned());
        let had_some = !lists.of_account.is_empty();
        // A directory's deletion is looked up under every address that they have had, and needs no copy.
        let kept = restrictions.iter().filter(|it| !it.is_a_directorys_deletion()).cloned();
        let mut of_account = lists.of_account.holding(kept.collect());
        let has_copies = of_account.restrictions.iter().any(|it| !lists.is_own(it));
        of_account.copied_from = lists.address().filter(|_| has_copies).cloned();
        self.put_restriction_list(of_account).await?;

        if let Some((list, held_since)) = &lists.of_address {
            let unread = list
                .restrictions
                .iter()
                .filter(|it| !lists.is_own(it) && !it.binds_holder(*held_since));
            self.put_restriction_list(
                list.holding(restrictions.iter().chain(unread).cloned().collect()),
            )
            .await?;
        }
        if !had_some && own.is_empty() {
            return Ok(true);
        }

        for list in self.lists_under(lists.of_account.tenant, &lists.former_addresses).await? {
            let copy = list.of_former_address(&lists.of_account.who, &own);
            if copy != list && !self.unit.has_room_for(RESERVED) {
                return Ok(false);
            }
            self.put_restriction_list(copy).await?;
        }
        Ok(true)
    }

    pub async fn put_restriction_list(&mut self, list: RestrictionList) -> Result<()> {
        if self.restriction_list(list.tenant, &list.who).await? == list {
            Ok(())
        } else if list.is_empty() {
            self.unit.delete(&list)
        } else {
            self.unit.put(&list)
        }
    }
}
