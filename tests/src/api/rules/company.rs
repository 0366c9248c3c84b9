//! A company with every way in left open: admin links, a domain that anyone in it joins by, and a directory.

use crate::support::*;

pub const VIEW: &str = "org.view";
/// What a member holds and a viewer does not.
pub const CREATE: &str = "org.content.create";
/// What an admin holds and a member does not.
pub const INVITE: &str = "org.members.invite";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Organization,
    Project,
    Standalone,
}

pub struct Company {
    pub world: World,
    /// The owner of every space.
    pub alice: Person,
    pub org: Space,
    /// The organization's two projects.
    pub site: Space,
    pub other: Space,
    /// A workspace that is a tenant of its own.
    pub alone: Space,
    pub directory: Directory,
    /// The links' tokens, the directory's key and the id of its group.
    pub secrets: Value,
}

impl Company {
    pub fn new() -> Self {
        let dns = Dns::new();
        Self::found(World::with(&[("MUSTER_DNS_SERVER", &dns.address)]), &dns)
    }

    pub fn found(world: World, dns: &Dns) -> Self {
        let alice = world.person("Alice");
        let org = alice.organization("acme");
        let (site, alone) = (org.project("site"), alice.workspace("alone"));
        org.project("other");
        org.prove(dns, j!({ "domain": "example.com", "joining": "auto", "role": "member" }));
        let links = [&org, &site, &alone].map(|space| {
            space.invite(j!({ "open": true, "role": "admin", "max_uses": null })).text("link_token")
        });

        let key = j!({ "name": "Directory", "scopes": ["scim"] });
        let key = alice.post(org.at("/api-keys"), key).created().text("key");
        let group = j!({ "displayName": "Admins" });
        let group = alice.bearing(&key).post("/scim/v2/Groups", group).created().text("id");
        alice.patch(org.at(&format!("/groups/{group}")), j!({ "roles": ["admin"] })).ok();

        Self::open(world, j!({ "links": links, "key": key, "group": group }))
    }

    /// The company that `world` already holds.
    pub fn open(world: World, secrets: Value) -> Self {
        let alice = world.person("Alice");
        let space = |kind, slug| {
            let id = alice.get(format!("/api/v1/{kind}s/{slug}")).ok().text("id");
            Space { id, kind, owner: alice.clone() }
        };
        let org = space("organization", "acme");
        let [site, other, alone] = ["site", "other", "alone"].map(|slug| space("workspace", slug));
        let directory = Directory(world.nobody.bearing(&secrets.text("key")));
        Self { world, alice, org, site, other, alone, directory, secrets }
    }

    pub fn space(&self, place: Place) -> &Space {
        match place {
            Place::Organization => &self.org,
            Place::Project => &self.site,
            Place::Standalone => &self.alone,
        }
    }

    /// Accepts the open admin link that is as old as the company.
    pub fn use_old_link(&self, person: &Person, place: Place) -> Reply {
        person.accept_token(self.secrets["links"][place as usize].as_str().unwrap())
    }

    pub fn join(&self, person: &Person) -> Reply {
        person.post(self.org.at("/join"), Value::Null)
    }

    /// The directory's group that carries admin, as the directory addresses it.
    pub fn admins(&self) -> String {
        format!("/scim/v2/Groups/{}", self.secrets.text("group"))
    }

    /// A person's place in that group, as an admin addresses it.
    pub fn among_admins(&self, person: &Person) -> String {
        self.org.at(&format!("/groups/{}/members/{}", self.secrets.text("group"), person.id))
    }

    /// Adds someone whose role in the organization reaches only `site`.
    #[track_caller]
    pub fn add_confined(&self, person: &Person, role: &str) {
        let request =
            j!({ "user_id": person.id, "role": role, "managed_project_ids": [self.site.id] });
        self.alice.post(self.org.at("/members"), request).created();
    }

    #[track_caller]
    pub fn erase(&self, person: &Person) {
        person.delete("/api/v1/me").ok();
        self.world.settle();
        // A token from before the erasure must not be mistaken for the next sign-in.
        self.world.advance(2);
    }

    /// The account `subject`, whose issuer now verifies `email`. What follows from that is done.
    pub fn signed_in(&self, subject: &str, email: &str) -> Person {
        let person = self.world.sign_in(j!({ "sub": subject, "email": email }));
        self.world.settle();
        person
    }

    /// Another account that has proved the same address.
    pub fn second_account(&self, person: &Person) -> Person {
        self.world.sign_in(j!({ "sub": format!("second|{}", person.email), "email": person.email }))
    }

    /// Signs in through an issuer that verifies no address.
    pub fn unverified(&self, email: &str) -> Person {
        self.world.sign_in(
            j!({ "sub": format!("unverified|{email}"), "email": email, "email_verified": false }),
        )
    }

    /// Someone who has proved their address by the mailed link alone.
    #[track_caller]
    pub fn join_by_mail(&self, space: &Space, email: &str) -> Person {
        space.invite(j!({ "email": email }));
        let person = self.unverified(email);
        person.accept_token(&self.world.mailed_token(email, 1)).ok();
        person
    }

    #[track_caller]
    pub fn assert_logs_verify(&self) {
        for tenant in [&self.org, &self.alone] {
            self.alice.get(tenant.at("/audit-log/verify")).ok().has(j!({ "valid": true }));
        }
    }
}

/// Fails with every case of a table that went wrong, rather than the first.
#[track_caller]
pub fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// A yes or a no will do, but not a failure, which would pass for a refusal.
#[track_caller]
pub fn answered(reply: Reply) {
    let is_answer = reply.status < 500 && ![400, 401, 422, 429].contains(&reply.status);
    assert!(is_answer, "{} answered {}", reply.request, reply.text);
}
