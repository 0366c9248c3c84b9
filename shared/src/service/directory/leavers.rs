//! Letting go of a user's members and addresses: on a deletion, a leaver's renaming, or a rehire.

use super::caller::find;
use super::later;
use super::own_word::require_not_own_deactivation;
use super::reach::{add_earlier_holders, look_up_holders, reached};
use super::vouching::may_create;
use super::word::{Word, describe, draft};
use crate::commit::Tx;
use crate::commit::addresses::Holders;
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::{DirectoryUserId, Principal, SpaceId};
use crate::domain::job::Cleanup;
use crate::domain::permission;
use crate::domain::time::Position;
use crate::service::changes::Changes;
use crate::service::space_ref::CurrentSpace;
use crate::store::Key;
use crate::store::records::{accounts, directory, restrictions};

/// Entra keeps a leaver, renamed and inactive, and makes a new user if they are hired again. The
/// leaver then gives up their address and their membership, so that the new user starts clean.
pub(super) async fn make_way_for(
    changes: &mut Changes<'_>,
    new: &Description,
    holders: &Holders,
) -> Result<()> {
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::DIRECTORY_SYNC)?;
        let Some(leaver) = leaver_in_the_way(&mut tx, &current, new, holders).await? else {
            return tx.done(());
        };
        may_create(&mut tx, &current, new).await?;

        let mut kept = leaver.described_as(leaver.description.without_addresses(), tx.position());
        leaver.accounts().for_each(|account| kept.unlink(account));
        let otherwise =
            draft(&leaver, Action::DirectoryUserUpdated).change(describe(&leaver), describe(&kept));
        tx.unit.put(&kept)?;
        let_go(&mut tx, &current, &leaver, otherwise).await?;
        tx.done(())
    };
    changes.change(|id| keys_to_create(id, new), decide).await
}

/// What tells whether `new` has a forerunner, still there or deleted.
pub(super) fn keys_to_create(organization: SpaceId, new: &Description) -> Vec<Key> {
    let list = |address: Email| restrictions::list(organization, &address.digest()).key;
    new.addresses().into_iter().map(list).chain(directory::name_keys(organization, new)).collect()
}

/// The inactive user who has the email of `new`, or who is linked to a holder of one of its addresses and
/// has been renamed away from them.
async fn leaver_in_the_way(
    tx: &mut Tx,
    current: &CurrentSpace,
    new: &Description,
    holders: &Holders,
) -> Result<Option<DirectoryUser>> {
    let root = current.space.id;
    if tx.tenant.directory_users == 0 {
        return Ok(None);
    }
    let by_email = new.email.iter().map(|email| (directory::by_email(root, email), None));
    let by_link = holders.each().map(|(id, _)| (directory::by_account(root, id), Some(id)));
    for (at, account) in Vec::from_iter(by_email.chain(by_link)) {
        let Some(pointer) = tx.unit.get(at).await? else { continue };
        let user = find(tx, current, DirectoryUserId(pointer.id)).await?;
        let is_in_the_way = match account {
            Some(id) => {
                tx.unit.get(accounts::account(id)).await?.is_some_and(|it| user.has_moved_from(&it))
            }
            None => true,
        };
        if is_in_the_way
            && !user.description.active
            && !user.description.user_name.matches(&new.user_name)
        {
            return Ok(Some(user));
        }
    }
    Ok(None)
}

/// Entra renames a leaver as it deactivates them. No later word will name the addresses that `user` has
/// lost, so they count as deleted. The linked accounts are still reached, and stay suspended.
pub(super) async fn let_old_addresses_go(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &DirectoryUser,
    user: &DirectoryUser,
) -> Result<()> {
    let Some(gone) = before.under_addresses_beyond(user) else { return Ok(()) };
    let position = tx.position();
    note_deletion(tx, current, &gone.description.addresses()).await?;
    if !later::remove_unlinked(tx, &gone, position, Some(current.access.who)).await? {
        let (tenant, deleted) = (user.organization, Some(Box::new((gone, position))));
        tx.clean_up_after(Cleanup::ReachAccounts { tenant, user: user.id, deleted })?;
    }
    Ok(())
}

/// Removes the user's members, and notes the removal against the addresses, whoever comes to hold
/// them. `otherwise` is logged if there was no member.
pub(super) async fn let_go(
    tx: &mut Tx,
    current: &CurrentSpace,
    user: &DirectoryUser,
    otherwise: Draft,
) -> Result<()> {
    let (tenant, position) = (user.organization, tx.position());
    let mut holders = look_up_holders(tx, user).await?;
    add_earlier_holders(tx, user, &mut holders).await?;
    let reached = reached(tx, user, &holders).await?;
    require_not_own_deactivation(tx, user, &reached).await?;
    note_deletion(tx, current, &user.description.addresses()).await?;

    let mut word = Word::new(tx, &current.space, Some(current.access.who));
    word.remove(user, &Vec::from_iter(&reached)).await?;
    let (has_logged, is_complete) = (word.has_logged, word.is_complete);
    if !is_complete {
        let deleted = Some(Box::new((user.clone(), position)));
        tx.clean_up_after(Cleanup::ReachAccounts { tenant, user: user.id, deleted })?;
    }
    if has_logged { Ok(()) } else { tx.record(otherwise) }
}

async fn note_deletion(tx: &mut Tx, current: &CurrentSpace, addresses: &[Email]) -> Result<()> {
    let (key, position) = (current.access.who.key(), tx.position());
    for address in addresses {
        let list = tx.restriction_list(current.space.id, &address.digest()).await?;
        tx.put_restriction_list(list.after_directory_deletion(key, position)).await?;
    }
    Ok(())
}

/// When the directory last deleted an address of `user`. What the person's own key deleted does not count.
pub(super) async fn last_deletion(tx: &mut Tx, user: &DirectoryUser) -> Result<Option<Position>> {
    let (space, mut last) = (user.organization, None);
    for address in user.description.addresses() {
        let list = tx.restriction_list(space, &address.digest()).await?;
        for deletion in list.restrictions.iter().filter(|it| it.is_a_directorys_deletion()) {
            let is_their_own = match deletion.by.key() {
                Some(id) => tx.is_own_key(user, Principal::Key { space, id }).await?,
                None => false,
            };
            last = last.max((!is_their_own).then_some(deletion.since));
        }
    }
    Ok(last)
}
