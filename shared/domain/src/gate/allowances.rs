//! An allowance ends with the person's last way into its workspace, so that it never waits for a return
//! that somebody who does not hold it could grant.

use super::case::Case;
use super::standing::{Standing, TenantState};
use crate::access::{Access, Presence};

/// `standing` without the allowances that an edit of a group has ended since its last change.
pub(super) fn without_ended_allowances(tenant: &TenantState<'_>, standing: &Standing) -> Standing {
    let mut standing = standing.clone();
    end_allowances(tenant, &mut standing, |access| !access.keeps_allowances);
    standing
}

/// Ends the allowances that a change puts out of reach, and dates the rest.
pub(super) fn end_allowances_out_of_reach(case: &Case<'_>, after: &mut Standing) {
    end_allowances(case.tenant, after, |access| access.presence == Presence::Outside);
    let is_changed = after.seat() != case.before.seat();
    if let Some(seat) = after.memberships.get_mut(&case.tenant.root()).filter(|_| is_changed) {
        let has_some = seat.overrides.values().any(|it| !it.allow.is_empty());
        seat.allowances_checked = has_some.then_some(case.tenant.position.seq);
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
