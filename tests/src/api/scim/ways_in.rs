//! A directory is no way around a removal, a deactivation, or the rule on granting.

use super::{id, setup};
use crate::support::*;

fn bob(world: &World, verified: bool) -> Person {
    world.sign_in(j!({ "email": "bob@example.com", "email_verified": verified }))
}

/// The key of an admin who is confined to one workspace.
fn confined_directory(world: &World, org: &Space) -> Directory {
    let (admin, site) = (world.person("Confined"), org.project("site"));
    let request = j!({ "user_id": admin.id, "role": "admin", "managed_project_ids": [site.id] });
    org.owner.post(org.at("/members"), request).created();
    Directory(org.key_by(&admin, &["scim"]))
}

#[test]
fn a_first_request_that_is_a_change_keeps_the_membership_that_it_claimed() {
    let (world, org, directory) = setup();
    org.owner.put(org.at(""), j!({ "default_role": "developer" })).ok();
    directory.provision("bob@example.com");
    let bob = world.nobody.bearing(&world.token(j!({ "email": "bob@example.com" })));
    let workspace = j!({ "name": "Site", "slug": "site", "organization_id": org.id });
    bob.post("/api/v1/workspaces", workspace).created();
    org.read().has(j!({ "seats_used": 2, "member_count": 2 }));
    org.owner.get(org.at("/audit-log/verify")).ok().has(j!({ "valid": true }));
}

#[test]
fn a_key_cannot_redirect_or_reactivate_what_it_could_not_grant() {
    let (world, org, directory) = setup();
    let weaker = confined_directory(&world, &org);
    let waiting = directory.provision("new@example.com");
    weaker.0.put(&waiting, j!({ "userName": "accomplice@example.com" })).is(403);
    world.person("Accomplice").get(org.at("")).not_found();

    let (bob, user) = (bob(&world, true), directory.provision("bob@example.com"));
    directory.set_active(&user, false).ok();
    weaker.set_active(&user, true).is(403);
    bob.get(org.at("")).refused(403, "suspended");
}

#[test]
fn a_key_cannot_hand_out_a_waiting_users_groups_unless_it_holds_their_roles() {
    let (world, org, directory) = setup();
    let user = directory.provision("new@example.com");
    let group = j!({ "displayName": "Finance", "members": [{ "value": id(&user) }] });
    let group = directory.0.post("/scim/v2/Groups", group).created().text("id");
    org.owner.patch(org.at(&format!("/groups/{group}")), j!({ "roles": ["billing"] })).ok();
    let admin = world.person("Admin");
    org.add(&admin, "admin");
    let weaker = org.key_by(&admin, &["scim"]);
    weaker.put(&user, j!({ "userName": admin.email })).is(403);
    assert!(!admin.may("org.billing.manage", &org));
}

#[test]
fn a_deactivation_catches_up_with_a_member_who_verifies_their_address() {
    let (world, org, directory) = setup();
    org.add(&bob(&world, false), "admin");
    let user = directory.provision("bob@example.com");
    directory.set_active(&user, false).ok();
    let bob = bob(&world, true);
    bob.get(org.at("")).refused(403, "suspended");
    directory.set_active(&user, true).ok();
    bob.get(org.at("")).ok();
}

#[test]
fn verifying_an_address_does_not_undo_a_removal() {
    let (world, org, directory) = setup();
    org.add(&bob(&world, false), "member");
    let user = directory.provision("bob@example.com");
    org.remove(&bob(&world, false));
    let bob = bob(&world, true);
    bob.get(org.at("")).not_found();
    for active in [false, true] {
        directory.set_active(&user, active).ok();
    }
    bob.get(org.at("")).ok();
}

#[test]
fn a_rehire_starts_clean_and_a_refused_one_changes_nothing() {
    let (world, org, directory) = setup();
    let bob = bob(&world, true);
    org.add(&bob, "owner");
    let leaver = directory.provision(&bob.email);
    directory.provision("taken@example.com");
    directory.set_active(&leaver, false).ok();
    directory.patch(&leaver, j!([{ "op": "Replace", "path": "userName", "value": "left" }])).ok();
    let before = org.changes();
    let clash = j!({ "userName": "taken@example.com", "emails": [{ "value": bob.email }] });
    directory.0.post("/scim/v2/Users", clash).is(409);
    assert_eq!(org.changes(), before);

    directory.provision(&bob.email);
    bob.get(org.at("/abilities")).ok().has(j!({ "roles": ["MEMBER"] }));
    directory.set_active(&leaver, false).ok();
    assert_eq!(directory.0.delete(&leaver).status, 204);
    bob.get(org.at("")).ok();
}

#[test]
fn confinement_to_domains_is_judged_by_the_accounts_own_address() {
    let dns = Dns::new();
    let world = World::with(&[("MUSTER_DNS_SERVER", &dns.address)]);
    let (org, outsider) = (world.person("Alice").organization("acme"), world.person("Outsider"));
    org.prove(&dns, j!({ "domain": "acme.example" }));
    org.owner.put(org.at("/security"), j!({ "confine_to_domains": true })).ok();
    let user = j!({ "userName": outsider.email, "emails": [{ "value": "x@acme.example" }] });
    org.key(&["scim"]).post("/scim/v2/Users", user).is(403);
    outsider.get(org.at("")).not_found();
}

#[test]
fn erasing_an_account_does_not_hide_it_from_the_directory() {
    let (world, org, directory) = setup();
    let user = directory.provision(&bob(&world, true).email);
    org.remove(&bob(&world, true));
    org.add(&bob(&world, true), "member");
    for active in [false, true] {
        directory.set_active(&user, active).ok();
    }
    bob(&world, true).delete("/api/v1/me").ok();
    world.settle();
    world.advance(2);
    let bob = bob(&world, true);
    for active in [false, true] {
        directory.set_active(&user, active).ok();
        assert_eq!(bob.may("org.view", &org), active);
    }
}

#[test]
fn a_user_whose_account_is_gone_waits_for_the_next() {
    let (world, org, directory) = setup();
    let first = bob(&world, true);
    let user = j!({ "userName": first.email, "active": false });
    let user = directory.0.post("/scim/v2/Users", user).created().text("id");
    first.delete("/api/v1/me").ok();
    directory.set_active(&format!("/scim/v2/Users/{user}"), true).ok();
    world.sign_in(j!({ "sub": "second", "email": first.email })).get(org.at("")).ok();
}

#[test]
fn someone_known_by_user_name_who_has_left_stays_out_once_let_go() {
    let (world, org, directory) = setup();
    let (bob, link) = (bob(&world, true), org.invite(j!({})));
    let user = j!({ "userName": bob.email, "emails": [{ "value": "robert@example.com" }] });
    let user = directory.0.post("/scim/v2/Users", user).created().text("id");
    let user = format!("/scim/v2/Users/{user}");
    bob.post(org.at("/leave"), Value::Null).ok();
    directory.set_active(&user, false).ok();
    bob.accept(&link).refused(403, "suspended");
    directory.0.delete(&user).is(204);
    bob.accept(&link).refused(410, "invitation_void");
}

#[test]
fn a_key_cannot_delete_a_group_that_carries_a_role_beyond_its_reach() {
    let (world, org, directory) = setup();
    let (weaker, other) = (confined_directory(&world, &org), org.project("other"));
    let bob = bob(&world, true);
    let user = directory.provision(&bob.email);
    let group = j!({ "displayName": "Leads", "members": [{ "value": id(&user) }] });
    let group = directory.0.post("/scim/v2/Groups", group).created().text("id");
    let roles = j!({ "workspaces": [{ "workspace_id": other.id, "role": "admin" }] });
    org.owner.patch(org.at(&format!("/groups/{group}")), roles).ok();
    for (caller, status) in [(&weaker, 403), (&directory, 204)] {
        caller.0.delete(format!("/scim/v2/Groups/{group}")).is(status);
        assert_eq!(bob.may("org.members.invite", &other), status == 403);
    }
}
