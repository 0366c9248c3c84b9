//! A tenant's own partition: its head, spaces, settings, roles, groups and keys.

use crate::domain::api_key::{ApiKey, KeyToken};
use crate::domain::group::Group;
use crate::domain::id::{AccountId, GroupId, KeyId, RoleId, SpaceId};
use crate::domain::role::CustomRole;
use crate::domain::secret::Digest;
use crate::domain::space::{Kind, Space, SpaceSettings};
use crate::domain::tenant::Tenant;
use crate::domain::text::Slug;
use crate::domain::time::Timestamp;
use crate::store::item::{At, Key, Pointer, Record, Row};
use crate::store::range::Range;

pub(super) fn partition(space: SpaceId) -> String {
    format!("TENANT#{}", space.tenant())
}

fn at<T>(space: SpaceId, sk: String) -> At<T> {
    Key::new(partition(space), sk).holding()
}

/// What belongs to one space shares a prefix, so that deleting the space sweeps one range.
pub(super) fn belonging<T>(space: SpaceId, name: &str) -> At<T> {
    at(space, format!("OF#{space}#{name}"))
}

pub(super) fn belongings_named(space: SpaceId, prefix: &str) -> Range {
    Range::prefix(partition(space), &format!("OF#{space}#{prefix}"))
}

pub(super) fn everything_in(tenant: SpaceId) -> Vec<Range> {
    // Spaces go first, which frees their slugs.
    ["SPACE#", "OF#", "ROLE#"].map(|prefix| Range::prefix(partition(tenant), prefix)).into()
}

pub fn belongings(space: SpaceId) -> Range {
    belongings_named(space, "")
}

pub fn head(space: SpaceId) -> At<Tenant> {
    at(space, "HEAD".into())
}

impl Record for Tenant {
    const TYPE: &'static str = "tenant";

    fn key(&self) -> Key {
        head(self.id).key
    }
}

pub fn space(id: SpaceId) -> At<Space> {
    at(id, space_position(id))
}

pub fn space_position(id: SpaceId) -> String {
    format!("SPACE#{id}")
}

/// A tenant's root, then its workspaces, oldest first.
pub fn spaces(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "SPACE#")
}

pub fn by_slug(kind: Kind, slug: &Slug) -> At<Pointer> {
    Key::new(format!("SLUG#{}#{slug}", kind.as_str()), "SPACE").holding()
}

impl Record for Space {
    const TYPE: &'static str = "space";

    fn key(&self) -> Key {
        space(self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        vec![Row::copy(self.key()), Row::pointer(by_slug(self.kind, &self.slug).key, self.id.0)]
    }
}

pub fn settings(space: SpaceId) -> At<SpaceSettings> {
    belonging(space, "SETTINGS")
}

impl Record for SpaceSettings {
    const TYPE: &'static str = "settings";

    fn key(&self) -> Key {
        settings(self.space).key
    }
}

pub fn role(tenant: SpaceId, id: RoleId) -> At<CustomRole> {
    at(tenant, format!("ROLE#{id}"))
}

pub fn roles(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "ROLE#")
}

impl Record for CustomRole {
    const TYPE: &'static str = "role";

    fn key(&self) -> Key {
        role(self.tenant, self.role.id).key
    }
}

pub fn group(space: SpaceId, id: GroupId) -> At<Group> {
    belonging(space, &format!("GROUP#{id}"))
}

pub fn groups(space: SpaceId) -> Range {
    belongings_named(space, "GROUP#")
}

/// The belongings of every space of a tenant, its groups among them.
pub fn all_belongings(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "OF#")
}

impl Record for Group {
    const TYPE: &'static str = "group";

    fn key(&self) -> Key {
        group(self.space, self.id).key
    }
}

pub fn api_key(space: SpaceId, id: KeyId) -> At<ApiKey> {
    belonging(space, &format!("KEY#{id}"))
}

pub fn api_keys(space: SpaceId) -> Range {
    belongings_named(space, "KEY#")
}

/// Copies of the keys that one person made in a tenant.
pub fn api_keys_by(tenant: SpaceId, creator: AccountId) -> Range {
    Range::prefix(partition(tenant), &format!("KEYS-BY#{creator}#"))
}

impl Record for ApiKey {
    const TYPE: &'static str = "api_key";

    fn key(&self) -> Key {
        api_key(self.space, self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let by_creator =
            Key::new(partition(self.space), format!("KEYS-BY#{}#{}", self.created_by, self.id));
        vec![Row::copy(self.key()), Row::copy(by_creator)]
    }
}

pub fn key_token(space: SpaceId, digest: &Digest) -> At<KeyToken> {
    belonging(space, &format!("TOKEN#{}", digest.as_str()))
}

impl Record for KeyToken {
    const TYPE: &'static str = "key_token";

    fn key(&self) -> Key {
        key_token(self.space, &self.digest).key
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
