//! Who may grant what, and who may act on whom.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::access::Access;
use crate::error::{Error, Result};
use crate::id::{Principal, SpaceId};
use crate::permission::{self, Permission};
use crate::role::{OWNER, Rank, Role};
use crate::space::Kind;

/// A grant that is not confined to chosen workspaces.
pub const EVERYWHERE: &BTreeSet<SpaceId> = &BTreeSet::new();

/// Nobody grants a role above their rank, or one that holds more than they do.
pub fn may_grant(actor: &Access, role: &Role, confined_to: &BTreeSet<SpaceId>) -> Result<()> {
    if role.rank() > actor.rank {
        return Err(Error::forbidden(format!(
            "You cannot grant the role `{}`, which ranks above yours. Ask an owner.",
            role.name
        )));
    }
    // Even a role that holds nothing today applies wherever it is granted.
    may_reach(actor, confined_to)?;
    may_pass_on(actor, &role.permissions, confined_to)
}

/// Nobody passes on a permission that they do not hold in every space where it would apply.
pub fn may_pass_on<'a>(
    actor: &Access,
    permissions: impl IntoIterator<Item = &'a Permission>,
    confined_to: &BTreeSet<SpaceId>,
) -> Result<()> {
    let applies_in =
        |workspace: &SpaceId| confined_to.is_empty() || confined_to.contains(workspace);
    for permission in permissions {
        may_reach(actor, confined_to)?;
        let mut withheld =
            actor.reach.withheld.iter().filter(|(workspace, _)| applies_in(workspace));
        if !actor.can_pass_on(permission.as_str())
            || withheld.any(|(_, set)| set.contains(permission))
        {
            return Err(Error::forbidden(format!(
                "That would grant `{permission}`, which you do not hold. Ask someone who does."
            )));
        }
    }
    Ok(())
}

/// Someone confined to some workspaces gives nobody access beyond them.
pub fn may_reach(actor: &Access, confined_to: &BTreeSet<SpaceId>) -> Result<()> {
    if actor.reach.only.is_empty()
        || (!confined_to.is_empty() && confined_to.is_subset(&actor.reach.only))
    {
        return Ok(());
    }
    Err(Error::forbidden(
        "Your role is confined to some workspaces, so you can grant access only within them.",
    ))
}

/// Nobody acts on a member of higher rank. A key ranks as an admin at most, so it never acts on an owner.
pub fn may_act_on(actor: &Access, target: &Access) -> Result<()> {
    if target.rank > actor.rank {
        return Err(Error::forbidden(
            "You cannot change a member who ranks above you. Ask an owner.",
        ));
    }
    Ok(())
}

/// Covers every way of changing what a member holds: roles, groups and overrides.
pub fn may_change_role_of(actor: &Access, target: &Access) -> Result<()> {
    may_act_on(actor, target)?;
    if actor.who == target.who { Ok(()) } else { may_change_holders_of(actor, target.rank) }
}

/// In a workspace, only an owner changes what another admin holds.
pub fn may_change_holders_of(actor: &Access, rank: Rank) -> Result<()> {
    if rank > actor.rank {
        return Err(Error::forbidden("That would change people who rank above you. Ask an owner."));
    }
    if actor.kind == Kind::Workspace && rank == Rank::ADMIN && actor.rank < Rank::OWNER {
        return Err(Error::forbidden(
            "In a workspace, only an owner changes another admin's role.",
        ));
    }
    Ok(())
}

/// A directory must be able to let an owner go, so here alone a key that an owner made may act on one.
pub fn may_deprovision(directory: &Access, target: &Access) -> Result<()> {
    if directory.ceiling().built_in.contains(&OWNER) {
        Ok(())
    } else {
        may_act_on(directory, target)
    }
}

/// Who the guests are, and who has gone, is for those who manage members, and for keys.
pub fn needed_to_see_guests(who: Principal) -> &'static str {
    if who.account().is_some() { permission::MEMBERS_UPDATE } else { permission::MEMBERS_LIST }
}

/// Whether someone who goes from the roles `before` to `after` loses anything.
pub fn is_a_demotion(before: &[Arc<Role>], after: &[Arc<Role>]) -> bool {
    let is_kept = |lost: &Permission| after.iter().any(|role| role.permissions.contains(lost));
    !before.iter().flat_map(|role| &role.permissions).all(is_kept)
}
