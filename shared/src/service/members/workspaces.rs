//! One person's access across the workspaces of an organization.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::find::MemberRef;
use super::list::as_seen_by;
use super::member::Member;
use crate::commit::{BAR_ACTIONS, Context, MEMBERSHIP_ACTIONS, Tx, access_keys};
use crate::domain::access::{Access, Presence};
use crate::domain::action::Action;
use crate::domain::error::{Error, Result, at_most};
use crate::domain::id::{Principal, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::role::{Role, RoleIds, RoleRef};
use crate::domain::rules::{EVERYWHERE, is_a_demotion, may_act_on, may_change_role_of, may_grant};
use crate::domain::space::{Space, SpaceName};
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::{members, tenants};
use crate::store::{Page, PageRequest};

#[derive(Debug)]
pub struct WorkspaceAccess {
    pub workspace: Space,
    /// The roles of their membership of the workspace, highest first.
    pub direct: Vec<Arc<Role>>,
    pub access: Access,
}

/// The workspaces that `who` has access to by any path, among those that the caller can enter.
pub async fn get_workspaces(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    request: &PageRequest,
) -> Result<Page<WorkspaceAccess>> {
    let (mut reader, current) = cx.enter(at).await?;
    reader.require_self_or(&current, who, permission::MEMBERS_LIST).await?;
    let member = as_seen_by(&current.access, reader.member(&current.space, who).await?);
    let seat = member.ok_or_else(|| Error::not_found("member"))?.membership;
    let memberships = reader.workspace_memberships(seat.space, seat.account).await?;
    let direct: BTreeMap<SpaceId, RoleIds> = memberships
        .into_iter()
        .filter(|it| it.rests_on(&seat))
        .map(|it| (it.space, it.roles))
        .collect();
    let may_reach = |_, space: &Space| {
        !space.id.is_root()
            && (direct.contains_key(&space.id) || seat.reaches(space.id) || !seat.groups.is_empty())
    };
    let Page { items: spaces, next } =
        reader.table().page(&[tenants::spaces(seat.space)], request, may_reach).await?;
    let people = [current.access.who, Principal::Person { id: seat.account }];
    let keys =
        spaces.iter().flat_map(|space| people.map(|who| access_keys(who, space.id))).flatten();
    reader.unit.load(Vec::from_iter(keys)).await?;

    let mut items = Vec::new();
    for workspace in spaces {
        let access = reader.access_of(seat.account, &workspace).await?;
        if access.presence != Presence::Outside && reader.my_access(&workspace).await?.is_active() {
            let direct = reader.roles.ranked(direct.get(&workspace.id).into_iter().flatten());
            items.push(WorkspaceAccess { workspace, direct, access });
        }
    }
    Ok(Page { items, next })
}

/// A change to one workspace membership. No roles means removal.
struct Edit {
    workspace: Space,
    existing: Option<Membership>,
    roles: Vec<Arc<Role>>,
}

/// Makes `wanted` the person's direct memberships, among the workspaces that the caller can enter.
/// All of it is checked before any is written; more than one transaction holds takes several.
pub async fn set_workspaces(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    wanted: &[(SpaceName, Option<Vec<RoleRef>>)],
) -> Result<()> {
    at_most("workspaces", wanted, limits::WORKSPACES_PER_MEMBER as usize, "workspaces")?;
    let step = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let member = tx.member(&current.space, who).await?;
        may_act_on(
            &current.access,
            &tx.access_of(member.membership.account, &current.space).await?,
        )?;
        let edits = plan(&mut tx, &current, &member, wanted).await?;
        let total = edits.len();
        let (mut before, mut after) = (Map::new(), Map::new());
        for edit in edits {
            // One that has outlived an earlier seat can still be in groups.
            let stored = members::membership(edit.workspace.id, member.membership.account);
            let groups = tx.unit.get(stored).await?.map_or(0, |it| it.groups.len());
            if !tx.has_room_for(MEMBERSHIP_ACTIONS + 1 + BAR_ACTIONS + groups) {
                break;
            }
            let names =
                |roles: &[Arc<Role>]| json!(Vec::from_iter(roles.iter().map(|role| &role.name)));
            let id = edit.workspace.id;
            before.insert(
                id.to_string(),
                names(&tx.roles.ranked(edit.existing.iter().flat_map(|it| &it.roles))),
            );
            after.insert(id.to_string(), names(&edit.roles));
            let roles: RoleIds = edit.roles.iter().map(|role| role.id).collect();
            match edit.existing {
                Some(existing) if roles.is_empty() => tx.end(&existing).await?,
                Some(existing) => {
                    let is_imposed = current.access.who.account() != Some(existing.account);
                    let lowers = is_a_demotion(&tx.roles.ranked(&existing.roles), &edit.roles);
                    let demoted = existing.demoted || (is_imposed && lowers);
                    tx.save(&Membership { demoted, ..existing }.with_roles(roles)).await?
                }
                None => {
                    let membership = tx.admit(id, member.membership.account, roles).await?;
                    tx.save(&membership).await?;
                }
            }
        }
        let finished = after.len() == total;
        if total > 0 {
            tx.record(
                member
                    .draft(Action::OrgMemberWorkspacesChanged)
                    .change(Value::Object(before), Value::Object(after)),
            )?;
        }
        tx.done(finished)
    };
    while !cx.change(at, step).await? {}
    Ok(())
}

/// The edits that are still to be made, each checked. Removals come last, so that a guest who is
/// moved from one workspace to another keeps their seat.
async fn plan(
    tx: &mut Tx,
    current: &CurrentSpace,
    member: &Member,
    wanted: &[(SpaceName, Option<Vec<RoleRef>>)],
) -> Result<Vec<Edit>> {
    let seat = &member.membership;
    let mut held = tx.workspace_memberships(seat.space, seat.account).await?;
    held.retain(|membership| membership.rests_on(seat));
    let names = Vec::from_iter(wanted.iter().map(|(name, _)| name.clone()));
    let people = [current.access.who, Principal::Person { id: seat.account }];
    let workspaces = tx.workspaces_of(seat.space, "workspaces", &names, &people).await?;
    let listed: BTreeSet<SpaceId> = workspaces.iter().map(|workspace| workspace.id).collect();
    let keys = Vec::from_iter(held.iter().flat_map(|it| access_keys(current.access.who, it.space)));
    tx.unit.load(keys).await?;

    let mut edits = Vec::new();
    for (workspace, (_, roles)) in workspaces.into_iter().zip(wanted) {
        let existing = tx.membership(workspace.id, seat.account).await?;
        let roles = match roles {
            Some(roles) if roles.is_empty() => {
                return Err(Error::invalid("workspaces", "must give each workspace a role"));
            }
            Some(roles) => tx.roles_named(seat.space, "workspaces", roles).await?,
            None if existing.is_some() => continue,
            None => vec![tx.role_or_default(&workspace, "workspaces", None).await?],
        };
        if existing.as_ref().is_none_or(|it| it.roles != roles.iter().map(|role| role.id).collect())
        {
            edits.push(Edit { workspace, existing, roles });
        }
    }
    for existing in held.into_iter().filter(|it| !listed.contains(&it.space)) {
        if let Some(workspace) = tx.space(existing.space).await?
            && tx.my_access(&workspace).await?.is_active()
        {
            edits.push(Edit { workspace, existing: Some(existing), roles: Vec::new() });
        }
    }
    for edit in &edits {
        let (actor, target) = (
            tx.my_access(&edit.workspace).await?,
            tx.access_of(seat.account, &edit.workspace).await?,
        );
        match &edit.existing {
            None => actor.require(permission::MEMBERS_INVITE)?,
            Some(_) if edit.roles.is_empty() => {
                actor.require(permission::MEMBERS_REMOVE).and(may_act_on(&actor, &target))?
            }
            Some(_) => actor
                .require(permission::MEMBERS_UPDATE_ROLE)
                .and(may_change_role_of(&actor, &target))?,
        }
        let is_new = |role: &&Arc<Role>| {
            edit.existing.as_ref().is_none_or(|it| !it.roles.contains(&role.id))
        };
        edit.roles
            .iter()
            .filter(is_new)
            .try_for_each(|role| may_grant(&actor, role, EVERYWHERE))?;
    }
    Ok(edits)
}
