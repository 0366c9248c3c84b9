//! `{space}/webhooks`, and the operator's at `/api/v1/operator/webhooks`.

use axum::Json;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use muster_shared::commit::Context;
use muster_shared::domain::action::Action;
use muster_shared::domain::error::{Result, each, optional};
use muster_shared::domain::id::{DeliveryId, SpaceId, WebhookId};
use muster_shared::domain::text::{Message, WebUrl};
use muster_shared::domain::webhook;
use muster_shared::http::wire::{Created, Deleted, Time, clearable, created};
use muster_shared::http::{
    Answer, Api, Body, HttpError, Paged, Paging, PagingParams, Params, Routes, present,
};
use muster_shared::service::SpaceRef;
use muster_shared::service::webhooks::{self, Changed, Owner, WebhookChange, WebhookEdit};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::default()
        .routes(routes!(list_webhooks, create_webhook))
        .routes(routes!(get_webhook, update_webhook, delete_webhook))
        .routes(routes!(rotate_webhook_secret))
        .routes(routes!(list_webhook_deliveries))
        .routes(routes!(replay_webhook_delivery))
}

/// The space in the path, or the operator if there is none.
struct Whose(Owner);

impl FromRequestParts<Api> for Whose {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        let params = Params::from_request_parts(parts, api).await?;
        Ok(Self(match params.text("organization_id").or(params.text("workspace_id")) {
            Some(_) => Owner::Space(SpaceRef::from_request_parts(parts, api).await?),
            None => Owner::Operator,
        }))
    }
}

#[derive(Debug, Serialize, ToSchema)]
struct Webhook {
    id: WebhookId,
    /// Null for the operator's.
    space_id: Option<SpaceId>,
    url: WebUrl,
    description: Option<Message>,
    /// The actions that it gets. Empty means all.
    events: Vec<String>,
    enabled: bool,
    /// Shown only to the request that made it.
    secret: Option<String>,
    created_at: Time,
}

impl From<webhook::Webhook> for Webhook {
    fn from(
        webhook::Webhook { id, space, url, description, events, enabled, created_at, .. }: webhook::Webhook,
    ) -> Self {
        Self {
            id,
            space_id: space,
            url,
            description,
            events: Vec::from_iter(events),
            enabled,
            secret: None,
            created_at: created_at.into(),
        }
    }
}

fn with_secret(Changed { webhook, is_fresh }: Changed) -> Webhook {
    Webhook { secret: is_fresh.then(|| webhook.secret.reveal()), ..webhook.into() }
}

/// Creating takes a `url`. In an update, a field that is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
struct EditWebhook {
    /// A public `https` URL.
    url: Option<String>,
    #[serde(default, deserialize_with = "present")]
    description: Option<Option<String>>,
    /// Audit actions, such as `org_member_added`. Empty means all.
    #[serde(alias = "event_types")]
    events: Option<Vec<String>>,
    enabled: Option<bool>,
}

impl EditWebhook {
    fn parse(self) -> Result<WebhookEdit> {
        let actions: Option<Vec<Action>> =
            self.events.map(|names| each("events", &names)).transpose()?;
        Ok(WebhookEdit {
            url: optional("url", self.url.as_deref())?,
            description: clearable("description", &self.description)?,
            events: actions
                .map(|actions| actions.iter().map(|action| action.as_str().to_owned()).collect()),
            enabled: self.enabled,
        })
    }
}

#[derive(Debug, Serialize, ToSchema)]
struct Delivery {
    /// The `webhook-id` header, and the audit entry's id.
    id: DeliveryId,
    event: String,
    /// `pending`, `succeeded` or `failed`.
    status: &'static str,
    /// The latest first.
    attempts: Vec<Attempt>,
    created_at: Time,
}

#[derive(Debug, Serialize, ToSchema)]
struct Attempt {
    at: Time,
    response_status: Option<u16>,
    error: Option<String>,
}

impl From<webhook::WebhookDelivery> for Delivery {
    fn from(
        webhook::WebhookDelivery { id, entry, state, attempts, .. }: webhook::WebhookDelivery,
    ) -> Self {
        let attempts = attempts.into_iter().map(|it| Attempt {
            at: it.at.into(),
            response_status: it.status,
            error: it.error,
        });
        Self {
            id,
            event: entry.facts.action,
            status: state.as_str(),
            attempts: attempts.collect(),
            created_at: entry.facts.position.at.into(),
        }
    }
}

fn id_in(params: &Params) -> Result<WebhookId> {
    params.get("webhook_id", "webhook")
}

/// List webhooks
#[utoipa::path(get, path = "/webhooks", tag = "Webhooks", params(PagingParams), responses((status = 200, body = Vec<Webhook>)))]
async fn list_webhooks(
    cx: Context,
    Whose(owner): Whose,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Webhook>>>> {
    Ok(paging.array(webhooks::list(&cx, &owner, &paging.request).await?))
}

/// Create a webhook, and get its signing secret
#[utoipa::path(post, path = "/webhooks", tag = "Webhooks", request_body = EditWebhook, responses((status = 201, body = Webhook)))]
async fn create_webhook(
    cx: Context,
    Whose(owner): Whose,
    Body(body): Body<EditWebhook>,
) -> Answer<Created<Webhook>> {
    Ok(created(with_secret(
        webhooks::change(&cx, &owner, WebhookChange::Create(&body.parse()?)).await?,
    )))
}

/// Get a webhook
#[utoipa::path(get, path = "/webhooks/{webhook_id}", tag = "Webhooks", responses((status = 200, body = Webhook)))]
async fn get_webhook(cx: Context, Whose(owner): Whose, params: Params) -> Answer<Json<Webhook>> {
    Ok(Json(webhooks::get(&cx, &owner, id_in(&params)?).await?.into()))
}

/// Update a webhook
#[utoipa::path(method(put, patch), path = "/webhooks/{webhook_id}", tag = "Webhooks", request_body = EditWebhook, responses((status = 200, body = Webhook)))]
async fn update_webhook(
    cx: Context,
    Whose(owner): Whose,
    params: Params,
    Body(body): Body<EditWebhook>,
) -> Answer<Json<Webhook>> {
    Ok(Json(
        webhooks::change(&cx, &owner, WebhookChange::Update(id_in(&params)?, &body.parse()?))
            .await?
            .webhook
            .into(),
    ))
}

/// Delete a webhook
#[utoipa::path(delete, path = "/webhooks/{webhook_id}", tag = "Webhooks", responses((status = 200, body = Deleted)))]
async fn delete_webhook(cx: Context, Whose(owner): Whose, params: Params) -> Answer<Json<Deleted>> {
    webhooks::change(&cx, &owner, WebhookChange::Delete(id_in(&params)?)).await?;
    Ok(Deleted::ANSWER)
}

/// Get a new signing secret. For a day, deliveries are signed with the old one too
#[utoipa::path(post, path = "/webhooks/{webhook_id}/rotate-secret", tag = "Webhooks", responses((status = 200, body = Webhook)))]
async fn rotate_webhook_secret(
    cx: Context,
    Whose(owner): Whose,
    params: Params,
) -> Answer<Json<Webhook>> {
    Ok(Json(with_secret(
        webhooks::change(&cx, &owner, WebhookChange::RotateSecret(id_in(&params)?)).await?,
    )))
}

/// List the deliveries of the last 30 days, newest first
#[utoipa::path(get, path = "/webhooks/{webhook_id}/deliveries", tag = "Webhooks", params(PagingParams), responses((status = 200, body = Vec<Delivery>)))]
async fn list_webhook_deliveries(
    cx: Context,
    Whose(owner): Whose,
    params: Params,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Delivery>>>> {
    Ok(paging.array(webhooks::deliveries(&cx, &owner, id_in(&params)?, &paging.request).await?))
}

/// Send a delivery again, with the same `webhook-id`
#[utoipa::path(post, path = "/webhooks/{webhook_id}/deliveries/{delivery_id}/replay", tag = "Webhooks", responses((status = 202, description = "Queued")))]
async fn replay_webhook_delivery(
    cx: Context,
    Whose(owner): Whose,
    params: Params,
) -> Answer<StatusCode> {
    let replay = WebhookChange::Replay(id_in(&params)?, params.get("delivery_id", "delivery")?);
    webhooks::change(&cx, &owner, replay).await?;
    Ok(StatusCode::ACCEPTED)
}
