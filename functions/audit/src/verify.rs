//! `{space}/audit-log/verify`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::http::{Answer, Paged, Paging};
use muster_shared::service::SpaceRef;
use muster_shared::service::audit::{self, Damage};
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Verification {
    /// Whether the chain is sound as far as it was followed.
    valid: bool,
    /// False if there is more to follow: one request takes 10,000 entries, and `Link` leads on.
    complete: bool,
    /// How many changes are sound, from the first.
    entries: u64,
    /// The hash of the last sound one. Keep it elsewhere, and even a rewritten chain will show.
    hash: String,
    problem: Option<Damage>,
    /// The `sequence` of the entry that was altered or removed.
    broken_at: Option<u64>,
}

/// Follow the tenant's hash chain, and find an entry that was altered or removed
#[utoipa::path(get, path = "/audit-log/verify", tag = "Audit", params(("cursor" = Option<String>, Query)), responses((status = 200, body = Verification)))]
pub async fn verify_audit_log(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Verification>>> {
    let audit::Verification { sound_up_to: (entries, hash), damage, next } =
        audit::verify(&cx, &at, paging.request.cursor.as_deref()).await?;
    let (valid, complete, broken_at) =
        (damage.is_none(), next.is_none(), damage.map(|_| entries + 1));
    Ok(paging.link(
        next,
        Json(Verification {
            valid,
            complete,
            entries,
            hash: hash.as_str().to_owned(),
            problem: damage,
            broken_at,
        }),
    ))
}
