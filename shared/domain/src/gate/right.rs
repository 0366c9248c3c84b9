//! Whether whoever makes a change may make that kind of change, to that person.

use super::authority::Basis;
use super::case::Case;
use super::change::Change;
use super::grantor::Grantor;
use crate::access::Access;
use crate::error::{Code, Error, Result};
use crate::id::{Principal, SpaceId};
use crate::membership::Membership;
use crate::permission;
use crate::role::Rank;
use crate::rules::{may_act_on, may_change_role_of, may_deprovision, may_single_out};

pub(super) fn require_right(case: &Case<'_>) -> Result<()> {
    let grantor = case.authority.grantor()?;
    match (case.authority.basis, case.change, grantor) {
        (Basis::Request(_), change, Some(actor))
        | (Basis::Invitation { .. }, change @ Change::Join { .. }, Some(actor)) => {
            change.spaces().into_iter().try_for_each(|space| of_actor(case, actor, space))
        }
        (Basis::Directory { .. }, _, key)
        | (Basis::DirectoryDeletion { .. }, Change::Remove { .. }, key) => of_directory(case, key),
        (Basis::Domain, Change::Join { .. }, _) | (Basis::OwnAct, Change::Erase { .. }, _) => {
            Ok(())
        }
        (Basis::OwnAct, Change::Found { space }, _) if space.is_root() => Ok(()),
        (Basis::OwnAct, Change::Leave { space }, _) => {
            case.before.access(case.tenant, *space).require_active()
        }
        _ => Err(unsupported()),
    }
}

fn of_actor(case: &Case<'_>, grantor: &Grantor, space: SpaceId) -> Result<()> {
    let root = case.tenant.root();
    let (actor, target) = (grantor.access_to(space), case.before.access(case.tenant, space));
    let is_themselves = actor.who == target.who;
    match case.change {
        Change::Join { .. } => {
            actor.require(permission::MEMBERS_INVITE)?;
            // Adding someone takes nothing from them, but a key does nothing at all to an owner.
            let is_by_key = matches!(case.authority.basis, Basis::Request(Principal::Key { .. }));
            let is_new_to_it = !case.before.is_member_of(space);
            if is_by_key && is_new_to_it && target.rank == Rank::OWNER {
                may_act_on(&actor, &target)
            } else {
                Ok(())
            }
        }
        Change::Found { .. } if is_themselves && !space.is_root() => {
            grantor.access_to(root).require(permission::PROJECTS_CREATE)
        }
        Change::SetRoles { .. } => {
            actor.require(permission::MEMBERS_UPDATE_ROLE)?;
            // Giving a guest a role adds a member.
            if case.before.membership(space).is_some_and(Membership::is_guest) {
                actor.require(permission::MEMBERS_INVITE)?;
            }
            may_change_role_of(&actor, &target)
        }
        Change::SetOverrides { overrides, .. } => {
            actor.require(permission::MEMBERS_UPDATE_ROLE)?;
            may_change_role_of(&actor, &target)?;
            if overrides.deny.is_empty() { Ok(()) } else { may_deny(case, grantor, &target) }
        }
        Change::JoinGroup { group, .. } | Change::LeaveGroup { group, .. } => {
            actor.require(permission::GROUPS_MANAGE)?;
            let carried_to = case.tenant.group(*group).into_iter();
            for workspace in carried_to.flat_map(|it| it.workspace_roles.keys()) {
                if case.tenant.has_space(*workspace) {
                    may_single_out(&grantor.access_to(*workspace), permission::GROUPS_MANAGE)?;
                }
            }
            // A group without roles is a label, and putting an admin in one changes no role of theirs.
            let is_a_label = case.tenant.group(*group).is_some_and(|it| it.is_a_label());
            if is_a_label {
                may_act_on(&actor, &target)
            } else {
                may_change_role_of(&actor, &target)
            }
        }
        Change::Suspend { .. } => {
            actor.require(permission::MEMBERS_UPDATE)?;
            may_act_on(&actor, &target)?;
            if is_themselves {
                Err(own_suspension(case, space))
            } else {
                may_suspend(case, grantor, space)
            }
        }
        Change::Reactivate { .. } => {
            actor.require(permission::MEMBERS_UPDATE)?;
            may_act_on(&actor, &target)
        }
        Change::Remove { .. } => {
            actor.require(permission::MEMBERS_REMOVE)?;
            may_act_on(&actor, &target)
        }
        Change::TakeOver { .. } => actor.require(permission::OWNERSHIP_TRANSFER),
        Change::StepDown { .. } if is_themselves => actor.require_active(),
        Change::Inherit { .. } if !space.is_root() => {
            grantor.access_to(root).require(permission::MEMBERS_REMOVE)
        }
        Change::StepDown { .. } => {
            let remover = grantor.access_to(root);
            remover.require(permission::MEMBERS_REMOVE)?;
            may_act_on(&remover, &case.before.access(case.tenant, root))
        }
        Change::Found { .. }
        | Change::Inherit { .. }
        | Change::Leave { .. }
        | Change::Erase { .. } => Err(unsupported()),
    }
}

fn may_deny(case: &Case<'_>, grantor: &Grantor, target: &Access) -> Result<()> {
    if target.rank == Rank::OWNER {
        return Err(Error::forbidden("An owner cannot be denied. Change their role first."));
    }
    may_hold_back_an_admin(case, grantor)
}

fn may_suspend(case: &Case<'_>, grantor: &Grantor, space: SpaceId) -> Result<()> {
    may_hold_back_an_admin(case, grantor)?;
    if !space.is_root() && case.before.seat().is_some_and(Membership::is_active_owner) {
        return Err(Error::forbidden("An owner of the organization can be suspended only there."));
    }
    Ok(())
}

/// A denial or a suspension in one workspace also limits what an admin of the organization may grant,
/// so only their equals in the organization may impose one.
fn may_hold_back_an_admin(case: &Case<'_>, grantor: &Grantor) -> Result<()> {
    let root = case.tenant.root();
    let target = case.before.access(case.tenant, root);
    if target.rank < Rank::ADMIN { Ok(()) } else { may_act_on(&grantor.access_to(root), &target) }
}

/// The last owner is told what they would also hear on leaving.
fn own_suspension(case: &Case<'_>, space: SpaceId) -> Error {
    let is_owner = space.is_root() && case.before.seat().is_some_and(Membership::is_active_owner);
    let as_last_owner = case.tenant.head.keeps_an_owner().err().filter(|_| is_owner);
    as_last_owner.unwrap_or_else(|| Error::forbidden("You cannot suspend yourself. Leave instead."))
}

/// A directory speaks only of the organization itself. Without its key it cannot act on an owner.
fn of_directory(case: &Case<'_>, key: Option<&Grantor>) -> Result<()> {
    let root = case.tenant.root();
    let target = case.before.access(case.tenant, root);
    let acts_on_them = match case.change {
        _ if case.change.spaces() != [root] => return Err(unsupported()),
        Change::Join { .. } => false,
        // An owner holds everything, so losing a group takes nothing from them.
        Change::LeaveGroup { .. } => target.rank < Rank::OWNER,
        Change::JoinGroup { .. }
        | Change::Suspend { .. }
        | Change::Reactivate { .. }
        | Change::Remove { .. } => true,
        _ => return Err(unsupported()),
    };
    // A group with an owner in it must still sync for everyone else.
    let may_act = key.is_some_and(|key| may_deprovision(&key.access_to(root), &target).is_ok());
    if matches!(case.change, Change::JoinGroup { .. }) && target.rank == Rank::OWNER && !may_act {
        return Err(Error::new(
            Code::Suspended,
            "Only a key that an owner made can group an owner.",
        ));
    }
    match key.map(|key| key.access_to(root)) {
        Some(key) => {
            key.require(permission::DIRECTORY_SYNC)?;
            if acts_on_them { may_deprovision(&key, &target) } else { Ok(()) }
        }
        None if acts_on_them && target.rank == Rank::OWNER => {
            Err(Error::forbidden("Only a key that an owner made can let an owner go."))
        }
        None => Ok(()),
    }
}

fn unsupported() -> Error {
    Error::internal("a change to access came with the wrong kind of authority")
}
