//! A person's access before and after a change, space by space, and the judgement of what they gain.

use super::case::Case;
use super::change::Change;
use super::grantor::Gain;
use super::standing::{Standing, TenantState};
use crate::access::{Access, Presence};
use crate::error::{Error, Result};
use crate::holding::Holding;
use crate::id::SpaceId;
use crate::membership::Overrides;
use crate::permission::{self, Permission, Permissions};
use crate::role::Rank;
use crate::rules::may_single_out;

/// What a change does in one space.
pub(super) struct Difference {
    pub space: SpaceId,
    pub before: Access,
    pub after: Access,
    /// What is newly allowed, and no longer denied, in this space or in its organization.
    allowed: Permissions,
    undenied: Permissions,
    /// Whether a suspension in this workspace in particular ends.
    is_unsuspended: bool,
    is_closed: bool,
}

/// Compares the root, each workspace that either party's access singles out, and one workspace that
/// stands for all the rest, those not yet made included.
pub(super) fn compare(case: &Case<'_>, after: &Standing) -> Vec<Difference> {
    let mut spaces = case.tenant.spaces_to_compare();
    spaces.extend(case.authority.grantor.iter().flat_map(|it| it.spaces_under(case.tenant.root())));
    let difference =
        |space| Difference::between((case.tenant, case.before), (case.tenant, after), space);
    spaces.into_iter().map(difference).collect()
}

impl Difference {
    pub fn between(
        (then, earlier): (&TenantState<'_>, &Standing),
        (now, standing): (&TenantState<'_>, &Standing),
        space: SpaceId,
    ) -> Self {
        let (before, after) = (earlier.access(then, space), standing.access(now, space));
        let (mut allowed, mut undenied) = (Permissions::new(), Permissions::new());
        for (old, new) in
            overrides_by_path(earlier, &before).iter().zip(overrides_by_path(standing, &after))
        {
            allowed.extend(&new.allow - &old.allow);
            undenied.extend(&old.deny - &new.deny);
        }
        let is_suspended =
            |it: &Standing| it.seat().is_some_and(|seat| seat.is_suspended_in(space));
        let is_unsuspended = is_suspended(earlier) && !is_suspended(standing);
        let is_closed = is_suspended(standing);

        // What goes with a membership as it ends gives them nothing.
        let is_put_out =
            before.presence != Presence::Outside && after.presence == Presence::Outside;
        undenied.retain(|it| !is_put_out && now.roles.catalogue().find(it.as_str()).is_some());
        Self {
            space,
            before,
            after,
            allowed,
            undenied,
            is_unsuspended: is_unsuspended && !is_put_out,
            is_closed,
        }
    }

    /// New roles, new allowances and lifted denials, with the twins that those denied. Each counts even
    /// where a suspension or another source hides it today, since it can outlast those.
    pub fn gain(&self) -> Gain {
        let mut gain = Gain::between(&self.before.holdings, &self.after.holdings, self.space);
        gain.permissions.extend(self.allowed.iter().chain(&self.undenied).cloned());
        let is_a_twin = |it: &Permission| it.twin().is_some();
        let mut twins = Permissions::from_iter(self.newly_held().into_iter().filter(is_a_twin));
        // Whoever may delete a project can give that back to its owner, by either name.
        if self.undenied.contains(permission::PROJECTS_DELETE) {
            twins.remove(permission::DELETE);
        }
        gain.permissions.extend(twins);
        gain
    }

    /// What they can do now and could not before, suspensions aside.
    pub fn newly_held(&self) -> Permissions {
        &self.after.undenied() - &self.before.undenied()
    }

    /// As [`Self::newly_held`], but counting a suspension in this workspace in particular.
    pub fn newly_open(&self) -> Permissions {
        match (self.is_closed, self.is_unsuspended) {
            (true, _) => Permissions::new(),
            (_, true) => self.after.undenied(),
            _ => self.newly_held(),
        }
    }

    /// What they were granted before and are not now, suspensions and denials aside. A role that is
    /// taken counts even where a group still gives the same, since the group can go.
    pub fn lost(&self) -> Permissions {
        let taken = &self.of_ended_holdings() - &self.after.granted_outside_groups();
        &(&self.before.granted() - &self.after.granted()) | &taken
    }

    /// Whether a role goes that gave something which no role of their own memberships still gives.
    pub fn loses_a_role(&self) -> bool {
        !self.of_ended_holdings().is_subset(&self.after.granted_by(|it| it.is_lasting(true)))
    }

    fn of_ended_holdings(&self) -> Permissions {
        self.before.granted_by(|old| !self.after.has_holding(old))
    }

    /// What they now have that rests on no group, nor on their role in the organization unless that is new or
    /// `counts_the_root`. A new group's part is added if it `counts_a_group`. Nothing while they are
    /// suspended in this workspace.
    pub fn given(&self, counts_the_root: bool, counts_a_group: bool) -> Permissions {
        if self.is_closed {
            return Permissions::new();
        }
        let counts = |it: &Holding| match self.before.has_holding(it) {
            true => it.is_lasting(counts_the_root),
            false => it.group.is_none() || counts_a_group,
        };
        &self.after.granted_by(counts) | &self.after.overrides.allow
    }

    pub fn lets_in(&self) -> bool {
        !self.before.is_active() && self.after.is_active()
    }

    pub fn reopens(&self) -> bool {
        self.before.presence == Presence::Suspended && self.after.is_active()
    }

    fn lifts_a_suspension(&self) -> bool {
        self.reopens() || self.is_unsuspended
    }
}

/// The overrides of the space of `access`, and those of its organization. An allowance counts only
/// where the person is there to use it.
fn overrides_by_path(standing: &Standing, access: &Access) -> [Overrides; 2] {
    let space = access.space;
    let Some(seat) = standing.seat() else { return Default::default() };
    let paths = [(space, access.presence != Presence::Outside), (seat.space, seat.reaches(space))];
    paths.map(|(from, applies)| {
        let Overrides { allow, deny } = seat.overrides.get(&from).cloned().unwrap_or_default();
        Overrides { allow: if applies { allow } else { Permissions::new() }, deny }
    })
}

/// Every gain is judged alike, against whoever stands behind it, in each space where it takes effect.
pub(super) fn require_gains_to_be_held(
    case: &Case<'_>,
    after: &Standing,
    differences: &[Difference],
) -> Result<()> {
    let Some(grantor) = case.authority.grantor()?.filter(|_| after.seat().is_some()) else {
        return Ok(());
    };
    for difference in differences {
        let space = difference.space;
        if !needs_no_grant(case.change, difference) {
            let gain = difference.gain();
            grantor.may_give(&gain, space)?;
            if let Some(right) = right_to_confine(case, space).filter(|_| !gain.is_empty()) {
                may_single_out(&grantor.access_to(space), right)?;
            }
        }
        if difference.lifts_a_suspension()
            && !grantor.access_to(space).holds(case.right_to_suspend())
        {
            return Err(Error::forbidden(
                "That would lift a suspension in a workspace where you may not. Ask someone who may.",
            ));
        }
    }
    Ok(())
}

/// What it takes in `workspace` to confine somebody's role to it, or to widen their confinement to it, if
/// the change does.
fn right_to_confine(case: &Case<'_>, workspace: SpaceId) -> Option<&'static str> {
    match case.change {
        Change::Join { confined_to, .. } => {
            confined_to.contains(&workspace).then_some(permission::MEMBERS_INVITE)
        }
        Change::SetRoles { confined_to, .. } => {
            let was_beyond =
                case.before.seat().is_some_and(|it| it.is_counted() && !it.reaches(workspace));
            (was_beyond || confined_to.contains(&workspace))
                .then_some(permission::MEMBERS_UPDATE_ROLE)
        }
        _ => None,
    }
}

/// A new space's first owner gets it from nobody, and an owner who steps down gains nothing.
fn needs_no_grant(change: &Change, difference: &Difference) -> bool {
    match *change {
        Change::Found { space } => space == difference.space,
        Change::StepDown { .. } => difference.before.rank == Rank::OWNER,
        _ => false,
    }
}
