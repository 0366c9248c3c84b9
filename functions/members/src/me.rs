//! `/api/v1/me`: the caller's own account.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::account::Account;
use muster_shared::domain::email::Email;
use muster_shared::domain::error::optional;
use muster_shared::domain::id::AccountId;
use muster_shared::domain::text::{Username, WebUrl};
use muster_shared::http::wire::{Deleted, Time, clearable};
use muster_shared::http::{Answer, Body, present};
use muster_shared::service::accounts::{self, ProfileChange};
use muster_shared::service::erasure;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Me {
    id: AccountId,
    /// The `user_id` of `/v1/members`.
    number: u64,
    email: Option<Email>,
    email_verified: bool,
    /// The username, for someone without a name.
    name: String,
    username: Username,
    avatar_url: Option<WebUrl>,
    created_at: Time,
}

impl From<Account> for Me {
    fn from(Account { id, profile, verified_at, created_at, .. }: Account) -> Self {
        Self {
            id,
            number: profile.number,
            name: profile.display_name().to_owned(),
            email: profile.email,
            email_verified: verified_at.is_some(),
            username: profile.username,
            avatar_url: profile.avatar_url,
            created_at: created_at.into(),
        }
    }
}

/// What you set here stays until the same claim changes in your token.
#[derive(Debug, Deserialize, ToSchema)]
pub struct UpdateMe {
    name: Option<String>,
    username: Option<String>,
    #[serde(default, deserialize_with = "present")]
    avatar_url: Option<Option<String>>,
    /// Accepted only if it is unchanged: the address follows your sign-in.
    email: Option<String>,
}

/// Get your account
#[utoipa::path(get, path = "/api/v1/me", tag = "Account", responses((status = 200, body = Me)))]
pub async fn get_me(cx: Context) -> Answer<Json<Me>> {
    Ok(Json(accounts::me(&cx).await?.into()))
}

/// Update your profile
#[utoipa::path(patch, path = "/api/v1/me", tag = "Account", request_body = UpdateMe, responses((status = 200, body = Me)))]
pub async fn update_me(cx: Context, Body(body): Body<UpdateMe>) -> Answer<Json<Me>> {
    let change = ProfileChange {
        name: optional("name", body.name.as_deref())?,
        username: optional("username", body.username.as_deref())?,
        avatar_url: clearable("avatar_url", &body.avatar_url)?,
        email: optional("email", body.email.as_deref())?,
    };
    Ok(Json(accounts::update_me(&cx, &change).await?.into()))
}

/// Erase your account, your memberships and your personal data. A last owner cannot
#[utoipa::path(delete, path = "/api/v1/me", tag = "Account", responses((status = 200, body = Deleted)))]
pub async fn erase_me(cx: Context) -> Answer<Json<Deleted>> {
    erasure::erase_me(&cx).await?;
    Ok(Deleted::ANSWER)
}
