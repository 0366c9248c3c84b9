use crate::support::*;

fn with(world: &World, person: &Person, amr: &[&str]) -> Person {
    world.sign_in(j!({ "email": person.email, "amr": amr }))
}

#[test]
fn nobody_turns_on_a_policy_that_locks_themselves_out() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let request = j!({ "mfa": "admins" });
    for caller in [
        org.owner.client.clone(),
        with(&world, &org.owner, &["otp"]).client,
        org.key(&["security:write"]),
    ] {
        caller.put(org.at("/security"), request.clone()).refused(403, "mfa_required");
    }
    let alice = with(&world, &org.owner, &["pwd", "mfa"]);
    alice
        .put(org.at("/security"), request)
        .ok()
        .has(j!({ "mfa": "admins", "confine_to_domains": false }));
    org.owner.put(org.at("/security"), j!({ "mfa": "off" })).refused(403, "mfa_required");
    let clerk = world.person("Clerk");
    let role = j!({ "name": "Clerk", "permissions": ["org.view", "org.security.manage"] });
    alice.post(org.at("/roles"), role).created();
    org.add_as(&alice, &clerk, "Clerk").created();
    clerk.put(org.at("/security"), j!({ "mfa": "off" })).refused(403, "mfa_required");
    alice.get(org.at("/security")).ok().has(j!({ "mfa": "admins" }));
}

#[test]
fn the_policy_holds_on_routes_checks_and_streams_and_says_why() {
    let world = World::with(&[("MUSTER_LISTEN_SECONDS", "0"), ("MUSTER_MFA_VALUES", "hwk")]);
    let [alice, member, lead] = world.people(["Alice", "Member", "Lead"]);
    let alice = with(&world, &alice, &["hwk"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.add(&member, "member");
    project.add(&lead, "admin");
    alice.put(project.at("/settings"), j!({ "private": true })).ok();
    let key = org.key(&["members:read"]);

    alice.put(org.at("/security"), j!({ "mfa": "admins" })).ok();
    member.get(project.at("")).ok();
    assert!(
        lead.get(project.at(""))
            .refused(403, "mfa_required")
            .text("detail")
            .contains("second factor")
    );
    with(&world, &lead, &["hwk"]).get(project.at("")).ok();

    alice.put(org.at("/security"), j!({ "mfa": "everyone" })).ok();
    member
        .ask("org.view", &project)
        .has(j!({ "decision": false, "context": { "reason": "mfa_required" } }));
    assert_eq!(member.get("/api/v1/workspaces").ok().each("settings"), j!([{}]));
    let ticket = member.post("/api/v1/events/ticket", Value::Null).created().text("ticket");
    world
        .nobody
        .get(format!("/api/v1/events/stream?organization_id=acme&ticket={ticket}"))
        .refused(403, "mfa_required");
    for (properties, decision) in [
        (Value::Null, true),
        (j!({ "amr": ["pwd"] }), false),
        (j!({ "amr": ["hwk"] }), true),
        (j!({ "mfa": false }), false),
    ] {
        let mut question = member.question("org.view", &project);
        question["subject"]["properties"] = properties;
        key.post("/access/v1/evaluation", question).ok().has(j!({ "decision": decision }));
    }
}
