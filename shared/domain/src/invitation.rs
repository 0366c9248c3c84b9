//! Invitations: their life, their secrets, and who may use them.

use std::collections::BTreeMap;
use std::str::FromStr;

use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use crate::account::Account;
use crate::email::Email;
use crate::error::{Code, Error, Result};
use crate::id::{InvitationId, Principal, RoleId, SpaceId};
use crate::limits;
use crate::role::Rank;
use crate::secret::{Digest, Purpose, Token};
use crate::text::{Message, checked_text, words};
use crate::time::{Position, Timestamp};

checked_text! {
    /// Six characters that a person can type.
    InvitationCode
}

impl InvitationCode {
    const ALPHABET: &[u8] = b"ABCDEFGHJKMNPQRSTUVWXYZ23456789";
    const LENGTH: usize = 6;

    fn random() -> Self {
        let draw = |_| Self::ALPHABET.choose(&mut rand::rng()).map(|byte| char::from(*byte));
        Self((0..Self::LENGTH).filter_map(draw).collect())
    }
}

impl FromStr for InvitationCode {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let code: String = text.chars().filter(|c| !c.is_whitespace() && *c != '-').collect();
        if code.len() != Self::LENGTH || !code.chars().all(|c| c.is_ascii_alphanumeric()) {
            return Err("must be six letters and digits");
        }
        Ok(Self(code.to_ascii_uppercase()))
    }
}

words! {
    InvitationStatus {
        Pending = "pending",
        Accepted = "accepted",
        /// Never stored: the clock decides it.
        Expired = "expired",
        Revoked = "revoked" | "canceled" | "cancelled",
        Declined = "declined",
    }
}

words! {
    DeliveryStatus {
        /// No mail goes out: the invitation is open, or the deployment has no sender.
        NotSent = "not_sent",
        Queued = "queued",
        /// The mail service took it.
        Sent = "sent",
        /// The recipient's server took it.
        Delivered = "delivered",
        Bounced = "bounced",
        Complained = "complained",
        Failed = "failed",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Delivery {
    pub status: DeliveryStatus,
    pub detail: Option<String>,
    pub updated_at: Timestamp,
}

impl Delivery {
    pub fn new(status: DeliveryStatus, detail: Option<&str>, now: Timestamp) -> Self {
        Self { status, detail: detail.map(str::to_owned), updated_at: now }
    }

    /// Reports arrive late, twice and out of order, so a delivery only moves forward.
    pub fn gives_way_to(&self, next: &Self) -> bool {
        let stage = |status| match status {
            DeliveryStatus::Queued => 0,
            DeliveryStatus::NotSent | DeliveryStatus::Failed => 1,
            DeliveryStatus::Sent => 2,
            DeliveryStatus::Delivered => 3,
            DeliveryStatus::Bounced => 4,
            DeliveryStatus::Complained => 5,
        };
        let new_reason_to_wait =
            next.status == DeliveryStatus::Queued && next.detail != self.detail;
        stage(next.status) > stage(self.status)
            || (self.status == next.status && new_reason_to_wait)
    }
}

/// What the caller showed to find an invitation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// The token in the mail, which proves the mailbox.
    MailedToken,
    /// The token that the inviter was shown.
    LinkToken,
    Code,
    /// Nothing: they found it among their own invitations.
    Inbox,
}

/// The terms that stay the same when an invitation is resent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub email: Option<Email>,
    /// A role for each space that it admits to.
    pub grants: BTreeMap<SpaceId, RoleId>,
    pub days: u32,
    /// None means unlimited.
    pub max_uses: Option<u32>,
    pub message: Option<Message>,
}

/// One issuing of an invitation. Resending replaces all of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Issue {
    pub by: Principal,
    pub by_name: Option<String>,
    pub position: Position,
    pub expires_at: Timestamp,
    pub code: Option<InvitationCode>,
    link: Digest,
    /// More than one only if a send was retried, and any of those mails may have arrived.
    mailed: Vec<Digest>,
    pub delivery: Delivery,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invitation {
    pub id: InvitationId,
    /// The space whose routes made it.
    pub space: SpaceId,
    pub terms: Terms,
    pub issue: Issue,
    pub state: InvitationStatus,
    pub use_count: u32,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Terms {
    /// A code can be guessed, so an open invitation above a member's rank has none.
    pub fn allow_a_code(&self, highest: Rank) -> bool {
        self.email.is_some() || highest <= Rank::MEMBER
    }

    /// Issues these terms with new secrets. `highest` is the highest rank that they grant.
    pub fn issue(
        &self,
        link: &Token,
        (by, by_name): (Principal, String),
        highest: Rank,
        position: Position,
    ) -> Result<Issue> {
        let now = position.at;
        let delivery = match self.email {
            Some(_) => Delivery::new(DeliveryStatus::Queued, None, now),
            None if highest == Rank::OWNER => {
                return Err(Error::invalid(
                    "email",
                    "is required: an open invitation cannot grant owner",
                ));
            }
            None => Delivery::new(
                DeliveryStatus::NotSent,
                Some("An open invitation has no recipient."),
                now,
            ),
        };
        Ok(Issue {
            by,
            by_name: Some(by_name),
            position,
            expires_at: now.plus_days(self.days.into()),
            code: self.allow_a_code(highest).then(InvitationCode::random),
            link: link.digest(),
            mailed: Vec::new(),
            delivery,
        })
    }
}

pub fn mint_token(space: SpaceId, id: InvitationId) -> Token {
    Token::mint(Purpose::Invitation, (space.tenant().0, id.0))
}

impl Invitation {
    pub fn status(&self, now: Timestamp) -> InvitationStatus {
        match self.state {
            InvitationStatus::Pending if self.issue.expires_at <= now => InvitationStatus::Expired,
            state => state,
        }
    }

    pub fn is_live(&self, now: Timestamp) -> bool {
        self.status(now) == InvitationStatus::Pending
    }

    /// From this time it is treated as gone, whether or not TTL has deleted it yet.
    pub fn purge_at(&self) -> Timestamp {
        self.issue.expires_at.plus_days(limits::INVITATION_GRACE_DAYS)
    }

    pub fn remaining_uses(&self) -> Option<u32> {
        self.terms.max_uses.map(|max| max.saturating_sub(self.use_count))
    }

    pub fn proof_by(&self, token: &Token) -> Option<Proof> {
        let digest = token.digest();
        if self.issue.mailed.contains(&digest) {
            return Some(Proof::MailedToken);
        }
        (self.issue.link == digest).then_some(Proof::LinkToken)
    }

    /// Makes the token for a mail that is about to be sent, and keeps its hash.
    pub fn mint_mailed_token(&mut self) -> Token {
        const KEPT: usize = 10;
        let token = mint_token(self.space, self.id);
        self.issue.mailed.insert(0, token.digest());
        self.issue.mailed.truncate(KEPT);
        token
    }

    /// Forgets a token whose mail certainly did not go out.
    pub fn forget_mailed_token(&mut self, digest: &Digest) {
        self.issue.mailed.retain(|kept| kept != digest);
    }

    pub fn require_live(&self, now: Timestamp) -> Result<()> {
        let (code, detail) = match self.status(now) {
            InvitationStatus::Pending => return Ok(()),
            InvitationStatus::Expired => (Code::InvitationExpired, "Invitation has expired"),
            InvitationStatus::Accepted => {
                (Code::InvitationUsedUp, "Invitation has reached maximum uses")
            }
            InvitationStatus::Revoked => (Code::InvitationRevoked, "Invitation has been revoked"),
            InvitationStatus::Declined => (Code::InvitationRevoked, "Invitation has been declined"),
        };
        Err(unusable(code, detail))
    }

    /// Revoking and resending take an invitation that is pending, or was until it expired.
    pub fn require_unsettled(&self) -> Result<()> {
        if self.state != InvitationStatus::Pending {
            let detail =
                format!("The invitation is already {}. Create a new one.", self.state.as_str());
            return Err(Error::new(Code::NotPending, detail));
        }
        Ok(())
    }

    /// The restricted address, masked for someone who has only a code.
    pub fn email_as_shown(&self, proof: Proof) -> Option<String> {
        let email = self.terms.email.as_ref()?;
        Some(if proof == Proof::Code { email.masked() } else { email.to_string() })
    }

    /// An invitation for an email needs that email, verified by the issuer or by the mailed token.
    pub fn require_mailbox(&self, account: &Account, proof: Proof) -> Result<()> {
        let Some(shown) = self.email_as_shown(proof) else { return Ok(()) };
        if account.profile.email != self.terms.email {
            let detail =
                format!("This invitation is restricted to {shown}. Sign in with that address.");
            return Err(Error::new(Code::WrongAccount, detail));
        }
        if account.verified_email().is_none() && proof != Proof::MailedToken {
            let detail = "Verify your email address, or use the link in the invitation mail.";
            return Err(Error::new(Code::EmailUnverified, detail));
        }
        Ok(())
    }

    pub fn use_once(&mut self, now: Timestamp) {
        self.use_count += 1;
        self.updated_at = now;
        if self.remaining_uses() == Some(0) {
            self.state = InvitationStatus::Accepted;
        }
    }
}

pub fn unusable(code: Code, why: &str) -> Error {
    Error::new(code, format!("{why}. Ask for a new one."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Person, account, at, code, spaces};

    const PAT: &str = "pat@example.com";

    /// An invitation for two uses and one day, and its link.
    fn issued(email: Option<&str>, highest: Rank) -> Result<(Invitation, Token)> {
        let (id, space) = (InvitationId(crate::id::fresh()), spaces()[0]);
        let email = email.map(|it| it.parse().unwrap());
        let terms =
            Terms { email, grants: BTreeMap::new(), days: 1, max_uses: Some(2), message: None };
        let (link, by) = (mint_token(space, id), Person::owner().access(space).who);
        let issue = terms.issue(&link, (by, String::new()), highest, at(0))?;
        let (state, created_at, updated_at) =
            (InvitationStatus::Pending, Timestamp(0), Timestamp(0));
        Ok((
            Invitation { id, space, terms, issue, state, use_count: 0, created_at, updated_at },
            link,
        ))
    }

    fn invitation(email: Option<&str>) -> Invitation {
        issued(email, Rank::MEMBER).unwrap().0
    }

    #[test]
    fn an_invitation_for_an_email_needs_proof_of_that_mailbox() {
        let unverified = |address| Account { verified_at: None, ..account(address) };
        let cases = [
            (account(PAT), Proof::Code, None),
            (unverified(PAT), Proof::MailedToken, None),
            (unverified(PAT), Proof::LinkToken, Some(Code::EmailUnverified)),
            (unverified(PAT), Proof::Code, Some(Code::EmailUnverified)),
            (account("sam@example.com"), Proof::MailedToken, Some(Code::WrongAccount)),
        ];
        for (account, proof, expected) in cases {
            assert_eq!(code(invitation(Some(PAT)).require_mailbox(&account, proof)), expected);
            assert_eq!(code(invitation(None).require_mailbox(&account, proof)), None);
        }
    }

    #[test]
    fn only_a_token_that_was_mailed_proves_the_mailbox() {
        let (mut invitation, link) = issued(Some(PAT), Rank::MEMBER).unwrap();
        let [mailed, unsent] = [(); 2].map(|()| invitation.mint_mailed_token());
        invitation.forget_mailed_token(&unsent.digest());
        let proofs = [mailed, link, unsent].map(|token| invitation.proof_by(&token));
        assert_eq!(proofs, [Some(Proof::MailedToken), Some(Proof::LinkToken), None]);
    }

    #[test]
    fn an_invitation_is_live_until_it_expires_or_is_settled() {
        use InvitationStatus::*;
        let expiry = Timestamp(0).plus_days(1);
        let cases = [
            (Pending, Timestamp(expiry.0 - 1), None),
            (Pending, expiry, Some(Code::InvitationExpired)),
            (Accepted, expiry, Some(Code::InvitationUsedUp)),
            (Revoked, Timestamp(0), Some(Code::InvitationRevoked)),
            (Declined, Timestamp(0), Some(Code::InvitationRevoked)),
        ];
        for (state, now, expected) in cases {
            let invitation = Invitation { state, ..invitation(None) };
            assert_eq!(code(invitation.require_live(now)), expected);
            assert_eq!(invitation.is_live(now), expected.is_none());
            assert_eq!(invitation.require_unsettled().is_ok(), state == Pending);
            assert_eq!(invitation.purge_at(), expiry.plus_days(30));
        }
    }

    #[test]
    fn the_last_use_settles_an_invitation() {
        let mut invitation = invitation(None);
        for (remaining, is_live) in [(1, true), (0, false)] {
            invitation.use_once(Timestamp(1));
            assert_eq!(
                (invitation.remaining_uses(), invitation.is_live(Timestamp(1))),
                (Some(remaining), is_live)
            );
        }
    }

    #[test]
    fn an_open_invitation_above_a_member_has_no_code_and_none_grants_owner() {
        let has_a_code =
            |email, rank| issued(email, rank).ok().map(|(it, _)| it.issue.code.is_some());
        let ranks = [Rank::MEMBER, Rank::ADMIN, Rank::OWNER];
        assert_eq!(ranks.map(|rank| has_a_code(None, rank)), [Some(true), Some(false), None]);
        assert_eq!(ranks.map(|rank| has_a_code(Some(PAT), rank)), [Some(true); 3]);
    }

    #[test]
    fn a_code_is_six_letters_and_digits_however_it_is_typed() {
        let cases =
            [("ab-c 234", Some("ABC234")), ("ABC23", None), ("ABC2345", None), ("ABC23!", None)];
        for (typed, expected) in cases {
            assert_eq!(typed.parse().ok().as_ref().map(InvitationCode::as_str), expected);
        }
    }

    #[test]
    fn a_code_shows_the_address_masked() {
        let shown = [Proof::Code, Proof::LinkToken]
            .map(|it| invitation(Some(PAT)).email_as_shown(it).unwrap());
        assert_eq!(shown, ["p***@example.com", PAT]);
    }
}
