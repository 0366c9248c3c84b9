//! The Lambda binaries themselves, through the Lambda Runtime API.

use std::collections::BTreeMap;

use super::drift::paths;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Gateway {
    Http,
    HttpWithStage,
    Rest,
}

/// The functions behind a gateway.
struct Stack {
    functions: BTreeMap<&'static str, Lambda>,
    gateway: Gateway,
}

fn sample(name: &str) -> Value {
    std::fs::read_to_string(repository().join(format!("events/{name}.json")))
        .unwrap()
        .parse()
        .unwrap()
}

fn matches(pattern: &str, path: &str) -> bool {
    let (pattern, path) = (Vec::from_iter(pattern.split('/')), Vec::from_iter(path.split('/')));
    pattern.len() == path.len()
        && pattern.iter().zip(path).all(|(want, have)| want.starts_with('{') || *want == have)
}

impl Stack {
    fn new(world: &World, gateway: Gateway) -> Self {
        let names = ["spaces", "members", "invitations", "access", "audit"];
        Self {
            functions: names
                .into_iter()
                .map(|name| (name, Lambda::start(world, name, &[])))
                .collect(),
            gateway,
        }
    }

    fn call_from(
        &self,
        address: &str,
        token: &str,
        method: &str,
        target: &str,
        body: Value,
    ) -> (u64, Value, Value) {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let headers = j!({ "host": "abc123.execute-api.us-east-1.amazonaws.com", "authorization": format!("Bearer {token}"), "x-forwarded-for": "192.0.2.1" });
        let mut event = sample(if self.gateway == Gateway::Rest {
            "members-list-rest-api"
        } else {
            "members-list"
        });
        if self.gateway == Gateway::Rest {
            (event["path"], event["httpMethod"], event["multiValueHeaders"]) =
                (j!(path), j!(method), j!({}));
            event["multiValueQueryStringParameters"] = query
                .split('&')
                .filter_map(|pair| pair.split_once('='))
                .map(|(name, value)| (name, j!([value])))
                .collect();
            event["queryStringParameters"] = Value::Null;
            event["requestContext"]["identity"]["sourceIp"] = j!(address);
        } else {
            let (stage, prefix) =
                if self.gateway == Gateway::Http { ("$default", "") } else { ("prod", "/prod") };
            (event["rawPath"], event["rawQueryString"]) =
                (j!(format!("{prefix}{path}")), j!(query));
            event["requestContext"]["stage"] = j!(stage);
            event["requestContext"]["http"] =
                j!({ "method": method, "path": event["rawPath"], "sourceIp": address });
        }
        (event["headers"], event["body"]) =
            (headers, if body.is_null() { body } else { j!(body.to_string()) });
        let routes = paths().into_iter().filter(|(pattern, _)| matches(pattern, path));
        let (_, function) = routes.min_by_key(|(pattern, _)| pattern.matches('{').count()).unwrap();
        let answer = self.functions[function].invoke(event);
        (
            answer["statusCode"].as_u64().unwrap(),
            answer.text("body").parse().unwrap_or_default(),
            answer,
        )
    }

    #[track_caller]
    fn expect(&self, status: u64, token: &str, method: &str, target: &str, body: Value) -> Value {
        let (actual, body, _) = self.call_from("203.0.113.7", token, method, target, body);
        assert_eq!(actual, status, "{method} {target} behind {:?}: {body}", self.gateway);
        body
    }
}

/// Hands the worker the table's jobs and changes, as the stream would.
fn feed(worker: &Lambda, world: &World) -> Value {
    let record = |(at, item): (usize, Value)| j!({ "eventName": "INSERT", "dynamodb": { "SequenceNumber": at.to_string(), "NewImage": item } });
    worker.invoke(j!({ "Records": Vec::from_iter(world.table().items().into_iter().enumerate().map(record)) }))
}

#[test]
fn the_main_journey_passes_on_the_binaries_behind_each_kind_of_gateway() {
    for gateway in [Gateway::Http, Gateway::HttpWithStage, Gateway::Rest] {
        let world = World::without_worker();
        let (stack, worker) = (Stack::new(&world, gateway), Lambda::start(&world, "worker", &[]));
        let [alice, bob] = ["alice", "bob"]
            .map(|name| world.token(j!({ "email": format!("{name}@example.com") })));
        stack
            .expect(
                201,
                &alice,
                "POST",
                "/api/v1/workspaces",
                j!({ "name": "Äcme", "slug": "acme" }),
            )
            .has(j!({ "name": "Äcme" }));
        stack.expect(
            201,
            &alice,
            "POST",
            "/api/v1/members/invite",
            j!({ "email": "bob@example.com" }),
        );
        let export = "/api/v1/workspaces/acme/audit-log?format=csv";
        let (_, _, file) = stack.call_from("203.0.113.7", &alice, "GET", export, Value::Null);
        assert!(file.text("body").starts_with("\u{feff}\"created_at"), "{file}");
        assert_eq!(feed(&worker, &world), j!({ "batchItemFailures": [] }));
        let token = world.mailed_token("bob@example.com", 1);
        stack.expect(200, &bob, "POST", "/api/v1/invitations/accept", j!({ "token": token }));

        let member = format!(
            "/api/v1/workspaces/acme/members/{}",
            stack.expect(200, &bob, "GET", "/api/v1/me", Value::Null).text("id")
        );
        stack.expect(200, &alice, "PATCH", &member, j!({ "role": "admin" }));
        stack
            .expect(200, &bob, "GET", "/api/v1/workspaces/acme/abilities", Value::Null)
            .has(j!({ "role": "admin" }));
        let (_, _, page) =
            stack.call_from("203.0.113.7", &alice, "GET", "/api/v1/members?limit=1", Value::Null);
        let stage = if gateway == Gateway::Http { "" } else { "/prod" };
        assert!(page.to_string().contains(&format!("<https://abc123.execute-api.us-east-1.amazonaws.com{stage}/api/v1/members?limit=1&cursor=")), "{page}");
        stack.expect(200, &alice, "DELETE", &member, Value::Null);
        stack
            .expect(404, &bob, "GET", "/api/v1/workspaces/acme", Value::Null)
            .has(j!({ "code": "not_found" }));
        stack.expect(200, &alice, "GET", "/api/v1/workspaces/acme/audit-log", Value::Null)[0]
            .has(j!({ "ip_address": "203.0.113.7" }));

        for log in stack.functions.values().chain([&worker]).map(Lambda::log) {
            assert!(
                ![&alice, &bob, &token]
                    .iter()
                    .any(|secret| log.contains(&secret[secret.len() - 20..])),
                "{log}"
            );
            assert!(log.lines().all(|line| line.parse::<Value>().is_ok()), "{log}");
        }
        let log = Value::from_iter(
            stack.functions["spaces"]
                .log()
                .lines()
                .take(2)
                .map(|line| line.parse::<Value>().unwrap()),
        );
        log.has(j!([
            { "route": "/api/v1/workspaces", "status": 201, "span": { "request_id": "sample-request" } },
            { "_aws": { "CloudWatchMetrics": [{ "Namespace": "Muster" }] }, "Function": "spaces", "Faults": 0, "Latency": "*" },
        ]));
    }
}

#[test]
fn wrong_codes_are_counted_by_account_and_by_address_across_instances() {
    let world = World::without_worker();
    let stacks = [Gateway::Http, Gateway::Rest].map(|gateway| Stack::new(&world, gateway));
    let [one, other] =
        ["one", "other"].map(|name| world.token(j!({ "email": format!("{name}@example.com") })));
    let guess = |n: usize, address: &str, token: &str| {
        stacks[n % 2]
            .call_from(
                address,
                token,
                "POST",
                "/api/v1/invitations/accept",
                j!({ "code": "000000" }),
            )
            .0
    };
    for n in 0..20 {
        assert_eq!(guess(n, &format!("2001:db8::{n}"), &one), 404);
    }
    assert_eq!(
        [
            guess(0, "198.51.100.1", &one),
            guess(1, "2001:db8::ffff", &other),
            guess(0, "198.51.100.1", &other)
        ],
        [429, 429, 404]
    );
}

#[test]
fn every_sample_event_is_answered() {
    let world = World::without_worker();
    let token = world.token(j!({ "email": "alice@example.com" }));
    let files = std::fs::read_dir(repository().join("events")).unwrap();
    let mut names = Vec::from_iter(
        files.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()),
    );
    names.sort_by_key(|name| (!name.starts_with("spaces"), name.clone()));
    for name in names {
        let event = sample(&name).to_string().replace("Bearer TOKEN", &format!("Bearer {token}"));
        let answer = Lambda::start(&world, name.split('-').next().unwrap(), &[])
            .invoke(event.parse().unwrap());
        match answer["statusCode"].as_u64() {
            Some(status) => assert!(status < 300, "{name}: {answer}"),
            None => assert!(
                answer.get("errorType").is_none()
                    && answer.get("batchItemFailures").is_none_or(|it| *it == j!([])),
                "{name}: {answer}"
            ),
        }
    }
    world.mail("bob@example.com", 1);
}

#[test]
fn ses_events_move_the_delivery_forward_only() {
    let ses = StandIn::new(|_| (200, j!({ "MessageId": "1" })));
    let world = World::with(&[
        ("AWS_ENDPOINT_URL_SESV2", &ses.url),
        ("MUSTER_MAIL_CONFIGURATION_SET", "set"),
    ]);
    let worker = Lambda::start(&world, "worker", &[]);
    let space = world.person("Alice").workspace("acme");
    let invitation = space.invite(j!({ "email": "bob@example.com" }));
    world.settle();
    let sent = ses.received()[0].json.has(j!({ "ConfigurationSetName": "set", "Content": { "Simple": { "Subject": { "Charset": "UTF-8" } } } })).clone();
    let after = |kind: &str| {
        let mut event = sample("worker-bounce");
        event["detail"]["eventType"] = j!(kind);
        event["detail"]["mail"]["tags"] =
            j!({ sent["EmailTags"][0].text("Name"): [sent["EmailTags"][0]["Value"]] });
        assert_eq!(worker.invoke(event), j!({}));
        space.owner.get(space.invitation(&invitation, "")).ok().text("delivery")
    };
    assert_eq!(
        ["Open", "Delivery", "Bounce", "Delivery", "Complaint"].map(after),
        ["sent", "delivered", "bounced", "bounced", "complained"]
    );
    assert_eq!(space.owner.get(space.at("/audit-log?source=mail")).ok().items().len(), 4);
    space.owner.post(space.invitation(&invitation, "/resend"), Value::Null).ok();
    world.settle();
    assert_eq!(after("Bounce"), "sent", "an event about an earlier mail");
}

#[test]
fn a_bad_record_is_reported_and_holds_up_no_other() {
    let world = World::without_worker();
    world.person("Alice").workspace("acme").invite(j!({ "email": "bob@example.com" }));
    let record = |number, image| j!({ "eventName": "INSERT", "dynamodb": { "SequenceNumber": number, "NewImage": image } });
    let job = world.table().of_type("job").remove(0);
    let records = j!([
        record("1", j!({ "type": { "S": "job" } })),
        record("2", job.clone()),
        record("3", job)
    ]);
    let answer = Lambda::start(&world, "worker", &[]).invoke(j!({ "Records": records }));
    assert_eq!(answer, j!({ "batchItemFailures": [{ "itemIdentifier": "1" }] }));
    assert_eq!(world.mailbox("bob@example.com").len(), 1);
}

#[test]
fn a_missing_or_wrong_setting_stops_start_up_with_its_name() {
    let world = World::without_worker();
    for (function, name, value, named) in [
        ("access", "MUSTER_TABLE", "", "MUSTER_TABLE"),
        ("access", "MUSTER_ISSUER", "issuer.example", "MUSTER_ISSUER"),
        ("access", "MUSTER_AUDIENCE", " ", "MUSTER_AUDIENCE"),
        ("events", "MUSTER_SETTINGS", "MUSTER_LISTEN_SECONDS=60", "MUSTER_LISTEN_SECONDS"),
        ("spaces", "MUSTER_SETTINGS", "MUSTER_LOG=info;MUSTER_COLOUR=red", "MUSTER_COLOUR"),
        ("worker", "MUSTER_MAIL_FROM", "nobody", "MUSTER_MAIL_FROM"),
        ("worker", "MUSTER_BRAND_COLOR", "red;}", "MUSTER_BRAND_COLOR"),
    ] {
        let output =
            binary(function).envs(world.running.settings.iter()).env(name, value).output().unwrap();
        let log = String::from_utf8(output.stdout).unwrap();
        assert!(!output.status.success() && log.contains(named), "{name}: {log}");
    }
}
