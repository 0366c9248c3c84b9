//! Nobody undoes a restriction by their own hand: how the list of restrictions bears on a change.

use std::collections::BTreeSet;

use super::authority::Basis;
use super::case::Case;
use super::change::Change;
use super::comparison::{Difference, compare};
use super::standing::{Standing, TenantState};
use crate::error::{Code, Error, Result};
use crate::id::SpaceId;
use crate::limits;
use crate::membership::{Membership, Status};
use crate::permission::{self, Permissions};
use crate::restriction::{Measure, Restriction};

/// Puts on a new seat what the list says should be on it, where the change does not give it back.
pub(super) fn carry_over(case: &Case<'_>, after: &mut Standing) {
    if !case.brings_in(after) || after.seat().is_some_and(Membership::is_active_owner) {
        return;
    }
    let (joined, differences) = (case.joined(after), compare(case, after));
    let mut restrictions = std::mem::take(&mut after.restrictions);
    let mut closed = BTreeSet::new();

    for restriction in &mut restrictions {
        if restriction.measure.is_on_the_seat() {
            if case.is_on_their_seat(restriction) || starts_clean(case, restriction, &joined) {
                continue;
            }
            restriction.account = Some(after.account.digest());
            restriction.binds_holders_from = None;
            match restriction.measure {
                Measure::Suspension => drop(closed.insert(restriction.space)),
                _ => limit_seat(after, restriction),
            }
        } else if stays_closed(case, restriction, &differences) {
            closed.insert(restriction.space);
        }
    }

    after.restrictions = restrictions;
    for (count, space) in closed.into_iter().enumerate() {
        if count < limits::SUSPENSIONS_LISTED_ON_RETURN {
            keep_a_record_in(case, after, space);
        }
        suspend_in(after, space);
    }
}

/// Whether a later grant, by someone with a say in the restriction's space, brings the person back
/// without it.
pub(super) fn starts_clean(
    case: &Case<'_>,
    restriction: &Restriction,
    joined: &BTreeSet<SpaceId>,
) -> bool {
    let root = case.tenant.root();
    let has_a_say_in_the_root = || {
        let grantor = case.authority.grantor.as_ref();
        grantor.is_some_and(|it| it.access_to(root).holds(permission::MEMBERS_INVITE))
    };
    // Coming back as a guest says nothing of how far a role in the organization may reach.
    let binds_a_guest = !matches!(restriction.measure, Measure::Confinement { .. });
    let is_guests_return = restriction.space == root && binds_a_guest && !joined.is_empty();
    let is_covered = joined.contains(&root)
        || joined.contains(&restriction.space)
        || (is_guests_return && has_a_say_in_the_root());
    is_covered && case.supersedes(restriction) && case.may_end(restriction)
}

/// A removal from one workspace does not void an invitation to the organization, or a directory's
/// word. The person comes in, and is suspended in that workspace.
fn stays_closed(case: &Case<'_>, restriction: &Restriction, differences: &[Difference]) -> bool {
    closes_its_workspace(case, restriction)
        && !case.supersedes(restriction)
        && differences.iter().any(|difference| gives_back(difference, restriction))
}

fn closes_its_workspace(case: &Case<'_>, restriction: &Restriction) -> bool {
    matches!(case.authority.basis, Basis::Invitation { .. } | Basis::Directory { .. })
        && restriction.measure == Measure::Removal
        && !restriction.space.is_root()
}

fn limit_seat(standing: &mut Standing, restriction: &Restriction) {
    let Some(seat) = standing.memberships.get_mut(&restriction.space.tenant()) else { return };
    match &restriction.measure {
        Measure::Confinement { to } if seat.is_counted() => seat.managed.clone_from(to),
        Measure::Denial => {
            let overrides = seat.overrides.entry(restriction.space).or_default();
            overrides.deny.extend(restriction.lost.iter().cloned());
        }
        _ => {}
    }
}

/// A workspace lists whom it has suspended from its own roster, so they need a record there.
fn keep_a_record_in(case: &Case<'_>, standing: &mut Standing, space: SpaceId) {
    let position = case.tenant.position;
    let never_begun =
        Membership::blank(space, standing.account, standing.profile.clone(), position);
    standing.memberships.entry(space).or_insert(never_begun.ended_at(position));
}

fn suspend_in(standing: &mut Standing, space: SpaceId) {
    let is_member = standing.membership(space).is_some();
    if let Some(membership) = standing.memberships.get_mut(&space).filter(|_| is_member) {
        membership.status = Status::Suspended;
    }
    if let Some(seat) = standing.memberships.get_mut(&space.tenant()).filter(|_| !space.is_root()) {
        seat.suspended_in.insert(space);
    }
}

/// Refuses a change that would undo a restriction which it does not supersede.
pub(super) fn require_restrictions_to_hold(
    case: &Case<'_>,
    after: &Standing,
    differences: &[Difference],
) -> Result<()> {
    // Nothing was lost in a space that is only now being made, and nothing comes back without a seat.
    if matches!(case.change, Change::Found { .. }) || after.seat().is_none() {
        return Ok(());
    }
    // A key holds what its maker once did. It gives a restricted maker nothing at all, since one gain
    // can hide or prepare another.
    let gains_by_own_key = case.authority.is_own_key(case.before)
        && differences.iter().any(|difference| !difference.gain().is_empty());
    let is_undone = |restriction: &Restriction| {
        gains_by_own_key
            || case.lifts_suspension(restriction)
            || is_shed(case, restriction, after)
            || shuts_out(case, restriction, after)
            || is_reversed(case, restriction, after)
            || differences.iter().any(|difference| gives_back(difference, restriction))
            || (!closes_its_workspace(case, restriction)
                && differences.iter().any(|it| regains(case.tenant, case.before, restriction, it)))
    };
    let mut in_force = case.before.restrictions.iter().filter(|it| !case.supersedes(it));
    if in_force.any(is_undone) || lifts_own_deactivation(case, after) {
        Err(refusal(case))
    } else {
        Ok(())
    }
}

/// A key that the person made outlives their access, and may have suspended them before the directory did.
fn lifts_own_deactivation(case: &Case<'_>, after: &Standing) -> bool {
    after.deactivated && case.authority.is_own_hand(after) && case.reactivates(after)
}

/// Whether a seat that lasts loses its denial, even where another denial hides that.
fn is_shed(case: &Case<'_>, restriction: &Restriction, after: &Standing) -> bool {
    let denies = |seat: &Membership| {
        let overrides = seat.overrides.get(&restriction.space);
        overrides.is_some_and(|it| restriction.lost.is_subset(&it.deny))
    };
    restriction.measure == Measure::Denial
        && case.is_on_their_seat(restriction)
        && after.seat().is_some_and(|seat| !denies(seat))
}

/// Whether the restriction stops the person from starting the memberships that they would.
fn shuts_out(case: &Case<'_>, restriction: &Restriction, after: &Standing) -> bool {
    let (root, joined) = (case.tenant.root(), case.joined(after));
    let is_in_the_root = restriction.space == root;
    let joins_its_space = joined.contains(&restriction.space);
    let joins_below = is_in_the_root && !joined.is_empty() && !case.before.is_member_of(root);
    let is_new = case.takes_a_seat(after);
    match restriction.measure {
        Measure::Removal => joins_its_space || joins_below,
        Measure::Deactivation { .. } => case.lets_in(after),
        // Whom a directory calls active is a member, under all their other restrictions.
        _ if matches!(case.authority.basis, Basis::Directory { .. }) => false,
        Measure::Suspension => joins_its_space || joins_below || (is_new && joined.contains(&root)),
        Measure::Denial => is_new && (joins_its_space || joins_below || joined.contains(&root)),
        Measure::Confinement { .. } => joins_its_space || (is_new && joins_below),
        Measure::Demotion { .. } => joins_its_space || (is_new && joins_below),
        Measure::GroupLoss { .. } | Measure::Loss => false,
    }
}

/// Whether the very role, group or reach comes back, even where another source hides that it had gone.
fn is_reversed(case: &Case<'_>, restriction: &Restriction, after: &Standing) -> bool {
    let has_it = |standing: &Standing| {
        standing.membership(restriction.space).is_some_and(|membership| {
            match &restriction.measure {
                Measure::Demotion { from } => !membership.roles.is_disjoint(from),
                Measure::GroupLoss { group } => membership.groups.contains(group),
                Measure::Confinement { to } => membership.reaches_beyond(to),
                _ => false,
            }
        })
    };
    has_it(after) && !has_it(case.before)
}

/// Whether `person` gets a source of their own for what the restriction took, even where a group still
/// gives that or a denial hides it. Those can end.
pub(super) fn regains(
    tenant: &TenantState<'_>,
    person: &Standing,
    restriction: &Restriction,
    difference: &Difference,
) -> bool {
    if !restriction.holds_in(difference.space) {
        return false;
    }
    // A role in the organization does not stand in for one that was taken in a workspace.
    let counts_the_root =
        difference.space.is_root() || (restriction.space.is_root() && !restriction.is_a_merger);
    let kept = difference.before.granted_by(|it| it.is_lasting(counts_the_root));
    let gained = &difference.gain().permissions - &kept;
    if restriction.is_a_merger {
        return !gained.is_empty();
    }

    let taken = &restriction.lost | &of_former_roles(tenant, person, restriction);
    let is_a_loss = !restriction.measure.suspends() && restriction.measure != Measure::Denial;
    is_a_loss && !gained.is_disjoint(&taken)
}

/// What the roles that a demotion took have over those that `person` has there now. Another source may
/// have hidden that from the list.
pub(super) fn of_former_roles(
    tenant: &TenantState<'_>,
    person: &Standing,
    restriction: &Restriction,
) -> Permissions {
    let membership = person.membership(restriction.space).filter(|_| person.is_own(restriction));
    let Some(membership) = membership.filter(|it| it.is_counted()) else {
        return Permissions::new();
    };
    &tenant.roles.permissions(&restriction.measure.roles_named())
        - &tenant.roles.permissions(&membership.roles)
}

/// Whether any of what the restriction took comes back in this space.
fn gives_back(difference: &Difference, restriction: &Restriction) -> bool {
    let returns_a_permission = || !difference.newly_held().is_disjoint(&restriction.lost);
    restriction.holds_in(difference.space)
        && match restriction.measure {
            Measure::Deactivation { .. } => difference.after.is_active() && returns_a_permission(),
            Measure::Suspension => {
                difference.lets_in() || (difference.after.is_active() && returns_a_permission())
            }
            Measure::Removal => !difference.newly_open().is_disjoint(&restriction.lost),
            Measure::Denial => difference.newly_held().iter().any(|it| {
                permission::is_denied(it.as_str(), &restriction.lost, difference.space.is_root())
            }),
            _ => returns_a_permission(),
        }
}

fn refusal(case: &Case<'_>) -> Error {
    let is_own_return =
        matches!(case.change, Change::Join { .. }) && case.authority.is_own_hand(case.before);
    match case.authority.basis {
        Basis::Invitation { .. } => Error::new(
            Code::InvitationVoid,
            "Your access was ended or reduced after this invitation was issued. Ask for a new one.",
        ),
        // A directory is not told that it was passed over, unless it is the person's own key that asks.
        Basis::Directory { .. } | Basis::Domain if !is_own_return => Error::new(
            Code::Suspended,
            "An admin has restricted this person, and must let them back in.",
        ),
        _ => Error::forbidden(
            "That would undo a restriction that somebody else imposed. Ask an owner or admin to lift it.",
        ),
    }
}
