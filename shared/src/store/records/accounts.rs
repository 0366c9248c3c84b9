//! Accounts, found by id, number, username and verified email.

use crate::domain::account::{Account, Session, StreamTicket};
use crate::domain::email::Email;
use crate::domain::id::AccountId;
use crate::domain::secret::Digest;
use crate::domain::text::Username;
use crate::domain::time::Timestamp;
use crate::store::item::{At, Key, Pointer, Record, Row};
use crate::store::range::Range;

pub(super) fn partition(id: AccountId) -> String {
    format!("ACCOUNT#{id}")
}

pub(super) fn mailbox(email: &Email) -> String {
    format!("EMAIL#{email}")
}

pub fn account(id: AccountId) -> At<Account> {
    Key::new(partition(id), "ACCOUNT").holding()
}

pub fn by_username(username: &Username) -> At<Pointer> {
    Key::new(format!("USERNAME#{username}"), "ACCOUNT").holding()
}

pub fn by_number(number: u64) -> At<Pointer> {
    Key::new(format!("NUMBER#{number}"), "ACCOUNT").holding()
}

/// Pointers to the accounts that have proved `email` in any way, and still have it.
pub fn by_proved_email(email: &Email) -> Range {
    Range::prefix(mailbox(email), "ACCOUNT")
}

/// Pointers to the accounts whose issuer vouches for `email`, the latest first.
pub fn by_verified_email(email: &Email) -> Range {
    Range::prefix(mailbox(email), "ACCOUNT#").descending(true)
}

fn proofs(address: &Digest) -> String {
    format!("PROVED#{}", address.as_str())
}

/// Pointers to the accounts that have ever proved an address, those that still have it first.
pub fn by_email_digest(address: &Digest) -> Range {
    Range::prefix(proofs(address), "ACCOUNT")
}

/// Pointers to the accounts that have proved an address and given it up. An account keeps only its digest.
pub fn by_former_email(address: &Digest) -> Range {
    Range::prefix(proofs(address), "ACCOUNT_FORMER#")
}

impl Record for Account {
    const TYPE: &'static str = "account";

    fn key(&self) -> Key {
        account(self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let verified = self.profile.email.as_ref().zip(self.verified_at);
        let email = verified.map(|(email, at)| {
            Key::new(mailbox(email), format!("ACCOUNT#{:014}#{}", at.0, self.id))
        });
        let otherwise_proved = self.profile.email.as_ref().filter(|_| self.proved_without_issuer);
        let email = email.or_else(|| {
            Some(Key::new(mailbox(otherwise_proved?), format!("ACCOUNT_UNVERIFIED#{}", self.id)))
        });
        let former = self.former_addresses();
        let proved = self.proved.iter().map(|address| {
            let kind = if former.contains(address) { "ACCOUNT_FORMER" } else { "ACCOUNT" };
            Key::new(proofs(address), format!("{kind}#{}", self.id))
        });
        let handles = [by_username(&self.profile.username).key, by_number(self.profile.number).key];
        let pointers =
            handles.into_iter().chain(email).chain(proved).map(|key| Row::pointer(key, self.id.0));
        pointers.chain([Row::copy(self.key())]).collect()
    }
}

pub fn ticket(account: AccountId, digest: &Digest) -> At<StreamTicket> {
    Key::new(partition(account), format!("TICKET#{}", digest.as_str())).holding()
}

impl Record for StreamTicket {
    const TYPE: &'static str = "stream_ticket";

    fn key(&self) -> Key {
        ticket(self.account, &self.digest).key
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

pub fn session(account: AccountId, digest: &Digest) -> At<Session> {
    Key::new(partition(account), format!("SESSION#{}", digest.as_str())).holding()
}

pub fn sessions(account: AccountId) -> Range {
    Range::prefix(partition(account), "SESSION#")
}

impl Record for Session {
    const TYPE: &'static str = "session";

    fn key(&self) -> Key {
        session(self.account, &self.digest).key
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
