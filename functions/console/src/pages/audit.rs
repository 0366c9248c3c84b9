//! The audit log with its exports, and the access review.

use askama::Template;
use axum::response::{IntoResponse, Response};
use muster_shared::domain::action::Action;
use muster_shared::domain::limits::PAGE_ITEMS;
use muster_shared::domain::sheet;
use muster_shared::http::Answer;
use muster_shared::http::audit_entry::{AuditEntry, Export};
use muster_shared::service::SpaceRef;
use muster_shared::service::audit::{self, LogQuery};
use muster_shared::service::members::{self, ReviewRow};
use muster_shared::store::PageRequest;

use crate::shell::{Place, Shell, page};
use crate::visitor::{User, Visitor};

#[derive(Template)]
#[template(path = "audit.html")]
struct Log {
    shell: Shell,
    place: Place,
    visitor: Visitor,
    entries: Vec<AuditEntry>,
    next: Option<String>,
    actions: &'static [&'static str],
}

/// A browser shows no `Link` header, so a file that is only a part ends by saying where the next is.
fn download(
    visitor: &Visitor,
    headers: [(&'static str, &'static str); 2],
    mut file: Vec<u8>,
    next: Option<String>,
    is_csv: bool,
) -> Response {
    if let Some(path) = visitor.next_page(next) {
        let url = format!("{}{path}", visitor.base_url);
        file.extend(
            if is_csv {
                format!("\"More rows follow at {url}\"\r\n")
            } else {
                format!("{}\n", serde_json::json!({ "next": url }))
            }
            .bytes(),
        );
    }
    (headers, file).into_response()
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let query = LogQuery::parse(|name| Some(visitor.asked(name)))?;
    if let Some((_, export)) = [("csv", Export::Csv), ("jsonl", Export::JsonLines)]
        .into_iter()
        .find(|(name, _)| *name == visitor.asked("format"))
    {
        let listed = audit::list(
            &visitor.cx,
            &at,
            &query,
            &PageRequest { limit: 2 * PAGE_ITEMS, ..visitor.page() },
        )
        .await?;
        return Ok(download(
            &visitor,
            export.headers(),
            export.write(listed.items)?,
            listed.next,
            export == Export::Csv,
        ));
    }
    let (shell, place) = Place::enter(&visitor, &at).await?;
    let listed =
        audit::list(&visitor.cx, &at, &query, &visitor.page()).await?.map(AuditEntry::from);
    page(&Log {
        shell,
        place,
        next: visitor.next_page(listed.next),
        visitor,
        entries: listed.items,
        actions: Action::WORDS,
    })
}

pub async fn review(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let listed =
        members::review(&visitor.cx, &at, &PageRequest { limit: 2 * PAGE_ITEMS, ..visitor.page() })
            .await?;
    let row = |ReviewRow { account, profile, status, last_active, place, holds, through }| {
        let [name, email, status] =
            [profile.display_name(), profile.email_or_empty(), status.as_str()].map(str::to_owned);
        [
            name,
            email,
            status,
            place,
            holds,
            through,
            last_active.unwrap_or_default(),
            account.to_string(),
        ]
    };
    let file = sheet::write(
        ["name", "email", "status", "where", "holds", "through", "last_active_at", "user_id"],
        listed.items.into_iter().map(row),
    )?;
    let headers = [
        ("content-type", "text/csv; charset=utf-8"),
        ("content-disposition", "attachment; filename=\"access-review.csv\""),
    ];
    Ok(download(&visitor, headers, file, listed.next, true))
}
