//! Tells states apart, up to their positions in the log: only the order of the dates counts.

use std::hash::{DefaultHasher, Hash, Hasher};

use muster_domain::membership::Status;
use muster_domain::restriction::Restriction;
use serde_json::{Value, json};

use crate::cast::*;
use crate::organization::{Account, Organization};
use crate::world::World;

#[derive(Default)]
struct Fingerprint {
    hasher: DefaultHasher,
    dates: Vec<u64>,
}

pub fn fingerprint(world: &World) -> u64 {
    let World { organization, ghost, owners_keys, .. } = world;
    let mut print = Fingerprint::default();
    for person in PEOPLE {
        print.add(&world.seen(Actor::By(person)).facts);
        print.add_account(organization.account(person));
    }
    print.add_the_rest(organization);

    print.add((owners_keys, &ghost.overruled, Vec::from_iter(ghost.grouped_since.keys())));
    print.dates.extend(ghost.grouped_since.values().chain([&ghost.active_since]));
    for taken in &ghost.taken {
        print.add((taken.binds, taken.from, taken.what, taken.lost, taken.by));
        print.dates.extend([taken.since, taken.until_left]);
    }

    let mut order = print.dates.clone();
    order.sort_unstable();
    order.dedup();
    print.add(Vec::from_iter(print.dates.iter().map(|date| order.binary_search(date))));
    print.hasher.finish()
}

impl Fingerprint {
    fn add(&mut self, value: impl Hash) {
        value.hash(&mut self.hasher);
    }

    fn add_account(&mut self, account: &Account) {
        self.add((account.exists, account.address, account.former_address));
        self.add(
            SPACES.map(|space| account.memberships.get(&space.id()).is_some_and(|it| it.is_live())),
        );
        let suspended = account.seat().filter(|seat| seat.status() == Status::Suspended);
        self.add(suspended.map(|seat| json!(seat)["suspended_by_directory"] == true));
        self.add(account.seat().map(|seat| json!(seat)["own_allowances"].to_string()));
        self.add_restrictions(&account.restrictions);
    }

    fn add_restrictions(&mut self, restrictions: &[Restriction]) {
        let describe = |it: &Restriction| {
            let account = it.account.as_ref().map(|digest| digest.as_str().to_owned());
            let terms = format!("{:?} {:?} {}", it.measure, it.by, it.binds_holders_from.is_some());
            ((account, it.space, terms, powers_of(&it.lost), it.lost.len()), it.since.seq)
        };
        let mut entries = Vec::from_iter(restrictions.iter().map(describe));
        entries.sort();
        self.add(entries.len());
        for (entry, since) in entries {
            self.add(entry);
            self.dates.push(since);
        }
    }

    fn add_the_rest(&mut self, organization: &Organization) {
        let Organization { seat_limit, is_confined_to_domain, has_workspace_b, .. } = organization;
        self.add((seat_limit, is_confined_to_domain, has_workspace_b));
        for (address, list) in organization.by_address.iter().filter(|(_, it)| !it.is_empty()) {
            self.add(address);
            self.add_restrictions(&list.restrictions);
        }
        for (offer, (issuer, issued)) in &organization.invitations {
            self.add((offer, issuer));
            self.dates.push(*issued);
        }
        for (maker, key) in &organization.keys {
            self.add((maker, format!("{:?}", key.ceiling)));
        }
        if let Some((address, user)) = &organization.user {
            self.add((address, user.description.active, &user.groups, user.written_by.id()));
            self.add(PEOPLE.map(|person| user.is_linked_to(person.id())));
            let stored = json!(user);
            let grouped =
                stored["grouped_since"].as_object().into_iter().flat_map(|it| it.values());
            let dates = grouped
                .chain([&stored["active_since"], &stored["follows_deletion"]])
                .map(|it| &it["seq"]);
            self.dates.extend(dates.filter_map(Value::as_u64));
        }
    }
}
