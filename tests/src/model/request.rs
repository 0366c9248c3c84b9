//! The HTTP request for each operation.

use super::accounts::email;
use super::history::Known;
use super::state::{Address, Change, Id, Operation, Who};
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

impl Known {
    pub(super) fn request(
        &self,
        Operation { id, space, change, .. }: &Operation,
    ) -> Option<(&'static str, String, Value)> {
        let space = self.spaces.get(space)?;
        let person = |who: Who| &self.accounts[&who].person;
        let member = |who: Who, rest| space.member(person(who), rest);
        let user_id = |address: &Address| Some(self.provisioned.get(address)?.text("id"));
        let user = |address| Some(format!("/scim/v2/Users/{}", user_id(address)?));
        let group = |id: &Id| space.at(&format!("/groups/{}", self.groups[id].1.text("id")));
        Some(match change {
            Change::Add(who, role) => {
                ("POST", space.at("/members"), j!({ "user_id": person(*who).id, "role": role }))
            }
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
                ("POST", space.at("/transfer-ownership"), j!({ "user_id": person(*who).id }))
            }
            Change::Override(who, allow, deny) => {
                ("PUT", member(*who, "/permissions"), j!({ "allow": allow, "deny": deny }))
            }
            Change::Invite(address, role, uses) => {
                let email = address.map(email);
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
            Change::InviteRow(_) | Change::SignInAsAnother | Change::ReturnAfterErasure => {
                return None;
            }
            Change::Erase => ("DELETE", "/api/v1/me".into(), Value::Null),
            Change::Resend(id) => {
                ("POST", space.invitation(&self.invitations[id].1, "/resend"), Value::Null)
            }
            Change::Revoke(id) => {
                ("DELETE", space.invitation(&self.invitations[id].1, ""), Value::Null)
            }
            Change::Accept(id) => (
                "POST",
                "/api/v1/invitations/accept".into(),
                j!({ "token": self.invitations[id].1["link_token"] }),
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
                format!("{}/members/{}", group(id), person(*who).id),
                Value::Null,
            ),
            Change::CreateKey => {
                ("POST", space.at("/api-keys"), j!({ "name": "Key", "scopes": SCOPES }))
            }
            Change::RevokeKey(id) => (
                "DELETE",
                space.at(&format!("/api-keys/{}", self.keys[id].1.text("id"))),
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
            Change::Provision(address) => {
                ("POST", "/scim/v2/Users".into(), j!({ "userName": email(*address) }))
            }
            Change::Deactivate(address) | Change::Reactivate(address) => {
                let active = matches!(change, Change::Reactivate(_));
                let replace = j!({ "op": "replace", "value": { "active": active } });
                ("PATCH", user(address)?, j!({ "Operations": [replace] }))
            }
            Change::DeleteUser(address) => ("DELETE", user(address)?, Value::Null),
            Change::PushGroup => {
                ("POST", "/scim/v2/Groups".into(), j!({ "displayName": format!("g{id}") }))
            }
            Change::PushIntoGroup(group, address) | Change::PullFromGroup(group, address) => {
                let op = if matches!(change, Change::PushIntoGroup(..)) { "add" } else { "remove" };
                let users = j!([{ "value": user_id(address)? }]);
                (
                    "PATCH",
                    format!("/scim/v2/Groups/{}", self.groups[group].1.text("id")),
                    j!({ "Operations": [{ "op": op, "path": "members", "value": users }] }),
                )
            }
            Change::Approve(who, role) => (
                "POST",
                space.at(&format!("/join-requests/{}/approve", person(*who).id)),
                j!({ "role": role }),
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
