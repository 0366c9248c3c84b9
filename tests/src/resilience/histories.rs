//! A short run of the model. `scripts/bench histories` is the long one.

use crate::model::{self, History};
use crate::support::*;

/// The kinds of change that the model tells apart, those of `WANTED` included.
const KINDS: usize = 49;

/// These need others to come before them, so a run goes on until each has taken effect.
const WANTED: [&str; 17] = [
    "Approve",
    "ArriveByDirectory",
    "ComeBackLimited",
    "DeleteOrganization",
    "DeleteUser",
    "Demote",
    "EraseAnother",
    "GivePushedGroupARole",
    "LiftTheDirectorysSuspension",
    "PullFromGroup",
    "PushGroup",
    "PushIntoGroup",
    "Reactivate",
    "ReturnAfterErasure",
    "SignInAsAnother",
    "TakeOutOfPushedGroup",
    "AskToJoin",
];

#[test]
fn random_histories_keep_every_rule() {
    let (changes, faults) = model::run_until(&WANTED, size("MUSTER_TEST_OPERATIONS", 600), 1);
    println!("These took effect: {changes:?}");
    assert!(changes.len() >= KINDS * 2 / 3, "too few kinds of change took effect: {changes:?}");
    for kind in WANTED {
        assert!(changes.contains_key(kind), "no {kind} took effect: {changes:?}");
    }
    assert!(faults.len() >= 12, "too few kinds of fault struck: {faults:?}");
}

#[test]
fn the_model_notices_when_the_guards_are_taken_out() {
    let unguarded = Weather { unguarded: true, chance: 0.0, ..model::stormy() };
    assert!((1..=10).any(|seed| History::run(seed, 80, unguarded.clone()).check().is_err()));
}
