//! A space's groups, and who is in them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::holders::{may_change_members_of, may_take_roles};
use super::members::MemberRef;
use super::space_ref::{CurrentSpace, SpaceRef};
use crate::commit::{Context, Edited, Reader, Tx};
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Effect};
use crate::domain::error::{Code, Error, Result, at_most};
use crate::domain::gate::Change;
use crate::domain::group::Group;
use crate::domain::id::{self, GroupId, SpaceId};
use crate::domain::role::{OWNER, Role, RoleIds, RoleRef};
use crate::domain::rules::{may_change_holders_of, may_single_out};
use crate::domain::space::SpaceName;
use crate::domain::text::Name;
use crate::domain::{limits, permission};
use crate::store::records::tenants;
use crate::store::{Page, PageRequest};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GroupView {
    pub group: Group,
    pub roles: Vec<Arc<Role>>,
    pub workspace_roles: Vec<(SpaceId, Arc<Role>)>,
}

#[derive(Debug, Default)]
pub struct GroupEdit {
    pub name: Option<Name>,
    pub roles: Option<Vec<RoleRef>>,
    pub workspaces: Option<Vec<(SpaceName, RoleRef)>>,
}

/// Oldest first.
pub async fn list(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<GroupView>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::GROUPS_LIST)?;
    let Page { items: groups, next } = reader
        .table()
        .page(&[tenants::groups(current.space.id)], request, |_, _: &Group| true)
        .await?;
    reader.load_all_roles(current.space.id).await?;
    reader
        .unit
        .load(Vec::from_iter(
            groups
                .iter()
                .flat_map(|it| it.workspace_roles.keys())
                .map(|id| tenants::space(*id).key),
        ))
        .await?;
    let mut items = Vec::new();
    for group in groups {
        let view = view(&mut reader, group).await?;
        items.push(shown_to_caller(&mut reader, &current, view).await?);
    }
    Ok(Page { items, next })
}

pub async fn get(cx: &Context, at: &SpaceRef, id: GroupId) -> Result<GroupView> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::GROUPS_LIST)?;
    let view = find(&mut reader, &current, id).await?;
    shown_to_caller(&mut reader, &current, view).await
}

pub async fn create(
    cx: &Context,
    at: &SpaceRef,
    name: &Name,
    edit: &GroupEdit,
) -> Result<GroupView> {
    cx.create(at, |mut tx, current| async move {
        current.access.require(permission::GROUPS_MANAGE)?;
        let blank = blank(&tx, &current, name).await?;
        let after = edited(&mut tx, &current, &blank, edit).await?;
        tx.may_grant_group(current.access.who, None, &after.group).await?;
        may_change_carried(&mut tx, permission::GROUPS_MANAGE, &[], &after.workspace_roles).await?;
        tx.unit.put(&after.group)?;
        tx.record(draft(&after.group, Action::GroupCreated).change(Value::Null, describe(&after)))?;
        tx.done(after)
    })
    .await
}

pub async fn update(
    cx: &Context,
    at: &SpaceRef,
    id: GroupId,
    edit: &GroupEdit,
) -> Result<GroupView> {
    let also = |space| vec![tenants::group(space, id).key];
    cx.changes_in(at)
        .change(also, |mut tx, current| async move {
            current.access.require(permission::GROUPS_MANAGE)?;
            let before = find(&mut tx, &current, id).await?;
            let after = edited(&mut tx, &current, &before.group, edit).await?;
            if after.group.name != before.group.name {
                require_free_name(&tx, &after.group).await?;
            }
            if (&after.roles, &after.workspace_roles) != (&before.roles, &before.workspace_roles) {
                may_change(&mut tx, &current, &before).await?;
                may_change_members_of(&mut tx, &current.access, &before.group).await?;
                may_take_roles(
                    &current.access,
                    permission::GROUPS_MANAGE,
                    &before.group,
                    &after.group.roles,
                )?;
                tx.may_grant_group(current.access.who, Some(&before.group), &after.group).await?;
                let (was, is) = (&before.workspace_roles, &after.workspace_roles);
                may_change_carried(&mut tx, permission::GROUPS_MANAGE, was, is).await?;
                tx.require_no_way_back(Edited::Group(&after.group)).await?;
                tx.effects.push(Effect::GroupChanged { space: current.space.id, group: id });
            }
            if describe(&before) != describe(&after) {
                tx.unit.put(&after.group)?;
                tx.record(
                    draft(&after.group, Action::GroupUpdated)
                        .change(describe(&before), describe(&after)),
                )?;
            }
            let view = shown_to_caller(&mut tx, &current, after).await?;
            tx.done(view)
        })
        .await
}

/// The group's members lose its roles at once. Their records keep its id, which then stands for nothing.
pub async fn delete(cx: &Context, at: &SpaceRef, id: GroupId) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        current.access.require(permission::GROUPS_MANAGE)?;
        dissolve(&mut tx, &current, id, permission::GROUPS_MANAGE).await?;
        tx.done(())
    })
    .await
}

/// `right` is the permission that the caller does it by.
pub(super) async fn dissolve(
    tx: &mut Tx,
    current: &CurrentSpace,
    id: GroupId,
    right: &str,
) -> Result<()> {
    let before = find(tx, current, id).await?;
    may_change(tx, current, &before).await?;
    if !before.group.is_a_label() {
        may_change_members_of(tx, &current.access, &before.group).await?;
    }
    may_take_roles(&current.access, right, &before.group, &RoleIds::new())?;
    may_change_carried(tx, right, &before.workspace_roles, &[]).await?;
    tx.unit.delete(&before.group)?;
    tx.effects.push(Effect::GroupChanged { space: current.space.id, group: id });
    tx.record(draft(&before.group, Action::GroupDeleted).change(describe(&before), Value::Null))
}

/// Puts a member in a group or takes them out. Either is no change if it is already so.
pub async fn set_member(
    cx: &Context,
    at: &SpaceRef,
    id: GroupId,
    who: MemberRef,
    inside: bool,
) -> Result<GroupView> {
    let mut changes = cx.changes_in(at);
    changes.begin_for(|space| who.accounts(&cx.app.table, space)).await?;
    let also = |space| [who.keys(space), vec![tenants::group(space, id).key]].concat();
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::GROUPS_MANAGE)?;
        let name = find(&mut tx, &current, id).await?.group.name;
        let before = tx.member(&current.space, who).await?;
        let (space, account) = (current.space.id, before.membership.account());

        let (change, action) = match inside {
            true => (Change::JoinGroup { space, group: id }, Action::GroupMemberAdded),
            false => (Change::LeaveGroup { space, group: id }, Action::GroupMemberRemoved),
        };
        if tx.request(account, &change).await? {
            let member = tx.member_now(&current.space, account).await?;
            let draft = member.draft(action).detail("group_id", id).detail("group_name", name);
            tx.record(draft.change(
                json!({ "group_ids": before.groups }),
                json!({ "group_ids": member.groups }),
            ))?;
        }
        let view = find(&mut tx, &current, id).await?;
        let view = shown_to_caller(&mut tx, &current, view).await?;
        tx.done(view)
    };
    changes.change(also, decide).await
}

/// A new group without roles, if the space has room for it and the name is free.
pub(super) async fn blank(tx: &Tx, current: &CurrentSpace, name: &Name) -> Result<Group> {
    let (id, space, name) = (GroupId(id::fresh()), current.space.id, name.clone());
    let (roles, workspace_roles) = (RoleIds::new(), BTreeMap::new());
    let group = Group {
        id,
        space,
        name,
        roles,
        workspace_roles,
        opened: BTreeMap::new(),
        directory: None,
        member_count: 0,
        created_at: tx.now,
    };
    if require_free_name(tx, &group).await? >= limits::GROUPS_PER_SPACE {
        return Err(Error::limit_reached(limits::GROUPS_PER_SPACE, "groups"));
    }
    Ok(group)
}

pub(super) async fn find(
    reader: &mut Reader,
    current: &CurrentSpace,
    id: GroupId,
) -> Result<GroupView> {
    let group = reader
        .unit
        .get(tenants::group(current.space.id, id))
        .await?
        .ok_or_else(|| Error::not_found("group"))?;
    view(reader, group).await
}

async fn view(reader: &mut Reader, group: Group) -> Result<GroupView> {
    reader
        .unit
        .load(Vec::from_iter(group.workspace_roles.keys().map(|id| tenants::space(*id).key)))
        .await?;
    reader.load_roles(group.space, Vec::from_iter(group.all_roles().copied())).await?;
    let mut workspace_roles = Vec::new();
    for (workspace, role) in &group.workspace_roles {
        if reader.space(*workspace).await?.is_some() {
            workspace_roles.extend(reader.roles.get(*role).map(|role| (*workspace, role.clone())));
        }
    }
    Ok(GroupView { roles: reader.roles.ranked(&group.roles), workspace_roles, group })
}

/// Whether the roles that an organization's groups carry in `workspace` are the caller's to see.
async fn is_open(reader: &mut Reader, current: &CurrentSpace, workspace: SpaceId) -> Result<bool> {
    if current.access.carries(permission::GROUPS_LIST, workspace) {
        return Ok(true);
    }
    match reader.space(workspace).await? {
        Some(workspace) => Ok(reader.my_access(&workspace).await?.holds(permission::GROUPS_LIST)),
        None => Ok(true),
    }
}

async fn shown_to_caller(
    reader: &mut Reader,
    current: &CurrentSpace,
    mut view: GroupView,
) -> Result<GroupView> {
    for (workspace, role) in std::mem::take(&mut view.workspace_roles) {
        if is_open(reader, current, workspace).await? {
            view.workspace_roles.push((workspace, role));
        }
    }
    Ok(view)
}

/// What the group carries in a workspace that is closed to the caller stays as it is.
async fn edited(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &Group,
    edit: &GroupEdit,
) -> Result<GroupView> {
    let mut group =
        Group { name: edit.name.as_ref().unwrap_or(&before.name).clone(), ..before.clone() };
    if let Some(wanted) = &edit.roles {
        group.roles = tx
            .roles_named(group.space, "roles", wanted)
            .await?
            .iter()
            .map(|role| role.id)
            .collect();
    }
    if let Some(wanted) = &edit.workspaces {
        at_most("workspaces", wanted, limits::WORKSPACES_PER_GROUP, "workspaces")?;
        let names = Vec::from_iter(wanted.iter().map(|(name, _)| name.clone()));
        let workspaces =
            tx.workspaces_of(group.space, "workspaces", &names, &[current.access.who]).await?;
        for (workspace, role) in std::mem::take(&mut group.workspace_roles) {
            if !is_open(tx, current, workspace).await? {
                group.workspace_roles.insert(workspace, role);
            }
        }
        for (workspace, (_, role)) in workspaces.iter().zip(wanted) {
            if !is_open(tx, current, workspace.id).await? {
                return Err(Error::forbidden("That names a workspace that is closed to you."));
            }
            let role = tx.role(group.space, "workspaces", role).await?;
            group.workspace_roles.insert(workspace.id, role.id);
        }
        at_most(
            "workspaces",
            &Vec::from_iter(&group.workspace_roles),
            limits::WORKSPACES_PER_GROUP,
            "workspaces",
        )?;
    }
    if group.all_roles().any(|id| *id == OWNER) {
        return Err(Error::invalid("roles", "must not include owner: a group never carries it"));
    }
    group.date_openings(before, tx.position());
    view(tx, group).await
}

/// Changing what a group carries changes the roles of everyone in it.
async fn may_change(tx: &mut Tx, current: &CurrentSpace, group: &GroupView) -> Result<()> {
    if group.group.member_count == 0 {
        return Ok(());
    }
    for (workspace, role) in &group.workspace_roles {
        if let Some(workspace) = tx.space(*workspace).await?
            && tx.my_access(&workspace).await?.rank < role.rank()
        {
            return Err(Error::forbidden(
                "That would change people who rank above you in a workspace. Ask an owner.",
            ));
        }
    }
    if let Some(highest) = group.roles.first() {
        may_change_holders_of(&current.access, highest.rank())?;
    }
    Ok(())
}

/// Changing the role that a group carries in a workspace, or who holds it, takes `right` there too.
pub(super) async fn may_change_carried(
    tx: &mut Tx,
    right: &str,
    before: &[(SpaceId, Arc<Role>)],
    after: &[(SpaceId, Arc<Role>)],
) -> Result<()> {
    let is_changed = |it: &&(SpaceId, Arc<Role>)| before.contains(it) != after.contains(it);
    for (workspace, _) in Vec::from_iter(before.iter().chain(after).filter(is_changed)) {
        if let Some(workspace) = tx.space(*workspace).await? {
            may_single_out(&tx.my_access(&workspace).await?, right)?;
        }
    }
    Ok(())
}

/// Returns how many other groups the space has.
pub(super) async fn require_free_name(tx: &Tx, group: &Group) -> Result<usize> {
    let mut others: Vec<Group> = tx.table().all(&tenants::groups(group.space)).await?;
    others.retain(|other| other.id != group.id);
    if others.iter().any(|other| other.name.matches(&group.name)) {
        return Err(Error::new(Code::NameTaken, "Another group has that name. Choose another."));
    }
    Ok(others.len())
}

pub(super) fn draft(group: &Group, action: Action) -> Draft {
    Draft::new(group.space, action, "group", group.id).named(&group.name)
}

fn describe(view: &GroupView) -> Value {
    let workspaces: BTreeMap<_, _> =
        view.workspace_roles.iter().map(|(id, role)| (id, &role.name)).collect();
    json!({ "name": view.group.name, "roles": Vec::from_iter(view.roles.iter().map(|role| &role.name)), "workspaces": workspaces })
}
