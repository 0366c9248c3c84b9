//! Webhooks: where they may lead, how they are signed, and what became of each delivery.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use aws_lc_rs::hmac;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::audit::Entry;
use crate::error::{Error, Result};
use crate::id::{AccountId, DeliveryId, SpaceId, WebhookId};
use crate::limits;
use crate::text::{Message, WebUrl, words};
use crate::time::Timestamp;

/// Signing needs the secret itself, so unlike Muster's other secrets it cannot be kept as a hash.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SigningSecret(String);

impl SigningSecret {
    pub fn random() -> Self {
        Self(STANDARD.encode(rand::random::<[u8; 32]>()))
    }

    pub fn reveal(&self) -> String {
        format!("whsec_{}", self.0)
    }

    fn sign(&self, content: &str) -> String {
        let key = hmac::Key::new(hmac::HMAC_SHA256, &STANDARD.decode(&self.0).unwrap_or_default());
        format!("v1,{}", STANDARD.encode(hmac::sign(&key, content.as_bytes())))
    }
}

impl std::fmt::Debug for SigningSecret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("SigningSecret(..)")
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Webhook {
    pub id: WebhookId,
    /// None for the operator's, which hears every tenant.
    pub space: Option<SpaceId>,
    pub url: WebUrl,
    pub description: Option<Message>,
    /// Actions. Empty means all.
    pub events: BTreeSet<String>,
    pub enabled: bool,
    pub secret: SigningSecret,
    /// After a rotation, the old secret signs too until this time.
    pub retiring: Option<(SigningSecret, Timestamp)>,
    /// The person who made it, or who made the key that did. Format 1 kept this only in the log.
    #[serde(default)]
    pub created_by: Option<AccountId>,
    pub created_at: Timestamp,
}

impl Webhook {
    /// What may be shown of its URL: a receiver's path and query often hold a secret of its own.
    pub fn host(&self) -> &str {
        self.url.as_str().split('/').nth(2).unwrap_or_default()
    }

    pub fn wants(&self, entry: &Entry) -> bool {
        let facts = &entry.facts;
        self.enabled
            && facts.position.at >= self.created_at
            && self.space.is_none_or(|space| space.is_root() || entry.workspaces().contains(&space))
            && (self.events.is_empty() || self.events.contains(&facts.action))
    }

    /// A workspace's webhook hears nothing of the organization's other workspaces.
    pub fn view_of(&self, entry: Entry) -> Entry {
        match self.space.filter(|space| !space.is_root()) {
            Some(workspace) => entry.as_seen_in(workspace),
            None => entry,
        }
    }

    /// The `webhook-signature` header, by the Standard Webhooks specification.
    pub fn signature(&self, id: DeliveryId, at: Timestamp, body: &str) -> String {
        let content = format!("{id}.{}.{body}", at.seconds());
        let retiring =
            self.retiring.iter().filter(|(_, until)| *until > at).map(|(secret, _)| secret);
        Vec::from_iter(
            [&self.secret].into_iter().chain(retiring).map(|secret| secret.sign(&content)),
        )
        .join(" ")
    }
}

words! {
    DeliveryState {
        Pending = "pending",
        Succeeded = "succeeded",
        Failed = "failed",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attempt {
    pub at: Timestamp,
    pub status: Option<u16>,
    pub error: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WebhookDelivery {
    pub id: DeliveryId,
    pub webhook: WebhookId,
    pub space: Option<SpaceId>,
    /// Without its personal details. Those are read from the log at each attempt, so erasure reaches them.
    pub entry: Entry,
    pub state: DeliveryState,
    /// The latest first.
    pub attempts: Vec<Attempt>,
}

impl WebhookDelivery {
    pub fn expires_at(&self) -> Timestamp {
        self.entry.facts.position.at.plus_days(limits::DELIVERY_LOG_DAYS)
    }
}

/// Where a webhook may lead.
#[derive(Clone, Copy, Debug, Default)]
pub struct AddressGuard {
    /// Only the `muster` binary sets this.
    pub allows_loopback: bool,
}

impl AddressGuard {
    pub fn allows(self, address: IpAddr) -> bool {
        match address.to_canonical() {
            address if address.is_loopback() => self.allows_loopback,
            IpAddr::V4(address) => is_public_v4(address),
            IpAddr::V6(address) => is_public_v6(address),
        }
    }

    /// What can be told from the URL alone. A name's addresses are checked when it is resolved.
    pub fn check(self, url: &WebUrl) -> Result<()> {
        let url: Url = url.as_str().parse().map_err(Error::internal)?;
        let address = match url.host() {
            Some(Host::Ipv4(address)) => Some(IpAddr::V4(address)),
            Some(Host::Ipv6(address)) => Some(IpAddr::V6(address)),
            Some(Host::Domain(name))
                if name.trim_end_matches('.').rsplit('.').next() != Some("localhost") =>
            {
                None
            }
            _ => Some(Ipv4Addr::LOCALHOST.into()),
        };
        match address {
            Some(address) if !self.allows(address) => Err(Error::invalid(
                "url",
                "must not lead to a private, loopback or link-local address",
            )),
            _ if !url.username().is_empty() || url.password().is_some() => {
                Err(Error::invalid("url", "must not hold a user name or password"))
            }
            _ if url.scheme() == "https"
                || address.is_some_and(|address| address.is_loopback()) =>
            {
                Ok(())
            }
            _ => Err(Error::invalid("url", "must be an https URL")),
        }
    }
}

/// Not in IANA's registry of special-purpose addresses, nor multicast.
fn is_public_v4(address: Ipv4Addr) -> bool {
    let special = matches!(
        address.octets(),
        [0 | 224.., ..]
            | [100, 64..=127, ..]
            | [192, 0, 0, _]
            | [192, 88, 99, _]
            | [198, 18..=19, ..]
    );
    !(special || address.is_private() || address.is_link_local() || address.is_documentation())
}

/// Global unicast, less the ranges that embed an IPv4 address or are for documentation.
fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        [0x2001, 0..0x200 | 0xdb8, ..] | [0x2002, ..] | [0x3fff, ..] => false,
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}
