//! What somebody holds, and what that lets them grant.

use super::*;

/// Those that custom roles and overrides are made of.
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

/// One for each built-in role from viewer to admin, so that every demotion takes something.
const BY_SENIORITY: [&str; 4] =
    ["org.content.view", "org.content.create", "org.environments.create", "org.audit.view"];

pub fn every_permission() -> Vec<&'static str> {
    [&PERMISSIONS[..], &BY_SENIORITY].concat()
}

/// Stands for being in a space, which even an empty role gives.
pub(super) const ENTRY: &str = "entry";

/// What somebody holds in a space. A suspended member has a rank and no permissions.
#[derive(Clone, Debug, Default)]
pub struct Power {
    pub(super) rank: u8,
    pub permissions: Permissions,
}

impl Power {
    pub(super) fn of(permissions: Permissions) -> Self {
        Self { rank: 0, permissions }
    }
}

/// A role that applies in `space`, by the membership of `home` or a group of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Holding {
    space: Id,
    home: Id,
    group: Option<Id>,
    role: Role,
}

/// What a person has been given in a space, and what stands in its way.
#[derive(Clone, Debug, Default)]
pub(super) struct Access {
    rank: u8,
    pub given: Permissions,
    denied: Permissions,
    pub is_suspended: bool,
}

impl Access {
    pub fn undenied(&self) -> Permissions {
        &self.given - &self.denied
    }

    pub fn undenied_with_entry(&self) -> Permissions {
        self.undenied().into_iter().chain((self.rank > 0).then_some(ENTRY)).collect()
    }

    pub fn is_open(&self) -> bool {
        self.rank > 0 && !self.is_suspended
    }

    pub fn held(&self) -> Permissions {
        if self.is_open() { self.undenied() } else { Permissions::new() }
    }
}

fn manages(permissions: &Permissions) -> bool {
    let mut managing = PERMISSIONS[2..10].iter().filter(|name| **name != "org.invitations.revoke");
    managing.any(|name| permissions.contains(name))
}

impl Model {
    pub(super) fn role(&self, role: Role) -> Option<Power> {
        let first = |count: usize, seniority: usize| {
            Permissions::from_iter([&PERMISSIONS[..count], &BY_SENIORITY[..seniority]].concat())
        };
        let (rank, permissions) = match role {
            "owner" => (4, first(12, 4)),
            "admin" => (3, first(10, 4)),
            "developer" => (2, first(2, 3)),
            "member" => (2, first(1, 2)),
            "viewer" => (1, first(1, 1)),
            "billing" => (1, &first(1, 1) | &["org.billing.manage"].into()),
            custom => {
                let permissions = self.custom.get(custom)?.clone();
                (if manages(&permissions) { 3 } else { 2 }, permissions)
            }
        };
        Some(Power { rank, permissions })
    }

    fn reaches(&self, who: Who, space: Id) -> bool {
        self.seat(who).is_some_and(|seat| {
            seat.role.is_some()
                && (space == ORGANIZATION || seat.confined_to.is_none_or(|only| only == space))
        })
    }

    /// The roles that a person's membership of `home`, and its groups, give them in `space`.
    fn roles_from(&self, home: Id, who: Who, space: Id) -> Vec<Role> {
        let Some(member) = self.members.get(&(home, who)) else { return Vec::new() };
        let own = member.role.filter(|_| home == space || self.reaches(who, space));
        let of_groups = member.groups.iter().filter_map(|id| *self.groups.get(id)?);
        own.into_iter().chain(of_groups).collect()
    }

    /// Each role that a person holds in each space, and in one that is yet to be made.
    pub(super) fn holdings(&self, who: Who) -> BTreeSet<Holding> {
        let mut holdings = BTreeSet::new();
        for space in self.spaces.iter().copied().chain([Id::MAX]) {
            for home in [ORGANIZATION, space] {
                let Some(member) = self.members.get(&(home, who)) else { continue };
                let own = member.role.filter(|_| home == space || self.reaches(who, space));
                let of_groups = member
                    .groups
                    .iter()
                    .map(|id| (Some(*id), self.groups.get(id).copied().flatten()));
                for (group, role) in of_groups.chain([(None, own)]) {
                    holdings.extend(role.map(|role| Holding { space, home, group, role }));
                }
            }
        }
        holdings
    }

    /// What they gave themselves ends once they lose a role that their memberships do not make up for.
    pub(super) fn end_own_allowances_on_a_loss(&mut self, who: Who, before: &BTreeSet<Holding>) {
        let after = self.holdings(who);
        let gives = |it: &Holding| {
            let permissions = self.role(it.role).unwrap_or_default().permissions;
            permissions.into_iter().chain(["org.view"])
        };
        let is_a_loss = |ended: &Holding| {
            let kept = after.iter().filter(|it| it.space == ended.space && it.group.is_none());
            let kept = Permissions::from_iter(kept.flat_map(gives));
            gives(ended).any(|name| !kept.contains(name))
        };
        if before.difference(&after).any(is_a_loss) {
            for (_, overrides) in self.overrides.iter_mut().filter(|it| it.0.1 == who) {
                overrides.allow = &overrides.allow - &overrides.own;
            }
        }
    }

    pub(super) fn overrides_of(&self, space: Id, who: Who) -> Overrides {
        self.overrides.get(&(space, who)).cloned().unwrap_or_default()
    }

    /// An allowance does not wait for the person's return to a space that they have no role in.
    pub(super) fn end_allowances_out_of_reach(&mut self) {
        for (space, who) in Vec::from_iter(self.overrides.keys().copied()) {
            if self.access(who, space).rank == 0 {
                self.overrides.entry((space, who)).or_default().allow.clear();
            }
        }
    }

    pub(super) fn access(&self, who: Who, space: Id) -> Access {
        let mut access = Access::default();
        let Some(seat) = self.seat(who).filter(|_| self.spaces.contains(&space)) else {
            return access;
        };
        let roles = [ORGANIZATION, space].map(|home| self.roles_from(home, who, space)).concat();
        for held in roles.into_iter().filter_map(|role| self.role(role)) {
            access.rank = access.rank.max(held.rank);
            access.given.extend(held.permissions);
        }

        let owns_the_tenant = seat.role == Some("owner");
        if access.rank > 0 && !owns_the_tenant {
            let above = self.overrides_of(ORGANIZATION, who);
            let here =
                if access.rank < 4 { self.overrides_of(space, who) } else { Overrides::default() };
            let allowed =
                if self.reaches(who, space) { &here.allow | &above.allow } else { here.allow };
            access.denied = &here.deny | &above.deny;
            if manages(&(&allowed - &access.denied)) {
                access.rank = access.rank.max(3);
            }
            access.given.extend(allowed);
            // Only an owner deletes a tenant, whatever a role or an allowance says.
            if space == ORGANIZATION {
                access.denied.insert("org.delete");
            }
        }
        access.is_suspended =
            seat.suspended.is_some() || (self.shut_out.contains(&(space, who)) && !owns_the_tenant);
        access
    }

    pub fn power(&self, actor: Actor, space: Id) -> Power {
        match actor {
            _ if !self.spaces.contains(&space) => Power::default(),
            Actor::Person(who) => {
                let access = self.access(who, space);
                Power { rank: access.rank, permissions: access.held() }
            }
            Actor::Key(id) => {
                let key = self.keys.get(&id).filter(|key| {
                    self.spaces.contains(&key.space) && [ORGANIZATION, space].contains(&key.space)
                });
                key.map(|key| key.power.clone()).unwrap_or_default()
            }
            Actor::Operator | Actor::Directory => Power::default(),
        }
    }

    /// An organization's admin deletes its projects, though not the organization.
    pub(super) fn may_delete_workspace(&self, actor: Actor, space: Id) -> Verdict {
        if let Actor::Person(who) = actor
            && self.roles_from(ORGANIZATION, who, space).contains(&"admin")
        {
            let access = self.access(who, space);
            let may = access.is_open() && !access.denied.contains("org.delete");
            return ensure(may, "the admin is suspended there, or denied its deletion");
        }
        self.needs(actor, space, "org.delete")
    }

    pub(super) fn needs(&self, actor: Actor, space: Id, permission: &str) -> Verdict {
        ensure(
            self.power(actor, space).permissions.contains(permission),
            "the actor lacks the permission",
        )
    }

    pub(super) fn grants(&self, actor: Actor, space: Id, granted: Option<Power>) -> Verdict {
        let (power, granted) =
            (self.power(actor, space), granted.ok_or("the role does not exist")?);
        ensure(
            granted.rank <= power.rank && granted.permissions.is_subset(&power.permissions),
            "the actor grants what they do not hold",
        )
    }

    /// A role in the organization applies in its workspaces too, so it must be held there as well.
    pub(super) fn grants_throughout(
        &self,
        actor: Actor,
        space: Id,
        role: Role,
        only: Option<Id>,
    ) -> Verdict {
        let within = |other: &&Id| {
            **other == space || (space == ORGANIZATION && only.is_none_or(|only| only == **other))
        };
        self.spaces
            .iter()
            .filter(within)
            .try_for_each(|other| self.grants(actor, *other, self.role(role)))
    }

    pub(super) fn acts_on(&self, actor: Actor, space: Id, who: Who, permission: &str) -> Verdict {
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
}
