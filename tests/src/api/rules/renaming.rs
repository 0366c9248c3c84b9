//! A directory changes a user's email or user name.

use super::company::{CREATE, Company, INVITE, Place, VIEW};
use crate::support::*;

fn user(user_name: &str, email: &str, active: bool) -> Value {
    j!({ "userName": user_name, "emails": [{ "value": email }], "active": active })
}

fn create(company: &Company, user: Value) -> String {
    let created = company.directory.0.post("/scim/v2/Users", user).created();
    format!("/scim/v2/Users/{}", created.text("id"))
}

#[test]
fn the_membership_moves_for_people_who_sign_in_by_user_name() {
    let company = Company::new();
    let [old, new] = company.world.people(["Old", "New"]);
    let path = create(&company, user(&old.email, "old@mail.example", true));
    company.directory.0.put(path, user(&new.email, "new@mail.example", true)).ok();
    assert_eq!([old, new].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_deactivation_that_also_renames_reaches_the_old_addresses() {
    let company = Company::new();
    let [by_mail, by_name] = company.world.people(["Mail", "Name"]);
    company.org.add(&by_name, "admin");
    let path = create(&company, user(&by_name.email, &by_mail.email, true));
    company.directory.0.put(path, user("gone@example.com", &by_mail.email, false)).ok();
    assert_eq!([by_mail, by_name].map(|it| it.may(VIEW, &company.org)), [false, false]);
}

#[test]
fn someone_hired_again_under_their_user_name_starts_clean() {
    let company = Company::new();
    let Company { world, org, alice, directory, .. } = &company;
    let bob = world.person("Bob");
    let leaver = create(&company, j!({ "userName": bob.email }));
    org.set_role(alice, &bob, "admin").ok();
    directory.0.put(leaver, j!({ "userName": "gone@example.com", "active": false })).ok();
    create(&company, j!({ "userName": bob.email }));
    assert!(bob.may(VIEW, org) && !bob.may(INVITE, org));
}

#[test]
fn a_key_does_not_take_over_a_users_groups_by_renaming_it_while_it_is_inactive() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let (mal, Directory(key)) = weak_key(&company);
    let path = directory.provision("waiting@example.com");
    directory.add_to_group(&company.admins(), &path).ok();

    key.put(&path, user(&mal.email, &mal.email, false)).ok();
    key.put(&path, user(&mal.email, &mal.email, true)).is(403);
    assert!(!company.second_account(&mal).may(INVITE, org));
}

#[test]
fn a_restriction_under_one_address_of_a_user_keeps_the_other_out_of_its_groups() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let by_name = company.signed_in("name", "name@example.com");
    let path = create(&company, user(&by_name.email, "mail@example.com", true));
    directory.add_to_group(&company.admins(), &path).ok();
    org.remove(&by_name);

    let by_mail = company.signed_in("mail", "mail@example.com");
    company.join(&by_mail).is(202);
    org.add(&by_mail, "member");
    directory.set_active(&path, true).ok();
    assert!(!by_mail.may(INVITE, org));
}

#[test]
fn the_address_that_a_leaver_is_renamed_from_counts_as_deleted() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let invitation = org.invite(j!({ "email": "late@example.com", "role": "admin" }));
    org.add(&company.signed_in("moved", "moved@example.com"), "admin");
    let moved = company.signed_in("moved", "elsewhere@example.com");
    for name in ["late", "moved"] {
        let path = directory.provision(&format!("{name}@example.com"));
        directory.0.put(path, j!({ "userName": format!("gone-{name}"), "active": false })).ok();
    }
    assert!(!moved.may(VIEW, org));
    company.signed_in("late", "late@example.com").accept(&invitation).is(410);
}

#[test]
fn a_leaver_who_is_renamed_and_then_restored_has_what_they_had() {
    let company = Company::new();
    let Company { world, org, alice, directory, .. } = &company;
    let bob = world.person("Bob");
    let path = directory.provision(&bob.email);
    org.set_role(alice, &bob, "admin").ok();
    for (address, active) in [("gone@example.com", false), (&bob.email, true)] {
        directory.0.put(&path, user(address, address, active)).ok();
        assert_eq!(bob.may(INVITE, org), active);
    }
}

#[test]
fn a_removal_of_a_linked_account_holds_for_the_user_after_its_address_has_changed() {
    let company = Company::new();
    company.signed_in("bob", "name@example.com");
    create(&company, user("name@example.com", "mail@example.com", true));
    company.org.remove(&company.signed_in("bob", "private@example.org"));
    assert!(!company.signed_in("second", "mail@example.com").may(VIEW, &company.org));
}

#[test]
fn a_move_that_has_lapsed_with_its_key_removes_nobody() {
    let company = Company::new();
    let Company { org, alice, .. } = &company;
    let key = alice.post(org.at("/api-keys"), j!({ "name": "Old", "scopes": ["scim"] })).created();
    let directory = Directory(alice.bearing(&key.text("key")));
    let old = company.signed_in("old", "old@example.org");
    directory.set_address(&directory.provision(&old.email), "new@example.org").ok();
    alice.delete(org.at(&format!("/api-keys/{}", key.text("id")))).ok();
    let new = company.signed_in("new", "new@example.org");
    assert_eq!([old, new].map(|it| it.may(VIEW, org)), [true, false]);
}

#[test]
fn nobody_comes_in_by_an_address_that_the_directory_has_corrected() {
    let company = Company::new();
    let path = create(&company, user("wrong@example.com", "wrong@example.com", false));
    let wrong = company.signed_in("wrong", "wrong@example.com");
    for active in [false, true] {
        company.directory.0.put(&path, user("right@example.com", "right@example.com", active)).ok();
    }
    assert!(!wrong.may(VIEW, &company.org));
    assert!(company.signed_in("right", "right@example.com").may(VIEW, &company.org));
}

#[test]
fn a_leavers_old_address_is_taken_from_more_accounts_than_one_commit_holds() {
    let company = Company::new();
    let namesakes =
        Vec::from_iter((0..12).map(|it| company.signed_in(&it.to_string(), "name@example.com")));
    namesakes.iter().for_each(|it| drop(company.org.add(it, "member")));
    company.signed_in("mail", "mail@example.com");
    let path = create(&company, user("name@example.com", "mail@example.com", true));
    company.directory.0.put(path, user("gone", "mail@example.com", false)).ok();
    company.world.settle();
    assert!(namesakes.iter().all(|it| !it.may(VIEW, &company.org)));
}

#[test]
fn the_membership_moves_to_an_address_that_its_account_once_had() {
    let company = Company::new();
    company.signed_in("bob", "shared@example.com");
    let bob = company.signed_in("bob", "bob@example.com");
    let carol = company.signed_in("carol", "shared@example.com");
    company.directory.set_address(&company.directory.provision(&bob.email), &carol.email).ok();
    assert_eq!([bob, carol].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_reactivation_readmits_by_user_name_after_the_email_has_changed() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let path = create(&company, user(&bob.email, "old@mail.example", true));
    company.org.remove(&bob);
    for active in [false, true] {
        company.directory.0.put(&path, user(&bob.email, "new@mail.example", active)).ok();
    }
    assert!(bob.may(VIEW, &company.org));
}

/// A key that may sync the directory, and grant no more than a member holds.
fn weak_key(company: &Company) -> (Person, Directory) {
    let Company { world, org, alice, .. } = company;
    let mal = world.person("Mal");
    org.add(&mal, "member");
    let allow = j!({ "allow": ["org.directory.sync", "org.keys.manage"] });
    alice.put(org.member(&mal, "/permissions"), allow).ok();
    let key = Directory(org.key_by(&mal, &["scim"]));
    (mal, key)
}

#[test]
fn an_account_that_a_user_has_moved_from_gains_nothing_by_it() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let wrong = company.signed_in("wrong", "wrong@example.com");
    let path = directory.provision(&wrong.email);
    directory.set_address(&path, "right@example.com").ok();
    directory.add_to_group(&company.admins(), &path).ok();
    directory.set_active(&path, true).ok();
    assert!(wrong.may(VIEW, org) && !wrong.may(INVITE, org));

    directory.set_active(&path, false).ok();
    directory.set_active(&path, true).ok();
    assert!(!wrong.may(VIEW, org));
    assert!(company.signed_in("wrong", "right@example.com").may(INVITE, org));
}

#[test]
fn a_reactivation_by_a_key_that_could_not_grant_a_group_is_no_later_grant() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let bob = world.person("Bob");
    let path = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &path).ok();
    org.remove(&bob);
    org.add(&bob, "viewer");

    let (_, key) = weak_key(&company);
    key.set_active(&path, false).ok();
    key.set_active(&path, true).ok();
    directory.set_active(&path, true).ok();
    assert!(bob.may(VIEW, org) && !bob.may(INVITE, org));
}

#[test]
fn a_deactivated_user_name_holds_however_it_spells_its_address() {
    let company = Company::new();
    let mail = company.world.person("Mail");
    create(&company, user("bob@bücher.example", &mail.email, false));
    let bob = company.signed_in("bob", "bob@xn--bcher-kva.example");
    company.use_old_link(&bob, Place::Organization).refused(403, "suspended");
}

#[test]
fn a_new_primary_email_takes_the_place_of_the_last() {
    let company = Company::new();
    let [old, new] = company.world.people(["Old", "New"]);
    let primary = |it: &Person| j!([{ "value": it.email, "primary": true }]);
    let path = create(&company, j!({ "userName": "pat", "emails": primary(&old) }));
    company
        .directory
        .patch(&path, j!([{ "op": "add", "path": "emails", "value": primary(&new) }]))
        .ok();
    assert_eq!([old, new].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_deactivation_counts_under_the_core_schemas_urn() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let nested = j!({ "urn:ietf:params:scim:schemas:core:2.0:User": { "active": false } });
    let path = company.directory.provision(&bob.email);
    company.directory.patch(&path, j!([{ "op": "replace", "value": nested }])).ok();
    assert!(!bob.may(VIEW, &company.org));
}

#[test]
fn a_key_that_could_not_grant_a_users_groups_does_not_move_it_back_to_an_account() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let (mal, key) = weak_key(&company);
    let path = directory.provision(&mal.email);
    directory.set_address(&path, "boss@example.com").ok();
    directory.add_to_group(&company.admins(), &path).ok();

    key.set_address(&path, &mal.email).ok();
    directory.patch(&path, j!([{ "op": "replace", "path": "title", "value": "Dr" }])).ok();
    assert!(!mal.may(INVITE, org));

    directory.set_active(&path, false).ok();
    directory.set_active(&path, true).ok();
    assert!(mal.may(VIEW, org));
}

#[test]
fn the_old_account_goes_even_if_the_new_one_cannot_come_in() {
    let company = Company::new();
    let Company { world, org, alice, directory, .. } = &company;
    let old = world.person("Old");
    let path = directory.provision(&old.email);
    alice.put(org.at("/security"), j!({ "confine_to_domains": true })).ok();
    directory.set_address(&path, "new@outside.example").ok();
    let new = company.signed_in("new", "new@outside.example");
    assert_eq!([old, new].map(|it| it.may(VIEW, org)), [false, false]);
}

#[test]
fn an_address_that_a_user_loses_as_it_is_reactivated_counts_as_deleted() {
    let company = Company::new();
    let path = create(&company, user("bob", "bob@example.com", false));
    company.directory.0.put(path, user("bob", "other@example.com", true)).ok();
    let bob = company.signed_in("bob", "bob@example.com");
    company.use_old_link(&bob, Place::Organization).refused(410, "invitation_void");
}

#[test]
fn a_user_made_anew_starts_clean_for_each_account_whenever_it_arrives() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let [first, second] = ["first", "second"].map(|it| company.signed_in(it, "bob@example.com"));
    let path = directory.provision(&first.email);
    org.suspend(&second, true);
    company.erase(&second);
    directory.0.delete(path).is(204);
    directory.provision(&first.email);
    assert!(company.signed_in("second", &first.email).may(VIEW, org));
}

#[test]
fn a_user_is_held_to_what_was_imposed_on_an_account_of_its_that_was_erased() {
    let company = Company::new();
    create(&company, user("upn@example.com", "pat@example.com", true));
    company.signed_in("pat", "pat@example.com");
    let pat = company.signed_in("pat", "pat@home.example");
    company.org.remove(&pat);
    company.erase(&pat);
    assert!(!company.signed_in("another", "upn@example.com").may(VIEW, &company.org));
}

#[test]
fn a_reactivation_that_waits_for_an_address_is_judged_against_its_key() {
    let company = Company::new();
    let Company { world, org, site, alice, directory, .. } = &company;
    let (carol, bob) = (world.person("Carol"), company.signed_in("bob", "bob@example.com"));
    org.add(&carol, "admin");
    alice.put(site.member(&carol, "/permissions"), j!({ "deny": ["org.directory.sync"] })).ok();
    let path = directory.provision(&bob.email);
    directory.set_active(&path, false).ok();

    Directory(org.key_by(&carol, &["scim"])).set_address(&path, "new@example.com").is(403);
    let key =
        alice.post(org.at("/api-keys"), j!({ "name": "Brief", "scopes": ["scim"] })).created();
    Directory(alice.bearing(&key.text("key"))).set_address(&path, "new@example.com").ok();
    alice.delete(org.at(&format!("/api-keys/{}", key.text("id")))).ok();
    let bob = company.signed_in("bob", "new@example.com");
    assert!(!bob.may(VIEW, site));
    directory.set_active(&path, true).ok();
    assert!(bob.may(VIEW, site));
}

#[test]
fn an_admins_key_does_not_line_up_an_owners_removal_or_return_for_another_key() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let [owner, admin] = world.people(["Owner", "Admin"]);
    org.add(&owner, "owner");
    org.add(&admin, "admin");
    let (path, key) = (directory.provision(&owner.email), Directory(org.key_by(&admin, &["scim"])));

    key.set_address(&path, "evil@example.com").ok();
    let evil = company.signed_in("evil", "evil@example.com");
    directory.patch(&path, j!([{ "op": "replace", "path": "title", "value": "Dr" }])).ok();
    assert_eq!([&owner, &evil].map(|it| it.may(VIEW, org)), [true, false]);

    directory.set_active(&path, false).ok();
    key.set_address(&path, "back@example.com").is(403);
}

#[test]
fn a_deactivation_beneath_a_suspension_follows_the_person_to_another_address() {
    let company = Company::new();
    let Company { org, directory, .. } = &company;
    let path = directory.provision(&company.signed_in("bob", "bob@example.com").email);
    org.suspend(&company.signed_in("bob", "bob@home.example"), true);
    let link = org.invite(j!({ "open": true, "role": "admin" }));
    directory.set_active(&path, false).ok();
    company.signed_in("second", "bob@home.example").accept(&link).refused(410, "invitation_void");
}

#[test]
fn forgetting_an_address_is_no_move() {
    let company = Company::new();
    company.directory.provision(&company.signed_in("bob", "bob@example.com").email);
    let since = (0..10).map(|n| company.signed_in("bob", &format!("bob{n}@home.example")));
    company.org.suspend(&Vec::from_iter(since)[9], true);
    assert!(!company.signed_in("second", "bob@example.com").may(VIEW, &company.org));
}

#[test]
fn a_user_with_all_the_accounts_that_it_may_have_moves_to_another() {
    let company = Company::new();
    let old = ["a", "b", "c", "d", "e"].map(|it| company.signed_in(it, "old@example.com"));
    let (path, new) = (company.directory.provision(&old[0].email), company.world.person("New"));
    company.world.settle();
    company.directory.set_address(&path, &new.email).ok();
    company.world.settle();
    assert_eq!([&old[4], &new].map(|it| it.may(VIEW, &company.org)), [false, true]);
}

#[test]
fn a_user_that_is_replaced_without_its_state_still_shows_as_inactive() {
    let company = Company::new();
    let path = create(&company, user("bob", "bob@example.com", false));
    company.directory.0.put(path, j!({ "userName": "bob" })).ok().has(j!({ "active": false }));
}

#[test]
fn a_move_reaches_a_suspended_owner_and_an_account_that_has_left() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let [owner, leaver] = world.people(["Owner", "Leaver"]);
    org.add(&owner, "owner");
    for (person, address) in [(&owner, "a@example.com"), (&leaver, "b@example.com")] {
        directory.set_address(&directory.provision(&person.email), address).ok();
    }
    org.suspend(&owner, true);
    leaver.post(org.at("/leave"), Value::Null).ok();

    company.signed_in("a", "a@example.com");
    company.signed_in("b", "b@example.com");
    assert!(org.lists(&owner, "removed"));
    company.use_old_link(&leaver, Place::Organization).refused(410, "invitation_void");
}

/// John's address goes to Jane's new user before he has signed in with his new one. Returns both users.
fn reuse_an_address(company: &Company) -> [String; 2] {
    company.signed_in("john", "jsmith@example.com");
    let johns = company.directory.provision("jsmith@example.com");
    company.directory.0.put(&johns, user("john@example.com", "john@example.com", true)).ok();
    [johns, company.directory.provision("jsmith@example.com")]
}

#[test]
fn an_account_returns_to_its_own_user_once_its_old_address_is_anothers() {
    let arrivals = [("john", "john@example.com"), ("jane", "jsmith@example.com")];
    for order in [[0, 1], [1, 0]] {
        let company = Company::new();
        let [johns, janes] = reuse_an_address(&company);
        company.directory.add_to_group(&company.admins(), &janes).ok();
        for (subject, email) in order.map(|at| arrivals[at]) {
            company.signed_in(subject, email);
        }
        let [john, jane] = arrivals.map(|(subject, email)| company.signed_in(subject, email));
        assert_eq!([&john, &jane].map(|it| it.may(INVITE, &company.org)), [false, true]);
        company.directory.add_to_group(&company.admins(), &johns).ok();
        assert!(john.may(INVITE, &company.org));
    }
}

#[test]
fn a_user_whose_address_an_account_gave_up_does_not_bring_it_back_after_a_deletion() {
    let company = Company::new();
    let [johns, janes] = reuse_an_address(&company);
    let john = company.signed_in("john", "john@example.com");
    company.directory.0.delete(johns).is(204);
    company.directory.set_active(&janes, true).ok();
    assert!(!john.may(VIEW, &company.org));
}

#[test]
fn a_restriction_moves_with_the_user_only_if_it_came_after_the_new_address() {
    for is_after in [false, true] {
        let company = Company::new();
        let bob = company.world.person("Bob");
        let path = company.directory.provision(&bob.email);
        let rename = || {
            company.directory.0.put(&path, user("new@example.com", "new@example.com", true)).ok()
        };
        if is_after {
            rename();
        }
        company.org.suspend(&bob, true);
        rename();
        assert_eq!(company.signed_in("new", "new@example.com").may(VIEW, &company.org), !is_after);
    }
}

#[test]
fn a_move_that_spared_the_last_owner_is_finished_as_they_hand_over() {
    let company = Company::new();
    let Company { org, alice, directory, world, .. } = &company;
    let path = directory.provision(&alice.email);
    directory.0.put(&path, user("new@example.com", "new@example.com", true)).ok();
    let heir = company.signed_in("new", "new@example.com");
    alice.post(org.at("/transfer-ownership"), j!({ "user_id": heir.id })).ok();
    world.settle();
    assert!(!alice.may(VIEW, org));
}

#[test]
fn a_restriction_from_while_a_move_waits_outlasts_another_address_and_the_old_ones_reuse() {
    let afterwards: [fn(&Company, &str); 3] = [
        |it, path| {
            drop(it.directory.0.put(path, user("name@example.com", "new@example.com", true)).ok())
        },
        |it, _| drop(it.directory.provision("bob@example.com")),
        |it, path| {
            it.directory.provision("bob@example.com");
            for address in ["other@example.com", "new@example.com"] {
                it.directory.0.put(path, user(address, address, true)).ok();
            }
        },
    ];
    for (at, step) in afterwards.into_iter().enumerate() {
        let company = Company::new();
        let bob = company.world.person("Bob");
        let path = company.directory.provision(&bob.email);
        company.directory.0.put(&path, user("new@example.com", "new@example.com", true)).ok();
        company.org.suspend(&bob, true);
        step(&company, &path);
        let new = company.signed_in("new", "new@example.com");
        company.use_old_link(&new, Place::Organization);
        company.join(&new);
        assert!(!new.may(VIEW, &company.org), "case {at}");
    }
}

#[test]
fn a_deletion_reaches_an_account_that_a_new_user_took_over_by_its_old_address() {
    let company = Company::new();
    let [johns, janes] = reuse_an_address(&company);
    company.directory.0.delete(johns).is(204);
    let john = company.signed_in("john", "john@example.com");
    company.directory.set_active(&janes, true).ok();
    assert!(!john.may(VIEW, &company.org));
}

#[test]
fn an_address_that_is_taken_up_again_admits_only_with_new_proof() {
    let company = Company::new();
    for address in ["bob@example.com", "home@mail.example"] {
        company.signed_in("bob", address);
    }
    company.directory.provision("bob@example.com");
    let claims = j!({ "sub": "bob", "email": "bob@example.com", "email_verified": false });
    let bob = company.world.sign_in(claims);
    company.world.settle();
    assert!(!bob.may(VIEW, &company.org));
    assert!(company.signed_in("bob", "bob@example.com").may(VIEW, &company.org));
}

#[test]
fn a_restriction_outlasts_a_move_that_began_without_a_new_address() {
    let company = Company::new();
    let bob = company.world.person("Bob");
    let path = company.directory.provision(&bob.email);
    for email in [&bob.email, "new@example.com"] {
        company.directory.0.put(&path, user("new@example.com", email, true)).ok();
    }
    company.org.suspend(&bob, true);
    assert!(!company.signed_in("new", "new@example.com").may(VIEW, &company.org));
}

#[test]
fn a_widened_denial_holds_under_the_users_other_address() {
    let company = Company::new();
    let Company { org, alice, .. } = &company;
    let by_name = company.signed_in("name", "name@example.com");
    create(&company, user(&by_name.email, "mail@example.com", true));
    let deny = |names: &[&str]| {
        alice.put(org.member(&by_name, "/permissions"), j!({ "deny": names })).ok()
    };
    deny(&[INVITE]);
    company.erase(&company.signed_in("mail", "mail@example.com"));
    deny(&[INVITE, CREATE]);
    let by_mail = company.signed_in("mail", "mail@example.com");
    assert!(by_mail.may(VIEW, org) && !by_mail.may(CREATE, org));
}

#[test]
fn a_return_as_a_viewer_does_not_wipe_out_a_renamed_leavers_deactivation() {
    let company = Company::new();
    let Company { org, site, directory, world, .. } = &company;
    let [bob, lead] = world.people(["Bob", "Lead"]);
    company.use_old_link(&bob, Place::Organization).ok();
    site.add(&lead, "admin");
    directory
        .0
        .put(directory.provision(&bob.email), user("gone@example.com", "gone@example.com", false))
        .ok();

    let second = company.second_account(&bob);
    second.accept(&org.invite(j!({ "open": true }))).refused(410, "invitation_void");
    site.add_as(&lead, &second, "viewer").forbidden();
    org.add(&second, "viewer");
    company.use_old_link(&second, Place::Project).refused(410, "invitation_void");
}

#[test]
fn a_spent_token_is_no_new_proof_of_an_address() {
    let (company, address) = (Company::new(), "bob@example.com");
    company.join_by_mail(&company.alone, address);
    company
        .world
        .sign_in(j!({ "sub": format!("unverified|{address}"), "email": "home@mail.example" }));
    company.directory.provision(address);
    let bob = company.unverified(address);
    bob.accept_token(&company.world.mailed_token(address, 1)).ok();
    company.world.settle();
    assert!(!bob.may(VIEW, &company.org));
}

#[test]
fn an_unproved_claim_of_another_users_address_undoes_no_deletion() {
    let company = Company::new();
    company.signed_in("bob", "old@example.com");
    let stale = company.directory.provision("old@example.com");
    company.signed_in("bob", "new@example.com");
    company.directory.0.delete(company.directory.provision("new@example.com")).is(204);
    let bob = company
        .world
        .sign_in(j!({ "sub": "bob", "email": "old@example.com", "email_verified": false }));
    company.directory.set_active(&stale, true).ok();
    assert!(!bob.may(VIEW, &company.org));
}

#[test]
fn a_mailed_token_passes_no_restriction_on_the_users_other_account() {
    let company = Company::new();
    let (bob, address) = (company.world.person("Bob"), "new@example.com");
    company
        .directory
        .0
        .put(company.directory.provision(&bob.email), user(address, address, true))
        .ok();
    company.org.invite(j!({ "email": address, "role": "admin" }));
    let token = company.world.mailed_token(address, 1);
    company.org.suspend(&bob, true);
    company.unverified(address).accept_token(&token).refused(410, "invitation_void");
}

#[test]
fn a_group_that_the_directory_takes_while_a_move_waits_stays_lost() {
    let company = Company::new();
    let (bob, directory) = (company.world.person("Bob"), &company.directory);
    let path = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &path).ok();
    directory.0.put(&path, user("new@example.com", "new@example.com", true)).ok();
    directory.remove_from_group(&company.admins(), &path).ok();
    let new = company.signed_in("new", "new@example.com");
    new.post(company.org.at("/leave"), Value::Null).ok();
    company.use_old_link(&new, Place::Organization).refused(410, "invitation_void");
}

#[test]
fn a_move_that_outgrows_one_commit_is_finished() {
    let company = Company::new();
    let Company { org, site, other, directory, world, .. } = &company;
    let old = ["a", "b", "c"].map(|subject| company.signed_in(subject, "old@example.com"));
    let path = directory.provision("old@example.com");
    for number in 0..20 {
        let group =
            directory.0.post("/scim/v2/Groups", j!({ "displayName": format!("G{number}") }));
        directory
            .add_to_group(&format!("/scim/v2/Groups/{}", group.created().text("id")), &path)
            .ok();
    }
    for account in &old {
        site.add(account, "viewer");
        other.add(account, "viewer");
    }
    directory.0.put(&path, user("new@example.com", "new@example.com", true)).ok();
    let new = company.signed_in("new", "new@example.com");
    world.settle();
    assert!(new.may(VIEW, org) && !old.iter().any(|it| it.may(VIEW, org)));
}
