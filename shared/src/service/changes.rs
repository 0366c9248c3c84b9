//! Changes by a caller in a space that they are active in: one, or several in a row.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::jobs;
use super::space_ref::{CurrentSpace, SpaceRef};
use crate::commit::{Context, Decided, Reader, Tx, standing_keys};
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, SpaceId};
use crate::store::Key;

/// The commits of one request. While nobody else changes the tenant, each reads only what the earlier
/// ones did not. Custom roles are not read again, so a change to one must be the last.
#[derive(Debug)]
pub(super) struct Changes<'a> {
    cx: &'a Context,
    at: &'a SpaceRef,
    last: Option<(SpaceId, Tx)>,
    /// What the next change reads with the caller's access, beside what it names itself.
    expected: Vec<Key>,
}

impl Context {
    pub(super) fn changes_in<'a>(&'a self, at: &'a SpaceRef) -> Changes<'a> {
        Changes { cx: self, at, last: None, expected: Vec::new() }
    }

    /// Makes one change. `decide` may run many times.
    pub(super) async fn change<T, Fut>(
        &self,
        at: &SpaceRef,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        self.changes_in(at).change(|_| Vec::new(), decide).await
    }

    /// As [`Self::change`], for a change that makes something: a retry under the same
    /// `Idempotency-Key` gets the first result.
    pub(super) async fn create<T, Fut>(
        &self,
        at: &SpaceRef,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
        Fut: Future<Output = Result<Decided<T>>>,
    {
        self.changes_in(at).create(0, |_| Vec::new(), decide).await
    }
}

impl Changes<'_> {
    /// Makes the first change's first read now, so that the use case can do something else meanwhile.
    pub async fn begin(&mut self) -> Result<()> {
        let id = Reader::new(self.cx).locate(self.at).await?;
        self.last = Tx::begin(self.cx, id).await?.map(|tx| (id, tx));
        Ok(())
    }

    /// As [`Self::begin`], and meanwhile finds the accounts that the change will be about, so that their
    /// standing can be read with the caller's access.
    pub async fn begin_for<Fut>(&mut self, find: impl FnOnce(SpaceId) -> Fut) -> Result<()>
    where
        Fut: Future<Output = Result<Vec<Account>>>,
    {
        let id = Reader::new(self.cx).locate(self.at).await?;
        let (tx, accounts) = tokio::try_join!(Tx::begin(self.cx, id), find(id))?;
        self.last = tx.map(|tx| (id, tx));
        for account in accounts {
            self.expect_standing(account.id, account.proved_email());
        }
        Ok(())
    }

    /// After a `begin`: has the next change read a person's standing with the caller's access.
    pub fn expect_standing(&mut self, account: AccountId, address: Option<&Email>) {
        if let Some((space, tx)) = &self.last {
            self.expected.extend(standing_keys(&tx.tenant, account, address, &[*space]));
        }
    }

    /// `also` names what to read in the round trip that confirms the caller's access.
    pub async fn change<T, Fut>(
        &mut self,
        also: impl Fn(SpaceId) -> Vec<Key>,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        let Self { cx, at, .. } = *self;
        let (id, last) = match self.last.take() {
            Some((id, last)) => (id, Some(last)),
            None => (Reader::new(cx).locate(at).await?, None),
        };
        let (also, decide) = (&[also(id), std::mem::take(&mut self.expected)].concat(), &decide);
        let entering = |mut tx: Tx| async move {
            let current = tx.enter(id, at, also.clone()).await?;
            decide(tx, current).await
        };
        let Some(Decided { mut tx, result }) = cx.commit_after(last, id, entering).await? else {
            Reader::new(cx).identify([]).await?;
            return Err(at.kind.not_found());
        };
        tx.note_last_active(id).await;
        jobs::start_all(&cx.app, tx.take_cleanups()).await;
        self.last = Some((id, tx));
        Ok(result)
    }

    /// `part` tells apart, for a retry, the commits of one request.
    pub async fn create<T, Fut>(
        &mut self,
        part: usize,
        also: impl Fn(SpaceId) -> Vec<Key>,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
        Fut: Future<Output = Result<Decided<T>>>,
    {
        let (replay, decide) = (self.cx.replay_keys(part)?, &decide);
        let also = |id| [also(id), replay.clone()].concat();
        self.change(also, |mut tx, current| async move {
            if let Some(result) = tx.replayed(part).await? {
                return tx.done(result);
            }
            let mut decided = decide(tx, current).await?;
            decided.tx.keep_for_replay(part, &decided.result)?;
            Ok(decided)
        })
        .await
    }
}
