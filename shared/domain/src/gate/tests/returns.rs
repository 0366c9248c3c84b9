//! How far each restriction reaches when a person comes back, and what it leaves alone.

use crate::error::Code;
use crate::fixtures::*;
use crate::gate::comparison::Difference;
use crate::gate::{Change, format_1, require_no_way_back};
use crate::permission::{MEMBERS_UPDATE, Permissions};
use crate::restriction::Measure;

const VOID: Option<Code> = Some(Code::InvitationVoid);
const FORBIDDEN: Option<Code> = Some(Code::Forbidden);

#[test]
fn a_measure_in_one_workspace_leaves_an_older_invitation_to_another_alone() {
    let [_, a, b] = spaces();
    let in_a = || Person::with_role(VIEWER).after([join(a, MEMBER)]);
    for mut pat in [in_a().after([suspend(a)]).erased(), in_a().after([set_role(a, VIEWER)])] {
        assert_eq!(code(pat.accepts(at(1), &join(b, MEMBER))), None);
    }
}

#[test]
fn a_grant_in_one_workspace_does_not_end_a_denial_in_another() {
    let [_, a, b] = spaces();
    let denied = Person::with_role(MEMBER).after([deny(a, &[CREATE])]).erased();
    assert!(denied.after([join(b, MEMBER)]).seat().overrides().contains_key(&a));
}

#[test]
fn a_confined_return_gives_back_nothing_beyond_its_workspaces() {
    let [org, a, b] = spaces();
    let roles = [(org, [MEMBER].into())].into();
    let back = Change::Join { roles, confined_to: [a].into() };
    let mut pat = Person::with_role(MEMBER).after([remove(org), back]);
    assert_eq!(code(pat.accepts(at(1), &join(b, MEMBER))), VOID);
}

#[test]
fn a_demotion_also_holds_against_what_the_former_role_has_gained_since() {
    let [org, a, _] = spaces();
    let mut pat = Person::with_custom_role(&[CREATE]).after([set_role(org, VIEWER)]);
    assert_eq!(code(pat.clone().accepts(at(1), &join(a, BILLING))), None);
    pat.roles.add(custom_role(&[CREATE, PAY]));
    assert_eq!(code(pat.accepts(at(1), &join(a, BILLING))), VOID);
}

#[test]
fn someone_denied_and_confined_can_still_erase_their_account() {
    let [org, _, b] = spaces();
    let pat = Person::with_role(MEMBER).after([deny(org, &[CREATE]), confine(MEMBER, &[b])]);
    assert!(!pat.erased().seat().is_live());
}

#[test]
fn a_denial_that_is_eased_withholds_only_the_rest() {
    let org = spaces()[0];
    let pat = Person::with_role(MEMBER).after([deny(org, &[CREATE, PAY]), deny(org, &[PAY])]);
    assert_eq!(pat.standing.restrictions[0].lost, permissions(&[PAY]));
}

#[test]
fn adding_someone_where_they_are_suspended_takes_the_right_to_suspend() {
    let [org, a, b] = spaces();
    let changes = [confine(MEMBER, &[b]), join(a, MEMBER), suspend(a), remove(a)];
    let mut pat = Person::with_role(MEMBER).after(changes);
    let limited = Person::with_role(ADMIN).after([deny(org, &[MEMBERS_UPDATE])]);
    assert_eq!(code(pat.by(&limited, &join(a, MEMBER))), FORBIDDEN);
}

#[test]
fn an_owner_of_a_workspace_steps_down_whatever_they_are_denied() {
    let [org, a, _] = spaces();
    let mut pat = Person::with_role(VIEWER).after([join(a, OWNER), deny(org, &[CREATE])]);
    assert_eq!(code(pat.by(&pat.clone(), &Change::StepDown { space: a })), None);
}

#[test]
fn a_key_does_not_reactivate_its_maker_while_another_account_of_theirs_is_suspended() {
    let (org, mut pat) = (spaces()[0], Person::with_role(ADMIN));
    let key = pat.key();
    pat.by_key(&key, &suspend(org)).unwrap();
    let other = Person::with_role(ADMIN).after([suspend(org)]);
    pat.standing.restrictions.extend(other.standing.restrictions);
    assert_eq!(code(pat.by_key(&key, &reactivate(org))), FORBIDDEN);
}

#[test]
fn a_key_does_not_lift_a_deactivation_that_format_1_left_out_of_the_list() {
    let (org, mut pat) = (spaces()[0], Person::with_role(ADMIN));
    let key = pat.key();
    pat.by_directory(&directory_user(false, at(1)), None, &suspend(org)).unwrap();
    pat.standing.restrictions.clear();
    assert_eq!(code(pat.by_key(&key, &reactivate(org))), FORBIDDEN);
}

#[test]
fn a_directory_key_is_told_that_it_may_not_bring_its_own_maker_back() {
    let (org, admin) = (spaces()[0], Person::with_role(ADMIN));
    let (key, mut pat) = (admin.key(), admin.after([remove(org)]));
    let user = directory_user(true, at(20));
    assert_eq!(code(pat.by_directory(&user, Some(&key), &join(org, MEMBER))), FORBIDDEN);
}

#[test]
fn an_own_hand_may_take_from_the_role_of_someone_restricted_and_not_add_to_it() {
    let pat = Person::with_custom_role(&[CREATE]).after([suspend(spaces()[0])]);
    for (names, expected) in [(&[][..], None), (&[CREATE, PAY], FORBIDDEN)] {
        let mut edited = pat.clone();
        edited.roles.add(custom_role(names));
        let key = Person::owner().key().principal();
        let verdict = require_no_way_back(&pat.tenant(), &edited.tenant(), &pat.standing, key);
        assert_eq!(code(verdict), expected);
    }
}

#[test]
fn dating_a_confinement_of_format_1_changes_no_other_restriction() {
    let [org, a, _] = spaces();
    let mut pat = Person::with_role(MEMBER).after([confine(MEMBER, &[a]), suspend(org)]);
    pat.standing.restrictions.iter_mut().for_each(|it| it.lost = Permissions::new());
    format_1::date_confinement(&mut pat.standing, &pat.roles, at(5));
    for it in &pat.standing.restrictions {
        let is_the_confinement = matches!(it.measure, Measure::Confinement { .. });
        assert_eq!([it.since == at(5), it.lost.contains(CREATE)], [is_the_confinement; 2]);
    }
}

#[test]
fn a_confinement_notes_what_it_takes_from_the_other_workspaces() {
    let [org, a, _] = spaces();
    let pat = Person::with_role(MEMBER).after([deny(org, &[PAY]), confine(MEMBER, &[a])]);
    for it in pat.standing.restrictions.iter().filter(|it| it.space == org) {
        let is_the_confinement = matches!(it.measure, Measure::Confinement { .. });
        assert_eq!(it.lost.contains(CREATE), is_the_confinement, "{it:?}");
    }
    assert!(pat.tenant().spaces_to_compare().contains(&org.any_other_workspace()));
}

#[test]
fn a_return_with_less_does_not_give_back_the_twin_of_a_denial() {
    let [org, a, _] = spaces();
    let denied =
        Person::with_role(DEVELOPER).after([deny(a, &[crate::permission::SETTINGS_UPDATE])]);
    let mut pat = denied.erased().after([join(org, VIEWER)]).erased();
    assert_eq!(code(pat.accepts(at(1), &join(org, DEVELOPER))), Some(Code::InvitationVoid));
}

#[test]
fn a_suspension_withholds_what_a_group_or_an_allowance_gave_in_a_workspace() {
    let [org, a, _] = spaces();
    let viewer = Person::with_role(VIEWER);
    let in_a_group = viewer.clone().in_group(&group(1, org, &[], &[(a, MEMBER)]));
    for pat in [in_a_group, viewer.after([allow(a, &[CREATE])])] {
        let mut pat = pat.after([suspend(org)]).erased().after([join(org, VIEWER)]);
        assert_eq!(code(pat.accepts(at(1), &join(a, MEMBER))), Some(Code::InvitationVoid));
    }
}

#[test]
fn lifting_a_suspension_gives_back_nothing_that_a_group_hides() {
    let [org, a, _] = spaces();
    let pat = Person::with_role(VIEWER).in_group(&group(1, org, &[], &[(a, ADMIN)]));
    let mut pat = pat.after([join(a, ADMIN), set_role(a, VIEWER), suspend(a), reactivate(a)]);
    assert!(pat.standing.restrictions[0].lost.contains(CREATE));
    pat = pat.erased();
    assert_eq!(code(pat.accepts(at(1), &join(org, ADMIN))), Some(Code::InvitationVoid));
}

#[test]
fn leaving_does_not_shed_a_demotion_that_the_role_in_the_organization_hid() {
    let [org, a, _] = spaces();
    let demoted = Person::with_role(MEMBER).after([join(a, MEMBER), set_role(a, VIEWER)]);
    for (role, expected) in [(MEMBER, Some(Code::InvitationVoid)), (VIEWER, None)] {
        assert_eq!(code(demoted.clone().erased().accepts(at(1), &join(org, role))), expected);
    }
}

#[test]
fn a_demotion_in_a_workspace_is_given_back_only_by_a_new_grant_or_a_role_there() {
    let [org, a, b] = spaces();
    let demoted = Person::with_role(MEMBER).after([join(a, MEMBER), set_role(a, VIEWER)]);
    let cases =
        [(join(b, VIEWER), true), (set_role(a, MEMBER), false), (set_role(org, ADMIN), false)];
    for (then, stays_lost) in cases {
        let pat = demoted.clone().after([then.clone()]);
        let is_lost = pat.standing.restrictions.iter().any(|it| it.lost.contains(CREATE));
        assert_eq!(is_lost, stays_lost, "{then:?}");
    }
}

#[test]
fn a_role_or_an_allowance_that_somebody_already_has_counts_as_given() {
    let [_, a, b] = spaces();
    let pat = Person::with_role(MEMBER).after([join(b, MEMBER), allow(b, &[CREATE])]);
    let is_given = |space, counts_the_root| {
        let state = (&pat.tenant(), &pat.standing);
        Difference::between(state, state, space).given(counts_the_root, true).contains(CREATE)
    };
    assert_eq!([is_given(a, true), is_given(a, false), is_given(b, false)], [true, false, true]);
}

#[test]
fn a_guest_whose_confinement_waits_may_use_an_older_invitation_within_it() {
    let [_, a, b] = spaces();
    let confined = Person::with_role(MEMBER).after([confine(MEMBER, &[a])]);
    let mut guest = confined.erased().after([join(b, VIEWER)]);
    assert_eq!(code(guest.accepts(at(1), &join(a, VIEWER))), None);
}

#[test]
fn a_return_confined_to_every_workspace_of_today_does_not_give_back_those_to_come() {
    let [org, a, b] = spaces();
    let back = Change::Join { roles: [(org, [MEMBER].into())].into(), confined_to: [a, b].into() };
    let pat = Person::with_role(MEMBER).after([remove(org), back]);
    assert!(pat.standing.restrictions.iter().any(|it| it.lost.contains(CREATE)));
}

#[test]
fn a_later_grant_confirms_what_a_role_in_the_organization_gives_in_a_workspace() {
    let [_, a, b] = spaces();
    let first = Person::with_role(VIEWER).after([join(a, MEMBER), remove(a)]);
    let mut second = Person::with_role(MEMBER).after([allow(b, &[PAY])]);
    second.standing.restrictions = first.standing.restrictions;
    assert!(second.standing.restrictions[0].lost.contains(CREATE));
    assert!(second.after([join(b, VIEWER)]).standing.restrictions[0].lost.is_empty());
}

#[test]
fn a_directorys_removal_takes_the_place_of_an_admins_suspension() {
    let org = spaces()[0];
    let mut pat = Person::with_role(MEMBER).after([suspend(org)]);
    pat.by_directory(&directory_user(true, at(1)), None, &remove(org)).unwrap();
    assert_eq!(pat.measures(), [crate::restriction::Measure::Removal]);
}

#[test]
fn a_removal_or_a_return_ends_a_suspension_only_for_someone_who_could_lift_it() {
    let [org, a, b] = spaces();
    let admin = |changes: &[Change]| Person::with_role(ADMIN).after(changes.to_vec());
    let back = Change::Join { roles: [(org, [VIEWER].into())].into(), confined_to: [a].into() };
    let cases = [
        (org, admin(&[]), true),
        (org, admin(&[confine(ADMIN, &[a])]), true),
        (org, admin(&[deny(a, &[MEMBERS_UPDATE])]), false),
        (a, admin(&[deny(a, &[MEMBERS_UPDATE])]), false),
        (a, admin(&[deny(b, &[MEMBERS_UPDATE])]), true),
    ];
    for (at, (space, actor, ends)) in cases.into_iter().enumerate() {
        let suspended = Person::with_role(VIEWER).after([join(a, VIEWER), suspend(space)]);
        let mut removed = suspended.clone();
        removed.by(&actor, &remove(org)).unwrap();
        for mut pat in [removed, suspended.erased()] {
            pat.by(&actor, &back).unwrap();
            assert_eq!(pat.access(a).is_active(), ends, "case {at}");
        }
    }
}

#[test]
fn a_guests_removal_takes_in_their_denial_and_a_suspension_that_the_remover_could_lift() {
    let [_, a, b] = spaces();
    let limited = Person::with_role(ADMIN).after([deny(a, &[MEMBERS_UPDATE])]);
    for elsewhere in [vec![], vec![join(b, VIEWER)]] {
        for (remover, stays_suspended) in [(&Person::owner(), false), (&limited, true)] {
            let guest = Person::stranger().after([join(a, VIEWER)]).after(elsewhere.clone());
            let mut pat = guest.after([deny(a, &[CREATE]), suspend(a)]);
            pat.by(remover, &remove(a)).unwrap();
            assert_eq!(pat.measures().contains(&Measure::Suspension), stays_suspended);
            assert!(!pat.measures().contains(&Measure::Denial));
            assert!(pat.standing.restrictions.last().unwrap().lost.contains(CREATE));
        }
    }
}

#[test]
fn what_is_left_of_several_restrictions_in_a_space_is_one_entry() {
    let org = spaces()[0];
    let held_back = Person::with_role(MEMBER).after([deny(org, &[PAY]), suspend(org)]).erased();
    let pat = held_back.after([join(org, VIEWER)]);
    assert_eq!(pat.measures(), [Measure::Loss]);
    assert!(permissions(&[PAY, CREATE]).is_subset(&pat.standing.restrictions[0].lost));
}

#[test]
fn no_invitation_ends_the_suspension_of_another_account_that_still_has_its_seat() {
    let org = spaces()[0];
    let denied = Person::with_role(MEMBER).after([deny(org, &[CREATE])]);
    let suspended = Person::with_role(MEMBER).after([suspend(org)]);
    for (first, expected) in [(suspended.clone(), VOID), (suspended.erased(), None), (denied, None)]
    {
        let mut second = Person { head: first.head, ..Person::stranger() };
        second.standing.restrictions = first.standing.restrictions;
        assert_eq!(code(second.accepts(at(50), &join(org, MEMBER))), expected);
    }
}

#[test]
fn a_deactivation_withholds_what_another_account_comes_in_without() {
    let [org, a, _] = spaces();
    let mut first = Person::with_role(ADMIN);
    first.by_directory(&directory_user(false, at(1)), None, &suspend(org)).unwrap();
    let mut second = Person { head: first.head, ..Person::stranger() };
    second.standing.restrictions = first.standing.restrictions;

    let lead = Person::stranger().after([join(a, ADMIN)]);
    assert_eq!(code(second.by(&lead, &join(a, VIEWER))), FORBIDDEN);
    let mut second = second.after([join(org, VIEWER)]);
    assert_eq!(second.measures(), [Measure::Loss]);
    assert_eq!(code(second.accepts(at(1), &join(a, ADMIN))), VOID);
}

#[test]
fn a_deactivation_keeps_another_member_with_the_address_from_what_it_took() {
    let [org, a, _] = spaces();
    let mut first = Person::with_role(ADMIN);
    first.by_directory(&directory_user(false, at(1)), None, &suspend(org)).unwrap();
    for (role, expected) in [(ADMIN, VOID), (VIEWER, None)] {
        let mut second = Person::with_role(VIEWER);
        second.standing.restrictions.clone_from(&first.standing.restrictions);
        assert_eq!(code(second.accepts(at(1), &join(a, role))), expected);
    }
}

#[test]
fn allowances_leave_room_for_denials() {
    let org = spaces()[0];
    let mut pat = Person::with_role(MEMBER);
    let many =
        (10..).map(|ordinal| org.sibling(ordinal)).take(crate::limits::SPACES_WITH_OVERRIDES);
    pat.workspaces.extend(many.clone());
    let mut pat = pat.after(many.map(|space| allow(space, &[PAY])));
    assert_eq!(code(pat.by(&Person::owner(), &allow(org, &[PAY]))), Some(Code::LimitReached));
    assert_eq!(code(pat.by(&Person::owner(), &deny(org, &[CREATE]))), None);
}
