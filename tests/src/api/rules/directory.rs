//! A directory speaks for an address.

use super::company::{CREATE, Company, INVITE, Place, VIEW, answered};
use crate::support::*;

#[test]
fn a_deactivation_and_a_deletion_reach_every_account_with_the_address() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let first = world.person("Bob");
    let user = directory.provision(&first.email);
    let second = company.second_account(&first);
    if org.lists(&second, "active") {
        org.set_role(&org.owner, &second, "admin").ok();
    } else {
        org.add(&second, "admin");
    }
    let are_in = || [&first, &second].map(|account| account.may(VIEW, org));

    directory.set_active(&user, false).ok();
    assert_eq!(are_in(), [false, false]);
    directory.0.delete(&user).is(204);
    assert_eq!(are_in(), [false, false]);
    assert_eq!(org.members("").each("user_id"), j!([org.owner.id]));
}

#[test]
fn a_reactivation_reaches_every_account_that_the_deactivation_did() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let first = world.person("Bob");
    let second = company.second_account(&first);
    org.add(&first, "member");
    org.add(&second, "admin");
    let user = directory.provision(&first.email);

    for active in [false, true] {
        directory.set_active(&user, active).ok();
        assert_eq!([first.may(CREATE, org), second.may(INVITE, org)], [active, active]);
    }
}

#[test]
fn a_deactivation_reaches_someone_who_proved_the_address_by_the_mailed_link() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let bob = company.join_by_mail(org, "bob@example.com");
    let user = directory.provision(&bob.email);

    for active in [false, true] {
        directory.set_active(&user, active).ok();
        assert_eq!(bob.may(VIEW, org), active);
    }
    directory.0.delete(&user).is(204);
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_mailed_link_is_no_way_in_for_a_deactivated_address() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let bob = company.unverified("bob@example.com");
    org.invite(j!({ "email": bob.email }));
    let token = world.mailed_token(&bob.email, 1);
    directory.0.post("/scim/v2/Users", j!({ "userName": bob.email, "active": false })).created();

    answered(bob.accept_token(&token));
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_directory_does_not_speak_for_an_account_that_only_claims_the_address() {
    let company = Company::new();
    let Company { org, site, directory, .. } = &company;
    let claimant = company.unverified("bob@example.com");
    site.add(&claimant, "viewer");

    let user = directory.provision(&claimant.email);
    assert!(!claimant.may(VIEW, org));
    directory.0.delete(&user).is(204);
    assert!(claimant.may(VIEW, site));
}

#[test]
fn a_directory_speaks_for_a_guest_too() {
    let Company { world, org, site, directory, .. } = &Company::new();
    let guest = world.person("Guest");
    site.add(&guest, "admin");

    let user = directory.0.post("/scim/v2/Users", j!({ "userName": guest.email, "active": false }));
    let user = format!("/scim/v2/Users/{}", user.created().text("id"));
    assert!(!guest.may(VIEW, site));
    directory.set_active(&user, true).ok();
    assert!(guest.may(INVITE, site), "what the guest held is back");
    assert!(guest.may(VIEW, org), "active means a member");
    directory.0.delete(&user).is(204);
    assert!(!guest.may(VIEW, site));
}

#[test]
fn a_deletion_reaches_a_second_account_that_is_a_guest() {
    let company = Company::new();
    let Company { world, site, directory, .. } = &company;
    let bob = world.person("Bob");
    let user = directory.provision(&bob.email);
    let second = company.second_account(&bob);
    site.add(&second, "admin");

    directory.0.delete(&user).is(204);
    assert!(!second.may(VIEW, site));
}

#[test]
fn a_deactivation_reaches_a_member_who_proves_the_address_later() {
    let Company { world, org, directory, .. } = &Company::new();
    directory.set_active(&directory.provision(&world.person("Bob").email), false).ok();
    let sign_in = |email| world.sign_in(j!({ "sub": "second", "email": email }));
    org.add(&sign_in("robert@example.com"), "admin");

    assert!(!sign_in("bob@example.com").may(VIEW, org));
}

#[test]
fn a_deactivation_reaches_a_member_who_has_since_changed_their_address() {
    let Company { world, org, directory, .. } = &Company::new();
    let sign_in = |email| world.sign_in(j!({ "sub": "bob", "email": email }));
    let user = directory.provision(&sign_in("bob@example.com").email);
    let bob = sign_in("bob@elsewhere.example");

    directory.set_active(&user, false).ok();
    assert!(!bob.may(VIEW, org));
}

#[test]
fn the_membership_moves_when_the_address_is_corrected_to_another_persons() {
    let Company { world, org, directory, .. } = &Company::new();
    let [wrong, right] = world.people(["Wrong", "Right"]);
    let user = directory.provision(&wrong.email);

    directory.set_address(&user, &right.email).ok();
    assert_eq!([&wrong, &right].map(|person| person.may(VIEW, org)), [false, true]);
    org.read().has(j!({ "member_count": 2, "seats_used": 2 }));
    directory.set_active(&user, false).ok();
    assert!(!right.may(VIEW, org));
}

#[test]
fn a_corrected_address_gets_the_default_role_and_the_users_groups_and_no_more() {
    let company = Company::new();
    let Company { world, alice, org, directory, .. } = &company;
    let [wrong, right] = world.people(["Wrong", "Right"]);
    let user = directory.provision(&wrong.email);
    directory.add_to_group(&company.admins(), &user).ok();
    org.set_role(alice, &wrong, "billing").ok();

    directory.set_address(&user, &right.email).ok();
    right.get(org.at("/abilities")).ok().has(j!({ "roles": ["ADMIN", "MEMBER"] }));
    assert_eq!(org.members("?group=admins").each("user_id"), j!([right.id]));
}

#[test]
fn a_corrected_address_lifts_no_suspension_of_the_person_whose_it_is() {
    let Company { world, org, directory, .. } = &Company::new();
    let [wrong, suspended] = world.people(["Wrong", "Suspended"]);
    let user = directory.provision(&wrong.email);
    org.add(&suspended, "member");
    org.suspend(&suspended, true);

    answered(directory.set_address(&user, &suspended.email));
    assert!(!suspended.may(VIEW, org));
}

#[test]
fn a_corrected_address_does_not_take_away_the_last_owner() {
    let Company { world, alice, org, directory, .. } = &Company::new();
    let user = directory.provision(&alice.email);

    answered(directory.set_address(&user, &world.person("Bob").email));
    assert!(alice.may("org.delete", org));
}

#[test]
fn a_second_account_does_not_let_a_directory_deactivate_the_last_owner() {
    let company = Company::new();
    let Company { world, alice, org, directory, .. } = &company;
    let first = world.person("Bob");
    let second = company.second_account(&first);
    org.add(&first, "member");
    org.add(&second, "owner");
    let user = directory.provision(&first.email);
    alice.post(org.at("/leave"), Value::Null).ok();

    answered(directory.set_active(&user, false));
    answered(directory.0.delete(&user));
    assert!(second.may("org.delete", org));
}

#[test]
fn an_admin_may_lift_a_directorys_suspension() {
    let Company { world, org, directory, .. } = &Company::new();
    let bob = world.person("Bob");
    directory.set_active(&directory.provision(&bob.email), false).ok();

    assert!(org.lists(&bob, "suspended"));
    org.suspend(&bob, false);
    assert!(bob.may(VIEW, org) && org.lists(&bob, "active"));
}

#[test]
fn a_directory_speaks_only_for_its_own_organization() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    company.directory.set_active(&company.directory.provision(&bob.email), false).ok();

    company.use_old_link(&bob, Place::Standalone).ok();
    assert!(bob.may(INVITE, &company.alone));
}

#[test]
fn a_deletion_that_spared_the_last_owner_reaches_them_once_there_is_another() {
    let company = Company::new();
    let Company { world, org, alice, directory, .. } = &company;
    org.add(&company.signed_in("bob", "bob@home.example"), "owner");
    directory.0.delete(directory.provision("bob@example.com")).is(204);
    org.set_role(alice, alice, "admin").ok();
    let bob = company.signed_in("bob", "bob@example.com");
    assert!(bob.may(VIEW, org));

    org.set_role(&bob, alice, "owner").ok();
    world.settle();
    assert!(!bob.may(VIEW, org));
}

#[test]
fn a_waiting_user_does_not_get_a_default_role_that_has_outgrown_its_key() {
    const PAY: &str = "org.billing.manage";
    let company = Company::new();
    let Company { world, org, alice, .. } = &company;
    let carol = world.person("Carol");
    org.add(&carol, "admin");
    org.role("Staff", &[VIEW]);
    alice.patch(org.at(""), j!({ "default_role": "Staff" })).ok();
    Directory(org.key_by(&carol, &["scim"])).provision("bob@example.com");
    alice.patch(org.at("/roles/Staff"), j!({ "permissions": [VIEW, PAY] })).ok();

    let bob = company.signed_in("bob", "bob@example.com");
    assert!(bob.may(VIEW, org) && !bob.may(PAY, org));
}

#[test]
fn a_user_leaves_a_group_whatever_the_case_of_their_id() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let bob = world.person("Bob");
    let path = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &path).ok();
    directory.remove_from_group(&company.admins(), &path.to_uppercase()).ok();
    assert!(!bob.may(INVITE, org));
}

#[test]
fn a_reactivation_lets_in_no_account_of_someone_whom_an_admin_has_suspended() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let [first, second] = ["first", "second"].map(|it| company.signed_in(it, "bob@example.com"));
    let path = directory.provision(&first.email);
    org.suspend(&second, true);
    directory.set_active(&path, false).ok();
    directory.set_active(&path, true).ok();
    assert_eq!([first, second].map(|it| it.may(VIEW, org)), [false, false]);
}

#[test]
fn a_domain_keeps_a_waiting_user_alive_only_if_it_was_verified_before_the_keys_end() {
    for is_in_time in [true, false] {
        let dns = Dns::new();
        let company = Company::found(World::with(&[("MUSTER_DNS_SERVER", &dns.address)]), &dns);
        let Company { org, alice, world, .. } = &company;
        company.directory.provision("bob@late.example");
        world.advance(1);
        let verify = || org.prove(&dns, j!({ "domain": "late.example" }));
        if is_in_time {
            verify();
        }
        let key = alice.all(org.at("/api-keys"))[0].text("id");
        alice.delete(org.at(&format!("/api-keys/{key}"))).ok();
        if !is_in_time {
            verify();
        }
        assert_eq!(company.signed_in("bob", "bob@late.example").may(VIEW, org), is_in_time);
    }
}

#[test]
fn a_waiting_user_gets_no_more_than_its_key_could_grant_whatever_becomes_of_the_role() {
    for (is_reassigned, is_revoked) in [(true, false), (true, true), (false, true)] {
        let company = Company::new();
        let Company { org, alice, world, .. } = &company;
        let (role, admin) = (org.role("Staff", &[VIEW]).text("id"), world.person("Admin"));
        org.add(&admin, "admin");
        alice.patch(org.at(""), j!({ "default_role": role })).ok();
        let key =
            admin.post(org.at("/api-keys"), j!({ "name": "k", "scopes": ["scim"] })).created();
        Directory(admin.bearing(&key.text("key"))).provision("bob@example.com");

        let (role, billing) = (org.at(&format!("/roles/{role}")), "org.billing.manage");
        match is_reassigned {
            true => alice.delete(format!("{role}?reassign_to=billing")).ok(),
            false => alice.patch(role, j!({ "permissions": [VIEW, billing] })).ok(),
        };
        if is_revoked {
            alice.delete(org.at(&format!("/api-keys/{}", key.text("id")))).ok();
        }
        let bob = company.signed_in("bob", "bob@example.com");
        assert_eq!([VIEW, billing].map(|it| bob.may(it, org)), [!is_revoked, false]);
    }
}

#[test]
fn a_deactivation_that_spared_the_last_owner_is_carried_out_once_there_is_another() {
    let company = Company::new();
    let (org, heir) = (&company.org, company.world.person("Heir"));
    let founder = company.signed_in("founder", "founder@example.com");
    org.add(&founder, "owner");
    company.alice.post(org.at("/leave"), Value::Null).ok();
    company
        .directory
        .0
        .post("/scim/v2/Users", j!({ "userName": "gone@example.com", "active": false }))
        .created();
    let founder = company.signed_in("founder", "gone@example.com");
    org.add_as(&founder, &heir, "owner").created();
    company.world.settle();
    assert!(!founder.may(VIEW, org));
}

#[test]
fn the_work_email_counts_however_its_type_is_spelled() {
    let company = Company::new();
    let [home, work] = company.world.people(["Home", "Work"]);
    let emails =
        j!([{ "value": home.email, "type": "home" }, { "value": work.email, "type": "Work" }]);
    company
        .directory
        .0
        .post("/scim/v2/Users", j!({ "userName": "pat", "emails": emails }))
        .created();
    assert_eq!([home, work].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_passing_group_does_not_wipe_out_a_demotion() {
    let company = Company::new();
    let Company { org, alice, directory, .. } = &company;
    let bob = company.world.person("Bob");
    let user = directory.provision(&bob.email);
    org.set_role(alice, &bob, "viewer").ok();
    directory.add_to_group(&company.admins(), &user).ok();
    directory.remove_from_group(&company.admins(), &user).ok();
    company.erase(&bob);
    let bob = company.signed_in("again", &bob.email);
    assert!(bob.may(VIEW, org) && !bob.may("org.content.create", org));
}

#[test]
fn a_late_arrival_sheds_no_suspension_that_the_key_could_not_lift() {
    let company = Company::new();
    let Company { org, site, alice, world, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    org.add(&admin, "admin");
    site.add(&admin, "viewer");
    alice.put(site.member(&admin, "/permissions"), j!({ "deny": ["org.directory.sync"] })).ok();
    let directory = Directory(org.key_by(&admin, &["scim"]));
    let user = directory.provision(&bob.email);
    site.add(&bob, "viewer");
    site.suspend(&bob, true);
    company.erase(&bob);
    directory.0.delete(user).is(204);
    directory.provision(&bob.email);
    let bob = company.signed_in("again", &bob.email);
    assert_eq!([org, site].map(|it| bob.may(VIEW, it)), [true, false]);
}

#[test]
fn a_replacement_deactivates_under_the_core_schemas_name_too() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let user = j!({ "userName": bob.email, "urn:ietf:params:scim:schemas:core:2.0:User": { "active": false } });
    company.directory.0.put(company.directory.provision(&bob.email), user).ok();
    assert!(!bob.may(VIEW, &company.org));
}
