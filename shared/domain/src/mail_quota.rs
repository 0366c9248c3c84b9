//! Daily limits on invitation mail.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Code, Error, Result};
use crate::id::{InvitationId, SpaceId};
use crate::secret::Digest;
use crate::time::{Position, Timestamp};

/// A count that starts again at midnight UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DailyCount {
    pub day: i64,
    pub count: u32,
}

impl DailyCount {
    /// The count after one more mail. `whose` completes "mails a day …".
    pub fn plus_one(self, limit: u32, whose: &str, now: Timestamp) -> Result<Self> {
        let count = if self.day >= now.day() { self.count } else { 0 };
        if count >= limit {
            let detail = format!(
                "The limit is {limit} invitation mails a day {whose}. It starts again at midnight UTC."
            );
            let wait = now.seconds_until(now.next_midnight());
            return Err(Error::new(Code::RateLimited, detail).retry_after(wait));
        }
        Ok(Self { day: self.day.max(now.day()), count: count + 1 })
    }
}

/// What one tenant has lately sent to one address.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipient {
    pub tenant: SpaceId,
    pub address: Digest,
    pub sent: DailyCount,
    /// Includes every live invitation to the address.
    pub invitations: Vec<InvitationId>,
    /// When the address's holder last joined each space, and by which invitation if by one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub joined: BTreeMap<SpaceId, (Position, Option<InvitationId>)>,
    pub keep_until: Timestamp,
}

impl Recipient {
    /// Whether the address's holder has joined `space` by another way since `invitation` was `issued`.
    pub fn has_joined_without(
        &self,
        space: SpaceId,
        invitation: InvitationId,
        issued: Position,
    ) -> bool {
        self.joined.get(&space).is_some_and(|(at, by)| *at > issued && *by != Some(invitation))
    }
}
