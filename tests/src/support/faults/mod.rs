//! A proxy that makes the table, SES and the issuer fail as the real ones do.
//!
//! Its dice are seeded. Threads still interleave as they please, so a seed repeats a mix of faults,
//! not one exact history.

mod services;
mod storage;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::runtime::Runtime;

use super::{Call, Table, Value, World, runtime, serve};

#[derive(Clone, Debug, Default)]
pub struct Weather {
    pub latency: Duration,
    /// The chance of each kind of fault, wherever it can happen. Conflicts are always on.
    pub chance: f64,
    pub down: bool,
    /// Calls are taken and never answered.
    pub silent: bool,
    /// Every commit's answer is lost, and a repeat is not recognized as one.
    pub amnesia: bool,
    /// Takes the conditions off every write, to show that a test would notice.
    pub unguarded: bool,
}

pub struct Sky {
    pub weather: Weather,
    pub calls: Vec<Call>,
    /// How often each fault was injected.
    pub injected: BTreeMap<&'static str, usize>,
    dice: StdRng,
    in_flight: HashSet<String>,
    earlier_answers: HashMap<String, Value>,
    held_records: Vec<Value>,
    /// The Muster whose mailbox and issuer stand behind the proxy.
    muster_url: String,
}

#[derive(Clone)]
struct Proxy {
    sky: Arc<Mutex<Sky>>,
    upstream: String,
    http: reqwest::Client,
}

pub struct Faults {
    pub url: String,
    proxy: Proxy,
    _runtime: Runtime,
}

type Answer = (StatusCode, Value);

impl Sky {
    fn strikes(&mut self, fault: &'static str) -> bool {
        let strikes = self.dice.random_bool(self.weather.chance);
        self.count(fault, strikes)
    }

    fn count(&mut self, fault: &'static str, happened: bool) -> bool {
        *self.injected.entry(fault).or_default() += usize::from(happened);
        happened
    }
}

impl Faults {
    /// A new, empty DynamoDB behind a proxy in fair weather.
    pub fn new(seed: u64) -> Self {
        let runtime = runtime();
        let sky = Sky {
            weather: Weather::default(),
            calls: Vec::new(),
            injected: BTreeMap::new(),
            dice: StdRng::seed_from_u64(seed),
            in_flight: HashSet::new(),
            earlier_answers: HashMap::new(),
            held_records: Vec::new(),
            muster_url: String::new(),
        };
        let http = muster_shared::aws::https_client()
            .unwrap()
            .connect_timeout(Duration::from_secs(60))
            .build()
            .unwrap();
        let proxy = Proxy {
            sky: Arc::new(sky.into()),
            upstream: runtime.block_on(muster::embed_table(None)).unwrap(),
            http,
        };
        // Spawned, so that a call goes on when its caller has gone, as it would on AWS.
        let handle = async |State(proxy): State<Proxy>, headers: HeaderMap, body: String| {
            let (status, body) = tokio::spawn(proxy.pass(headers, body)).await.unwrap();
            (status, [("content-type", "application/x-amz-json-1.0")], body.to_string())
        };
        Self {
            url: serve(&runtime, services::routes().fallback(handle).with_state(proxy.clone())),
            proxy,
            _runtime: runtime,
        }
    }

    pub fn world(&self, settings: &[(&str, &str)]) -> World {
        let (ses, keys) = (format!("{}/ses", self.url), format!("{}/keys", self.url));
        let services = [("AWS_ENDPOINT_URL_SESV2", ses.as_str()), ("MUSTER_JWKS_URL", &keys)];
        let world = World::start(muster::Options {
            storage: muster::Storage::At(self.url.clone()),
            ..World::options(&[&services, settings].concat())
        });
        self.sky().muster_url = world.running.url.clone();
        World { table: self.table(), ..world }
    }

    /// A world with no worker, so that every call to the table is a request's.
    pub fn quiet_world(&self) -> World {
        self.quiet_world_with(&[])
    }

    pub fn quiet_world_with(&self, settings: &[(&str, &str)]) -> World {
        Self::quiet_world_at(&self.url, settings)
    }

    /// The same on the same table, but not through the proxy.
    pub fn bypass(&self) -> World {
        Self::quiet_world_at(&self.proxy.upstream, &[])
    }

    fn quiet_world_at(url: &str, settings: &[(&str, &str)]) -> World {
        let storage = muster::Storage::At(url.into());
        World::start(muster::Options { storage, without_worker: true, ..World::options(settings) })
    }

    /// The table without the faults.
    pub fn table(&self) -> Table {
        Table::new(&self.proxy.upstream, "muster")
    }

    pub fn sky(&self) -> MutexGuard<'_, Sky> {
        self.proxy.sky.lock().unwrap()
    }

    pub fn set(&self, weather: Weather) {
        self.sky().weather = weather;
    }

    /// The calls to the table that `request` causes.
    pub fn calls_of<T>(&self, request: impl FnOnce() -> T) -> Vec<Call> {
        self.sky().calls.clear();
        request();
        std::mem::take(&mut self.sky().calls)
    }
}
