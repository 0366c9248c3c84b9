//! Taking, finishing and putting back jobs. Whoever holds a job's lease runs it.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use super::cleanup;
use crate::commit::{App, retrying};
use crate::domain::error::Result;
use crate::domain::id::JobId;
use crate::domain::job::{Job, Task};
use crate::domain::time::Timestamp;
use crate::store::records::jobs::{self, Queue};
use crate::store::{PageRequest, Unit};

/// How many steps of a cleanup job the request that caused it waits for.
const STEPS_IN_A_REQUEST: usize = 10;

/// Leases a job, unless it is gone, waiting or held. Records that come twice stop here.
pub async fn take(app: &App, id: JobId) -> Result<Option<Job>> {
    retrying(|| async {
        let (mut unit, now) = (Unit::new(&app.table), app.clock.now());
        let Some(job) = unit.get(jobs::job(id)).await?.filter(|job| job.is_free(now)) else {
            return Ok(None);
        };
        let job = job.leased(now);
        unit.put(&job)?;
        unit.commit().await?;
        Ok(Some(job))
    })
    .await
}

/// Stores `next` in place of a job, or deletes the job if there is none.
pub async fn settle(app: &App, id: JobId, next: Option<&Job>) -> Result<()> {
    retrying(|| async {
        let mut unit = Unit::new(&app.table);
        match (unit.get(jobs::job(id)).await?, next) {
            (Some(_), Some(next)) => unit.put(next)?,
            (Some(job), None) => unit.delete(&job)?,
            (None, _) => {}
        }
        unit.commit().await
    })
    .await
}

/// Adds a job that no commit caused.
pub async fn add(app: &App, job: &Job) -> Result<()> {
    retrying(|| async {
        let mut unit = Unit::new(&app.table);
        if unit.get(jobs::job(job.id)).await?.is_none() {
            unit.put(job)?;
        }
        unit.commit().await
    })
    .await
}

/// The jobs of a queue that are due by `time`, as far as the index knows.
pub async fn due(app: &App, queue: Queue, time: Timestamp, limit: usize) -> Result<Vec<Job>> {
    Ok(app.table.page(&[queue.due_by(time)], &PageRequest::first(limit), |_, _| true).await?.items)
}

/// Runs up to `steps` of a leased cleanup job. Returns the job to store if there is more to do.
pub async fn advance(app: &Arc<App>, job: &Job, steps: usize) -> Result<Option<Job>> {
    let Task::Cleanup { cleanup } = &job.task else { return Ok(Some(job.clone())) };
    let mut progress = job.progress.clone();
    for _ in 0..steps {
        match cleanup::step(app, job.id, cleanup, &progress).await? {
            Some(next) => progress = next,
            None => return Ok(None),
        }
    }
    Ok(Some(Job { progress, failures: 0, ..job.clone() }.released(app.clock.now())))
}

pub(super) async fn start_all(app: &Arc<App>, committed: Vec<Job>) {
    for job in &committed {
        start(app, job).await;
    }
}

/// Gives a new cleanup job its first steps, so that a small one is done before the request answers. Its
/// cause is committed, so a failure here is the worker's to mend and not the caller's to hear.
async fn start(app: &Arc<App>, job: &Job) {
    let rest = first_steps(app, job).await.unwrap_or_else(|error| {
        tracing::warn!(%error, job = %job.id, "a cleanup job failed, and is left to the worker");
        Some(job.clone().released(app.clock.now()))
    });
    if let Err(error) = settle(app, job.id, rest.as_ref()).await {
        tracing::warn!(%error, job = %job.id, "a cleanup job will be repeated when its lease ends");
    }
}

/// Boxed, because the compiler sees that a cleanup job could start another.
fn first_steps<'a>(app: &'a Arc<App>, job: &'a Job) -> BoxFuture<'a, Result<Option<Job>>> {
    Box::pin(advance(app, job, STEPS_IN_A_REQUEST))
}
