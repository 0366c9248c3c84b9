//! What is kept of a request with an `Idempotency-Key`, so that its retry makes nothing twice.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::secret::Digest;
use crate::time::Timestamp;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replay {
    /// Of the caller and their key.
    pub id: Digest,
    /// Of the request, to tell a retry from another use of the key.
    pub request: Digest,
    /// The result as JSON. A token cannot be serialized, so it holds none.
    pub result: String,
    /// Those of the key that made the request. A token with fewer does not get the result.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub scopes: BTreeSet<String>,
    pub expires_at: Timestamp,
}
