//! Publishes every change to EventBridge, at least once.

use aws_sdk_eventbridge::Client;
use aws_sdk_eventbridge::error::DisplayErrorContext;
use aws_sdk_eventbridge::types::PutEventsRequestEntry;
use muster_shared::aws::Aws;
use muster_shared::aws_client;
use muster_shared::domain::audit::Entry;
use muster_shared::domain::error::{Error, Result};
use muster_shared::domain::id::JobId;
use muster_shared::domain::job::{Job, Task};
use muster_shared::http::audit_entry::AuditEntry;
use muster_shared::service::jobs;
use serde_json::json;

use crate::Worker;

pub(crate) const SOURCE: &str = "muster";
/// The most events that EventBridge takes in one `PutEvents` call.
const EVENTS_PER_CALL: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Bus {
    client: Client,
    name: String,
}

impl Bus {
    pub fn new(aws: &Aws, name: &str) -> Self {
        let retries = Aws::retries().with_max_attempts(2);
        Self {
            client: aws_client!(aws_sdk_eventbridge, aws, "EVENTBRIDGE", retries),
            name: name.to_owned(),
        }
    }

    /// Puts pairs of action and detail, and says of each whether the bus took it.
    async fn put(&self, events: &[(String, String)]) -> Result<Vec<bool>> {
        let entry = |(action, detail): &(String, String)| {
            PutEventsRequestEntry::builder()
                .event_bus_name(&self.name)
                .source(SOURCE)
                .detail_type(action)
                .detail(detail)
                .build()
        };
        let answer = self
            .client
            .put_events()
            .set_entries(Some(events.iter().map(entry).collect()))
            .send()
            .await;
        let answer = answer
            .map_err(|error| Error::unavailable("EventBridge", DisplayErrorContext(&error)))?;
        Ok(answer.entries().iter().map(|entry| entry.error_code().is_none()).collect())
    }
}

impl Worker {
    /// Publishes changes, and stores a retry job for each that the bus does not take. Returns the
    /// stream sequence numbers of the changes that were neither published nor stored.
    pub(crate) async fn publish<Sequence: Copy>(
        &self,
        changes: &[(Sequence, Entry)],
    ) -> Vec<Sequence> {
        let Some(bus) = &self.bus else { return Vec::new() };
        let (mut lost, mut is_down) = (Vec::new(), false);
        for some in changes.chunks(EVENTS_PER_CALL) {
            let event = |(_, entry): &(Sequence, Entry)| {
                (entry.facts.action.clone(), json!(AuditEntry::from(entry.clone())).to_string())
            };
            let events = Vec::from_iter(some.iter().map(event));
            let answer = if is_down { Ok(Vec::new()) } else { bus.put(&events).await };
            let taken = answer.unwrap_or_else(|error| {
                tracing::warn!(%error, "changes will be published later");
                is_down = true;
                Vec::new()
            });
            for (at, ((sequence, entry), (action, detail))) in some.iter().zip(events).enumerate() {
                let now = self.app.clock.now();
                let job = Job {
                    id: JobId(entry.facts.id.0),
                    ..Job::new(Task::Publish { action, detail }, now)
                }
                .failed(now);
                if taken.get(at) != Some(&true) && jobs::add(&self.app, &job).await.is_err() {
                    lost.push(*sequence);
                }
            }
        }
        lost
    }

    /// Starts jobs apart from each other and from the caller, so that none waits on a slow one. A job
    /// that this fails to start stays due, and the next tick tries again.
    pub(crate) async fn dispatch(&self, jobs: &[JobId]) {
        let Some(bus) = &self.job_bus else {
            for (worker, id) in jobs.iter().map(|id| (self.clone(), *id)) {
                tokio::spawn(async move { worker.run(id).await });
            }
            return;
        };
        for some in jobs.chunks(EVENTS_PER_CALL) {
            let events = Vec::from_iter(
                some.iter().map(|id| ("job".into(), json!({ "job": id }).to_string())),
            );
            if let Err(error) = bus.put(&events).await {
                return tracing::warn!(%error, "webhooks will be delivered later");
            }
        }
    }

    pub(crate) async fn publish_again(&self, action: &str, detail: &str) -> Result<()> {
        let Some(bus) = &self.bus else { return Ok(()) };
        match bus.put(&[(action.to_owned(), detail.to_owned())]).await?[..] {
            [true] => Ok(()),
            _ => Err(Error::unavailable("EventBridge", "it refused the event")),
        }
    }
}
