//! Removing an erased person's details from one tenant.

use super::batch::Batch;
use crate::commit::Tx;
use crate::domain::audit::Entry;
use crate::domain::error::Result;
use crate::domain::id::AccountId;
use crate::domain::invitation::Invitation;
use crate::domain::job::Progress;
use crate::domain::membership::Bar;
use crate::domain::secret::Digest;
use crate::domain::time::Timestamp;
use crate::store::records::log::Trail;
use crate::store::records::{WIDEST_RECORD, invitations, members};
use crate::store::{Record, type_of};

/// Whatever is newer than `until` belongs to a new account of the same person, and stays.
pub(super) async fn step(
    tx: &mut Tx,
    account: AccountId,
    addresses: &[Digest],
    until: Timestamp,
    at: &Progress,
) -> Result<Option<Progress>> {
    let tenant = tx.tenant.id;
    let ranges = [invitations::of_space(tenant), Trail::Tenant.range(tenant, None, Some(until))];
    let Some(mut batch) = Batch::over(&tx.table(), &ranges, at, 500).await? else {
        return Ok((!forget_memberships(tx, account).await?).then(|| at.clone()));
    };
    while let Some(item) = batch.next_if(tx.has_room_for(WIDEST_RECORD)) {
        if type_of(&item) == Entry::TYPE {
            let mut entry: Entry = tx.unit.adopt(item)?;
            if entry.erase(account, addresses) {
                tx.unit.put(&entry)?;
            }
            continue;
        }
        let mut invitation: Invitation = tx.unit.adopt(item)?;
        if invitation.issue.position.at > until {
            continue;
        }
        if invitation.terms.email.as_ref().is_some_and(|email| addresses.contains(&email.digest()))
        {
            tx.unit.delete(&invitation)?;
        } else if invitation.issue.by.account() == Some(account)
            && invitation.issue.by_name.take().is_some()
        {
            tx.unit.put(&invitation)?;
        }
    }
    Ok(batch.progress())
}

/// Deletes the records of memberships that have ended. Returns whether that was all of them.
async fn forget_memberships(tx: &mut Tx, account: AccountId) -> Result<bool> {
    if !tx.end_orphans(account).await? {
        return Ok(false);
    }
    let tenant = tx.tenant.id;
    let seat = tx.unit.get(members::seat(tenant, account)).await?;
    for membership in tx.workspace_memberships(tenant, account).await?.into_iter().chain(seat) {
        if !tx.has_room_for(3) {
            return Ok(false);
        }
        if let Some(ending) = membership.ended {
            tx.unit.delete(&membership)?;
            let kept = members::bar(membership.space, &account.digest());
            // One that ended with its seat has no bar of its own yet.
            if ending.imposed && tx.unit.get(kept).await?.is_none() {
                tx.unit.overwrite(&Bar::of_account(membership.space, account, ending))?;
            }
        }
    }
    Ok(true)
}
