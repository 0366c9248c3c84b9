//! Creating, changing and deleting a directory's users.

use super::caller::{find, organization};
use super::later;
use super::leavers::{keys_to_create, last_deletion, let_go, let_old_addresses_go, make_way_for};
use super::own_word::{maker, note_own_word, require_not_own_deactivation};
use super::reach::{add_earlier_holders, holders_of, link, look_up_holders, reached};
use super::vouching::{
    has_arrived, may_create, note_what_is_unvouched, require_say_over,
    require_say_over_those_waiting, taken, vouch_for,
};
use super::word::{Word, describe, draft};
use crate::commit::addresses::Holders;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::error::{Result, refusal};
use crate::domain::id::DirectoryUserId;
use crate::domain::job::Cleanup;
use crate::domain::permission;
use crate::service::space_ref::CurrentSpace;
use crate::store::records::directory;

/// They become a member now if an account has proved their email, and otherwise when one does.
pub async fn create(cx: &Context, description: &Description) -> Result<DirectoryUser> {
    let at = organization(cx)?;
    let mut changes = cx.changes_in(&at);
    let (holders, ()) = &tokio::try_join!(holders_of(&cx.app.table, description), changes.begin())?;
    for (account, address) in holders.each() {
        changes.expect_standing(account, Some(address));
    }
    make_way_for(&mut changes, description, holders).await?;

    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::DIRECTORY_SYNC)?;
        let role = may_create(&mut tx, &current, description).await?;
        tx.tenant.directory_users += 1;
        let mut user = DirectoryUser::new(
            current.space.id,
            description.clone(),
            role.id,
            current.access.who,
            tx.position(),
        );
        user.set_role(&role);
        user.has_a_limited_maker = !current.access.carries_everywhere(permission::DIRECTORY_SYNC);
        user.follows_deletion = last_deletion(&mut tx, &user).await?;
        let mut holders = holders.clone();
        if !description.active {
            add_earlier_holders(&tx, &user, &mut holders).await?;
        }
        let user = store(&mut tx, &current, None, user, &holders).await?;
        tx.done(user)
    };
    let user = changes.create(0, |id| keys_to_create(id, description), decide).await?;
    reach_late_holders(cx, &user, holders).await?;
    Ok(user)
}

/// `edit` may run many times, on the user as they then are.
pub async fn update(
    cx: &Context,
    id: DirectoryUserId,
    edit: &(dyn Fn(&DirectoryUser) -> Result<Description> + Sync),
) -> Result<DirectoryUser> {
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        let before = find(&mut tx, &current, id).await?;
        let user = before.described_as(edit(&before)?, tx.position());
        let mut holders = look_up_holders(&mut tx, &user).await?;
        let concerns_a_leaver = !(user.description.active && before.description.active);
        // A reactivation must reach whom the deactivation did.
        if concerns_a_leaver {
            add_earlier_holders(&tx, &user, &mut holders).await?;
        }

        let has_new_address = user.description.addresses() != before.description.addresses();
        if has_new_address && concerns_a_leaver {
            let_old_addresses_go(&mut tx, &current, &before, &user).await?;
        }
        let user = store(&mut tx, &current, Some(&before), user, &holders).await?;
        tx.done((user, has_new_address.then_some(holders)))
    };
    let also = |space| vec![directory::user(space, id).key];
    let (user, holders) = cx.changes_in(&organization(cx)?).change(also, decide).await?;
    if let Some(holders) = holders {
        reach_late_holders(cx, &user, &holders).await?;
    }
    Ok(user)
}

/// Removes the member too.
pub async fn delete(cx: &Context, id: DirectoryUserId) -> Result<()> {
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        let user = find(&mut tx, &current, id).await?;
        tx.unit.delete(&user)?;
        let_go(&mut tx, &current, &user, draft(&user, Action::DirectoryUserDeleted)).await?;
        tx.tenant.directory_users = tx.tenant.directory_users.saturating_sub(1);
        tx.done(())
    };
    cx.changes_in(&organization(cx)?)
        .change(|space| vec![directory::user(space, id).key], decide)
        .await
}

/// Stages `user`, and carries out what it says. `before` is None for a new one.
async fn store(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: Option<&DirectoryUser>,
    mut user: DirectoryUser,
    holders: &Holders,
) -> Result<DirectoryUser> {
    for name in directory::names(user.organization, &user.description) {
        if tx.unit.get(name).await?.is_some_and(|holder| holder.id != user.id.0) {
            return Err(taken());
        }
    }
    let reached = reached(tx, &user, holders).await?;
    if let Some(before) = before {
        require_not_own_deactivation(tx, before, &reached).await?;
    }
    note_own_word(tx, before, &mut user, &reached);
    (user.written_by, user.written_by_maker) = (current.access.who, maker(tx));

    let is_news = before.map_or(user.description.active, |before| user.says_more_than(before));
    if is_news && !has_arrived(&user, &reached) {
        vouch_for(tx, current, before, &mut user).await?;
    } else if let Some(before) = before {
        note_what_is_unvouched(tx, current, before, &mut user, &reached).await?;
    }
    if let Some(before) = before {
        require_say_over(tx, current, before, &mut user, &reached).await?;
    }
    link(tx, &mut user, &reached).await?;

    let mut word = Word::new(tx, &current.space, Some(current.access.who));
    if user.description.active {
        word.move_membership(&mut user, &reached).await?;
        word.activate(&user, &Vec::from_iter(&reached), is_news).await?;
    } else {
        word.deactivate(&user, &Vec::from_iter(&reached)).await?;
    }

    let (has_logged, is_complete) = (word.has_logged, word.is_complete);
    if user.description.active && before.is_some_and(|it| !it.description.active) {
        require_say_over_those_waiting(tx, current, &reached).await?;
    }
    if !is_complete {
        tx.clean_up_after(Cleanup::ReachAccounts {
            tenant: user.organization,
            user: user.id,
            deleted: None,
        })?;
    }
    // Format 1 did not keep the maker, and filling that in is no change.
    let is_changed = before.is_none_or(|it| it.with_maker_of(&user) != user);
    if is_changed || has_logged {
        user.updated_at = tx.now;
        tx.unit.put(&user)?;
    }
    if (is_changed && !has_logged) || !tx.effects.is_empty() {
        let action = if before.is_some() {
            Action::DirectoryUserUpdated
        } else {
            Action::DirectoryUserCreated
        };
        tx.record(draft(&user, action).change(before.map(describe).into(), describe(&user)))?;
    }
    Ok(user)
}

/// An account that proved an address while the user was being stored saw no user, and the user did not
/// find it among the `known` holders.
async fn reach_late_holders(cx: &Context, user: &DirectoryUser, known: &Holders) -> Result<()> {
    let holders = holders_of(&cx.app.table, &user.description).await?;
    let late =
        holders.each().filter(|(account, address)| !known.accounts(address).contains(account));
    for account in Vec::from_iter(late.map(|(account, _)| account)) {
        refusal(later::reach_arrival(&cx.app, user, account).await)?.ok();
    }
    Ok(())
}
