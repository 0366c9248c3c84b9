//! `{space}/activity`: the host product's own entries.

use muster_shared::commit::Context;
use muster_shared::domain::error::unless_blank;
use muster_shared::http::audit_entry::AuditEntry;
use muster_shared::http::wire::{Created, created};
use muster_shared::http::{Answer, Body};
use muster_shared::service::SpaceRef;
use muster_shared::service::audit::{self, HostEntry};
use serde::Deserialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

#[derive(Debug, Deserialize, ToSchema)]
pub struct AddActivity {
    /// Your own name for what happened. Muster's action names are refused.
    #[schema(example = "report.exported")]
    action: String,
    /// The member who did it, if not the caller.
    #[serde(alias = "account_id")]
    user_id: Option<String>,
    resource_type: Option<String>,
    resource_id: Option<String>,
    resource_name: Option<String>,
    /// Up to 4 KB.
    #[schema(value_type = Option<Object>)]
    details: Option<Map<String, Value>>,
}

/// Add an entry of your product's own. Its `source` is `host`
#[utoipa::path(post, path = "/activity", tag = "Audit", request_body = AddActivity, responses((status = 201, body = AuditEntry)))]
pub async fn add_activity(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<AddActivity>,
) -> Answer<Created<AuditEntry>> {
    let entry = HostEntry {
        user: unless_blank("user_id", body.user_id.as_deref())?,
        resource_type: unless_blank("resource_type", body.resource_type.as_deref())?,
        resource_id: unless_blank("resource_id", body.resource_id.as_deref())?,
        resource_name: unless_blank("resource_name", body.resource_name.as_deref())?,
        action: body.action,
        details: body.details.unwrap_or_default(),
    };
    Ok(created(audit::add(&cx, &at, &entry).await?))
}
