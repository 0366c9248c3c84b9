//! Memberships. Each is kept under its account, where access checks read it, and in its space's
//! roster, in the order of joining, where lists read it.

use super::accounts;
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::role::seniority;
use crate::domain::text::words;
use crate::store::index::Index;
use crate::store::item::{At, Key, Record, Row};
use crate::store::range::{END, Range};

/// A roster's parts lie apart, so that listing members reads no guests and no one removed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Members,
    Guests,
    Removed,
}

impl Section {
    fn of(membership: &Membership) -> Self {
        match membership {
            _ if membership.is_guest() => Self::Guests,
            _ if membership.is_live() => Self::Members,
            _ => Self::Removed,
        }
    }

    fn of_space(self, space: SpaceId) -> String {
        format!("{space}#{}#", ["M", "G", "X"][self as usize])
    }
}

words! {
    Order {
        Joined = "joined" | "created_at",
        Name = "name",
        Email = "email",
        Role = "role",
        LastActive = "last_active",
    }
}

impl Order {
    fn index(self) -> Option<Index> {
        match self {
            Self::Joined => None,
            Self::Name => Some(Index::One),
            Self::Email => Some(Index::Two),
            Self::Role => Some(Index::Three),
            Self::LastActive => Some(Index::Four),
        }
    }
}

fn partition(space: SpaceId) -> String {
    format!("ROSTER#{}", space.tenant())
}

/// Text as the name and email indexes hold it.
pub fn sortable(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| *c != END).take(100).collect()
}

pub fn membership(space: SpaceId, account: AccountId) -> At<Membership> {
    Key::new(accounts::partition(account), position(space)).holding()
}

/// Where an account's partition holds its membership of `space`.
pub fn position(space: SpaceId) -> String {
    format!("MEMBER#{}#{space}", if space.is_root() { "SEAT" } else { "WORKSPACE" })
}

pub fn seat(space: SpaceId, account: AccountId) -> At<Membership> {
    membership(space.tenant(), account)
}

/// What the standing of `account` in `space` is read from.
pub fn keys(space: SpaceId, account: AccountId) -> [Key; 2] {
    [seat(space, account).key, membership(space, account).key]
}

pub fn of_account(account: AccountId) -> Range {
    Range::prefix(accounts::partition(account), "MEMBER#")
}

/// An account's seats, oldest tenant first.
pub fn seats(account: AccountId) -> Range {
    Range::prefix(accounts::partition(account), "MEMBER#SEAT#")
}

/// An account's memberships of the workspaces of one organization.
pub fn workspaces_in(tenant: SpaceId, account: AccountId) -> Range {
    let shared_half = &tenant.to_string()[..19];
    Range::prefix(accounts::partition(account), &format!("MEMBER#WORKSPACE#{shared_half}"))
}

pub fn everyone_in(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "")
}

pub fn whole_roster(space: SpaceId) -> Range {
    Range::prefix(partition(space), &format!("{space}#"))
}

pub fn roster(space: SpaceId, section: Section, order: Order) -> Range {
    starting_with(space, section, order, "")
}

/// Those whose name or email, as `order` says, starts with `prefix`.
pub fn starting_with(space: SpaceId, section: Section, order: Order, prefix: &str) -> Range {
    match order.index() {
        Some(index) => Range::prefix(section.of_space(space), &sortable(prefix)).in_index(index),
        None => Range::prefix(partition(space), &section.of_space(space)),
    }
}

impl Record for Membership {
    const TYPE: &'static str = "membership";

    fn key(&self) -> Key {
        membership(self.space(), self.account()).key
    }

    fn rows(&self) -> Vec<Row> {
        let section = Section::of(self).of_space(self.space());
        let joined = format!("{:012}#{}", self.joined().seq, self.account());
        // The separator sorts below any character of a name, so "Al" comes before "Al B".
        let by = |value: String| format!("{value}\u{1f}{joined}");
        let senior = self.roles().iter().map(|id| (seniority(*id), *id)).min();
        let role = senior.map(|(rank, id)| format!("{rank}{:08x}", id.0.as_u128() as u32));
        let listed = Row::copy(Key::new(partition(self.space()), format!("{section}{joined}")))
            .indexed(Index::One, &section, by(sortable(self.profile().display_name())))
            .indexed(Index::Two, &section, by(sortable(self.profile().email_or_empty())))
            .indexed(Index::Three, &section, by(role.unwrap_or_default()))
            .indexed(
                Index::Four,
                &section,
                by(format!("{:014}", self.last_active().unwrap_or_default().0)),
            );
        vec![Row::copy(self.key()), listed]
    }
}
