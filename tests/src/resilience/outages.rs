//! When the table, SES or the event bus fails.

use std::time::{Duration, Instant};

use crate::support::*;

#[test]
fn when_storage_is_down_callers_get_a_503_and_no_check_says_yes() {
    let faults = Faults::new(1);
    let world = faults.world(&[]);
    let space = world.person("Alice").workspace("acme");
    assert!(space.owner.may("org.view", &space));
    for weather in [
        Weather { down: true, ..Weather::default() },
        Weather { silent: true, ..Weather::default() },
    ] {
        faults.set(weather);
        let requests = [
            ("POST", "/access/v1/evaluation".into(), space.owner.question("org.view", &space)),
            ("GET", space.at("/members"), Value::Null),
            ("PUT", space.at(""), j!({ "name": "Lost" })),
        ];
        for reply in at_once(&requests, |(method, path, body)| space.owner.call(method, path, body))
        {
            assert_eq!(reply.header("retry-after"), "1");
            assert!(!reply.refused(503, "unavailable").to_string().contains("injected"));
        }
    }
    faults.set(Weather::default());
    space.read().has(j!({ "name": "Acme" }));
}

#[test]
fn a_commit_whose_answer_is_lost_is_acknowledged_once() {
    let faults = Faults::new(1);
    let world = faults.world(&[]);
    faults.set(Weather { amnesia: true, ..Weather::default() });
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let link = org.invite(j!({ "max_uses": 2 }));
    bob.accept(&link).ok().has(j!({ "already_member": false }));
    org.key(&["members:read"]).get("/v1/members").ok();
    org.remove(&bob);
    assert_eq!(org.changes().each("sequence"), j!([6, 5, 4, 3, 2, 1]));
    alice.get(org.invitation(&link, "")).ok().has(j!({ "use_count": 1 }));
}

fn ses_error(status: u16, name: &str, message: &str) -> (u16, Value) {
    (status, j!({ "__type": name, "message": message }))
}

fn recipient(mail: &Value) -> &str {
    mail["Destination"]["ToAddresses"][0].as_str().unwrap()
}

#[test]
fn each_refusal_by_ses_shows_on_the_invitation_and_holds_up_no_other() {
    let unverified = "Email address is not verified. The following identities failed the check in region US-EAST-1:";
    let ses =
        StandIn::new(move |request| match recipient(&request.json).split('@').next().unwrap() {
            "sandbox" => {
                ses_error(400, "MessageRejected", &format!("{unverified} sandbox@example.com"))
            }
            "sender" => ses_error(
                400,
                "MessageRejected",
                &format!("{unverified} Muster <no-reply@muster.example>"),
            ),
            "paused" => ses_error(400, "SendingPausedException", ""),
            "quota" => ses_error(429, "TooManyRequestsException", "Daily message quota exceeded."),
            "broken" => ses_error(500, "InternalFailure", ""),
            _ => (200, j!({})),
        });
    let world = World::with(&[("AWS_ENDPOINT_URL_SESV2", &ses.url)]);
    let space = world.person("Alice").workspace("acme");
    let expect = |name: &str, status: &str, words: &str| {
        let is_so = |it: &Value| {
            it["email"] == format!("{name}@example.com")
                && it["delivery"] == status
                && it["delivery_detail"].to_string().contains(words)
        };
        eventually(name, || {
            world
                .again(&space.owner)
                .get(space.invitations(""))
                .ok()
                .items()
                .iter()
                .any(is_so)
                .then_some(())
        });
    };
    for (name, status, words) in [
        ("sandbox", "failed", "sandbox"),
        ("sender", "failed", "sender address"),
        ("paused", "failed", "paused"),
        ("quota", "queued", "daily quota"),
        ("broken", "queued", "tried again"),
        ("fine", "sent", "null"),
    ] {
        space.invite(j!({ "email": format!("{name}@example.com") }));
        expect(name, status, words);
    }
    let token = |name: &str| {
        let mail = ses
            .received()
            .into_iter()
            .find(|mail| recipient(&mail.json).starts_with(name))
            .unwrap();
        mail.text.split_once("token=").unwrap().1[..64].to_owned()
    };
    world.validate(j!({ "token": token("broken") })).has(j!({ "valid": true }));
    world.validate(j!({ "token": token("sandbox") })).has(j!({ "valid": false }));
    world.advance(DAY + 3600);
    expect("broken", "failed", "SES did not answer");
}

#[test]
fn a_burst_under_a_low_sending_rate_all_goes_out_once_and_holds_up_no_other_job() {
    let (count, gap) = (
        size("MUSTER_TEST_MAILS", 15) as usize,
        Duration::from_millis(size("MUSTER_TEST_MAIL_GAP_MS", 200).into()),
    );
    let mut next_allowed = Instant::now();
    let ses = StandIn::new(move |_| match Instant::now() {
        now if now < next_allowed => {
            ses_error(429, "TooManyRequestsException", "Maximum sending rate exceeded.")
        }
        now => {
            next_allowed = now + gap;
            (200, j!({}))
        }
    });
    let bus = StandIn::new(|request| {
        (200, j!({ "Entries": vec![j!({}); request.json["Entries"].items().len()] }))
    });
    let world = World::with(&[
        ("AWS_ENDPOINT_URL_SESV2", &ses.url),
        ("AWS_ENDPOINT_URL_EVENTBRIDGE", &bus.url),
        ("MUSTER_EVENT_BUS", "bus"),
    ]);
    let space = world.person("Alice").workspace("acme");
    let rows = Vec::from_iter((0..count).map(|n| j!({ "email": format!("p{n}@example.com") })));
    space.owner.post(space.invitations("/bulk"), j!({ "invitations": rows })).ok();
    space.owner.put(space.at(""), j!({ "name": "After" })).ok();
    eventually("the later change", || {
        bus.received().iter().any(|call| call.text.contains("workspace_updated")).then_some(())
    });

    for sent in 1..=count {
        eventually("the next mail", || (ses.accepted().len() >= sent).then_some(()));
    }
    world.settle();
    let recipients = std::collections::BTreeSet::from_iter(
        ses.accepted().iter().map(|mail| recipient(&mail.json).to_owned()),
    );
    assert_eq!((ses.accepted().len(), recipients.len()), (count, count));
    assert!(ses.received().len() > count, "the rate was never reached");
    assert_eq!(space.owner.all(space.invitations("")).each("delivery"), j!(vec!["sent"; count]));
}

#[test]
fn every_change_reaches_the_bus_though_it_fails_at_first() {
    let mut calls = 0;
    let bus = StandIn::new(move |request| {
        calls += 1;
        let each =
            |result: Value| j!({ "Entries": vec![result; request.json["Entries"].items().len()] });
        match calls {
            1 | 2 => (500, j!({})),
            3 => (299, each(j!({ "ErrorCode": "ThrottlingException" }))),
            _ => (200, each(j!({ "EventId": "1" }))),
        }
    });
    let world =
        World::with(&[("AWS_ENDPOINT_URL_EVENTBRIDGE", &bus.url), ("MUSTER_EVENT_BUS", "changes")]);
    let space = world.person("Alice").workspace("acme");
    space.invite(j!({ "email": "bob@example.com" }));
    let published = || {
        Vec::from_iter(bus.accepted().iter().flat_map(|call| call.json["Entries"].items().to_vec()))
    };
    let mut events =
        eventually("both changes", || Some(published()).filter(|events| events.len() >= 2));
    events.sort_by_key(|event| event.text("DetailType"));
    for (event, entry) in events.iter().zip(space.changes().items()) {
        event.has(
            j!({ "Source": "muster", "EventBusName": "changes", "DetailType": entry["action"] }),
        );
        assert_eq!(event.text("Detail").parse::<Value>().unwrap(), *entry);
    }
}
