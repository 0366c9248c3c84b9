//! What is said of an address, and what is imposed on an account, meet whenever the account proves it.

use super::company::{Company, INVITE, Place, VIEW};
use crate::support::*;

#[test]
fn a_restriction_follows_an_address_that_is_proved_after_it() {
    let company = Company::new();
    let bob = company.signed_in("bob", "bob@example.com");
    company.org.add(&bob, "member");
    company.org.remove(&bob);
    company.signed_in("bob", "new@example.com");
    let second = company.signed_in("second", "new@example.com");
    company.use_old_link(&second, Place::Organization).refused(410, "invitation_void");
}

#[test]
fn a_second_account_does_not_regain_what_the_suspended_first_had() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let second = company.second_account(&bob);
    company.org.add(&bob, "admin");
    company.org.add(&second, "member");
    company.org.suspend(&bob, true);
    company.use_old_link(&second, Place::Project).refused(410, "invitation_void");
}

#[test]
fn a_removal_holds_under_both_addresses_of_a_directorys_user() {
    let company = Company::new();
    let bob = company.signed_in("bob", "name@example.com");
    let user = j!({ "userName": bob.email, "emails": [{ "value": "mail@example.com" }] });
    company.directory.0.post("/scim/v2/Users", user).created();
    company.org.remove(&bob);
    assert!(!company.signed_in("second", "mail@example.com").may(VIEW, &company.org));
}

#[test]
fn a_deactivation_reaches_a_former_address_unless_it_is_now_anothers() {
    for (is_taken_over, stays) in [(false, false), (true, true)] {
        let company = Company::new();
        company.org.add(&company.signed_in("bob", "old@example.com"), "admin");
        let bob = company.signed_in("bob", "new@example.com");
        if is_taken_over {
            company.signed_in("carol", "old@example.com");
        }
        let user = company.directory.provision("old@example.com");
        company.directory.set_active(&user, false).ok();
        assert_eq!(bob.may(VIEW, &company.org), stays);
        company.directory.set_active(&user, true).ok();
        assert!(bob.may(VIEW, &company.org));
    }
}

#[test]
fn a_deletion_reaches_a_member_who_proves_the_address_afterwards() {
    let company = Company::new();
    let [early, late] = ["early@example.com", "late@example.com"].map(|it| company.unverified(it));
    company.org.add(&early, "member");
    for person in [&early, &late] {
        company.directory.0.delete(company.directory.provision(&person.email)).is(204);
    }
    company.org.add(&late, "member");
    let verified = |person: &Person| {
        let subject = jsonwebtoken::dangerous::insecure_decode::<Value>(&person.token)
            .unwrap()
            .claims
            .text("sub");
        company.signed_in(&subject, &person.email).may(VIEW, &company.org)
    };
    assert_eq!([verified(&early), verified(&late)], [false, true]);
}

#[test]
fn erasure_does_not_shed_the_deactivation_of_someone_who_had_left() {
    let company = Company::new();
    let bob = company.signed_in("bob", "bob@example.com");
    let user = company.directory.provision(&bob.email);
    bob.post(company.org.at("/leave"), Value::Null).ok();
    company.directory.set_active(&user, false).ok();
    company.erase(&company.signed_in("bob", "new@example.com"));
    let bob = company.signed_in("bob", "new@example.com");
    company.use_old_link(&bob, Place::Organization).refused(410, "invitation_void");
}

#[test]
fn a_membership_moves_though_the_first_account_is_suspended() {
    let company = Company::new();
    let [wrong, right] = company.world.people(["Wrong", "Right"]);
    let user = company.directory.provision(&wrong.email);
    company.directory.set_active(&user, false).ok();
    company.directory.0.put(&user, j!({ "userName": right.email, "active": true })).ok();
    assert_eq!([&wrong, &right].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_user_made_anew_starts_clean_though_the_suspended_account_was_erased() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let user = company.directory.provision(&bob.email);
    company.org.suspend(&bob, true);
    company.erase(&bob);
    company.directory.0.delete(&user).is(204);
    company.directory.provision(&bob.email);
    assert!(company.world.again(&bob).may(VIEW, &company.org));
}

#[test]
fn a_deactivation_shuts_out_whoever_has_given_the_address_up_until_it_is_anothers() {
    let company = Company::new();
    company.signed_in("bob", "old@example.com");
    let bob = company.signed_in("bob", "new@example.com");
    let user = company.directory.provision("old@example.com");
    company.directory.set_active(&user, false).ok();
    company.use_old_link(&bob, Place::Organization).is(403);

    company.signed_in("heir", "old@example.com");
    company.use_old_link(&bob, Place::Organization).ok();
}

#[test]
fn a_user_who_is_created_inactive_reaches_whoever_has_given_the_address_up() {
    let company = Company::new();
    company.org.add(&company.signed_in("bob", "old@example.com"), "admin");
    let bob = company.signed_in("bob", "new@example.com");
    let user = j!({ "userName": "old@example.com", "active": false });
    company.directory.0.post("/scim/v2/Users", user).created();
    assert!(!bob.may(VIEW, &company.org));
}

#[test]
fn a_deletion_reaches_a_guest_who_proves_the_address_later() {
    let (company, address) = (Company::new(), "bob@example.com");
    company.directory.0.delete(company.directory.provision(address)).is(204);
    company.use_old_link(&company.unverified(address), Place::Project).ok();
    let bob = company.signed_in(&format!("unverified|{address}"), address);
    company.world.settle();
    assert!(!bob.may(VIEW, &company.site));
}

#[test]
fn a_former_address_stays_bound_when_its_restriction_is_renewed_or_replaced() {
    for is_removed in [false, true] {
        let company = Company::new();
        let Company { world, org, alice, .. } = &company;
        org.add(&company.signed_in("bob", "old@example.com"), "admin");
        let bob = company.signed_in("bob", "new@example.com");
        org.set_role(alice, &bob, "viewer").ok();
        world.advance(5);
        let second = company.signed_in("second", "old@example.com");
        world.advance(5);
        if is_removed {
            org.remove(&bob)
        } else {
            bob.post(org.at("/leave"), Value::Null).ok()
        };
        company.use_old_link(&second, Place::Organization).refused(410, "invitation_void");
    }
}

#[test]
fn claiming_a_former_address_without_proof_does_not_take_it_over() {
    let company = Company::new();
    let Company { world, org, site, .. } = &company;
    org.add(&company.signed_in("bob", "old@example.com"), "viewer");
    site.invite(j!({ "email": "old@example.com", "role": "admin" }));
    let token = world.mailed_token("old@example.com", 1);
    let bob = company.signed_in("bob", "new@example.com");
    let second = company.unverified("old@example.com");
    world.advance(5);
    org.remove(&bob);
    second.accept_token(&token).refused(410, "invitation_void");
}

#[test]
fn a_deactivation_follows_the_person_to_another_address() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    company.signed_in("bob", "bob@example.com");
    let user = directory.provision("bob@example.com");
    company.signed_in("bob", "new@example.com");
    directory.set_active(&user, false).ok();

    let second = company.signed_in("second", "new@example.com");
    company.use_old_link(&second, Place::Organization).refused(410, "invitation_void");
    company.join(&second).is(202);
    directory.set_active(&user, true).ok();
    company.use_old_link(&second, Place::Organization).ok();
    assert!(second.may(VIEW, org));
}

#[test]
fn the_address_of_a_renamed_leaver_admits_only_by_a_later_grant() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    company.signed_in("bob", "bob@example.com");
    let user = directory.provision("bob@example.com");
    directory.set_active(&user, false).ok();
    directory.0.put(&user, j!({ "userName": "gone@example.com", "active": false })).ok();

    let second = company.signed_in("second", "bob@example.com");
    company.join(&second).is(202);
    directory.provision("bob@example.com");
    assert!(second.may(VIEW, org));
}

#[test]
fn an_account_that_passes_to_another_user_loses_the_groups_of_the_first() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let wrong = company.signed_in("wrong", "wrong@example.com");
    let user = directory.provision(&wrong.email);
    directory.add_to_group(&company.admins(), &user).ok();
    directory.set_address(&user, "right@example.com").ok();
    directory.provision(&wrong.email);
    assert!(wrong.may(VIEW, org) && !wrong.may(INVITE, org));
    assert!(company.signed_in("right", "right@example.com").may(INVITE, org));
}

#[test]
fn a_user_name_admits_nobody_to_more_than_the_key_that_set_it_could_grant() {
    for is_confined in [false, true] {
        let company = Company::new();
        let Company { world, org, directory, .. } = &company;
        let [admin, bob] = world.people(["Admin", "Bob"]);
        match is_confined {
            true => company.add_confined(&admin, "admin"),
            false => drop(org.add(&admin, "admin")),
        }
        let user = directory.provision(&bob.email);
        directory.add_to_group(&company.admins(), &user).ok();
        let rename = j!([{ "op": "replace", "value": { "userName": "eve@example.org" } }]);
        Directory(org.key_by(&admin, &["scim"])).patch(&user, rename).ok();
        company.erase(&bob);
        assert_eq!(company.signed_in("eve", "eve@example.org").may(INVITE, org), !is_confined);
    }
}

#[test]
fn only_an_arrival_in_a_verified_domain_outlasts_the_key_that_wrote_its_user() {
    let company = Company::new();
    let Company { org, alice, .. } = &company;
    let key = alice.post(org.at("/api-keys"), j!({ "name": "Old", "scopes": ["scim"] })).created();
    let user = j!({ "userName": "eve@example.org", "emails": [{ "value": "eve@example.com" }] });
    alice.bearing(&key.text("key")).post("/scim/v2/Users", user).created();
    alice.delete(org.at(&format!("/api-keys/{}", key.text("id")))).ok();
    assert!(!company.signed_in("outside", "eve@example.org").may(VIEW, org));
    assert!(company.signed_in("inside", "eve@example.com").may(VIEW, org));
}

#[test]
fn a_deletion_by_an_owners_key_reaches_an_owner_who_proves_the_address_afterwards() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    org.add(&company.unverified("olga@example.com"), "owner");
    directory.0.delete(directory.provision("olga@example.com")).is(204);
    assert!(!company.signed_in("unverified|olga@example.com", "olga@example.com").may(VIEW, org));
}

#[test]
fn the_deletion_of_another_user_does_not_cancel_an_admins_removal() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let bob = company.signed_in("bob", "bob@example.com");
    let [user, alias] = [&bob.email, "alias@example.com"].map(|it| directory.provision(it));
    org.remove(&bob);
    directory.0.delete(alias).is(204);
    let bob = company.signed_in("bob", "alias@example.com");
    directory.set_active(&user, true).ok();
    assert!(!bob.may(VIEW, org));
}

#[test]
fn erasure_reaches_an_organization_that_knows_the_account_only_through_its_directory() {
    let company = Company::new();
    let Company { org, alice, directory, .. } = &company;
    directory.set_active(&directory.provision("bob@example.com"), false).ok();
    let bob = company.signed_in("bob", "bob@example.com");
    let is_named = || alice.all(org.at("/audit-log")).to_string().contains(&bob.email);
    assert!(is_named());
    company.erase(&bob);
    assert!(!is_named());
}

#[test]
fn a_deletion_reaches_someone_who_joined_by_domain_and_then_proves_the_address() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    directory.0.delete(directory.provision("bob@example.com")).is(204);
    company.join(&company.signed_in("bob", "alias@example.com")).created();
    assert!(!company.signed_in("bob", "bob@example.com").may(VIEW, org));
}

#[test]
fn an_admins_second_account_lifts_nothing_for_the_first() {
    let company = Company::new();
    let Company { world, org, alice, .. } = &company;
    let bob = world.person("Bob");
    let second = company.second_account(&bob);
    org.add(&bob, "admin");
    org.add(&second, "admin");
    org.set_role(alice, &bob, "viewer").ok();
    org.set_role(&second, &bob, "admin").forbidden();
    second
        .patch(org.group(j!({ "name": "Mine" }), &[&bob]), j!({ "roles": ["admin"] }))
        .forbidden();
}

#[test]
fn resending_the_link_that_they_came_by_does_not_put_someone_after_a_deletion() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let link = org.invite(j!({ "open": true, "role": "admin", "max_uses": null }));
    directory.0.delete(directory.provision("bob@example.com")).is(204);
    let bob = company.unverified("bob@example.com");
    bob.accept(&link).ok();
    bob.post(org.invitation(&link, "/resend"), Value::Null).ok();
    assert!(!company.signed_in("unverified|bob@example.com", &bob.email).may(VIEW, org));
}

#[test]
fn a_deletion_follows_a_newcomer_who_proves_the_address_and_then_gives_it_up() {
    for was_a_member in [false, true] {
        let company = Company::new();
        if was_a_member {
            let bob = company.signed_in("bob", "first@example.com");
            company.org.add(&bob, "member");
            bob.post(company.org.at("/leave"), Value::Null).ok();
        }
        company.directory.0.delete(company.directory.provision("bob@example.com")).is(204);
        company.signed_in("bob", "bob@example.com");
        let bob = company.signed_in("bob", "new@example.com");
        company.use_old_link(&bob, Place::Organization).refused(410, "invitation_void");
    }
}

#[test]
fn a_hundred_other_directories_do_not_hide_a_deactivation() {
    let world = World::new();
    let [stranger, alice] = world.people(["Stranger", "Alice"]);
    for number in 0..100 {
        let org = stranger.organization(&format!("other-{number}"));
        org.key(&["scim"])
            .post("/scim/v2/Users", j!({ "userName": "bob@example.com", "active": false }))
            .created();
    }
    let org = alice.organization("acme");
    let claims =
        |verified| j!({ "sub": "bob", "email": "bob@example.com", "email_verified": verified });
    org.add(&world.sign_in(claims(false)), "admin");
    org.key(&["scim"])
        .post("/scim/v2/Users", j!({ "userName": "bob@example.com", "active": false }))
        .created();
    let bob = world.sign_in(claims(true));
    world.settle();
    assert!(!bob.may(VIEW, &org));
}

#[test]
fn someone_who_proves_an_address_that_was_deleted_and_made_anew_starts_clean() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    org.add(&company.unverified("bob@example.com"), "admin");
    directory.0.delete(directory.provision("bob@example.com")).is(204);
    directory.provision("bob@example.com");
    let bob = company.signed_in("unverified|bob@example.com", "bob@example.com");
    assert!(bob.may(VIEW, org) && !bob.may(INVITE, org));
}

#[test]
fn a_removal_that_fills_its_transaction_still_reaches_every_former_address() {
    let company = Company::new();
    let Company { world, org, alice, .. } = &company;
    let accounts = (0..10).map(|n| company.signed_in("bob", &format!("bob{n}@home.example")));
    let bob = &Vec::from_iter(accounts)[9];
    org.add(bob, "admin");
    for n in 0..20 {
        org.group(j!({ "name": format!("Group {n}") }), &[bob]);
    }
    for n in 0..10 {
        bob.project(org, &format!("his-{n}"));
    }
    let heir = world.person("Heir");
    org.add(&heir, "admin");
    alice.delete(org.member(bob, &format!("?transfer_to={}", heir.id))).ok();
    world.settle();

    let again = company.signed_in("again", "bob0@home.example");
    company.use_old_link(&again, Place::Organization).refused(410, "invitation_void");
}

#[test]
fn a_second_accounts_copy_of_a_lifted_restriction_holds_no_third_account_back() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let second = company.second_account(&bob);
    let user = company.directory.provision(&bob.email);
    company.directory.add_to_group(&company.admins(), &user).ok();
    company.alice.delete(company.among_admins(&bob)).ok();
    company.org.suspend(&second, true);
    company.org.suspend(&second, false);
    company.alice.put(company.among_admins(&bob), Value::Null).ok();
    assert!(company.signed_in("third", &bob.email).may(INVITE, &company.org));
}

#[test]
fn a_later_link_admits_no_second_account_while_the_first_is_suspended() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    company.org.add(&bob, "member");
    company.org.suspend(&bob, true);
    let (second, link) =
        (company.second_account(&bob), || company.org.invite(j!({ "open": true })));
    second.accept(&link()).refused(410, "invitation_void");
    company.erase(&bob);
    second.accept(&link()).ok();
}

#[test]
fn a_removal_under_a_users_email_holds_for_whoever_proves_its_user_name() {
    let company = Company::new();
    let bob = company.signed_in("bob", "mail@example.com");
    let user = j!({ "userName": "name@example.com", "emails": [{ "value": bob.email }] });
    company.directory.0.post("/scim/v2/Users", user).created();
    company.org.remove(&bob);
    let second = company.signed_in("second", "name@example.com");
    company.use_old_link(&second, Place::Organization).refused(410, "invitation_void");
    company.join(&second).is(202);
}
