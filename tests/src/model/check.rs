//! Holds a finished history against the model.

use super::compare::same;
use super::history::{History, Known};
use super::state::{Actor, Change, Model, ORGANIZATION, Operation, Step, address_of};
use crate::support::*;

/// The audit entries from before the first operation: the organization, its domain, and a key.
const SET_UP: usize = 4;

impl History {
    /// Every operation with its status, for reading a failure.
    pub fn story(&self) -> String {
        let known = self.known.lock().unwrap();
        let taken = known.outcomes.values().filter(|(_, status)| !(400..500).contains(status));
        Vec::from_iter(taken.map(|(operation, status)| format!("{status} {operation:?}")))
            .join("\n")
    }

    /// Returns the kind of each change that took effect, or what is wrong.
    pub fn check(&self) -> Result<Vec<String>, String> {
        let known = self.known.lock().unwrap();
        let org = &known.spaces[&ORGANIZATION];
        self.finish_jobs();
        let verification = self.auditor.get(org.at("/audit-log/verify")).ok();
        same("the chain", &verification["valid"], &j!(true))?;

        let log = self.auditor.all(org.at("/audit-log?source=muster"));
        let log = Vec::from_iter(log.items().iter().rev().skip(SET_UP).cloned());
        let steps = known.steps(&log)?;
        let mut model = Model::founded_by(0);
        let mut replayed = String::from("In the order of the log:");
        let verdict = steps.iter().try_for_each(|step| {
            let Step { operation, entries, .. } = step;
            replayed += &format!("\n{operation:?} {entries:?}");
            model.apply(step).map_err(|why| format!("{operation:?} took effect, though {why}"))
        });
        verdict
            .and_then(|()| known.require_entries(&steps))
            .and_then(|()| known.require_erasures(&log, &model))
            .and_then(|()| self.compare(&known, &model))
            .map_err(|fault| format!("{fault}\n{replayed}\n{model:?}"))?;
        Ok([model.seen, known.comings_and_goings(&steps)].concat())
    }
}

impl Known {
    /// An operation without an entry was refused, or had nothing to do.
    fn require_entries(&self, steps: &[Step]) -> Result<(), String> {
        use Change::*;
        for (id, (operation, status)) in &self.outcomes {
            // That these changed nothing is held by the comparison at the end.
            let may_be_idle = matches!(
                operation.change,
                SetRole(..)
                    | Confine(..)
                    | Suspend(..)
                    | Override(..)
                    | Accept(_)
                    | EditRole(..)
                    | EditGroup(..)
                    | SetInGroup(..)
                    | LimitSeats(_)
                    | Deactivate(_)
                    | Reactivate(_)
                    | PushIntoGroup(..)
                    | PullFromGroup(..)
                    | RequireMfa(_)
                    | AskToJoin
                    | Erase
                    | SignInAsAnother
                    | ReturnAfterErasure
            );
            let is_turned_away = *status == 401 && matches!(operation.actor, Actor::Person(_));
            let needs_an_entry =
                *status == 500 || is_turned_away || (*status < 300 && !may_be_idle);
            if needs_an_entry && steps.iter().all(|step| step.operation.id != *id) {
                return Err(format!("{operation:?} answered {status}, and has no entry"));
            }
        }
        Ok(())
    }

    /// An erased account is no member, and the log does not name it.
    fn require_erasures(&self, log: &[Value], model: &Model) -> Result<(), String> {
        for (&who, account) in &self.accounts {
            let Some(erasure) = account.erasures.last() else { continue };
            if account.is_erased() && model.members.contains_key(&(ORGANIZATION, who)) {
                return Err(format!("{who} was erased, and is still a member"));
            }
            let Person { id, email, .. } = &account.person;
            let is_shared =
                self.accounts.keys().any(|it| *it != who && address_of(*it) == address_of(who));
            let names_them = |entry: &&Value| {
                let (acted, is_subject) =
                    (entry["actor_id"] == *id, entry["details"]["member_user_id"] == *id);
                if is_shared {
                    // Elsewhere in the entry, the address may be the other account's.
                    (acted && entry["actor_email"] == *email)
                        || (is_subject && entry["resource_name"] == *email)
                } else {
                    (acted || is_subject) && entry.to_string().contains(email)
                }
            };
            // A directory keeps its own record, and may go on writing of it once the erasure has begun.
            let is_covered = |entry: &&Value| {
                entry["sequence"].as_u64() <= Some(erasure.after_entry)
                    || (account.is_erased() && entry["resource_type"] != "directory_user")
            };
            if let Some(entry) = log.iter().filter(is_covered).find(names_them) {
                return Err(format!("{who} was erased, and is named in {entry}"));
            }
        }
        Ok(())
    }

    /// Signing in leaves no entry, so it counts once the new account has gone on to change something.
    fn comings_and_goings(&self, steps: &[Step]) -> Vec<String> {
        let has_acted_since = |sign_in: &Operation| {
            let mut operations = steps.iter().map(|step| &step.operation);
            operations.any(|it| it.actor == sign_in.actor && it.id > sign_in.id)
        };
        let sign_ins =
            self.outcomes.values().map(|(operation, _)| operation).filter(|it| {
                matches!(it.change, Change::SignInAsAnother | Change::ReturnAfterErasure)
            });
        let mut kinds =
            Vec::from_iter(sign_ins.filter(|it| has_acted_since(it)).map(|it| it.change.kind()));
        let erasures = steps.iter().filter(|step| matches!(step.operation.change, Change::Erase));
        kinds.extend(erasures.skip(1).map(|_| "EraseAnother".into()));
        kinds
    }
}
