//! Rank follows what is held, and only an owner deletes a tenant or hands it over.

use super::company::{Company, VIEW, answered, assert_none};
use crate::support::*;

fn allow(space: &Space, caller: &Client, person: &Person, permissions: &[&str]) -> Reply {
    caller.put(space.member(person, "/permissions"), j!({ "allow": permissions }))
}

fn require_a_second_factor_of_admins(Company { world, alice, org, .. }: &Company) {
    let alice = world.sign_in(j!({ "email": alice.email, "amr": ["pwd", "mfa"] }));
    alice.put(org.at("/security"), j!({ "mfa": "admins" })).ok();
}

#[test]
fn a_former_owner_cannot_delete_the_tenant_by_an_allowance_that_they_gave_themselves() {
    let Company { world, alice, org, alone, .. } = &Company::new();
    let bob = world.person("Bob");
    for tenant in [org, alone] {
        tenant.add(&bob, "member");
        // The allowance may be refused, or be taken and count for nothing.
        allow(tenant, alice, alice, &["org.delete"]);
        alice.post(tenant.at("/transfer-ownership"), j!({ "user_id": bob.id })).ok();
        tenant.set_role(&bob, alice, "viewer").ok();

        alice.delete(tenant.at("")).forbidden();
        assert!(!alice.may("org.delete", tenant));
    }
}

#[test]
fn no_allowance_role_or_group_lets_anyone_but_an_owner_delete_a_tenant_or_hand_it_over() {
    const OWNERS_OWN: [&str; 2] = ["org.delete", "org.ownership.transfer"];
    let world = World::new();
    let [alice, bob, heir] = world.people(["Alice", "Bob", "Heir"]);
    assert_none(["allowance", "role", "group"].into_iter().filter_map(|source| {
        let org = alice.organization(source);
        org.add(&bob, "admin");
        org.add(&heir, "member");
        // Any of these steps may be refused.
        alice.post(org.at("/roles"), j!({ "name": "Regent", "permissions": OWNERS_OWN }));
        match source {
            "allowance" => allow(&org, &alice, &bob, &OWNERS_OWN),
            "role" => alice.patch(org.member(&bob, ""), j!({ "roles": ["admin", "Regent"] })),
            _ => alice
                .patch(org.group(j!({ "name": "Regents" }), &[&bob]), j!({ "roles": ["Regent"] })),
        };

        let checks = OWNERS_OWN.map(|permission| bob.may(permission, &org));
        let transfer = bob.post(org.at("/transfer-ownership"), j!({ "user_id": heir.id }));
        let routes = [bob.delete(org.at("")).status, transfer.status];
        (checks != [false; 2] || routes != [403; 2])
            .then(|| format!("{source}: {checks:?} {routes:?}"))
    }));
}

#[test]
fn a_member_who_is_allowed_an_admins_powers_needs_an_admins_second_factor() {
    let company = Company::new();
    let Company { world, alice, org, .. } = &company;
    let bob = world.person("Bob");
    org.add(&bob, "member");
    allow(org, alice, &bob, &["org.keys.manage", "org.security.manage"]).ok();
    require_a_second_factor_of_admins(&company);

    let key = j!({ "name": "Back door", "scopes": ["security:write"] });
    bob.post(org.at("/api-keys"), key).refused(403, "mfa_required");
    bob.ask(VIEW, org).has(j!({ "decision": false, "context": { "reason": "mfa_required" } }));
}

#[test]
fn the_policy_for_admins_follows_what_is_held_from_any_source() {
    let company = Company::new();
    let Company { world, alice, org, site, .. } = &company;
    let people = world.people(["Role", "Group", "Allowance", "Project Allowance", "Harmless"]);
    let [by_role, by_group, allowed, allowed_in_site, harmless] = &people;
    for person in &people {
        org.add(person, "member");
    }
    org.role("Keeper", &[VIEW, "org.groups.manage"]);
    org.set_role(alice, by_role, "Keeper").ok();
    org.group(j!({ "name": "Keepers", "roles": ["Keeper"] }), &[by_group]);
    allow(org, alice, allowed, &["org.groups.manage"]).ok();
    site.add(allowed_in_site, "viewer");
    allow(site, alice, allowed_in_site, &["org.members.remove"]).ok();
    allow(org, alice, harmless, &["org.dns.manage"]).ok();
    require_a_second_factor_of_admins(&company);

    assert_eq!(people.each_ref().map(|it| it.get(site.at("")).status), [403, 403, 403, 403, 200]);
}

#[test]
fn an_allowance_gives_the_rank_to_use_it_but_none_over_an_owner() {
    let Company { world, alice, org, .. } = &Company::new();
    let [bob, member] = world.people(["Bob", "Member"]);
    org.add(&bob, "viewer");
    org.add(&member, "member");
    allow(org, alice, &bob, &["org.members.remove"]).ok();

    bob.delete(org.member(alice, "")).forbidden();
    bob.delete(org.member(&member, "")).ok();
}

#[test]
fn a_key_made_on_an_allowance_does_nothing_to_an_owner() {
    let Company { world, alice, org, .. } = &Company::new();
    let [bob, owner] = world.people(["Bob", "Owner"]);
    org.add(&bob, "member");
    org.add(&owner, "owner");
    allow(org, alice, &bob, &["org.keys.manage", "org.members.remove"]).ok();

    answered(org.key_by(&bob, &["members:delete"]).delete(org.member(&owner, "")));
    assert!(owner.may("org.delete", org));
}

#[test]
fn in_a_workspace_an_admin_changes_no_other_admin_by_editing_what_they_hold() {
    let Company { world, alone, alice, .. } = &Company::new();
    let [editor, by_allowance, by_role, member] = &world.people(["Ed", "Al", "Ro", "Mel"]);
    alone.role("Clerk", &["org.content.create"]);
    alone.role("Plain", &["org.content.create"]);
    for (person, role) in
        [(editor, "admin"), (by_allowance, "Clerk"), (by_role, "admin"), (member, "Plain")]
    {
        alone.add(person, role);
    }
    let allow = j!({ "allow": ["org.members.invite"] });
    alice.put(alone.member(by_allowance, "/permissions"), allow).ok();
    let theirs = alone.group(j!({ "name": "Theirs", "roles": ["billing"] }), &[by_role]);
    let others = alone.group(j!({ "name": "Others", "roles": ["billing"] }), &[editor, member]);

    for (role, group, status) in [("Clerk", theirs, 403), ("Plain", others, 200)] {
        editor.patch(alone.at(&format!("/roles/{role}")), j!({ "permissions": [] })).is(status);
        editor.delete(alone.at(&format!("/roles/{role}?reassign_to=viewer"))).is(status);
        editor.patch(&group, j!({ "roles": ["viewer"] })).is(status);
        editor.delete(&group).is(status);
    }
}
