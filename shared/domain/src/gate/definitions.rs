//! A change to a role or a group is judged as a gain for whoever holds it, now or later.

use std::sync::Arc;

use super::grantor::{Gain, Grantor};
use crate::error::Result;
use crate::group::Group;
use crate::id::SpaceId;
use crate::role::Role;
use crate::role_book::RoleBook;

/// A role can be held in any space of its tenant. `before` is None for a new one.
pub fn may_change_role(
    grantor: &Grantor,
    tenant: SpaceId,
    before: Option<&Role>,
    after: &Arc<Role>,
) -> Result<()> {
    let rises = before.is_none_or(|before| before.rank() < after.rank());
    let gain = Gain {
        roles: Vec::from_iter(rises.then(|| after.clone())),
        permissions: &after.permissions
            - &before.map(|it| it.permissions.clone()).unwrap_or_default(),
    };
    grantor.spaces_under(tenant).into_iter().try_for_each(|space| grantor.may_give(&gain, space))
}

/// `before` is None for a new group, and for one whose every role is being offered to somebody.
pub fn may_change_group(
    grantor: &Grantor,
    roles: &RoleBook,
    before: Option<&Group>,
    after: &Group,
) -> Result<()> {
    let mut spaces = grantor.spaces_under(after.space);
    spaces.extend(after.workspace_roles.keys());
    spaces.into_iter().try_for_each(|space| {
        let earlier = before.map(|group| roles.carried_by(group, space)).unwrap_or_default();
        grantor.may_give(&Gain::between(&earlier, &roles.carried_by(after, space), space), space)
    })
}
