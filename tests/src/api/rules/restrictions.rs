//! Nobody undoes a restriction by their own hand.

use super::company::Place::*;
use super::company::{CREATE, Company, INVITE, VIEW, answered, assert_none};
use super::restriction_kinds::Measure::*;
use super::restriction_kinds::Who::*;
use super::restriction_kinds::{Evasion, Restriction};
use crate::support::*;

const RESTRICTIONS: [Restriction; 29] = [
    Restriction(Admin, Removed, Organization),
    Restriction(Admin, ReaddedAsViewer, Organization),
    Restriction(Admin, Suspended, Organization),
    Restriction(Admin, SuspendedAndRemoved, Organization),
    Restriction(Admin, Demoted, Organization),
    Restriction(Admin, Denied, Organization),
    Restriction(Admin, Confined, Organization),
    Restriction(Admin, Removed, Standalone),
    Restriction(Admin, Suspended, Standalone),
    Restriction(Admin, Demoted, Standalone),
    Restriction(Admin, Denied, Standalone),
    Restriction(Guest, Removed, Project),
    Restriction(Guest, ReaddedAsViewer, Project),
    Restriction(Guest, Suspended, Project),
    Restriction(Guest, SuspendedAndRemoved, Project),
    Restriction(Guest, Demoted, Project),
    Restriction(Guest, Denied, Project),
    Restriction(Member, Removed, Project),
    Restriction(Member, Suspended, Project),
    Restriction(Member, SuspendedAndRemoved, Project),
    Restriction(Member, Demoted, Project),
    Restriction(Member, Denied, Project),
    Restriction(Provisioned, Removed, Organization),
    Restriction(Provisioned, Suspended, Organization),
    Restriction(Provisioned, Demoted, Organization),
    Restriction(Provisioned, Denied, Organization),
    Restriction(Provisioned, Deactivated, Organization),
    Restriction(Provisioned, Deprovisioned, Organization),
    Restriction(GroupAdmin, TakenOutOfGroup, Organization),
];

/// Imposes each restriction on a person of its own, and fails with all that `fault` finds.
#[track_caller]
fn for_each_restriction(fault: impl Fn(&Company, Restriction, &Person) -> Option<String>) {
    let company = Company::new();
    assert_none(RESTRICTIONS.into_iter().enumerate().filter_map(|(n, restriction)| {
        let person = company.world.person(&format!("P{n}"));
        restriction.impose(&company, &person);
        fault(&company, restriction, &person)
    }));
    company.assert_logs_verify();
}

#[track_caller]
fn assert_every_restriction_outlasts(evasion: Evasion) {
    for_each_restriction(|company, restriction, person| {
        restriction.breach(company, person, evasion, &restriction.all_ways())
    });
}

#[test]
fn every_restriction_holds_against_every_way_in() {
    assert_every_restriction_outlasts(Evasion::Nothing);
}

#[test]
fn every_restriction_outlasts_leaving() {
    assert_every_restriction_outlasts(Evasion::Leave);
}

#[test]
fn every_restriction_outlasts_erasure() {
    assert_every_restriction_outlasts(Evasion::Erase);
}

#[test]
fn every_restriction_holds_for_a_second_account_with_the_address() {
    assert_every_restriction_outlasts(Evasion::SecondAccount);
}

#[test]
fn every_restriction_outlasts_erasure_for_a_second_account() {
    assert_every_restriction_outlasts(Evasion::EraseForSecondAccount);
}

#[test]
fn every_restriction_outlasts_a_change_of_address() {
    assert_every_restriction_outlasts(Evasion::ChangeAddress);
}

#[test]
fn every_restriction_can_be_lifted_and_then_leaves_nothing_that_refuses() {
    for_each_restriction(|company, restriction, person| {
        restriction.lift(company, person);
        if restriction.holds(company, person) {
            return Some(format!("{restriction:?} was not lifted"));
        }
        // A removal or demotion is answered by a new grant, which need not revive an older link.
        let Restriction(_, measure, place) = restriction;
        if ![Suspended, Denied, Confined, Deactivated].contains(&measure) {
            return None;
        }
        Evasion::Leave.carry_out(company, person);
        answered(company.use_old_link(person, place));
        restriction
            .holds(company, person)
            .then(|| format!("{restriction:?} still refuses the link"))
    });
}

#[test]
fn an_invitation_made_after_a_restriction_gives_the_access_back() {
    for_each_restriction(|company, restriction, person| {
        // A suspension or a deactivation is lifted as such, and never by accepting.
        let Restriction(_, measure, place) = restriction;
        if [Suspended, SuspendedAndRemoved, Deactivated].contains(&measure) {
            return None;
        }
        Evasion::Leave.carry_out(company, person);
        answered(
            person.accept(
                &company.space(place).invite(j!({ "email": person.email, "role": "admin" })),
            ),
        );
        restriction
            .holds(company, person)
            .then(|| format!("{restriction:?} outlasts a later grant"))
    });
}

#[test]
fn a_restriction_holds_back_nobody_else() {
    for_each_restriction(|company, restriction, person| {
        let colleague = company.world.sign_in(j!({ "email": format!("beside.{}", person.email) }));
        answered(company.use_old_link(&colleague, restriction.2));
        restriction
            .holds(company, &colleague)
            .then(|| format!("{restriction:?} closed the link to all"))
    });
}

#[test]
fn a_demotion_in_a_project_outlasts_erasure() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    company.use_old_link(&bob, Project).ok();
    company.site.set_role(&company.alice, &bob, "viewer").ok();
    company.erase(&bob);

    company.use_old_link(&company.world.again(&bob), Project).refused(410, "invitation_void");
}

#[test]
fn a_guest_who_was_suspended_and_removed_may_only_ask_to_join() {
    let company = Company::new();
    let (guest, site) = (company.world.person("Guest"), &company.site);
    site.add(&guest, "member");
    site.suspend(&guest, true);
    site.remove(&guest);

    company.join(&guest).is(202);
    assert!(!guest.may(VIEW, site));
}

#[test]
fn someone_whom_an_admin_took_out_of_a_directory_group_stays_out_after_erasure() {
    let company = Company::new();
    let Company { world, alice, org, directory, .. } = &company;
    let bob = world.person("Bob");
    directory.add_to_group(&company.admins(), &directory.provision(&bob.email)).ok();
    alice.delete(company.among_admins(&bob)).ok();
    company.erase(&bob);

    assert!(!world.again(&bob).may(INVITE, org));
    assert_eq!(org.members("?group=admins"), j!([]));
}

#[test]
fn a_directory_that_takes_someone_out_of_a_group_and_puts_them_back_grants_anew() {
    let company = Company::new();
    let Company { world, alice, org, directory, .. } = &company;
    let bob = world.person("Bob");
    let user = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &user).ok();
    alice.delete(company.among_admins(&bob)).ok();

    directory.remove_from_group(&company.admins(), &user).ok();
    directory.add_to_group(&company.admins(), &user).ok();
    assert!(bob.may(INVITE, org));
}

#[test]
fn a_guest_removed_from_a_project_may_take_up_an_older_invitation_to_the_rest() {
    let Company { world, org, site, other, .. } = &Company::new();
    let guest = world.person("Guest");
    site.add(&guest, "member");
    let invitation = org.invite(j!({ "email": guest.email, "role": "member" }));
    site.remove(&guest);

    guest.accept(&invitation).ok();
    assert_eq!([org, other, site].map(|space| guest.may(VIEW, space)), [true, true, false]);
    site.add(&guest, "member");
    assert!(guest.may(CREATE, site));
}

#[test]
fn an_older_invitation_to_chosen_projects_does_not_reopen_one_of_them() {
    let Company { world, org, site, other, .. } = &Company::new();
    let guest = world.person("Guest");
    let link = org.invite(j!({ "project_ids": [site.id, other.id], "project_role": "member" }));
    site.add(&guest, "member");
    site.remove(&guest);

    answered(guest.accept(&link));
    assert!(!guest.may(VIEW, site));
}

#[test]
fn a_restriction_holds_for_an_address_that_was_proved_by_mail() {
    let company = Company::new();
    let bob = company.join_by_mail(&company.org, "bob@example.com");
    company.org.remove(&bob);

    let verified = company.second_account(&bob);
    answered(company.use_old_link(&verified, Organization));
    answered(company.join(&verified));
    assert!(!verified.may(VIEW, &company.org));
}

#[test]
fn leaving_or_erasing_of_ones_own_accord_is_no_restriction() {
    let company = Company::new();
    for evasion in [Evasion::Leave, Evasion::Erase] {
        for place in [Organization, Project, Standalone] {
            let person = company.world.person(&format!("{evasion:?} {place:?}"));
            company.use_old_link(&person, place).ok();
            let person = evasion.carry_out(&company, &person);
            company.use_old_link(&person, place).ok();
            assert!(person.may(INVITE, company.space(place)), "{evasion:?} {place:?}");
        }
    }
}

#[test]
fn stepping_down_of_ones_own_accord_is_no_restriction() {
    let company = Company::new();
    let (bob, org) = (company.world.person("Bob"), &company.org);
    company.use_old_link(&bob, Organization).ok();
    org.set_role(&bob, &bob, "viewer").ok();
    bob.post(org.at("/leave"), Value::Null).ok();

    company.use_old_link(&bob, Organization).ok();
    assert!(bob.may(INVITE, org));
}

#[test]
fn a_key_cannot_undo_somebody_elses_restriction_on_its_maker() {
    let company = Company::new();
    let Company { world, org, .. } = &company;
    let measures = [Removed, Suspended, Demoted, Denied, Confined];
    assert_none(measures.into_iter().filter_map(|measure| {
        let maker = world.person(&format!("{measure:?}"));
        let restriction = Restriction(Admin, measure, Organization);
        restriction.bring_in(&company, &maker);
        let key = org.key_by(&maker, &["members:write", "invitations:write", "scim"]);
        restriction.hold_back(&company, &maker);

        answered(match measure {
            Removed => org.add_as(&key, &maker, "admin"),
            Suspended => key.patch(org.member(&maker, "/suspend"), j!({ "suspended": false })),
            Demoted => org.set_role(&key, &maker, "admin"),
            Denied => key.put(org.member(&maker, "/permissions"), j!({ "deny": [] })),
            _ => key.patch(org.member(&maker, ""), j!({ "managed_project_ids": [] })),
        });
        (!restriction.holds(&company, &maker)).then(|| format!("{measure:?}"))
    }));
}

#[test]
fn a_key_cannot_invite_or_provision_its_removed_maker() {
    let Company { world, org, .. } = &Company::new();
    let maker = world.person("Maker");
    org.add(&maker, "admin");
    let key = org.key_by(&maker, &["invitations:write", "scim"]);
    org.remove(&maker);

    let link = key.post(org.invitations(""), j!({ "role": "member" })).created();
    answered(maker.accept(&link));
    assert!(!maker.may(VIEW, org), "by a link");
    answered(key.post("/scim/v2/Users", j!({ "userName": maker.email })));
    assert!(!maker.may(VIEW, org), "by the directory");
}

#[test]
fn an_admin_of_the_organization_cannot_lift_their_own_restriction_in_a_project() {
    let Company { world, alice, org, site, .. } = &Company::new();
    let [denied, suspended] = world.people(["Denied", "Suspended"]);
    for admin in [&denied, &suspended] {
        org.add(admin, "admin");
        site.add(admin, "viewer");
    }
    alice.put(site.member(&denied, "/permissions"), j!({ "deny": [CREATE] })).ok();
    site.suspend(&suspended, true);

    for admin in [&denied, &suspended] {
        answered(admin.put(site.member(admin, "/permissions"), j!({ "deny": [] })));
        answered(admin.patch(site.member(admin, "/suspend"), j!({ "suspended": false })));
        answered(admin.put(org.member(admin, "/workspaces"), j!({ "workspaces": [] })));
        answered(admin.post(site.at("/leave"), Value::Null));
        answered(site.add_as(admin, admin, "viewer"));
        assert!(!admin.may(CREATE, site), "{}", admin.email);
    }
}
