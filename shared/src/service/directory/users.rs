//! Creating, changing and deleting a directory's users.

use super::caller::organization;
use super::groups::may_move_people;
use super::later;
use super::own_word::{maker, note_own_word, require_not_own_deactivation};
use super::reach::{Reached, add_earlier_holders, holders_of, link, look_up_holders, reached};
use super::word::{Word, describe, draft};
use crate::commit::addresses::Holders;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::id::{DirectoryUserId, RoleId};
use crate::domain::job::Cleanup;
use crate::domain::tenant::Tenant;
use crate::domain::{limits, permission};
use crate::service::changes::Changes;
use crate::service::space_ref::CurrentSpace;
use crate::store::records::{accounts, directory};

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
        let user = DirectoryUser::new(
            current.space.id,
            description.clone(),
            role,
            current.access.who,
            tx.position(),
        );
        let mut holders = holders.clone();
        if !description.active {
            add_earlier_holders(&tx, &user, &mut holders).await?;
        }
        let user = store(&mut tx, &current, None, user, &holders).await?;
        tx.done(user)
    };
    let user = changes.create(0, |id| directory::name_keys(id, description), decide).await?;
    reach_late_holders(cx, &user, holders).await?;
    Ok(user)
}

/// Returns the role that a new user would get.
async fn may_create(tx: &mut Tx, current: &CurrentSpace, new: &Description) -> Result<RoleId> {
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
async fn default_role(tx: &mut Tx, current: &CurrentSpace) -> Result<RoleId> {
    let role = tx.role_or_default(&current.space, "default_role", None).await?;
    tx.may_grant(current.access.who, &role, current.space.id).await.map(|()| role.id)
}

fn taken() -> Error {
    Error::new(Code::NameTaken, "Another user has that userName or email.")
}

/// Entra keeps a leaver, renamed and inactive, and makes a new user if they are hired again. The
/// leaver then gives up their address and their membership, so that the new user starts clean.
async fn make_way_for(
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
    changes.change(|id| directory::name_keys(id, new), decide).await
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
        // A reactivation must reach whom the deactivation did.
        if !(user.description.active && before.description.active) {
            add_earlier_holders(&tx, &user, &mut holders).await?;
        }

        let has_new_address = user.description.addresses() != before.description.addresses();
        if has_new_address && !user.description.active {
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

/// Entra renames a leaver as it deactivates them. No later word will name the addresses that `user` has
/// lost, so they count as deleted. The linked accounts are still reached, and stay suspended.
async fn let_old_addresses_go(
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

async fn note_deletion(tx: &mut Tx, current: &CurrentSpace, addresses: &[Email]) -> Result<()> {
    let (key, position) = (current.access.who.key(), tx.position());
    for address in addresses {
        let list = tx.restriction_list(current.space.id, &address.digest()).await?;
        tx.put_restriction_list(list.after_directory_deletion(key, position)).await?;
    }
    Ok(())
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

async fn find(tx: &mut Tx, current: &CurrentSpace, id: DirectoryUserId) -> Result<DirectoryUser> {
    current.access.require(permission::DIRECTORY_SYNC)?;
    tx.unit
        .get(directory::user(current.space.id, id))
        .await?
        .ok_or_else(|| Error::not_found("user"))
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
        note_what_is_unvouched(tx, current, before, &mut user).await?;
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

/// Whether the person whom the user now stands for is linked to it, and a member.
fn has_arrived(user: &DirectoryUser, reached: &[Reached]) -> bool {
    let is_the_one =
        |it: &Reached| user.is_linked_to(it.account.id) && !user.has_moved_from(&it.account);
    reached.iter().any(|it| is_the_one(it) && it.is_member())
}

/// Puts the calling key behind all that `user` would come in with, to whoever that turns out to be.
async fn vouch_for(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: Option<&DirectoryUser>,
    user: &mut DirectoryUser,
) -> Result<()> {
    user.role = may_bring_in(tx, current, user).await?;
    if before.is_some_and(|it| !it.description.active) {
        user.unvouched.clear();
    }
    Ok(())
}

/// Writing a member or a leaver must not fail. But somebody else may yet arrive by a new address, by a
/// reactivation, or on the key that last wrote the user, so each takes a key that could grant it all.
async fn note_what_is_unvouched(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &DirectoryUser,
    user: &mut DirectoryUser,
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
        user.unvouched.extend(offered);
        if takes_over {
            (user.written_by, user.written_by_maker) = (before.written_by, before.written_by_maker);
        }
    }
    Ok(())
}

/// Returns the role that the user would come in with, if the key may grant that and their groups.
async fn may_bring_in(tx: &mut Tx, current: &CurrentSpace, user: &DirectoryUser) -> Result<RoleId> {
    let role = default_role(tx, current).await?;
    for group in tx.groups(user.organization, &user.groups).await? {
        tx.may_grant_group(current.access.who, None, &group).await?;
        may_move_people(tx, current, group.id).await?;
    }
    Ok(role)
}

/// Removes the user's members, and notes the removal against the addresses, whoever comes to hold
/// them. `otherwise` is logged if there was no member.
async fn let_go(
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
