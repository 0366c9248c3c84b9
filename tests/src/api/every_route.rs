//! Calls every operation in the OpenAPI document as every wrong caller. A new route fails here until
//! it has a valid request below, and is refused to all who are not listed for it.

use crate::support::*;

/// Operations about the caller alone, or about nothing.
const FOR_ANYONE: &[&str] = &["validate_invitation", "get_authzen_configuration"];
const FOR_ANYONE_SIGNED_IN: &[&str] = &[
    "list_workspaces",
    "create_workspace",
    "list_organizations",
    "create_organization",
    "get_me",
    "update_me",
    "erase_me",
    "list_my_invitations",
    "list_permissions",
    "create_stream_ticket",
    "list_joinable_organizations",
];
const FOR_A_VIEWER: &[&str] = &[
    "get_workspace",
    "get_organization",
    "list_organization_workspaces",
    "get_settings",
    "list_members",
    "get_member",
    "v1_list_members",
    "v1_get_member",
    "get_member_workspaces",
    "get_overrides",
    "get_abilities",
    "list_roles",
    "get_role",
    "list_groups",
    "get_group",
    "stream_events",
    "get_security",
    "leave",
];
/// The key has the scope `keys:read` alone.
const FOR_THE_KEY: &[&str] = &["get_abilities", "list_api_keys", "list_permissions"];

struct Fixture {
    space: Space,
    target: Person,
    newcomer: Person,
    ids: Vec<(&'static str, String)>,
    invitation: Value,
}

impl Fixture {
    fn new(world: &World, space: Space) -> Self {
        let [target, newcomer] = world.people(["Target", "Newcomer"]);
        space.add(&target, "viewer");
        let invitation = space.invite(j!({ "email": "invitee@example.com" }));
        let key = space
            .owner
            .post(space.at("/api-keys"), j!({ "name": "Target", "scopes": ["members:read"] }))
            .created();
        let mut ids = Vec::from(
            ["organization_id", "workspace_id", "tenant_id"].map(|name| (name, space.id.clone())),
        );
        ids.extend([
            ("user_id", target.id.clone()),
            ("invitation_id", invitation.text("id")),
            ("role_id", space.role("Target", &[]).text("id")),
            (
                "group_id",
                space.group(j!({ "name": "Target" }), &[]).rsplit('/').next().unwrap().to_owned(),
            ),
            ("key_id", key.text("id")),
            (
                "webhook_id",
                space
                    .owner
                    .post(
                        space.at("/webhooks"),
                        j!({ "url": "https://example.invalid", "enabled": false }),
                    )
                    .created()
                    .text("id"),
            ),
            ("delivery_id", key.text("id")),
            ("domain", "example.com".into()),
        ]);
        Self { space, target, newcomer, ids, invitation }
    }

    fn path(&self, template: &str) -> String {
        let path = self
            .ids
            .iter()
            .fold(template.to_owned(), |path, (name, id)| path.replace(&format!("{{{name}}}"), id));
        assert!(!path.contains('{'), "no value for a parameter of {template}");
        format!("{path}?{}_id={}", self.space.kind, self.space.id)
    }

    /// A request that would succeed for the right caller, so that only access can refuse it.
    fn body(&self, name: &str, operation: &Value) -> Value {
        match name {
            _ if operation.get("requestBody").is_none() => Value::Null,
            "create_workspace"
            | "create_organization"
            | "update_workspace"
            | "update_organization"
            | "update_me" => j!({ "name": "New", "slug": "new" }),
            "replace_settings" => j!({ "a": 1 }),
            "set_seat_limit" => j!({ "seat_limit": 50 }),
            "add_member" | "v1_add_member" => j!({ "user_id": self.newcomer.id, "role": "viewer" }),
            "change_role" | "v1_change_roles" => j!({ "role": "member" }),
            "suspend_member" => j!({ "suspended": true }),
            "transfer_ownership" => j!({ "user_id": self.target.id }),
            "set_member_workspaces" => j!({ "workspaces": [] }),
            "set_overrides" => j!({ "deny": ["org.view"] }),
            "invite" => j!({ "email": "new@example.com", "role": "viewer" }),
            "invite_many" => {
                j!({ "invitations": [{ "email": "new@example.com", "role": "viewer" }] })
            }
            "validate_invitation" | "accept_invitation" => {
                j!({ "token": self.invitation["link_token"] })
            }
            "create_role" | "update_role" | "create_group" | "update_group" => {
                j!({ "name": "New", "permissions": [] })
            }
            "create_api_key" => j!({ "name": "New", "scopes": ["keys:read"] }),
            "issue_token" => j!({ "grant_type": "client_credentials" }),
            "create_webhook" | "update_webhook" => {
                j!({ "url": "https://example.invalid", "enabled": false })
            }
            "add_domain" | "update_domain" => j!({ "domain": "example.org" }),
            "set_security" => j!({ "mfa": "off" }),
            "approve_join_request" => j!({}),
            "add_activity" => j!({ "action": "signed" }),
            "evaluate" | "evaluate_many" => self.target.question("org.view", &self.space),
            _ => panic!("no request for {name}"),
        }
    }
}

#[test]
fn no_route_serves_a_wrong_caller() {
    let world = World::with(&[("MUSTER_LISTEN_SECONDS", "0")]);
    let [owner, outsider, rival, suspended, viewer] =
        world.people(["Owner", "Outsider", "Rival", "Suspended", "Viewer"]);
    rival.organization("rival").project("rival");
    let document = world.nobody.get("/openapi.json").ok();
    let mut called = 0;

    for space in [owner.workspace("acme"), owner.organization("acme")] {
        let fixture = Fixture::new(&world, space.clone());
        space.add(&viewer, "viewer");
        space.add(&suspended, "admin");
        space.suspend(&suspended, true);
        let key = space.key(&["keys:read"]);
        let log = space.changes();
        let header = format!("X-{}-ID", space.kind);

        for (template, item) in document["paths"].as_object().unwrap() {
            let of_organizations =
                template.contains("{organization_id}") || template.starts_with("/v1/");
            if of_organizations != (space.kind == "organization") {
                continue;
            }
            for (method, operation) in item.as_object().unwrap() {
                let id = operation.text("operationId");
                let name = id.split("_in_").next().unwrap().trim_end_matches("_by_patch");
                let (path, body) = (fixture.path(template), fixture.body(name, operation));
                let is_own = FOR_ANYONE_SIGNED_IN.contains(&name);
                let is_about_the_space = template.contains("{organization_id}")
                    || template.contains("{workspace_id}")
                    || template.contains("/members");
                // Joining is for outsiders, and no domain lets any of these join.
                let is_about_the_space = is_about_the_space && name != "join";
                let (hidden, refused_openly): (&[u16], &[u16]) =
                    if is_about_the_space { (&[404], &[403]) } else { (&[403, 404], &[403, 404]) };
                for (who, caller, allowed, refusals) in [
                    ("nobody", &world.nobody, false, &[401][..]),
                    ("an outsider", &outsider, is_own, hidden),
                    ("another tenant's owner", &rival, is_own, hidden),
                    ("a suspended admin", &suspended, is_own, refused_openly),
                    ("a viewer", &viewer, is_own || FOR_A_VIEWER.contains(&name), refused_openly),
                    ("a key without the scope", &key, FOR_THE_KEY.contains(&name), refused_openly),
                ] {
                    let allowed = allowed || FOR_ANYONE.contains(&name);
                    if allowed && method != "get" {
                        continue;
                    }
                    let reply = caller.with(&header, &space.id).call(method, &path, &body);
                    let expected = if allowed {
                        &[200]
                    } else if name == "issue_token" {
                        &[401]
                    } else {
                        refusals
                    };
                    assert!(
                        expected.contains(&reply.status),
                        "{id} as {who}: {} {}",
                        reply.status,
                        reply.text
                    );
                }
                called += 1;
            }
        }
        assert_eq!(space.changes(), log, "a refused request left a trace");
    }
    assert_eq!(
        called,
        document["paths"]
            .as_object()
            .unwrap()
            .values()
            .map(|item| item.as_object().unwrap().len())
            .sum::<usize>()
    );
}
