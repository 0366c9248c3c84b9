//! Follows a tenant's hash chain.

use serde::Serialize;

use crate::commit::Context;
use crate::domain::audit::{Entry, Source};
use crate::domain::error::{Error, Result};
use crate::domain::permission;
use crate::domain::secret::Digest;
use crate::service::space_ref::SpaceRef;
use crate::store::records::{log, tenants};
use crate::store::{Cursor, Key, Record, decode};

#[derive(Clone, Copy, Debug, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Damage {
    Altered,
    Removed,
}

#[derive(Debug, Default)]
pub struct Verification {
    /// The number and hash of the last entry found sound.
    pub sound_up_to: (u64, Digest),
    /// What is wrong with the entry after that one.
    pub damage: Option<Damage>,
    pub next: Option<String>,
}

/// Follows the tenant's chain from its start, or from `cursor`, for as long as one request may.
pub async fn verify(cx: &Context, at: &SpaceRef, cursor: Option<&str>) -> Result<Verification> {
    const SLICES: usize = 20;
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::AUDIT_VIEW)?;
    let (table, range) = (reader.table(), log::whole(current.space.id));
    let head = reader.tenant(current.space.id).await?.ok_or_else(|| at.kind.not_found())?;
    let list = format!("verify|{}", head.id);
    let (mut after, (mut seq, mut hash)) = match Cursor::decode(&list, cursor)?.after {
        Some(state) => serde_json::from_str(&state).map_err(|_| Cursor::foreign())?,
        None => (None::<String>, <(u64, Digest)>::default()),
    };
    let damaged = |damage, seq, hash| {
        Ok(Verification { sound_up_to: (seq, hash), damage: Some(damage), next: None })
    };

    for _ in 0..SLICES {
        let slice = table.slice(&range, after.as_deref(), 500).await?;
        for item in slice.items {
            let key = Key::of(&item);
            let Some(entry) = decode::<Entry>(item).ok().filter(|entry| entry.key() == key) else {
                return damaged(Damage::Altered, seq, hash);
            };
            if entry.facts.source != Source::Change {
                continue;
            }
            if entry.facts.position.seq > seq + 1 {
                return damaged(Damage::Removed, seq, hash);
            }
            let expected = entry.hash_after(&hash);
            let differs_from_head = seq + 1 == head.log.seq && expected != head.log_hash;
            if entry.hash.as_ref() != Some(&expected) || differs_from_head {
                return damaged(Damage::Altered, seq, hash);
            }
            (seq, hash) = (seq + 1, expected);
        }
        after = slice.last;
        if after.is_none() {
            let newest =
                table.get(tenants::head(head.id)).await?.map_or(0, |tenant| tenant.log.seq);
            let damage = (seq < head.log.seq)
                .then_some(Damage::Removed)
                .or((seq > newest).then_some(Damage::Altered));
            return Ok(Verification { sound_up_to: (seq, hash), damage, next: None });
        }
    }
    let state = serde_json::to_string(&(after, (seq, &hash))).map_err(Error::internal)?;
    let next = Cursor { stage: 0, after: Some(state) }.encode(&list);
    Ok(Verification { sound_up_to: (seq, hash), damage: None, next: Some(next) })
}
