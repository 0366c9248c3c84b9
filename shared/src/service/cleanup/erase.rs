//! Removing an erased person's details from one tenant.

use std::collections::HashMap;

use crate::commit::addresses;
use crate::commit::{Batch, Decided, Tx};
use crate::domain::audit::Entry;
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, InvitationId};
use crate::domain::invitation::Invitation;
use crate::domain::job::Progress;
use crate::domain::membership::Status;
use crate::domain::secret::Digest;
use crate::domain::time::Timestamp;
use crate::store::records::log::Trail;
use crate::store::records::{WIDEST_RECORD, invitations, members};
use crate::store::{Record, type_of};

#[derive(Clone, Copy)]
pub(super) struct Erased<'a> {
    pub account: AccountId,
    /// The addresses that they have proved, and those of them that they had given up.
    pub addresses: &'a [Digest],
    pub former: &'a [Digest],
    /// Whatever is newer belongs to a new account of the same person, and stays.
    pub until: Timestamp,
}

struct Eraser<'a> {
    tx: &'a mut Tx,
    person: Erased<'a>,
    /// For each of their addresses that has come up: whether another account has it now.
    taken_over: HashMap<Email, bool>,
}

pub(super) async fn step(
    mut tx: Tx,
    person: Erased<'_>,
    at: &Progress,
) -> Result<Decided<Option<Progress>>> {
    let tenant = tx.tenant.id;
    let ranges =
        [invitations::of_space(tenant), Trail::Tenant.range(tenant, None, Some(person.until))];
    let Some(mut batch) = Batch::over(&tx.table(), &ranges, at, 500).await? else {
        let finished = forget_memberships(&mut tx, person.account).await?;
        // The entry of the erasure itself has told that their access ended.
        tx.effects.clear();
        return tx.done((!finished).then(|| at.clone()));
    };

    let mut eraser = Eraser { tx: &mut tx, person, taken_over: HashMap::new() };
    while let Some(item) = batch.next_if(eraser.tx.has_room_for(WIDEST_RECORD)) {
        if type_of(&item) == Entry::TYPE {
            let entry = eraser.tx.unit.adopt(item)?;
            eraser.erase_from_entry(entry).await?;
        } else {
            let invitation = eraser.tx.unit.adopt(item)?;
            eraser.erase_from_invitation(invitation).await?;
        }
    }
    tx.done(batch.progress())
}

impl Eraser<'_> {
    async fn erase_from_invitation(&mut self, mut invitation: Invitation) -> Result<()> {
        if invitation.issue.position.at > self.person.until {
            return Ok(());
        }
        if self.is_theirs(invitation.terms.email.as_ref(), Some(invitation.id)).await? {
            return self.tx.unit.delete(&invitation);
        }
        if invitation.issue.by.account() == Some(self.person.account)
            && invitation.issue.by_name.take().is_some()
        {
            self.tx.unit.put(&invitation)?;
        }
        Ok(())
    }

    async fn erase_from_entry(&mut self, mut entry: Entry) -> Result<()> {
        let invitation = entry.facts.resource_id.parse().ok();
        let is_their_address = self.is_theirs(entry.bare_address(), invitation).await?;
        if entry.erase(self.person.account, is_their_address) {
            self.tx.unit.put(&entry)?;
        }
        Ok(())
    }

    /// Whether a record about `address` is about the erased person. It is not if another account has
    /// the address now, or if it belongs to an invitation that still waits at an address they gave up.
    async fn is_theirs(
        &mut self,
        address: Option<&Email>,
        invitation: Option<InvitationId>,
    ) -> Result<bool> {
        let Some(address) = address.filter(|it| self.person.addresses.contains(&it.digest()))
        else {
            return Ok(false);
        };
        if self.is_taken_over(address).await? {
            return Ok(false);
        }
        let Some(id) = invitation.filter(|_| self.person.former.contains(&address.digest())) else {
            return Ok(true);
        };
        let (at, now) = (invitations::invitation(self.tx.tenant.id, id), self.tx.now);
        Ok(!self.tx.unit.get(at).await?.is_some_and(|it| it.is_live(now)))
    }

    async fn is_taken_over(&mut self, address: &Email) -> Result<bool> {
        if let Some(known) = self.taken_over.get(address) {
            return Ok(*known);
        }
        let holders = addresses::with_proved_email(&self.tx.table(), address).await?;
        let is_taken_over = holders.iter().any(|holder| *holder != self.person.account);
        self.taken_over.insert(address.clone(), is_taken_over);
        Ok(is_taken_over)
    }
}

/// Deletes the records of memberships that have ended. Returns whether that was all of them.
async fn forget_memberships(tx: &mut Tx, account: AccountId) -> Result<bool> {
    if !tx.end_orphans(account).await? {
        return Ok(false);
    }
    let tenant = tx.tenant.id;
    let seat = tx.unit.get(members::seat(tenant, account)).await?;
    for membership in tx.workspace_memberships(tenant, account).await?.iter().chain(&seat) {
        if !tx.has_room_for(2) {
            return Ok(false);
        }
        if membership.status_under(seat.as_ref()) == Status::Removed {
            tx.unit.delete(membership)?;
        }
    }
    Ok(true)
}
