//! Makes one random history over HTTP.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, RwLock};

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::accounts::Account;
use super::state::{
    ADDRESSES, Actor, Address, Change, GroupsSeen, Id, ORGANIZATION, Operation, Permissions, Who,
    address_of,
};
use crate::support::*;

pub(super) const CALLERS: u64 = 4;

/// What callers have learnt from answers: things by their id in the model, with their space.
#[derive(Default)]
pub struct Known {
    pub spaces: BTreeMap<Id, Space>,
    pub groups: BTreeMap<Id, (Id, Value)>,
    pub invitations: BTreeMap<Id, (Id, Value)>,
    pub keys: BTreeMap<Id, (Id, Value)>,
    pub accounts: BTreeMap<Who, Account>,
    pub provisioned: BTreeMap<Address, Value>,
    /// Those of `groups` that the directory made.
    pub pushed_groups: BTreeSet<Id>,
    pub groups_seen: BTreeMap<Id, GroupsSeen>,
    /// Those who seem to be in the organization, going by the answers.
    pub insiders: BTreeSet<Who>,
    pub asked_to_join: BTreeSet<Who>,
    /// The accounts that somebody has lately taken something from.
    pub restricted: Vec<Who>,
    /// The invitations that bulk requests made.
    pub rows: BTreeMap<Id, (Id, Value)>,
    /// The user agents of audit entries by their sequence, read before an erasure blanks some.
    pub agents: BTreeMap<u64, String>,
    pub outcomes: BTreeMap<Id, (Operation, u16)>,
}

pub struct History {
    pub world: World,
    pub faults: Faults,
    pub operator: Person,
    /// Plays the directory, and reads everything at the end, whoever is left.
    pub auditor: Client,
    pub known: Mutex<Known>,
    next_id: AtomicUsize,
    /// Held for writing by an operation that [`runs_alone`].
    pub(super) alone: RwLock<()>,
}

/// A guest's seat is freed by the sweep, not by the deletion. And the log does not tell which groups
/// a directory's word put somebody in, so they are looked at before anything else can change them.
fn runs_alone(change: &Change) -> bool {
    use Change::*;
    matches!(
        change,
        DeleteWorkspace | PushIntoGroup(..) | Reactivate(_) | SignInAsAnother | ReturnAfterErasure
    )
}

impl History {
    pub fn run(seed: u64, operations: u32, weather: Weather) -> Self {
        let faults = Faults::new(seed);
        let dns = Dns::new();
        let world = faults.world(&[("MUSTER_DNS_SERVER", &dns.address)]);
        let accounts =
            BTreeMap::from_iter((0..ADDRESSES).map(|who| (who, Account::first(&world, who))));
        world.settle();
        let org = accounts[&0].person.organization("acme");
        org.prove(&dns, j!({ "domain": "example.com", "joining": "auto", "role": "member" }));
        let auditor =
            org.key(&["audit:read", "members:read", "invitations:read", "spaces:read", "scim"]);
        let known = Known { spaces: [(ORGANIZATION, org)].into(), accounts, ..Known::default() };
        let history = Self {
            operator: world.operator(),
            world,
            faults,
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
        let by_the_founder = opening.map(|change| (Actor::Person(0), change));
        let by_the_directory =
            [Change::Provision(3), Change::PushGroup].map(|change| (Actor::Directory, change));
        for (actor, change) in by_the_founder.into_iter().chain(by_the_directory) {
            history.send(Operation { id: history.next_id(), actor, space: ORGANIZATION, change });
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

    /// Returns the status, or None if the operation has become impossible since it was drawn.
    pub(super) fn send(&self, operation: Operation) -> Option<u16> {
        if let (Change::Erase, Actor::Person(who)) = (&operation.change, operation.actor) {
            self.prepare_erasure(who, operation.id)?;
        }
        let is_alone = runs_alone(&operation.change);
        let _turn = (
            is_alone.then(|| self.alone.write().unwrap()),
            (!is_alone).then(|| self.alone.read().unwrap()),
        );
        let Reply { status, json, .. } = match (&operation.change, operation.actor) {
            (Change::SignInAsAnother | Change::ReturnAfterErasure, Actor::Person(who)) => {
                self.sign_in(who, &operation)?
            }
            _ => self.call(&operation)?,
        };

        match (&operation.change, operation.actor) {
            (Change::DeleteWorkspace, _) => self.finish_jobs(),
            (&(Change::PushIntoGroup(_, address) | Change::Reactivate(address)), _) => {
                self.look_at_groups(address, operation.id)
            }
            (Change::SignInAsAnother | Change::ReturnAfterErasure, Actor::Person(who)) => {
                self.look_at_groups(address_of(who), operation.id)
            }
            _ => {}
        }
        self.learn(operation, status, json);
        Some(status)
    }

    pub(super) fn call(&self, operation: &Operation) -> Option<Reply> {
        let is_erasure = matches!(operation.change, Change::Erase);
        let known = self.known.lock().unwrap();
        let (method, path, body) = known.request(operation)?;
        let caller = match operation.actor {
            Actor::Person(who) if known.accounts[&who].is_erased() && !is_erasure => return None,
            // New claims rewrite the account and its memberships in the middle of a request.
            Actor::Person(who) if operation.id.is_multiple_of(13) => {
                known.accounts[&who].renamed(&self.world, operation.id)
            }
            Actor::Person(who) => known.accounts[&who].person.client.clone(),
            Actor::Key(id) => self.world.nobody.bearing(&known.keys[&id].1.text("key")),
            Actor::Operator => self.operator.client.clone(),
            Actor::Directory => self.auditor.clone(),
        };
        drop(known);

        let caller = caller.with("user-agent", &operation.id.to_string());
        let send = || caller.call(method, &path, &body);
        Some(if is_erasure { until_answered(send) } else { send() })
    }

    /// Notes which of the directory's groups the accounts of `address` are in.
    fn look_at_groups(&self, address: Address, after: Id) {
        let mut known = self.known.lock().unwrap();
        let mut seen = GroupsSeen::new();
        for (who, account) in known.accounts.iter().filter(|it| address_of(*it.0) == address) {
            let path = known.spaces[&ORGANIZATION].member(&account.person, "");
            let member = until_answered(|| self.auditor.get(&path)).json;
            seen.insert(*who, known.pushed_groups_of(&member));
        }
        known.groups_seen.insert(after, seen);
    }

    pub(super) fn learn(&self, mut operation: Operation, status: u16, json: Value) {
        let (mut known, made) = (self.known.lock().unwrap(), (operation.space, json));
        if let Actor::Person(who) = operation.actor {
            known.accounts.get_mut(&who).unwrap().learn(&operation.change, status);
        }
        if status < 300 {
            known.guess_who_is_in(&operation, status);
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
            _ if status >= 300 => {}
            Change::Join if status == 202 => {
                operation.change = Change::AskToJoin;
                if let Actor::Person(who) = operation.actor {
                    known.asked_to_join.insert(who);
                }
            }
            Change::Approve(who, _) => drop(known.asked_to_join.remove(&who)),
            Change::SetRole(who, _)
            | Change::Confine(who, Some(_))
            | Change::Suspend(who, true)
            | Change::Remove(who)
            | Change::Override(who, ..)
            | Change::SetInGroup(_, who, false) => known.restricted.push(who),
            Change::Invite(..) => drop(known.invitations.insert(operation.id, made)),
            Change::Resend(id) => drop(known.invitations.insert(id, made)),
            Change::CreateGroup(_) => drop(known.groups.insert(operation.id, made)),
            Change::PushGroup => {
                known.pushed_groups.insert(operation.id);
                known.groups.insert(operation.id, made);
            }
            Change::DeleteGroup(id) => drop(known.pushed_groups.remove(&id)),
            Change::Provision(address) => drop(known.provisioned.insert(address, made.1)),
            Change::DeleteUser(address) => drop(known.provisioned.remove(&address)),
            Change::CreateKey => drop(known.keys.insert(operation.id, made)),
            Change::CreateWorkspace => {
                let workspace = known.workspace(operation.id);
                known.spaces.insert(operation.id, workspace);
            }
            Change::DeleteWorkspace => drop(known.spaces.remove(&operation.space)),
            _ => {}
        }
        known.outcomes.insert(operation.id, (operation, status));
    }

    pub fn finish_jobs(&self) {
        self.finish_jobs_mentioning("");
    }

    /// A fault can strand a job until its lease or its back-off ends, so the clock is helped along.
    pub(super) fn finish_jobs_mentioning(&self, text: &str) {
        let mut looks = 0;
        eventually("the jobs", || {
            looks += 1;
            if looks % 30 == 0 {
                self.world.advance(130);
            }
            let jobs = self.world.table().of_type("job");
            (!jobs.iter().any(|job| job.to_string().contains(text))).then_some(())
        });
    }
}

impl Known {
    fn guess_who_is_in(&mut self, operation: &Operation, status: u16) {
        use Change::*;
        match (&operation.change, operation.actor) {
            (&(Add(who, role) | Approve(who, role) | SetRole(who, role)), _) => {
                self.insiders.insert(who);
                let luck = if ["owner", "admin"].contains(&role) { 16 } else { 0 };
                self.accounts.get_mut(&who).unwrap().luck = luck;
            }
            (&Provision(who), _) | (Accept(_) | Join, Actor::Person(who)) if status != 202 => {
                self.insiders.insert(who);
            }
            (&(Remove(who) | DeleteUser(who)), _) | (Leave | Erase, Actor::Person(who))
                if operation.space == ORGANIZATION =>
            {
                self.insiders.remove(&who);
                self.accounts.get_mut(&who).unwrap().luck = 0;
            }
            _ => {}
        }
    }

    pub fn workspace(&self, id: Id) -> Space {
        Space { id: format!("w{id}"), kind: "workspace", owner: self.accounts[&0].person.clone() }
    }

    pub fn pushed_groups_of(&self, member: &Value) -> BTreeSet<Id> {
        let theirs = member["group_ids"].as_array().cloned().unwrap_or_default();
        let is_theirs = |id: &Id| theirs.contains(&self.groups[id].1["id"]);
        self.pushed_groups.iter().copied().filter(is_theirs).collect()
    }
}

/// Repeats a request for as long as the faults keep Muster from answering it.
pub(super) fn until_answered(send: impl Fn() -> Reply) -> Reply {
    std::iter::repeat_with(send).find(|reply| reply.status != 503).unwrap()
}
