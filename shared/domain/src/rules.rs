//! Who may act on whom, and who may see whom.

use crate::access::Access;
use crate::error::{Error, Result};
use crate::id::Principal;
use crate::kind::Kind;
use crate::permission::{self, Permissions};
use crate::role::{OWNER, Rank};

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

/// A key's scopes include only what its maker holds. `org.access.check` means nothing to a person, so
/// one who lacks it may still make a key that reads members.
pub fn may_give_scopes(maker: &Access, included: &Permissions) -> Result<()> {
    let is_exempt = |name: &str| name == permission::ACCESS_CHECK && maker.who.account().is_some();
    included
        .iter()
        .filter(|it| !is_exempt(it.as_str()))
        .try_for_each(|it| maker.require(it.as_str()))
}
