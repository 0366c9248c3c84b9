//! Groups: members of a space who hold roles together.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::id::{GroupId, RoleId, SpaceId};
use crate::role::RoleIds;
use crate::text::Name;
use crate::time::{Position, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub id: GroupId,
    pub space: SpaceId,
    pub name: Name,
    /// Held in the group's space and, for an organization's group, in all its workspaces.
    pub roles: RoleIds,
    /// For an organization's group: a role in chosen workspaces.
    pub workspace_roles: BTreeMap<SpaceId, RoleId>,
    /// Where in the log it began to let its members into a workspace. Its own space stands for all the
    /// others, and no entry means from the start.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub opened: BTreeMap<SpaceId, u64>,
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

    /// Since where in the log it has let its members into `space` without a break. None if it does not.
    pub fn open_since(&self, space: SpaceId) -> Option<u64> {
        self.roles_in(space).next()?;
        Some(self.opened.get(&space).or(self.opened.get(&self.space)).copied().unwrap_or_default())
    }

    /// Dates the ways in that an edit at `position` adds to those of `before`.
    pub fn date_openings(&mut self, before: &Self, position: Position) {
        let since = |space| {
            self.open_since(space).map(|_| before.open_since(space).unwrap_or(position.seq))
        };
        let to_all = since(self.space);
        let named = before.opened.keys().chain(before.workspace_roles.keys());
        let to_each = named.chain(self.workspace_roles.keys()).map(|id| (*id, since(*id)));
        self.opened = to_each
            .filter(|(_, since)| *since != to_all)
            .chain([(self.space, to_all)])
            .filter_map(|(space, since)| Some((space, since?)))
            .collect();
    }

    /// The roles that it carries somewhere that `before` did not.
    pub fn roles_added_to(&self, before: Option<&Self>) -> RoleIds {
        let spaces = self.workspace_roles.keys().chain([&self.space]);
        let is_new = |space, role: &RoleId| {
            before.is_none_or(|it| it.roles_in(space).all(|old| old != role))
        };
        spaces
            .flat_map(|id| self.roles_in(*id).filter(move |role| is_new(*id, role)))
            .copied()
            .collect()
    }

    pub fn is_a_label(&self) -> bool {
        self.all_roles().next().is_none()
    }

    pub fn all_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.roles.iter().chain(self.workspace_roles.values())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn an_edit_adds_a_role_wherever_the_group_did_not_carry_it() {
        let [org, a, b] = spaces();
        let before = group(1, org, &[VIEWER], &[(a, ADMIN)]);
        let cases = [
            (group(1, org, &[], &[(a, ADMIN), (b, VIEWER)]), vec![]),
            (group(1, org, &[VIEWER], &[(b, ADMIN)]), vec![ADMIN]),
            (group(1, org, &[MEMBER], &[]), vec![MEMBER]),
        ];
        for (after, expected) in cases {
            assert_eq!(Vec::from_iter(after.roles_added_to(Some(&before))), expected);
        }
    }

    #[test]
    fn a_group_knows_since_when_it_has_let_its_members_into_each_workspace() {
        let [org, a, b] = spaces();
        // Each edit: its roles everywhere, the workspaces that it names, and since when A and B are open.
        let edits: [(&[_], &[_], _); 7] = [
            (&[], &[a], [Some(0), None]),
            (&[VIEWER], &[], [Some(0), Some(2)]),
            (&[MEMBER], &[], [Some(0), Some(2)]),
            (&[], &[b], [None, Some(2)]),
            (&[], &[a, b], [Some(5), Some(2)]),
            (&[], &[], [None, None]),
            (&[VIEWER], &[a], [Some(7), Some(7)]),
        ];
        let mut before = group(1, org, &[], &[(a, VIEWER)]);
        for (seq, (roles, named, expected)) in (1..).zip(edits) {
            let below = Vec::from_iter(named.iter().map(|id| (*id, MEMBER)));
            let mut after = group(1, org, roles, &below);
            after.date_openings(&before, at(seq));
            assert_eq!([a, b].map(|it| after.open_since(it)), expected, "edit {seq}");
            before = after;
        }
        assert_eq!(before.opened, BTreeMap::from([(org, 7)]));
    }
}
