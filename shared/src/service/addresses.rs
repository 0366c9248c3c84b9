//! Finds the accounts that have proved an address.

use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::AccountId;
use crate::store::records::accounts;
use crate::store::{PageRequest, Pointer, Table};

/// The accounts whose issuer has verified `email`, the latest first. Usually one at most.
pub(super) async fn with_verified_email(table: &Table, email: &Email) -> Result<Vec<AccountId>> {
    let ranges = [accounts::by_verified_email(email)];
    let page = table.page(&ranges, &PageRequest::first(5), |_, _: &Pointer| true).await?;
    Ok(page.items.into_iter().map(|pointer| AccountId(pointer.id)).collect())
}
