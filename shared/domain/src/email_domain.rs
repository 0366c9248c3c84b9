//! Email domains that an organization has proved, and the people who come in by them.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::account::Profile;
use crate::email::Email;
use crate::id::{AccountId, KeyId, Principal, SpaceId};
use crate::limits;
use crate::membership::Membership;
use crate::role::BuiltIn;
use crate::text::{checked_text, words};
use crate::time::Timestamp;

const CHALLENGE_LABEL: &str = "_muster-challenge.";

checked_text! {
    /// A domain in lower case and Punycode.
    DomainName
}

impl DomainName {
    pub fn of(email: &Email) -> Self {
        Self(email.as_str().rsplit('@').next().unwrap_or_default().to_owned())
    }
}

impl FromStr for DomainName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = text.trim().trim_start_matches('@').trim_end_matches('.');
        let address = Some(name)
            .filter(|name| !name.contains('<'))
            .and_then(|name| format!("a@{name}").parse().ok());
        // DNS allows 253 characters, for the name of the challenge's record too.
        let fits = |name: &Self| CHALLENGE_LABEL.len() + name.0.len() <= 253;
        address.as_ref().map(Self::of).filter(fits).ok_or("must be a domain, such as example.com")
    }
}

words! {
    /// How people with an address in a verified domain may come in by themselves.
    Joining {
        Off = "off",
        Request = "request",
        Automatic = "auto" | "automatic",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EmailDomain {
    pub organization: SpaceId,
    pub name: DomainName,
    /// Published in DNS, so it is no secret.
    pub challenge: String,
    pub verified_at: Option<Timestamp>,
    /// The organization's keys that were live when it was verified. Format 1 did not keep this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub keys_then: Option<BTreeSet<KeyId>>,
    pub joining: Joining,
    /// Built in, so that no later edit of a role can widen what strangers get.
    pub role: BuiltIn,
    pub created_at: Timestamp,
}

impl EmailDomain {
    pub const ROLES: [BuiltIn; 3] = [BuiltIn::Viewer, BuiltIn::Member, BuiltIn::Developer];

    /// Whether it was verified before the end of `key`, which was live at `last_used`.
    pub fn was_verified_under(&self, key: Principal, last_used: Timestamp) -> bool {
        let was_live = |keys: &BTreeSet<KeyId>| key.key().is_some_and(|id| keys.contains(&id));
        self.verified_at
            .is_some_and(|at| at <= last_used || self.keys_then.as_ref().is_none_or(was_live))
    }

    pub fn record_name(&self) -> String {
        format!("{CHALLENGE_LABEL}{}", self.name)
    }

    pub fn record_value(&self) -> String {
        format!("muster-verification={}", self.challenge)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JoinRequest {
    pub organization: SpaceId,
    pub account: AccountId,
    pub profile: Profile,
    pub domain: DomainName,
    pub created_at: Timestamp,
}

impl JoinRequest {
    /// False once it has expired, or they have been a member since they asked.
    pub fn is_open(&self, seat: Option<&Membership>, now: Timestamp) -> bool {
        let is_answered = seat.is_some_and(|seat| {
            !seat.roles().is_empty() && seat.ended().is_none_or(|ended| ended.at > self.created_at)
        });
        !is_answered && self.expires_at() > now
    }

    pub fn expires_at(&self) -> Timestamp {
        self.created_at.plus_days(limits::JOIN_REQUEST_DAYS)
    }
}
