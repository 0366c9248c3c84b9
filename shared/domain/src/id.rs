//! An id type per entity.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use uuid::{Builder, Uuid};

use crate::secret::{Digest, sha256};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, utoipa::ToSchema)]
        #[serde(transparent)]
        pub struct $name(pub Uuid);

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = &'static str;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.trim().parse().map(Self).map_err(|_| "must be a UUID")
            }
        }
    )*};
}

ids! {
    /// A person.
    AccountId,
    /// An organization or a workspace.
    SpaceId,
    /// A person in a space.
    MembershipId,
    /// A built-in or custom role.
    RoleId,
    /// A group of members.
    GroupId,
    /// An invitation.
    InvitationId,
    /// An API key.
    KeyId,
    /// An audit entry.
    EntryId,
    /// A piece of background work.
    JobId,
    /// A webhook.
    WebhookId,
    /// A change on its way to a webhook. It is the id of the change's audit entry.
    DeliveryId,
    /// A person in an organization's directory.
    DirectoryUserId,
}

/// A new id that sorts after the ones made before it.
pub fn fresh() -> Uuid {
    Uuid::now_v7()
}

fn derived(parts: &[&[u8]]) -> Uuid {
    let mut bytes = [0; 16];
    bytes.copy_from_slice(&sha256(parts)[..16]);
    Builder::from_custom_bytes(bytes).into_uuid()
}

impl AccountId {
    /// Stands for the account where it has been erased.
    pub fn digest(self) -> Digest {
        Digest::of(&[self.0.as_bytes()])
    }

    /// Derived rather than looked up, so that a token names its account without a read.
    pub fn of(issuer: &str, subject: &str) -> Self {
        Self(derived(&[b"account", issuer.as_bytes(), subject.as_bytes()]))
    }
}

/// The spaces of a tenant share the upper half of their ids, so any of them names its tenant
/// without a read. The lower half is the variant bits, a 22-bit ordinal (0 for the tenant's root)
/// and 40 bits derived from the rest.
impl SpaceId {
    const ORDINAL_MASK: u32 = (1 << 22) - 1;
    pub const MAX_ORDINAL: u32 = Self::ORDINAL_MASK - 1;

    pub fn new_tenant() -> Self {
        let by_time = fresh().as_u64_pair().0;
        Self::compose(by_time ^ rand::random_range(0..0x1000), 0)
    }

    /// The id of the tenant's root: the organization, or the workspace that stands alone.
    pub fn tenant(self) -> Self {
        self.sibling(0)
    }

    pub fn sibling(self, ordinal: u32) -> Self {
        Self::compose(self.0.as_u64_pair().0, ordinal)
    }

    /// An id that no workspace has. It stands for each one in the tenant that no record singles out.
    pub(crate) fn any_other_workspace(self) -> Self {
        self.sibling(Self::ORDINAL_MASK)
    }

    pub fn is_root(self) -> bool {
        self == self.tenant()
    }

    fn compose(tenant: u64, ordinal: u32) -> Self {
        const VARIANT: u64 = 1 << 63;
        const ODD_MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let ordinal = u64::from(ordinal & Self::ORDINAL_MASK);
        let filler = (tenant ^ ordinal).wrapping_mul(ODD_MIXER) >> 24;
        Self(Uuid::from_u64_pair(tenant, VARIANT | ordinal << 40 | filler))
    }
}

/// A membership's id is its account's id under a mask of the space, so either finds the other.
impl MembershipId {
    pub fn of(space: SpaceId, account: AccountId) -> Self {
        Self(masked(space, account.0))
    }

    pub fn account(self, space: SpaceId) -> AccountId {
        AccountId(masked(space, self.0))
    }
}

fn masked(space: SpaceId, id: Uuid) -> Uuid {
    const VERSION_AND_VARIANT: u128 = 0xf << 76 | 0x3 << 62;
    let mask = derived(&[b"membership", space.0.as_bytes()]).as_u128() & !VERSION_AND_VARIANT;
    Uuid::from_u128(id.as_u128() ^ mask)
}

/// Someone who can hold access: a person, or an API key of a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Principal {
    Person { id: AccountId },
    Key { space: SpaceId, id: KeyId },
}

impl Principal {
    pub fn id(self) -> Uuid {
        match self {
            Self::Person { id } => id.0,
            Self::Key { id, .. } => id.0,
        }
    }

    pub fn key(self) -> Option<KeyId> {
        match self {
            Self::Key { id, .. } => Some(id),
            Self::Person { .. } => None,
        }
    }

    pub fn account(self) -> Option<AccountId> {
        match self {
            Self::Person { id } => Some(id),
            Self::Key { .. } => None,
        }
    }
}
