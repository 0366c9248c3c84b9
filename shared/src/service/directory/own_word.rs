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
pub(super) fn note_own_word(
    tx: &Tx,
    before: Option<&DirectoryUser>,
    user: &mut DirectoryUser,
    reached: &[Reached],
) {
    let Some(Identity::Key(key)) = &tx.identity else { return };
    let has_makers_address = |it: &DirectoryUser| {
        it.description.addresses().iter().any(|it| key.makers_address == Some(it.digest()))
    };
    let is_the_makers =
        reached.iter().any(|it| it.account.id == key.created_by) || has_makers_address(user);
    let is_readdressed =
        before.is_none_or(|it| it.description.addresses() != user.description.addresses());
    let is_switched = before.is_some_and(|it| it.description.active != user.description.active);

    if is_the_makers && is_readdressed {
        user.date_as_own_word();
    }
    if is_readdressed || is_switched {
        let is_own = is_the_makers || before.is_some_and(has_makers_address);
        note_writer(tx, user, reached.iter().map(|it| it.account.id).filter(|_| is_own));
    }
}

/// Notes that the calling key has changed `user`. `theirs` are other accounts of the key's maker.
pub(super) fn note_writer(
    tx: &Tx,
    user: &mut DirectoryUser,
    theirs: impl IntoIterator<Item = AccountId>,
) {
    let Some(Identity::Key(key)) = &tx.identity else { return };
    let accounts = theirs.into_iter().chain([key.created_by]).map(AccountId::digest);
    for writer in accounts.chain(key.makers_address.clone()) {
        user.note_writer(writer, tx.position());
    }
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
