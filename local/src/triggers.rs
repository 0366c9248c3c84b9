//! The worker's triggers, as Lambda would provide them: the table's stream, and the scheduled tick.

use std::sync::Arc;
use std::time::Duration;

use aws_sdk_dynamodbstreams::Client;
use aws_sdk_dynamodbstreams::types::{Record, ShardIteratorType};
use axum::Router;
use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use muster_shared::aws::Aws;
use muster_shared::aws_client;
use muster_shared::commit::App;
use muster_shared::domain::job::Job;
use muster_shared::service::jobs;
use muster_shared::settings::Settings;
use muster_shared::store::records::jobs::Queue;
use muster_worker::Worker;
use serde_json::{Value, json};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::Failure;

const IDLE_POLL: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_secs(1);

/// Wakes the task that polls the stream, so that it need not wait out [`IDLE_POLL`].
#[derive(Clone, Debug, Default)]
pub struct StreamWaker(Arc<Notify>);

impl StreamWaker {
    /// Reads the stream as soon as a request may have written to it.
    pub fn woken_by(self, app: Router) -> Router {
        app.layer(from_fn(move |request: Request, next: Next| {
            let (wake, may_write) = (
                self.0.clone(),
                !request.method().is_safe() && !request.uri().path().starts_with("/access/"),
            );
            async move {
                let response = next.run(request).await;
                if may_write {
                    wake.notify_one();
                }
                response
            }
        }))
    }
}

pub async fn start(settings: &Settings, app: &Arc<App>) -> Result<StreamWaker, Failure> {
    let worker = Arc::new(Worker::new(settings, app.clock.clone())?);
    let stream = Stream {
        client: aws_client!(
            aws_sdk_dynamodbstreams,
            &Aws::new(settings)?,
            "DYNAMODB",
            Aws::retries()
        ),
        table: app.table.name().into(),
    };
    let waker = StreamWaker::default();
    release_leases(app).await?;
    let iterators = stream.open().await.unwrap_or_default();
    tokio::spawn(stream.feed(iterators, worker.clone(), waker.0.clone()));
    tokio::spawn(async move {
        loop {
            sleep(TICK).await;
            if let Err(error) = worker.tick(10 * TICK).await {
                tracing::warn!(%error, "a tick failed");
            }
        }
    });
    Ok(waker)
}

/// Frees the jobs that an earlier run had leased. That process has ended, so there is no need to
/// wait for its leases to expire.
async fn release_leases(app: &App) -> Result<(), Failure> {
    let now = app.clock.now();
    for queue in Queue::ALL {
        for job in jobs::due(app, queue, now.plus_seconds(Job::LEASE_SECONDS), 1000).await? {
            if !job.is_free(now) {
                jobs::settle(app, job.id, Some(&job.released(now))).await?;
            }
        }
    }
    Ok(())
}

struct Stream {
    client: Client,
    table: String,
}

impl Stream {
    /// Iterators at the end of each open shard. Jobs from before that are left to the tick.
    async fn open(&self) -> Result<Vec<String>, Failure> {
        let streams = self.client.list_streams().table_name(&self.table).send().await?;
        let arn = streams
            .streams()
            .last()
            .and_then(|stream| stream.stream_arn())
            .ok_or("the table has no stream")?;
        let description =
            self.client.describe_stream().stream_arn(arn).send().await?.stream_description;
        let mut iterators = Vec::new();
        for shard in description.and_then(|it| it.shards).unwrap_or_default() {
            let call =
                self.client.get_shard_iterator().stream_arn(arn).set_shard_id(shard.shard_id);
            iterators.extend(
                call.shard_iterator_type(ShardIteratorType::Latest).send().await?.shard_iterator,
            );
        }
        Ok(iterators)
    }

    async fn feed(self, mut iterators: Vec<String>, worker: Arc<Worker>, wake: Arc<Notify>) {
        loop {
            match self.read(&mut iterators).await {
                Ok(records) if records.is_empty() => {
                    drop(timeout(IDLE_POLL, wake.notified()).await)
                }
                Ok(records) => invoke_with_retries(&worker, records).await,
                Err(error) => {
                    tracing::debug!(%error, "the stream is out of reach; the tick still runs every job");
                    sleep(TICK).await;
                }
            }
        }
    }

    async fn read(&self, iterators: &mut Vec<String>) -> Result<Vec<Value>, Failure> {
        if iterators.is_empty() {
            *iterators = self.open().await?;
        }
        let mut records = Vec::new();
        for iterator in std::mem::take(iterators) {
            let answer =
                self.client.get_records().shard_iterator(iterator).limit(200).send().await?;
            iterators.extend(answer.next_shard_iterator);
            records.extend(
                answer.records.unwrap_or_default().into_iter().filter_map(as_lambda_sends_it),
            );
        }
        Ok(records)
    }
}

/// Sends a batch again from its first failure, a few times, as the template has Lambda do.
async fn invoke_with_retries(worker: &Worker, mut records: Vec<Value>) {
    for _ in 0..5 {
        let answer = worker.handle(json!({ "Records": records })).await.unwrap_or_default();
        let failures = answer["batchItemFailures"].as_array().map_or(&[][..], Vec::as_slice);
        let has_failed = |record: &Value| {
            failures.iter().any(|it| it["itemIdentifier"] == record["dynamodb"]["SequenceNumber"])
        };
        let Some(first) = records.iter().position(has_failed) else { return };
        records.drain(..first);
        sleep(TICK).await;
    }
}

fn as_lambda_sends_it(record: Record) -> Option<Value> {
    let change = record.dynamodb?;
    let mut dynamodb = json!({ "SequenceNumber": change.sequence_number });
    if let Some(image) = change.new_image {
        dynamodb["NewImage"] = json!(serde_dynamo::Item::from(image));
    }
    Some(json!({ "eventName": record.event_name?.as_str(), "dynamodb": dynamodb }))
}
