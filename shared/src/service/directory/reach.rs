//! Which accounts a directory's user stands for.

use std::collections::BTreeSet;

use crate::commit::addresses::{self, Holders};
use crate::commit::{Tx, standing_keys};
use crate::domain::account::Account;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, GroupId};
use crate::domain::job::{Cleanup, Task};
use crate::domain::membership::Membership;
use crate::store::records::members::{self, Order, Section};
use crate::store::records::{accounts, directory};
use crate::store::{PageRequest, Table};

/// An account that a user's word reaches.
pub(super) struct Reached {
    pub account: Account,
    pub seat: Option<Membership>,
}

impl Reached {
    /// Whether `address` can admit them.
    pub fn holds(&self, address: Option<&Email>) -> bool {
        address.is_some() && self.account.admitting_email() == address
    }

    pub fn is_member(&self) -> bool {
        self.seat.as_ref().is_some_and(Membership::is_counted)
    }

    pub fn is_owner(&self) -> bool {
        self.seat.as_ref().is_some_and(Membership::is_owner)
    }
}

pub(super) async fn holders_of(table: &Table, user: &Description) -> Result<Holders> {
    Holders::of(table, user.addresses().iter().collect()).await
}

/// The holders of the user's addresses. The standing of the linked accounts is read meanwhile.
pub(super) async fn look_up_holders(tx: &mut Tx, user: &DirectoryUser) -> Result<Holders> {
    let (table, address) = (tx.table(), user.description.email.as_ref());
    let keys =
        user.accounts().flat_map(|id| standing_keys(&tx.tenant, id, address, &[tx.tenant.id]));
    let keys =
        Vec::from_iter(keys.chain(directory::name_keys(user.organization, &user.description)));
    Ok(tokio::try_join!(holders_of(&table, &user.description), tx.unit.load(keys))?.0)
}

/// A deactivation or a deletion also reaches the accounts that held an address before the directory
/// spoke of it, unless it has passed to another account.
pub(super) async fn add_earlier_holders(
    tx: &Tx,
    user: &DirectoryUser,
    holders: &mut Holders,
) -> Result<()> {
    add_holders_of_format_1(tx, user, holders).await?;
    for address in user.description.addresses() {
        if holders.accounts(&address).is_empty() {
            for account in addresses::with_former_email(&tx.table(), &address).await? {
                holders.add(account, &address);
            }
        }
    }
    Ok(())
}

/// Format 1 left no pointer from an address to an account that proved it by a mailed token, and gets
/// one only at that account's next request. Until then, the rosters' index of emails finds it.
async fn add_holders_of_format_1(
    tx: &Tx,
    user: &DirectoryUser,
    holders: &mut Holders,
) -> Result<()> {
    const MOST: usize = 20;
    for address in user.description.addresses().iter().filter(|_| tx.tenant.has_format_1_records())
    {
        let starting = |section| {
            members::starting_with(user.organization, section, Order::Email, address.as_str())
        };
        let has_it = |_, seat: &Membership| seat.profile().email.as_ref() == Some(address);
        let ranges = [Section::Members, Section::Guests].map(starting);
        for seat in tx.table().page(&ranges, &PageRequest::first(MOST), has_it).await?.items {
            holders.add(seat.account(), address);
        }
    }
    Ok(())
}

/// The linked accounts and those that hold one of the user's addresses. Owners come first, since only
/// for them can the word be refused; then the other members.
pub(super) async fn reached(
    tx: &mut Tx,
    user: &DirectoryUser,
    holders: &Holders,
) -> Result<Vec<Reached>> {
    let (root, addresses) = (user.organization, user.description.addresses());
    let linked = user.accounts().map(|id| (id, user.description.email.as_ref()));
    let candidates =
        Vec::from_iter(linked.chain(holders.each().map(|(id, email)| (id, Some(email)))));
    let keys =
        candidates.iter().flat_map(|(id, email)| standing_keys(&tx.tenant, *id, *email, &[root]));
    let keys = Vec::from_iter(keys);
    tx.unit.load(keys).await?;

    let mut reached: Vec<Reached> = Vec::new();
    for (id, _) in candidates {
        let Some(account) = tx.unit.get(accounts::account(id)).await? else { continue };
        let holds_one = account.proved_email().is_some_and(|email| addresses.contains(email));
        // Someone who has given the address up, and has a user of their own, answers to that user.
        let held_one = !holds_one
            && addresses.iter().any(|address| account.has_proved(address))
            && tx.linked_user(user.organization, id).await?.is_none();
        if (holds_one || held_one || user.is_linked_to(id))
            && reached.iter().all(|it| it.account.id != id)
        {
            reached.push(Reached { account, seat: tx.membership(root, id).await? });
        }
    }
    reached.sort_by_key(|it| (!it.is_owner(), !it.is_member()));
    Ok(reached)
}

/// Links the accounts that hold the user's email or, if there are none, their user name.
pub(super) async fn link(tx: &mut Tx, user: &mut DirectoryUser, reached: &[Reached]) -> Result<()> {
    // An erasure unlinks only the users of the tenants that it knows of.
    for gone in
        Vec::from_iter(user.accounts().filter(|id| reached.iter().all(|it| it.account.id != *id)))
    {
        unlink_erased(tx, user, gone).await?;
    }

    let linked = Vec::from_iter(user.accounts());
    let [email, user_name] = user.admitting_addresses();
    let address = match reached.iter().any(|it| it.holds(email.as_ref())) {
        true => email,
        false => user_name,
    };
    for holder in reached.iter().filter(|it| it.holds(address.as_ref())) {
        link_if_free(tx, user, &holder.account).await?;
    }

    // The address has passed on, so those who gave it up may now belong to a user of their own.
    let has_given_it_up =
        |it: &&Reached| linked.contains(&it.account.id) && !user.is_held_by(&it.account);
    if user.accounts().any(|it| !linked.contains(&it)) {
        for account in reached.iter().filter(has_given_it_up).map(|it| it.account.id) {
            tx.enqueue(Task::Cleanup { cleanup: Cleanup::ApplyProof { account } })?;
        }
    }
    Ok(())
}

/// A user remembers few erased accounts, so only those that are restricted.
pub(in crate::service) async fn unlink_erased(
    tx: &mut Tx,
    user: &mut DirectoryUser,
    account: AccountId,
) -> Result<()> {
    let list = tx.restriction_list(user.organization, &account.digest()).await?;
    user.leave_behind(account, &list.restrictions);
    if list.restrictions.iter().any(|it| it.account == Some(account.digest())) {
        user.remember_erased(account);
    }
    Ok(())
}

/// An account is linked to one user at most.
async fn link_if_free(tx: &mut Tx, user: &mut DirectoryUser, account: &Account) -> Result<()> {
    let other = tx.linked_user(user.organization, account.id).await?.filter(|it| it.id != user.id);
    let is_taken_over = other.as_ref().is_some_and(|it| it.has_moved_from(account));
    if let Some(other) = other {
        if !other.description.active || !has_parted_from(tx, &other, account).await? {
            return Ok(());
        }
        release(tx, other, account.id, &user.groups).await?;
    }
    user.link(account.id);
    user.confirm_link(account);
    if is_taken_over && user.is_linked_to(account.id) {
        user.taken_over.insert(account.id);
    }
    Ok(())
}

/// Whether `user` has moved away from `account`, or `account` has given its address up to somebody else.
async fn has_parted_from(tx: &mut Tx, user: &DirectoryUser, account: &Account) -> Result<bool> {
    if user.has_moved_from(account) || user.was_mistaken_for(account) {
        return Ok(true);
    }
    for other in user.accounts().filter(|_| !user.is_held_by(account)) {
        if tx.unit.get(accounts::account(other)).await?.is_some_and(|it| user.is_held_by(&it)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Unlinks `account`, and takes it out of the user's groups, other than those that it `keeps`.
async fn release(
    tx: &mut Tx,
    mut user: DirectoryUser,
    account: AccountId,
    keeps: &BTreeSet<GroupId>,
) -> Result<()> {
    let space = user.organization;
    let before = tx.restriction_list(space, &account.digest()).await?;
    let held = tx.membership(space, account).await?.map(|seat| seat.groups().clone());
    for group in &(&user.groups - keeps) & &held.unwrap_or_default() {
        let basis = Basis::Directory { user: &user, key: None };
        tx.apply(account, &Change::LeaveGroup { space, group }, basis).await?;
    }
    user.leave_behind(account, &before.restrictions);
    tx.unit.put(&user)
}
