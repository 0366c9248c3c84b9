//! Rules 1, 2 and 13: what the gate must refuse, what alone it may refuse, and what a change must do.

use muster_domain::error::{Code, Error};

use crate::alphabet::{Backing, Edit, Question};
use crate::cast::Space::Org;
use crate::cast::*;
use crate::fault::{Outcome, Stop, require};
use crate::ghost::Event;
use crate::observation::{Fact, Observation};
use crate::world::World;

/// A question, in the state in which it is asked.
pub struct Hearing<'a> {
    world: &'a World,
    question: Question,
    subject: &'a Observation,
    /// Whoever stands behind the change.
    backer: Option<&'a Observation>,
}

impl<'a> Hearing<'a> {
    pub fn new(world: &'a World, question: Question) -> Self {
        let backer = question.backing.actor().map(|actor| world.seen(actor));
        Self { world, question, subject: world.seen(Actor::By(question.subject)), backer }
    }

    pub fn require_fair_approval(&self, event: &Event<'_>) -> Outcome {
        if let Some(rule) = self.lack_of_right().or(self.lack_of_room()) {
            require(false, rule)?;
        }
        SPACES
            .into_iter()
            .try_for_each(|space| self.require_gain_to_be_held(event.after, space))?;
        require(self.has_taken_effect(event.after), "3: a change takes effect")
    }

    pub fn require_fair_refusal(&self, error: &Error) -> Outcome {
        let is_held_back =
            self.could_give() && self.world.ghost.holds_back(self.question, self.has_a_say());
        let is_fair = match error.code {
            Code::LastOwner => self.world.owners() == 1 && self.subject.owns_the_organization(),
            Code::SeatsFull | Code::OutsideDomains => self.lack_of_room().is_some(),
            Code::AlreadyMember | Code::InvalidValue => self.makes_no_sense(),
            Code::NotFound => self.makes_no_sense() || self.lack_of_right().is_some(),
            Code::InvitationVoid => is_held_back,
            Code::Suspended => {
                is_held_back || self.lack_of_right().or(self.lack_of_room()).is_some()
            }
            Code::Forbidden => {
                is_held_back
                    || self.lack_of_right().is_some()
                    || SPACES.into_iter().any(|space| self.offers_too_much(space))
            }
            _ => false,
        };
        let complaint = || Stop::Fault(format!("a refusal has no reason in the rules: {error}"));
        if is_fair { Ok(()) } else { Err(complaint()) }
    }

    pub fn has_a_say(&self) -> bool {
        self.backer.is_some_and(|it| it.at(Org).holds(INVITE))
    }

    fn is_own_request(&self) -> bool {
        self.question.backing == Backing::Request(Actor::By(self.question.subject))
    }

    fn could_give(&self) -> bool {
        use Edit::*;
        !matches!(
            self.question.edit,
            Ungroup(_) | Suspend(_) | Remove(_) | Leave(_) | Erase | Found(_)
        )
    }

    /// The rule, if any, by which the backer may not make this kind of change to this person.
    fn lack_of_right(&self) -> Option<&'static str> {
        self.question.edit.spaces().into_iter().find_map(|space| self.lack_of_right_in(space))
    }

    fn lack_of_right_in(&self, space: Space) -> Option<&'static str> {
        use Edit::*;
        let Question { edit, backing, .. } = self.question;
        let Some(backer) = self.backer else {
            let is_shut_out = edit == Leave(space) && !self.subject.at(space).holds(ENTRY);
            return is_shut_out.then_some("14: nobody leaves a space that they are shut out of");
        };
        let (judged_in, needed) = match edit {
            _ if backing.is_directory() => (Org, SYNC),
            Add(..) | AddToBoth(..) | AddConfined(..) => (space, INVITE),
            SetRole(..) | Confine(..) | Allow(..) | Deny(..) | ClearOverrides(_) => {
                (space, SET_ROLES)
            }
            Group(_) | Ungroup(_) => (space, MANAGE_GROUPS),
            Suspend(_) | Reactivate(_) => (space, SUSPEND),
            Remove(_) => (space, REMOVE),
            Found(_) => (Org, CREATE_PROJECTS),
            TakeOver(_) => (space, TRANSFER),
            StepDown(_) if self.is_own_request() => (space, ENTRY),
            Inherit(_) | StepDown(_) | Leave(_) | Erase => (Org, REMOVE),
        };
        if !backer.at(judged_in).holds(needed) {
            return Some("1: a change takes the permission for it");
        }

        let singled_out = |it: &Space| match edit {
            Group(team) | Ungroup(team) => space == Org && team.role_in(*it) != team.role_in(Org),
            _ => false,
        };
        if !backing.is_directory()
            && SPACES.iter().filter(|it| singled_out(it)).any(|it| !backer.at(*it).holds(needed))
        {
            return Some("16: a group's workspace takes the permission too");
        }

        let (mine, theirs) = (backer.at(judged_in).rank, self.subject.at(judged_in).rank);
        let acts_on_them = edit.additions().is_empty() && !matches!(edit, Inherit(_) | Found(_));
        // A directory lets an owner go by a key that an owner made, and its groups do nothing to one.
        let is_the_directorys_due = match backing {
            Backing::Directory { key, is_live } => {
                matches!(edit, Group(_) | Ungroup(_))
                    || (is_live && self.world.owners_keys.contains(&key))
            }
            _ => false,
        };
        if acts_on_them && theirs > mine && !is_the_directorys_due {
            return Some("1: nobody acts on a member of higher rank");
        }
        let changes_a_role = matches!(needed, SET_ROLES | MANAGE_GROUPS) && !self.is_own_request();
        if changes_a_role && space != Org && theirs == 3 && mine < 4 {
            return Some("1: in a workspace, only an owner changes another admin's role");
        }

        let outranks_above = self.subject.at(Org).rank > backer.at(Org).rank.max(2);
        match edit {
            _ if backing.is_directory() => None,
            Suspend(_) | Deny(..) if outranks_above => {
                Some("1: only their equals hold back an admin")
            }
            Deny(..) if theirs == 4 => Some("17: an owner holds everything"),
            Suspend(_) if self.is_own_request() => Some("2: nobody suspends themselves"),
            Suspend(_) if space != Org && self.subject.owns_the_organization() => {
                Some("2: no workspace shuts out an owner of its organization")
            }
            _ => None,
        }
    }

    /// The rule, if any, by which the tenant does not take the person in.
    fn lack_of_room(&self) -> Option<&'static str> {
        let Question { subject, edit, backing } = self.question;
        let (organization, additions) = (&self.world.organization, edit.additions());
        let joins = |space| additions.iter().any(|(it, _)| *it == space);
        let takes_a_seat = !additions.is_empty() && !self.subject.shows(Fact::Seat);
        let gets_a_role = matches!(edit, Edit::SetRole(Org, _) | Edit::Confine(..));
        let is_a_guest = self.subject.shows(Fact::Seat) && !self.subject.shows(Fact::MemberOf(Org));
        let comes_in = takes_a_seat || joins(Org) || (gets_a_role && is_a_guest);
        let is_outside_the_domain = organization.account(subject).address == Address::Private;
        let is_suspended = |space| self.subject.shows(Fact::Suspended(space));
        let lets_themselves_in = matches!(backing, Backing::Invitation { .. } | Backing::Domain);

        if takes_a_seat && organization.seat_limit.is_some_and(|it| self.world.seats() >= it) {
            Some("13: a newcomer needs a free seat")
        } else if comes_in && organization.is_confined_to_domain && is_outside_the_domain {
            Some("13: a newcomer needs an address in the domain")
        } else if comes_in && organization.is_deactivated(subject) {
            Some("15: deactivated means no access, by any way in")
        } else if lets_themselves_in
            && (is_suspended(Org) || SPACES.into_iter().any(|it| joins(it) && is_suspended(it)))
        {
            Some("5: accepting never lifts a suspension")
        } else {
            None
        }
    }

    /// Whether it adds a member, or changes somebody who is not there to be changed.
    fn makes_no_sense(&self) -> bool {
        use Edit::*;
        let (edit, subject) = (self.question.edit, self.subject);
        let space = edit.spaces()[0];
        let is_member = subject.shows(Fact::MemberOf(space));
        let is_listed = is_member || (space == Org && subject.shows(Fact::Seat));
        edit.spaces().into_iter().any(|it| !self.world.organization.has(it))
            || match edit {
                Add(..) | AddToBoth(..) | AddConfined(..) => {
                    edit.spaces().into_iter().any(|it| subject.shows(Fact::MemberOf(it)))
                }
                Allow(..) => !subject.is_inside(space),
                Deny(..) | ClearOverrides(_) => !subject.shows(Fact::Seat),
                Suspend(_) | Reactivate(_) => !is_listed && !subject.shows(Fact::Suspended(space)),
                TakeOver(_) => {
                    !is_member || !subject.at(space).holds(ENTRY) || self.is_own_request()
                }
                Group(_) => !is_member,
                Found(_) | Inherit(_) | StepDown(_) => false,
                SetRole(..) | Confine(..) | Ungroup(_) | Remove(_) | Leave(_) | Erase => !is_listed,
            }
    }

    /// Whether the change would give, in `space`, something that its backer does not hold there.
    fn offers_too_much(&self, space: Space) -> bool {
        use Edit::*;
        let (edit, subject) = (self.question.edit, self.subject);
        let Some(seen) = self.backer else { return false };
        // Someone who is confined need not grant beyond that, even where a group takes them further.
        let is_beyond =
            |it: &Fact| matches!(*it, Fact::ConfinedTo(to) if to != space && space != Org);
        let mut backer = seen.at(space);
        if edit.spaces() == [Org] && seen.facts.iter().any(is_beyond) {
            backer.held = 0;
        }
        let home = edit.spaces()[0];
        let reaches = |from: Space| {
            from == space || (from == Org && edit.confinement().is_none_or(|to| to == space))
        };
        let exceeds = |role: Role| !backer.holds(role.powers()) || role.rank() > backer.rank;
        let in_the_way = |powers: Powers| home.covers(space) && !backer.holds(powers);
        let lifted =
            WATCHED.iter().map(|it| it.0).filter(|it| subject.shows(Fact::Denied(home, *it)));
        let lifted: Powers = lifted.sum();
        let allowed =
            WATCHED.iter().map(|it| it.0).filter(|it| subject.shows(Fact::Allowed(Org, *it)));
        // An organization's allowances go where its roles go.
        let brought_along: Powers = allowed.sum();
        let right = if edit.additions().is_empty() { SET_ROLES } else { INVITE };
        let right = if edit.confinement() == Some(space) { right } else { 0 };
        let grants =
            |from, role| reaches(from) && (exceeds(role) || !backer.holds(brought_along | right));
        match edit {
            Add(..) | AddToBoth(..) | AddConfined(..) => {
                edit.additions().into_iter().any(|(from, role)| grants(from, role))
            }
            SetRole(_, role) | Confine(role, _) => grants(home, role),
            TakeOver(_) | Inherit(_) => grants(home, Role::Owner),
            Group(team) => team.role_in(space).is_some_and(exceeds),
            Allow(_, powers) => in_the_way(powers | lifted),
            Deny(_, powers) => in_the_way(lifted & !powers),
            ClearOverrides(_) => in_the_way(lifted),
            Reactivate(_) => subject.is_inside(space) && in_the_way(self.right_to_suspend()),
            _ => false,
        }
    }

    fn right_to_suspend(&self) -> Powers {
        if self.question.backing.is_directory() { SYNC } else { SUSPEND }
    }

    fn require_gain_to_be_held(&self, after: &Observation, space: Space) -> Outcome {
        let Question { edit, backing, .. } = self.question;
        let (was, is) = (self.subject.at(space), after.at(space));
        let gained = after.entitled(space) & !self.subject.entitled(space);
        let reopens = was.is_suspended && is.holds(ENTRY);
        let (held, rank) = match (self.backer, backing) {
            _ if matches!(edit, Edit::Found(made) if made.covers(space)) => return Ok(()),
            (Some(backer), _) => (backer.at(space).held, backer.at(space).rank),
            (None, Backing::Domain) => (Role::Member.powers() | ENTRY, Role::Member.rank()),
            (None, _) => (0, 0),
        };
        require(gained & !held == 0, "1: nobody grants what they do not hold")?;
        require(is.rank <= was.rank.max(rank), "1: nobody raises anyone above their own rank")?;
        let rule = "13: lifting a suspension takes the right to suspend, in each space it reopens";
        require(!reopens || held & self.right_to_suspend() != 0, rule)
    }

    fn has_taken_effect(&self, after: &Observation) -> bool {
        use Edit::*;
        let Question { subject, edit, backing } = self.question;
        let space = edit.spaces()[0];
        let has_only = |space, role: Role| {
            ROLES.into_iter().all(|it| after.shows(Fact::HasRole(space, it)) == (it == role))
        };
        let is_overridden = |allow: Powers, deny: Powers| {
            WATCHED.iter().all(|(it, _)| {
                after.shows(Fact::Allowed(space, *it)) == (allow & it != 0)
                    && after.shows(Fact::Denied(space, *it)) == (deny & it != 0)
            })
        };
        let is_confined = edit.confinement().is_none_or(|to| after.shows(Fact::ConfinedTo(to)));
        match edit {
            Add(..) | AddToBoth(..) | AddConfined(..) => {
                let is_new = |it: &&Fact| {
                    matches!(it, Fact::InGroup(_) | Fact::Allowed(..) | Fact::MemberOf(_))
                        && !self.subject.shows(**it)
                };
                let starts_clean = after.facts.iter().filter(is_new).count() == edit.spaces().len();
                is_confined
                    && starts_clean
                    && edit.additions().into_iter().all(|(it, role)| has_only(it, role))
            }
            SetRole(_, role) | Confine(role, _) => is_confined && has_only(space, role),
            Found(_) | TakeOver(_) | Inherit(_) => has_only(space, Role::Owner),
            StepDown(_) if self.subject.shows(Fact::HasRole(space, Role::Owner)) => {
                has_only(space, Role::Admin)
            }
            StepDown(_) => after == self.subject,
            Allow(_, powers) => is_overridden(powers, 0),
            Deny(_, powers) => is_overridden(0, powers),
            ClearOverrides(_) => is_overridden(0, 0),
            Group(team) => after.shows(Fact::InGroup(team)),
            Ungroup(team) => !after.shows(Fact::InGroup(team)),
            Suspend(_) => SPACES.into_iter().all(|it| !space.covers(it) || after.at(it).held == 0),
            Reactivate(_) => {
                let may_remain =
                    backing.is_directory() || self.world.organization.is_deactivated(subject);
                (may_remain && space == Org) || !after.shows(Fact::Suspended(space))
            }
            Remove(Org) | Leave(Org) | Erase => after.facts.is_empty(),
            Remove(_) | Leave(_) => !after.shows(Fact::MemberOf(space)),
        }
    }
}
