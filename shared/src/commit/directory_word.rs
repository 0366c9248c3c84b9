//! Reads what a tenant's directory says of one account.

use super::addresses;
use super::reader::Reader;
use crate::domain::account::Account;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::gate::Basis;
use crate::domain::id::{AccountId, DirectoryUserId, SpaceId};
use crate::domain::tenant::Tenant;
use crate::store::records::directory;
use crate::store::{PageRequest, Pointer};

/// The users that a person answers to, by their account or their address.
#[derive(Default)]
pub(super) struct TheirUsers {
    pub all: Vec<DirectoryUser>,
    pub linked: Option<DirectoryUser>,
    /// Whether one is inactive, or that of an address which the person has given up.
    pub is_deactivated: bool,
}

impl Reader {
    pub(super) async fn directory_word(
        &mut self,
        head: &Tenant,
        id: AccountId,
        account: Option<&Account>,
        basis: Basis<'_>,
    ) -> Result<TheirUsers> {
        let speaking = basis.user();
        let is_deactivated = speaking.is_some_and(|user| !user.description.active);
        let mut users = TheirUsers { is_deactivated, ..TheirUsers::default() };
        if head.directory_users == 0 {
            return Ok(users);
        }
        for at in directory::pointers_to(head.id, id, account.and_then(Account::proved_email)) {
            let is_the_link = at.key == directory::by_account(head.id, id).key;
            let Some(pointer) = self.unit.get(at).await? else { continue };
            let Some(user) = self.user_at(head, &pointer, speaking).await? else { continue };
            users.is_deactivated |= !user.description.active;
            if is_the_link {
                users.linked = Some(user.clone());
            }
            users.all.push(user);
        }
        if let Some(account) = account.filter(|_| !users.is_deactivated && users.linked.is_none()) {
            users.is_deactivated = self.was_left_inactive(head, account, speaking).await?;
        }
        Ok(users)
    }

    pub async fn linked_user(
        &mut self,
        organization: SpaceId,
        account: AccountId,
    ) -> Result<Option<DirectoryUser>> {
        let Some(link) = self.unit.get(directory::by_account(organization, account)).await? else {
            return Ok(None);
        };
        self.unit.get(directory::user(organization, DirectoryUserId(link.id))).await
    }

    /// Whether an address that they have given up is that of an inactive user, and has not passed to
    /// another account.
    async fn was_left_inactive(
        &mut self,
        head: &Tenant,
        account: &Account,
        speaking: Option<&DirectoryUser>,
    ) -> Result<bool> {
        // An address is one user's email, and another's user name, at most.
        let (table, both) = (self.table(), PageRequest::first(2));
        for former in account.former_addresses() {
            let inactive = [directory::inactive(head.id, &former)];
            for pointer in table.page(&inactive, &both, |_, _: &Pointer| true).await?.items {
                let user = self.user_at(head, &pointer, speaking).await?;
                let inactive = user.filter(|user| !user.description.active);
                let theirs = inactive.map(|user| user.description.addresses()).unwrap_or_default();
                if let Some(address) = theirs.iter().find(|it| it.digest() == former)
                    && addresses::with_proved_email(&table, address).await?.is_empty()
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The user who is `speaking` is newer than what is stored of them.
    async fn user_at(
        &mut self,
        head: &Tenant,
        pointer: &Pointer,
        speaking: Option<&DirectoryUser>,
    ) -> Result<Option<DirectoryUser>> {
        let id = DirectoryUserId(pointer.id);
        match speaking.filter(|user| user.id == id) {
            Some(user) => Ok(Some(user.clone())),
            None => self.unit.get(directory::user(head.id, id)).await,
        }
    }
}
