//! What follows when an account proves an address.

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
use crate::store::{PageRequest, Pointer, decode};

/// How many directories, and how many invitations, one address is looked for in.
const MOST: usize = 100;

/// Full seats are an error, after the rest is done, so that the job is tried again.
pub(super) async fn apply(app: &Arc<App>, account: AccountId) -> Result<()> {
    let Some(account) = app.table.get(accounts::account(account)).await? else { return Ok(()) };
    let Some(email) = account.proved_email() else { return Ok(()) };
    if account.joinings > 0 {
        supersede_invitations(app, &account, email).await?;
        join_restrictions(app, account.id, email).await?;
    }

    let awaiting = [directory::awaiting(email)];
    let pointers =
        app.table.page(&awaiting, &PageRequest::first(MOST), |_, _: &Pointer| true).await?;
    let mut full = None;
    for item in app.table.items(&pointers.map(|pointer| pointer.to).items).await?.into_values() {
        let user: DirectoryUser = decode(item)?;
        let refused = refusal(later::reach_arrival(app, &user, account.id).await)?.err();
        full = full.or(refused.filter(|error| error.code == Code::SeatsFull));
    }
    full.map_or(Ok(()), Err)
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
async fn join_restrictions(app: &Arc<App>, account: AccountId, email: &Email) -> Result<()> {
    let everything = PageRequest::first(limits::PAGE_ITEMS);
    let seats = app
        .table
        .page(&[members::seats(account)], &everything, |_, _: &Membership| true)
        .await?
        .items;
    let lists = |seat: &Membership| {
        [account.digest(), email.digest()].map(|who| restrictions::list(seat.space(), &who).key)
    };
    let found = app.table.items(&Vec::from_iter(seats.iter().flat_map(lists))).await?;

    for seat in seats.iter().filter(|seat| lists(seat).iter().any(|key| found.contains_key(key))) {
        let attempt = |mut tx: Tx| async move {
            if !later::reach_deleted(&mut tx, account, email).await? {
                refusal(tx.copy_restrictions(account).await)?.ok();
            }
            tx.done(())
        };
        Context::system(app).commit_to(seat.space(), attempt).await?;
    }
    Ok(())
}
