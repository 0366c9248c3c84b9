//! The one commit path.
//!
//! A change reads its tenant's head first and everything else after. It then writes its records, its
//! audit entry and the head in one transaction, on condition that the head has not moved. So nothing
//! that it read can have changed, and a tenant's changes happen one after another.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use super::context::Context;
use super::reader::Reader;
use crate::domain::audit::{Actor, Draft, Effect, Entry, Erasable, Facts, JsonText, Source, Trace};
use crate::domain::error::{Error, Result};
use crate::domain::id::{self, AccountId, EntryId, SpaceId};
use crate::domain::job::{Cleanup, Job, Task};
use crate::domain::member::Member;
use crate::domain::space::Kind;
use crate::domain::tenant::Tenant;
use crate::domain::time::Position;
use crate::store::records::tenants;

/// One attempt at a change to one tenant.
#[derive(Debug)]
pub struct Tx {
    reader: Reader,
    pub tenant: Tenant,
    as_read: Option<Tenant>,
    pub(crate) effects: Vec<Effect>,
    /// The memberships begun since the last entry. Each gets an entry of its own, however it came.
    pub(super) additions: Vec<Member>,
    cleanups: Vec<Job>,
}

/// A change that is ready to commit, with what its use case will answer.
#[derive(Debug)]
pub struct Decided<T> {
    pub(crate) tx: Tx,
    pub(crate) result: T,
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
        Self {
            reader,
            tenant,
            as_read: None,
            effects: Vec::new(),
            additions: Vec::new(),
            cleanups: Vec::new(),
        }
    }

    pub(crate) async fn begin(cx: &Context, space: SpaceId) -> Result<Option<Self>> {
        let mut reader = Reader::new(cx);
        let tenant = reader.tenant(space).await?;
        reader.unit.pin(tenants::head(space).key);
        Ok(tenant
            .map(|tenant| Self { as_read: Some(tenant.clone()), ..Self::founding(reader, tenant) }))
    }

    /// Starts the next change from what a committed one read and wrote. Its commit is conditional on
    /// the head as this one left it, so those reads are as good as new ones.
    pub(crate) fn resumed(mut self) -> Self {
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

    /// Chains an audit entry, with the effects gathered since the last one. Before it goes one for each
    /// new member that it does not itself tell of.
    pub fn record(&mut self, draft: Draft) -> Result<()> {
        const ENTRY_AND_POINTER: usize = 2;
        let mut left_over: BTreeMap<AccountId, Vec<SpaceId>> = BTreeMap::new();
        let mut additions = std::mem::take(&mut self.additions);
        // The organization's first, and then the newest workspaces'.
        additions
            .sort_by_key(|it| (!it.membership.space().is_root(), Reverse(it.membership.space())));
        for member in additions {
            let added = member.added();
            if (&added.action, &added.resource_id) == (&draft.action, &draft.resource_id) {
                continue;
            }
            if self.has_room_for(ENTRY_AND_POINTER) {
                self.chain(added, Vec::new())?;
            } else {
                left_over.entry(member.membership.account()).or_default().push(added.space);
            }
        }
        for (account, spaces) in left_over {
            self.clean_up_after(Cleanup::LogAdditions { tenant: self.tenant.id, account, spaces })?;
        }
        let effects = std::mem::take(&mut self.effects);
        self.chain(draft, effects)
    }

    fn chain(&mut self, draft: Draft, effects: Vec<Effect>) -> Result<()> {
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

    /// Starts a cleanup job right after the commit. The worker finishes what the request does not.
    pub fn clean_up_after(&mut self, cleanup: Cleanup) -> Result<()> {
        let job = Job::new(Task::Cleanup { cleanup }, self.now).leased(self.now);
        self.unit.put(&job)?;
        self.cleanups.push(job);
        Ok(())
    }

    /// As [`Self::clean_up_after`], unless this change has asked for the same already.
    pub(super) fn clean_up_once(&mut self, cleanup: Cleanup) -> Result<()> {
        let is_the_same =
            |job: &Job| matches!(&job.task, Task::Cleanup { cleanup: it } if *it == cleanup);
        if self.cleanups.iter().any(is_the_same) { Ok(()) } else { self.clean_up_after(cleanup) }
    }

    /// Whether `actions` more would fit, beside what every commit needs.
    pub fn has_room_for(&self, actions: usize) -> bool {
        const HEAD_ENTRY_JOB_AND_REPLAY: usize = 5;
        let to_be_logged = self.effects.len() + 2 * self.additions.len();
        self.unit.has_room_for(actions + to_be_logged + HEAD_ENTRY_JOB_AND_REPLAY)
    }

    pub fn done<T>(self, result: T) -> Result<Decided<T>> {
        Ok(Decided { tx: self, result })
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.unit.is_unchanged() && self.as_read.as_ref() == Some(&self.tenant)
    }

    pub(crate) async fn commit(&mut self) -> Result<()> {
        if !self.effects.is_empty() {
            return Err(Error::internal("a change to access has no audit entry"));
        }
        if self.is_idle() {
            return Ok(());
        }
        self.reader.unit.put(&self.tenant)?;
        self.unit.commit().await
    }

    /// The cleanup jobs that have been committed and not yet started.
    pub fn take_cleanups(&mut self) -> Vec<Job> {
        std::mem::take(&mut self.cleanups)
    }
}

impl Reader {
    /// An unchained entry by the caller, or by Muster itself if nobody was identified.
    pub(crate) fn entry(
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
