//! What is shown is what is enforced.

use super::company::{CREATE, Company, INVITE, Place, VIEW, answered, assert_none};
use crate::api::console::Browser;
use crate::support::*;

/// The statuses that a workspace's access review gives a person.
fn reviewed_statuses(company: &Company, workspace: &Space, person: &Person) -> Vec<String> {
    let path = format!("/console/workspaces/{}/access-review.csv", workspace.id);
    let file = Browser::of(&company.world, &company.alice).read(&path);
    let rows = csv::Reader::from_reader(file.as_bytes()).into_records().map(Result::unwrap);
    rows.filter(|row| row[1] == person.email).map(|row| row[2].to_owned()).collect()
}

/// A member of the organization who was suspended in `site`, and then removed from it.
fn shut_out_member(Company { world, org, site, .. }: &Company) -> Person {
    let bob = world.person("Bob");
    org.add(&bob, "member");
    site.add(&bob, "admin");
    site.suspend(&bob, true);
    site.remove(&bob);
    assert!(!bob.may(VIEW, site));
    bob
}

#[test]
fn a_member_suspended_and_removed_in_a_workspace_is_listed_there_and_can_be_reactivated() {
    let company = Company::new();
    let (bob, site) = (shut_out_member(&company), &company.site);
    site.members("?status=suspended")
        .has(j!([{ "user_id": bob.id, "status": "suspended", "role": null }]));

    site.suspend(&bob, false);
    assert!(
        bob.may(CREATE, site) && !bob.may(INVITE, site),
        "only the organization's role is back"
    );
    assert_eq!(site.members("?status=suspended"), j!([]));
}

#[test]
fn the_access_review_shows_someone_who_is_shut_out_of_a_workspace_as_suspended() {
    let company = Company::new();
    let bob = shut_out_member(&company);

    let statuses = reviewed_statuses(&company, &company.site, &bob);
    assert!(!statuses.is_empty() && statuses.iter().all(|it| it == "suspended"), "{statuses:?}");
    assert_eq!(reviewed_statuses(&company, &company.other, &bob), ["active"]);
}

#[test]
fn every_view_agrees_that_a_workspace_is_closed_to_someone_suspended_there() {
    let company = Company::new();
    let Company { world, alice, org, site, .. } = &company;
    let bob = world.person("Bob");
    org.add(&bob, "member");
    site.add(&bob, "admin");
    site.suspend(&bob, true);

    bob.get(site.at("")).refused(403, "suspended");
    bob.ask(VIEW, site).has(j!({ "decision": false, "context": { "reason": "suspended" } }));
    for list in ["/api/v1/workspaces".into(), org.at("/workspaces")] {
        assert_eq!(bob.all(list).each("slug"), j!(["other"]));
    }
    let statuses =
        j!([{ "slug": "site", "status": "suspended" }, { "slug": "other", "status": "active" }]);
    alice.get(org.member(&bob, "/workspaces")).ok().has(statuses);
    let reviewed = reviewed_statuses(&company, site, &bob);
    assert!(reviewed.iter().all(|it| it == "suspended"), "{reviewed:?}");
}

#[test]
fn a_project_that_stays_closed_to_a_former_guest_is_shown_as_closed() {
    let company = Company::new();
    let (bob, site) = (company.world.person("Bob"), &company.site);
    site.add(&bob, "member");
    site.remove(&bob);
    company.use_old_link(&bob, Place::Organization).ok();

    assert_eq!(bob.all("/api/v1/workspaces").each("slug"), j!(["other"]));
    assert!(!reviewed_statuses(&company, site, &bob).contains(&"active".into()));
    assert!(site.lists(&bob, "removed") || site.lists(&bob, "suspended"));
}

#[test]
fn an_admin_denied_a_workspaces_log_and_invitations_reads_its_invitees_nowhere() {
    let Company { world, alice, org, site, other, .. } = &Company::new();
    let admin = world.person("Admin");
    org.add(&admin, "admin");
    site.add(&admin, "viewer");
    let denial = j!({ "deny": ["org.audit.view", "org.invitations.list"] });
    alice.put(site.member(&admin, "/permissions"), denial).ok();
    site.invite(j!({ "email": "secret.direct@example.com" }));
    org.invite(j!({ "email": "secret.chosen@example.com", "project_ids": [site.id] }));
    other.invite(j!({ "email": "public@example.com" }));
    world.settle();

    let views = [
        org.at("/audit-log"),
        org.at("/audit-log?action=invitation_created"),
        org.at("/audit-log?format=csv"),
        org.member(alice, "/activity"),
        org.invitations("?status=all"),
    ];
    assert_none(views.into_iter().filter(|view| {
        assert!(alice.get(view).text.contains("secret."), "{view}");
        let shown = admin.get(view).text;
        assert!(shown.contains("public@"), "{view}");
        shown.contains("secret.")
    }));
}

#[test]
fn erasure_leaves_the_invitation_of_whoever_now_holds_a_former_address() {
    let company = Company::new();
    let Company { world, alice, org, .. } = &company;
    org.add(&world.sign_in(j!({ "sub": "former", "email": "desk@example.com" })), "member");
    let former = world.sign_in(j!({ "sub": "former", "email": "moved@example.com" }));
    let holder = world.sign_in(j!({ "sub": "holder", "email": "desk@example.com" }));
    world.settle();
    let invitation = org.invite(j!({ "email": holder.email }));

    company.erase(&former);
    alice
        .get(org.invitation(&invitation, ""))
        .ok()
        .has(j!({ "status": "pending", "email": holder.email }));
    holder.accept(&invitation).ok();
}

/// Asserts that no view shows the invitation as one that can be used.
#[track_caller]
fn assert_dead(company: &Company, space: &Space, invitation: &Value) {
    let status = if space.kind == "workspace" { "canceled" } else { "revoked" };
    let shown = company.alice.get(space.invitation(invitation, "")).ok();
    shown.has(j!({ "status": status, "is_valid": false }));
    let pending = company.alice.get(space.invitations("?status=pending")).ok();
    assert!(!pending.to_string().contains(&invitation.text("id")), "{pending}");
}

#[test]
fn an_invitation_whose_address_the_directory_has_deleted_is_not_pending_and_blocks_nothing() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    world.person("Known");
    for name in ["known", "unknown"] {
        let request = j!({ "email": format!("{name}@example.com") });
        let dead = org.invite(request.clone());
        directory.0.delete(directory.provision(&request.text("email"))).is(204);

        assert_dead(&company, org, &dead);
        let fresh = org.invite(request);
        world.person(name).accept(&fresh).ok();
    }
}

#[test]
fn an_invitation_is_not_pending_once_its_addressee_has_joined_another_way() {
    let company = Company::new();
    let Company { world, org, directory, .. } = &company;
    for way in ["addition", "link", "domain", "directory"] {
        let person = world.person(way);
        let invitation = org.invite(j!({ "email": person.email }));
        match way {
            "addition" => org.add(&person, "member"),
            "link" => company.use_old_link(&person, Place::Organization).ok(),
            "domain" => company.join(&person).created(),
            _ => directory.provision(&person.email).into(),
        };

        assert_dead(&company, org, &invitation);
        let inbox = person.get("/api/v1/invitations/me").ok();
        assert!(!inbox.to_string().contains(&invitation.text("id")), "{way}: {inbox}");
    }
}

#[test]
fn an_invitation_from_before_a_removal_is_not_pending_and_blocks_nothing() {
    let company = Company::new();
    for place in [Place::Organization, Place::Project, Place::Standalone] {
        let (person, space) = (company.world.person(&format!("{place:?}")), company.space(place));
        let dead = space.invite(j!({ "email": person.email }));
        space.add(&person, "member");
        space.remove(&person);

        assert_dead(&company, space, &dead);
        person.accept(&space.invite(j!({ "email": person.email }))).ok();
    }
}

#[test]
fn an_invitation_that_its_issuer_can_no_longer_grant_is_not_pending_and_blocks_nothing() {
    let company = Company::new();
    let Company { world, org, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    org.add(&admin, "admin");
    let dead = admin.post(org.invitations(""), j!({ "email": bob.email })).created();
    org.remove(&admin);

    assert_dead(&company, org, &dead);
    bob.accept(&org.invite(j!({ "email": bob.email }))).ok();
}

#[test]
fn an_admin_of_the_organization_deletes_a_project() {
    let Company { world, org, site, .. } = &Company::new();
    let admin = world.person("Admin");
    org.add(&admin, "admin");

    assert!(admin.may("org.projects.delete", site));
    admin.delete(site.at("")).ok();
}

#[test]
fn a_developer_changes_a_project_but_not_its_default_role() {
    let Company { world, org, site, .. } = &Company::new();
    let developer = world.person("Developer");
    org.add(&developer, "developer");

    assert!(developer.may("org.projects.update", site));
    let change = j!({ "name": "Shop", "slug": "shop", "avatar_url": "https://example.com/shop.png", "settings": { "theme": "dark" } });
    developer.patch(site.at(""), change.clone()).ok().has(change);
    developer.put(site.at("/settings"), j!({ "theme": "light" })).ok();
    developer.patch(site.at(""), j!({ "default_role": "viewer" })).forbidden();
    developer.patch(org.at(""), j!({ "name": "Mine" })).forbidden();
}

#[test]
fn a_developer_deletes_only_the_projects_that_they_own_and_the_check_agrees() {
    let Company { world, org, site, .. } = &Company::new();
    let developer = world.person("Developer");
    org.add(&developer, "developer");
    let own = developer.project(org, "own");

    assert_eq!([site, &own].map(|it| developer.may("org.projects.delete", it)), [false, true]);
    developer.delete(site.at("")).forbidden();
    developer.delete(own.at("")).ok();
}

#[test]
fn the_check_the_abilities_and_the_route_agree_on_who_deletes_a_project() {
    const DELETE: &str = "org.projects.delete";
    let Company { world, alice, org, .. } = &Company::new();
    org.role("Janitor", &[VIEW, DELETE]);
    let cases = [
        // The role in the organization, the role in the project, an override there, and the answer.
        ("viewer", Some("owner"), None, true),
        ("admin", None, None, true),
        ("Janitor", None, None, true),
        ("viewer", Some("viewer"), Some("allow"), true),
        ("admin", Some("viewer"), Some("deny"), false),
        ("viewer", Some("admin"), None, false),
        ("viewer", Some("developer"), None, false),
        ("developer", None, None, false),
        ("member", None, None, false),
    ];
    assert_none(cases.into_iter().enumerate().filter_map(|(n, case)| {
        let (role, project_role, overridden, expected) = case;
        let (person, project) = (world.person(&format!("P{n}")), org.project(&format!("p{n}")));
        org.add(&person, role);
        if let Some(role) = project_role {
            project.add(&person, role);
        }
        if let Some(list) = overridden {
            alice.put(project.member(&person, "/permissions"), j!({ list: [DELETE] })).ok();
        }

        let abilities = person.get(project.at("/abilities")).ok();
        let answers = [
            person.may(DELETE, &project),
            abilities["permissions"].items().contains(&j!(DELETE)),
            person.delete(project.at("")).status == 200,
        ];
        (answers != [expected; 3]).then(|| format!("{case:?}: {answers:?}"))
    }));
}

#[test]
fn the_rights_over_projects_do_not_reach_a_workspace_that_stands_alone() {
    let Company { world, alone, .. } = &Company::new();
    let [admin, developer] = world.people(["Admin", "Developer"]);
    alone.add(&admin, "admin");
    alone.add(&developer, "developer");

    admin.delete(alone.at("")).forbidden();
    developer.patch(alone.at(""), j!({ "name": "Mine" })).forbidden();
}

/// The actions that `change` adds to the log, oldest first.
fn logged_by(space: &Space, change: impl FnOnce()) -> Vec<String> {
    let before = space.changes().items().len();
    change();
    space.changes().items().iter().rev().skip(before).map(|entry| entry.text("action")).collect()
}

#[test]
fn joining_by_invitation_is_logged_and_delivered_as_a_member_added() {
    let Company { world, alice, org, .. } = &Company::new();
    let (bob, receiver) = (world.person("Bob"), StandIn::new(|_| (200, j!({}))));
    alice
        .post(org.at("/webhooks"), j!({ "url": receiver.url, "events": ["org_member_added"] }))
        .created();
    let invitation = org.invite(j!({ "email": bob.email }));

    let logged = logged_by(org, || _ = bob.accept(&invitation).ok());
    assert_eq!(logged, ["org_member_added", "invitation_accepted"]);
    let delivery = eventually("a delivery", || receiver.received().pop());
    delivery.json.has(j!({ "type": "org_member_added", "data": org.changes()[1] }));
    assert!(delivery.text.contains(&bob.id));
    alice.get(org.at("/audit-log/verify")).ok().has(j!({ "valid": true }));
}

#[test]
fn every_way_in_logs_one_member_added_for_each_space_just_before_its_own_entry() {
    const ORG: &str = "org_member_added";
    const WORKSPACE: &str = "workspace_member_added";
    const ACCEPTED: &str = "invitation_accepted";
    let company = Company::new();
    let Company { world, alice, org, site, other, alone, directory, .. } = &company;
    let [a, b, c, d, e, f, g, leaver] = world.people(["A", "B", "C", "D", "E", "F", "G", "Leaver"]);
    let to_both = org.invite(j!({ "project_ids": [site.id, other.id] }));
    org.add(&leaver, "developer");
    leaver.project(org, "inherited");
    // Someone who was removed can only ask, which gives a request to approve.
    org.add(&g, "member");
    org.remove(&g);
    company.join(&g).is(202);

    let mut faults = Vec::new();
    let mut expect = |way: &str, tenant: &Space, change: &dyn Fn() -> Value, expected: &[&str]| {
        let logged = logged_by(tenant, || _ = change());
        faults.extend((logged != expected).then(|| format!("{way}: {logged:?}")));
    };
    expect("addition", org, &|| org.add(&a, "member"), &[ORG]);
    expect("link", org, &|| company.use_old_link(&b, Place::Organization).ok(), &[ORG, ACCEPTED]);
    expect("link again", org, &|| company.use_old_link(&b, Place::Organization).ok(), &[]);
    expect(
        "link to a project",
        org,
        &|| company.use_old_link(&c, Place::Project).ok(),
        &[WORKSPACE, ACCEPTED],
    );
    expect(
        "link to a workspace",
        alone,
        &|| company.use_old_link(&c, Place::Standalone).ok(),
        &[WORKSPACE, ACCEPTED],
    );
    expect(
        "link to two projects",
        org,
        &|| d.accept(&to_both).ok(),
        &[WORKSPACE, WORKSPACE, ACCEPTED],
    );
    expect("domain", org, &|| company.join(&e).created(), &[ORG]);
    expect("directory", org, &|| directory.provision(&f.email).into(), &[ORG]);

    let approval = org.at(&format!("/join-requests/{}/approve", g.id));
    expect("approval", org, &|| alice.post(&approval, j!({})).created(), &[ORG]);
    let in_site = j!({ "workspaces": [{ "workspace_id": site.id, "role": "viewer" }] });
    let set_workspaces = || alice.put(org.member(&a, "/workspaces"), in_site.clone()).ok();
    expect(
        "setting workspaces",
        org,
        &set_workspaces,
        &[WORKSPACE, "org_member_workspaces_changed"],
    );
    let hand_over = || alice.delete(org.member(&leaver, &format!("?transfer_to={}", a.id))).ok();
    expect("inheritance", org, &hand_over, &[WORKSPACE, "org_member_removed"]);
    expect("creation", org, &|| org.project("new").id.into(), &["workspace_created"]);
    assert_none(faults);
    company.assert_logs_verify();
}

#[test]
fn a_removal_reports_the_webhooks_that_the_member_made() {
    let Company { world, alice, org, site, .. } = &Company::new();
    let [admin, bob] = world.people(["Admin", "Bob"]);
    org.add(&admin, "admin");
    org.add(&bob, "member");
    let receiver = StandIn::new(|_| (200, j!({})));
    let subscribe = |maker: &Person, space: &Space| {
        let webhook = j!({ "url": format!("{}/secret-path", receiver.url) });
        maker.post(space.at("/webhooks"), webhook).created().text("id")
    };
    let [in_org, in_site] = [org, site].map(|space| subscribe(&admin, space));
    subscribe(alice, org);

    let mut reported = org.remove(&admin).has(j!({ "webhooks": "*" }))["webhooks"].clone();
    org.changes()[0].has(
        j!({ "action": "org_member_removed", "details": { "webhook_ids": reported.each("id") } }),
    );
    reported.as_array_mut().unwrap().sort_by_key(|webhook| webhook["space_id"] != org.id);
    reported
        .has(j!([{ "id": in_org, "space_id": org.id }, { "id": in_site, "space_id": site.id }]));
    assert!(reported[0].text("host").starts_with("127.0.0.1"));
    assert!(!reported.to_string().contains("secret-path"));
    org.remove(&bob).has(j!({ "webhooks": [] }));
}

#[test]
fn a_removal_from_a_project_reports_only_the_webhooks_made_there() {
    let Company { world, site, other, .. } = &Company::new();
    let (guest, receiver) = (world.person("Guest"), StandIn::new(|_| (200, j!({}))));
    let [in_site, _] = [site, other].map(|project| {
        project.add(&guest, "admin");
        guest.post(project.at("/webhooks"), j!({ "url": receiver.url })).created().text("id")
    });

    site.remove(&guest).has(j!({ "webhooks": [{ "id": in_site, "space_id": site.id }] }));
}

#[test]
fn an_organization_is_offered_without_approval_only_to_those_who_would_get_in() {
    let company = Company::new();
    let Company { world, org, site, directory, .. } = &company;
    let people = world.people(["Newcomer", "Removed", "Shut Out", "Deactivated"]);
    let [_, removed, shut_out, deactivated] = &people;
    org.add(removed, "member");
    org.remove(removed);
    site.add(shut_out, "member");
    site.suspend(shut_out, true);
    site.remove(shut_out);
    directory
        .0
        .post("/scim/v2/Users", j!({ "userName": deactivated.email, "active": false }))
        .created();

    assert_none(people.iter().filter_map(|person| {
        let offers = person.get("/api/v1/me/joinable-organizations").ok();
        let is_offered = offers[0]["needs_approval"] == false;
        answered(company.join(person));
        (is_offered != person.may(VIEW, org)).then(|| format!("{}: {offers}", person.email))
    }));
}

#[test]
fn cleaning_up_deletes_every_invitation_that_shows_as_revoked() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let [_superseded, live] =
        [&bob.email, "carol@example.com"].map(|email| org.invite(j!({ "email": email })));
    org.add(&bob, "viewer");
    alice.delete(org.invitations("/cleanup")).ok().has(j!({ "deleted_count": 1 }));
    alice
        .get(org.invitations("?status=all"))
        .ok()
        .has(j!({ "invitations": [{ "id": live["id"] }] }));
}

#[test]
fn a_request_to_join_does_not_come_back_when_the_membership_that_answered_it_ends() {
    let company = Company::new();
    let Company { world, org, alice, .. } = &company;
    let bob = world.person("Bob");
    let waiting = || alice.all(org.at("/join-requests")).items().len();
    for _ in 0..2 {
        org.add(&bob, "member");
        org.remove(&bob);
        assert_eq!(waiting(), 0);
        alice.post(org.at(&format!("/join-requests/{}/approve", bob.id)), j!({})).not_found();
        company.join(&bob).is(202);
        assert_eq!(waiting(), 1);
    }
}
