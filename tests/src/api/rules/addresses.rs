//! What is said of an address, and what is imposed on an account, meet whenever the account proves it.

use super::company::{Company, Place, VIEW};
use crate::support::*;

fn signed_in(company: &Company, subject: &str, email: &str) -> Person {
    company.world.sign_in(j!({ "sub": subject, "email": email }))
}

#[test]
fn a_restriction_follows_an_address_that_is_proved_after_it() {
    let company = Company::new();
    let bob = signed_in(&company, "bob", "bob@example.com");
    company.org.add(&bob, "member");
    company.org.remove(&bob);
    signed_in(&company, "bob", "new@example.com");
    let second = signed_in(&company, "second", "new@example.com");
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
    let bob = signed_in(&company, "bob", "name@example.com");
    let user = j!({ "userName": bob.email, "emails": [{ "value": "mail@example.com" }] });
    company.directory.0.post("/scim/v2/Users", user).created();
    company.org.remove(&bob);
    assert!(!signed_in(&company, "second", "mail@example.com").may(VIEW, &company.org));
}

#[test]
fn a_deactivation_reaches_a_former_address_unless_it_is_now_anothers() {
    for (is_taken_over, stays) in [(false, false), (true, true)] {
        let company = Company::new();
        company.org.add(&signed_in(&company, "bob", "old@example.com"), "admin");
        let bob = signed_in(&company, "bob", "new@example.com");
        if is_taken_over {
            signed_in(&company, "carol", "old@example.com");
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
        signed_in(&company, &subject, &person.email).may(VIEW, &company.org)
    };
    assert_eq!([verified(&early), verified(&late)], [false, true]);
}

#[test]
fn erasure_does_not_shed_the_deactivation_of_someone_who_had_left() {
    let company = Company::new();
    let bob = signed_in(&company, "bob", "bob@example.com");
    let user = company.directory.provision(&bob.email);
    bob.post(company.org.at("/leave"), Value::Null).ok();
    company.directory.set_active(&user, false).ok();
    company.erase(&signed_in(&company, "bob", "new@example.com"));
    let bob = signed_in(&company, "bob", "new@example.com");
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
    signed_in(&company, "bob", "old@example.com");
    let bob = signed_in(&company, "bob", "new@example.com");
    let user = company.directory.provision("old@example.com");
    company.directory.set_active(&user, false).ok();
    company.use_old_link(&bob, Place::Organization).is(403);

    signed_in(&company, "heir", "old@example.com");
    company.use_old_link(&bob, Place::Organization).ok();
}

#[test]
fn a_user_who_is_created_inactive_reaches_whoever_has_given_the_address_up() {
    let company = Company::new();
    company.org.add(&signed_in(&company, "bob", "old@example.com"), "admin");
    let bob = signed_in(&company, "bob", "new@example.com");
    let user = j!({ "userName": "old@example.com", "active": false });
    company.directory.0.post("/scim/v2/Users", user).created();
    assert!(!bob.may(VIEW, &company.org));
}

#[test]
fn a_deletion_reaches_a_guest_who_proves_the_address_later() {
    let (company, address) = (Company::new(), "bob@example.com");
    company.directory.0.delete(company.directory.provision(address)).is(204);
    company.use_old_link(&company.unverified(address), Place::Project).ok();
    let bob = signed_in(&company, &format!("unverified|{address}"), address);
    company.world.settle();
    assert!(!bob.may(VIEW, &company.site));
}
