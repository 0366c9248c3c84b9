//! What a request costs in storage, and how many one tenant takes when storage is 10 ms away.

use std::time::Duration;

use muster_tests::j;
use muster_tests::support::{
    Faults, Shape, Value, Weather, at_once, read_units, round_trips, write_units,
};

use crate::{five_hundred, heading, median, timed};

fn latency(milliseconds: u64) -> Weather {
    Weather { latency: Duration::from_millis(milliseconds), ..Weather::default() }
}

pub fn units() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, bob, carol, dave, erin, idle] =
        world.people(["Alice", "Bob", "Carol", "Dave", "Erin", "Idle"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    world.crowd(&org, 100);
    org.role("Reader", &["org.view"]);
    org.add(&bob, "member");
    org.add(&carol, "Reader");
    org.add(&idle, "member");
    project.add(&carol, "viewer");
    let link = org.invite(j!({ "max_uses": 2 }));
    for person in [&bob, &carol] {
        person.get(project.at("")).ok();
    }
    faults.set(latency(50));
    let requests: [(&str, &dyn Fn() -> Value); 13] = [
        ("Check in an organization", &|| bob.ask("org.view", &org)),
        ("Check in its workspace", &|| bob.ask("org.view", &project)),
        ("The same with a custom role", &|| carol.ask("org.view", &project)),
        ("A check that renews the last-active time", &|| idle.ask("org.view", &org)),
        ("A page of 50 members", &|| alice.get(org.at("/members?limit=50")).ok()),
        ("Invite by email", &|| org.invite(j!({ "email": "new@example.com" }))),
        ("Accept", &|| dave.accept(&link).ok()),
        ("Accept by code", &|| erin.accept_code(&link.text("code")).ok()),
        ("Change a role", &|| org.set_role(&alice, &bob, "viewer").ok()),
        ("Remove a member", &|| org.remove(&bob)),
        ("The same with a workspace membership and a custom role", &|| org.remove(&carol)),
        ("Create an organization", &|| j!(alice.organization("other").id)),
        ("Delete a small workspace", &|| alice.delete(project.at("")).ok()),
    ];
    heading(&["Request", "Round trips", "Read units", "Write units"]);
    for (what, request) in requests {
        let calls = faults.calls_of(request);
        println!(
            "| {what} | {} | {} | {} |",
            round_trips(&calls),
            read_units(&calls),
            write_units(&calls)
        );
    }
}

pub fn under_latency() {
    let faults = Faults::new(1);
    let world = faults.quiet_world();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let people = Vec::from_iter((0..100).map(|n| world.person(&format!("P{n}"))));
    faults.set(latency(10));
    let runs = [0, 1, 2].map(|run| {
        let org = alice.organization(&format!("acme-{run}"));
        let invite = || alice.post(org.invitations("/bulk"), five_hundred(run)).ok();
        let bulk = timed(|| assert_eq!(invite()["created"], 500));
        org.add(&bob, "member");
        let changes = timed(|| {
            (0..100)
                .for_each(|n| drop(org.set_role(&alice, &bob, ["viewer", "member"][n % 2]).ok()))
        });
        let link = org.invite(j!({ "max_uses": null }));
        [bulk, changes, timed(|| at_once(&people, |person| person.accept(&link).ok()))]
    });
    heading(&["At 10 ms storage latency", "Time"]);
    let names = [
        "500 invitations in one request",
        "100 role changes, one after another",
        "100 people accept one link at once",
    ];
    for (at, what) in names.into_iter().enumerate() {
        println!("| {what} | {:.1} s |", median(runs.map(|run| run[at])) / 1000.0);
    }
}
