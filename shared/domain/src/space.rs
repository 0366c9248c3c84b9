//! Spaces: organizations and workspaces, and their settings.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::{Code, Error, Result};
use crate::id::{RoleId, SpaceId};
pub use crate::kind::Kind;
use crate::limits;
use crate::role::BuiltIn;
use crate::text::{Name, Slug, WebUrl};
use crate::time::Timestamp;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Space {
    pub id: SpaceId,
    pub kind: Kind,
    pub name: Name,
    pub slug: Slug,
    pub avatar_url: Option<WebUrl>,
    pub default_role: RoleId,
    /// Direct members, the suspended included and guests not.
    pub member_count: u32,
    /// Settings are an item of their own, so that no access check pays to read them.
    pub settings_bytes: usize,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Space {
    pub fn new(id: SpaceId, kind: Kind, name: Name, slug: Slug, now: Timestamp) -> Self {
        Self {
            id,
            kind,
            name,
            slug,
            avatar_url: None,
            default_role: BuiltIn::Member.id(),
            member_count: 0,
            settings_bytes: 0,
            created_at: now,
            updated_at: now,
        }
    }

    pub fn organization(&self) -> Option<SpaceId> {
        (!self.id.is_root()).then(|| self.id.tenant())
    }
}

/// A space as a request names it.
#[derive(Clone, Debug, PartialEq)]
pub enum SpaceName {
    Id(SpaceId),
    Slug(Slug),
}

impl FromStr for SpaceName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let by_slug = |_| text.parse().map(Self::Slug).map_err(|_| "must be an id or a slug");
        text.parse().map(Self::Id).or_else(by_slug)
    }
}

/// The host product's own JSON object for a space. Kept as text: the table's numbers and
/// nesting are narrower than JSON's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpaceSettings {
    pub space: SpaceId,
    pub json: String,
}

impl SpaceSettings {
    pub fn new(space: SpaceId, values: &Map<String, Value>) -> Result<Self> {
        let json = serde_json::to_string(values).map_err(Error::internal)?;
        if json.len() > limits::SETTINGS_BYTES {
            let detail =
                format!("`settings` must be at most {} KB.", limits::SETTINGS_BYTES / 1024);
            return Err(Error::new(Code::TooLarge, detail));
        }
        Ok(Self { space, json })
    }

    pub fn values(&self) -> Result<Map<String, Value>> {
        serde_json::from_str(&self.json).map_err(Error::internal)
    }
}
