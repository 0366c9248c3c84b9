//! Effective access: what somebody holds in a space, and why. Every decision starts here.

use std::sync::Arc;

use crate::api_key::{ApiKey, Ceiling, Reach};
use crate::catalogue::Catalogue;
use crate::error::{Code, Error, Result};
use crate::group::Group;
use crate::id::{GroupId, Principal, SpaceId};
use crate::membership::{Membership, Overrides, Status};
use crate::permission::{self, Permissions};
use crate::role::{Rank, Role};
use crate::role_book::RoleBook;
use crate::security::{MfaPolicy, second_factor_required};
use crate::space::{Kind, Space};
use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Outside,
    Suspended,
    /// In, but signed in without the second factor that the organization requires.
    NeedsSecondFactor,
    Active,
}

/// A role that somebody holds in a space, and the path by which they hold it.
#[derive(Clone, Debug)]
pub struct Holding {
    pub role: Arc<Role>,
    /// The space whose membership or group carries the role.
    pub from: SpaceId,
    pub group: Option<(GroupId, Name)>,
}

impl Holding {
    /// How it comes to be held in `space`: `direct`, `organization` or `group`.
    pub fn path_to(&self, space: SpaceId) -> &'static str {
        match self.group {
            Some(_) => "group",
            None if self.from == space => "direct",
            None => "organization",
        }
    }
}

/// The answer to "may they do this here?".
#[derive(Clone, Debug)]
pub enum Verdict {
    ByRole(Holding),
    ByOverride,
    ByScope,
    DeniedByOverride,
    NotHeld,
    Suspended,
    NeedsSecondFactor,
    Outside,
}

impl Verdict {
    pub fn allows(&self) -> bool {
        matches!(self, Self::ByRole(_) | Self::ByOverride | Self::ByScope)
    }
}

/// The records that a person's access to a space rests on.
pub struct Records<'a> {
    pub seat: Option<&'a Membership>,
    /// Their membership of the space, where that is a workspace in an organization.
    pub direct: Option<&'a Membership>,
    /// The groups of both memberships.
    pub groups: &'a [Group],
    pub roles: &'a RoleBook,
}

#[derive(Clone, Debug)]
pub struct Access {
    pub who: Principal,
    pub space: SpaceId,
    pub kind: Kind,
    pub presence: Presence,
    /// The rank that they have, or would have if not suspended.
    pub rank: Rank,
    pub holdings: Vec<Holding>,
    pub(crate) reach: Reach,
    overrides: Overrides,
    key: Option<KeyPowers>,
}

#[derive(Clone, Debug)]
struct KeyPowers {
    ceiling: Ceiling,
    grantable: Permissions,
    in_scope: Permissions,
}

impl Access {
    pub fn outside(who: Principal, space: &Space) -> Self {
        Self {
            who,
            space: space.id,
            kind: space.kind,
            presence: Presence::Outside,
            rank: Rank::default(),
            holdings: Vec::new(),
            reach: Reach::default(),
            overrides: Overrides::default(),
            key: None,
        }
    }

    /// The union of the direct membership, the groups and the organization role.
    pub fn of_person(who: Principal, space: &Space, records: &Records<'_>) -> Self {
        let mut access = Self::outside(who, space);
        let Some(seat) = records.seat.filter(|seat| seat.is_live()) else { return access };
        let direct = records.direct.filter(|direct| direct.rests_on(seat));

        for membership in direct.into_iter().chain(Some(seat).filter(|seat| seat.reaches(space.id)))
        {
            let roles = records.roles.ranked(&membership.roles).into_iter();
            access.holdings.extend(roles.map(|role| Holding {
                role,
                from: membership.space,
                group: None,
            }));
        }
        for group in records.groups {
            if direct
                .into_iter()
                .chain([seat])
                .any(|membership| membership.groups.contains(&group.id))
            {
                let via = Some((group.id, group.name.clone()));
                let roles = records.roles.ranked(group.roles_in(space.id)).into_iter();
                access.holdings.extend(roles.map(|role| Holding {
                    role,
                    from: group.space,
                    group: via.clone(),
                }));
            }
        }
        let Some(rank) = access.holdings.iter().map(|holding| holding.role.rank()).max() else {
            return access;
        };
        access.rank = rank;

        // Nothing done inside a workspace can shut out an owner of its organization.
        let suspended_here = seat.suspended_in.contains(&space.id) && !seat.is_active_owner();
        let suspended = seat.status == Status::Suspended || suspended_here;
        access.presence = if suspended { Presence::Suspended } else { Presence::Active };
        if !seat.is_active_owner() {
            access.overrides = overrides_in(space.id, seat, rank);
            if space.kind == Kind::Organization {
                access.reach = reach_of(seat, records.roles.catalogue());
            }
        }
        access
    }

    pub fn of_key(key: &ApiKey, space: &Space, catalogue: &Catalogue) -> Self {
        let mut access = Self::outside(key.principal(), space);
        let mut ceiling = key.ceiling.clone();
        if key.space != space.id {
            if space.organization() != Some(key.space) || !ceiling.reach.includes(space.id) {
                return access;
            }
            let reach = std::mem::take(&mut ceiling.reach);
            ceiling.minus.extend(reach.withheld.get(&space.id).into_iter().flatten().cloned());
        }
        access.presence = Presence::Active;
        access.rank = ceiling.rank;
        access.reach = ceiling.reach.clone();
        let grantable = ceiling.permissions(catalogue);
        access.key =
            Some(KeyPowers { ceiling, grantable, in_scope: catalogue.in_scopes(&key.scopes) });
        access
    }

    /// This access for someone who has shown no second factor.
    pub fn without_second_factor(mut self, policy: MfaPolicy) -> Self {
        if self.is_active() && policy.applies_to(self.rank) {
            self.presence = Presence::NeedsSecondFactor;
        }
        self
    }

    pub fn decide(&self, permission: &str) -> Verdict {
        match self.presence {
            Presence::Outside => return Verdict::Outside,
            Presence::Suspended => return Verdict::Suspended,
            Presence::NeedsSecondFactor => return Verdict::NeedsSecondFactor,
            Presence::Active => {}
        }
        if let Some(key) = &self.key {
            let held = key.in_scope.contains(permission) && key.grantable.contains(permission);
            return if held { Verdict::ByScope } else { Verdict::NotHeld };
        }
        if self.overrides.deny.contains(permission) {
            return Verdict::DeniedByOverride;
        }
        match self.holdings.iter().find(|holding| holding.role.permissions.contains(permission)) {
            Some(holding) => Verdict::ByRole(holding.clone()),
            None if self.overrides.allow.contains(permission) => Verdict::ByOverride,
            None => Verdict::NotHeld,
        }
    }

    pub fn holds(&self, permission: &str) -> bool {
        self.decide(permission).allows()
    }

    pub fn permissions(&self, catalogue: &Catalogue) -> Permissions {
        catalogue.everything().into_iter().filter(|name| self.holds(name.as_str())).collect()
    }

    /// Whether authority in an organization extends to `space`.
    pub fn reaches(&self, space: SpaceId) -> bool {
        space.is_root() || self.reach.includes(space)
    }

    /// Whether a permission held in an organization holds in `space` too.
    pub fn carries(&self, permission: &str, space: SpaceId) -> bool {
        self.reaches(space)
            && self.reach.withheld.get(&space).is_none_or(|lost| !lost.contains(permission))
    }

    /// For what shows all of an organization at once.
    pub fn require_throughout(&self, permission: &str) -> Result<()> {
        self.require(permission)?;
        let is_withheld = self.reach.withheld.values().any(|lost| lost.contains(permission));
        if is_withheld || !self.reach.only.is_empty() {
            return Err(Error::forbidden(
                "You cannot see every workspace of the organization. Do this in one that you can.",
            ));
        }
        Ok(())
    }

    pub fn highest_role(&self) -> Option<&Arc<Role>> {
        self.holdings.iter().map(|holding| &holding.role).find(|role| role.rank() == self.rank)
    }

    pub fn is_active(&self) -> bool {
        self.presence == Presence::Active
    }

    pub fn require_active(&self) -> Result<()> {
        match self.presence {
            Presence::Active => Ok(()),
            Presence::Outside => Err(self.kind.not_found()),
            Presence::Suspended => Err(suspended()),
            Presence::NeedsSecondFactor => Err(second_factor_required()),
        }
    }

    pub fn require(&self, permission: &str) -> Result<()> {
        self.require_active()?;
        match &self.key {
            _ if self.holds(permission) => Ok(()),
            Some(_) => Err(Error::forbidden(format!(
                "This key lacks `{permission}`. GET /api/v1/permissions shows the scopes that include it."
            ))),
            None => Err(Error::forbidden(format!(
                "You need the permission `{permission}`. Ask an owner or admin."
            ))),
        }
    }

    /// Being in a space is enough to see it, unless that is denied. A key needs the scope.
    pub fn require_view(&self) -> Result<()> {
        match self.decide(permission::VIEW) {
            Verdict::NotHeld if self.key.is_none() => Ok(()),
            _ => self.require(permission::VIEW),
        }
    }

    /// Whether they could pass `permission` on. A key's scopes limit what it does, not what it grants.
    pub(crate) fn can_pass_on(&self, permission: &str) -> bool {
        self.key
            .as_ref()
            .map_or_else(|| self.holds(permission), |key| key.grantable.contains(permission))
    }

    /// The ceiling of a key made with this access.
    pub fn ceiling(&self) -> Ceiling {
        if let Some(key) = &self.key {
            return key.ceiling.clone();
        }
        let roles = self.holdings.iter().map(|holding| &holding.role);
        let (built_in, custom): (Vec<_>, Vec<_>) = roles.partition(|role| role.is_built_in());
        let of_custom_roles = custom.iter().flat_map(|role| &role.permissions);
        Ceiling {
            rank: self.rank.min(Rank::ADMIN),
            built_in: built_in.iter().map(|role| role.id).collect(),
            plus: of_custom_roles.chain(&self.overrides.allow).cloned().collect(),
            minus: self.overrides.deny.clone(),
            reach: self.reach.clone(),
        }
    }
}

pub fn suspended() -> Error {
    Error::new(
        Code::Suspended,
        "Your membership is suspended. Ask an owner or admin to reactivate it.",
    )
}

/// An organization's denials hold in all its workspaces, even one that the person owns. Its allowances
/// go where its roles go.
fn overrides_in(space: SpaceId, seat: &Membership, rank: Rank) -> Overrides {
    let mut overrides =
        seat.overrides.get(&space).filter(|_| rank < Rank::OWNER).cloned().unwrap_or_default();
    if let Some(inherited) = seat.overrides.get(&seat.space) {
        overrides.deny.extend(inherited.deny.iter().cloned());
        if seat.reaches(space) {
            overrides.allow.extend(inherited.allow.iter().cloned());
        }
    }
    overrides
}

fn reach_of(seat: &Membership, catalogue: &Catalogue) -> Reach {
    let below = seat.overrides.iter().filter(|(space, _)| **space != seat.space);
    let denied = below.map(|(space, overrides)| (*space, overrides.deny.clone()));
    let suspended = seat.suspended_in.iter().map(|space| (*space, catalogue.everything()));
    Reach { only: seat.managed.clone(), withheld: denied.chain(suspended).collect() }
}
