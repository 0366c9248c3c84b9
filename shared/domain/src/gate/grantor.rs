//! Nobody grants what they do not hold, in each space where the grant takes effect.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::access::Access;
use crate::error::{Error, Result};
use crate::holding::Holding;
use crate::id::{AccountId, Principal, SpaceId};
use crate::kind::Kind;
use crate::permission::{self, Permission, Permissions};
use crate::role::{Rank, Role};

/// What somebody gains in one space.
#[derive(Clone, Debug, Default)]
pub(super) struct Gain {
    /// Even a role that holds nothing today applies wherever it is granted.
    pub roles: Vec<Arc<Role>>,
    pub permissions: Permissions,
}

impl Gain {
    /// The holdings in `after` that `before` lacks, and what an edit has added to the others. A role
    /// that is already held by another path still counts, since the new path can outlast the old.
    pub fn between(before: &[Holding], after: &[Holding], space: SpaceId) -> Self {
        let mut gain = Self::default();
        for holding in after {
            let earlier = before.iter().find(|old| old.is_same_as(holding));
            let is_new =
                |it: &&Permission| earlier.is_none_or(|old| !old.gives(it.as_str(), space));
            gain.permissions.extend(holding.permissions_in(space).filter(is_new).cloned());
            gain.roles.extend(earlier.is_none().then(|| holding.role.clone()));
        }
        gain
    }

    pub fn is_empty(&self) -> bool {
        self.roles.is_empty() && self.permissions.is_empty()
    }
}

/// What whoever stands behind a change holds, across one tenant.
#[derive(Clone, Debug)]
pub struct Grantor {
    /// Their access to the tenant's root, or to the one space that a change is made in.
    home: Access,
    workspaces: BTreeMap<SpaceId, Access>,
}

impl Grantor {
    pub fn new(home: Access) -> Self {
        Self { home, workspaces: BTreeMap::new() }
    }

    /// Adds their access to a workspace. In any other, they count as holding only what comes to them
    /// through the organization.
    pub fn add(&mut self, workspace: Access) {
        self.workspaces.insert(workspace.space, workspace);
    }

    pub(super) fn who(&self) -> Principal {
        self.home.who
    }

    pub(super) fn person_behind(&self) -> AccountId {
        self.home.person_behind
    }

    pub(super) fn is_an_owner(&self) -> bool {
        self.home.rank == Rank::OWNER
    }

    pub(super) fn access_to(&self, space: SpaceId) -> Access {
        self.workspaces.get(&space).cloned().unwrap_or_else(|| self.home.within(space))
    }

    /// The spaces in which something granted in `space` takes effect, as far as the grantor's access
    /// tells them apart.
    pub(super) fn spaces_under(&self, space: SpaceId) -> BTreeSet<SpaceId> {
        let mut spaces = BTreeSet::from([space]);
        if space == self.home.space && self.home.kind == Kind::Organization {
            spaces.extend(self.home.reach.withheld.keys().chain(self.workspaces.keys()));
            spaces.insert(space.any_other_workspace());
        }
        spaces
    }

    /// For an offer of `role` to people who are not known yet: an invitation, a default, a domain.
    pub fn may_grant(&self, role: &Arc<Role>, space: SpaceId) -> Result<()> {
        self.may_grant_in(role, space, self.spaces_under(space))
    }

    /// Whether they could give `role` to somebody who is confined as they are.
    pub fn may_grant_within_reach(&self, role: &Arc<Role>) -> Result<()> {
        let home = &self.home;
        let spaces = self.spaces_under(home.space).into_iter().filter(|it| home.reaches(*it));
        self.may_grant_in(role, home.space, spaces.chain(home.reach.only.iter().copied()))
    }

    fn may_grant_in(
        &self,
        role: &Arc<Role>,
        from: SpaceId,
        spaces: impl IntoIterator<Item = SpaceId>,
    ) -> Result<()> {
        let granted = [Holding::by_membership(role.clone(), from)];
        spaces
            .into_iter()
            .try_for_each(|space| self.may_give(&Gain::between(&[], &granted, space), space))
    }

    pub(super) fn may_give(&self, gain: &Gain, space: SpaceId) -> Result<()> {
        if gain.is_empty() {
            return Ok(());
        }
        let access = self.access_to(space);
        if !access.is_active() || (access.is_denied(permission::VIEW) && !gain.roles.is_empty()) {
            return Err(Error::forbidden(
                "That would give access to a workspace that is closed to you. Ask someone who can enter it.",
            ));
        }
        if let Some(role) = gain.roles.iter().find(|role| role.rank() > access.rank) {
            return Err(Error::forbidden(format!(
                "You cannot grant the role `{}`, which ranks above yours. Ask an owner.",
                role.name
            )));
        }
        match gain.permissions.iter().find(|name| !access.can_pass_on(name.as_str())) {
            Some(name) => Err(Error::forbidden(format!(
                "That would grant `{name}`, which you do not hold. Ask someone who does."
            ))),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_role_is_offered_only_by_someone_who_holds_all_of_it_wherever_it_takes_effect() {
        let [org, a, b] = spaces();
        let admin = || Person::with_role(ADMIN);
        // Whether they may offer the role in the organization, in A and in B.
        let cases = [
            (admin(), ADMIN, [true, true, true]),
            (admin(), OWNER, [false, false, false]),
            (admin(), BILLING, [false, false, false]),
            (admin().after([deny(a, &[CREATE])]), MEMBER, [false, false, true]),
            (admin().after([deny(a, &[CREATE])]), VIEWER, [true, true, true]),
            (admin().after([join(b, VIEWER), suspend(b)]), VIEWER, [false, true, false]),
            (admin().after([confine(ADMIN, &[a, b])]), VIEWER, [false, true, true]),
            (admin().after([join(a, OWNER)]), OWNER, [false, true, false]),
            (admin().after([suspend(org)]), VIEWER, [false, false, false]),
        ];
        for (at, (person, role, expected)) in cases.iter().enumerate() {
            let may_grant = |space| person.grantor().may_grant(&built_in(*role), space).is_ok();
            assert_eq!(spaces().map(may_grant), *expected, "case {at}");
        }
    }

    #[test]
    fn a_role_that_holds_nothing_still_has_a_rank() {
        let (org, empty) = (spaces()[0], custom_role(&[]).role);
        let may_grant = |role| Person::with_role(role).grantor().may_grant(&empty, org).is_ok();
        assert_eq!([VIEWER, MEMBER].map(may_grant), [false, true]);
    }

    #[test]
    fn any_role_shows_its_space_so_it_takes_someone_who_may_see_that() {
        let ([org, a, _], empty) = (spaces(), custom_role(&[]).role);
        let blind = Person::with_role(ADMIN).after([deny(a, &[permission::VIEW])]);
        for access in [blind.access(org), key_access(&blind.key(), org)] {
            assert!(Grantor::new(access).may_grant(&empty, org).is_err());
        }
    }

    #[test]
    fn a_denial_counts_even_in_a_workspace_that_was_not_read() {
        let [org, a, _] = spaces();
        let grantor =
            Grantor::new(Person::with_role(ADMIN).after([deny(a, &[CREATE])]).access(org));
        assert!(grantor.may_grant(&built_in(MEMBER), org).is_err());
    }

    #[test]
    fn someone_confined_grants_within_their_reach_what_they_hold_there() {
        let [org, a, _] = spaces();
        let confined = Person::with_role(ADMIN).after([confine(ADMIN, &[a])]);
        let may_grant =
            |it: &Person| Grantor::new(it.access(org)).may_grant_within_reach(&built_in(MEMBER));
        assert!(may_grant(&confined).is_ok());
        assert!(may_grant(&confined.after([deny(a, &[CREATE])])).is_err());
    }
}
