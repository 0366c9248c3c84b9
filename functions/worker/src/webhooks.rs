//! Delivers changes to webhooks, and only ever to public addresses.

use std::sync::Arc;
use std::time::Duration;

use muster_shared::domain::audit::Entry;
use muster_shared::domain::error::Result;
use muster_shared::domain::id::{DeliveryId, SpaceId, WebhookId};
use muster_shared::domain::job::Job;
use muster_shared::domain::time::Timestamp;
use muster_shared::domain::webhook::{AddressGuard, Attempt, DeliveryState, Webhook};
use muster_shared::http::audit_entry::AuditEntry;
use muster_shared::service::webhooks::delivery::{self, FanOut};
use muster_shared::settings::BadSetting;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use serde_json::json;

use crate::Worker;
use crate::queue::Outcome;

const ANSWER_WITHIN: Duration = Duration::from_secs(10);

/// The connection is made to the very addresses that were checked, so a name cannot change in between.
struct GuardedResolver(AddressGuard);

impl Resolve for GuardedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.0;
        Box::pin(async move {
            let found = Vec::from_iter(tokio::net::lookup_host((name.as_str(), 0)).await?);
            if !found.iter().all(|address| guard.allows(address.ip())) {
                return Err("the name leads to a private address".into());
            }
            Ok(Box::new(found.into_iter()) as Addrs)
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sender {
    /// A client that follows no redirect, which could lead to a private address.
    http: reqwest::Client,
    guard: AddressGuard,
}

impl Sender {
    pub fn new(guard: AddressGuard) -> Result<Self, BadSetting> {
        let http = muster_shared::aws::client_with(|builder| {
            builder.dns_resolver(Arc::new(GuardedResolver(guard))).timeout(ANSWER_WITHIN)
        })?;
        Ok(Self { http, guard })
    }

    /// The receiver's answer is never read: only its status counts.
    async fn post(
        &self,
        webhook: &Webhook,
        id: DeliveryId,
        entry: Entry,
        now: Timestamp,
    ) -> Attempt {
        let failed = |why: &str| Attempt { at: now, status: None, error: Some(why.to_owned()) };
        if !webhook.enabled {
            return failed("The webhook is disabled.");
        }
        if let Err(refusal) = self.guard.check(&webhook.url) {
            return failed(&refusal.detail);
        }
        let (action, timestamp) = (entry.facts.action.clone(), entry.facts.position.at.to_string());
        let body =
            json!({ "type": action, "timestamp": timestamp, "data": AuditEntry::from(entry) })
                .to_string();
        let request = (self.http.post(webhook.url.as_str()))
            .header("content-type", "application/json")
            .header("user-agent", "Muster-Webhooks")
            .header("webhook-id", id.to_string())
            .header("webhook-timestamp", now.seconds())
            .header("webhook-signature", webhook.signature(id, now, &body));
        match request.body(body).send().await {
            Ok(answer) => Attempt { at: now, status: Some(answer.status().as_u16()), error: None },
            Err(error) if error.is_timeout() => failed("The receiver did not answer in time."),
            Err(_) => failed(
                "No connection: the host is unknown, private or down, or its certificate is not valid.",
            ),
        }
    }
}

impl Worker {
    /// Stores a delivery of each change for each webhook that wants it. Returns the stream sequence
    /// numbers of the changes whose deliveries could not be stored.
    pub(crate) async fn fan_out<Sequence: Copy>(
        &self,
        changes: &[(Sequence, Entry)],
    ) -> Vec<Sequence> {
        let (mut fan_out, mut lost) = (FanOut::default(), Vec::new());
        for (sequence, entry) in changes {
            if let Err(error) = fan_out.add(&self.app, entry).await {
                tracing::warn!(%error, "could not store a webhook's delivery");
                lost.push(*sequence);
            }
        }
        lost
    }

    /// A receiver that fails is its owner's concern, not the deployer's, so it raises no alarm.
    pub(crate) async fn deliver(
        &self,
        job: &Job,
        space: Option<SpaceId>,
        webhook: WebhookId,
        id: DeliveryId,
    ) -> Result<Outcome> {
        let Some((webhook, entry)) = delivery::pending(&self.app, space, webhook, id).await? else {
            return Ok(Outcome::Done);
        };
        let now = self.app.clock.now();
        let attempt = self.webhook_sender.post(&webhook, id, entry, now).await;
        let state = match attempt.status {
            Some(200..300) => DeliveryState::Succeeded,
            _ if webhook.enabled && now < job.created_at.plus_days(1) => DeliveryState::Pending,
            _ => DeliveryState::Failed,
        };
        delivery::note(&self.app, &webhook, id, &attempt, state).await?;
        Ok(if state == DeliveryState::Pending { Outcome::NotYet } else { Outcome::Done })
    }
}
