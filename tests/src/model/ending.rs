//! A history's end: the organization is deleted while the callers go on.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::history::{CALLERS, History};
use super::state::{Change, ORGANIZATION};
use crate::support::*;

const TURNS: usize = 6;

impl History {
    /// Returns whether anybody could delete it, or what is wrong.
    pub fn end(&self, seed: u64, weather: Weather) -> Result<bool, String> {
        let org = self.known.lock().unwrap().spaces[&ORGANIZATION].clone();
        let deleted = AtomicBool::new(false);
        self.faults.set(weather);
        let outcomes = at_once(&Vec::from_iter(0..CALLERS), |caller| {
            if *caller == 0 {
                deleted.store(self.delete(&org), Ordering::SeqCst);
            }
            let mut dice = StdRng::seed_from_u64(!(seed * CALLERS + caller));
            let operations = std::iter::repeat_with(|| self.draw(&mut dice));
            for operation in operations.filter(|it| is_in_the_tenant(&it.change)).take(TURNS) {
                let is_late = deleted.load(Ordering::SeqCst);
                let status = self.send(operation.clone()).unwrap_or(404);
                if status == 500 || (is_late && status < 400) {
                    return Err(format!("{operation:?} answered {status} around the deletion"));
                }
            }
            Ok(())
        });
        self.faults.set(Weather::default());
        outcomes.into_iter().collect::<Result<(), _>>()?;
        if !deleted.into_inner() {
            return Ok(false);
        }
        self.finish_jobs();
        // The spaces of a tenant share the first half of their ids.
        match self.world.table().mentioning(&org.id[..18]).first() {
            Some(item) => Err(format!("the deletion left {item}")),
            None => Ok(true),
        }
    }

    /// Each person tries in turn, since it is not known who is an owner by now.
    fn delete(&self, org: &Space) -> bool {
        let known = self.known.lock().unwrap();
        let people = Vec::from_iter(known.living().map(|who| known.accounts[&who].person.clone()));
        drop(known);
        people.iter().any(|person| person.delete(org.at("")).status == 200)
    }
}

/// An account comes and goes whether or not there is an organization.
fn is_in_the_tenant(change: &Change) -> bool {
    !matches!(change, Change::Erase | Change::SignInAsAnother | Change::ReturnAfterErasure)
}
