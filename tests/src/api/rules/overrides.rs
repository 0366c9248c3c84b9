//! An override is judged where it is set, whatever hides it today.

use super::company::{Company, INVITE, VIEW};
use crate::api::console::Browser;
use crate::support::*;

const BILLING: &str = "org.billing.manage";
const DNS: &str = "org.dns.manage";

fn with_admin_and_member() -> (Company, Person, Person) {
    let company = Company::new();
    let [admin, member] = company.world.people(["Admin", "Member"]);
    company.org.add(&admin, "admin");
    company.org.add(&member, "member");
    (company, admin, member)
}

fn set(space: &Space, caller: &Client, person: &Person, overrides: Value) -> Reply {
    caller.put(space.member(person, "/permissions"), overrides)
}

#[test]
fn a_guest_is_allowed_nothing_in_the_organization() {
    let (company, admin, _) = with_admin_and_member();
    let guest = company.world.person("Guest");
    company.site.add(&guest, "viewer");
    set(&company.org, &admin, &guest, j!({ "allow": [BILLING] })).not_found();
    company.join(&guest).created();
    assert!(!guest.may(BILLING, &company.org));
}

#[test]
fn an_allowance_is_judged_though_another_space_already_gives_it() {
    let (Company { org, site, alice, .. }, admin, member) = &with_admin_and_member();
    set(org, alice, member, j!({ "allow": [BILLING] })).ok();
    set(site, admin, member, j!({ "allow": [BILLING] })).forbidden();
}

#[test]
fn lifting_a_denial_is_judged_though_another_space_still_denies_it() {
    let (Company { org, site, alice, .. }, admin, _) = &with_admin_and_member();
    for space in [org, site] {
        set(space, alice, admin, j!({ "deny": [DNS] })).ok();
    }
    set(site, admin, admin, j!({ "deny": [] })).forbidden();
}

#[test]
fn whoever_is_denied_the_deletion_of_a_project_cannot_pass_it_on() {
    let (Company { org, site, alice, .. }, admin, member) = &with_admin_and_member();
    set(site, alice, admin, j!({ "deny": ["org.delete"] })).ok();
    let key = org.key_by(admin, &["members:write"]);
    for caller in [&admin.client, &key] {
        set(site, caller, member, j!({ "allow": ["org.projects.delete"] })).forbidden();
    }
    admin.delete(site.at("")).forbidden();
}

#[test]
fn an_allowance_ends_with_the_last_way_into_its_workspace_and_a_denial_stays_in_sight() {
    let (Company { org, site, other, alice, .. }, admin, member) = &with_admin_and_member();
    set(site, alice, member, j!({ "allow": [BILLING], "deny": [DNS] })).ok();
    alice.patch(org.member(member, ""), j!({ "managed_project_ids": [other.id] })).ok();
    alice.get(site.member(member, "/permissions")).ok().has(j!({ "allow": [], "deny": [DNS] }));
    set(site, alice, member, j!({ "allow": [BILLING] })).invalid("allow");
    set(site, alice, member, j!({ "deny": [] })).ok();

    site.add_as(admin, member, "admin").created();
    assert!(member.may(DNS, site) && !member.may(BILLING, site));
}

#[test]
fn adding_someone_lifts_their_suspension_only_for_whoever_may_suspend() {
    let (Company { org, site, other, alice, .. }, admin, member) = &with_admin_and_member();
    alice.patch(org.member(member, ""), j!({ "managed_project_ids": [other.id] })).ok();
    site.add(member, "member");
    site.suspend(member, true);
    set(org, alice, admin, j!({ "deny": ["org.members.update"] })).ok();
    admin.delete(site.member(member, "")).ok();
    site.add_as(admin, member, "member").forbidden();
    assert!(!member.may(VIEW, site));
}

#[test]
fn making_a_guest_a_member_takes_the_right_to_add_members() {
    let (company, admin, _) = &with_admin_and_member();
    let guest = company.world.person("Guest");
    company.site.add(&guest, "viewer");
    set(&company.org, &company.alice, admin, j!({ "deny": [INVITE] })).ok();
    company.org.set_role(admin, &guest, "viewer").forbidden();
}

#[test]
fn an_allowance_that_one_edit_of_a_group_puts_out_of_reach_does_not_come_back_with_another() {
    let (Company { world, org, site, other, alice, .. }, admin, member) = &with_admin_and_member();
    alice.patch(org.member(member, ""), j!({ "managed_project_ids": [other.id] })).ok();
    let in_site = |role| j!({ "workspaces": [{ "workspace_id": site.id, "role": role }] });
    let group = org.group(j!({ "name": "Site" }), &[member]);
    alice.patch(&group, in_site("viewer")).ok();
    set(site, alice, member, j!({ "allow": [BILLING] })).ok();

    for unbroken in [in_site("member"), j!({ "roles": ["viewer"], "workspaces": [] })] {
        admin.patch(&group, unbroken).ok();
        assert!(member.may(BILLING, site));
    }

    admin.patch(&group, j!({ "roles": [] })).ok();
    admin.patch(&group, in_site("viewer")).ok();
    assert!(member.may(VIEW, site) && !member.may(BILLING, site));
    alice.get(site.member(member, "/permissions")).ok().has(j!({ "allow": [] }));
    let review = format!("/console/organizations/{}/access-review.csv", org.id);
    assert!(!Browser::of(world, alice).read(&review).contains(BILLING));

    set(site, admin, member, j!({ "allow": [BILLING] })).forbidden();
    site.add_as(admin, member, "viewer").created();
    assert!(!member.may(BILLING, site));
    set(site, alice, member, j!({ "allow": [BILLING] })).ok();
    assert!(member.may(BILLING, site));
}

#[test]
fn lifting_a_denial_in_the_organization_is_judged_in_the_persons_own_workspaces() {
    let company = Company::new();
    let Company { world, org, site, alice, .. } = &company;
    let [hana, admin, tom] = world.people(["Hana", "Admin", "Tom"]);
    for (person, role) in [(&hana, "developer"), (&admin, "admin"), (&tom, "viewer")] {
        org.add(person, role);
    }
    site.add(&tom, "owner");
    alice.put(org.member(&hana, "/permissions"), j!({ "allow": ["org.members.update_role"] })).ok();

    let toms = org.member(&tom, "/permissions");
    alice.put(&toms, j!({ "deny": ["org.projects.update"] })).ok();
    hana.put(&toms, j!({ "deny": [] })).forbidden();
    alice.put(&toms, j!({ "deny": ["org.projects.delete"] })).ok();
    admin.put(&toms, j!({ "deny": [] })).ok();
}
