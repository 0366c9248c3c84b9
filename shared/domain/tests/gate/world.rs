//! One state of the search: the records, what can be seen of them, and the ghost. Every question to the
//! gate passes through [`World::ask`], which holds the answer against the rules.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use muster_domain::api_key::ApiKey;
use muster_domain::secret::Digest;
use muster_domain::time::Timestamp;

use crate::alphabet::{Backing, Edit, Offer, Question, Step};
use crate::cast::Space::{A, B, Org};
use crate::cast::*;
use crate::fault::{Outcome, Stop, possible_if, require};
use crate::ghost::{Event, Ghost};
use crate::observation::{Fact, Observation};
use crate::organization::Organization;
use crate::rules::Hearing;

#[derive(Clone)]
pub struct World {
    pub organization: Organization,
    pub ghost: Ghost,
    /// Those whose key was made while they were an owner.
    pub owners_keys: BTreeSet<Person>,
    seen: BTreeMap<Actor, Rc<Observation>>,
}

impl World {
    /// The organization as Olga has just founded it.
    pub fn founded(has_workspace_b: bool) -> Outcome<Self> {
        let organization = Organization { has_workspace_b, ..Organization::empty() };
        let seen =
            PEOPLE.map(Actor::By).map(|it| (it, Rc::new(Observation::of(&organization, it))));
        let (ghost, owners_keys) = Default::default();
        let mut world = Self { organization, ghost, owners_keys, seen: seen.into() };
        world.ask(Person::Olga, Edit::Found(Org), Backing::OwnAct)?;
        Ok(world)
    }

    pub fn seen(&self, actor: Actor) -> &Observation {
        &self.seen[&actor]
    }

    pub fn shows(&self, person: Person, fact: Fact) -> bool {
        self.seen(Actor::By(person)).shows(fact)
    }

    pub fn owners(&self) -> usize {
        PEOPLE.iter().filter(|it| self.seen(Actor::By(**it)).owns_the_organization()).count()
    }

    pub fn seats(&self) -> u32 {
        PEOPLE.iter().map(|person| u32::from(self.shows(*person, Fact::Seat))).sum()
    }

    pub fn holders_of(&self, address: Address) -> Vec<Person> {
        PEOPLE.into_iter().filter(|it| self.organization.account(*it).address == address).collect()
    }

    pub fn ask(&mut self, subject: Person, edit: Edit, backing: Backing) -> Outcome {
        possible_if(self.organization.account(subject).exists)?;
        possible_if(backing.actor().is_none_or(|actor| self.seen.contains_key(&actor)))?;
        let question = Question { subject, edit, backing };
        let decision = match self.organization.ask(question) {
            Ok(decision) => decision,
            Err(error) => {
                Hearing::new(self, question).require_fair_refusal(&error)?;
                return Err(Stop::Refused(error));
            }
        };

        let mut organization = self.organization.clone();
        organization.store(subject, &decision);
        let before = self.seen[&Actor::By(subject)].clone();
        let mut after = before.clone();
        if decision.changes_anything {
            after = Rc::new(Observation::of(&organization, Actor::By(subject)));
            after.require_agreement(&organization, subject)?;
        }
        let (hearing, now) = (Hearing::new(self, question), organization.clock);
        let event =
            Event { question, before: &before, after: &after, has_a_say: hearing.has_a_say(), now };
        hearing.require_fair_approval(&event)?;
        self.ghost.require_no_undoing(&event)?;

        self.ghost.note(&event, &self.holders_of(organization.account(subject).address));
        self.organization = organization;
        self.seen.insert(Actor::By(subject), after);
        require(self.owners() > 0, "2: a tenant always has an active owner")
    }

    /// Anything but `Ok` leaves the world unfit for use.
    pub fn take(&mut self, step: Step) -> Outcome {
        match step {
            Step::Ask(actor, subject, edit) => self.request(actor, subject, edit)?,
            Step::Transfer { giver, heir, space } => {
                self.request(Actor::By(giver), heir, Edit::TakeOver(space))?;
                self.request(Actor::By(giver), giver, Edit::StepDown(space))?;
            }
            Step::RemoveWithHeir { remover, leaver, heir } => {
                possible_if(self.shows(leaver, Fact::HasRole(A, Role::Owner)))?;
                possible_if(self.seen(Actor::By(heir)).at(Org).holds(ENTRY))?;
                self.request(Actor::By(remover), heir, Edit::Inherit(A))?;
                self.request(Actor::By(remover), leaver, Edit::StepDown(A))?;
                self.request(Actor::By(remover), leaver, Edit::Remove(Org))?;
            }
            Step::Invite(issuer, offer) => {
                let may_invite = |it: &Rc<Observation>| it.at(offer[0].0).holds(INVITE);
                possible_if(self.seen.get(&issuer).is_some_and(may_invite))?;
                let now = self.organization.tick();
                self.organization.invitations.insert(offer, (issuer, now));
            }
            Step::Accept(person, offer) => self.accept(person, offer)?,
            Step::JoinByDomain(person) => {
                possible_if(self.organization.account(person).address != Address::Private)?;
                self.ask(person, Edit::Add(Org, Role::Member), Backing::Domain)?;
            }
            Step::Leaves(person, space) => self.ask(person, Edit::Leave(space), Backing::OwnAct)?,
            Step::EraseAccount(person) => self.erase(person)?,
            Step::SignIn(person) => self.sign_in(person)?,
            Step::EraseAndReturn(person) => {
                self.erase(person)?;
                self.sign_in(person)?;
            }
            Step::TakePrivateAddress(person) => {
                let account = self.organization.account_mut(person);
                possible_if(account.exists && account.address != Address::Private)?;
                account.former_address =
                    Some(std::mem::replace(&mut account.address, Address::Private));
            }
            Step::MakeKey(maker) => self.make_key(maker)?,
            Step::Directory(key, word) => self.hear_directory(key, word)?,
            Step::LimitSeats(limit) => self.organization.seat_limit = Some(limit),
            Step::ConfineToDomain => self.organization.is_confined_to_domain = true,
        }
        self.require_the_deactivated_to_be_out()
    }

    fn request(&mut self, actor: Actor, subject: Person, edit: Edit) -> Outcome {
        if edit == Edit::Found(B) {
            possible_if(!std::mem::replace(&mut self.organization.has_workspace_b, true))?;
        }
        self.ask(subject, edit, Backing::Request(actor))?;
        if edit == Edit::Reactivate(Org) && self.organization.is_deactivated(subject) {
            self.note_overruling(subject);
        }
        Ok(())
    }

    fn accept(&mut self, person: Person, offer: Offer) -> Outcome {
        let &(issuer, issued) = self.organization.invitations.get(offer).ok_or(Stop::Impossible)?;
        let missing = offer.iter().filter(|(space, _)| !self.shows(person, Fact::MemberOf(*space)));
        let edit = match Vec::from_iter(missing.copied())[..] {
            [(space, role)] => Edit::Add(space, role),
            [first, second] => Edit::AddToBoth(first, second),
            _ => return Err(Stop::Impossible),
        };
        self.ask(person, edit, Backing::Invitation { issuer, issued })
    }

    fn erase(&mut self, person: Person) -> Outcome {
        possible_if(self.organization.account(person).exists)?;
        if let Some((_, user)) = &mut self.organization.user {
            Rc::make_mut(user).unlink(person.id());
        }
        if self.shows(person, Fact::Seat) {
            self.ask(person, Edit::Erase, Backing::OwnAct)?;
        }
        self.organization.account_mut(person).exists = false;
        Ok(())
    }

    /// A key's access never changes, so it is held against its maker's once, here.
    fn make_key(&mut self, maker: Person) -> Outcome {
        let (person, key) = (Actor::By(maker), Actor::KeyOf(maker));
        possible_if(self.seen(person).at(Org).holds(MANAGE_KEYS) && !self.seen.contains_key(&key))?;
        let stored = ApiKey {
            id: key_id(maker),
            space: Org.id(),
            name: "key".parse().expect("a name"),
            digest: Digest::default(),
            hint: String::new(),
            scopes: ["all".to_owned()].into(),
            ceiling: self.organization.access(person, Org).ceiling(),
            created_by: maker.id(),
            makers_address: None,
            created_at: Timestamp(0),
            expires_at: None,
            last_used_at: None,
            mail_sent: Default::default(),
        };
        self.organization.keys.insert(maker, Rc::new(stored));
        self.seen.insert(key, Rc::new(Observation::of(&self.organization, key)));
        self.owners_keys.extend(self.seen(person).owns_the_organization().then_some(maker));

        SPACES.into_iter().try_for_each(|space| {
            let (of_key, of_maker) = (self.seen(key).at(space), self.seen(person).at(space));
            let is_within = of_maker.holds(of_key.held & !ENTRY) && of_key.rank <= of_maker.rank;
            require(is_within, "1: a key can do no more than its maker could")?;
            let acts_as_owner = of_key.held & (DELETE | TRANSFER) != 0 || of_key.rank > 3;
            require(!acts_as_owner, "17: no key acts as an owner")
        })
    }

    /// Rule 16: whatever holds `person` back can be lifted. An owner lifts it all and makes them an admin,
    /// who then holds all that an admin does, everywhere.
    pub fn require_an_owner_to_free(&self, person: Person) -> Outcome {
        let is_owner = |it: &Person| self.seen(Actor::By(*it)).owns_the_organization();
        let organization = &self.organization;
        let is_unwelcome = organization.is_deactivated(person)
            || organization.seat_limit.is_some()
            || organization.is_confined_to_domain;
        let Some(owner) = PEOPLE.into_iter().find(is_owner) else { return Ok(()) };
        if is_unwelcome || is_owner(&person) || !organization.account(person).exists {
            return Ok(());
        }

        let (mut world, by_owner) = (self.clone(), Backing::Request(Actor::By(owner)));
        let is_member = world.shows(person, Fact::MemberOf(Org));
        let promotion = if is_member { Edit::SetRole } else { Edit::Add };
        world.ask(person, promotion(Org, Role::Admin), by_owner)?;
        for fact in world.seen(Actor::By(person)).facts.clone() {
            match fact {
                Fact::Suspended(space) => world.ask(person, Edit::Reactivate(space), by_owner)?,
                Fact::Denied(space, _) => {
                    world.ask(person, Edit::ClearOverrides(space), by_owner)?
                }
                _ => {}
            }
        }
        let freed = world.seen(Actor::By(person));
        let is_free = SPACES.into_iter().all(|it| freed.at(it).holds(Role::Admin.powers()));
        require(is_free, "16: an owner can lift whatever holds a person back")
    }
}
