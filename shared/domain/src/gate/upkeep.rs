//! The writes to a membership that change nobody's access.

use super::decision::Approved;
use crate::account::Profile;
use crate::id::RoleId;
use crate::membership::Membership;
use crate::role::CustomRole;
use crate::time::{Position, Timestamp};

pub fn note_activity(membership: Membership, now: Timestamp) -> Approved {
    Approved(Membership { last_active: Some(now), ..membership })
}

pub fn copy_profile(membership: Membership, profile: &Profile) -> Approved {
    Approved(Membership { profile: profile.clone(), ..membership })
}

/// Names a deleted role's successor in its place. Its holders have held the successor since the deletion.
pub fn replace_deleted_role(mut membership: Membership, deleted: &CustomRole) -> Option<Approved> {
    let successor: RoleId = deleted.successor?;
    if !membership.is_live() || !membership.roles.remove(&deleted.role.id) {
        return None;
    }
    membership.roles.insert(successor);
    Some(Approved(membership))
}

/// Ends a workspace membership that has outlived its seat, and so gives no access. None if it has not.
pub fn end_orphan(
    membership: &Membership,
    seat: Option<&Membership>,
    position: Position,
) -> Option<Approved> {
    let is_orphan = membership.is_live() && !seat.is_some_and(|seat| membership.rests_on(seat));
    let ended_at = seat.and_then(Membership::ended).unwrap_or(position);
    is_orphan.then(|| Approved(membership.ended_at(ended_at)))
}

/// The seat of someone whose membership goes with its deleted workspace. A guest who had no other
/// gives the seat up.
pub fn forget_deleted_workspace(
    mut seat: Membership,
    membership: &Membership,
    position: Position,
) -> Approved {
    if membership.rests_on(&seat) {
        seat.workspaces = seat.workspaces.saturating_sub(1);
    }
    seat.overrides.remove(&membership.space);
    seat.suspended_in.remove(&membership.space);
    Approved(if seat.is_idle() { seat.ended_at(position) } else { seat })
}
