//! API keys, and the short-lived tokens that they are traded for.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::catalogue::Catalogue;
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
}
