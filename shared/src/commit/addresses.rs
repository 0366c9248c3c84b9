//! Finds the accounts that have proved an address.

use std::collections::HashMap;

use futures_util::future::try_join_all;

use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::AccountId;
use crate::domain::limits;
use crate::domain::secret::Digest;
use crate::store::records::accounts;
use crate::store::{PageRequest, Pointer, Range, Table};

/// The account whose issuer most recently vouched for `email`.
pub async fn with_verified_email(table: &Table, email: &Email) -> Result<Option<AccountId>> {
    Ok(accounts_in(table, accounts::by_verified_email(email), 1).await?.pop())
}

/// The accounts that have proved `email` and still have it, oldest first. Usually one at most.
pub async fn with_proved_email(table: &Table, email: &Email) -> Result<Vec<AccountId>> {
    accounts_in(table, accounts::by_proved_email(email), limits::ACCOUNTS_PER_ADDRESS).await
}

/// The accounts that have proved `email` and given it up.
pub async fn with_former_email(table: &Table, email: &Email) -> Result<Vec<AccountId>> {
    accounts_in(table, accounts::by_former_email(&email.digest()), limits::ACCOUNTS_PER_ADDRESS)
        .await
}

/// The accounts that have ever proved the address with this digest.
pub(super) async fn with_email_digest(table: &Table, address: &Digest) -> Result<Vec<AccountId>> {
    accounts_in(table, accounts::by_email_digest(address), limits::ACCOUNTS_PER_ADDRESS).await
}

async fn accounts_in(table: &Table, range: Range, most: usize) -> Result<Vec<AccountId>> {
    let page = table.page(&[range], &PageRequest::first(most), |_, _: &Pointer| true).await?;
    Ok(page.items.into_iter().map(|pointer| AccountId(pointer.id)).collect())
}

/// The accounts that held each of some addresses when they were looked up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Holders(HashMap<Email, Vec<AccountId>>);

impl Holders {
    pub async fn of(table: &Table, emails: Vec<&Email>) -> Result<Self> {
        let queries = emails.iter().map(|email| with_proved_email(table, email));
        let found = try_join_all(Vec::from_iter(queries)).await?;
        Ok(Self(emails.into_iter().cloned().zip(found).collect()))
    }

    pub fn accounts(&self, email: &Email) -> &[AccountId] {
        self.0.get(email).map_or(&[], Vec::as_slice)
    }

    pub fn addresses(&self) -> impl Iterator<Item = &Email> {
        self.0.keys()
    }

    pub fn each(&self) -> impl Iterator<Item = (AccountId, &Email)> {
        self.0.iter().flat_map(|(email, accounts)| accounts.iter().map(move |id| (*id, email)))
    }

    pub fn add(&mut self, account: AccountId, email: &Email) {
        let accounts = self.0.entry(email.clone()).or_default();
        if !accounts.contains(&account) {
            accounts.push(account);
        }
    }
}
