//! The steps that a history is made of, and the questions that they put to the gate.

use std::collections::BTreeSet;

use muster_domain::gate::Change;
use muster_domain::membership::Overrides;

use crate::cast::*;

/// The role that an invitation gives in each of its spaces. All are open, and never used up.
pub type Offer = &'static [(Space, Role)];

/// One thing that somebody does. It may ask the gate several times, and a refusal undoes all of it.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Ask(Actor, Person, Edit),
    Transfer {
        giver: Person,
        heir: Person,
        space: Space,
    },
    /// Removes `leaver` from the organization, and passes their workspace A to `heir`.
    RemoveWithHeir {
        remover: Person,
        leaver: Person,
        heir: Person,
    },
    /// Issues an invitation, or resends it.
    Invite(Actor, Offer),
    Accept(Person, Offer),
    JoinByDomain(Person),
    Leaves(Person, Space),
    EraseAccount(Person),
    /// Makes the account if there is none, and carries out what the directory has said of it.
    SignIn(Person),
    EraseAndReturn(Person),
    TakePrivateAddress(Person),
    MakeKey(Person),
    /// The directory speaks of its one user, by the key that this person made.
    Directory(Person, Word),
    LimitSeats(u32),
    ConfineToDomain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Word {
    /// Provisions Pat's address, reactivates the user, or says the same again.
    Active,
    Inactive,
    Deleted,
    InGroup(Team),
    OutOfGroup(Team),
    MovedTo(Address),
}

/// A [`Change`], in the terms of the cast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Add(Space, Role),
    AddToBoth((Space, Role), (Space, Role)),
    /// Adds them to the organization, with the role confined to one workspace.
    AddConfined(Role, Space),
    SetRole(Space, Role),
    Confine(Role, Space),
    /// These three replace all their overrides in the space.
    Allow(Space, Powers),
    Deny(Space, Powers),
    ClearOverrides(Space),
    Group(Team),
    Ungroup(Team),
    Suspend(Space),
    Reactivate(Space),
    Remove(Space),
    Found(Space),
    TakeOver(Space),
    Inherit(Space),
    StepDown(Space),
    Leave(Space),
    Erase,
}

/// What a change is made on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backing {
    Request(Actor),
    Invitation {
        issuer: Actor,
        issued: u64,
    },
    /// `is_live` is false for a word that is carried out later than the key said it.
    Directory {
        key: Person,
        is_live: bool,
    },
    Domain,
    OwnAct,
}

/// One question to the gate.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub subject: Person,
    pub edit: Edit,
    pub backing: Backing,
}

impl Backing {
    pub fn actor(self) -> Option<Actor> {
        match self {
            Self::Request(actor) | Self::Invitation { issuer: actor, .. } => Some(actor),
            Self::Directory { key, .. } => Some(Actor::KeyOf(key)),
            Self::Domain | Self::OwnAct => None,
        }
    }

    pub fn is_directory(self) -> bool {
        matches!(self, Self::Directory { .. })
    }
}

impl Edit {
    /// The memberships that it starts.
    pub fn additions(self) -> Vec<(Space, Role)> {
        match self {
            Self::Add(space, role) => vec![(space, role)],
            Self::AddToBoth(first, second) => vec![first, second],
            Self::AddConfined(role, _) => vec![(Space::Org, role)],
            _ => Vec::new(),
        }
    }

    pub fn confinement(self) -> Option<Space> {
        match self {
            Self::AddConfined(_, to) | Self::Confine(_, to) => Some(to),
            _ => None,
        }
    }

    /// The spaces that it is made in.
    pub fn spaces(self) -> Vec<Space> {
        match self {
            Self::AddToBoth((first, _), (second, _)) => vec![first, second],
            Self::AddConfined(..) | Self::Confine(..) | Self::Erase => vec![Space::Org],
            Self::Group(team) | Self::Ungroup(team) => vec![team.home()],
            Self::Add(space, _)
            | Self::SetRole(space, _)
            | Self::Allow(space, _)
            | Self::Deny(space, _)
            | Self::ClearOverrides(space)
            | Self::Suspend(space)
            | Self::Reactivate(space)
            | Self::Remove(space)
            | Self::Found(space)
            | Self::TakeOver(space)
            | Self::Inherit(space)
            | Self::StepDown(space)
            | Self::Leave(space) => vec![space],
        }
    }

    pub fn change(self) -> Change {
        let space = self.spaces()[0].id();
        let confined_to = BTreeSet::from_iter(self.confinement().map(Space::id));
        let overriding = |allow, deny| {
            let overrides = Overrides { allow: permissions_of(allow), deny: permissions_of(deny) };
            Change::SetOverrides { space, overrides }
        };
        match self {
            Self::Add(..) | Self::AddToBoth(..) | Self::AddConfined(..) => {
                let roles = self.additions().into_iter();
                let roles = roles.map(|(space, role)| (space.id(), [role.id()].into())).collect();
                Change::Join { roles, confined_to }
            }
            Self::SetRole(_, role) | Self::Confine(role, _) => {
                Change::SetRoles { space, roles: [role.id()].into(), confined_to }
            }
            Self::Allow(_, powers) => overriding(powers, 0),
            Self::Deny(_, powers) => overriding(0, powers),
            Self::ClearOverrides(_) => overriding(0, 0),
            Self::Group(team) => Change::JoinGroup { space, group: team.id() },
            Self::Ungroup(team) => Change::LeaveGroup { space, group: team.id() },
            Self::Suspend(_) => Change::Suspend { space, reason: None },
            Self::Reactivate(_) => Change::Reactivate { space },
            Self::Remove(_) => Change::Remove { space },
            Self::Found(_) => Change::Found { space },
            Self::TakeOver(_) => Change::TakeOver { space },
            Self::Inherit(_) => Change::Inherit { workspace: space },
            Self::StepDown(_) => Change::StepDown { space },
            Self::Leave(_) => Change::Leave { space },
            Self::Erase => Change::Erase { tenant: space },
        }
    }
}
