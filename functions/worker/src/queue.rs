//! Runs jobs, and puts back the ones that must wait.

use std::time::Duration;

use futures_util::future::join_all;
use muster_shared::domain::error::{Code, Result};
use muster_shared::domain::id::JobId;
use muster_shared::domain::job::{Job, Task};
use muster_shared::service::jobs;
use muster_shared::store::records::jobs::Queue;
use muster_shared::telemetry::Metric;
use tokio::time::{Instant, sleep};

use crate::Worker;

/// How many steps of a cleanup job run at a time. The job is then released, and the stream brings
/// it back behind whatever else is waiting.
const CLEANUP_STEPS: usize = 25;
/// How many due jobs one query of a queue reads.
const JOBS_PER_QUERY: usize = 50;
const WEBHOOKS_PER_TICK: usize = 2000;
const CONCURRENT_JOBS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    Steady,
    SlowDown,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Done,
    /// The job will never succeed, and has recorded why.
    Abandoned,
    /// SES is over its sending rate or quota. The job waits, and counts no failure.
    Throttled {
        seconds: i64,
    },
    /// The job backs off as after a failure, but raises no alarm: the cause, such as a full tenant
    /// or a webhook's receiver being down, is not the deployer's to mend.
    NotYet,
    Continue(Box<Job>),
}

impl Worker {
    pub(crate) async fn run(&self, id: JobId) -> Pace {
        self.try_run(id).await.unwrap_or_else(|error| {
            tracing::warn!(%error, job = %id, "a job is left until it is due again");
            Pace::Steady
        })
    }

    async fn try_run(&self, id: JobId) -> Result<Pace> {
        let Some(job) = jobs::take(&self.app, id).await? else { return Ok(Pace::Steady) };
        let outcome = self.perform(&job).await;
        let now = self.app.clock.now();
        let pace = if matches!(outcome, Ok(Outcome::Throttled { .. })) {
            Pace::SlowDown
        } else {
            Pace::Steady
        };
        if matches!(outcome, Err(_) | Ok(Outcome::Abandoned)) {
            self.metrics.emit(&[Metric::Count("FailedJobs", 1)]);
        }
        let next = match outcome {
            Ok(Outcome::Done | Outcome::Abandoned) => None,
            Ok(Outcome::Throttled { seconds }) => Some(job.held_until(now.plus_seconds(seconds))),
            Ok(Outcome::NotYet) => Some(job.failed(now)),
            Ok(Outcome::Continue(job)) => Some(*job),
            Err(error) => {
                tracing::error!(%error, job = %id, failures = job.failures + 1, "a job failed, and will be tried again");
                Some(job.failed(now))
            }
        };
        jobs::settle(&self.app, id, next.as_ref()).await.map(|()| pace)
    }

    async fn perform(&self, job: &Job) -> Result<Outcome> {
        match &job.task {
            Task::InvitationMail { tenant, invitation, issue } => {
                self.mailer.invite(&self.app, job, (*tenant, *invitation, *issue).into()).await
            }
            Task::WelcomeMail { account, spaces } => {
                self.mailer.welcome(&self.app, job, *account, spaces).await
            }
            Task::Publish { action, detail } => {
                self.publish_again(action, detail).await.map(|()| Outcome::Done)
            }
            Task::Webhook { space, webhook, delivery } => {
                self.deliver(job, *space, *webhook, *delivery).await
            }
            Task::Cleanup { .. } => match jobs::advance(&self.app, job, CLEANUP_STEPS).await {
                // Someone whom a directory has provisioned waits for a seat.
                Err(error) if error.code == Code::SeatsFull => Ok(Outcome::NotYet),
                rest => Ok(rest?.map_or(Outcome::Done, |job| Outcome::Continue(job.into()))),
            },
        }
    }

    /// Works through the jobs that are due, each queue on its own, and returns how many it tried.
    pub async fn tick(&self, budget: Duration) -> Result<usize> {
        let deadline = Instant::now() + budget;
        join_all(Queue::ALL.map(|queue| self.drain(queue, deadline))).await.into_iter().sum()
    }

    async fn drain(&self, queue: Queue, deadline: Instant) -> Result<usize> {
        if queue == Queue::Webhooks {
            let due = jobs::due(&self.app, queue, self.app.clock.now(), WEBHOOKS_PER_TICK).await?;
            self.dispatch(&Vec::from_iter(due.iter().map(|job| job.id))).await;
            return Ok(due.len());
        }
        let (mut tried, mut pause) = (0, Duration::ZERO);
        while Instant::now() < deadline {
            let now = self.app.clock.now();
            // A job that was just put back for a moment is worth waiting for.
            let soon = if tried > 0 { now.plus_seconds(2) } else { now };
            let waiting = jobs::due(&self.app, queue, soon, JOBS_PER_QUERY).await?;
            let Some(oldest) = waiting.first() else { break };
            if tried == 0 {
                self.metrics.emit(&[Metric::Milliseconds("JobLag", (now.0 - oldest.due.0) as f64)]);
            }
            let mut due = waiting.iter().filter(|job| job.is_free(now)).map(|job| job.id);
            while Instant::now() < deadline {
                let some = Vec::from_iter(due.by_ref().take(if pause.is_zero() {
                    CONCURRENT_JOBS
                } else {
                    1
                }));
                if some.is_empty() {
                    break;
                }
                tried += some.len();
                if join_all(some.into_iter().map(|id| self.run(id))).await.contains(&Pace::SlowDown)
                {
                    pause = (pause * 2).clamp(Duration::from_millis(125), Duration::from_secs(1));
                }
                sleep(pause).await;
            }
            // The queue's index lags, and may for a moment still list jobs that are done.
            sleep(Duration::from_millis(200)).await;
        }
        Ok(tried)
    }
}
