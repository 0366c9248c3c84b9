//! A key is its maker's own hand. This finds the maker, and keeps the key from giving them back, through
//! a role or a group, what somebody else took.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use super::addresses;
use super::reader::Reader;
use super::transaction::Tx;
use crate::domain::api_key::Maker;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::gate::{self, Basis, TenantState};
use crate::domain::group::Group;
use crate::domain::id::{AccountId, KeyId, Principal};
use crate::domain::permission::Permissions;
use crate::domain::role::{CustomRole, Rank};
use crate::domain::secret::Digest;
use crate::store::records::{accounts, tenants};

/// For how many of a person's accounts one edit has room to rewrite the list. The lists of their
/// addresses cover the rest.
const ACCOUNTS_OUTDATED: usize = 5;

/// A role or a group as an edit would leave it.
#[derive(Clone, Copy, Debug)]
pub enum Edited<'a> {
    Role(&'a CustomRole),
    Group(&'a Group),
}

impl Reader {
    /// The person who is `author`, or who made that key. None for a key that is gone.
    async fn maker_of(&mut self, author: Principal) -> Result<Option<Maker>> {
        let (account, earlier_address) = match author {
            Principal::Person { id } => (id, None),
            Principal::Key { space, id } => match self.unit.get(tenants::api_key(space, id)).await?
            {
                Some(key) => (key.created_by, key.makers_address),
                None => return Ok(None),
            },
        };
        self.maker(account, earlier_address).await.map(Some)
    }

    /// The person behind a change on `basis`. A directory's user remembers the maker of a key that is gone.
    pub(super) async fn maker_behind(&mut self, basis: Basis<'_>) -> Result<Option<Maker>> {
        let Some(author) = basis.author() else { return Ok(None) };
        match (self.maker_of(author).await?, basis) {
            (None, Basis::Directory { user, key: None }) => match user.written_by_maker {
                Some(account) => self.maker(account, None).await.map(Some),
                None => Ok(None),
            },
            (maker, _) => Ok(maker),
        }
    }

    async fn maker(
        &mut self,
        account: AccountId,
        earlier_address: Option<Digest>,
    ) -> Result<Maker> {
        let stored = self.unit.get(accounts::account(account)).await?;
        let address = stored.as_ref().and_then(|it| it.proved_email().cloned());
        let proved = stored.map(|it| it.proved).unwrap_or_default();
        Ok(Maker { account, address, earlier_address, proved })
    }

    /// Whether `key` was made by the person whom `user` stands for.
    pub async fn is_own_key(&mut self, user: &DirectoryUser, key: Principal) -> Result<bool> {
        Ok(self.maker_of(key).await?.is_some_and(|maker| {
            user.is_linked_to(maker.account)
                || user.description.addresses().iter().any(|it| maker.answers_to(it))
        }))
    }
}

impl Tx {
    /// Call it before the edit is staged. It does not concern an owner, whom nothing restricts.
    pub async fn require_no_way_back(&mut self, edited: Edited<'_>) -> Result<()> {
        let (editor, head) = (self.me()?, self.tenant.clone());
        let Some(maker) = self.maker_of(editor).await? else { return Ok(()) };
        if self.access_in(editor, head.id, head.kind).await?.rank == Rank::OWNER {
            return Ok(());
        }
        let theirs = self.accounts_of(&maker).await?;
        for account in &theirs {
            if self.membership(head.id, *account).await?.is_some() {
                self.require_no_way_back_for(*account, editor, edited).await?;
            }
        }

        let accounts = theirs.iter().take(ACCOUNTS_OUTDATED).map(|id| id.digest());
        let whose = Vec::from_iter(accounts.chain(maker.every_address()));
        let gained = self.gained_by(edited).await?;
        self.outdate_grants(&whose, editor.key(), &gained).await
    }

    /// Their own account first. Format 1 left no pointers by digest, so their address is looked up too.
    async fn accounts_of(&self, maker: &Maker) -> Result<Vec<AccountId>> {
        let (table, digests) = (self.table(), maker.every_address());
        let by_digest = digests.iter().map(|address| addresses::with_email_digest(&table, address));
        let by_address = maker.address.iter().map(|it| addresses::with_proved_email(&table, it));
        let (some, more) = tokio::try_join!(
            try_join_all(Vec::from_iter(by_digest)),
            try_join_all(Vec::from_iter(by_address))
        )?;
        let others = some.into_iter().chain(more).flatten().filter(|id| *id != maker.account);
        Ok([maker.account].into_iter().chain(BTreeSet::from_iter(others)).collect())
    }

    /// What the edit adds to the role or the group, in any space.
    async fn gained_by(&mut self, edited: Edited<'_>) -> Result<Permissions> {
        match edited {
            Edited::Role(role) => {
                let (mut book, id) = (self.roles.clone(), [role.role.id].into());
                book.add(role.clone());
                Ok(&book.permissions(&id) - &self.roles.permissions(&id))
            }
            Edited::Group(group) => {
                let before = self.unit.get(tenants::group(group.space, group.id)).await?;
                Ok(self.roles.permissions(&group.roles_added_to(before.as_ref())))
            }
        }
    }

    /// Someone who is out today may be about to come back with what their key is enlarging.
    async fn outdate_grants(
        &mut self,
        whose: &[Digest],
        key: Option<KeyId>,
        gained: &Permissions,
    ) -> Result<()> {
        let (tenant, position) = (self.tenant.id, self.position());
        for list in self.lists_under(tenant, whose).await? {
            self.put_restriction_list(list.after_own_edit(key, gained, position)).await?;
        }
        Ok(())
    }

    async fn require_no_way_back_for(
        &mut self,
        account: AccountId,
        editor: Principal,
        edited: Edited<'_>,
    ) -> Result<()> {
        let head = self.tenant.clone();
        let mut reading = self.read_whole_standing(&head, account).await?;
        let (mut roles, mut groups) = (self.roles.clone(), reading.groups.clone());
        match edited {
            Edited::Role(role) => roles.add(role.clone()),
            Edited::Group(group) => {
                groups
                    .iter_mut()
                    .filter(|it| it.id == group.id)
                    .for_each(|it| it.clone_from(group));
                let named = BTreeSet::from_iter(group.workspace_roles.keys().copied());
                reading.workspaces.extend(self.existing_workspaces(&named).await?);
            }
        }
        let before = self.tenant_state(&head, &reading.workspaces, &reading.groups);
        let after = TenantState { roles: &roles, groups: &groups, ..before };
        gate::require_no_way_back(&before, &after, &reading.standing, editor)
    }
}
