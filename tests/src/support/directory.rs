//! An organization's directory, as it speaks to Muster over SCIM. Users and groups go by their paths.

use super::{Client, Reply, Shape, Value};

pub struct Directory(pub Client);

impl Directory {
    #[track_caller]
    pub fn provision(&self, email: &str) -> String {
        let user = j!({ "userName": email, "emails": [{ "value": email, "type": "work", "primary": true }], "active": true });
        format!("/scim/v2/Users/{}", self.0.post("/scim/v2/Users", user).created().text("id"))
    }

    pub fn patch(&self, path: &str, operations: Value) -> Reply {
        self.0.patch(path, j!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations }))
    }

    pub fn set_active(&self, path: &str, active: bool) -> Reply {
        self.patch(path, j!([{ "op": "replace", "value": { "active": active } }]))
    }

    pub fn set_address(&self, user: &str, email: &str) -> Reply {
        self.0.put(user, j!({ "userName": email, "emails": [{ "value": email }], "active": true }))
    }

    pub fn add_to_group(&self, group: &str, user: &str) -> Reply {
        self.change_members("add", group, user)
    }

    pub fn remove_from_group(&self, group: &str, user: &str) -> Reply {
        self.change_members("remove", group, user)
    }

    fn change_members(&self, op: &str, group: &str, user: &str) -> Reply {
        let id = user.rsplit('/').next();
        self.patch(group, j!([{ "op": op, "path": "members", "value": [{ "value": id }] }]))
    }

    pub fn find(&self, kind: &str, filter: &str) -> Reply {
        self.0.get(format!("/scim/v2/{kind}?filter={}", filter.replace(' ', "+")))
    }

    pub fn user(&self, user_name: &str) -> Option<String> {
        let found = self.find("Users", &format!("userName eq \"{user_name}\"")).ok();
        Some(format!("/scim/v2/Users/{}", found["Resources"][0]["id"].as_str()?))
    }
}
