//! Webhooks and their latest deliveries.

use askama::Template;
use axum::response::Response;
use muster_shared::domain::action::Action;
use muster_shared::domain::webhook::{Webhook, WebhookDelivery};
use muster_shared::http::Answer;
use muster_shared::service::SpaceRef;
use muster_shared::service::webhooks::{self, Owner, WebhookChange, WebhookEdit};
use muster_shared::store::PageRequest;

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, everything, page};
use crate::visitor::{User, Visitor};

#[derive(Template)]
#[template(path = "webhooks.html")]
struct Webhooks {
    shell: Shell,
    webhooks: Vec<(Webhook, Vec<WebhookDelivery>)>,
    actions: &'static [&'static str],
    secret: Option<String>,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    render(&visitor, at, None).await
}

async fn render(visitor: &Visitor, at: SpaceRef, secret: Option<String>) -> Answer<Response> {
    let (cx, (shell, _), owner) =
        (&visitor.cx, Place::enter(visitor, &at).await?, Owner::Space(at));
    let mut webhooks = Vec::new();
    for webhook in webhooks::list(cx, &owner, &everything()).await?.items {
        let latest = webhooks::deliveries(cx, &owner, webhook.id, &PageRequest::first(10)).await?;
        webhooks.push((webhook, latest.items));
    }
    page(&Webhooks { shell, webhooks, actions: Action::WORDS, secret })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let edit = match form.action() {
        "create" => {
            let events = form
                .all::<Action>("event")?
                .iter()
                .map(|action| action.as_str().to_owned())
                .collect();
            WebhookEdit {
                url: Some(form.get("url")?),
                events: Some(events),
                ..WebhookEdit::default()
            }
        }
        action => WebhookEdit { enabled: Some(action == "enable"), ..WebhookEdit::default() },
    };
    let (change, notice) = match form.action() {
        "rotate" if !form.is_confirmed() => {
            return form.confirm(
                "Make a new secret?",
                "The old one signs too for a day, and then stops.",
                "New secret",
            );
        }
        "delete" if !form.is_confirmed() => {
            return form.confirm(
                "Delete this webhook?",
                "Deliveries that are still waiting are dropped.",
                "Delete webhook",
            );
        }
        "create" => (WebhookChange::Create(&edit), None),
        "rotate" => (WebhookChange::RotateSecret(form.get("id")?), None),
        "enable" | "disable" => {
            (WebhookChange::Update(form.get("id")?, &edit), Some(Notice::Saved))
        }
        "replay" => {
            (WebhookChange::Replay(form.get("id")?, form.get("delivery")?), Some(Notice::Queued))
        }
        "delete" => (WebhookChange::Delete(form.get("id")?), Some(Notice::Removed)),
        _ => return Err(Form::unknown_action().into()),
    };
    let changed = webhooks::change(&form.visitor.cx, &Owner::Space(at.clone()), change).await?;
    match notice {
        Some(notice) => form.done(notice),
        None => render(&form.visitor, at, Some(changed.webhook.secret.reveal())).await,
    }
}
