//! Coming back with less leaves the rest closed to older invitations.

use super::company::{Company, INVITE, Place, VIEW};
use crate::support::*;

fn admin(company: &Company, name: &str) -> Person {
    let person = company.world.person(name);
    company.use_old_link(&person, Place::Organization).ok();
    person
}

#[test]
fn a_return_as_a_viewer_does_not_wipe_out_a_suspension_a_denial_or_a_confinement() {
    let company = Company::new();
    let Company { org, site, alice, .. } = &company;
    let [suspended, denied, confined] =
        ["Suspended", "Denied", "Confined"].map(|name| admin(&company, name));
    org.suspend(&suspended, true);
    alice.put(org.member(&denied, "/permissions"), j!({ "deny": [INVITE] })).ok();
    alice.patch(org.member(&confined, ""), j!({ "managed_project_ids": [site.id] })).ok();

    for person in [suspended, denied, confined] {
        company.erase(&person);
        let person = company.world.again(&person);
        org.add(&person, "viewer");
        person.post(org.at("/leave"), Value::Null).ok();
        company.use_old_link(&person, Place::Organization).refused(410, "invitation_void");
    }
}

#[test]
fn a_confined_return_leaves_the_other_projects_closed() {
    let company = Company::new();
    let bob = admin(&company, "Bob");
    let link = company.other.invite(j!({ "open": true, "role": "admin" }));
    company.org.remove(&bob);
    company.add_confined(&bob, "admin");
    bob.accept(&link).refused(410, "invitation_void");
}

#[test]
fn a_demotion_that_a_group_hid_holds_once_the_group_is_gone() {
    let company = Company::new();
    let bob = admin(&company, "Bob");
    let group = company.org.group(j!({ "name": "Leads", "roles": ["admin"] }), &[&bob]);
    company.org.set_role(&company.alice, &bob, "viewer").ok();
    company.alice.delete(group).ok();
    company.use_old_link(&bob, Place::Project).refused(410, "invitation_void");
}

#[test]
fn many_suspensions_do_not_stand_in_the_way_of_a_later_grant() {
    let company = Company::new();
    let bob = admin(&company, "Bob");
    let projects = Vec::from_iter((0..11).map(|n| company.org.project(&format!("p{n}"))));
    for project in &projects {
        project.add(&bob, "viewer");
        project.suspend(&bob, true);
    }
    company.erase(&bob);
    let bob = company.world.again(&bob);
    company.site.add(&bob, "viewer");
    company.org.set_role(&company.alice, &bob, "viewer").ok();
    assert!(bob.may(VIEW, &company.other) && !projects.iter().any(|it| bob.may(VIEW, it)));
}

#[test]
fn what_is_left_of_two_restrictions_binds_a_second_account() {
    let company = Company::new();
    let Company { org, alice, .. } = &company;
    let bob = admin(&company, "Bob");
    org.suspend(&bob, true);
    alice.put(org.member(&bob, "/permissions"), j!({ "deny": ["org.billing.manage"] })).ok();
    let second = company.second_account(&bob);
    org.add(&second, "viewer");
    company.use_old_link(&second, Place::Project).refused(410, "invitation_void");
}

#[test]
fn a_guests_denial_outlasts_their_removal_though_they_have_another_workspace() {
    let company = Company::new();
    let Company { site, other, alice, .. } = &company;
    let bob = company.world.person("Bob");
    site.add(&bob, "viewer");
    other.add(&bob, "viewer");
    alice.put(site.member(&bob, "/permissions"), j!({ "deny": [INVITE] })).ok();
    site.remove(&bob);
    site.add(&bob, "viewer");
    company.use_old_link(&bob, Place::Organization).refused(410, "invitation_void");
}

/// Someone who may add and remove members, and may not suspend them.
fn recruiter(company: &Company) -> Person {
    let recruiter = company.world.person("Recruiter");
    company.org.role("Recruiter", &[INVITE, "org.members.remove"]);
    let request = j!({ "user_id": recruiter.id, "roles": ["member", "Recruiter"] });
    company.alice.post(company.org.at("/members"), request).created();
    recruiter
}

#[test]
fn only_someone_who_could_lift_a_suspension_brings_a_person_back_without_it() {
    for place in [Place::Organization, Place::Project] {
        for is_erased in [true, false] {
            let company = Company::new();
            let (org, space, recruiter) = (&company.org, company.space(place), recruiter(&company));
            let mut bob = company.world.person("Bob");
            org.add(&bob, "viewer");
            company.site.add(&bob, "viewer");
            space.suspend(&bob, true);
            if is_erased {
                company.erase(&bob);
                bob = company.world.again(&bob);
            } else {
                recruiter.delete(org.member(&bob, "")).ok();
            }

            org.add_as(&recruiter, &bob, "viewer").created();
            assert!(!bob.may(VIEW, space) && space.lists(&bob, "suspended"), "{place:?}");
            space.suspend(&bob, false);
            assert!(bob.may(VIEW, space));
        }
    }
}

#[test]
fn removing_and_adding_a_guest_lifts_no_suspension_without_the_right_to() {
    let company = Company::new();
    let (site, recruiter, bob) = (&company.site, recruiter(&company), company.world.person("Bob"));
    site.add(&bob, "viewer");
    site.suspend(&bob, true);
    recruiter.delete(site.member(&bob, "")).ok();
    site.add_as(&recruiter, &bob, "viewer").created();
    assert!(!bob.may(VIEW, site) && site.lists(&bob, "suspended"));
}

#[test]
fn erasure_does_not_shed_what_a_deactivation_took() {
    let company = Company::new();
    let bob = admin(&company, "Bob");
    let user = company.directory.provision(&bob.email);
    company.directory.set_active(&user, false).ok();
    company.erase(&bob);
    let bob = company.world.again(&bob);
    company.directory.set_active(&user, true).ok();
    bob.post(company.org.at("/leave"), Value::Null).ok();
    company.use_old_link(&bob, Place::Organization).refused(410, "invitation_void");
}
