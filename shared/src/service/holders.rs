//! An edit of a role or a group changes what its holders have, so their rank counts as well as its own.

use crate::commit::{Tx, access_keys};
use crate::domain::access::Access;
use crate::domain::error::{Error, Result};
use crate::domain::group::Group;
use crate::domain::id::{Principal, RoleId};
use crate::domain::membership::Membership;
use crate::domain::role::{Rank, RoleIds};
use crate::domain::rules::may_change_holders_of;
use crate::domain::{limits, permission};
use crate::store::PageRequest;
use crate::store::records::members::{self, Order, Section};
use crate::store::records::tenants;

/// `editor` is the caller's access to the group's space.
pub(super) async fn may_change_members_of(
    tx: &mut Tx,
    editor: &Access,
    group: &Group,
) -> Result<()> {
    if group.member_count == 0 {
        return Ok(());
    }
    may_change(tx, editor, |it| it.groups().contains(&group.id)).await
}

/// What an organization's group carries in `roles`, it carries in every workspace.
pub(super) fn may_take_roles(
    editor: &Access,
    right: &str,
    group: &Group,
    kept: &RoleIds,
) -> Result<()> {
    if group.member_count > 0 && group.space.is_root() && !group.roles.is_subset(kept) {
        editor.require_throughout(right)?;
    }
    Ok(())
}

/// `editor` is the caller's access to the tenant's root. A role can be held in any of its workspaces.
pub(super) async fn may_change_those_with(
    tx: &mut Tx,
    editor: &Access,
    role: RoleId,
) -> Result<()> {
    editor.require_throughout(permission::ROLES_MANAGE)?;
    if may_change_holders_of(editor, Rank::ADMIN).is_ok() {
        return Ok(());
    }
    let mut ids = vec![role];
    ids.extend(tx.roles.predecessors(role).iter().map(|it| it.role.id));
    let mut groups: Vec<Group> = tx.table().all(&tenants::groups(editor.space)).await?;
    groups.retain(|group| group.all_roles().any(|id| ids.contains(id)));
    let has_it = |it: &Membership| {
        ids.iter().any(|id| it.roles().contains(id))
            || groups.iter().any(|group| it.groups().contains(&group.id))
    };
    may_change(tx, editor, has_it).await
}

/// An owner holds everything whatever the edit, so only an admin can be out of the editor's reach.
async fn may_change(
    tx: &mut Tx,
    editor: &Access,
    is_holder: impl Fn(&Membership) -> bool,
) -> Result<()> {
    let Err(refusal) = may_change_holders_of(editor, Rank::ADMIN) else { return Ok(()) };
    let Some(space) = tx.space(editor.space).await? else { return Ok(()) };
    let roster = [members::roster(space.id, Section::Members, Order::Joined)];
    let is_another =
        |_, it: &Membership| is_holder(it) && editor.who.account() != Some(it.account());
    let holders =
        tx.table().page(&roster, &PageRequest::first(limits::PAGE_ITEMS), is_another).await?;
    if holders.next.is_some() {
        return Err(Error::forbidden(
            "That may change another admin's role, among too many members to look through. Ask an owner.",
        ));
    }

    let people =
        Vec::from_iter(holders.items.iter().map(|it| Principal::Person { id: it.account() }));
    tx.unit.load(Vec::from_iter(people.iter().flat_map(|who| access_keys(*who, space.id)))).await?;
    for who in people {
        if tx.access(who, &space).await?.rank == Rank::ADMIN {
            return Err(refusal);
        }
    }
    Ok(())
}
