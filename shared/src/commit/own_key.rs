//! Keeps an API key from giving its maker back, through a role or a group, what somebody else took.

use std::collections::BTreeSet;

use super::identity::Identity;
use super::transaction::Tx;
use crate::domain::error::Result;
use crate::domain::gate::{self, TenantState};
use crate::domain::group::Group;
use crate::domain::role::CustomRole;

/// A role or a group as an edit would leave it.
#[derive(Clone, Copy, Debug)]
pub enum Edited<'a> {
    Role(&'a CustomRole),
    Group(&'a Group),
}

impl Tx {
    /// Call it before the edit is staged. A person needs no such check: they grant only what they hold.
    pub async fn require_no_way_back(&mut self, edited: Edited<'_>) -> Result<()> {
        let Some(Identity::Key(key)) = self.identity.clone() else { return Ok(()) };
        let head = self.tenant.clone();
        if self.restriction_list(head.id, &key.created_by.digest()).await?.is_empty()
            || self.membership(head.id, key.created_by).await?.is_none()
        {
            return Ok(());
        }

        let mut reading = self.read_whole_standing(&head, key.created_by).await?;
        let (mut roles, mut groups) = (self.roles.clone(), reading.groups.clone());
        match edited {
            Edited::Role(role) => roles.add(role.clone()),
            Edited::Group(group) => {
                groups
                    .iter_mut()
                    .filter(|it| it.id == group.id)
                    .for_each(|it| it.clone_from(group));
                let named = BTreeSet::from_iter(group.workspace_roles.keys().copied());
                reading.workspaces.extend(self.existing_workspaces(&named).await?);
            }
        }
        let before = self.tenant_state(&head, &reading.workspaces, &reading.groups);
        let after = TenantState { roles: &roles, groups: &groups, ..before };
        gate::require_no_way_back(&before, &after, &reading.standing, key.id)
    }
}
