//! The model: one organization and its rules, written apart from Muster's own code.

mod apply;

use std::collections::{BTreeMap, BTreeSet};

/// A space, group, invitation or key, by the number of the operation that made it.
pub type Id = usize;
pub type Who = usize;
pub type Role = &'static str;
pub type Permissions = BTreeSet<&'static str>;

pub const ORGANIZATION: Id = 0;
pub const WITHOUT_A_SECOND_FACTOR: Who = 6;
pub const PERMISSIONS: [&str; 12] = [
    "org.members.list",
    "org.projects.create",
    "org.members.invite",
    "org.members.update_role",
    "org.members.update",
    "org.members.remove",
    "org.invitations.revoke",
    "org.roles.manage",
    "org.groups.manage",
    "org.keys.manage",
    "org.billing.manage",
    "org.delete",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Actor {
    Person(Who),
    Key(Id),
    Operator,
    Directory,
}

#[derive(Clone, Debug)]
pub enum Change {
    Add(Who, Role),
    SetRole(Who, Role),
    Confine(Who, Option<Id>),
    Suspend(Who, bool),
    Remove(Who),
    Leave,
    Erase,
    Transfer(Who),
    Override(Who, Permissions, Permissions),
    Invite(Option<Who>, Role, u32),
    /// It is sent as one request, and each row is then an `InviteRow` with an outcome of its own.
    InviteMany(Vec<(Id, Role)>),
    InviteRow(Role),
    Resend(Id),
    Revoke(Id),
    Accept(Id),
    CreateRole(Role, Permissions),
    EditRole(Role, Permissions),
    DeleteRole(Role, Role),
    CreateGroup(Role),
    EditGroup(Id, Role),
    DeleteGroup(Id),
    SetInGroup(Id, Who, bool),
    CreateKey,
    RevokeKey(Id),
    CreateWorkspace,
    DeleteWorkspace,
    LimitSeats(usize),
    CreateWebhook,
    AddDomain,
    Provision(Who),
    Deactivate(Who),
    RequireMfa(bool),
    /// By the verified domain. It becomes `AskToJoin` if that is what Muster makes of it.
    Join,
    AskToJoin,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub id: Id,
    pub actor: Actor,
    pub space: Id,
    pub change: Change,
}

#[derive(Clone, Debug, Default)]
pub struct Member {
    /// None for a guest.
    pub role: Option<Role>,
    suspended: bool,
    confined_to: Option<Id>,
    groups: BTreeSet<Id>,
}

#[derive(Debug)]
pub struct Invitation {
    space: Id,
    recipient: Option<Who>,
    /// Those who were removed after it was issued.
    void_for: BTreeSet<Who>,
    role: Role,
    issuer: Actor,
    uses_left: u32,
    pub uses: u32,
}

/// What somebody holds in a space. A suspended member has a rank and no permissions.
#[derive(Clone, Debug, Default)]
pub struct Power {
    rank: u8,
    pub permissions: Permissions,
}

#[derive(Debug, Default)]
pub struct Model {
    pub spaces: BTreeSet<Id>,
    pub members: BTreeMap<(Id, Who), Member>,
    pub invitations: BTreeMap<Id, Invitation>,
    overrides: BTreeMap<(Id, Who), (Permissions, Permissions)>,
    custom: BTreeMap<Role, Permissions>,
    groups: BTreeMap<Id, Role>,
    keys: BTreeMap<Id, (Id, Power)>,
    /// Suspensions in a workspace, which outlast a membership of it.
    shut_out: BTreeSet<(Id, Who)>,
    seat_limit: Option<usize>,
    requires_mfa: bool,
    /// Those whom somebody else removed, and nobody has let back in.
    removed: BTreeSet<Who>,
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

    fn role(&self, role: Role) -> Option<Power> {
        let first = |count: usize| Permissions::from_iter(PERMISSIONS[..count].iter().copied());
        let (rank, permissions) = match role {
            "owner" => (4, first(12)),
            "admin" => (3, first(10)),
            "developer" => (2, first(2)),
            "member" => (2, first(1)),
            "viewer" => (1, first(1)),
            "billing" => (1, [PERMISSIONS[0], "org.billing.manage"].into()),
            custom => {
                let permissions = self.custom.get(custom)?.clone();
                let manages = PERMISSIONS[2..10]
                    .iter()
                    .any(|name| *name != "org.invitations.revoke" && permissions.contains(name));
                (if manages { 3 } else { 2 }, permissions)
            }
        };
        Some(Power { rank, permissions })
    }

    pub fn power(&self, actor: Actor, space: Id) -> Power {
        let who = match actor {
            _ if !self.spaces.contains(&space) => return Power::default(),
            Actor::Person(who) => who,
            Actor::Key(id) => {
                let key = self.keys.get(&id).filter(|(home, _)| {
                    self.spaces.contains(home) && [ORGANIZATION, space].contains(home)
                });
                return key.map(|(_, power)| power.clone()).unwrap_or_default();
            }
            Actor::Operator | Actor::Directory => return Power::default(),
        };
        let Some(seat) = self.members.get(&(ORGANIZATION, who)) else { return Power::default() };
        let direct = self.members.get(&(space, who));
        let reaches = seat.role.is_some()
            && (space == ORGANIZATION || seat.confined_to.is_none_or(|only| only == space));
        let groups = seat.groups.iter().chain(direct.iter().flat_map(|direct| &direct.groups));
        let roles =
            seat.role.filter(|_| reaches).into_iter().chain(direct.and_then(|direct| direct.role));
        let mut power = Power::default();
        for held in roles
            .chain(groups.filter_map(|id| self.groups.get(id).copied()))
            .filter_map(|role| self.role(role))
        {
            power.rank = power.rank.max(held.rank);
            power.permissions.extend(held.permissions);
        }
        let [here, above] = [space, ORGANIZATION]
            .map(|space| self.overrides.get(&(space, who)).cloned().unwrap_or_default());
        if power.rank > 0 && seat.role != Some("owner") {
            let here = if power.rank < 4 { here } else { Default::default() };
            power
                .permissions
                .extend(here.0.into_iter().chain(above.0.into_iter().filter(|_| reaches)));
            power.permissions.retain(|name| !here.1.contains(name) && !above.1.contains(name));
        }
        if seat.suspended || (self.shut_out.contains(&(space, who)) && seat.role != Some("owner")) {
            power.permissions.clear();
        }
        power
    }

    fn needs(&self, actor: Actor, space: Id, permission: &str) -> Verdict {
        ensure(
            self.power(actor, space).permissions.contains(permission),
            "the actor lacks the permission",
        )
    }

    fn grants(&self, actor: Actor, space: Id, granted: Option<Power>) -> Verdict {
        let (power, granted) =
            (self.power(actor, space), granted.ok_or("the role does not exist")?);
        ensure(
            granted.rank <= power.rank && granted.permissions.is_subset(&power.permissions),
            "the actor grants what they do not hold",
        )
    }

    /// A role in the organization applies in its workspaces too, so it must be held there as well.
    fn grants_throughout(&self, actor: Actor, space: Id, role: Role, only: Option<Id>) -> Verdict {
        let within = |other: &&Id| {
            **other == space || (space == ORGANIZATION && only.is_none_or(|only| only == **other))
        };
        self.spaces
            .iter()
            .filter(within)
            .try_for_each(|other| self.grants(actor, *other, self.role(role)))
    }

    fn acts_on(&self, actor: Actor, space: Id, who: Who, permission: &str) -> Verdict {
        self.needs(actor, space, permission)?;
        let (rank, theirs) =
            (self.power(actor, space).rank, self.power(Actor::Person(who), space).rank);
        let changes_role =
            permission == "org.members.update_role" || permission == "org.groups.manage";
        let among_admins = changes_role
            && space != ORGANIZATION
            && (rank, theirs) == (3, 3)
            && actor != Actor::Person(who);
        ensure(theirs <= rank && !among_admins, "the actor does not outrank the member")
    }

    fn member(&mut self, space: Id, who: Who) -> Result<&mut Member, &'static str> {
        self.members.get_mut(&(space, who)).ok_or("no such member")
    }

    pub fn seats(&self) -> usize {
        self.members.keys().filter(|(space, _)| *space == ORGANIZATION).count()
    }

    fn join(&mut self, space: Id, who: Who, role: Role) -> Verdict {
        let has_a_seat = self.members.contains_key(&(ORGANIZATION, who));
        ensure(
            has_a_seat || self.seat_limit.is_none_or(|limit| self.seats() < limit),
            "the seats are full",
        )?;
        self.members.entry((ORGANIZATION, who)).or_default();
        if space == ORGANIZATION {
            self.removed.remove(&who);
        }
        self.shut_out.remove(&(space, who));
        ensure(self.members.entry((space, who)).or_default().role.is_none(), "already a member")?;
        self.set_role(space, who, role)
    }

    fn set_role(&mut self, space: Id, who: Who, role: Role) -> Verdict {
        self.member(space, who)?.role = Some(role);
        if role == "owner" && space == ORGANIZATION {
            self.member(space, who)?.confined_to = None;
            self.overrides.retain(|(_, other), _| *other != who);
        }
        Ok(())
    }

    fn part(&mut self, space: Id, who: Who) -> Verdict {
        self.members.remove(&(space, who)).ok_or("no such member")?;
        let seat = self.members.get(&(ORGANIZATION, who)).cloned().unwrap_or_default();
        let is_idle_guest = seat.role.is_none()
            && !seat.suspended
            && self.members.keys().filter(|(_, other)| *other == who).count() <= 1;
        self.shut_out.retain(|&(place, other)| {
            other != who || !(space == ORGANIZATION || (place == space && seat.role.is_none()))
        });
        if space == ORGANIZATION || is_idle_guest {
            self.members.retain(|(_, other), _| *other != who);
            self.overrides.retain(|(_, other), _| *other != who);
        } else if let Some((_, deny)) =
            self.overrides.remove(&(space, who)).filter(|_| seat.role.is_some())
        {
            self.overrides.insert((space, who), (Permissions::new(), deny));
        }
        Ok(())
    }
}
