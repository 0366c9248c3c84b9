use crate::support::*;

#[test]
fn the_table_of_roles_and_permissions_is_as_committed() {
    let world = World::new();
    let roles = ["owner", "admin", "member", "developer", "viewer", "billing"];
    let people = world.people(roles);
    let org = people[0].organization("acme");
    people.iter().zip(roles).skip(1).for_each(|(person, role)| drop(org.add(person, role)));
    let abilities = people
        .each_ref()
        .map(|person| person.get(org.at("/abilities")).ok()["permissions"].clone());

    let mut table = format!(
        "| Permission | {} | Key scopes |\n|---|{}---|\n",
        roles.join(" | "),
        ":-:|".repeat(6)
    );
    for entry in people[4].get("/api/v1/permissions").ok().items() {
        let name = entry.text("name");
        let holds = people.each_ref().map(|person| person.may(&name, &org));
        assert_eq!(
            holds,
            abilities.each_ref().map(|held| held.items().contains(&j!(name))),
            "{name}"
        );
        assert_eq!(holds, roles.map(|role| entry["roles"].items().contains(&j!(role))), "{name}");
        let scopes = Vec::from_iter(
            entry["scopes"].items().iter().map(|scope| format!("`{}`", scope.as_str().unwrap())),
        );
        table += &format!(
            "| `{name}` | {} | {} |\n",
            holds.map(|held| if held { "✓" } else { " " }).join(" | "),
            scopes.join(", ")
        );
    }
    let page = std::fs::read_to_string(repository().join("docs/permissions.md")).unwrap();
    assert_committed(
        "docs/permissions.md",
        &format!("{}{table}", page.split("| Permission |").next().unwrap()),
    );
}

#[test]
fn a_deployer_adds_permissions_to_the_catalogue() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let start = |extra: &str| {
        std::fs::write(&file, format!("{}{extra}", muster_shared::domain::catalogue::BUNDLED))
            .unwrap();
        World::options(&[("MUSTER_PERMISSIONS_FILE", file.path().to_str().unwrap())])
    };
    let world = World::start(start(
        "[\"docs.publish\"]\nabout = \"Publish\"\nroles = [\"admin\", \"member\"]\n",
    ));
    let [alice, member, viewer] = world.people(["Alice", "Member", "Viewer"]);
    let space = alice.workspace("acme");
    space.add(&member, "member");
    space.add(&viewer, "viewer");
    assert_eq!(
        [&alice, &member, &viewer].map(|person| person.may("docs.publish", &space)),
        [true, true, false]
    );
    let failure = world
        .runtime
        .block_on(muster::start(start("[\"Docs\"]\nabout = \"\"\nroles = []\n")))
        .unwrap_err();
    assert!(failure.to_string().contains("`Docs` is not a dotted"), "{failure}");
}

#[test]
fn a_custom_role_serves_wherever_a_role_does_and_a_rename_strands_nobody() {
    let world = World::new();
    let [alice, bob, carol, dave] = world.people(["Alice", "Bob", "Carol", "Dave"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    let role = org.role("Log Reader", &["org.logs.view"]);
    role.has(j!({ "name": "Log Reader", "rank": 2, "built_in": false, "permissions": ["org.logs.view"] }));
    org.add(&bob, "log reader")
        .has(j!({ "role": "Log Reader", "role_id": role["id"], "org_role": "org_user" }));
    alice.put(project.at(""), j!({ "default_role": role["id"] })).ok();
    let invitation = project.invite(j!({ "email": carol.email }));
    alice.post(project.at("/members"), j!({ "user_id": dave.id, "role_id": role["id"] })).created();

    let path = org.at(&format!("/roles/{}", role.text("id")));
    alice
        .patch(&path, j!({ "name": "Watcher" }))
        .ok()
        .has(j!({ "permissions": ["org.logs.view"] }));
    carol.accept(&invitation).ok().has(j!({ "role": "Watcher" }));
    assert_eq!(project.members("?role=watcher").each("user_id"), j!([dave.id, carol.id]));
    alice.put(&path, j!({ "permissions": ["org.reports.view"] })).ok();
    assert!(bob.may("org.reports.view", &project) && !bob.may("org.logs.view", &project));
    assert_eq!(
        alice.all(project.at("/roles?limit=4")).each("name"),
        j!(["owner", "admin", "member", "developer", "viewer", "billing", "Watcher"])
    );

    let other = alice.workspace("other");
    alice
        .post(other.at("/members"), j!({ "user_id": bob.id, "role_id": role["id"] }))
        .invalid("role_id");
    alice.get(other.at(&format!("/roles/{}", role.text("id")))).not_found();
}

#[test]
fn a_roles_name_and_permissions_are_checked() {
    let world = World::new();
    let space = world.person("Alice").workspace("acme");
    space.role("Auditor", &[]);
    let create = |name: &str, permissions: Value| {
        space.owner.post(space.at("/roles"), j!({ "name": name, "permissions": permissions }))
    };
    create("AUDITOR", j!([])).refused(409, "name_taken");
    create("Admin", j!([])).refused(409, "name_taken");
    create(&space.id, j!([])).invalid("name");
    create("Other", j!(["org.view", "org.everything"])).invalid("permissions[1]");
    create("Other", Value::Null).invalid("permissions");
    space.owner.patch(space.at("/roles/admin"), j!({ "permissions": [] })).forbidden();
    space.owner.delete(space.at("/roles/viewer")).forbidden();
}

#[test]
fn a_role_in_use_is_deleted_only_by_reassigning_it() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    for name in ["unused", "held", "offered", "grouped", "default"] {
        org.role(name, &["org.dns.manage"]);
    }
    project.add(&bob, "held");
    let invitation = org.invite(j!({ "email": carol.email, "role": "offered" }));
    let group = org.group(
        j!({ "name": "Team", "workspaces": [{ "workspace_id": project.id, "role": "grouped" }] }),
        &[],
    );
    alice.put(project.at(""), j!({ "default_role": "default" })).ok();

    alice.delete(org.at("/roles/unused")).ok();
    for name in ["held", "offered", "grouped", "default"] {
        alice.delete(org.at(&format!("/roles/{name}"))).refused(409, "role_in_use");
        for successor in ["owner", name, "unused"] {
            alice
                .delete(org.at(&format!("/roles/{name}?reassign_to={successor}")))
                .invalid("reassign_to");
        }
        alice.delete(org.at(&format!("/roles/{name}?reassign_to=viewer"))).ok();
    }
    assert!(!bob.may("org.dns.manage", &project) && bob.may("org.logs.view", &project));
    carol.accept(&invitation).ok().has(j!({ "role": "VIEWER" }));
    alice.get(group).ok().has(j!({ "workspaces": [{ "role": "viewer" }] }));
    project.read().has(j!({ "default_role": "viewer" }));
    world.settle();
    assert_eq!(world.table().of_type("role"), Vec::<Value>::new());
}

#[test]
fn nobody_makes_or_edits_a_role_beyond_what_they_hold() {
    let world = World::new();
    let [alice, admin, keeper, lead] = world.people(["Alice", "Admin", "Keeper", "Lead"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.role("Keeper", &["org.roles.manage", "org.members.update_role", "org.view"])
        .has(j!({ "rank": 3 }));
    org.role("Payer", &["org.billing.manage"]);
    org.add(&admin, "admin");
    org.add(&keeper, "Keeper");
    project.add(&lead, "owner");

    admin
        .post(org.at("/roles"), j!({ "name": "Mine", "permissions": ["org.billing.manage"] }))
        .forbidden();
    org.set_role(&admin, &keeper, "Payer").forbidden();
    admin.delete(org.at("/roles/keeper?reassign_to=payer")).forbidden();
    keeper
        .patch(
            org.at("/roles/keeper"),
            j!({ "permissions": ["org.roles.manage", "org.members.remove"] }),
        )
        .forbidden();
    keeper.delete(org.at("/roles/keeper?reassign_to=admin")).forbidden();
    org.set_role(&keeper, &keeper, "admin").forbidden();
    lead.patch(project.at("/roles/keeper"), j!({ "permissions": ["org.delete"] })).forbidden();
    keeper
        .patch(org.at("/roles/keeper"), j!({ "permissions": ["org.view"] }))
        .ok()
        .has(j!({ "rank": 2 }));
    keeper.patch(org.at("/roles/keeper"), j!({ "permissions": ["org.roles.manage"] })).forbidden();
}

#[test]
fn a_denial_wins_everywhere_and_an_owner_cannot_be_denied() {
    let world = World::new();
    let [alice, admin, viewer] = world.people(["Alice", "Admin", "Viewer"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.add(&admin, "admin");
    org.add(&viewer, "viewer");
    let overrides =
        j!({ "allow": ["org.audit.view", "org.members.list"], "deny": ["org.members.list"] });
    alice.put(org.member(&viewer, "/permissions"), overrides.clone()).ok().has(overrides.clone());
    viewer.get(org.member(&viewer, "/permissions")).ok().has(overrides);
    for space in [&org, &project] {
        viewer.get(space.at("/audit-log")).ok();
        viewer.get(space.at("/members")).forbidden();
    }
    alice.put(org.member(&viewer, "/permissions"), j!({ "denny": [] })).invalid("allow");
    alice.put(org.member(&alice, "/permissions"), j!({ "deny": ["org.view"] })).forbidden();
    admin
        .put(org.member(&viewer, "/permissions"), j!({ "allow": ["org.billing.manage"] }))
        .forbidden();
    alice.put(org.member(&admin, "/permissions"), j!({ "deny": ["org.members.invite"] })).ok();
    admin.project(&org, "own").add_as(&admin, &viewer, "viewer").forbidden();
    org.set_role(&alice, &viewer, "owner").ok();
    viewer.get(project.at("/members")).ok();
}

#[test]
fn a_denial_cannot_be_lifted_or_gone_around_by_the_one_denied() {
    let world = World::new();
    let [alice, admin, friend] = world.people(["Alice", "Admin", "Friend"]);
    let org = alice.organization("acme");
    let project = org.project("site");
    org.add(&admin, "admin");
    project.add(&admin, "viewer");
    alice.put(project.member(&admin, "/permissions"), j!({ "deny": ["org.dns.manage"] })).ok();
    assert!(admin.may("org.dns.manage", &org) && !admin.may("org.dns.manage", &project));

    admin.put(project.member(&admin, "/permissions"), j!({ "deny": [] })).forbidden();
    project.add_as(&admin, &friend, "admin").forbidden();
    org.add_as(&admin, &friend, "admin").forbidden();
    admin
        .post(org.at("/roles"), j!({ "name": "DNS", "permissions": ["org.dns.manage"] }))
        .forbidden();
    project.add_as(&org.key_by(&admin, &["members:write"]), &friend, "admin").forbidden();
    admin.post(project.at("/leave"), Value::Null).ok();
    assert!(!admin.may("org.dns.manage", &project));
    org.add_as(&admin, &friend, "developer").created();
}

#[test]
fn a_confined_admin_cannot_grant_even_an_empty_role_everywhere() {
    let world = World::new();
    let [alice, admin, bob] = world.people(["Alice", "Admin", "Bob"]);
    let org = alice.organization("acme");
    org.role("Empty", &[]);
    org.add(&admin, "admin");
    let confinement = j!({ "managed_project_ids": [org.project("site").id] });
    alice.patch(org.member(&admin, ""), confinement).ok();
    org.add_as(&admin, &bob, "Empty").forbidden();
}

#[test]
fn a_workspace_admin_cannot_change_another_admin_by_editing_their_role() {
    let world = World::new();
    let [alice, admin, lead] = world.people(["Alice", "Admin", "Lead"]);
    let space = alice.workspace("acme");
    space.add(&admin, "admin");
    space.role("Lead", &["org.view", "org.members.remove"]);
    let edit = |permissions: &[&str]| {
        admin.patch(space.at("/roles/Lead"), j!({ "permissions": permissions }))
    };
    edit(&["org.members.remove"]).ok();
    space.add(&lead, "Lead");
    edit(&[]).forbidden();
    assert!(lead.may("org.members.remove", &space));
}
