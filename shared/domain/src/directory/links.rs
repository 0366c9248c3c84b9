//! Which accounts a directory's user is linked to, and when it has moved away from one.

use super::DirectoryUser;
use crate::account::Account;
use crate::email::Email;
use crate::id::AccountId;
use crate::limits;
use crate::restriction::{Measure, Restriction};
use crate::secret::Digest;

impl DirectoryUser {
    /// The linked accounts, the first one first.
    pub fn accounts(&self) -> impl Iterator<Item = AccountId> {
        self.account.into_iter().chain(self.other_accounts.iter().copied())
    }

    pub fn is_linked_to(&self, account: AccountId) -> bool {
        self.accounts().any(|linked| linked == account)
    }

    /// Does nothing once the user has as many accounts as one may.
    pub fn link(&mut self, account: AccountId) {
        if self.is_linked_to(account)
            || self.accounts().count() >= limits::ACCOUNTS_PER_DIRECTORY_USER
        {
            return;
        }
        match self.account {
            Some(_) => drop(self.other_accounts.insert(account)),
            None => self.account = Some(account),
        }
    }

    pub fn remember_erased(&mut self, account: AccountId) {
        remember(&mut self.erased_accounts, account);
    }

    /// The digests of its linked accounts, and of the restricted ones that it remembers.
    pub fn account_digests(&self) -> impl Iterator<Item = Digest> {
        let remembered = self.erased_accounts.iter().chain(&self.left_behind).cloned();
        self.accounts().map(AccountId::digest).chain(remembered)
    }

    /// Unlinks an account that is under `restrictions`. Those that came while a move waited stay with the user.
    pub fn leave_behind(&mut self, account: AccountId, restrictions: &[Restriction]) {
        let came_meanwhile = |it: &Restriction| {
            (!it.by.is_a_directory() || matches!(it.measure, Measure::GroupLoss { .. }))
                && self.moving_since.get(&account).is_some_and(|moved| it.since > *moved)
        };
        if restrictions.iter().any(came_meanwhile) {
            remember(&mut self.left_behind, account);
        }
        self.unlink(account);
    }

    /// Whether `account` holds one of the user's addresses now.
    pub fn is_held_by(&self, account: &Account) -> bool {
        account.admitting_email().is_some_and(|email| self.description.addresses().contains(email))
    }

    /// Whether `account` was linked only for an address that another user had passed on, and has given it up.
    pub fn was_mistaken_for(&self, account: &Account) -> bool {
        self.taken_over.contains(&account.id) && !self.is_held_by(account)
    }

    pub fn unlink(&mut self, account: AccountId) {
        self.moving_since.remove(&account);
        self.taken_over.remove(&account);
        self.other_accounts.remove(&account);
        self.unvouched_accounts.remove(&account);
        self.linked_by_old_email.remove(&account);
        self.linked_by_old_user_name.remove(&account);
        if self.account == Some(account) {
            self.account = self.other_accounts.pop_first();
        }
    }

    /// Whether the directory has moved this user away from a linked account: it gave them an address
    /// that the account has never proved.
    pub fn has_moved_from(&self, account: &Account) -> bool {
        let has_proved = |address: Option<&Email>| address.is_some_and(|it| account.has_proved(it));
        let is_known_by_user_name = has_proved(self.description.user_name_address().as_ref())
            && !self.linked_by_old_email.contains(&account.id);
        self.may_have_moved_from(account.id)
            && !has_proved(self.description.email.as_ref())
            && !is_known_by_user_name
    }

    /// An account can forget an address, and that alone is no move.
    fn may_have_moved_from(&self, account: AccountId) -> bool {
        let is_of_format_1 = self.active_since.is_none();
        self.linked_by_old_email.contains(&account)
            || self.linked_by_old_user_name.contains(&account)
            || (is_of_format_1 && self.is_linked_to(account))
    }

    /// Whether `account` may gain by what is said of this user. One that it has moved away from keeps
    /// what it has until the new address is proved, and gets nothing more.
    pub fn stands_for(&self, account: &Account) -> bool {
        let user_name = self.description.user_name_address();
        let holds_the_user_name =
            user_name.is_some_and(|it| account.admitting_email() == Some(&it));
        (holds_the_user_name || !self.has_moved_from(account))
            && !self.unvouched_accounts.contains(&account.id)
    }

    /// Whether a holder of one of the user's addresses would take the place of `account`.
    pub fn may_replace(&self, account: &Account) -> bool {
        self.has_another_email_than(account) || self.has_another_user_name_than(account)
    }

    /// Whether a holder of the user's email takes the place of `account`. That is so even where the
    /// account had the new email once.
    pub fn has_another_email_than(&self, account: &Account) -> bool {
        let holds_it = account.admitting_email() == self.description.email.as_ref();
        self.has_moved_from(account)
            || (self.linked_by_old_email.contains(&account.id) && !holds_it)
    }

    /// Whether a holder of the user name takes the place of `account`.
    pub fn has_another_user_name_than(&self, account: &Account) -> bool {
        let Some(user_name) = self.description.user_name_address() else { return false };
        let has_proved_the_email =
            self.description.email.as_ref().is_some_and(|it| account.has_proved(it));
        let has_given_it_up = self.linked_by_old_user_name.contains(&account.id)
            && account.admitting_email() != Some(&user_name);
        (self.has_moved_from(account) && !account.has_proved(&user_name))
            || (has_given_it_up && !has_proved_the_email)
    }

    /// The link no longer rests on an old address, as far as `account` holds a present one.
    pub fn confirm_link(&mut self, account: &Account) {
        self.unvouched_accounts.remove(&account.id);
        self.linked_by_old_user_name.remove(&account.id);
        if account.admitting_email() == self.description.email.as_ref() {
            self.linked_by_old_email.remove(&account.id);
            self.moving_since.remove(&account.id);
        }
    }
}

/// Puts `account` first among the last few.
fn remember(accounts: &mut Vec<Digest>, account: AccountId) {
    accounts.retain(|it| *it != account.digest());
    accounts.insert(0, account.digest());
    accounts.truncate(limits::ACCOUNTS_PER_DIRECTORY_USER);
}
