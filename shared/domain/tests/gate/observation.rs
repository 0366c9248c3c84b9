//! What can be seen of somebody: what checks answer, what lists show, and what the model says that
//! those lists amount to. Rules 16 and 17 are that the three agree.

use muster_domain::access::{Access, Presence};
use muster_domain::membership::{Membership, Status};
use muster_domain::restriction::Measure;

use crate::cast::*;
use crate::fault::{Outcome, require};
use crate::organization::{Account, Organization};

/// One line of what the lists show of a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    Seat,
    MemberOf(Space),
    HasRole(Space, Role),
    InGroup(Team),
    Allowed(Space, Powers),
    Denied(Space, Powers),
    Suspended(Space),
    ConfinedTo(Space),
}

/// What checks answer in one space.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub struct Answers {
    /// With [`ENTRY`] if they are active there.
    pub held: Powers,
    pub rank: u8,
    pub is_suspended: bool,
}

impl Answers {
    pub fn of(access: &Access) -> Self {
        let entry = if access.is_active() { ENTRY } else { 0 };
        Self {
            held: powers_where(|name| access.holds(name)) | entry,
            rank: access.rank.0,
            is_suspended: access.presence == Presence::Suspended,
        }
    }

    pub fn holds(self, powers: Powers) -> bool {
        powers & !self.held == 0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub facts: Vec<Fact>,
    answers: [Answers; 4],
}

impl Observation {
    pub fn of(organization: &Organization, actor: Actor) -> Self {
        let facts = match actor {
            Actor::By(person) => facts_of(organization.account(person)),
            Actor::KeyOf(_) => Vec::new(),
        };
        Self { facts, answers: SPACES.map(|it| Answers::of(&organization.access(actor, it))) }
    }

    pub fn at(&self, space: Space) -> Answers {
        self.answers[space as usize]
    }

    pub fn shows(&self, fact: Fact) -> bool {
        self.facts.contains(&fact)
    }

    pub fn owns_the_organization(&self) -> bool {
        self.at(Space::Org).holds(TRANSFER)
    }

    pub fn is_inside(&self, space: Space) -> bool {
        self.roles_in(space).next().is_some()
    }

    /// What the roles of their membership of `space` hold.
    pub fn of_membership(&self, space: Space) -> Powers {
        let held = ROLES.into_iter().filter(|role| self.shows(Fact::HasRole(space, *role)));
        held.fold(0, |all, role| all | role.powers())
    }

    /// What they would hold in `space`, were they neither denied nor suspended.
    pub fn granted(&self, space: Space) -> Powers {
        let by_role = self.roles_in(space).fold(0, |all, role| all | role.powers() | ENTRY);
        let for_owners = if space == Space::Org { DELETE | TRANSFER } else { TRANSFER };
        if by_role == 0 { 0 } else { by_role | (self.allowed(space) & !for_owners) }
    }

    /// What they are granted in `space` that they were not `before`, or by a path that is new.
    pub fn granted_anew(&self, before: &Self, space: Space) -> Powers {
        let new_roles = self
            .facts
            .iter()
            .filter(|it| !before.shows(**it) || before.role_by(**it, space).is_none())
            .filter_map(|it| self.role_by(*it, space));
        let allowed = self.allowed(space) & !before.allowed(space);
        let more = self.granted(space) & (allowed | !before.granted(space));
        new_roles.fold(more, |all, role| all | role.powers() | ENTRY)
    }

    /// What they were granted in `space` `before` and are not now. A role that has gone counts even
    /// where a group gives the same.
    pub fn lost_since(&self, before: &Self, space: Space) -> Powers {
        let powers = |all, role: Role| all | role.powers() | ENTRY;
        let has_gone = |it: &&Fact| !self.shows(**it) || self.role_by(**it, space).is_none();
        let gone = before.facts.iter().filter(has_gone).filter_map(|it| before.role_by(*it, space));
        let own = self.facts.iter().filter(|it| !matches!(it, Fact::InGroup(_)));
        let kept = own.filter_map(|it| self.role_by(*it, space)).fold(self.allowed(space), powers);
        (before.granted(space) & !self.granted(space)) | (gone.fold(0, powers) & !kept)
    }

    /// What they would hold in `space`, were they not suspended.
    pub fn entitled(&self, space: Space) -> Powers {
        self.granted(space) & !self.denied(space)
    }

    /// Whether what is granted to them in `from` takes effect in `space`.
    fn carries(&self, from: Space, space: Space) -> bool {
        let is_confined = self.facts.iter().any(|it| matches!(it, Fact::ConfinedTo(_)));
        let is_in_reach = !is_confined || self.shows(Fact::ConfinedTo(space));
        from == space || (from == Space::Org && self.shows(Fact::MemberOf(from)) && is_in_reach)
    }

    fn roles_in(&self, space: Space) -> impl Iterator<Item = Role> {
        self.facts.iter().filter_map(move |fact| self.role_by(*fact, space))
    }

    fn role_by(&self, fact: Fact, space: Space) -> Option<Role> {
        match fact {
            Fact::HasRole(from, role) if self.carries(from, space) => Some(role),
            Fact::InGroup(team) => team.role_in(space),
            _ => None,
        }
    }

    fn allowed(&self, space: Space) -> Powers {
        self.facts.iter().fold(0, |all, fact| match *fact {
            Fact::Allowed(from, powers) if self.carries(from, space) => all | powers,
            _ => all,
        })
    }

    /// A space's owner cannot be denied there, but the organization's denials hold in its workspaces.
    pub fn denied(&self, space: Space) -> Powers {
        let owns = |space| self.roles_in(space).any(|role| role == Role::Owner);
        self.facts.iter().fold(0, |all, fact| match *fact {
            Fact::Denied(from, powers) if from.covers(space) && !owns(from) => all | powers,
            _ => all,
        })
    }

    fn expected(&self, space: Space) -> Answers {
        let is_suspended = self.is_inside(space)
            && (self.shows(Fact::Suspended(Space::Org)) || self.shows(Fact::Suspended(space)));
        let by_role = self.roles_in(space).map(Role::rank).max().unwrap_or(0);
        let manages = self.entitled(space) & MANAGING != 0;
        Answers {
            held: if is_suspended { 0 } else { self.entitled(space) },
            rank: by_role.max(if manages { 3 } else { 0 }),
            is_suspended,
        }
    }

    /// Rules 16 and 17.
    pub fn require_agreement(&self, organization: &Organization, person: Person) -> Outcome {
        let account = organization.account(person);
        let from_above = organization.access(Actor::By(person), Space::Org);
        for space in SPACES {
            let (answers, expected) = (self.at(space), self.expected(space));
            require(answers.rank == expected.rank, "17: rank follows what is held")?;
            require(answers == expected, "16: checks answer as the lists show")?;

            let carried =
                powers_where(|it| from_above.holds(it) && from_above.carries(it, space.id()));
            let closed = "16: what is closed in a workspace is closed through the organization";
            require(answers.holds(carried), closed)?;

            let listed =
                account.memberships.get(&space.id()).map(|it| it.status_under(account.seat()));
            let is_listed = listed == Some(Status::Suspended);
            let rule = "16: a space lists whom it has suspended";
            require(is_listed || !self.shows(Fact::Suspended(space)), rule)?;
            let rule = "16: whom a space lists as an active member is one";
            let is_member = listed == Some(Status::Active) && self.shows(Fact::MemberOf(space));
            require(!is_member || answers.holds(ENTRY), rule)?;
        }

        let joined = [Space::A, Space::B].map(|it| u32::from(self.shows(Fact::MemberOf(it))));
        let counted = account.seat().map_or(0, Membership::workspaces);
        require(counted == joined[0] + joined[1], "16: a seat counts its workspaces")?;
        let is_used = self.facts != [Fact::Seat];
        require(is_used, "16: nobody takes a seat without being in any space")?;
        self.facts.iter().try_for_each(|fact| require_listed(account, *fact))
    }
}

/// A suspension of the whole seat is left out, since it may be the directory's word.
fn require_listed(account: &Account, fact: Fact) -> Outcome {
    let is_listed = |space: Space, is_it: fn(&Measure) -> bool| {
        account.restrictions.iter().any(|it| it.space == space.id() && is_it(&it.measure))
    };
    let is_listed = match fact {
        Fact::Suspended(Space::Org) => true,
        Fact::Suspended(space) => is_listed(space, |it| *it == Measure::Suspension),
        Fact::Denied(space, _) => is_listed(space, |it| *it == Measure::Denial),
        Fact::ConfinedTo(_) => {
            is_listed(Space::Org, |it| matches!(it, Measure::Confinement { .. }))
        }
        _ => true,
    };
    require(is_listed, "16: whatever holds a person back is listed")
}

fn facts_of(account: &Account) -> Vec<Fact> {
    let Some(seat) = account.seat() else { return Vec::new() };
    let mut facts = vec![Fact::Seat];
    for space in SPACES {
        let id = space.id();
        let membership = account.membership(space);
        if let Some(membership) = membership.filter(|it| !it.roles().is_empty()) {
            facts.push(Fact::MemberOf(space));
            let roles = ROLES.into_iter().filter(|role| membership.roles().contains(&role.id()));
            facts.extend(roles.map(|role| Fact::HasRole(space, role)));
            let teams = TEAMS.into_iter().filter(|team| membership.groups().contains(&team.id()));
            facts.extend(teams.map(Fact::InGroup));
        }
        if let Some(overrides) = seat.overrides().get(&id) {
            let each = |all: Powers| WATCHED.iter().map(|it| it.0).filter(move |it| all & it != 0);
            facts.extend(each(powers_of(&overrides.allow)).map(|it| Fact::Allowed(space, it)));
            facts.extend(each(powers_of(&overrides.deny)).map(|it| Fact::Denied(space, it)));
        }
        let is_suspended = membership.is_some_and(|it| it.status() == Status::Suspended);
        facts.extend(
            (is_suspended || seat.suspended_in().contains(&id)).then_some(Fact::Suspended(space)),
        );
        facts.extend(seat.managed().contains(&id).then_some(Fact::ConfinedTo(space)));
    }
    facts
}
