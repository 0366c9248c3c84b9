//! The worker's side of webhooks: who wants a change, what to send, and how it went.

use std::collections::HashMap;
use std::collections::hash_map::Entry::{Occupied, Vacant};

use crate::commit::{App, retrying};
use crate::domain::audit::Entry;
use crate::domain::error::Result;
use crate::domain::id::{DeliveryId, SpaceId, WebhookId};
use crate::domain::job::{Job, Task};
use crate::domain::time::Timestamp;
use crate::domain::webhook::{Attempt, DeliveryState, Webhook, WebhookDelivery};
use crate::store::records::webhooks;
use crate::store::{Record, Unit, decode};

const ATTEMPTS_KEPT: usize = 50;

pub(super) fn job(delivery: &WebhookDelivery, now: Timestamp) -> Job {
    Job::new(
        Task::Webhook { space: delivery.space, webhook: delivery.webhook, delivery: delivery.id },
        now,
    )
}

/// Turns changes into deliveries. It reads each tenant's webhooks once, so it should not outlive a batch.
#[derive(Debug, Default)]
pub struct FanOut(HashMap<Option<SpaceId>, Vec<Webhook>>);

impl FanOut {
    /// A change that comes twice makes its deliveries once.
    pub async fn add(&mut self, app: &App, entry: &Entry) -> Result<()> {
        for owner in [Some(entry.facts.space.tenant()), None] {
            let known = match self.0.entry(owner) {
                Occupied(known) => known.into_mut(),
                Vacant(unknown) => {
                    unknown.insert(app.table.all(&webhooks::in_tenant_of(owner)).await?)
                }
            };
            for webhook in known.iter().filter(|webhook| webhook.wants(entry)) {
                retrying(|| start(app, webhook, entry)).await?;
            }
        }
        Ok(())
    }
}

async fn start(app: &App, webhook: &Webhook, entry: &Entry) -> Result<()> {
    let (mut unit, id, space) =
        (Unit::new(&app.table), DeliveryId(entry.facts.id.0), webhook.space);
    unit.load([webhook.key(), webhooks::delivery(space, webhook.id, id).key]).await?;
    if unit.get(webhooks::webhook(space, webhook.id)).await?.is_some()
        && unit.get(webhooks::delivery(space, webhook.id, id)).await?.is_none()
    {
        let delivery = WebhookDelivery {
            id,
            webhook: webhook.id,
            space,
            entry: webhook.view_of(entry.without_people()),
            state: DeliveryState::Pending,
            attempts: Vec::new(),
        };
        unit.put(&delivery)?;
        unit.put(&job(&delivery, app.clock.now()))?;
        unit.require(webhook.key());
    }
    unit.commit().await
}

/// The webhook and the entry to send to it. None if the delivery is settled or its webhook is gone.
pub async fn pending(
    app: &App,
    space: Option<SpaceId>,
    webhook: WebhookId,
    id: DeliveryId,
) -> Result<Option<(Webhook, Entry)>> {
    let (webhook, delivery) = tokio::try_join!(
        app.table.get(webhooks::webhook(space, webhook)),
        app.table.get(webhooks::delivery(space, webhook, id))
    )?;
    let Some((webhook, delivery)) =
        webhook.zip(delivery.filter(|it| it.state == DeliveryState::Pending))
    else {
        return Ok(None);
    };
    let in_the_log = app.table.item(&delivery.entry.key()).await?.map(decode).transpose()?;
    let entry = webhook.view_of(in_the_log.unwrap_or(delivery.entry));
    Ok(Some((webhook, entry)))
}

pub async fn note(
    app: &App,
    webhook: &Webhook,
    id: DeliveryId,
    attempt: &Attempt,
    state: DeliveryState,
) -> Result<()> {
    retrying(|| async {
        let mut unit = Unit::new(&app.table);
        if let Some(mut delivery) =
            unit.get(webhooks::delivery(webhook.space, webhook.id, id)).await?
        {
            delivery.attempts.insert(0, attempt.clone());
            delivery.attempts.truncate(ATTEMPTS_KEPT);
            unit.put(&WebhookDelivery { state, ..delivery })?;
        }
        unit.commit().await
    })
    .await
}
