//! Effective access: what somebody holds in a space, and why. Every decision starts here.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use crate::api_key::{ApiKey, Ceiling, Reach};
use crate::catalogue::Catalogue;
use crate::error::{Code, Error, Result};
use crate::group::Group;
use crate::holding::Holding;
use crate::id::{AccountId, Principal, RoleId, SpaceId};
use crate::membership::{Membership, Overrides, Status};
use crate::permission::{self, Permission, Permissions};
use crate::role::{BuiltIn, OWNER, Rank, Role};
use crate::role_book::RoleBook;
use crate::security::{MfaPolicy, second_factor_required};
use crate::space::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Outside,
    Suspended,
    /// In, but signed in without the second factor that the organization requires.
    NeedsSecondFactor,
    Active,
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
    /// The person, or whoever made the key.
    pub(crate) person_behind: AccountId,
    pub(crate) reach: Reach,
    /// Those in force here, from the organization and from the space itself.
    pub(crate) overrides: Overrides,
    /// False if they have been out of this space since their allowances in it were last checked.
    pub(crate) keeps_allowances: bool,
    key: Option<KeyPowers>,
}

#[derive(Clone, Debug)]
struct KeyPowers {
    ceiling: Ceiling,
    grantable: Permissions,
    in_scope: Permissions,
}

impl Access {
    pub fn outside(who: Principal, space: SpaceId, kind: Kind) -> Self {
        Self {
            who,
            space,
            kind,
            presence: Presence::Outside,
            rank: Rank::default(),
            holdings: Vec::new(),
            person_behind: AccountId(who.id()),
            reach: Reach::default(),
            overrides: Overrides::default(),
            keeps_allowances: false,
            key: None,
        }
    }

    /// The union of the direct membership, the groups and the organization role.
    pub fn of_person(id: AccountId, space: SpaceId, kind: Kind, records: &Records<'_>) -> Self {
        let mut access = Self::outside(Principal::Person { id }, space, kind);
        let Some(seat) = records.seat.filter(|seat| seat.is_live()) else { return access };
        access.holdings = holdings_in(space, seat, records);
        access.keeps_allowances = has_stayed_in(space, seat, &access.holdings, records.groups);

        let highest = access.holdings.iter().map(|holding| holding.role.rank()).max();
        if !seat.is_active_owner() {
            access.overrides = access.overrides_in_force(seat, highest);
        }
        let Some(highest) = highest else { return access };
        access.rank = highest.max(access.overrides.rank());

        let is_suspended = seat.status == Status::Suspended || seat.is_suspended_in(space);
        access.presence = if is_suspended { Presence::Suspended } else { Presence::Active };
        if kind == Kind::Organization && !seat.is_active_owner() {
            access.reach = reach_of(seat, records.roles.catalogue());
        }
        access
    }

    /// The overrides that `seat` has in this very space, without the allowances that have ended.
    pub fn overrides_on(&self, seat: &Membership) -> Overrides {
        let mut overrides = seat.overrides.get(&self.space).cloned().unwrap_or_default();
        overrides.allow.retain(|_| self.keeps_allowances);
        overrides
    }

    /// An organization's denials hold in all its workspaces, even one that the person owns. Its
    /// allowances go where its roles go. `highest` is the rank of their highest role here, if any.
    fn overrides_in_force(&self, seat: &Membership, highest: Option<Rank>) -> Overrides {
        let is_owner = highest == Some(Rank::OWNER);
        let mut overrides = if is_owner { Overrides::default() } else { self.overrides_on(seat) };
        if let Some(inherited) = seat.overrides.get(&seat.space) {
            overrides.deny.extend(inherited.deny.iter().cloned());
            if seat.reaches(self.space) {
                overrides.allow.extend(inherited.allow.iter().cloned());
            }
        }
        overrides
    }

    pub fn of_key(key: &ApiKey, space: SpaceId, kind: Kind, catalogue: &Catalogue) -> Self {
        let powers = KeyPowers {
            grantable: key.ceiling.permissions(catalogue),
            in_scope: catalogue.in_scopes(&key.scopes),
            ceiling: key.ceiling.clone(),
        };
        let mut at_home = Self {
            presence: Presence::Active,
            rank: key.ceiling.rank,
            person_behind: key.created_by,
            reach: key.ceiling.reach.clone(),
            key: Some(powers),
            ..Self::outside(key.principal(), key.space, kind)
        };
        if !key.space.is_root() {
            at_home.narrow_key_to_project(&[OWNER]);
        }
        Self { kind, ..at_home.within(space) }
    }

    /// What this access to an organization gives in one of its workspaces. Memberships of that
    /// workspace, and roles that a group carries only there, are not counted.
    pub(crate) fn within(&self, space: SpaceId) -> Self {
        if space == self.space {
            return self.clone();
        }
        if space.tenant() != self.space || !self.reach.includes(space) {
            let outside = Self::outside(self.who, space, Kind::Workspace);
            return Self { person_behind: self.person_behind, ..outside };
        }

        let mut access = Self { space, kind: Kind::Workspace, ..self.clone() };
        let withheld =
            std::mem::take(&mut access.reach).withheld.remove(&space).unwrap_or_default();
        match &mut access.key {
            Some(key) => {
                key.ceiling.minus.extend(withheld);
                key.ceiling.reach = Reach::default();
            }
            None => access.overrides.deny.extend(withheld),
        }
        access.narrow_key_to_project(&[OWNER, BuiltIn::Admin.id()]);
        access
    }

    /// In a project a key passes on only what its maker held there: see [`permission::is_denied`] and
    /// [`Holding::gives`]. `deleting` are the built-in roles that let the maker delete it.
    fn narrow_key_to_project(&mut self, deleting: &[RoleId]) {
        let Some(KeyPowers { ceiling, grantable, .. }) = &mut self.key else { return };
        grantable.retain(|it| !permission::is_denied(it.as_str(), &ceiling.minus, false));
        if !ceiling.plus.contains(permission::PROJECTS_DELETE)
            && !deleting.iter().any(|id| ceiling.built_in.contains(id))
        {
            grantable.remove(permission::PROJECTS_DELETE);
        }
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
        self.source_of(permission)
    }

    /// What gives a person `permission` here, or keeps it from them.
    fn source_of(&self, permission: &str) -> Verdict {
        if permission::is_denied(permission, &self.overrides.deny, self.space.is_root()) {
            return Verdict::DeniedByOverride;
        }
        if self.rank < Rank::OWNER
            && permission::is_for_owners_only(permission, self.space.is_root())
        {
            return Verdict::NotHeld;
        }
        match self.holdings.iter().find(|holding| holding.gives(permission, self.space)) {
            Some(holding) => Verdict::ByRole(holding.clone()),
            None if self.overrides.allow.contains(permission) => Verdict::ByOverride,
            None => Verdict::NotHeld,
        }
    }

    /// All that a person's roles and allowances give them here, were they neither suspended nor denied.
    pub(crate) fn granted(&self) -> Permissions {
        &self.granted_by(|_| true) | &self.overrides.allow
    }

    /// As [`Self::granted`], without what a group gives: an edit can end that, and restrict nobody.
    pub(crate) fn granted_outside_groups(&self) -> Permissions {
        &self.granted_by(|holding| holding.is_lasting(true)) | &self.overrides.allow
    }

    /// Whether they have this very role by the same path.
    pub(crate) fn has_holding(&self, holding: &Holding) -> bool {
        self.holdings.iter().any(|it| it.is_same_as(holding))
    }

    /// What the `chosen` holdings give. Any role shows its space: see [`Self::require_view`].
    pub(crate) fn granted_by(&self, chosen: impl Fn(&Holding) -> bool) -> Permissions {
        let holdings = Vec::from_iter(self.holdings.iter().filter(|holding| chosen(holding)));
        let by_role = holdings.iter().flat_map(|holding| holding.permissions_in(self.space));
        by_role.cloned().chain(holdings.first().map(|_| Permission::view())).collect()
    }

    /// All that a person would hold here, were they not suspended.
    pub(crate) fn undenied(&self) -> Permissions {
        let mut held = self.granted();
        held.retain(|it| {
            !permission::is_denied(it.as_str(), &self.overrides.deny, self.space.is_root())
        });
        held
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

    /// The workspaces in which they are denied something, or suspended.
    pub fn workspaces_withheld(&self) -> BTreeSet<SpaceId> {
        self.reach.withheld.keys().copied().collect()
    }

    /// Closes a workspace to this access to its organization.
    pub fn withhold(&mut self, workspace: SpaceId, catalogue: &Catalogue) {
        self.reach.withheld.insert(workspace, catalogue.everything());
    }

    pub fn is_confined(&self) -> bool {
        !self.reach.only.is_empty()
    }

    /// For a view of the organization: widens a confinement to a workspace that is open by another way.
    pub fn see_into(&mut self, workspace: &Self, permission: &str) {
        if self.is_confined() && workspace.holds(permission) {
            self.reach.only.insert(workspace.space);
        }
    }

    pub fn forget_workspaces_but(&mut self, existing: &BTreeSet<SpaceId>) {
        self.reach.withheld.retain(|workspace, _| existing.contains(workspace));
    }

    pub fn carries_everywhere(&self, permission: &str) -> bool {
        !self.is_confined() && !self.reach.withheld.values().any(|it| it.contains(permission))
    }

    /// For what shows all of an organization at once.
    pub fn require_throughout(&self, permission: &str) -> Result<()> {
        self.require(permission)?;
        if !self.carries_everywhere(permission) {
            return Err(Error::forbidden(
                "You cannot see every workspace of the organization. Do this in one that you can.",
            ));
        }
        Ok(())
    }

    pub fn highest_role(&self) -> Option<&Arc<Role>> {
        self.holdings.iter().map(|holding| &holding.role).min_by_key(|role| Reverse(role.rank()))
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

    /// In a project, `org.projects.update` and `.delete` do what their twins do in any space.
    pub fn require_or_project_twin(&self, of_projects: &str) -> Result<()> {
        if !self.space.is_root() && self.holds(of_projects) {
            return Ok(());
        }
        self.require(permission::twin(of_projects).unwrap_or(of_projects))
    }

    /// Being in a space is enough to see it, unless that is denied. A key needs the scope.
    pub fn require_view(&self) -> Result<()> {
        match self.decide(permission::VIEW) {
            Verdict::NotHeld if self.key.is_none() => Ok(()),
            _ => self.require(permission::VIEW),
        }
    }

    /// Whether `permission` is denied to them, or was to a key's maker. That closes even what is
    /// otherwise shown without it.
    pub fn is_denied(&self, permission: &str) -> bool {
        let denied = self.key.as_ref().map_or(&self.overrides.deny, |key| &key.ceiling.minus);
        denied.contains(permission)
    }

    /// Whether they could pass `permission` on. A key's scopes limit what it does, not what it grants.
    pub(crate) fn can_pass_on(&self, permission: &str) -> bool {
        match &self.key {
            Some(key) => key.grantable.contains(permission),
            None => self.source_of(permission).allows(),
        }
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

fn holdings_in(space: SpaceId, seat: &Membership, records: &Records<'_>) -> Vec<Holding> {
    let direct = records.direct.filter(|direct| direct.rests_on(seat));
    let mut holdings = Vec::new();
    for membership in direct.into_iter().chain(Some(seat).filter(|seat| seat.reaches(space))) {
        let roles = records.roles.ranked(&membership.roles).into_iter();
        holdings.extend(roles.map(|role| Holding::by_membership(role, membership.space)));
    }

    let is_theirs =
        |group: &&Group| direct.iter().chain([&seat]).any(|it| it.groups.contains(&group.id));
    for group in records.groups.iter().filter(is_theirs) {
        holdings.extend(records.roles.carried_by(group, space));
    }
    holdings
}

/// An edit of a group rewrites none of its members. So an allowance that it put out of reach is told by
/// this: every way in that the person has today is newer than the last check of their allowances.
fn has_stayed_in(
    space: SpaceId,
    seat: &Membership,
    holdings: &[Holding],
    groups: &[Group],
) -> bool {
    let checked = seat.allowances_checked.unwrap_or_default();
    let was_open = |group: &Group| group.open_since(space).is_some_and(|since| since <= checked);
    holdings.iter().any(|holding| match &holding.group {
        Some((id, _)) => groups.iter().any(|group| group.id == *id && was_open(group)),
        None => true,
    })
}

fn reach_of(seat: &Membership, catalogue: &Catalogue) -> Reach {
    let below = seat.overrides.iter().filter(|(space, _)| **space != seat.space);
    let denied = below.map(|(space, overrides)| (*space, overrides.deny.clone()));
    let suspended = seat.suspended_in.iter().map(|space| (*space, catalogue.everything()));
    Reach { only: seat.managed.clone(), withheld: denied.chain(suspended).collect() }
}

#[cfg(test)]
mod tests;
