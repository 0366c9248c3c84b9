use crate::support::*;

fn setup() -> (World, Dns, Space) {
    let dns = Dns::new();
    let world = World::with(&[("MUSTER_DNS_SERVER", &dns.address)]);
    let org = world.person("Alice").organization("acme");
    (world, dns, org)
}

fn at(world: &World, email: &str) -> Person {
    world.sign_in(j!({ "email": email }))
}

#[test]
fn a_domain_is_proved_by_its_txt_record_and_held_by_one_organization() {
    let (world, dns, org) = setup();
    let rival = world.person("Bob").organization("rival");
    let [ours, theirs] = [&org, &rival].map(|space| {
        space.owner.post(space.at("/domains"), j!({ "domain": " Acme.EXAMPLE. " })).created()
    });
    ours.has(j!({ "domain": "acme.example", "verified": false, "record_name": "_muster-challenge.acme.example", "joining": "off" }));
    let verify =
        |space: &Space| space.owner.post(space.at("/domains/acme.example/verify"), Value::Null);
    verify(&org).refused(409, "domain_unproved");
    dns.publish(ours.text("record_name"), ours.text("record_value"));
    verify(&rival).refused(409, "domain_unproved");
    verify(&org).ok().has(j!({ "verified": true }));

    dns.publish(theirs.text("record_name"), theirs.text("record_value"));
    verify(&rival).refused(409, "domain_taken");
    org.owner.get(org.at("/domains")).ok().has(j!([{ "verified": true }]));
    org.owner.delete(org.at("")).ok();
    world.settle();
    verify(&rival).ok();
    for domain in ["not a domain".into(), vec!["x".repeat(59); 4].join(".")] {
        rival.owner.post(rival.at("/domains"), j!({ "domain": domain })).invalid("domain");
    }
    rival.owner.patch(rival.at("/domains/acme.example"), j!({ "role": "admin" })).invalid("role");
}

#[test]
fn only_a_verified_address_in_a_verified_open_domain_joins_by_itself() {
    let (world, dns, org) = setup();
    let join = |person: &Person| person.post(org.at("/join"), Value::Null);
    org.owner
        .post(org.at("/domains"), j!({ "domain": "unproved.example", "joining": "auto" }))
        .created();
    let path = org.prove(&dns, j!({ "domain": "acme.example", "role": "viewer" }));
    let bob = at(&world, "bob@acme.example");
    join(&bob).not_found();
    org.owner.patch(&path, j!({ "joining": "auto" })).ok();
    let unverified = world.sign_in(j!({ "email": "eve@acme.example", "email_verified": false }));
    for stranger in
        [unverified, at(&world, "eve@unproved.example"), at(&world, "eve@sub.acme.example")]
    {
        join(&stranger).not_found();
    }
    bob.get("/api/v1/me/joinable-organizations")
        .ok()
        .has(j!([{ "id": org.id, "needs_approval": false }]));
    join(&bob).created().has(j!({ "status": "joined", "role": "VIEWER" }));
    join(&bob).refused(409, "already_member");
    bob.post(org.at("/leave"), Value::Null).ok();
    join(&bob).created();
    world.operator().put("/api/v1/operator/tenants/acme", j!({ "seat_limit": 2 })).ok();
    join(&at(&world, "carol@acme.example")).refused(409, "seats_full");
}

#[test]
fn a_removed_member_can_only_ask_even_as_a_new_account() {
    let (world, dns, org) = setup();
    org.prove(&dns, j!({ "domain": "acme.example", "joining": "auto" }));
    let bob = at(&world, "bob@acme.example");
    bob.post(org.at("/join"), Value::Null).created();
    org.remove(&bob);
    bob.post(org.at("/join"), Value::Null).is(202).has(j!({ "status": "requested" }));
    bob.delete("/api/v1/me").ok();
    assert_eq!(org.owner.get(org.at("/join-requests")).ok(), j!([]));
    let twin = world.sign_in(j!({ "sub": "twin", "email": bob.email }));
    twin.post(org.at("/join"), Value::Null).is(202);
    twin.get(org.at("")).not_found();
    let renamed =
        world.sign_in(j!({ "sub": "local|bob@acme.example", "email": "rob@acme.example" }));
    assert_eq!(renamed.id, bob.id);
    renamed.post(org.at("/join"), Value::Null).is(202);
}

#[test]
fn a_request_waits_for_approval() {
    let (world, dns, org) = setup();
    org.prove(&dns, j!({ "domain": "acme.example", "joining": "request" }));
    let [bob, carol] = ["bob@acme.example", "carol@acme.example"].map(|email| at(&world, email));
    for person in [&bob, &bob, &carol] {
        person.post(org.at("/join"), Value::Null).is(202);
    }
    assert_eq!(org.owner.get(org.at("/join-requests")).ok().items().len(), 2);
    let request = |person: &Person, rest| org.at(&format!("/join-requests/{}{rest}", person.id));
    org.owner.post(request(&bob, "/approve"), j!({ "role": "developer" })).created();
    org.owner.delete(request(&carol, "")).ok();
    org.owner.post(request(&carol, "/approve"), j!({})).not_found();
    assert_eq!(org.members("").each("role"), j!(["OWNER", "DEVELOPER"]));
}

#[test]
fn an_organization_can_confine_newcomers_to_its_domains() {
    let (world, dns, org) = setup();
    let confine = || org.owner.put(org.at("/security"), j!({ "confine_to_domains": true }));
    confine().invalid("confine_to_domains");
    org.prove(&dns, j!({ "domain": "acme.example" }));
    let (outsider, project) = (world.person("Outsider"), org.project("site"));
    let [earlier, link] = [j!({ "email": outsider.email }), j!({ "max_uses": null })]
        .map(|request| org.invite(request));
    confine().ok();
    let unverified = world.sign_in(j!({ "email": "eve@acme.example", "email_verified": false }));
    for refusal in [
        org.owner.post(project.invitations(""), j!({ "email": "x@example.com" })),
        project.add_as(&org.owner, &outsider, "viewer"),
        outsider.accept(&earlier),
        outsider.accept(&link),
        unverified.accept(&link),
    ] {
        refusal.refused(403, "outside_domains");
    }
    at(&world, "bob@acme.example").accept(&link).ok();
}

#[test]
fn a_spell_as_a_guest_does_not_wipe_out_a_removal() {
    let (world, dns, org) = setup();
    org.prove(&dns, j!({ "domain": "acme.example", "joining": "auto" }));
    let (bob, site) = (at(&world, "bob@acme.example"), org.project("site"));
    let link = org.invite(j!({ "role": "admin", "max_uses": 5 }));
    bob.accept(&link).ok();
    org.remove(&bob);
    site.add(&bob, "viewer");
    bob.accept(&link).refused(410, "invitation_void");
    bob.post(site.at("/leave"), Value::Null).ok();
    bob.accept(&link).refused(410, "invitation_void");
    bob.post(org.at("/join"), Value::Null).is(202);

    org.add(&bob, "viewer");
    assert_eq!(org.owner.get(org.at("/join-requests")).ok(), j!([]));
}
