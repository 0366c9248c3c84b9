//! The console over plain HTTP. `scripts/checkers/check_console.py` has it in Chromium.

use crate::support::*;

pub struct Browser {
    client: Client,
    csrf: String,
}

fn cookie(reply: &Reply) -> &str {
    reply.header("set-cookie").split(';').next().unwrap()
}

fn as_form(client: &Client) -> Client {
    client.with("content-type", "application/x-www-form-urlencoded")
}

/// Goes to the issuer and signs in. Returns the attempt's cookie, and where the issuer sends the browser.
fn authorize(world: &World, email: &str, next: &str) -> (Client, String) {
    let start = world.nobody.get(format!("/console/sign-in?next={next}"));
    let back =
        as_form(&world.nobody).send("POST", start.header("location"), format!("email={email}"));
    (world.nobody.with("cookie", cookie(&start)), back.header("location").to_owned())
}

impl Browser {
    pub fn of(world: &World, person: &Person) -> Self {
        let (attempt, callback) = authorize(world, &person.email, "");
        let client = world.nobody.with("cookie", cookie(&attempt.get(callback)));
        Self {
            csrf: client.get("/console").text.split_once("name=\"csrf\" value=\"").unwrap().1[..64]
                .to_owned(),
            client,
        }
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        let reply = self.client.get(path);
        assert_eq!(reply.status, 200, "{path}: {}", reply.text);
        reply.text
    }

    fn submit(&self, path: &str, fields: &str) -> Reply {
        as_form(&self.client).send("POST", path, format!("csrf={}&{fields}", self.csrf))
    }
}

const PAGES: [&str; 11] = [
    "members",
    "invitations",
    "roles",
    "groups",
    "api-keys",
    "webhooks",
    "domains",
    "directory",
    "security",
    "audit-log",
    "settings",
];

#[test]
fn signing_in_ends_in_the_browser_and_on_the_site_where_it_began() {
    let world = World::new();
    assert_eq!(
        world.nobody.get("/console/workspaces/acme/members").header("location"),
        "/console/sign-in?next=%2Fconsole%2Fworkspaces%2Facme%2Fmembers"
    );
    for (next, landing) in [
        ("/onboarding%3Fcode=A", "/onboarding?code=A"),
        ("//example.com", "/console"),
        ("https://example.com/console", "/console"),
    ] {
        let ((attempt, callback), (other, _)) =
            (authorize(&world, "a@example.com", next), authorize(&world, "b@example.com", ""));
        assert_eq!(
            [&world.nobody, &other].map(|browser| browser.get(&callback).status),
            [401, 401]
        );
        let finished = attempt.get(&callback);
        assert!(
            finished.header("location") == landing
                && finished.header("set-cookie").contains("HttpOnly; SameSite=Lax"),
            "{finished:?}"
        );
        assert_eq!(world.table().mentioning(&cookie(&finished)[75..]), Vec::<Value>::new());
        assert_eq!(attempt.get(&callback).status, 401);
    }
    let deployed = World::with(&[("MUSTER_PUBLIC_URL", "https://team.example")])
        .nobody
        .get("/console/sign-in");
    assert!(
        deployed.header("set-cookie").starts_with("__Host-")
            && deployed.header("set-cookie").ends_with("; Secure")
    );
}

#[test]
fn a_session_ends_by_signing_out_by_time_and_by_erasure() {
    let world = World::new();
    let alice = world.person("Alice");
    let endings: [&dyn Fn(&Browser); 3] = [
        &|browser| drop(browser.submit("/console/sign-out", "")),
        &|_| world.advance(12 * 3600),
        &|_| drop(alice.delete("/api/v1/me").ok()),
    ];
    for end in endings {
        let browser = Browser::of(&world, &alice);
        browser.client.get("/api/v1/me").refused(401, "unauthenticated");
        end(&browser);
        assert_eq!(
            (browser.client.get("/console").status, browser.submit("/console", "do=create").status),
            (303, 401)
        );
    }
}

#[test]
fn a_form_needs_its_sessions_token_and_a_removal_needs_confirming() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let space = alice.workspace("acme");
    space.add(&bob, "member");
    let (browser, path) =
        (Browser::of(&world, &alice), format!("/console/workspaces/acme/members/{}", bob.id));
    let theirs = Browser::of(&world, &bob);
    for csrf in ["", &theirs.csrf] {
        assert_eq!(
            as_form(&browser.client)
                .send("POST", &path, format!("csrf={csrf}&do=remove&confirmed=yes"))
                .status,
            403
        );
    }
    assert_eq!(theirs.submit(&path, "do=role&role=admin&confirmed=yes").status, 403);
    assert!(browser.submit(&path, "do=remove").text.contains("Remove Bob?"));
    assert_eq!(
        browser.submit("/console/workspaces/acme/settings", "do=delete&slug=other").status,
        422
    );
    space.read().has(j!({ "member_count": 2 }));
    assert_eq!(browser.submit(&path, "do=remove&confirmed=yes").status, 303);
    assert_eq!(theirs.client.get("/console/workspaces/acme/members").status, 404);
}

#[test]
fn pages_keep_text_as_text_and_show_only_what_a_person_may_do() {
    let world = World::new();
    let markup = "<img src=x>";
    let (alice, viewer) = (
        world.sign_in(j!({ "email": "alice@example.com", "name": markup })),
        world.person("Viewer"),
    );
    let org = alice.organization("acme");
    alice.put(org.at(""), j!({ "name": markup })).ok();
    org.add(&viewer, "viewer");
    org.role(markup, &[]);
    org.group(j!({ "name": markup }), &[&alice]);
    org.key(&["scim"]).post("/scim/v2/Users", j!({ "userName": markup })).created();
    let token = org.invite(j!({ "message": markup })).text("link_token");
    let (owner, reader) = (Browser::of(&world, &alice), Browser::of(&world, &viewer));
    let member = format!("members/{}", alice.id);
    for page in PAGES.into_iter().chain([member.as_str()]) {
        let path = format!("/console/organizations/acme/{page}");
        assert!(!owner.read(&path).contains(markup), "{page}");
        let reply = reader.client.get(&path);
        let buttons = Vec::from_iter(
            reply
                .text
                .split("name=\"do\" value=\"")
                .skip(1)
                .map(|rest| rest.split('"').next().unwrap()),
        );
        let is_open = ["members", "roles", "groups", "settings", &member].contains(&page);
        assert_eq!(
            (reply.status, buttons),
            (
                if is_open { 200 } else { 403 },
                if page == "settings" { vec!["leave"] } else { vec![] }
            ),
            "{page}"
        );
    }
    let onboarding = world.nobody.get(format!("/onboarding?token={token}"));
    assert!(onboarding.text.contains("img src=x") && !onboarding.text.contains(markup));
    assert!(
        onboarding.header("referrer-policy") == "no-referrer"
            && onboarding.header("content-security-policy").starts_with("default-src 'none'")
    );
    let reference = reader.read("/console/reference");
    assert!(
        reference.contains("/access/v1/evaluation")
            && reference.contains("managed_project_ids")
            && !reference.contains("src=\"http")
    );
}

#[test]
fn onboarding_says_what_to_do_next() {
    let world = World::with(&[("MUSTER_PRODUCT_URL", "https://app.example/start")]);
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let space = alice.workspace("acme");
    let [expired, revoked, used] =
        [1, 7, 7].map(|days| space.invite(j!({ "open": true, "expires_in_days": days })));
    let for_bob = space.invite(j!({ "email": bob.email }));
    alice.delete(space.invitation(&revoked, "")).ok();
    carol.accept(&used).ok();
    world.advance(2 * DAY);
    let (browser, token) = (Browser::of(&world, &carol), |invitation: &Value| {
        format!("token={}", invitation.text("link_token"))
    });
    for (query, words) in [
        (token(&expired), "Ask Alice to resend it"),
        (token(&revoked), "was withdrawn"),
        (token(&used), "has been used"),
        (token(&for_bob), "Sign in as someone else"),
        ("code=000000".into(), "cannot find"),
        (String::new(), "Enter your invitation code"),
    ] {
        assert!(browser.read(&format!("/onboarding?{query}")).contains(words), "{words}");
    }
    let accepted = Browser::of(&world, &bob)
        .submit("/onboarding", &format!("do=accept&code={}", for_bob.text("code")));
    assert_eq!(accepted.header("location"), "https://app.example/start");
}

#[test]
fn the_access_review_says_who_holds_what_where_and_how() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "=Bob"]);
    let org = alice.organization("acme");
    let [site, other] = ["site", "other"].map(|slug| org.project(slug));
    alice
        .post(
            org.at("/members"),
            j!({ "user_id": bob.id, "role": "viewer", "managed_project_ids": [other.id] }),
        )
        .created();
    site.add(&bob, "member");
    org.group(
        j!({ "name": "Leads", "workspaces": [{ "workspace_id": site.id, "role": "admin" }] }),
        &[&bob],
    );
    alice.put(site.member(&bob, "/permissions"), j!({ "deny": ["org.dns.manage"] })).ok();
    let browser = Browser::of(&world, &alice);
    let review = |path: &str| {
        let file = browser.read(&format!("/console/{path}/access-review.csv"));
        let rows = csv::Reader::from_reader(file.as_bytes())
            .into_records()
            .map(Result::unwrap)
            .filter(|row| &row[0] == "'=Bob");
        Vec::from_iter(rows.map(|row| [&row[3], &row[4], &row[5]].join(", ")))
    };
    let in_site =
        ["Site, admin, group: Leads", "Site, org.dns.manage, denied", "Site, member, membership"];
    assert_eq!(review("workspaces/site"), in_site);
    assert_eq!(
        review("organizations/acme"),
        [&["Other, viewer, membership", "Acme, viewer, membership"][..], &in_site].concat()
    );
}

#[test]
fn the_directory_page_makes_a_token_and_says_where_each_person_stands() {
    let world = World::new();
    let [alice, bob, carol, dave] = world.people(["Alice", "Bob", "Carol", "Dave"]);
    let org = alice.organization("acme");
    let (browser, path) = (Browser::of(&world, &alice), "/console/organizations/acme/directory");
    let page = browser.submit(path, "do=create&name=Okta").text;
    let token =
        page.split("Token <input readonly value=\"").nth(1).unwrap().split('"').next().unwrap();
    let directory = world.nobody.bearing(token);
    directory.get(org.at("/audit-log")).forbidden();
    for (email, active) in [
        (bob.email.as_str(), true),
        (&carol.email, true),
        (&dave.email, true),
        ("gone@example.com", false),
        ("new@example.com", true),
    ] {
        directory.post("/scim/v2/Users", j!({ "userName": email, "active": active })).created();
    }
    org.suspend(&carol, true);
    org.remove(&dave);
    let page = browser.read(path);
    let badges = page.split("class=\"badge ").skip(1);
    assert_eq!(
        Vec::from_iter(badges.map(|rest| rest.split(['>', '<']).nth(1).unwrap())),
        ["Member", "Suspended here", "Not a member", "Deactivated", "Yet to sign in"]
    );
    assert!(page.contains("Last used") && !page.contains(token));
}

#[test]
fn the_domains_page_takes_a_domain_from_its_claim_to_a_new_member() {
    let dns = Dns::new();
    let world = World::with(&[("MUSTER_DNS_SERVER", &dns.address)]);
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let org = alice.organization("acme");
    let (browser, path) = (Browser::of(&world, &alice), "/console/organizations/acme/domains");
    let press = |fields: &str| browser.submit(path, &format!("domain=example.com&{fields}")).status;
    assert_eq!([press("do=add"), press("do=verify")], [303, 409]);
    let domain = &alice.get(org.at("/domains")).ok()[0];
    assert!(browser.read(path).contains(&domain.text("record_value")));
    dns.publish(domain.text("record_name"), domain.text("record_value"));
    assert_eq!([press("do=verify"), press("do=save&joining=request&role=viewer")], [303, 303]);
    bob.post(org.at("/join"), Value::Null).is(202);
    assert!(browser.read(path).contains(&bob.email));
    assert_eq!(press(&format!("do=approve&user={}", bob.id)), 303);
    assert_eq!(org.members("").each("role"), j!(["OWNER", "VIEWER"]));
}
