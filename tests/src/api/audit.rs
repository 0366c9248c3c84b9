use crate::support::*;

#[test]
fn every_change_has_one_entry_with_who_where_before_and_after() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let member = org.add_as(&alice.with("user-agent", "Tests/1.0"), &bob, "developer").created();
    org.set_role(&alice, &bob, "viewer").ok();
    org.set_role(&alice, &bob, "viewer").ok();
    org.set_role(&bob, &alice, "viewer").forbidden();
    org.remove(&bob);
    org.changes().has(j!([
        { "action": "org_member_removed", "sequence": 4, "before": { "role": "VIEWER" }, "after": null },
        { "action": "org_member_role_changed", "sequence": 3, "before": { "role": "DEVELOPER" }, "after": { "role": "VIEWER" } },
        {
            "id": "*", "action": "org_member_added", "user_id": alice.id, "organization_id": org.id,
            "resource_type": "organization_member", "resource_id": member["id"], "resource_name": bob.email,
            "details": { "member_user_id": bob.id, "member_email": bob.email, "role": "DEVELOPER", "org_role": "org_manager" },
            "ip_address": "127.0.0.1", "user_agent": "Tests/1.0", "created_at": "*",
        },
        { "action": "organization_created", "sequence": 1 },
    ]));
}

#[test]
fn an_organizations_log_covers_its_workspaces_and_filters() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let [one, two] = ["one", "two"].map(|slug| org.project(slug));
    let member = one.add(&bob, "admin");
    world.advance(3600);
    bob.put(one.at(""), j!({ "name": "First" })).ok();
    let moment = org.changes()[0].text("created_at");
    world.advance(3600);
    alice.put(two.at("/settings"), j!({ "a": 1 })).ok();

    let actions = |space: &Space, query: &str| {
        alice.all(space.at(&format!("/audit-log?limit=1&{query}"))).each("action")
    };
    assert_eq!(actions(&org, "").items().len(), 6);
    assert_eq!(
        actions(&one, ""),
        j!(["workspace_updated", "workspace_member_added", "workspace_created"])
    );
    for (space, query, expected) in [
        (&org, format!("actor={}", bob.id), j!(["workspace_updated"])),
        (&two, format!("actor={}", bob.id), j!([])),
        (&org, "action=WORKSPACE_CREATED".into(), j!(["workspace_created", "workspace_created"])),
        (&one, "action=workspace_created".into(), j!(["workspace_created"])),
        (&org, format!("resource_id={}", member.text("id")), j!(["workspace_member_added"])),
        (&org, "resource_type=organization".into(), j!(["organization_created"])),
        (&org, format!("since={moment}"), j!(["workspace_settings_updated", "workspace_updated"])),
        (&one, format!("since={moment}&until={moment}"), j!(["workspace_updated"])),
        (&org, "since=2999-01-01&until=2000-01-01".into(), j!([])),
    ] {
        assert_eq!(actions(space, &query), expected, "{query}");
    }
    alice.get(org.at("/audit-log?since=yesterday")).invalid("since");
    bob.get(org.at("/audit-log")).not_found();
}

#[test]
fn a_persons_activity_is_theirs_and_the_auditors_to_read() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let space = alice.workspace("acme");
    bob.accept(&space.invite(j!({ "open": true }))).ok();
    space.add(&carol, "member");
    carol.get(space.member(&bob, "/activity")).forbidden();
    let joined = j!([{ "action": "invitation_accepted" }, { "action": "workspace_member_added" }]);
    bob.get(space.member(&bob, "/activity")).ok().has(joined.clone());
    space.remove(&bob);
    alice.get(space.member(&bob, "/activity")).ok().has(joined);
}

#[test]
fn the_hosts_entries_are_marked_and_cannot_pass_for_musters() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let space = alice.workspace("acme");
    space.add(&bob, "member");
    let (key, path) = (space.key(&["audit:write"]), space.at("/activity"));
    let request = j!({ "action": "model.updated", "user_id": bob.id, "resource_type": "model", "resource_id": "7", "details": { "rows": 3 }, "source": "muster", "sequence": 4 });
    let entry = key.post(&path, request.clone()).created();
    entry.has(j!({ "source": "host", "sequence": null, "hash": null, "actor_type": "api_key", "user_id": bob.id, "details": { "rows": 3 } }));
    assert_eq!(alice.get(space.at("/audit-log")).ok()[0], entry);
    assert_eq!(alice.get(space.member(&bob, "/activity")).ok(), j!([entry]));
    world.operator().post(&path, request.clone()).created();
    bob.post(&path, request).forbidden();
    key.post(&path, j!({ "action": "Workspace_Member_Added" })).invalid("action");
    key.post(&path, j!({ "action": "x", "details": { "text": "x".repeat(5000) } }))
        .refused(413, "too_large");
    alice.get(space.at("/audit-log/verify")).ok().has(j!({ "valid": true, "entries": 3 }));
}

#[test]
fn exports_hold_the_entries_and_no_formula() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let name = "=HYPERLINK(\"x\"), \"y\"";
    space.owner.with("user-agent", "@SUM(1)").put(space.at(""), j!({ "name": name })).ok();
    let lines = space.owner.get(space.at("/audit-log?format=jsonl")).text;
    assert_eq!(
        Value::from_iter(lines.lines().map(|line| line.parse::<Value>().unwrap())),
        space.changes()
    );

    let file = space.owner.with("accept", "text/csv").get(space.at("/audit-log"));
    assert!(
        file.header("content-type").starts_with("text/csv") && file.text.starts_with('\u{feff}')
    );
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(file.text.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 2);
    assert_eq!(
        [&rows[0]["resource_name"], &rows[0]["user_agent"]],
        [&format!("'{name}"), "'@SUM(1)"]
    );
    assert!(
        space
            .owner
            .get(space.at("/audit-log?format=csv&limit=1"))
            .next()
            .unwrap()
            .contains("format=csv")
    );
}

#[test]
fn verification_finds_an_entry_that_was_altered_or_removed() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    for name in ["Two", "Three", "Four"] {
        space.owner.put(space.at(""), j!({ "name": name })).ok();
    }
    let (table, verify) = (world.table(), || space.owner.get(space.at("/audit-log/verify")).ok());
    let mut entries = table.of_type("audit_entry");
    entries.sort_by_key(|entry| entry["sk"].text("S"));
    for (at, pointer, value) in [
        (1, "/facts/M/action", j!({ "S": "workspace_created" })),
        (2, "/trace/M/present/M/value/M/ip_address", j!({ "S": "127.0.0.2" })),
        (3, "/facts/M/after", j!({ "S": "{}" })),
        (0, "/facts", j!({ "S": "nonsense" })),
    ] {
        let mut altered = entries[at].clone();
        *altered.pointer_mut(pointer).unwrap() = value;
        table.put_all(&[altered]);
        verify().has(j!({ "valid": false, "problem": "altered", "broken_at": at + 1 }));
        table.delete(&entries[at]);
        verify().has(j!({ "valid": false, "problem": "removed", "broken_at": at + 1 }));
        table.put_all(&entries);
        verify().has(j!({ "valid": true, "complete": true, "entries": 4, "hash": space.changes()[0]["hash"] }));
    }
}
