//! Many invitations in one request, as JSON or CSV. One bad row costs no other.

use axum::body::Bytes;
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use muster_shared::commit::Context;
use muster_shared::domain::error::Result;
use muster_shared::http::{Problem, from_value, parse_json};
use muster_shared::service::SpaceRef;
use muster_shared::service::invitations::{self, InvitationView, Offer};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::input::{Invite, NoEmail};

#[derive(Debug, Deserialize, ToSchema)]
pub struct InviteMany {
    #[schema(value_type = Vec<Invite>, min_items = 1, max_items = 500)]
    invitations: Vec<Value>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Bulk<T: ToSchema> {
    created: usize,
    failed: usize,
    /// One for each row, in order.
    results: Vec<Row<T>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Row<T: ToSchema> {
    index: usize,
    /// For CSV: the line of the file.
    line: Option<u64>,
    /// As it was sent, if the row failed.
    email: Option<String>,
    /// `created` or `failed`.
    status: &'static str,
    /// Left out if the row failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    invitation: Option<T>,
    error: Option<Problem>,
}

/// How a row is recognized in the answer: its line and its address.
type Label = (Option<u64>, Option<String>);

pub async fn invite_all<T: ToSchema + From<InvitationView>>(
    cx: &Context,
    at: &SpaceRef,
    headers: &HeaderMap,
    body: &Bytes,
) -> Result<Bulk<T>> {
    let (labels, offers): (Vec<Label>, Vec<Result<Offer>>) =
        read_rows(cx, at, headers, body).await?.into_iter().unzip();
    let outcomes = invitations::create_many(cx, at, &offers).await?;
    let row =
        |(index, ((line, email), outcome)): (usize, (Label, Result<InvitationView>))| match outcome
        {
            Ok(view) => {
                let email = view.invitation.terms.email.as_ref().map(ToString::to_string);
                Row {
                    index,
                    line,
                    email,
                    status: "created",
                    invitation: Some(view.into()),
                    error: None,
                }
            }
            Err(error) => Row {
                index,
                line,
                email,
                status: "failed",
                invitation: None,
                error: Some(error.into()),
            },
        };
    let results = Vec::from_iter(labels.into_iter().zip(outcomes).enumerate().map(row));
    let created = results.iter().filter(|row| row.error.is_none()).count();
    Ok(Bulk { created, failed: results.len() - created, results })
}

async fn read_rows(
    cx: &Context,
    at: &SpaceRef,
    headers: &HeaderMap,
    body: &Bytes,
) -> Result<Vec<(Label, Result<Offer>)>> {
    let content_type = headers
        .get(CONTENT_TYPE)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default()
        .to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    // Browsers on Windows send a CSV file as an Excel type.
    if matches!(
        parts.next(),
        Some(
            "text/csv"
                | "text/tab-separated-values"
                | "application/csv"
                | "application/vnd.ms-excel"
        )
    ) {
        let charset = parts.find_map(|part| part.strip_prefix("charset="));
        let lines = invitations::read_file(cx, at, body, charset, &Offer::default()).await?;
        return Ok(lines
            .into_iter()
            .map(|(line, offer)| ((Some(line.number), Some(line.email)), offer))
            .collect());
    }
    let row = |row: Value| {
        let email = row["email"].as_str().map(str::to_owned);
        (
            (None, email),
            from_value::<Invite>(row).and_then(|invite| invite.parse(NoEmail::IsAMistake)),
        )
    };
    Ok(from_value::<InviteMany>(parse_json(body)?)?.invitations.into_iter().map(row).collect())
}
