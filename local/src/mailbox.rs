//! A mailbox that takes mail as SES does, and shows it at `/dev/mail`.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use askama::Template;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use muster_shared::commit::App;
use muster_shared::domain::email::Email;
use muster_shared::domain::error::{Error, Result, unless_blank};
use muster_shared::http::{Answer, Api, Body, Query};
use muster_shared::service::jobs;
use muster_shared::store::records::jobs::Queue;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Failure;
use crate::data::Data;

const FILE: &str = "mail.jsonl";
const SHOWN_ON_THE_PAGE: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Mail {
    to: String,
    from: String,
    subject: String,
    text: String,
    html: String,
    sent_at: String,
}

#[derive(Debug)]
struct Mailbox {
    data: Arc<Data>,
    mails: Mutex<Vec<Mail>>,
}

pub fn routes(data: &Arc<Data>) -> Result<Router<Api>, Failure> {
    // A crash can cut a line short; the mails around it are still good.
    let saved = data.read(FILE)?.unwrap_or_default();
    let mails = saved
        .split(|byte| *byte == b'\n')
        .filter_map(|line| serde_json::from_slice(line).ok())
        .collect();
    let mailbox = Arc::new(Mailbox { data: data.clone(), mails: Mutex::new(mails) });
    Ok(Router::new()
        .route("/dev/ses/v2/email/outbound-emails", post(receive))
        .route("/dev/mail", get(show))
        .layer(Extension(mailbox)))
}

async fn receive(
    State(api): State<Api>,
    Extension(mailbox): Extension<Arc<Mailbox>>,
    Body(request): Body<Value>,
) -> Answer<Json<Value>> {
    let text = |pointer: &str| {
        request
            .pointer(pointer)
            .and_then(Value::as_str)
            .map(str::to_owned)
            .ok_or_else(|| Error::invalid(pointer, "is required"))
    };
    let mail = Mail {
        to: text("/Destination/ToAddresses/0")?,
        from: text("/FromEmailAddress")?,
        subject: text("/Content/Simple/Subject/Data")?,
        text: text("/Content/Simple/Body/Text/Data")?,
        html: text("/Content/Simple/Body/Html/Data")?,
        sent_at: api.app.clock.now().to_string(),
    };
    let mut mails = mailbox.mails.lock().unwrap_or_else(PoisonError::into_inner);
    mailbox.data.append(FILE, format!("\n{}", json!(mail)).as_bytes()).map_err(Error::internal)?;
    mails.push(mail);
    Ok(Json(json!({ "MessageId": uuid::Uuid::new_v4() })))
}

#[derive(Deserialize)]
struct Filter {
    to: Option<String>,
}

#[derive(Template)]
#[template(path = "mailbox.html")]
struct Page<'a> {
    to: &'a str,
    mails: Vec<Mail>,
}

async fn show(
    State(api): State<Api>,
    Extension(mailbox): Extension<Arc<Mailbox>>,
    Query(filter): Query<Filter>,
    headers: HeaderMap,
) -> Answer<Response> {
    // The + of a tag arrives as a space unless it was escaped.
    let typed = filter
        .to
        .as_deref()
        .map(|to| if to.contains('<') { to.to_owned() } else { to.trim().replace(' ', "+") });
    let to: Option<Email> = unless_blank("to", typed.as_deref())?;
    let _ = tokio::time::timeout(Duration::from_secs(2), mail_in_flight(&api.app)).await;
    let mails = mailbox.mails.lock().unwrap_or_else(PoisonError::into_inner);
    let theirs = mails.iter().filter(|mail| to.as_ref().is_none_or(|to| to.as_str() == mail.to));
    if headers.get(ACCEPT).is_some_and(|accept| {
        accept.to_str().is_ok_and(|accept| accept.contains("application/json"))
    }) {
        return Ok(Json(Vec::from_iter(theirs)).into_response());
    }
    let page = Page {
        to: to.as_ref().map_or("", Email::as_str),
        mails: theirs.rev().take(SHOWN_ON_THE_PAGE).cloned().collect(),
    };
    Ok(Html(page.render().map_err(Error::internal)?).into_response())
}

/// Waits for mail that is on its way, so that a script can invite and then read without a pause.
async fn mail_in_flight(app: &App) {
    let far_ahead = app.clock.now().plus_days(1);
    while jobs::due(app, Queue::Mail, far_ahead, 5)
        .await
        .is_ok_and(|jobs| jobs.iter().any(|job| job.failures == 0))
    {
        tokio::time::sleep(Duration::from_millis(15)).await;
    }
}
