//! Keeps the list of restrictions in step with a change: lifts what it gives back, and notes what it takes.

use super::case::Case;
use super::change::Change;
use super::comparison::Difference;
use super::holding_back::{of_former_roles, starts_clean};
use super::standing::{Standing, TenantState};
use crate::id::SpaceId;
use crate::membership::{Membership, Status};
use crate::permission::Permissions;
use crate::restriction::{Imposer, Measure, Restriction};
use crate::role::RoleIds;
use crate::time::Position;

pub(super) fn update_restrictions(
    case: &Case<'_>,
    after: &mut Standing,
    differences: &[Difference],
) {
    lift(case, after, differences);
    let imposer = case.authority.imposer(after.account);
    mirror_seat(case.tenant, after, case.tenant.position, imposer.unwrap_or(Imposer::Person));
    match imposer {
        Some(by) => {
            join_in_repeating(case, after, by);
            impose(case, after, differences, by);
        }
        None => renew_on_leaving(case, after, differences),
    }
    note_whether_seated(after);
}

fn note_whether_seated(standing: &mut Standing) {
    let (account, is_seated) = (Some(standing.account.digest()), standing.seat().is_some());
    for restriction in standing.restrictions.iter_mut().filter(|it| it.account == account) {
        restriction.holds_a_seat = is_seated && restriction.measure.suspends();
    }
}

fn lift(case: &Case<'_>, after: &mut Standing, differences: &[Difference]) {
    let joined = case.joined(after);
    let is_owner = after.seat().is_some_and(Membership::is_owner);
    let mut restrictions = std::mem::take(&mut after.restrictions);
    restrictions.retain_mut(|restriction| {
        if !case.supersedes(restriction) {
            return true;
        }
        // Calling an owner active says nothing of a group that somebody took them out of.
        let keeps_a_group_loss = matches!(restriction.measure, Measure::GroupLoss { .. })
            && case.authority.basis.user().is_some();
        if is_owner && !keeps_a_group_loss {
            return false;
        }
        // A guest's seat can end as it is reactivated, and then no longer says so itself.
        if case.lifts_suspension(restriction) {
            return false;
        }
        if let Measure::Deactivation { .. } = restriction.measure {
            let is_taken_back = matches!(case.change, Change::Reactivate { .. })
                && case.authority.basis.user().is_some()
                && !after.deactivated;
            if case.reactivates(after) || is_taken_back {
                return false;
            }
            if !case.brings_in(after) {
                return true;
            }
            restriction.measure = Measure::Loss;
        }
        if restriction.measure.is_on_the_seat() {
            // One that a lasting seat enforces ends when the seat says so.
            if case.is_on_their_seat(restriction) || !starts_clean(case, restriction, &joined) {
                return true;
            }
            // They start without it, and get back only as much as they are granted.
            (restriction.lost, restriction.measure) = (restriction.withheld(), Measure::Loss);
        }

        restriction.lost = &restriction.lost - &given_throughout(case, differences, restriction);
        if is_answered(case, restriction, after) {
            restriction.measure = Measure::Loss;
        }
        restriction.measure != Measure::Loss || !restriction.lost.is_empty()
    });

    // What is left of several restrictions in one space is one entry.
    for restriction in restrictions {
        match restriction.measure {
            Measure::Loss => add(after, Restriction { holds_a_seat: false, ..restriction }),
            _ => after.restrictions.push(restriction),
        }
    }
}

/// What a change gives back in the restriction's space. For an organization that means in its workspaces
/// too, so a return that is confined gives back nothing that was lost beyond it.
fn given_throughout(
    case: &Case<'_>,
    differences: &[Difference],
    restriction: &Restriction,
) -> Permissions {
    let space = restriction.space;
    let is_covered = |it: &&Difference| {
        it.space == space || (space.is_root() && it.space == space.any_other_workspace())
    };
    let counts_the_root =
        space.is_root() || !matches!(restriction.measure, Measure::Demotion { .. });
    // A group can end without restricting anybody, so it makes up only for its own loss, or a directory's doing.
    let came_with_its_loss = |(_, group)| {
        let mut losses = case.before.restrictions.iter().filter(|it| it.since == restriction.since);
        losses.any(|it| it.measure == Measure::GroupLoss { group })
    };
    let counts_a_group = restriction.by.is_a_directory()
        || case.change.group_named().is_some_and(came_with_its_loss);
    let given =
        differences.iter().filter(is_covered).map(|it| it.given(counts_the_root, counts_a_group));
    given.reduce(|all, here| &all & &here).unwrap_or_default()
}

/// Whether the membership, the roles or the group that it took are back.
fn is_answered(case: &Case<'_>, restriction: &Restriction, after: &Standing) -> bool {
    let space = restriction.space;
    let Some(membership) = after.membership(space).filter(|it| it.is_counted()) else {
        return false;
    };
    let earlier = case.before.membership(space);
    match &restriction.measure {
        Measure::Removal => !case.before.is_member_of(space),
        Measure::Demotion { from } => {
            let gains_a_role = earlier.is_none_or(|it| !membership.roles.is_subset(&it.roles));
            gains_a_role && !takes_away(case.tenant, from, &membership.roles)
        }
        Measure::GroupLoss { group } => membership.groups.contains(group),
        _ => false,
    }
}

/// Whether going from the roles `from` to the roles `to` loses a permission.
fn takes_away(tenant: &TenantState<'_>, from: &RoleIds, to: &RoleIds) -> bool {
    !tenant.roles.permissions(from).is_subset(&tenant.roles.permissions(to))
}

/// Makes the person's own suspensions, denials and confinement in the list those that their seat
/// enforces. What is new, or stricter than it was, is dated `since`.
pub(super) fn mirror_seat(
    tenant: &TenantState<'_>,
    standing: &mut Standing,
    since: Position,
    by: Imposer,
) {
    let Some(seat) = standing.seat().cloned() else { return };
    let (listed, others): (Vec<_>, Vec<_>) = std::mem::take(&mut standing.restrictions)
        .into_iter()
        .partition(|it| standing.is_own(it) && it.measure.is_enforced_by(&seat));
    standing.restrictions = others;

    for (space, measure, denied) in enforced_by(&seat) {
        if !tenant.has_space(space) {
            continue;
        }
        let mut entry = Restriction::new(Some(seat.account.digest()), space, measure, since, by);
        entry.lost = denied;
        if let Some(old) = listed.iter().find(|it| it.is_same_entry(&entry)) {
            if !is_stricter(&entry, old) {
                (entry.since, entry.by) = (old.since, old.by);
            }
            entry.by = entry.by.together_with(old.by);
            if entry.measure != Measure::Denial {
                entry.lost.clone_from(&old.lost);
            }
        }
        if entry.measure == Measure::Suspension {
            let withheld = granted_under(tenant, standing, &entry);
            entry.lost.extend(withheld);
            entry.holds_a_seat = true;
        }
        standing.restrictions.push(entry);
    }
}

/// All that the person is granted wherever `suspension` holds.
fn granted_under(
    tenant: &TenantState<'_>,
    standing: &Standing,
    suspension: &Restriction,
) -> Permissions {
    let spaces = tenant.spaces_to_compare().into_iter().filter(|it| suspension.holds_in(*it));
    spaces.flat_map(|it| standing.access(tenant, it).granted()).collect()
}

/// A directory's suspension is left out: [`impose`] lists that as a deactivation.
pub(super) fn enforced_by(seat: &Membership) -> Vec<(SpaceId, Measure, Permissions)> {
    let is_suspended = seat.status == Status::Suspended && !seat.suspended_by_directory;
    let suspended_in = is_suspended.then_some(&seat.space).into_iter().chain(&seat.suspended_in);
    let suspensions = suspended_in.map(|space| (*space, Measure::Suspension, Permissions::new()));
    let denials = seat.overrides.iter().filter(|(_, overrides)| !overrides.deny.is_empty());
    let denials = denials.map(|(space, it)| (*space, Measure::Denial, it.deny.clone()));
    let confinement = Measure::Confinement { to: seat.managed.clone() };
    let confinement =
        (!seat.managed.is_empty()).then_some((seat.space, confinement, Permissions::new()));
    suspensions.chain(denials).chain(confinement).collect()
}

fn is_stricter(new: &Restriction, old: &Restriction) -> bool {
    match (&new.measure, &old.measure) {
        (Measure::Confinement { to: now }, Measure::Confinement { to: then }) => {
            !then.is_subset(now)
        }
        _ => !new.lost.is_subset(&old.lost),
    }
}

/// A key may take back what it alone imposed. Whoever imposes the same again ends that.
fn join_in_repeating(case: &Case<'_>, after: &mut Standing, by: Imposer) {
    for restriction in after.restrictions.iter_mut().filter(|it| case.before.is_own(it)) {
        let is_repeated = match (&restriction.measure, case.change) {
            (Measure::Suspension, Change::Suspend { .. })
            | (Measure::Denial | Measure::Loss, Change::SetOverrides { .. })
            | (Measure::Confinement { .. } | Measure::Demotion { .. }, Change::SetRoles { .. }) => {
                true
            }
            (Measure::GroupLoss { group: lost }, Change::LeaveGroup { group, .. }) => lost == group,
            _ => false,
        };
        if is_repeated && case.change.spaces() == [restriction.space] {
            restriction.by = restriction.by.together_with(by);
        }
    }
}

/// Notes all that somebody else has taken, in each space where it was taken.
fn impose(case: &Case<'_>, after: &mut Standing, differences: &[Difference], by: Imposer) {
    let (root, account) = (case.tenant.root(), Some(after.account.digest()));
    let entry = |space, measure, lost| {
        Restriction::new(account.clone(), space, measure, case.tenant.position, by).losing(lost)
    };
    if *case.change == (Change::Remove { space: root }) {
        // Coming back starts clean, so the removal takes the place of what came before it. One by their
        // own key is like leaving, and sheds nothing.
        let is_own = case.authority.is_own_hand(case.before);
        let lost = differences.iter().flat_map(Difference::lost).collect();
        let mut removal = entry(root, Measure::Removal, lost);
        let is_replaced = |it: &Restriction| {
            it.account == account
                && !matches!(it.measure, Measure::GroupLoss { .. })
                && (!is_own || case.supersedes(it))
                && case.may_end(it)
        };
        for replaced in after.restrictions.extract_if(.., |it| is_replaced(it)) {
            removal.take_in(replaced);
        }
        return after.restrictions.push(removal);
    }

    note_deactivation(case, after, by);

    // Nothing done inside a workspace holds back an owner of its organization.
    let is_owner = after.seat().is_some_and(Membership::is_active_owner);
    let mut noted_above = Permissions::new();
    for difference in differences.iter().filter(|it| it.space == root || !is_owner) {
        let (space, lost) = (difference.space, &difference.lost() - &noted_above);
        if space == root {
            noted_above.clone_from(&lost);
        }
        let named = named_measure(case, after, space);
        if !case.tenant.has_space(space) {
            // It is lost in every other workspace, and not in the organization.
            if after.seat().is_some_and(|seat| !seat.managed.is_empty()) {
                note_confinement(after, lost);
            } else if !lost.is_empty() {
                add(after, entry(root, Measure::Loss, lost));
            }
        } else if named.is_some() || !lost.is_empty() {
            let mut noted = entry(space, named.unwrap_or(Measure::Loss), lost);
            if !space.is_root() {
                // The role in the organization does not stand in for one that is taken here.
                noted.lost.extend(of_former_roles(case.tenant, after, &noted));
            }
            if noted.measure == Measure::Removal {
                take_in_what_goes_with_it(case, after, &mut noted);
            }
            add(after, noted);
        }
    }
}

/// A guest's removal from a workspace takes the place of their denial and their suspension there.
fn take_in_what_goes_with_it(case: &Case<'_>, after: &mut Standing, removal: &mut Restriction) {
    if after.is_member_of(case.tenant.root()) {
        return;
    }
    let space = removal.space;
    let is_still_enforced = |restriction: &Restriction, after: &Standing| {
        after.seat().is_some() && after.restrictions.iter().any(|it| it.is_same_entry(restriction))
    };
    for old in case.before.restrictions.iter().filter(|it| case.before.is_own(it)) {
        let goes = old.space == space && old.measure.is_on_the_seat() && case.may_end(old);
        if goes && !is_still_enforced(old, after) {
            after.restrictions.retain(|it| !it.is_same_entry(old));
            removal.take_in(old.clone());
        }
    }
}

/// Lists a directory's deactivation as it is said, even of someone who is out already, or as it comes to
/// light beneath an admin's suspension.
fn note_deactivation(case: &Case<'_>, after: &mut Standing, by: Imposer) {
    let is_deactivated = |it: &Standing| it.seat().is_some_and(|seat| seat.suspended_by_directory);
    let begins = is_deactivated(after) && !is_deactivated(case.before);
    let user = case.authority.basis.user().map(|user| user.id);
    let is_said = user.is_some() && matches!(case.change, Change::Suspend { .. });

    let (account, measure) = (Some(after.account.digest()), Measure::Deactivation { user });
    let entry = Restriction::new(account, case.tenant.root(), measure, case.tenant.position, by);
    let is_listed = after.restrictions.iter().any(|it| it.is_same_entry(&entry));
    if (begins && is_said) || ((begins || is_said) && !is_listed) {
        let lost = granted_under(case.tenant, after, &entry);
        add(after, entry.losing(lost));
    }
}

/// The removal, demotion or loss of a group in `space`, if the change is one.
fn named_measure(case: &Case<'_>, after: &Standing, space: SpaceId) -> Option<Measure> {
    let before = case.before.membership(space).filter(|it| it.is_counted())?;
    let Some(after) = after.membership(space) else { return Some(Measure::Removal) };
    if takes_away(case.tenant, &before.roles, &after.roles) {
        return Some(Measure::Demotion { from: &before.roles - &after.roles });
    }
    let mut left = before.groups.difference(&after.groups);
    left.find(|id| case.tenant.group(**id).is_some()).map(|id| Measure::GroupLoss { group: *id })
}

fn note_confinement(standing: &mut Standing, lost: Permissions) {
    let account = Some(standing.account.digest());
    let confinement = standing
        .restrictions
        .iter_mut()
        .find(|it| it.account == account && matches!(it.measure, Measure::Confinement { .. }));
    if let Some(confinement) = confinement {
        confinement.lost.extend(lost);
    }
}

/// Adds an entry, together with what an earlier one of its kind still withholds.
pub(super) fn add(standing: &mut Standing, mut entry: Restriction) {
    let earlier =
        Vec::from_iter(standing.restrictions.extract_if(.., |it| it.is_same_entry(&entry)));
    for old in earlier {
        if let (Measure::Demotion { from }, Measure::Demotion { from: before }) =
            (&mut entry.measure, &old.measure)
        {
            from.extend(before);
        }
        entry.take_in(old);
    }
    standing.restrictions.push(entry);
}

/// An invitation does nothing for a member, so leaving must not make one work that came since the
/// restriction. What a membership was under therefore dates from its end.
fn renew_on_leaving(case: &Case<'_>, after: &mut Standing, differences: &[Difference]) {
    let (position, account) = (case.tenant.position, Some(after.account.digest()));
    let has_left =
        |space| case.before.membership(space).is_some() && after.membership(space).is_none();
    let has_left_the_tenant = has_left(case.tenant.root());
    let left = Vec::from_iter(case.change.spaces().into_iter().filter(|space| has_left(*space)));
    for restriction in after.restrictions.iter_mut().filter(|it| it.account == account) {
        let was_under_it = restriction.measure.is_on_the_seat()
            || matches!(restriction.measure, Measure::Demotion { .. });
        if was_under_it && (has_left_the_tenant || left.contains(&restriction.space)) {
            restriction.since = position;
        }
    }

    // Erasure unlinks the directory's user, so the deactivation is noted against the account too.
    let was_deactivated = match case.before.seat() {
        Some(seat) => seat.suspended_by_directory,
        None => case.before.deactivated,
    };
    if was_deactivated && matches!(case.change, Change::Erase { .. }) {
        let is_it = |it: &&Restriction| {
            it.measure.suspends() && it.by.is_a_directory() && it.account == account
        };
        let by = after
            .restrictions
            .iter()
            .find(is_it)
            .map_or(Imposer::Directory { key: None }, |it| it.by);
        let root = case.tenant.root();
        let lost = differences.iter().flat_map(Difference::lost).collect();
        add(after, Restriction::new(account, root, Measure::Removal, position, by).losing(lost));
    }
}
