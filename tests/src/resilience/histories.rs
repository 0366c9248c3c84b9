//! A short run of the model. `scripts/bench histories` is the long one.

use crate::model::{self, History, KINDS};
use crate::support::*;

#[test]
fn random_histories_keep_every_rule() {
    let (changes, faults) = model::run(size("MUSTER_TEST_OPERATIONS", 600), 1);
    assert!(changes.len() >= KINDS * 2 / 3, "too few kinds of change took effect: {changes:?}");
    assert!(changes.contains_key("DeleteOrganization"), "no history ended in a deletion");
    assert!(faults.len() >= 12, "too few kinds of fault struck: {faults:?}");
}

#[test]
fn the_model_notices_when_the_guards_are_taken_out() {
    let unguarded = Weather { unguarded: true, chance: 0.0, ..model::stormy() };
    assert!((1..=10).any(|seed| History::run(seed, 80, unguarded.clone()).check().is_err()));
}
