//! One person's access across the workspaces of an organization.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::{Value, json};

use super::find::MemberRef;
use super::list::shown_to;
use crate::commit::{
    Context, MEMBERSHIP_ACTIONS, RESTRICTION_ACTIONS, Tx, access_keys, standing_keys,
};
use crate::domain::access::{Access, Presence};
use crate::domain::action::Action;
use crate::domain::error::{Error, Result, at_most};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, Principal, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::role::{Role, RoleIds, RoleRef};
use crate::domain::rules::may_act_on;
use crate::domain::space::{Space, SpaceName};
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::{accounts, members, tenants};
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
    let member = shown_to(&current.access, reader.member(&current.space, who).await?);
    let seat = member.ok_or_else(|| Error::not_found("member"))?.membership;
    let memberships = reader.workspace_memberships(seat.space(), seat.account()).await?;
    let direct: BTreeMap<SpaceId, RoleIds> = memberships
        .into_iter()
        .filter(|it| it.rests_on(&seat))
        .map(|it| (it.space(), it.roles().clone()))
        .collect();
    let may_reach = |_, space: &Space| {
        !space.id.is_root()
            && (direct.contains_key(&space.id)
                || seat.reaches(space.id)
                || !seat.groups().is_empty())
    };
    let Page { items: spaces, next } =
        reader.table().page(&[tenants::spaces(seat.space())], request, may_reach).await?;
    let people = [current.access.who, Principal::Person { id: seat.account() }];
    let keys =
        spaces.iter().flat_map(|space| people.map(|who| access_keys(who, space.id))).flatten();
    reader.unit.load(Vec::from_iter(keys)).await?;

    let is_themselves = current.access.who.account() == Some(seat.account());
    let mut items = Vec::new();
    for workspace in spaces {
        let access = reader.access_of(seat.account(), &workspace).await?;
        let mine = reader.my_access(&workspace).await?;
        let is_shown = match is_themselves {
            true => mine.is_active() && !mine.is_denied(permission::VIEW),
            false => shows_members(&current.access, &mine),
        };
        if access.presence != Presence::Outside && is_shown {
            let direct = reader.roles.ranked(direct.get(&workspace.id).into_iter().flatten());
            items.push(WorkspaceAccess { workspace, direct, access });
        }
    }
    Ok(Page { items, next })
}

/// Whether an organization's view of a person includes a workspace: the caller can enter it, and its
/// members are not closed to them there.
fn shows_members(organization: &Access, workspace: &Access) -> bool {
    workspace.is_active()
        && !workspace.is_denied(permission::VIEW)
        && (workspace.holds(permission::MEMBERS_LIST)
            || !organization.holds(permission::MEMBERS_LIST))
}

/// A change to one workspace membership.
struct Edit {
    workspace: SpaceId,
    before: Vec<Arc<Role>>,
    /// No roles means removal.
    after: Vec<Arc<Role>>,
    change: Change,
}

impl Edit {
    fn new(workspace: SpaceId, before: Option<Vec<Arc<Role>>>, after: Vec<Arc<Role>>) -> Self {
        let roles = RoleIds::from_iter(after.iter().map(|role| role.id));
        let change = match before {
            None => Change::join(workspace, roles),
            Some(_) if roles.is_empty() => Change::Remove { space: workspace },
            Some(_) => Change::SetRoles { space: workspace, roles, confined_to: BTreeSet::new() },
        };
        Self { workspace, before: before.unwrap_or_default(), after, change }
    }
}

/// Makes `wanted` the person's direct memberships, among the workspaces whose members the caller is
/// shown. All of it is checked before any is written; more than one transaction holds takes several.
pub async fn set_workspaces(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    wanted: &[(SpaceName, Option<Vec<RoleRef>>)],
) -> Result<()> {
    at_most("workspaces", wanted, limits::WORKSPACES_PER_MEMBER as usize, "workspaces")?;
    let step = |mut tx: Tx, current: CurrentSpace, is_first: bool| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let member = tx.member(&current.space, who).await?;
        let account = member.membership.account();
        may_act_on(&current.access, &tx.access_of(account, &current.space).await?)?;

        let edits = plan(&mut tx, &current, &member.membership, wanted).await?;
        if is_first {
            check_all(&mut tx, account, &edits).await?;
        }
        let made = make_those_that_fit(&mut tx, account, &edits).await?;
        if !made.is_empty() {
            let (before, after) =
                (describe(made, |edit| &edit.before), describe(made, |edit| &edit.after));
            tx.record(member.draft(Action::OrgMemberWorkspacesChanged).change(before, after))?;
        }
        tx.done(made.len() == edits.len())
    };

    let mut is_first = true;
    while !cx.change_member(at, who, |tx, current| step(tx, current, is_first)).await? {
        is_first = false;
    }
    Ok(())
}

/// The edits that are still to be made. Removals come last, so that a guest who is moved from one
/// workspace to another keeps their seat.
async fn plan(
    tx: &mut Tx,
    current: &CurrentSpace,
    seat: &Membership,
    wanted: &[(SpaceName, Option<Vec<RoleRef>>)],
) -> Result<Vec<Edit>> {
    let (organization, me) = (seat.space(), current.access.who);
    let mut held = tx.workspace_memberships(organization, seat.account()).await?;
    held.retain(|membership| membership.rests_on(seat));
    let names = Vec::from_iter(wanted.iter().map(|(name, _)| name.clone()));
    let people = [me, Principal::Person { id: seat.account() }];
    let listed = tx.workspaces_of(organization, "workspaces", &names, &people).await?;
    tx.unit.load(Vec::from_iter(held.iter().flat_map(|it| access_keys(me, it.space())))).await?;
    tx.load_roles(organization, Vec::from_iter(held.iter().flat_map(|it| it.roles().clone())))
        .await?;
    let mut held =
        BTreeMap::from_iter(held.iter().map(|it| (it.space(), tx.roles.ranked(it.roles()))));

    let mut edits = Vec::new();
    for (workspace, (_, roles)) in listed.iter().zip(wanted) {
        let mine = tx.my_access(workspace).await?;
        if !shows_members(&current.access, &mine) {
            mine.require(permission::MEMBERS_LIST)?;
        }
        let before = held.remove(&workspace.id);
        let after = match roles {
            Some(roles) if roles.is_empty() => {
                return Err(Error::invalid("workspaces", "must give each workspace a role"));
            }
            Some(roles) => tx.roles_named(organization, "workspaces", roles).await?,
            None if before.is_some() => continue,
            None => vec![tx.role_or_default(workspace, "workspaces", None).await?],
        };
        let after = tx.roles.ranked(after.iter().map(|role| &role.id));
        if before.as_ref() != Some(&after) {
            edits.push(Edit::new(workspace.id, before, after));
        }
    }

    for (id, before) in held {
        if let Some(workspace) = tx.space(id).await?
            && shows_members(&current.access, &tx.my_access(&workspace).await?)
        {
            edits.push(Edit::new(id, Some(before), Vec::new()));
        }
    }
    Ok(edits)
}

async fn check_all(tx: &mut Tx, account: AccountId, edits: &[Edit]) -> Result<()> {
    let account = tx
        .unit
        .get(accounts::account(account))
        .await?
        .ok_or_else(|| Error::not_found("account"))?;
    let (head, basis) = (tx.tenant.clone(), Basis::Request(tx.me()?));
    let workspaces = Vec::from_iter(edits.iter().map(|edit| edit.workspace));
    tx.unit.load(standing_keys(&head, account.id, account.proved_email(), &workspaces)).await?;
    for edit in edits {
        tx.would_allow(&head, &account, &edit.change, basis).await?;
    }
    Ok(())
}

async fn make_those_that_fit<'a>(
    tx: &mut Tx,
    account: AccountId,
    edits: &'a [Edit],
) -> Result<&'a [Edit]> {
    const ACCOUNT_RECIPIENT_AND_ENTRY: usize = 4;
    for (made, edit) in edits.iter().enumerate() {
        // Each group of the stored membership is counted anew, even if it has outlived an earlier seat.
        let stored = tx.unit.get(members::membership(edit.workspace, account)).await?;
        let groups = stored.map_or(0, |it| it.groups().len());
        if !tx.has_room_for(
            MEMBERSHIP_ACTIONS + RESTRICTION_ACTIONS + ACCOUNT_RECIPIENT_AND_ENTRY + groups,
        ) {
            return Ok(&edits[..made]);
        }
        tx.request(account, &edit.change).await?;
    }
    Ok(edits)
}

fn describe(edits: &[Edit], side: impl Fn(&Edit) -> &Vec<Arc<Role>>) -> Value {
    let names = |edit| json!(Vec::from_iter(side(edit).iter().map(|role| &role.name)));
    Value::Object(edits.iter().map(|edit| (edit.workspace.to_string(), names(edit))).collect())
}
