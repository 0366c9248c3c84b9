//! Deciding and committing, again and again until no other change comes between the two.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::context::Context;
use super::reader::Reader;
use super::retry::retrying;
use super::transaction::{Decided, Tx};
use crate::domain::error::{Error, Result};
use crate::domain::id::SpaceId;
use crate::store::Key;

/// More than this, and an attempt's reads are mostly those of earlier commits of the same request.
const KEYS_READ_AGAIN: usize = 200;

impl Context {
    /// Commits what `decide` stages, checking nobody's access. None if the tenant is gone.
    pub(crate) async fn commit_to<T, Fut>(
        &self,
        space: SpaceId,
        decide: impl Fn(Tx) -> Fut,
    ) -> Result<Option<Decided<T>>>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        self.commit_after(None, space, decide).await
    }

    /// As [`Self::commit_to`], with a first attempt that goes on from `last`, which has nothing staged.
    pub(crate) async fn commit_after<T, Fut>(
        &self,
        last: Option<Tx>,
        space: SpaceId,
        decide: impl Fn(Tx) -> Fut,
    ) -> Result<Option<Decided<T>>>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        let last = Mutex::new(last);
        // A retry reads in one round trip what the last attempt read in several. That shortens the
        // time in which it can lose again, which is what bounds a tenant's rate under contention.
        let read_last_time = Mutex::new(Vec::<Key>::new());
        let doubts = AtomicUsize::new(0);
        retrying(|| async {
            let resumed = last.lock().map_err(Error::internal)?.take().map(Tx::resumed);
            let is_resumed = resumed.is_some();
            let tx = if is_resumed { resumed } else { Tx::begin(self, space).await? };
            let Some(mut tx) = tx else { return Ok(None) };
            if tx.tenant.upgraded.is_none() {
                // The change is then decided afresh, on what the upgrade has written.
                Box::pin(tx.start_upgrade()).await?;
                return Err(Error::contended());
            }
            let keys = std::mem::take(&mut *read_last_time.lock().map_err(Error::internal)?);
            tx.unit.load(keys).await?;
            let log = tx.tenant.log;
            let has_moved = || async move {
                Ok::<_, Error>(
                    Reader::new(self).tenant(space).await?.is_none_or(|it| it.log != log),
                )
            };
            // On the heap, or each caller's future would hold a copy of every step of the use case.
            let mut decided = match Box::pin(decide(tx)).await {
                // A resumed attempt's reads may be old, and an idle one sends no transaction to find that out.
                Ok(decided) if is_resumed && decided.tx.is_idle() && has_moved().await? => {
                    return Err(Error::contended());
                }
                Ok(decided) => decided,
                // No transaction checks a refusal, and it may rest on reads from both sides of
                // another commit, such as the caller's own double click.
                Err(refusal)
                    if !refusal.is_fault() && doubts.fetch_add(1, Ordering::Relaxed) < 2 =>
                {
                    return Err(if has_moved().await? { Error::contended() } else { refusal });
                }
                Err(error) => return Err(error),
            };
            if let Err(error) = decided.tx.commit().await {
                let keys =
                    Some(decided.tx.unit.keys_read()).filter(|it| it.len() <= KEYS_READ_AGAIN);
                *read_last_time.lock().map_err(Error::internal)? = keys.unwrap_or_default();
                return Err(error);
            }
            Ok(Some(decided))
        })
        .await
    }
}
