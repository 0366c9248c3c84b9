//! Invitations: under their tenant, their workspace, their recipient and their code.

use super::accounts;
use crate::domain::email::Email;
use crate::domain::id::{InvitationId, SpaceId};
use crate::domain::invitation::{Invitation, InvitationCode};
use crate::domain::mail_quota::Recipient;
use crate::domain::secret::Digest;
use crate::domain::time::Timestamp;
use crate::store::item::{At, Key, Pointer, Record, Row};
use crate::store::range::Range;

fn partition(space: SpaceId) -> String {
    format!("INVITATIONS#{}", space.tenant())
}

fn prefix(space: SpaceId) -> String {
    if space.is_root() { "ALL#".into() } else { format!("WORKSPACE#{space}#") }
}

pub(super) fn everything_in(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "")
}

pub fn invitation(space: SpaceId, id: InvitationId) -> At<Invitation> {
    Key::new(partition(space), format!("ALL#{id}")).holding()
}

/// A space's invitations, oldest first. An organization's include its workspaces'.
pub fn of_space(space: SpaceId) -> Range {
    Range::prefix(partition(space), &prefix(space))
}

pub fn by_code(code: &InvitationCode) -> At<Pointer> {
    Key::new(format!("CODE#{code}"), "INVITATION").holding()
}

/// The invitations for an address, oldest first.
pub fn inbox(email: &Email) -> Range {
    Range::prefix(accounts::mailbox(email), "INVITATION#")
}

pub fn in_inbox(email: &Email, id: InvitationId) -> At<Invitation> {
    Key::new(accounts::mailbox(email), format!("INVITATION#{id}")).holding()
}

impl Record for Invitation {
    const TYPE: &'static str = "invitation";

    fn key(&self) -> Key {
        invitation(self.space, self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = vec![Row::copy(self.key())];
        if !self.space.is_root() {
            rows.push(Row::copy(Key::new(
                partition(self.space),
                format!("{}{}", prefix(self.space), self.id),
            )));
        }
        rows.extend(self.terms.email.as_ref().map(|email| Row::copy(in_inbox(email, self.id).key)));
        rows.extend(
            self.issue.code.as_ref().map(|code| Row::pointer(by_code(code).key, self.id.0)),
        );
        rows
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.purge_at())
    }
}

pub fn recipient(tenant: SpaceId, email: &Email) -> At<Recipient> {
    recipient_key(tenant, &email.digest()).holding()
}

fn recipient_key(tenant: SpaceId, address: &Digest) -> Key {
    Key::new(partition(tenant), format!("RECIPIENT#{}", address.as_str()))
}

impl Record for Recipient {
    const TYPE: &'static str = "recipient";

    fn key(&self) -> Key {
        recipient_key(self.tenant, &self.address)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.keep_until)
    }
}
