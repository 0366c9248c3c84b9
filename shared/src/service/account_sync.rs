//! Makes an account at its first request, and keeps it in step with its token.

use std::sync::Arc;

use super::jobs;
use crate::commit::{App, Person, retrying};
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::AccountId;
use crate::domain::job::{Cleanup, Job, Task};
use crate::domain::text::{Name, Username};
use crate::store::Unit;
use crate::store::records::accounts;

/// Creates the account of a token's bearer, or brings it up to date with the token.
pub(super) async fn from_token(app: &Arc<App>, person: &Person) -> Result<Account> {
    retrying(|| async {
        let (claims, now) = (&person.claims, app.clock.now());
        let hint =
            claims.username.as_ref().map(Name::as_str).or(claims.email.as_ref().map(Email::as_str));
        let wanted = Username::suggested_by(hint.unwrap_or_default());
        let mut unit = Unit::new(&app.table);
        unit.load([accounts::account(person.id).key, accounts::by_username(&wanted).key]).await?;
        let before = unit.get(accounts::account(person.id)).await?;
        let free = is_free(&mut unit, &wanted, person.id).await?;

        let start = before.clone().unwrap_or_else(|| {
            Account::new(
                person.id,
                if free { wanted.clone() } else { wanted.with_random_suffix() },
                now,
            )
        });
        let mut after = start.updated_by_token(claims, person.issued_at, now);
        if after.claims.username != start.claims.username && free {
            after.profile.username = wanted;
        }
        save(app, unit, before.as_ref(), after).await
    })
    .await
}

pub(super) async fn is_free(
    unit: &mut Unit,
    username: &Username,
    for_account: AccountId,
) -> Result<bool> {
    Ok(unit
        .get(accounts::by_username(username))
        .await?
        .is_none_or(|holder| holder.id == for_account.0))
}

pub(super) async fn save(
    app: &Arc<App>,
    mut unit: Unit,
    before: Option<&Account>,
    after: Account,
) -> Result<Account> {
    if before == Some(&after) {
        return Ok(after);
    }
    let now = app.clock.now();
    let copies_are_stale = before.is_some_and(|it| it.joinings > 0 && it.profile != after.profile);
    let proof =
        |account: &Account| (account.proved_email().cloned(), account.proved_without_issuer);
    let is_newly_proved =
        after.proved_email().is_some() && before.map(proof) != Some(proof(&after));
    let cleanups = [
        copies_are_stale.then_some(Cleanup::SyncProfile { account: after.id }),
        is_newly_proved.then_some(Cleanup::ApplyProof { account: after.id }),
    ];
    let job = |cleanup| Job::new(Task::Cleanup { cleanup }, now).leased(now);
    let to_start = Vec::from_iter(cleanups.into_iter().flatten().map(job));

    unit.put(&after)?;
    to_start.iter().try_for_each(|job| unit.put(job))?;
    unit.commit().await?;
    jobs::start_all(app, to_start).await;
    Ok(after)
}
