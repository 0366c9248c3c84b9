//! Daily limits on invitation mail.

use serde::{Deserialize, Serialize};

use crate::error::{Code, Error, Result};
use crate::id::{InvitationId, SpaceId};
use crate::secret::Digest;
use crate::time::Timestamp;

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
    pub keep_until: Timestamp,
}
