//! What the suites and the benchmark share: a running Muster, a client per caller, and stand-ins for what it talks to.

/// `json!`, for brevity in requests and expectations.
#[macro_export]
macro_rules! j {
    ($($json:tt)+) => { serde_json::json!($($json)+) };
}

mod calls;
mod client;
mod crowd;
mod directory;
mod faults;
mod process;
mod space;
mod stand_in;
mod table;
mod world;

use std::time::{Duration, Instant};

pub use calls::{Call, read_units, round_trips, write_units};
pub use client::{Client, Reply, Shape};
pub use directory::Directory;
pub use faults::{Faults, Weather};
pub use process::{Lambda, binary, muster};
pub use serde_json::Value;
pub use space::Space;
pub use stand_in::{Dns, Received, StandIn};
pub use table::Table;
pub use world::{Person, World};

pub const DAY: i64 = 86_400;

/// Waits for background work. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(180);
    while Instant::now() < deadline {
        if let Some(found) = probe() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    panic!("never happened: {what}");
}

/// Runs `work` for each item at the same moment, each on a thread of its own.
pub fn at_once<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let start = std::sync::Barrier::new(items.len());
    let run = &|item| {
        start.wait();
        work(item)
    };
    std::thread::scope(|scope| {
        let threads = Vec::from_iter(items.iter().map(|item| scope.spawn(move || run(item))));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// A size that the environment can raise, for the long runs in `docs/guarantees.md`.
pub fn size(variable: &str, usual: u32) -> u32 {
    std::env::var(variable).map_or(usual, |value| value.parse().unwrap())
}

pub fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap()
}

/// Serves `router` on a free loopback port, and returns its URL.
pub fn serve(runtime: &tokio::runtime::Runtime, router: axum::Router) -> String {
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    runtime.spawn(axum::serve(listener, router).into_future());
    url
}

pub fn repository() -> &'static std::path::Path {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Compares `actual` with a committed file. `UPDATE=1` rewrites the file instead.
#[track_caller]
pub fn assert_committed(path: &str, actual: &str) {
    let file = repository().join(path);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&file, actual).unwrap();
    }
    let committed = std::fs::read_to_string(file).unwrap_or_default();
    assert!(
        committed == actual,
        "{path} is out of date. Run the tests with UPDATE=1, and read the diff."
    );
}
