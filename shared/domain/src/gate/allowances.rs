//! When an allowance ends. One ends with the person's last way into its workspace, so that it never waits
//! for a return that somebody who does not hold it could grant. One that they gave themselves ends when
//! somebody else takes a role, so that nobody can prepare for their demotion.

use super::case::Case;
use super::comparison::{Difference, compare};
use super::standing::{Standing, TenantState};
use crate::access::{Access, Presence};
use crate::membership::Overrides;

/// `standing` without the allowances that an edit of a group has ended since its last change.
pub(super) fn without_ended_allowances(tenant: &TenantState<'_>, standing: &Standing) -> Standing {
    let mut standing = standing.clone();
    end_allowances(tenant, &mut standing, |access| !access.keeps_allowances);
    standing
}

/// Ends the allowances that a change ends, and dates the rest.
pub(super) fn update_allowances(case: &Case<'_>, after: &mut Standing) {
    end_allowances(case.tenant, after, |access| access.presence == Presence::Outside);
    note_own_allowances(case, after);
    end_own_allowances_on_a_loss(case, after);

    let is_changed = after.seat() != case.before.seat();
    if let Some(seat) = after.memberships.get_mut(&case.tenant.root()).filter(|_| is_changed) {
        let has_some = seat.overrides.values().any(|it| !it.allow.is_empty());
        seat.allowances_checked = has_some.then_some(case.tenant.position.seq);
    }
}

fn note_own_allowances(case: &Case<'_>, after: &mut Standing) {
    let is_own = case.authority.is_own_hand(case.before);
    let Some(seat) = after.memberships.get_mut(&case.tenant.root()) else { return };
    let mut noted = std::mem::take(&mut seat.own_allowances);
    for (space, Overrides { allow, .. }) in &seat.overrides {
        let mut own = &noted.remove(space).unwrap_or_default() & allow;
        if is_own {
            let earlier = case.before.seat().and_then(|it| it.overrides.get(space));
            own.extend(allow - &earlier.cloned().unwrap_or_default().allow);
        }
        seat.own_allowances.extend((!own.is_empty()).then_some((*space, own)));
    }
}

fn end_own_allowances_on_a_loss(case: &Case<'_>, after: &mut Standing) {
    let has_some = after.seat().is_some_and(|seat| !seat.own_allowances.is_empty());
    if !has_some || case.authority.imposer(after.account).is_none() {
        return;
    }
    if compare(case, after).iter().any(Difference::loses_a_role)
        && let Some(seat) = after.memberships.get_mut(&case.tenant.root())
    {
        for (space, own) in std::mem::take(&mut seat.own_allowances) {
            let Overrides { allow, deny } = seat.overrides.remove(&space).unwrap_or_default();
            seat.set_overrides(space, Overrides { allow: &allow - &own, deny });
        }
    }
}

fn end_allowances(
    tenant: &TenantState<'_>,
    standing: &mut Standing,
    has_ended: impl Fn(&Access) -> bool,
) {
    let named = standing.seat().into_iter().flat_map(|seat| seat.overrides.keys().copied());
    let ended = Vec::from_iter(named.filter(|space| has_ended(&standing.access(tenant, *space))));
    if let Some(seat) = standing.memberships.get_mut(&tenant.root()) {
        ended.into_iter().for_each(|space| seat.end_allowances_in(space));
    }
}
