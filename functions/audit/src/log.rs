//! `{space}/audit-log`, and one person's part of it.

use axum::http::HeaderMap;
use axum::http::header::ACCEPT;
use axum::response::{IntoResponse, Response};
use muster_shared::commit::Context;
use muster_shared::domain::audit::Entry;
use muster_shared::domain::error::{Error, Result};
use muster_shared::http::audit_entry::{AuditEntry, Export};
use muster_shared::http::{Answer, Paging, PagingParams, Params, Query};
use muster_shared::service::SpaceRef;
use muster_shared::service::audit::{self, LogQuery};
use muster_shared::store::Page;
use serde::Deserialize;
use utoipa::IntoParams;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct LogParams {
    /// The id of an account or an API key.
    #[serde(alias = "user_id", alias = "actor_id")]
    actor: Option<String>,
    action: Option<String>,
    resource_type: Option<String>,
    #[serde(alias = "resource")]
    resource_id: Option<String>,
    /// `muster`, `mail` or `host`.
    source: Option<String>,
    /// A date or an RFC 3339 time, included.
    #[serde(alias = "from")]
    since: Option<String>,
    /// A time, included; or a date, included whole.
    #[serde(alias = "to")]
    until: Option<String>,
    /// `json`, `csv` or `jsonl`. The `Accept` header does the same. An export is paged like the list.
    format: Option<String>,
}

impl LogParams {
    fn query(&self) -> Result<LogQuery> {
        LogQuery::parse(|name| {
            let value = match name {
                "actor" => &self.actor,
                "action" => &self.action,
                "resource_type" => &self.resource_type,
                "resource_id" => &self.resource_id,
                "source" => &self.source,
                "since" => &self.since,
                "until" => &self.until,
                _ => &None,
            };
            value.as_deref()
        })
    }

    fn export(&self, headers: &HeaderMap) -> Result<Option<Export>> {
        let accept = headers.get(ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
        match self.format.as_deref().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "csv" => Ok(Some(Export::Csv)),
            "jsonl" | "ndjson" => Ok(Some(Export::JsonLines)),
            "" if accept.contains("text/csv") => Ok(Some(Export::Csv)),
            "" if accept.contains("ndjson") || accept.contains("jsonl") => {
                Ok(Some(Export::JsonLines))
            }
            "" | "json" => Ok(None),
            _ => Err(Error::invalid("format", "must be json, csv or jsonl")),
        }
    }
}

fn answer(paging: &Paging, page: Page<Entry>, export: Option<Export>) -> Answer<Response> {
    Ok(match export {
        Some(export) => {
            paging.link(page.next, (export.headers(), export.write(page.items)?)).into_response()
        }
        None => paging.array::<_, AuditEntry>(page).into_response(),
    })
}

/// List or export the audit log, newest first. An organization's covers its workspaces
#[utoipa::path(get, path = "/audit-log", tag = "Audit", params(LogParams, PagingParams),
    responses((status = 200, content((Vec<AuditEntry> = "application/json"), (String = "text/csv"), (String = "application/x-ndjson")))))]
pub async fn list_audit_log(
    cx: Context,
    at: SpaceRef,
    Query(params): Query<LogParams>,
    paging: Paging,
    headers: HeaderMap,
) -> Answer<Response> {
    let export = params.export(&headers)?;
    answer(&paging, audit::list(&cx, &at, &params.query()?, &paging.request).await?, export)
}

/// List what one person did, newest first
#[utoipa::path(get, path = "/members/{user_id}/activity", tag = "Audit", params(LogParams, PagingParams),
    responses((status = 200, content((Vec<AuditEntry> = "application/json"), (String = "text/csv"), (String = "application/x-ndjson")))))]
pub async fn list_member_activity(
    cx: Context,
    at: SpaceRef,
    path: Params,
    Query(params): Query<LogParams>,
    paging: Paging,
    headers: HeaderMap,
) -> Answer<Response> {
    let (who, export) = (path.get("user_id", "member")?, params.export(&headers)?);
    answer(
        &paging,
        audit::activity(&cx, &at, who, &params.query()?, &paging.request).await?,
        export,
    )
}
