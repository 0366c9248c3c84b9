//! Picks the next operation of a history.

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::history::{History, Known};
use super::state::{
    ADDRESSES, Actor, Address, Change, Id, ORGANIZATION, Operation, PERMISSIONS, Permissions, Role,
    Who, address_of,
};

const ROLES: [Role; 10] =
    ["owner", "admin", "admin", "developer", "member", "viewer", "billing", "red", "red", "blue"];
/// More than one commit holds.
const BULK_ROWS: usize = 13;

impl History {
    pub(super) fn draw(&self, dice: &mut StdRng) -> Operation {
        std::iter::repeat_with(|| self.try_draw(dice)).flatten().next().unwrap()
    }

    fn try_draw(&self, dice: &mut StdRng) -> Option<Operation> {
        let known = self.known.lock().unwrap();
        let (actor, space, change) = match dice.random_range(0..100) {
            0..10 => (Actor::Directory, ORGANIZATION, by_the_directory(&known, dice)?),
            10..32 => on_their_own(&known, dice)?,
            _ => self.by_anyone(&known, dice)?,
        };
        Some(Operation { id: self.next_id(), actor, space, change })
    }

    /// A change that takes some right, which its actor may well lack.
    fn by_anyone(&self, known: &Known, dice: &mut StdRng) -> Option<(Actor, Id, Change)> {
        let living = Vec::from_iter(known.living());
        let luck = |who: &Who| 1 + known.accounts[who].luck;
        let mut actor = match known.keys.keys().choose(dice).filter(|_| dice.random_bool(0.1)) {
            Some(key) => Actor::Key(*key),
            None => Actor::Person(*living.choose_weighted(dice, luck).ok()?),
        };
        let workspace = known.spaces.keys().skip(1).choose(dice).copied();
        let space = workspace.filter(|_| dice.random_bool(0.4)).unwrap_or(ORGANIZATION);
        let (who, role, custom) =
            (a_member(known, dice)?, *ROLES.choose(dice)?, *ROLES[7..].choose(dice)?);
        let [some, others] = [0.2, 0.08].map(|chance| {
            Permissions::from_iter(PERMISSIONS.into_iter().filter(|_| dice.random_bool(chance)))
        });
        let [group, invitation, key] =
            [&known.groups, &known.invitations, &known.keys].map(|things| {
                things.iter().rev().take(4).choose(dice).map(|(id, (space, _))| (*space, *id))
            });
        let (space, change) = match dice.random_range(0..50) {
            0..=4 => (space, Change::Add(anybody(known, dice)?, role)),
            5..=8 => (space, Change::SetRole(who, role)),
            9 | 10 => {
                (ORGANIZATION, Change::Confine(who, workspace.filter(|_| dice.random_bool(0.6))))
            }
            11..=13 => (space, Change::Suspend(who, dice.random_bool(0.4))),
            14..=16 => (space, Change::Remove(who)),
            17 => (space, Change::Transfer(who)),
            18 | 19 => (space, Change::Override(who, some, others)),
            20..=24 => (
                space,
                Change::Invite(
                    Some(an_address(known, dice)).filter(|_| dice.random_bool(0.4)),
                    role,
                    dice.random_range(1..3),
                ),
            ),
            25 => invitation.map(|(space, id)| (space, Change::Resend(id)))?,
            26 => invitation.map(|(space, id)| (space, Change::Revoke(id)))?,
            27 => {
                (ORGANIZATION, Change::EditGroup(*known.pushed_groups.iter().choose(dice)?, role))
            }
            28 | 29 => {
                let (group, who) = last_pushed_into_a_group(known)?;
                (ORGANIZATION, Change::SetInGroup(group, who, false))
            }
            30 => (ORGANIZATION, Change::CreateRole(custom, some)),
            31 => (ORGANIZATION, Change::EditRole(custom, some)),
            32 => (ORGANIZATION, Change::DeleteRole(custom, role)),
            33 => (space, Change::CreateGroup(role)),
            34 => group.map(|(space, id)| (space, Change::EditGroup(id, role)))?,
            35 => group.map(|(space, id)| (space, Change::DeleteGroup(id)))?,
            36..=38 => group
                .map(|(space, id)| (space, Change::SetInGroup(id, who, dice.random_bool(0.75))))?,
            39 => (space, Change::CreateKey),
            40 => key.map(|(space, id)| (space, Change::RevokeKey(id)))?,
            41 if known.spaces.len() < 4 => (ORGANIZATION, Change::CreateWorkspace),
            42 if known.spaces.len() > 2 => (workspace?, Change::DeleteWorkspace),
            43 => {
                actor = Actor::Operator;
                (ORGANIZATION, Change::LimitSeats(dice.random_range(4..9)))
            }
            44 => (space, Change::CreateWebhook),
            45 => (ORGANIZATION, Change::AddDomain),
            46 => (ORGANIZATION, Change::RequireMfa(dice.random_bool(0.5))),
            47 if dice.random_bool(0.5) => {
                let row = |_| (self.next_id(), *ROLES.choose(dice).unwrap());
                (space, Change::InviteMany(Vec::from_iter((0..BULK_ROWS).map(row))))
            }
            48 | 49 => {
                (ORGANIZATION, Change::Approve(*known.asked_to_join.iter().choose(dice)?, role))
            }
            _ => return None,
        };
        Some((actor, space, change))
    }
}

/// Mostly somebody who is in the organization.
fn a_member(known: &Known, dice: &mut StdRng) -> Option<Who> {
    let insider = known.insiders.iter().copied().choose(dice);
    insider.filter(|_| dice.random_bool(0.8)).or_else(|| anybody(known, dice))
}

/// Now and then an account that has been erased.
fn anybody(known: &Known, dice: &mut StdRng) -> Option<Who> {
    if dice.random_bool(0.1) {
        known.accounts.keys().copied().choose(dice)
    } else {
        known.living().choose(dice)
    }
}

/// Mostly one that has lately been restricted, so that the ways of undoing that are tried.
fn an_address(known: &Known, dice: &mut StdRng) -> Address {
    let restricted = known.restricted.iter().rev().take(3).choose(dice);
    match restricted.filter(|_| dice.random_bool(0.6)) {
        Some(who) => address_of(*who),
        None => dice.random_range(0..ADDRESSES),
    }
}

/// What a person can do alone.
fn on_their_own(known: &Known, dice: &mut StdRng) -> Option<(Actor, Id, Change)> {
    let address = an_address(known, dice);
    let account = known.living().filter(|who| address_of(*who) == address).choose(dice);
    let (who, space, change) = match dice.random_range(0..24) {
        0..=10 => {
            let recent = if dice.random_bool(0.6) { 4 } else { usize::MAX };
            let (id, (space, _)) = known.invitations.iter().rev().take(recent).choose(dice)?;
            (account?, *space, Change::Accept(*id))
        }
        11..=14 => (account?, ORGANIZATION, Change::Join),
        15..=17 if dice.random_bool(0.7) => (account?, ORGANIZATION, Change::Leave),
        15..=17 => (account?, *known.spaces.keys().choose(dice)?, Change::Leave),
        18 | 19 => (account?, ORGANIZATION, Change::Erase),
        20 => (address + ADDRESSES, ORGANIZATION, Change::SignInAsAnother),
        _ => {
            let erased =
                *known.accounts.keys().filter(|who| known.may_return(**who)).choose(dice)?;
            (erased, ORGANIZATION, Change::ReturnAfterErasure)
        }
    };
    Some((Actor::Person(who), space, change))
}

fn by_the_directory(known: &Known, dice: &mut StdRng) -> Option<Change> {
    let user = known.provisioned.keys().copied().choose(dice);
    let group = known.pushed_groups.iter().copied().choose(dice);
    Some(match dice.random_range(0..17) {
        0..=2 => Change::Provision(an_address(known, dice)),
        3 | 4 => Change::Deactivate(user?),
        5..=8 => Change::Reactivate(user?),
        9 => Change::DeleteUser(user?),
        10 if known.pushed_groups.len() < 2 => Change::PushGroup,
        11..=14 => Change::PushIntoGroup(group?, user?),
        15 | 16 => Change::PullFromGroup(group?, user?),
        _ => return None,
    })
}

fn last_pushed_into_a_group(known: &Known) -> Option<(Id, Who)> {
    let mut seen = known.groups_seen.values().rev().flatten();
    seen.find_map(|(who, groups)| Some((*groups.last()?, *who)))
}
