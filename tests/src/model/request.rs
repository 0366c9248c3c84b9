//! The HTTP request for each operation.

use super::history::{History, Known};
use super::state::{Change, Id, Operation};
use crate::support::*;

const SCOPES: [&str; 6] = [
    "members:write",
    "members:delete",
    "invitations:write",
    "roles:write",
    "groups:write",
    "keys:write",
];

/// In an invitation's message, to find its mail by.
pub fn mark(id: Id) -> String {
    format!("Operation {id}.")
}

impl History {
    pub(super) fn request(
        &self,
        known: &Known,
        Operation { id, space, change, .. }: &Operation,
    ) -> Option<(&'static str, String, Value)> {
        let space = known.spaces.get(space)?;
        let member = |who: usize, rest| space.member(&self.people[who], rest);
        let group = |id: &Id| space.at(&format!("/groups/{}", known.groups[id].1.text("id")));
        Some(match change {
            Change::Add(who, role) => (
                "POST",
                space.at("/members"),
                j!({ "user_id": self.people[*who].id, "role": role }),
            ),
            Change::SetRole(who, role) => ("PATCH", member(*who, ""), j!({ "role": role })),
            Change::Confine(who, only) => (
                "PATCH",
                member(*who, ""),
                j!({ "managed_project_ids": Vec::from_iter(only.map(|id| format!("w{id}"))) }),
            ),
            Change::Suspend(who, suspended) => {
                ("PATCH", member(*who, "/suspend"), j!({ "suspended": suspended }))
            }
            Change::Remove(who) => ("DELETE", member(*who, ""), Value::Null),
            Change::Leave => ("POST", space.at("/leave"), Value::Null),
            Change::Transfer(who) => {
                ("POST", space.at("/transfer-ownership"), j!({ "user_id": self.people[*who].id }))
            }
            Change::Override(who, allow, deny) => {
                ("PUT", member(*who, "/permissions"), j!({ "allow": allow, "deny": deny }))
            }
            Change::Invite(who, role, uses) => {
                let email = who.map(|who| &self.people[who].email);
                (
                    "POST",
                    space.invitations(""),
                    j!({ "email": email, "open": email.is_none(), "role": role, "max_uses": uses, "message": mark(*id) }),
                )
            }
            Change::InviteMany(rows) => {
                let row = |(id, role): &(Id, _)| j!({ "email": format!("{id}@rows.example"), "role": role, "message": mark(*id) });
                (
                    "POST",
                    space.invitations("/bulk"),
                    j!({ "invitations": Vec::from_iter(rows.iter().map(row)) }),
                )
            }
            Change::InviteRow(_) => return None,
            Change::Erase => ("DELETE", "/api/v1/me".into(), Value::Null),
            Change::Resend(id) => {
                ("POST", space.invitation(&known.invitations[id].1, "/resend"), Value::Null)
            }
            Change::Revoke(id) => {
                ("DELETE", space.invitation(&known.invitations[id].1, ""), Value::Null)
            }
            Change::Accept(id) => (
                "POST",
                "/api/v1/invitations/accept".into(),
                j!({ "token": known.invitations[id].1["link_token"] }),
            ),
            Change::CreateRole(role, permissions) => {
                ("POST", space.at("/roles"), j!({ "name": role, "permissions": permissions }))
            }
            Change::EditRole(role, permissions) => {
                ("PATCH", space.at(&format!("/roles/{role}")), j!({ "permissions": permissions }))
            }
            Change::DeleteRole(role, successor) => {
                ("DELETE", space.at(&format!("/roles/{role}?reassign_to={successor}")), Value::Null)
            }
            Change::CreateGroup(role) => {
                ("POST", space.at("/groups"), j!({ "name": format!("g{id}"), "roles": [role] }))
            }
            Change::EditGroup(id, role) => ("PATCH", group(id), j!({ "roles": [role] })),
            Change::DeleteGroup(id) => ("DELETE", group(id), Value::Null),
            Change::SetInGroup(id, who, inside) => (
                if *inside { "PUT" } else { "DELETE" },
                format!("{}/members/{}", group(id), self.people[*who].id),
                Value::Null,
            ),
            Change::CreateKey => {
                ("POST", space.at("/api-keys"), j!({ "name": "Key", "scopes": SCOPES }))
            }
            Change::RevokeKey(id) => (
                "DELETE",
                space.at(&format!("/api-keys/{}", known.keys[id].1.text("id"))),
                Value::Null,
            ),
            Change::CreateWorkspace => (
                "POST",
                "/api/v1/workspaces".into(),
                j!({ "name": "W", "slug": format!("w{id}"), "organization_id": space.id }),
            ),
            Change::CreateWebhook => (
                "POST",
                space.at("/webhooks"),
                j!({ "url": "https://example.invalid", "enabled": false }),
            ),
            Change::AddDomain => {
                ("POST", space.at("/domains"), j!({ "domain": format!("d{id}.example") }))
            }
            Change::Provision(who) => {
                ("POST", "/scim/v2/Users".into(), j!({ "userName": self.people[*who].email }))
            }
            Change::Deactivate(who) => (
                "PATCH",
                format!("/scim/v2/Users/{}", known.provisioned[who].text("id")),
                j!({ "Operations": [{ "op": "replace", "value": { "active": false } }] }),
            ),
            Change::RequireMfa(required) => (
                "PUT",
                space.at("/security"),
                j!({ "mfa": if *required { "everyone" } else { "off" } }),
            ),
            Change::Join | Change::AskToJoin => ("POST", space.at("/join"), Value::Null),
            Change::DeleteWorkspace => ("DELETE", space.at(""), Value::Null),
            Change::LimitSeats(limit) => (
                "PUT",
                format!("/api/v1/operator/tenants/{}", space.id),
                j!({ "seat_limit": limit }),
            ),
        })
    }
}
