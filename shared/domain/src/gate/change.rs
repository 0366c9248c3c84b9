//! The changes that can be made to a person's access.

use std::collections::{BTreeMap, BTreeSet};

use crate::id::{GroupId, SpaceId};
use crate::membership::Overrides;
use crate::role::RoleIds;
use crate::text::Message;

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// Starts a membership of each space. `confined_to` limits the roles in an organization.
    Join {
        roles: BTreeMap<SpaceId, RoleIds>,
        confined_to: BTreeSet<SpaceId>,
    },
    /// Makes them the owner of a space that they are creating.
    Found {
        space: SpaceId,
    },
    SetRoles {
        space: SpaceId,
        roles: RoleIds,
        confined_to: BTreeSet<SpaceId>,
    },
    SetOverrides {
        space: SpaceId,
        overrides: Overrides,
    },
    JoinGroup {
        space: SpaceId,
        group: GroupId,
    },
    LeaveGroup {
        space: SpaceId,
        group: GroupId,
    },
    Suspend {
        space: SpaceId,
        reason: Option<Message>,
    },
    Reactivate {
        space: SpaceId,
    },
    /// Makes a member an owner, as an owner hands the space over.
    TakeOver {
        space: SpaceId,
    },
    /// Makes them an owner of a workspace whose owner is being removed from the organization.
    Inherit {
        workspace: SpaceId,
    },
    /// Turns an owner into an admin: the other half of `TakeOver` and of `Inherit`.
    StepDown {
        space: SpaceId,
    },
    Remove {
        space: SpaceId,
    },
    Leave {
        space: SpaceId,
    },
    /// Ends their seat, even a suspended one, as they erase their account.
    Erase {
        tenant: SpaceId,
    },
}

impl Change {
    /// An unconfined membership of one space.
    pub fn join(space: SpaceId, roles: RoleIds) -> Self {
        Self::Join { roles: [(space, roles)].into(), confined_to: BTreeSet::new() }
    }

    /// The spaces that it is made in, a tenant's root first.
    pub fn spaces(&self) -> Vec<SpaceId> {
        match *self {
            Self::Join { ref roles, .. } => roles.keys().copied().collect(),
            Self::Found { space }
            | Self::SetRoles { space, .. }
            | Self::SetOverrides { space, .. }
            | Self::JoinGroup { space, .. }
            | Self::LeaveGroup { space, .. }
            | Self::Suspend { space, .. }
            | Self::Reactivate { space }
            | Self::TakeOver { space }
            | Self::Inherit { workspace: space }
            | Self::StepDown { space }
            | Self::Remove { space }
            | Self::Leave { space }
            | Self::Erase { tenant: space } => vec![space],
        }
    }

    pub fn workspaces_named(&self) -> BTreeSet<SpaceId> {
        let mut named = match self {
            Self::Join { confined_to, .. } | Self::SetRoles { confined_to, .. } => {
                confined_to.clone()
            }
            _ => BTreeSet::new(),
        };
        named.extend(self.spaces().into_iter().filter(|space| !space.is_root()));
        named
    }

    pub fn roles_named(&self) -> RoleIds {
        match self {
            Self::Join { roles, .. } => roles.values().flatten().copied().collect(),
            Self::SetRoles { roles, .. } => roles.clone(),
            _ => RoleIds::new(),
        }
    }

    pub fn group_named(&self) -> Option<(SpaceId, GroupId)> {
        match *self {
            Self::JoinGroup { space, group } | Self::LeaveGroup { space, group } => {
                Some((space, group))
            }
            _ => None,
        }
    }

    /// Whether deciding it takes all of the person's workspace memberships and groups, and not only
    /// those that it names.
    pub fn concerns_every_workspace(&self) -> bool {
        let is_in_the_root = self.spaces().iter().any(|space| space.is_root());
        is_in_the_root
            && matches!(
                self,
                Self::Join { .. }
                    | Self::Suspend { .. }
                    | Self::Reactivate { .. }
                    | Self::Remove { .. }
                    | Self::Leave { .. }
                    | Self::Erase { .. }
            )
    }
}
