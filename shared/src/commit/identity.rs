//! Who is calling: what their credential claims, and what the table has confirmed.

use super::context::{Caller, Context};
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

    /// The person, or whoever made the key.
    pub fn person_behind(&self) -> AccountId {
        match self {
            Self::Person(account) => account.id,
            Self::Key(key) => key.created_by,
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
    /// Who the credential claims to be. Nothing has confirmed it yet.
    pub(crate) fn principal(&self) -> Result<Principal> {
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

    /// What confirming the credential reads.
    pub(crate) fn keys(&self) -> Result<Vec<Key>> {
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
