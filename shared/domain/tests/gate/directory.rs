//! Carries out a directory's word as the service does, and holds the result against rule 15.

use std::rc::Rc;

use muster_domain::audit::JsonText;
use muster_domain::directory::{Description, DirectoryUser};
use muster_domain::error::Code;

use crate::alphabet::{Backing, Edit, Word};
use crate::cast::Space::Org;
use crate::cast::*;
use crate::fault::{Outcome, Stop, possible_if, refusal, require};
use crate::ghost::{Hand, What};
use crate::observation::Fact;
use crate::organization::position;
use crate::world::World;

impl World {
    pub fn hear_directory(&mut self, key: Person, word: Word) -> Outcome {
        possible_if(self.organization.keys.contains_key(&key))?;
        possible_if(self.organization.user.is_some() || word == Word::Active)?;
        let backing = Backing::Directory { key, is_live: true };
        let now = self.organization.tick();
        match word {
            Word::Active => {
                let address = self.organization.user.as_ref().map_or(Address::Pats, |it| it.0);
                self.describe(key, address, true, now);
                self.activate(backing)
            }
            Word::MovedTo(address) => {
                possible_if(self.user().description.active)?;
                self.describe(key, address, true, now);
                for person in self.reached() {
                    if person.first_address() != address {
                        self.let_go_if_seated(person, backing)?;
                        self.user_mut().unlink(person.id());
                    }
                }
                self.activate(backing)
            }
            Word::Inactive => {
                self.describe(key, self.address(), false, now);
                self.ghost.overruled.clear();
                self.deactivate(backing)
            }
            Word::Deleted => self.delete(key, backing, now),
            Word::InGroup(team) => self.regroup(team, true, backing, now),
            Word::OutOfGroup(team) => self.regroup(team, false, backing, now),
        }
    }

    pub fn sign_in(&mut self, person: Person) -> Outcome {
        possible_if(!std::mem::replace(&mut self.organization.account_mut(person).exists, true))?;
        if !self.organization.is_reached(person) || !self.user().description.active {
            return Ok(());
        }
        let wrote_it = |it: &Person| Actor::KeyOf(*it).principal() == self.user().written_by;
        let key = PEOPLE.into_iter().find(wrote_it).ok_or(Stop::Impossible)?;
        self.bring_in(person, Backing::Directory { key, is_live: false })
    }

    /// An admin may overrule a deactivation, until the directory repeats it.
    pub fn note_overruling(&mut self, person: Person) {
        if !self.shows(person, Fact::Suspended(Org)) && !self.ghost.overruled.contains(&person) {
            self.ghost.overruled.push(person);
        }
    }

    pub fn require_the_deactivated_to_be_out(&self) -> Outcome {
        let is_out =
            |person| SPACES.iter().all(|it| self.seen(Actor::By(person)).at(*it).held == 0);
        let must_be_out = |it: &Person| {
            self.organization.is_deactivated(*it) && !self.ghost.overruled.contains(it)
        };
        require(
            PEOPLE.into_iter().filter(must_be_out).all(is_out),
            "15: deactivated means no access",
        )
    }

    fn user(&self) -> &DirectoryUser {
        &self.organization.user.as_ref().expect("a directory user").1
    }

    fn user_mut(&mut self) -> &mut DirectoryUser {
        Rc::make_mut(&mut self.organization.user.as_mut().expect("a directory user").1)
    }

    fn address(&self) -> Address {
        self.organization.user.as_ref().expect("a directory user").0
    }

    fn reached(&self) -> Vec<Person> {
        PEOPLE.into_iter().filter(|person| self.organization.is_reached(*person)).collect()
    }

    fn describe(&mut self, key: Person, address: Address, active: bool, now: u64) {
        let description = Description {
            user_name: "user".parse().expect("a name"),
            external_id: None,
            email: Some(address.email()),
            active,
            attributes: JsonText::of(&serde_json::Value::Null),
        };
        let earlier = self.organization.user.take().map(|(_, user)| user);
        if active && !earlier.as_ref().is_some_and(|user| user.description.active) {
            self.ghost.note_activation(now);
        }
        let (by, now) = (Actor::KeyOf(key).principal(), position(now));
        let mut user = match earlier {
            Some(user) => user.described_as(description, now),
            None => {
                let mut user =
                    DirectoryUser::new(Org.id(), description, Role::Member.id(), by, now);
                let list = self.organization.by_address.get(&address).into_iter();
                let mut entries = list.flat_map(|it| &it.restrictions);
                user.follows_deletion =
                    entries.find(|it| it.is_a_directorys_deletion()).map(|it| it.since);
                user
            }
        };
        (user.written_by, user.written_by_maker) = (by, Some(key.id()));
        self.organization.user = Some((address, Rc::new(user)));
        self.reached().into_iter().for_each(|person| self.user_mut().link(person.id()));
    }

    fn activate(&mut self, backing: Backing) -> Outcome {
        for person in self.reached() {
            if self.shows(person, Fact::Suspended(Org)) {
                self.ask_unless_held_back(person, Edit::Reactivate(Org), backing)?;
            }
            self.bring_in(person, backing)?;
        }
        Ok(())
    }

    fn bring_in(&mut self, person: Person, backing: Backing) -> Outcome {
        self.user_mut().link(person.id());
        for role in [Role::Member, Role::Viewer] {
            if !self.shows(person, Fact::MemberOf(Org)) {
                self.ask_unless_held_back(person, Edit::Add(Org, role), backing)?;
            }
        }
        for team in TEAMS {
            let is_due =
                self.user().groups.contains(&team.id()) && self.shows(person, Fact::MemberOf(Org));
            if is_due && !self.shows(person, Fact::InGroup(team)) {
                refusal(self.ask(person, Edit::Group(team), backing))?;
            }
        }
        let is_in = self.seen(Actor::By(person)).at(Org).holds(ENTRY);
        require(is_in || self.ghost.is_restricted(person), "15: active means a member")
    }

    fn deactivate(&mut self, backing: Backing) -> Outcome {
        for person in self.reached() {
            if self.shows(person, Fact::Seat) && !self.shows(person, Fact::Suspended(Org)) {
                self.ask(person, Edit::Suspend(Org), backing)?;
            }
        }
        Ok(())
    }

    fn delete(&mut self, key: Person, backing: Backing, now: u64) -> Outcome {
        let address = self.address();
        let list = self
            .organization
            .list_of(address)
            .after_directory_deletion(Some(key_id(key)), position(now));
        self.organization.by_address.insert(address, Rc::new(list));
        for person in self.holders_of(address) {
            let removal = What::Took(Fact::MemberOf(Org));
            self.ghost.take(person, &[person], removal, [ENTRY; 4], Hand::Directory, now);
        }

        for person in self.reached() {
            self.ask(person, Edit::Remove(Org), backing)?;
        }
        self.organization.user = None;
        self.ghost.active_since = 0;
        self.ghost.grouped_since.clear();
        self.ghost.overruled.clear();
        Ok(())
    }

    fn let_go_if_seated(&mut self, person: Person, backing: Backing) -> Outcome {
        if self.shows(person, Fact::Seat) {
            self.ask(person, Edit::Remove(Org), backing)
        } else {
            Ok(())
        }
    }

    fn regroup(&mut self, team: Team, inside: bool, backing: Backing, now: u64) -> Outcome {
        self.user_mut().set_in_group(team.id(), inside, position(now));
        if inside {
            self.ghost.grouped_since.entry(team).or_insert(now);
        } else {
            self.ghost.grouped_since.remove(&team);
        }
        let edit = if inside { Edit::Group(team) } else { Edit::Ungroup(team) };
        for person in PEOPLE {
            let is_member =
                self.user().is_linked_to(person.id()) && self.shows(person, Fact::MemberOf(Org));
            if is_member && self.shows(person, Fact::InGroup(team)) != inside {
                self.ask_unless_held_back(person, edit, backing)?;
            }
        }
        Ok(())
    }

    fn ask_unless_held_back(&mut self, person: Person, edit: Edit, backing: Backing) -> Outcome {
        match refusal(self.ask(person, edit, backing))? {
            Some(error) if error.code != Code::Suspended => Err(Stop::Refused(error)),
            _ => Ok(()),
        }
    }
}
