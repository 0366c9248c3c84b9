//! Picks the next operation of a history.

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::history::{History, PEOPLE};
use super::state::{Actor, Change, ORGANIZATION, Operation, PERMISSIONS, Permissions, Role};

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
        let everyone = Vec::from_iter(0..PEOPLE);
        let mut actor = match known.keys.keys().choose(dice).filter(|_| dice.random_bool(0.1)) {
            Some(key) => Actor::Key(*key),
            None => {
                Actor::Person(*everyone.choose_weighted(dice, |who| 1 + known.luck[*who]).unwrap())
            }
        };
        let workspace = known.spaces.keys().skip(1).choose(dice).copied();
        let space = workspace.filter(|_| dice.random_bool(0.4)).unwrap_or(ORGANIZATION);
        let (who, role, custom) =
            (*everyone.choose(dice)?, *ROLES.choose(dice)?, *ROLES[7..].choose(dice)?);
        let [some, others] = [0.2, 0.08].map(|chance| {
            Permissions::from_iter(PERMISSIONS.into_iter().filter(|_| dice.random_bool(chance)))
        });
        let [group, invitation, key] =
            [&known.groups, &known.invitations, &known.keys].map(|things| {
                things.iter().rev().take(4).choose(dice).map(|(id, (space, _))| (*space, *id))
            });
        let (space, change) = match dice.random_range(0..53) {
            0..=4 => (space, Change::Add(who, role)),
            5..=8 => (space, Change::SetRole(who, role)),
            9 | 10 => {
                (ORGANIZATION, Change::Confine(who, workspace.filter(|_| dice.random_bool(0.6))))
            }
            11..=13 => (space, Change::Suspend(who, dice.random_bool(0.4))),
            14 | 15 => (space, Change::Remove(who)),
            16 => (space, Change::Leave),
            17 => (space, Change::Transfer(who)),
            18 | 19 => (space, Change::Override(who, some, others)),
            20..=22 => (
                space,
                Change::Invite(
                    Some(who).filter(|_| dice.random_bool(0.4)),
                    role,
                    dice.random_range(1..3),
                ),
            ),
            23 => invitation.map(|(space, id)| (space, Change::Resend(id)))?,
            24 => invitation.map(|(space, id)| (space, Change::Revoke(id)))?,
            25..=29 => {
                actor = Actor::Person(who);
                invitation.map(|(space, id)| (space, Change::Accept(id)))?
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
            46 | 47 => {
                actor = Actor::Directory;
                (
                    ORGANIZATION,
                    if known.provisioned.contains_key(&who) {
                        Change::Deactivate(who)
                    } else {
                        Change::Provision(who)
                    },
                )
            }
            48 => (ORGANIZATION, Change::RequireMfa(dice.random_bool(0.5))),
            49 | 50 => {
                actor = Actor::Person(who);
                (ORGANIZATION, Change::Join)
            }
            51 if dice.random_bool(0.5) => {
                let row = |_| (self.next_id(), *ROLES.choose(dice).unwrap());
                (space, Change::InviteMany(Vec::from_iter((0..BULK_ROWS).map(row))))
            }
            52 if known.erased.is_empty() && dice.random_bool(0.3) => {
                actor = Actor::Person(who);
                (ORGANIZATION, Change::Erase)
            }
            _ => return None,
        };
        if matches!(actor, Actor::Person(who) if known.erased.contains_key(&who)) {
            return None;
        }
        Some(Operation { id: self.next_id(), actor, space, change })
    }
}
