//! A directory's groups. They are ordinary groups, to which an admin gives roles; the directory sees
//! and changes only those that it made.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::caller::organization;
use crate::commit::{Context, Reader, Tx};
use crate::domain::action::Action;
use crate::domain::error::{Error, Result, refusal};
use crate::domain::group::{FromDirectory, Group};
use crate::domain::id::{DirectoryUserId, GroupId};
use crate::domain::rules::may_deprovision;
use crate::domain::text::Name;
use crate::domain::{limits, permission};
use crate::service::groups;
use crate::service::space_ref::CurrentSpace;
use crate::store::records::{directory, tenants};
use crate::store::{PageRequest, Pointer};

#[derive(Clone, Debug, PartialEq)]
pub struct PushedGroup {
    pub name: Name,
    pub external_id: Option<Name>,
    pub members: BTreeSet<DirectoryUserId>,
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
    let (id, moves) =
        (group.await?.id, Vec::from_iter(pushed.members.iter().map(|id| (*id, true))));
    let filled = refusal(update(cx, id, pushed, &moves).await)?;
    if filled.is_err() {
        // Left behind, it would make the directory's next try fail on the name.
        delete(cx, id).await?;
    }
    filled
}

/// Takes the name and external id from `pushed`, and moves each of `moves` in or out. More moves than
/// one transaction holds take several commits, each of which can be repeated.
pub async fn update(
    cx: &Context,
    id: GroupId,
    pushed: &PushedGroup,
    mut moves: &[(DirectoryUserId, bool)],
) -> Result<Group> {
    let at = organization(cx)?;
    loop {
        let step = cx.change(&at, |mut tx, current| async move {
            let before = find(&mut tx, &current, id).await?;
            let renamed = Group {
                name: pushed.name.clone(),
                directory: Some(FromDirectory { external_id: pushed.external_id.clone() }),
                ..before.clone()
            };
            if renamed != before {
                groups::require_free_name(&tx, &renamed).await?;
                tx.unit.put(&renamed)?;
            }
            tx.unit
                .load(Vec::from_iter(
                    moves.iter().take(25).map(|(user, _)| directory::user(before.space, *user).key),
                ))
                .await?;
            let (mut taken, mut moved) = (0, [Vec::new(), Vec::new()]);
            for (user, inside) in moves {
                if !tx.has_room_for(2 * limits::GROUPS_PER_MEMBER + 8) {
                    break;
                }
                if move_user(&mut tx, &current, id, *user, *inside).await? {
                    moved[usize::from(*inside)].push(*user);
                }
                taken += 1;
            }
            if renamed != before || moved.iter().any(|users| !users.is_empty()) {
                let draft = groups::draft(&renamed, Action::GroupUpdated)
                    .detail("directory_users_removed", &moved[0])
                    .detail("directory_users_added", &moved[1]);
                tx.record(
                    draft.change(json!({ "name": before.name }), json!({ "name": renamed.name })),
                )?;
            }
            let group = find(&mut tx, &current, id).await?;
            tx.done((group, taken))
        });
        let (group, taken) = step.await?;
        moves = &moves[taken..];
        if moves.is_empty() {
            return Ok(group);
        }
    }
}

/// Returns whether anything changed. Directories name users that they have deleted, which is no fault.
async fn move_user(
    tx: &mut Tx,
    current: &CurrentSpace,
    id: GroupId,
    user: DirectoryUserId,
    inside: bool,
) -> Result<bool> {
    let organization = current.space.id;
    let user = tx.unit.get(directory::user(organization, user)).await?;
    let Some(mut user) = user else { return Ok(false) };
    let seat = match user.account {
        Some(account) => tx.membership(organization, account).await?.filter(|it| it.is_counted()),
        None => None,
    };
    let is_so = |groups: &BTreeSet<GroupId>| groups.contains(&id) == inside;
    if is_so(&user.groups) && seat.as_ref().is_none_or(|seat| is_so(&seat.groups)) {
        return Ok(false);
    }
    let group = groups::find(tx, current, id).await?;
    if inside {
        groups::may_grant_all(tx, current, &group, None).await?;
    }
    user.groups = tx.regrouped(organization, &user.groups, id, inside).await?;
    tx.unit.put(&user)?;
    if let Some(mut seat) = seat {
        // An owner holds everything, so no group changes what they hold.
        if !seat.is_active_owner() {
            may_deprovision(&current.access, &tx.access_of(seat.account, &current.space).await?)?;
        }
        seat.groups = tx.regrouped(organization, &seat.groups, id, inside).await?;
        tx.save(&seat).await?;
    }
    Ok(true)
}

pub async fn delete(cx: &Context, id: GroupId) -> Result<()> {
    cx.change(&organization(cx)?, |mut tx, current| async move {
        find(&mut tx, &current, id).await?;
        groups::dissolve(&mut tx, &current, id).await?;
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
