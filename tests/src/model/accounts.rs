//! The accounts of a history, as they sign in and are erased.

use super::history::{History, Known, until_answered};
use super::state::{
    ADDRESSES, Actor, Address, Change, Id, ORGANIZATION, Operation, WITHOUT_A_SECOND_FACTOR, Who,
    address_of,
};
use crate::support::*;

const SEATS_FOR_ALL: usize = 2 * ADDRESSES;

pub struct Account {
    pub person: Person,
    who: Who,
    /// The operation that made it, unless it was there from the start.
    first_sign_in: Option<Id>,
    /// Every operation with a higher number was sent after it last signed in.
    pub exists_from: Id,
    /// Oldest first. One counts from when it is asked for, unless it is refused.
    pub erasures: Vec<Erasure>,
    /// Those who succeed are asked more often, so that a history is not all refusals.
    pub luck: u32,
}

pub struct Erasure {
    pub operation: Id,
    /// The sequence of the last audit entry before it.
    pub after_entry: u64,
    pub returned_by: Option<Id>,
}

pub fn email(address: Address) -> String {
    format!("p{address}@example.com")
}

fn claims(who: Who, renamed_by: Id) -> Value {
    let address = address_of(who);
    let amr = if address == WITHOUT_A_SECOND_FACTOR { "pwd" } else { "mfa" };
    let name = format!("P{who} {renamed_by}");
    j!({ "sub": format!("s{who}"), "email": email(address), "name": name, "amr": [amr] })
}

impl Account {
    pub fn first(world: &World, who: Who) -> Self {
        Self::new(world.sign_in(claims(who, 0)), who, None)
    }

    fn new(person: Person, who: Who, first_sign_in: Option<Id>) -> Self {
        Self { person, who, first_sign_in, exists_from: 0, erasures: Vec::new(), luck: 0 }
    }

    /// An erased account sends nothing until it returns.
    pub fn is_erased(&self) -> bool {
        self.erasures.last().is_some_and(|it| it.returned_by.is_none())
    }

    pub fn erasure_before(&self, entry: u64) -> Option<&Erasure> {
        self.erasures.iter().rfind(|it| it.after_entry < entry)
    }

    pub fn sign_in_before(&self, entry: u64) -> Option<Id> {
        self.erasure_before(entry).map_or(self.first_sign_in, |it| it.returned_by)
    }

    pub fn renamed(&self, world: &World, by: Id) -> Client {
        world.nobody.bearing(&world.token(claims(self.who, by)))
    }

    pub fn learn(&mut self, change: &Change, status: u16) {
        use Change::*;
        match (change, status) {
            (Erase, 300..) => drop(self.erasures.pop()),
            (Erase | Leave, ..300) => self.luck = 0,
            // That these succeed says nothing of their rights.
            (Accept(_) | Join | SignInAsAnother | ReturnAfterErasure, _) => {}
            (_, ..300) => self.luck = (self.luck + 6).min(40),
            (_, 403) => self.luck = self.luck * 2 / 3,
            _ => {}
        }
    }
}

impl Known {
    pub fn living(&self) -> impl Iterator<Item = Who> {
        self.accounts.iter().filter(|(_, it)| !it.is_erased()).map(|(who, _)| *who)
    }

    pub fn account_with_id(&self, id: &Value) -> Option<Who> {
        self.accounts.iter().find(|(_, it)| *id == it.person.id).map(|(who, _)| *who)
    }

    /// Whether its erasure has been answered, and it has not signed in since.
    pub fn may_return(&self, who: Who) -> bool {
        let last = self.accounts.get(&who).and_then(|it| it.erasures.last());
        last.is_some_and(|it| it.returned_by.is_none() && self.outcomes.contains_key(&it.operation))
    }
}

impl History {
    /// Makes the account `who`, and waits until the directory's word has reached it.
    pub(super) fn sign_in(&self, who: Who, operation: &Operation) -> Option<Reply> {
        let mut known = self.known.lock().unwrap();
        let is_possible = match operation.change {
            Change::ReturnAfterErasure => known.may_return(who),
            _ => !known.accounts.contains_key(&who),
        };
        if !is_possible {
            return None;
        }

        let token = self.world.token(claims(who, 0));
        let client = self.world.nobody.bearing(&token);
        let reply = until_answered(|| client.get("/api/v1/me"));
        let (id, number) = (reply.json.text("id"), reply.json["number"].as_u64().unwrap());
        let person =
            Person { client, token, id: id.clone(), number, email: email(address_of(who)) };
        let new = Account::new(person, who, Some(operation.id));
        let account = known.accounts.entry(who).or_insert(new);
        account.exists_from = self.next_id();
        if let Some(erasure) = account.erasures.last_mut() {
            erasure.returned_by = Some(operation.id);
        }

        let is_their_user =
            |it: &Operation| matches!(it.change, Change::Provision(at) if at == address_of(who));
        let may_be_awaited = known.outcomes.values().any(|(it, _)| is_their_user(it));
        drop(known);
        if may_be_awaited {
            self.make_room();
        }
        self.finish_jobs_mentioning(&id);
        Some(reply)
    }

    /// Someone who arrives when the seats are full would wait for a free one.
    fn make_room(&self) {
        loop {
            let operation = Operation {
                id: self.next_id(),
                actor: Actor::Operator,
                space: ORGANIZATION,
                change: Change::LimitSeats(SEATS_FOR_ALL),
            };
            let Reply { status, json, .. } = self.call(&operation).unwrap();
            self.learn(operation, status, json);
            if status != 503 {
                return;
            }
        }
    }

    /// Stops the account's other requests, and keeps the user agents that its erasure will blank.
    pub(super) fn prepare_erasure(&self, who: Who, id: Id) -> Option<()> {
        let _alone = self.alone.write().unwrap();
        let mut known = self.known.lock().unwrap();
        if known.accounts[&who].is_erased() {
            return None;
        }
        let agent =
            |it: &Value| Some((it["sequence"].as_u64()?, it["user_agent"].as_str()?.into()));
        let mut next = Some(known.spaces[&ORGANIZATION].at("/audit-log?source=muster"));
        let mut after_entry = 0;
        while let Some(path) = next {
            let page = until_answered(|| self.auditor.get(&path));
            next = page.next();
            let entries = page.ok();
            after_entry = after_entry.max(entries[0]["sequence"].as_u64().unwrap_or(0));
            known.agents.extend(entries.items().iter().filter_map(agent));
        }
        let erasure = Erasure { operation: id, after_entry, returned_by: None };
        known.accounts.get_mut(&who)?.erasures.push(erasure);
        Some(())
    }
}
