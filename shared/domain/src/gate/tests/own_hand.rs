//! A person's keys and their other accounts undo no restriction for them.

use crate::api_key::ApiKey;
use crate::error::Code;
use crate::fixtures::*;
use crate::gate::Change;

#[test]
fn a_key_cannot_take_over_its_makers_restriction_in_order_to_lift_it() {
    let [org, a, b] = spaces();
    let cases = [
        (set_role(org, VIEWER), remove(org), join(org, ADMIN)),
        (deny(org, &[CREATE]), deny(org, &[CREATE, PAY]), deny(org, &[PAY])),
        (confine(ADMIN, &[a, b]), confine(ADMIN, &[a]), set_role(org, ADMIN)),
    ];
    for (imposed, stricter, lifting) in cases {
        let admin = Person::with_role(ADMIN);
        let (key, mut pat) = (admin.key(), admin.clone().after([imposed]));
        pat.by_key(&key, &stricter).unwrap();
        assert_eq!(code(pat.by_key(&key, &lifting)), Some(Code::Forbidden), "{lifting:?}");

        let mut unrestricted = admin;
        unrestricted.by_key(&key, &stricter).unwrap();
        assert_eq!(code(unrestricted.by_key(&key, &lifting)), None, "{lifting:?}");
    }
}

#[test]
fn a_key_cannot_shed_its_makers_suspension_by_removing_them_from_the_workspace() {
    let [_, a, _] = spaces();
    let guest = Person::stranger().after([join(a, ADMIN)]);
    let (key, mut pat) = (guest.key_of(a), guest.after([suspend(a)]));
    pat.by_key(&key, &remove(a)).unwrap();
    assert_eq!(code(pat.by_key(&key, &join(a, ADMIN))), Some(Code::Forbidden));
}

#[test]
fn nobody_lifts_their_own_deactivation_with_a_key_that_they_made() {
    let ([org, ..], mut pat) = (spaces(), Person::with_role(ADMIN));
    let (own_key, directory) = (pat.key(), Person::owner().key());
    pat.by_directory(&directory_user(false, at(1)), Some(&directory), &suspend(org)).unwrap();
    assert_eq!(code(pat.by_key(&own_key, &reactivate(org))), Some(Code::Forbidden));
    assert_eq!(code(pat.by_key(&Person::with_role(ADMIN).key(), &reactivate(org))), None);
}

#[test]
fn a_role_or_group_does_not_come_back_by_ones_own_hand_even_if_its_loss_was_hidden() {
    let [org, ..] = spaces();
    let admins = group(1, org, &[ADMIN], &[]);
    let (space, group) = (org, admins.id);
    let cases = [
        (Change::LeaveGroup { space, group }, Change::JoinGroup { space, group }),
        (set_role(org, VIEWER), set_role(org, ADMIN)),
    ];
    for (imposed, undoing) in cases {
        let mut pat = Person::with_role(ADMIN).in_group(&admins).after([imposed]);
        assert_eq!(code(pat.by(&pat.clone(), &undoing)), Some(Code::Forbidden));
        assert_eq!(code(pat.by(&pat.clone(), &allow(org, &[crate::permission::VIEW]))), None);
    }
}

#[test]
fn a_restriction_is_not_lifted_by_ones_own_key_while_another_hides_it() {
    let [org, a, _] = spaces();
    let cases = [
        (vec![suspend(org)], true, reactivate(org)),
        (vec![suspend(a), suspend(org)], false, reactivate(a)),
        (vec![set_role(org, VIEWER), deny(org, &[PAY])], false, deny(org, &[])),
    ];
    for (imposed, is_deactivated, lifting) in cases {
        let owner = Person::owner();
        let (key, mut pat) =
            (owner.key(), owner.after([set_role(org, ADMIN), join(a, VIEWER)]).after(imposed));
        pat.standing.deactivated = is_deactivated;
        assert_eq!(code(pat.by_key(&key, &lifting)), Some(Code::Forbidden), "{lifting:?}");
        assert_eq!(code(pat.by_key(&Person::owner().key(), &lifting)), None, "{lifting:?}");
    }
}

#[test]
fn a_key_of_a_restricted_account_lets_in_no_other_account_with_its_address() {
    let org = spaces()[0];
    let admin = Person::with_role(ADMIN);
    let (key, mut second) = (admin.key(), Person::stranger());
    second.standing.restrictions = admin.after([remove(org)]).standing.restrictions;
    assert_eq!(code(second.by_key(&key, &join(org, ADMIN))), Some(Code::Forbidden));
    assert_eq!(code(second.by_key(&Person::owner().key(), &join(org, ADMIN))), None);
}

#[test]
fn a_key_is_the_own_hand_of_every_account_with_its_makers_address() {
    let (org, first) = (spaces()[0], Person::with_role(ADMIN));
    let mut second = Person::with_role(ADMIN).after([suspend(org)]);
    assert_eq!(code(second.clone().by_key(&first.key(), &reactivate(org))), None);
    second.standing.other_accounts.insert(first.id());
    assert_eq!(code(second.by_key(&first.key(), &reactivate(org))), Some(Code::Forbidden));
}

#[test]
fn a_confinement_holds_even_if_it_came_with_the_seat_and_took_nothing() {
    let [org, a, b] = spaces();
    let key = Person::with_role(ADMIN).key();
    let mut pat = Person::stranger();
    let key = ApiKey { created_by: pat.id(), ..key };
    pat = pat
        .after([Change::Join { roles: [(org, [ADMIN].into())].into(), confined_to: [a].into() }]);
    for wider in [set_role(org, ADMIN), confine(ADMIN, &[a, b])] {
        assert_eq!(code(pat.by_key(&key, &wider)), Some(Code::Forbidden));
    }
    let second = Person::with_role(ADMIN);
    pat.standing.other_accounts.insert(second.id());
    assert_eq!(code(pat.by(&second, &set_role(org, ADMIN))), Some(Code::Forbidden));
    pat.by(&second, &confine(MEMBER, &[a])).unwrap();

    let mut guest = pat.erased().after([join(a, VIEWER)]);
    assert_eq!(code(guest.accepts(at(1), &join(org, VIEWER))), Some(Code::InvitationVoid));
}

#[test]
fn a_guests_own_key_does_not_end_their_denial_by_removing_them() {
    let [_, a, b] = spaces();
    let mut pat = Person::stranger().after([join(a, ADMIN), join(b, VIEWER)]);
    let key = pat.key_of(a);
    pat = pat.after([deny(a, &[CREATE])]);
    pat.by_key(&key, &remove(a)).unwrap();
    assert_eq!(code(pat.by_key(&key, &join(a, ADMIN))), Some(Code::Forbidden));
}

#[test]
fn a_suspension_by_their_own_key_does_not_hide_that_a_removal_is_undone() {
    let [org, a, _] = spaces();
    let mut pat = Person::with_role(VIEWER).after([join(a, ADMIN), remove(a)]);
    let key = ApiKey { created_by: pat.id(), ..Person::with_role(ADMIN).key() };
    pat.by_key(&key, &suspend(org)).unwrap();
    assert_eq!(code(pat.by_key(&key, &set_role(org, ADMIN))), Some(Code::Forbidden));
}

#[test]
fn a_key_gives_its_restricted_maker_nothing_and_can_still_take_and_give_back() {
    let [org, a, b] = spaces();
    let admin = Person::with_role(ADMIN);
    let (key, mut pat) = (admin.key(), admin.after([deny(b, &[CREATE])]));
    assert_eq!(code(pat.by_key(&key, &join(a, VIEWER))), Some(Code::Forbidden));
    for change in [suspend(org), reactivate(org), remove(org)] {
        assert_eq!(code(pat.by_key(&key, &change)), None, "{change:?}");
    }
}

#[test]
fn a_key_does_not_take_back_a_measure_that_somebody_else_has_repeated() {
    let [org, a, b] = spaces();
    let cases = [
        (suspend(org), suspend(org), reactivate(org), false),
        (deny(org, &[CREATE]), deny(org, &[CREATE]), deny(org, &[]), false),
        (confine(ADMIN, &[a]), confine(ADMIN, &[a]), set_role(org, ADMIN), false),
        (deny(org, &[CREATE]), allow(b, &[CREATE]), deny(org, &[]), true),
        (suspend(org), allow(org, &[CREATE]), reactivate(org), true),
    ];
    for (measure, by_an_owner, lifting, may_lift) in cases {
        let mut pat = Person::with_role(ADMIN);
        let key = Person::owner().key();
        let key = ApiKey { created_by: pat.id(), ..key };
        pat.by_key(&key, &measure).unwrap();
        assert_eq!(
            pat.after([by_an_owner]).by_key(&key, &lifting).is_ok(),
            may_lift,
            "{measure:?}"
        );
    }
}

#[test]
fn another_account_with_their_address_is_their_own_hand_unless_it_is_an_owner() {
    let org = spaces()[0];
    for (role, expected) in [(ADMIN, Some(Code::Forbidden)), (OWNER, None)] {
        let second = Person::with_role(role);
        let mut pat = Person::with_role(MEMBER).after([set_role(org, VIEWER)]);
        pat.standing.other_accounts.insert(second.id());
        assert_eq!(code(pat.by(&second, &set_role(org, MEMBER))), expected);
    }
}

#[test]
fn nobody_gives_themselves_what_they_lost_while_a_group_still_gives_it() {
    let [org, a, _] = spaces();
    let (on_call, another) = (group(1, org, &[ADMIN], &[]), group(2, org, &[ADMIN], &[]));
    let mut admin = Person::with_role(ADMIN).in_group(&on_call);
    admin.groups.push(another.clone());
    let demoted = admin.clone().after([set_role(org, VIEWER)]);
    let grants = [
        allow(org, &[CREATE]),
        allow(a, &[CREATE]),
        join(a, MEMBER),
        set_role(org, MEMBER),
        Change::JoinGroup { space: org, group: another.id },
    ];
    let own_request = |pat: &Person, change: &Change| code(pat.clone().by(pat, change));
    for change in &grants {
        assert_eq!(own_request(&demoted, change), Some(Code::Forbidden), "{change:?}");
        assert_eq!(own_request(&admin, change), None, "{change:?}");
    }
    assert_eq!(own_request(&demoted, &join(a, VIEWER)), None);
    assert_eq!(own_request(&demoted.after([join(a, ADMIN)]), &grants[1]), None);
}

#[test]
fn a_role_in_the_organization_does_not_let_one_make_up_for_a_demotion_in_a_workspace() {
    let [_, a, b] = spaces();
    let pat = Person::with_role(ADMIN).after([join(a, ADMIN), set_role(a, VIEWER)]);
    let own_request = |change| code(pat.clone().by(&pat, &change));
    assert_eq!(own_request(allow(a, &[CREATE])), Some(Code::Forbidden));
    assert_eq!(own_request(allow(b, &[CREATE])), None);
}

#[test]
fn what_someone_allowed_themselves_ends_when_somebody_else_takes_a_role() {
    let [org, a, b] = spaces();
    let mut admin = Person::with_role(ADMIN).after([allow(org, &[PAY])]);
    for own in [allow(org, &[PAY, CREATE]), allow(b, &[CREATE])] {
        admin.by(&admin.clone(), &own).unwrap();
    }
    let allowed = |pat: &Person| {
        [(org, PAY), (org, CREATE), (b, CREATE)].map(|(space, name)| {
            pat.seat().overrides().get(&space).is_some_and(|it| it.allow.contains(name))
        })
    };
    let cases = [
        (vec![set_role(org, VIEWER)], [true, false, false]),
        (vec![confine(ADMIN, &[b])], [true, false, false]),
        (vec![suspend(org), join(a, VIEWER), remove(a)], [true; 3]),
        (vec![allow(b, &[]), allow(b, &[CREATE]), set_role(org, VIEWER)], [true, false, true]),
    ];
    for (changes, expected) in cases {
        assert_eq!(allowed(&admin.clone().after(changes.clone())), expected, "{changes:?}");
    }
    admin.by(&admin.clone(), &set_role(org, VIEWER)).unwrap();
    assert_eq!(allowed(&admin), [true; 3]);
}

#[test]
fn a_removal_by_their_own_key_sheds_nothing_that_somebody_else_imposed() {
    let [org, a, _] = spaces();
    let admin = Person::with_role(ADMIN);
    let (key, mut pat) = (admin.key(), admin.after([deny(org, &[CREATE])]));
    pat.by_key(&key, &remove(org)).unwrap();
    let workspaces_admin = Person::stranger().after([join(a, ADMIN)]);
    pat.by(&workspaces_admin, &join(a, MEMBER)).unwrap();
    assert!(!pat.access(a).holds(CREATE));
}

#[test]
fn a_key_does_not_take_back_a_loss_that_somebody_else_has_repeated() {
    let org = spaces()[0];
    let (staff, other) = (group(1, org, &[MEMBER], &[]), group(2, org, &[], &[]));
    let leave = |it: &crate::group::Group| Change::LeaveGroup { space: org, group: it.id };
    let rejoin = Change::JoinGroup { space: org, group: staff.id };
    let cases = [
        (set_role(org, VIEWER), set_role(org, VIEWER), set_role(org, ADMIN), false),
        (leave(&staff), leave(&staff), rejoin.clone(), false),
        (leave(&staff), leave(&other), rejoin, true),
    ];
    for (imposed, then, lifting, expected) in cases {
        let mut pat = Person::with_role(ADMIN).in_group(&staff);
        let key = pat.key();
        pat.by_key(&key, &imposed).unwrap();
        assert_eq!(pat.after([then]).by_key(&key, &lifting).is_ok(), expected, "{lifting:?}");
    }
}

#[test]
fn entries_that_a_list_had_no_room_for_let_nobody_give_themselves_anything() {
    let [org, a, _] = spaces();
    let mut pat = Person::with_role(ADMIN).after([join(a, ADMIN), set_role(a, VIEWER)]);
    let entries = vec![pat.standing.restrictions[0].clone(); crate::limits::RESTRICTIONS + 1];
    let list = crate::restriction_list::RestrictionList::empty(org, pat.id().digest());
    pat.standing.restrictions = list.holding(entries).restrictions;
    pat.standing.restrictions.truncate(1);
    assert_eq!(code(pat.clone().by(&pat, &set_role(a, ADMIN))), Some(Code::Forbidden));
    assert_eq!(code(pat.clone().by(&pat, &allow(a, &[crate::permission::VIEW]))), None);
    assert_eq!(code(pat.clone().by(&pat, &allow(org, &[CREATE]))), Some(Code::Forbidden));
}

#[test]
fn nobody_gives_another_account_of_theirs_what_they_lost_while_a_group_gives_it_to_both() {
    let [org, a, _] = spaces();
    let on_call = group(1, org, &[ADMIN], &[]);
    let first = Person::with_role(ADMIN).in_group(&on_call).after([set_role(org, VIEWER)]);
    let mut second = Person::with_role(VIEWER).in_group(&on_call);
    second.standing.restrictions = first.standing.restrictions.clone();
    assert_eq!(code(second.clone().by(&first, &join(a, ADMIN))), Some(Code::Forbidden));
    assert_eq!(code(second.by(&first, &join(a, VIEWER))), None);
}

#[test]
fn a_key_does_not_lift_its_own_suspension_where_that_would_undo_a_removal() {
    let [org, a, _] = spaces();
    let admins = group(1, org, &[], &[(a, ADMIN)]);
    let mut pat = Person::with_role(VIEWER).after([join(a, ADMIN)]);
    let key = ApiKey { created_by: pat.id(), ..Person::with_role(ADMIN).key() };
    pat.by_key(&key, &suspend(a)).unwrap();
    pat = pat.after([remove(a)]);
    pat.groups.push(admins.clone());
    let older_word = Change::JoinGroup { space: org, group: admins.id };
    pat.by_directory(&directory_user(true, at(1)), None, &older_word).unwrap();
    assert_eq!(code(pat.by_key(&key, &reactivate(a))), Some(Code::Forbidden));
}

#[test]
fn a_role_that_was_taken_does_not_come_back_by_ones_own_hand_once_it_is_emptied() {
    let [_, a, _] = spaces();
    let (mut pat, editor) = (Person::with_role(ADMIN), custom_role(&[CREATE]));
    pat.roles.add(editor.clone());
    pat = pat.after([join(a, editor.role.id), set_role(a, VIEWER)]);
    pat.roles.add(custom_role(&[]));
    assert_eq!(code(pat.clone().by(&pat, &set_role(a, editor.role.id))), Some(Code::Forbidden));
}

#[test]
fn another_account_with_the_address_may_pass_itself_what_its_own_role_gives() {
    let [org, a, _] = spaces();
    let mut second = Person::with_role(ADMIN);
    second.standing.restrictions =
        Person::with_role(ADMIN).after([set_role(org, VIEWER)]).standing.restrictions;
    assert_eq!(code(second.clone().by(&second, &join(a, MEMBER))), None);
}
