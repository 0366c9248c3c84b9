//! What a directory key says of the person who made it. That undoes nothing that somebody else imposed,
//! even when another key repeats it.

use super::reach::Reached;
use crate::commit::{Identity, Tx};
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::id::AccountId;

/// Who made the key that is calling.
pub(super) fn maker(tx: &Tx) -> Option<AccountId> {
    tx.identity.as_ref().map(Identity::person_behind)
}

/// Keeps what the person's own key says, or has brought about, from counting as a later grant. `before`
/// is None for a new user.
pub(super) async fn keep_own_word_undated(
    tx: &mut Tx,
    before: Option<&DirectoryUser>,
    user: &mut DirectoryUser,
    reached: &[Reached],
) -> Result<()> {
    if let Some(before) = before {
        require_not_own_deactivation(tx, before, reached).await?;
        let (is_reactivated, key) =
            (user.description.active && !before.description.active, before.written_by);
        if is_reactivated && (tx.is_own_key(before, key).await? || tx.is_own_key(user, key).await?)
        {
            user.keep_date_of(before);
        }
    }

    let addresses = user.description.addresses();
    let is_readdressed = before.is_none_or(|it| it.description.addresses() != addresses);
    let Some(Identity::Key(key)) = &tx.identity else { return Ok(()) };
    let is_the_makers = reached.iter().any(|it| it.account.id == key.created_by)
        || addresses.iter().any(|it| key.makers_address == Some(it.digest()));
    if is_readdressed && is_the_makers {
        user.date_as_own_word();
    }
    Ok(())
}

pub(super) async fn require_not_own_deactivation(
    tx: &mut Tx,
    user: &DirectoryUser,
    reached: &[Reached],
) -> Result<()> {
    let key = tx.me()?;
    // Finding the key's maker takes a read, and seldom matters.
    let Err(refusal) = user.may_be_written_by_own_key(key) else { return Ok(()) };
    let is_reached = reached.iter().any(|it| Some(it.account.id) == maker(tx));
    if is_reached || tx.is_own_key(user, key).await? { Err(refusal) } else { Ok(()) }
}
