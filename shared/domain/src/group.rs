//! Groups: members of a space who hold roles together.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::id::{GroupId, RoleId, SpaceId};
use crate::role::RoleIds;
use crate::text::Name;
use crate::time::Timestamp;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub space: SpaceId,
    pub name: Name,
    /// Held in the group's space and, for an organization's group, in all its workspaces.
    pub roles: RoleIds,
    /// For an organization's group: a role in chosen workspaces.
    pub workspace_roles: BTreeMap<SpaceId, RoleId>,
    /// Set if the organization's directory made it.
    pub directory: Option<FromDirectory>,
    pub member_count: u32,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FromDirectory {
    pub external_id: Option<Name>,
}

impl Group {
    /// The roles that the group's members hold in `space`, which is its own or lies within it.
    pub fn roles_in(&self, space: SpaceId) -> impl Iterator<Item = &RoleId> {
        self.roles.iter().chain(self.workspace_roles.get(&space))
    }

    pub fn is_a_label(&self) -> bool {
        self.all_roles().next().is_none()
    }

    pub fn all_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.roles.iter().chain(self.workspace_roles.values())
    }
}
