//! What is known of the addresses that a request invites.

use std::collections::HashMap;

use futures_util::future::try_join_all;

use crate::commit::Reader;
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, SpaceId};
use crate::service::addresses;
use crate::store::records::{invitations, members};
use crate::store::{Key, Table};

/// The accounts that have verified each address. They only spare a member a needless invitation, so
/// they may be read before the tenant's head.
#[derive(Debug)]
pub(super) struct Holders(HashMap<Email, Vec<AccountId>>);

impl Holders {
    pub async fn of(table: &Table, emails: Vec<&Email>) -> Result<Self> {
        let queries = emails.iter().map(|email| addresses::with_verified_email(table, email));
        let found = try_join_all(Vec::from_iter(queries)).await?;
        Ok(Self(emails.into_iter().cloned().zip(found).collect()))
    }

    pub fn accounts(&self, email: &Email) -> &[AccountId] {
        self.0.get(email).map_or(&[], Vec::as_slice)
    }

    /// What has been sent to the addresses, and their holders' memberships.
    pub fn keys(&self, space: SpaceId) -> Vec<Key> {
        let sent = self.0.keys().map(|email| invitations::recipient(space, email).key);
        let held = self.0.values().flatten().flat_map(|id| members::keys(space, *id));
        sent.chain(held).collect()
    }

    /// Reads [`Self::keys`], and then the earlier invitations to the addresses.
    pub async fn load(&self, reader: &mut Reader, space: SpaceId) -> Result<()> {
        reader.unit.load(self.keys(space)).await?;
        let mut keys = Vec::new();
        for email in self.0.keys() {
            let recipient = reader.unit.get(invitations::recipient(space, email)).await?;
            let earlier = recipient.into_iter().flat_map(|it| it.invitations);
            keys.extend(earlier.map(|id| invitations::invitation(space, id).key));
        }
        reader.unit.load(keys).await
    }
}
