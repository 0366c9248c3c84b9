//! Permissions, and the ones that Muster's own routes ask for.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A dotted name from the catalogue.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, utoipa::ToSchema,
)]
#[serde(transparent)]
#[schema(value_type = String)]
pub struct Permission(Arc<str>);

pub type Permissions = BTreeSet<Permission>;

impl Permission {
    pub(crate) fn twin(&self) -> Option<Self> {
        twin(self.as_str()).map(|name| Self(name.into()))
    }

    pub(crate) fn view() -> Self {
        Self(VIEW.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Permission {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl Display for Permission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

macro_rules! required {
    ($($name:ident = $text:literal,)*) => {
        $(pub const $name: &str = $text;)*

        /// No catalogue may leave these out.
        pub const REQUIRED: &[&str] = &[$($name),*];
    };
}

required! {
    VIEW = "org.view",
    SETTINGS_UPDATE = "org.settings.update",
    DELETE = "org.delete",
    OWNERSHIP_TRANSFER = "org.ownership.transfer",
    MEMBERS_LIST = "org.members.list",
    MEMBERS_INVITE = "org.members.invite",
    MEMBERS_UPDATE_ROLE = "org.members.update_role",
    MEMBERS_UPDATE = "org.members.update",
    MEMBERS_REMOVE = "org.members.remove",
    INVITATIONS_LIST = "org.invitations.list",
    INVITATIONS_REVOKE = "org.invitations.revoke",
    ROLES_LIST = "org.roles.list",
    ROLES_MANAGE = "org.roles.manage",
    GROUPS_LIST = "org.groups.list",
    GROUPS_MANAGE = "org.groups.manage",
    KEYS_LIST = "org.keys.list",
    KEYS_MANAGE = "org.keys.manage",
    ACCESS_CHECK = "org.access.check",
    AUDIT_VIEW = "org.audit.view",
    AUDIT_WRITE = "org.audit.write",
    PROJECTS_LIST = "org.projects.list",
    PROJECTS_CREATE = "org.projects.create",
    SECURITY_MANAGE = "org.security.manage",
    WEBHOOKS_MANAGE = "org.webhooks.manage",
    DIRECTORY_SYNC = "org.directory.sync",
}

/// A catalogue may leave these two out. See [`project_twin`].
pub const PROJECTS_UPDATE: &str = "org.projects.update";
pub const PROJECTS_DELETE: &str = "org.projects.delete";

/// What a project's permission does, another does for any space.
const TWINS: [[&str; 2]; 2] = [[PROJECTS_UPDATE, SETTINGS_UPDATE], [PROJECTS_DELETE, DELETE]];

/// In a project either of two twins serves, and denying one denies both.
pub fn twin(permission: &str) -> Option<&'static str> {
    let pair = TWINS.into_iter().find(|pair| pair.contains(&permission))?;
    pair.into_iter().find(|it| *it != permission)
}

/// Whether the denials `deny` take `permission` away in a tenant's root, or else in a project.
pub fn is_denied(permission: &str, deny: &Permissions, in_a_root: bool) -> bool {
    deny.contains(permission)
        || (!in_a_root && twin(permission).is_some_and(|it| deny.contains(it)))
}

/// Whether `permissions` give an admin's rank.
pub fn manages(permissions: &Permissions) -> bool {
    MANAGING.iter().any(|name| permissions.contains(*name))
}

const MANAGING: &[&str] = &[
    MEMBERS_INVITE,
    MEMBERS_UPDATE_ROLE,
    MEMBERS_UPDATE,
    MEMBERS_REMOVE,
    ROLES_MANAGE,
    GROUPS_MANAGE,
    KEYS_MANAGE,
    DIRECTORY_SYNC,
];

/// What it is to act as an owner. No API key holds or grants these.
pub const OWNING: &[&str] = &[DELETE, OWNERSHIP_TRANSFER];

/// Only an owner hands a space over or deletes a tenant, whatever another role or an allowance says.
pub fn is_for_owners_only(permission: &str, in_a_root: bool) -> bool {
    permission == OWNERSHIP_TRANSFER || (permission == DELETE && in_a_root)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::permissions;

    #[test]
    fn managing_is_any_say_over_members_roles_groups_keys_or_the_directory() {
        let managing =
            Vec::from_iter(REQUIRED.iter().copied().filter(|it| manages(&permissions(&[it]))));
        let of_members = [MEMBERS_INVITE, MEMBERS_UPDATE_ROLE, MEMBERS_UPDATE, MEMBERS_REMOVE];
        assert_eq!(
            managing,
            [of_members, [ROLES_MANAGE, GROUPS_MANAGE, KEYS_MANAGE, DIRECTORY_SYNC]].concat()
        );
    }

    #[test]
    fn handing_over_is_for_owners_everywhere_and_deletion_in_a_root() {
        let cases =
            [(OWNERSHIP_TRANSFER, [true, true]), (DELETE, [true, false]), (VIEW, [false, false])];
        for (permission, expected) in cases {
            assert_eq!(
                [true, false].map(|in_a_root| is_for_owners_only(permission, in_a_root)),
                expected
            );
        }
    }

    #[test]
    fn updating_and_deleting_a_project_have_twins() {
        let twins = [PROJECTS_UPDATE, DELETE, PROJECTS_CREATE].map(twin);
        assert_eq!(twins, [Some(SETTINGS_UPDATE), Some(PROJECTS_DELETE), None]);
    }
}
