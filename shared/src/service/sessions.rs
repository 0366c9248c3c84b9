//! The console's sessions. The table holds a hash of each, and nothing personal.

use std::sync::Arc;

use crate::commit::{App, Caller, Context, Person, Reader, retrying};
use crate::domain::account::{Claims, Session};
use crate::domain::error::{Error, Result};
use crate::domain::id::{self, AccountId};
use crate::domain::limits;
use crate::domain::secret::{Purpose, Token};
use crate::domain::time::Timestamp;
use crate::store::Unit;
use crate::store::records::accounts;

/// Starts a session for the caller, who has just shown an ID token.
pub async fn open(cx: &Context) -> Result<Token> {
    let Caller::Person(person) = &cx.caller else {
        return Err(Error::forbidden("Only a person can sign in."));
    };
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let account = reader.my_account().await?.id;
        let token = Token::mint(Purpose::Session, (account.0, id::fresh()));
        let expires_at = reader.now.plus_seconds(limits::SESSION_SECONDS);
        reader.unit.put(&Session {
            account,
            digest: token.digest(),
            second_factor: person.second_factor,
            expires_at,
        })?;
        reader.unit.commit().await.map(|()| token)
    })
    .await
}

/// The person whose session this is, if it is still open.
pub async fn resume(app: &Arc<App>, token: &Token) -> Result<Option<Person>> {
    let id = AccountId(token.locator.0);
    let session = app
        .table
        .get(accounts::session(id, &token.digest()))
        .await?
        .filter(|it| it.expires_at > app.clock.now());
    // With no claims and no time of issue, it can change nothing in the profile.
    Ok(session.map(|Session { second_factor, expires_at, .. }| Person {
        id,
        claims: Claims::default(),
        issued_at: Timestamp::default(),
        expires_at,
        is_operator: false,
        second_factor,
    }))
}

pub async fn close(app: &App, token: &Token) -> Result<()> {
    retrying(|| async {
        let mut unit = Unit::new(&app.table);
        if let Some(session) =
            unit.get(accounts::session(AccountId(token.locator.0), &token.digest())).await?
        {
            unit.delete(&session)?;
        }
        unit.commit().await
    })
    .await
}
