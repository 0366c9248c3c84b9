//! Rule 14: what somebody else has taken from a person, and which grants may give it back.

use super::*;

/// It binds every account with the address of the one that it was imposed on.
#[derive(Clone, Debug)]
pub(super) struct Restriction {
    pub on: Who,
    pub space: Id,
    pub kind: Kind,
    pub since: Time,
    pub by: Option<Actor>,
    /// Set once another account with the address has come in, until this one's next change.
    pub binds_no_other: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// In force on a seat, and put on the next one unless a later grant brings them back.
    Limit(Limit),
    /// Something that is gone, with the permissions that went with it in each space.
    Loss(Loss, BTreeSet<(Id, &'static str)>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Limit {
    Suspension,
    Denial(Permissions),
    Confinement(Id),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Loss {
    Removal,
    Demotion,
    Group(Id),
    Allowance,
    /// What they came back without, after a removal or the loss of a group.
    Remainder,
}

/// What a change to a person rests on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Grant {
    Request(Actor),
    Invitation {
        issuer: Actor,
        issued: Time,
    },
    Domain,
    /// `grouped_since` is for a change that puts them in a group.
    Directory {
        active_since: Option<Time>,
        grouped_since: Option<Time>,
    },
}

impl Grant {
    /// Who makes the change. None where the person lets themselves in.
    pub fn actor(self) -> Option<Actor> {
        match self {
            Self::Request(actor) => Some(actor),
            Self::Directory { .. } => Some(Actor::Directory),
            Self::Invitation { .. } | Self::Domain => None,
        }
    }
}

impl Restriction {
    pub fn binds(&self, who: Who) -> bool {
        self.on == who || (address_of(self.on) == address_of(who) && !self.binds_no_other)
    }

    pub fn is_a(&self, loss: Loss) -> bool {
        matches!(self.kind, Kind::Loss(it, _) if it == loss)
    }

    pub fn is_a_limit(&self) -> bool {
        matches!(self.kind, Kind::Limit(_))
    }
}

impl Model {
    pub(super) fn person_behind(&self, actor: Actor) -> Option<Who> {
        match actor {
            Actor::Person(who) => Some(who),
            Actor::Key(id) => self.keys.get(&id).map(|key| key.maker),
            Actor::Operator | Actor::Directory => None,
        }
    }

    /// Another account with the address is their own hand too, unless it is an owner.
    pub(super) fn is_own_hand(&self, actor: Actor, who: Who) -> bool {
        match (actor, self.person_behind(actor)) {
            (Actor::Person(other), _) if other != who && self.owns_the_tenant(other) => false,
            (_, behind) => behind.map(address_of) == Some(address_of(who)),
        }
    }

    /// Whether `grant` to `who` was made after the restriction, and by somebody else.
    pub(super) fn overrules(&self, grant: Grant, restriction: &Restriction, who: Who) -> bool {
        let is_own_hand = |actor| self.is_own_hand(actor, who);
        let is_later = |time: Option<Time>| time > Some(restriction.since);
        match grant {
            _ if grant.actor().is_some() && grant.actor() == restriction.by => true,
            Grant::Request(actor) => !is_own_hand(actor),
            Grant::Invitation { issuer, issued } => {
                let suspends_another_seat = restriction.kind == Kind::Limit(Limit::Suspension)
                    && restriction.on != who
                    && self.seat(restriction.on).is_some();
                !is_own_hand(issuer) && is_later(Some(issued)) && !suspends_another_seat
            }
            Grant::Domain => false,
            // Putting someone in a group is a grant. Calling them active answers only their absence.
            Grant::Directory { active_since, grouped_since } => match restriction.kind {
                _ if is_later(grouped_since) => true,
                Kind::Loss(Loss::Group(_), _) => grouped_since.is_none() && is_later(active_since),
                Kind::Loss(Loss::Demotion, _) | Kind::Limit(_) => false,
                Kind::Loss(..) => is_later(active_since),
            },
        }
    }

    pub(super) fn restrict(&mut self, on: Who, space: Id, kind: Kind, by: Option<Actor>) {
        self.ever_restricted.insert(address_of(on));
        self.restrictions.push(Restriction {
            on,
            space,
            kind,
            since: self.now,
            by,
            binds_no_other: false,
        });
    }

    /// Coming back starts clean, so a removal from the organization takes the place of what came
    /// before it, unless it is by their own hand. Only a lost group stays lost.
    pub(super) fn note_removal(
        &mut self,
        who: Who,
        mut lost: BTreeSet<(Id, &'static str)>,
        grant: Grant,
    ) {
        let by = grant.actor();
        let is_own = by.is_some_and(|actor| self.is_own_hand(actor, who));
        let is_replaced = |it: &Restriction| {
            it.on == who
                && (!is_own || it.by == by)
                && !matches!(it.kind, Kind::Loss(Loss::Group(_), _))
                && self.may_end(grant, it)
        };
        let (replaced, kept): (Vec<_>, Vec<_>) =
            self.restrictions.iter().cloned().partition(is_replaced);
        self.restrictions = kept;
        for replaced in replaced {
            if let Kind::Loss(_, earlier) = replaced.kind {
                lost.extend(earlier);
            }
        }
        self.restrict(who, ORGANIZATION, Kind::Loss(Loss::Removal, lost), by);
    }

    /// Deleted means removed, for the accounts that have left or have yet to come too.
    pub(super) fn note_deleted_user(&mut self, address: Address) {
        let restricted = self.restrictions.iter().map(|it| it.on);
        let accounts = restricted.filter(|who| address_of(*who) == address).chain([address]);
        for who in BTreeSet::from_iter(accounts) {
            self.note_removal(
                who,
                BTreeSet::new(),
                Grant::Directory { active_since: None, grouped_since: None },
            );
        }
    }
}
