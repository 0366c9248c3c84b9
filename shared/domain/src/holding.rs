//! A role as somebody holds it.

use std::sync::Arc;

use crate::id::{GroupId, SpaceId};
use crate::permission::{self, Permission};
use crate::role::Role;
use crate::text::Name;

/// A role that somebody holds in a space, and the path by which they hold it.
#[derive(Clone, Debug)]
pub struct Holding {
    pub role: Arc<Role>,
    /// The space whose membership or group carries the role.
    pub from: SpaceId,
    pub group: Option<(GroupId, Name)>,
    /// False for a role that is held in chosen workspaces alone, by a membership or a group.
    pub is_organization_wide: bool,
}

impl Holding {
    /// A role of the membership of `from`.
    pub(crate) fn by_membership(role: Arc<Role>, from: SpaceId) -> Self {
        Self { role, from, group: None, is_organization_wide: from.is_root() }
    }

    /// How it comes to be held in `space`: `direct`, `organization` or `group`.
    pub fn path_to(&self, space: SpaceId) -> &'static str {
        match self.group {
            Some(_) => "group",
            None if self.from == space => "direct",
            None => "organization",
        }
    }

    /// Whether only a change to the person's own membership can end it: it rests on no group, and on their
    /// role in the organization only if that `counts_the_root`.
    pub(crate) fn is_lasting(&self, counts_the_root: bool) -> bool {
        self.group.is_none() && (counts_the_root || !self.from.is_root())
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let group = |it: &Self| it.group.as_ref().map(|(id, _)| *id);
        let path = |it: &Self| (it.role.id, it.from, group(it), it.is_organization_wide);
        path(self) == path(other)
    }

    /// A role's permissions mean the same in every space, but for the deletion of a project.
    pub fn gives(&self, permission: &str, space: SpaceId) -> bool {
        if permission == permission::PROJECTS_DELETE && !space.is_root() {
            return self.role.deletes_a_project(self.is_organization_wide);
        }
        self.role.permissions.contains(permission)
    }

    pub(crate) fn permissions_in(&self, space: SpaceId) -> impl Iterator<Item = &Permission> {
        self.role.permissions.iter().filter(move |name| self.gives(name.as_str(), space))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::*;
    use crate::permission::PROJECTS_DELETE;

    #[test]
    fn of_the_built_in_roles_only_its_owner_and_the_organizations_admins_delete_a_project() {
        let [org, a, _] = spaces();
        let guest = |role| Person::stranger().after([join(a, role)]);
        let viewer_in = |group| Person::with_role(VIEWER).in_group(&group);
        let cases = [
            (guest(OWNER), true),
            (guest(ADMIN), false),
            (Person::with_role(ADMIN), true),
            (Person::with_role(DEVELOPER), false),
            (Person::with_custom_role(&[PROJECTS_DELETE]), true),
            (Person::with_custom_role(&[CREATE]), false),
            (viewer_in(group(1, org, &[ADMIN], &[])), true),
            (viewer_in(group(1, org, &[MEMBER], &[(a, ADMIN)])), false),
            (guest(VIEWER).in_group(&group(1, a, &[ADMIN], &[])), false),
        ];
        for (at, (person, expected)) in cases.iter().enumerate() {
            assert_eq!(person.access(a).holds(PROJECTS_DELETE), *expected, "case {at}");
        }
        assert!(Person::with_role(DEVELOPER).access(org).holds(PROJECTS_DELETE));
    }

    #[test]
    fn one_role_by_different_paths_is_different_holdings() {
        let [org, a, _] = spaces();
        let pat = Person::with_role(MEMBER).after([join(a, MEMBER)]);
        let pat =
            pat.in_group(&group(1, org, &[MEMBER], &[])).in_group(&group(2, org, &[MEMBER], &[]));
        let holdings = pat.access(a).holdings;
        let paths = Vec::from_iter(holdings.iter().map(|it| it.path_to(a)));
        assert_eq!(paths, ["direct", "organization", "group", "group"]);
        for holding in &holdings {
            assert_eq!(holdings.iter().filter(|it| it.is_same_as(holding)).count(), 1);
        }
    }
}
