mod ways_in;

use crate::support::*;

fn setup() -> (World, Space, Directory) {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let directory = Directory(org.key(&["scim"]));
    (world, org, directory)
}

fn id(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

#[test]
fn scim_takes_only_an_organizations_key_with_its_scope() {
    let (world, org, directory) = setup();
    let user = directory.provision("bob@example.com");
    let others = [
        (world.nobody.clone(), 401),
        (org.owner.client.clone(), 403),
        (org.key(&["members:write"]), 403),
        (org.project("site").key(&["scim"]), 404),
    ];
    for (caller, status) in others {
        for (method, path) in [
            ("GET", "/scim/v2/Users"),
            ("POST", "/scim/v2/Users"),
            ("DELETE", &user),
            ("GET", "/scim/v2/Groups"),
            ("GET", "/scim/v2/Schemas"),
        ] {
            let reply = caller.call(method, path, &j!({ "userName": "x" }));
            assert_eq!(reply.header("content-type"), "application/scim+json");
            reply.is(status).has(j!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.to_string() }));
        }
    }
    org.owner.organization("other").key(&["scim"]).get(&user).is(404);
    directory.0.get(org.at("/members")).forbidden();
}

#[test]
fn a_person_provisioned_early_gets_their_membership_when_they_arrive_verified() {
    let (world, org, directory) = setup();
    let user = directory.provision("Bob@Example.com");
    let group = directory.0.post("/scim/v2/Groups", j!({ "displayName": "Engineers", "members": [{ "value": id(&user), "display": "Bob" }] })).created();
    org.owner
        .patch(org.at(&format!("/groups/{}", group.text("id"))), j!({ "roles": ["developer"] }))
        .ok();
    world
        .sign_in(j!({ "sub": "bob", "email": "bob@example.com", "email_verified": false }))
        .get(org.at(""))
        .not_found();

    let bob = world
        .nobody
        .bearing(&world.token(j!({ "sub": "bob", "email": "bob@example.com", "name": "Bob" })));
    bob.get(org.at("/abilities")).ok().has(j!({ "roles": ["DEVELOPER", "MEMBER"] }));
    directory.0.put(&user, j!({ "userName": "robert", "displayName": "Robert", "emails": [{ "value": "r@example.com" }] })).ok();
    bob.get("/api/v1/me").ok().has(j!({ "name": "Bob", "email": "bob@example.com" }));
    bob.get(org.at("")).ok();
    let robert = world.person("R");
    robert.get(org.at("")).ok();
    bob.get(org.at("")).not_found();
    assert_eq!(directory.0.delete(&user).status, 204);
    robert.get(org.at("")).not_found();
}

#[test]
fn deactivation_suspends_at_once_and_never_the_last_owner() {
    let (world, org, directory) = setup();
    let [bob, admin] = world.people(["Bob", "Admin"]);
    let own = bob.workspace("own");
    let [user, owner] = [&bob, &org.owner].map(|person| directory.provision(&person.email));
    directory
        .patch(&user, j!([{ "op": "Replace", "path": "active", "value": "False" }]))
        .ok()
        .has(j!({ "active": false }));
    bob.get(org.at("")).refused(403, "suspended");
    own.read();
    directory.set_active(&user, true).ok();
    bob.get(org.at("")).ok();

    org.suspend(&bob, true);
    for active in [false, true] {
        directory.set_active(&user, active).ok();
    }
    bob.get(org.at("")).refused(403, "suspended");
    org.remove(&bob);
    directory.set_active(&user, true).ok();
    bob.get(org.at("")).not_found();

    directory.set_active(&owner, false).is(403);
    directory.0.delete(&owner).is(403);
    org.add(&admin, "admin");
    let lesser = Directory(org.key_by(&admin, &["scim"]));
    org.set_role(&org.owner, &admin, "owner").ok();
    lesser.set_active(&owner, false).is(403);
    directory.set_active(&owner, false).ok();
}

#[test]
fn users_are_filtered_paged_and_patched_as_directories_do_it() {
    let (_world, _org, directory) = setup();
    let enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
    let request = j!({ "userName": "Ann@corp.example", "externalId": "A-1", "name": { "givenName": "Ann" }, "password": "hunter2", "groups": [], enterprise: { "department": "Sales" } });
    let made = directory.0.post("/scim/v2/Users", request.clone());
    let path = made.header("location").to_owned();
    assert!(
        !made
            .created()
            .has(j!({ "active": true, "meta": { "resourceType": "User" } }))
            .to_string()
            .contains("hunter2")
    );
    directory.0.post("/scim/v2/Users", request).is(409).has(j!({ "scimType": "uniqueness" }));
    directory.provision("bob@corp.example");

    let operations = j!([
        { "op": "Add", "path": "emails[type eq \"work\"].value", "value": "ann@mail.example" },
        { "op": "Replace", "value": { "name.familyName": "Lee", format!("{enterprise}:displayName"): "No" } },
        { "op": "Add", "path": "addresses[type eq \"work\"].country", "value": "SE" },
        { "op": "Remove", "path": "name.givenName" },
    ]);
    let user = directory.patch(&path, operations).ok();
    assert_eq!(
        [&user["name"], &user["emails"], &user["displayName"]],
        [
            &j!({ "familyName": "Lee" }),
            &j!([{ "type": "work", "value": "ann@mail.example" }]),
            &Value::Null
        ]
    );
    for (filter, total) in [
        ("userName eq \"ann@CORP.example\"", 1),
        ("externalId eq \"A-1\"", 1),
        ("emails[type eq \"work\"].value eq \"ann@mail.example\"", 1),
        ("userName ew \"example\" and not (name pr)", 1),
        ("userName eq \"nobody\"", 0),
    ] {
        directory.find("Users", filter).ok().has(j!({ "totalResults": total }));
    }
    directory.find("Users", "userName is 1").is(400).has(j!({ "scimType": "invalidFilter" }));
    let page = j!({ "totalResults": 2, "startIndex": 2, "itemsPerPage": 1, "Resources": [{ "userName": "bob@corp.example" }] });
    directory.0.get("/scim/v2/Users?startIndex=2&count=5").ok().has(page);
}

#[test]
fn groups_follow_the_directory_within_the_rules() {
    let (world, org, directory) = setup();
    let people = Vec::from_iter((0..30).map(|n| world.person(&format!("P{n}"))));
    let users = Vec::from_iter(
        people.iter().map(|person| j!({ "value": id(&directory.provision(&person.email)) })),
    );
    let group = directory
        .0
        .post("/scim/v2/Groups", j!({ "displayName": "Staff", "externalId": "G" }))
        .created()
        .text("id");
    let (path, own_path) =
        (format!("/scim/v2/Groups/{group}"), org.at(&format!("/groups/{group}")));
    assert_eq!(directory.patch(&path, j!([{ "op": "add", "path": "members", "value": users }])).ok()["members"].items().len(), 30);
    directory.patch(&path, j!([
        { "op": "remove", "path": format!("members[value eq {}]", users[0]["value"]) },
        { "op": "Remove", "path": "members", "value": [{ "$ref": null, "value": users[1]["value"] }] },
        { "op": "replace", "value": { "id": group, "displayName": "Everyone" } },
    ])).ok();
    org.owner.get(&own_path).ok().has(j!({ "name": "Everyone", "member_count": 28 }));
    let found =
        directory.find("Groups", "displayName eq \"everyone\"&excludedAttributes=members").ok();
    assert!(
        found.has(j!({ "Resources": [{ "externalId": "G" }] }))["Resources"][0]
            .get("members")
            .is_none()
    );

    org.set_role(&org.owner, &people[0], "admin").ok();
    org.owner.patch(&own_path, j!({ "roles": ["billing"] })).ok();
    Directory(org.key_by(&people[0], &["scim"]))
        .patch(&path, j!([{ "op": "add", "path": "members", "value": [users[0]] }]))
        .is(403);
    let manual = org.group(j!({ "name": "Manual" }), &[]);
    directory.0.delete(format!("/scim/v2/Groups/{}", id(&manual))).is(404);
    assert_eq!(directory.0.delete(&path).status, 204);
    assert!(!people[5].may("org.billing.manage", &org));
    org.owner.delete(org.at("")).ok();
    world.settle();
    assert_eq!(world.table().mentioning(&org.id[..18]), Vec::<Value>::new());
}

#[test]
fn the_log_names_what_a_directory_does_to_a_member() {
    let (world, org, directory) = setup();
    let bob = world.person("Bob");
    let user = directory.provision(&bob.email);
    directory.set_active(&user, false).ok();
    org.suspend(&bob, false);
    directory.set_active(&user, false).ok();
    directory.0.delete(&user).is(204);
    let actions = ["removed", "suspended", "reactivated", "suspended", "added"];
    assert_eq!(
        org.changes().each("action").items()[..5],
        actions.map(|it| j!(format!("org_member_{it}")))
    );
}

#[test]
fn a_directory_lifts_only_its_own_suspension_and_erasure_sheds_none() {
    let (world, org, directory) = setup();
    let bob = world.person("Bob");
    let user = directory.provision(&bob.email);
    directory.set_active(&user, false).ok();
    org.suspend(&bob, false);
    org.suspend(&bob, true);
    directory.set_active(&user, true).ok();
    assert!(!bob.may("org.view", &org));

    bob.delete("/api/v1/me").ok();
    world.settle();
    world.advance(2);
    let bob = world.again(&bob);
    assert!(!bob.may("org.view", &org));
    for active in [false, true] {
        directory.set_active(&user, active).ok();
    }
    assert!(!bob.may("org.view", &org));
    org.members("?status=suspended").has(j!([{ "user_id": bob.id }]));
}

#[test]
fn someone_whom_the_directory_has_let_go_cannot_come_in_by_domain_or_an_earlier_invitation() {
    let dns = Dns::new();
    let world = World::with(&[("MUSTER_DNS_SERVER", &dns.address)]);
    let org = world.person("Alice").organization("acme");
    org.prove(&dns, j!({ "domain": "example.com", "joining": "auto" }));
    let (directory, link) = (Directory(org.key(&["scim"])), org.invite(j!({})));
    directory.set_active(&directory.provision("bob@example.com"), false).ok();
    directory.0.delete(directory.provision("carol@example.com")).is(204);
    let [bob, carol] = world.people(["Bob", "Carol"]);
    bob.accept(&link).refused(403, "suspended");
    carol.accept(&link).refused(410, "invitation_void");
    for person in [bob, carol] {
        person.post(org.at("/join"), Value::Null).is(202);
    }
}

#[test]
fn a_waiting_user_gets_no_more_than_todays_default_role_and_ends_with_the_key() {
    let (world, org, directory) = setup();
    org.owner.put(org.at(""), j!({ "default_role": "admin" })).ok();
    directory.provision("bob@example.com");
    directory.provision("carol@example.com");
    org.owner.put(org.at(""), j!({ "default_role": "viewer" })).ok();
    org.owner.get(org.member(&world.person("Bob"), "")).ok().has(j!({ "role": "VIEWER" }));

    let key = org.owner.get(org.at("/api-keys")).ok()[0].text("id");
    assert!(org.owner.delete(org.at(&format!("/api-keys/{key}"))).status < 300);
    assert!(!world.person("Carol").may("org.view", &org));
}

#[test]
fn a_waiting_user_gets_the_next_free_seat() {
    let (world, org, directory) = setup();
    directory.provision("bob@example.com");
    let limit = |seats: u32| {
        world.operator().put("/api/v1/operator/tenants/acme", j!({ "seat_limit": seats })).ok()
    };
    limit(1);
    let bob = world.person("Bob");
    assert!(!bob.may("org.view", &org));
    limit(2);
    eventually("the seat", || bob.may("org.view", &org).then_some(()));
}

#[test]
fn a_deactivation_reaches_a_member_known_by_user_name_and_a_rehire_gets_back_in() {
    let (world, org, directory) = setup();
    let bob = world.person("Bob");
    org.add(&bob, "member");
    let body = j!({ "userName": bob.email, "emails": [{ "value": "robert@example.com" }] });
    let create = || directory.0.post("/scim/v2/Users", body.clone());
    let user = format!("/scim/v2/Users/{}", create().created().text("id"));
    directory.set_active(&user, false).ok();
    assert!(!bob.may("org.view", &org));
    create().is(409);

    directory.patch(&user, j!([{ "op": "Replace", "path": "userName", "value": "left-bob" }])).ok();
    create().created();
    assert!(bob.may("org.view", &org));
}

#[test]
fn a_directory_takes_out_of_its_group_someone_who_was_put_in_by_hand() {
    let (world, org, directory) = setup();
    let bob = world.person("Bob");
    let user = directory.provision(&bob.email);
    let group =
        directory.0.post("/scim/v2/Groups", j!({ "displayName": "Leads" })).created().text("id");
    let (id, path) = (id(&user), format!("/scim/v2/Groups/{group}"));
    for (operation, group_count) in [
        (j!({ "op": "replace", "path": "externalId", "value": id }), 1),
        (j!({ "op": "Remove", "path": "members", "value": [{ "value": id }] }), 0),
        (j!({ "op": "remove", "path": format!("members[value eq \"{id}\"]") }), 0),
        (
            j!({ "op": "remove", "path": format!("members[value eq \"x\" or value eq \"{id}\"]") }),
            0,
        ),
    ] {
        org.owner.put(org.at(&format!("/groups/{group}/members/{}", bob.id)), Value::Null).ok();
        directory.patch(&path, j!([operation])).ok();
        org.owner.get(org.member(&bob, "")).ok().has(j!({ "group_count": group_count }));
    }
}
