//! A space with its owner, and short ways to set it up.

use super::{Client, Person, Reply, Shape, Value};

#[derive(Clone, Debug)]
pub struct Space {
    pub id: String,
    pub kind: &'static str,
    pub owner: Person,
}

impl Person {
    fn found(&self, kind: &'static str, slug: &str, organization: Option<&str>) -> Space {
        let name = slug[..1].to_uppercase() + &slug[1..];
        let made = self.post(
            format!("/api/v1/{kind}s"),
            j!({ "name": name, "slug": slug, "organization_id": organization }),
        );
        Space { id: made.created().text("id"), kind, owner: self.clone() }
    }

    pub fn workspace(&self, slug: &str) -> Space {
        self.found("workspace", slug, None)
    }

    pub fn organization(&self, slug: &str) -> Space {
        self.found("organization", slug, None)
    }

    pub fn project(&self, organization: &Space, slug: &str) -> Space {
        self.found("workspace", slug, Some(&organization.id))
    }

    pub fn question(&self, permission: &str, space: &Space) -> Value {
        j!({ "subject": { "type": "user", "id": self.id }, "action": { "name": permission }, "resource": { "type": space.kind, "id": space.id } })
    }

    #[track_caller]
    pub fn ask(&self, permission: &str, space: &Space) -> Value {
        self.post("/access/v1/evaluation", self.question(permission, space)).ok()
    }

    #[track_caller]
    pub fn may(&self, permission: &str, space: &Space) -> bool {
        self.ask(permission, space)["decision"].as_bool().unwrap()
    }
}

impl Space {
    pub fn at(&self, rest: &str) -> String {
        format!("/api/v1/{}s/{}{rest}", self.kind, self.id)
    }

    pub fn member(&self, person: &Person, rest: &str) -> String {
        self.at(&format!("/members/{}{rest}", person.id))
    }

    pub fn invitations(&self, rest: &str) -> String {
        match self.kind {
            "workspace" => self.at(&format!("/invitations{rest}")),
            _ => format!("/api/v1/invitations/organizations/{}{rest}", self.id),
        }
    }

    pub fn invitation(&self, invitation: &Value, rest: &str) -> String {
        self.invitations(&format!("/{}{rest}", invitation.text("id")))
    }

    pub fn project(&self, slug: &str) -> Space {
        self.owner.project(self, slug)
    }

    #[track_caller]
    pub fn add(&self, person: &Person, role: &str) -> Value {
        self.add_as(&self.owner, person, role).created()
    }

    pub fn add_as(&self, caller: &Client, person: &Person, role: &str) -> Reply {
        caller.post(self.at("/members"), j!({ "user_id": person.id, "role": role }))
    }

    pub fn set_role(&self, caller: &Client, person: &Person, role: &str) -> Reply {
        caller.patch(self.member(person, ""), j!({ "role": role }))
    }

    #[track_caller]
    pub fn suspend(&self, person: &Person, suspended: bool) -> Value {
        self.owner.patch(self.member(person, "/suspend"), j!({ "suspended": suspended })).ok()
    }

    #[track_caller]
    pub fn remove(&self, person: &Person) -> Value {
        self.owner.delete(self.member(person, "")).ok()
    }

    #[track_caller]
    pub fn invite(&self, request: Value) -> Value {
        self.owner.post(self.invitations(""), request).created()
    }

    #[track_caller]
    pub fn role(&self, name: &str, permissions: &[&str]) -> Value {
        self.owner
            .post(self.at("/roles"), j!({ "name": name, "permissions": permissions }))
            .created()
    }

    /// Creates a group with these members, and returns its path.
    #[track_caller]
    pub fn group(&self, request: Value, members: &[&Person]) -> String {
        let path = self.at(&format!(
            "/groups/{}",
            self.owner.post(self.at("/groups"), request).created().text("id")
        ));
        for member in members {
            self.owner.put(format!("{path}/members/{}", member.id), Value::Null).ok();
        }
        path
    }

    #[track_caller]
    pub fn key(&self, scopes: &[&str]) -> Client {
        self.key_by(&self.owner, scopes)
    }

    #[track_caller]
    pub fn key_by(&self, creator: &Client, scopes: &[&str]) -> Client {
        creator.bearing(
            &creator
                .post(self.at("/api-keys"), j!({ "name": "Automation", "scopes": scopes }))
                .created()
                .text("key"),
        )
    }

    #[track_caller]
    pub fn read(&self) -> Value {
        self.owner.get(self.at("")).ok()
    }

    #[track_caller]
    pub fn members(&self, query: &str) -> Value {
        self.owner.all(self.at(&format!("/members{query}")))
    }

    #[track_caller]
    pub fn lists(&self, person: &Person, status: &str) -> bool {
        self.members(&format!("?status={status}"))
            .items()
            .iter()
            .any(|it| it["user_id"] == person.id)
    }

    /// The changes in the audit log, newest first.
    #[track_caller]
    pub fn changes(&self) -> Value {
        self.owner.all(self.at("/audit-log?source=muster"))
    }
}
