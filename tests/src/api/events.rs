use crate::support::*;

/// A client that keeps its place as `EventSource` does.
struct Listener {
    client: Client,
    path: String,
    last_id: String,
}

impl Listener {
    fn start(client: &Client, query: &str) -> Self {
        let mut listener = Self {
            client: client.clone(),
            path: format!("/api/v1/events/stream{query}"),
            last_id: String::new(),
        };
        assert_eq!(listener.poll(), []);
        listener
    }

    fn request(&self) -> Reply {
        self.client.with("Last-Event-ID", &self.last_id).get(&self.path)
    }

    /// The events of one answer, each with its id.
    fn poll(&mut self) -> Vec<(String, Value)> {
        let reply = self.request();
        assert_eq!(
            (reply.status, reply.header("content-type")),
            (200, "text/event-stream"),
            "{}",
            reply.text
        );
        let mut events = Vec::new();
        for frame in reply.text.split("\n\n") {
            let field = |name: &str| frame.lines().find_map(|line| line.strip_prefix(name));
            self.last_id = field("id: ").map_or(self.last_id.clone(), str::to_owned);
            if let Some(data) = field("data: ") {
                assert_eq!(field("event: "), Some("message"));
                events.push((self.last_id.clone(), data.parse().unwrap()));
            }
        }
        events
    }

    fn events(&mut self) -> Value {
        self.poll().into_iter().map(|(_, event)| event).collect()
    }

    fn types(&mut self) -> Value {
        self.events().each("event_type")
    }
}

fn world() -> World {
    World::with(&[("MUSTER_LISTEN_SECONDS", "0")])
}

#[test]
fn a_waiting_listener_hears_of_a_role_change() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    org.add(&bob, "viewer");
    let mut listener = Listener {
        client: bob.client.clone(),
        path: format!("/api/v1/events/stream?organization_id={}", org.id),
        last_id: String::new(),
    };
    let waiting = std::thread::spawn(move || listener.events());
    let mut roles = ["member", "viewer"].into_iter().cycle();
    // There is no telling when the listener has connected, so the role changes until it answers.
    eventually("the answer", || {
        org.set_role(&alice, &bob, roles.next().unwrap()).ok();
        waiting.is_finished().then_some(())
    });
    let data = j!({ "user_id": bob.id, "message": "Your permissions have been updated", "organization_id": org.id });
    waiting.join().unwrap()[1].has(j!({ "event_type": "permissions_changed", "data": data }));
}

#[test]
fn resuming_from_any_event_loses_and_repeats_nothing() {
    let world = world();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let first = alice.workspace("first");
    let mut listener = Listener::start(&alice, "");
    first.add(&bob, "viewer");
    first.set_role(&alice, &bob, "member").ok();
    let second = carol.organization("second");
    second.add(&bob, "viewer");
    second.add(&alice, "viewer");
    second.remove(&bob);

    let all = listener.poll();
    let events = Value::from_iter(all.iter().map(|(_, event)| event.clone()));
    let types = [
        "member_joined",
        "member_updated",
        "permissions_changed",
        "member_joined",
        "permissions_changed",
        "member_left",
    ];
    assert_eq!(events.each("event_type"), j!(types));
    assert_eq!(listener.events(), j!([]));
    for (at, (id, _)) in all.iter().enumerate() {
        listener.last_id.clone_from(id);
        assert_eq!(listener.events(), j!(events.items()[at + 1..]));
    }
    listener.last_id = "nonsense".into();
    listener.request().refused(400, "bad_request");
}

#[test]
fn only_those_who_manage_members_hear_that_a_guest_has_lost_their_seat() {
    let world = world();
    let [alice, member, guest] = world.people(["Alice", "Member", "Guest"]);
    let org = alice.organization("acme");
    let [open, closed] = ["open", "closed"].map(|slug| org.project(slug));
    let confined = j!({ "user_id": member.id, "managed_project_ids": [open.id] });
    alice.post(org.at("/members"), confined).created();
    closed.add(&guest, "viewer");
    let mut listeners = [&alice, &member].map(|it| Listener::start(it, "?organization_id=acme"));
    closed.remove(&guest);
    assert_eq!(listeners.each_mut().map(|it| it.poll().len()), [2, 0]);
}

#[test]
fn a_listener_gets_only_what_they_may_see() {
    let world = world();
    let [alice, guest, viewer, bob] = world.people(["Alice", "Guest", "Viewer", "Bob"]);
    let org = alice.organization("acme");
    let [seen, unseen] = ["seen", "unseen"].map(|slug| org.project(slug));
    seen.add(&guest, "viewer");
    org.add(&viewer, "viewer");
    let key = seen.key(&["members:read"]);
    let mut listeners = [
        (&guest.client, ""),
        (&alice, "?workspace_id=seen"),
        (&key, ""),
        (&viewer, "?organization_id=acme"),
    ]
    .map(|(client, query)| Listener::start(client, query));
    org.add(&bob, "member");
    unseen.add(&bob, "member");
    seen.add(&bob, "member");
    org.set_role(&alice, &bob, "developer").ok();
    for listener in &mut listeners[..3] {
        listener.events().has(j!([{ "event_type": "member_joined", "data": { "user_id": bob.id, "workspace_id": seen.id } }]));
    }
    assert_eq!(
        listeners[3].types(),
        j!(["member_joined", "member_joined", "member_joined", "member_updated"])
    );
    guest.get("/api/v1/events/stream?organization_id=acme").not_found();
    seen.key(&["audit:read"]).get("/api/v1/events/stream").forbidden();

    let outsider = world.person("Outsider");
    let mut borrowed = Listener {
        client: outsider.client.clone(),
        path: "/api/v1/events/stream".into(),
        last_id: listeners[3].last_id.clone(),
    };
    org.remove(&bob);
    assert_eq!(borrowed.types(), j!(["access_ended"]));
}

#[test]
fn holders_hear_when_their_role_or_group_changes() {
    let world = world();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let role = org.role("Reader", &["org.view"]);
    org.add(&bob, "Reader");
    let group = org.group(j!({ "name": "Team" }), &[&bob]);
    let mut listener = Listener::start(&bob, "");
    alice.patch(org.at("/roles/reader"), j!({ "permissions": ["org.logs.view"] })).ok();
    alice.patch(group, j!({ "roles": ["member"] })).ok();
    let data = j!({ "role_id": role["id"], "role_name": "Reader", "message": "Permissions for role 'Reader' have been updated" });
    let own = j!({ "event_type": "permissions_changed", "data": { "user_id": bob.id } });
    listener
        .events()
        .has(j!([{ "event_type": "role_permissions_changed", "data": data }, own, own]));
}

#[test]
fn a_listener_is_told_when_their_access_ends_and_hears_nothing_after() {
    let world = world();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    for (n, ending) in ["removal", "suspension", "deletion"].into_iter().enumerate() {
        let space = alice.workspace(&format!("w{n}"));
        space.add(&bob, "member");
        let [mut named, mut all] = [format!("?workspace_id=w{n}"), String::new()]
            .map(|query| Listener::start(&bob, &query));
        match ending {
            "removal" => drop((space.remove(&bob), space.add(&carol, "member"))),
            "suspension" => drop((space.suspend(&bob, true), space.add(&carol, "member"))),
            _ => drop(alice.delete(space.at("")).ok()),
        }
        for events in [named.events(), all.events()] {
            assert!(
                events.items().iter().all(|event| event["data"]["user_id"] == bob.id),
                "{events}"
            );
            events
                .items()
                .last()
                .unwrap()
                .has(j!({ "event_type": "access_ended", "data": { "space_id": space.id } }));
        }
        assert_eq!(named.request().status, if ending == "suspension" { 403 } else { 404 });
        assert_eq!(all.events(), j!([]));
    }
}

#[test]
fn a_ticket_opens_the_stream_and_nothing_else_for_a_short_while() {
    let world = world();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let space = alice.workspace("acme");
    let ticket = alice.post("/api/v1/events/ticket", Value::Null).created().text("ticket");
    let mut listener = Listener::start(&world.nobody, &format!("?ticket={ticket}"));
    space.add(&bob, "member");
    assert_eq!(listener.types(), j!(["member_joined"]));
    world.nobody.bearing(&ticket).get("/api/v1/me").refused(401, "unauthenticated");
    world.nobody.get(format!("/api/v1/me?ticket={ticket}")).refused(401, "unauthenticated");
    world
        .nobody
        .get(format!("/api/v1/events/stream?ticket={}", alice.token))
        .refused(401, "unauthenticated");
    world.advance(901);
    listener.request().refused(401, "unauthenticated");
}

#[test]
fn an_mfa_policy_ends_the_stream_of_someone_without_a_second_factor() {
    let world = World::with(&[("MUSTER_LISTEN_SECONDS", "0")]);
    let alice = world.sign_in(j!({ "email": "alice@example.com", "amr": ["mfa"] }));
    let [member, guest] = world.people(["Member", "Guest"]);
    let org = alice.organization("acme");
    org.role("Reader", &["org.view"]);
    org.add(&member, "Reader");
    org.project("site").add(&guest, "Reader");
    let mut listeners = [&member, &guest].map(|person| Listener::start(person, ""));
    alice.put(org.at("/security"), j!({ "mfa": "everyone" })).ok();
    alice.patch(org.at("/roles/Reader"), j!({ "name": "Secret", "permissions": [] })).ok();
    for listener in &mut listeners {
        assert_eq!(listener.types(), j!(["access_ended"]));
    }
}
