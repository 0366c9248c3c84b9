//! Carries out what a directory said earlier, for accounts that it could not reach then.

use std::sync::Arc;

use super::reach::{add_holders_of_format_1, link, look_up_holders, reached};
use super::word::{Word, draft};
use crate::commit::{App, Context, Decided, Tx};
use crate::domain::action::Action;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::{Result, refusal};
use crate::domain::id::{AccountId, DirectoryUserId};
use crate::domain::job::Progress;
use crate::domain::time::Position;
use crate::store::records::directory;

/// For an account that has just proved an address of `user`.
pub(in crate::service) async fn reach_arrival(
    app: &Arc<App>,
    user: &DirectoryUser,
    account: AccountId,
) -> Result<()> {
    let attempt = |mut tx: Tx| async move {
        repeat_word(&mut tx, user.id, Some(account)).await?;
        tx.done(())
    };
    Context::system(app).commit_to(user.organization, attempt).await.map(drop)
}

/// For the accounts that the directory's own request had no room for. `deleted` holds the user, and
/// where in the log they were deleted, if they were.
pub(in crate::service) async fn reach_accounts(
    mut tx: Tx,
    user: DirectoryUserId,
    deleted: Option<&(DirectoryUser, Position)>,
) -> Result<Decided<Option<Progress>>> {
    let is_complete = match deleted {
        Some((user, position)) => repeat_deletion(&mut tx, user, *position).await?,
        None => repeat_word(&mut tx, user, None).await?,
    };
    tx.done((!is_complete).then(Progress::default))
}

/// Returns whether every account, or the one `arrival`, was reached.
async fn repeat_word(tx: &mut Tx, id: DirectoryUserId, arrival: Option<AccountId>) -> Result<bool> {
    let root = tx.tenant.id;
    let found = tx.unit.get(directory::user(root, id)).await?.zip(tx.space(root).await?);
    let Some((before, organization)) = found else { return Ok(true) };
    let holders = look_up_holders(tx, &before).await?;
    let reached = reached(tx, &before, &holders).await?;
    let mut user = before.clone();
    link(tx, &mut user, &reached).await?;

    let mut word = Word::new(tx, &organization, None);
    let concerned =
        Vec::from_iter(reached.iter().filter(|it| arrival.is_none_or(|id| it.account.id == id)));
    if user.description.active {
        word.move_membership(&mut user, &reached).await?;
        word.activate(&user, &concerned, arrival.is_some()).await?;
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
    Ok(is_complete)
}

async fn repeat_deletion(tx: &mut Tx, user: &DirectoryUser, deleted: Position) -> Result<bool> {
    let Some(organization) = tx.space(user.organization).await? else { return Ok(true) };
    let mut holders = look_up_holders(tx, user).await?;
    add_holders_of_format_1(tx, user, &mut holders).await?;
    let reached = reached(tx, user, &holders).await?;

    let mut word = Word::new(tx, &organization, None);
    for account in
        reached.iter().filter(|it| it.seat.as_ref().is_some_and(|seat| seat.joined() < deleted))
    {
        refusal(word.remove(user, &[account]).await)?.ok();
    }
    Ok(word.is_complete)
}
