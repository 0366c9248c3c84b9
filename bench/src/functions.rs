//! Release binaries behind a local Lambda Runtime API: start, CPU and memory.

use std::path::PathBuf;
use std::process::Command;

use muster_tests::j;
use muster_tests::support::{Lambda, Person, Shape, Value, World};

use crate::{five_hundred, heading, median, timed};

const STARTS: usize = 21;
const ROUNDS: usize = 7;
const CALLS: u32 = 500;

fn built(name: &str) -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(name)
}

fn event(method: &str, target: &str, headers: Value, body: &Value) -> Value {
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let mut event: Value = include_str!("../../events/members-list.json").parse().unwrap();
    (event["rawPath"], event["rawQueryString"]) = (j!(path), j!(query));
    event["requestContext"]["http"]["method"] = j!(method);
    event["headers"].as_object_mut().unwrap().extend(headers.as_object().unwrap().clone());
    event["body"] = if body.is_null() { Value::Null } else { j!(body.to_string()) };
    event
}

fn event_of(caller: &Person, method: &str, target: &str, body: &Value) -> Value {
    event(method, target, j!({ "authorization": format!("Bearer {}", caller.token) }), body)
}

struct Contender {
    name: String,
    command: Box<dyn Fn() -> Command>,
    event: Value,
    /// Part of the right answer, so that a quick refusal cannot pass for speed.
    expected: &'static str,
}

impl Contender {
    fn function(name: &'static str, event: Value, expected: &'static str) -> Self {
        let command = Box::new(move || {
            let mut command = Command::new(built(name));
            command.env_clear();
            command
        });
        Self { name: name.into(), command, event, expected }
    }

    fn peer(database: PathBuf) -> Self {
        let bundles = PathBuf::from(std::env::var("PEER_BUNDLES").unwrap());
        let node = move |script: &str| {
            let mut command = Command::new("node");
            command.arg(bundles.join(script)).env("PEER_DATABASE", &database);
            command.env("NODE_ENV", "production").env_remove("NODE_EXTRA_CA_CERTS");
            command
        };
        let check: Value =
            serde_json::from_slice(&node("fill.js").output().unwrap().stdout).unwrap();
        let path = "/api/auth/organization/has-permission";
        Self {
            name: "peer".into(),
            event: event("POST", path, check["headers"].clone(), &check["body"]),
            command: Box::new(move || node("function.js")),
            expected: "\"success\":true",
        }
    }

    fn start(&self, world: &World) -> Lambda {
        Lambda::run(world, (self.command)(), &self.name, &[("MUSTER_LISTEN_SECONDS", "0")])
    }

    fn call(&self, lambda: &Lambda) {
        let answer = lambda.invoke(self.event.clone());
        assert!(answer.text("body").contains(self.expected), "{}: {answer}", self.name);
    }

    fn cold_ms(&self, world: &World) -> f64 {
        let lambda = self.start(world);
        self.call(&lambda);
        lambda.started.elapsed().as_secs_f64() * 1000.0
    }

    /// The CPU time and the wall time of one call.
    fn warm_ms(&self, lambda: &Lambda) -> [f64; 2] {
        let before = cpu_ms(lambda);
        let wall = timed(|| (0..CALLS).for_each(|_| self.call(lambda)));
        [cpu_ms(lambda) - before, wall].map(|total| total / f64::from(CALLS))
    }
}

fn cpu_ms(lambda: &Lambda) -> f64 {
    let threads = std::fs::read_dir(format!("/proc/{}/task", lambda.pid())).unwrap().flatten();
    let stats = threads.filter_map(|it| std::fs::read_to_string(it.path().join("schedstat")).ok());
    stats.map(|stat| stat.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6).sum()
}

fn peak_mb(lambda: &Lambda) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", lambda.pid())).unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}

/// Contenders take turns, so that a change in the machine's mood meets them all alike.
pub fn side_by_side() {
    let (world, folder) = (World::without_worker(), tempfile::tempdir().unwrap());
    let alice = world.person("Alice");
    let org = alice.organization("acme");
    let get = |path: &str| event_of(&alice, "GET", path, &Value::Null);
    let question = alice.question("org.members.invite", &org);
    let check = event_of(&alice, "POST", "/access/v1/evaluation", &question);
    let directory = j!({ "name": "Directory", "scopes": ["scim"] });
    let key = alice.post(org.at("/api-keys"), directory).created().text("key");
    let contenders = [
        Contender::function("floor", check.clone(), "false"),
        Contender::function("access", check, "\"decision\":true"),
        Contender::peer(folder.path().join("peer.sqlite")),
        Contender::function("spaces", get(&org.at("")), "Acme"),
        Contender::function("members", get(&org.at("/members")), "Alice"),
        Contender::function("invitations", get(&org.invitations("")), "total"),
        Contender::function("audit", get(&org.at("/audit-log")), "organization_created"),
        Contender::function("events", get("/api/v1/events/stream"), "retry"),
        Contender::function("security", get(&org.at("/security")), "mfa"),
        Contender::function("webhooks", get(&org.at("/webhooks")), "[]"),
        Contender::function(
            "scim",
            event_of(
                &Person { token: key, ..alice.clone() },
                "GET",
                "/scim/v2/Users",
                &Value::Null,
            ),
            "totalResults",
        ),
        Contender::function("console", get("/onboarding"), "invitation code"),
        Contender::function("openapi", get("/openapi.json"), "paths"),
    ];
    let starts =
        Vec::from_iter((0..STARTS).map(|_| contenders.each_ref().map(|it| it.cold_ms(&world))));
    let start = |at: usize| median(starts.iter().map(|round| round[at]));

    let running = Vec::from_iter(contenders[..3].iter().map(|it| (it, it.start(&world))));
    let round = |_| Vec::from_iter(running.iter().map(|(it, lambda)| it.warm_ms(lambda)));
    let rounds = Vec::from_iter((0..ROUNDS).map(round));
    heading(&[
        "",
        "Start to first answer",
        "CPU per warm call",
        "Time per warm call",
        "Peak memory",
    ]);
    for (at, (it, lambda)) in running.iter().enumerate() {
        let [cpu, wall] = [0, 1].map(|kind| median(rounds.iter().map(|round| round[at][kind])));
        println!(
            "| {} | {:.1} ms | {cpu:.2} ms | {wall:.2} ms | {:.0} MB |",
            it.name,
            start(at),
            peak_mb(lambda)
        );
    }
    let others = contenders.iter().enumerate().skip(3);
    let others = Vec::from_iter(others.map(|(at, it)| format!("{} {:.1}", it.name, start(at))));
    println!("\nStart to first answer, in ms: {}.", others.join(", "));
}

pub fn largest_requests() {
    let world = World::without_worker();
    let alice = world.person("Alice");
    let org = alice.organization("acme");
    world.crowd(&org, 2000);
    alice.post(org.invitations("/bulk"), five_hundred(0)).ok();
    world.lengthen_log(&org, 30_000);
    let get = |path: String| event_of(&alice, "GET", &path, &Value::Null);
    let bulk = event_of(&alice, "POST", &org.invitations("/bulk"), &five_hundred(1));
    heading(&["Request", "Peak memory"]);
    for (what, it) in [
        (
            "A page of 1,000 members",
            Contender::function("members", get(org.at("/members")), "person0"),
        ),
        ("500 invitations", Contender::function("invitations", bulk, "\"created\":500")),
        (
            "A page of 1,000 invitations",
            Contender::function("invitations", get(org.invitations("")), "p0-0@"),
        ),
        (
            "A page of 1,000 audit entries",
            Contender::function("audit", get(org.at("/audit-log")), "p1-9@"),
        ),
        (
            "A full CSV export",
            Contender::function("audit", get(org.at("/audit-log?format=csv")), "p1-9@"),
        ),
    ] {
        let lambda = it.start(&world);
        it.call(&lambda);
        println!("| {what} | {:.0} MB |", peak_mb(&lambda));
    }
}
