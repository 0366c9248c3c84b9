//! `Idempotency-Key`: a result is kept in the transaction that makes it, and answers the retries.

use std::collections::BTreeSet;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::context::Context;
use super::identity::Identity;
use super::reader::Reader;
use crate::domain::error::{Code, Error, Result};
use crate::domain::limits;
use crate::domain::replay::Replay;
use crate::domain::secret::Digest;
use crate::store::Key;
use crate::store::records::replays;

impl Context {
    /// The id of this request's replay, and the request's own digest.
    fn replay_id(&self, part: usize) -> Result<Option<(Digest, Digest)>> {
        let Some(retry) = &self.idempotency else { return Ok(None) };
        let id = Digest::of(&[
            self.caller.principal()?.id().as_bytes(),
            retry.key.as_bytes(),
            &(part as u64).to_be_bytes(),
        ]);
        Ok(Some((id, retry.request.clone())))
    }

    /// What [`Reader::replayed`] will read.
    pub(crate) fn replay_keys(&self, part: usize) -> Result<Vec<Key>> {
        Ok(Vec::from_iter(self.replay_id(part)?.map(|(id, _)| replays::replay(&id).key)))
    }
}

impl Reader {
    pub async fn replayed<T: DeserializeOwned>(&mut self, part: usize) -> Result<Option<T>> {
        let Some((id, request)) = self.cx.replay_id(part)? else { return Ok(None) };
        match self
            .unit
            .get(replays::replay(&id))
            .await?
            .filter(|replay| replay.expires_at > self.now)
        {
            Some(replay) if !replay.scopes.is_subset(&self.scopes()) => Err(Error::forbidden(
                "This `Idempotency-Key` was used with scopes that this token lacks. Send a new key.",
            )),
            Some(replay) if replay.request == request => {
                serde_json::from_str(&replay.result).map(Some).map_err(Error::internal)
            }
            Some(_) => Err(Error::new(
                Code::IdempotencyKeyReused,
                "This `Idempotency-Key` was used for a different request. Send a new key.",
            )),
            None => Ok(None),
        }
    }

    fn scopes(&self) -> BTreeSet<String> {
        match &self.identity {
            Some(Identity::Key(key)) => key.scopes.clone(),
            _ => BTreeSet::new(),
        }
    }

    pub fn keep_for_replay(&mut self, part: usize, result: &impl Serialize) -> Result<()> {
        let Some((id, request)) = self.cx.replay_id(part)? else { return Ok(()) };
        let result = serde_json::to_string(result).map_err(Error::internal)?;
        self.unit.put(&Replay {
            id,
            request,
            result,
            scopes: self.scopes(),
            expires_at: self.now.plus_days(limits::REPLAY_DAYS),
        })
    }
}
