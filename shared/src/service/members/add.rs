//! Adding someone who already has an account.

use std::collections::BTreeSet;

use super::find::MemberRef;
use super::roles::RoleChange;
use crate::commit::addresses;
use crate::commit::{Context, Tx};
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::Change;
use crate::domain::id::AccountId;
use crate::domain::member::Member;
use crate::domain::permission;
use crate::domain::text::Username;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::Table;
use crate::store::records::accounts;

/// An existing account, as a request names it.
#[derive(Clone, Debug)]
pub enum Newcomer {
    Account(MemberRef),
    Email(Email),
    Username(Username),
}

pub async fn add(
    cx: &Context,
    at: &SpaceRef,
    who: &Newcomer,
    wanted: &RoleChange,
) -> Result<Member> {
    let mut changes = cx.changes_in(at);
    let (found, ()) = tokio::try_join!(who.look_up(&cx.app.table), changes.begin())?;
    if let Some((id, address)) = &found {
        changes.expect_standing(*id, address.as_ref());
    }
    let found = found.map(|(id, _)| id);

    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::MEMBERS_INVITE)?;
        let space = &current.space;
        let roles = match wanted.role_ids(&mut tx, space).await? {
            Some(roles) => roles,
            None => [tx.role_or_default(space, wanted.field, None).await?.id].into(),
        };
        wanted.owners.allow(&roles)?;
        let confined_to =
            wanted.confinement(&mut tx, space, &BTreeSet::new()).await?.unwrap_or_default();
        tx.tenant.takes_members()?;

        let account = who.confirm(&mut tx, found).await?;
        tx.request(account, &Change::Join { roles: [(space.id, roles)].into(), confined_to })
            .await?;
        let member = tx.member_now(space, account).await?;
        tx.record(member.added())?;
        tx.done(member)
    };
    changes.create(0, |_| Vec::new(), decide).await
}

impl Newcomer {
    /// The account, and its proved address where one read tells that.
    async fn look_up(&self, table: &Table) -> Result<Option<(AccountId, Option<Email>)>> {
        let pointer = match self {
            Self::Account(MemberRef::Id(id)) => {
                let account = table.get(accounts::account(AccountId(*id))).await?;
                return Ok(account.map(|it| (it.id, it.proved_email().cloned())));
            }
            Self::Email(email) => {
                let found = addresses::with_verified_email(table, email).await?;
                return Ok(found.map(|id| (id, Some(email.clone()))));
            }
            Self::Account(MemberRef::Number(number)) => accounts::by_number(*number),
            Self::Username(name) => accounts::by_username(name),
        };
        Ok(table.get(pointer).await?.map(|it| (AccountId(it.id), None)))
    }

    /// `found` was looked up before the change began, and the name may have passed to another since.
    async fn confirm(&self, tx: &mut Tx, found: Option<AccountId>) -> Result<AccountId> {
        if let Some(id) = found
            && tx.unit.get(accounts::account(id)).await?.is_some_and(|account| self.names(&account))
        {
            return Ok(id);
        }
        let detail = "No such account. They must sign in once, with a verified email, before they can be added; or invite them.";
        Err(Error::new(Code::NotFound, detail))
    }

    fn names(&self, account: &Account) -> bool {
        match self {
            Self::Account(_) => true,
            Self::Email(email) => account.verified_email() == Some(email),
            Self::Username(name) => account.profile.username == *name,
        }
    }
}
