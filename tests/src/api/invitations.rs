use crate::support::*;

#[test]
fn an_invitation_is_mailed_validated_and_accepted() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let invitation = space
        .owner
        .post("/api/v1/members/invite", j!({ "email": "analyst@example.com", "role": "member" }))
        .created();
    invitation.has(j!({ "id": "*", "email": "analyst@example.com", "role": "member", "status": "pending", "expires_at": "*", "created_at": "*" }));
    space
        .owner
        .get("/api/v1/members/invitations")
        .ok()
        .has(j!([{ "id": invitation["id"], "link_token": null }]));

    let token = world.mailed_token("analyst@example.com", 1);
    assert_ne!(token, invitation.text("link_token"));
    world.validate(j!({ "token": token })).has(j!({
        "valid": true, "scope": "workspace", "workspace_id": space.id, "workspace_name": "Acme", "role": "MEMBER",
        "restricted_email": "analyst@example.com", "inviter_name": "Alice", "error": null,
    }));
    let analyst = world.person("Analyst");
    analyst.accept_token(&token).ok().has(j!({ "success": true, "workspace_id": space.id, "role": "MEMBER", "already_member": false }));
    space.members("")[1]
        .has(j!({ "user_id": analyst.id, "role": "member", "last_active_at": "*" }));
    assert_eq!(space.owner.get(space.invitations("")).ok(), j!([]));
    space
        .owner
        .get(space.invitations("?status=accepted"))
        .ok()
        .has(j!([{ "use_count": 1, "is_valid": false }]));
    world.mail("analyst@example.com", 2).has(j!({ "subject": "Welcome to Acme" }));
}

#[test]
fn addresses_work_as_people_type_them() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    for (typed, kept) in [
        ("  Bob@Example.COM ", "bob@example.com"),
        ("bob+tag@example.com", "bob+tag@example.com"),
        ("o'neil@example.com", "o'neil@example.com"),
        ("eva@Bücher.example", "eva@xn--bcher-kva.example"),
        ("\"Lee, Ann\" <Ann@example.com>", "ann@example.com"),
        ("José Díaz <jose@example.com>", "jose@example.com"),
    ] {
        space.invite(j!({ "email": typed })).has(j!({ "email": kept }));
        space
            .owner
            .post(space.invitations(""), j!({ "email": kept }))
            .refused(409, "already_invited");
        world.sign_in(j!({ "email": typed })).accept_token(&world.mailed_token(kept, 1)).ok();
    }
    for typed in [
        "",
        "bob",
        "bob@",
        "@example.com",
        "a@b@example.com",
        "bob@localhost",
        "a b@example.com",
        "bob@example..com",
        "josé@example.com",
        "a@example.com, b@example.com",
        "a@example.com <b@example.com>",
        "bob@example.com\r\nBcc: x@example.com",
        "bob@127.0.0.1",
    ] {
        space.owner.post(space.invitations(""), j!({ "email": typed })).invalid("email");
    }
    space.owner.post(space.invitations(""), j!({ "role": "member" })).invalid("email");
    space
        .owner
        .post(space.invitations(""), j!({ "email": "BOB@example.com" }))
        .refused(409, "already_member");
}

#[test]
fn an_invitation_for_an_email_needs_proof_of_that_mailbox() {
    let world = World::new();
    let [alice, stranger] = world.people(["Alice", "Stranger"]);
    let invitation = alice.workspace("acme").invite(j!({ "email": "bob@example.com" }));
    let mailed = world.mailed_token("bob@example.com", 1);
    stranger.accept_token(&mailed).refused(403, "wrong_account");

    let unverified = world.sign_in(j!({ "email": "bob@example.com", "email_verified": false }));
    unverified.accept(&invitation).refused(403, "email_unverified");
    unverified.accept_code(&invitation.text("code")).refused(403, "email_unverified");
    unverified
        .post(format!("/api/v1/invitations/{}/accept", invitation.text("id")), Value::Null)
        .refused(403, "email_unverified");
    unverified.get("/api/v1/invitations/me").ok().has(j!({ "total": 0 }));
    unverified.accept_token(&mailed).ok();
}

#[test]
fn accepting_again_uses_nothing_up_and_lowers_no_role() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let space = alice.workspace("acme");
    let invitation = space.invite(j!({ "email": bob.email, "role": "viewer" }));
    assert_eq!(at_once(&[(); 4], |()| bob.accept(&invitation).status), [200; 4]);
    space.set_role(&alice, &bob, "admin").ok();
    bob.accept(&invitation).ok().has(j!({ "already_member": true, "role": "ADMIN" }));
    alice.get(space.invitation(&invitation, "")).ok().has(j!({ "use_count": 1 }));
    space.read().has(j!({ "member_count": 2 }));
    space.remove(&bob);
    bob.accept(&invitation).refused(410, "invitation_used_up");

    let open = space.invite(j!({ "open": true, "role": "viewer" }));
    alice.accept(&open).ok().has(j!({ "role": "OWNER" }));
    space.add(&carol, "member");
    space.suspend(&carol, true);
    carol.accept(&open).refused(403, "suspended");
    alice.get(space.invitation(&open, "")).ok().has(j!({ "use_count": 0, "status": "pending" }));
}

#[test]
fn someone_removed_needs_an_invitation_issued_since() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let space = alice.workspace("acme");
    let link = space.invite(j!({ "open": true, "max_uses": null }));
    bob.accept(&link).ok();
    carol.accept(&link).ok();
    space.remove(&bob);
    carol.post(space.at("/leave"), Value::Null).ok();
    bob.accept(&link).refused(410, "invitation_void");
    carol.accept(&link).ok();
    bob.accept(&space.invite(j!({ "email": bob.email }))).ok();
}

#[test]
fn the_issuer_must_still_be_able_to_grant_it() {
    let world = World::new();
    let [alice, admin, bob] = world.people(["Alice", "Admin", "Bob"]);
    let space = alice.workspace("acme");
    space.add(&admin, "admin");
    let invitation =
        admin.post(space.invitations(""), j!({ "email": bob.email, "role": "admin" })).created();
    space.suspend(&admin, true);
    bob.accept(&invitation).refused(410, "invitation_void");
    space.suspend(&admin, false);
    space.set_role(&alice, &admin, "member").ok();
    world
        .validate(j!({ "token": invitation["link_token"] }))
        .has(j!({ "valid": false, "error_code": "invitation_void" }));
    bob.accept(&invitation).refused(410, "invitation_void");

    bob.get("/api/v1/invitations/me").ok().has(j!({ "total": 0 }));
    space.remove(&admin);
    space.add(&admin, "admin");
    alice
        .get(space.invitation(&invitation, ""))
        .ok()
        .has(j!({ "status": "canceled", "is_valid": false }));
    alice.delete(space.invitation(&space.invite(j!({ "email": bob.email })), "")).ok();
    let resent = alice.post(space.invitation(&invitation, "/resend"), Value::Null).ok();
    resent.has(j!({ "invited_by": alice.id, "inviter_name": "Alice" }));
    bob.accept(&resent).ok();
}

#[test]
fn resending_ends_the_old_secrets_and_restarts_the_expiry() {
    let world = World::new();
    let [alice, admin] = world.people(["Alice", "Admin"]);
    let space = alice.workspace("acme");
    space.add(&admin, "admin");
    let first = space.invite(j!({ "email": "bob@example.com", "role": "owner" }));
    let first_mailed = world.mailed_token("bob@example.com", 1);
    admin.post(space.invitation(&first, "/resend"), Value::Null).forbidden();
    world.advance(8 * DAY);
    let (alice, bob) = (world.again(&alice), world.person("Bob"));

    let second = alice
        .post(format!("/api/v1/members/invitations/{}/resend", first.text("id")), Value::Null)
        .ok();
    second.has(j!({ "id": first["id"], "status": "pending" }));
    assert!(second.text("expires_at") > first.text("expires_at"));
    bob.accept(&first).not_found();
    bob.accept_token(&first_mailed).not_found();
    bob.accept_code(&first.text("code")).not_found();
    bob.accept_token(&world.mailed_token("bob@example.com", 2)).ok();
    alice.post(space.invitation(&first, "/resend"), Value::Null).refused(409, "not_pending");
}

#[test]
fn an_expired_invitation_blocks_nothing_and_stays_for_thirty_days() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let old = space.invite(j!({ "email": "bob@example.com" }));
    let stored = &world.table().of_type("invitation")[0];
    let [ttl, expiry] = [&stored["ttl"], &stored["issue"]["M"]["expires_at"]]
        .map(|value| value.text("N").parse::<i64>().unwrap());
    assert_eq!(ttl, expiry / 1000 + 30 * DAY);

    world.advance(7 * DAY - 60);
    world.validate(j!({ "token": old["link_token"] })).has(j!({ "valid": true }));
    world.advance(61);
    let alice = world.again(&space.owner);
    world.person("Bob").accept(&old).refused(410, "invitation_expired");
    assert_eq!(alice.get(space.invitations("")).ok(), j!([]));
    alice
        .get(space.invitations("?status=expired"))
        .ok()
        .has(j!([{ "id": old["id"], "status": "expired" }]));
    alice.post(space.invitations(""), j!({ "email": "bob@example.com" })).created();
    alice.post(space.invitation(&old, "/resend"), Value::Null).refused(409, "already_invited");

    world.advance(30 * DAY);
    let alice = world.again(&alice);
    assert_eq!(alice.get(space.invitations("?status=all")).ok().items().len(), 1);
    alice.post(space.invitation(&old, "/resend"), Value::Null).not_found();
}

#[test]
fn a_canceled_invitation_admits_nobody() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let (space, other) = (alice.workspace("acme"), bob.workspace("other"));
    let invitation = space.invite(j!({ "email": bob.email, "role": "member" }));
    bob.delete(other.invitation(&invitation, "")).not_found();
    alice
        .delete(format!("/api/v1/members/invitations/{}", invitation.text("id")))
        .ok()
        .has(j!({ "status": "canceled" }));
    alice.delete(space.invitation(&invitation, "")).refused(409, "not_pending");
    bob.accept(&invitation).refused(410, "invitation_revoked");
    alice.get(space.invitations("?status=canceled")).ok().has(j!([{ "status": "canceled" }]));
    alice.delete(space.invitation(&space.invite(j!({ "email": bob.email })), "")).ok();
}

#[test]
fn validation_answers_for_anything_and_changes_nothing() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    let invitation = space.invite(j!({ "email": "bob@example.com" }));
    let token = world.mailed_token("bob@example.com", 1);
    let forged = format!("{}{}", &token[..44], "A".repeat(20));
    for token in ["x", &"A".repeat(64), &forged] {
        world
            .validate(j!({ "token": token }))
            .has(j!({ "valid": false, "organization_name": null, "error": "*" }));
    }
    world.nobody.post("/api/v1/invitations/validate", j!({})).invalid("token");
    world
        .nobody
        .post("/api/v1/invitations/accept", j!({ "token": token }))
        .refused(401, "unauthenticated");
    world.nobody.get(format!("/onboarding?token={token}"));
    world.validate(j!({ "token": token })).has(j!({ "valid": true }));
    for secret in [token, invitation.text("link_token")] {
        assert_eq!(world.table().mentioning(&secret[44..]), Vec::<Value>::new());
    }
}

#[test]
fn neither_leaving_nor_erasure_sheds_a_restriction() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let project = org.project("site");
    let link = org.invite(j!({ "role": "developer", "max_uses": null }));
    let restrictions: [&dyn Fn(&Person) -> Value; 5] = [
        &|person| org.suspend(person, true),
        &|person| org.remove(person),
        &|person| {
            org.owner
                .patch(org.member(person, ""), j!({ "managed_project_ids": [project.id] }))
                .ok()
        },
        &|person| {
            org.owner.put(project.member(person, "/permissions"), j!({ "deny": ["org.view"] })).ok()
        },
        &|person| org.set_role(&org.owner, person, "viewer").ok(),
    ];
    for (n, restrict) in restrictions.iter().enumerate() {
        let person = world.person(&format!("P{n}"));
        person.accept(&link).ok();
        restrict(&person);
        match n {
            0 | 1 => person.delete("/api/v1/me").ok(),
            _ => person.post(org.at("/leave"), Value::Null).ok(),
        };
        person.accept(&link).refused(410, "invitation_void");
    }
}
