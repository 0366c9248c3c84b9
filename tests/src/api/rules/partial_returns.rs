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
