//! A space's API keys, and trading one for a short-lived token.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::space_ref::SpaceRef;
use crate::commit::{Caller, Context, Identity, Reader, retrying, unauthenticated};
use crate::domain::action::Action;
use crate::domain::api_key::{ApiKey, KeyToken};
use crate::domain::audit::Draft;
use crate::domain::email::Email;
use crate::domain::error::{Error, Result};
use crate::domain::id::{self, KeyId};
use crate::domain::mail_quota::DailyCount;
use crate::domain::rules::may_give_scopes;
use crate::domain::secret::{Purpose, Token};
use crate::domain::text::Name;
use crate::domain::{limits, permission};
use crate::store::records::tenants;
use crate::store::{Page, PageRequest};

#[derive(Debug)]
pub struct NewKey {
    pub name: Name,
    pub scopes: BTreeSet<String>,
    pub days: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct MadeKey {
    pub key: ApiKey,
    /// Known only to the request that made it.
    #[serde(skip)]
    pub secret: Option<Token>,
}

pub async fn create(cx: &Context, at: &SpaceRef, new: &NewKey) -> Result<MadeKey> {
    cx.create(at, |mut tx, current| async move {
        current.access.require(permission::KEYS_MANAGE)?;
        may_give_scopes(&current.access, &cx.app.catalogue.in_scopes(&new.scopes))?;
        let existing = tx.table().all_items(&tenants::api_keys(current.space.id)).await?;
        if existing.len() >= limits::KEYS_PER_SPACE {
            return Err(Error::limit_reached(limits::KEYS_PER_SPACE, "API keys"));
        }

        let wanted_expiry = new.days.map(|days| tx.now.plus_days(days.into()));
        // A key that a key makes lasts no longer than its maker.
        let (created_by, makers_address, makers_expiry) = match tx.identify([]).await? {
            Identity::Person(account) => {
                (account.id, account.proved_email().map(Email::digest), None)
            }
            Identity::Key(_) if matches!(cx.caller, Caller::KeyToken(_)) => {
                return Err(Error::forbidden(
                    "A short-lived token cannot make keys. Use the key itself.",
                ));
            }
            Identity::Key(maker) => (maker.created_by, maker.makers_address, maker.expires_at),
        };

        let id = KeyId(id::fresh());
        let secret = Token::mint(Purpose::ApiKey, (current.space.id.0, id.0));
        let text = secret.reveal();
        let key = ApiKey {
            id,
            space: current.space.id,
            name: new.name.clone(),
            digest: secret.digest(),
            hint: text[text.len() - 4..].to_owned(),
            scopes: new.scopes.clone(),
            ceiling: current.access.ceiling(),
            created_by,
            makers_address,
            created_at: tx.now,
            expires_at: wanted_expiry.into_iter().chain(makers_expiry).min(),
            last_used_at: None,
            mail_sent: DailyCount::default(),
        };
        tx.unit.put(&key)?;
        tx.record(draft(&key, Action::ApiKeyCreated).change(Value::Null, describe(&key)))?;
        tx.done(MadeKey { key, secret: Some(secret) })
    })
    .await
}

/// Oldest first, the expired included.
pub async fn list(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<ApiKey>> {
    let (reader, current) = cx.enter(at).await?;
    current.access.require(permission::KEYS_LIST)?;
    reader.table().page(&[tenants::api_keys(current.space.id)], request, |_, _| true).await
}

pub async fn revoke(cx: &Context, at: &SpaceRef, id: KeyId) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        current.access.require(permission::KEYS_MANAGE)?;
        let key = tx
            .unit
            .get(tenants::api_key(current.space.id, id))
            .await?
            .ok_or_else(|| Error::not_found("API key"))?;
        tx.unit.delete(&key)?;
        tx.record(draft(&key, Action::ApiKeyRevoked).change(describe(&key), Value::Null))?;
        tx.done(())
    })
    .await
}

/// Trades the caller's key, which must have the id `client_id`, for a token with all or some of its scopes.
pub async fn issue_token(
    cx: &Context,
    client_id: &str,
    scopes: Option<&BTreeSet<String>>,
) -> Result<(Token, KeyToken)> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let key = match reader.identify([]).await? {
            Identity::Key(key) if client_id.parse() == Ok(key.id) => key,
            _ => {
                return Err(unauthenticated(
                    "`client_id` must be the id of the key in `client_secret`.",
                ));
            }
        };
        let scopes = scopes.unwrap_or(&key.scopes).clone();
        if !scopes.is_subset(&key.scopes) {
            return Err(Error::invalid("scope", "must be among the key's scopes"));
        }
        let secret = Token::mint(Purpose::KeyToken, (key.space.0, key.id.0));
        let lifetime = reader.now.plus_seconds(limits::KEY_TOKEN_SECONDS);
        let expires_at = key.expires_at.map_or(lifetime, |expiry| expiry.min(lifetime));
        let token = KeyToken { space: key.space, digest: secret.digest(), scopes, expires_at };
        reader.unit.put(&token)?;
        reader.unit.require(tenants::api_key(key.space, key.id).key);
        reader.unit.commit().await?;
        reader.note_last_active(key.space).await;
        Ok((secret, token))
    })
    .await
}

fn draft(key: &ApiKey, action: Action) -> Draft {
    Draft::new(key.space, action, "api_key", key.id).named(&key.name)
}

fn describe(key: &ApiKey) -> Value {
    json!({ "name": key.name, "scopes": key.scopes, "expires_at": key.expires_at.map(|at| at.to_string()) })
}
