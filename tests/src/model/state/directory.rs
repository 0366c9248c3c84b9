//! Rule 15: a directory speaks for an address.
//!
//! Muster may bring a restricted person back limited or not at all. So the model follows what it did,
//! judges each part, and then requires whatever the word leaves no choice about.

use super::restrictions::{Kind, Limit};
use super::*;

/// Who made the directory's key.
const FOUNDER: Address = 0;

#[derive(Clone, Debug)]
pub struct User {
    /// None while they are deactivated. Saying the same again moves no time.
    pub active_since: Option<Time>,
    grouped_since: BTreeMap<Id, Time>,
}

impl Model {
    pub(super) fn apply_to_the_directory(&mut self, step: &Step) -> Verdict {
        let now = self.now;
        match (&step.operation.change, step.operation.actor) {
            (&Change::Provision(address), _) => {
                let user = User { active_since: Some(now), grouped_since: BTreeMap::new() };
                ensure(self.users.insert(address, user).is_none(), "the address has a user")?;
                self.activate(step, address)
            }
            (&Change::Reactivate(address), _) => {
                self.user(address)?.active_since.get_or_insert(now);
                self.activate(step, address)
            }
            (&Change::Deactivate(address), _) => {
                self.user(address)?.active_since = None;
                self.follow(step, address)?;
                let is_active = |who: &Who| self.seat(*who).unwrap().suspended.is_none();
                ensure(!self.seated_at(address).iter().any(is_active), "an account stays active")
            }
            (&Change::DeleteUser(address), _) => {
                self.users.remove(&address).ok_or("no such user")?;
                self.follow(step, address)?;
                self.note_deleted_user(address);
                ensure(self.seated_at(address).is_empty(), "an account stays in")
            }
            (Change::PushGroup, _) => {
                self.groups.insert(step.operation.id, None);
                self.pushed_groups.insert(step.operation.id);
                Ok(())
            }
            (&Change::PushIntoGroup(group, address), _) => {
                self.user(address)?.grouped_since.entry(group).or_insert(now);
                self.follow(step, address)?;
                let is_left_out = |who: &Who| self.is_in_group(*who, group) == Some(false);
                let is_complete = !self.seated_at(address).iter().any(is_left_out);
                ensure(is_complete || self.may_be_held_back(address), "an account is left out")
            }
            (&Change::PullFromGroup(group, address), _) => self.pull_from_group(group, address),
            (Change::SignInAsAnother | Change::ReturnAfterErasure, Actor::Person(who)) => {
                self.note("ArriveByDirectory");
                self.follow(step, address_of(who))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn is_deactivated(&self, who: Who) -> bool {
        self.users.get(&address_of(who)).is_some_and(|user| user.active_since.is_none())
    }

    fn user(&mut self, address: Address) -> Result<&mut User, &'static str> {
        self.users.get_mut(&address).ok_or("no such user")
    }

    fn seated_at(&self, address: Address) -> Vec<Who> {
        self.seated().filter(|who| address_of(*who) == address).collect()
    }

    /// None for anyone but a member of the organization.
    fn is_in_group(&self, who: Who, group: Id) -> Option<bool> {
        self.seat(who).filter(|it| it.role.is_some()).map(|it| it.groups.contains(&group))
    }

    fn may_be_held_back(&self, address: Address) -> bool {
        self.ever_restricted.contains(&address)
    }

    /// What the directory says of `address`, and of its place in `group`.
    fn word_on(&self, address: Address, group: Option<Id>) -> Grant {
        let user = self.users.get(&address);
        Grant::Directory {
            active_since: user.and_then(|it| it.active_since),
            grouped_since: user.zip(group).and_then(|(it, id)| it.grouped_since.get(&id).copied()),
        }
    }

    /// Active means a member, and no suspension of the directory's own, unless another account with the
    /// address is suspended, or the key would undo what somebody else did to its maker.
    fn activate(&mut self, step: &Step, address: Address) -> Verdict {
        self.follow(step, address)?;
        for &who in step.accounts.iter().filter(|who| address_of(**who) == address) {
            let suspended = self.seat(who).and_then(|seat| seat.suspended);
            let is_anothers_suspension = |it: &Restriction| {
                it.binds(who) && it.on != who && it.kind == Kind::Limit(Limit::Suspension)
            };
            ensure(
                suspended != Some(SuspendedBy::Directory)
                    || (address == FOUNDER && self.may_be_held_back(address))
                    || self.restrictions.iter().any(is_anothers_suspension),
                "its own suspension stays",
            )?;
            let has_room = self.seat(who).is_some() || self.has_a_free_seat();
            let is_member = self.role_of(ORGANIZATION, who).is_some();
            ensure(
                is_member || !has_room || self.may_be_held_back(address),
                "an account that nothing holds back stays out",
            )?;
        }
        Ok(())
    }

    fn follow(&mut self, step: &Step, address: Address) -> Verdict {
        step.entries.iter().try_for_each(|entry| self.follow_entry(*entry, address))?;
        for (&who, groups) in &step.groups_seen {
            for &group in groups {
                if self.is_in_group(who, group) == Some(false) {
                    let is_pushed = self.user(address)?.grouped_since.contains_key(&group);
                    ensure(is_pushed, "the directory did not put them in that group")?;
                    let word = self.word_on(address, Some(group));
                    self.set_in_group(word, (ORGANIZATION, group), who, true)?;
                }
            }
        }
        Ok(())
    }

    fn follow_entry(&mut self, entry: Entry, address: Address) -> Verdict {
        use Entry::*;
        let (Added(_, who, _) | Suspended(who) | Reactivated(who) | Removed(who)) = entry else {
            return Ok(());
        };
        ensure(address_of(who) == address, "the word reaches another address")?;
        let word = self.word_on(address, None);
        let is_active = self.users.get(&address).map(|user| user.active_since.is_some());
        let suspended = self.seat(who).and_then(|seat| seat.suspended);
        match (entry, is_active, suspended) {
            (Added(ORGANIZATION, _, role), Some(true), _) => {
                let is_limited = role == "viewer" && self.may_be_held_back(address);
                ensure(role == "member" || is_limited, "not the default role")?;
                self.change_standing(who, word, None, |it| it.join(ORGANIZATION, who, role))
            }
            (Suspended(_), Some(false), None) => {
                self.member(ORGANIZATION, who)?.suspended = Some(SuspendedBy::Directory);
                Ok(())
            }
            (Reactivated(_), Some(true), Some(SuspendedBy::Directory)) => {
                self.note("LiftTheDirectorysSuspension");
                self.member(ORGANIZATION, who)?.suspended = None;
                self.free_an_idle_seat(who);
                Ok(())
            }
            (Removed(_), None, _) => self.remove(word, ORGANIZATION, who),
            _ => Err("the directory's word does not say so"),
        }
    }

    fn pull_from_group(&mut self, group: Id, address: Address) -> Verdict {
        self.user(address)?.grouped_since.remove(&group);
        for who in self.seated_at(address) {
            if self.is_in_group(who, group) == Some(true) {
                self.set_in_group(self.word_on(address, None), (ORGANIZATION, group), who, false)?;
            }
        }
        Ok(())
    }
}
