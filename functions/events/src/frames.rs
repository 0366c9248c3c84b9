//! Events in the `text/event-stream` format.

use muster_shared::service::events::{Batch, Event, EventKind};
use serde_json::{Value, json};

/// How soon a client reconnects. Events that happen meanwhile wait in the log.
const RECONNECT_MS: u32 = 250;

pub fn write(batch: Batch) -> String {
    let events = batch
        .events
        .iter()
        .map(|(event, id)| format!("id: {id}\nevent: message\ndata: {}\n\n", payload(event)));
    // An id without data advances the client's `Last-Event-ID`, and raises no event.
    format!(
        "retry: {RECONNECT_MS}\n\n{}: reconnect to go on\nid: {}\n\n",
        String::from_iter(events),
        batch.id
    )
}

fn payload(event: &Event) -> Value {
    let role_name = event.role.as_ref().map_or("", |(_, name)| name);
    let message = match (event.kind, event.is_own) {
        (EventKind::PermissionsChanged, true) => "Your permissions have been updated".into(),
        (EventKind::PermissionsChanged, false) => "A member's permissions have been updated".into(),
        (EventKind::RolePermissionsChanged, _) => {
            format!("Permissions for role '{role_name}' have been updated")
        }
        (EventKind::MemberJoined, _) => "A member has joined".into(),
        (EventKind::MemberLeft, _) => "A member has left".into(),
        (EventKind::MemberUpdated, _) => "A member has been updated".into(),
        (EventKind::AccessEnded, _) => "Your access has ended".into(),
    };
    let mut data =
        json!({ "message": message, "space_id": event.space, "occurred_at": event.at.to_string() });
    if event.kind != EventKind::AccessEnded {
        data["organization_id"] = json!(event.organization);
        data["workspace_id"] =
            json!(Some(event.space).filter(|space| Some(*space) != event.organization));
    }
    match &event.role {
        Some((id, name)) => (data["role_id"], data["role_name"]) = (json!(id), json!(name)),
        None => data["user_id"] = json!(event.user),
    }
    json!({ "event_type": event.kind, "data": data })
}
