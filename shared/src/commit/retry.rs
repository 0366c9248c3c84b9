//! Trying again after losing to another write.

use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};

use crate::domain::error::{Code, Result};

/// Runs `attempt` again, after a jittered pause, for as long as it loses to other writes.
pub async fn retrying<T, Fut: Future<Output = Result<T>>>(
    attempt: impl FnMut() -> Fut,
) -> Result<T> {
    let pauses = ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(10))
        .with_max_delay(Duration::from_millis(400))
        .with_jitter()
        .without_max_times()
        .with_total_delay(Some(Duration::from_secs(12)));
    attempt.retry(pauses).when(|error| error.code == Code::Contended).await
}
