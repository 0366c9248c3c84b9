//! Managing webhooks: a space's, through the commit path, and the operator's, which are in no tenant.

pub mod delivery;

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::space_ref::SpaceRef;
use crate::commit::{Context, Identity, Reader, retrying};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::{Error, Result};
use crate::domain::id::{self, DeliveryId, SpaceId, WebhookId};
use crate::domain::text::{Message, WebUrl};
use crate::domain::webhook::{DeliveryState, SigningSecret, Webhook, WebhookDelivery};
use crate::domain::{limits, permission};
use crate::store::records::webhooks;
use crate::store::{Page, PageRequest};

/// Whose webhooks a request is about.
#[derive(Clone, Debug)]
pub enum Owner {
    Space(SpaceRef),
    Operator,
}

#[derive(Debug, Default)]
pub struct WebhookEdit {
    pub url: Option<WebUrl>,
    pub description: Option<Option<Message>>,
    pub events: Option<BTreeSet<String>>,
    pub enabled: Option<bool>,
}

/// A change, as data, since it is made in one of two ways.
#[derive(Clone, Copy, Debug)]
pub enum WebhookChange<'a> {
    Create(&'a WebhookEdit),
    Update(WebhookId, &'a WebhookEdit),
    /// The old secret goes on signing for a day.
    RotateSecret(WebhookId),
    Delete(WebhookId),
    Replay(WebhookId, DeliveryId),
}

#[derive(Debug)]
pub struct Changed {
    pub webhook: Webhook,
    /// False for a retry under an `Idempotency-Key`, which is not shown the secret.
    pub is_fresh: bool,
}

/// A webhook hears every change, so managing one takes the right to read them.
pub fn may_manage(access: &Access) -> Result<()> {
    access
        .require_throughout(permission::WEBHOOKS_MANAGE)
        .and(access.require_throughout(permission::AUDIT_VIEW))
}

async fn enter(cx: &Context, owner: &Owner) -> Result<(Reader, Option<SpaceId>)> {
    match owner {
        Owner::Space(at) => {
            let (reader, current) = cx.enter(at).await?;
            may_manage(&current.access).map(|()| (reader, Some(current.space.id)))
        }
        Owner::Operator => cx.as_operator(Vec::new()).await.map(|reader| (reader, None)),
    }
}

pub async fn list(cx: &Context, owner: &Owner, request: &PageRequest) -> Result<Page<Webhook>> {
    let (reader, space) = enter(cx, owner).await?;
    reader
        .table()
        .page(&[webhooks::in_tenant_of(space)], request, |_, it: &Webhook| it.space == space)
        .await
}

pub async fn get(cx: &Context, owner: &Owner, id: WebhookId) -> Result<Webhook> {
    let (mut reader, space) = enter(cx, owner).await?;
    find(&mut reader, space, id).await
}

/// Newest first, for 30 days.
pub async fn deliveries(
    cx: &Context,
    owner: &Owner,
    id: WebhookId,
    request: &PageRequest,
) -> Result<Page<WebhookDelivery>> {
    let (mut reader, space) = enter(cx, owner).await?;
    find(&mut reader, space, id).await?;
    reader
        .table()
        .page(&[webhooks::deliveries(space, id)], request, |_, it: &WebhookDelivery| {
            it.expires_at() > reader.now
        })
        .await
}

pub async fn change(cx: &Context, owner: &Owner, change: WebhookChange<'_>) -> Result<Changed> {
    let Owner::Space(at) = owner else {
        return retrying(|| async {
            let mut reader = cx.as_operator(cx.replay_keys(0)?).await?;
            let (changed, _) = stage(&mut reader, None, change).await?;
            reader.unit.commit().await.map(|()| changed)
        })
        .await;
    };
    let replay = cx.replay_keys(0)?;
    cx.changes_in(at)
        .change(
            |_| replay.clone(),
            |mut tx, current| async move {
                may_manage(&current.access)?;
                let (changed, record) = stage(&mut tx, Some(current.space.id), change).await?;
                if let Some((action, before, after)) = record {
                    tx.record(
                        Draft::new(current.space.id, action, "webhook", changed.webhook.id)
                            .change(before, after),
                    )?;
                }
                tx.done(changed)
            },
        )
        .await
}

/// Stages a change, and says what its audit entry holds if it changed anything.
async fn stage(
    reader: &mut Reader,
    space: Option<SpaceId>,
    change: WebhookChange<'_>,
) -> Result<(Changed, Option<(Action, Value, Value)>)> {
    if let Some(id) = reader.replayed(0).await? {
        return Ok((Changed { webhook: find(reader, space, id).await?, is_fresh: false }, None));
    }
    let before = match change {
        WebhookChange::Create(_) => None,
        WebhookChange::Update(id, _)
        | WebhookChange::RotateSecret(id)
        | WebhookChange::Delete(id)
        | WebhookChange::Replay(id, _) => Some(find(reader, space, id).await?),
    };
    let mut webhook = match (&before, change) {
        (None, WebhookChange::Create(edit)) => blank(reader, space, edit).await?,
        _ => before.clone().ok_or_else(|| Error::not_found("webhook"))?,
    };
    let action = match change {
        WebhookChange::Create(edit) | WebhookChange::Update(_, edit) => {
            webhook.url = edit.url.clone().unwrap_or(webhook.url);
            webhook.description = edit.description.clone().unwrap_or(webhook.description);
            webhook.events = edit.events.clone().unwrap_or(webhook.events);
            webhook.enabled = edit.enabled.unwrap_or(webhook.enabled);
            reader.cx.app.address_guard.check(&webhook.url)?;
            if before.as_ref() == Some(&webhook) {
                return Ok((Changed { webhook, is_fresh: true }, None));
            }
            reader.unit.put(&webhook)?;
            if before.is_some() { Action::WebhookUpdated } else { Action::WebhookCreated }
        }
        WebhookChange::RotateSecret(_) => {
            let old = std::mem::replace(&mut webhook.secret, SigningSecret::random());
            webhook.retiring = Some((old, reader.now.plus_days(limits::OLD_SECRET_DAYS)));
            reader.unit.put(&webhook).map(|()| Action::WebhookSecretRotated)?
        }
        WebhookChange::Delete(_) => {
            reader.unit.delete(&webhook).map(|()| Action::WebhookDeleted)?
        }
        WebhookChange::Replay(id, delivery) => {
            let found = reader.unit.get(webhooks::delivery(space, id, delivery)).await?;
            let delivery = WebhookDelivery {
                state: DeliveryState::Pending,
                ..found.ok_or_else(|| Error::not_found("delivery"))?
            };
            reader.unit.put(&delivery)?;
            reader
                .unit
                .put(&delivery::job(&delivery, reader.now))
                .map(|()| Action::WebhookDeliveryReplayed)?
        }
    };
    if !matches!(change, WebhookChange::Update(..) | WebhookChange::Delete(_)) {
        reader.keep_for_replay(0, &webhook.id)?;
    }
    let after = if action == Action::WebhookDeleted { Value::Null } else { describe(&webhook) };
    Ok((
        Changed { webhook, is_fresh: true },
        Some((action, before.as_ref().map(describe).into(), after)),
    ))
}

async fn blank(reader: &Reader, space: Option<SpaceId>, edit: &WebhookEdit) -> Result<Webhook> {
    let url = edit.url.clone().ok_or_else(|| Error::invalid("url", "is required"))?;
    if reader.table().all_items(&webhooks::in_tenant_of(space)).await?.len()
        >= limits::WEBHOOKS_PER_TENANT
    {
        return Err(Error::limit_reached(limits::WEBHOOKS_PER_TENANT, "webhooks"));
    }
    let (id, secret, events) = (WebhookId(id::fresh()), SigningSecret::random(), BTreeSet::new());
    Ok(Webhook {
        id,
        space,
        url,
        description: None,
        events,
        enabled: true,
        secret,
        retiring: None,
        created_by: reader.identity.as_ref().map(Identity::person_behind),
        created_at: reader.now,
    })
}

async fn find(reader: &mut Reader, space: Option<SpaceId>, id: WebhookId) -> Result<Webhook> {
    reader
        .unit
        .get(webhooks::webhook(space, id))
        .await?
        .filter(|it| it.space == space)
        .ok_or_else(|| Error::not_found("webhook"))
}

fn describe(webhook: &Webhook) -> Value {
    json!({ "host": webhook.host(), "events": webhook.events, "enabled": webhook.enabled })
}
