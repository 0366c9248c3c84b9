use crate::support::*;

fn reaches(person: &Person) -> Value {
    person.all("/api/v1/workspaces?limit=2").each("slug")
}

#[test]
fn a_contractor_reaches_exactly_their_projects_until_the_organization_stops_them() {
    let world = World::new();
    let [alice, contractor] = world.people(["Alice", "Contractor"]);
    let org = alice.organization("acme");
    let [website, secret, backend] = ["website", "secret", "backend"].map(|slug| org.project(slug));
    let request = j!({ "email": contractor.email, "scope": "project", "project_ids": [website.id, backend.id], "project_role": "developer" });
    contractor.accept(&org.invite(request)).ok();

    assert_eq!(reaches(&contractor), j!(["website", "backend"]));
    assert!(
        contractor.may("org.environments.deploy", &website) && !contractor.may("org.view", &secret)
    );
    for path in [secret.at(""), org.at(""), org.at("/members"), org.at("/workspaces")] {
        contractor.get(path).not_found();
    }
    assert_eq!(contractor.get("/api/v1/organizations").ok(), j!([]));
    org.members("?status=guest")
        .has(j!([{ "user_id": contractor.id, "role": null, "status": "guest" }]));
    org.read().has(j!({ "member_count": 1, "seats_used": 2 }));

    org.suspend(&contractor, true);
    contractor.get(website.at("")).refused(403, "suspended");
    contractor.get(secret.at("")).not_found();
    assert_eq!(reaches(&contractor), j!([]));
    assert_eq!(backend.members("?status=suspended").each("user_id"), j!([contractor.id]));
    org.suspend(&contractor, false);
    assert_eq!(reaches(&contractor), j!(["website", "backend"]));

    org.remove(&contractor);
    assert_eq!(reaches(&contractor), j!([]));
    contractor.get(backend.at("")).not_found();
    website.read().has(j!({ "member_count": 1 }));
    org.read().has(j!({ "seats_used": 1 }));
}

#[test]
fn an_organization_role_reaches_its_workspaces_unless_it_is_confined() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let [one, two, three] = ["one", "two", "three"].map(|slug| org.project(slug));
    bob.workspace("own");
    org.add(&bob, "developer");
    assert_eq!(reaches(&bob), j!(["one", "two", "three", "own"]));
    bob.get(one.at(""))
        .ok()
        .has(j!({ "organization_id": org.id, "role": "developer", "member_count": 1 }));
    bob.post(one.at("/leave"), Value::Null).forbidden();

    alice.patch(org.member(&bob, ""), j!({ "managed_project_ids": ["two"] })).ok();
    three.add(&bob, "viewer");
    assert_eq!(bob.all(org.at("/workspaces?limit=1")).each("slug"), j!(["two", "three"]));
    assert!(bob.may("org.backups.create", &two) && !bob.may("org.backups.create", &three));
    alice.delete(two.at("")).ok();
    assert_eq!(
        reaches(&bob),
        j!(["three", "own"]),
        "losing the last managed workspace must not lift the confinement"
    );

    alice.patch(org.member(&bob, ""), j!({ "managed_project_ids": [two.id, one.id] })).ok();
    let foreign = alice.organization("other").project("foreign");
    alice
        .patch(org.member(&bob, ""), j!({ "managed_project_ids": [foreign.id] }))
        .invalid("managed_project_ids");
    alice
        .patch(org.member(&bob, ""), j!({ "role": "owner", "managed_project_ids": [one.id] }))
        .invalid("managed_project_ids");
}

#[test]
fn creating_a_project_takes_the_permission_and_makes_an_owner() {
    let world = World::new();
    let [alice, developer, member, outsider] =
        world.people(["Alice", "Developer", "Member", "Outsider"]);
    let org = alice.organization("acme");
    org.add(&developer, "developer");
    org.add(&member, "member");
    let request = j!({ "name": "Site", "slug": "site", "organization_id": org.id });
    outsider.post("/api/v1/workspaces", request.clone()).not_found();
    member.post("/api/v1/workspaces", request).forbidden();
    let (own, others) = (developer.project(&org, "site"), org.project("other"));
    developer.delete(others.at("")).forbidden();
    developer.delete(own.at("")).ok();
    org.read().has(j!({ "workspace_count": 1 }));
}

#[test]
fn a_confined_admin_grants_nothing_beyond_their_workspaces() {
    let world = World::new();
    let [alice, admin, bob] = world.people(["Alice", "Admin", "Bob"]);
    let org = alice.organization("acme");
    let [mine, other] = ["mine", "other"].map(|slug| org.project(slug));
    alice
        .post(
            org.at("/members"),
            j!({ "user_id": admin.id, "role": "admin", "managed_project_ids": [mine.id] }),
        )
        .created();
    let hidden = org.invite(j!({ "project_ids": [other.id] }));

    admin.patch(org.member(&admin, ""), j!({ "managed_project_ids": [] })).forbidden();
    admin
        .patch(org.member(&admin, ""), j!({ "managed_project_ids": [mine.id, other.id] }))
        .forbidden();
    org.add_as(&admin, &bob, "viewer").forbidden();
    admin.post(org.invitations(""), j!({ "role": "viewer" })).forbidden();
    admin.post(org.invitations(""), j!({ "project_ids": [other.id] })).not_found();
    admin.post(org.at("/groups"), j!({ "name": "All", "roles": ["viewer"] })).forbidden();
    admin
        .put(
            org.member(&admin, "/workspaces"),
            j!({ "workspaces": [{ "workspace_id": other.id }] }),
        )
        .not_found();
    admin.delete(org.invitation(&hidden, "")).not_found();
    org.key_by(&admin, &["members:read"]).get(other.at("/members")).not_found();
    assert!(
        admin
            .get(org.at("/audit-log"))
            .ok()
            .each("workspace_id")
            .items()
            .iter()
            .all(|id| *id != other.id)
    );
    admin.get(org.at("/webhooks")).forbidden();
    let away = world.person("Away");
    org.add(&away, "viewer");
    org.suspend(&away, true);
    admin.patch(org.member(&away, "/suspend"), j!({ "suspended": false })).forbidden();
    admin
        .post(
            org.at("/members"),
            j!({ "user_id": bob.id, "role": "admin", "managed_project_ids": [mine.id] }),
        )
        .created();
}

#[test]
fn a_workspace_admin_does_not_act_on_the_organizations_owner() {
    let world = World::new();
    let [alice, admin, lead] = world.people(["Alice", "Admin", "Lead"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    project.add(&admin, "admin");
    project.add(&lead, "owner");
    project.set_role(&alice, &alice, "viewer").ok();
    admin.delete(project.member(&alice, "")).forbidden();
    lead.patch(project.member(&alice, "/suspend"), j!({ "suspended": true })).forbidden();
    lead.delete(project.member(&alice, "")).ok();
    assert!(alice.may("org.delete", &project));
}

#[test]
fn suspension_in_a_workspace_holds_against_the_organization_role() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let org = alice.organization("acme");
    let [closed, open] = ["closed", "open"].map(|slug| org.project(slug));
    org.add(&bob, "admin");
    closed.add(&bob, "viewer");
    closed.suspend(&bob, true);
    bob.get(closed.at("")).refused(403, "suspended");
    bob.get(open.at("")).ok();
    org.add_as(&bob, &carol, "viewer").forbidden();
    org.key_by(&bob, &["members:read"]).get(closed.at("/members")).forbidden();
}

#[test]
fn a_guest_holds_a_seat_while_they_have_a_workspace_or_a_suspension() {
    let world = World::new();
    let [alice, guest, member] = world.people(["Alice", "Guest", "Member"]);
    let org = alice.organization("acme");
    let [one, two] = ["one", "two"].map(|slug| org.project(slug));
    org.add(&member, "member");
    one.add(&guest, "viewer");
    two.add(&guest, "viewer");
    member.get(org.at("/members?status=guest")).forbidden();
    member.get(org.member(&guest, "")).not_found();
    guest.post(one.at("/leave"), Value::Null).ok();
    org.read().has(j!({ "seats_used": 3 }));
    alice.delete(two.at("")).ok();
    org.read().has(j!({ "seats_used": 2 }));

    one.add(&guest, "viewer");
    org.suspend(&guest, true);
    one.remove(&guest);
    guest.accept(&one.invite(j!({ "email": guest.email }))).refused(403, "suspended");
}

#[test]
fn access_to_many_workspaces_is_set_shown_and_ended_in_one_request() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let projects = Vec::from_iter((0..60).map(|n| org.project(&format!("p{n}"))));
    projects[0].add(&bob, "admin");
    let path = org.member(&bob, "/workspaces");
    let mut wanted = Vec::from_iter(
        projects[1..].iter().map(|project| j!({ "workspace_id": project.id, "role": "viewer" })),
    );
    wanted.push(j!({ "workspace_id": "p0", "role": "emperor" }));
    alice.put(&path, j!({ "workspaces": wanted })).invalid("workspaces");
    alice.get(&path).ok().has(j!([{ "workspace_id": projects[0].id, "role": "admin", "direct_roles": ["admin"], "via": ["direct"] }]));

    wanted.pop();
    alice.put(&path, j!({ "workspaces": wanted })).ok().has(wanted.into());
    assert_eq!(reaches(&bob).items().len(), 59);
    org.remove(&bob);
    assert_eq!(reaches(&bob), j!([]));
    assert_eq!(alice.all(org.at("/workspaces")).each("member_count"), j!(vec![1; 60]));
    alice.get(org.at("/audit-log/verify")).ok().has(j!({ "valid": true }));
}

#[test]
fn removal_hands_over_the_workspaces_that_they_own() {
    let world = World::new();
    let [alice, admin, leaver, heir, outsider] =
        world.people(["Alice", "Admin", "Leaver", "Heir", "Outsider"]);
    let org = alice.organization("acme");
    for (person, role) in [(&admin, "admin"), (&leaver, "developer"), (&heir, "viewer")] {
        org.add(person, role);
    }
    let owned = Vec::from_iter((0..25).map(|n| leaver.project(&org, &format!("p{n}"))));
    let remove = |caller: &Person, to: &Person| {
        caller.delete(org.member(&leaver, &format!("?transfer_to={}", to.id)))
    };
    remove(&alice, &outsider).invalid("transfer_to");
    remove(&admin, &admin).forbidden();
    let ids = Vec::from_iter(owned.iter().map(|space| &space.id));
    remove(&alice, &heir)
        .ok()
        .has(j!({ "transfer_to": heir.id, "transferred_workspace_ids": ids }));
    for space in [&owned[0], &owned[24]] {
        heir.get(space.at("/members")).ok().has(j!([{ "user_id": heir.id, "role": "owner" }]));
    }
    let removals = alice.get(org.at("/audit-log?action=org_member_removed")).ok();
    removals.has(j!([{ "details": { "transfer_to": heir.id } }]));
}

#[test]
fn a_projects_owner_cannot_hobble_the_organizations_admins() {
    let world = World::new();
    let [alice, admin, developer, bob] = world.people(["Alice", "Admin", "Developer", "Bob"]);
    let org = alice.organization("acme");
    org.add(&admin, "admin");
    org.add(&developer, "developer");
    let project = developer.project(&org, "site");
    project.add(&admin, "viewer");
    let denial = j!({ "deny": ["org.view"] });
    developer.put(project.member(&admin, "/permissions"), denial.clone()).forbidden();
    developer.patch(project.member(&admin, "/suspend"), j!({ "suspended": true })).forbidden();
    alice.put(project.member(&admin, "/permissions"), denial).ok();
    org.add_as(&admin, &bob, "viewer").forbidden();
    developer.delete(project.at("")).ok();
    org.add_as(&admin, &bob, "viewer").created();
}

#[test]
fn removal_from_a_workspace_lifts_no_suspension_and_voids_no_other_invitation() {
    let world = World::new();
    let [alice, member, guest] = world.people(["Alice", "Member", "Guest"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.add(&member, "member");
    project.add(&member, "member");
    project.suspend(&member, true);
    project.remove(&member);
    member.get(project.at("")).refused(403, "suspended");
    project.add(&member, "member");
    member.get(project.at("")).ok();

    project.add(&guest, "viewer");
    let invitation = org.invite(j!({ "email": guest.email }));
    project.remove(&guest);
    guest.accept(&invitation).ok();
}

#[test]
fn an_admin_who_is_suspended_in_a_workspace_does_not_reach_it_through_the_organization() {
    let world = World::new();
    let [alice, admin] = world.people(["Alice", "Admin"]);
    let org = alice.organization("acme");
    let site = org.project("site");
    org.add(&admin, "admin");
    site.add(&admin, "viewer");
    let invitation = site.invite(j!({ "email": "secret@example.com" }));
    site.suspend(&admin, true);
    for path in [org.invitations(""), org.at("/audit-log")] {
        let sees = |who: &Person| who.get(&path).ok().to_string().contains("secret@");
        assert_eq!([sees(&alice), sees(&admin)], [true, false], "{path}");
    }
    admin.delete(org.invitation(&invitation, "")).not_found();
    admin.post(org.at("/webhooks"), j!({ "url": "https://example.invalid" })).forbidden();
}
