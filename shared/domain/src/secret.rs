//! Secrets: how they are made, shown once, and kept only as hashes.

use std::fmt;

use aws_lc_rs::{constant_time, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

/// SHA-256 over parts, each prefixed with its length so that no two lists hash alike.
pub fn sha256(parts: &[&[u8]]) -> [u8; 32] {
    let mut context = digest::Context::new(&digest::SHA256);
    for part in parts {
        context.update(&(part.len() as u64).to_be_bytes());
        context.update(part);
    }
    let mut bytes = [0; 32];
    bytes.copy_from_slice(context.finish().as_ref());
    bytes
}

#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Digest(String);

impl Digest {
    pub fn of(parts: &[&[u8]]) -> Self {
        Self(hex::encode(sha256(parts)))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        constant_time::verify_slices_are_equal(self.0.as_bytes(), other.0.as_bytes()).is_ok()
    }
}

/// What a token is for. Its prefix lets secret scanners, and Muster, tell the kinds apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Invitation,
    ApiKey,
    KeyToken,
    StreamTicket,
    Session,
}

impl Purpose {
    fn prefix(self) -> &'static str {
        match self {
            Self::Invitation => "",
            Self::ApiKey => "muster_key_",
            Self::KeyToken => "muster_token_",
            Self::StreamTicket => "muster_ticket_",
            Self::Session => "muster_session_",
        }
    }
}

/// 64 URL-safe characters after the prefix: two ids that locate the record, and 128 random bits.
/// It cannot be serialized, and prints as `Token(..)`.
#[derive(Clone)]
pub struct Token {
    purpose: Purpose,
    pub locator: (Uuid, Uuid),
    random: [u8; 16],
}

impl Token {
    pub fn mint(purpose: Purpose, locator: (Uuid, Uuid)) -> Self {
        Self { purpose, locator, random: rand::random() }
    }

    pub fn parse(purpose: Purpose, text: &str) -> Option<Self> {
        let bytes = URL_SAFE_NO_PAD.decode(text.trim().strip_prefix(purpose.prefix())?).ok()?;
        let (&[first, second, random], []) = bytes.as_chunks::<16>() else { return None };
        Some(Self { purpose, locator: (Uuid::from_bytes(first), Uuid::from_bytes(second)), random })
    }

    pub fn reveal(&self) -> String {
        let bytes = [*self.locator.0.as_bytes(), *self.locator.1.as_bytes(), self.random].concat();
        format!("{}{}", self.purpose.prefix(), URL_SAFE_NO_PAD.encode(bytes))
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&[self.reveal().as_bytes()])
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
