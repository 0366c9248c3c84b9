//! A directory's groups. They are ordinary groups, to which an admin gives roles; the directory sees
//! and changes only those that it made.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::caller::organization;
use super::own_word::note_writer;
use super::word::unless_held_back;
use crate::commit::{Context, Reader, Tx, standing_keys};
use crate::domain::action::Action;
use crate::domain::directory::OWN_WORD;
use crate::domain::error::{Error, Result, refusal};
use crate::domain::gate::{Basis, Change};
use crate::domain::group::{FromDirectory, Group};
use crate::domain::id::{DirectoryUserId, GroupId};
use crate::domain::text::Name;
use crate::domain::{limits, permission};
use crate::service::groups;
use crate::service::space_ref::CurrentSpace;
use crate::store::records::{accounts, directory, tenants};
use crate::store::{PageRequest, Pointer};

/// What moving one user can take in a transaction: their pointers, and each account's seat and restrictions.
const USER_ACTIONS: usize = limits::GROUPS_PER_MEMBER + 6 + 5 * limits::ACCOUNTS_PER_DIRECTORY_USER;

#[derive(Clone, Debug, PartialEq)]
pub struct PushedGroup {
    pub name: Name,
    pub external_id: Option<Name>,
    pub members: BTreeSet<DirectoryUserId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    In,
    Out,
}

/// Oldest first.
pub async fn all(cx: &Context) -> Result<Vec<Group>> {
    let (reader, current) = cx.enter(&organization(cx)?).await?;
    current.access.require(permission::DIRECTORY_SYNC)?;
    let groups: Vec<Group> = reader.table().all(&tenants::groups(current.space.id)).await?;
    Ok(groups.into_iter().filter(|group| group.directory.is_some()).collect())
}

pub async fn get(cx: &Context, id: GroupId) -> Result<Group> {
    let (mut reader, current) = cx.enter(&organization(cx)?).await?;
    find(&mut reader, &current, id).await
}

/// The members of a group that the caller has been given.
pub async fn members_of(cx: &Context, group: &Group) -> Result<BTreeSet<DirectoryUserId>> {
    let (ranges, request) =
        ([directory::in_group(group.space, group.id)], PageRequest::first(limits::DIRECTORY_ROWS));
    let page = cx.app.table.page(&ranges, &request, |_, _: &Pointer| true).await?;
    Ok(page.items.into_iter().map(|pointer| DirectoryUserId(pointer.id)).collect())
}

pub async fn create(cx: &Context, pushed: &PushedGroup) -> Result<Group> {
    let at = organization(cx)?;
    let group = cx.create(&at, |mut tx, current| async move {
        current.access.require(permission::DIRECTORY_SYNC)?;
        let directory = Some(FromDirectory { external_id: pushed.external_id.clone() });
        let group = Group { directory, ..groups::blank(&tx, &current, &pushed.name).await? };
        tx.unit.put(&group)?;
        tx.record(
            groups::draft(&group, Action::GroupCreated)
                .change(Value::Null, json!({ "name": group.name })),
        )?;
        tx.done(group)
    });
    let id = group.await?.id;
    let members = Vec::from_iter(pushed.members.iter().copied());
    let filled = refusal(update(cx, id, pushed, Move::In, &members).await)?;
    if filled.is_err() {
        // An empty group left behind would make the directory's next try fail on the name.
        delete(cx, id).await?;
    }
    filled
}

/// Takes the name and external id from `pushed`, and moves `users` in or out. More users than one
/// transaction holds take several commits, each of which can be repeated.
pub async fn update(
    cx: &Context,
    id: GroupId,
    pushed: &PushedGroup,
    direction: Move,
    mut users: &[DirectoryUserId],
) -> Result<Group> {
    let at = organization(cx)?;
    loop {
        let step = cx.change(&at, |mut tx, current| async move {
            let before = find(&mut tx, &current, id).await?;
            let renamed = rename(&mut tx, &before, pushed).await?;
            let (moved, left) =
                move_those_that_fit(&mut tx, &current, id, direction, users).await?;

            if renamed != before || !moved.is_empty() {
                let moved_in = |wanted| if direction == wanted { &moved[..] } else { &[] };
                let draft = groups::draft(&renamed, Action::GroupUpdated)
                    .detail("directory_users_removed", moved_in(Move::Out))
                    .detail("directory_users_added", moved_in(Move::In));
                tx.record(
                    draft.change(json!({ "name": before.name }), json!({ "name": renamed.name })),
                )?;
            }
            let group = find(&mut tx, &current, id).await?;
            tx.done((group, left))
        });
        let (group, left) = step.await?;
        if left.is_empty() {
            return Ok(group);
        }
        users = left;
    }
}

async fn rename(tx: &mut Tx, before: &Group, pushed: &PushedGroup) -> Result<Group> {
    let directory = Some(FromDirectory { external_id: pushed.external_id.clone() });
    let renamed = Group { name: pushed.name.clone(), directory, ..before.clone() };
    if renamed != *before {
        groups::require_free_name(tx, &renamed).await?;
        tx.unit.put(&renamed)?;
    }
    Ok(renamed)
}

/// Returns the users for whom anything changed, and those that the transaction had no room for.
async fn move_those_that_fit<'a>(
    tx: &mut Tx,
    current: &CurrentSpace,
    group: GroupId,
    direction: Move,
    users: &'a [DirectoryUserId],
) -> Result<(Vec<DirectoryUserId>, &'a [DirectoryUserId])> {
    const READ_AHEAD: usize = 25;
    load_users(tx, &users[..users.len().min(READ_AHEAD)]).await?;
    if !users.is_empty() {
        may_move_people(tx, current, group).await?;
    }
    let mut moved = Vec::new();
    for (done, user) in users.iter().enumerate() {
        if !tx.has_room_for(USER_ACTIONS) {
            return Ok((moved, &users[done..]));
        }
        if move_user(tx, current, group, *user, direction).await? {
            moved.push(*user);
        }
    }
    Ok((moved, &[]))
}

/// Changing who is in a group takes the right to sync in each workspace that it singles out.
pub(super) async fn may_move_people(
    tx: &mut Tx,
    current: &CurrentSpace,
    group: GroupId,
) -> Result<()> {
    let carried = groups::find(tx, current, group).await?.workspace_roles;
    groups::may_change_carried(tx, permission::DIRECTORY_SYNC, &[], &carried).await
}

/// Reads `users` and the standing of their accounts, in two round trips.
async fn load_users(tx: &mut Tx, users: &[DirectoryUserId]) -> Result<()> {
    let root = tx.tenant.id;
    tx.unit.load(Vec::from_iter(users.iter().map(|id| directory::user(root, *id).key))).await?;
    let mut keys = Vec::new();
    for id in users {
        if let Some(user) = tx.unit.get(directory::user(root, *id)).await? {
            let address = user.description.email.as_ref();
            keys.extend(
                user.accounts().flat_map(|id| standing_keys(&tx.tenant, id, address, &[root])),
            );
        }
    }
    tx.unit.load(keys).await
}

/// Returns whether anything changed. Directories name users that they have deleted, which is no fault.
async fn move_user(
    tx: &mut Tx,
    current: &CurrentSpace,
    group: GroupId,
    user: DirectoryUserId,
    direction: Move,
) -> Result<bool> {
    let inside = direction == Move::In;
    let (space, key) = (current.space.id, current.access.who);
    let Some(before) = tx.unit.get(directory::user(space, user)).await? else { return Ok(false) };
    let mut user = before.clone();
    let mut is_changed = user.groups.contains(&group) != inside;
    if is_changed {
        if inside {
            let pushed = find(tx, current, group).await?;
            tx.may_grant_group(key, None, &pushed).await?;
        }
        user.groups = tx.existing_groups(space, &user.groups).await?;
        let is_own = tx.is_own_key(&user, key).await?;
        note_writer(tx, &mut user, before.accounts().filter(|_| is_own));
        user.set_in_group(group, inside, if is_own { OWN_WORD } else { tx.position() });
        if user.groups.len() > limits::GROUPS_PER_MEMBER {
            return Err(Error::limit_reached(limits::GROUPS_PER_MEMBER, "groups for one member"));
        }
        tx.unit.put(&user)?;
    }

    let change = if inside {
        Change::JoinGroup { space, group }
    } else {
        Change::LeaveGroup { space, group }
    };
    for account in before.accounts() {
        let stored = tx.unit.get(accounts::account(account)).await?;
        if inside && !stored.is_some_and(|it| user.stands_for(&it)) {
            continue;
        }
        let seat = tx.membership(space, account).await?;
        if seat.is_some_and(|seat| seat.is_counted() && seat.groups().contains(&group) != inside) {
            let moved =
                tx.apply(account, &change, Basis::Directory { user: &user, key: Some(key) }).await;
            is_changed |= unless_held_back(moved)?.unwrap_or(false);
        }
    }
    Ok(is_changed)
}

pub async fn delete(cx: &Context, id: GroupId) -> Result<()> {
    cx.change(&organization(cx)?, |mut tx, current| async move {
        find(&mut tx, &current, id).await?;
        groups::dissolve(&mut tx, &current, id, permission::DIRECTORY_SYNC).await?;
        tx.done(())
    })
    .await
}

async fn find(reader: &mut Reader, current: &CurrentSpace, id: GroupId) -> Result<Group> {
    current.access.require(permission::DIRECTORY_SYNC)?;
    reader
        .unit
        .get(tenants::group(current.space.id, id))
        .await?
        .filter(|group| group.directory.is_some())
        .ok_or_else(|| Error::not_found("group"))
}
