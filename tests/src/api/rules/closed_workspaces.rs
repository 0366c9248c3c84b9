//! What is closed to someone in a workspace is closed in every other view of it.

use super::company::Company;
use crate::support::*;

#[test]
fn a_workspaces_log_and_webhook_name_no_other_workspace() {
    let Company { world, org, site, other, alice, .. } = &Company::new();
    let [lead, bob, carol] = world.people(["Lead", "Bob", "Carol"]);
    let receiver = StandIn::new(|_| (200, j!({})));
    site.add(&lead, "admin");
    lead.post(site.at("/webhooks"), j!({ "url": receiver.url })).created();

    org.add(&bob, "member");
    let both = j!([{ "workspace_id": site.id, "role": "viewer" }, { "workspace_id": other.id, "role": "admin" }]);
    alice.put(org.member(&bob, "/workspaces"), j!({ "workspaces": both })).ok();
    carol.accept(&org.invite(j!({ "project_ids": [site.id, other.id] }))).ok();

    let names_other =
        |reader: &Person| reader.all(site.at("/audit-log")).to_string().contains(&other.id);
    assert_eq!([names_other(alice), names_other(&lead)], [true, false]);
    let heard = eventually("both changes", || {
        let heard =
            j!(Vec::from_iter(receiver.received().into_iter().map(|it| it.json))).to_string();
        ["org_member_workspaces_changed", "invitation_accepted"]
            .iter()
            .all(|it| heard.contains(it))
            .then_some(heard)
    });
    assert!(heard.contains(&site.id) && !heard.contains(&other.id));
}

#[test]
fn a_workspace_that_asks_for_a_second_factor_is_closed_through_the_organization_too() {
    let Company { world, org, site, alice, .. } = &Company::new();
    let developer = world.person("Developer");
    org.add(&developer, "developer");
    site.add(&developer, "admin");
    org.invite(j!({ "email": "secret@example.com", "project_ids": [site.id] }));
    let with_mfa = |person: &Person| world.sign_in(j!({ "email": person.email, "amr": ["mfa"] }));
    with_mfa(alice).put(org.at("/security"), j!({ "mfa": "admins" })).ok();

    let sees = |who: &Person| who.get(org.invitations("")).ok().to_string().contains("secret@");
    assert_eq!([sees(&with_mfa(&developer)), sees(&developer)], [true, false]);
}

#[test]
fn a_confined_admin_neither_sees_nor_loses_what_a_group_carries_beyond_their_reach() {
    let company = Company::new();
    let Company { world, org, site, other, alice, .. } = &company;
    let admin = world.person("Admin");
    company.add_confined(&admin, "admin");
    let carrying = |space: &Space, role| j!({ "workspace_id": space.id, "role": role });
    let group = org.group(j!({ "name": "Leads", "workspaces": [carrying(other, "admin")] }), &[]);

    admin.get(&group).ok().has(j!({ "workspaces": [] }));
    admin.patch(&group, j!({ "workspaces": [carrying(other, "admin")] })).forbidden();
    admin.patch(&group, j!({ "workspaces": [carrying(site, "viewer")] })).ok();
    alice
        .get(&group)
        .ok()
        .has(j!({ "workspaces": [carrying(site, "viewer"), carrying(other, "admin")] }));
    assert!(!admin.all(org.at("/audit-log")).to_string().contains(&other.id));
}

#[test]
fn a_confined_admin_learns_nothing_of_a_closed_workspace_by_changing_a_member() {
    let company = Company::new();
    let Company { world, org, other, alice, .. } = &company;
    let [admin, bob] = world.people(["Admin", "Bob"]);
    company.add_confined(&admin, "admin");
    org.add(&bob, "member");
    other.add(&bob, "owner");
    for guess in ["owner", "viewer"] {
        let wanted = j!({ "workspaces": [{ "workspace_id": other.id, "role": guess }] });
        admin.put(org.member(&bob, "/workspaces"), wanted).not_found();
    }
    let removal = admin.delete(org.member(&bob, &format!("?transfer_to={}", alice.id))).ok();
    removal.has(j!({ "transferred_workspace_ids": [] }));
}

#[test]
fn an_admin_makes_nobody_an_owner_by_handing_a_workspace_to_the_organizations_owner() {
    let Company { world, org, alice, .. } = &Company::new();
    let [admin, developer, heir] = world.people(["Admin", "Developer", "Heir"]);
    for (person, role) in [(&admin, "admin"), (&developer, "developer"), (&heir, "owner")] {
        org.add(person, role);
    }
    let project = developer.project(org, "own");
    let removal = admin.delete(org.member(&developer, &format!("?transfer_to={}", heir.id))).ok();
    removal.has(j!({ "transferred_workspace_ids": [project.id] }));
    org.set_role(alice, &heir, "viewer").ok();
    assert!(!heir.may("org.delete", &project));
}

#[test]
fn nobody_reaches_into_a_workspace_by_a_confinement_or_a_group_without_the_right_there() {
    let company = Company::new();
    let Company { world, org, other, .. } = &company;
    let [admin, member, stranger] = world.people(["Admin", "Member", "Stranger"]);
    company.add_confined(&admin, "admin");
    company.add_confined(&member, "viewer");
    other.add(&admin, "member");

    let confined =
        j!({ "user_id": stranger.id, "role": "viewer", "managed_project_ids": [other.id] });
    admin.post(org.at("/members"), confined).forbidden();
    let carrying = j!([{ "workspace_id": other.id, "role": "viewer" }]);
    admin.post(org.at("/groups"), j!({ "name": "New", "workspaces": carrying })).forbidden();
    let group = org.group(j!({ "name": "Old", "workspaces": carrying }), &[&member]);
    admin.delete(format!("{group}/members/{}", member.id)).forbidden();
    admin.patch(&group, j!({ "workspaces": [] })).forbidden();
    admin.delete(&group).forbidden();
    assert!(member.may("org.view", other));
}

#[test]
fn a_member_without_a_second_factor_does_not_see_what_groups_carry_where_it_is_needed() {
    let Company { world, org, site, alice, .. } = &Company::new();
    let member = world.person("Member");
    org.add(&member, "member");
    site.add(&member, "admin");
    let carrying = j!([{ "workspace_id": site.id, "role": "viewer" }]);
    let group = org.group(j!({ "name": "Readers", "workspaces": carrying }), &[]);
    let owner = world.sign_in(j!({ "email": alice.email, "amr": ["mfa"] }));
    owner.put(org.at("/security"), j!({ "mfa": "admins" })).ok();
    member.get(&group).ok().has(j!({ "workspaces": [] }));
}

#[test]
fn a_denial_in_a_workspace_holds_against_cleaning_up_and_against_an_empty_edit() {
    let Company { world, org, site, alice, .. } = &Company::new();
    let admin = world.person("Admin");
    org.add(&admin, "admin");
    let denied = j!({ "deny": ["org.invitations.revoke", "org.view"] });
    alice.put(site.member(&admin, "/permissions"), denied).ok();
    let revoked = site.invitation(&site.invite(j!({ "email": "gone@example.com" })), "");
    alice.delete(&revoked).ok();

    admin.delete(org.invitations("/cleanup")).ok().has(j!({ "deleted_count": 0 }));
    alice.delete(org.invitations("/cleanup")).ok().has(j!({ "deleted_count": 1 }));
    admin.patch(site.at(""), j!({})).forbidden();
}

#[test]
fn a_workspace_that_someone_may_not_see_is_in_none_of_their_lists_and_not_theirs_to_open() {
    let Company { world, org, site, other, alice, .. } = &Company::new();
    let [admin, bob] = world.people(["Admin", "Bob"]);
    org.add(&admin, "admin");
    org.role("Empty", &[]);
    alice.put(site.member(&admin, "/permissions"), j!({ "deny": ["org.view"] })).ok();
    org.add_as(&admin, &bob, "Empty").forbidden();

    let shows = |path: String| {
        let list = admin.all(path).to_string();
        [site, other].map(|space| list.contains(&space.id))
    };
    assert_eq!(shows(org.member(&admin, "/workspaces")), [false, true]);
    assert_eq!(shows(org.member(alice, "/workspaces")), [false, true]);
    let owner = world.sign_in(j!({ "email": alice.email, "amr": ["mfa"] }));
    owner.put(org.at("/security"), j!({ "mfa": "everyone" })).ok();
    assert_eq!(shows("/api/v1/workspaces".into()), [false, true]);
}

#[test]
fn a_workspaces_log_leaves_out_another_that_asks_the_reader_for_a_second_factor() {
    let Company { world, org, site, other, alice, .. } = &Company::new();
    let [auditor, bob] = world.people(["Auditor", "Bob"]);
    org.role("Auditor", &["org.audit.view"]);
    org.add(&auditor, "Auditor");
    other.add(&auditor, "admin");
    org.add(&bob, "viewer");
    let both = [site, other].map(|it| j!({ "workspace_id": it.id, "role": "member" }));
    alice.put(org.member(&bob, "/workspaces"), j!({ "workspaces": both })).ok();

    let names_other = || auditor.all(site.at("/audit-log")).to_string().contains(&other.id);
    assert!(names_other());
    let owner = world.sign_in(j!({ "email": alice.email, "amr": ["mfa"] }));
    owner.put(org.at("/security"), j!({ "mfa": "admins" })).ok();
    assert!(!names_other());
}

#[test]
fn a_directory_fills_no_group_that_carries_a_role_where_its_key_may_not_sync() {
    let company = Company::new();
    let Company { world, org, site, alice, directory, .. } = &company;
    let admin = world.person("Admin");
    org.add(&admin, "admin");
    let carried =
        j!({ "roles": [], "workspaces": [{ "workspace_id": site.id, "role": "viewer" }] });
    alice.patch(org.at(&format!("/groups/{}", company.secrets.text("group"))), carried).ok();
    alice.put(site.member(&admin, "/permissions"), j!({ "deny": ["org.directory.sync"] })).ok();

    let user = directory.provision("bob@example.com");
    let limited = Directory(org.key_by(&admin, &["scim"]));
    limited.add_to_group(&company.admins(), &user).is(403);
    directory.add_to_group(&company.admins(), &user).ok();
    limited.set_address(&user, "eve@example.com").is(403);
}

#[test]
fn what_is_denied_to_someone_is_not_shown_to_their_key_or_in_the_answer_to_a_change() {
    let Company { world, org, site, alice, .. } = &Company::new();
    let [admin, bob] = world.people(["Admin", "Bob"]);
    org.add(&admin, "admin");
    org.add(&bob, "admin");
    org.key_by(&bob, &["members:read"]);
    alice.patch(org.member(&bob, "/suspend"), j!({ "suspended": true, "reason": "Secret" })).ok();
    let deny = j!({ "deny": ["org.members.update", "org.keys.list"] });
    alice.put(org.member(&admin, "/permissions"), deny).ok();
    alice.put(site.member(&admin, "/permissions"), j!({ "deny": ["org.view"] })).ok();

    let key = org.key_by(&admin, &["members:read", "spaces:write"]);
    key.patch(site.at(""), j!({})).forbidden();
    key.get(org.at("/members?status=guest")).forbidden();
    assert!(!org.set_role(&admin, &bob, "admin").ok().to_string().contains("Secret"));
    admin.delete(org.member(&bob, "")).ok().has(j!({ "api_keys": [] }));
}

#[test]
fn a_workspaces_log_does_not_give_an_invitations_role_in_another() {
    let Company { world, org, site, other, .. } = &Company::new();
    let [lead, bob] = world.people(["Lead", "Bob"]);
    other.add(&lead, "admin");
    org.role("Merger", &[]);
    let both = j!([{ "workspace_id": site.id, "role": "Merger" }, { "workspace_id": other.id, "role": "viewer" }]);
    bob.accept(&org.invite(j!({ "email": bob.email, "scope": "project", "workspaces": both })))
        .ok();
    let log = lead.all(other.at("/audit-log")).to_string();
    assert!(log.contains("invitation_accepted") && !log.contains("Merger"));
}

#[test]
fn a_confined_admin_manages_the_invitations_to_a_workspace_of_their_own() {
    let company = Company::new();
    let Company { world, org, other, .. } = &company;
    let bob = world.person("Bob");
    company.add_confined(&bob, "admin");
    other.add(&bob, "admin");
    let request = j!({ "email": "new@example.com", "role": "member", "project_ids": [other.id] });
    let made = bob.post(org.invitations(""), request.clone()).created();
    bob.post(org.invitations(""), request).refused(409, "already_invited");
    assert!(bob.get(org.invitations("")).text.contains(&made.text("id")));
    bob.delete(org.invitation(&made, "")).is(204);
}

#[test]
fn nobody_opens_a_workspaces_log_to_themselves_by_deleting_it() {
    let Company { world, org, site, other, alice, .. } = &Company::new();
    let bob = world.person("Bob");
    org.role("Clearer", &["org.projects.delete"]);
    org.add(&bob, "Clearer");
    for view in ["org.audit.view", "org.invitations.list"] {
        alice.put(site.member(&bob, "/permissions"), j!({ "deny": [view] })).ok();
        bob.delete(site.at("")).forbidden();
    }
    bob.delete(other.at("")).ok();
}

#[test]
fn a_confined_admin_takes_nothing_from_a_role_or_a_group_that_holds_beyond_their_reach() {
    let company = Company::new();
    let (org, bob) = (&company.org, company.world.person("Bob"));
    company.add_confined(&bob, "admin");
    org.role("Clerk", &["org.content.create"]);
    bob.patch(org.at("/roles/Clerk"), j!({ "permissions": [] })).forbidden();

    let group = org.group(j!({ "name": "Staff", "roles": ["member"] }), &[&bob]);
    bob.patch(&group, j!({ "roles": [] })).forbidden();
    bob.delete(&group).forbidden();
}
