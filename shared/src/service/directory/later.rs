//! Carries out what a directory said earlier, for accounts that it could not reach then.

use std::sync::Arc;

use serde_json::Value;

use super::reach::{add_earlier_holders, link, look_up_holders, reached};
use super::word::{Word, draft};
use crate::commit::{App, Context, Decided, Tx};
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::directory::DirectoryUser;
use crate::domain::email::Email;
use crate::domain::error::{Error, Result, refusal};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, DirectoryUserId, Principal};
use crate::domain::job::{Cleanup, Progress, Task};
use crate::domain::membership::Membership;
use crate::domain::space::Kind;
use crate::domain::time::Position;
use crate::store::records::{directory, invitations};

/// For an account that has just proved an address of `user`.
pub(in crate::service) async fn reach_arrival(
    app: &Arc<App>,
    user: &DirectoryUser,
    account: AccountId,
) -> Result<()> {
    let attempt = |mut tx: Tx| async move {
        let repeated = repeat_word(&mut tx, user.id, Some(account)).await?;
        if !repeated.is_complete {
            let cleanup =
                Cleanup::ReachAccounts { tenant: user.organization, user: user.id, deleted: None };
            tx.enqueue(Task::Cleanup { cleanup })?;
        }
        tx.done(repeated.refusal)
    };
    let decided = Context::system(app).commit_to(user.organization, attempt).await?;
    decided.and_then(|it| it.result).map_or(Ok(()), Err)
}

/// For the accounts that the directory's own request had no room for. `deleted` holds the user, and
/// where in the log they were deleted, if they were.
pub(in crate::service) async fn reach_accounts(
    mut tx: Tx,
    user: DirectoryUserId,
    deleted: Option<&(DirectoryUser, Position)>,
) -> Result<Decided<Option<Progress>>> {
    let is_complete = match deleted {
        Some((user, position)) => remove_unlinked(&mut tx, user, *position, None).await?,
        None => repeat_word(&mut tx, user, None).await?.is_complete,
    };
    tx.done((!is_complete).then(Progress::default))
}

struct Repeated {
    /// Whether every account, or the one arrival, was reached.
    is_complete: bool,
    /// Why somebody could not come in. The accounts that the user has moved from go all the same.
    refusal: Option<Error>,
}

async fn repeat_word(
    tx: &mut Tx,
    id: DirectoryUserId,
    arrival: Option<AccountId>,
) -> Result<Repeated> {
    let root = tx.tenant.id;
    let found = tx.unit.get(directory::user(root, id)).await?.zip(tx.space(root).await?);
    let Some((before, organization)) = found else {
        return Ok(Repeated { is_complete: true, refusal: None });
    };
    let mut holders = look_up_holders(tx, &before).await?;
    if !before.description.active && arrival.is_none() {
        add_earlier_holders(tx, &before, &mut holders).await?;
    }
    let reached = reached(tx, &before, &holders).await?;
    let mut user = before.clone();
    link(tx, &mut user, &reached).await?;

    let mut word = Word::new(tx, &organization, None);
    let concerned =
        Vec::from_iter(reached.iter().filter(|it| arrival.is_none_or(|id| it.account.id == id)));
    let mut refused = None;
    if user.description.active {
        word.move_membership(&mut user, &reached).await?;
        refused = refusal(word.activate(&user, &concerned, arrival.is_some()).await)?.err();
    } else {
        // An owner whom the key could not let go, or the last one, stays.
        for account in concerned {
            refusal(word.deactivate(&user, &[account]).await)?.ok();
        }
    }

    let (has_logged, is_complete) = (word.has_logged, word.is_complete);
    if user != before {
        tx.unit.put(&user)?;
    }
    if (user != before && !has_logged) || !tx.effects.is_empty() {
        tx.record(draft(&user, Action::DirectoryUserUpdated))?;
    }
    Ok(Repeated { is_complete, refusal: refused })
}

/// Removes those who had joined under the addresses of `user` by the time that they were `deleted`. If the
/// user is still there under other addresses, its linked accounts stay. Returns whether all were reached.
pub(super) async fn remove_unlinked(
    tx: &mut Tx,
    user: &DirectoryUser,
    deleted: Position,
    key: Option<Principal>,
) -> Result<bool> {
    let root = user.organization;
    let Some(organization) = tx.space(root).await? else { return Ok(true) };
    let mut holders = look_up_holders(tx, user).await?;
    add_earlier_holders(tx, user, &mut holders).await?;
    let mut reached = reached(tx, user, &holders).await?;
    let renamed = tx.unit.get(directory::user(root, user.id)).await?;
    reached.retain(|it| {
        it.seat.as_ref().is_some_and(|seat| seat.joined() < deleted)
            && !renamed.as_ref().is_some_and(|user| user.is_linked_to(it.account.id))
    });

    let mut word = Word::new(tx, &organization, key);
    for account in &reached {
        refusal(word.remove(user, &[account]).await)?.ok();
    }
    Ok(word.is_complete)
}

/// Removes a member who has just proved an address that the directory deleted after they were granted
/// their seat. Returns whether it did. A user made since then brings them back clean.
pub(in crate::service) async fn reach_deleted(
    tx: &mut Tx,
    holder: &Account,
    address: &Email,
) -> Result<bool> {
    let (root, account) = (tx.tenant.id, holder.id);
    let list = tx.restriction_list(root, &address.digest()).await?;
    let deletion = list.restrictions.iter().find(|it| it.is_a_directorys_deletion());
    let Some((deletion, seat)) = deletion.zip(tx.membership(root, account).await?) else {
        return Ok(false);
    };
    if granted_at(tx, &seat).await? > deletion.since
        || has_a_lasting_user(tx, holder, address, deletion.since).await?
    {
        return Ok(false);
    }

    let key = deletion.by.key().filter(|_| seat.is_owner());
    let key = key.map(|id| Principal::Key { space: root, id });
    let member = tx.present(Kind::Organization, seat).await?;
    let (removal, basis) = (Change::Remove { space: root }, Basis::DirectoryDeletion { key });
    if refusal(tx.apply(account, &removal, basis).await)?.is_err() {
        return Ok(false);
    }
    if let Some(mut mistaken) = tx.linked_user(root, account).await? {
        mistaken.unlink(account);
        tx.unit.put(&mistaken)?;
    }
    if member.membership.workspaces() > 0 {
        tx.enqueue(Task::Cleanup { cleanup: Cleanup::EndOrphans { tenant: root, account } })?;
    }
    tx.record(member.draft(Action::OrgMemberRemoved).change(member.describe(), Value::Null))?;
    Ok(true)
}

/// Whether the account is rightly linked to a user, or its address is that of one that the deletion left.
async fn has_a_lasting_user(
    tx: &mut Tx,
    account: &Account,
    address: &Email,
    deleted: Position,
) -> Result<bool> {
    let root = tx.tenant.id;
    let lasts = |user: DirectoryUser| {
        !user.was_mistaken_for(account)
            && (user.is_linked_to(account.id) || user.created_at < deleted.at)
    };
    for at in directory::pointers_to(root, account.id, Some(address)) {
        let Some(pointer) = tx.unit.get(at).await? else { continue };
        if tx.unit.get(directory::user(root, DirectoryUserId(pointer.id))).await?.is_some_and(lasts)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// When they joined, or the earliest invitation that they came by was issued. A guest's are those to
/// their workspaces.
async fn granted_at(tx: &mut Tx, seat: &Membership) -> Result<Position> {
    let mut ways_in = vec![seat.clone()];
    if seat.is_guest() {
        ways_in.extend(tx.workspace_memberships(seat.space(), seat.account()).await?);
    }
    let mut granted = seat.joined();
    for way_in in ways_in.iter().filter(|it| it.is_live()) {
        let issued = match (way_in.granted(), way_in.invitation()) {
            (None, Some(id)) => {
                let invitation = tx.unit.get(invitations::invitation(seat.space(), id)).await?;
                invitation.map(|it| it.issue.position)
            }
            (noted, _) => noted,
        };
        granted = issued.map_or(granted, |it| it.min(granted));
    }
    Ok(granted)
}
