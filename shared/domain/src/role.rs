//! Roles: the six built in, and those custom to a tenant.

use std::collections::BTreeSet;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::error::Error;
use crate::id::{RoleId, SpaceId};
use crate::kind::Kind;
use crate::permission::{self, Permissions};
use crate::text::{Message, Name, words};
use crate::time::Timestamp;

pub type RoleIds = BTreeSet<RoleId>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rank(pub u8);

impl Rank {
    pub const VIEWER: Self = Self(1);
    pub const MEMBER: Self = Self(2);
    pub const ADMIN: Self = Self(3);
    pub const OWNER: Self = Self(4);
}

words! {
    /// In the order of their ids.
    BuiltIn {
        Owner = "owner",
        Admin = "admin",
        Member = "member",
        Developer = "developer",
        Viewer = "viewer",
        Billing = "billing",
    }
}

impl BuiltIn {
    pub const ALL: [Self; 6] =
        [Self::Owner, Self::Admin, Self::Member, Self::Developer, Self::Viewer, Self::Billing];

    pub const fn id(self) -> RoleId {
        RoleId(Uuid::from_u128(self as u128 + 1))
    }

    pub fn of(id: RoleId) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.id() == id)
    }
}

pub const OWNER: RoleId = BuiltIn::Owner.id();

/// Where a role sorts, highest first. It depends on the id alone, so editing a role moves nobody.
pub fn seniority(id: RoleId) -> u8 {
    match BuiltIn::of(id) {
        Some(BuiltIn::Owner) => 0,
        Some(BuiltIn::Admin) => 1,
        None => 2,
        Some(BuiltIn::Developer) => 3,
        Some(BuiltIn::Member) => 4,
        Some(BuiltIn::Billing) => 5,
        Some(BuiltIn::Viewer) => 6,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Role {
    pub id: RoleId,
    pub name: String,
    pub description: Option<Message>,
    pub permissions: Permissions,
}

impl Role {
    pub fn built_in(role: BuiltIn, permissions: Permissions) -> Self {
        Self { id: role.id(), name: role.as_str().to_owned(), description: None, permissions }
    }

    pub fn is_built_in(&self) -> bool {
        BuiltIn::of(self.id).is_some()
    }

    pub fn rank(&self) -> Rank {
        match BuiltIn::of(self.id) {
            Some(BuiltIn::Owner) => Rank::OWNER,
            Some(BuiltIn::Admin) => Rank::ADMIN,
            Some(BuiltIn::Viewer | BuiltIn::Billing) => Rank::VIEWER,
            None if permission::manages(&self.permissions) => Rank::ADMIN,
            Some(BuiltIn::Member | BuiltIn::Developer) | None => Rank::MEMBER,
        }
    }

    /// Whether it ranks no higher than `other`, and holds nothing that `other` does not.
    pub fn is_within(&self, other: &Self) -> bool {
        self.rank() <= other.rank()
            && self.permissions.is_subset(&other.permissions)
            && (!self.deletes_a_project(true) || other.deletes_a_project(true))
    }

    /// Of the built-in roles, only its owner and the organization's admins delete a project.
    pub(crate) fn deletes_a_project(&self, is_organization_wide: bool) -> bool {
        self.permissions.contains(permission::PROJECTS_DELETE)
            && match BuiltIn::of(self.id) {
                None | Some(BuiltIn::Owner) => true,
                Some(BuiltIn::Admin) => is_organization_wide,
                Some(_) => false,
            }
    }

    /// The name as the organization and invitation routes print it.
    pub fn upper_name(&self) -> String {
        if self.is_built_in() { self.name.to_uppercase() } else { self.name.clone() }
    }

    /// The name as the routes of `kind` print it.
    pub fn name_in(&self, kind: Kind) -> String {
        match kind {
            Kind::Organization => self.upper_name(),
            Kind::Workspace => self.name.clone(),
        }
    }
}

/// The coarse `org_role` of someone whose highest role is `role`.
pub fn org_role(role: Option<&Role>) -> &'static str {
    match role.and_then(|role| BuiltIn::of(role.id)) {
        Some(BuiltIn::Owner | BuiltIn::Admin) => "org_admin",
        Some(BuiltIn::Developer) => "org_manager",
        _ => "org_user",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CustomRole {
    pub tenant: SpaceId,
    pub role: Arc<Role>,
    /// Set once the role is deleted: its holders hold this one instead, from that commit on, while
    /// their records are rewritten in the background.
    pub successor: Option<RoleId>,
    pub created_at: Timestamp,
}

/// A role as a request names it.
#[derive(Clone, Debug, PartialEq)]
pub enum RoleRef {
    Id(RoleId),
    Name(Name),
}

impl RoleRef {
    pub fn names(&self, role: &Role) -> bool {
        match self {
            Self::Id(id) => role.id == *id,
            Self::Name(name) => role.name.to_lowercase() == name.as_str().to_lowercase(),
        }
    }

    pub fn is_built_in(&self) -> bool {
        matches!(self, Self::Id(id) if BuiltIn::of(*id).is_some())
    }
}

impl From<BuiltIn> for RoleRef {
    fn from(role: BuiltIn) -> Self {
        Self::Id(role.id())
    }
}

impl FromStr for RoleRef {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text.parse::<BuiltIn>(), text.parse()) {
            (Ok(role), _) => Ok(role.into()),
            (_, Ok(id)) => Ok(Self::Id(id)),
            _ => text.parse().map(Self::Name),
        }
    }
}

pub fn unknown_role(field: &str) -> Error {
    let built_in = BuiltIn::ALL.map(BuiltIn::as_str).join(", ");
    Error::invalid(field, format!("must be one of {built_in}, or a custom role's name or id"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{
        ADMIN, BILLING, CREATE, DEVELOPER, MEMBER, VIEWER, built_in, custom_role,
    };

    #[test]
    fn a_custom_role_ranks_as_an_admin_if_it_manages_and_else_as_a_member() {
        assert_eq!(BuiltIn::ALL.map(|role| built_in(role.id()).rank().0), [4, 3, 2, 2, 1, 1]);
        assert_eq!(custom_role(&[]).role.rank(), Rank::MEMBER);
        assert_eq!(custom_role(&[CREATE, permission::AUDIT_VIEW]).role.rank(), Rank::MEMBER);
        assert_eq!(custom_role(&[CREATE, permission::KEYS_MANAGE]).role.rank(), Rank::ADMIN);
    }

    #[test]
    fn a_role_is_within_another_by_both_rank_and_permissions() {
        let cases = [
            (built_in(MEMBER), MEMBER, true),
            (built_in(MEMBER), ADMIN, true),
            (built_in(BILLING), ADMIN, false),
            (custom_role(&[]).role, VIEWER, false),
            (custom_role(&[permission::PROJECTS_DELETE]).role, DEVELOPER, false),
            (custom_role(&[permission::PROJECTS_DELETE]).role, ADMIN, true),
        ];
        for (role, other, expected) in cases {
            assert_eq!(role.is_within(&built_in(other)), expected, "{}", role.name);
        }
    }

    #[test]
    fn built_in_roles_have_their_published_ids() {
        assert_eq!(BuiltIn::ALL.map(|role| role.id().0.as_u128()), [1, 2, 3, 4, 5, 6]);
    }
}
