//! Makes one random history over HTTP.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, RwLock};

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::state::{
    Actor, Change, Id, ORGANIZATION, Operation, Permissions, WITHOUT_A_SECOND_FACTOR, Who,
};
use crate::support::*;

pub const KINDS: usize = 34;
pub(super) const CALLERS: u64 = 4;
pub(super) const PEOPLE: usize = 7;

/// What callers have learnt from answers: things by their id in the model, with their space.
#[derive(Default)]
pub struct Known {
    pub spaces: BTreeMap<Id, Space>,
    pub groups: BTreeMap<Id, (Id, Value)>,
    pub invitations: BTreeMap<Id, (Id, Value)>,
    pub keys: BTreeMap<Id, (Id, Value)>,
    /// Those who succeed are asked more often, so that a history is not all refusals.
    pub luck: [u32; PEOPLE],
    pub provisioned: BTreeMap<usize, Value>,
    /// The invitations that bulk requests made.
    pub rows: BTreeMap<Id, (Id, Value)>,
    /// Those who have asked to be erased, and have not been refused. They send nothing more.
    pub erased: BTreeMap<Who, Id>,
    /// The user agents of audit entries by their sequence, read before an erasure blanks some.
    pub agents: BTreeMap<u64, String>,
    pub outcomes: BTreeMap<Id, (Operation, u16)>,
}

pub struct History {
    pub world: World,
    pub faults: Faults,
    pub people: [Person; PEOPLE],
    pub operator: Person,
    /// Plays the directory, and reads everything at the end, whoever is left.
    pub auditor: Client,
    pub known: Mutex<Known>,
    next_id: AtomicUsize,
    /// A guest's seat is freed by the sweep, not by the deletion, so a deletion runs alone.
    alone: RwLock<()>,
}

fn claims(who: Who, renamed_by: Id) -> Value {
    let amr = if who == WITHOUT_A_SECOND_FACTOR { "pwd" } else { "mfa" };
    j!({ "email": format!("p{who}@example.com"), "name": format!("P{who} {renamed_by}"), "amr": [amr] })
}

impl History {
    pub fn run(seed: u64, operations: u32, weather: Weather) -> Self {
        let faults = Faults::new(seed);
        let dns = Dns::new();
        let world = faults.world(&[("MUSTER_DNS_SERVER", &dns.address)]);
        let people: [Person; _] = std::array::from_fn(|who| world.sign_in(claims(who, 0)));
        let org = people[0].organization("acme");
        org.prove(&dns, j!({ "domain": "example.com", "joining": "auto", "role": "member" }));
        let auditor =
            org.key(&["audit:read", "members:read", "invitations:read", "spaces:read", "scim"]);
        let known =
            Known { spaces: [(ORGANIZATION, org)].into(), luck: [4; _], ..Known::default() };
        let history = Self {
            operator: world.operator(),
            world,
            faults,
            people,
            auditor,
            known: known.into(),
            next_id: 1.into(),
            alone: RwLock::default(),
        };
        let opening = [
            Change::Add(1, "owner"),
            Change::Add(2, "admin"),
            Change::Add(3, "member"),
            Change::CreateWorkspace,
            Change::CreateRole("red", Permissions::new()),
        ];
        for change in opening {
            history.send(Operation {
                id: history.next_id(),
                actor: Actor::Person(0),
                space: ORGANIZATION,
                change,
            });
        }

        history.faults.set(weather);
        at_once(&Vec::from_iter(0..CALLERS), |caller| {
            let mut dice = StdRng::seed_from_u64(seed * CALLERS + caller);
            for turn in 0..u64::from(operations) / CALLERS {
                // Leases lapse, last-active times grow stale, and the issuer's keys are fetched again.
                if *caller == 0 && turn % 10 == 9 {
                    history.world.advance(601);
                }
                while history.send(history.draw(&mut dice)).is_none() {}
            }
        });
        history.faults.set(Weather::default());
        history
    }

    pub(super) fn next_id(&self) -> Id {
        self.next_id.fetch_add(1, Ordering::Relaxed)
    }

    /// Stops the person's other requests, and keeps the user agents that their erasure will blank.
    fn prepare_erasure(&self, who: Who, id: Id) -> Option<()> {
        let _alone = self.alone.write().unwrap();
        let mut known = self.known.lock().unwrap();
        let log = self.auditor.get(known.spaces[&ORGANIZATION].at("/audit-log?source=muster"));
        if log.status != 200 || log.next().is_some() || !known.erased.is_empty() {
            return None;
        }
        let agent =
            |it: &Value| Some((it["sequence"].as_u64()?, it["user_agent"].as_str()?.into()));
        known.agents.extend(log.json.items().iter().filter_map(agent));
        known.erased.insert(who, id);
        Some(())
    }

    /// Returns the status, or None if the operation has become impossible since it was drawn.
    pub(super) fn send(&self, operation: Operation) -> Option<u16> {
        let is_erasure = matches!(operation.change, Change::Erase);
        if let (true, Actor::Person(who)) = (is_erasure, operation.actor) {
            self.prepare_erasure(who, operation.id)?;
        }
        let is_deletion = matches!(operation.change, Change::DeleteWorkspace);
        let _turn = (
            is_deletion.then(|| self.alone.write().unwrap()),
            (!is_deletion).then(|| self.alone.read().unwrap()),
        );
        let known = self.known.lock().unwrap();
        let (method, path, body) = self.request(&known, &operation)?;
        let caller = match operation.actor {
            Actor::Person(who) if known.erased.contains_key(&who) && !is_erasure => return None,
            // New claims rewrite the account and its memberships in the middle of a request.
            Actor::Person(who) if operation.id.is_multiple_of(13) => {
                self.world.nobody.bearing(&self.world.token(claims(who, operation.id)))
            }
            Actor::Person(who) => self.people[who].client.clone(),
            Actor::Key(id) => self.world.nobody.bearing(&known.keys[&id].1.text("key")),
            Actor::Operator => self.operator.client.clone(),
            Actor::Directory => self.auditor.clone(),
        };
        drop(known);
        let caller = caller.with("user-agent", &operation.id.to_string());
        let Reply { status, json, .. } =
            std::iter::repeat_with(|| caller.call(method, &path, &body))
                .find(|reply| !is_erasure || reply.status != 503)?;
        if is_deletion {
            self.finish_jobs();
        }

        self.learn(operation, status, json);
        Some(status)
    }

    fn learn(&self, mut operation: Operation, status: u16, json: Value) {
        let (mut known, made) = (self.known.lock().unwrap(), (operation.space, json));
        if let Actor::Person(who) = operation.actor {
            known.luck[who] = if status < 300 {
                (known.luck[who] + 4).min(24)
            } else {
                known.luck[who].saturating_sub(u32::from(status == 403))
            };
        }
        match operation.change {
            Change::InviteMany(ref rows) => {
                for (at, &(id, role)) in rows.iter().enumerate() {
                    let result = &made.1["results"][at];
                    let status = result["error"]["status"].as_u64().map_or(status, |it| it as u16);
                    if status < 300 {
                        known.rows.insert(id, (operation.space, result["invitation"].clone()));
                    }
                    let row =
                        Operation { id, change: Change::InviteRow(role), ..operation.clone() };
                    known.outcomes.insert(id, (row, status));
                }
                return;
            }
            Change::Erase if status >= 300 => known.erased.clear(),
            _ if status >= 300 => {}
            Change::Join if status == 202 => operation.change = Change::AskToJoin,
            Change::Invite(..) => drop(known.invitations.insert(operation.id, made)),
            Change::Resend(id) => drop(known.invitations.insert(id, made)),
            Change::CreateGroup(_) => drop(known.groups.insert(operation.id, made)),
            Change::Provision(who) => drop(known.provisioned.insert(who, made.1)),
            Change::CreateKey => drop(known.keys.insert(operation.id, made)),
            Change::CreateWorkspace => {
                drop(known.spaces.insert(operation.id, self.workspace(operation.id)))
            }
            Change::DeleteWorkspace => drop(known.spaces.remove(&operation.space)),
            _ => {}
        }
        known.outcomes.insert(operation.id, (operation, status));
    }

    pub fn workspace(&self, id: Id) -> Space {
        Space { id: format!("w{id}"), kind: "workspace", owner: self.people[0].clone() }
    }

    /// A fault can strand a job until its lease or its back-off ends, so the clock is helped along.
    pub fn finish_jobs(&self) {
        let mut looks = 0;
        eventually("the jobs", || {
            looks += 1;
            if looks % 30 == 0 {
                self.world.advance(130);
            }
            self.world.table().of_type("job").is_empty().then_some(())
        });
    }
}
