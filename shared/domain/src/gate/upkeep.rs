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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn noting_activity_or_a_profile_changes_nothing_else() {
        let (seat, profile) =
            (Person::with_role(MEMBER).seat().clone(), account("sam@example.com").profile);
        let noted = copy_profile(note_activity(seat.clone(), Timestamp(9)).0, &profile).0;
        assert_eq!(noted, Membership { last_active: Some(Timestamp(9)), profile, ..seat });
    }

    #[test]
    fn a_successor_is_named_only_where_a_live_membership_has_the_deleted_role() {
        let (holder, live) = (Person::with_custom_role(&[]), custom_role(&[]));
        let deleted = CustomRole { successor: Some(VIEWER), ..custom_role(&[]) };
        let roles =
            |it: &Person, role| replace_deleted_role(it.seat().clone(), role).map(|it| it.0.roles);
        assert_eq!(roles(&holder, &deleted), Some([VIEWER].into()));
        assert_eq!(roles(&holder, &live), None);
        assert_eq!(roles(&holder.erased(), &deleted), None);
        assert_eq!(roles(&Person::with_role(MEMBER), &deleted), None);
    }

    #[test]
    fn only_a_live_membership_that_has_outlived_its_seat_is_an_orphan() {
        let [org, a, _] = spaces();
        let cases = [
            (vec![], None),
            (vec![remove(a)], None),
            (vec![remove(org)], Some(at(13))),
            (vec![remove(org), join(org, MEMBER)], Some(at(99))),
        ];
        for (changes, expected) in cases {
            let pat = Person::with_role(MEMBER).after([join(a, MEMBER)]).after(changes);
            let ended = end_orphan(&pat.standing.memberships[&a], Some(pat.seat()), at(99));
            assert_eq!(ended.map(|it| it.0.ended()), expected.map(Some));
        }
    }

    #[test]
    fn a_deleted_workspace_leaves_nothing_on_a_seat_and_frees_that_of_its_last_guest() {
        let [org, a, b] = spaces();
        let cases = [
            (vec![], (false, 0)),
            (vec![join(b, MEMBER)], (true, 1)),
            (vec![join(b, MEMBER), remove(a)], (true, 1)),
            (vec![suspend(org)], (true, 0)),
            (vec![join(org, MEMBER), deny(a, &[CREATE]), suspend(a)], (true, 0)),
        ];
        for (changes, expected) in cases {
            let pat = Person::stranger().after([join(a, MEMBER)]).after(changes);
            let seat =
                forget_deleted_workspace(pat.seat().clone(), &pat.standing.memberships[&a], at(99))
                    .0;
            assert_eq!((seat.is_live(), seat.workspaces), expected);
            assert!(seat.overrides.is_empty() && seat.suspended_in.is_empty());
        }
    }
}
