//! The model: one organization and its rules, written apart from Muster's own code.

mod access;
mod apply;
mod directory;
mod invitations;
mod members;
mod operation;
mod restrictions;
mod roles_and_groups;
mod standing;

use std::collections::{BTreeMap, BTreeSet};

use self::access::Power;
pub use self::access::{PERMISSIONS, every_permission};
use self::directory::User;
use self::invitations::Invitation;
pub use self::operation::{Actor, Change, Entry, GroupsSeen, Operation, Step};
use self::restrictions::{Grant, Loss, Restriction};

/// A space, group, invitation or key, by the number of the operation that made it.
pub type Id = usize;
/// An account. See [`address_of`].
pub type Who = usize;
pub type Address = usize;
/// A place in the log, counted in operations.
type Time = usize;
pub type Role = &'static str;
pub type Permissions = BTreeSet<&'static str>;

pub const ORGANIZATION: Id = 0;
pub const ADDRESSES: usize = 7;
pub const WITHOUT_A_SECOND_FACTOR: Address = 6;
pub const ROLES: [Role; 8] =
    ["owner", "admin", "developer", "member", "viewer", "billing", "red", "blue"];

/// The two accounts of address 3 are 3 and 10.
pub fn address_of(who: Who) -> Address {
    who % ADDRESSES
}

#[derive(Clone, Debug, Default)]
pub struct Member {
    /// None for a guest.
    pub role: Option<Role>,
    /// In the organization. For a workspace, see `Model::shut_out`.
    suspended: Option<SuspendedBy>,
    confined_to: Option<Id>,
    pub groups: BTreeSet<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum SuspendedBy {
    Admin,
    Directory,
}

#[derive(Clone, Debug, Default)]
struct Overrides {
    allow: Permissions,
    deny: Permissions,
    /// The part of `allow` that the person gave themselves.
    own: Permissions,
}

#[derive(Debug)]
struct Key {
    space: Id,
    power: Power,
    /// The person who made it, or made the key that did.
    maker: Who,
}

#[derive(Debug, Default)]
pub struct Model {
    now: Time,
    /// Those that exist at the step that is being taken.
    accounts: BTreeSet<Who>,
    pub spaces: BTreeSet<Id>,
    pub members: BTreeMap<(Id, Who), Member>,
    pub invitations: BTreeMap<Id, Invitation>,
    overrides: BTreeMap<(Id, Who), Overrides>,
    custom: BTreeMap<Role, Permissions>,
    /// A group that the directory has pushed has no role until an admin gives it one.
    groups: BTreeMap<Id, Option<Role>>,
    pub pushed_groups: BTreeSet<Id>,
    keys: BTreeMap<Id, Key>,
    /// Suspensions in a workspace, which outlast a membership of it.
    shut_out: BTreeSet<(Id, Who)>,
    seat_limit: Option<usize>,
    requires_mfa: bool,
    pub users: BTreeMap<Address, User>,
    join_requests: BTreeSet<Who>,
    restrictions: Vec<Restriction>,
    ever_restricted: BTreeSet<Address>,
    /// The kinds of change that took effect, and the cases among them that a run must not miss.
    pub seen: Vec<String>,
}

type Verdict = Result<(), &'static str>;

fn ensure(holds: bool, otherwise: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Model {
    pub fn founded_by(owner: Who) -> Self {
        let founder = Member { role: Some("owner"), ..Member::default() };
        Self {
            spaces: [ORGANIZATION].into(),
            members: [((ORGANIZATION, owner), founder)].into(),
            ..Self::default()
        }
    }

    fn member(&mut self, space: Id, who: Who) -> Result<&mut Member, &'static str> {
        self.members.get_mut(&(space, who)).ok_or("no such member")
    }

    fn seat(&self, who: Who) -> Option<&Member> {
        self.members.get(&(ORGANIZATION, who))
    }

    fn role_of(&self, space: Id, who: Who) -> Option<Role> {
        self.members.get(&(space, who))?.role
    }

    fn seated(&self) -> impl Iterator<Item = Who> {
        self.members.keys().filter(|(space, _)| *space == ORGANIZATION).map(|(_, who)| *who)
    }

    pub fn seats(&self) -> usize {
        self.seated().count()
    }

    fn has_a_free_seat(&self) -> bool {
        self.seat_limit.is_none_or(|limit| self.seats() < limit)
    }

    fn note(&mut self, case: &str) {
        self.seen.push(case.into());
    }
}
