//! The one commit path.
//!
//! A change reads its tenant's head first and everything else after. It then writes its records, its
//! audit entry and the head in one transaction, on condition that the head has not moved. So nothing
//! that it read can have changed, and a tenant's changes happen one after another.

use std::ops::{Deref, DerefMut};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};

use super::context::Context;
use super::jobs;
use super::reader::Reader;
use crate::domain::audit::{Actor, Draft, Effect, Entry, Erasable, Facts, JsonText, Source, Trace};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{self, EntryId, SpaceId};
use crate::domain::job::{Chore, Job, Task};
use crate::domain::space::Kind;
use crate::domain::tenant::Tenant;
use crate::domain::time::Position;
use crate::store::Key;
use crate::store::records::tenants;

/// More than this, and an attempt's reads are mostly those of earlier commits in its series.
const KEYS_READ_AGAIN: usize = 200;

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

/// One attempt at a change to one tenant.
#[derive(Debug)]
pub struct Tx {
    reader: Reader,
    pub tenant: Tenant,
    as_read: Option<Tenant>,
    pub(super) effects: Vec<Effect>,
    chores: Vec<Job>,
}

/// A change that is ready to commit, with what its use case will answer.
#[derive(Debug)]
pub struct Decided<T> {
    pub(super) tx: Tx,
    pub(super) result: T,
}

impl Deref for Tx {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.reader
    }
}

impl DerefMut for Tx {
    fn deref_mut(&mut self) -> &mut Reader {
        &mut self.reader
    }
}

impl Tx {
    /// Starts a change to a tenant that does not exist yet.
    pub fn founding(reader: Reader, tenant: Tenant) -> Self {
        Self { reader, tenant, as_read: None, effects: Vec::new(), chores: Vec::new() }
    }

    pub(super) async fn begin(cx: &Context, space: SpaceId) -> Result<Option<Self>> {
        let mut reader = Reader::new(cx);
        let tenant = reader.tenant(space).await?;
        reader.unit.pin(tenants::head(space).key);
        Ok(tenant
            .map(|tenant| Self { as_read: Some(tenant.clone()), ..Self::founding(reader, tenant) }))
    }

    /// Starts the next change from what a committed one read and wrote. Its commit is conditional on
    /// the head as this one left it, so those reads are as good as new ones.
    fn resumed(mut self) -> Self {
        self.as_read = Some(self.tenant.clone());
        self.now = self.cx.now();
        self.identity = None;
        self.accesses.clear();
        self
    }

    /// The place that the next audit entry will take.
    pub fn position(&self) -> Position {
        self.tenant.log.next(self.now)
    }

    /// Chains an audit entry, with the effects gathered since the last one.
    pub fn record(&mut self, draft: Draft) -> Result<()> {
        let effects = std::mem::take(&mut self.effects);
        let mut entry = self.reader.entry(&self.tenant, Source::Change, self.position(), draft);
        entry.facts.effects = effects;
        self.tenant.log = entry.facts.position;
        self.tenant.log_hash = entry.hash_after(&self.tenant.log_hash);
        entry.hash = Some(self.tenant.log_hash.clone());
        self.unit.put_witness(&entry)
    }

    /// Leaves a task to the worker.
    pub fn enqueue(&mut self, task: Task) -> Result<()> {
        let job = Job::new(task, self.now);
        self.unit.put(&job)
    }

    /// Starts a chore right after the commit. The worker finishes what the request does not.
    pub fn follow_with(&mut self, chore: Chore) -> Result<()> {
        let job = Job::new(Task::Chore { chore }, self.now).leased(self.now);
        self.unit.put(&job)?;
        self.chores.push(job);
        Ok(())
    }

    /// Whether `actions` more would fit, beside what every commit needs.
    pub fn has_room_for(&self, actions: usize) -> bool {
        const HEAD_ENTRY_JOB_AND_REPLAY: usize = 5;
        self.unit.has_room_for(actions + self.effects.len() + HEAD_ENTRY_JOB_AND_REPLAY)
    }

    pub fn done<T>(self, result: T) -> Result<Decided<T>> {
        Ok(Decided { tx: self, result })
    }

    fn is_idle(&self) -> bool {
        self.unit.is_unchanged() && self.as_read.as_ref() == Some(&self.tenant)
    }

    pub(super) async fn commit(&mut self) -> Result<()> {
        if !self.effects.is_empty() {
            return Err(Error::internal("a change to access has no audit entry"));
        }
        if self.is_idle() {
            return Ok(());
        }
        self.reader.unit.put(&self.tenant)?;
        self.unit.commit().await
    }

    pub(super) async fn start_chores(&mut self) {
        for job in std::mem::take(&mut self.chores) {
            jobs::start(&self.cx.app, &job).await;
        }
    }
}

impl Reader {
    /// An unchained entry by the caller, or by Muster itself if nobody was identified.
    pub(super) fn entry(
        &self,
        tenant: &Tenant,
        source: Source,
        position: Position,
        draft: Draft,
    ) -> Entry {
        let actor = self.identity.as_ref().map_or(Actor::System, |who| who.actor(&self.cx));
        let trace = self.identity.as_ref().map_or_else(Trace::default, |who| who.trace(&self.cx));
        let facts = Facts {
            id: EntryId(id::fresh()),
            source,
            position,
            space: draft.space,
            organization: (tenant.kind == Kind::Organization).then_some(tenant.id),
            action: draft.action,
            actor,
            user: if let Actor::User(id) | Actor::Operator(id) = actor { Some(id) } else { None },
            resource_type: draft.resource_type,
            resource_id: draft.resource_id,
            resource_name: draft.resource_name,
            details: JsonText::of(&draft.details),
            before: JsonText::of(&draft.before),
            after: JsonText::of(&draft.after),
            effects: Vec::new(),
        };
        Entry {
            facts,
            trace: Erasable::new(trace),
            subject: Erasable::new(draft.subject),
            hash: None,
        }
    }
}

impl Context {
    /// Commits what `decide` stages, checking nobody's access. None if the tenant is gone.
    pub(super) async fn commit_to<T, Fut>(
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
    pub(super) async fn commit_after<T, Fut>(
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
                // Its reads may be old, and it sends no transaction that would find that out.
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
