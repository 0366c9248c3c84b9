//! Which events an audit entry makes, and who gets them.

use crate::commit::{Identity, Reader};
use crate::domain::access::Presence;
use crate::domain::audit::{Effect, Entry};
use crate::domain::error::Result;
use crate::domain::id::{AccountId, RoleId, SpaceId};
use crate::domain::member::Member;
use crate::domain::membership::{Membership, Status};
use crate::domain::permission;
use crate::domain::rules::may_see_everyone;
use crate::domain::security::MfaPolicy;
use crate::domain::text::words;
use crate::domain::time::Timestamp;
use crate::store::records::members;

/// An effect can make one event that says what happened, and one `permissions_changed`.
pub(super) const EVENTS_PER_EFFECT: usize = 2;

words! {
    EventKind {
        MemberJoined = "member_joined",
        MemberLeft = "member_left",
        MemberUpdated = "member_updated",
        PermissionsChanged = "permissions_changed",
        RolePermissionsChanged = "role_permissions_changed",
        AccessEnded = "access_ended",
    }
}

#[derive(Clone, Debug)]
pub struct Event {
    pub kind: EventKind,
    pub space: SpaceId,
    /// Unknown in a farewell, since the space may be gone.
    pub organization: Option<SpaceId>,
    pub user: Option<AccountId>,
    pub is_own: bool,
    pub role: Option<(RoleId, String)>,
    pub at: Timestamp,
}

pub(super) struct Listener {
    /// The space that they follow.
    space: SpaceId,
    account: Option<AccountId>,
    /// Their seat, even if it has ended.
    seat: Option<Membership>,
    /// A key hears nothing from before it was made.
    key_made_at: Option<Timestamp>,
    pub is_active: bool,
}

impl Listener {
    /// Following a whole tenant takes a seat; following a `named` space takes access to it.
    pub async fn of(reader: &mut Reader, space: SpaceId, named: bool) -> Result<Self> {
        let (account, seat, key_made_at) = match reader.identify([]).await? {
            Identity::Person(account) => {
                (Some(account.id), reader.unit.get(members::seat(space, account.id)).await?, None)
            }
            Identity::Key(key) => (None, None, Some(key.created_at)),
        };
        let is_active = match reader.space(space).await? {
            Some(space) if named => reader.my_access(&space).await?.is_active(),
            Some(space) => {
                let is_withheld = reader.lacks_second_factor
                    && match reader.mfa_policy(space.id).await? {
                        MfaPolicy::Off => false,
                        MfaPolicy::Admins => {
                            reader.my_access(&space).await?.presence == Presence::NeedsSecondFactor
                        }
                        // Guests too, who have no access to the organization itself to withhold.
                        MfaPolicy::Everyone => true,
                    };
                seat.as_ref().is_some_and(|seat| seat.status() == Status::Active) && !is_withheld
            }
            None => false,
        };
        Ok(Self { space, account, seat, key_made_at, is_active })
    }

    pub fn may_read_the_log(&self) -> bool {
        self.is_active || self.seat.is_some()
    }

    pub fn farewell(&self, now: Timestamp) -> Event {
        let (space, user) = (self.space, self.account);
        Event {
            kind: EventKind::AccessEnded,
            space,
            organization: None,
            user,
            is_own: true,
            role: None,
            at: now,
        }
    }

    /// The event in one of an entry's slots, if this listener gets it.
    pub async fn event(
        &self,
        reader: &mut Reader,
        entry: &Entry,
        slot: usize,
    ) -> Result<Option<Event>> {
        let facts = &entry.facts;
        let Some(effect) = facts.effects.get(slot / EVENTS_PER_EFFECT) else { return Ok(None) };
        let tells_what_happened = slot.is_multiple_of(EVENTS_PER_EFFECT);
        let event = |kind, space, user: Option<AccountId>| {
            let is_own = user.is_some() && user == self.account;
            Event {
                kind,
                space,
                organization: facts.organization,
                user,
                is_own,
                role: None,
                at: facts.position.at,
            }
        };
        let was_here = self.is_active
            && self.key_made_at.is_none_or(|at| at <= facts.position.at)
            && self.seat.as_ref().is_none_or(|seat| seat.joined().seq <= facts.position.seq);
        let my_permissions = |space| {
            Some(event(EventKind::PermissionsChanged, space, self.account)).filter(|_| was_here)
        };

        Ok(match *effect {
            Effect::Joined { space, account }
            | Effect::Left { space, account }
            | Effect::Changed { space, account } => {
                let (kind, needed) = match effect {
                    _ if !tells_what_happened => {
                        (EventKind::PermissionsChanged, permission::MEMBERS_UPDATE_ROLE)
                    }
                    Effect::Joined { .. } => (EventKind::MemberJoined, permission::MEMBERS_LIST),
                    Effect::Left { .. } => (EventKind::MemberLeft, permission::MEMBERS_LIST),
                    _ => (EventKind::MemberUpdated, permission::MEMBERS_LIST),
                };
                let heard = if self.account == Some(account) {
                    self.bears_on_me(space)
                } else {
                    let is_news = tells_what_happened || matches!(effect, Effect::Changed { .. });
                    is_news
                        && was_here
                        && self.follows(space)
                        && holds(reader, space, needed).await?
                        && (kind == EventKind::MemberJoined
                            || is_shown(reader, entry, space, account).await?)
                };
                heard.then(|| event(kind, space, Some(account)))
            }
            Effect::RoleChanged { role, ref name } => {
                let mine = self.holds_role(reader, role).await?;
                match tells_what_happened {
                    true if was_here
                        && (mine || holds(reader, self.space, permission::ROLES_LIST).await?) =>
                    {
                        Some(Event {
                            role: Some((role, name.clone())),
                            ..event(EventKind::RolePermissionsChanged, self.space.tenant(), None)
                        })
                    }
                    false if mine => my_permissions(self.space.tenant()),
                    _ => None,
                }
            }
            Effect::GroupChanged { space, group } => {
                match self.account.filter(|_| !tells_what_happened && self.bears_on_me(space)) {
                    Some(me)
                        if reader
                            .membership(space, me)
                            .await?
                            .is_some_and(|it| it.groups().contains(&group)) =>
                    {
                        my_permissions(space)
                    }
                    _ => None,
                }
            }
            // Who was in it can no longer be read, so everyone hears that something changed, but not what.
            Effect::SpaceDeleted { .. } => my_permissions(self.space)
                .filter(|_| !tells_what_happened && self.space.is_root() && self.account.is_some()),
        })
    }

    fn follows(&self, space: SpaceId) -> bool {
        self.space.is_root() || self.space == space
    }

    /// A change in the organization bears on the listener's own access to any of its workspaces.
    fn bears_on_me(&self, space: SpaceId) -> bool {
        self.follows(space) || space.is_root()
    }

    async fn holds_role(&self, reader: &mut Reader, role: RoleId) -> Result<bool> {
        let Some(seat) = self.seat.as_ref().filter(|seat| seat.is_live()) else { return Ok(false) };
        let mut memberships = if seat.workspaces() > 0 {
            reader.workspace_memberships(seat.space(), seat.account()).await?
        } else {
            Vec::new()
        };
        memberships
            .retain(|membership| membership.rests_on(seat) && self.follows(membership.space()));
        for membership in memberships.iter().chain([seat]) {
            let groups = reader.groups_of(membership).await?;
            if membership
                .roles()
                .iter()
                .chain(groups.iter().flat_map(|group| group.all_roles()))
                .any(|id| *id == role)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A guest's seat is in no list that every member may read.
async fn is_shown(
    reader: &mut Reader,
    entry: &Entry,
    space: SpaceId,
    account: AccountId,
) -> Result<bool> {
    let Some(root) = reader.space(space).await?.filter(|_| space.is_root()) else {
        return Ok(true);
    };
    if may_see_everyone(&reader.my_access(&root).await?).is_ok() {
        return Ok(true);
    }
    let seat = reader.unit.get(members::seat(space, account)).await?;
    Ok(entry.facts.space == space
        && !Member::describes_a_guest(&entry.facts.before.value())
        && !seat.is_some_and(|seat| seat.roles().is_empty()))
}

async fn holds(reader: &mut Reader, space: SpaceId, permission: &str) -> Result<bool> {
    match reader.space(space).await? {
        Some(space) => Ok(reader.my_access(&space).await?.holds(permission)),
        None => Ok(false),
    }
}
