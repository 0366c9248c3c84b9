//! Random histories, by many callers at once and with faults on, held against a small model.
//!
//! Each request carries its number as its user agent, so the audit log gives the order in which the
//! concurrent changes took effect. The model replays them in that order, objects to any that its
//! rules forbid, and must end with the same access and counts as Muster.

mod accounts;
mod check;
mod compare;
mod draw;
mod ending;
mod history;
mod log;
mod request;
mod state;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

pub use self::history::History;
use crate::support::*;

const OPERATIONS_PER_HISTORY: u32 = 200;
const EXTRA_HISTORIES: u32 = 20;

pub fn stormy() -> Weather {
    Weather { latency: Duration::from_millis(2), chance: 0.02, ..Weather::default() }
}

/// How often each thing happened.
pub type Tally = BTreeMap<String, usize>;

/// Makes and checks histories of `operations` in all, a few `side_by_side`, and panics at a broken
/// rule. Returns the changes that took effect, and the faults that struck.
pub fn run(operations: u32, side_by_side: u32) -> (Tally, Tally) {
    run_until(&[], operations, side_by_side)
}

/// As [`run`], with a few more histories while one of the `wanted` changes has not taken effect.
pub fn run_until(wanted: &[&str], operations: u32, side_by_side: u32) -> (Tally, Tally) {
    let first = size("MUSTER_TEST_SEED", 1);
    let end = first + operations.div_ceil(OPERATIONS_PER_HISTORY);
    let seeds = Mutex::new(first..end + EXTRA_HISTORIES);
    let tallies = Mutex::new((Tally::new(), Tally::new()));
    let is_one_missing = || wanted.iter().any(|it| !tallies.lock().unwrap().0.contains_key(*it));
    let next_seed = || seeds.lock().unwrap().next().filter(|seed| *seed < end || is_one_missing());
    at_once(&Vec::from_iter(0..side_by_side), |_| {
        while let Some(seed) = next_seed() {
            let history = History::run(seed.into(), OPERATIONS_PER_HISTORY, stormy());
            let kinds = history.check().and_then(|mut kinds| {
                kinds.extend(
                    history.end(seed.into(), stormy())?.then(|| "DeleteOrganization".into()),
                );
                Ok(kinds)
            });
            let kinds =
                kinds.unwrap_or_else(|fault| panic!("{}\nseed {seed}: {fault}", history.story()));
            println!("History {seed} kept every rule.");
            let (changes, faults) = &mut *tallies.lock().unwrap();
            kinds.into_iter().for_each(|kind| *changes.entry(kind).or_default() += 1);
            for (fault, count) in history.faults.sky().injected.iter().filter(|it| *it.1 > 0) {
                *faults.entry((*fault).into()).or_default() += count;
            }
        }
    });
    tallies.into_inner().unwrap()
}
