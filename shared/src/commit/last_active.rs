//! Keeps the times at which members were last active and keys last used.

use std::collections::BTreeSet;

use super::identity::Identity;
use super::reader::Reader;
use crate::domain::error::{Code, Result};
use crate::domain::gate::upkeep;
use crate::domain::id::SpaceId;
use crate::domain::time::Timestamp;
use crate::store::records::tenants;

impl Reader {
    /// Notes that the caller was active in `space`, if the last note is old. It stays off the commit
    /// path, and a failure costs only the note.
    pub async fn note_last_active(&mut self, space: SpaceId) {
        if let Err(error) = self.renew_last_active(space).await
            && error.code != Code::Contended
        {
            tracing::warn!(%error, "could not note the caller's activity");
        }
    }

    async fn renew_last_active(&mut self, space: SpaceId) -> Result<()> {
        let stale_before = self.now.plus_seconds(-self.cx.app.last_active_seconds);
        let is_stale = |last: Option<Timestamp>| last.is_none_or(|at| at < stale_before);
        match self.identity.clone() {
            Some(Identity::Person(account)) => {
                for space in BTreeSet::from([space.tenant(), space]) {
                    let membership = self.membership(space, account.id).await?;
                    if let Some(membership) =
                        membership.filter(|membership| is_stale(membership.last_active()))
                    {
                        self.unit.put(&upkeep::note_activity(membership, self.now))?;
                    }
                }
            }
            Some(Identity::Key(key)) => {
                let stored = self.unit.get(tenants::api_key(key.space, key.id)).await?;
                if let Some(mut key) = stored.filter(|key| is_stale(key.last_used_at)) {
                    key.last_used_at = Some(self.now);
                    self.unit.put(&key)?;
                }
            }
            None => {}
        }
        self.unit.commit().await
    }
}
