//! Reads what is known of the addresses that a request invites.
//!
//! Their holders only spare a member a needless invitation, so they may be looked up before the
//! tenant's head is read.

use crate::commit::Reader;
use crate::commit::addresses::Holders;
use crate::domain::error::Result;
use crate::domain::id::SpaceId;
use crate::store::Key;
use crate::store::records::{invitations, members};

/// What has been sent to the addresses, and their holders' memberships.
pub(super) fn keys(holders: &Holders, space: SpaceId) -> Vec<Key> {
    let sent = holders.addresses().map(|email| invitations::recipient(space, email).key);
    sent.chain(holders.each().flat_map(|(account, _)| members::keys(space, account))).collect()
}

/// Reads [`keys`], and then the earlier invitations to the addresses.
pub(super) async fn load(reader: &mut Reader, holders: &Holders, space: SpaceId) -> Result<()> {
    reader.unit.load(keys(holders, space)).await?;
    let mut earlier = Vec::new();
    for email in holders.addresses() {
        let recipient = reader.unit.get(invitations::recipient(space, email)).await?;
        let ids = recipient.into_iter().flat_map(|it| it.invitations);
        earlier.extend(ids.map(|id| invitations::invitation(space, id).key));
    }
    reader.unit.load(earlier).await
}
