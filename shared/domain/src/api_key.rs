//! API keys, and the short-lived tokens that they are traded for.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::account::Account;
use crate::catalogue::Catalogue;
use crate::email::Email;
use crate::id::{AccountId, KeyId, Principal, SpaceId};
use crate::mail_quota::DailyCount;
use crate::permission::{self, Permissions};
use crate::role::{Rank, RoleIds};
use crate::secret::Digest;
use crate::text::Name;
use crate::time::Timestamp;

/// How far into an organization's workspaces somebody's authority goes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reach {
    /// Empty means every workspace.
    pub only: BTreeSet<SpaceId>,
    /// What they are denied, or suspended from, in single workspaces.
    pub withheld: BTreeMap<SpaceId, Permissions>,
}

impl Reach {
    pub fn includes(&self, workspace: SpaceId) -> bool {
        self.only.is_empty() || self.only.contains(&workspace)
    }
}

/// What a key's creator could do when making it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ceiling {
    pub rank: Rank,
    /// Built-in roles are kept by id, so that a key can still grant them after the catalogue grows.
    pub built_in: RoleIds,
    pub plus: Permissions,
    pub minus: Permissions,
    pub reach: Reach,
}

impl Ceiling {
    pub fn permissions(&self, catalogue: &Catalogue) -> Permissions {
        let roles = self.built_in.iter().filter_map(|id| catalogue.role(*id));
        let held = roles.flat_map(|role| &role.permissions).chain(&self.plus);
        held.filter(|name| {
            !self.minus.contains(*name) && !permission::OWNING.contains(&name.as_str())
        })
        .cloned()
        .collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: KeyId,
    pub space: SpaceId,
    pub name: Name,
    pub digest: Digest,
    /// The key's last characters, to tell it from others.
    pub hint: String,
    pub scopes: BTreeSet<String>,
    pub ceiling: Ceiling,
    /// The person who made it, or who made the key that did.
    pub created_by: AccountId,
    /// The digest of the address that they had proved then. Format 1 did not keep this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub makers_address: Option<Digest>,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
    pub mail_sent: DailyCount,
}

impl ApiKey {
    pub fn principal(&self) -> Principal {
        Principal::Key { space: self.space, id: self.id }
    }

    pub fn is_expired(&self, now: Timestamp) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }
}

/// The person who made a key. The key is their own hand, under every account with their address.
#[derive(Clone, Debug)]
pub struct Maker {
    pub account: AccountId,
    /// Their present address, unless they have been erased.
    pub address: Option<Email>,
    /// As [`ApiKey::makers_address`].
    pub earlier_address: Option<Digest>,
    /// As [`Account::proved`].
    pub proved: Vec<Digest>,
}

impl Maker {
    pub fn is(&self, account: &Account) -> bool {
        account.id == self.account
            || self.every_address().iter().any(|it| account.proved.contains(it))
    }

    /// With those that they have given up, each once.
    pub fn every_address(&self) -> Vec<Digest> {
        let mut all = self.proved.clone();
        for address in self.addresses() {
            if !all.contains(&address) {
                all.push(address);
            }
        }
        all
    }

    pub fn answers_to(&self, address: &Email) -> bool {
        self.addresses().any(|it| it == address.digest())
    }

    fn addresses(&self) -> impl Iterator<Item = Digest> {
        self.address.iter().map(Email::digest).chain(self.earlier_address.clone())
    }
}

/// Stands in for a key until it expires or the key is revoked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeyToken {
    pub space: SpaceId,
    pub digest: Digest,
    pub scopes: BTreeSet<String>,
    pub expires_at: Timestamp,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_ceiling_is_what_its_maker_held_and_nothing_of_an_owner() {
        let owners = Person::owner().key().ceiling;
        assert_eq!(owners.rank, Rank::ADMIN);
        assert_eq!(
            owners.permissions(&CATALOGUE),
            &CATALOGUE.everything() - &permissions(permission::OWNING)
        );

        let overridden = overrides(spaces()[0], &[PAY], &[permission::VIEW]);
        let maker = Person::with_custom_role(&[CREATE, permission::VIEW]).after([overridden]);
        assert_eq!(maker.key().ceiling.permissions(&CATALOGUE), permissions(&[CREATE, PAY]));
    }

    #[test]
    fn a_key_expires_at_its_time() {
        for (expiry, expected) in [(None, false), (Some(6), false), (Some(5), true)] {
            let key = ApiKey { expires_at: expiry.map(Timestamp), ..Person::owner().key() };
            assert_eq!(key.is_expired(Timestamp(5)), expected);
        }
    }

    #[test]
    fn a_maker_is_known_by_their_account_and_by_their_address_then_and_now() {
        let [now, then, other] = ["now", "then", "other"].map(|it| account(&format!("{it}@a.com")));
        let address = |it: &Account| it.proved_email().cloned().unwrap();
        let [own, between] = ["own@a.com", "between@a.com"].map(account);
        let maker = Maker {
            account: own.id,
            address: Some(address(&now)),
            earlier_address: Some(address(&then).digest()),
            proved: between.proved.clone(),
        };
        let accounts = [&own, &now, &then, &between, &other];
        assert_eq!(accounts.map(|it| maker.is(it)), [true, true, true, true, false]);
        assert_eq!(
            accounts.map(|it| maker.answers_to(&address(it))),
            [false, true, true, false, false]
        );
    }
}
