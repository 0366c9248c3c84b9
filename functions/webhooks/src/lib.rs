//! Managing webhooks, and their delivery logs. The worker makes the deliveries.

mod webhooks;

use muster_shared::http::{Routes, in_either_space};

pub fn routes() -> Routes {
    in_either_space(webhooks::routes()).nest("/api/v1/operator", webhooks::routes())
}
