//! What follows when an account proves an address.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::commit::{App, Context, Tx};
use crate::domain::account::Account;
use crate::domain::directory::DirectoryUser;
use crate::domain::email::Email;
use crate::domain::error::{Code, Result, refusal};
use crate::domain::id::AccountId;
use crate::domain::invitation::Invitation;
use crate::domain::limits;
use crate::domain::membership::Membership;
use crate::service::directory::later;
use crate::store::records::{accounts, directory, invitations, members, restrictions};
use crate::store::{Key, PageRequest, Pointer, decode};

/// How many directories, and how many invitations, one address is looked for in.
const MOST: usize = 100;

/// Full seats are an error, after the rest is done, so that the job is tried again.
pub(super) async fn apply(app: &Arc<App>, account: AccountId) -> Result<()> {
    let Some(account) = app.table.get(accounts::account(account)).await? else { return Ok(()) };
    let Some(email) = account.proved_email() else { return Ok(()) };
    let awaiting = [directory::awaiting(email)];
    let pointers =
        app.table.page(&awaiting, &PageRequest::first(MOST), |_, _: &Pointer| true).await?;
    let is_crowded = pointers.next.is_some();
    let mut users = pointers.map(|pointer| pointer.to).items;

    if account.joinings > 0 {
        let (theirs, everything) =
            ([members::seats(account.id)], PageRequest::first(limits::PAGE_ITEMS));
        let seats = app.table.page(&theirs, &everything, |_, _: &Membership| true).await?.items;
        supersede_invitations(app, &account, email).await?;
        join_restrictions(app, &account, email, &seats).await?;
        if is_crowded {
            users.extend(users_where_seated(app, email, &seats).await?);
        }
    }

    let mut full = None;
    for item in app.table.items(&Vec::from_iter(BTreeSet::from_iter(users))).await?.into_values() {
        let user: DirectoryUser = decode(item)?;
        let refused = refusal(later::reach_arrival(app, &user, account.id).await)?.err();
        full = full.or(refused.filter(|error| error.code == Code::SeatsFull));
    }
    full.map_or(Ok(()), Err)
}

/// However many strangers' directories have the address, those where the account has a seat are heard.
async fn users_where_seated(
    app: &Arc<App>,
    email: &Email,
    seats: &[Membership],
) -> Result<Vec<Key>> {
    let pointers =
        seats.iter().flat_map(|seat| directory::by_address(seat.space(), email)).map(|at| at.key);
    let found = app.table.items(&Vec::from_iter(pointers)).await?;
    found.into_values().map(|item| Ok(decode::<Pointer>(item)?.to)).collect()
}

/// The address may have been invited to a space that the account is already a member of.
async fn supersede_invitations(app: &Arc<App>, account: &Account, email: &Email) -> Result<()> {
    let is_live = |_, invitation: &Invitation| invitation.is_live(app.clock.now());
    let live =
        app.table.page(&[invitations::inbox(email)], &PageRequest::first(MOST), is_live).await?;
    for invitation in live.items {
        if app.table.get(members::seat(invitation.space, account.id)).await?.is_none() {
            continue;
        }
        let spaces = &Vec::from_iter(invitation.terms.grants.keys().copied());
        let note = |mut tx: Tx| async move {
            tx.supersede_invitations(account, spaces).await?;
            tx.done(())
        };
        Context::system(app).commit_to(invitation.space, note).await?;
    }
    Ok(())
}

/// In each tenant that knows the account, its restrictions now follow the address too, and a directory's
/// deletion of the address now reaches it.
async fn join_restrictions(
    app: &Arc<App>,
    account: &Account,
    email: &Email,
    seats: &[Membership],
) -> Result<()> {
    let lists = |seat: &Membership| {
        [account.id.digest(), email.digest()].map(|who| restrictions::list(seat.space(), &who).key)
    };
    let found = app.table.items(&Vec::from_iter(seats.iter().flat_map(lists))).await?;

    for seat in seats.iter().filter(|seat| lists(seat).iter().any(|key| found.contains_key(key))) {
        let attempt = |mut tx: Tx| async move {
            if !later::reach_deleted(&mut tx, account, email).await? {
                refusal(tx.copy_restrictions(account.id).await)?.ok();
            }
            tx.done(())
        };
        Context::system(app).commit_to(seat.space(), attempt).await?;
    }
    Ok(())
}
