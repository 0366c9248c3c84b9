//! Round trips and capacity units. They are counts, so ordinary tests can hold them.

use std::time::Duration;

use crate::support::*;

/// A request by its name, and the most round trips that it may make.
type Budget<'a> = (&'a str, usize, &'a dyn Fn() -> Value);

fn hold(faults: &Faults, budgets: &[Budget<'_>]) {
    // Long enough that calls made side by side overlap, however busy the machine.
    faults.set(Weather { latency: Duration::from_millis(300), ..Weather::default() });
    let over = budgets.iter().filter_map(|(what, most, request)| {
        let made = round_trips(&faults.calls_of(request));
        (!(1..=*most).contains(&made)).then(|| format!("{what} made {made}"))
    });
    assert_eq!(Vec::from_iter(over), [""; 0]);
}

#[test]
fn checks_and_pages_make_few_round_trips() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, plain, custom, grouped] = world.people(["Alice", "Plain", "Custom", "Grouped"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.role("Reader", &["org.view"]);
    for (person, role) in [(&plain, "member"), (&custom, "Reader"), (&grouped, "viewer")] {
        org.add(person, role);
        project.add(person, "viewer");
        person.get(project.at("")).ok();
    }
    org.group(j!({ "name": "Readers", "roles": ["Reader"] }), &[&grouped]);
    let (key, operator) = (org.key(&["access:read"]), world.operator());
    let ask = |caller: &Client| {
        caller.post("/access/v1/evaluation", plain.question("org.view", &project)).ok()
    };
    ask(&key);
    hold(
        &faults,
        &[
            ("a check", 1, &|| ask(&plain)),
            ("a check by a key", 1, &|| ask(&key)),
            ("a check by the operator", 1, &|| ask(&operator)),
            ("a check with a custom role", 2, &|| custom.ask("org.view", &project)),
            ("a check with a group", 2, &|| grouped.ask("org.view", &project)),
            ("an organization's members", 3, &|| org.members("")),
            ("a workspace's members", 3, &|| project.members("?sort=name")),
        ],
    );
}

#[test]
fn changes_to_members_make_few_round_trips() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, bob, carol, dave] = world.people(["Alice", "Bob", "Carol", "Dave"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    let group = org.group(j!({ "name": "Leads", "roles": ["developer"] }), &[]);
    org.add(&dave, "member");
    dave.get(org.at("")).ok();
    let retrying = alice.with("idempotency-key", "1");
    hold(
        &faults,
        &[
            ("an addition", 3, &|| org.add_as(&retrying, &bob, "member").created()),
            ("one by email", 3, &|| {
                alice.post(org.at("/members"), j!({ "email": carol.email })).created()
            }),
            ("one to a workspace", 3, &|| project.add(&bob, "viewer")),
            ("a role change", 3, &|| project.set_role(&alice, &bob, "member").ok()),
            ("an override", 3, &|| {
                alice.put(org.member(&bob, "/permissions"), j!({ "deny": ["org.view"] })).ok()
            }),
            ("a suspension", 3, &|| org.suspend(&carol, true)),
            ("a removal", 4, &|| org.remove(&carol)),
            ("one that ends workspace memberships too", 5, &|| org.remove(&bob)),
            ("joining a group", 3, &|| {
                alice.put(format!("{group}/members/{}", dave.id), Value::Null).ok()
            }),
            ("a transfer", 4, &|| {
                alice.post(org.at("/transfer-ownership"), j!({ "user_id": dave.id })).ok()
            }),
        ],
    );
}

#[test]
fn invitations_make_few_round_trips() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let org = alice.organization("acme");
    let [link, mailed] = [j!({}), j!({ "email": "new@example.com" })].map(|it| org.invite(it));
    let rows = Vec::from_iter((0..44).map(|n| j!({ "email": format!("p{n}@example.com") })));
    let retrying = alice.with("idempotency-key", "1");
    hold(
        &faults,
        &[
            ("an invitation", 3, &|| org.invite(j!({ "email": bob.email }))),
            ("an acceptance", 4, &|| carol.accept(&link).ok()),
            ("a resend", 4, &|| alice.post(org.invitation(&mailed, "/resend"), Value::Null).ok()),
            ("a revocation", 3, &|| alice.delete(org.invitation(&mailed, "")).is(204)),
            ("four commits in bulk", 2 + 4, &|| {
                retrying.post(org.invitations("/bulk"), j!({ "invitations": rows })).ok()
            }),
        ],
    );
}

#[test]
fn other_changes_make_few_round_trips() {
    let (faults, dns) = (Faults::new(1), Dns::new());
    let world = faults.quiet_world_with(&[("MUSTER_DNS_SERVER", &dns.address)]);
    let [alice, bob, carol, dave] = world.people(["Alice", "Bob", "Carol", "Dave"]);
    let (org, operator) = (alice.organization("acme"), world.operator());
    org.prove(&dns, j!({ "domain": "example.com", "joining": "auto" }));
    let directory = org.key(&["scim"]);
    let provision =
        |email: &str| directory.post("/scim/v2/Users", j!({ "userName": email })).created();
    let user = format!("/scim/v2/Users/{}", provision(&dave.email).text("id"));
    let deactivation = j!({ "Operations": [{ "op": "replace", "value": { "active": false } }] });
    let hook = j!({ "url": "https://example.invalid", "enabled": false });
    let limit = format!("/api/v1/operator/tenants/{}", org.id);
    hold(
        &faults,
        &[
            ("a new organization", 4, &|| j!(alice.organization("other").id)),
            ("a new workspace", 4, &|| j!(org.project("site").id)),
            ("a rename", 4, &|| alice.put(org.at(""), j!({ "name": "New" })).ok()),
            ("a new role", 4, &|| org.role("Reader", &["org.view"])),
            ("a new group", 4, &|| j!(org.group(j!({ "name": "Leads" }), &[]))),
            ("a new key", 4, &|| j!(org.key(&["access:read"]).url)),
            ("a new webhook", 4, &|| alice.post(org.at("/webhooks"), hook.clone()).created()),
            ("a seat limit", 4, &|| operator.put(&limit, j!({ "seat_limit": 9 })).ok()),
            ("joining by a domain", 4, &|| bob.post(org.at("/join"), Value::Null).created()),
            ("a deactivation", 4, &|| directory.patch(&user, deactivation.clone()).ok()),
            ("provisioning someone known", 5, &|| provision(&carol.email)),
            ("provisioning someone new", 5, &|| provision("new@example.com")),
        ],
    );
}

#[test]
fn reads_do_not_grow_with_the_tenant() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let [small, large] =
        [("small", 100), ("large", size("MUSTER_TEST_MEMBERS", 1100))].map(|(slug, count)| {
            let org = alice.organization(slug);
            world.crowd(&org, count);
            org.add(&bob, "member");
            let link = org.invite(j!({}));
            let list = |query: &str| {
                read_units(
                    &faults
                        .calls_of(|| alice.get(org.at(&format!("/members?limit=50&{query}"))).ok()),
                )
            };
            let mut units = Vec::from(
                [
                    "sort=joined",
                    "sort=name",
                    "sort=-role",
                    "sort=-last_active",
                    "search=person+0004",
                    "search=person0004",
                ]
                .map(list),
            );
            units.push(read_units(&faults.calls_of(|| alice.ask("org.view", &org))));
            units.push(read_units(&faults.calls_of(|| org.set_role(&alice, &bob, "viewer").ok())));
            units.push(read_units(&faults.calls_of(|| carol.accept(&link).ok())));
            (org, units)
        });
    assert!(
        small.1.iter().zip(&large.1).all(|(small, large)| *large > 0.0 && *large <= 1.5 * small),
        "{:?} against {:?}",
        large.1,
        small.1
    );

    let org = large.0;
    assert_eq!(alice.get(org.at("/members?search=PERSON+0004")).ok().items().len(), 10);
    assert_eq!(org.members("?search=person0004&limit=4").items().len(), 10);
    assert_eq!(
        org.members("?search=n+00777").each("user").each("email"),
        j!(["person00777@example.com"])
    );
}
