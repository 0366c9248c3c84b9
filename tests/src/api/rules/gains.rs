//! Every gain is judged alike, whatever brings it.

use super::company::{CREATE, Company, INVITE, Place, VIEW, answered, assert_none};
use crate::support::*;

/// A company whose domain `example.com` lets people only ask, and which also holds `acme.example`.
fn company_with_two_domains() -> Company {
    let dns = Dns::new();
    let company = Company::found(World::with(&[("MUSTER_DNS_SERVER", &dns.address)]), &dns);
    company.org.prove(&dns, j!({ "domain": "acme.example" }));
    company.alice.patch(company.org.at("/domains/example.com"), j!({ "joining": "request" })).ok();
    company
}

/// Puts everyone at `example.com` outside the verified domains.
fn confine_to_the_other_domain(Company { alice, org, .. }: &Company) {
    alice.delete(org.at("/domains/example.com")).ok();
    alice.put(org.at("/security"), j!({ "confine_to_domains": true })).ok();
}

fn approve(org: &Space, caller: &Client, person: &Person, role: &str) -> Reply {
    caller.post(org.at(&format!("/join-requests/{}/approve", person.id)), j!({ "role": role }))
}

fn reactivate(space: &Space, caller: &Client, person: &Person) -> Reply {
    caller.patch(space.member(person, "/suspend"), j!({ "suspended": false }))
}

type Way = (&'static str, fn(&Company, &Person) -> Reply);

/// Each way in for someone who has asked to join.
const WAYS_IN: [Way; 7] = [
    ("addition", |it, person| it.org.add_as(&it.alice, person, "member")),
    ("addition to a project", |it, person| it.site.add_as(&it.alice, person, "member")),
    ("link", |it, person| it.use_old_link(person, Place::Organization)),
    ("link to a project", |it, person| it.use_old_link(person, Place::Project)),
    ("approval", |it, person| approve(&it.org, &it.alice, person, "member")),
    ("domain", |it, person| it.join(person)),
    ("directory", |it, person| {
        it.directory.0.post("/scim/v2/Users", j!({ "userName": person.email }))
    }),
];

/// Has a newcomer for each way ask to join, calls `close`, and names the ways that still let them in.
fn ways_left_open(company: &Company, close: impl Fn(&[Person])) -> Vec<String> {
    let people = Vec::from_iter((0..WAYS_IN.len()).map(|n| company.world.person(&format!("P{n}"))));
    for person in &people {
        company.join(person).is(202);
    }
    company.alice.patch(company.org.at("/domains/example.com"), j!({ "joining": "auto" })).ok();
    close(&people);
    let open = WAYS_IN.iter().zip(&people).filter(|((_, try_it), person)| {
        answered(try_it(company, person));
        person.may(VIEW, &company.site)
    });
    open.map(|((name, _), _)| name.to_string()).collect()
}

#[test]
fn every_way_in_is_open_while_nothing_closes_it() {
    assert_eq!(ways_left_open(&company_with_two_domains(), |_| {}), WAYS_IN.map(|(name, _)| name));
}

#[test]
fn every_way_in_needs_a_free_seat() {
    let company = company_with_two_domains();
    assert_none(ways_left_open(&company, |_| {
        company.world.operator().put("/api/v1/operator/tenants/acme", j!({ "seat_limit": 1 })).ok();
    }));
}

#[test]
fn every_way_in_keeps_to_the_verified_domains() {
    let company = company_with_two_domains();
    assert_none(ways_left_open(&company, |_| confine_to_the_other_domain(&company)));
}

#[test]
fn every_way_in_is_closed_to_someone_whom_the_directory_has_deactivated() {
    let company = company_with_two_domains();
    assert_none(ways_left_open(&company, |people| {
        for person in people {
            let user = j!({ "userName": person.email, "active": false });
            company.directory.0.post("/scim/v2/Users", user).created();
        }
    }));
}

#[test]
fn an_approval_is_judged_by_the_domains_of_today() {
    let company = company_with_two_domains();
    let bob = company.world.person("Bob");
    company.join(&bob).is(202);
    confine_to_the_other_domain(&company);
    approve(&company.org, &company.alice, &bob, "member").refused(403, "outside_domains");
}

#[test]
fn a_guest_outside_the_verified_domains_stays_but_cannot_be_made_a_member() {
    let company = company_with_two_domains();
    let Company { world, alice, org, site, .. } = &company;
    let guest = world.person("Guest");
    site.add(&guest, "viewer");
    confine_to_the_other_domain(&company);

    org.add_as(alice, &guest, "member").refused(403, "outside_domains");
    answered(company.use_old_link(&guest, Place::Organization));
    org.set_role(alice, &guest, "member");
    assert!(guest.may(VIEW, site) && !guest.may(VIEW, org));
}

#[test]
fn an_admin_cannot_add_or_approve_someone_whom_the_directory_has_deactivated() {
    let company = company_with_two_domains();
    let Company { world, alice, org, site, directory, .. } = &company;
    let bob = world.person("Bob");
    company.join(&bob).is(202);
    directory.0.post("/scim/v2/Users", j!({ "userName": bob.email, "active": false })).created();

    approve(org, alice, &bob, "member").refused(403, "suspended");
    org.add_as(alice, &bob, "member").refused(403, "suspended");
    site.add_as(alice, &bob, "member").refused(403, "suspended");
}

#[test]
fn a_confined_admin_cannot_reactivate_the_owner_of_a_workspace_beyond_their_reach() {
    let company = Company::new();
    let Company { world, org, other, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    company.add_confined(&admin, "admin");
    company.add_confined(&bob, "viewer");
    other.add(&bob, "owner");
    org.suspend(&bob, true);

    reactivate(org, &admin, &bob).forbidden();
    assert!(!bob.may(VIEW, other));
}

#[test]
fn a_confined_admin_reopens_no_workspace_beyond_their_reach_whatever_leads_there() {
    let company = Company::new();
    let Company { world, org, other, .. } = &company;
    let [admin, guest, grouped] = world.people(["Admin", "Guest", "Grouped"]);
    company.add_confined(&admin, "admin");
    company.site.add(&guest, "viewer");
    other.add(&guest, "viewer");
    company.add_confined(&grouped, "viewer");
    let in_other = j!([{ "workspace_id": other.id, "role": "member" }]);
    org.group(j!({ "name": "Others", "workspaces": in_other }), &[&grouped]);

    assert_none([guest, grouped].into_iter().filter_map(|person| {
        org.suspend(&person, true);
        answered(reactivate(org, &admin, &person));
        person.may(VIEW, other).then_some(person.email)
    }));
}

#[test]
fn lifting_a_suspension_takes_no_right_in_a_workspace_that_stays_closed() {
    let company = Company::new();
    let Company { world, org, site, other, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    company.add_confined(&admin, "admin");
    company.add_confined(&bob, "viewer");
    other.add(&bob, "member");
    other.suspend(&bob, true);
    org.suspend(&bob, true);

    reactivate(org, &admin, &bob).ok();
    assert!(bob.may(VIEW, site) && !bob.may(VIEW, other));
}

#[test]
fn lifting_a_suspension_takes_the_right_to_suspend_and_not_the_role_that_it_gives_back() {
    let Company { world, org, .. } = &Company::new();
    let [admin, payer] = world.people(["Admin", "Payer"]);
    org.add(&admin, "admin");
    org.add(&payer, "billing");
    org.suspend(&payer, true);

    reactivate(org, &admin, &payer).ok();
    assert!(payer.may("org.billing.manage", org));
}

#[test]
fn an_admin_gives_by_no_path_what_they_are_denied_in_a_project() {
    let company = company_with_two_domains();
    let Company { world, alice, org, site, .. } = &company;
    let [admin, added, invited, approved, provisioned, promoted, grouped, allowed, unconfined] =
        world.people([
            "Admin",
            "Added",
            "Invited",
            "Approved",
            "Provisioned",
            "Promoted",
            "Grouped",
            "Allowed",
            "Unconfined",
        ]);
    org.add(&admin, "admin");
    site.add(&admin, "viewer");
    let link = admin.post(org.invitations(""), j!({ "role": "member" })).created();
    company.join(&approved).is(202);
    for person in [&promoted, &grouped, &allowed] {
        org.add(person, "viewer");
    }
    let only_other = j!({ "user_id": unconfined.id, "role": "member", "managed_project_ids": [company.other.id] });
    alice.post(org.at("/members"), only_other).created();
    let group = org.group(j!({ "name": "Writers", "roles": ["member"] }), &[]);
    alice.put(site.member(&admin, "/permissions"), j!({ "deny": [CREATE] })).ok();

    let attempts = [
        (&added, org.add_as(&admin, &added, "member")),
        (&invited, invited.accept(&link)),
        (&approved, approve(org, &admin, &approved, "member")),
        (
            &provisioned,
            org.key_by(&admin, &["scim"])
                .post("/scim/v2/Users", j!({ "userName": provisioned.email })),
        ),
        (&promoted, org.set_role(&admin, &promoted, "member")),
        (&grouped, admin.put(format!("{group}/members/{}", grouped.id), Value::Null)),
        (&allowed, admin.put(org.member(&allowed, "/permissions"), j!({ "allow": [CREATE] }))),
        (&unconfined, admin.patch(org.member(&unconfined, ""), j!({ "managed_project_ids": [] }))),
    ];
    assert_none(attempts.into_iter().filter_map(|(person, reply)| {
        answered(reply);
        person.may(CREATE, site).then(|| person.email.clone())
    }));
}

#[test]
fn lifting_a_denial_is_a_grant() {
    let Company { world, alice, org, .. } = &Company::new();
    let [admin, payer] = world.people(["Admin", "Payer"]);
    org.add(&admin, "admin");
    org.add(&payer, "billing");
    let path = org.member(&payer, "/permissions");
    alice.put(&path, j!({ "deny": ["org.billing.manage"] })).ok();

    admin.put(&path, j!({ "deny": [] })).forbidden();
}

#[test]
fn a_waiting_user_arrives_with_the_successor_of_a_deleted_default_role() {
    let Company { world, alice, org, directory, .. } = &Company::new();
    org.role("Starter", &[VIEW]);
    alice.put(org.at(""), j!({ "default_role": "Starter" })).ok();
    directory.provision("bob@example.com");
    alice.delete(org.at("/roles/starter?reassign_to=developer")).ok();
    world.settle();

    world.person("Bob").get(org.at("/abilities")).ok().has(j!({ "roles": ["DEVELOPER"] }));
}

#[test]
fn a_group_that_is_given_a_role_is_judged_in_each_workspace_that_it_reaches() {
    let company = Company::new();
    let Company { world, org, other, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    company.add_confined(&admin, "admin");
    org.add(&bob, "viewer");
    let group = org.group(j!({ "name": "Team" }), &[&bob]);

    answered(admin.patch(&group, j!({ "roles": ["admin"] })));
    assert!(!bob.may(INVITE, other));
}

#[test]
fn a_member_outside_the_domains_can_still_be_invited_to_a_project() {
    let company = company_with_two_domains();
    let bob = company.world.person("Bob");
    company.add_confined(&bob, "member");
    confine_to_the_other_domain(&company);
    bob.accept(&company.other.invite(j!({ "email": bob.email }))).ok();
}

#[test]
fn a_waiting_user_whose_role_is_gone_gets_viewer_only_from_a_key_that_could_grant_it() {
    for is_denied in [false, true] {
        let company = Company::new();
        let Company { world, org, site, alice, .. } = &company;
        let admin = world.person("Admin");
        org.add(&admin, "admin");
        let deny = Vec::from_iter(is_denied.then_some("org.content.view"));
        alice.put(site.member(&admin, "/permissions"), j!({ "deny": deny })).ok();
        let key = Directory(org.key_by(&admin, &["scim"]));
        org.role("Empty", &[]);
        alice.patch(org.at(""), j!({ "default_role": "Empty" })).ok();
        key.provision("bob@example.com");
        alice.patch(org.at(""), j!({ "default_role": "member" })).ok();
        alice.delete(org.at("/roles/Empty")).ok();
        assert_eq!(company.signed_in("bob", "bob@example.com").may("org.view", org), !is_denied);
    }
}

#[test]
fn a_waiting_user_does_not_get_a_default_role_that_has_been_withdrawn() {
    let company = Company::new();
    let Company { org, alice, directory, .. } = &company;
    alice.patch(org.at(""), j!({ "default_role": "admin" })).ok();
    directory.provision("bob@example.com");
    alice.patch(org.at(""), j!({ "default_role": "billing" })).ok();
    let bob = company.signed_in("bob", "bob@example.com");
    alice.get(org.member(&bob, "")).ok().has(j!({ "role": "BILLING" }));
}

#[test]
fn a_key_that_could_not_grant_a_lapsed_user_does_not_revive_it_by_writing_it() {
    let company = Company::new();
    let Company { world, org, alice, .. } = &company;
    let key = alice.post(org.at("/api-keys"), j!({ "name": "Old", "scopes": ["scim"] })).created();
    let old = Directory(alice.bearing(&key.text("key")));
    let user = old.provision("pat@example.org");
    old.add_to_group(&company.admins(), &user).ok();
    alice.delete(org.at(&format!("/api-keys/{}", key.text("id")))).ok();
    org.add(&company.signed_in("pat", "pat@example.org"), "viewer");

    let admin = world.person("Admin");
    company.add_confined(&admin, "admin");
    Directory(org.key_by(&admin, &["scim"])).set_active(&user, true).ok();
    assert!(!company.signed_in("second", "pat@example.org").may("org.view", org));
}

#[test]
fn a_reactivation_admits_no_new_account_to_a_group_that_its_key_could_not_grant() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    let user = directory.provision(&bob.email);
    directory.add_to_group(&company.admins(), &user).ok();
    org.add(&admin, "admin");
    let billing = j!({ "roles": ["billing"] });
    company
        .alice
        .patch(org.at(&format!("/groups/{}", company.secrets.text("group"))), billing)
        .ok();

    let weak = Directory(org.key_by(&admin, &["scim"]));
    for active in [false, true] {
        weak.set_active(&user, active).ok();
    }
    let second = company.signed_in("second", &bob.email);
    assert_eq!([bob, second].map(|it| it.may("org.billing.manage", org)), [true, false]);
}

#[test]
fn verifying_a_domain_that_lets_people_join_is_judged_as_a_grant() {
    let dns = Dns::new();
    let company = Company::found(World::with(&[("MUSTER_DNS_SERVER", &dns.address)]), &dns);
    let (org, bob) = (&company.org, company.world.person("Bob"));
    company.add_confined(&bob, "admin");
    let domain = j!({ "domain": "friends.example", "joining": "auto", "role": "developer" });
    let domain = company.alice.post(org.at("/domains"), domain).created();
    dns.publish(domain.text("record_name"), domain.text("record_value"));
    let verify = org.at("/domains/friends.example/verify");
    bob.post(&verify, Value::Null).forbidden();
    company.alice.post(&verify, Value::Null).ok();
}
