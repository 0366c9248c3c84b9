//! A key that someone made is their own hand.

use super::company::{Company, INVITE, Place, VIEW};
use crate::support::*;

fn admin_with_key(scopes: &[&str]) -> (Company, Person, Client) {
    let company = Company::new();
    let bob = company.world.person("Bob");
    company.org.add(&bob, "admin");
    let key = company.org.key_by(&bob, scopes);
    (company, bob, key)
}

#[test]
fn a_key_does_not_take_over_a_demotion_by_removing_its_maker() {
    let (Company { org, alice, .. }, bob, key) =
        &admin_with_key(&["members:write", "members:delete"]);
    org.set_role(alice, bob, "viewer").ok();
    key.delete(org.member(bob, "")).ok();
    org.add_as(key, bob, "admin").forbidden();
}

#[test]
fn a_key_does_not_raise_its_demoted_maker_by_editing_their_group_or_role() {
    let (Company { org, alice, .. }, bob, key) = &admin_with_key(&["groups:write", "roles:write"]);
    org.role("Clerk", &[VIEW]);
    org.set_role(alice, bob, "Clerk").ok();
    let group = org.group(j!({ "name": "Mine" }), &[bob]);
    key.patch(&group, j!({ "roles": ["admin"] })).forbidden();
    key.patch(org.at("/roles/Clerk"), j!({ "permissions": [VIEW, INVITE] })).forbidden();
    key.delete(org.at("/roles/Clerk?reassign_to=admin")).forbidden();
    key.patch(org.group(j!({ "name": "Others" }), &[]), j!({ "roles": ["admin"] })).ok();
}

#[test]
fn a_key_does_not_add_its_removed_makers_second_account() {
    let (company, bob, key) = &admin_with_key(&["members:write"]);
    company.org.remove(bob);
    company.org.add_as(key, &company.second_account(bob), "admin").forbidden();
}

#[test]
fn a_key_does_not_undo_what_the_directory_said_of_its_maker() {
    let (Company { org, directory, .. }, bob, key) = &admin_with_key(&["scim", "members:write"]);
    let (own, user) = (Directory(key.clone()), directory.provision(&bob.email));
    directory.set_active(&user, false).ok();
    key.patch(org.member(bob, "/suspend"), j!({ "suspended": false })).forbidden();
    own.set_active(&user, true).is(403);
    key.delete(&user).is(403);

    directory.0.delete(&user).is(204);
    key.post("/scim/v2/Users", j!({ "userName": bob.email })).is(403);
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_keys_word_is_its_makers_own_when_it_is_carried_out_later() {
    let (company, bob, key) = &admin_with_key(&["scim"]);
    company.org.remove(bob);
    company.erase(bob);
    Directory(key.clone()).provision(&bob.email);
    assert!(!company.world.again(bob).may(VIEW, &company.org));
}

#[test]
fn a_directory_takes_back_its_own_word_on_whoever_made_its_key() {
    let (Company { org, .. }, bob, key) = &admin_with_key(&["scim"]);
    let directory = Directory(key.clone());
    let user = directory.provision(&bob.email);
    for active in [false, true] {
        directory.set_active(&user, active).ok();
        assert_eq!(bob.may(VIEW, org), active);
    }
    key.delete(&user).is(204);
    directory.provision(&bob.email);
    assert!(bob.may(VIEW, org));
}

#[test]
fn a_keys_word_on_its_maker_is_no_later_grant_when_the_directory_repeats_it() {
    let (company, bob, key) = &admin_with_key(&["scim"]);
    let Company { org, alice, directory, .. } = company;
    let (own, user) = (Directory(key.clone()), directory.provision(&bob.email));
    org.set_role(alice, bob, "viewer").ok();
    own.add_to_group(&company.admins(), &user).ok();
    directory.set_active(&user, true).ok();
    assert!(!bob.may(INVITE, org) && !company.second_account(bob).may(INVITE, org));

    org.remove(bob);
    own.set_active(&user, false).ok();
    directory.set_active(&user, true).ok();
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_key_lifts_nothing_for_its_makers_second_account() {
    for is_the_directorys in [false, true] {
        let (company, bob, key) = &admin_with_key(&["members:write"]);
        let Company { org, directory, .. } = company;
        let user = directory.provision(&bob.email);
        if !is_the_directorys {
            org.suspend(bob, true);
        }
        let second = company.second_account(bob);
        company.world.settle();
        directory.set_active(&user, !is_the_directorys).ok();
        key.patch(org.member(&second, "/suspend"), j!({ "suspended": false })).forbidden();
    }
}

#[test]
fn a_key_does_not_raise_its_demoted_makers_second_account_by_editing_a_group() {
    let (company, bob, key) = &admin_with_key(&["groups:write"]);
    let Company { org, alice, .. } = company;
    let second = company.second_account(bob);
    org.add(&second, "viewer");
    org.set_role(alice, bob, "viewer").ok();
    let group = org.group(j!({ "name": "Mine" }), &[&second]);
    key.patch(&group, j!({ "roles": ["admin"] })).forbidden();
}

#[test]
fn a_key_is_still_its_makers_once_they_have_erased_their_account() {
    let (company, bob, key) = &admin_with_key(&["scim"]);
    let user = company.directory.provision(&bob.email);
    company.erase(bob);
    company.directory.set_active(&user, false).ok();
    Directory(key.clone()).set_active(&user, true).is(403);
}

#[test]
fn a_key_still_knows_its_demoted_maker_after_their_erasure() {
    let (company, bob, key) = &admin_with_key(&["groups:write", "roles:write"]);
    let Company { org, alice, .. } = company;
    org.role("Clerk", &[VIEW]);
    let second = company.second_account(bob);
    org.add(&second, "Clerk");
    org.set_role(alice, bob, "viewer").ok();
    company.erase(bob);

    let group = org.group(j!({ "name": "Mine" }), &[&second]);
    key.patch(&group, j!({ "roles": ["admin"] })).forbidden();
    key.patch(org.at("/roles/Clerk"), j!({ "permissions": [VIEW, INVITE] })).forbidden();
    key.patch(org.group(j!({ "name": "Others" }), &[]), j!({ "roles": ["admin"] })).ok();
}

#[test]
fn a_guests_key_does_not_shed_their_suspension_by_removing_them() {
    let Company { world, site, other, .. } = &Company::new();
    let bob = world.person("Bob");
    site.add(&bob, "admin");
    other.add(&bob, "viewer");
    let key = site.key_by(&bob, &["members:write", "members:delete"]);
    site.suspend(&bob, true);
    key.delete(site.member(&bob, "")).ok();
    site.add_as(&key, &bob, "admin").forbidden();
}

#[test]
fn a_key_does_not_enlarge_the_role_that_its_removed_maker_is_invited_back_with() {
    for is_enlarged in [false, true] {
        let (Company { org, .. }, bob, key) = &admin_with_key(&["roles:write"]);
        org.role("Clerk", &[VIEW]);
        org.remove(bob);
        let invitation = org.invite(j!({ "email": bob.email, "role": "Clerk" }));
        let permissions = if is_enlarged { j!([VIEW, INVITE]) } else { j!([]) };
        key.patch(org.at("/roles/Clerk"), j!({ "permissions": permissions })).ok();
        bob.accept(&invitation).is(if is_enlarged { 410 } else { 200 });
    }
}

#[test]
fn a_key_does_not_put_its_maker_back_in_a_group_that_the_directory_took_them_out_of() {
    let (company, bob, key) = &admin_with_key(&["scim"]);
    let Company { org, alice, directory, .. } = company;
    let user = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &user).ok();
    org.set_role(bob, bob, "member").ok();
    directory.remove_from_group(&company.admins(), &user).ok();
    Directory(key.clone()).add_to_group(&company.admins(), &user).ok();
    directory.set_active(&user, true).ok();
    assert!(!bob.may(INVITE, org));
    alice.put(company.among_admins(bob), Value::Null).ok();
    assert!(bob.may(INVITE, org));
}

#[test]
fn a_user_that_a_key_makes_or_readdresses_for_its_maker_is_no_later_grant() {
    for is_readdressed in [false, true] {
        let (company, bob, key) = &admin_with_key(&["scim"]);
        let (Company { org, directory, .. }, own) = (company, Directory(key.clone()));
        org.remove(bob);
        company.erase(bob);
        let user = own.provision(if is_readdressed { "decoy@example.com" } else { &bob.email });
        own.set_address(&user, &bob.email).ok();
        directory.set_active(&user, true).ok();
        assert!(!company.world.again(bob).may(VIEW, org));
    }
}

#[test]
fn a_user_that_a_key_made_for_another_address_of_its_maker_does_not_reactivate_them() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let bob = company.signed_in("bob", "home@example.org");
    org.add(&bob, "admin");
    Directory(org.key_by(&bob, &["scim"])).provision(&bob.email);
    company.signed_in("bob", "bob@example.com");
    directory.set_active(&directory.provision("bob@example.com"), false).ok();
    assert!(!company.signed_in("bob", "home@example.org").may(VIEW, org));
}

#[test]
fn a_directory_that_only_puts_right_what_an_own_key_changed_overrules_no_admin() {
    let (company, bob, key) = &admin_with_key(&["scim"]);
    let (Company { org, alice, directory, .. }, own) = (company, Directory(key.clone()));
    let user = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &user).ok();
    org.set_role(bob, bob, "member").ok();
    alice.delete(company.among_admins(bob)).ok();
    own.remove_from_group(&company.admins(), &user).ok();
    directory.add_to_group(&company.admins(), &user).ok();
    assert!(!bob.may(INVITE, org));

    let (company, bob, key) = &admin_with_key(&["scim"]);
    let (Company { org, directory, .. }, own) = (company, Directory(key.clone()));
    let user = directory.provision(&bob.email);
    org.remove(bob);
    own.set_active(&user, false).ok();
    directory.patch(&user, j!([{ "op": "replace", "value": { "displayName": "Bob" } }])).ok();
    directory.set_active(&user, true).ok();
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_key_does_not_enlarge_a_group_that_its_erased_maker_will_come_back_to() {
    let (company, bob, key) = &admin_with_key(&["groups:write"]);
    let Company { org, directory, .. } = company;
    let user = directory.provision(&bob.email);
    let staff =
        directory.0.post("/scim/v2/Groups", j!({ "displayName": "Staff" })).created().text("id");
    for group in [company.admins(), format!("/scim/v2/Groups/{staff}")] {
        directory.add_to_group(&group, &user).ok();
    }
    org.set_role(bob, bob, "member").ok();
    directory.remove_from_group(&company.admins(), &user).ok();
    company.erase(bob);
    key.patch(org.at(&format!("/groups/{staff}")), j!({ "roles": ["admin"] })).ok();
    let bob = company.world.again(bob);
    assert!(bob.may(VIEW, org) && !bob.may(INVITE, org));
}

#[test]
fn a_keys_word_is_its_makers_own_though_they_prove_the_address_only_later() {
    let company = Company::new();
    let Company { org, alice, directory, .. } = &company;
    let bob = company.signed_in("bob", "private@example.org");
    org.add(&bob, "admin");
    let (own, user) =
        (Directory(org.key_by(&bob, &["scim"])), directory.provision("bob@example.com"));
    org.set_role(alice, &bob, "viewer").ok();
    own.add_to_group(&company.admins(), &user).ok();
    assert!(!company.signed_in("bob", "bob@example.com").may(INVITE, org));
}

#[test]
fn a_key_knows_its_makers_second_account_under_an_address_from_before_the_key() {
    let company = Company::new();
    let org = &company.org;
    company.signed_in("bob", "old@example.com");
    let bob = company.signed_in("bob", "new@example.com");
    org.add(&bob, "admin");
    let key = org.key_by(&bob, &["roles:write"]);
    org.remove(&bob);
    org.role("Clerk", &[VIEW]);
    company.world.advance(5);
    org.add(&company.signed_in("second", "old@example.com"), "Clerk");
    key.delete(org.at("/roles/Clerk?reassign_to=admin")).forbidden();
}

#[test]
fn a_users_writer_is_known_by_address_after_their_accounts_are_erased() {
    let (company, first, key) = &admin_with_key(&["scim"]);
    let Company { org, directory, .. } = company;
    let path = directory.provision(&first.email);
    company.erase(first);
    let second = company.signed_in("second", &first.email);
    directory.add_to_group(&company.admins(), &path).ok();
    org.remove(&second);
    company.erase(&second);

    Directory(key.clone()).set_active(&path, false).ok();
    directory.set_active(&path, true).ok();
    assert!(!company.signed_in("third", &first.email).may(VIEW, org));
}

#[test]
fn someone_demoted_behind_a_group_gives_no_role_or_group_of_theirs_what_they_lost() {
    let (Company { org, alice, .. }, bob, key) = &admin_with_key(&["roles:write"]);
    org.role("Clerk", &[VIEW]);
    org.group(j!({ "name": "On call", "roles": ["admin"] }), &[bob]);
    let label = org.group(j!({ "name": "Label" }), &[bob]);
    org.set_role(alice, bob, "Clerk").ok();
    bob.patch(&label, j!({ "roles": ["admin"] })).forbidden();
    for editor in [&**bob, key] {
        editor.patch(org.at("/roles/Clerk"), j!({ "permissions": [VIEW, INVITE] })).forbidden();
    }
    bob.patch(org.group(j!({ "name": "Others" }), &[]), j!({ "roles": ["admin"] })).ok();
}

#[test]
fn a_removal_reports_the_domains_that_the_member_opened() {
    let company = Company::new();
    let Company { world, org, .. } = &company;
    let [bob, carol] = world.people(["Bob", "Carol"]);
    org.add(&bob, "admin");
    org.add(&carol, "admin");
    bob.patch(org.at("/domains/example.com"), j!({ "role": "developer" })).ok();
    company.site.add(&bob, "viewer");
    assert_eq!(org.remove(&bob)["domains"], j!(["example.com"]));
    let guest = world.person("Guest");
    company.site.add(&guest, "admin");
    guest.get(company.site.at("/audit-log?action=org_member_removed")).ok()[0]
        .has(j!({ "details": { "domains": [] } }));
    assert_eq!(org.remove(&carol)["domains"], j!([]));
}

#[test]
fn a_suspended_admins_key_does_not_clear_their_record_by_deleting_their_user() {
    let (Company { org, directory, .. }, bob, key) = &admin_with_key(&["scim"]);
    let path = directory.provision(&bob.email);
    org.suspend(bob, true);
    key.delete(path).is(204);
    directory.provision(&bob.email);
    assert!(!bob.may(VIEW, org));
}

#[test]
fn an_admin_does_not_prepare_for_a_demotion_by_allowing_themselves_what_they_hold() {
    let (Company { org, alice, .. }, bob, _) = &admin_with_key(&["members:read"]);
    bob.put(org.member(bob, "/permissions"), j!({ "allow": [INVITE] })).ok();
    org.set_role(alice, bob, "viewer").ok();
    assert!(!bob.may(INVITE, org));
}

#[test]
fn a_second_account_keeps_a_restriction_when_it_changes_its_address() {
    let (company, bob, key) = &admin_with_key(&["members:write"]);
    company.org.remove(bob);
    company.org.add(&company.signed_in("second", &bob.email), "viewer");
    let second = company.signed_in("second", "elsewhere@example.com");
    company.org.set_role(key, &second, "admin").forbidden();
    company.use_old_link(&second, Place::Project).refused(410, "invitation_void");
}

#[test]
fn a_user_that_their_own_key_made_does_not_undo_the_directorys_deletion() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let bob = company.signed_in("bob", "bob@example.com");
    org.add(&bob, "admin");
    let key = org.key_by(&bob, &["scim"]);
    directory.0.delete(directory.provision(&bob.email)).is(204);
    let path = Directory(key).provision("x@example.com");
    let bob = company.signed_in("bob", "x@example.com");
    directory.set_active(&path, true).ok();
    assert!(!bob.may(VIEW, org));
}
