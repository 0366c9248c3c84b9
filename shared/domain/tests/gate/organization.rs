//! The organization's records, kept in memory. They are fed to the gate as the commit layer feeds it:
//! with only the workspaces that are at stake, and the restrictions of an account and of its address.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use muster_domain::access::{Access, Records};
use muster_domain::api_key::ApiKey;
use muster_domain::directory::DirectoryUser;
use muster_domain::error::Result;
use muster_domain::gate::{
    Authority, Basis, Change, Decision, Grantor, Standing, TenantState, decide, format_1, upkeep,
};
use muster_domain::group::Group;
use muster_domain::id::{InvitationId, SpaceId};
use muster_domain::membership::Membership;
use muster_domain::restriction::Restriction;
use muster_domain::restriction_list::RestrictionList;
use muster_domain::secret::Digest;
use muster_domain::space::Kind;
use muster_domain::tenant::Tenant;
use muster_domain::time::{Position, Timestamp};
use uuid::Uuid;

use crate::alphabet::{Backing, Offer, Question};
use crate::cast::*;

#[derive(Clone)]
pub struct Account {
    pub exists: bool,
    pub address: Address,
    pub former_address: Option<Address>,
    pub memberships: BTreeMap<SpaceId, Membership>,
    pub restrictions: Vec<Restriction>,
}

#[derive(Clone)]
pub struct Organization {
    pub clock: u64,
    pub seat_limit: Option<u32>,
    pub is_confined_to_domain: bool,
    pub has_workspace_b: bool,
    pub accounts: [Rc<Account>; 5],
    pub by_address: BTreeMap<Address, Rc<RestrictionList>>,
    /// The issuer of each invitation, and when they issued it.
    pub invitations: BTreeMap<Offer, (Actor, u64)>,
    pub keys: BTreeMap<Person, Rc<ApiKey>>,
    pub user: Option<(Address, Rc<DirectoryUser>)>,
}

pub fn position(seq: u64) -> Position {
    Position { at: Timestamp(seq.cast_signed()), seq }
}

impl Account {
    pub fn seat(&self) -> Option<&Membership> {
        self.memberships.get(&Space::Org.id()).filter(|seat| seat.is_live())
    }

    pub fn membership(&self, space: Space) -> Option<&Membership> {
        let seat = self.seat()?;
        self.memberships.get(&space.id()).filter(|it| it.rests_on(seat))
    }
}

impl Organization {
    pub fn empty() -> Self {
        let account = |person: Person| Account {
            exists: true,
            address: person.first_address(),
            former_address: None,
            memberships: BTreeMap::new(),
            restrictions: Vec::new(),
        };
        Self {
            clock: 0,
            seat_limit: None,
            is_confined_to_domain: false,
            has_workspace_b: true,
            accounts: PEOPLE.map(account).map(Rc::new),
            by_address: BTreeMap::new(),
            invitations: BTreeMap::new(),
            keys: BTreeMap::new(),
            user: None,
        }
    }

    pub fn account(&self, person: Person) -> &Account {
        &self.accounts[person as usize]
    }

    pub fn account_mut(&mut self, person: Person) -> &mut Account {
        Rc::make_mut(&mut self.accounts[person as usize])
    }

    pub fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    pub fn has(&self, space: Space) -> bool {
        space != Space::Unmade && (space != Space::B || self.has_workspace_b)
    }

    pub fn access(&self, actor: Actor, space: Space) -> Access {
        let kind = if space == Space::Org { Kind::Organization } else { Kind::Workspace };
        match actor {
            Actor::KeyOf(maker) => Access::of_key(&self.keys[&maker], space.id(), kind, &CATALOGUE),
            Actor::By(person) => {
                let stored = &self.account(person).memberships;
                let records = Records {
                    seat: stored.get(&Space::Org.id()),
                    direct: stored.get(&space.id()).filter(|_| space != Space::Org),
                    groups: &*GROUPS,
                    roles: &BOOK,
                };
                Access::of_person(person.id(), space.id(), kind, &records)
            }
        }
    }

    /// Whether the directory's user stands for the account.
    pub fn is_reached(&self, person: Person) -> bool {
        let account = self.account(person);
        self.user.as_ref().is_some_and(|(address, user)| {
            account.exists && (account.address == *address || user.is_linked_to(person.id()))
        })
    }

    pub fn is_deactivated(&self, person: Person) -> bool {
        self.is_reached(person) && self.user.iter().any(|(_, user)| !user.description.active)
    }

    pub fn list_of(&self, address: Address) -> Rc<RestrictionList> {
        let empty = || Rc::new(RestrictionList::empty(Space::Org.id(), Digest::default()));
        self.by_address.get(&address).cloned().unwrap_or_else(empty)
    }

    pub fn ask(&self, question: Question) -> Result<Decision> {
        let change = question.edit.change();
        let mut standing = self.standing(question.subject);
        let (at_stake, groups) = self.add_workspaces(question.subject, &mut standing, &change);
        let at_stake = SPACES.into_iter().filter(|it| self.has(*it) && at_stake.contains(&it.id()));

        let basis = self.basis(question.backing);
        let grantor = basis.principal().and(question.backing.actor()).map(|actor| {
            let mut grantor = Grantor::new(self.access(actor, Space::Org));
            at_stake.clone().for_each(|space| grantor.add(self.access(actor, space)));
            grantor
        });
        let tenant = TenantState {
            head: &self.head(),
            workspaces: &at_stake.map(Space::id).collect(),
            roles: &BOOK,
            groups: &groups,
            position: position(self.clock + 1),
        };
        format_1::upgrade(&tenant, &mut standing, &[], None);
        decide(&tenant, &standing, &change, &Authority { basis, grantor })
    }

    fn head(&self) -> Tenant {
        let seats = || self.accounts.iter().filter_map(|account| account.seat());
        let mut head = Tenant::new(Space::Org.id(), Kind::Organization, false, Person::Olga.id());
        head.seats_used = seats().map(|_| 1).sum();
        head.active_owners = seats().map(|seat| u32::from(seat.is_active_owner())).sum();
        head.seat_limit = self.seat_limit;
        head.security.confine_to_domains = self.is_confined_to_domain;
        head
    }

    fn standing(&self, person: Person) -> Standing {
        let (account, root) = (self.account(person), Space::Org.id());
        let of_address = self.list_of(account.address);
        let of_others = of_address.restrictions.iter().filter(|it| is_anothers(it, person));
        Standing {
            memberships: account
                .memberships
                .get(&root)
                .map(|it| (root, it.clone()))
                .into_iter()
                .collect(),
            restrictions: account.restrictions.iter().chain(of_others).cloned().collect(),
            deactivated: self.is_deactivated(person),
            in_verified_domain: account.address != Address::Private,
            other_accounts: PEOPLE
                .into_iter()
                .filter(|it| *it != person && it.first_address() == person.first_address())
                .map(Person::id)
                .collect(),
            ..Standing::stranger(person.id(), PROFILE.clone(), Timestamp(0))
        }
    }

    /// Returns the workspaces and the groups that are at stake.
    fn add_workspaces(
        &self,
        person: Person,
        standing: &mut Standing,
        change: &Change,
    ) -> (BTreeSet<SpaceId>, Vec<Group>) {
        let stored = &self.account(person).memberships;
        let mut named = &standing.workspaces_named() | &change.workspaces_named();
        if change.concerns_every_workspace() {
            let live = stored.values().filter(|it| it.is_live() && !it.space().is_root());
            named.extend(live.map(Membership::space));
        }
        let theirs = stored.iter().filter(|(space, _)| named.contains(space));
        standing.memberships.extend(theirs.map(|(space, it)| (*space, it.clone())));

        let is_named = |group: &Group| change.group_named() == Some((group.space, group.id));
        let is_theirs =
            |group: &Group| standing.memberships.values().any(|it| it.groups().contains(&group.id));
        let groups =
            Vec::from_iter(GROUPS.iter().filter(|it| is_named(it) || is_theirs(it)).cloned());
        let carrying = groups.iter().filter(|it| change.concerns_every_workspace() || is_named(it));
        named.extend(carrying.flat_map(|group| group.workspace_roles.keys()));
        (named, groups)
    }

    fn basis(&self, backing: Backing) -> Basis<'_> {
        match backing {
            Backing::Request(actor) => Basis::Request(actor.principal()),
            Backing::Invitation { issuer, issued } => Basis::Invitation {
                id: InvitationId(Uuid::nil()),
                issuer: issuer.principal(),
                issued: position(issued),
            },
            Backing::Directory { key, is_live } => Basis::Directory {
                user: &self.user.as_ref().expect("a directory user").1,
                key: is_live.then(|| Actor::KeyOf(key).principal()),
            },
            Backing::Domain => Basis::Domain,
            Backing::OwnAct => Basis::OwnAct,
        }
    }

    /// Writes what the gate approved, and nothing else of the standing that it returned.
    pub fn store(&mut self, person: Person, decision: &Decision) {
        let now = position(self.tick());
        if !decision.changes_anything {
            return;
        }
        let account = self.account_mut(person);
        let written = decision.writes.iter().map(|it| it.membership().clone());
        account.memberships.extend(written.map(|it| (it.space(), it)));

        // Workspace B's orphans wait for a cleanup job that never comes, to show that they give nothing.
        let (seat, in_a) = (account.memberships.get(&Space::Org.id()), Space::A.id());
        let orphan =
            account.memberships.get(&in_a).and_then(|it| upkeep::end_orphan(it, seat, now));
        account.memberships.extend(orphan.map(|it| (in_a, it.membership().clone())));

        self.store_restrictions(person, &decision.standing.restrictions);
    }

    fn store_restrictions(&mut self, person: Person, all: &[Restriction]) {
        let is_own = |it: &&Restriction| it.account.as_ref() == Some(person.digest());
        let own = Vec::from_iter(all.iter().filter(is_own).cloned());
        let Account { address, former_address, .. } = *self.account(person);

        let list = self.list_of(address);
        let unread = list.restrictions.iter().filter(|it| !is_own(it) && !is_anothers(it, person));
        let list = list.holding(all.iter().chain(unread).cloned().collect());
        self.by_address.insert(address, Rc::new(list));
        if let Some(former) = former_address {
            let list = self.list_of(former).of_former_address(person.digest(), &own);
            self.by_address.insert(former, Rc::new(list));
        }
        self.account_mut(person).restrictions = own;
    }
}

/// Whether an entry under their address was imposed on another account, and binds them. Whoever shares
/// an address has had it from the start.
fn is_anothers(restriction: &Restriction, person: Person) -> bool {
    restriction.account.as_ref() != Some(person.digest()) && restriction.binds_holder(Timestamp(0))
}
