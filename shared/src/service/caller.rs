//! Turns a request's credential into an account or an API key.

use super::account_sync;
use crate::commit::{Caller, Identity, Reader, unauthenticated};
use crate::domain::access::Access;
use crate::domain::account::Account;
use crate::domain::api_key::ApiKey;
use crate::domain::error::{Error, Result};
use crate::domain::id::{AccountId, Principal};
use crate::domain::secret::Token;
use crate::domain::space::Space;
use crate::store::Key;
use crate::store::records::{accounts as account_keys, tenants};

impl Reader {
    /// Confirms the caller, reading `also` in the same round trip.
    pub async fn identify(&mut self, also: impl IntoIterator<Item = Key>) -> Result<Identity> {
        let keys: Vec<Key> = self.cx.caller.keys()?.into_iter().chain(also).collect();
        self.unit.load(keys.iter().cloned()).await?;
        if let Some(identity) = &self.identity {
            return Ok(identity.clone());
        }
        let identity = match self.cx.caller.clone() {
            Caller::Person(person) => {
                match self.unit.get(account_keys::account(person.id)).await? {
                    Some(account)
                        if account.updated_by_token(&person.claims, person.issued_at, self.now)
                            == account =>
                    {
                        Identity::Person(account.into())
                    }
                    _ => {
                        let account =
                            Box::pin(account_sync::from_token(&self.cx.app, &person)).await?;
                        // Saving the account can have rewritten their memberships too, or made some.
                        self.unit.forget(&keys);
                        Identity::Person(account.into())
                    }
                }
            }
            Caller::Ticket(token) => Identity::Person(self.ticket_holder(&token).await?.into()),
            Caller::Key(_) | Caller::KeyToken(_) | Caller::Anonymous => {
                Identity::Key(self.presented_key().await?.into())
            }
        };
        Ok(self.identity.insert(identity).clone())
    }

    /// The caller's account, as this unit of work has it. An API key has none.
    pub async fn my_account(&mut self) -> Result<Account> {
        match self.identify([]).await? {
            Identity::Person(account) => {
                self.unit.get(account_keys::account(account.id)).await?.ok_or_else(Error::contended)
            }
            Identity::Key(_) => {
                Err(Error::forbidden("An API key cannot do this. Use a person's token."))
            }
        }
    }

    async fn ticket_holder(&mut self, token: &Token) -> Result<Account> {
        let id = AccountId(token.locator.0);
        let ticket = self.unit.get(account_keys::ticket(id, &token.digest())).await?;
        self.lacks_second_factor = ticket.as_ref().is_none_or(|ticket| !ticket.second_factor);
        let account = self.unit.get(account_keys::account(id)).await?;
        let account = account.filter(|_| ticket.is_some_and(|ticket| ticket.expires_at > self.now));
        account
            .ok_or_else(|| unauthenticated("The ticket is unknown or has expired. Get a new one."))
    }

    async fn presented_key(&mut self) -> Result<ApiKey> {
        let refused =
            || unauthenticated("The API key or its token is unknown, revoked or expired.");
        let Principal::Key { space, id } = self.cx.caller.principal()? else {
            return Err(refused());
        };
        let mut key = self.live_key(space, id).await?.ok_or_else(refused)?;
        match &self.cx.caller {
            Caller::Key(token) if token.digest() == key.digest => {}
            Caller::KeyToken(token) => {
                let stand_in = self.unit.get(tenants::key_token(space, &token.digest())).await?;
                key.scopes = stand_in
                    .filter(|token| token.expires_at > self.now)
                    .ok_or_else(refused)?
                    .scopes;
            }
            _ => return Err(refused()),
        }
        Ok(key)
    }

    pub async fn my_access(&mut self, space: &Space) -> Result<Access> {
        self.identify([]).await?;
        self.access(self.me()?, space).await
    }
}
