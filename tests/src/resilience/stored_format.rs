//! A table that an earlier release wrote opens whole.
//!
//! Each dump in `tests/fixtures` holds every type of item, and the answers that were given on it.
//! Never change one. After a change to the format, add another with `MUSTER_TEST_DUMP=name`.
//! Those named `*-restrictions` belong to `stored_restrictions.rs`.

use std::collections::BTreeSet;

use crate::support::*;

const TYPES: [&str; 24] = [
    "account",
    "api_key",
    "audit_entry",
    "bar",
    "directory_user",
    "domain",
    "group",
    "guesses",
    "invitation",
    "job",
    "join_request",
    "key_token",
    "membership",
    "pointer",
    "recipient",
    "replay",
    "role",
    "session",
    "settings",
    "space",
    "stream_ticket",
    "tenant",
    "webhook",
    "webhook_delivery",
];

const READS: [&str; 16] = [
    "/api/v1/me",
    "/api/v1/workspaces",
    "/api/v1/organizations",
    "/api/v1/workspaces/site/members",
    "/api/v1/workspaces/site/audit-log",
    "/api/v1/invitations/organizations/acme?status=all",
    "~/members?sort=name",
    "~/members?status=removed",
    "~/roles/reader",
    "~/groups",
    "~/api-keys",
    "~/audit-log",
    "~/audit-log/verify",
    "~/domains",
    "~/join-requests",
    "~/webhooks",
];

/// Far enough ahead that the dump's time can be reached again, by moving the clock, for decades.
pub const DUMPED_AT: i64 = 4_000_000_000;

pub fn world_at(seconds: i64, settings: &[(&str, &str)]) -> World {
    let settings = [settings, &[("MUSTER_LAST_ACTIVE_SECONDS", "86400")]].concat();
    let world = World::start(World::options(&settings));
    world.advance(seconds - jsonwebtoken::get_current_timestamp() as i64);
    world
}

fn answers(alice: &Client) -> Value {
    READS
        .into_iter()
        .map(|path| (path, alice.get(path.replace('~', "/api/v1/organizations/acme")).ok()))
        .collect()
}

fn dump() -> Value {
    let (dns, receiver) = (Dns::new(), StandIn::new(|_| (500, j!({}))));
    let world = world_at(DUMPED_AT, &[("MUSTER_DNS_SERVER", &dns.address)]);
    let [alice, bob, gone, erased, asker] =
        world.people(["Alice", "Bob", "Gone", "Erased", "Asker"]);
    let org = alice.organization("acme");
    let site = org.project("site");
    alice.put(site.at("/settings"), j!({ "theme": "dark" })).ok();
    org.role("Reader", &["org.logs.view"]);
    alice
        .post(
            org.at("/members"),
            j!({ "user_id": bob.id, "role": "Reader", "managed_project_ids": [site.id] }),
        )
        .created();
    org.group(
        j!({ "name": "Team", "workspaces": [{ "workspace_id": site.id, "role": "member" }] }),
        &[&bob],
    );
    alice
        .put(
            org.member(&bob, "/permissions"),
            j!({ "allow": ["org.dns.manage"], "deny": ["org.content.create"] }),
        )
        .ok();
    site.add(&gone, "viewer");
    org.remove(&gone);
    org.add(&erased, "viewer");
    erased.delete("/api/v1/me").ok();
    org.prove(&dns, j!({ "domain": "example.com", "joining": "request" }));
    asker.post(org.at("/join"), Value::Null).is(202);
    org.invite(j!({ "email": "carol@example.com", "message": "Hello" }));
    let token = world.mailed_token("carol@example.com", 1);
    world.validate(j!({ "code": "000000" }));
    alice.post("/api/v1/events/ticket", Value::Null).created();
    let key = alice
        .post(org.at("/api-keys"), j!({ "name": "Key", "scopes": ["scim", "members:read"] }))
        .created();
    world.nobody.post("/api/oauth/token", j!({ "grant_type": "client_credentials", "client_id": key["id"], "client_secret": key["key"] })).ok();
    alice
        .bearing(&key.text("key"))
        .post("/scim/v2/Users", j!({ "userName": "dana@example.com", "externalId": "7" }))
        .created();
    alice
        .with("Idempotency-Key", "once")
        .post(org.at("/activity"), j!({ "action": "signed" }))
        .created();
    let start = world.nobody.get("/console/sign-in");
    let back = world.nobody.with("content-type", "application/x-www-form-urlencoded").send(
        "POST",
        start.header("location"),
        "email=alice@example.com",
    );
    world
        .nobody
        .with("cookie", start.header("set-cookie").split(';').next().unwrap())
        .get(back.header("location"));
    world.settle();
    let hook = alice.post(org.at("/webhooks"), j!({ "url": receiver.url })).created().text("id");
    eventually("a delivery", || receiver.received().pop());
    // So that a later run sends nothing to whatever then has the receiver's port.
    alice.patch(org.at(&format!("/webhooks/{hook}")), j!({ "enabled": false })).ok();
    let items = world.table().items();
    j!({ "secrets": { "key": key["key"], "mailed_token": token }, "answers": answers(&alice), "items": items })
}

#[test]
fn every_committed_dump_opens_whole() {
    let folder = repository().join("tests/fixtures");
    if let Ok(name) = std::env::var("MUSTER_TEST_DUMP") {
        std::fs::write(
            folder.join(format!("{name}.table.json")),
            dump().to_string().replace("},{", "},\n{") + "\n",
        )
        .unwrap();
    }
    let mut files =
        Vec::from_iter(std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()));
    files.retain(|file| !file.to_string_lossy().ends_with("-restrictions.table.json"));
    assert!(!files.is_empty());
    for file in files {
        let dump: Value = std::fs::read_to_string(file).unwrap().parse().unwrap();
        let types =
            BTreeSet::from_iter(dump["items"].items().iter().map(|item| item["type"].text("S")));
        assert!(TYPES.iter().all(|name| types.contains(*name)), "{types:?}");
        let world = world_at(DUMPED_AT + 600, &[]);
        world.table().put_all(dump["items"].items());
        let [alice, bob] = ["alice", "bob"]
            .map(|name| world.sign_in(j!({ "email": format!("{name}@example.com") })));
        answers(&alice).has(dump["answers"].clone());

        let site = Space { id: "site".into(), kind: "workspace", owner: alice.clone() };
        let held =
            ["org.logs.view", "org.content.edit_own", "org.dns.manage", "org.content.create"]
                .map(|permission| bob.may(permission, &site));
        assert_eq!(held, [true, true, true, false]);
        alice
            .bearing(&dump["secrets"].text("key"))
            .get("/scim/v2/Users")
            .ok()
            .has(j!({ "totalResults": 1 }));
        world.person("Carol").accept_token(&dump["secrets"].text("mailed_token")).ok();
        world.person("Dana").get(site.at("")).ok();
        alice.get(site.at("/audit-log/verify")).ok().has(j!({ "valid": true }));
        let id = alice.get("/api/v1/organizations/acme").ok().text("id");
        alice.delete("/api/v1/organizations/acme").ok();
        world.settle();
        assert!(
            world.table().mentioning(&id[..18]).iter().all(|item| item["type"]["S"] == "replay")
        );
    }
}

#[test]
fn an_item_from_a_newer_release_is_refused_rather_than_half_read() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let mut items = world.table().of_type("membership");
    items.iter_mut().for_each(|item| item["format"] = j!({ "N": "2" }));
    world.table().put_all(&items);
    space.owner.get(space.at("")).refused(500, "internal");
}
