//! What each change does to a person's memberships. Whether it may be made is decided elsewhere.

use std::collections::BTreeSet;

use super::allowances::update_allowances;
use super::authority::Basis;
use super::case::Case;
use super::change::Change;
use super::standing::Standing;
use crate::access::Presence;
use crate::error::{Code, Error, Result};
use crate::id::{GroupId, SpaceId};
use crate::limits;
use crate::membership::{Membership, Overrides, Status};
use crate::restriction::{Measure, Restriction};
use crate::role::{BuiltIn, OWNER, RoleIds};
use crate::text::Message;
use crate::time::Position;

pub(super) fn apply(case: &Case<'_>) -> Result<Standing> {
    if case.change.spaces().into_iter().any(|space| !case.tenant.has_space(space)) {
        return Err(Error::not_found("workspace"));
    }
    let mut edit = Edit { case, standing: case.before.clone() };
    let unconfined = BTreeSet::new();
    match case.change {
        Change::Join { roles, confined_to } => {
            for (space, roles) in roles {
                edit.begin(*space)?;
                edit.set_roles(*space, roles, confined_to)?;
            }
        }
        Change::Found { space } | Change::Inherit { workspace: space } => {
            if !case.before.is_member_of(*space) {
                edit.begin(*space)?;
            }
            edit.set_roles(*space, &[OWNER].into(), &unconfined)?;
        }
        Change::TakeOver { space } => edit.take_over(*space)?,
        Change::StepDown { space } => edit.step_down(*space)?,
        Change::SetRoles { space, roles, confined_to } => {
            edit.set_roles(*space, roles, confined_to)?;
        }
        Change::SetOverrides { space, overrides } => edit.set_overrides(*space, overrides)?,
        Change::JoinGroup { space, group } => edit.join_group(*space, *group)?,
        Change::LeaveGroup { space, group } => drop(edit.membership(*space)?.groups.remove(group)),
        // A directory also lets go of people who never came, or have left.
        Change::Suspend { .. } | Change::Remove { .. }
            if edit.is_directory() && case.before.seat().is_none() => {}
        Change::Suspend { space, reason } => edit.suspend(*space, reason.as_ref())?,
        Change::Reactivate { space } => edit.reactivate(*space)?,
        Change::Erase { .. } if case.before.seat().is_none() => {}
        Change::Remove { space } | Change::Leave { space } | Change::Erase { tenant: space } => {
            edit.end(*space)?;
        }
    }
    update_allowances(case, &mut edit.standing);
    edit.free_an_idle_seat();
    Ok(edit.standing)
}

struct Edit<'a> {
    case: &'a Case<'a>,
    standing: Standing,
}

impl Edit<'_> {
    fn is_directory(&self) -> bool {
        matches!(self.case.authority.basis, Basis::Directory { .. })
    }

    fn membership(&mut self, space: SpaceId) -> Result<&mut Membership> {
        let is_live = self.standing.membership(space).is_some();
        let membership = self.standing.memberships.get_mut(&space).filter(|_| is_live);
        membership.ok_or_else(|| Error::not_found("member"))
    }

    fn seat(&mut self) -> Result<&mut Membership> {
        self.membership(self.case.tenant.root())
    }

    /// A clean start: nothing of an earlier membership returns.
    fn blank(&self, space: SpaceId) -> Membership {
        let (person, joined) = (&self.standing, self.case.tenant.position);
        let is_their_request = self.case.authority.imposer(person.account).is_none();
        Membership {
            signed_in: person.signed_in,
            last_active: is_their_request.then_some(joined.at),
            ..Membership::blank(space, person.account, person.profile.clone(), joined)
        }
    }

    /// Starts a membership without roles, and a seat for it if there is none.
    fn begin(&mut self, space: SpaceId) -> Result<()> {
        if self.standing.is_member_of(space) {
            let detail = "They are already a member. Change their role instead.";
            return Err(Error::new(Code::AlreadyMember, detail));
        }
        let root = self.case.tenant.root();
        if self.standing.seat().is_none() {
            self.standing.memberships.insert(root, self.blank(root));
        }

        if !space.is_root() {
            let seat = self.seat()?;
            if seat.workspaces >= limits::WORKSPACES_PER_MEMBER {
                let limit = limits::WORKSPACES_PER_MEMBER;
                return Err(Error::limit_reached(limit, "workspaces for one member"));
            }
            seat.workspaces += 1;
            seat.suspended_in.remove(&space);
            let membership = Membership { seat_joined: seat.seat_joined, ..self.blank(space) };
            self.standing.memberships.insert(space, membership);
        }
        let (basis, membership) = (self.case.authority.basis, self.membership(space)?);
        (membership.invitation, membership.granted) = match basis {
            Basis::Invitation { id, issued, .. } => (Some(id), Some(issued)),
            Basis::Domain => (None, Some(Position::default())),
            _ => (None, None),
        };
        Ok(())
    }

    fn set_roles(
        &mut self,
        space: SpaceId,
        roles: &RoleIds,
        confined_to: &BTreeSet<SpaceId>,
    ) -> Result<()> {
        let is_owner = roles.contains(&OWNER);
        if roles.is_empty() {
            return Err(Error::invalid("roles", "must hold at least one role"));
        }
        if space.is_root() && is_owner && !confined_to.is_empty() {
            return Err(Error::invalid("managed_project_ids", "must be empty for an owner"));
        }

        let membership = self.membership(space)?;
        let was_owner = membership.roles.contains(&OWNER);
        if membership.roles != *roles {
            membership.roles.clone_from(roles);
            membership.demoted_in_format_1 = false;
        }
        if space.is_root() {
            membership.managed.clone_from(confined_to);
        }
        if is_owner != was_owner {
            self.forget_what_owners_lack(space, is_owner)?;
        }

        // A deactivation may have spared them only because they were an owner.
        let is_spared_no_more =
            space.is_root() && was_owner && !is_owner && self.standing.deactivated;
        let seat = self.seat()?;
        if is_spared_no_more && seat.status == Status::Active {
            (seat.status, seat.suspended_by_directory) = (Status::Suspended, true);
        }
        Ok(())
    }

    /// An owner is neither denied nor suspended below. What they allowed themselves as an owner did
    /// nothing then, and must not start to when they stop being one.
    fn forget_what_owners_lack(&mut self, space: SpaceId, is_owner: bool) -> Result<()> {
        let seat = self.seat()?;
        if !space.is_root() {
            seat.end_allowances_in(space);
            if is_owner {
                seat.overrides.remove(&space);
            }
            return Ok(());
        }
        seat.overrides.clear();
        for workspace in seat.suspended_in.clone() {
            self.set_status(workspace, Status::Active, None)?;
        }
        Ok(())
    }

    fn take_over(&mut self, space: SpaceId) -> Result<()> {
        let is_giver = self.case.authority.imposer(self.standing.account).is_none();
        let is_active = self.standing.access(self.case.tenant, space).is_active();
        if self.membership(space)?.is_guest() || is_giver || !is_active {
            return Err(Error::invalid("user_id", "must name another active member"));
        }
        self.set_roles(space, &[OWNER].into(), &BTreeSet::new())
    }

    /// An organization's owner can hand over a workspace without being a member of it.
    fn step_down(&mut self, space: SpaceId) -> Result<()> {
        let mut roles =
            self.standing.membership(space).map(|it| it.roles.clone()).unwrap_or_default();
        if !roles.remove(&OWNER) {
            return Ok(());
        }
        roles.insert(BuiltIn::Admin.id());
        self.set_roles(space, &roles, &BTreeSet::new())
    }

    /// Where the person is not in `space`, as a guest is not in the organization, nothing more can be
    /// allowed them. Their denials there still count, and can be changed.
    fn set_overrides(&mut self, space: SpaceId, overrides: &Overrides) -> Result<()> {
        let presence = self.standing.access(self.case.tenant, space).presence;
        let allowed = self.seat()?.overrides.get(&space).cloned().unwrap_or_default().allow;
        if presence == Presence::Outside && !overrides.allow.is_subset(&allowed) {
            return Err(Error::invalid("allow", "needs a role here first"));
        }
        let tenant = self.case.tenant;
        let seat = self.seat()?;
        seat.overrides.retain(|space, _| tenant.has_space(*space));
        seat.set_overrides(space, overrides.clone());
        // Counted apart, so that nobody's allowances leave no room to deny them something.
        let allowing = seat.overrides.values().filter(|it| !it.allow.is_empty()).count();
        let denying = seat.overrides.values().filter(|it| !it.deny.is_empty()).count();
        if allowing.max(denying) > limits::SPACES_WITH_OVERRIDES {
            let limit = limits::SPACES_WITH_OVERRIDES;
            return Err(Error::limit_reached(limit, "spaces with overrides for one member"));
        }
        Ok(())
    }

    fn join_group(&mut self, space: SpaceId, group: GroupId) -> Result<()> {
        let tenant = self.case.tenant;
        tenant
            .group(group)
            .filter(|it| it.space == space)
            .ok_or_else(|| Error::not_found("group"))?;
        let membership = self.membership(space)?;
        if membership.is_guest() {
            let problem = "is a guest; give them a role in the organization first";
            return Err(Error::invalid("user_id", problem));
        }
        if membership.groups.insert(group) {
            membership.groups.retain(|id| tenant.group(*id).is_some());
        }
        if membership.groups.len() > limits::GROUPS_PER_MEMBER {
            return Err(Error::limit_reached(limits::GROUPS_PER_MEMBER, "groups for one member"));
        }
        Ok(())
    }

    /// An admin's suspension replaces a directory's, and a directory's leaves an admin's as it is.
    fn suspend(&mut self, space: SpaceId, reason: Option<&Message>) -> Result<()> {
        if self.standing.seat().is_some_and(|seat| seat.suspended_in.contains(&space))
            && !self.standing.is_member_of(space)
        {
            return Ok(());
        }
        let by_directory = self.is_directory();
        let membership = self.membership(space)?;
        if by_directory && membership.status == Status::Suspended {
            return Ok(());
        }
        membership.suspended_by_directory = by_directory;
        let reason = reason.or(membership.suspension_reason.as_ref()).cloned();
        self.set_status(space, Status::Suspended, reason)
    }

    /// A directory lifts only its own suspension. An admin lifts either, one at a time, so that ending
    /// a suspension of their own does not let in someone whom the directory has deactivated since.
    fn reactivate(&mut self, space: SpaceId) -> Result<()> {
        let (by_directory, person) = (self.is_directory(), &self.standing);
        let is_listed = |it: &Restriction| {
            person.is_own(it) && matches!(it.measure, Measure::Deactivation { .. })
        };
        let is_deactivated =
            person.deactivated || (!by_directory && person.restrictions.iter().any(is_listed));
        let seat = self.seat()?;
        if !space.is_root() {
            if !seat.suspended_in.contains(&space) {
                self.membership(space)?;
            }
            return self.set_status(space, Status::Active, None);
        }

        let is_the_directorys = seat.suspended_by_directory;
        if seat.status == Status::Active || (by_directory && (is_deactivated || !is_the_directorys))
        {
            return Ok(());
        }
        seat.suspended_by_directory = is_deactivated && !is_the_directorys;
        let status = if seat.suspended_by_directory { Status::Suspended } else { Status::Active };
        self.set_status(space, status, None)
    }

    /// A suspension in a workspace is noted on the seat, where it also holds against the seat's roles.
    fn set_status(
        &mut self,
        space: SpaceId,
        status: Status,
        reason: Option<Message>,
    ) -> Result<()> {
        let seat = self.seat()?;
        seat.suspended_in.remove(&space);
        if status == Status::Suspended && !space.is_root() {
            seat.suspended_in.insert(space);
        }
        if let Ok(membership) = self.membership(space) {
            (membership.status, membership.suspension_reason) = (status, reason);
        }
        Ok(())
    }

    /// Ending a seat ends the access of every workspace membership that rests on it.
    fn end(&mut self, space: SpaceId) -> Result<()> {
        let position = self.case.tenant.position;
        let authority = self.case.authority;
        let is_by_another = authority.imposer(self.standing.account).is_some()
            && !authority.is_own_hand(self.case.before);
        let membership = self.membership(space)?;
        *membership = membership.ended_at(position);
        if space.is_root() {
            return Ok(());
        }

        // A denial or a suspension stays, unless somebody else's removal leaves no other way in.
        let ends_a_suspension = self.case.may_end_a_suspension_in(space);
        let seat = self.seat()?;
        seat.workspaces = seat.workspaces.saturating_sub(1);
        seat.end_allowances_in(space);
        if is_by_another && seat.is_guest() {
            seat.overrides.remove(&space);
            seat.suspended_in.retain(|it| *it != space || !ends_a_suspension);
        }
        Ok(())
    }

    fn free_an_idle_seat(&mut self) {
        let position = self.case.tenant.position;
        if let Some(seat) = self.seat().ok().filter(|seat| seat.is_idle()) {
            *seat = seat.ended_at(position);
        }
    }
}
