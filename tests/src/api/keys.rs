use base64::Engine;

use crate::support::*;

#[test]
fn a_key_is_shown_once_noted_when_used_and_ends_when_revoked() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let made = org
        .owner
        .post(org.at("/api-keys"), j!({ "name": "CI", "scopes": ["members:read"] }))
        .created();
    made.has(j!({ "id": "*", "key": "*", "name": "CI", "scopes": ["members:read"], "expires_at": null, "last_used_at": null }));
    let (secret, key) = (made.text("key"), world.nobody.bearing(&made.text("key")));
    key.get("/v1/members").ok();
    let list = org.owner.get(org.at("/api-keys")).ok();
    assert!(list.has(j!([{ "id": made["id"], "last_used_at": "*" }]))[0].get("key").is_none());
    assert_eq!(world.table().mentioning(&secret[secret.len() - 20..]), Vec::<Value>::new());

    let forged = format!("{}{}", &secret[..secret.len() - 20], "A".repeat(20));
    world.nobody.bearing(&forged).get("/v1/members").refused(401, "unauthenticated");
    org.owner.delete(org.at(&format!("/api-keys/{}", made.text("id")))).ok();
    key.get("/v1/members").refused(401, "unauthenticated");
}

#[test]
fn a_key_expires_and_its_request_is_checked() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let create = |scopes: Value, days: Value| {
        space.owner.post(
            space.at("/api-keys"),
            j!({ "name": "CI", "scopes": scopes, "expires_in_days": days }),
        )
    };
    create(j!([]), Value::Null).invalid("scopes");
    create(j!(["everything"]), Value::Null).invalid("scopes");
    create(j!(["members:read"]), j!(0)).invalid("expires_in_days");
    let key = world
        .nobody
        .bearing(&create(j!(["members:read", "keys:write"]), j!(2)).created().text("key"));
    let child = space.key_by(&key, &["members:read"]);
    child.get("/api/v1/members").ok();
    world.advance(2 * DAY);
    key.get("/api/v1/members").refused(401, "unauthenticated");
    child.get("/api/v1/members").refused(401, "unauthenticated");
}

#[test]
fn a_key_does_what_its_scopes_say_in_its_own_space() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let [one, two] = ["one", "two"].map(|slug| org.project(slug));
    let [read, write, delete] =
        ["members:read", "members:write", "members:delete"].map(|scope| org.key(&[scope]));
    org.add_as(&read, &bob, "member").forbidden();
    write.get(org.at("/members")).forbidden();
    one.add_as(&write, &bob, "member").created();
    write.delete(one.member(&bob, "")).forbidden();
    delete.delete(one.member(&bob, "")).ok();
    org.changes()[0]
        .has(j!({ "actor_type": "api_key", "actor_name": "Automation", "user_id": null }));
    read.get("/api/v1/me").forbidden();
    read.get(alice.organization("other").at("/members")).not_found();

    let narrow = one.key(&["members:read", "spaces:read"]);
    narrow.get("/api/v1/members").ok().has(j!([{ "workspace_id": one.id }]));
    assert_eq!(narrow.get("/api/v1/workspaces").ok().each("id"), j!([one.id]));
    for path in [two.at("/members"), org.at("/members"), "/v1/members".into()] {
        narrow.get(path).not_found();
    }
    let builder = org.key(&["spaces:write", "spaces:read"]);
    builder.post("/api/v1/workspaces", j!({ "name": "Alone", "slug": "alone" })).forbidden();
    builder
        .post(
            "/api/v1/workspaces",
            j!({ "name": "Three", "slug": "three", "organization_id": org.id }),
        )
        .created();
    assert_eq!(builder.get("/api/v1/workspaces").ok().each("slug"), j!(["one", "two", "three"]));
}

#[test]
fn a_key_does_nothing_to_or_as_an_owner() {
    let world = World::new();
    let [alice, second, admin, bob] = world.people(["Alice", "Second", "Admin", "Bob"]);
    let space = alice.workspace("acme");
    space.add(&second, "owner");
    space.add(&admin, "admin");
    space.role("Closer", &["org.delete"]);
    let key = space.key(&["members:write", "members:delete", "spaces:write"]);
    space.add_as(&key, &bob, "owner").forbidden();
    space.add_as(&key, &bob, "Closer").forbidden();
    space.set_role(&key, &second, "member").forbidden();
    space.set_role(&key, &admin, "member").forbidden();
    key.delete(space.member(&second, "")).forbidden();
    key.post(space.at("/transfer-ownership"), j!({ "user_id": admin.id })).forbidden();
    key.delete(space.at("")).forbidden();
    space.add_as(&key, &bob, "billing").created();
}

#[test]
fn a_key_outlives_its_creator_and_never_outgrows_them() {
    let world = World::new();
    let [alice, admin, bob, carol] = world.people(["Alice", "Admin", "Bob", "Carol"]);
    let org = alice.organization("acme");
    org.add(&admin, "admin");
    alice.put(org.member(&admin, "/permissions"), j!({ "deny": ["org.members.remove"] })).ok();
    admin
        .post(org.at("/api-keys"), j!({ "name": "Too much", "scopes": ["members:delete"] }))
        .forbidden();
    let key = org.key_by(&admin, &["members:write", "keys:write"]);
    key.post(org.at("/api-keys"), j!({ "name": "Wider", "scopes": ["audit:read"] })).forbidden();
    key.post(org.at("/api-keys"), j!({ "name": "Wider", "scopes": ["access:read"] })).forbidden();
    org.set_role(&alice, &admin, "owner").ok();
    org.add_as(&key, &bob, "billing").forbidden();
    org.add_as(&key, &bob, "admin").forbidden();

    org.remove(&admin).has(j!({ "api_keys": [{ "id": "*", "name": "Automation" }] }));
    org.add_as(&key, &bob, "developer").created();
    let invitation = key.post(org.invitations(""), j!({ "email": carol.email })).created();
    alice.delete(org.at(&format!("/api-keys/{}", invitation.text("invited_by")))).ok();
    carol.accept(&invitation).refused(410, "invitation_void");
}

#[test]
fn a_key_is_traded_for_a_token_that_ends_with_it() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let made = org
        .owner
        .post(
            org.at("/api-keys"),
            j!({ "name": "Terraform", "scopes": ["members:read", "audit:read"] }),
        )
        .created();
    let (id, secret) = (made.text("id"), made.text("key"));
    let form = world.nobody.with("content-type", "application/x-www-form-urlencoded");
    let trade = |id: &str, secret: &str, more: &str| {
        form.send(
            "POST",
            "/api/oauth/token",
            format!("grant_type=client_credentials&client_id={id}&client_secret={secret}{more}"),
        )
    };
    let bearer = |answer: Reply| {
        world.nobody.bearing(
            &answer
                .ok()
                .has(j!({ "token_type": "Bearer", "expires_in": "*" }))
                .text("access_token"),
        )
    };

    trade(&org.id, &secret, "").is(401).has(j!({ "error": "invalid_client" }));
    trade(&id, "wrong", "").is(401).has(j!({ "error": "invalid_client" }));
    trade(&id, &secret, "&scope=members:write").is(400).has(j!({ "error": "invalid_scope" }));
    form.send("POST", "/api/oauth/token", "grant_type=password")
        .is(400)
        .has(j!({ "error": "unsupported_grant_type" }));
    let narrow = bearer(trade(&id, &secret, "&scope=audit:read"));
    narrow.get("/v1/members").forbidden();
    world.advance(3601);
    narrow.get(org.at("/audit-log")).refused(401, "unauthenticated");

    let basic = format!(
        "Basic {}",
        base64::engine::general_purpose::STANDARD.encode(format!("{id}:{secret}"))
    );
    let token = bearer(form.with("authorization", &basic).send(
        "POST",
        "/api/oauth/token",
        "grant_type=client_credentials",
    ));
    token.get("/v1/members").ok();
    org.owner.delete(org.at(&format!("/api-keys/{id}"))).ok();
    token.get("/v1/members").refused(401, "unauthenticated");
    trade(&id, &secret, "").is(401);
}

#[test]
fn a_token_with_fewer_scopes_does_not_get_its_keys_answer_replayed() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let key = j!({ "name": "Both", "scopes": ["invitations:write", "spaces:read"] });
    let key = org.owner.post(org.at("/api-keys"), key).created();
    let invite = |token: &str| {
        let caller = world.nobody.bearing(token).with("idempotency-key", "link");
        caller.post(org.invitations(""), j!({ "open": true, "role": "member" }))
    };
    let token = |scope: &str| {
        let (id, secret) = (key.text("id"), key.text("key"));
        let form =
            format!("grant_type=client_credentials&client_id={id}&client_secret={secret}{scope}");
        let client = world.nobody.with("content-type", "application/x-www-form-urlencoded");
        client.send("POST", "/api/oauth/token", form).ok().text("access_token")
    };

    let made = invite(&key.text("key")).created();
    invite(&token("&scope=spaces:read")).forbidden();
    invite(&token("")).created().has(j!({ "id": made["id"] }));
}
