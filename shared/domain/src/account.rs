//! Accounts: one person, kept in step with their token's claims.

use serde::{Deserialize, Serialize};

use crate::email::Email;
use crate::id::{self, AccountId};
use crate::mail_quota::DailyCount;
use crate::secret::Digest;
use crate::text::{Name, Username, WebUrl};
use crate::time::Timestamp;

/// What a verified token says about its bearer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claims {
    pub email: Option<Email>,
    /// Whether the claim is there, and is no address that Muster can use. Any earlier one is then given up.
    #[serde(skip)]
    pub email_is_unusable: bool,
    pub email_verified: bool,
    pub name: Option<Name>,
    pub username: Option<Name>,
    pub avatar_url: Option<WebUrl>,
}

/// What other members see of a person. Memberships carry a copy, to sort and search by.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub number: u64,
    pub username: Username,
    pub email: Option<Email>,
    pub email_verified: bool,
    pub name: Option<Name>,
    pub avatar_url: Option<WebUrl>,
}

impl Profile {
    pub fn display_name(&self) -> &str {
        self.name.as_ref().map_or(self.username.as_str(), Name::as_str)
    }

    pub fn email_or_empty(&self) -> &str {
        self.email.as_ref().map_or("", Email::as_str)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub id: AccountId,
    pub profile: Profile,
    /// When the issuer first vouched for the present email.
    pub verified_at: Option<Timestamp>,
    /// The claims last followed. Only a claim that changes overwrites what the person has set.
    pub claims: Claims,
    pub claims_issued_at: Timestamp,
    /// Digests of the addresses that it has proved, the latest first, for erasure and restrictions to find.
    pub proved: Vec<Digest>,
    /// Set while the issuer does not vouch for the present email, and the account has proved it all
    /// the same, as a mailed token does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub proved_without_issuer: bool,
    /// Set while the present email is one that they gave up, and have taken up again without new proof.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_an_old_proof: bool,
    /// When a mailed token last proved an address. Format 1 did not keep this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proved_by_mail_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub tenants_created: u32,
    /// Counts every joining, which makes a joining conflict with an erasure or a profile change.
    pub joinings: u64,
    pub mail_sent: DailyCount,
}

impl Account {
    /// An account that has followed no claims yet.
    pub fn new(id: AccountId, username: Username, now: Timestamp) -> Self {
        // Random, not counted: a counter would be one hot item for every sign-up.
        let number = rand::random_range(1..1 << 53);
        Self {
            id,
            profile: Profile {
                number,
                username,
                email: None,
                email_verified: false,
                name: None,
                avatar_url: None,
            },
            verified_at: None,
            claims: Claims::default(),
            claims_issued_at: Timestamp::default(),
            proved: Vec::new(),
            proved_without_issuer: false,
            has_an_old_proof: false,
            proved_by_mail_at: None,
            created_at: now,
            tenants_created: 0,
            joinings: 0,
            mail_sent: DailyCount::default(),
        }
    }

    /// Stands for whoever will first sign in with `email`, to ask what would become of them.
    pub fn yet_to_come(email: &Email, now: Timestamp) -> Self {
        let claims =
            Claims { email: Some(email.clone()), email_verified: true, ..Claims::default() };
        let blank = Self::new(AccountId(id::fresh()), Username::suggested_by(email.as_str()), now);
        blank.updated_by_token(&claims, now, now)
    }

    pub fn note_mailed_proof(&mut self, email: &Email, now: Timestamp) {
        self.proved_by_mail_at = Some(now);
        self.note_proved(email);
    }

    fn note_proved(&mut self, email: &Email) {
        if !self.has_proved(email) {
            self.proved.insert(0, email.digest());
            self.proved.truncate(10);
        }
        self.has_an_old_proof = false;
        self.note_source_of_proof();
    }

    fn note_source_of_proof(&mut self) {
        self.proved_without_issuer = self.verified_at.is_none() && self.proved_email().is_some();
    }

    /// Whether the address is theirs, or once was.
    pub fn has_proved(&self, email: &Email) -> bool {
        self.proved.contains(&email.digest())
    }

    /// Their present address, if the issuer or a mailed token has proved it.
    pub fn proved_email(&self) -> Option<&Email> {
        self.profile.email.as_ref().filter(|it| self.verified_at.is_some() || self.has_proved(it))
    }

    /// As [`Self::proved_email`], for what it would give them. The mailbox may have changed hands while
    /// they had another.
    pub fn admitting_email(&self) -> Option<&Email> {
        self.proved_email().filter(|_| !self.has_an_old_proof)
    }

    /// The digests of the addresses that they have proved and given up.
    pub fn former_addresses(&self) -> Vec<Digest> {
        let present = self.profile.email.as_ref().map(Email::digest);
        self.proved.iter().filter(|it| Some(*it) != present.as_ref()).cloned().collect()
    }

    /// No earlier than when they proved their present address.
    pub fn has_address_since(&self) -> Timestamp {
        let without_issuer = self.claims_issued_at.max(self.proved_by_mail_at.unwrap_or_default());
        self.verified_at.unwrap_or(without_issuer)
    }

    pub fn last_sign_in(&self) -> Timestamp {
        self.claims_issued_at.max(self.created_at)
    }

    pub fn verified_email(&self) -> Option<&Email> {
        self.profile.email.as_ref().filter(|_| self.verified_at.is_some())
    }

    /// The account after a token issued at `issued_at`. A claim that the token lacks changes
    /// nothing, and neither does a token older than the last one that changed something.
    /// A new username is left to the caller, who can see whether it is free.
    pub fn updated_by_token(&self, claims: &Claims, issued_at: Timestamp, now: Timestamp) -> Self {
        let mut next = self.clone();
        if issued_at < self.claims_issued_at {
            return next;
        }
        if claims.email.is_some() || claims.email_is_unusable {
            next.follow_email(claims.email.as_ref(), claims.email_verified, now);
        }
        copy_if_changed(&claims.name, &mut next.claims.name, &mut next.profile.name);
        copy_if_changed(
            &claims.avatar_url,
            &mut next.claims.avatar_url,
            &mut next.profile.avatar_url,
        );
        next.claims.username = claims.username.clone().or(next.claims.username);
        if next != *self {
            next.claims_issued_at = issued_at;
        }
        next.note_source_of_proof();
        next
    }

    fn follow_email(&mut self, email: Option<&Email>, is_vouched_for: bool, now: Timestamp) {
        let verified = email.filter(|_| is_vouched_for);
        if self.profile.email.as_ref() != email {
            self.verified_at = None;
            self.has_an_old_proof = email.is_some_and(|it| self.has_proved(it));
        }
        self.verified_at = verified.map(|_| self.verified_at.unwrap_or(now));
        (self.profile.email, self.profile.email_verified) = (email.cloned(), verified.is_some());
        (self.claims.email, self.claims.email_verified) = (email.cloned(), verified.is_some());
        if let Some(email) = verified {
            self.note_proved(email);
        }
    }
}

fn copy_if_changed<T: Clone + PartialEq>(
    claim: &Option<T>,
    last: &mut Option<T>,
    value: &mut Option<T>,
) {
    if claim.is_some() && claim != last {
        last.clone_from(claim);
        value.clone_from(claim);
    }
}

/// Lets a browser's `EventSource`, which cannot send a header, listen as an account for a while.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StreamTicket {
    pub account: AccountId,
    pub digest: Digest,
    pub second_factor: bool,
    pub expires_at: Timestamp,
}

/// Someone signed in to the console.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Session {
    pub account: AccountId,
    pub digest: Digest,
    pub second_factor: bool,
    pub expires_at: Timestamp,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::account;

    #[test]
    fn an_unusable_email_claim_gives_the_address_up_and_a_missing_one_does_not() {
        for email_is_unusable in [false, true] {
            let claims = Claims { email_is_unusable, email_verified: true, ..Claims::default() };
            let after =
                account("pat@example.com").updated_by_token(&claims, Timestamp(1), Timestamp(1));
            assert_eq!(after.proved_email().is_none(), email_is_unusable);
            assert_eq!(after.former_addresses().len(), usize::from(email_is_unusable));
        }
    }

    #[test]
    fn only_a_bare_address_can_be_vouched_for() {
        let claims = ["Pat@example.com", "Sam <pat@example.com>", "mailto:pat@example.com"];
        assert_eq!(claims.map(Email::is_bare), [true, false, false]);
    }
}
