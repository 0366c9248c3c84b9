//! Tries every sequence of an alphabet's steps, breadth first, so that a fault comes with a shortest history.

use std::collections::{BTreeMap, HashSet};

use crate::alphabet::{Edit, Step};
use crate::cast::Person;
use crate::fault::{Outcome, Stop};
use crate::fingerprint::fingerprint;
use crate::world::World;

pub struct Search<'a> {
    pub name: &'a str,
    /// What happens between the founding and the first state.
    pub opening: &'a [Step],
    pub alphabet: &'a [Step],
    pub depth: usize,
}

/// The indexes in the alphabet of the steps that led to a state.
type History = Vec<usize>;

#[derive(Default)]
struct Findings {
    states: HashSet<u64>,
    transitions: usize,
    refusals: usize,
    /// The steps that the gate has answered, one way or the other.
    tried: HashSet<usize>,
    faults: BTreeMap<String, History>,
}

/// `MUSTER_TEST_DEPTH` is added to each search's own depth. It may be negative.
fn extra_depth() -> isize {
    std::env::var("MUSTER_TEST_DEPTH").map_or(0, |it| it.parse().expect("a number of steps"))
}

impl Search<'_> {
    pub fn run(&self) {
        let depth = self.depth.saturating_add_signed(extra_depth());
        let first = self.first_state().expect("the opening keeps the rules");
        let mut findings = Findings::default();
        findings.states.insert(fingerprint(&first));

        let mut level = vec![(first, History::new())];
        for steps_left in (0..depth).rev() {
            let mut next = Vec::new();
            for (world, history) in level {
                let found = self.successors(&world, &history, &mut findings);
                next.extend(found.into_iter().filter(|_| steps_left > 0));
            }
            level = next;
            if !findings.faults.is_empty() {
                break;
            }
        }
        self.report(depth, &findings);
    }

    fn first_state(&self) -> Outcome<World> {
        let founds_b = |step: &Step| matches!(step, Step::Ask(_, _, Edit::Found(_)));
        let mut world = World::founded(!self.alphabet.iter().any(founds_b))?;
        self.opening.iter().try_for_each(|step| world.take(*step))?;
        Ok(world)
    }

    /// The states that one more step leads to, and that no history has led to yet.
    fn successors(
        &self,
        world: &World,
        history: &History,
        findings: &mut Findings,
    ) -> Vec<(World, History)> {
        if let Err(stop) = world.require_an_owner_to_free(Person::Pat) {
            let fault = format!("as an owner lifts everything from Pat: {stop:?}");
            findings.faults.entry(fault).or_insert(history.clone());
        }

        let mut found = Vec::new();
        for (index, step) in self.alphabet.iter().enumerate() {
            let (mut next, history) = (world.clone(), [history, &[index][..]].concat());
            match next.take(*step) {
                Err(Stop::Impossible) => continue,
                Err(Stop::Refused(_)) => findings.refusals += 1,
                Err(Stop::Fault(rule)) => {
                    findings.faults.entry(rule).or_insert(history);
                }
                Ok(()) if findings.states.insert(fingerprint(&next)) => found.push((next, history)),
                Ok(()) => {}
            }
            findings.transitions += 1;
            findings.tried.insert(index);
        }
        found
    }

    fn report(&self, depth: usize, findings: &Findings) {
        use std::io::Write;

        // Written past the harness's capture, so that a passing run shows how far it went.
        let (name, steps, states) = (self.name, self.alphabet.len(), findings.states.len());
        let Findings { transitions, refusals, .. } = findings;
        let figures = format!(
            "{name}: {steps} steps to depth {depth}: {states} states, {transitions} transitions, {refusals} of them refused\n"
        );
        std::io::stderr().write_all(figures.as_bytes()).expect("a standard error");

        let mut faults = Vec::from_iter(&findings.faults);
        faults.sort_by_key(|(_, history)| history.len());
        let describe = |(fault, history): &(&String, &History)| {
            let steps = history.iter().map(|index| format!("    {:?}\n", self.alphabet[*index]));
            format!("{fault}\n{}", String::from_iter(steps))
        };
        assert!(
            faults.is_empty(),
            "after the opening:\n{}",
            String::from_iter(faults.iter().map(describe))
        );

        let untried = (0..steps).filter(|index| !findings.tried.contains(index));
        let untried = Vec::from_iter(untried.map(|index| self.alphabet[index]));
        assert!(untried.is_empty() || depth < self.depth, "never possible: {untried:?}");
    }
}
