//! The caller's own account.

use super::account_sync::{is_free, save};
use crate::commit::{Context, Reader, retrying};
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result};
use crate::domain::text::{Name, Username, WebUrl};

pub async fn me(cx: &Context) -> Result<Account> {
    Reader::new(cx).my_account().await
}

#[derive(Debug, Default)]
pub struct ProfileChange {
    pub name: Option<Name>,
    pub username: Option<Username>,
    pub avatar_url: Option<Option<WebUrl>>,
    /// Only so that a client may send back what it read. The issuer owns the address.
    pub email: Option<Email>,
}

pub async fn update_me(cx: &Context, change: &ProfileChange) -> Result<Account> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let before = reader.my_account().await?;
        let mut after = before.clone();
        if change.email.is_some() && change.email != before.profile.email {
            return Err(Error::invalid("email", "follows your sign-in; change it there"));
        }
        if let Some(username) = &change.username {
            if !is_free(&mut reader.unit, username, before.id).await? {
                return Err(Error::new(
                    Code::UsernameTaken,
                    "That username is taken. Choose another.",
                ));
            }
            after.profile.username = username.clone();
        }
        after.profile.name = change.name.clone().or(after.profile.name);
        after.profile.avatar_url = change.avatar_url.clone().unwrap_or(after.profile.avatar_url);
        save(&cx.app, reader.unit, Some(&before), after).await
    })
    .await
}
