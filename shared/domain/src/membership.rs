//! Memberships: an account in a space.
//!
//! Everyone in a tenant has a membership of its root, called their *seat*. A guest's seat has no
//! roles. A membership of an organization's workspace counts only while the seat it was made under
//! lasts, so one write to the seat ends access to any number of workspaces.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::account::{Account, Profile};
use crate::email::Email;
use crate::id::{AccountId, GroupId, InvitationId, MembershipId, SpaceId};
use crate::permission::Permissions;
use crate::role::{OWNER, RoleIds};
use crate::secret::Digest;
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ending {
    pub position: Position,
    /// Whether somebody else ended it, or leaving shed a restriction that somebody else had set.
    pub imposed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Membership {
    pub space: SpaceId,
    pub account: AccountId,
    pub status: Status,
    pub roles: RoleIds,
    pub joined: Position,
    /// `joined.seq` of the seat that this membership was made under.
    pub seat: u64,
    pub profile: Profile,
    pub last_active: Option<Timestamp>,
    /// The last sign-in that was known when they joined.
    pub signed_in: Timestamp,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub groups: BTreeSet<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspension_reason: Option<Message>,
    /// Somebody else has taken a role away, which leaving and coming back must not undo.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub demoted: bool,
    /// A directory lifts only the suspensions that it made.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub suspended_by_directory: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invitation: Option<InvitationId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended: Option<Ending>,

    /// On a seat: the workspaces that its roles are confined to. Empty means all.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub managed: BTreeSet<SpaceId>,
    /// On a seat: overrides for each space of the tenant, so that leaving a workspace sheds no denial.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub overrides: BTreeMap<SpaceId, Overrides>,
    /// On a seat: the workspaces where the person is suspended.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub suspended_in: BTreeSet<SpaceId>,
    /// On a seat: how many workspace memberships rest on it.
    #[serde(default)]
    pub workspaces: u32,
}

impl Membership {
    /// A clean start: nothing of an earlier membership returns.
    pub fn begin(space: SpaceId, account: &Account, joined: Position) -> Self {
        let signed_in = account.claims_issued_at.max(account.created_at);
        Self { signed_in, ..Self::blank(space, account.id, account.profile.clone(), joined) }
    }

    fn blank(space: SpaceId, account: AccountId, profile: Profile, joined: Position) -> Self {
        Self {
            space,
            account,
            status: Status::Active,
            roles: RoleIds::new(),
            joined,
            seat: joined.seq,
            profile,
            last_active: None,
            signed_in: joined.at,
            groups: BTreeSet::new(),
            suspension_reason: None,
            demoted: false,
            suspended_by_directory: false,
            invitation: None,
            ended: None,
            managed: BTreeSet::new(),
            overrides: BTreeMap::new(),
            suspended_in: BTreeSet::new(),
            workspaces: 0,
        }
    }

    /// An owner is neither confined nor denied, so becoming one clears both.
    pub fn with_roles(mut self, roles: RoleIds) -> Self {
        if roles.contains(&OWNER) {
            self.managed.clear();
            self.overrides.clear();
        }
        Self { roles, ..self }
    }

    /// What is kept of a membership after removal: who it was, and their last roles for the record.
    pub fn ended(&self, ending: Ending) -> Self {
        Self {
            status: Status::Removed,
            roles: self.roles.clone(),
            seat: self.seat,
            last_active: self.last_active,
            signed_in: self.signed_in,
            invitation: self.invitation,
            ended: Some(ending),
            ..Self::blank(self.space, self.account, self.profile.clone(), self.joined)
        }
    }

    pub fn id(&self) -> MembershipId {
        MembershipId::of(self.space, self.account)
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

    pub fn is_active_owner(&self) -> bool {
        self.status == Status::Active && self.roles.contains(&OWNER)
    }

    /// On a seat: whether anything holds the person back in `space`, or anywhere if that is the root.
    pub fn is_restricted_in(&self, space: SpaceId) -> bool {
        let bears = |other: &SpaceId| space == self.space || *other == space;
        self.status == Status::Suspended
            || (space == self.space && !self.managed.is_empty())
            || self.suspended_in.iter().any(bears)
            || self
                .overrides
                .iter()
                .any(|(other, overrides)| bears(other) && !overrides.deny.is_empty())
    }

    pub fn rests_on(&self, seat: &Self) -> bool {
        self.is_live() && seat.is_live() && self.seat == seat.seat
    }

    /// Whether this seat's roles apply in `space`.
    pub fn reaches(&self, space: SpaceId) -> bool {
        let in_reach =
            space == self.space || self.managed.is_empty() || self.managed.contains(&space);
        self.is_counted() && in_reach
    }

    pub fn gives_the_same_access_as(&self, other: &Self) -> bool {
        (self.status, &self.roles, &self.groups, &self.managed, self.overrides.get(&self.space))
            == (
                other.status,
                &other.roles,
                &other.groups,
                &other.managed,
                other.overrides.get(&other.space),
            )
    }

    /// On a seat: follows the status of the person's membership of `workspace`.
    pub fn note_status_in(&mut self, workspace: SpaceId, status: Status) {
        match status {
            Status::Active => drop(self.suspended_in.remove(&workspace)),
            Status::Suspended => drop(self.suspended_in.insert(workspace)),
            // A denial or a suspension stays for whoever may still get in by their organization role.
            Status::Removed => {
                if self.is_guest() {
                    self.suspended_in.remove(&workspace);
                }
                let deny = self
                    .overrides
                    .remove(&workspace)
                    .filter(|_| !self.is_guest())
                    .unwrap_or_default()
                    .deny;
                self.set_overrides(workspace, Overrides { deny, ..Overrides::default() });
            }
        }
    }

    pub fn set_overrides(&mut self, space: SpaceId, overrides: Overrides) {
        self.overrides.remove(&space);
        self.overrides.extend((overrides != Overrides::default()).then_some((space, overrides)));
    }

    /// The status that is in force, given the person's seat.
    pub fn status_under(&self, seat: Option<&Self>) -> Status {
        match seat {
            Some(seat) if self.rests_on(seat) && seat.status == Status::Active => self.status,
            Some(seat) if self.rests_on(seat) => Status::Suspended,
            _ => Status::Removed,
        }
    }
}

/// An imposed ending, kept where no erasure, new account or later membership removes it. It stops the
/// person from letting themselves back in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bar {
    pub space: SpaceId,
    /// Of their address, or of their account's id.
    pub who: Digest,
    pub ending: Ending,
    /// They erased their account while an admin had them suspended.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub suspended: bool,
}

impl Bar {
    /// Against the member's account and their address.
    pub fn against(member: &Membership, ending: Ending) -> Vec<Self> {
        let of_account = Self::of_account(member.space, member.account, ending);
        Self::against_address(member, ending).into_iter().chain([of_account]).collect()
    }

    /// None unless the address is surely theirs.
    pub fn against_address(member: &Membership, ending: Ending) -> Option<Self> {
        let address = member.profile.email.as_ref().filter(|_| member.profile.email_verified);
        address.map(|address| Self::of_address(member.space, address, ending))
    }

    pub fn of_account(space: SpaceId, account: AccountId, ending: Ending) -> Self {
        Self { space, who: account.digest(), ending, suspended: false }
    }

    pub fn of_address(space: SpaceId, address: &Email, ending: Ending) -> Self {
        Self { space, who: address.digest(), ending, suspended: false }
    }
}
