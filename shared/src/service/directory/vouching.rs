//! A user's people may arrive long after it is written, so what they would get is judged as a key writes it.

use std::sync::Arc;

use super::groups::may_move_people;
use super::reach::Reached;
use crate::commit::Tx;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::membership::Status;
use crate::domain::role::Role;
use crate::domain::rules::may_deprovision;
use crate::domain::tenant::Tenant;
use crate::domain::{limits, permission};
use crate::service::space_ref::CurrentSpace;
use crate::store::records::directory;

/// Returns the role that a new user would get.
pub(super) async fn may_create(
    tx: &mut Tx,
    current: &CurrentSpace,
    new: &Description,
) -> Result<Arc<Role>> {
    let role = default_role(tx, current).await?;
    let Tenant { id, security, directory_users, .. } = tx.tenant;
    if new.active && security.confine_to_domains {
        security.allows_newcomer(tx.is_in_a_verified_domain(id, new.email.as_ref()).await?)?;
    }
    tx.tenant.takes_members()?;
    if directory_users >= limits::MEMBERS_PER_TENANT {
        return Err(Error::limit_reached(limits::MEMBERS_PER_TENANT, "directory users"));
    }
    match tx.unit.get(directory::by_user_name(id, new.user_name.as_str())).await? {
        Some(_) => Err(taken()),
        None => Ok(role),
    }
}

/// The role that a directory's people get, if its key may grant it.
async fn default_role(tx: &mut Tx, current: &CurrentSpace) -> Result<Arc<Role>> {
    let role = tx.role_or_default(&current.space, "default_role", None).await?;
    tx.may_grant(current.access.who, &role, current.space.id).await.map(|()| role)
}

pub(super) fn taken() -> Error {
    Error::new(Code::NameTaken, "Another user has that userName or email.")
}

/// Whether the person whom the user now stands for is linked to it, and a member.
pub(super) fn has_arrived(user: &DirectoryUser, reached: &[Reached]) -> bool {
    let is_the_one =
        |it: &Reached| user.is_linked_to(it.account.id) && !user.has_moved_from(&it.account);
    reached.iter().any(|it| is_the_one(it) && it.is_member())
}

/// Puts the calling key behind all that `user` would come in with, to whoever that turns out to be.
pub(super) async fn vouch_for(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: Option<&DirectoryUser>,
    user: &mut DirectoryUser,
) -> Result<()> {
    let role = may_bring_in(tx, current, user).await?;
    user.set_role(&role);
    if before.is_some_and(|it| !it.description.active) {
        user.unvouched.clear();
    }
    Ok(())
}

/// Writing a member or a leaver must not fail. But somebody else may yet arrive by a new address, by a
/// reactivation, or on the key that last wrote the user, so each takes a key that could grant it all.
pub(super) async fn note_what_is_unvouched(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &DirectoryUser,
    user: &mut DirectoryUser,
    reached: &[Reached],
) -> Result<()> {
    let reactivates = user.description.active && !before.description.active;
    let takes_over = user.description.active && user.written_by != before.written_by;
    let offered =
        if reactivates { user.description.addresses() } else { user.addresses_beyond(before) };
    if offered.is_empty() && !takes_over {
        return Ok(());
    }
    user.unvouched.retain(|it| !offered.contains(it));
    if refusal(may_bring_in(tx, current, user).await)?.is_err() {
        let left_behind = reached.iter().filter(|it| !before.stands_for(&it.account));
        user.unvouched_accounts.extend(left_behind.map(|it| it.account.id));
        user.unvouched.extend(offered);
        user.keep_date_of(before);
        if takes_over {
            (user.written_by, user.written_by_maker) = (before.written_by, before.written_by_maker);
        }
    }
    Ok(())
}

/// Returns the role that the user would come in with, if the key may grant that and their groups.
async fn may_bring_in(
    tx: &mut Tx,
    current: &CurrentSpace,
    user: &DirectoryUser,
) -> Result<Arc<Role>> {
    let role = default_role(tx, current).await?;
    for group in tx.groups(user.organization, &user.groups).await? {
        tx.may_grant_group(current.access.who, None, &group).await?;
        may_move_people(tx, current, group.id).await?;
    }
    Ok(role)
}

/// A new address or a reactivation may take effect for a linked account only later, under whichever key
/// writes the user next. So it takes, now, a key that may act on each of them.
pub(super) async fn require_say_over(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &DirectoryUser,
    user: &mut DirectoryUser,
    reached: &[Reached],
) -> Result<()> {
    let new_addresses = user.addresses_beyond(before);
    let reactivates = user.description.active && !before.description.active;
    if new_addresses.is_empty() && !reactivates {
        return Ok(());
    }
    for member in reached.iter().filter(|it| it.seat.is_some()) {
        let target = tx.access_of(member.account.id, &current.space).await?;
        match may_deprovision(&current.access, &target) {
            Err(refusal) if reactivates && !target.is_active() => return Err(refusal),
            Err(_) if before.is_linked_to(member.account.id) => {
                user.unvouched.retain(|it| !new_addresses.contains(it));
                user.unvouched.extend(new_addresses.clone());
            }
            _ => {}
        }
    }
    Ok(())
}

/// The gate has not judged a reactivation that leaves somebody suspended for now, so that takes the
/// right in every workspace.
pub(super) async fn require_say_over_those_waiting(
    tx: &mut Tx,
    current: &CurrentSpace,
    reached: &[Reached],
) -> Result<()> {
    for member in reached {
        let seat = tx.membership(current.space.id, member.account.id).await?;
        if seat.is_some_and(|seat| seat.status() == Status::Suspended) {
            return current.access.require_throughout(permission::DIRECTORY_SYNC);
        }
    }
    Ok(())
}
