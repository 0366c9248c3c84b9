//! `{space}/api-keys`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::field;
use muster_shared::domain::id::{AccountId, KeyId, SpaceId};
use muster_shared::domain::text::{Name, within};
use muster_shared::domain::{api_key, limits};
use muster_shared::http::wire::{Created, Deleted, Time, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params};
use muster_shared::service::SpaceRef;
use muster_shared::service::api_keys::{self, NewKey};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct ApiKey {
    id: KeyId,
    space_id: SpaceId,
    name: Name,
    scopes: Vec<String>,
    /// The key's last four characters.
    hint: String,
    created_by: AccountId,
    created_at: Time,
    expires_at: Option<Time>,
    last_used_at: Option<Time>,
}

impl From<api_key::ApiKey> for ApiKey {
    fn from(key: api_key::ApiKey) -> Self {
        Self {
            id: key.id,
            space_id: key.space,
            name: key.name,
            scopes: key.scopes.into_iter().collect(),
            hint: key.hint,
            created_by: key.created_by,
            created_at: key.created_at.into(),
            expires_at: key.expires_at.map(Time::from),
            last_used_at: key.last_used_at.map(Time::from),
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct NewApiKey {
    #[serde(flatten)]
    fields: ApiKey,
    /// The bearer token. It is shown this once: a retry under the same `Idempotency-Key` gets null.
    key: Option<String>,
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct CreateApiKey {
    name: String,
    #[schema(example = json!(["members:read"]))]
    scopes: Vec<String>,
    #[schema(minimum = 1, maximum = 3650)]
    expires_in_days: Option<i64>,
}

/// List API keys
#[utoipa::path(get, path = "/api-keys", tag = "API keys", params(PagingParams), responses((status = 200, body = Vec<ApiKey>)))]
pub async fn list_api_keys(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<ApiKey>>>> {
    Ok(paging.array(api_keys::list(&cx, &at, &paging.request).await?))
}

/// Create an API key. It can do and grant no more than you can now, and nothing to or as an owner
#[utoipa::path(post, path = "/api-keys", tag = "API keys", request_body = CreateApiKey, responses((status = 201, body = NewApiKey)))]
pub async fn create_api_key(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<CreateApiKey>,
) -> Answer<Created<NewApiKey>> {
    let new = NewKey {
        name: field("name", &body.name)?,
        scopes: cx.app.catalogue.scopes(&body.scopes)?,
        days: body
            .expires_in_days
            .map(|days| within("expires_in_days", days, limits::KEY_DAYS))
            .transpose()?,
    };
    let made = api_keys::create(&cx, &at, &new).await?;
    Ok(created(NewApiKey {
        fields: made.key.into(),
        key: made.secret.map(|secret| secret.reveal()),
    }))
}

/// Revoke an API key and its tokens
#[utoipa::path(delete, path = "/api-keys/{key_id}", tag = "API keys", responses((status = 200, body = Deleted)))]
pub async fn revoke_api_key(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Deleted>> {
    api_keys::revoke(&cx, &at, params.get("key_id", "API key")?).await?;
    Ok(Deleted::ANSWER)
}
