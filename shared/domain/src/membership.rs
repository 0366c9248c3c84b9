//! Memberships: an account in a space.
//!
//! Everyone in a tenant has a membership of its root, called their *seat*. A guest's seat has no
//! roles. A membership of an organization's workspace counts only while the seat it was made under
//! lasts, so one write to the seat ends access to any number of workspaces.
//!
//! Outside this crate a membership can only be read. [`crate::gate`] makes and changes them.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::account::Profile;
use crate::id::{AccountId, GroupId, InvitationId, MembershipId, SpaceId};
use crate::permission::{self, Permissions};
use crate::role::{OWNER, Rank, RoleIds};
use crate::text::{Message, words};
use crate::time::{Position, Timestamp};

words! {
    Status {
        Active = "active",
        Suspended = "suspended",
        Removed = "removed",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Overrides {
    pub allow: Permissions,
    pub deny: Permissions,
}

impl Overrides {
    /// Rank follows what is held, so an allowance to manage people ranks as an admin's role does.
    pub(crate) fn rank(&self) -> Rank {
        if permission::manages(&(&self.allow - &self.deny)) { Rank::ADMIN } else { Rank::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ending {
    pub position: Position,
    /// Format 1 requires this field. The list of restrictions has taken its place.
    #[serde(rename = "imposed")]
    restricted_in_format_1: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Membership {
    pub(crate) space: SpaceId,
    pub(crate) account: AccountId,
    pub(crate) status: Status,
    pub(crate) roles: RoleIds,
    pub(crate) joined: Position,
    /// `joined.seq` of the seat that this membership was made under.
    #[serde(rename = "seat")]
    pub(crate) seat_joined: u64,
    pub(crate) profile: Profile,
    pub(crate) last_active: Option<Timestamp>,
    /// The last sign-in that was known when they joined.
    pub(crate) signed_in: Timestamp,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) groups: BTreeSet<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) suspension_reason: Option<Message>,
    /// Only format 1 sets this: see [`crate::gate::format_1`].
    #[serde(rename = "demoted", default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) demoted_in_format_1: bool,
    /// A directory lifts only the suspensions that it made.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) suspended_by_directory: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) invitation: Option<InvitationId>,
    /// For someone who let themselves in: when their invitation was issued. A domain is nobody's grant,
    /// and comes after nothing. Format 1 did not keep this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) granted: Option<Position>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) ended: Option<Ending>,

    /// On a seat: the workspaces that its roles are confined to. Empty means all.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) managed: BTreeSet<SpaceId>,
    /// On a seat: overrides for each space of the tenant, so that leaving a workspace sheds no denial.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) overrides: BTreeMap<SpaceId, Overrides>,
    /// On a seat: the allowances that the person gave themselves. Format 1 did not keep this.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) own_allowances: BTreeMap<SpaceId, Permissions>,
    /// On a seat: where in the log its allowances were last found to be within the person's reach.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) allowances_checked: Option<u64>,
    /// On a seat: the workspaces where the person is suspended.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) suspended_in: BTreeSet<SpaceId>,
    /// On a seat: how many workspace memberships rest on it.
    #[serde(default)]
    pub(crate) workspaces: u32,
}

impl Membership {
    pub fn id(&self) -> MembershipId {
        MembershipId::of(self.space, self.account)
    }

    pub fn space(&self) -> SpaceId {
        self.space
    }

    pub fn account(&self) -> AccountId {
        self.account
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn roles(&self) -> &RoleIds {
        &self.roles
    }

    pub fn joined(&self) -> Position {
        self.joined
    }

    pub fn ended(&self) -> Option<Position> {
        self.ended.map(|ending| ending.position)
    }

    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    pub fn last_active(&self) -> Option<Timestamp> {
        self.last_active
    }

    pub fn signed_in(&self) -> Timestamp {
        self.signed_in
    }

    pub fn groups(&self) -> &BTreeSet<GroupId> {
        &self.groups
    }

    pub fn invitation(&self) -> Option<InvitationId> {
        self.invitation
    }

    pub fn granted(&self) -> Option<Position> {
        self.granted
    }

    pub fn managed(&self) -> &BTreeSet<SpaceId> {
        &self.managed
    }

    pub fn overrides(&self) -> &BTreeMap<SpaceId, Overrides> {
        &self.overrides
    }

    pub fn suspended_in(&self) -> &BTreeSet<SpaceId> {
        &self.suspended_in
    }

    pub fn workspaces(&self) -> u32 {
        self.workspaces
    }

    /// Active or suspended.
    pub fn is_live(&self) -> bool {
        self.status != Status::Removed
    }

    pub fn is_guest(&self) -> bool {
        self.is_live() && self.roles.is_empty()
    }

    /// Whether it counts towards its space's `member_count`.
    pub fn is_counted(&self) -> bool {
        self.is_live() && !self.is_guest()
    }

    /// Suspended or not.
    pub fn is_owner(&self) -> bool {
        self.is_live() && self.roles.contains(&OWNER)
    }

    pub fn is_active_owner(&self) -> bool {
        self.status == Status::Active && self.roles.contains(&OWNER)
    }

    pub fn rests_on(&self, seat: &Self) -> bool {
        self.is_live() && seat.is_live() && self.seat_joined == seat.seat_joined
    }

    /// Whether this seat's roles apply in `space`.
    pub fn reaches(&self, space: SpaceId) -> bool {
        let in_reach =
            space == self.space || self.managed.is_empty() || self.managed.contains(&space);
        self.is_counted() && in_reach
    }

    /// Whether this seat's roles apply in a workspace other than `workspaces`.
    pub(crate) fn reaches_beyond(&self, workspaces: &BTreeSet<SpaceId>) -> bool {
        self.is_counted() && (self.managed.is_empty() || !self.managed.is_subset(workspaces))
    }

    /// Whether this seat is suspended in `workspace` in particular. Nothing done inside a workspace
    /// can shut out an owner of its organization.
    pub fn is_suspended_in(&self, workspace: SpaceId) -> bool {
        self.suspended_in.contains(&workspace) && !self.is_active_owner()
    }

    /// The status that is in force, given the person's seat. A suspension in a workspace outlasts
    /// the membership of it.
    pub fn status_under(&self, seat: Option<&Self>) -> Status {
        match seat {
            Some(seat) if seat.is_suspended_in(self.space) => Status::Suspended,
            Some(seat) if self.rests_on(seat) => seat.status,
            _ => Status::Removed,
        }
    }

    pub fn gives_the_same_access_as(&self, other: &Self) -> bool {
        (self.status, &self.roles, &self.groups, &self.managed)
            == (other.status, &other.roles, &other.groups, &other.managed)
            && self.overrides.get(&self.space) == other.overrides.get(&other.space)
    }

    /// Whether it is the seat of a guest who has no workspace left. A suspended guest keeps theirs, or
    /// a workspace's admin could lift the organization's suspension by removing and adding them.
    pub(crate) fn is_idle(&self) -> bool {
        self.is_guest() && self.workspaces == 0 && self.status == Status::Active
    }

    pub(crate) fn blank(
        space: SpaceId,
        account: AccountId,
        profile: Profile,
        joined: Position,
    ) -> Self {
        Self {
            space,
            account,
            status: Status::Active,
            roles: RoleIds::new(),
            joined,
            seat_joined: joined.seq,
            profile,
            last_active: None,
            signed_in: joined.at,
            groups: BTreeSet::new(),
            suspension_reason: None,
            demoted_in_format_1: false,
            suspended_by_directory: false,
            invitation: None,
            granted: None,
            ended: None,
            managed: BTreeSet::new(),
            overrides: BTreeMap::new(),
            own_allowances: BTreeMap::new(),
            allowances_checked: None,
            suspended_in: BTreeSet::new(),
            workspaces: 0,
        }
    }

    /// What is kept of a membership that ends: who it was, and their last roles for the record.
    pub(crate) fn ended_at(&self, position: Position) -> Self {
        Self {
            status: Status::Removed,
            roles: self.roles.clone(),
            seat_joined: self.seat_joined,
            last_active: self.last_active,
            signed_in: self.signed_in,
            invitation: self.invitation,
            ended: Some(Ending { position, restricted_in_format_1: false }),
            ..Self::blank(self.space, self.account, self.profile.clone(), self.joined)
        }
    }

    pub(crate) fn end_allowances_in(&mut self, space: SpaceId) {
        let deny = self.overrides.remove(&space).unwrap_or_default().deny;
        self.set_overrides(space, Overrides { deny, ..Overrides::default() });
    }

    pub(crate) fn set_overrides(&mut self, space: SpaceId, overrides: Overrides) {
        self.overrides.remove(&space);
        self.overrides.extend((overrides != Overrides::default()).then_some((space, overrides)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::OWNER;
    use crate::fixtures::*;

    #[test]
    fn a_workspace_membership_has_the_status_that_its_seat_gives_it() {
        let [org, a, _] = spaces();
        let cases = [
            (vec![], Status::Active),
            (vec![suspend(org)], Status::Suspended),
            (vec![suspend(a)], Status::Suspended),
            (vec![suspend(a), remove(a)], Status::Suspended),
            (vec![remove(a)], Status::Removed),
            (vec![remove(org)], Status::Removed),
            (vec![remove(org), join(org, MEMBER)], Status::Removed),
        ];
        for (changes, expected) in cases {
            let pat = Person::with_role(MEMBER).after([join(a, MEMBER)]).after(changes.clone());
            let membership = &pat.standing.memberships[&a];
            assert_eq!(membership.status_under(Some(pat.seat())), expected, "{changes:?}");
            assert_eq!(membership.status_under(None), Status::Removed);
        }
    }

    #[test]
    fn what_the_gate_wrote_can_be_read() {
        let ([org, a, b], staff) = (spaces(), group(1, spaces()[0], &[], &[]));
        let mut pat = Person::stranger();
        pat.standing.signed_in = Timestamp(4);
        pat.accepts(at(1), &join(org, MEMBER)).unwrap();
        let changes = [
            join(a, VIEWER),
            join(b, VIEWER),
            suspend(a),
            deny(b, &[CREATE]),
            confine(MEMBER, &[b]),
        ];
        let pat = pat.in_group(&staff).after(changes);
        let seat = pat.seat();
        assert_eq!((seat.roles(), seat.groups()), (&[MEMBER].into(), &[staff.id].into()));
        assert_eq!(
            (seat.joined(), seat.signed_in(), seat.last_active()),
            (at(11), Timestamp(4), Some(at(11).at))
        );
        assert_eq!((seat.managed(), seat.suspended_in()), (&[b].into(), &[a].into()));
        assert_eq!((Vec::from_iter(seat.overrides().keys()), seat.workspaces()), (vec![&b], 2));
        assert!(seat.invitation().is_some());
    }

    #[test]
    fn no_workspace_suspends_an_active_owner_of_its_organization() {
        let [_, a, _] = spaces();
        for (role, expected) in [(OWNER, false), (ADMIN, true)] {
            let seat =
                Membership { suspended_in: [a].into(), ..Person::with_role(role).seat().clone() };
            assert_eq!(seat.is_suspended_in(a), expected);
        }
    }

    #[test]
    fn an_ended_membership_keeps_its_record_and_none_of_its_access() {
        let [org, a, _] = spaces();
        let plain = Membership {
            seat_joined: 3,
            last_active: Some(Timestamp(4)),
            invitation: Some(InvitationId(crate::id::fresh())),
            ..Person::with_role(MEMBER).seat().clone()
        };
        let groups = [group(1, org, &[], &[]).id].into();
        let ended = Membership { groups, managed: [a].into(), workspaces: 1, ..plain.clone() }
            .ended_at(at(20));
        assert_eq!((ended.status(), ended.ended()), (Status::Removed, Some(at(20))));
        assert_eq!(Membership { status: Status::Active, ended: None, ..ended }, plain);
    }

    #[test]
    fn roles_status_reach_and_own_overrides_change_what_a_membership_gives() {
        let [org, a, _] = spaces();
        let member = Person::with_role(MEMBER);
        let cases = [
            (set_role(org, VIEWER), false),
            (suspend(org), false),
            (confine(MEMBER, &[a]), false),
            (deny(org, &[CREATE]), false),
            (deny(a, &[CREATE]), true),
        ];
        for (change, is_the_same) in cases {
            let changed = member.clone().after([change]);
            assert_eq!(changed.seat().gives_the_same_access_as(member.seat()), is_the_same);
        }
    }
}
