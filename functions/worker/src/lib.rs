//! Everything that follows a commit: mail, the event bus, webhooks and cleanup jobs.
//!
//! The table's stream starts each job at once. A job stays in the table until it is done, and a tick
//! each minute takes up what is due, so no job depends on a stream record arriving.

mod bus;
mod mail;
mod queue;
mod stream;
mod webhooks;

use std::sync::Arc;
use std::time::Duration;

use muster_shared::aws::Aws;
use muster_shared::commit::{App, Clock};
use muster_shared::domain::error::{Error, Result};
use muster_shared::settings::{BadSetting, Settings};
use muster_shared::telemetry::Metrics;
use serde_json::{Value, json};

/// How long a tick may work. Ticks are a minute apart, so one ends before the next starts.
const TICK_BUDGET: Duration = Duration::from_secs(50);

#[derive(Clone, Debug)]
pub struct Worker {
    app: Arc<App>,
    mailer: Arc<mail::Mailer>,
    webhook_sender: webhooks::Sender,
    /// Hands a job to an invocation of its own. Without it, a task in this process takes the job.
    job_bus: Option<bus::Bus>,
    bus: Option<bus::Bus>,
    metrics: Metrics,
}

impl Worker {
    pub fn new(settings: &Settings, clock: Clock) -> Result<Self, BadSetting> {
        let aws = Aws::new(settings)?;
        let app = App::new(settings, &aws, clock)?;
        Ok(Self {
            webhook_sender: webhooks::Sender::new(app.address_guard)?,
            app,
            mailer: mail::Mailer::new(settings, &aws)?.into(),
            job_bus: settings.text("MUSTER_JOB_BUS").map(|name| bus::Bus::new(&aws, name)),
            bus: settings.text("MUSTER_EVENT_BUS").map(|name| bus::Bus::new(&aws, name)),
            metrics: Metrics::new(settings),
        })
    }

    /// Takes a batch of stream records, a tick, one job, a mail event from SES, or a batch that Lambda gave
    /// up on and saved to the failure bucket.
    pub async fn handle(&self, mut event: Value) -> Result<Value> {
        if let Some(saved) = event["payload"].as_str() {
            event = serde_json::from_str(saved).map_err(Error::internal)?;
        }
        match (event["Records"].as_array(), event["source"].as_str()) {
            (Some(records), _) => Ok(self.follow_stream(records).await),
            (_, Some("aws.ses")) => {
                mail::note_event(&self.app, &event["detail"]).await.map(|()| json!({}))
            }
            (_, Some(bus::SOURCE)) => {
                self.run(
                    serde_json::from_value(event["detail"]["job"].clone())
                        .map_err(Error::internal)?,
                )
                .await;
                Ok(json!({}))
            }
            (_, Some("aws.events")) => {
                self.tick(TICK_BUDGET).await.map(|ran| json!({ "jobs": ran }))
            }
            _ => Err(Error::internal("the event is not from the stream, the schedule or SES")),
        }
    }
}
