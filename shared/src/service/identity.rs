//! Turns a request's credential into an account or an API key.

use super::accounts;
use super::context::{Caller, Context};
use super::reader::Reader;
use crate::domain::account::Account;
use crate::domain::api_key::ApiKey;
use crate::domain::audit::{Actor, Trace};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{AccountId, KeyId, Principal, SpaceId};
use crate::domain::secret::Token;
use crate::store::Key;
use crate::store::records::{accounts as account_keys, tenants};

#[derive(Clone, Debug)]
pub enum Identity {
    Person(Box<Account>),
    /// Its scopes are narrowed to those of the token that stood in for it, if one did.
    Key(Box<ApiKey>),
}

impl Identity {
    pub fn name(&self) -> String {
        match self {
            Self::Person(account) => account.profile.display_name().to_owned(),
            Self::Key(key) => key.name.to_string(),
        }
    }

    pub fn actor(&self, cx: &Context) -> Actor {
        match self {
            Self::Person(account) if cx.is_operator() => Actor::Operator(account.id),
            Self::Person(account) => Actor::User(account.id),
            Self::Key(key) => Actor::ApiKey(key.id),
        }
    }

    pub fn trace(&self, cx: &Context) -> Trace {
        Trace {
            name: Some(self.name()),
            email: if let Self::Person(account) = self {
                account.profile.email.clone()
            } else {
                None
            },
            ip_address: cx.origin.address.map(|address| address.to_string()),
            user_agent: cx.origin.user_agent.clone(),
        }
    }
}

pub fn unauthenticated(detail: &str) -> Error {
    Error::new(Code::Unauthenticated, detail)
}

fn key_of(token: &Token) -> (SpaceId, KeyId) {
    (SpaceId(token.locator.0), KeyId(token.locator.1))
}

impl Caller {
    /// Who the credential claims to be. Only [`Reader::identify`] confirms it.
    pub(super) fn principal(&self) -> Result<Principal> {
        match self {
            Self::Anonymous => Err(unauthenticated("Send a token as `Authorization: Bearer …`.")),
            Self::Person(person) => Ok(Principal::Person { id: person.id }),
            Self::Ticket(token) => Ok(Principal::Person { id: AccountId(token.locator.0) }),
            Self::Key(token) | Self::KeyToken(token) => {
                let (space, id) = key_of(token);
                Ok(Principal::Key { space, id })
            }
        }
    }

    fn keys(&self) -> Result<Vec<Key>> {
        Ok(match (self.principal()?, self) {
            (Principal::Person { id }, Self::Ticket(token)) => {
                vec![account_keys::account(id).key, account_keys::ticket(id, &token.digest()).key]
            }
            (Principal::Person { id }, _) => vec![account_keys::account(id).key],
            (Principal::Key { space, id }, caller) => {
                let mut keys = vec![
                    tenants::api_key(space, id).key,
                    tenants::head(space).key,
                    tenants::space(space).key,
                ];
                if let Self::KeyToken(token) = caller {
                    keys.push(tenants::key_token(space, &token.digest()).key);
                }
                keys
            }
        })
    }
}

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
                        if account.following(&person.claims, person.issued_at, self.now)
                            == account =>
                    {
                        Identity::Person(account.into())
                    }
                    _ => {
                        let account =
                            Box::pin(accounts::follow_claims(&self.cx.app, &person)).await?;
                        // That can have rewritten their memberships too, or made some.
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

    pub async fn live_key(&mut self, space: SpaceId, id: KeyId) -> Result<Option<ApiKey>> {
        let key = self
            .unit
            .get(tenants::api_key(space, id))
            .await?
            .filter(|key| !key.is_expired(self.now));
        Ok(if self.space(space).await?.is_some() { key } else { None })
    }
}
